// SPDX-License-Identifier: GPL-2.0

//! The node's format: from a wish to the model, and from the model to an answer.

use super::Capture;
use crate::{
    driver::scaler,
    media::video::{
        FourCc,
        PixFormat,
        PlaneFormat, //
    },
    model::{
        colorimetry::Colorimetry,
        layout::Layout,
        pipeline::{
            NodeFormat,
            Pipeline, //
        }, //
    }, //
};
use kernel::prelude::*;

impl Capture {
    /// The format that the camera offers in place of `wanted`.
    pub(super) fn adjust(&self, wanted: &PixFormat) -> Result<NodeFormat> {
        let config = self.config();
        let format = config.adjust_format(wanted.fourcc.0, self.flips()?);
        let strides = wanted.planes.map(|plane| plane.stride);
        let strides = strides.get(..wanted.plane_count).unwrap_or_default();
        Ok(NodeFormat {
            layout: Layout::new(
                format,
                config.adjust_size(wanted.size.into()),
                strides,
                config.stride,
            ),
            csc: match wanted.set_csc {
                true => wanted.colorimetry.into(),
                false => Colorimetry::UNCHANGED,
            },
        })
    }

    /// The format that was set; on a webcam, in the Bayer order that the flips give now.
    pub(super) fn current(&self) -> Result<NodeFormat> {
        let (config, layout) = (self.config(), &self.format.layout);
        if config.io_mc || layout.format().bus().order.is_none() {
            return Ok(self.format);
        }
        let format = layout.format().with_flips(self.flips()?);
        let stride = layout.planes().first().ok_or(EINVAL)?.bytesperline;
        Ok(NodeFormat {
            layout: Layout::new(format, layout.size(), &[stride], config.stride),
            ..self.format
        })
    }

    /// What the application is told of `format`.
    pub(super) fn describe(&self, format: &NodeFormat, set_csc: bool) -> Result<PixFormat> {
        let received = match self.config().io_mc {
            true => scaler::load(self.scaler.lock().active())?.source,
            false => Pipeline::feeding(format).scaler.source,
        };
        let layout = &format.layout;
        let mut answer = PixFormat {
            fourcc: FourCc(layout.format().fourcc),
            size: layout.size().into(),
            colorimetry: format.colorimetry(&received).into(),
            set_csc,
            plane_count: layout.planes().len(),
            ..PixFormat::default()
        };
        for (described, plane) in answer.planes.iter_mut().zip(layout.planes()) {
            *described = PlaneFormat {
                stride: plane.bytesperline,
                size: plane.sizeimage,
            };
        }
        Ok(answer)
    }
}

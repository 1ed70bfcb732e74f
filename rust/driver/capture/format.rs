// SPDX-License-Identifier: GPL-2.0

//! The node's format: from a wish to the model, and from the model to an answer.

use super::Capture;
use crate::{
    media::video::{
        FormatQuery,
        PixFormat,
        PlaneFormat, //
    },
    model::{
        entity::capture::{
            Choice,
            Offer,
            Request, //
        },
        v4l2::colorimetry::Colorimetry, //
    }, //
};
use kernel::prelude::*;

impl Capture {
    /// The entry in the list of formats. All that rules a format out is a webcam's flips.
    pub(super) fn listed(&self, query: FormatQuery) -> Result<Offer<'_>> {
        let code = query.code.unwrap_or_default().0;
        let offer = match query.all {
            true => self.node()?.any_format_at(query.index),
            false => self.node()?.format_at(query.index, code, self.flips()?),
        };
        offer.ok_or(EINVAL)
    }

    /// The format that the camera offers in place of `wanted`.
    pub(super) fn choose(&self, wanted: &PixFormat) -> Result<Choice> {
        let strides = wanted.planes.map(|plane| plane.stride);
        let request = Request {
            fourcc: wanted.fourcc.into(),
            size: wanted.size.into(),
            strides: strides.get(..wanted.plane_count).unwrap_or_default(),
            csc: match wanted.set_csc {
                true => wanted.colorimetry.into(),
                false => Colorimetry::UNCHANGED,
            },
        };
        self.node()?.choose(&request, self.flips()?).ok_or(EINVAL)
    }

    /// The format that was set; on a webcam, in the Bayer order that the flips give now.
    pub(super) fn current(&self) -> Result<Choice> {
        Ok(self.node()?.follow_flips(&self.chosen, self.flips()?))
    }

    /// What the application is told of `chosen`.
    pub(super) fn answer(&self, chosen: &Choice, set_csc: bool) -> Result<PixFormat> {
        let (graph, context) = (self.graph(), &self.board.context);
        let from = context.with_wiring(|it| graph.sent_to(self.index, it));
        // Nothing is sent where no route leads to the pad.
        let sent = from.filter(|&it| graph.is_checked(it));
        let sent = sent.and_then(|it| self.shown(it).ok());
        let received = self
            .node()?
            .received(&chosen.node, sent.map(|it| it.format));
        let layout = &chosen.node.layout;
        let mut answer = PixFormat {
            fourcc: chosen.fourcc.into(),
            size: layout.size().into(),
            colorimetry: chosen.node.colorimetry(&received).into(),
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

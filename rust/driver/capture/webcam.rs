// SPDX-License-Identifier: GPL-2.0

//! What only a webcam's node does: it sets the sub-devices up, as userspace cannot.

use super::Capture;
use crate::{
media::selection::{
self,
Rect,
Target, //
},
model::{
v4l2::geometry,
entity::pipeline::Pipeline, //
}, //
};
use kernel::prelude::*;

impl Capture {
    /// Makes the sub-devices produce the node's format.
    pub(super) fn feed_webcam(&self) -> Result {
        let (camera, mut pipeline, flips) = (self.camera(), self.pipeline()?, self.flips()?);
        let feed = camera.feed(&self.chosen, flips);
        pipeline.replace_keeping_crop(Pipeline::feeding_from(&camera.imager, &feed, flips));
        self.parts.sensor.lock().set_readout(&pipeline.sensor)?;
        self.source.store(&pipeline.scaler)
    }

    /// The node's crop is the scaler's, on its sink.
    pub(super) fn webcam_selection(&self, target: Target) -> Result<Rect> {
        let chain = self.source.load()?;
        match target {
            Target::Crop => Ok(chain.sink_crop.into()),
            Target::CropDefault | Target::CropBounds => {
                Ok(geometry::Rect::at_origin(chain.sink.size).into())
            }
            _ => Err(EINVAL),
        }
    }

    pub(super) fn set_webcam_crop(&self, wanted: selection::Request) -> Result<Rect> {
        if wanted.target != Target::Crop {
            return Err(EINVAL);
        }
        let mut pipeline = self.pipeline()?;
        let crop = pipeline.set_webcam_crop(wanted.rect.into(), wanted.into());
        self.source.store(&pipeline.scaler)?;
        Ok(crop.into())
    }
}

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
        description::StreamEnd,
        entity::{
            BrokenPath,
            PadStore,
            Path, //
        },
        v4l2::geometry::{
            self,
            SelectionFlags, //
        }, //
    }, //
};
use kernel::prelude::*;

impl Capture {
    /// The path of the node, if it leads to a sensor.
    fn likely_path(&self) -> Result<Option<Path>> {
        let context = &self.board.context;
        match context.with_wiring(|it| self.graph().likely_path(self.index, it)) {
            Err(BrokenPath::OutOfMemory) => Err(ENOMEM),
            path => Ok(path.ok()),
        }
    }

    /// Makes the sub-devices produce the node's format. Those that stream to another node stay as they
    /// are, and the node then scales what they send.
    pub(super) fn feed_webcam(&self) -> Result {
        let Some(path) = self.likely_path()? else {
            return Ok(());
        };
        let (graph, subdevs) = (self.graph(), &self.board.subdevs);
        let need = self.node()?.feed(&self.chosen, self.flips()?);
        let pad = self
            .board
            .context
            .entity(path.sensor)?
            .image_pad()
            .ok_or(EINVAL)?;
        let mut sent = subdevs.with_sensor(path.sensor, |sensor| {
            let is_free = !sensor.subdev.is_streaming();
            Ok(sensor.subdev.with_active(|rules, pads| {
                let readout = rules.readout_for(need.layout.format().bus(), need.layout.bus_size());
                if let Some(readout) = readout.filter(|_| is_free) {
                    pads.set_pad(pad.into(), readout);
                }
                rules.format(pads, pad.into())
            })??)
        })?;

        let last = graph.last_scaler(&path);
        for (sink, source) in graph.lanes(&path).filter(|it| graph.is_checked(it.0)) {
            let subdev = subdevs.get(sink.entity)?.lock();
            let (is_free, need) = (
                !subdev.is_streaming(),
                (last == Some((sink, source))).then_some(&need),
            );
            sent = subdev.with_active(|rules, pads| match is_free {
                true => rules.feed(pads, (sink.into(), source.into()), sent, need),
                false => rules.format(pads, source.into()).unwrap_or(sent),
            })?;
        }
        Ok(())
    }

    /// The pad whose crop is the node's: the sink of the last scaler.
    fn cropping_pad(&self) -> Result<StreamEnd> {
        let lane = self
            .likely_path()?
            .and_then(|path| self.graph().last_scaler(&path));
        Ok(lane.ok_or(EINVAL)?.0)
    }

    pub(super) fn webcam_selection(&self, target: Target) -> Result<Rect> {
        let state = self.shown(self.cropping_pad()?)?;
        match target {
            Target::Crop => Ok(state.crop.into()),
            Target::CropDefault | Target::CropBounds => {
                Ok(geometry::Rect::at_origin(state.format.size).into())
            }
            _ => Err(EINVAL),
        }
    }

    /// Sets the crop, and leaves the format alone.
    pub(super) fn set_webcam_crop(&self, wanted: selection::Request) -> Result<Rect> {
        if wanted.target != Target::Crop {
            return Err(EINVAL);
        }
        let sink = self.cropping_pad()?;
        let scaler = self.board.subdevs.get(sink.entity)?.lock();
        if scaler.is_streaming() {
            return Err(EBUSY);
        }
        let flags = SelectionFlags {
            keep_config: true,
            ..wanted.into()
        };
        let wanted = (geometry::Target::Crop, wanted.rect.into());
        Ok(scaler
            .with_active(|rules, pads| rules.set_selection(pads, sink.into(), wanted, flags))??
            .into())
    }
}

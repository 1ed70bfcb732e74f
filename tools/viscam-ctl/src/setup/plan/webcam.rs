// SPDX-License-Identifier: GPL-2.0

//! Sets up a webcam, whose node does the rest by itself.

use super::{capture_node, check_crop, check_offered, granted, scaling_error};
use super::{format_name, Order, Plan, Step};
use anyhow::{bail, ensure, Context, Result};
use viscam_model::description::{FourCc, Negotiation};
use viscam_model::entity::scaler::{Scaler, Side};
use viscam_model::entity::{PadStore, Path};
use viscam_model::v4l2::geometry::{Rect, SelectionFlags, Target};
use viscam_model::v4l2::pixel::flips_for;

impl Plan<'_> {
    pub(super) fn set_webcam(&mut self, order: Order, path: &Path) -> Result<()> {
        if !order.has_geometry() {
            return Ok(());
        }
        let (graph, wanted, sensor) = (self.after.graph, order.geometry, path.sensor);
        let (node, now) = (
            capture_node(graph, order.node),
            self.before.choice(order.node)?,
        );
        let fourcc = wanted.format.unwrap_or(now.fourcc);
        let size = wanted.size.unwrap_or(now.node.layout.size());
        let (format, stride) = (fourcc.pixel_format(), wanted.stride.unwrap_or(0));

        // A node that passes on what the sensor sends has a Bayer format only in the order of the
        // present flips. Any other has the listed order whatever they are.
        let flips_now = self.before.entities[sensor].flips;
        let negotiation = graph.entities()[order.node].details.negotiation();
        let flips = flips_for(format).filter(|_| negotiation == Negotiation::Sensor);
        let offered = flips.map_or(fourcc, |_| FourCc(format.with_flips(flips_now).fourcc));
        check_offered(&node, offered, flips_now)?;
        let choice = granted(&node, fourcc, size, stride)?;
        let need = node.feed(&choice, flips.unwrap_or(flips_now)).layout;

        let readout = (self.after.subdev(sensor)).readout_for(need.format().bus(), need.bus_size());
        let nothing = || {
            format!(
                "the sensor sends nothing to make {} of",
                format_name(fourcc)
            )
        };
        let readout = readout.with_context(nothing)?;
        let mode = readout.format.size;
        if wanted.mode.is_some_and(|it| it != mode) {
            bail!("a webcam picks its mode by itself, and that for {size} is {mode}");
        }
        let sink = graph.last_scaler(path).and_then(|it| graph.pad(it.0));
        let has_cropper = sink.is_some_and(|it| it.selects(Target::Crop));
        if let Some(crop) = wanted.crop {
            ensure!(has_cropper, "the webcam has no scaler, so it cannot crop");
            ensure!(
                node.could_crop(),
                "a webcam with discrete sizes cannot crop"
            );
            let mut scaler = Scaler::passing(readout.format);
            scaler.set_selection(Side::Sink, Target::Crop, crop, SelectionFlags::NONE);
            check_crop(mode, crop, scaler.sink_crop)?;
            scaler.resize(need.bus_size());
            if scaler.source.size != need.bus_size() {
                bail!(scaling_error(crop.size(), size, scaler.source.size));
            }
        }

        // The node is busy whenever anything is, so it goes first even if the flips must change.
        self.push(Step::Node(order.node, offered, size, stride));
        if let Some(flips) = flips {
            self.set_flips(sensor, flips);
            self.push(Step::Node(order.node, fourcc, size, stride));
        }
        if has_cropper && node.could_crop() {
            let crop = wanted.crop.unwrap_or(Rect::at_origin(mode));
            self.push(Step::NodeCrop(order.node, crop));
        }
        let image = self.after.image(sensor).into();
        self.after.entities[sensor].pads.set_pad(image, readout);
        Ok(())
    }
}

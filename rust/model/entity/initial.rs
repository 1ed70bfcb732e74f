// SPDX-License-Identifier: GPL-2.0

//! Settles how each entity of a graph starts.
//!
//! A pad that is described with a format starts in that. The others follow the frames from the
//! sensor down, except that a capture node with a format of its own has them make that one.

use super::{EntityState, Graph, PadStates, PadStore};
use crate::model::{
    description::{End, Fields, Pad, Role, Sensor, StreamEnd},
    list::{self, OutOfMemory},
    v4l2::{
        bus::{BusCode, BusFormat, Flips, BUS_CODES},
        geometry::Size,
        layout::NodeFormat,
    },
};

/// The height of a sensor's embedded data.
const EMBEDDED_LINES: u32 = 2;

impl Graph {
    pub(super) fn settle(&mut self) -> Result<(), OutOfMemory> {
        let wiring = self.initial_wiring()?;
        let links = &wiring.links;
        self.admit_unusual_codes();
        let nodes = list::collect(self.with_role(Role::Capture))?;
        // For each sensor the first node that leads it, and for each node its sensor.
        let mut partners = list::filled(None, self.entities().len())?;
        for &node in nodes.iter() {
            let sensor = self.sensor_of(node, &wiring);
            self.describe_formats(node, sensor)?;
            if let Some(slot) = partners.get_mut(node) {
                *slot = sensor;
            }
            if let Some(slot) = sensor
                .filter(|_| self.leads(node))
                .and_then(|it| partners.get_mut(it))
            {
                slot.get_or_insert(node);
            }
        }

        for &index in self.adjacency.downstream_order(self.links())?.iter() {
            let partner = partners.get(index).copied().flatten();
            match self.entities().get(index).map(|it| it.role) {
                Some(Role::Capture) if !self.leads(index) => self.follow(index, links),
                Some(Role::Sensor) => self.start_sensor(index, partner, links)?,
                Some(Role::Relay | Role::Scaler) => self.start_lanes(index, &partners, links)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// If a code is described that pads do not list by themselves, they must take it all the same.
    fn admit_unusual_codes(&mut self) {
        let is_unusual = self.entities().iter().any(|entity| {
            let is_unusual = |code: BusCode| code.info().is_none() && !entity.relays_metadata(code);
            let lists = |codes: &[BusCode]| codes.iter().any(|&it| is_unusual(it));
            let starts = |pad: &Pad| (pad.starts()).any(|it| it.format.is_some_and(|it| is_unusual(it.code)));
            let mut pads = entity.pads.iter().filter(|pad| !pad.is_data());
            lists(&entity.details.imager.codes) || pads.any(|pad| lists(&pad.codes) || starts(pad))
        });
        let takers = self
            .camera
            .entities
            .iter_mut()
            .filter(|it| it.role != Role::Sensor);
        for pad in takers.flat_map(|it| it.pads.iter_mut()) {
            pad.any_code |= is_unusual && pad.is_sink() && !pad.is_data() && pad.codes.is_empty();
        }
    }

    #[inline(never)]
    fn describe_formats(&mut self, node: usize, sensor: Option<usize>) -> Result<(), OutOfMemory> {
        let sensor = sensor.and_then(|it| self.entities().get(it));
        let sensor = sensor.map_or(Ok(Sensor::default()), |it| it.details.imager.try_clone())?;
        let both = self
            .camera
            .entities
            .get_mut(node)
            .zip(self.starts.get_mut(node));
        let Some((entity, start)) = both else {
            return Ok(());
        };
        let details = &mut entity.details;
        start.leads = !details.config.io_mc || details.device.initial_format.is_some();
        details.describe_formats(&sensor, &|_| true)
    }

    /// What the sub-devices must send for the format that `node` starts in.
    fn initial_need(&self, node: usize, flips: Flips) -> Option<NodeFormat> {
        let node = self.capture_node(node)?;
        Some(node.feed(&node.initial_choice()?, flips))
    }

    /// What is sent at first to the sink `end`, if that is known. For a stream that is not sent at
    /// first, it is what the first stream on the same link has.
    pub(super) fn initial_input(&self, end: StreamEnd, links: &[bool]) -> Option<BusFormat> {
        let link = self.links().get(self.link_into(end, links)?)?;
        let from = Some(link.from).filter(|&it| it != end.into())?;
        let subdev = self.subdev(from.entity, links, self.initial_flips(from.entity))?;
        let state = self.initial_pads(from.entity)?;
        let streams = subdev.entity.streams(state.routing());
        let sent = streams.filter(|it| it.pad == from.pad);
        let sent = subdev
            .format(state, sent.min_by_key(|it| it.stream != end.stream)?)
            .ok()?;
        Some(match self.is_embedded_stream(from.stream(end.stream)) {
            true => (sent.code.embedded()).format(Size::new(sent.size.width, EMBEDDED_LINES)),
            false => sent,
        })
    }

    /// Has a capture node start in the format that it is sent.
    fn follow(&mut self, node: usize, links: &[bool]) {
        let sent = self.initial_input(End::new(node, 0).into(), links);
        let fourcc = sent.and_then(|it| self.capture_node(node)?.format_for(it.code));
        if let Some(entity) = self.camera.entities.get_mut(node) {
            let device = &mut entity.details.device;
            device.initial_format = fourcc;
            device.initial_size = device.initial_size.or(sent.map(|it| it.size));
        }
    }

    #[inline(never)]
    fn start_sensor(
        &mut self,
        index: usize,
        leader: Option<usize>,
        links: &[bool],
    ) -> Result<(), OutOfMemory> {
        let Some(entity) = self.entities().get(index) else {
            return Ok(());
        };
        let image = entity.image_pad().unwrap_or(0);
        let leader =
            leader.filter(|_| entity.pads.get(image).is_some_and(|it| it.format.is_none()));
        let flips = leader.and_then(|node| self.capture_node(node)?.initial_flips());
        let flips = flips.unwrap_or(entity.details.imager.order_flips(Flips::default()));
        let mut pads = EntityState::new(entity, None)?;
        if let Some(subdev) = self.subdev(index, links, flips) {
            let (bus, size) = match leader.and_then(|node| self.initial_need(node, flips)) {
                Some(need) => (need.layout.format().bus(), need.layout.bus_size()),
                None => (subdev.first_code().unwrap_or(&BUS_CODES[0]), Size::DEFAULT),
            };
            if let Some(state) = subdev.readout_for(bus, size) {
                pads.set_pad(image.into(), state);
            }
            (0..entity.pads.len()).for_each(|pad| subdev.start(&mut pads, pad.into(), None));
        }
        self.store_start(index, pads, flips);
        Ok(())
    }

    #[inline(never)]
    fn start_lanes(
        &mut self,
        index: usize,
        partners: &[Option<usize>],
        links: &[bool],
    ) -> Result<(), OutOfMemory> {
        let Some(subdev) = self.subdev(index, links, Flips::default()) else {
            return Ok(());
        };
        let mut pads = EntityState::new(subdev.entity, subdev.entity.initial_routing())?;
        for at in subdev.entity.streams(pads.routing()) {
            let (end, state) = (at.of(index), &mut pads);
            subdev.start(state, at, self.initial_input(end, links));

            let is_free = self.pad(end).is_some_and(|it| it.format.is_none()) && at.stream == 0;
            let mut takers = self.links_at(end).map(|(_, link)| link.to.entity);
            let leader = takers.find(|&node| self.leads(node) && is_free);
            let flips = |node: usize| {
                partners
                    .get(node)
                    .copied()
                    .flatten()
                    .map(|it| self.initial_flips(it))
            };
            let need =
                leader.and_then(|node| self.initial_need(node, flips(node).unwrap_or_default()));
            if let Some(need) = need {
                let wanted = (need.layout.format().bus().code, need.layout.bus_size());
                let _ = subdev.set_format(state, at, wanted, need.csc);
            }
        }
        self.store_start(index, pads, Flips::default());
        Ok(())
    }

    fn store_start(&mut self, index: usize, pads: EntityState, flips: Flips) {
        if let Some(start) = self.starts.get_mut(index) {
            (start.pads, start.flips) = (pads, flips);
        }
    }
}

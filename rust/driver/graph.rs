// SPDX-License-Identifier: GPL-2.0

//! Gives the kernel the entities and links of a camera's graph.

use super::{
    camera::{
        Binding,
        Numbers,
        Shared, //
    },
    capture::Capture,
    context::Context,
    controls,
    scene::SceneNode,
    stream::{
        Board,
        MetadataNode,
        NodeControls, //
    },
    subdev::Subdev, //
};
use crate::{
    media::{
        base::{
            check_not_killed,
            Socket, //
        },
        entity::{
            Endpoint,
            Entity,
            Pad, //
        },
        graph::{
            Access,
            Builder, //
        },
        video::{
            self,
            output, //
        }, //
    },
    model::{
        description::{
            End,
            Link,
            PadFlags,
            Role,
            SCENE_NAME, //
        },
        list, //
    }, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*,
    str::CString,
    sync::Arc, //
};

/// An entity that is in the kernel's graph.
enum Member {
    SubDevice(Arc<Subdev>),
    Capture(Arc<video::Node<Capture>>),
    Metadata(MetadataNode),
    /// With the index of its sensor.
    Scene(Arc<output::Node<SceneNode>>, usize),
}

impl Member {
    fn entity(&self) -> &Entity {
        match self {
            Self::SubDevice(subdev) => subdev.entity(),
            Self::Capture(node) => node.entity(),
            Self::Metadata(node) => node.device().entity(),
            Self::Scene(node, _) => node.device().entity(),
        }
    }

    fn video_node(&self) -> Option<&video::Device> {
        match self {
            Self::SubDevice(_) => None,
            Self::Capture(node) => Some(node.device()),
            Self::Metadata(node) => Some(node.device()),
            Self::Scene(node, _) => Some(node.device()),
        }
    }
}

/// A graph on its way into the kernel.
struct Assembly<'a> {
    builder: Builder<'a>,
    board: Arc<Board>,
    /// The entities so far, and after them the scene nodes.
    members: KVVec<Member>,
    /// How many links have been made.
    links: usize,
}

impl Assembly<'_> {
    #[inline(never)]
    fn add_entity(&mut self, index: usize) -> Result {
        check_not_killed()?;
        let board = self.board.clone();
        let described = board.context.entity(index)?;
        if let Some(id) = described.id {
            self.add_links(id)?;
            self.builder.skip_to_id(id)?;
        }
        let (builder, controls) = (&mut self.builder, NodeControls::new(&board.context, index)?);
        let member = match described.role {
            Role::Capture => {
                Member::Capture(add_capture(builder, &board, index, controls.clone())?)
            }
            Role::Metadata => {
                let (_, node) = board
                    .metadata
                    .iter()
                    .find(|it| it.0 == index)
                    .ok_or(EINVAL)?;
                node.add_to(builder)?;
                Member::Metadata(node.clone())
            }
            _ => Member::SubDevice(builder.add_made_subdev(board.subdevs.get(index)?.clone())?),
        };

        let function = described.function.unwrap_or(described.role.function());
        builder.set_function(member.entity(), function.0, described.flags.0)?;
        for (index, pad) in (0..).zip(described.pads.iter()) {
            builder.set_must_connect(
                member.entity().pad(Pad(index)),
                pad.flags.has(PadFlags::MUST_CONNECT),
            )?;
        }
        if let Some(node) = member.video_node() {
            controls::define(controls.described()?, &mut |it| {
                builder.add_control(node, it, controls.clone())
            })?;
        }
        Ok(self.members.push(member, GFP_KERNEL)?)
    }

    /// Makes the next links, as long as their entities exist and their ids stay below `limit`. So links
    /// fill the gaps between the ids of entities, as they do in the driver that is described.
    fn add_links(&mut self, limit: u32) -> Result {
        let endpoint = |end: End| -> Option<Endpoint<'_>> {
            Some(
                self.members
                    .get(end.entity)?
                    .entity()
                    .pad(Pad(end.pad.try_into().ok()?)),
            )
        };
        while let Some(&Link {
            from,
            to,
            flags,
            is_ancillary,
            ..
        }) = self.board.context.graph().links().get(self.links)
        {
            let fits = self
                .builder
                .next_id()
                .saturating_add(2 - u32::from(is_ancillary))
                <= limit;
            match endpoint(from).zip(endpoint(to)).filter(|_| fits) {
                Some((from, to)) if is_ancillary => {
                    self.builder.link_ancillary(from.entity, to.entity)?
                }
                Some((from, to)) => self.builder.link_with(from, to, flags.0)?,
                None => break,
            }
            self.links += 1;
        }
        Ok(())
    }

    #[inline(never)]
    fn add_scene_nodes(&mut self) -> Result {
        for (count, (sensor, stage)) in (1..).zip(self.board.stages()) {
            let name = match count {
                1 => CString::try_from(SCENE_NAME)?,
                _ => CString::try_from_fmt(fmt!("{}-{}", SCENE_NAME, count))?,
            };
            let config = video::Config {
                name: &name,
                doorbell: stage.doorbell.clone(),
                ..self.board.context.node_config(sensor)?
            };
            let node = SceneNode::add(&mut self.builder, config, stage)?;
            self.members.push(Member::Scene(node, sensor), GFP_KERNEL)?;
        }
        Ok(())
    }

    /// Gives each sensor its first frame rate, and shows its controls on the webcam nodes that it feeds.
    fn tie_nodes_to_sensors(&mut self) -> Result {
        let (graph, subdevs) = (self.board.context.graph(), &self.board.subdevs);
        let wiring = graph.initial_wiring()?;
        for (index, member) in self.members.iter().enumerate() {
            let (Member::Capture(node), Some(sensor)) = (member, graph.sensor_of(index, &wiring))
            else {
                continue;
            };
            if graph.shows_sensor_controls(index) {
                self.builder.share_controls(subdevs.get(sensor)?, node)?;
            }
            let rules = graph
                .capture_node(index)
                .filter(|it| graph.leads(index) || it.keeps_time());
            if let Some(interval) =
                rules.and_then(|it| Some(it.default_interval(&it.initial_choice()?)))
            {
                subdevs.with_sensor(sensor, |it| it.set_interval(interval))?;
            }
        }
        for sensor in graph.with_role(Role::Sensor) {
            let entity = self.board.context.entity(sensor)?;
            let pad = entity.image_pad().and_then(|it| entity.pads.get(it));
            if let Some(interval) = pad.and_then(|it| it.interval.or(it.intervals.first().copied()))
            {
                subdevs.with_sensor(sensor, |it| it.set_interval(interval))?;
            }
        }
        Ok(())
    }

    /// Asks for the numbers of the video nodes. After the unplug fault they all move with the first.
    fn want_numbers(&mut self) -> Result {
        let (graph, socket) = (self.board.context.graph(), &self.board.context.socket);
        let described = |index: usize| graph.entities().get(index)?.node_number;
        let base = graph.attributes().device.video_number;
        let first = graph
            .with_role(Role::Capture)
            .next()
            .and_then(described)
            .unwrap_or(0);
        let returning = socket.memory.lock().next_number.take().map(u32::from);
        for (index, member) in self.members.iter().enumerate() {
            let number = match returning.or(base) {
                Some(base) => {
                    Some((base + described(index).unwrap_or(first)).saturating_sub(first))
                }
                None => described(index),
            };
            if let Some((node, number)) = member.video_node().zip(number) {
                self.builder
                    .want_number(node, number.try_into().unwrap_or(u8::MAX))?;
            }
        }
        Ok(())
    }

    fn register(self) -> Result<Binding> {
        let (graph, socket) = (self.board.context.graph(), &self.board.context.socket);
        let no_numbers = || list::filled(None, graph.entities().len());
        let (mut nodes, mut scenes) = (no_numbers()?, no_numbers()?);
        let registration = self
            .builder
            .register(match graph.attributes().config.io_mc {
                true => Access::ReadWrite,
                false => Access::ReadOnly,
            })?;
        for (index, member) in self.members.iter().enumerate() {
            let place = match *member {
                Member::Scene(_, sensor) => scenes.get_mut(sensor),
                _ => nodes.get_mut(index),
            };
            *place.ok_or(EINVAL)? = registration.node_number(member.entity()).ok();
        }
        let first = graph
            .with_role(Role::Capture)
            .next()
            .and_then(|it| *nodes.get(it)?);
        socket.memory.lock().number = first.unwrap_or(0).try_into()?;
        let numbers = Numbers {
            media: registration.media_number(),
            nodes,
            scenes,
        };
        Ok(Binding::Bound {
            numbers,
            _graph: registration,
        })
    }
}

#[inline(never)]
fn add_capture(
    builder: &mut Builder<'_>,
    board: &Arc<Board>,
    index: usize,
    controls: Arc<NodeControls>,
) -> Result<Arc<video::Node<Capture>>> {
    let (capture, config) = (
        Capture::new(board, index, controls)?,
        &board.context.entity(index)?.details.config,
    );
    let config = video::Config {
        features: capture.features()?,
        buffers: config.min_buffers..=config.max_buffers,
        ..board.context.node_config(index)?
    };
    builder.add_node(config, capture)
}

pub(super) fn build(device: &Device<Bound>, socket: &Arc<Socket<Shared>>) -> Result<Binding> {
    let camera = socket.graph.attributes();
    let mut builder = Builder::new(
        device,
        camera.config.driver_name.as_c_str(),
        camera.config.card_name.as_c_str(),
    )?;
    builder.set_serial(camera.device.serial.as_c_str());
    builder.set_hw_revision(camera.device.hw_revision);
    if !camera.device.bus_info.is_empty() {
        builder.set_bus_info(camera.device.bus_info.as_c_str());
    }
    let context = Context::new(device, socket, builder.links())?;
    builder.set_interceptor(context.call_faults.clone());

    let mut assembly = Assembly {
        builder,
        board: Board::new(context)?,
        members: KVVec::new(),
        links: 0,
    };
    (0..camera.entities.len()).try_for_each(|index| assembly.add_entity(index))?;
    assembly.add_links(u32::MAX)?;
    assembly.add_scene_nodes()?;
    assembly.tie_nodes_to_sensors()?;
    assembly.want_numbers()?;
    assembly.register()
}

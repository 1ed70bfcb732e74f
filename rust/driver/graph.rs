// SPDX-License-Identifier: GPL-2.0

//! Puts the entities that a description asks for together.
//!
//! Nodes are numbered in the order in which they are added, and programs take the first that they
//! find. So the sensor, the scaler and the capture node come before their optional kin.

use super::{
    call_faults::CallFaults,
    camera::{
        Binding,
        Numbers,
        Shared, //
    },
    capture::{
        Capture,
        NodeControls,
        Parts,
        Source, //
    },
    lens::{
        self,
        Lens, //
    },
    link_log::LinkLog,
    metadata::Metadata,
    receiver::{
        self,
        Receiver, //
    },
    scaler::{
        self,
        Scaler, //
    },
    scene::{
        SceneNode,
        Stage, //
    },
    sensor::{
        self,
        Sensor, //
    },
    stream::{
        Outlet,
        Shutter, //
    }, //
};
use crate::{
media::{
base::{
Doorbell,
Socket, //
},
graph::{
Access,
Builder, //
},
subdev::Subdev,
vb2::MAX_BUFFERS,
video, //
},
model::{
v4l2::bus::BusFormat,
description::{
CAPTURE_NAME,
LENS_NAME,
METADATA_NAME,
RAW_NAME,
RECEIVER_NAME,
SCALER_NAME,
SCENE_NAME,
Description, //
},
entity::pipeline::Pipeline, //
}, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    prelude::*,
    sync::Arc, //
};

/// The sub-devices, linked to each other.
struct Chain {
    sensor: Arc<Subdev<Sensor>>,
    scaler: Arc<Subdev<Scaler>>,
    receiver: Option<Arc<Subdev<Receiver>>>,
    lens: Option<Arc<Subdev<Lens>>>,
    shutter: Arc<Shutter>,
    log: Arc<LinkLog>,
    /// What the sensor sends at first.
    sent: BusFormat,
}

impl Chain {
    // Not inlined, to keep its locals off the stack of the later steps.
    #[inline(never)]
    fn add(
        graph: &mut Builder<'_>,
        device: &Device<Bound>,
        socket: &Arc<Socket<Shared>>,
    ) -> Result<Self> {
        let camera = &socket.description;
        let (chosen, flips) = (
            camera.initial_choice().ok_or(EINVAL)?,
            camera.initial_flips(),
        );
        let pipeline = Pipeline::feeding_from(&camera.imager, &camera.feed(&chosen, flips), flips);
        let (shutter, sent) = (Shutter::new()?, pipeline.scaler.sink);
        let log = Arc::pin_init(LinkLog::new(device), GFP_KERNEL)?;
        let call_faults = Arc::pin_init(CallFaults::new(camera.sensor_name), GFP_KERNEL)?;
        graph.set_interceptor(call_faults.clone());

        let sensor = graph.add_subdev(
            camera.sensor_name.as_c_str(),
            Sensor::new(pipeline.sensor, socket, call_faults, shutter.clone()),
            sensor::controls(&pipeline.sensor, camera)?,
        )?;
        let scaler =
            graph.add_subdev(SCALER_NAME, Scaler::new(pipeline.scaler, log.clone()), [])?;
        let receiver = camera.device.receiver.then(|| {
            let (initial, log) = (sent, log.clone());
            graph.add_subdev(RECEIVER_NAME, Receiver { initial, log }, [])
        });
        let receiver = receiver.transpose()?;
        let lens = (camera.device.lens)
            .then(|| graph.add_subdev(LENS_NAME, Lens, lens::controls(&camera.device)));
        let lens = lens.transpose()?;

        let (from, to) = (
            sensor.entity().pad(sensor::SOURCE),
            scaler.entity().pad(scaler::SINK),
        );
        if let Some(receiver) = &receiver {
            let (pad, enabled) = (
                |pad| receiver.entity().pad(pad),
                camera.device.links_enabled,
            );
            graph.link_switchable(from, pad(receiver::SINK), enabled)?;
            graph.link_switchable(pad(receiver::TO_SCALER), to, enabled)?;
        } else {
            graph.link(from, to)?;
        }
        if let Some(lens) = &lens {
            graph.link_ancillary(sensor.entity(), lens.entity())?;
        }
        Ok(Self {
            sensor,
            scaler,
            receiver,
            lens,
            shutter,
            log,
            sent,
        })
    }
}

/// A video node of `camera` that has none of the optional features.
fn plain_node<'a>(camera: &'a Description, name: &'a CStr) -> Result<video::Config<'a>> {
    Ok(video::Config {
        name,
        driver: camera.driver_name.as_c_str(),
        card: camera.card_name.as_c_str(),
        features: video::Features::default(),
        buffers: 1..=MAX_BUFFERS.max(*camera.buffers.end()),
        doorbell: Arc::pin_init(Doorbell::new(), GFP_KERNEL)?,
    })
}

#[inline(never)]
fn add_capture(
    graph: &mut Builder<'_>,
    parts: &Arc<Parts>,
    source: Source,
) -> Result<Arc<video::Node<Capture>>> {
    let (camera, capture) = (
        &parts.socket.description,
        Capture::new(parts.clone(), source)?,
    );
    let name = match capture.outlet() {
        Outlet::Scaled => CAPTURE_NAME,
        Outlet::Raw => RAW_NAME,
    };
    let config = video::Config {
        features: capture.features(),
        buffers: camera.buffers.clone(),
        doorbell: parts.shutter.doorbell(capture.outlet()).clone(),
        ..plain_node(camera, name)?
    };
    graph.add_node(config, capture)
}

#[inline(never)]
fn add_raw_node(
    graph: &mut Builder<'_>,
    parts: &Arc<Parts>,
    chain: &Chain,
) -> Result<Arc<video::Node<Capture>>> {
    let (camera, receiver) = (
        &parts.socket.description,
        chain.receiver.as_ref().ok_or(EINVAL)?,
    );
    let view = KBox::new(camera.raw_view(&chain.sent)?, GFP_KERNEL)?;
    let node = add_capture(graph, parts, Source::Receiver(receiver.clone(), view))?;
    graph.link_switchable(
        receiver.entity().pad(receiver::TO_RAW_NODE),
        node.entity().pad(video::SINK),
        camera.device.links_enabled,
    )?;
    Ok(node)
}

pub(super) fn build(device: &Device<Bound>, socket: &Arc<Socket<Shared>>) -> Result<Binding> {
    let camera = &socket.description;
    let mut graph = Builder::new(
        device,
        camera.driver_name.as_c_str(),
        camera.card_name.as_c_str(),
    )?;
    graph.set_serial(camera.device.serial.as_c_str());
    if !camera.device.bus_info.is_empty() {
        graph.set_bus_info(camera.device.bus_info.as_c_str());
    }
    let chain = Chain::add(&mut graph, device, socket)?;

    // The capture node needs its companions, which go into the graph after it.
    let metadata = camera.device.metadata_node.then(|| {
        let sensor = chain.sensor.clone();
        video::metadata::Node::new(plain_node(camera, METADATA_NAME)?, Metadata { sensor })
    });
    let scene = (camera.device.scene_node).then(|| plain_node(camera, SCENE_NAME));
    let scene = scene.transpose()?;
    let stage = (scene.as_ref()).map(|it| Stage::new(chain.shutter.clone(), it.doorbell.clone()));
    let parts = Parts {
        socket: socket.clone(),
        sensor: chain.sensor.clone(),
        controls: NodeControls::new(socket)?,
        metadata: metadata.transpose()?,
        stage: stage.transpose()?,
        lens: chain.lens.clone(),
        shutter: chain.shutter.clone(),
        log: chain.log.clone(),
    };
    let parts = Arc::new(parts, GFP_KERNEL)?;

    let capture = add_capture(&mut graph, &parts, Source::Scaler(chain.scaler.clone()))?;
    graph.link(
        chain.scaler.entity().pad(scaler::SOURCE),
        capture.entity().pad(video::SINK),
    )?;
    parts.controls.add(&mut graph, capture.device())?;
    if camera.shows_sensor_controls {
        graph.share_controls(&chain.sensor, &capture)?;
    }
    if let Some(metadata) = &parts.metadata {
        graph.add_metadata_node(metadata.clone())?;
    }
    let raw = (camera.device.raw_node).then(|| add_raw_node(&mut graph, &parts, &chain));
    let raw = raw.transpose()?;
    let scene = scene.zip(parts.stage.as_ref());
    let scene = scene.map(|(config, stage)| SceneNode::add(&mut graph, config, stage));
    let scene = scene.transpose()?;

    let metadata = parts.metadata.as_ref().map(|node| node.device());
    let raw = raw.as_ref().map(|node| node.device());
    let scene = scene.as_ref().map(|node| node.device());
    let returning = socket.memory.lock().next_number.take().map(u32::from);
    if let Some(number) = returning.or(camera.device.video_number) {
        for node in [Some(capture.device()), metadata, raw, scene]
            .into_iter()
            .flatten()
        {
            graph.want_number(node, number.try_into()?)?;
        }
    }

    let graph = graph.register(match camera.io_mc {
        true => Access::ReadWrite,
        false => Access::ReadOnly,
    })?;
    let number = |entity| graph.node_number(entity);
    let node_number = |node: &video::Device| graph.node_number(node.entity());
    let numbers = Numbers {
        media: graph.media_number(),
        video: number(capture.entity())?,
        sensor: number(chain.sensor.entity())?,
        scaler: number(chain.scaler.entity())?,
        metadata: metadata.map(node_number).transpose()?,
        scene: scene.map(node_number).transpose()?,
        raw: raw.map(node_number).transpose()?,
        receiver: (chain.receiver.as_ref().map(|it| number(it.entity()))).transpose()?,
        lens: (chain.lens.as_ref().map(|it| number(it.entity()))).transpose()?,
    };
    socket.memory.lock().number = numbers.video.try_into()?;
    Ok(Binding::Bound {
        numbers,
        _graph: graph,
    })
}

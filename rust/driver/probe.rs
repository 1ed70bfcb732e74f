// SPDX-License-Identifier: GPL-2.0

//! The platform driver, which gives a camera its graph.

use super::{
    camera::{
        Binding,
        Numbers,
        Shared, //
    },
    capture::Capture,
    link_log::LinkLog,
    scaler::{
        self,
        Scaler, //
    },
    sensor::{
        self,
        Sensor, //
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
        video, //
    },
    model::{
        config::SCALER_NAME,
        pipeline::Pipeline, //
    }, //
};
use kernel::{
    device::{
        Bound,
        Core,
        Device, //
    },
    platform,
    prelude::*,
    sync::Arc, //
};

pub(super) struct PlatformDriver;

impl platform::Driver for PlatformDriver {
    type IdInfo = ();
    type Data<'bound> = Unbind;

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Unbind, Error> + 'bound {
        let socket = Socket::<Shared>::of(device)?;
        let mut binding = socket.binding.lock();
        *binding = build(device.as_ref(), &socket)
            .inspect_err(|cause| *binding = Binding::Unbound(*cause))?;
        Ok(Unbind(socket.clone()))
    }
}

/// Takes the graph away when the driver core drops it.
pub(super) struct Unbind(Arc<Socket<Shared>>);

impl Drop for Unbind {
    fn drop(&mut self) {
        *self.0.binding.lock() = Binding::Unbound(ENODEV);
    }
}

fn build(device: &Device<Bound>, socket: &Arc<Socket<Shared>>) -> Result<Binding> {
    let config = &socket.config;
    let pipeline = Pipeline::feeding(&config.default_format());
    let doorbell = Arc::pin_init(Doorbell::new(), GFP_KERNEL)?;
    let log = Arc::pin_init(LinkLog::new(device), GFP_KERNEL)?;

    let mut graph = Builder::new(
        device,
        config.driver_name.as_c_str(),
        config.card_name.as_c_str(),
    )?;
    let sensor = graph.add_subdev(
        config.sensor_name.as_c_str(),
        Sensor::new(pipeline.sensor, config.sensor_intervals, doorbell.clone()),
        sensor::controls(&pipeline.sensor, config.default_flips())?,
    )?;
    let scaler = graph.add_subdev(SCALER_NAME, Scaler::new(pipeline.scaler, log.clone()), [])?;
    let capture = graph.add_node(
        Capture::node_config(config, doorbell),
        Capture::new(socket.clone(), sensor.clone(), scaler.clone(), log),
    )?;

    graph.link(
        sensor.entity().pad(sensor::SOURCE),
        scaler.entity().pad(scaler::SINK),
    )?;
    graph.link(
        scaler.entity().pad(scaler::SOURCE),
        capture.entity().pad(video::SINK),
    )?;
    if config.has_node_controls() {
        graph.share_controls(&sensor, &capture)?;
    }

    let graph = graph.register(if config.io_mc {
        Access::ReadWrite
    } else {
        Access::ReadOnly
    })?;
    Ok(Binding::Bound {
        numbers: Numbers {
            media: graph.media_number(),
            video: graph.node_number(capture.entity())?,
            sensor: graph.node_number(sensor.entity())?,
            scaler: graph.node_number(scaler.entity())?,
        },
        _graph: graph,
    })
}

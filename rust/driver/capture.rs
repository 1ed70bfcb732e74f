// SPDX-License-Identifier: GPL-2.0

//! The capture nodes: the scaler's, and the raw one.

mod controls;
mod format;
mod webcam;

pub(super) use controls::NodeControls;

use super::{
    camera::Shared,
    convert::csc_support,
    lens::Lens,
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
    scene::Stage,
    sensor::{
        self,
        Sensor, //
    },
    stream::{
        Outlet,
        Shutter,
        Stream, //
    }, //
};
use crate::{
media::{
base::Socket,
entity::Link,
format::{
Fraction,
Size, //
},
selection::{
self,
Rect,
Target, //
},
subdev::Subdev,
video::{
self,
metadata,
Call,
FormatDetails,
FormatEntry,
FormatQuery,
FourCc,
FrameIntervals,
FrameSizes,
PixFormat, //
}, //
},
model::{
v4l2::bus::Flips,
entity::{
capture::{
Choice,
Offer, //
},
pipeline::{
BrokenLink,
Pipeline, //
},
scaler::Scaler as Chain, //
},
description::Description,
fault, //
}, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// The parts of the camera that the capture nodes share with their streams.
pub(super) struct Parts {
    pub(super) socket: Arc<Socket<Shared>>,
    pub(super) sensor: Arc<Subdev<Sensor>>,
    pub(super) controls: Arc<NodeControls>,
    pub(super) metadata: Option<Arc<metadata::Node<Metadata>>>,
    pub(super) stage: Option<Arc<Stage>>,
    pub(super) lens: Option<Arc<Subdev<Lens>>>,
    pub(super) shutter: Arc<Shutter>,
    pub(super) log: Arc<LinkLog>,
}

/// The sub-device that a node takes its frames from.
pub(super) enum Source {
    Scaler(Arc<Subdev<Scaler>>),
    /// With the camera as the raw node presents it.
    Receiver(Arc<Subdev<Receiver>>, KBox<Description>),
}

impl Source {
    /// The camera as a node with this source presents it.
    fn view<'a>(&'a self, parts: &'a Parts) -> &'a Description {
        match self {
            Self::Scaler(_) => &parts.socket.description,
            Self::Receiver(_, view) => view,
        }
    }

    /// What is done to the sensor's frames on their way. The receiver does nothing.
    fn load(&self) -> Result<Chain> {
        match self {
            Self::Scaler(scaler) => scaler::load(scaler.lock().active()),
            Self::Receiver(receiver, _) => {
                let format = receiver::load(receiver.lock().active())?.0;
                Ok(Chain::new(format.code, format.size))
            }
        }
    }

    fn store(&self, chain: &Chain) -> Result {
        match self {
            Self::Scaler(scaler) => scaler::store(scaler.lock().active(), chain),
            Self::Receiver(..) => Err(EINVAL),
        }
    }
}

pub(super) struct Capture {
    parts: Arc<Parts>,
    source: Source,
    /// The format as it was set. A webcam's Bayer order may have moved on: see [`Self::current`].
    chosen: Choice,
    input: u32,
}

impl Capture {
    pub(super) fn new(parts: Arc<Parts>, source: Source) -> Result<Self> {
        let camera = source.view(&parts);
        let this = Self {
            chosen: camera.initial_choice().ok_or(EINVAL)?,
            input: camera.device.initial_input,
            parts,
            source,
        };
        if this.outlet() == Outlet::Scaled {
            this.reset_interval()?;
        }
        Ok(this)
    }

    /// What the node offers.
    pub(super) fn features(&self) -> video::Features {
        let camera = self.camera();
        video::Features {
            media_centric: camera.io_mc,
            multiplanar: camera.multiplanar,
            selection: camera.has_crop,
            enum_frame_interval: camera.lists_intervals(),
            frame_interval: camera.has_parm,
            set_frame_interval: camera.has_parm,
            frame_sync: !camera.io_mc,
        }
    }

    fn camera(&self) -> &Description {
        self.source.view(&self.parts)
    }

    pub(super) fn outlet(&self) -> Outlet {
        match self.source {
            Source::Scaler(_) => Outlet::Scaled,
            Source::Receiver(..) => Outlet::Raw,
        }
    }

    fn flips(&self) -> Result<Flips> {
        self.parts.sensor.lock().flips()
    }

    /// The ACTIVE states of both sub-devices.
    fn pipeline(&self) -> Result<Pipeline> {
        // Two statements, so that the first lock is dropped before the second is taken.
        let sensor = sensor::load(self.parts.sensor.lock().active())?;
        let scaler = self.source.load()?;
        Ok(Pipeline { sensor, scaler })
    }

    fn offer(&self, fourcc: FourCc) -> Result<Offer<'_>> {
        let offer = self.camera().offer(fourcc.into(), self.flips()?);
        offer.ok_or(EINVAL)
    }

    fn reset_interval(&self) -> Result {
        let interval = self.camera().default_interval(&self.chosen);
        self.parts.sensor.lock().set_interval(interval).map(drop)
    }

    /// `ENOMEM` for a format that is listed, but whose frames no buffer can hold.
    fn check_fits(&self) -> Result {
        self.chosen.node.layout.fits().then_some(()).ok_or(ENOMEM)
    }
}

impl video::Ops for Capture {
    type Stream = Stream;

    fn offers_read(&self) -> bool {
        self.camera().device.read
    }

    fn enum_format(&self, query: FormatQuery) -> Result<FormatEntry> {
        let offer = self.listed(query)?;
        Ok(FormatEntry {
            fourcc: offer.fourcc.into(),
            csc: csc_support(offer.format.flags.bus_csc_flags()),
        })
    }

    fn format_details(&self, query: FormatQuery) -> Result<FormatDetails<'_>> {
        let format = self.listed(query)?.format;
        Ok(FormatDetails {
            name: Some(format.name.as_c_str()),
            flags: format.flags.0,
        })
    }

    fn enum_frame_size(&self, fourcc: FourCc, index: u32) -> Result<FrameSizes> {
        let entry = self.offer(fourcc)?.format.sizes.get(index as usize);
        Ok(entry.ok_or(EINVAL)?.size.into())
    }

    fn format(&self) -> Result<PixFormat> {
        self.answer(&self.current()?, false)
    }

    fn try_format(&self, wanted: &PixFormat) -> Result<PixFormat> {
        self.answer(&self.choose(wanted)?, wanted.set_csc)
    }

    fn set_format(&mut self, wanted: &PixFormat) -> Result<PixFormat> {
        self.chosen = self.choose(wanted)?;
        if !self.camera().io_mc {
            self.feed_webcam()?;
        }
        if self.camera().node_keeps_time() {
            self.reset_interval()?;
        }
        self.answer(&self.chosen, wanted.set_csc)
    }

    fn selection(&self, target: Target) -> Result<Rect> {
        self.webcam_selection(target)
    }

    fn set_selection(&mut self, wanted: selection::Request) -> Result<Rect> {
        self.set_webcam_crop(wanted)
    }

    fn enum_frame_interval(
        &self,
        fourcc: FourCc,
        size: Size,
        index: u32,
    ) -> Result<FrameIntervals> {
        let offer = self.offer(fourcc)?;
        let entry = offer.intervals(size.into()).nth(index as usize);
        Ok(entry.ok_or(EINVAL)?.into())
    }

    fn frame_interval(&self) -> Result<Fraction> {
        Ok(self.parts.sensor.lock().interval()?.into())
    }

    fn set_frame_interval(&mut self, wanted: Fraction) -> Result<Fraction> {
        let interval = self.camera().choose_interval(&self.chosen, wanted.into());
        let sensor = self.parts.sensor.lock();
        if sensor.is_streaming() && self.camera().node_keeps_time() {
            return Err(EBUSY);
        }
        Ok(sensor.set_interval(interval)?.into())
    }

    fn input_name(&self, index: u32) -> Result<&CStr> {
        match (&self.camera().device.inputs[..], index) {
            ([], 0) => Ok(c"Camera"),
            (names, _) => Ok(names.get(index as usize).ok_or(EINVAL)?.as_c_str()),
        }
    }

    fn input(&self) -> u32 {
        self.input
    }

    fn set_input(&mut self, index: u32) -> Result {
        self.input = index;
        Ok(())
    }

    fn admit(&mut self, call: Call) -> Result {
        let (counted, error) = match call {
            Call::Allocate => (fault::Call::Reqbufs, ENOMEM),
            Call::Queue => (fault::Call::Qbuf, EIO),
            Call::Start => (fault::Call::Streamon, EIO),
        };
        if self.parts.sensor.lock().fails(counted) {
            return Err(error);
        }
        match call {
            Call::Allocate => self.check_fits(),
            Call::Queue | Call::Start => Ok(()),
        }
    }

    fn prepare(&mut self) -> Result {
        self.check_fits()?;
        if !self.camera().io_mc {
            // The flips may have changed the Bayer order since the format was set.
            self.chosen = self.current()?;
            self.feed_webcam()?;
        }
        Ok(())
    }

    fn validate_link(&self, link: &Link<'_>) -> Result {
        let feed = self.camera().feed(&self.chosen, self.flips()?);
        BrokenLink::check_node(link.format.into(), &feed.layout)
            .map_err(|cause| self.parts.log.refuse(link, cause))
    }

    fn start(&mut self) -> Result<Stream> {
        // Only a flip that raced with the start of the sensor fails here.
        if self.current()? != self.chosen {
            return Err(EPIPE);
        }
        let mut pipeline = self.pipeline()?;
        pipeline.sensor = self
            .parts
            .socket
            .description
            .imager
            .as_drawn(&pipeline.sensor);
        Stream::new(
            self.parts.clone(),
            self.outlet(),
            &pipeline,
            &self.chosen.node,
        )
    }
}

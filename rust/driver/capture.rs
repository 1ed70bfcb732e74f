// SPDX-License-Identifier: GPL-2.0

//! The capture node.

mod format;
mod webcam;

use super::{
    camera::Shared,
    convert::csc_support,
    link_log::LinkLog,
    scaler::{
        self,
        Scaler, //
    },
    sensor::{
        self,
        Sensor, //
    },
    stream::Stream, //
};
use crate::{
    media::{
        base::{
            Doorbell,
            Socket, //
        },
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
            Call,
            FormatEntry,
            FormatQuery,
            FourCc,
            FrameIntervals,
            FrameSizes,
            PixFormat, //
        }, //
    },
    model::{
        bus::Flips,
        config::{
            Config,
            IntervalStyle,
            SizeStyle,
            CAPTURE_NAME, //
        },
        fault,
        geometry::{
            SizeRange,
            ALIGNMENT, //
        },
        pipeline::{
            BrokenLink,
            NodeFormat,
            Pipeline, //
        },
        sensor::MODES, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(super) struct Capture {
    socket: Arc<Socket<Shared>>,
    sensor: Arc<Subdev<Sensor>>,
    scaler: Arc<Subdev<Scaler>>,
    log: Arc<LinkLog>,
    /// The format as it was set. A webcam's Bayer order may have moved on: see [`Self::current`].
    format: NodeFormat,
}

impl Capture {
    pub(super) fn new(
        socket: Arc<Socket<Shared>>,
        sensor: Arc<Subdev<Sensor>>,
        scaler: Arc<Subdev<Scaler>>,
        log: Arc<LinkLog>,
    ) -> Self {
        Self {
            format: socket.config.default_format(),
            socket,
            sensor,
            scaler,
            log,
        }
    }

    /// The node of a camera with these attributes.
    pub(super) fn node_config(config: &Config, doorbell: Arc<Doorbell>) -> video::Config<'_> {
        video::Config {
            name: CAPTURE_NAME,
            driver: config.driver_name.as_c_str(),
            card: config.card_name.as_c_str(),
            features: video::Features {
                media_centric: config.io_mc,
                multiplanar: config.multiplanar,
                // A list of sizes says that the device does not scale, so it could not crop either.
                selection: !config.io_mc && config.frame_sizes != SizeStyle::Discrete,
                enum_frame_interval: config.interval_style() != IntervalStyle::None,
                frame_interval: config.has_parm(),
                set_frame_interval: config.has_parm(),
                frame_sync: !config.io_mc,
            },
            buffers: config.min_buffers..=config.max_buffers,
            doorbell,
        }
    }

    fn config(&self) -> &Config {
        &self.socket.config
    }

    fn flips(&self) -> Result<Flips> {
        self.sensor.lock().flips()
    }

    /// The ACTIVE states of both sub-devices.
    fn pipeline(&self) -> Result<Pipeline> {
        // Two statements, so that the first lock is dropped before the second is taken.
        let sensor = sensor::load(self.sensor.lock().active())?;
        let scaler = scaler::load(self.scaler.lock().active())?;
        Ok(Pipeline { sensor, scaler })
    }

    fn check_offered(&self, fourcc: FourCc) -> Result {
        self.config()
            .find_format(fourcc.0, self.flips()?)
            .map(drop)
            .ok_or(EINVAL)
    }
}

impl video::Ops for Capture {
    type Stream = Stream;

    // The only configuration that rules a format out is a webcam's flips.
    fn enum_format(&self, query: FormatQuery) -> Result<FormatEntry> {
        let format = match query.all {
            true => self.config().any_format_at(query.index),
            false => {
                let code = query.code.unwrap_or_default().0;
                self.config().format_at(query.index, code, self.flips()?)
            }
        };
        let format = format.ok_or(EINVAL)?;
        Ok(FormatEntry {
            fourcc: FourCc(format.fourcc),
            csc: csc_support(format.family().bus_csc_flags()),
        })
    }

    fn enum_frame_size(&self, fourcc: FourCc, index: u32) -> Result<FrameSizes> {
        self.check_offered(fourcc)?;
        let (min, max) = (SizeRange::ALL.min.into(), SizeRange::ALL.max.into());
        match (self.config().frame_sizes, index) {
            (SizeStyle::Discrete, _) => {
                let mode = MODES.get(index as usize).ok_or(EINVAL)?;
                Ok(FrameSizes::Discrete(mode.size.into()))
            }
            (SizeStyle::Stepwise, 0) => Ok(FrameSizes::Stepwise(
                min,
                max,
                Size::new(ALIGNMENT, ALIGNMENT),
            )),
            (SizeStyle::Continuous, 0) => Ok(FrameSizes::Continuous(min, max)),
            _ => Err(EINVAL),
        }
    }

    fn format(&self) -> Result<PixFormat> {
        self.describe(&self.current()?, false)
    }

    fn try_format(&self, wanted: &PixFormat) -> Result<PixFormat> {
        self.describe(&self.adjust(wanted)?, wanted.set_csc)
    }

    fn set_format(&mut self, wanted: &PixFormat) -> Result<PixFormat> {
        self.format = self.adjust(wanted)?;
        if !self.config().io_mc {
            self.feed_webcam()?;
        }
        self.describe(&self.format, wanted.set_csc)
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
        self.check_offered(fourcc)?;
        self.webcam_interval(size, index)
    }

    fn frame_interval(&self) -> Result<Fraction> {
        Ok(self.sensor.lock().timing()?.period().into())
    }

    fn set_frame_interval(&mut self, wanted: Fraction) -> Result<Fraction> {
        let wanted = self.config().adjust_interval(wanted.into());
        Ok(self.sensor.lock().set_period(wanted)?.into())
    }

    fn admit(&mut self, call: Call) -> Result {
        let (counted, error) = match call {
            Call::Allocate => (fault::Call::Reqbufs, ENOMEM),
            Call::Queue => (fault::Call::Qbuf, EIO),
            Call::Start => (fault::Call::Streamon, EIO),
        };
        if self.sensor.lock().fails(counted) {
            return Err(error);
        }
        if call == Call::Start && !self.config().io_mc {
            // The flips may have changed the Bayer order since the format was set.
            self.format = self.current()?;
            self.feed_webcam()?;
        }
        Ok(())
    }

    fn validate_link(&self, link: &Link<'_>) -> Result {
        BrokenLink::check_node(link.format.into(), &self.format.layout)
            .map_err(|cause| self.log.refuse(link, cause))
    }

    fn start(&mut self) -> Result<Stream> {
        let pipeline = self.pipeline()?;
        // Only a change that raced with the validation of the links fails here.
        pipeline
            .validate(self.flips()?, &self.format.layout)
            .map_err(|_| EPIPE)?;
        Stream::new(
            self.socket.clone(),
            self.sensor.clone(),
            &pipeline,
            &self.format,
        )
    }
}

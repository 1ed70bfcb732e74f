// SPDX-License-Identifier: GPL-2.0

//! A capture node.

mod format;
mod webcam;

use super::{
    convert::csc_support,
    stream::{
        formats_of,
        Board,
        NodeControls,
        Stream, //
    },
    subdev::LockedSensor, //
};
use crate::{
    media::{
        entity::{
            Entity,
            Link, //
        },
        format::{
            Fraction,
            Size, //
        },
        graph::Links,
        selection::{
            self,
            Rect,
            Target, //
        },
        video::{
            self,
            metadata::Formats,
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
        description::{
            Draft,
            StreamEnd, //
        },
        entity::{
            capture::{
                CaptureNode,
                Choice,
                Offer, //
            },
            BrokenPath,
            Graph,
            PadState,
            Path, //
        },
        fault,
        list,
        v4l2::{
            bus::Flips,
            geometry, //
        }, //
    }, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

pub(super) struct Capture {
    board: Arc<Board>,
    /// Its index in the graph.
    index: usize,
    controls: Arc<NodeControls>,
    metadata: Option<Arc<Formats>>,
    /// The format as it was set. A webcam's Bayer order may have moved on: see [`Self::current`].
    chosen: Choice,
    input: u32,
    /// The path of the stream that is being started.
    path: Option<Path>,
}

impl Capture {
    pub(super) fn new(
        board: &Arc<Board>,
        index: usize,
        controls: Arc<NodeControls>,
    ) -> Result<Self> {
        let (entity, node) = (
            board.context.entity(index)?,
            board.context.graph().capture_node(index),
        );
        Ok(Self {
            board: board.clone(),
            index,
            controls,
            metadata: formats_of(entity)?,
            chosen: node.and_then(|it| it.initial_choice()).ok_or(EINVAL)?,
            input: entity.details.device.initial_input,
            path: None,
        })
    }

    /// What the node offers.
    pub(super) fn features(&self) -> Result<video::Features> {
        let (graph, config, node) = (self.graph(), &self.details()?.config, self.node()?);
        let scaler = graph.likely_path(self.index, &graph.initial_wiring()?);
        let scaler = scaler.map(|path| graph.last_scaler(&path));
        if scaler == Err(BrokenPath::OutOfMemory) {
            return Err(ENOMEM);
        }
        let crops = |(sink, _)| {
            graph
                .pad(sink)
                .is_some_and(|it| it.selects(geometry::Target::Crop))
        };
        Ok(video::Features {
            media_centric: config.io_mc,
            multiplanar: config.multiplanar,
            selection: node.could_crop() && scaler.is_ok_and(|it| it.is_some_and(crops)),
            enum_frame_interval: node.lists_intervals(),
            frame_interval: graph.has_parm(self.index),
            set_frame_interval: graph.has_parm(self.index),
            frame_sync: !config.io_mc,
        })
    }

    fn graph(&self) -> &Graph {
        self.board.context.graph()
    }

    fn details(&self) -> Result<&Draft> {
        Ok(&self.board.context.entity(self.index)?.details)
    }

    fn node(&self) -> Result<CaptureNode<'_>> {
        self.graph().capture_node(self.index).ok_or(EINVAL)
    }

    /// Lets `act` use the sensor that the node's links lead to, or would if they were enabled.
    fn with_sensor<R>(&self, act: impl FnOnce(LockedSensor<'_>) -> Result<R>) -> Result<Option<R>> {
        let sensor = self
            .board
            .context
            .with_wiring(|it| self.graph().sensor_of(self.index, it));
        sensor
            .map(|it| self.board.subdevs.with_sensor(it, act))
            .transpose()
    }

    /// The sensor's flips, which only a webcam's formats follow.
    fn flips(&self) -> Result<Flips> {
        match self.details()?.config.io_mc {
            true => Ok(Flips::default()),
            false => Ok(self.with_sensor(|it| it.flips())?.unwrap_or_default()),
        }
    }

    fn offer(&self, fourcc: FourCc) -> Result<Offer<'_>> {
        self.node()?
            .offer(fourcc.into(), self.flips()?)
            .ok_or(EINVAL)
    }

    fn reset_interval(&self) -> Result {
        let interval = self.node()?.default_interval(&self.chosen);
        self.with_sensor(|it| it.set_interval(interval)).map(drop)
    }

    /// `ENOMEM` for a format that is listed, but whose frames no buffer can hold.
    fn check_fits(&self) -> Result {
        self.chosen.node.layout.fits().then_some(()).ok_or(ENOMEM)
    }

    /// The state of a stream upstream, as its ioctls show it.
    fn shown(&self, end: StreamEnd) -> Result<PadState> {
        let subdev = self.board.subdevs.get(end.entity)?.lock();
        Ok(subdev.with_active(|rules, pads| rules.shown(pads, end.into()))??)
    }

    /// The path along enabled links and active routes, or the logged reason why there is none.
    fn trace(&self) -> Result<Path> {
        let (graph, context) = (self.graph(), &self.board.context);
        let path = context.with_wiring(|wiring| {
            let path = graph.path(self.index, wiring)?;
            graph.check_connected(self.index, wiring).map(|()| path)
        });
        path.map_err(|cause| context.refuse(cause))
    }

    /// The path whose sub-devices have been started. Until then their routes could still change, and
    /// if one did, the result is `EPIPE`.
    fn started_path(&mut self) -> Result<Path> {
        let (started, now) = (self.path.take().ok_or(EINVAL)?, self.trace()?);
        (started == now).then_some(started).ok_or(EPIPE)
    }
}

/// Why the picture on a path is not known.
enum FoldError {
    Broken(BrokenPath),
    Failed(Error),
}

impl From<BrokenPath> for FoldError {
    fn from(cause: BrokenPath) -> Self {
        Self::Broken(cause)
    }
}

impl video::Ops for Capture {
    type Stream = Stream;

    fn offers_read(&self) -> bool {
        self.details().is_ok_and(|it| it.device.read)
    }

    fn metadata_formats(&self) -> Option<Arc<Formats>> {
        self.metadata.clone()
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
        if !self.details()?.config.io_mc {
            self.feed_webcam()?;
        }
        if self.node()?.keeps_time() {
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
        let interval = self.with_sensor(|it| it.interval())?;
        Ok(interval
            .unwrap_or(self.node()?.default_interval(&self.chosen))
            .into())
    }

    fn set_frame_interval(&mut self, wanted: Fraction) -> Result<Fraction> {
        let node = self.node()?;
        let interval = node.choose_interval(&self.chosen, wanted.into());
        self.with_sensor(
            |sensor| match sensor.subdev.is_streaming() && node.keeps_time() {
                true => Err(EBUSY),
                false => sensor.set_interval(interval),
            },
        )?;
        self.frame_interval()
    }

    fn input_name(&self, index: u32) -> Result<&CStr> {
        match (&self.details()?.device.inputs[..], index) {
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
        if self.with_sensor(|it| Ok(it.fails(counted)))? == Some(true) {
            return Err(error);
        }
        match call {
            Call::Allocate => self.check_fits(),
            Call::Queue | Call::Start => Ok(()),
        }
    }

    fn prepare(&mut self) -> Result {
        self.check_fits()?;
        if !self.details()?.config.io_mc {
            // The flips may have changed the Bayer order since the format was set.
            self.chosen = self.current()?;
            self.feed_webcam()?;
        }
        // The core would refuse a missing link too, but without naming it.
        self.trace().map(drop)
    }

    fn pipeline_is_too_deep(&self) {
        let context = &self.board.context;
        let name = context.entity(self.index).map_or("", |it| it.name.as_str());
        context.warn(&format_args!(
            "the pipeline of \"{name}\" is too deep for the media core; link at most 128 entities in a row"
        ));
    }

    fn path(&mut self, _: &Links, _: &Entity) -> Result<KVVec<usize>> {
        let path = self.trace()?;
        Ok(list::collect(self.path.insert(path).links.iter().copied())?)
    }

    // `start` checks the last link as it folds the path.
    fn validate_link(&self, _: &Link<'_>) -> Result {
        Ok(())
    }

    fn start(&mut self) -> Result<Stream> {
        // Only a flip that raced with the start of the sensor fails here.
        if self.current()? != self.chosen {
            return Err(EPIPE);
        }
        let (path, format) = (self.started_path()?, &self.chosen.node);
        let picture = self.graph().fold(&path, format, &mut |end| {
            self.shown(end).map_err(FoldError::Failed)
        });
        let picture = picture.map_err(|error| match error {
            FoldError::Broken(cause) => self.board.context.refuse(cause),
            FoldError::Failed(error) => error,
        })?;
        Stream::of_pictures(
            &self.board,
            (path.sensor, self.index),
            (&picture, format),
            self.controls.clone(),
        )
    }

    fn start_metadata(&mut self) -> Result<Stream> {
        let (path, formats) = (self.started_path()?, self.metadata.clone().ok_or(EINVAL)?);
        Stream::of_metadata(&self.board, (&path, self.index), formats)
    }
}

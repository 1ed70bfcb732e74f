// SPDX-License-Identifier: GPL-2.0

//! Streams, and the routes that lead them through a sub-device.

use super::{
    limits,
    table::copied,
    text::{text_lists, within},
    End, Entity, Error, Fraction, PadFormat, Role, Text,
};
use crate::model::v4l2::{bus::BusCode, geometry::Rect};
use core::fmt;

/// One stream on one pad of an entity. The pads of an entity without routes have only stream 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct PadStream {
    /// The index of the pad.
    pub pad: usize,
    /// The number of the stream.
    pub stream: u32,
}

impl PadStream {
    /// Makes one.
    pub const fn new(pad: usize, stream: u32) -> Self {
        Self { pad, stream }
    }

    /// The same stream, as the whole graph knows it.
    pub const fn of(self, entity: usize) -> StreamEnd {
        End::new(entity, self.pad).stream(self.stream)
    }
}

/// Stream 0 of the pad.
impl From<usize> for PadStream {
    fn from(pad: usize) -> Self {
        Self::new(pad, 0)
    }
}

impl From<StreamEnd> for PadStream {
    fn from(end: StreamEnd) -> Self {
        Self::new(end.pad, end.stream)
    }
}

/// `PAD/STREAM`.
impl fmt::Display for PadStream {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.pad, self.stream)
    }
}

/// One stream at one end of a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StreamEnd {
    /// The index of the entity in its list.
    pub entity: usize,
    /// The index of the pad.
    pub pad: usize,
    /// The number of the stream, which is the same at both ends of the link.
    pub stream: u32,
}

impl End {
    /// One of the streams at this end.
    pub const fn stream(self, stream: u32) -> StreamEnd {
        let Self { entity, pad } = self;
        StreamEnd {
            entity,
            pad,
            stream,
        }
    }
}

/// Stream 0 of the pad.
impl From<End> for StreamEnd {
    fn from(end: End) -> Self {
        end.stream(0)
    }
}

impl From<StreamEnd> for End {
    fn from(end: StreamEnd) -> Self {
        Self::new(end.entity, end.pad)
    }
}

/// A row of a routing table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Route {
    /// Where the stream enters the entity.
    pub sink: PadStream,
    /// Where it leaves.
    pub source: PadStream,
    /// A route that is not active is only listed.
    pub is_active: bool,
}

impl Route {
    /// An active route.
    pub const fn new(sink: PadStream, source: PadStream) -> Self {
        Self {
            sink,
            source,
            is_active: true,
        }
    }
}

/// As media-ctl reads or prints it: `0/1 -> 2/0 [ACTIVE]`. A route with no brackets is active.
impl Text for Route {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let end = |text: &str| {
            let (pad, stream) = text.split_once('/')?;
            let pad = pad.trim().parse::<u8>().ok()?;
            Some(PadStream::new(pad.into(), stream.trim().parse().ok()?))
        };
        let route = || {
            let (ends, flags) = text.split_once('[').unwrap_or((text, "1]"));
            let (flags, (sink, source)) = (flags.strip_suffix(']')?.trim(), ends.split_once("->")?);
            let among = |words: &[&str]| words.iter().any(|it| it.eq_ignore_ascii_case(flags));
            let is_active = among(&["1", "active"]);
            (is_active || among(&["", "0", "inactive"])).then_some(Self {
                sink: end(sink)?,
                source: end(source)?,
                is_active,
            })
        };
        route().ok_or(Error::Expected(text, "a route such as 0/1 -> 2/0 [ACTIVE]"))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self}")
    }
}

impl fmt::Display for Route {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let flags = if self.is_active { "ACTIVE" } else { "" };
        write!(f, "{} -> {} [{flags}]", self.sink, self.source)
    }
}

/// The active routes of one entity, in the order of its table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Routing([Option<[u8; 4]>; limits::ACTIVE_ROUTES]);

impl Routing {
    /// The active routes among `routes`, if there is room for them.
    pub fn of(routes: impl IntoIterator<Item = Route>) -> Option<Self> {
        let mut this = Self::default();
        let active = routes.into_iter().filter(|it| it.is_active);
        for (index, Route { sink, source, .. }) in active.enumerate() {
            *this.0.get_mut(index)? = Some([
                sink.pad.try_into().ok()?,
                sink.stream.try_into().ok()?,
                source.pad.try_into().ok()?,
                source.stream.try_into().ok()?,
            ]);
        }
        Some(this)
    }

    /// The routes.
    pub fn iter(self) -> impl Iterator<Item = Route> + Clone {
        let end = |pad: u8, stream: u8| PadStream::new(pad.into(), stream.into());
        (self.0.into_iter().flatten()).map(move |[a, b, c, d]| Route::new(end(a, b), end(c, d)))
    }

    /// The stream that leaves as `source`.
    pub fn sink_of(self, source: PadStream) -> Option<PadStream> {
        self.iter().find(|it| it.source == source).map(|it| it.sink)
    }

    /// Each stream that a route begins or ends in, once. Those of the sinks come first.
    pub fn streams(self) -> impl Iterator<Item = PadStream> + Clone {
        (0..2 * limits::ACTIVE_ROUTES).filter_map(move |place| {
            let index = place % limits::ACTIVE_ROUTES;
            let Route { sink, source, .. } = self.iter().nth(index)?;
            match place == index {
                true => (self.iter().take(index).all(|it| it.sink != sink)).then_some(sink),
                false => Some(source),
            }
        })
    }
}

/// Why an entity cannot have a routing table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BadRoutes {
    /// `EINVAL`: a route names a pad or a stream that does not exist.
    NoSuchStream,
    /// `ENXIO`: a route joins two pads that the entity cannot join.
    NotJoined,
    /// `ENXIO`: two active routes end in the same stream.
    SharedSource,
    /// `E2BIG`: there are too many routes.
    TooMany,
}

impl BadRoutes {
    /// The rule that is broken.
    pub fn rule(self) -> &'static str {
        match self {
            Self::NoSuchStream => {
                "a route leads from a sink pad to a source pad, with streams from 0 to 63"
            }
            Self::NotJoined => "a route must start at a pad that its source pad can be fed from",
            Self::SharedSource => "two active routes cannot end in the same stream",
            Self::TooMany => "an entity can have 128 routes, of which at most 8 are active",
        }
    }
}

impl Entity {
    /// Whether it has a routing table, and so a state for each stream instead of each pad.
    pub fn has_routes(&self) -> bool {
        !self.routes.is_empty()
    }

    /// Whether `code` is one for metadata, which its streams can carry beside those of pixels.
    pub fn relays_metadata(&self, code: BusCode) -> bool {
        self.role == Role::Relay && self.has_routes() && code.is_metadata()
    }

    /// The routes that are active at first, if it has a routing table.
    pub fn initial_routing(&self) -> Option<Routing> {
        Routing::of(self.routes.iter().copied()).filter(|_| self.has_routes())
    }

    /// Its streams while it has this `routing`. Those of the sinks come first.
    pub fn streams(&self, routing: Option<Routing>) -> impl Iterator<Item = PadStream> + '_ {
        let (mut routed, count) = (routing.map(Routing::streams), self.pads.len());
        // The pads are gone through twice. Chained iterators would have names too long for objtool.
        let mut places = 0..2 * count;
        let pad_at = move |place: usize| {
            let pad = place.checked_rem(count)?;
            (self.pads.get(pad)?.is_sink() == (place == pad)).then_some(pad.into())
        };
        core::iter::from_fn(move || match &mut routed {
            Some(streams) => streams.next(),
            None => places.find_map(pad_at),
        })
    }

    /// The active ones of `routes`, if the entity can have that table.
    pub fn check_routes(
        &self,
        routes: impl Iterator<Item = Route> + Clone,
    ) -> Result<Routing, BadRoutes> {
        let exists = |end: PadStream, is_sink| {
            let pad = self.pads.get(end.pad);
            end.stream <= limits::STREAM && pad.is_some_and(|it| it.is_sink() == is_sink)
        };
        let require = |holds: bool, cause| holds.then_some(()).ok_or(cause);
        for (index, Route { sink, source, .. }) in routes.clone().enumerate() {
            require(index < limits::ROUTES, BadRoutes::TooMany)?;
            let is_real = exists(sink, true) && exists(source, false);
            require(is_real, BadRoutes::NoSuchStream)?;
            require(self.feeds(sink.pad, source.pad), BadRoutes::NotJoined)?;
        }
        let routing = Routing::of(routes).ok_or(BadRoutes::TooMany)?;
        let is_alone =
            |own: Route| routing.iter().filter(|it| it.source == own.source).count() == 1;
        require(routing.iter().all(is_alone), BadRoutes::SharedSource).map(|()| routing)
    }
}

/// How one stream of a pad starts. Each field means what the pad's own of that name does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StreamStart {
    /// The number of the stream.
    pub stream: u32,
    /// Its bus code and its size.
    pub format: Option<PadFormat>,
    /// Its crop rectangle.
    pub crop: Option<Rect>,
    /// Its compose rectangle.
    pub compose: Option<Rect>,
    /// Its frame interval.
    pub interval: Option<Fraction>,
}

/// The number, and then any of `format=`, `crop=`, `compose=` and `interval=`.
impl Text for StreamStart {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        const KEYS: &[&str] = &["format", "crop", "compose", "interval"];
        let (mut this, mut parts) = (Self::default(), text.split_whitespace());
        this.stream = within::<1, { limits::STREAM }>(parts.next().unwrap_or(""))?;
        for part in parts {
            match part.split_once('=') {
                Some(("format", value)) => this.format = Text::read(value)?,
                Some(("crop", value)) => this.crop = Text::read(value)?,
                Some(("compose", value)) => this.compose = Text::read(value)?,
                Some(("interval", value)) => this.interval = Text::read(value)?,
                _ => return Err(Error::UnknownKey(KEYS)),
            }
        }
        Ok(this)
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fn field(f: &mut fmt::Formatter<'_>, key: &str, value: Option<impl Text>) -> fmt::Result {
            value.map_or(Ok(()), |it| write!(f, " {key}=").and_then(|()| it.write(f)))
        }
        write!(f, "{}", self.stream)?;
        field(f, "format", self.format)?;
        field(f, "crop", self.crop)?;
        field(f, "compose", self.compose)?;
        field(f, "interval", self.interval)
    }
}

copied!(Route, StreamStart);

text_lists! {
    Route: Lines, limits::ROUTES, "routes of one entity";
    StreamStart: Lines, limits::PAD_STREAMS, "streams of one pad";
}

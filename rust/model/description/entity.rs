// SPDX-License-Identifier: GPL-2.0

//! An entity of a media graph.

use super::{
    limits,
    table::fields,
    text::{named_enum, named_flags, text_lists, within},
    value::strip_prefix,
    Draft, Error, FourCc, Name, Pad, Route, Scope, Text,
};
use crate::model::list::List;
use core::fmt;

fields! {
    /// A sub-device or a video node.
    Entity {
        /// The entity's name. It can have up to 31 bytes. Several entities can have the same name.
        "name" => name: Name<32> = Name::default(),
        /// How the entity behaves: `sensor`, `relay`, `scaler`, `lens`, `capture`, `metadata` or
        /// `inert`.
        "role" => role: Role = Role::Inert,
        /// The function that the entity reports to programs: a `MEDIA_ENT_F_*` name such as
        /// `proc-video-isp`, or a number. It does not affect how the entity behaves. If this is
        /// empty, the entity reports the usual function of its role.
        "function" => function: Option<Function> = None,
        /// The entity's flags: `default`, `connector`, or numbers.
        "flags" => flags: EntityFlags = EntityFlags(0),
        /// The id that `media-ctl -p` shows. Ids must ascend from one entity to the next. Each pad
        /// takes an id too, so leave room for the pads of the previous entity. If this is empty,
        /// the entity gets the next free id.
        "id" => id: Option<u32> = None,
        /// With 0, the sub-device has no node, and frames pass through it unchanged.
        "node" => has_node: bool = true,
        /// The N that the entity asks for in `/dev/videoN` or `/dev/v4l-subdevN`, up to 255. If
        /// that number is taken, a video node gets the next free one. For sub-devices this only
        /// sets the order: they always get the lowest free numbers.
        "node_number" => node_number: Option<u32> = None,
        /// The fourccs of the node's metadata formats. If you give a capture node any, it can
        /// capture metadata as well as frames. If you give a metadata node none, it has the format
        /// `VSCM`.
        "meta_formats" => meta_formats: List<FourCc> = List::new(),
        /// The size of a metadata buffer in bytes, from 32 to 16777216.
        "meta_size" => meta_size: u32 = 10240; read by within::<32, { limits::META_SIZE }>,
        /// The routing table that a relay or a scaler starts with, one route on each line, such as
        /// `0/1 -> 2/0 [ACTIVE]`. With any route, even an inactive one, the entity has the streams
        /// API: programs can set its routes, and each stream has its own format.
        "routes" => routes: List<Route> = List::new(),
        /// The number of the stream, from 1 to 63, on which a sensor sends embedded data beside its
        /// frames. With 0, it sends only frames on that pad.
        "embedded_stream" => embedded_stream: u32 = 0; read by within::<0, { limits::STREAM }>,
    }
    besides {
        /// Its pads. With none, it has those that its role needs.
        pads: List<Pad> = List::new(),
        /// Its attributes, formats and controls, written as for a camera.
        details: Draft = Draft::default(),
    }
}

text_lists! {
    FourCc: Words, limits::META_FORMATS, "metadata formats";
}

named_enum! {
    /// The behaviour of an entity.
    #[non_exhaustive]
    Role {
        /// Makes frames, with its own modes, clock and controls.
        Sensor = "sensor",
        /// Passes frames on as they are, or in another code of the same pixels.
        Relay = "relay",
        /// Crops, scales and converts.
        Scaler = "scaler",
        /// Blurs the picture of the sensor that has an ancillary link to it.
        Lens = "lens",
        /// A video node that stores frames.
        Capture = "capture",
        /// A video node that takes or gives one buffer for each frame.
        Metadata = "metadata",
        /// Is only listed. Frames pass through it unchanged.
        Inert = "inert",
    }
}

impl Role {
    /// Whether such an entity is a video node, and not a sub-device.
    pub fn is_video_node(self) -> bool {
        matches!(self, Self::Capture | Self::Metadata)
    }

    /// Whether the pads of such an entity have formats.
    pub fn has_formats(self) -> bool {
        matches!(self, Self::Sensor | Self::Relay | Self::Scaler)
    }

    /// Whether the attributes of `scope` describe such an entity.
    pub fn has(self, scope: Scope) -> bool {
        match scope {
            Scope::Own | Scope::Shorthand => false,
            Scope::Sensor => self == Self::Sensor,
            Scope::Lens => self == Self::Lens,
            Scope::Capture => self == Self::Capture,
            Scope::Node => self.is_video_node(),
        }
    }

    /// The function of such an entity, unless it has another.
    pub fn function(self) -> Function {
        Function(match self {
            Self::Sensor => 0x20001,
            Self::Relay => 0x5002,
            Self::Scaler => 0x4005,
            Self::Lens => 0x20003,
            Self::Capture | Self::Metadata => 0x10001,
            Self::Inert => 0x4002,
        })
    }
}

named_flags! {
    /// The `MEDIA_ENT_FL_*` flags.
    EntityFlags {
        /// It is the one of its kind to use.
        DEFAULT = "default",
        /// It stands for a connector.
        CONNECTOR = "connector",
    }
}

/// A `MEDIA_ENT_F_*` number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function(pub u32);

/// The names of the kernel's header, in lower case and with dashes.
const FUNCTIONS: &[(&str, u32)] = &[
    ("unknown", 0),
    ("dtv-demod", 0x1),
    ("ts-demux", 0x2),
    ("dtv-ca", 0x3),
    ("dtv-net-decap", 0x4),
    ("io-dtv", 0x1001),
    ("io-vbi", 0x1002),
    ("io-swradio", 0x1003),
    ("if-vid-decoder", 0x2001),
    ("if-aud-decoder", 0x2002),
    ("audio-capture", 0x3001),
    ("audio-playback", 0x3002),
    ("audio-mixer", 0x3003),
    ("proc-video-composer", 0x4001),
    ("proc-video-pixel-formatter", 0x4002),
    ("proc-video-pixel-enc-conv", 0x4003),
    ("proc-video-lut", 0x4004),
    ("proc-video-scaler", 0x4005),
    ("proc-video-statistics", 0x4006),
    ("proc-video-encoder", 0x4007),
    ("proc-video-decoder", 0x4008),
    ("proc-video-isp", 0x4009),
    ("vid-mux", 0x5001),
    ("vid-if-bridge", 0x5002),
    ("dv-decoder", 0x6001),
    ("dv-encoder", 0x6002),
    ("io-v4l", 0x10001),
    ("v4l2-subdev-unknown", 0x20000),
    ("cam-sensor", 0x20001),
    ("flash", 0x20002),
    ("lens", 0x20003),
    ("atv-decoder", 0x20004),
    ("tuner", 0x20005),
    ("conn-rf", 0x30001),
    ("conn-svideo", 0x30002),
    ("conn-composite", 0x30003),
];

/// A name, with dashes or underscores and with or without `MEDIA_ENT_F_`, or a number.
impl Text for Function {
    fn read(text: &str) -> Result<Self, Error<'_>> {
        let plain = |letter: u8| match letter {
            b'_' => b'-',
            _ => letter.to_ascii_lowercase(),
        };
        let typed = strip_prefix(text, "MEDIA_ENT_F_").unwrap_or(text);
        let named = (FUNCTIONS.iter()).find(|(name, _)| name.bytes().eq(typed.bytes().map(plain)));
        let number = named.map(|it| it.1).or_else(|| u32::read(text).ok());
        (number.map(Self)).ok_or(Error::Expected(
            text,
            "a function such as proc-video-isp, or a number",
        ))
    }

    fn write(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match FUNCTIONS.iter().find(|it| it.1 == self.0) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{:#x}", self.0),
        }
    }
}

impl Entity {
    /// An entity of which only the name and the role are known.
    #[cfg(not(MODULE))]
    pub fn new(name: Name<32>, role: Role) -> Self {
        Self {
            name,
            role,
            ..Self::default()
        }
    }

    /// The source pad that has the formats of a sensor's modes: the first that carries pixels.
    pub fn image_pad(&self) -> Option<usize> {
        self.pads
            .iter()
            .position(|pad| !pad.is_sink() && !pad.is_data())
    }

    /// Whether frames or data that enter by the pad `sink` can leave by the pad `source`.
    pub fn feeds(&self, sink: usize, source: usize) -> bool {
        let (Some(inlet), Some(outlet)) = (self.pads.get(sink), self.pads.get(source)) else {
            return false;
        };
        let is_listed = match outlet.from {
            Some(sinks) => sinks.contains(sink),
            None => outlet.is_data() || !inlet.is_data(),
        };
        inlet.is_sink() && !outlet.is_sink() && self.role != Role::Sensor && is_listed
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What a metadata buffer says of a frame.

use crate::model::description::FourCc;

/// The `bmHeaderInfo` of a payload header that has both clocks: EOH, SCR and PTS.
const HEADER_INFO: u8 = 0x8c;

/// The length of such a header.
const HEADER_LEN: u8 = 12;

/// A `struct uvc_meta_buf` for the frame taken at `timestamp`, in nanoseconds. The camera's clock
/// counts microseconds, and the bus has a frame each millisecond.
pub fn uvc_header(sequence: u32, timestamp: u64) -> [u8; 22] {
    let clock = (timestamp / 1000) as u32;
    let bus_frame = (timestamp / 1_000_000 % 2048) as u16;
    let parts: [&[u8]; 6] = [
        &timestamp.to_ne_bytes(),
        &bus_frame.to_ne_bytes(),
        &[HEADER_LEN, HEADER_INFO | (sequence & 1) as u8],
        &clock.to_le_bytes(),
        &clock.to_le_bytes(),
        &bus_frame.to_le_bytes(),
    ];
    let mut bytes = parts.into_iter().flatten().copied();
    core::array::from_fn(|_| bytes.next().unwrap_or(0))
}

/// What a sensor says of a frame in its embedded data.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Embedded {
    /// The value of the exposure control that holds for the frame.
    pub exposure: u32,
    /// That of the analogue gain.
    pub gain: u32,
    /// The id of the sensor's entity.
    pub sensor: u32,
}

/// What the metadata of a frame is made from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Facts {
    /// The frame's number.
    pub sequence: u32,
    /// When it was taken, in nanoseconds.
    pub timestamp: u64,
    /// What the sensor adds, if the buffer is for its embedded data.
    pub embedded: Option<Embedded>,
}

impl Facts {
    /// Those that reach a node whose path `is_embedded` data, or is not.
    pub fn on_path(self, is_embedded: bool) -> Self {
        let embedded = self.embedded.filter(|_| is_embedded);
        Self { embedded, ..self }
    }
}

/// The start of a buffer. It is followed by zeros, up to the length that the buffer is said to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    bytes: [u8; 28],
    /// How many bytes the buffer holds.
    pub len: u32,
}

impl Record {
    /// What a buffer of `size` bytes in the format `fourcc` holds for a frame.
    ///
    /// `UVCH` gets one [`uvc_header`] and no more. Any other buffer is full: it holds the letters
    /// `VSCM`, the sequence number in 32 bits and the timestamp in 64, then the fields of any
    /// [`Embedded`] in 32 bits each, and zeros. All numbers are little-endian.
    pub fn new(fourcc: FourCc, size: u32, facts: Facts) -> Self {
        if fourcc == FourCc::UVC_METADATA {
            let header = uvc_header(facts.sequence, facts.timestamp);
            return Self::of(&[&header], header.len() as u32);
        }
        let embedded = facts.embedded.map(|it| [it.exposure, it.gain, it.sensor]);
        let embedded = embedded.unwrap_or_default().map(u32::to_le_bytes);
        let (sequence, timestamp) = (facts.sequence.to_le_bytes(), facts.timestamp.to_le_bytes());
        let parts: [&[u8]; 4] = [b"VSCM", &sequence, &timestamp, embedded.as_flattened()];
        Self::of(&parts, size)
    }

    fn of(parts: &[&[u8]], len: u32) -> Self {
        let mut bytes = parts.iter().copied().flatten().copied();
        Self {
            bytes: core::array::from_fn(|_| bytes.next().unwrap_or(0)),
            len,
        }
    }

    /// The bytes before the zeros.
    pub fn start(&self) -> &[u8] {
        self.bytes.get(..self.len as usize).unwrap_or(&self.bytes)
    }
}

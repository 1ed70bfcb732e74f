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

/// The start of a buffer. It is followed by zeros, up to the length that the buffer is said to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Record {
    bytes: [u8; 22],
    /// How many bytes the buffer holds.
    pub len: u32,
}

impl Record {
    /// What a buffer of `size` bytes in the format `fourcc` holds for a frame.
    ///
    /// `UVCH` gets one [`uvc_header`] and no more. Any other buffer is full: it holds the letters
    /// `VSCM`, the sequence number in 32 bits and the timestamp in 64, both little-endian, and zeros.
    pub fn new(fourcc: FourCc, size: u32, sequence: u32, timestamp: u64) -> Self {
        if fourcc == FourCc::UVC_METADATA {
            let bytes = uvc_header(sequence, timestamp);
            return Self {
                bytes,
                len: bytes.len() as u32,
            };
        }
        let parts: [&[u8]; 3] = [b"VSCM", &sequence.to_le_bytes(), &timestamp.to_le_bytes()];
        let mut bytes = parts.into_iter().flatten().copied();
        Self {
            bytes: core::array::from_fn(|_| bytes.next().unwrap_or(0)),
            len: size,
        }
    }

    /// The bytes before the zeros.
    pub fn start(&self) -> &[u8] {
        &self.bytes
    }
}

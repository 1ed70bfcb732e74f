// SPDX-License-Identifier: GPL-2.0

//! The metadata node. The capture node's stream fills its buffers, one for each frame.

use super::sensor::{
    Pacing,
    Sensor, //
};
use crate::{
media::{
base::now,
subdev::Subdev,
vb2::{
self,
Producer, //
},
video::{
metadata,
FourCc, //
}, //
},
model::entity::metadata::{
uvc_header,
BUFFER_SIZE,
FOURCC, //
}, //
};
use kernel::{
    prelude::*,
    sync::Arc, //
};

/// How long a stream waits for the capture node's. v4l2-compliance waits two seconds for a buffer.
const PATIENCE_NS: u64 = 1_500_000_000;

pub(super) struct Metadata {
    pub(super) sensor: Arc<Subdev<Sensor>>,
}

impl metadata::Ops for Metadata {
    const FOURCC: FourCc = FourCc(FOURCC);
    const SIZE: u32 = BUFFER_SIZE;

    type Stream = Alone;

    fn start(&self) -> Result<Alone> {
        let sensor = self.sensor.lock();
        Ok(Alone {
            sensor: self.sensor.clone(),
            streams: (!sensor.is_streaming()).then(|| sensor.streams()),
        })
    }
}

/// Fills the buffers of a stream that no capture has come to. A real webcam would leave them empty
/// for ever, and v4l2-compliance, which streams one node at a time, would hang.
pub(super) struct Alone {
    sensor: Arc<Subdev<Sensor>>,
    /// How many captures there had been at the start, unless one was running.
    streams: Option<u64>,
}

impl Alone {
    /// The time from one buffer to the next, until there is a capture.
    fn period(&self) -> Option<u64> {
        let sensor = self.sensor.lock();
        self.streams.filter(|&before| before == sensor.streams())?;
        Some(match sensor.pacing().ok()? {
            Pacing::FreeRunning => 0,
            Pacing::RealTime | Pacing::Stepped => sensor.interval().ok()?.period().nanos(1),
        })
    }
}

impl vb2::Stream for Alone {
    fn run(&mut self, producer: &Producer<'_>) {
        let (mut sequence, mut due) = (0, now().saturating_add(PATIENCE_NS));
        while let Some(period) = self.period().filter(|_| producer.keep_running()) {
            let time = now();
            if time < due {
                producer.wait(Some(due));
            } else if let Some(buffer) = producer.take() {
                buffer.complete_with(sequence, time, &uvc_header(sequence, time));
                (sequence, due) = (sequence.wrapping_add(1), time.saturating_add(period));
            } else {
                producer.wait(None);
            }
        }
    }
}

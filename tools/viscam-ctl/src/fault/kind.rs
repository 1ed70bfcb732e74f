// SPDX-License-Identifier: GPL-2.0

//! The faults by their names, and the controls that their options set.

use clap::ValueEnum;
use viscam_model::fault::Setting;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Kind {
    /// A frame is flagged as an error, with all its data
    ErrorFrame,
    /// A frame is flagged as an error, with no data
    EmptyFrame,
    /// A frame has half of its data, or --bytes of it, and no flag
    #[value(alias = "cut-off")]
    ShortFrame,
    /// Frames are lost, and leave a gap in the sequence
    Drop,
    /// A frame is late, and leaves no gap
    Stall,
    /// The queue fails with EIO until STREAMOFF
    QueueError,
    /// The camera is unplugged, for good or for --ms
    Unplug,
    /// Streams start from the sequence number --at
    FirstSequence,
    /// REQBUFS or CREATE_BUFS fails with ENOMEM
    Reqbufs,
    /// QBUF fails with EIO
    Qbuf,
    /// STREAMON fails with EIO
    Streamon,
    /// The ioctl --name fails with --errno, or is slow by --ms
    Ioctl,
    /// Opening the video node fails with --errno, or is slow by --ms
    Open,
    /// A frame's timestamp is 0
    ZeroTimestamp,
    /// A frame has the timestamp of the one before
    FrozenTimestamp,
    /// The timestamps jump by --ms, which may be negative
    TimestampJump,
    /// A frame's sequence number is 0
    ZeroSequence,
    /// Each frame is late by up to --ms, as --seed settles
    Jitter,
    /// Frames come at --fps, below the rate that the camera states
    SlowRate,
    /// A frame has the picture of the one before
    RepeatFrame,
    /// Streams start with --count black frames
    BlackFrames,
    /// Streams start with --count green frames
    GreenFrames,
    /// A JPEG frame lacks its end marker
    NoEndMarker,
    /// A compressed frame trails zeros: --bytes of them, or to the end of the buffer
    Padding,
    /// One sensor loses its cable, at once or --at a frame, until it is disarmed or for --ms
    Cable,
}

impl Kind {
    /// The options that this fault takes, each with the control that it sets. Those of a call are
    /// part of a rule instead.
    pub fn options(self) -> Vec<(&'static str, Setting)> {
        use Setting::*;
        let when = |at, every, more: &[_]| [&[("at", at), ("every", every)], more].concat();
        match self {
            Self::ErrorFrame => when(ErrorFrameAt, ErrorFrameEvery, &[]),
            Self::EmptyFrame => when(EmptyFrameAt, EmptyFrameEvery, &[]),
            Self::ShortFrame => when(ShortFrameAt, ShortFrameEvery, &[("bytes", ShortFrameBytes)]),
            Self::Drop => when(DropAt, DropEvery, &[("count", DropCount)]),
            Self::Stall => when(StallAt, StallEvery, &[("ms", StallMs)]),
            Self::QueueError => vec![("at", QueueErrorAt)],
            Self::Unplug => vec![
                ("at", UnplugAt),
                ("ms", UnplugMs),
                ("renumber", UnplugRenumber),
            ],
            Self::FirstSequence => vec![("at", FirstSequence)],
            Self::Reqbufs => when(ReqbufsAt, ReqbufsEvery, &[]),
            Self::Qbuf => when(QbufAt, QbufEvery, &[]),
            Self::Streamon => when(StreamonAt, StreamonEvery, &[]),
            Self::Ioctl | Self::Open => Vec::new(),
            Self::ZeroTimestamp => when(ZeroTimestampAt, ZeroTimestampEvery, &[]),
            Self::FrozenTimestamp => when(FrozenTimestampAt, FrozenTimestampEvery, &[]),
            Self::TimestampJump => when(JumpAt, JumpEvery, &[("ms", JumpMs)]),
            Self::ZeroSequence => when(ZeroSequenceAt, ZeroSequenceEvery, &[]),
            Self::Jitter => vec![("ms", JitterMs), ("seed", JitterSeed)],
            Self::SlowRate => vec![("fps", TrueMillihertz)],
            Self::RepeatFrame => when(RepeatAt, RepeatEvery, &[]),
            Self::BlackFrames => vec![("count", BlackFrames)],
            Self::GreenFrames => vec![("count", GreenFrames)],
            Self::NoEndMarker => when(NoEndMarkerAt, NoEndMarkerEvery, &[]),
            Self::Padding => when(PaddingAt, PaddingEvery, &[("bytes", PaddingBytes)]),
            // The cable stays out for the time that is set when it is pulled, so "now" comes last.
            Self::Cable => vec![("at", CableAt), ("ms", CableMs), ("now", CableNow)],
        }
    }

    /// The option, besides when to fire, without which the fault does nothing.
    pub fn needs(self) -> Option<&'static str> {
        match self {
            Self::TimestampJump | Self::Jitter => Some("ms"),
            Self::SlowRate => Some("fps"),
            Self::BlackFrames | Self::GreenFrames => Some("count"),
            _ => None,
        }
    }

    pub fn name(self) -> String {
        let value = self.to_possible_value();
        value.map(|it| it.get_name().to_owned()).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_control_belongs_to_one_fault() {
        let options = Kind::value_variants().iter().flat_map(|it| it.options());
        let mut settings: Vec<_> = options.map(|(_, setting)| setting).collect();
        settings.sort_by_key(|setting| setting.id());
        assert_eq!(settings, Setting::ALL);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Finds out by `VIDIOC_TRY_FMT` how a capture node negotiates, and how it lays rows out.

use super::size;
use crate::description::part::{Located, Origin, Part};
use crate::description::rate;
use viscam_model::description::{Format, Fraction, Intervals, Sizes};
use viscam_model::v4l2::geometry::{Size, SizeRange};
use viscam_model::v4l2::layout::{Layout, StridePolicy};
use viscam_model::v4l2::pixel::PixelFormat;
use viscam_model::v4l2::timing::Interval;
use viscam_v4l::{FourCc, PixFormat, VideoNode};

/// The `bytesperline` that a node gives for a format and a size.
#[derive(Clone, Copy)]
struct Row {
    format: &'static PixelFormat,
    size: Size,
    bytes: u32,
}

impl Row {
    /// Asks for rows of `wanted` bytes, or with 0 for the node's own.
    fn ask(video: &VideoNode, format: &'static PixelFormat, at: Size, wanted: u32) -> Option<Self> {
        let request = PixFormat::new(FourCc(format.fourcc), at.width, at.height);
        let answer = video.try_format(&request.with_stride(wanted)).ok()?;
        let (size, bytes) = (size(answer.size()), answer.planes.first()?.bytesperline);
        (answer.fourcc == FourCc(format.fourcc)).then_some(Self {
            format,
            size,
            bytes,
        })
    }

    fn fits(&self, policy: StridePolicy) -> bool {
        let layout = Layout::exact(self.format, self.size, &[], policy);
        layout.planes().first().map(|it| it.bytesperline) == Some(self.bytes)
    }
}

/// Each listed size or range of the formats that have rows.
fn entries(
    formats: &[Located<Format>],
) -> impl Iterator<Item = (&'static PixelFormat, Sizes)> + '_ {
    formats.iter().flat_map(|Located { item, .. }| {
        let drawn = PixelFormat::by_fourcc(item.fourcc.0).filter(|it| it.codec().is_none());
        item.sizes
            .iter()
            .filter_map(move |it| Some((drawn?, it.size)))
    })
}

/// Whether `negotiation=sensor` answers as the node does: it honours a longer `bytesperline`, and
/// lists nothing that only `negotiation=uvc` serves.
pub fn follows_sensor(video: &VideoNode, formats: &[Located<Format>], is_centric: bool) -> bool {
    let rates = Interval::LONGEST.denominator().into()..=Interval::SHORTEST.denominator().into();
    let is_timed = |it: &Fraction| it.numerator != 0 && rates.contains(&rate::fps(*it));
    let can_serve = formats.iter().flat_map(|it| &it.item.sizes).all(|entry| {
        let mut ends = entry.size.bounds().into_iter().take(2);
        ends.all(|it| SizeRange::ALL.closest(it) == it)
            && match entry.intervals {
                Intervals::Discrete(ref listed) => listed.iter().all(is_timed),
                Intervals::Stepwise(min, max, _) | Intervals::Continuous(min, max) => {
                    is_timed(&min) && is_timed(&max)
                }
            }
    });
    // A webcam would list its Bayer formats in the order of its flips alone.
    let formats_of = formats.iter().map(|it| it.item.fourcc.pixel_format());
    let mut orders = formats_of.filter_map(|it| it.bus().order);
    let first = orders.next();
    let has_one_order = is_centric || orders.all(|it| Some(it) == first);

    let honours_stride = || {
        let (format, sizes) = entries(formats).next()?;
        let own = Row::ask(video, format, sizes.bounds()[0], 0)?;
        let longer = Row::ask(video, format, own.size, own.bytes.saturating_mul(2))?;
        Some(longer.bytes > own.bytes)
    };
    can_serve && has_one_order && honours_stride() == Some(true)
}

/// The rows at both ends of each range, and on both sides of the first width that makes them longer.
fn sample(video: &VideoNode, formats: &[Located<Format>]) -> Vec<Row> {
    let mut rows = Vec::new();
    for (format, sizes) in entries(formats) {
        let [min, max, _] = sizes.bounds();
        let at = |width| Row::ask(video, format, Size::new(width, min.height), 0);
        let Some(shortest) = at(min.width) else {
            continue;
        };
        rows.push(shortest);
        let (mut narrow, mut wide) = (min.width, max.width + 1);
        while narrow + 1 < wide {
            let width = narrow + (wide - narrow) / 2;
            let row = at(width);
            rows.extend(row);
            match row.is_some_and(|it| it.bytes == shortest.bytes) {
                true => narrow = width,
                false => wide = width,
            }
        }
    }
    rows
}

/// The policy that gives all these rows. One with no padding is preferred, and then the least
/// alignment.
fn explain(rows: &[Row]) -> Option<StridePolicy> {
    let divides_all = |align: &u32| rows.iter().all(|row| row.bytes % align == 0);
    let aligns: Vec<_> = (1..=StridePolicy::LIMIT).filter(divides_all).collect();
    let unpadded = aligns
        .iter()
        .map(|&align| StridePolicy { padding: 0, align });
    // Rows of even lengths cannot tell a padding from the odd one before it.
    let padded = aligns.iter().flat_map(|&align| {
        let paddings = (1..=StridePolicy::LIMIT).rev();
        paddings.map(move |padding| StridePolicy { padding, align })
    });
    let mut policies = unpadded.chain(padded);
    policies.find(|&policy| rows.iter().all(|row| row.fits(policy)))
}

/// Gives the part the padding and the alignment of the node. Its formats must be there already.
pub fn set_stride(video: &VideoNode, origin: &Origin, part: &mut Part) {
    match explain(&sample(video, &part.formats)) {
        Some(StridePolicy::TIGHT) => {}
        Some(StridePolicy { padding, align }) => {
            part.set(origin.clone(), "stride_padding", padding);
            part.set(origin.clone(), "stride_align", align);
        }
        None => part.notes.push(origin.note(
            "no stride_padding and stride_align explain its bytesperline; assumed rows with no padding",
        )),
    }
}

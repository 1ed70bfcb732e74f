// SPDX-License-Identifier: GPL-2.0

//! Strides and buffer sizes.

use crate::{common, strategies::*};
use proptest::prelude::*;
use viscam_model::{
    geometry::Size,
    layout::{Layout, StridePolicy, MAX_STRIDE},
    pixel::PixelFormat,
};

/// `bytesperline` and `sizeimage` of each plane at 642x480.
fn planes(name: &str, wanted: &[u32], padding: u32, align: u32) -> Vec<(u32, u32)> {
    let format = PixelFormat::by_name(name).unwrap();
    let policy = StridePolicy { padding, align };
    let layout = Layout::new(format, Size::new(642, 480), wanted, policy);
    let planes = layout.planes().iter();
    planes.map(|p| (p.bytesperline, p.sizeimage)).collect()
}

#[test]
fn tight_buffers_have_the_sizes_of_the_specification() {
    for (name, stride, rows) in [
        ("RGB24", 1926, 480),
        ("XRGB32", 2568, 480),
        ("YUYV", 1284, 480),
        ("NV12", 642, 720),
        ("NV16", 642, 960),
        ("YVU420", 642, 720),
        ("YUV422P", 642, 960),
        ("Y10", 1284, 480),
        ("SRGGB10P", 805, 480),
        ("SRGGB12P", 963, 480),
    ] {
        assert_eq!(planes(name, &[], 0, 1), [(stride, stride * rows)], "{name}");
    }
}

#[test]
fn padding_comes_before_alignment() {
    assert_eq!(planes("GREY", &[], 63, 64), [(768, 768 * 480)]);
    assert_eq!(planes("GREY", &[769], 63, 64), [(832, 832 * 480)]);
}

#[test]
fn a_stride_that_must_be_halved_is_even() {
    assert_eq!(planes("NV12", &[701], 0, 1)[0].0, 701);
    assert_eq!(planes("YUV420", &[701], 0, 1)[0].0, 702);
    assert_eq!(planes("YUV420", &[], 1, 3)[0].0, 648);
}

#[test]
fn separate_chroma_planes_follow_luma_unless_asked_for_more() {
    let expected = [(700, 700 * 480), (350, 350 * 240), (400, 400 * 240)];
    assert_eq!(planes("YUV420M", &[700, 330, 400], 0, 1), expected);
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn planes_tile_their_buffers_and_a_layout_can_be_set_again(
        format in pixel_format(),
        size in size(),
        wanted in [length(), length(), length()],
        policy in stride_policy(),
    ) {
        let layout = Layout::new(format, size, &wanted, policy);
        let mut used = vec![0; layout.planes().len()];
        for plane in layout.image_planes() {
            prop_assert!((plane.row_bytes..=MAX_STRIDE).contains(&plane.stride));
            prop_assert_eq!(plane.offset, used[plane.buffer_plane]);
            used[plane.buffer_plane] += plane.stride * plane.rows;
        }
        let (strides, sizes): (Vec<_>, Vec<_>) =
            layout.planes().iter().map(|p| (p.bytesperline, p.sizeimage)).unzip();
        prop_assert_eq!(sizes, used);
        prop_assert!(strides[0] >= wanted[0].min(MAX_STRIDE - 2 * StridePolicy::LIMIT));
        prop_assert_eq!(Layout::new(format, layout.size(), &strides, policy), layout);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Scenes in the compressed formats.

use crate::{
    camera::{psnr, read_stamp, showing, Camera},
    common, ffmpeg,
    jpeg::{coding, luma, planar, with_quality},
};
use proptest::{collection::vec, prelude::*, sample::select};
use viscam_model::{
    frame::{Coding, FrameKind, Look},
    geometry::Size,
    layout::{Layout, StridePolicy},
    picture::{stamp, Pattern, Scene},
    pixel::PixelFormat,
};

/// The bytes behind a scene.
struct Picture {
    layout: Layout,
    bytes: Vec<u8>,
    serial: u64,
}

impl Picture {
    /// `byte` is given the offset of each byte, and a random one.
    fn new(
        format: &'static PixelFormat,
        size: Size,
        serial: u64,
        byte: impl Fn(u32, u8) -> u8,
    ) -> Self {
        let layout = Layout::exact(format, size, &[], StridePolicy::TIGHT);
        let mut random = fastrand::Rng::with_seed(serial);
        let bytes = (0..layout.planes()[0].sizeimage).map(|at| byte(at, random.u8(..)));
        Self {
            layout,
            bytes: bytes.collect(),
            serial,
        }
    }

    fn noise(format: &'static PixelFormat, size: Size, serial: u64) -> Self {
        Self::new(format, size, serial, |_, random| random)
    }

    fn scene(&self) -> Scene<'_> {
        Scene {
            layout: self.layout,
            colorimetry: self.layout.format().family().colorimetry(),
            bytes: &self.bytes,
            serial: self.serial,
        }
    }
}

#[test]
fn a_label_is_read_from_jpeg_frames_of_the_chart_and_of_a_still_scene() {
    let size = Size::new(64, 48);
    let picture = Picture::noise(PixelFormat::RGB24, size, 1);
    for scene in [None, Some(picture.scene())] {
        let mut camera = Camera::new(PixelFormat::MJPEG, size, coding(true));
        for (sequence, label) in (0..).zip([170, 170, 3, 3, 0]) {
            let mut look = Look::default();
            look.tone = look.tone.with_label(label);
            let luma = luma(size, &camera.film(&look, scene.as_ref(), sequence).bytes);
            let at = |x, y| luma[(y * size.width + x) as usize].into();
            assert_eq!(stamp::read_label(size, at), Some(label));
        }
    }
}

#[test]
fn a_scene_in_jpeg_is_within_30_db_of_the_raw_frame() {
    let size = Size::new(640, 360);
    let slopes =
        |at: u32, random| (at / 3 % 640 / 4 + at / 3 / 640 / 8 * (at % 3)) as u8 + random % 7;
    let pictures = [
        Picture::new(PixelFormat::RGB24, size, 1, slopes),
        Picture::noise(PixelFormat::YUV420, Size::new(48, 28), 2),
        Picture::noise(PixelFormat::RGB24, size, 3),
    ];
    for coding in [coding(false), coding(true)] {
        let mut camera = Camera::new(PixelFormat::MJPEG, size, coding);
        let mut raw = camera.raw(planar(coding));
        // Noise needs a little more than the default quality.
        for (picture, quality) in pictures.iter().zip([85, 85, 90]) {
            let (look, scene) = (with_quality(Look::default(), quality), picture.scene());
            let coded = [7, 8].map(|n| camera.film(&look, Some(&scene), n).bytes);
            let decoded = ffmpeg::decode("mjpeg", &coded.concat());
            for (frame, n) in decoded.chunks(decoded.len() / 2).zip(7..) {
                let psnr = psnr(frame, &raw.film(&look, Some(&scene), n).bytes);
                assert!(psnr >= 30.0, "{coding:?}, {}: {psnr} dB", scene.serial);
                assert_eq!(read_stamp(size, frame), Some(n));
            }
        }
    }
}

#[test]
fn the_worst_scenes_at_the_highest_quality_fit_and_keep_their_stamp() {
    let look = with_quality(Look::default(), 100);
    let sizes = [
        (16, 16),
        (159, 119),
        (160, 120),
        (161, 121),
        (272, 129),
        (641, 481),
    ];
    for size in sizes.map(|(width, height)| Size::new(width, height)) {
        let pictures = [
            Picture::noise(PixelFormat::YUYV, size, 1),
            Picture::new(PixelFormat::YUYV, size, 2, |_, random| random % 2 * 255),
            Picture::new(PixelFormat::GREY, size, 3, |at, _| (at % 2) as u8 * 255),
        ];
        for coding in [coding(false), coding(true)] {
            let mut camera = Camera::new(PixelFormat::JPEG, size, coding);
            let frames = pictures
                .each_ref()
                .map(|it| camera.film(&look, Some(&it.scene()), 9).bytes);
            for frame in &frames {
                assert!(frame.ends_with(b"\xff\xd9"), "{size} {coding:?}");
                assert_eq!(
                    read_stamp(size, &luma(size, frame)),
                    Some(9),
                    "{size} {coding:?}"
                );
            }
            assert!(!ffmpeg::decode("mjpeg", &frames.concat()).is_empty());
        }
    }
}

#[test]
fn scenes_in_h264_decode_to_the_raw_frames_with_no_sample_of_0() {
    for size in [Size::new(16, 16), Size::new(330, 186)] {
        let pictures = [
            Picture::noise(PixelFormat::YUYV, size, 1),
            Picture::new(PixelFormat::YUV420, size, 2, |_, _| 0),
            Picture::noise(PixelFormat::RGB24, Size::new(31, 17), 3),
        ];
        let mut camera = Camera::new(PixelFormat::H264, size, Coding::default());
        let (mut raw, mut look) = (camera.raw(PixelFormat::YUV420), Look::default());
        look.key_frame_period = 4;
        let (mut stream, mut expected) = (Vec::new(), Vec::new());
        for n in 0..15 {
            let scene = pictures.get(n as usize / 3 % 4).map(Picture::scene);
            stream.extend(camera.film(&look, scene.as_ref(), n).bytes);
            let samples = raw.film(&look, scene.as_ref(), n).bytes;
            expected.extend(samples.into_iter().map(|sample| sample.max(1)));
        }
        assert!(ffmpeg::decode("h264", &stream) == expected, "{size}");
    }
}

#[test]
fn a_still_scene_is_not_read_again() {
    let size = Size::new(640, 360);
    let [picture, other] = [1, 2].map(|serial| Picture::noise(PixelFormat::RGB24, size, serial));
    let impostor = Scene {
        serial: 1,
        ..other.scene()
    };
    for format in [PixelFormat::MJPEG, PixelFormat::H264] {
        let frames = |later: Scene<'_>| {
            let mut camera = Camera::new(format, size, Coding::default());
            camera.film(&Look::default(), Some(&picture.scene()), 0);
            [1, 30].map(|n| camera.film(&Look::default(), Some(&later), n).bytes)
        };
        assert!(
            frames(impostor) == frames(picture.scene()),
            "{}",
            format.name
        );
        assert!(
            frames(other.scene()) != frames(picture.scene()),
            "{}",
            format.name
        );
    }
}

#[test]
fn a_predicted_frame_of_a_still_scene_holds_only_what_the_stamp_changed() {
    let picture = Picture::noise(PixelFormat::RGB24, Size::new(32, 18), 1);
    let mut camera = Camera::new(PixelFormat::H264, Size::new(640, 360), Coding::default());
    camera.film(&Look::default(), Some(&picture.scene()), 0);
    let again = camera.film(&Look::default(), Some(&picture.scene()), 0);
    assert_eq!(again.kind, Some(FrameKind::Predicted));
    assert!(again.bytes.len() < 384, "{} bytes", again.bytes.len());
}

fn look() -> impl Strategy<Value = Look> {
    let changes: [fn(&mut Look); 7] = [
        |_| (),
        |look| look.controls.stamp = false,
        |look| look.controls.flips.horizontal = true,
        |look| look.controls.exposure /= 2,
        |look| look.tone.set(0x0098_0900, 20, -64, 64, 0),
        |look| look.jpeg_quality = 100,
        |look| *look = showing(Pattern::Coordinates),
    ];
    select(changes.to_vec()).prop_map(|change| {
        let mut look = Look::default();
        change(&mut look);
        look
    })
}

proptest! {
    #![proptest_config(common::config())]

    #[test]
    fn a_jpeg_frame_of_a_scene_is_the_same_whatever_came_before(
        (width, height) in (1..300u32, 1..70u32),
        jpeg_420: bool,
        shots in vec((look(), 0..3usize, any::<[u32; 2]>()), 1..4),
    ) {
        let size = Size::new(width, height);
        let pictures = [
            Picture::noise(PixelFormat::YUYV, size, 0),
            Picture::noise(PixelFormat::RGB24, Size::new(9, 5), 1),
        ];
        let camera = || Camera::new(PixelFormat::MJPEG, size, coding(jpeg_420));
        let mut used = camera();
        for (look, picture, sequences) in shots {
            let scene = pictures.get(picture).map(Picture::scene);
            for n in sequences {
                let [frame, fresh] = [&mut used, &mut camera()].map(|it| it.film(&look, scene.as_ref(), n));
                prop_assert!(frame.bytes == fresh.bytes);
            }
        }
    }
}

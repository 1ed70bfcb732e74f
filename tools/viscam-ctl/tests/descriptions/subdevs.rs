// SPDX-License-Identifier: GPL-2.0

//! Listings go to the entities that they tell of.

use crate::command::run;
use crate::{assert_has, notes, read, BOARD, WEBCAM};
use viscam_model::description::{Draft, Entity, Fields, Role};

const SENSOR_CONTROLS: &str = "User Controls
    exposure 0x00980911 (int) : min=4 max=1480 step=1 default=900 value=900
    horizontal_flip 0x00980914 (bool) : default=0 value=1 flags=modify-layout
    Camera Controls
    camera_sensor_rotation 0x009a0923 (int) : min=180 max=180 step=1 default=180 value=180 flags=read-only
    Image Source Controls
    vertical_blanking 0x009e0901 (int) : min=40 max=60000 step=1 default=300 value=300
    horizontal_blanking 0x009e0902 (int) : min=400 max=400 step=1 default=400 value=400 flags=read-only
    analogue_gain 0x009e0903 (int) : min=0 max=240 step=1 default=0 value=0
    Image Processing Controls
    link_frequency 0x009f0901 (intmenu): min=0 max=0 default=0 value=0 flags=read-only
        0: 225000000 (0xd693a40)
    pixel_rate 0x009f0902 (int64) : min=90000000 max=90000000 step=1 default=90000000 value=90000000 flags=read-only
    test_pattern 0x009f0903 (menu) : min=0 max=1 default=0 value=0
        0: Off
        1: Stripes
    digital_gain 0x009f0905 (int) : min=256 max=4095 step=1 default=256 value=256
";

const SENSOR_LISTS: &str = "$ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-mbus-codes
ioctl: VIDIOC_SUBDEV_ENUM_MBUS_CODE (pad=0,stream=0)
	0x300a: MEDIA_BUS_FMT_SGRBG10_1X10
	0x3007: MEDIA_BUS_FMT_SBGGR10_1X10
	0x3002: MEDIA_BUS_FMT_SGRBG8_1X8
$ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-framesizes pad=0,code=0x300a
ioctl: VIDIOC_SUBDEV_ENUM_FRAME_SIZE (pad=0,stream=0)
	Size Range: 3200x2400 - 3200x2400
	Size Range: 1600x1200 - 1600x1200
$ v4l2-ctl -d /dev/v4l-subdev2 --list-subdev-framesizes pad=0,code=0x3002
	Size Range: 1600x1200 - 1600x1200
";

const CLOCKS: &str = "pixel_rate=90000000 link_frequency=225000000";

fn entity<'a>(draft: &'a Draft, name: &str) -> &'a Entity {
    draft
        .entities
        .iter()
        .find(|it| it.name.as_str() == name)
        .unwrap()
}

fn controls(entity: &Entity) -> Vec<&str> {
    entity
        .details
        .controls
        .iter()
        .map(|it| it.name.as_str())
        .collect()
}

#[track_caller]
fn assert_shows(fields: &impl Fields, pairs: &[(&str, &str)]) {
    for (key, value) in pairs {
        assert_eq!(fields.show(key).to_string(), *value, "{key}");
    }
}

#[test]
fn a_sensors_lists_and_controls_become_its_attributes_in_any_order_and_source() {
    let listings = format!("{SENSOR_LISTS}$ v4l2-ctl -d /dev/v4l-subdev2 -L\n{SENSOR_CONTROLS}");
    let described = read(&format!("{BOARD}{listings}"));
    let sensor = entity(&described.draft, "eye7 3-0010");
    let modes = format!(
        "3200x2400 codes=SGRBG10_1X10 {CLOCKS}\n\
         1600x1200 window=(12,20)/3200x2400 {CLOCKS} hblank=400-400 vblank=40-60000"
    );
    let attributes = [
        ("sensor_codes", "SGRBG10_1X10 SGRBG8_1X8"),
        ("sensor_modes", &modes),
        ("sensor_gain", "0-240 256/(256-x)"),
        ("sensor_patterns", "Off\nStripes"),
        ("sensor_rotation", "180"),
        ("exposure_min", "4"),
        ("exposure_default", "900"),
        ("exposure_margin", "20"),
    ];
    assert_shows(&sensor.details, &attributes);
    assert_eq!(controls(sensor), ["Digital Gain"]);
    assert!(!sensor.pads[0].any_code && !sensor.pads[0].any_size && sensor.pads[1].any_size);
    assert!(described.draft.controls.is_empty());
    let parts = [
        "SBGGR10_1X10 is left out",
        "horizontal_flip: the sensor has value=0",
    ];
    assert_has(&notes(&described), &parts);
    assert_eq!(notes(&described).matches("the sensor has").count(), 1);

    let quoted = format!("{listings}{BOARD}").replace('\n', "\r\n> ");
    assert_eq!(read(&quoted).draft, described.draft);
    let board = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/descriptions/board.txt");
    for sources in [["-", board], [board, "-"]] {
        assert_eq!(
            run(&["describe", sources[0], sources[1]], &listings).1,
            described.file()
        );
    }
}

#[test]
fn without_a_graph_a_sensors_controls_stay_off_the_capture_node() {
    let draft = read(&format!("{SENSOR_LISTS}{SENSOR_CONTROLS}")).draft;
    let sensor = entity(&draft, "viscam-sensor");
    assert_eq!(controls(sensor), ["Digital Gain"]);
    assert_has(
        &sensor.details.show("sensor_modes").to_string(),
        &["vblank=40-60000"],
    );
    assert!(draft.config.io_mc && controls(entity(&draft, "viscam-capture")).is_empty());

    let standard = SENSOR_CONTROLS.split_once("digital_gain").unwrap().0;
    let draft = read(standard).draft;
    assert!(draft.entities.is_empty() && draft.controls.is_empty());
    assert_shows(&draft, &[("exposure_default", "900")]);
    // A node that shows its sensor's controls has them itself.
    let draft = read(&format!("$ v4l2-ctl -d 0 -L\n{SENSOR_CONTROLS}")).draft;
    assert_eq!(draft.controls.len(), 10);
}

#[test]
fn a_listing_is_placed_by_its_command_or_its_entity_or_else_with_a_note() {
    let gain = "gain 0x00980913 (int) : min=0 max=9 step=1 default=0 value=0";
    for (before, name) in [
        ("$ v4l2-ctl -d5 -l", "acme-raw"),
        ("$ v4l2-ctl --device=/dev/v4l-subdev1 -l", "acme-core"),
        ("$ v4l2-ctl -z platform:cam -d acme-stats -l", "acme-stats"),
        ("\"v4l2-ctl\" \"-d\" \"acme-raw\" \"-l\"", "acme-raw"),
        (
            "$ v4l2-ctl -d $(media-ctl -d 1 -e 'coil 3-000c') -l",
            "coil 3-000c",
        ),
        (
            "$ v4l2-ctl -d \"$(media-ctl -e \"coil 3-000c\")\" -l",
            "coil 3-000c",
        ),
        (
            "Entity Info:\nID : 0x00000001 (1)\nName : acme-csi",
            "acme-csi",
        ),
    ] {
        let described = read(&format!("{BOARD}{before}\n{gain}"));
        assert_eq!(
            controls(entity(&described.draft, name)),
            ["Gain"],
            "{before}"
        );
        assert_eq!(described.notes.len(), 3, "{}", notes(&described));
    }

    let focus = "focus_absolute 0x009a090a (int) : min=0 max=4095 step=1 default=0 value=70";
    for (listing, note) in [
        (
            SENSOR_CONTROLS,
            "assumed that this listing is of \"eye7 3-0010\"",
        ),
        (
            "[0]: 'YUYV'",
            "assumed that this listing is of \"acme-main\"",
        ),
        (focus, "assumed that this listing is of \"coil 3-000c\""),
        (
            focus,
            "focus_absolute: the lens has min=0 max=1023 step=1 default=70",
        ),
        (
            "v4l2-ctl -d 9 --list-formats\n[0]: 'YUYV'",
            "the graph has no \"/dev/video9\"",
        ),
        (WEBCAM, "the graph has no \"Acme Webcam: Acme Webcam\""),
    ] {
        assert_has(&notes(&read(&format!("{BOARD}{listing}"))), &[note]);
    }
}

#[test]
fn each_node_and_pad_gets_its_own_lists() {
    let described = read(&format!(
        "{BOARD}$ v4l2-ctl -d /dev/video4 --all --list-formats
         Driver Info:
         Driver name : acme-dma
         Card type : Acme main path
         Device Caps : 0x24201000
         Format Video Capture Multiplanar:
         Width/Height : 640/480
         Pixel Format : 'NM12'
         Plane 0 :
         Bytes per Line : 640
         Size Image : 307200
         Plane 1 :
         Bytes per Line : 640
         Size Image : 160000
         ioctl: VIDIOC_ENUM_FMT
         [0]: 'UYVY' (UYVY 4:2:2)
         [1]: 'NM12' (Y/UV 4:2:0 (N-C))
         $ v4l2-ctl -d /dev/video5 --all
         Driver Info:
         Device Caps : 0x24a00000
         Format Metadata Capture:
         Sample Format : 'ACST'
         Buffer Size : 4096
         $ v4l2-ctl -d /dev/v4l-subdev1 --list-subdev-mbus-codes 2
         0x2006: MEDIA_BUS_FMT_UYVY8_2X8
         0x100a: MEDIA_BUS_FMT_RGB888_1X24
         $ v4l2-ctl -d /dev/v4l-subdev1 --list-subdev-framesizes pad=2,code=0x2006
         Size Range: 32x32 - 16384x4096
         $ v4l2-ctl -d /dev/v4l-subdev1 --list-subdev-frameintervals pad=2,width=640,height=480
         ioctl: VIDIOC_SUBDEV_ENUM_FRAME_INTERVAL (pad=2,stream=0)
         Interval: 0.067s (15.000 fps)
         Interval: 0.033s (30.000 fps)
         $ v4l2-ctl -d /dev/v4l-subdev1 --list-subdev-mbus-codes 7
         0x2006: MEDIA_BUS_FMT_UYVY8_2X8"
    ));
    let main = &entity(&described.draft, "acme-main").details;
    let attributes = [
        ("multiplanar", "1"),
        ("driver_name", "acme-dma"),
        ("initial_format", "NM12"),
    ];
    assert_shows(main, &attributes);
    assert_eq!((main.formats.len(), described.draft.formats.len()), (2, 0));
    let raw = entity(&described.draft, "acme-raw");
    assert_eq!(raw.role, Role::Metadata);
    assert_shows(raw, &[("meta_formats", "ACST"), ("meta_size", "4096")]);
    let lists = [
        ("codes", "UYVY8_2X8 RGB888_1X24"),
        ("sizes", "32x32-8192x4096"),
        ("intervals", "1/15 1/30"),
        ("any_code", "0"),
    ];
    assert_shows(&entity(&described.draft, "acme-core").pads[2], &lists);
    let parts = [
        "Size Image 153600 in place of 160000",
        "take only 32x32 to 8192x4096",
        "\"acme-core\" has no pad 7",
    ];
    assert_has(&notes(&described), &parts);
}

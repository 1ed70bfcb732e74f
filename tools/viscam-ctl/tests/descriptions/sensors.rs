// SPDX-License-Identifier: GPL-2.0

//! The known sensors: their tables, and what a pasted sensor gets of them.

use crate::command::run;
use crate::{assert_has, notes, read, refusal};
use viscam_ctl::description::Described;
use viscam_ctl::profile::{self, SENSORS};
use viscam_model::description::{Draft, Entity, Fields, PadFormat, Role, Sensor, Text};
use viscam_model::v4l2::timing::Timing;

pub fn sensors(draft: &Draft) -> Vec<Entity> {
    let (entities, _) = draft.spelled_out().unwrap();
    let sensors = entities.into_iter().filter(|it| it.role == Role::Sensor);
    sensors.collect()
}

fn sensor(described: &Described) -> Sensor {
    sensors(&described.draft).remove(0).details.imager
}

pub fn table(model: &str) -> Sensor {
    sensor(&read(&profile::find(model).unwrap().file()))
}

/// The timing of a mode such as `SRGGB10_1X10/640x480`, which the sensor must have.
#[track_caller]
fn timing(sensor: &Sensor, format: &str) -> Timing {
    let PadFormat { code, size } = PadFormat::read(format).unwrap();
    let mode = sensor.modes_with(code).find(|it| it.size == size);
    assert!(sensor.codes.contains(&code), "{format}");
    sensor.timing(mode.expect(format))
}

fn fps(timing: Timing) -> f64 {
    f64::from(timing.period().denominator()) / f64::from(timing.period().numerator())
}

/// The rate of a mode with its least blanking.
#[track_caller]
pub fn fastest(sensor: &Sensor, format: &str) -> f64 {
    fps(timing(sensor, format).with_blanking(0, 0))
}

/// The sizes that the sensor lists for each of its codes.
pub fn sizes(sensor: &Sensor) -> String {
    let of_code = sensor.codes.iter().map(|&code| {
        let sizes = sensor.modes_with(code).map(|it| format!(" {}", it.size));
        format!("{code}:{}", sizes.collect::<String>())
    });
    of_code.collect::<Vec<_>>().join("; ")
}

#[track_caller]
pub fn window(sensor: &Sensor, format: &str) -> String {
    let PadFormat { code, size } = PadFormat::read(format).unwrap();
    let window = sensor.window(&sensor.mode_at(code, size));
    format!("({},{})/{}", window.left, window.top, window.size())
}

/// What media-ctl prints for a sensor whose pad has this `state`, and a capture node.
pub fn board(name: &str, state: &str) -> String {
    format!(
        "- entity 1: {name} (1 pad, 1 link)\ntype V4L2 subdev subtype Sensor flags 0\n\
         device node name /dev/v4l-subdev0\npad0: Source\n[fmt:{state}]\n-> \"dma\":0 [ENABLED]\n\
         - entity 3: dma (1 pad, 1 link)\ntype Node subtype V4L flags 0\n\
         device node name /dev/video0\npad0: Sink\n<- \"{name}\":0 [ENABLED]\n"
    )
}

/// The camera of a paste with these arguments after it, and the notes on it.
#[track_caller]
fn describe(paste: &str, arguments: &[&str]) -> (Described, String) {
    let (status, file, notes) = run(&[&["describe", "-"][..], arguments].concat(), paste);
    assert_eq!(status, Some(0), "{notes}");
    (read(&file), notes)
}

#[test]
fn each_mode_has_the_rate_and_the_crop_that_a_raspberry_pi_lists() {
    for (model, format, rate, crop) in [
        ("imx219", "SRGGB10_1X10/3280x2464", 21.19, "(0,0)/3280x2464"),
        (
            "imx219",
            "SRGGB8_1X8/1920x1080",
            47.57,
            "(680,692)/1920x1080",
        ),
        ("imx477", "SRGGB12_1X12/4056x3040", 10.00, "(0,0)/4056x3040"),
        ("imx477", "SRGGB12_1X12/2028x1520", 40.01, "(0,0)/4056x3040"),
        (
            "imx477",
            "SRGGB12_1X12/2028x1080",
            50.03,
            "(0,440)/4056x2160",
        ),
        (
            "imx477",
            "SRGGB10_1X10/1332x990",
            120.05,
            "(696,528)/2664x1980",
        ),
        ("imx708", "SRGGB10_1X10/4608x2592", 14.35, "(0,0)/4608x2592"),
        ("imx708", "SRGGB10_1X10/2304x1296", 56.03, "(0,0)/4608x2592"),
        (
            "imx708",
            "SRGGB10_1X10/1536x864",
            120.13,
            "(768,432)/3072x1728",
        ),
        ("imx296", "SBGGR10_1X10/1456x1088", 60.38, "(0,0)/1456x1088"),
        ("imx296", "SBGGR10_1X10/728x544", 117.61, "(0,0)/1456x1088"),
        ("ov5647", "SGBRG10_1X10/2592x1944", 15.63, "(0,0)/2592x1944"),
        (
            "ov5647",
            "SGBRG10_1X10/1920x1080",
            32.81,
            "(348,434)/1928x1080",
        ),
        ("ov5647", "SGBRG10_1X10/1296x972", 46.34, "(0,0)/2592x1944"),
    ] {
        let sensor = table(model);
        // The list has the rate of a period that is rounded down to whole microseconds.
        let listed = 1e6 / (1e6 / fastest(&sensor, format)).floor();
        assert_eq!(
            format!("{listed:.2}"),
            format!("{rate:.2}"),
            "{model} {format}"
        );

        let PadFormat { code, size } = PadFormat::read(format).unwrap();
        let (area, own) = (
            sensor.active_area(),
            sensor.window(&sensor.mode_at(code, size)),
        );
        let (left, top) = (own.left - area.left, own.top - area.top);
        assert_eq!(format!("({left},{top})/{}", own.size()), crop, "{model}");
    }
}

/// The drivers in Linux 7.3 have other clocks for these modes than those that Raspberry Pi lists.
/// With the listed driver's figures, the same mode gives the listed rate.
#[test]
fn three_modes_differ_from_the_published_ones_by_their_clocks_alone() {
    for (model, format, own, published, (pixel_rate, line)) in [
        (
            "imx219",
            "SRGGB10_1X10/1640x1232",
            81.07,
            41.85,
            (182.4e6, 3448),
        ),
        (
            "imx219",
            "SRGGB10_1X10/640x480",
            200.14,
            206.65,
            (364.8e6, 3448),
        ),
        ("ov5647", "SGBRG10_1X10/640x480", 62.49, 58.92, (55e6, 1852)),
    ] {
        let sensor = table(model);
        assert!((fastest(&sensor, format) - own).abs() < 0.01, "{format}");
        let height = PadFormat::read(format).unwrap().size.height;
        let lines = height + timing(&sensor, format).vblank_range().min;
        let rate: f64 = pixel_rate / f64::from(line * lines);
        assert!((rate - published).abs() < 0.015, "{format}: {rate}");
    }
}

#[test]
fn the_ov5640_has_the_nominal_rates_at_its_drivers_default_blanking() {
    let sensor = table("ov5640");
    for (size, vblank, rate) in [
        ("160x120", 878, 30.0),
        ("176x144", 854, 30.0),
        ("320x240", 760, 30.0),
        ("640x480", 520, 30.0),
        ("640x480", 24, 60.0),
        ("720x480", 1206, 30.0),
        ("720x576", 1110, 30.0),
        ("1024x768", 918, 30.0),
        ("1280x720", 560, 30.0),
        ("1920x1080", 24, 30.0),
        ("2592x1944", 24, 15.0),
    ] {
        let own = fps(timing(&sensor, &format!("UYVY8_1X16/{size}")).with_blanking(0, vblank));
        assert!((own / rate - 1.0).abs() < 0.01, "{size}: {own}");
    }
    let last = "BGR888_1X24: 160x120 176x144 320x240 640x480 720x480 720x576 1024x768; \
                SBGGR8_1X8: 1280x720 1920x1080 2592x1944";
    assert!(sizes(&sensor).ends_with(last), "{}", sizes(&sensor));
}

#[test]
fn a_known_sensor_is_a_profile_and_a_source_that_breaks_no_rule() {
    for model in SENSORS {
        let described = read(&model.file());
        assert_eq!(notes(&described), "", "{}", model.name);
        assert_eq!(read(&described.file()).draft, described.draft);
        assert!(sensors(&described.draft)[0]
            .name
            .as_str()
            .starts_with(model.name));
    }
    let file = profile::find("imx477").unwrap().file();
    assert_eq!(run(&["describe", "IMX477"], "").1, file);
    let changed = run(&["describe", "imx477", "receiver=1", "gain_delay=4"], "").1;
    assert_has(
        &changed,
        &["viscam-receiver", "gain_delay = 4", "digital_gain"],
    );
    assert_has(
        &run(&["describe", "imx478"], "").2,
        &["did you mean imx477?"],
    );
    assert_has(&run(&["profiles"], "").1, &["too:\nimx219 ", "\nov5647 "]);
}

#[test]
fn sensor_controls_go_to_each_sensor_that_has_none() {
    let file = "version = 1\n[sensor_controls]\ndigital_gain = { max = 9 }\n\
                [[entity]]\nname = 'a'\nrole = 'sensor'\n\
                [[entity]]\nname = 'b'\nrole = 'sensor'\ncontrols = { hue = { max = 5 } }";
    let all = sensors(&read(file).draft);
    let controls = all.iter().flat_map(|it| &it.details.controls);
    assert_eq!(Vec::from_iter(controls.map(|it| it.max)), [9, 5]);
    let taken = "version = 1\n[sensor_controls]\nexposure = { max = 9 }";
    assert_has(&refusal(taken), &["input, line 3: ", "exposure"]);
}

#[test]
fn only_a_pasted_name_that_begins_with_a_model_gets_its_table() {
    for (name, model, format) in [
        ("imx219 10-0010", "imx219", "SRGGB10_1X10/1640x1232"),
        ("m00_b_ov5647 1-0036", "ov5647", "SGBRG10_1X10/640x480"),
        ("imx708_wide_noir", "imx708", "SRGGB10_1X10/4608x2592"),
        ("IMX477 6-001a", "imx477", "SRGGB12_1X12/2028x1080"),
    ] {
        let described = read(&board(name, format));
        assert_eq!(sensor(&described), table(model), "{name}");
        assert_has(&notes(&described), &[&format!("table of {model}; ")]);
        assert!(!notes(&described).contains("the paste has"), "{name}");
    }
    for name in ["imx2190 1-0010", "my-imx219"] {
        let sensor = sensor(&read(&board(name, "SRGGB10_1X10/640x480")));
        assert_eq!(sizes(&sensor), "SRGGB10_1X10: 640x480");
    }
    let file = "version = 1\n[[entity]]\nname = 'imx219 1-0010'\nrole = 'sensor'";
    assert_eq!(sensor(&read(file)), Sensor::default());

    let drawing = "digraph board {\n\
        n00000001 [label=\"{{} | imx477 6-001a\\n/dev/v4l-subdev0 | {<port0> 0}}\", shape=Mrecord]\n\
        n00000001:port0 -> n00000003\n\
        n00000003 [label=\"dma\\n/dev/video0\", shape=box]\n}";
    assert_eq!(sensor(&read(drawing)), table("imx477"));
}

#[test]
fn the_pasted_state_counts_for_more_than_the_table() {
    let pasted = |name, state| {
        let described = read(&board(name, state));
        assert!(
            !notes(&described).contains("the paste has"),
            "{}",
            notes(&described)
        );
        assert_eq!(read(&described.file()).draft, described.draft);
        sensor(&described)
    };
    // A size that the table lacks, in another Bayer order, on an area at another place.
    let state = "SBGGR10_1X10/1296x960 crop.bounds:(16,16)/2592x1944 crop:(16,28)/2592x1920";
    let own = pasted("ov5647 1-0036", state);
    assert_eq!(
        sizes(&own),
        "SBGGR10_1X10: 2592x1944 1920x1080 1296x972 640x480 1296x960"
    );
    assert_eq!(window(&own, "SBGGR10_1X10/1296x960"), "(16,28)/2592x1920");
    assert_eq!(
        window(&own, "SBGGR10_1X10/1920x1080"),
        "(364,450)/1928x1080"
    );

    let own = pasted("imx219 1-0010", "SRGGB10_1X10/640x480 crop:(0,0)/4000x3000");
    assert_eq!(window(&own, "SRGGB10_1X10/640x480"), "(0,0)/4000x3000");
    let own = pasted("imx296 1-001a", "Y10_1X10/1456x1088");
    assert_eq!(sizes(&own), "Y10_1X10: 1456x1088 728x544");
    let own = pasted("imx477 1-001a", "SRGGB10_1X10/2028x1520");
    let wanted = "SRGGB12_1X12: 4056x3040 2028x1520 2028x1080; SRGGB10_1X10: 1332x990 2028x1520";
    assert_eq!(sizes(&own), wanted);
    let own = pasted("ov5640 1-003c", "YUYV8_2X8/1280x720@1/60");
    assert!((fastest(&own, "YUYV8_2X8/1280x720") - 60.0).abs() < 1e-6);
    assert_eq!(own.modes.len(), 10);
    pasted("ov5640 1-003c", "UYVY8_1X16/640x480@1/25");
}

#[test]
fn listings_count_for_more_than_the_table() {
    let lists = "$ v4l2-ctl -d /dev/v4l-subdev0 --list-subdev-framesizes code=0x3012\n\
        ioctl: VIDIOC_SUBDEV_ENUM_FRAME_SIZE (pad=0)\n\
        Size Range: 4056x2160 - 4056x2160\nSize Range: 2028x1080 - 2028x1080\n";
    let graph = board("imx477 6-001a", "SRGGB12_1X12/2028x1080");
    let own = sensor(&read(&(graph.clone() + lists)));
    assert_eq!(
        sizes(&own),
        "SRGGB12_1X12: 4056x2160 2028x1080; SRGGB10_1X10: 1332x990"
    );
    let codes = "$ v4l2-ctl -d /dev/v4l-subdev0 --list-subdev-mbus-codes\n\
        ioctl: VIDIOC_SUBDEV_ENUM_MBUS_CODE (pad=0)\n0x3012: MEDIA_BUS_FMT_SRGGB12_1X12\n";
    let own = sensor(&read(&(graph + codes)));
    assert_eq!(sizes(&own), "SRGGB12_1X12: 4056x3040 2028x1520 2028x1080");

    let controls = "$ v4l2-ctl -d /dev/v4l-subdev0 --list-ctrls\n\
        analogue_gain 0x009e0903 (int) : min=16 max=511 step=1 default=32 value=32\n\
        pixel_rate 0x009f0902 (int64) : min=55000000 max=55000000 step=1 default=55000000 value=55000000\n\
        test_pattern 0x009f0903 (menu) : min=0 max=3 default=0 value=0 (Disabled)\n";
    let described = read(&(board("ov5647 1-0036", "SGBRG10_1X10/640x480") + controls));
    let own = sensor(&described);
    assert_eq!(own.show("sensor_gain").to_string(), "16-511 x/16");
    assert_eq!(own.patterns, table("ov5647").patterns);
    let rates = own.modes.iter().filter_map(|it| it.clocks.pixel_rate);
    assert_eq!(
        Vec::from_iter(rates),
        [87_500_000, 87_500_000, 87_500_000, 55_000_000]
    );
    assert_eq!(sensors(&described.draft)[0].details.controls, []);
    assert!(!notes(&described).contains("what a gain stands for"));

    // Without a graph, the listing describes the sensor of the usual chain.
    let (described, _) = describe(lists, &["sensor_model=imx477"]);
    assert_eq!(sensor(&described).exposure_margin, 22);
    assert!(sizes(&sensor(&described)).starts_with("SRGGB12_1X12: 4056x2160 2028x1080;"));
}

#[test]
fn arguments_choose_the_table_and_count_for_more() {
    let [named, other] = ["imx219 1-0010", "eye"].map(|it| board(it, "SRGGB10_1X10/640x480"));
    for argument in ["sensor_model=none", "imx219 1-0010.sensor_model=none"] {
        let (described, notes) = describe(&named, &[argument]);
        assert_eq!(sizes(&sensor(&described)), "SRGGB10_1X10: 640x480");
        assert!(!notes.contains("table"), "{notes}");
    }
    for arguments in [
        &["sensor_model=imx219"][..],
        &["1.sensor_model=IMX219", "sensor_model=none"],
        &["eye.name=left", "left.sensor_model=imx219"],
    ] {
        assert_eq!(sensor(&describe(&other, arguments).0), table("imx219"));
    }
    let own = sensor(&describe(&named, &["exposure_delay=5", "raw_linear=0"]).0);
    assert_eq!(
        (own.exposure_delay, own.blanking_delay, own.black_level),
        (5, 2, 0)
    );

    for (source, argument, cause) in [
        ("-", "sensor_model=imx218", "did you mean imx219?"),
        (
            "-",
            "dma.sensor_model=imx219",
            "the paste has no sensor \"dma\"; choose from: eye",
        ),
        ("isp", "sensor_model=imx219", "--profile imx219 makes"),
        ("usb", "sensor_model=imx219", "--profile imx219 makes"),
    ] {
        let input = if source == "-" { other.as_str() } else { "" };
        let (status, _, errors) = run(&["describe", source, argument], input);
        assert_eq!(status, Some(2));
        assert_has(&errors, &[cause]);
    }
}

// SPDX-License-Identifier: GPL-2.0

//! What becomes of a paste of `rpicam-hello --list-cameras`.

use crate::sensors::{board, fastest, sensors, sizes, table, window};
use crate::{assert_has, notes, read, refusal, CAMERAS, WEBCAM};
use viscam_model::description::{Role, Sensor};
use viscam_model::entity::Graph;

/// The only sensor of a paste, and the notes on it.
#[track_caller]
fn only(paste: &str) -> (Sensor, String) {
    let described = read(paste);
    assert_eq!(read(&described.file()).draft, described.draft);
    let mut all = sensors(&described.draft);
    assert_eq!(all.len(), 1);
    (all.remove(0).details.imager, notes(&described))
}

#[track_caller]
fn assert_fastest(sensor: &Sensor, format: &str, fps: f64) {
    let own = fastest(sensor, format);
    assert!((own / fps - 1.0).abs() < 4e-4, "{format}: {own}");
}

#[test]
fn each_camera_gets_a_sensor_and_a_capture_node() {
    let described = read(CAMERAS);
    let graph = Graph::new(&described.draft).unwrap();
    let names = graph.entities().iter().map(|it| it.name.as_str());
    let wanted = "imx708_wide 10-001a, viscam-scaler, viscam-capture, viscam-lens, \
                  eye9 11-0060, viscam-scaler-2, viscam-capture-2";
    assert_eq!(Vec::from_iter(names).join(", "), wanted);
    let wiring = graph.initial_wiring().unwrap();
    let nodes = graph.with_role(Role::Capture);
    let sources = nodes.map(|it| graph.path(it, &wiring).unwrap().sensor);
    assert_eq!(Vec::from_iter(sources), [0, 4]);
    assert_eq!(graph.lens_of(0), Some(3));

    let [known, other] = [0, 4].map(|it| &graph.entities()[it].details.imager);
    let mut wanted = table("imx708");
    wanted.modes.reverse();
    assert_eq!(*known, wanted);
    assert_eq!(
        sizes(other),
        "Y8_1X8: 640x400 1280x720; Y10_1X10: 640x400 1280x720"
    );
    assert_fastest(other, "Y8_1X8/640x400", 310.25);
    assert_fastest(other, "Y10_1X10/640x400", 250.75);
    assert_fastest(other, "Y10_1X10/1280x720", 170.5);
    assert_eq!(window(other, "Y8_1X8/1280x720"), "(0,40)/1280x720");

    let parts = [
        "line 3: assumed the name \"imx708_wide 10-001a\"",
        "from the table of imx708",
        "line 8: \"eye9 11-0060\" has no table",
        "line 14: these are libcamera's controls",
    ];
    assert_has(&notes(&described), &parts);
    assert_eq!(described.notes.len(), 5, "{}", notes(&described));
}

#[test]
fn listed_modes_count_for_more_than_the_table() {
    let (sensor, _) = only(
        "0 : imx219 [3280x2464] (/base/soc/imx219@10)\n\
         Modes: 'SBGGR10_CSI2P' : 1640x1232 [41.85 fps - (0, 0)/3280x2464 crop]\n\
         1280x720 [90.00 fps - (360, 512)/2560x1440 crop]\n\
         'SBGGR8' : 1640x1232 [83.70 fps - (0, 0)/3280x2464 crop]",
    );
    assert_eq!(
        sizes(&sensor),
        "SBGGR10_1X10: 1640x1232 1280x720; SBGGR8_1X8: 1640x1232"
    );
    assert_fastest(&sensor, "SBGGR10_1X10/1640x1232", 41.85);
    assert_fastest(&sensor, "SBGGR8_1X8/1640x1232", 83.7);
    assert_fastest(&sensor, "SBGGR10_1X10/1280x720", 90.0);
    assert_eq!(
        window(&sensor, "SBGGR10_1X10/1280x720"),
        "(368,520)/2560x1440"
    );
    assert_eq!(sensor.gain, table("imx219").gain);
}

#[test]
fn old_layouts_are_read() {
    let heading = "$ libcamera-hello --list-cameras\n0 : imx477 [4056x3040] (/base/imx477@1a)\n";
    for (modes, fps) in [
        ("1332x990 \n'SRGGB12_CSI2P' : 2028x1080 4056x3040 ", 50.03),
        (
            "1332x990 (120.00 fps)\n'SRGGB12_CSI2P' : 2028x1080 (45.00 fps), 4056x3040 (10.00 fps)",
            45.0,
        ),
    ] {
        let (sensor, notes) = only(&format!("{heading}Modes: 'SRGGB10_CSI2P' : {modes}\n"));
        assert_eq!(
            sizes(&sensor),
            "SRGGB10_1X10: 1332x990; SRGGB12_1X12: 2028x1080 4056x3040"
        );
        assert_fastest(&sensor, "SRGGB12_1X12/2028x1080", fps);
        assert_eq!(
            window(&sensor, "SRGGB12_1X12/2028x1080"),
            "(8,456)/4056x2160"
        );
        assert_eq!(notes.lines().count(), 2, "{notes}");
    }
    assert_eq!(only(heading).0, table("imx477"));
    let (sensor, _) = only("0 : eye [800x600 12-bit GRBG] (/base/eye@10)");
    assert_eq!(sizes(&sensor), "SGRBG12_1X12: 800x600");
}

#[test]
fn all_that_is_not_used_gets_a_note() {
    let (sensor, notes) = only(
        "0 : eye [9248x6944 12-bit BGGR] (/base/eye@36)\n\
         Modes: 'BGGR_PISP_COMP1' : 9248x6944 [2.60 fps - (0, 0)/9248x6944 crop]\n\
         640x480 [30.00 fps - (65535, 65535)/65535x65535 crop]\n\
         800x600 [inf fps - (9000, 0)/800x600 crop]\n\
         'YUYV' : 320x240 [30.00 fps - (0, 0)/640x480 crop]\n\
         'SRGGB10' : 320x240 [60.00 fps - (1, 0)/640x480 crop]\n\
         320x240 [50.00 fps - (0, 0)/640x480 crop]\n\
         my camera is slow\n\
         160x120 [99.",
    );
    let wanted = "SBGGR12_1X12: 8192x6944 640x480 800x600; SBGGR10_1X10: 320x240 160x120";
    assert_eq!(sizes(&sensor), wanted);
    assert_fastest(&sensor, "SBGGR12_1X12/8192x6944", 2.6);
    let parts = [
        "line 2: the Raspberry Pi's receiver compresses",
        "line 2: 9248x6944: a sensor has no such mode; assumed 8192x6944",
        "line 3: 640x480: the rate and the crop are those",
        "line 4: 800x600: the crop is not within the sensor",
        "line 4: 800x600: viscam has no rate of inf fps",
        "line 5: \"YUYV\" is no raw format",
        "line 6: a sensor has one Bayer order at a time; assumed SBGGR10_1X10",
        "line 6: 320x240: the crop has odd numbers",
        "line 7: 320x240: it is listed again",
        "line 8: not understood",
        "line 9: 160x120: its rate and its crop are cut off",
    ];
    assert_has(&notes, &parts);

    let many = (0..80).map(|it| format!("{}x480 [30.00 fps - (0, 0)/800x600 crop]\n", 64 + 2 * it));
    let (_, notes) = only(&format!("Modes: 'R8' : {}", many.collect::<String>()));
    assert_has(
        &notes,
        &["names this camera is missing", "has no room for the last"],
    );
    assert_has(
        &refusal("No cameras available!"),
        &["there is no camera in this text"],
    );
}

#[test]
fn a_second_camera_of_one_model_gets_another_name() {
    let camera = |bus| format!("{bus} : imx219 [3280x2464] (/base/i2c@{bus}/imx219@10)\n");
    let described = read(&[0, 1, 0].map(camera).concat());
    let all = sensors(&described.draft);
    let names = Vec::from_iter(all.iter().map(|it| it.name.as_str()));
    assert_eq!(names, ["imx219 10-0010", "imx219_2 11-0010"]);
    assert_eq!(all[1].details.imager, table("imx219"));
    assert_has(&notes(&described), &["line 3: this camera is listed again"]);
}

#[test]
fn a_camera_describes_the_sensor_of_a_pasted_graph() {
    let (sensor, notes) = only(&(board("eye9 6-0060", "Y10_1X10/1280x800") + CAMERAS));
    let wanted = "Y10_1X10: 640x400 1280x720 1280x800; Y8_1X8: 640x400 1280x720";
    assert_eq!(sizes(&sensor), wanted);
    assert_fastest(&sensor, "Y8_1X8/640x400", 310.25);
    assert_has(&notes, &["no sensor for the camera \"imx708_wide\""]);
}

#[test]
fn a_paste_with_the_formats_of_a_node_is_about_that_node() {
    let described = read(&format!("{CAMERAS}{WEBCAM}"));
    assert_eq!(described.draft, read(WEBCAM).draft);
    assert_has(&notes(&described), &["line 3: this camera is left out"]);
}

// SPDX-License-Identifier: GPL-2.0

//! The manual's recipes for desktop programs, each of which verifies its own frames.

use super::manual::{page, run_recipes, take_section};
use viscam_testing::{prelude::*, support::shell::Shell};

pub const TESTS: &[Test] = tests![
    pipewire_finds_it_and_passes_its_frames_on
        .desktop()
        .reloads_module(),
    ustreamer_serves_its_picture.desktop().reloads_module(),
    motion_saves_its_pictures.desktop().reloads_module(),
    chromium_shows_it_until_it_is_unplugged
        .desktop()
        .reloads_module()
        .timeout(900),
];

/// Runs the section `title` on what `viscam-run --camera usb` makes, and returns what it printed.
fn recipe(title: &str) -> Outcome<String> {
    let section = take_section(&mut page("desktop")?, title);
    let shell = Shell::new()?;
    shell.run("viscam-ctl unplug viscam.0; viscam-ctl create cam0 --profile usb")?;
    let output = run_recipes(&section);
    // The harness removes only the cameras that bear a test's name.
    shell.run("viscam-ctl remove cam0")?;
    output
}

fn pipewire_finds_it_and_passes_its_frames_on() -> Outcome {
    let output = recipe("PipeWire")?;
    assert!(output.contains("viscam_USB_Webcam (V4L2)"), "{output}");
    assert!(output.contains("5 frames of YUYV/640x480"), "{output}");
    Ok(())
}

fn ustreamer_serves_its_picture() -> Outcome {
    let output = recipe("ustreamer")?;
    assert!(output.contains("640x480"), "{output}");
    Ok(())
}

fn motion_saves_its_pictures() -> Outcome {
    let output = recipe("motion")?;
    assert!(output.contains("640x480"), "{output}");
    Ok(())
}

fn chromium_shows_it_until_it_is_unplugged() -> Outcome {
    let output = recipe("Chromium")?;
    assert!(output.contains("The track has ended"), "{output}");
    Ok(())
}

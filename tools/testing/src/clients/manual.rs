// SPDX-License-Identifier: GPL-2.0

//! The manual's recipes, run as they are printed, and its list of a camera's files.

use super::libcamera::ON_THE_CPU;
use std::fs;
use viscam_testing::prelude::*;
use viscam_testing::support::{rig::unique_name, shell::Shell};

pub const TESTS: &[Test] = tests![
    reproducing.stock_only(),
    board.needs_udev().stock_only(),
    descriptions.needs_udev().stock_only(),
    cameras.stock_only(),
    graphs.stock_only(),
    embedded.needs_udev().stock_only().timeout(300),
    sensors.needs_udev().soak().stock_only().timeout(300),
    faults.stock_only(),
    viscam_ctl.stock_only(),
    scene.stock_only().timeout(300),
    verify.stock_only().timeout(300),
    clients.needs_udev().stock_only().timeout(600),
    v4l2_compliance.soak().stock_only().timeout(600),
    faults_of_the_clients
        .needs_udev()
        .soak()
        .stock_only()
        .timeout(600),
    each_file_of_a_camera_is_in_the_manual.stock_only(),
];

/// The sections of the page on clients whose recipes are long, and have tests in the soak.
pub(super) const LC_COMPLIANCE: &str = "lc-compliance";
const V4L2_COMPLIANCE: &str = "v4l2-compliance";
const OWN_FAULTS: &str = "The clients' own faults";

/// The text of a page.
pub fn page(name: &str) -> Outcome<String> {
    fs::read_to_string(format!("Documentation/{name}.rst"))
        .map_err(|error| Failure::new(error).context("run this from the top of the checkout"))
}

/// Cuts the section `title` out of `page`, and returns its text.
pub(super) fn take_section(page: &mut String, title: &str) -> String {
    let heading = format!("\n{title}\n{}\n", "=".repeat(title.len()));
    let start = page.find(&heading).expect("the page has the section") + heading.len();
    let end = page[start..]
        .find("\n===")
        .map_or(page.len(), |it| start + it);
    page.drain(start..end).collect()
}

/// Runs the `sh` blocks of `text` as one script, which must leave no camera of its own behind.
pub fn run_recipes(text: &str) -> Outcome<String> {
    let blocks = text.split(".. code-block:: sh\n").skip(1);
    let lines = blocks.flat_map(|block| {
        let lines = block.lines();
        lines.map_while(|line| line.strip_prefix("   ").or(line.is_empty().then_some("")))
    });
    let script = lines.collect::<Vec<_>>().join("\n");
    assert!(script.contains("viscam-ctl"), "no recipes in {text}");

    let before = CameraDir::all()?;
    let output = Shell::new()?.run(&format!("export {ON_THE_CPU}; set -x\n{script}"));
    // The harness removes only the cameras that bear a test's name.
    let mut left = Vec::new();
    for dir in CameraDir::all()? {
        if before.iter().all(|it| it.name() != dir.name()) {
            left.push(dir.name().to_owned());
            dir.remove()?;
        }
    }
    output.inspect(|_| assert_eq!(left, [""; 0], "these cameras were left"))
}

/// Makes a test of each page whose `sh` blocks are all for the guest, and succeed there.
macro_rules! pages {
    ($($name:ident)*) => {$(
        fn $name() -> Outcome {
            run_recipes(&page(&stringify!($name).replace('_', "-"))?).map(drop)
        }
    )*};
}

pages!(reproducing board descriptions cameras graphs embedded sensors faults viscam_ctl verify);

fn scene() -> Outcome {
    let output = run_recipes(&page("scene")?)?;
    // zbar reads the code once from YUYV and once from MJPG.
    assert_eq!(output.matches("Hello, camera").count(), 2, "{output}");
    Ok(())
}

fn clients() -> Outcome {
    let mut page = page("clients")?;
    for title in [LC_COMPLIANCE, V4L2_COMPLIANCE, OWN_FAULTS] {
        take_section(&mut page, title);
    }
    run_recipes(&page).map(drop)
}

fn v4l2_compliance() -> Outcome {
    run_recipes(&take_section(&mut page("clients")?, V4L2_COMPLIANCE)).map(drop)
}

/// Each command that shows a client's fault must end with the status that its comment states. The
/// recipes wait for clients that hang, which takes too long for `make test`.
fn faults_of_the_clients() -> Outcome {
    let section = take_section(&mut page("clients")?, OWN_FAULTS);
    let output = run_recipes(&section)?;
    let comments = section.lines().filter_map(|it| it.split_once("# status "));
    let stated: Vec<_> = comments.map(|(_, status)| status).collect();
    let printed = output.lines().filter_map(|it| it.strip_prefix("status "));
    assert!(!stated.is_empty(), "the page states no status");
    assert_eq!(
        printed.collect::<Vec<_>>(),
        stated,
        "if a client has mended its fault, take that out of clients.rst:\n{output}"
    );
    Ok(())
}

/// The page on attributes is generated from their table, which lacks the read-only files.
fn each_file_of_a_camera_is_in_the_manual() -> Outcome {
    let manual = page("cameras")? + &page("attributes")?;
    let dir = CameraDir::create(&unique_name())?;
    dir.add_part("entity.0")?;
    for folder in [dir.path().to_owned(), dir.path().join("entity.0")] {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let name = format!("``{}``", entry.file_name().to_string_lossy());
            let is_part = entry.file_type()?.is_dir();
            assert!(is_part || manual.contains(&name), "the manual lacks {name}");
        }
    }
    Ok(())
}

// SPDX-License-Identifier: GPL-2.0

//! The guest tests, one module for each topic.

mod allocation;
mod boards;
mod cameras;
mod clients;
mod compat32;
mod compliance;
mod compressed;
mod ctl;
mod described;
mod embedded;
mod example_driver;
mod faults;
mod graph;
mod graphs;
mod interruption;
mod knob;
mod limits;
mod node;
mod oracle;
mod pacing;
mod pads;
mod parameters;
mod picture;
mod pins;
mod removal;
mod routes;
mod scene;
mod seed;
mod self_check;
mod sensor_controls;
mod stress;

fn main() -> std::process::ExitCode {
    viscam_testing::harness::main(&[
        // Topics run in this order.
        self_check::TESTS,
        graph::TESTS,
        pads::codes::TESTS,
        pads::sizes::TESTS,
        pads::formats::TESTS,
        pads::rectangles::TESTS,
        pads::scaler_chain::TESTS,
        pads::states::TESTS,
        node::enumeration::TESTS,
        node::formats::TESTS,
        node::links::TESTS,
        node::buffers::TESTS,
        node::bars::TESTS,
        node::webcam::TESTS,
        cameras::lifecycle::TESTS,
        cameras::attributes::TESTS,
        cameras::kinds::TESTS,
        described::folders::TESTS,
        described::modes::TESTS,
        described::controls::TESTS,
        described::identity::TESTS,
        described::metadata::TESTS,
        embedded::sensor::TESTS,
        embedded::graph::TESTS,
        embedded::light::TESTS,
        embedded::tools::TESTS,
        boards::TESTS,
        graphs::topology::TESTS,
        graphs::paths::TESTS,
        graphs::sources::TESTS,
        graphs::tables::TESTS,
        graphs::metadata::TESTS,
        graphs::faults::TESTS,
        graphs::limits::TESTS,
        graphs::random::TESTS,
        routes::table::TESTS,
        routes::streams::TESTS,
        routes::paths::TESTS,
        routes::embedded::TESTS,
        routes::serdes::TESTS,
        routes::pasted::TESTS,
        compat32::TESTS,
        faults::arming::TESTS,
        faults::frames::TESTS,
        faults::stream::TESTS,
        faults::calls::TESTS,
        faults::rules::TESTS,
        faults::clock::TESTS,
        faults::content::TESTS,
        scene::frames::TESTS,
        scene::node::TESTS,
        parameters::TESTS,
        example_driver::TESTS,
        pins::TESTS,
        compliance::TESTS,
        picture::formats::TESTS,
        picture::colorimetry::TESTS,
        picture::geometry::TESTS,
        picture::scenes::TESTS,
        picture::ffmpeg::TESTS,
        compressed::jpeg::TESTS,
        compressed::h264::TESTS,
        sensor_controls::TESTS,
        pacing::TESTS,
        removal::TESTS,
        removal::graphs::TESTS,
        interruption::TESTS,
        allocation::TESTS,
        allocation::graphs::TESTS,
        limits::TESTS,
        stress::TESTS,
        stress::described::TESTS,
        stress::embedded::TESTS,
        stress::graphs::TESTS,
        ctl::cameras::TESTS,
        ctl::graphs::TESTS,
        ctl::descriptions::TESTS,
        ctl::setup::TESTS,
        ctl::fault::TESTS,
        ctl::scene::TESTS,
        ctl::verify::TESTS,
        ctl::verify_cameras::TESTS,
        ctl::example::TESTS,
        ctl::pytest::TESTS,
        clients::symptoms::TESTS,
        clients::utilities::TESTS,
        clients::frameworks::TESTS,
        clients::usb::TESTS,
        clients::libcamera::TESTS,
        clients::sensors::TESTS,
        clients::manual::TESTS,
        clients::desktop::TESTS,
    ])
}

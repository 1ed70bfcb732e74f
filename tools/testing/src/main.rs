// SPDX-License-Identifier: GPL-2.0

//! The guest tests, one module for each topic.

mod cameras;
mod compliance;
mod faults;
mod graph;
mod node;
mod pads;
mod parameters;
mod self_check;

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
        faults::arming::TESTS,
        faults::frames::TESTS,
        faults::stream::TESTS,
        faults::calls::TESTS,
        parameters::TESTS,
        compliance::TESTS,
    ])
}

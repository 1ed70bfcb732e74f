// SPDX-License-Identifier: GPL-2.0

//! The guest tests, one module for each topic.

mod graph;

fn main() -> std::process::ExitCode {
    viscam_testing::harness::main(&[
        // Topics run in this order.
        graph::TESTS,
    ])
}

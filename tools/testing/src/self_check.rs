// SPDX-License-Identifier: GPL-2.0

//! That the harness notices a test that fails, however it does.

use viscam_testing::harness::isolation;
use viscam_testing::prelude::*;

pub const TESTS: &[Test] = tests![each_way_of_failing_is_reported.stock_only(),];

fn each_way_of_failing_is_reported() -> Outcome {
    let failure = |function, seconds| {
        let outcome = isolation::run(&Test::new("", function).timeout(seconds));
        outcome.expect_err("the test passed").to_string()
    };
    let hang = || loop {
        std::thread::park();
    };
    for (report, words) in [
        (failure(|| Err(Errno::EPIPE)?, 60), [file!(), "EPIPE"]),
        (
            failure(|| panic!("out of order"), 60),
            [file!(), "out of order"],
        ),
        (
            failure(|| std::process::abort(), 60),
            ["killed by", "SIGABRT"],
        ),
        (failure(hang, 1), ["hung for 1 s", "a thread is in"]),
    ] {
        assert!(words.iter().all(|word| report.contains(word)), "{report}");
    }
    Ok(())
}

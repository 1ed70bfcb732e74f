// SPDX-License-Identifier: GPL-2.0

//! The last lines of `make test`, which are all that a CI page may show.

use std::process::Command;

use tempfile::TempDir;

use crate::support::*;

/// Runs `script` as the only suite.
fn close_after(script: &str) -> Finished {
    close_after_suites(r#"suite one sh -c "$1""#, script)
}

/// Runs the shell code `suites`, in which `$1` is `script`.
fn close_after_suites(suites: &str, script: &str) -> Finished {
    let run = TempDir::new().unwrap();
    let task = format!(r#". "$0"; . "$ENV_DIR/lib/suites.sh"; {suites}; close_suites"#);
    let mut command = Command::new("bash");
    command.args(["-c", &task]);
    command.arg(checkout("tools/env/lib/env.sh")).arg(script);
    Finished::from(command.env("RUN", run.path()).env_remove("TESTS"))
}

#[track_caller]
fn assert_fails_with(run: &Finished, ending: &str) {
    assert_eq!(run.status, Some(1), "{run:#?}");
    assert!(run.stdout.ends_with(ending), "{run:#?}");
}

#[test]
fn suite_that_passes_leaves_only_its_count() {
    let run = close_after("echo '3 passed, 0 failed'; echo progress >&2");
    assert!(run.succeeded().ends_with(" s\n\n3 passed, 0 failed\n"));
    assert_eq!(run.stderr, "progress\n");
}

#[test]
fn suite_in_the_background_counts_and_so_does_its_death() {
    let beside = |first: &str| {
        let suites = format!(
            "start_beside {first}; start_beside suite two echo '2 passed, 0 failed'
             suite three echo '1 passed, 0 failed'; join_beside"
        );
        close_after_suites(
            &suites,
            "echo 'failed: a::b'; echo '2 passed, 1 failed'; exit 1",
        )
    };
    assert_fails_with(
        &beside(r#"suite one sh -c "$1""#),
        "one: a::b failed\none: exit status 1\n5 passed, 1 failed\n",
    );
    assert_fails_with(&beside("exit 9"), "did not finish\n3 passed, 1 failed\n");
}

#[test]
fn failed_tests_are_named_at_the_end() {
    assert_fails_with(
        &close_after("echo 'failed: a::b'; echo '2 passed, 1 failed'; exit 1"),
        "one: a::b failed\none: exit status 1\n2 passed, 1 failed\n",
    );
    assert_fails_with(
        &close_after(
            "echo 'test c::d ... FAILED'
             echo 'test result: FAILED. 0 passed; 1 failed; 0 ignored'; exit 101",
        ),
        "one: c::d failed\none: exit status 101\n0 passed, 1 failed\n",
    );
}

#[test]
fn launchers_complaint_is_a_failure_and_is_repeated_at_the_end() {
    assert_fails_with(
        &close_after("echo '2 passed, 0 failed'; echo 'viscam: a leak' >&2; exit 125"),
        "one: viscam: a leak\none: exit status 125\n2 passed, 1 failed\n",
    );
}

#[test]
fn failed_run_gives_the_versions_of_the_kernel_and_the_clients() {
    // This sets the stock kernel up.
    launcher(&[]);
    let run = close_after("false");
    for name in ["Linux", "v4l-utils", "libcamera-tools", "ffmpeg"] {
        let version = run.stdout.split_once(&format!("version: {name} "));
        assert!(
            version.is_some_and(|(_, rest)| rest.starts_with(char::is_numeric)),
            "{name}: {run:#?}"
        );
    }
}

#[test]
fn suite_that_runs_no_test_is_a_failure() {
    assert_fails_with(&close_after("true"), "0 passed, 1 failed\n");
}

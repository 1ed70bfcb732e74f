// SPDX-License-Identifier: GPL-2.0

//! Random numbers that a second run can repeat.

use fastrand::Rng;
use std::env::{self, VarError};
use viscam_testing::prelude::*;

const VARIABLE: &str = "VISCAM_SEED";

/// A generator that is the same in every run, unless `VISCAM_SEED` is set.
pub fn fixed() -> Outcome<Rng> {
    let seed = seed_or(1)?;
    eprintln!("{VARIABLE}={seed}");
    Ok(Rng::with_seed(seed))
}

/// A generator that is new in every run, unless `VISCAM_SEED` is set.
///
/// The seed is printed at once, so that it survives a kernel that does not.
pub fn fresh() -> Outcome<Rng> {
    let seed = seed_or(fastrand::u64(..))?;
    println!("{VARIABLE}={seed}");
    Ok(Rng::with_seed(seed))
}

fn seed_or(default: u64) -> Outcome<u64> {
    match env::var(VARIABLE) {
        Err(VarError::NotPresent) => Ok(default),
        text => text?
            .parse()
            .map_err(|error| Failure::new(format!("{VARIABLE} is not a number: {error}"))),
    }
}

/// One of `choices`, which must not be empty.
pub fn pick<T: Copy>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.usize(..choices.len())]
}

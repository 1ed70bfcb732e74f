// SPDX-License-Identifier: GPL-2.0

//! What the property tests share.

use proptest::test_runner::{Config, RngSeed};

/// The same cases on every run, unless `PROPTEST_RNG_SEED` names others.
pub fn config() -> Config {
    let mut config = Config::default();
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(0x7669_7363_616d);
    }
    config.failure_persistence = None;
    config
}

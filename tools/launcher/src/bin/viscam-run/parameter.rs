// SPDX-License-Identifier: GPL-2.0

//! The module's parameters, checked here so that a bad one costs no boot.

use std::fmt;
use viscam_model::description::parse_bool;

pub const MOST_CAMERAS: u32 = 64;

/// Those besides `cameras`.
const SWITCHES: [&str; 3] = ["io_mc", "multiplanar", "sensor_intervals"];

/// A parameter with a value that the module takes.
#[derive(Clone)]
pub struct Parameter(String, u32);

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}={}", self.0, self.1)
    }
}

/// Reads `KEY=VALUE`. The error follows the word `--param`.
pub fn parse(text: &str) -> Result<Parameter, String> {
    let (key, value) = (text.split_once('=')).ok_or(format!("takes KEY=VALUE, not '{text}'"))?;
    let key = key.replace('-', "_");
    let number = if key == "cameras" {
        let (digits, radix) = value.strip_prefix("0x").map_or((value, 10), |it| (it, 16));
        let number = u32::from_str_radix(digits, radix).ok();
        (number.filter(|&number| number <= MOST_CAMERAS))
            .ok_or(format!("{key} takes 0 to {MOST_CAMERAS}, not '{value}'"))?
    } else if SWITCHES.contains(&&*key) {
        let switch = parse_bool(value.as_bytes());
        (switch.map_err(|_| format!("{key} takes true or false, not '{value}'"))?).into()
    } else {
        let known = SWITCHES.join(", ");
        return Err(format!(
            "{text}: viscam has no parameter '{key}', only cameras, {known}"
        ));
    };
    Ok(Parameter(key, number))
}

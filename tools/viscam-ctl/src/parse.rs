// SPDX-License-Identifier: GPL-2.0

//! Reads the values of options, in the forms that people and other camera tools write.

use anyhow::{anyhow, bail, ensure, Context, Result};
use viscam_model::config::{parse_bool, parse_format};
use viscam_model::geometry::{Rect, Size};
use viscam_model::pixel::PixelFormat;
use viscam_model::timing::Interval;

/// `WIDTHxHEIGHT`.
pub fn size(text: &str) -> Result<Size> {
    let read = || {
        let (width, height) = text.split_once(['x', 'X', '×'])?;
        Some(Size::new(
            width.trim().parse().ok()?,
            height.trim().parse().ok()?,
        ))
    };
    read().context("a size is WIDTHxHEIGHT, such as 640x480")
}

/// `(LEFT,TOP)/WIDTHxHEIGHT` as media-ctl has it, with or without the parentheses, or
/// `WIDTHxHEIGHT+LEFT+TOP` as X11 has it.
pub fn rect(text: &str) -> Result<Rect> {
    let read = || {
        let ((left, top), extent) = match text.split_once('/') {
            Some((corner, extent)) => {
                let corner = corner.trim_matches(['(', ')', ' ']);
                (corner.split_once(',')?, extent)
            }
            None => {
                let (extent, corner) = text.split_once('+')?;
                (corner.split_once('+')?, extent)
            }
        };
        let Size { width, height } = size(extent).ok()?;
        let (left, top) = (left.trim().parse().ok()?, top.trim().parse().ok()?);
        Some(Rect::new(left, top, width, height))
    };
    read().context("a rectangle is LEFT,TOP/WIDTHxHEIGHT, such as 320,180/640x360")
}

/// A frame rate, as a decimal number or a fraction.
pub fn rate(text: &str) -> Result<Interval> {
    let read = || match text.split_once('/') {
        Some((frames, seconds)) => {
            Some((frames.trim().parse().ok()?, seconds.trim().parse().ok()?))
        }
        None => Some((
            (text.trim().parse::<f64>().ok()? * 1e6).round() as u32,
            1_000_000,
        )),
    };
    let (frames, seconds): (u32, u32) = read().context("a rate is like 30, 29.97 or 30000/1001")?;
    let (slowest, fastest) = (Interval::LONGEST, Interval::SHORTEST);
    let rates = f64::from(slowest.denominator())..=f64::from(fastest.denominator());
    ensure!(
        rates.contains(&(f64::from(frames) / f64::from(seconds))),
        "the sensor makes {} to {} frames a second",
        rates.start(),
        rates.end()
    );
    Ok(Interval::new(seconds, frames))
}

/// A pixel format's V4L2 name or fourcc.
pub fn format(text: &str) -> Result<&'static PixelFormat> {
    parse_format(text.trim()).map_err(|error| anyhow!("{error}"))
}

/// `on`, `off` and their like.
pub fn switch(text: &str) -> Result<bool> {
    parse_bool(text.as_bytes()).map_err(|error| anyhow!("{error}"))
}

/// A decimal number, or a hexadecimal one after `0x`.
pub fn number(text: &str) -> Result<u32> {
    let text = text.trim().to_ascii_lowercase();
    let (digits, radix) = text
        .strip_prefix("0x")
        .map_or((&*text, 10), |hex| (hex, 16));
    u32::from_str_radix(digits, radix).map_err(|_| anyhow!("not a number from 0 to {}", u32::MAX))
}

/// The index of the item of a menu control that `text` names, or gives in decimal.
pub fn menu_item(text: &str, menu: &[(u32, String)]) -> Result<u32> {
    let named = |(index, item): &&(u32, String)| {
        slug(item) == slug(text) || text.trim().parse() == Ok(*index)
    };
    match menu.iter().find(named) {
        Some(&(index, _)) => Ok(index),
        None => {
            let items: Vec<_> = menu.iter().map(|(_, item)| slug(item)).collect();
            bail!("{text:?} is not one of: {}", items.join(" "))
        }
    }
}

/// A name as it is easiest to type: `Color Bars` is `color-bars`.
pub fn slug(name: &str) -> String {
    name.trim().to_lowercase().replace([' ', '_'], "-")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rectangles_are_read_in_each_notation() {
        for text in ["(2,4)/64x32", "2, 4 / 64 X 32", "64×32+2+4"] {
            assert_eq!(rect(text).unwrap(), Rect::new(2, 4, 64, 32), "{text}");
        }
        for text in ["", "64x32", "2,4/64", "2,4/-64x32", "2,4,6/64x32"] {
            assert!(rect(text).is_err(), "{text}");
        }
    }

    #[test]
    fn rates_become_intervals() {
        assert_eq!(rate("30").unwrap(), Interval::new(1, 30));
        assert_eq!(rate("29.97").unwrap(), Interval::new(100, 2997));
        assert_eq!(rate("30000/1001").unwrap(), Interval::new(1001, 30000));
        for text in [
            "0", "-5", "121", "1/30", "0/0", "1/0", "nan", "1e99", "29,97",
        ] {
            assert!(rate(text).is_err(), "{text}");
        }
    }

    #[test]
    fn menu_items_are_known_by_name_or_index() {
        let menu = [(0, "Disabled".into()), (1, "Color Bars".into())];
        for text in ["color-bars", "Color Bars", "COLOR_BARS", "1"] {
            assert_eq!(menu_item(text, &menu).unwrap(), 1, "{text}");
        }
        let error = menu_item("2", &menu).unwrap_err().to_string();
        assert!(error.ends_with("disabled color-bars"), "{error}");
    }
}

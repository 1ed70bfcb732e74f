// SPDX-License-Identifier: GPL-2.0

//! Reads the values of options, in the forms that people and other camera tools write.

mod names;

use crate::suggest;
use anyhow::{anyhow, bail, Context, Result};
use viscam_model::description::FourCc;
use viscam_model::description::{parse_bool, parse_format, Error};
use viscam_model::v4l2::geometry::{Rect, Size};
use viscam_model::v4l2::pixel::PixelFormat;
use viscam_model::v4l2::timing::Interval;

/// `WIDTHxHEIGHT`, or a name such as `1080p`.
pub fn size(text: &str) -> Result<Size> {
    let mut sizes = names::SIZES.iter();
    if let Some(&(width, height, _)) = sizes.find(|(.., names)| is_among(text, names)) {
        return Ok(Size::new(width, height));
    }
    let read = || {
        let (width, height) = text.split_once(['x', 'X', '×'])?;
        Some(Size::new(
            width.trim().parse().ok()?,
            height.trim().parse().ok()?,
        ))
    };
    read().context("a size is WIDTHxHEIGHT, such as 640x480, or a name such as 1080p")
}

fn is_among(text: &str, names: &[&str]) -> bool {
    names.iter().any(|it| it.eq_ignore_ascii_case(text.trim()))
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

/// A frame rate above 0, as a decimal number or a fraction.
pub fn rate(text: &str) -> Result<Interval> {
    let read = || match text.split_once('/') {
        Some((frames, seconds)) => {
            Some((frames.trim().parse().ok()?, seconds.trim().parse().ok()?))
        }
        None => {
            let rate: f64 = text.trim().parse().ok()?;
            let seconds = if rate < 4e3 { 1_000_000 } else { 1 };
            let frames = (rate * f64::from(seconds)).round() as i64;
            Some((u32::try_from(frames).ok()?, seconds))
        }
    };
    let (frames, seconds): (u32, u32) = read()
        .filter(|&(frames, seconds)| frames != 0 && seconds != 0)
        .context("a rate is above 0, and like 30, 29.97 or 30000/1001")?;
    Ok(Interval::new(seconds, frames))
}

/// A pixel format's V4L2 name or fourcc, or else its name in FFmpeg or GStreamer.
pub fn format(text: &str) -> Result<&'static PixelFormat> {
    let text = text.trim();
    parse_format(text).or_else(|error| {
        let mut aliases = names::FORMATS.iter();
        let alias = aliases.find(|(_, names)| is_among(text, names));
        match (alias.and_then(|(it, _)| PixelFormat::by_name(it)), error) {
            (Some(format), _) => Ok(format),
            (None, Error::UnknownFormat(_)) => {
                let all = || suggest::hint(text, PixelFormat::known().map(|it| it.name));
                bail!("{error}; {}", nearest_format(text).unwrap_or_else(all))
            }
            (None, error) => bail!("{error}"),
        }
    })
}

/// A question that names the formats closest to `text`, if any is close.
pub fn nearest_format(text: &str) -> Option<String> {
    let names = PixelFormat::known().map(|it| it.name.to_owned());
    let fourccs = PixelFormat::known().map(|it| FourCc(it.fourcc).to_string());
    let aliases = names::FORMATS.iter();
    let aliases = aliases.filter(|(name, _)| PixelFormat::by_name(name).is_some());
    let aliases = aliases.flat_map(|(_, names)| names.iter().map(|&it| it.to_owned()));
    suggest::question(text, names.chain(fourccs).chain(aliases))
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
    fn formats_are_known_by_the_names_of_other_programs() {
        for (text, name) in [
            ("yuyv422", "YUYV"),
            ("YUY2", "YUYV"),
            ("I420", "YUV420"),
            ("gray", "GREY"),
            ("GRAY16_LE", "Y16"),
            ("mjpeg", "MJPEG"),
            ("BGRx", "XBGR32"),
            ("bgra", "ABGR32"),
        ] {
            assert_eq!(format(text).unwrap().name, name, "{text}");
        }
    }

    #[test]
    fn no_other_name_is_hidden_by_one_of_v4l2() {
        for (name, aliases) in names::FORMATS {
            for alias in aliases.iter().filter(|_| format(name).is_ok()) {
                assert_eq!(format(alias).unwrap().name, *name, "{alias}");
            }
        }
    }

    #[test]
    fn an_unknown_format_gets_the_nearest() {
        let error = format("yuv42op").unwrap_err().to_string();
        assert!(error.contains("yuv420p"), "{error}");
        let error = format("mjepg").unwrap_err().to_string();
        assert!(error.contains("did you mean MJPEG"), "{error}");
    }

    #[test]
    fn sizes_are_known_by_name() {
        assert_eq!(size("1080P").unwrap(), Size::new(1920, 1080));
        assert_eq!(size("vga").unwrap(), Size::new(640, 480));
        assert!(size("1081p").is_err());
    }

    #[test]
    fn rates_become_intervals() {
        assert_eq!(rate("30").unwrap(), Interval::new(1, 30));
        assert_eq!(rate("29.97").unwrap(), Interval::new(100, 2997));
        assert_eq!(rate("30000/1001").unwrap(), Interval::new(1001, 30000));
        assert_eq!(rate("1/30").unwrap(), Interval::new(30, 1));
        assert_eq!(rate("5000").unwrap(), Interval::new(1, 5000));
        for text in ["0", "-5", "0/0", "1/0", "nan", "1e99", "29,97"] {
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

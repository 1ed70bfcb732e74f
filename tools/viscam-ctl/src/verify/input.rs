// SPDX-License-Identifier: GPL-2.0

//! The bytes of a file, read a frame at a time.

use anyhow::{ensure, Context, Result};
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use viscam_model::geometry::Size;

const PNG_SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// The longest header of a PPM picture that is looked for.
const PPM_HEADER_LIMIT: usize = 512;

/// A file or a pipe, with any amount of look-ahead.
pub struct Input {
    source: Box<dyn Read>,
    ahead: Vec<u8>,
    length: Option<u64>,
    /// The size of the picture, if each frame has a PPM header.
    ppm: Option<Size>,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let (source, length): (Box<dyn Read>, _) = if path == Path::new("-") {
            (Box::new(io::stdin()), None)
        } else {
            let file = File::open(path)?;
            let metadata = file.metadata()?;
            (Box::new(file), metadata.is_file().then_some(metadata.len()))
        };
        Ok(Self {
            source,
            ahead: Vec::new(),
            length,
            ppm: None,
        })
    }

    /// The length of the whole, unless it is a pipe.
    pub fn length(&self) -> Option<u64> {
        self.length
    }

    /// The next `count` bytes, or as many as are left. They stay to be taken.
    pub fn peek(&mut self, count: usize) -> Result<&[u8]> {
        let missing = count.saturating_sub(self.ahead.len());
        self.ahead.reserve(missing);
        let mut more = self.source.by_ref().take(missing as u64);
        more.read_to_end(&mut self.ahead)?;
        Ok(&self.ahead[..count.min(self.ahead.len())])
    }

    /// Takes the next frame, which has `count` bytes unless the input ends first.
    pub fn take(&mut self, count: usize) -> Result<Vec<u8>> {
        if let Some(size) = self.ppm {
            self.skip_ppm_header(size)?;
        }
        let count = self.peek(count)?.len();
        let rest = self.ahead.split_off(count);
        Ok(std::mem::replace(&mut self.ahead, rest))
    }

    /// If the input is a PNG or PPM file, says so, and yields tight RGB24 frames from then on.
    pub fn decode_pictures(&mut self, size: Size) -> Result<bool> {
        if self.peek(PNG_SIGNATURE.len())? == PNG_SIGNATURE {
            let start = io::Cursor::new(std::mem::take(&mut self.ahead));
            let rest = std::mem::replace(&mut self.source, Box::new(io::empty()));
            self.ahead = decode_png(start.chain(rest), size)?;
            return Ok(true);
        }
        self.ppm = ppm_header(self.peek(PPM_HEADER_LIMIT)?).map(|_| size);
        Ok(self.ppm.is_some())
    }

    fn skip_ppm_header(&mut self, size: Size) -> Result<()> {
        let start = self.peek(PPM_HEADER_LIMIT)?;
        if start.is_empty() {
            return Ok(());
        }
        let header = ppm_header(start).context("what follows a PPM picture is not another")?;
        let ([width, height, white], length) = header;
        ensure!(white == 255, "only PPM pictures of 8 bits can be read");
        check_size(Size::new(width, height), size)?;
        self.ahead.drain(..length);
        Ok(())
    }
}

/// The width, height and greatest value in the binary PPM header at the start of `bytes`, and the
/// header's length.
fn ppm_header(bytes: &[u8]) -> Option<([u32; 3], usize)> {
    let mut rest = bytes.strip_prefix(b"P6")?;
    let mut numbers = [0; 3];
    for number in &mut numbers {
        rest.first().filter(|byte| byte.is_ascii_whitespace())?;
        rest = rest.trim_ascii_start();
        while rest.starts_with(b"#") {
            rest = rest[rest.iter().position(|&byte| byte == b'\n')?..].trim_ascii_start();
        }
        let (digits, after) = rest.split_at(rest.iter().position(|it| !it.is_ascii_digit())?);
        *number = std::str::from_utf8(digits).ok()?.parse().ok()?;
        rest = after;
    }
    Some((numbers, bytes.len() - rest.len() + 1))
}

fn decode_png(file: impl Read, size: Size) -> Result<Vec<u8>> {
    let mut decoder = png::Decoder::new(file);
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().context("not a sound PNG file")?;
    check_size(Size::new(reader.info().width, reader.info().height), size)?;
    let mut bytes = vec![0; reader.output_buffer_size()];
    let frame = reader.next_frame(&mut bytes);
    let samples = frame.context("not a sound PNG file")?.color_type.samples();
    let rgb = |pixel: &[u8]| match *pixel {
        [red, green, blue, ..] => [red, green, blue],
        _ => [pixel[0]; 3],
    };
    Ok(bytes.chunks_exact(samples).flat_map(rgb).collect())
}

fn check_size(found: Size, sent: Size) -> Result<()> {
    ensure!(
        found == sent,
        "the picture is {found}, and the camera sends {sent}"
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::ppm_header;

    #[test]
    fn a_ppm_header_may_have_comments_and_ends_after_one_space() {
        let header = b"P6\n# made\n#here\n32  16\n255\n\n\n";
        assert_eq!(ppm_header(header), Some(([32, 16, 255], header.len() - 2)));
        for other in [&b"P6"[..], b"P632 16 255\n", b"P6 32 16 255", b"P6 # open"] {
            assert_eq!(ppm_header(other), None);
        }
    }
}

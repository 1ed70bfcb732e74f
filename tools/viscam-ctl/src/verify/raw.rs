// SPDX-License-Identifier: GPL-2.0

//! Works out whether a file holds raw frames, and how they are laid out.

use super::compare::{unequal_rows, Comparison, Tolerance};
use super::picture::{tight, Picture};
use super::reference::Reference;
use super::Verify;
use crate::file::input::Input;
use anyhow::{bail, ensure, Result};
use viscam_model::v4l2::layout::{Layout, StridePolicy};
use viscam_model::v4l2::pixel::PixelFormat;

/// How many bytes must be the right ones, for a file to start as a frame does.
const RIGHT_START: usize = 64;

/// The start of a file, beside what the camera sent.
pub struct Raw<'a> {
    pub options: &'a Verify,
    pub reference: &'a mut Reference,
    pub input: &'a mut Input,
    /// What the first frame is taken to be if it has no stamp that can be read.
    pub sequence: u32,
}

impl Raw<'_> {
    /// The layout that was named, or the one that fits best; none if the frames are compressed.
    pub fn layout(&mut self) -> Result<Option<Layout>> {
        let sent = self.reference.sent();
        let format = self.options.format.unwrap_or(sent.format());
        if format.codec().is_some() {
            return Ok(None);
        }
        ensure!(
            sent.format().bus().converts_to(format.bus()),
            "frames of {} cannot be checked as {}",
            sent.format().name,
            format.name
        );
        let tight = tight(format, sent.size());
        ensure!(tight.fits(), "a frame of {} is too large", sent.size());
        if let Some(stride) = self.options.stride {
            let layout = Layout::exact(format, sent.size(), &[stride], StridePolicy::TIGHT);
            let closest = layout.planes()[0].bytesperline;
            ensure!(
                stride == 0 || stride == closest,
                "rows of {} cannot be {stride} bytes apart; the closest stride is {closest}",
                format.name
            );
            return Ok(Some(layout));
        }
        if format != sent.format() || sent == tight {
            return Ok(Some(tight));
        }

        // A program that ignores the stride writes the start of each buffer, padding and all. So
        // the file's length has the first word, and its contents only the second.
        let mut misfit = |layout: Layout| -> Result<(bool, usize)> {
            let (expected, got) = self.first_frame(layout)?;
            Ok((self.is_cut(&layout)?, unequal_rows(&expected, &got).count()))
        };
        let is_tight = misfit(tight)? < misfit(sent)?;
        Ok(Some(if is_tight { tight } else { sent }))
    }

    /// Whether the file's first bytes are those of a right frame, or there are none.
    pub fn starts_right(&mut self, layout: Layout) -> Result<bool> {
        let expected = self.reference.draw(layout, self.sequence);
        let row = expected.row(0).next().unwrap_or_default();
        Ok(row.starts_with(self.input.peek(RIGHT_START.min(row.len()))?))
    }

    /// Whether a file that has no signature has any mark of frames in `layout`.
    pub fn is_plausible(&mut self, layout: Layout) -> Result<bool> {
        let is_named = self.options.format.is_some() || self.options.stride.is_some();
        Ok(is_named || !self.is_cut(&layout)? || self.first(layout)?.stamp().is_some())
    }

    /// Fails if the file holds the camera's frames in a format other than `layout`'s, which was
    /// not named.
    pub fn refuse_other_formats(&mut self, layout: Option<Layout>) -> Result<()> {
        if self.options.format.is_some() || !self.reference.state.controls.stamp {
            return Ok(());
        }
        if let Some(layout) = layout {
            if self.first(layout)?.stamp().is_some() {
                return Ok(());
            }
        }
        let sent = self.reference.sent();
        for format in PixelFormat::all().filter(|it| sent.format().bus().converts_to(it.bus())) {
            let other = tight(format, sent.size());
            if self.is_cut(&other)? || self.first(other)?.stamp().is_none() {
                continue;
            }
            let (expected, got) = self.first_frame(other)?;
            let ycc = self.reference.ycc(other);
            let found = Comparison::of(&expected, &got, ycc, Tolerance::Lossy(0));
            if found.difference.is_none() && format != sent.format() {
                let (name, sent) = (format.name, sent.format().name);
                bail!(
                    "it holds frames of {name}, and the camera sends {sent}; add --format {name}"
                );
            }
        }
        Ok(())
    }

    /// Whether the file is known to end within a frame.
    fn is_cut(&mut self, layout: &Layout) -> Result<bool> {
        let frame = Picture::length(layout);
        Ok(match self.input.length() {
            Some(length) => length % frame as u64 != 0,
            None => self.input.peek(frame)?.len() < frame,
        })
    }

    fn first(&mut self, layout: Layout) -> Result<Picture> {
        let bytes = self.input.peek(Picture::length(&layout))?;
        Ok(Picture::new(layout, bytes.to_vec()))
    }

    /// The first frame as it should be, and as it is.
    fn first_frame(&mut self, layout: Layout) -> Result<(Picture, Picture)> {
        let got = self.first(layout)?;
        let sequence = got.stamp().unwrap_or(self.sequence);
        Ok((self.reference.draw(layout, sequence), got))
    }
}

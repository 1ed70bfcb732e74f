// SPDX-License-Identifier: GPL-2.0

//! What keeps a camera from being made. What the specification merely forbids passes.

mod control;
mod graph;

use super::{
    flaw::{at_most, require, FieldError},
    limits,
    shorthand::chain_names,
    Config, Draft, Error, Flaw, Format, Place, MAX_BUFFERS,
};

impl Config {
    /// Checks that the attributes agree with each other, as they must to go live.
    pub fn check(&self) -> Result<(), Error<'static>> {
        if self.min_buffers > self.max_buffers {
            return Err(Error::BufferLimits(self.min_buffers, self.max_buffers));
        }
        let first = self.usable_formats().next();
        first.map(drop).ok_or(Error::NeedsMultiplanar)
    }
}

impl Draft {
    /// Checks that the camera can be made.
    pub fn check(&self) -> Result<(), Flaw> {
        self.check_attributes().map_err(Place::Camera.flaw())?;
        let is_chain = self.entities.is_empty();
        if is_chain {
            self.check_chain().map_err(Place::Camera.flaw())?;
        }
        for (index, format) in self.formats.iter().enumerate() {
            let is_made = self
                .imager
                .code_for(format.fourcc.pixel_format().bus())
                .is_some();
            let rule = "a webcam cannot make this format of sensor_codes";
            require(is_made || self.config.io_mc || !is_chain, "fourcc", rule)
                .and_then(|()| self.check_format(format))
                .map_err(Place::Format(index).flaw())?;
        }
        let mut control_bytes = 0;
        self.check_controls(&mut control_bytes, Place::Control)?;
        self.check_graph(&mut control_bytes)
    }

    /// Checks those of a camera or of an entity.
    fn check_attributes(&self) -> Result<(), FieldError> {
        self.config.check().map_err(|cause| ("", cause))?;
        let sizes = self.formats.iter().map(|format| format.sizes.len()).sum();
        at_most(self.formats.len(), limits::FORMATS, "", "formats")?;
        at_most(sizes, limits::SIZES, "", "sizes")?;
        at_most(self.controls.len(), limits::CONTROLS, "", "controls")?;

        let (config, device) = (&self.config, &self.device);
        at_most(device.inputs.len(), limits::INPUTS, "inputs", "inputs")?;
        let has_input = (device.initial_input as usize) < device.inputs.len().max(1);
        let has_number = device.video_number <= Some(limits::VIDEO_NUMBER);
        let few_buffers = config.min_buffers <= MAX_BUFFERS;
        require_all(&[
            (
                has_input,
                "initial_input",
                "it must be the index of an input",
            ),
            (has_number, "video_number", "it must be from 0 to 255"),
            (
                !(device.read && config.multiplanar),
                "read",
                "a multi-planar node cannot have it",
            ),
            (
                !device.read || few_buffers,
                "read",
                "it needs a min_buffers of at most 32",
            ),
            (
                device.lens_focus <= limits::FOCUS,
                "lens_focus",
                "it must be from 0 to 1023",
            ),
        ])?;
        self.imager.check()
    }

    /// Checks the attributes that say which entities there are.
    fn check_chain(&self) -> Result<(), FieldError> {
        let (config, device) = (&self.config, &self.device);
        if chain_names(device).any(|name| name == config.sensor_name.as_c_str()) {
            return Err(("sensor_name", Error::NameTaken));
        }
        let mut formats = config.usable_formats();
        let makes_one = formats.any(|format| self.imager.code_for(format.bus()).is_some());
        let has_switch = device.receiver || device.links_enabled;
        require_all(&[
            (
                makes_one,
                "formats",
                "none of them can be made of sensor_codes",
            ),
            (
                config.io_mc || !device.receiver,
                "receiver",
                "it needs io_mc=1",
            ),
            (
                device.receiver || !device.raw_node,
                "raw_node",
                "it needs receiver=1",
            ),
            (
                has_switch,
                "links_enabled",
                "only a receiver's links can be disabled",
            ),
        ])
    }

    fn check_format(&self, format: &Format) -> Result<(), FieldError> {
        let fits_api = self.config.multiplanar || !format.fourcc.pixel_format().needs_multiplanar();
        let has_bits = (1..=64).contains(&format.bits_per_pixel);
        require(fits_api, "fourcc", "this format needs multiplanar=1")?;
        require(has_bits, "bits_per_pixel", "it must be from 1 to 64")?;
        format.sizes.iter().try_for_each(|size| {
            let count = size.intervals.entries().count();
            at_most(count, limits::INTERVALS, "sizes", "intervals of one size")
        })
    }

    /// Checks the controls, and adds the size of their values to the camera's `bytes`.
    fn check_controls(&self, bytes: &mut u64, place: impl Fn(usize) -> Place) -> Result<(), Flaw> {
        for (index, control) in self.controls.iter().enumerate() {
            *bytes = bytes.saturating_add(control.bytes());
            let most = limits::CONTROL_BYTES;
            let too_many = ("dims", Error::TooMany("bytes in controls", most as usize));
            (control.check())
                .and_then(|()| control::check_relations(&self.controls, index, control))
                .and((*bytes <= most).then_some(()).ok_or(too_many))
                .map_err(place(index).flaw())?;
        }
        Ok(())
    }
}

/// The first of `rules` that does not hold. Each has the field at fault, and its own words.
fn require_all(rules: &[(bool, &'static str, &'static str)]) -> Result<(), FieldError> {
    (rules.iter()).try_for_each(|&(holds, key, rule)| require(holds, key, rule))
}

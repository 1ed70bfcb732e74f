// SPDX-License-Identifier: GPL-2.0

//! The sensor's controls.
//!
//! The control framework holds their values, and the stream reads them there once for each frame.
//! So most writes need nothing done.

use super::{
    LockedSensor,
    Sensor, //
};
use crate::{
    media::control::{
        Control,
        Controls,
        Definition,
        Id,
        Initial,
        Item,
        Kind,
        MenuItem,
        Range, //
    },
    model::{
        description::{
            self,
            find_control,
            ControlFlags,
            Role,
            SensorMode, //
        },
        entity::{
            delay::Registers,
            metadata::Embedded,
            Graph, //
        },
        fault::{
            calls,
            Setting, //
        },
        list,
        render::{
            frame::Look,
            picture::{
                self,
                SolidColor, //
            }, //
        },
        v4l2::{
            bus::Flips,
            pixel::Codec,
            timing::{
                Interval,
                Timing, //
            }, //
        }, //
    }, //
};
use kernel::prelude::*;

// From `V4L2_CID_USER_BASE | 0xf000`, far above the ranges that drivers have reserved.
const FRAME_STAMP: Id = Id(0x0098_f900);
const PACING: Id = Id(0x0098_f901);
const STEP: Id = Id(0x0098_f902);
const FAULT_CALLS: Id = Id(calls::CONTROL_ID);

/// The control of each codec, with its greatest value and its default. A sensor has it if a
/// capture node has the codec, and no such control of its own.
const CODEC_CONTROLS: [(Codec, Id, i64, i64); 2] = [
    (
        Codec::Jpeg,
        Id::JPEG_COMPRESSION_QUALITY,
        100,
        Look::JPEG_QUALITY as i64,
    ),
    (
        Codec::H264,
        Id::MPEG_VIDEO_GOP_SIZE,
        u16::MAX as i64,
        Look::KEY_FRAME_PERIOD as i64,
    ),
];

/// When a frame is taken.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::driver) enum Pacing {
    /// At each deadline of the frame period, whether or not there is a buffer.
    RealTime,
    /// As soon as there is a buffer.
    FreeRunning,
    /// Once for each press of the step button.
    Stepped,
}

impl Pacing {
    const ALL: [Self; 3] = [Self::RealTime, Self::FreeRunning, Self::Stepped];
    const NAMES: [&'static CStr; 3] = [c"Real Time", c"Free Running", c"Stepped"];
}

static PACING_MENU: [MenuItem; Pacing::ALL.len()] = MenuItem::list(Pacing::NAMES);
static ORIENTATION_MENU: [MenuItem; 3] = MenuItem::list([c"Front", c"Back", c"External"]);

/// What the controls say of a frame.
#[derive(Clone, Copy)]
pub(in crate::driver) struct Settings {
    pub(in crate::driver) look: Look,
    pub(in crate::driver) period: Interval,
    /// The exposure and the gain as the controls have them. `look` has them as they are drawn.
    pub(in crate::driver) embedded: Embedded,
}

impl Settings {
    /// Those that can take effect late.
    pub(in crate::driver) fn registers(&self) -> Registers {
        Registers {
            exposure: self.look.controls.exposure,
            gain: self.look.controls.gain,
            period: self.period,
        }
    }

    /// As [`Self::registers`], in the units of the controls.
    pub(in crate::driver) fn raw_registers(&self) -> Registers {
        Registers {
            exposure: self.embedded.exposure,
            gain: self.embedded.gain,
            period: self.period,
        }
    }
}

fn link_frequency_index(imager: &description::Sensor, mode: &SensorMode) -> Result<i64> {
    let own = imager.timing(mode).link_frequency();
    let found = (0..)
        .zip(imager.link_frequencies())
        .find(|(_, it)| *it == own);
    found.map(|(index, _)| index).ok_or(EINVAL)
}

fn menu<'a>(
    id: Id,
    kind: description::Kind,
    items: &'a [(u32, Item<'a>)],
    first: i64,
) -> Definition<'a> {
    Definition {
        range: Range::new(0, items.len() as i64 - 1, first),
        flags: ControlFlags::HAS_MIN_MAX,
        items,
        initial: Initial::Number(first),
        ..Definition::new(id, kind as u32)
    }
}

impl Sensor {
    /// Passes the menus whose items the description gives to `add`.
    pub(in crate::driver::subdev) fn define_menus(
        &self,
        imager: &description::Sensor,
        add: &mut dyn FnMut(&Definition<'_>) -> Result,
    ) -> Result {
        let names = imager.pattern_menu().map(|(name, _)| Item::Name(name));
        let names = list::collect((0..).zip(names))?;
        add(&menu(Id::TEST_PATTERN, description::Kind::Menu, &names, 0))?;

        // CAST: A description has none that does not fit.
        let numbers = imager.link_frequencies().map(|it| Item::Number(it as i64));
        let numbers = list::collect((0..).zip(numbers))?;
        let first = link_frequency_index(imager, &self.mode.get())?;
        add(&Definition {
            flags: ControlFlags::READ_ONLY | ControlFlags::HAS_MIN_MAX,
            ..menu(
                Id::LINK_FREQ,
                description::Kind::IntegerMenu,
                &numbers,
                first,
            )
        })
    }

    /// The other controls that it has by its role. It is the entity `index` of `graph`.
    #[inline(never)]
    pub(in crate::driver::subdev) fn controls(
        &self,
        graph: &Graph,
        index: usize,
    ) -> Result<KVec<Control>> {
        let details = |index: usize| graph.entities().get(index).map(|it| &it.details);
        let imager = &details(index).ok_or(EINVAL)?.imager;
        let flips = imager.order_flips(graph.initial_flips(index));
        let timing = imager.timing(&self.mode.get());
        let integer = |id, range: Range| Control::standard(id, Kind::Integer(range));
        let flip = |id, on| Control::standard(id, Kind::Boolean(on)).modifies_layout();
        let channel =
            |id, default: u16| integer(id, Range::new(0, SolidColor::MAX.into(), default.into()));
        let pixel_rate = Kind::Integer64(Range::fixed(timing.pixel_rate().into()));

        let mut all = KVec::new();
        let mut add = |control| all.push(control, GFP_KERNEL);
        add(Control::custom(
            PACING,
            c"Pacing",
            Kind::Menu(&PACING_MENU, 0),
        ))?;
        add(Control::custom(STEP, c"Step", Kind::Button))?;
        add(Control::custom(
            FRAME_STAMP,
            c"Frame Stamp",
            Kind::Boolean(true),
        ))?;
        add(flip(Id::HFLIP, flips.horizontal))?;
        add(flip(Id::VFLIP, flips.vertical))?;
        add(integer(Id::EXPOSURE, timing.exposure_range().into()))?;
        add(integer(Id::ANALOGUE_GAIN, imager.gain.range().into()))?;
        add(integer(Id::HBLANK, timing.hblank_range().into()))?;
        add(integer(Id::VBLANK, timing.vblank_range().into()).updates_others())?;
        add(channel(Id::TEST_PATTERN_RED, SolidColor::DEFAULT.red))?;
        add(channel(
            Id::TEST_PATTERN_GREENR,
            SolidColor::DEFAULT.green_red,
        ))?;
        add(channel(
            Id::TEST_PATTERN_GREENB,
            SolidColor::DEFAULT.green_blue,
        ))?;
        add(channel(Id::TEST_PATTERN_BLUE, SolidColor::DEFAULT.blue))?;
        add(Control::standard(Id::PIXEL_RATE, pixel_rate).read_only())?;
        add(Control::standard(
            Id::CAMERA_ORIENTATION,
            Kind::Menu(&ORIENTATION_MENU, imager.orientation as u32),
        )
        .read_only())?;
        add(integer(
            Id::CAMERA_SENSOR_ROTATION,
            Range::fixed(imager.rotation.into()),
        )
        .read_only())?;
        for (codec, id, greatest, default) in CODEC_CONTROLS {
            let lacks_it = |entity| {
                details(entity).is_some_and(|it| find_control(&it.controls, id.into()).is_none())
            };
            let needs_it = |node| {
                graph.capture_node(node).is_some_and(|it| it.encodes(codec)) && lacks_it(node)
            };
            if lacks_it(index) && (0..graph.entities().len()).any(needs_it) {
                add(integer(id, Range::new(1, greatest, default)))?;
            }
        }
        // CAST: It is a few thousand.
        let rules = Kind::Text(calls::MAX_TEXT as u16);
        // The rules are the whole camera's.
        if graph.with_role(Role::Sensor).next() == Some(index) {
            add(Control::custom(FAULT_CALLS, c"Fault Calls", rules).private())?;
        }
        Setting::ALL
            .into_iter()
            .map(fault_control)
            .try_for_each(add)?;
        Ok(all)
    }
}

/// Faults are kept off a webcam's node, where an application might write every control it finds.
fn fault_control(setting: Setting) -> Control {
    let limits = setting.limits();
    let range = Range::new(limits.min, limits.max, limits.default);
    let kind = match limits.is_64_bit() {
        true => Kind::Integer64(range),
        false => Kind::Integer(range),
    };
    Control::custom(Id(setting.id()), setting.name(), kind)
        .execute_on_write(setting.rearms())
        .private()
}

impl LockedSensor<'_> {
    fn controls(&self) -> Controls<'_> {
        self.subdev.controls()
    }

    fn value<V: TryFrom<i64>>(&self, id: Id) -> Result<V> {
        self.controls().get(id)?.try_into().map_err(|_| ERANGE)
    }

    fn is_on(&self, id: Id) -> Result<bool> {
        Ok(self.controls().get(id)? != 0)
    }

    /// The flips that give its Bayer order: see [`description::Sensor::order_flips`].
    pub(in crate::driver) fn flips(&self) -> Result<Flips> {
        Ok(self.description.order_flips(self.mirroring()?))
    }

    fn mirroring(&self) -> Result<Flips> {
        Ok(Flips {
            horizontal: self.is_on(Id::HFLIP)?,
            vertical: self.is_on(Id::VFLIP)?,
        })
    }

    pub(in crate::driver) fn pacing(&self) -> Result<Pacing> {
        Pacing::ALL
            .get(self.value::<usize>(PACING)?)
            .copied()
            .ok_or(ERANGE)
    }

    /// The ACTIVE mode with its blanking.
    pub(in crate::driver) fn timing(&self) -> Result<Timing> {
        let timing = self.description.timing(&self.mode.get());
        Ok(timing.with_blanking(self.value(Id::HBLANK)?, self.value(Id::VBLANK)?))
    }

    /// What the controls hold, or held before a call that has yet to write all of its own.
    pub(in crate::driver) fn settings(&self) -> Result<Settings> {
        match self.held.get() {
            Some(before) => Ok(before),
            None => Ok(Settings {
                look: self.look()?,
                period: self.interval()?.period(),
                embedded: Embedded {
                    exposure: self.value(Id::EXPOSURE)?,
                    gain: self.value(Id::ANALOGUE_GAIN)?,
                    sensor: self.subdev.id()?,
                },
            }),
        }
    }

    fn look(&self) -> Result<Look> {
        let mut look = Look::default();
        look.controls = self.picture()?;
        look.jpeg_quality = (self.value(Id::JPEG_COMPRESSION_QUALITY)).unwrap_or(look.jpeg_quality);
        look.key_frame_period =
            (self.value(Id::MPEG_VIDEO_GOP_SIZE)).unwrap_or(look.key_frame_period);
        Ok(look)
    }

    fn picture(&self) -> Result<picture::Controls> {
        let item = self
            .description
            .pattern_menu()
            .nth(self.value(Id::TEST_PATTERN)?);
        Ok(picture::Controls {
            pattern: item.ok_or(ERANGE)?.1,
            stamp: self.is_on(FRAME_STAMP)?,
            flips: self.mirroring()?,
            exposure: self.timing()?.exposure_as_drawn(self.value(Id::EXPOSURE)?),
            gain: self.description.gain.factor(self.value(Id::ANALOGUE_GAIN)?),
            solid: SolidColor {
                red: self.value(Id::TEST_PATTERN_RED)?,
                green_red: self.value(Id::TEST_PATTERN_GREENR)?,
                green_blue: self.value(Id::TEST_PATTERN_GREENB)?,
                blue: self.value(Id::TEST_PATTERN_BLUE)?,
            },
        })
    }

    pub(super) fn set_blanking(&self, timing: Timing) -> Result {
        self.controls().set(Id::HBLANK, timing.hblank().into())?;
        self.controls().set(Id::VBLANK, timing.vblank().into())
    }

    /// Gives the controls the ranges of `mode`, which is ACTIVE by now, and this frame period.
    pub(super) fn follow_mode(&self, mode: &SensorMode, period: Interval) -> Result {
        let timing = self.description.timing(mode).with_interval(period);
        let controls = self.controls();
        let exposure = controls.get(Id::EXPOSURE)?;

        controls.set(Id::LINK_FREQ, link_frequency_index(self.description, mode)?)?;
        controls.set_range(Id::PIXEL_RATE, Range::fixed(timing.pixel_rate().into()))?;
        controls.set_range(Id::HBLANK, timing.hblank_range().into())?;
        controls.set_range(Id::VBLANK, timing.vblank_range().into())?;
        self.set_blanking(timing)?;
        // The frame may have been too short for the exposure on the way.
        controls.set_range(Id::EXPOSURE, timing.exposure_range().into())?;
        controls.set(Id::EXPOSURE, exposure)
    }

    pub(super) fn grab_flips(&self, grabbed: bool) -> Result {
        self.controls().grab(Id::HFLIP, grabbed)?;
        self.controls().grab(Id::VFLIP, grabbed)
    }

    /// Does what goes with `id` taking `value`, which the framework has not stored yet.
    pub(in crate::driver::subdev) fn control_written(&self, id: Id, value: i64) -> Result {
        let setting = Setting::from_id(id.0);
        let is_viscams =
            setting.is_some() || [FRAME_STAMP, PACING, STEP, FAULT_CALLS].contains(&id);
        // A real sensor's driver only notes a new mode, and writes it when a stream starts.
        if !is_viscams && !self.is_changing_mode.get() {
            self.write_registers()?;
        }
        match (id, setting) {
            (Id::VBLANK, _) => {
                let timing = self.timing()?;
                let timing = timing.with_blanking(timing.hblank(), value.try_into()?);
                return self
                    .controls()
                    .set_range(Id::EXPOSURE, timing.exposure_range().into());
            }
            (FAULT_CALLS, _) => {
                return self
                    .subdev
                    .context
                    .call_faults
                    .set(&self.controls().new_text(id)?)
            }
            (PACING, _) => self.steps_owed.set(0),
            (STEP, _) if self.pacing()? == Pacing::Stepped => {
                self.steps_owed.set(self.steps_owed.get().saturating_add(1));
            }
            (_, Some(setting)) => {
                let mut faults = self.faults.get();
                faults.set(setting, value);
                self.faults.set(faults);
                self.change_cable(|cable, now| cable.follow(&faults, setting, now));
            }
            _ => return Ok(()),
        }
        // A stream needs this lock to look, and by then the value is stored.
        self.subdev.context.wake_streams();
        Ok(())
    }
}

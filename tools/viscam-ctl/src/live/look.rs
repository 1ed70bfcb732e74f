// SPDX-License-Identifier: GPL-2.0

//! Reads the controls that a frame depends on.

use super::{Live, State};
use anyhow::{Context, Result};
use viscam_model::render::picture::{Controls, Optics, SolidColor, Tone};
use viscam_model::v4l2::bus::Flips;
use viscam_v4l::{cid, uapi::*};

impl Live {
    /// The controls of `sensor`, as the renderer takes them.
    pub fn sensor_controls(&self, state: &State, sensor: usize) -> Result<Controls> {
        let imager = &self.graph.entities()[sensor].details.imager;
        let node = self.controls(sensor)?;
        let get = |id| -> Result<u32> {
            let value = node.control(id);
            Ok(value
                .context("cannot read the sensor's controls")?
                .try_into()?)
        };
        let level = |id| -> Result<u16> { Ok(get(id)?.try_into()?) };
        let item = imager
            .pattern_menu()
            .nth(get(V4L2_CID_TEST_PATTERN)? as usize);
        let timing = state.timing(sensor);
        Ok(Controls {
            pattern: item
                .context("the test pattern is new to this viscam-ctl")?
                .1,
            stamp: get(cid::FRAME_STAMP)? != 0,
            flips: Flips {
                horizontal: get(V4L2_CID_HFLIP)? != 0,
                vertical: get(V4L2_CID_VFLIP)? != 0,
            },
            exposure: timing.exposure_as_drawn(get(V4L2_CID_EXPOSURE)?),
            gain: imager.gain.factor(get(V4L2_CID_ANALOGUE_GAIN)?),
            solid: SolidColor {
                red: level(V4L2_CID_TEST_PATTERN_RED)?,
                green_red: level(V4L2_CID_TEST_PATTERN_GREENR)?,
                green_blue: level(V4L2_CID_TEST_PATTERN_GREENB)?,
                blue: level(V4L2_CID_TEST_PATTERN_BLUE)?,
            },
        })
    }

    /// What the lens, `sensor`, and the described controls of `node` do to the picture.
    pub fn tone(&self, sensor: usize, node: usize) -> Result<Tone> {
        let idle = V4L2_CTRL_FLAG_INACTIVE | V4L2_CTRL_FLAG_HAS_PAYLOAD | V4L2_CTRL_FLAG_WRITE_ONLY;
        let (video, mut tone) = (self.controls(node)?, Tone::NEUTRAL);
        let described = self.graph.entities()[node].details.controls.iter();
        for id in described.map(|it| it.id.0).filter(|&id| Tone::acts(id)) {
            let it = video.control_info(id)?;
            if it.flags & idle == 0 {
                tone.set(id, video.control(id)?, it.minimum, it.maximum, it.default);
            }
        }
        let label = self.graph.label_of(sensor);
        Ok(tone.with_optics(self.optics(sensor)?).with_label(label))
    }

    fn optics(&self, sensor: usize) -> Result<Optics> {
        let (entities, lens) = (self.graph.entities(), self.graph.lens_of(sensor));
        let defocus = match lens.filter(|&it| self.nodes[it].own.is_some()) {
            Some(lens) => {
                let position = self.controls(lens)?.control(V4L2_CID_FOCUS_ABSOLUTE)?;
                position.abs_diff(entities[lens].details.device.lens_focus.into())
            }
            None => 0,
        };
        Ok(entities[sensor].details.imager.optics(defocus.try_into()?))
    }
}

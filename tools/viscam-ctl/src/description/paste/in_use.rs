// SPDX-License-Identifier: GPL-2.0

//! Compares the format that a capture node starts in with the one that was pasted.

use crate::description::part::{Note, Origin};
use crate::description::{colorimetry, rate};
use viscam_model::description::{End, FourCc, Fraction};
use viscam_model::entity::Graph;
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::Size;

/// What `VIDIOC_G_FMT` and `VIDIOC_G_PARM` gave.
#[derive(Debug)]
pub struct Found {
    pub origin: Origin,
    pub fourcc: FourCc,
    pub size: Size,
    /// `Bytes per Line` and `Size Image` of each plane.
    pub planes: [[Option<u32>; 2]; 3],
    pub plane_count: Option<u32>,
    /// A field that is 0 was not told.
    pub colorimetry: Colorimetry,
    pub interval: Option<Fraction>,
}

impl Found {
    /// A note on what the capture node `index` has otherwise at first, if anything.
    pub fn differences(&self, camera: &Graph, index: usize) -> Option<Note> {
        let (node, links) = (
            camera.capture_node(index)?,
            camera.initial_wiring().ok()?.links,
        );
        // Another format or size is one that the user asked for, or has a note of its own.
        let choice = node.initial_choice()?;
        let layout = &choice.node.layout;
        if (choice.fourcc, layout.size()) != (self.fourcc, self.size) {
            return None;
        }
        let mut changes = Vec::new();
        let mut compare = |key: &str, pasted: String, own: String| {
            changes.extend((pasted != own).then(|| format!("{key} {own} in place of {pasted}")));
        };
        if let Some(count) = self.plane_count {
            compare(
                "Number of planes",
                count.to_string(),
                layout.planes().len().to_string(),
            );
        }
        for (pasted, own) in self.planes.iter().zip(layout.planes()) {
            let own = [
                ("Bytes per Line", own.bytesperline),
                ("Size Image", own.sizeimage),
            ];
            for (pasted, (key, own)) in pasted.iter().zip(own) {
                compare(key, pasted.unwrap_or(own).to_string(), own.to_string());
            }
        }

        let sent = camera
            .link_into(End::new(index, 0), &links)
            .and_then(|link| {
                let End { entity, pad } = camera.links()[link].from;
                let subdev = camera.subdev(entity, &links, camera.initial_flips(entity))?;
                subdev.format(camera.initial_pads(entity)?, pad.into()).ok()
            });
        let mut own = choice.node.colorimetry(&node.received(&choice.node, sent));
        for field in colorimetry::FIELDS {
            let pasted = *(field.of)(&mut { self.colorimetry });
            if let Some(pasted) = field.name(pasted) {
                let own = field.name(*(field.of)(&mut own)).unwrap_or("default");
                compare(field.key, pasted.into(), own.into());
            }
        }
        if let Some(pasted) = self
            .interval
            .filter(|it| it.numerator != 0 && it.denominator != 0)
        {
            let own = camera
                .has_parm(index)
                .then(|| rate::short(node.default_interval(&choice)));
            compare(
                "Frames per second",
                rate::short(pasted),
                own.unwrap_or("none".into()),
            );
        }
        let text = format!("in this format the camera has {}", changes.join(", "));
        (!changes.is_empty()).then(|| self.origin.note(text))
    }
}

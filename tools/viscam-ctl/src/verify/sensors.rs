// SPDX-License-Identifier: GPL-2.0

//! Tells the frames of a camera's sensors apart by their labels.

use super::origin::Origin;
use super::picture::{tight, Picture};
use super::report::{Misrouted, Swapped};
use crate::file::input::Input;
use crate::live::{names, Live, State};
use anyhow::Result;
use image::{DynamicImage, GenericImageView, Pixel};
use std::cell::LazyCell;
use viscam_model::description::Role;
use viscam_model::render::picture::stamp;
use viscam_model::render::snapshot::Snapshot;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::layout::Layout;
use viscam_model::v4l2::pixel::PixelFormat;

/// Lists the layouts in which a file may hold raw frames of other sensors, the likeliest first.
pub type Layouts = Box<dyn FnOnce() -> Vec<Layout>>;

/// The sensors of a camera. A *stranger* is a frame whose label is that of another sensor than the
/// one that feeds the node. It cannot be drawn again, so it is only counted.
pub struct Sensors {
    /// The name and the label of each.
    all: Vec<(String, u8)>,
    /// The name of the capture node.
    node: String,
    /// The place in `all` of the sensor that feeds the node.
    feeder: usize,
    /// The place of the one that the user expects.
    expected: usize,
    /// Listing them opens other nodes, on which calls may be counted, so it waits until it is needed.
    layouts: LazyCell<Vec<Layout>, Layouts>,
}

impl Sensors {
    /// `feeder` and `expected` are places in `all`, which has the name and the label of each sensor.
    pub fn new(
        all: Vec<(String, u8)>,
        node: &str,
        (feeder, expected): (usize, usize),
        layouts: Layouts,
    ) -> Self {
        Self {
            all,
            node: node.to_owned(),
            feeder,
            expected,
            layouts: LazyCell::new(layouts),
        }
    }

    /// `format` is the one that the user says the raw frames were converted to.
    pub fn of_camera(live: Live, origin: &Origin, format: Option<&'static PixelFormat>) -> Self {
        let graph = &live.graph;
        let sensors = || graph.with_role(Role::Sensor);
        let place = |sensor| sensors().take_while(|&it| it != sensor).count();
        let all = sensors().map(|it| (names::word(graph, it), graph.label_of(it)));
        let (all, node) = (all.collect(), names::word(graph, origin.node));
        let places = (place(origin.sensor), place(origin.expected));
        Self::new(all, &node, places, Box::new(move || layouts(&live, format)))
    }

    /// The finding that the node's path leads to another sensor than the expected one, if it does.
    pub fn misrouted(&self) -> Option<Misrouted> {
        (self.feeder != self.expected).then(|| Misrouted {
            node: self.node.clone(),
            source: self.all[self.feeder].0.clone(),
            expected: self.all[self.expected].0.clone(),
        })
    }

    /// The finding for a frame with this label, if that shows it to be from an unexpected sensor.
    pub fn swapped(&self, label: u8) -> Option<Swapped> {
        let (expected, expected_label) = &self.all[self.expected];
        let mut owners = self.all.iter().filter(|it| it.1 == label);
        let (source, _) = owners.next().filter(|_| label != *expected_label)?;
        Some(Swapped {
            source: owners.next().is_none().then(|| source.clone()),
            label,
            expected: expected.clone(),
            frames: Vec::new(),
        })
    }

    /// Whether any frame can be a stranger.
    pub fn has_strangers(&self) -> bool {
        self.all.iter().any(|it| self.is_strange(it.1))
    }

    fn is_strange(&self, label: u8) -> bool {
        label != self.all[self.feeder].1 && self.all.iter().any(|it| it.1 == label)
    }

    /// The label of `image`, if it is a stranger.
    pub fn stranger_in(&self, image: &DynamicImage) -> Option<u8> {
        let size = Size::new(image.width(), image.height());
        let brightness = |x, y| image.get_pixel(x, y).to_luma()[0].into();
        stamp::read_label(size, brightness).filter(|&it| self.is_strange(it))
    }

    /// The layout and the label of the raw frame that comes next, if it is a stranger. `own` is the
    /// layout that the node's frames have.
    pub fn stranger_ahead(&self, input: &mut Input, own: Layout) -> Result<Option<(Layout, u8)>> {
        if !self.has_strangers() || label_at(input, 0, own)? == Some(self.all[self.feeder].1) {
            return Ok(None);
        }
        let layouts = || [own].into_iter().chain(self.layouts.iter().copied());
        let mut found = Vec::new();
        for layout in layouts() {
            let Some(label) = label_at(input, 0, layout)? else {
                continue;
            };
            // A label is also read in a layout that has the right rows, but too few or too many.
            // The right layout is the shortest after which the file ends or another frame starts.
            let length = Picture::length(&layout);
            let mut is_followed = input.peek(length + 1)?.len() == length;
            for next in layouts() {
                is_followed = is_followed || label_at(input, length, next)?.is_some();
            }
            // In a layout with the wrong rows, a label can be missed but not made up.
            found.push(((label == 0, !is_followed, length), (layout, label)));
        }
        let best = found.into_iter().min_by_key(|it| it.0).map(|it| it.1);
        Ok(best.filter(|it| self.is_strange(it.1)))
    }
}

/// The label of the frame that is `offset` bytes ahead, if a whole one in `layout` is there.
fn label_at(input: &mut Input, offset: usize, layout: Layout) -> Result<Option<u8>> {
    if !has_pixels(layout.format()) {
        return Ok(None);
    }
    let bytes = input.peek(offset + Picture::length(&layout))?.get(offset..);
    Ok(bytes.and_then(|it| Picture::borrowing(layout, it)?.label()))
}

fn has_pixels(format: &PixelFormat) -> bool {
    format.codec().is_none() && format != PixelFormat::OPAQUE
}

/// The layouts that the capture nodes have, or had before an unplug. After those, the size of each
/// node and of each mode of a sensor, in the format of each node and in those that the sensors send.
fn layouts(live: &Live, converted: Option<&'static PixelFormat>) -> Vec<Layout> {
    let graph = &live.graph;
    let Ok(wiring) = live.wiring() else {
        return Vec::new();
    };
    let mut state = State::new(graph, wiring);
    let nodes = || graph.with_role(Role::Capture);
    for entity in nodes().chain(graph.with_role(Role::Sensor)) {
        // An entity that cannot be read is taken to be as it started.
        let _ = state.read(live, [entity]);
    }
    let past = nodes().filter_map(|it| Snapshot::parse(&live.last_state(it)?));
    let present = nodes().filter_map(|it| state.entities[it].format);
    let stored = present.map(|it| it.node).chain(past.map(|it| it.node));
    let mut all = unique(stored.map(|it| it.layout));

    let mut sizes = Vec::from_iter(all.iter().map(Layout::size));
    let mut formats = Vec::from_iter(converted.into_iter().chain(all.iter().map(Layout::format)));
    for sensor in graph.with_role(Role::Sensor) {
        let sent = state.format(state.image(sensor));
        let modes = graph.entities()[sensor].details.imager.all_modes();
        sizes.extend(modes.iter().map(|it| it.size).chain([sent.size]));
        formats.extend(PixelFormat::all().filter(|it| it.comes_from(sent.code)));
    }
    let policies = unique(nodes().map(|it| graph.entities()[it].details.config.stride));
    let formats = unique(formats.into_iter().filter(|it| has_pixels(it)));
    for size in unique(sizes) {
        for &format in &formats {
            all.push(tight(format, size));
            all.extend(
                policies
                    .iter()
                    .map(|&it| Layout::new(format, size, &[], it)),
            );
        }
    }
    unique(all.into_iter().filter(Layout::fits))
}

fn unique<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

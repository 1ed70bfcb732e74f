// SPDX-License-Identifier: GPL-2.0

//! Finds a format for each pad on a path, by trying them on the model in order of preference.
//!
//! The picture stays whole and at the sensor's size for as long as it can, since other nodes may
//! share the first part of the path. It is cropped and scaled by the last entities that can do that.

mod lanes;

use super::branches::bus_size;
use super::{capture_node, check_offered, format_name, granted, offered, Failure, Order, Plan};
use crate::live::names;
use anyhow::anyhow;
use lanes::Try;
use std::collections::BTreeSet;
use viscam_model::description::{FourCc, Pad, StreamEnd};
use viscam_model::entity::Path;
use viscam_model::v4l2::bus::{BusCode, Flips};
use viscam_model::v4l2::geometry::{Size, Target};
use viscam_model::v4l2::pixel::flips_for;

/// `start`, with the calls that set up `path` and its branches. If it `keeps`, the node's present
/// size and format are the defaults, and else they follow from what the sensor sends.
pub(super) fn plan<'a>(
    start: &Plan<'a>,
    order: Order,
    path: &Path,
    keeps: bool,
) -> Result<Plan<'a>, Failure> {
    let (graph, wanted) = (start.after.graph, order.geometry);
    let now = start.before.choice(order.node)?;
    let route = Route::of(start, order, path);
    if let Some(fourcc) = wanted.format {
        check_offered(&capture_node(graph, order.node), fourcc, Flips::default())?;
    }
    let kept_size = (keeps && !route.scalers.is_empty()).then(|| now.node.layout.size());
    let size = wanted.size.or(kept_size);
    let kept_format = (keeps && wanted.format.is_none()).then_some(Some(now.fourcc));
    let mut formats = kept_format.into_iter().chain([wanted.format]).peekable();
    while let Some(format) = formats.next() {
        let found = match route.search(start, format, size) {
            Err(Miss::NodeSize(closest, _)) if size.is_none() && !route.scalers.is_empty() => {
                route.search(start, format, Some(closest))
            }
            found => found,
        };
        match found {
            Ok(plan) => return Ok(plan),
            Err(Miss::Code) if formats.peek().is_some() => {}
            Err(Miss::Code) => break,
            Err(Miss::NodeSize(_, error)) => return Err(error.into()),
            Err(Miss::Other(failure)) => return Err(failure),
        }
    }
    let node = names::quoted(graph, order.node);
    Err(Failure::Other(match wanted.format.map(format_name) {
        Some(name) if names::is_usual_node(graph, order.node) => {
            anyhow!("the sensor sends nothing to make {name} of")
        }
        Some(name) => anyhow!("nothing on the way to {node} can make {name}; leave out --format"),
        None => {
            anyhow!("the pads on the way to {node} have no code in common; see viscam-ctl graph")
        }
    }))
}

/// Why a try fails.
enum Miss {
    /// No codes fit, whatever the sizes are.
    Code,
    /// The node does not have the size that arrives, and this is its closest.
    NodeSize(Size, anyhow::Error),
    Other(Failure),
}

impl From<anyhow::Error> for Miss {
    fn from(error: anyhow::Error) -> Self {
        Self::Other(error.into())
    }
}

/// A sub-device on the path.
#[derive(Clone, Copy)]
struct Lane {
    sink: StreamEnd,
    source: StreamEnd,
    /// Whether it need not agree with what is sent to it, as one of the two pads shows no format.
    is_loose: bool,
    scales: bool,
}

/// What is known of a path before anything is tried.
struct Route<'a> {
    order: Order<'a>,
    path: &'a Path,
    /// Those that have a format at either end.
    lanes: Vec<Lane>,
    /// Whether the node need not agree with what is sent to it.
    is_loose: bool,
    /// The lanes at which the size can change, the last first. The node counts as one more lane.
    scalers: Vec<usize>,
}

fn distinct<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut found = Vec::new();
    for item in items {
        if !found.contains(&item) {
            found.push(item);
        }
    }
    found
}

fn pad<'a>(plan: &Plan<'a>, end: StreamEnd) -> &'a Pad {
    &plan.after.graph.entities()[end.entity].pads[end.pad]
}

impl<'a> Route<'a> {
    fn of(start: &Plan, order: Order<'a>, path: &'a Path) -> Self {
        let graph = start.after.graph;
        let mut from = graph.links()[path.links[0]].from.stream(path.streams[0]);
        let mut lanes = Vec::new();
        for (sink, source) in graph.lanes(path) {
            let [sends, takes, gives] = [from, sink, source].map(|it| graph.is_checked(it));
            let scales = start.after.subdev(sink.entity).scales(sink.pad, source.pad);
            lanes.extend((takes || gives).then_some(Lane {
                sink,
                source,
                is_loose: !(sends && takes),
                scales: takes && gives && scales,
            }));
            from = source;
        }
        let is_loose = !graph.is_checked(from);
        let can_change = |&at: &usize| {
            lanes
                .get(at)
                .map_or(is_loose, |it| it.scales || it.is_loose)
        };
        let scalers = (0..=lanes.len()).rev().filter(can_change).collect();
        Self {
            order,
            path,
            lanes,
            is_loose,
            scalers,
        }
    }

    fn search<'p>(
        &self,
        start: &Plan<'p>,
        format: Option<FourCc>,
        size: Option<Size>,
    ) -> Result<Plan<'p>, Miss> {
        let node = capture_node(start.after.graph, self.order.node);
        if let (Some(fourcc), Some(size)) = (format, size) {
            granted(&node, fourcc, size, self.order.geometry.stride.unwrap_or(0))?;
        }
        let formats = match format {
            Some(fourcc) => vec![fourcc],
            None => offered(&node, Flips::default()).collect(),
        };
        let wanted = formats.iter().flat_map(|it| it.pixel_format().codes);
        let listed = self.lanes.iter().flat_map(|it| &pad(start, it.sink).codes);
        let pool = distinct(wanted.chain(listed).copied());

        // A wanted format is had exactly if any code allows that. Else the sensor's code is kept.
        let sent = self.sensor_codes(start, format, &pool);
        let mut tries = Vec::from_iter(sent.iter().flat_map(|&it| [(true, it), (false, it)]));
        tries.sort_by_key(|&(is_exact, _)| format.is_some() && !is_exact);
        let (mut dead_ends, mut first) = (BTreeSet::new(), Miss::Code);
        for (is_exact, (flips, code)) in tries {
            let scalers = self.scalers.iter().copied().filter(|_| size.is_some());
            let scalers = distinct(scalers.chain([self.lanes.len()]));
            let modes = self.modes(start, code, size);
            for (mode, scaler) in modes
                .iter()
                .flat_map(|&it| scalers.iter().map(move |&at| (it, at)))
            {
                let mut attempt = Try {
                    route: self,
                    format,
                    size,
                    is_exact,
                    pool: &pool,
                    scaler,
                    cropper: self.cropper(start, scaler),
                    dead_ends: &mut dead_ends,
                };
                match (attempt.run(start.clone(), flips, code, mode), &first) {
                    (Ok(plan), _) => return Ok(plan),
                    (Err(Miss::Code), _) => break,
                    // A branch can be switched off, so it is the least of the obstacles.
                    (Err(_), Miss::Other(Failure::Branch(..))) => {}
                    (Err(miss @ Miss::Other(Failure::Branch(..))), _) | (Err(miss), Miss::Code) => {
                        first = miss
                    }
                    (Err(_), _) => {}
                }
            }
        }
        Err(first)
    }

    /// The flips and the codes to try for the sensor.
    fn sensor_codes(
        &self,
        start: &Plan,
        format: Option<FourCc>,
        pool: &[BusCode],
    ) -> Vec<(Flips, BusCode)> {
        let (state, sensor) = (&start.after, self.path.sensor);
        let (image, held) = (state.image(sensor), &state.entities[sensor]);
        let (own, now) = (pad(start, image), state.format(image).code);
        if !state.graph.is_checked(image) {
            return vec![(held.flips, now)];
        }
        let imager = &state.graph.entities()[sensor].details.imager;
        let format = format.map(|it| it.pixel_format());
        let made = format.and_then(|it| imager.code_for(it.bus()));
        let subdev = state.subdev(sensor);
        let listed = (0..).map_while(|at| Some(subdev.code(&held.pads, image.into(), at).ok()?.0));
        // A pad that is described with a format stays close to that.
        let codes = (format.is_none() || own.format.is_some())
            .then_some(now)
            .into_iter();
        let codes = codes
            .chain(made.map(|it| it.with_flips(held.flips).code))
            .chain([now])
            .chain(listed)
            .chain(pool.iter().copied().filter(|_| own.any_code));
        let mut all = Vec::from_iter(distinct(codes).into_iter().map(|it| (held.flips, it)));
        if let Some(flips) = format.and_then(flips_for).filter(|_| own.codes.is_empty()) {
            let flipped = all.iter().filter_map(|it| it.1.row());
            let flipped = Vec::from_iter(flipped.map(|it| (flips, it.with_flips(flips).code)));
            all.extend(flipped);
        }
        distinct(all)
    }

    /// The sizes that the sensor lists for `code`. For a range, it is the one closest to `need`.
    fn listed_modes(&self, start: &Plan, code: BusCode, need: Size) -> Vec<Size> {
        let entity = &start.after.graph.entities()[self.path.sensor];
        let (own, imager) = (
            pad(start, start.after.image(self.path.sensor)),
            &entity.details.imager,
        );
        let first = own.format.map(|it| it.size);
        let mut sizes = Vec::from_iter(own.sizes.iter().map(|it| it.closest(need)));
        let has_modes = !(imager.modes.is_empty() && own.any_size && first.is_some());
        if sizes.is_empty() && has_modes {
            sizes.extend(imager.modes_with(code).map(|it| it.size));
        }
        distinct(sizes.into_iter().chain(first))
    }

    /// The sizes to try for the sensor.
    fn modes(&self, start: &Plan, code: BusCode, size: Option<Size>) -> Vec<Size> {
        let (wanted, image) = (self.order.geometry, start.after.image(self.path.sensor));
        let now = start.after.format(image).size;
        let need = size.map_or(Size::MIN, bus_size);
        let need = wanted.crop.map_or(need, |crop| {
            let width = crop.width.saturating_add_signed(crop.left).max(need.width);
            let height = crop.height.saturating_add_signed(crop.top).max(need.height);
            Size::new(width, height)
        });
        match (wanted.mode, size) {
            (Some(mode), _) => return vec![mode],
            _ if !start.after.graph.is_checked(image) => return vec![now],
            (_, Some(size)) if self.scalers.is_empty() && wanted.crop.is_none() => {
                return distinct([size, need]);
            }
            _ => {}
        }
        // Those that cover the need come first, from the smallest, and then the rest from the largest.
        let mut modes = self.listed_modes(start, code, need);
        modes.sort_by_key(|it| {
            let pixels = i64::from(it.width) * i64::from(it.height);
            (
                !it.covers(need),
                if it.covers(need) { pixels } else { -pixels },
            )
        });
        let kept = (size.is_none() && now.covers(need)).then_some(now);
        let exact = (size.is_some() && pad(start, image).any_size).then_some(need);
        distinct(kept.into_iter().chain(modes).chain(exact))
    }

    /// The last pad that can crop the picture before the lane `scaler` scales it.
    fn cropper(&self, start: &Plan, scaler: usize) -> Option<StreamEnd> {
        let pads = self.lanes.iter().flat_map(|it| [it.sink, it.source]);
        let crops = |&end: &StreamEnd| {
            start.after.graph.is_checked(end) && pad(start, end).selects(Target::Crop)
        };
        pads.take(2 * scaler + 1).filter(crops).last()
    }
}

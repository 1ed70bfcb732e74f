// SPDX-License-Identifier: GPL-2.0

//! Follows one choice of the sensor's format down a path, and picks a code at each lane.

use super::{distinct, pad, Lane, Miss, Route};
use crate::live::{names, state::v4l_rect};
use crate::setup::plan::branches::{bus_size, is_exact};
use crate::setup::plan::{capture_node, check_crop, granted, scaling_error, Plan};
use crate::setup::step::{request, Step};
use anyhow::anyhow;
use std::collections::BTreeSet;
use viscam_model::description::{FourCc, StreamEnd};
use viscam_model::v4l2::bus::{BusCode, BusFormat, Flips};
use viscam_model::v4l2::geometry::{Size, Target};

/// One try at the lanes.
pub(super) struct Try<'a> {
    pub route: &'a Route<'a>,
    pub format: Option<FourCc>,
    pub size: Option<Size>,
    /// Whether the node must hold the last code as it is, and not only one of its kind.
    pub is_exact: bool,
    /// The codes that a later pad or the node may want.
    pub pool: &'a [BusCode],
    /// The first lane that sends the wanted size.
    pub scaler: usize,
    pub cropper: Option<StreamEnd>,
    /// The lanes and the codes from which there is no way on.
    pub dead_ends: &'a mut BTreeSet<(bool, usize, u32)>,
}

impl Try<'_> {
    pub fn run<'p>(
        &mut self,
        mut plan: Plan<'p>,
        flips: Flips,
        code: BusCode,
        mode: Size,
    ) -> Result<Plan<'p>, Miss> {
        let (route, graph) = (self.route, plan.after.graph);
        let (image, wanted) = (plan.after.image(route.path.sensor), route.order.geometry);
        if wanted.crop.is_some() && self.cropper.is_none() {
            let node = names::quoted(graph, route.order.node);
            return Err(anyhow!("nothing on the way to {node} can crop; leave out --crop").into());
        }
        if code.row().is_some_and(|it| it.order.is_some()) {
            plan.set_flips(image.entity, flips);
        }
        if graph.is_checked(image) {
            plan.set_format(image, code, mode);
            if !route.order.has_geometry() && plan.is_as_before(image) {
                plan.restore_rectangles(image);
            }
        }
        let sent = plan.after.format(image);
        if sent.code != code {
            return Err(Miss::Code);
        }
        if sent.size != mode {
            let modes = route.listed_modes(&plan, code, mode);
            let modes = Vec::from_iter(modes.iter().map(Size::to_string)).join(" ");
            let why = wanted
                .mode
                .map_or("nothing on the way scales, and ", |_| "");
            return Err(anyhow!("{why}the sensor has no mode {mode}, only: {modes}").into());
        }
        self.descend(&mut plan, 0, sent)?;
        let settled = plan.settle_branches(route.order.node, Some(route.path));
        settled.map(|()| plan).map_err(Miss::Other)
    }

    /// The first of `codes` with which `attempt` does not fail for its codes.
    fn first_of(
        &mut self,
        (plan, entity): (&mut Plan, usize),
        codes: Vec<BusCode>,
        attempt: impl Fn(&mut Self, &mut Plan, BusCode) -> Result<(), Miss>,
    ) -> Result<(), Miss> {
        let mut results =
            (codes.into_iter()).map(|code| plan.tries(entity, |plan| attempt(self, plan, code)));
        let decided = results.find(|it| !matches!(it, Err(Miss::Code)));
        decided.unwrap_or(Err(Miss::Code))
    }

    /// Sets the lanes from `at` on and the node, while `sent` arrives at the first of them.
    fn descend(&mut self, plan: &mut Plan, at: usize, sent: BusFormat) -> Result<(), Miss> {
        let key = (self.is_exact, at, sent.code.0);
        let Some(&lane) = self.route.lanes.get(at) else {
            return self.set_node(plan, sent);
        };
        if self.dead_ends.contains(&key) {
            return Err(Miss::Code);
        }
        let is_checked = plan.after.graph.is_checked(lane.sink);
        let inlet = if is_checked { lane.sink } else { lane.source };
        let (mut codes, mut size) = (vec![sent.code], sent.size);
        if lane.is_loose {
            let own = plan.after.format(inlet);
            codes = distinct([own.code, sent.code].iter().chain(self.pool).copied());
            let wanted = self.size.filter(|_| at >= self.scaler && !lane.scales);
            size = wanted.map_or(sent.size, bus_size);
        }
        let result = self.first_of((plan, inlet.entity), codes, |this, plan, code| {
            let taken = plan.set_format(inlet, code, size);
            if taken.code != code {
                return Err(Miss::Code);
            }
            if taken.size != size && !lane.is_loose {
                let (name, closest) = (names::pad(plan.after.graph, inlet), taken.size);
                return Err(
                    anyhow!("{name} does not take {size}; the closest is {closest}").into(),
                );
            }
            this.crop(plan, inlet, taken.size)?;
            match is_checked && plan.after.graph.is_checked(lane.source) {
                true => this.send(plan, at, taken),
                false => this.descend(plan, at + 1, taken),
            }
        });
        if matches!(result, Err(Miss::Code)) {
            self.dead_ends.insert(key);
        }
        result
    }

    /// Crops a picture of the size `whole` at `end`, if that is the place for it.
    fn crop(&self, plan: &mut Plan, end: StreamEnd, whole: Size) -> Result<(), Miss> {
        if let Some(crop) = self
            .route
            .order
            .geometry
            .crop
            .filter(|_| self.cropper == Some(end))
        {
            plan.push(Step::Select(end, Target::Crop, crop));
            let closest = plan.after.shown(end).unwrap_or_default().crop;
            check_crop(whole, crop, closest)?;
        }
        Ok(())
    }

    /// Sets the source pad of the lane `at`, whose sink has `taken`, and all after it.
    fn send(&mut self, plan: &mut Plan, at: usize, taken: BusFormat) -> Result<(), Miss> {
        let Lane {
            sink,
            source,
            scales,
            ..
        } = self.route.lanes[at];
        self.crop(plan, source, taken.size)?;
        let (own, passed) = (pad(plan, source), plan.after.format(source));
        let wanted = self
            .size
            .filter(|_| scales && at >= self.scaler)
            .map(bus_size);

        let described = own.format.map(|it| it.code);
        let is_last = !self.route.lanes[at + 1..].iter().any(|it| it.scales);
        let made = self
            .format
            .filter(|_| scales && is_last)
            .map(|it| it.pixel_format().bus().code);
        let codes = described
            .map(|_| passed.code)
            .into_iter()
            .chain(made)
            .chain([passed.code]);
        let others = described.iter().chain(&own.codes).chain(self.pool);
        // A generous pad would make any code, even a mosaic of a finished picture.
        let is_possible = |code: &BusCode| {
            let converts = taken
                .code
                .row()
                .zip(code.row())
                .is_some_and(|(a, b)| a.converts_to(b));
            let is_stated =
                own.codes.contains(code) || (described == Some(*code) && *code == passed.code);
            converts || is_stated || taken.code.is_like(*code)
        };
        let codes = distinct(codes.chain(others.copied()).filter(is_possible));

        self.first_of((plan, source.entity), codes, |this, plan, code| {
            let sent = plan.set_format(source, code, wanted.unwrap_or(passed.size));
            if sent.code != code {
                return Err(Miss::Code);
            }
            let result = this.descend(plan, at + 1, sent);
            match wanted.filter(|&it| it != sent.size) {
                Some(wanted) if matches!(result, Err(Miss::Other(_))) => {
                    let from = plan.after.shown(sink).unwrap_or_default().crop.size();
                    Err(scaling_error(from, wanted, sent.size).into())
                }
                _ => result,
            }
        })
    }

    fn set_node(&self, plan: &mut Plan, sent: BusFormat) -> Result<(), Miss> {
        let Route {
            order, is_loose, ..
        } = *self.route;
        let (graph, node) = (plan.after.graph, capture_node(plan.after.graph, order.node));
        let any = plan.before.choice(order.node)?.fourcc;
        let fourcc = self
            .format
            .or_else(|| plan.format_for(order.node, sent.code));
        let fourcc = fourcc.or(is_loose.then_some(any)).ok_or(Miss::Code)?;
        let holds = node.stores(fourcc.pixel_format(), sent.code);
        if !is_loose && (!holds || (self.is_exact && !is_exact(fourcc, sent.code))) {
            return Err(Miss::Code);
        }

        let closest = node.choose(&request(fourcc, sent.size, &[]), Flips::default());
        let closest = closest.map_or(sent.size, |it| it.node.layout.size());
        let size = self.size.unwrap_or(closest);
        if !is_loose && bus_size(size) != bus_size(sent.size) {
            let (name, arrives) = (names::quoted(graph, order.node), sent.size);
            return Err(match (self.size, order.geometry.crop.map(v4l_rect)) {
                (None, _) => Miss::NodeSize(
                    closest,
                    anyhow!("{name} has no size {arrives}; the closest is {closest}"),
                ),
                (_, Some(crop)) => anyhow!("nothing after the crop {crop} scales it to {size}; leave out --size").into(),
                (_, None) => anyhow!("nothing on the way to {name} scales {arrives} to {size}; leave out --size or --mode").into(),
            });
        }
        let stride = order.geometry.stride.unwrap_or(0);
        granted(&node, fourcc, size, stride)?;
        plan.push(Step::Node(order.node, fourcc, size, stride));
        Ok(())
    }
}

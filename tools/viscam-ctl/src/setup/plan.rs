// SPDX-License-Identifier: GPL-2.0

//! Works out the calls that give a node a wanted size, crop and format, on a copy of the state.

mod branches;
mod search;
mod webcam;

use super::step::{request, Step};
use super::Geometry;
use crate::live::{names, route, streams::NO_STREAMS_API, State};
use crate::parse;
use anyhow::{anyhow, bail, ensure, Context, Result};
use viscam_model::description::{End, FourCc, Role, StreamEnd, RECEIVER_NAME};
use viscam_model::entity::capture::{CaptureNode, Choice};
use viscam_model::entity::{BrokenPath, Graph, Wiring};
use viscam_model::v4l2::bus::{BusCode, BusFormat, Flips};
use viscam_model::v4l2::geometry::{Rect, Size, Target};
use viscam_model::v4l2::layout::MAX_STRIDE;
use viscam_model::v4l2::pixel::PixelFormat;

/// What is asked of a camera.
#[derive(Clone, Copy)]
pub struct Order<'a> {
    pub node: usize,
    pub source: Option<usize>,
    /// Whether any link or route may be switched.
    pub connect: bool,
    pub geometry: &'a Geometry,
}

impl Order<'_> {
    pub fn has_geometry(&self) -> bool {
        *self.geometry != Geometry::default()
    }

    /// The links and routes that it needs.
    pub fn wiring(&self, graph: &Graph, now: &Wiring, shunned: &[usize]) -> Result<Wiring> {
        let mut wiring = now.clone();
        // The links of viscam's own receiver have no rivals, and setting it up enables them all.
        let is_own = |end: End| graph.entities()[end.entity].name.as_c_str() == RECEIVER_NAME;
        for (index, link) in graph.links().iter().enumerate() {
            wiring.links[index] |= self.has_geometry()
                && (is_own(link.from) || is_own(link.to))
                && route::can_switch(graph, index)
                && graph.links_at(link.to).count() == 1;
        }
        match self.connect {
            true => route::connect(graph, &wiring, self.node, self.source, shunned),
            false => Ok(wiring),
        }
    }

    /// `cause`, and what to do about it.
    pub fn refusal(&self, graph: &Graph, wiring: &Wiring, cause: BrokenPath) -> anyhow::Error {
        let (node, cause) = (names::quoted(graph, self.node), graph.explain(cause));
        match route::connect(graph, wiring, self.node, self.source, &[]) {
            Ok(_) => anyhow!("no frames reach {node}, as {cause}; use --connect"),
            Err(error) => error,
        }
    }

    /// Fails unless `sensor` is the source that is asked for.
    pub fn check_source(&self, graph: &Graph, sensor: usize) -> Result<()> {
        let name = |entity| names::quoted(graph, entity);
        match self.source.filter(|&it| it != sensor) {
            Some(source) => bail!(
                "{} gets its frames from {}; use --connect to have them from {}",
                name(self.node),
                name(sensor),
                name(source)
            ),
            None => Ok(()),
        }
    }
}

/// Calls that the camera is known to take as they stand.
#[derive(Clone)]
pub struct Plan<'a> {
    before: &'a State<'a>,
    /// The state once they are made.
    pub after: State<'a>,
    pub steps: Vec<Step>,
}

/// Why a plan fails.
enum Failure {
    /// This link, which is not on the path, cannot be made to agree.
    Branch(usize, anyhow::Error),
    Other(anyhow::Error),
}

impl From<anyhow::Error> for Failure {
    fn from(error: anyhow::Error) -> Self {
        Self::Other(error)
    }
}

impl<'a> Plan<'a> {
    pub fn empty(before: &'a State<'a>) -> Self {
        Self {
            before,
            after: before.clone(),
            steps: Vec::new(),
        }
    }

    /// The plan after which the node streams as it is ordered.
    pub fn new(before: &'a State<'a>, order: Order) -> Result<Self> {
        let mut shunned = Vec::new();
        loop {
            let wiring = order.wiring(before.graph, &before.wiring, &shunned)?;
            match Self::with_wiring(before, order, &wiring) {
                Ok(plan) => return Ok(plan),
                Err(Failure::Other(error)) => return Err(error),
                Err(Failure::Branch(link, error)) => {
                    let link = switch_of_branch(before.graph, &wiring, order.node, link);
                    let with = |link| [&shunned[..], &[link]].concat();
                    let connect = |off: &Vec<_>| {
                        route::connect(before.graph, &wiring, order.node, order.source, off).is_ok()
                    };
                    match link.map(with).filter(connect) {
                        Some(more) if order.connect => shunned = more,
                        Some(_) => bail!("{error}; use --connect to disable that branch"),
                        None => return Err(error),
                    }
                }
            }
        }
    }

    fn with_wiring(before: &'a State<'a>, order: Order, wiring: &Wiring) -> Result<Self, Failure> {
        let (graph, mut plan) = (before.graph, Self::empty(before));
        let path = graph.check_connected(order.node, wiring);
        let path = graph
            .path(order.node, wiring)
            .and_then(|it| path.map(|()| it));
        let path = path.map_err(|cause| order.refusal(graph, wiring, cause))?;
        order.check_source(graph, path.sensor)?;
        plan.switch_links(order.node, wiring);
        plan.set_routes(order.node, wiring);
        if before.is_webcam() {
            plan.set_webcam(order, &path)?;
            return Ok(plan);
        }

        let agrees = (path.links.iter()).all(|&it| plan.after.mismatch(it).is_none());
        if agrees && !order.has_geometry() {
            plan.restore(path.sensor);
            plan.settle_branches(order.node, None)?;
            return Ok(plan);
        }
        // What the node has is worth keeping, unless it is only now being connected.
        search::plan(&plan, order, &path, agrees || !order.connect)
    }

    /// Sets the links that differ from `links`, and states those of the pipeline of `node`.
    fn switch_links(&mut self, node: usize, wiring: &Wiring) {
        let graph = self.after.graph;
        let pipeline = graph.pipeline_of(node, wiring).unwrap_or_default();
        // A sink takes one link at a time, so the rivals go first.
        for on in [false, true] {
            for (index, link) in graph.links().iter().enumerate() {
                let ends = [link.to, link.from];
                let matters = self.before.wiring.links[index] != on
                    || ends.iter().any(|it| pipeline.contains(it));
                let can_switch = !link.is_ancillary && route::can_switch(graph, index);
                if wiring.links[index] == on && matters && can_switch {
                    self.push(Step::Link(index, on));
                }
            }
        }
    }

    /// Sets the routes that differ from `wiring`, and states those of the pipeline of `node`. That
    /// resets all streams of their entities, so each that stays gets back what it had.
    fn set_routes(&mut self, node: usize, wiring: &Wiring) {
        let graph = self.after.graph;
        let pipeline = graph.pipeline_of(node, wiring).unwrap_or_default();
        for index in 0..graph.entities().len() {
            let matters = self.before.wiring.routes[index] != wiring.routes[index]
                || pipeline.iter().any(|it| it.entity == index);
            let can_be_set = route::can_route(graph, index);
            if let Some(routing) = wiring.routing(index).filter(|_| matters && can_be_set) {
                self.push(Step::Routes(index, routing.iter().collect()));
                for end in self.after.streams(index) {
                    let sink = |state: &State| graph.sink_of(end, &state.wiring);
                    let was_there =
                        self.before.shown(end).is_some() && sink(self.before) == sink(&self.after);
                    if was_there && self.before.shown(end) != self.after.shown(end) {
                        self.restore_pad(end);
                    }
                }
            }
        }
    }

    /// The calls that a media core without the streams API takes, if they are enough.
    pub fn without_streams_api(self) -> Result<Vec<Step>> {
        let mut plain = Self::empty(self.before);
        let steps = self.steps.into_iter().filter(|it| !it.needs_streams_api());
        steps.for_each(|it| plain.push(it));
        let graph = plain.after.graph;
        let shown =
            |state: &State, it| Vec::from_iter(state.streams(it).map(|it| (it, state.shown(it))));
        match (0..graph.entities().len())
            .find(|&it| shown(&plain.after, it) != shown(&self.after, it))
        {
            Some(entity) => {
                let name = names::quoted(graph, entity);
                bail!("the routes or the streams of {name} would have to change, but {NO_STREAMS_API}")
            }
            None => Ok(plain.steps),
        }
    }

    pub fn push(&mut self, step: Step) {
        step.predict(&mut self.after);
        self.steps.push(step);
    }

    /// Sets the format of a stream, and returns what it has then.
    fn set_format(&mut self, end: StreamEnd, code: BusCode, size: Size) -> BusFormat {
        self.push(Step::Format(end, code, size));
        self.after.format(end)
    }

    /// Runs `attempt`, which changes only `entity`. If it fails, that is taken back.
    fn tries<T, E>(
        &mut self,
        entity: usize,
        attempt: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        let (held, count) = (self.after.entities[entity].clone(), self.steps.len());
        attempt(self).inspect_err(|_| {
            self.after.entities[entity] = held;
            self.steps.truncate(count);
        })
    }

    /// Gives a stream the rectangles that it had before, where it has others now.
    fn restore_rectangles(&mut self, end: StreamEnd) {
        for target in [Target::Crop, Target::Compose] {
            let rect = |state: &State| {
                let pads = &state.entities[end.entity].pads;
                state
                    .subdev(end.entity)
                    .selection(pads, end.into(), target)
                    .ok()
            };
            if let Some(old) = rect(self.before).filter(|&it| Some(it) != rect(&self.after)) {
                self.push(Step::Select(end, target, old));
            }
        }
    }

    /// Gives a stream the format and the rectangles that it had before.
    fn restore_pad(&mut self, end: StreamEnd) {
        let graph = self.after.graph;
        let is_sink = graph.pad(end).is_some_and(|it| it.is_sink());
        let comes_first = is_sink || graph.entities()[end.entity].role == Role::Sensor;
        let BusFormat { code, size, .. } = self.before.format(end);
        // Each call resets the later steps, and the format of a lane's source is its last.
        if !comes_first {
            self.restore_rectangles(end);
        }
        self.set_format(end, code, size);
        if comes_first {
            self.restore_rectangles(end);
        }
    }

    /// Gives each stream of a sub-device the state that it had before.
    pub fn restore(&mut self, entity: usize) {
        let graph = self.after.graph;
        let ends = self.after.streams(entity);
        (ends.filter(|&it| graph.is_checked(it))).for_each(|it| self.restore_pad(it));
    }

    /// Sets the flips of `sensor` so that they count as `flips` for the Bayer order.
    fn set_flips(&mut self, sensor: usize, flips: Flips) {
        let imager = &self.after.graph.entities()[sensor].details.imager;
        self.push(Step::Flips(sensor, imager.order_flips(flips)));
    }
}

/// The link that takes the branch with `link` out of the pipeline of `node`, if one can be switched.
fn switch_of_branch(graph: &Graph, wiring: &Wiring, node: usize, link: usize) -> Option<usize> {
    let path = graph.path(node, wiring).ok()?.links;
    let feeder = |&link: &usize| {
        let from = graph.links()[link].from;
        let streams = graph.entities()[from.entity].streams(wiring.routing(from.entity));
        let source = streams.filter(|it| it.pad == from.pad).min()?;
        graph.link_into(
            graph.sink_of(source.of(from.entity), wiring)?,
            &wiring.links,
        )
    };
    let upstream = std::iter::successors(Some(link), feeder);
    let mut branch = upstream.take_while(|it| wiring.links[*it] && !path.contains(it));
    branch.find(|&it| route::can_switch(graph, it))
}

fn capture_node(graph: &Graph, node: usize) -> CaptureNode<'_> {
    let node = graph.capture_node(node);
    node.expect("a plan is made for a capture node")
}

/// V4L2's name for a format that viscam draws, and the fourcc of any other.
pub fn format_name(fourcc: FourCc) -> String {
    match PixelFormat::by_fourcc(fourcc.0) {
        Some(format) => format.name.into(),
        None => fourcc.to_string(),
    }
}

/// The formats that `node` lists while its sensor has these flips.
fn offered<'a>(node: &'a CaptureNode, flips: Flips) -> impl Iterator<Item = FourCc> + 'a {
    (0..).map_while(move |index| Some(node.format_at(index, 0, flips)?.fourcc))
}

fn check_offered(node: &CaptureNode, fourcc: FourCc, flips: Flips) -> Result<()> {
    if node.offer(fourcc, flips).is_some() {
        return Ok(());
    }
    let name = format_name(fourcc);
    let names = Vec::from_iter(offered(node, flips).map(format_name)).join(" ");
    let is_drawn = PixelFormat::by_fourcc(fourcc.0).is_some();
    let question = parse::nearest_format(&name).filter(|_| !is_drawn);
    let question = question.map(|it| format!("; {it}")).unwrap_or_default();
    bail!("the camera does not offer {name}, only: {names}{question}")
}

/// What `node` gives for a format that it offers, if that is exactly what is asked for.
fn granted(node: &CaptureNode, fourcc: FourCc, size: Size, stride: u32) -> Result<Choice> {
    ensure!(stride <= MAX_STRIDE, "the greatest stride is {MAX_STRIDE}");
    let choice = node.choose(&request(fourcc, size, &[stride]), Flips::default());
    let choice = choice.context("the node has no format")?;
    let (closest, planes) = (choice.node.layout.size(), choice.node.layout.planes());
    ensure!(
        closest == size,
        "the camera has no size {size}; the closest is {closest}"
    );
    let most = planes.first().map_or(0, |it| it.bytesperline);
    ensure!(
        most >= stride,
        "the stride of this format is at most {most}"
    );
    Ok(choice)
}

/// Fails unless the crop that a picture of the size `whole` has is the `wanted` one.
fn check_crop(whole: Size, wanted: Rect, closest: Rect) -> Result<()> {
    let [wanted, closest] = [wanted, closest].map(crate::live::state::v4l_rect);
    ensure!(
        closest == wanted,
        "the sensor's {whole} output has no crop {wanted}; the closest is {closest}"
    );
    Ok(())
}

/// Why a scaler does not make `wanted` of a picture of the size `from`.
fn scaling_error(from: Size, wanted: Size, closest: Size) -> anyhow::Error {
    use viscam_model::entity::scaler::MAX_ZOOM;
    match Size::new(from.width * MAX_ZOOM, from.height * MAX_ZOOM).covers(wanted) {
        true => anyhow!("the scaler cannot make {wanted} of {from}; the closest is {closest}"),
        false => anyhow!(
            "the scaler enlarges at most {MAX_ZOOM} times, and cannot make {wanted} of {from}"
        ),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! The calls that a set-up consists of, and what the model says that each does.

use crate::live::{state::Held, State};
use viscam_model::description::{FourCc, Fraction, Route, Routing, StreamEnd};
use viscam_model::entity::capture::Request;
use viscam_model::v4l2::bus::{BusCode, Flips};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::{Rect, SelectionFlags, Size, Target};
use viscam_v4l::uapi::{V4L2_CID_HFLIP, V4L2_CID_VFLIP};

/// One call. It begins with the index of the link or the entity, or with the stream.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Enables or disables a link.
    Link(usize, bool),
    /// Gives an entity this routing table, which resets its streams.
    Routes(usize, Vec<Route>),
    /// Sets a sensor's flip controls.
    Flips(usize, Flips),
    /// Sets other controls of a sensor, by their ids.
    Controls(usize, Vec<(u32, i64)>),
    Format(StreamEnd, BusCode, Size),
    /// Sets a pad's crop or compose rectangle.
    Select(StreamEnd, Target, Rect),
    /// Sets the format of a capture node, with the least stride.
    Node(usize, FourCc, Size, u32),
    /// Sets the crop of a webcam's node.
    NodeCrop(usize, Rect),
    /// Sets the frame interval of a node that keeps the time itself.
    Rate(usize, Fraction),
}

impl Step {
    /// The controls that it sets, with their values.
    pub fn controls(&self) -> Vec<(u32, i64)> {
        match self {
            Self::Flips(_, flips) => vec![
                (V4L2_CID_HFLIP, flips.horizontal.into()),
                (V4L2_CID_VFLIP, flips.vertical.into()),
            ],
            Self::Controls(_, values) => values.clone(),
            _ => Vec::new(),
        }
    }

    /// The sub-device whose routes or streams it sets.
    pub fn subdev(&self) -> Option<usize> {
        match *self {
            Self::Routes(entity, _) => Some(entity),
            Self::Format(end, ..) | Self::Select(end, ..) => Some(end.entity),
            _ => None,
        }
    }

    /// Whether only a media core with the streams API on takes it.
    pub fn needs_streams_api(&self) -> bool {
        match *self {
            Self::Format(end, ..) | Self::Select(end, ..) => end.stream != 0,
            _ => matches!(self, Self::Routes(..)),
        }
    }

    /// Changes `state` as the call would, and returns whether that may make a difference.
    pub fn predict(&self, state: &mut State) -> bool {
        let (graph, links) = (state.graph, &mut state.wiring.links);
        let entity = match *self {
            Self::Routes(entity, ref routes) => {
                let routing = Routing::of(routes.iter().copied());
                let before = state.entities[entity].clone();
                state.reroute(entity, routing);
                return state.entities[entity] != before;
            }
            Self::Link(link, on) => return std::mem::replace(&mut links[link], on) != on,
            Self::Controls(..) | Self::NodeCrop(..) | Self::Rate(..) => return true,
            Self::Flips(entity, _) | Self::Node(entity, ..) => entity,
            Self::Format(end, ..) | Self::Select(end, ..) => end.entity,
        };
        let held = &mut state.entities[entity];
        let (before, subdev) = (held.clone(), graph.subdev(entity, links, held.flips));
        // A call that a pad refuses changes nothing, which the planner sees in the state.
        match (self, subdev) {
            (&Self::Flips(_, flips), _) => {
                held.flips = graph.entities()[entity].details.imager.order_flips(flips);
            }
            (&Self::Format(end, code, size), Some(subdev)) => {
                let csc = Colorimetry::UNCHANGED;
                let _ = subdev.set_format(&mut held.pads, end.into(), (code, size), csc);
            }
            (&Self::Select(end, target, rect), Some(subdev)) => {
                let flags = SelectionFlags::NONE;
                let _ = subdev.set_selection(&mut held.pads, end.into(), (target, rect), flags);
            }
            (&Self::Node(_, fourcc, size, stride), _) => {
                let strides = [stride];
                let (node, wanted) = (graph.capture_node(entity), request(fourcc, size, &strides));
                held.format = node.and_then(|it| it.choose(&wanted, Flips::default()));
                // The colorimetry that was read from a node is not one that was asked for.
                let layout = |it: &Held| it.format.map(|it| (it.fourcc, it.node.layout));
                return layout(held) != layout(&before);
            }
            _ => {}
        }
        *held != before
    }
}

pub fn request(fourcc: FourCc, size: Size, strides: &[u32]) -> Request<'_> {
    Request {
        fourcc,
        size,
        strides,
        csc: Colorimetry::UNCHANGED,
    }
}

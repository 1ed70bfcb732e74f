// SPDX-License-Identifier: GPL-2.0

//! The entities whose calls a command is about.

use super::{kind::Kind, Fault};
use crate::live::route::{self, Wish};
use crate::live::{names, Live};
use anyhow::{ensure, Context, Result};
use viscam_model::description::Role;
use viscam_model::entity::Wiring;
use viscam_model::fault::calls::{Node, Rule};

/// The words for all the sub-devices with one role.
pub const CLASSES: [(&str, Node); 3] = [
    ("sensor", Node::Sensor),
    ("scaler", Node::Scaler),
    ("receiver", Node::Receiver),
];

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    /// Any entity.
    All,
    /// The sub-devices with one role.
    Class(Node),
    /// The first capture node, which a rule need not name.
    First,
    /// The entity with this id.
    Entity(u32),
}

impl Target {
    pub fn of(fault: &Fault, live: &Live, wish: Wish, wiring: &Wiring) -> Result<Self> {
        let graph = &live.graph;
        let is_call = matches!(fault.kind, Some(Kind::Ioctl | Kind::Open));
        if fault.kind.is_some() && !is_call {
            return Ok(Self::All);
        }
        // Whether the call is one on sub-devices, if the command is about one call.
        let is_of_pads = match fault.kind {
            Some(Kind::Open) => Some(false),
            _ => fault.name.map(|it| it.starts_with("SUBDEV_")),
        };
        let suits = |&entity: &usize| {
            is_of_pads.is_none_or(|it| it != graph.entities()[entity].role.is_video_node())
        };
        let entity = match &fault.on {
            Some(on) => {
                let class = CLASSES.iter().find(|it| it.0 == on);
                let class = class.filter(|_| names::called(graph, on).next().is_none());
                let entity = match class {
                    Some(&(_, class)) if is_of_pads != Some(false) => {
                        return Ok(Self::Class(class))
                    }
                    _ => names::find(graph, on, None).context("--on")?,
                };
                let name = names::quoted(graph, entity);
                ensure!(
                    suits(&entity) || is_of_pads == Some(true),
                    "{name} is a sub-device, so --on is for the ioctls whose names begin with SUBDEV_"
                );
                ensure!(
                    suits(&entity),
                    "{name} is a video node, which has no SUBDEV_ ioctls; name a sub-device with --on"
                );
                live.path(entity)?;
                Some(entity)
            }
            None => {
                let (ends, is_one_call) = (&fault.ends, is_of_pads.is_some());
                let named = [
                    wish.node.filter(|_| ends.node.is_some()),
                    wish.source.filter(|_| ends.source.is_some()),
                    live.named_entity().filter(|_| is_one_call),
                ];
                let is_narrowed = named.iter().any(Option::is_some);
                match named.into_iter().flatten().find(suits) {
                    None if is_of_pads == Some(false) && (is_narrowed || !fault.off) => {
                        Some(route::node(graph, wiring, wish)?)
                    }
                    found => found,
                }
            }
        };
        Ok(match entity {
            None => Self::All,
            Some(_) if entity == graph.with_role(Role::Capture).next() => Self::First,
            Some(entity) => Self::Entity(names::id(graph, entity)),
        })
    }

    /// `rule`, for these entities.
    pub fn aim(self, mut rule: Rule) -> Rule {
        match self {
            Self::Class(class) => rule.on = Some(class),
            Self::Entity(id) => rule.entity = Some(id),
            Self::All | Self::First => {}
        }
        rule
    }

    /// Whether `rule` is for these entities and no others.
    pub fn covers(self, rule: &Rule) -> bool {
        match self {
            Self::All => true,
            Self::Class(class) => rule.on == Some(class),
            Self::First => rule.entity.is_none() && !rule.is_of_pads(),
            Self::Entity(id) => rule.entity == Some(id),
        }
    }
}

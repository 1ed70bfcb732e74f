// SPDX-License-Identifier: GPL-2.0

//! Why a draft makes no camera.

use super::Error;
use crate::model::list::OutOfMemory;
use core::fmt;

/// Where in a [`Draft`](super::Draft) something is. Each number is an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Among the camera's attributes.
    Camera,
    /// In this format of the camera.
    Format(usize),
    /// In this control of the camera.
    Control(usize),
    /// Among the attributes of this entity.
    Entity(usize),
    /// In this entity, and this pad of it.
    Pad(usize, usize),
    /// In this entity, and this format of it.
    EntityFormat(usize, usize),
    /// In this entity, and this control of it.
    EntityControl(usize, usize),
    /// In this link.
    Link(usize),
}

impl Place {
    /// Makes a flaw of what is wrong with a field here.
    pub(super) fn flaw(self) -> impl Fn(FieldError) -> Flaw {
        move |(key, cause)| Flaw {
            place: self,
            key,
            cause,
        }
    }
}

/// Why a [`Draft`](super::Draft) makes no camera.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flaw {
    /// The part that is at fault.
    pub place: Place,
    /// Its field, or nothing if no single one is.
    pub key: &'static str,
    /// What is wrong.
    pub cause: Error<'static>,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.place {
            Place::Camera => {}
            Place::Format(index) => write!(f, "format {index}: ")?,
            Place::Control(index) => write!(f, "control {index}: ")?,
            Place::Entity(index) => write!(f, "entity {index}: ")?,
            Place::Pad(entity, index) => write!(f, "entity {entity}, pad {index}: ")?,
            Place::EntityFormat(entity, index) => write!(f, "entity {entity}, format {index}: ")?,
            Place::EntityControl(entity, index) => write!(f, "entity {entity}, control {index}: ")?,
            Place::Link(index) => write!(f, "link {index}: ")?,
        }
        if !self.key.is_empty() {
            write!(f, "{}: ", self.key)?;
        }
        write!(f, "{}", self.cause)
    }
}

impl core::error::Error for Flaw {}

impl From<OutOfMemory> for Flaw {
    fn from(cause: OutOfMemory) -> Self {
        Place::Camera.flaw()(("", cause.into()))
    }
}

/// A field, and what is wrong with it.
pub(super) type FieldError = (&'static str, Error<'static>);

pub(super) fn require(
    holds: bool,
    key: &'static str,
    rule: &'static str,
) -> Result<(), FieldError> {
    holds.then_some(()).ok_or((key, Error::Rule(rule)))
}

pub(super) fn at_most(
    count: usize,
    most: usize,
    key: &'static str,
    what: &'static str,
) -> Result<(), FieldError> {
    let holds = count <= most;
    holds.then_some(()).ok_or((key, Error::TooMany(what, most)))
}

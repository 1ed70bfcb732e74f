// SPDX-License-Identifier: GPL-2.0

//! Where a folder is within that of its camera.

use crate::model::description::limits;
use core::fmt;

/// What a folder describes. They are in the order in which a draft is put together.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PartKind {
    Camera,
    Entity,
    Pad,
    Link,
    Format,
    Size,
    Control,
}

impl PartKind {
    pub(super) const ALL: [Self; 7] = [
        Self::Camera,
        Self::Entity,
        Self::Pad,
        Self::Link,
        Self::Format,
        Self::Size,
        Self::Control,
    ];

    /// The name of such a folder before its number, and the word for several. The camera, or each
    /// entity, can have that many, in folders of those kinds.
    const fn row(self) -> (&'static str, &'static str, usize, &'static [Self]) {
        match self {
            Self::Camera => ("", "", 0, &[]),
            Self::Entity => ("entity", "entities", limits::ENTITIES, &[Self::Camera]),
            Self::Pad => ("pad", "pads", limits::PADS, &[Self::Entity]),
            Self::Link => ("link", "links", limits::LINKS, &[Self::Camera]),
            Self::Format => (
                "format",
                "formats",
                limits::FORMATS,
                &[Self::Camera, Self::Entity],
            ),
            Self::Size => ("size", "sizes", limits::SIZES, &[Self::Format]),
            Self::Control => (
                "control",
                "controls",
                limits::CONTROLS,
                &[Self::Camera, Self::Entity],
            ),
        }
    }

    /// The word for several, and how many there can be.
    pub(super) fn quota(self) -> (&'static str, usize) {
        (self.row().1, self.row().2)
    }

    /// The kinds of folder that can hold one.
    pub(super) fn parents(self) -> &'static [Self] {
        self.row().3
    }
}

/// The kind and the number of each folder on the way. A folder sorts just before those inside it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path([Option<(PartKind, u32)>; 3]);

impl Path {
    /// The camera's own folder.
    pub(super) const CAMERA: Self = Self([None; 3]);

    fn steps(self) -> impl Iterator<Item = (PartKind, u32)> {
        self.0.into_iter().flatten()
    }

    pub(super) fn kind(self) -> PartKind {
        self.steps().last().map_or(PartKind::Camera, |it| it.0)
    }

    /// The `N` of the `entity.N` that this is, or is in.
    pub(super) fn entity(self) -> Option<u32> {
        self.steps()
            .next()
            .filter(|it| it.0 == PartKind::Entity)
            .map(|it| it.1)
    }

    /// The folder that holds this one.
    pub(super) fn parent(mut self) -> Self {
        if let Some(last) = self.0.iter_mut().rfind(|it| it.is_some()) {
            *last = None;
        }
        self
    }

    /// The folder `name` in this one, if there can be one.
    pub(super) fn child(mut self, name: &str) -> Option<Self> {
        let (word, digits) = name.split_once('.')?;
        let is_it = |it: &PartKind| it.row().0 == word && it.parents().contains(&self.kind());
        let kind = PartKind::ALL.into_iter().find(is_it)?;
        // One number has one spelling, so that no two folders are the same part.
        let is_plain = digits == "0" || !digits.starts_with(['0', '+']);
        let number = digits.parse().ok().filter(|_| is_plain)?;
        *self.0.iter_mut().find(|it| it.is_none())? = Some((kind, number));
        Some(self)
    }
}

/// With a slash after each folder.
impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.steps()
            .try_for_each(|(kind, number)| write!(f, "{}.{number}/", kind.row().0))
    }
}

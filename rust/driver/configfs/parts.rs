// SPDX-License-Identifier: GPL-2.0

//! What has been written to the folders of one camera.

use super::path::{
    PartKind,
    Path, //
};
use crate::driver::camera::boxed;
use crate::model::{
    description::{
        self,
        Control,
        Draft,
        Duplicate,
        End,
        Entity,
        Fields,
        Format,
        FrameSize,
        Link,
        Pad,
        Place,
        Role, //
    },
    list, //
};
use core::fmt;
use kernel::{
    prelude::*,
    rbtree::RBTree, //
};

/// [`Fields`], as a trait object.
pub(super) trait Files {
    fn set<'a>(&mut self, file: &str, text: &'a [u8]) -> Result<(), description::Error<'a>>;
    fn write(&self, file: &str, to: &mut dyn fmt::Write) -> fmt::Result;
}

impl<T: Fields> Files for T {
    fn set<'a>(&mut self, file: &str, text: &'a [u8]) -> Result<(), description::Error<'a>> {
        Fields::set(self, file, text)
    }

    fn write(&self, file: &str, to: &mut dyn fmt::Write) -> fmt::Result {
        writeln!(to, "{}", self.show(file))
    }
}

/// What one folder holds. The folders inside it are kept apart.
enum Content {
    Entity(KBox<Entity>),
    Pad(KBox<Pad>),
    Link(Link),
    Format(Format),
    Size(FrameSize),
    Control(Control),
}

/// A camera's draft, in the pieces that its folders make.
pub(super) struct Contents {
    camera: KBox<Draft>,
    parts: RBTree<Path, Content>,
    /// How many parts of a kind the camera itself has, or an entity.
    counts: RBTree<(Option<u32>, PartKind), usize>,
}

/// The count that the folder at `path` adds to.
fn counter(path: Path) -> (Option<u32>, PartKind) {
    (path.parent().entity(), path.kind())
}

impl Contents {
    pub(super) fn new() -> Result<Self> {
        Ok(Self {
            camera: boxed()?,
            parts: RBTree::new(),
            counts: RBTree::new(),
        })
    }

    /// The table that has `file` of the folder at `path`.
    pub(super) fn files(&mut self, path: Path, file: &str) -> Result<&mut dyn Files> {
        if path == Path::CAMERA {
            return Ok(&mut *self.camera);
        }
        Ok(match self.parts.get_mut(&path).ok_or(ENOENT)? {
            Content::Entity(entity) => match Entity::KEYS.contains(&file) {
                true => &mut **entity,
                false => &mut entity.details,
            },
            Content::Pad(pad) => &mut **pad,
            Content::Link(link) => link,
            Content::Format(format) => format,
            Content::Size(size) => size,
            Content::Control(control) => control,
        })
    }

    /// Adds a part with its defaults. `ENOSPC` if there are as many such as there can be.
    pub(super) fn add(&mut self, path: Path) -> Result {
        let count = self.counts.get(&counter(path)).copied().unwrap_or(0);
        if count >= path.kind().quota().1 {
            return Err(ENOSPC);
        }
        // The folder of that name has gone, but configfs has not let go of it yet.
        if self.parts.get(&path).is_some() {
            return Err(EEXIST);
        }
        let content = match path.kind() {
            PartKind::Camera => return Err(EEXIST),
            PartKind::Entity => Content::Entity(boxed()?),
            PartKind::Pad => Content::Pad(boxed()?),
            PartKind::Link => Content::Link(Link::default()),
            PartKind::Format => Content::Format(Format::default()),
            PartKind::Size => Content::Size(FrameSize::default()),
            PartKind::Control => Content::Control(Control::default()),
        };
        self.parts
            .try_create_and_insert(path, content, GFP_KERNEL)?;
        let counted = self
            .counts
            .try_create_and_insert(counter(path), count + 1, GFP_KERNEL);
        counted
            .map(drop)
            .inspect_err(|_| drop(self.parts.remove(&path)))
    }

    pub(super) fn remove(&mut self, path: Path) {
        match self
            .parts
            .remove(&path)
            .and(self.counts.get_mut(&counter(path)))
        {
            Some(count @ 2..) => *count -= 1,
            Some(_) => drop(self.counts.remove(&counter(path))),
            None => {}
        }
    }

    /// The folders of this kind in `parent`, in order.
    fn folders(&self, parent: Path, kind: PartKind) -> impl Iterator<Item = Path> + '_ {
        (self.parts.keys().copied()).filter(move |it| it.kind() == kind && it.parent() == parent)
    }

    /// The role of the entity at `path`.
    pub(super) fn role(&self, path: Path) -> Option<Role> {
        match self.parts.get(&path)? {
            Content::Entity(entity) => Some(entity.role),
            _ => None,
        }
    }

    /// How many entities come before the one at `path`, and how many of those are capture nodes.
    pub(super) fn rank(&self, path: Path) -> (usize, usize) {
        let before = self.parts.iter().take_while(|it| *it.0 < path);
        before.fold((0, 0), |(all, nodes), (_, content)| match content {
            Content::Entity(entity) => (all + 1, nodes + usize::from(entity.role == Role::Capture)),
            _ => (all, nodes),
        })
    }

    /// All that has been written. The end of a link that names no entity's folder leads nowhere.
    #[inline(never)]
    pub(super) fn draft(&self) -> Result<KBox<Draft>> {
        let mut draft = boxed::<Draft>()?;
        draft.assign(&self.camera)?;
        let numbers = self
            .folders(Path::CAMERA, PartKind::Entity)
            .filter_map(Path::entity);
        let numbers = list::collect(numbers.map(|it| it as usize))?;
        let resolve = |end: End| End {
            entity: numbers.binary_search(&end.entity).unwrap_or(usize::MAX),
            ..end
        };
        // configfs may let go of a folder later than of the one that held it.
        let is_held =
            |path: Path| path.parent() == Path::CAMERA || self.parts.get(&path.parent()).is_some();

        for (path, content) in self.parts.iter().filter(|it| is_held(*it.0)) {
            let Draft {
                entities,
                links,
                formats,
                controls,
                ..
            } = &mut *draft;
            let entity = entities
                .last_mut()
                .filter(|_| path.parent().entity().is_some());
            let (pads, formats, controls) = match entity {
                Some(it) => (
                    Some(&mut it.pads),
                    &mut it.details.formats,
                    &mut it.details.controls,
                ),
                None => (None, formats, controls),
            };
            match content {
                Content::Entity(entity) => list::push_default(entities)?.assign(entity),
                Content::Pad(pad) => list::push(pads.ok_or(EINVAL)?, pad.try_clone()?),
                Content::Link(link) => list::push(
                    links,
                    Link {
                        from: resolve(link.from),
                        to: resolve(link.to),
                        ..*link
                    },
                ),
                Content::Format(format) => list::push(formats, format.try_clone()?),
                Content::Size(size) => list::push(
                    &mut formats.last_mut().ok_or(EINVAL)?.sizes,
                    size.try_clone()?,
                ),
                Content::Control(control) => list::push(controls, control.try_clone()?),
            }?;
        }
        Ok(draft)
    }

    /// The folder of a place in [`Self::draft`], or else the closest that there is.
    pub(super) fn path_of(&self, place: Place) -> Path {
        let nth = |parent, kind, n| self.folders(parent, kind).nth(n).unwrap_or(parent);
        let entity = |n| nth(Path::CAMERA, PartKind::Entity, n);
        match place {
            Place::Camera => Path::CAMERA,
            Place::Format(n) => nth(Path::CAMERA, PartKind::Format, n),
            Place::Control(n) => nth(Path::CAMERA, PartKind::Control, n),
            Place::Link(n) => nth(Path::CAMERA, PartKind::Link, n),
            Place::Entity(n) => entity(n),
            Place::Pad(owner, n) => nth(entity(owner), PartKind::Pad, n),
            Place::EntityFormat(owner, n) => nth(entity(owner), PartKind::Format, n),
            Place::EntityControl(owner, n) => nth(entity(owner), PartKind::Control, n),
        }
    }
}

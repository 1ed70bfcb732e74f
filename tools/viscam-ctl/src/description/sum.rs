// SPDX-License-Identifier: GPL-2.0

//! Adds parts up to one camera.

mod graph;
mod overrides;

use super::part::{Located, Origin, Part};
use super::{attribute, fourcc, lint, names, paste, Described, Note};
use anyhow::Result;
use std::collections::{BTreeMap, BTreeSet};
use viscam_model::description::{
    Control, Draft, Entity, Format, FourCc, Fraction, FrameSize, Intervals, Link, Place, Sizes,
};
use viscam_model::v4l2::colorimetry::Colorimetry;
use viscam_model::v4l2::geometry::Size;
use viscam_model::v4l2::pixel::PixelFormat;

/// A draft, and where each thing in it came from.
pub struct Sum {
    pub draft: Draft,
    pub attributes: BTreeMap<&'static str, Origin>,
    pub formats: Vec<Located<Format>>,
    pub controls: Vec<Located<Control>>,
    /// Where each entity of the draft came from.
    pub entities: Vec<Located<()>>,
    pub links: Vec<Located<Link>>,
    /// The keys of entities that were overridden, as [`Located::lines`] has them.
    overridden: BTreeSet<(usize, String)>,
}

/// Later parts override earlier ones. The lists of `base` count only where the parts have none.
pub fn add_up(mut base: Part, mut parts: Vec<Part>) -> Result<Described> {
    let placed = paste::place(&mut base, &mut parts)?;
    let mut all = Part {
        attributes: base.attributes,
        ..Part::default()
    };
    if parts.iter().all(|part| part.entities.is_empty()) {
        (all.entities, all.links) = (base.entities, base.links);
    } else {
        graph::drop_shorthand(&mut all);
    }
    for part in parts {
        if !part.entities.is_empty() {
            graph::add(&mut all, part.entities, part.links);
        }
        all.attributes.extend(part.attributes);
        all.notes.extend(part.notes);
        all.current = part.current.or(all.current);
        all.real = all.real.or(part.real);
        add_formats(&mut all.formats, part.formats);
        add(&mut all.controls, part.controls, |it| it.id.0, |_, _| {});
        add(
            &mut all.sensor_controls,
            part.sensor_controls,
            |it| it.id.0,
            |_, _| {},
        );
    }
    if let Some(current) = all.current {
        apply_current(&mut all.formats, current, &mut all.notes);
    }
    if all.formats.is_empty() {
        all.formats = base.formats;
    }
    if all.controls.is_empty() {
        all.controls = base.controls;
    }
    if all.sensor_controls.is_empty() {
        all.sensor_controls = base.sensor_controls;
    }
    if let Some(origin) = all.real.as_ref().filter(|_| all.entities.is_empty()) {
        if all.formats.is_empty() {
            all.formats = usual_formats(origin);
            all.notes.push(origin.note(
                "no formats are listed; assumed YUYV and MJPG at 640x480 and 1280x720, at 30 fps \
                 (v4l2-ctl --list-formats-ext lists them)",
            ));
        }
        if all.controls.is_empty() {
            all.notes.push(origin.note(
                "no controls are listed; assumed that there are none \
                 (v4l2-ctl --list-ctrls-menus lists them)",
            ));
        }
    }

    let mut sum = Sum {
        draft: Draft::default(),
        attributes: BTreeMap::new(),
        formats: all.formats,
        controls: all.controls,
        entities: Vec::new(),
        links: all.links,
        overridden: BTreeSet::new(),
    };
    for Located {
        item,
        origin,
        lines,
    } in all.entities
    {
        sum.draft.entities.push(item);
        sum.entities.push(Located {
            item: (),
            origin,
            lines,
        });
    }
    sum.draft.links = sum.links.iter().map(|it| it.item).collect();
    sum.draft.formats = sum.formats.iter().map(|it| it.item.clone()).collect();
    sum.draft.controls = sum.controls.iter().map(|it| it.item.clone()).collect();
    sum.draft.config.io_mc = is_centric_unless_said(&sum.draft);
    let attributes = all.attributes.into_iter();
    let (of_entities, own): (Vec<_>, _) = attributes.partition(|it| it.item.0.contains('.'));
    for Located { item, origin, .. } in own {
        let key = attribute::set(&mut sum.draft, &item.0, &item.1);
        sum.attributes
            .insert(key.map_err(|error| origin.error(error))?, origin);
    }
    graph::add_sensor_controls(&mut sum, &all.sensor_controls, &mut all.notes)?;
    overrides::apply(&mut sum, &of_entities, &mut all.notes)?;
    graph::honour_stated_defaults(&mut sum)?;
    sum.check()?;
    all.notes.extend(placed.differences(&sum.draft)?);
    all.notes.extend(lint::notes(&sum));
    Ok(Described {
        draft: sum.draft,
        notes: all.notes,
    })
}

/// A camera that lists its formats and no entities is a webcam, unless `io_mc` says otherwise.
pub fn is_centric_unless_said(draft: &Draft) -> bool {
    draft.formats.is_empty() || !draft.entities.is_empty()
}

/// Each new entry takes the place of an earlier part's with the same key, or else goes to the end.
pub fn add<T>(
    list: &mut Vec<Located<T>>,
    more: Vec<Located<T>>,
    key: fn(&T) -> u32,
    inherit: fn(&mut Located<T>, Located<T>),
) {
    let places = list.iter().enumerate().rev();
    let mut places: BTreeMap<_, _> = places.map(|(at, it)| (key(&it.item), at)).collect();
    for entry in more {
        match places.remove(&key(&entry.item)) {
            Some(at) => {
                let old = std::mem::replace(&mut list[at], entry);
                inherit(&mut list[at], old);
            }
            None => list.push(entry),
        }
    }
}

pub fn add_formats(list: &mut Vec<Located<Format>>, more: Vec<Located<Format>>) {
    let keep_sizes = |new: &mut Located<Format>, old: Located<Format>| {
        if new.item.sizes.is_empty() {
            new.item.sizes = old.item.sizes;
        }
    };
    add(list, more, |it| it.fourcc.0, keep_sizes);
}

/// The format that a camera was in adds to its entry, or is the only one if none is listed.
pub fn apply_current(
    list: &mut Vec<Located<Format>>,
    current: Located<Format>,
    notes: &mut Vec<Note>,
) {
    let now = &current.item;
    for listed in list.iter_mut().filter(|it| it.item.fourcc == now.fourcc) {
        if listed.item.colorimetry == Colorimetry::UNCHANGED {
            listed.item.colorimetry = now.colorimetry;
        }
        if now.bits_per_pixel != fourcc::plain_format(now.fourcc).bits_per_pixel {
            listed.item.bits_per_pixel = now.bits_per_pixel;
        }
    }
    if list.is_empty() {
        let has_rate = now.sizes.iter().any(|it| !it.intervals.is_empty());
        notes.push(current.origin.note(format!(
            "only the format in use is shown; assumed that there is no other{} \
             (v4l2-ctl --list-formats-ext lists them)",
            if has_rate { "" } else { ", and any rate" }
        )));
        list.push(current);
    }
}

pub fn usual_formats(origin: &Origin) -> Vec<Located<Format>> {
    let size = |(width, height)| {
        let intervals = Intervals::Discrete(vec![Fraction::new(1, 30)]);
        FrameSize::new(Sizes::Discrete(Size::new(width, height)), intervals)
    };
    let format = |format: &PixelFormat| {
        let mut format = fourcc::plain_format(FourCc(format.fourcc));
        format.sizes = [(640, 480), (1280, 720)].map(size).into();
        Located::new(format, origin.clone())
    };
    [PixelFormat::YUYV, PixelFormat::MJPEG].map(format).into()
}

impl Sum {
    pub fn origin_of(&self, attribute: &str) -> Origin {
        self.attributes.get(attribute).cloned().unwrap_or_default()
    }

    /// Where a key of an entity is, or that of a `folder` in it such as `pad.1`. One that the entity
    /// inherits is among the camera's attributes.
    pub fn origin_in(&self, index: usize, folder: Option<&str>, key: &str) -> Origin {
        let entity = &self.entities[index];
        let path = folder.map_or(key.to_owned(), |folder| format!("{folder}/{key}"));
        let inherited = self.attributes.get(&*path).cloned();
        match folder {
            _ if self.overridden.contains(&(index, path.clone())) => Origin::default(),
            _ if entity.lines.contains_key(&path) => entity.origin_of(&path),
            Some(folder) => entity.origin_of(folder),
            None => inherited.unwrap_or(entity.origin.clone()),
        }
    }

    /// Applies the driver's own rules, whose complaints would otherwise be in the kernel's log.
    fn check(&self) -> Result<()> {
        let Err(flaw) = self.draft.check() else {
            return Ok(());
        };
        let (key, cause, entities) = (flaw.key, flaw.cause.to_string(), &self.draft.entities);
        let within = |index: usize, folder: String, name: String| {
            let origin = self.origin_in(index, Some(&folder), key);
            (origin, format!("{}, {name}", label(&entities[index])))
        };
        let (origin, subject) = match flaw.place {
            Place::Camera if key.is_empty() => {
                // The message names the attributes that disagree.
                let mut named = self.attributes.iter().filter(|it| cause.contains(it.0));
                let origin = named.next().map(|it| it.1.clone());
                (origin.unwrap_or_default(), String::new())
            }
            Place::Camera => (self.origin_of(key), String::new()),
            Place::Format(index) => (self.formats[index].origin_of(key), String::new()),
            Place::Control(index) => {
                let control = &self.controls[index];
                (control.origin_of(key), lint::control_name(&control.item))
            }
            Place::Entity(index) => (self.origin_in(index, None, key), label(&entities[index])),
            Place::Pad(index, at) => within(index, format!("pad.{at}"), format!("pad {at}")),
            Place::EntityFormat(index, at) => {
                let fourcc = entities[index].details.formats[at].fourcc;
                within(index, format!("format.{at}"), fourcc.to_string())
            }
            Place::EntityControl(index, at) => {
                let name = lint::control_name(&entities[index].details.controls[at]);
                within(index, format!("control.{at}"), name)
            }
            Place::Link(index) => {
                let Located { item, origin, .. } = &self.links[index];
                let shown = super::link::show(item, &names::Names::new(entities));
                (origin.clone(), format!("link {shown}"))
            }
        };
        let words = [&subject, key, &cause]
            .into_iter()
            .filter(|it| !it.is_empty());
        Err(origin.error(words.collect::<Vec<_>>().join(": ")))
    }
}

/// What messages call an entity.
pub fn label(entity: &Entity) -> String {
    format!("entity {:?}", entity.name.as_str())
}

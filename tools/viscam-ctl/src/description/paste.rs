// SPDX-License-Identifier: GPL-2.0

//! Reads what v4l2-ctl, media-ctl and rpicam-hello printed, as people paste it.
//!
//! `clean` takes off what mail, logs and web pages put around the lines. `rpicam` takes out what
//! rpicam-hello printed, and `graph` what media-ctl printed. `token` cuts the rest into the things
//! that v4l2-ctl prints, wherever the lines break. This file deals the tokens out to the devices that
//! they tell of, and `camera` makes a listing of one device's. Once all sources are read, `place`
//! gives each listing to its entity, and `sensors` adds the tables of the known sensors.
//!
//! Nothing is dropped in silence. Text that no reader takes gets a note, and so does a field that
//! nobody asks for. In the end the camera is compared with the graph and the formats in use.

mod camera;
mod clean;
mod command;
mod control;
mod controls;
mod cursor;
mod entity;
mod fields;
mod formats;
mod graph;
mod in_use;
mod listing;
mod pads;
mod place;
mod route;
mod rpicam;
mod sensors;
mod token;

pub use place::place;

use super::part::{excerpt, fitted, Origin, Part};
use anyhow::Result;
use command::named_device;
use listing::{Kind, Listing, Worth};
use std::collections::{BTreeMap, HashMap};
use token::Token;

/// What a paste holds that has no place until all sources are read.
#[derive(Debug, Default)]
pub struct Pasted {
    topology: Option<graph::Topology>,
    listings: Vec<Listing>,
    cameras: Vec<rpicam::Camera>,
    /// What is still to describe the sensors among the entities, by their indices.
    sensors: BTreeMap<usize, sensors::Facts>,
}

impl Pasted {
    fn has_device(&self) -> bool {
        let tells = |it: &Listing| it.worth > Worth::Nothing || it.kind == Kind::OtherNode;
        self.topology.is_some() || !self.cameras.is_empty() || self.listings.iter().any(tells)
    }
}

/// Whether `line` has something in it that only a listing has.
pub fn is_of_listing(line: &str) -> bool {
    clean::first_landmark(line).is_some()
}

pub fn read(origin: &Origin, text: &str) -> Result<Part> {
    // A text that passes a limit is refused after a time that the limit sets, and not its length.
    let ends = (0..8)
        .map(|step| 1 << (20 + 2 * step))
        .take_while(|&end| end < text.len() / 4);
    for end in ends {
        let line_end = text.as_bytes()[..end].iter().rposition(|&it| it == b'\n');
        read_all(origin, &text[..line_end.unwrap_or(0)])?;
    }
    let part = read_all(origin, text)?;
    match part.pasted.has_device() {
        true => Ok(part),
        false => Err(no_camera(origin, false)),
    }
}

fn no_camera(origin: &Origin, has_other_node: bool) -> anyhow::Error {
    let cause = match has_other_node {
        true => "this tells of a node that captures no video, such as a video output",
        false => "there is no camera in this text",
    };
    origin.error(format!(
        "{cause}; give a description file, what media-ctl -p prints for a board, what \
         rpicam-hello --list-cameras prints for a Raspberry Pi, or what this prints for the video \
         node: v4l2-ctl --all --list-formats-ext --list-ctrls-menus"
    ))
}

fn read_all(origin: &Origin, text: &str) -> Result<Part> {
    let mut part = Part::default();
    let (cameras, notes, mut rest) = rpicam::read(origin, &clean::clean(text))?;
    (part.pasted.topology, part.notes, rest) = graph::read(origin, &rest)?;
    part.pasted.cameras = cameras;
    part.notes.extend(notes);
    let tokens: Vec<_> = token::tokens(&rest).collect();
    let (devices, cards) = deal(&tokens);
    for device in &devices {
        let card = cards.iter().find(|it| it.is_of(device, cards.len()));
        let listings = &mut part.pasted.listings;
        listings.extend(camera::read(origin, device, card)?);
    }
    if !part.pasted.has_device() {
        let named = devices.iter().find_map(|it| it.path.as_deref());
        part.pasted
            .listings
            .extend(card_alone(origin, &cards, named));
    }
    Ok(part)
}

/// The camera of a paste that has nothing but `--list-devices`. It is the card with the node that a
/// command `named`, or else the first with a video node.
fn card_alone(origin: &Origin, cards: &[Card], named: Option<&str>) -> Option<Listing> {
    let is_video = |path: &&str| path.starts_with("/dev/video");
    let with_video = || cards.iter().filter(|it| it.paths.iter().any(is_video));
    let card = with_video().min_by_key(|it| !named.is_some_and(|path| it.paths.contains(&path)))?;
    let mut listing = Listing {
        origin: origin.at(card.line),
        kind: Kind::VideoNode,
        worth: Worth::Something,
        ..Listing::default()
    };
    card.name(origin, &mut listing.part);
    for other in with_video().filter(|it| it.line != card.line) {
        let name = excerpt(other.name);
        let text = format!("{name} is another device, and is left out; paste it alone to make it");
        listing.part.notes.push(origin.at(other.line).note(text));
    }
    Some(listing)
}

/// The tokens that tell of one device.
#[derive(Default)]
struct Device<'a> {
    /// What the command named.
    path: Option<String>,
    has_identity: bool,
    tokens: Vec<&'a Token<'a>>,
}

/// An entry of `--list-devices`.
struct Card<'a> {
    line: usize,
    name: &'a str,
    bus_info: &'a str,
    paths: Vec<&'a str>,
}

impl Card<'_> {
    /// Gives the camera of `part` this card's name and bus.
    fn name(&self, origin: &Origin, part: &mut Part) {
        for (key, value) in [("card_name", self.name), ("bus_info", self.bus_info)] {
            let value = fitted::<32>(value);
            if !value.is_empty() {
                part.set(origin.at(self.line), key, value);
            }
        }
    }

    fn is_of(&self, device: &Device, cards: usize) -> bool {
        match &device.path {
            Some(path) => self.paths.contains(&path.as_str()),
            None => cards == 1,
        }
    }
}

/// A paste may tell of several devices, by turns. Commands tell them apart, or else who they say
/// that they are.
fn deal<'a>(tokens: &'a [Token<'a>]) -> (Vec<Device<'a>>, Vec<Card<'a>>) {
    let (mut devices, mut cards) = (vec![Device::default()], Vec::new());
    let mut known: HashMap<String, usize> = HashMap::new();
    let (mut at, mut is_named, mut rest) = (0, false, tokens);
    while let [token, after @ ..] = rest {
        if let Some(card) = card(token, after) {
            rest = &after[card.paths.len()..];
            // No machine has more, and each device is looked for among them.
            if cards.len() < 256 {
                cards.push(card);
            }
            continue;
        }
        let device = &devices[at];
        let (path, identity) = (
            named_device(token, device.path.as_deref()),
            identity(token, after),
        );
        let turn = match (&path, &identity) {
            (Some(path), _) => Some((path, device.path.is_some())),
            (_, Some(identity)) if !is_named => Some((identity, device.has_identity)),
            _ => None,
        };
        if let Some((key, is_taken)) = turn {
            at = *known.entry(key.clone()).or_insert_with(|| {
                devices.extend(is_taken.then(Device::default));
                [at, devices.len() - 1][usize::from(is_taken)]
            });
        }
        if let Some(identity) = identity {
            known.entry(identity).or_insert(at);
            (devices[at].has_identity, is_named) = (true, false);
        } else if path.is_some() {
            (devices[at].path, is_named) = (path, true);
        }
        devices[at].tokens.push(token);
        rest = after;
    }
    (devices, cards)
}

/// `NAME (BUS):`, and the nodes after it.
fn card<'a>(token: &Token<'a>, after: &[Token<'a>]) -> Option<Card<'a>> {
    let (name, bus_info) = token.text.strip_suffix("):")?.rsplit_once(" (")?;
    let paths = after.iter().map(|it| it.text);
    let paths: Vec<_> = paths.take_while(|it| it.starts_with("/dev/")).collect();
    (!paths.is_empty()).then_some(Card {
        line: token.line,
        name,
        bus_info,
        paths,
    })
}

/// What tells a device from another, if its driver's info begins here.
fn identity(token: &Token, after: &[Token]) -> Option<String> {
    token.field().filter(|it| it.key == "Driver Info*")?;
    let value = |key: &str| {
        let mut fields = after.iter().take(40).filter_map(Token::field);
        fields.find(|it| it.key == key).map_or("", |it| it.value)
    };
    // The nodes of one board differ only in their entities.
    let fields = after.iter().take(60).filter_map(Token::field);
    let own = fields.take_while(|it| it.key != "Driver Info*");
    let entity = own.skip_while(|it| it.key != "Entity Info").nth(1);
    let names = ["Card type", "Bus info", "Device Caps"].map(value);
    Some(names.join("\n") + entity.map_or("", |it| it.value))
}

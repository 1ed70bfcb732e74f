// SPDX-License-Identifier: GPL-2.0

//! Gives an entity what it can have of a real routing table, which a paste or a device has listed.

use super::names;
use super::part::{Located, Part};
use viscam_model::description::{limits, Entity, Pad, PadSet, PadStream, Role, Route, StreamStart};

/// `MEDIA_PAD_FL_INTERNAL`, which only kernels with further patches have. Such a pad is a sink that
/// stands for a source within the entity, such as a pixel array or a pattern generator.
pub const INTERNAL: u32 = 8;

/// The most routes that the kernel passes in one call.
pub const MOST_LISTED: usize = 256;

/// A route as it was listed.
#[derive(Clone, Debug)]
pub struct Listed {
    pub route: Route,
    /// The flags that it has besides `ACTIVE`, between commas.
    pub other_flags: String,
}

/// The set of these pads.
pub fn pad_set(pads: impl IntoIterator<Item = usize>) -> PadSet {
    let pads = pads.into_iter().filter(|&it| it < limits::PADS);
    PadSet(pads.fold(0, |set, it| set | (1 << it)))
}

/// Whether `entity` sends the stream `at` of a source pad while it has its first routes.
pub fn sends(entity: &Entity, at: PadStream) -> bool {
    let is_embedded = entity.embedded_stream == at.stream && entity.image_pad() == Some(at.pad);
    match entity.has_routes() {
        true => (entity.routes.iter()).any(|it| it.is_active && it.source == at),
        false => at.stream == 0 || is_embedded,
    }
}

/// Changes how one stream of `pad` starts. It must be a stream that the pad can be described with.
pub fn edit_start(pad: &mut Pad, stream: u32, change: impl FnOnce(&mut StreamStart)) {
    let mut start = StreamStart {
        stream,
        ..pad.start(stream)
    };
    change(&mut start);
    if stream == 0 {
        (pad.format, pad.interval) = (start.format, start.interval);
        (pad.crop, pad.compose) = (start.crop, start.compose);
    } else {
        pad.streams.retain(|it| it.stream != stream);
        pad.streams.push(start);
        pad.streams.sort_by_key(|it| it.stream);
    }
}

/// Replaces the routes of `entity`, whose `internal` pads can start none. A sensor gets embedded
/// data in place of routes.
pub fn adopt<'a>(
    entity: &mut Entity,
    listed: impl IntoIterator<Item = &'a Listed>,
    internal: PadSet,
) {
    names::spell_out_pads(entity);
    let listed: Vec<_> = listed.into_iter().map(|it| it.route).collect();
    match entity.role {
        Role::Sensor => {
            let ends = listed.iter().map(|it| it.source);
            let own = ends.filter(|it| Some(it.pad) == entity.image_pad());
            let second = own.map(|it| it.stream).find(is_further);
            entity.embedded_stream = second.unwrap_or(entity.embedded_stream);
        }
        Role::Relay | Role::Scaler => adopt_table(entity, &listed, internal),
        _ => {}
    }
}

/// Whether a pad can have this stream beside stream 0.
pub fn is_further(stream: &u32) -> bool {
    (1..=limits::STREAM).contains(stream)
}

fn adopt_table(entity: &mut Entity, listed: &[Route], internal: PadSet) {
    let side = |is_sink| {
        let pads = entity.pads.iter().enumerate();
        let pads = pads.filter(|(at, it)| it.is_sink() == is_sink && !internal.contains(*at));
        pad_set(pads.map(|it| it.0))
    };
    let (sinks, sources) = (side(true), side(false));
    let Some((first_sink, first_source)) = sinks.iter().zip(sources.iter()).next() else {
        return;
    };
    // The table now says what feeds what. A pad shows no format until a route leads through it.
    let is_first_table = std::mem::take(&mut entity.routes).is_empty();
    for pad in entity.pads.iter_mut().filter(|_| is_first_table) {
        pad.from = None;
        if !std::mem::replace(&mut pad.has_format, true) {
            (pad.any_code, pad.any_size) = (true, true);
        }
    }
    let is_real = |it: &&Route| sinks.contains(it.sink.pad) && sources.contains(it.source.pad);
    for &route in listed.iter().filter(is_real) {
        add(entity, route);
    }
    // Without any route the entity would lose the streams API.
    if !entity.has_routes() {
        let mut used = listed.iter().map(|it| it.source);
        let used = used.find(|it| sources.contains(it.pad) && it.stream <= limits::STREAM);
        let source = used.unwrap_or(first_source.into());
        add(entity, Route::new(first_sink.into(), source));
    }
}

/// Adds `route` to the table, as an inactive one if there is room only for that.
fn add(entity: &mut Entity, route: Route) {
    let (sink, source) = (route.sink.pad, route.source.pad);
    if !entity.feeds(sink, source) {
        let feeders = (0..entity.pads.len()).filter(|&it| it == sink || entity.feeds(it, source));
        entity.pads[source].from = Some(pad_set(feeders));
    }
    let fits =
        |&it: &Route| (entity.check_routes(entity.routes.iter().copied().chain([it]))).is_ok();
    let inactive = Route {
        is_active: false,
        ..route
    };
    let kept = [route, inactive].into_iter().find(fits);
    entity.routes.extend(kept);
}

/// What `entity` has otherwise than its `listed` table. Each text comes with the route that it is
/// about, unless it is about them all.
pub fn differences<'a>(
    entity: &Entity,
    listed: impl IntoIterator<Item = &'a Listed>,
    internal: PadSet,
) -> Vec<(Option<Route>, String)> {
    let listed: Vec<_> = listed.into_iter().collect();
    if listed.is_empty() {
        return Vec::new();
    }
    if !entity.has_routes() {
        let text = match (entity.role, entity.embedded_stream) {
            (Role::Sensor, 0) => "a sensor has none here, and sends its frames as stream 0".into(),
            (Role::Sensor, stream) => format!(
                "a sensor has none here, and sends its frames as stream 0 and embedded data as \
                 stream {stream}"
            ),
            _ => "only a relay or a scaler with a sink and a source pad has them".into(),
        };
        return vec![(None, format!("its routes are left out; {text}"))];
    }

    let (mut own, mut found) = (entity.routes.clone(), Vec::new());
    let is_full = own.iter().filter(|it| it.is_active).count() == limits::ACTIVE_ROUTES;
    for Listed { route, other_flags } in listed {
        let same = |it: &Route| (it.sink, it.source) == (route.sink, route.source);
        let kept = own.iter().position(same).map(|at| own.remove(at));
        let text = match kept.map(|it| it.is_active) {
            None if internal.contains(route.sink.pad) => {
                "left out, as it starts at an internal pad; only a sensor makes frames here".into()
            }
            None => match entity.check_routes([*route].into_iter()) {
                Err(cause) => format!("left out, as {}", cause.rule()),
                Ok(_) => "the camera does not have this route".into(),
            },
            Some(false) if route.is_active => {
                let cause = match () {
                    _ if sends(entity, route.source) => "another route ends in its stream",
                    _ if is_full => "the kernel allows only 8 active routes",
                    _ => "the camera does not send the stream that it starts at",
                };
                format!("it is inactive, as {cause}")
            }
            Some(true) if !route.is_active => "it is active in the camera".into(),
            Some(_) if other_flags.is_empty() => continue,
            Some(_) => {
                format!("viscam's routes have no flag but ACTIVE; {other_flags} is left out")
            }
        };
        found.push((Some(*route), text));
    }
    let added = own.into_iter().map(Some);
    found.extend(added.map(|it| (it, "the camera has this route, which is not listed".into())));
    found
}

/// One of [`differences`] as a whole sentence.
pub fn in_words((route, text): (Option<Route>, String)) -> String {
    route.map_or(text.clone(), |it| format!("route {it}: {text}"))
}

/// Gives embedded data to each sensor from which the next entity expects a stream of metadata.
pub fn assume_embedded_streams(part: &mut Part) {
    for link in part.links.iter().map(|it| it.item) {
        let sink = part.entities[link.to.entity].item.pads.get(link.to.pad);
        let mut streams = sink.into_iter().flat_map(|it| &it.streams);
        let expected = streams.find(|it| it.format.is_some_and(|it| it.code.is_metadata()));
        let Some(stream) = expected.map(|it| it.stream).filter(|_| !link.is_ancillary) else {
            continue;
        };
        let Located { item, origin, .. } = &mut part.entities[link.from.entity];
        let is_image = item.role == Role::Sensor && item.image_pad() == Some(link.from.pad);
        if is_image && item.embedded_stream == 0 {
            item.embedded_stream = stream;
            part.notes.push(origin.note(format!(
                "assumed that {:?} sends embedded data as stream {stream}, which the next entity \
                 expects",
                item.name.as_str()
            )));
        }
    }
}

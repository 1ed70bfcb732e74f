// SPDX-License-Identifier: GPL-2.0

//! Describes the entities of a printed graph. Each pad starts as it was printed, and takes all that
//! its role could. What cannot be described is left for `shown` to report.

use super::roles::Roles;
use super::state::{State, METADATA_FIXED, TARGETS};
use super::{Topology, NODE, SUBDEV};
use crate::description::part::{excerpt, fitted, Located, Part};
use crate::description::{routes, sensor};
use viscam_model::description::{
    limits, Content, End, Entity, EntityFlags, FourCc, Function, Link, Pad, PadFlags, PadFormat,
    Role, Selections, Text,
};
use viscam_model::v4l2::bus::BusCode;
use viscam_model::v4l2::geometry::{Rect, Size, Target};

/// The function of a sub-device whose subtype is `Unknown`, by its role and the words of its name.
const FUNCTIONS: [(Role, &str, &str); 4] = [
    (Role::Sensor, "", "vid-if-bridge"),
    (Role::Relay, "mux", "vid-mux"),
    (Role::Scaler, "isp", "proc-video-isp"),
    (Role::Lens, "", "v4l2-subdev-unknown"),
];

/// Puts the graph into `part`. `given` has the role, if an override or a listing tells it, of the
/// entity with a name, an id and a node.
pub fn describe(
    graph: &Topology,
    given: impl Fn(&str, Option<u32>, Option<&str>) -> Option<Role>,
    part: &mut Part,
) {
    let given: Vec<_> = (graph
        .entities
        .iter()
        .map(|it| given(&it.name, it.id, it.node.as_deref())))
    .collect();
    let roles = graph.roles(&given);
    for (line, key, value) in &graph.identity {
        let value = match *key {
            "driver_name" => fitted::<16>(value).to_string(),
            "serial" => fitted::<40>(value).to_string(),
            "hw_revision" => u32::read(value).map_or(String::new(), |it| it.to_string()),
            _ => fitted::<32>(value).to_string(),
        };
        if !value.is_empty() {
            part.set(graph.at(*line), key, value);
        }
    }
    part.set(graph.origin.clone(), "io_mc", !roles.is_webcam);

    let mut next_id = 1;
    for (index, printed) in graph.entities.iter().enumerate() {
        let mut entity = graph.entity(index, &roles);
        entity.id = printed
            .id
            .filter(|it| (next_id..=limits::ENTITY_ID / 2).contains(it));
        next_id = entity.id.unwrap_or(next_id) + 1 + entity.pads.len() as u32;
        part.entities
            .push(Located::new(entity, graph.at(printed.line)));
    }
    for &(line, link) in &graph.links {
        let is_node = |end: End| roles.roles[end.entity].is_video_node();
        if !is_node(link.from) || !is_node(link.to) {
            part.links.push(Located::new(link, graph.at(line)));
        }
    }

    graph.join_streams(&roles, part);

    let all = &roles.roles;
    let with_role = |role| (0..all.len()).filter(move |&it| all[it] == role);
    let mut free: Vec<_> = with_role(Role::Sensor).collect();
    for lens in with_role(Role::Lens) {
        let Some(sensor) = graph.sensor_of(lens, &free) else {
            break;
        };
        let origin = graph.at(graph.entities[lens].line);
        if with_role(Role::Sensor).count() > 1 {
            let [lens, sensor] = [lens, sensor].map(|it| excerpt(&graph.entities[it].name));
            (part.notes).push(origin.note(format!("assumed that {lens} is the lens of {sensor}")));
        }
        free.retain(|&it| it != sensor);
        part.links
            .push(Located::new(Link::ancillary(sensor, lens), origin));
    }
    part.notes
        .extend(summary(graph, &roles, &given).map(|it| graph.origin.note(it)));
}

/// The roles that were inferred, and how to give another.
fn summary(graph: &Topology, roles: &Roles, given: &[Option<Role>]) -> Option<String> {
    let inferred = || (0..given.len()).filter(|&it| given[it].is_none());
    let name = |index: usize| graph.entities[index].name.as_str();
    let mut groups: Vec<(Role, Vec<String>)> = Vec::new();
    for index in inferred() {
        let (role, name) = (roles.roles[index], excerpt(name(index)));
        match groups.iter_mut().find(|it| it.0 == role) {
            Some((_, names)) => names.push(name),
            None => groups.push((role, vec![name])),
        }
    }
    groups.sort_by_key(|it| it.0 as u8);
    let groups = groups.iter();
    let groups = groups.map(|(role, names)| format!("{}: {}", role.name(), names.join(", ")));
    let is_unique =
        |&it: &usize| (0..given.len()).all(|other| other == it || name(other) != name(it));
    let example = inferred()
        .filter(is_unique)
        .min_by_key(|&it| match roles.roles[it] {
            Role::Relay | Role::Scaler => 0,
            Role::Capture => 1,
            _ => 2,
        });
    let example = example.or(inferred().next())?;
    let other = match roles.roles[example] {
        Role::Relay => Role::Scaler,
        Role::Scaler => Role::Relay,
        Role::Capture => Role::Metadata,
        Role::Inert => Role::Relay,
        _ => Role::Inert,
    };
    Some(format!(
        "assumed these roles ({}); an argument such as '{}.role={}' gives another",
        groups.collect::<Vec<_>>().join("; "),
        name(example).replace('\'', r"'\''"),
        other.name(),
    ))
}

impl Topology {
    fn entity(&self, index: usize, roles: &Roles) -> Entity {
        let (printed, role) = (&self.entities[index], roles.roles[index]);
        let name = Some(fitted(&printed.name)).filter(|it| !it.is_empty());
        let mut entity = Entity::new(name.unwrap_or(fitted("unnamed")), role);
        entity.function = self
            .function(index, role)
            .filter(|&it| it != role.function());
        entity.flags = EntityFlags(printed.flags.unwrap_or(0));
        // Without udev, media-ctl finds no node at all.
        let names_nodes = self.entities.iter().any(|it| it.node.is_some());
        entity.has_node =
            role.is_video_node() || printed.node.is_some() || !(names_nodes || roles.is_webcam);
        let prefix = ["/dev/v4l-subdev", "/dev/video"][usize::from(role.is_video_node())];
        entity.node_number = printed
            .number(prefix)
            .filter(|&it| it <= limits::VIDEO_NUMBER);
        if role == Role::Metadata && roles.is_webcam && printed.pads.is_empty() {
            entity.meta_formats = vec![FourCc::UVC_METADATA];
        }

        let kept = &printed.pads[..self.kept_pads(index)];
        for (at, own) in kept.iter().enumerate() {
            let side = [PadFlags::SOURCE, PadFlags::SINK][usize::from(own.is_sink())];
            let mut pad = Pad::new(side | own.flags & PadFlags::MUST_CONNECT);
            if roles.data.contains(&End::new(index, at)) {
                pad.carries = Content::Data;
            }
            if !own.is_sink() && role != Role::Sensor {
                pad.from = self.feeders(index, at, &roles.data);
            }
            entity.pads.push(pad);
        }
        if printed.is_routed() {
            let internal = printed.internal_pads();
            routes::adopt(&mut entity, printed.listed_routes(), internal);
        }
        let image = entity.image_pad().filter(|_| role == Role::Sensor);
        let starts = Vec::from_iter((0..kept.len()).map(|at| printed.starts(at, &entity)));
        let has_routes = entity.has_routes();
        for (at, (pad, own)) in entity.pads.iter_mut().zip(kept).enumerate() {
            // Where no format could have been printed, a pad follows what it is sent.
            let is_told = !self.is_drawing && own.line.is_some() && printed.node.is_some();
            if role.has_formats() {
                // With routes, a pad shows a format only while an active one leads through it.
                pad.has_format =
                    own.state().is_some() || !is_told || image == Some(at) || has_routes;
            }
            let takes_any = role == Role::Capture || (role.has_formats() && pad.has_format);
            if takes_any && !roles.is_webcam {
                (pad.any_code, pad.any_size) = (true, true);
            }
            if role.has_formats() && !starts[at].is_empty() {
                let takes_metadata = has_routes && role == Role::Relay;
                self.start(pad, &starts[at], role, image == Some(at), takes_metadata);
            }
        }
        if let Some((image, state)) = image.and_then(|it| Some((it, starts[it].first()?))) {
            sensor::start(&mut entity, state.rect(Target::CropBounds));
            printed.fold_into_sensor(&mut entity, image);
        }
        entity
    }

    /// A function that media-ctl prints as it printed this entity's.
    fn function(&self, index: usize, role: Role) -> Option<Function> {
        let printed = &self.entities[index];
        match printed.kind? {
            NODE if self.is_drawing => Some(Function(NODE + 1)),
            SUBDEV if self.is_drawing && matches!(role, Role::Sensor | Role::Lens) => None,
            SUBDEV => {
                let mut rows = FUNCTIONS.iter();
                let row = rows.find(|it| it.0 == role && printed.is_called(it.1))?;
                Function::read(row.2).ok()
            }
            // `MEDIA_ENT_T_DEVNODE_UNKNOWN`.
            NODE => Some(Function(SUBDEV - 1)),
            0 => None,
            kind => Some(Function(kind)),
        }
    }

    /// Whether the version of media-ctl is one that prints fields and colours.
    pub(super) fn shows_colours(&self) -> bool {
        let pads = self.entities.iter().flat_map(|it| &it.pads);
        let mut states = pads.flat_map(|it| &it.states);
        states.any(|it| it.field.is_some() || it.colours != [None; 4])
    }

    /// Has each stream of `pad` start in one of `states`. They share the colours of the first.
    fn start(
        &self,
        pad: &mut Pad,
        states: &[State],
        role: Role,
        is_image: bool,
        takes_metadata: bool,
    ) {
        let has = |target| states.iter().any(|it| it.rect(target).is_some());
        let composes = role == Role::Scaler && pad.is_sink();
        let targets = TARGETS.iter().map(|it| it.1);
        let targets = targets
            .filter(|&it| has(it) && (composes || matches!(it, Target::Crop | Target::CropBounds)));
        // media-ctl asks for neither, and a sensor that knows its bounds has both.
        let unasked = [Target::CropDefault, Target::NativeSize].into_iter();
        let unasked = unasked.filter(|_| is_image && has(Target::CropBounds));
        pad.selections = (role != Role::Relay).then(|| Selections::of(targets.chain(unasked)));

        for state in states {
            let is_data = pad.is_data() || (takes_metadata && state.is_data());
            let unknown = [BusCode(0), METADATA_FIXED][usize::from(is_data)];
            let (code, size) = (state.code.clone().unwrap_or(unknown), state.size);
            let is_free = pad.is_data() || (takes_metadata && code.is_metadata());
            let fits = (is_free || Size::MAX.covers(size)) && (!is_image || size.covers(Size::MIN));
            if fits && self.shows_colours() {
                pad.colorimetry.get_or_insert(state.colorimetry());
            }
            let has_rects = role == Role::Scaler || is_image;
            let rect = |target| (state.rect(target)).filter(|_| has_rects && pad.selects(target));
            let crop = rect(Target::Crop).filter(|&it| is_image || it != Rect::at_origin(size));
            let compose = rect(Target::Compose);
            routes::edit_start(pad, state.stream, |start| {
                start.format = fits.then_some(PadFormat { code, size });
                (start.crop, start.compose, start.interval) = (crop, compose, state.interval);
            });
        }
    }
}

// SPDX-License-Identifier: GPL-2.0

//! A media device's graph, and its nodes as that graph names them.

use super::sheet::Sheet;
use super::words::{self, answer, quoted, FUNCTIONS, INTERFACES, LINK_FLAGS, PAD_FLAGS};
use std::fs;
use viscam_testing::prelude::*;
use viscam_v4l::{ioctl, MediaDevice, Node, Pad, RawGraph, Subdev, VideoNode};

/// The heading of what the camera's folder says of its nodes.
pub const PATHS: &str = "nodes in configfs";

/// An entity, with its node open.
pub struct Member<T> {
    pub id: u32,
    pub name: String,
    pub function: u32,
    pub pads: u32,
    pub node: T,
}

/// The name of an interface's node, such as `video3`.
fn node_name(interface: &media_v2_interface) -> Outcome<String> {
    // SAFETY: Both members of the union are made of integers.
    let media_v2_intf_devnode { major, minor } = unsafe { interface.__bindgen_anon_1.devnode };
    let device = fs::read_link(format!("/sys/dev/char/{major}:{minor}"))?;
    Ok(device
        .file_name()
        .ok_or(Errno::ENOENT)?
        .to_string_lossy()
        .into())
}

/// A live camera.
pub struct Device {
    name: String,
    pub media: MediaDevice,
    graph: RawGraph,
    node_names: Vec<String>,
    pub subdevs: Vec<Member<Subdev>>,
    pub videos: Vec<Member<VideoNode>>,
}

impl Device {
    /// Opens every node of the platform device `name`.
    pub fn open(name: &str) -> Outcome<Self> {
        let media = MediaDevice::open(MediaDevice::path_of(name)?)?;
        let graph = media.raw_graph()?;
        let node_names: Vec<_> = graph
            .interfaces
            .iter()
            .map(node_name)
            .collect::<Outcome<_>>()?;
        let (mut subdevs, mut videos) = (Vec::new(), Vec::new());
        for entity in &graph.entities {
            let leads_here = |it: &media_v2_interface| {
                (graph.links.iter())
                    .any(|link| (link.source_id, link.sink_id) == (it.id, entity.id))
            };
            let Some(index) = graph.interfaces.iter().position(leads_here) else {
                continue;
            };
            let path = format!("/dev/{}", node_names[index]);
            if graph.interfaces[index].intf_type == MEDIA_INTF_T_V4L_SUBDEV {
                subdevs.push(Member::new(&graph, entity, Subdev::open(path)?));
            } else {
                videos.push(Member::new(&graph, entity, open_video(&path)?));
            }
        }
        Ok(Self {
            name: name.to_owned(),
            media,
            graph,
            node_names,
            subdevs,
            videos,
        })
    }

    /// `text` without the number that the camera happened to get.
    pub fn anonymous(&self, text: String) -> String {
        text.replace(&self.name, "viscam.N")
    }

    /// A node's kind, and its place by number among the camera's nodes of that kind.
    fn rank(&self, node: &str) -> String {
        let kind = node.trim_end_matches(|it: char| it.is_ascii_digit());
        let number = |name: &str| name.strip_prefix(kind)?.parse::<u32>().ok();
        let others = self.node_names.iter().filter_map(|it| number(it));
        format!(
            "{kind}+{}",
            others.filter(|&it| Some(it) < number(node)).count()
        )
    }

    pub fn subdev(&self, function: u32) -> Outcome<&Member<Subdev>> {
        let found = self.subdevs.iter().find(|it| it.function == function);
        found.ok_or_else(|| Failure::new(format!("there is no {}", FUNCTIONS.of(function))))
    }

    pub fn sensors(&self) -> impl Iterator<Item = &Member<Subdev>> {
        (self.subdevs.iter()).filter(|it| it.function == MEDIA_ENT_F_CAM_SENSOR)
    }

    /// The nodes that capture pictures.
    pub fn captures(&self) -> impl Iterator<Item = &Member<VideoNode>> {
        const TYPES: [u32; 2] = [
            V4L2_BUF_TYPE_VIDEO_CAPTURE,
            V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE,
        ];
        (self.videos.iter()).filter(|it| TYPES.contains(&it.node.buffer_type()))
    }

    /// Every node but the media node, after its entity's name.
    pub fn nodes(&self) -> Vec<(&str, &Node)> {
        let subdevs = self.subdevs.iter().map(|it| (&*it.name, &*it.node));
        subdevs
            .chain(self.videos.iter().map(|it| (&*it.name, &*it.node)))
            .collect()
    }

    /// The data links, each entity's in the order of `ENUM_LINKS`.
    pub fn links(&self) -> Outcome<Vec<media_link_desc>> {
        let mut all = Vec::new();
        for &media_v2_entity { id, .. } in &self.graph.entities {
            let wanted = media_entity_desc {
                id,
                ..Default::default()
            };
            let entity = self.media.ioctl(ioctl::MEDIA_IOC_ENUM_ENTITIES, wanted)?;
            let mut links = vec![media_link_desc::default(); entity.links.into()];
            let mut raw = media_links_enum {
                entity: id,
                links: links.as_mut_ptr(),
                ..Default::default()
            };
            // SAFETY: There is room for the links that the entity has, and no pads are asked for.
            unsafe { self.media.raw_ioctl(MEDIA_IOC_ENUM_LINKS, &mut raw) }?;
            all.extend(links.into_iter().filter(|it| it.source.entity == id));
        }
        Ok(all)
    }

    /// The pad at one end of a link, if it is a sub-device's.
    pub fn pad(&self, end: media_pad_desc) -> Option<Pad<'_>> {
        let subdev = self.subdevs.iter().find(|it| it.id == end.entity)?;
        Some(subdev.node.pad(end.index.into()))
    }

    pub fn note_paths(&self, dir: &CameraDir, sheet: &mut Sheet) -> Outcome {
        sheet.section(PATHS);
        let files = "video_node sensor_node scaler_node metadata_path scene_path receiver_path \
                     raw_path lens_path";
        for file in files.split_whitespace() {
            if let Some(node) = dir.get(file)?.strip_prefix("/dev/") {
                sheet.line(format!("{file}: {}", self.rank(node)));
            }
        }
        Ok(())
    }

    pub fn note_graph(&self, sheet: &mut Sheet) -> Outcome {
        sheet.section("media device");
        let info = self
            .media
            .ioctl(ioctl::MEDIA_IOC_DEVICE_INFO, Default::default());
        sheet.line(self.anonymous(answer(info, |it| {
            let (driver, model, serial) =
                (quoted(&it.driver), quoted(&it.model), quoted(&it.serial));
            let (bus, revision) = (quoted(&it.bus_info), it.hw_revision);
            format!("driver={driver} model={model} serial={serial} bus={bus} revision={revision}")
        })));

        sheet.section("topology");
        for &media_v2_entity {
            id,
            name,
            function,
            flags,
            ..
        } in &self.graph.entities
        {
            let (name, function) = (quoted(&name), FUNCTIONS.of(function));
            sheet.line(format!("entity {id} {name} {function} flags={flags:#x}"));
            for &media_v2_pad {
                id, index, flags, ..
            } in self.graph.pads.iter().filter(|it| it.entity_id == id)
            {
                sheet.line(format!(
                    "    pad {id:#x} index={index} {}",
                    PAD_FLAGS.bits(flags)
                ));
            }
        }
        for (interface, node) in self.graph.interfaces.iter().zip(&self.node_names) {
            let media_v2_interface {
                id,
                intf_type,
                flags,
                ..
            } = *interface;
            let sysfs = |file| fs::read_to_string(format!("/sys/class/video4linux/{node}/{file}"));
            sheet.line(format!(
                "interface {id:#x} {} flags={flags:#x} {} name=\"{}\" index={}",
                INTERFACES.of(intf_type),
                self.rank(node),
                sysfs("name")?.trim_end(),
                sysfs("index")?,
            ));
        }
        for &media_v2_link {
            id,
            source_id,
            sink_id,
            flags,
            ..
        } in &self.graph.links
        {
            let flags = LINK_FLAGS.bits(flags);
            sheet.line(format!(
                "link {id:#x} {source_id:#x} -> {sink_id:#x} {flags}"
            ));
        }
        for link in self.links()? {
            sheet.line(format!(
                "ENUM_LINKS {} {}",
                ends(&link),
                LINK_FLAGS.bits(link.flags)
            ));
        }
        Ok(())
    }
}

/// A link's ends, each as its entity's id and its pad's index.
pub fn ends(link: &media_link_desc) -> String {
    let end = |it: media_pad_desc| format!("{}:{}", it.entity, it.index);
    format!("{} -> {}", end(link.source), end(link.sink))
}

impl<T> Member<T> {
    fn new(graph: &RawGraph, entity: &media_v2_entity, node: T) -> Self {
        let pads = graph.pads.iter().filter(|it| it.entity_id == entity.id);
        Self {
            id: entity.id,
            name: words::text(&entity.name),
            function: entity.function,
            pads: pads.count() as u32,
            node,
        }
    }
}

/// Opens a video node for the type of buffer that it has.
fn open_video(path: &str) -> Outcome<VideoNode> {
    let node = VideoNode::open(path)?;
    Ok(match node.capability()?.device_caps {
        caps if caps & V4L2_CAP_META_CAPTURE != 0 => {
            node.with_buffer_type(V4L2_BUF_TYPE_META_CAPTURE)
        }
        caps if caps & V4L2_CAP_VIDEO_OUTPUT != 0 => {
            node.with_buffer_type(V4L2_BUF_TYPE_VIDEO_OUTPUT)
        }
        caps if caps & V4L2_CAP_META_OUTPUT != 0 => {
            node.with_buffer_type(V4L2_BUF_TYPE_META_OUTPUT)
        }
        _ => node,
    })
}

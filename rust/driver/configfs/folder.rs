// SPDX-License-Identifier: GPL-2.0

//! What reading and writing the files of a camera's folder does.

use super::state::{
    line,
    Shared,
    State, //
};
use crate::{
driver::{
camera::Camera,
id,
NAME, //
},
model::description::{
parse_bool,
Attribute,
Description,
Fields,
Sensor, //
}, //
};
use kernel::{
    prelude::*,
    str::CString,
    sync::Arc, //
};

const LIVE: (Option<super::Path>, &str) = (None, "live");

/// A name that a live camera has.
#[derive(Clone, Copy)]
pub(super) enum Name {
    Device,
    MediaNode,
    VideoNode,
    SensorNode,
    ScalerNode,
    MetadataNode,
    SceneNode,
    RawNode,
    ReceiverNode,
    LensNode,
}

/// The folder of one camera. Removing it drops this, which pulls the plug.
pub(in crate::driver) struct Folder(Arc<Shared>);

impl Folder {
    pub(super) fn new(name: CString) -> Result<Self> {
        Shared::new(name).map(Self)
    }

    pub(super) fn shared(&self) -> &Arc<Shared> {
        &self.0
    }

    pub(super) fn show(&self, file: &str, page: &mut [u8]) -> Result<usize> {
        let state = self.0.state.lock();
        match Attribute::parse(file.as_bytes()) {
            Ok(attribute) => line(page, format_args!("{}", state.config.show(attribute))),
            Err(_) if Imager::KEYS.contains(&file) => {
                line(page, format_args!("{}", state.imager.show(file)))
            }
            Err(_) => line(page, format_args!("{}", state.device.show(file))),
        }
    }

    pub(super) fn store(&self, file: &str, text: &[u8]) -> Result {
        let set = |state: &mut State| match Attribute::parse(file.as_bytes()) {
            Ok(attribute) => state.config.set(attribute, text),
            Err(_) if Imager::KEYS.contains(&file) => state.imager.set(file, text),
            Err(_) => state.device.set(file, text),
        };
        self.0.store((None, file), text, set)
    }

    pub(super) fn show_live(&self, page: &mut [u8]) -> Result<usize> {
        let live = self.0.state.lock().live().is_some();
        line(page, format_args!("{}", u8::from(live)))
    }

    pub(super) fn store_live(&self, text: &[u8]) -> Result {
        self.0.check_length(LIVE, text)?;
        let live = parse_bool(text).map_err(|cause| self.0.refuse(LIVE, cause, EINVAL))?;
        let mut state = self.0.state.lock();
        if live && state.live().is_some() {
            return Ok(());
        }
        state.camera = None;
        self.0.memory.lock().next_number = None;
        if live {
            let camera = Camera::plug(self.describe(&state)?, self.0.memory.clone());
            state.camera = Some(camera.map_err(|error| match error {
                ENOSPC => self.0.refuse(
                    LIVE,
                    format_args!("there are {} cameras already", id::COUNT),
                    error,
                ),
                ENFILE => self.0.refuse(LIVE, "V4L2 has no node numbers left", ENOSPC),
                _ => error,
            })?);
        }
        Ok(())
    }

    /// The camera that has been written. It is not inlined, to keep its locals off the stack of
    /// the probe.
    #[inline(never)]
    fn describe(&self, state: &State) -> Result<KBox<Description>> {
        let draft = state.draft()?;
        draft.check().map_err(|flaw| {
            let file = match flaw.key {
                "" => LIVE,
                key => (state.path_of(flaw.place), key),
            };
            self.0.refuse(file, flaw.cause, EINVAL)
        })?;
        Ok(KBox::new(draft.describe()?, GFP_KERNEL)?)
    }

    /// Shows nothing unless the camera has been unplugged since its last stream.
    pub(super) fn show_last_state(&self, page: &mut [u8]) -> Result<usize> {
        let memory = self.0.memory.lock();
        let snapshot = memory.last_frame.as_ref().filter(|_| memory.is_past);
        snapshot.map_or(Ok(0), |snapshot| line(page, format_args!("{snapshot}")))
    }

    /// Shows nothing while the camera is not live, or lacks that node.
    pub(super) fn show_name(&self, name: Name, page: &mut [u8]) -> Result<usize> {
        let state = self.0.state.lock();
        let Some((camera, numbers)) = state.live() else {
            return Ok(0);
        };
        let (stem, number) = match name {
            Name::Device => return line(page, fmt!("{}.{}", NAME, camera.id())),
            Name::MediaNode => ("media", Some(numbers.media)),
            Name::VideoNode => ("video", Some(numbers.video)),
            Name::SensorNode => ("v4l-subdev", Some(numbers.sensor)),
            Name::ScalerNode => ("v4l-subdev", Some(numbers.scaler)),
            Name::MetadataNode => ("video", numbers.metadata),
            Name::SceneNode => ("video", numbers.scene),
            Name::RawNode => ("video", numbers.raw),
            Name::ReceiverNode => ("v4l-subdev", numbers.receiver),
            Name::LensNode => ("v4l-subdev", numbers.lens),
        };
        number.map_or(Ok(0), |number| line(page, fmt!("/dev/{}{}", stem, number)))
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.0.state.lock().camera = None;
    }
}

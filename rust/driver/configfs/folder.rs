// SPDX-License-Identifier: GPL-2.0

//! What reading and writing the files of a camera's folder does.

use crate::{
    driver::{
        camera::{
            Camera,
            Numbers, //
        },
        id,
        NAME, //
    },
    media::base::RateLimit,
    model::config::{
        parse_bool,
        Attribute,
        Config, //
    }, //
};
use core::fmt::{
    Display,
    Write, //
};
use kernel::{
    fmt,
    new_mutex,
    prelude::*,
    sizes::SZ_4K,
    str::{
        CString,
        Formatter, //
    },
    sync::Mutex, //
};

/// configfs cuts a write off at this length, and would pass the rest on as another.
const CUT_OFF: usize = SZ_4K - 1;

/// A name that a live camera has.
#[derive(Clone, Copy)]
pub(super) enum Name {
    Device,
    MediaNode,
    VideoNode,
    SensorNode,
    ScalerNode,
}

struct State {
    config: Config,
    /// The camera, which stays here after an unbind or the unplug fault so that it can be bound
    /// again through sysfs.
    camera: Option<Camera>,
}

impl State {
    /// The camera and its nodes, if it has them.
    fn live(&self) -> Option<(&Camera, Numbers)> {
        let camera = self.camera.as_ref()?;
        Some((camera, camera.numbers().ok()?))
    }
}

/// The folder of one camera. Removing it drops this, which pulls the plug.
#[pin_data]
pub(in crate::driver) struct Folder {
    name: CString,
    #[pin]
    state: Mutex<State>,
    #[pin]
    log_limit: RateLimit,
}

impl Folder {
    pub(super) fn new(name: CString) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            name,
            state <- new_mutex!(State {
                config: Config::default(),
                camera: None,
            }),
            log_limit <- RateLimit::new(),
        })
    }

    pub(super) fn show(&self, attribute: Attribute, page: &mut [u8]) -> Result<usize> {
        line(
            page,
            format_args!("{}", self.state.lock().config.show(attribute)),
        )
    }

    pub(super) fn store(&self, attribute: Attribute, text: &[u8]) -> Result {
        let file = attribute.name();
        let mut state = self.state.lock();
        if state.live().is_some() {
            return Err(EBUSY);
        }
        self.check_length(file, text)?;
        state
            .config
            .set(attribute, text)
            .map_err(|cause| self.refuse(file, cause, EINVAL))?;
        // A camera that is only unbound would come back with the old value.
        state.camera = None;
        Ok(())
    }

    pub(super) fn show_live(&self, page: &mut [u8]) -> Result<usize> {
        line(
            page,
            format_args!("{}", u8::from(self.state.lock().live().is_some())),
        )
    }

    pub(super) fn store_live(&self, text: &[u8]) -> Result {
        self.check_length("live", text)?;
        let live = parse_bool(text).map_err(|cause| self.refuse("live", cause, EINVAL))?;
        let mut state = self.state.lock();
        if live && state.live().is_some() {
            return Ok(());
        }
        state.camera = None;
        if live {
            state
                .config
                .check()
                .map_err(|cause| self.refuse("live", cause, EINVAL))?;
            state.camera = Some(Camera::plug(&state.config).map_err(|error| match error {
                ENOSPC => self.refuse(
                    "live",
                    format_args!("there are {} cameras already", id::COUNT),
                    error,
                ),
                _ => error,
            })?);
        }
        Ok(())
    }

    /// Shows nothing while the camera is not live.
    pub(super) fn show_name(&self, name: Name, page: &mut [u8]) -> Result<usize> {
        let state = self.state.lock();
        let Some((camera, numbers)) = state.live() else {
            return Ok(0);
        };
        match name {
            Name::Device => line(page, fmt!("{}.{}", NAME, camera.id())),
            Name::MediaNode => line(page, fmt!("/dev/media{}", numbers.media)),
            Name::VideoNode => line(page, fmt!("/dev/video{}", numbers.video)),
            Name::SensorNode => line(page, fmt!("/dev/v4l-subdev{}", numbers.sensor)),
            Name::ScalerNode => line(page, fmt!("/dev/v4l-subdev{}", numbers.scaler)),
        }
    }

    fn check_length(&self, file: &str, text: &[u8]) -> Result {
        if text.len() >= CUT_OFF {
            let longest = CUT_OFF - 1;
            return Err(self.refuse(
                file,
                format_args!("the value is longer than {longest} bytes"),
                EINVAL,
            ));
        }
        Ok(())
    }

    /// Logs why a write to `file` is refused, and returns `error`.
    fn refuse(&self, file: &str, cause: impl Display, error: Error) -> Error {
        if self.log_limit.allows(NAME) {
            pr_warn!("{}/{}: {}\n", &*self.name, file, format_args!("{cause}"));
        }
        error
    }
}

/// Writes `text` and a newline to `page`, and returns their length.
fn line(page: &mut [u8], text: fmt::Arguments<'_>) -> Result<usize> {
    let mut page = Formatter::new(page);
    writeln!(page, "{text}")?;
    Ok(page.bytes_written())
}

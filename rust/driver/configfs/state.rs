// SPDX-License-Identifier: GPL-2.0

//! What a camera's folder and those inside it hold together.

use crate::{
driver::{
camera::{
Camera,
Numbers, //
},
memory::{
self,
Memory, //
},
NAME, //
},
media::base::RateLimit,
model::{
description::{
self,
Config,
limits,
Control,
Device,
Draft,
Fields,
Format,
FrameSize,
Sensor,
Place, //
},
list, //
}, //
};
use core::fmt::{
    self as core_fmt,
    Display,
    Write, //
};
use kernel::{
    fmt,
    new_mutex,
    prelude::*,
    rbtree::RBTree,
    sizes::SZ_4K,
    str::{
        CString,
        Formatter, //
    },
    sync::{
        Arc,
        Mutex, //
    }, //
};

/// configfs cuts a write off at this length, and would pass the rest on as another.
const CUT_OFF: usize = SZ_4K - 1;

/// Where the folder of a part is in the camera's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Path {
    /// `format.N`, or `size.M` in that. Each format comes just before its sizes.
    Format(u32, Option<u32>),
    /// `control.N`.
    Control(u32),
}

impl Path {
    /// Its kind, as an index and in words, and how many parts of that kind a camera can have.
    fn quota(self) -> (usize, &'static str, usize) {
        match self {
            Self::Format(_, None) => (0, "formats", limits::FORMATS),
            Self::Format(_, Some(_)) => (1, "sizes", limits::SIZES),
            Self::Control(_) => (2, "controls", limits::CONTROLS),
        }
    }
}

/// With a slash after it.
impl Display for Path {
    fn fmt(&self, f: &mut core_fmt::Formatter<'_>) -> core_fmt::Result {
        match self {
            Self::Format(format, None) => write!(f, "format.{format}/"),
            Self::Format(format, Some(size)) => write!(f, "format.{format}/size.{size}/"),
            Self::Control(control) => write!(f, "control.{control}/"),
        }
    }
}

/// What the folder of a part holds.
pub(super) enum Content {
    Format(Format),
    Size(FrameSize),
    Control(Control),
}

pub(super) struct State {
    pub(super) config: Config,
    pub(super) device: Device,
    pub(super) imager: Imager,
    pub(super) parts: RBTree<Path, Content>,
    /// How many parts there are of each kind.
    counts: [usize; 3],
    /// The camera, which stays here after an unbind or the unplug fault so that it can be bound
    /// again through sysfs.
    pub(super) camera: Option<Camera>,
}

impl State {
    /// The camera and its nodes, if it has them.
    pub(super) fn live(&self) -> Option<(&Camera, Numbers)> {
        let camera = self.camera.as_ref()?;
        Some((camera, camera.numbers().ok()?))
    }

    /// All that has been written.
    pub(super) fn draft(&self) -> Result<Draft> {
        let mut draft = Draft {
            config: self.config,
            device: self.device.try_clone()?,
            imager: self.imager.try_clone()?,
            ..Draft::default()
        };
        for content in self.parts.values() {
            match content {
                Content::Format(format) => list::push(&mut draft.formats, format.try_clone()?),
                Content::Size(size) => {
                    let format = draft.formats.last_mut().ok_or(EINVAL)?;
                    list::push(&mut format.sizes, size.try_clone()?)
                }
                Content::Control(control) => list::push(&mut draft.controls, control.try_clone()?),
            }?;
        }
        Ok(draft)
    }

    /// The folder of a place in [`Self::draft`], unless that is the camera's own.
    pub(super) fn path_of(&self, place: Place) -> Option<Path> {
        let paths = self.parts.keys().copied();
        match place {
            Place::Camera => None,
            Place::Format(n) => paths
                .filter(|it| matches!(it, Path::Format(_, None)))
                .nth(n),
            Place::Control(n) => paths.filter(|it| matches!(it, Path::Control(_))).nth(n),
        }
    }
}

/// The [`State`] of one camera, and the log of what it refuses.
#[pin_data]
pub(super) struct Shared {
    name: CString,
    pub(super) memory: Arc<Memory>,
    #[pin]
    pub(super) state: Mutex<State>,
    #[pin]
    log_limit: RateLimit,
}

impl Shared {
    pub(super) fn new(name: CString) -> Result<Arc<Self>> {
        let memory = memory::new()?;
        let this = pin_init!(Self {
            name,
            memory,
            state <- new_mutex!(State {
                config: Config::default(),
                device: Device::default(),
                imager: Imager::default(),
                parts: RBTree::new(),
                counts: [0; 3],
                camera: None,
            }),
            log_limit <- RateLimit::new(),
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    /// Makes a `change`, unless the camera is live.
    fn edit(&self, change: impl FnOnce(&mut State) -> Result) -> Result {
        let mut state = self.state.lock();
        if state.live().is_some() {
            return Err(EBUSY);
        }
        change(&mut state)?;
        // A camera that is only unbound would come back as it was.
        state.camera = None;
        Ok(())
    }

    /// Handles the write of `text` to `file`, whose value `set` changes.
    pub(super) fn store<'a>(
        &self,
        (folder, file): (Option<Path>, &str),
        text: &'a [u8],
        set: impl FnOnce(&mut State) -> Result<(), config::Error<'a>>,
    ) -> Result {
        self.edit(|state| {
            self.check_length((folder, file), text)?;
            set(state).map_err(|cause| match cause {
                config::Error::OutOfMemory => ENOMEM,
                _ => self.refuse((folder, file), cause, EINVAL),
            })
        })
    }

    /// Adds a part with its defaults.
    pub(super) fn add(&self, path: Path) -> Result {
        self.edit(|state| {
            let (kind, what, most) = path.quota();
            if state.counts[kind] >= most {
                let cause = config::Error::TooMany(what, most);
                return Err(self.refuse((Some(path), ""), cause, ENOSPC));
            }
            // The folder of that name has gone, but configfs has not let go of it yet.
            if state.parts.get(&path).is_some() {
                return Err(EEXIST);
            }
            let content = match path {
                Path::Format(_, None) => Content::Format(Format::default()),
                Path::Format(_, Some(_)) => Content::Size(FrameSize::default()),
                Path::Control(_) => Content::Control(Control::default()),
            };
            state
                .parts
                .try_create_and_insert(path, content, GFP_KERNEL)?;
            state.counts[kind] += 1;
            Ok(())
        })
    }

    /// Takes away a part that was added. configfs allows no refusal, so a live camera keeps it.
    pub(super) fn remove(&self, path: Path) {
        let mut state = self.state.lock();
        if state.parts.remove(&path).is_some() {
            state.counts[path.quota().0] -= 1;
        }
    }

    pub(super) fn check_length(&self, file: (Option<Path>, &str), text: &[u8]) -> Result {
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

    /// Logs why a write to a file in some folder is refused, and returns `error`.
    pub(super) fn refuse(
        &self,
        (folder, file): (Option<Path>, &str),
        cause: impl Display,
        error: Error,
    ) -> Error {
        if self.log_limit.allows(NAME) {
            let folder: &dyn Display = folder.as_ref().map_or(&"", |path| path);
            pr_warn!(
                "{}/{}\n",
                &*self.name,
                format_args!("{folder}{file}: {cause}")
            );
        }
        error
    }
}

/// Writes `text` and a newline to `page`, and returns their length.
pub(super) fn line(page: &mut [u8], text: fmt::Arguments<'_>) -> Result<usize> {
    let mut page = Formatter::new(page);
    writeln!(page, "{text}")?;
    Ok(page.bytes_written())
}

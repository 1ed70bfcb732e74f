// SPDX-License-Identifier: GPL-2.0

//! The scene between its writer and the camera.
//!
//! There are two slots. The camera draws from the one in front, while the writer fills the other,
//! and they change places once that holds a whole frame. So the camera never waits for the writer.
//! Between two frames of the writer, the camera borrows the slot behind to keep what it converted.

use crate::{
    driver::context::Context,
    media::{
        base::Doorbell,
        video::output::Room, //
    },
    model::{
        list::{
            self,
            Bulk, //
        },
        render::{
            picture::Scene,
            scene_node::SceneFormat, //
        }, //
    }, //
};
use kernel::{
    new_mutex,
    prelude::*,
    sync::{
        Arc,
        Mutex,
        MutexGuard, //
    }, //
};

/// The memory of one scene.
#[derive(Default)]
pub(super) struct Slot {
    format: SceneFormat,
    bytes: Bulk,
}

impl Slot {
    /// Copies what `read()` gives from `offset` on, and returns its length.
    pub(super) fn read(&self, offset: usize, to: &mut [u8]) -> usize {
        self.format.read(&self.bytes, offset, to)
    }
}

/// The stage during one frame of the camera. The writer cannot use the slots that it holds.
pub(in crate::driver) struct View<'a> {
    front: MutexGuard<'a, Slot>,
    behind: Option<MutexGuard<'a, Slot>>,
    serial: u64,
    /// Whether the writer has the slot behind.
    is_filling: bool,
}

impl View<'_> {
    /// The scene, and the memory that is spare. While the next scene is on its way, none is.
    pub(in crate::driver) fn parts(&mut self) -> (Scene<'_>, Option<&mut [u8]>) {
        let scene = self.front.format.scene(&self.front.bytes, self.serial);
        let spare = self.behind.as_mut().map(|slot| &mut *slot.bytes);
        (scene, (!self.is_filling).then(|| spare.unwrap_or_default()))
    }
}

#[derive(Default)]
struct State {
    /// Whether the second slot is the one in front.
    swapped: bool,
    /// Whether the slot in front is shown, and not the chart.
    shown: bool,
    /// Whether the camera has yet to take a frame of it.
    fresh: bool,
    lock_step: bool,
    /// Whether the slot behind holds a part of the next scene.
    is_filling: bool,
    /// How often the writer has had that slot.
    serial: u64,
}

impl State {
    fn end_filling(&mut self) {
        let was_filling = core::mem::take(&mut self.is_filling);
        self.serial = self.serial.wrapping_add(was_filling.into());
    }
}

/// The order of the locks is that of the fields.
#[pin_data]
pub(in crate::driver) struct Stage {
    #[pin]
    state: Mutex<State>,
    #[pin]
    first: Mutex<Slot>,
    #[pin]
    second: Mutex<Slot>,
    pub(super) room: Arc<Room>,
    context: Arc<Context>,
    /// That of the writer's stream.
    pub(in crate::driver) doorbell: Arc<Doorbell>,
}

impl Stage {
    pub(in crate::driver) fn new(context: Arc<Context>) -> Result<Arc<Self>> {
        let this = try_pin_init!(Self {
            state <- new_mutex!(State::default()),
            first <- new_mutex!(Slot::default()),
            second <- new_mutex!(Slot::default()),
            room: Arc::pin_init(Room::new(), GFP_KERNEL)?,
            context,
            doorbell: Arc::pin_init(Doorbell::new(), GFP_KERNEL)?,
        });
        Arc::pin_init(this, GFP_KERNEL)
    }

    fn slot(&self, second: bool) -> MutexGuard<'_, Slot> {
        match second {
            false => self.first.lock(),
            true => self.second.lock(),
        }
    }

    /// Tells whoever may be waiting for the `state` that has just changed.
    fn announce(&self, state: &State) {
        self.room.set(!(state.lock_step && state.fresh));
        self.context.wake_streams();
        self.doorbell.ring();
    }

    fn change(&self, change: impl FnOnce(&mut State)) {
        let mut state = self.state.lock();
        change(&mut state);
        self.announce(&state);
    }

    /// Lets `fill` write to the frame that will be shown next, which then has this format. There is
    /// one writer at a time, and it may have to wait for the camera to finish a frame.
    pub(super) fn fill(
        &self,
        format: &SceneFormat,
        fill: impl FnOnce(&mut [u8]) -> Result,
    ) -> Result {
        let mut state = self.state.lock();
        state.is_filling = true;
        let behind = !state.swapped;
        drop(state);

        let mut slot = self.slot(behind);
        if slot.bytes.len() != format.len() {
            // The old memory goes first, so that there are never three scenes.
            slot.bytes = Bulk::new();
            slot.bytes = list::bulk(format.len())?;
        }
        slot.format = *format;
        fill(&mut slot.bytes)
    }

    /// Shows the frame that has been filled.
    pub(super) fn publish(&self) {
        self.change(|state| {
            state.swapped = !state.swapped;
            (state.shown, state.fresh) = (true, true);
            state.end_filling();
        });
    }

    /// Gives up any frame that has been filled in part.
    pub(super) fn abandon(&self) {
        self.state.lock().end_filling();
    }

    /// Goes back to the chart.
    pub(super) fn clear(&self) {
        self.change(|state| (state.shown, state.fresh) = (false, false));
    }

    pub(super) fn set_lock_step(&self, on: bool) {
        self.change(|state| state.lock_step = on);
    }

    /// Whether the camera must wait for a scene that it has not shown yet.
    pub(in crate::driver) fn holds_camera(&self) -> bool {
        let state = self.state.lock();
        state.lock_step && !state.fresh
    }

    /// The scene that is shown, if any is. The writer cannot use its slot until this is dropped.
    pub(super) fn look(&self) -> Option<MutexGuard<'_, Slot>> {
        let state = self.state.lock();
        state.shown.then(|| self.slot(state.swapped))
    }

    /// As [`Self::look`], for a frame of the camera, which `is_last` if no other node has yet to
    /// draw it. At most one stream `borrows` the slot behind.
    pub(in crate::driver) fn take(&self, is_last: bool, borrows: bool) -> Option<View<'_>> {
        let mut state = self.state.lock();
        if is_last && core::mem::take(&mut state.fresh) && state.lock_step {
            self.announce(&state);
        }
        if !state.shown {
            return None;
        }
        let borrows = borrows && !state.is_filling;
        let [first, second] =
            [false, true].map(|it| (it == state.swapped || borrows).then(|| self.slot(it)));
        let (front, behind) = match state.swapped {
            false => (first?, second),
            true => (second?, first),
        };
        Some(View {
            front,
            behind,
            serial: state.serial,
            is_filling: state.is_filling,
        })
    }
}

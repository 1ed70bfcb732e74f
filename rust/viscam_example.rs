// SPDX-License-Identifier: GPL-2.0

//! A minimal sensor driver on the media abstractions: one pad, two sizes and one control.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
pub mod media;

use kernel::{device::Core, driver, platform, prelude::*, InPlaceModule};
use media::{
    base::VirtualDevice,
    control::{Control, Id, Kind, Range},
    entity::{Direction, Function, Pad},
    format::{BusCode, BusFormat, Colorimetry, CscSupport, Size},
    graph::{Access, Builder, Registration},
    subdev::{self, CodeEntry, Locked, SizeRange, State},
};

const NAME: &CStr = c"viscam_example";
const Y8_1X8: BusCode = BusCode(0x2001);
const SMALL: Size = Size::new(640, 480);
const LARGE: Size = Size::new(1280, 960);

/// The exposure can be as long as the frame is high.
const fn exposure(size: Size) -> Range {
    Range::new(1, size.height as i64, 100)
}

fn format(size: Size) -> BusFormat {
    BusFormat {
        code: Y8_1X8,
        size,
        colorimetry: Colorimetry::RAW,
        set_csc: false,
    }
}

struct Sensor;

#[vtable]
impl subdev::Ops for Sensor {
    const FUNCTION: Function = Function::CameraSensor;
    const PADS: &'static [Direction] = &[Direction::Source];

    fn init_state(&self, state: &State) -> Result {
        state.pad(Pad(0))?.set_format(format(SMALL));
        Ok(())
    }

    fn enum_code(_: &Locked<Self>, _: &State, _: Pad, index: u32) -> Result<CodeEntry> {
        let code = *[Y8_1X8].get(index as usize).ok_or(EINVAL)?;
        let csc = CscSupport::default();
        Ok(CodeEntry { code, csc })
    }

    fn enum_frame_size(
        _: &Locked<Self>,
        _: &State,
        _: Pad,
        code: BusCode,
        index: u32,
    ) -> Result<SizeRange> {
        match (code, [SMALL, LARGE].get(index as usize)) {
            (Y8_1X8, Some(&size)) => Ok(SizeRange {
                min: size,
                max: size,
            }),
            _ => Err(EINVAL),
        }
    }

    fn set_format(
        sensor: &Locked<Self>,
        state: &State,
        pad: Pad,
        wanted: BusFormat,
    ) -> Result<BusFormat> {
        let size = if wanted.size.width > SMALL.width {
            LARGE
        } else {
            SMALL
        };
        if state.is_active() {
            sensor.controls().set_range(Id::EXPOSURE, exposure(size))?;
        }
        state.pad(pad)?.set_format(format(size));
        Ok(format(size))
    }
}

impl platform::Driver for Sensor {
    type IdInfo = ();
    // The driver core drops this at unbind, which removes the nodes.
    type Data<'bound> = Registration;

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Registration, Error> + 'bound {
        let mut graph = Builder::new(device.as_ref(), NAME, c"Example camera")?;
        let exposure = Control::standard(Id::EXPOSURE, Kind::Integer(exposure(SMALL)));
        graph.add_subdev(c"example-sensor", Sensor, [exposure])?;
        graph.register(Access::ReadWrite)
    }
}

#[pin_data]
struct Example {
    _device: VirtualDevice<()>,
    #[pin]
    _driver: driver::Registration<platform::Adapter<Sensor>>,
}

impl InPlaceModule for Example {
    fn init(module: &'static ThisModule) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            _driver <- driver::Registration::new(NAME, module),
            _device: VirtualDevice::new(NAME, 0, Ok(()))?,
        })
    }
}

module! {
    type: Example,
    name: "viscam_example",
    description: "Minimal sensor driver on viscam's media abstractions",
    license: "GPL v2",
}

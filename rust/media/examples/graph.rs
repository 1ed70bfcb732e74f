// SPDX-License-Identifier: GPL-2.0

use crate::{
    capture::Capture,
    crossbar::Crossbar,
    media::{
        base::Doorbell,
        control::{Control, Id, Kind, Range},
        entity::Pad,
        graph::{Access, Borrowing, Builder, Registration},
        video,
    },
    sensor::Sensor,
    NAME,
};
use kernel::{device::Core, platform, prelude::*, sync::Arc};

/// A sensor that borrows its device, linked through a crossbar to a capture node.
pub(crate) struct Camera;

impl platform::Driver for Camera {
    type IdInfo = ();
    type Data<'bound> = Registration<Borrowing<'bound>>;

    fn probe<'bound>(
        device: &'bound platform::Device<Core<'_>>,
        _: Option<&'bound ()>,
    ) -> impl PinInit<Self::Data<'bound>, Error> + 'bound {
        // SAFETY: The registration goes to the driver core, which drops it at unbind.
        let mut graph = unsafe { Builder::new_with_lt(device.as_ref(), NAME, c"Showcase") }?;
        let exposure = Control::standard(Id::EXPOSURE, Kind::Integer(Range::new(1, 1000, 100)));
        let sensor = graph.add_subdev_with_lt(c"sensor", Sensor(device.as_ref()), [exposure])?;
        let crossbar = graph.add_subdev_with_lt(c"crossbar", Crossbar, [])?;
        let config = video::Config {
            name: c"capture",
            driver: NAME,
            card: c"Showcase",
            features: video::Features {
                media_centric: true,
                ..Default::default()
            },
            buffers: 1..=8,
            doorbell: Arc::pin_init(Doorbell::new(), GFP_KERNEL)?,
        };
        let node = graph.add_node(config, Capture)?;
        let crossbar = crossbar.entity();
        graph.link(sensor.entity().pad(Pad(0)), crossbar.pad(Pad(0)))?;
        graph.link(crossbar.pad(Pad(1)), node.entity().pad(video::SINK))?;
        graph.register(Access::ReadWrite)
    }
}

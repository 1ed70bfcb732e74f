// SPDX-License-Identifier: GPL-2.0

//! The table of a camera's attributes.
//!
//! A row is all that a new attribute needs: it makes the field, the configfs file, the key in
//! description files and the entry in the manual, which is the row's comment. The sections differ
//! only in where a [`Draft`](super::Draft) stores their rows.

use super::{
    limits::{self, BUFFERS},
    table::{copied, fields, table},
    text::{text_lists, within},
    Error, FormatList, FourCc, Fraction, Gain, IntervalStyle, Name, Negotiation, Orientation,
    PatternItem, SensorMode, SizeStyle, Subsampling, CAPTURE_NAME, MAX_BUFFERS, SCALER_NAME,
};
use crate::model::{
    list::List,
    v4l2::{
        bus::BusCode,
        geometry::{Rect, Size},
        layout::StridePolicy,
        timing::{EXPOSURE_DEFAULT, EXPOSURE_MARGIN},
    },
};

table! {
    /// The attributes that say what kind of camera it is.
    #[derive(Clone, Copy)]
    Config {
        /// With 1, the camera is media-controller-centric: a program sets up every pad itself. With
        /// 0, the camera is a webcam: its capture node sets up the sub-devices, and a program can
        /// set only controls on their nodes.
        "io_mc" => io_mc: bool = true,
        /// With 1, the node uses the multi-planar API instead of the single-planar one. It then
        /// also offers the formats that only this API has, such as `NV12M`.
        Capture "multiplanar" => multiplanar: bool = false,
        /// The pixel formats that the node offers, in order, by their V4L2 names or their fourccs.
        /// `all` stands for every uncompressed format.
        Capture "formats" => formats: FormatList = FormatList::ALL,
        /// How the node answers ENUM_FRAMESIZES. With `stepwise`, it lists one range in steps of 2.
        /// With `continuous`, it lists the same range in steps of 1, although S_FMT still rounds an
        /// odd size down. With `discrete`, it lists the sizes of the sensor's modes; S_FMT then
        /// picks the nearest of them, and a webcam cannot crop. This attribute has no effect on a
        /// node with described formats.
        Capture "frame_sizes" => frame_sizes: SizeStyle = SizeStyle::Stepwise,
        /// How a webcam answers ENUM_FRAMEINTERVALS. With `continuous`, it lists the range from 1
        /// to 120 fps. With `discrete`, it lists 120, 60, 50, 30, 25, 24, 20, 15, 10 and 5 fps, and
        /// S_PARM picks the nearest of them. With `none`, the node does not have this ioctl.
        Capture "frame_intervals" => frame_intervals: IntervalStyle = IntervalStyle::Continuous,
        /// With 0, the node has no G_PARM or S_PARM. With 1, a webcam has both, but a
        /// media-controller-centric node has them only if its description lists frame rates.
        Capture "s_parm" => s_parm: bool = true,
        /// With 1, the sensor's node has the frame interval ioctls. They read and set the frame
        /// rate through the sensor's blanking controls.
        Sensor "sensor_intervals" => sensor_intervals: bool = false,
        /// REQBUFS grants at least this many buffers, even if a program asks for fewer. The value
        /// can be from 1 to 256.
        Capture "min_buffers" => min_buffers: u32 = 1; read by within::<1, BUFFERS>,
        /// REQBUFS grants at most this many buffers. The value can be from 1 to 256. If it is below
        /// 32, CREATE_BUFS can still add buffers until there are 32.
        Capture "max_buffers" => max_buffers: u32 = MAX_BUFFERS; read by within::<1, BUFFERS>,
        /// With 0, the capture node has no controls. The sensor's node keeps its own.
        Capture "node_controls" => node_controls: bool = true,
        /// The driver name that the media device and the video nodes report. It can have up to 15
        /// bytes.
        Node "driver_name" => driver_name: Name<16> = Name::truncated("viscam"); read by name,
        /// The card name that the video nodes report. The media device reports it as its model. It
        /// can have up to 31 bytes.
        Node "card_name" => card_name: Name<32> = Name::truncated("viscam"); read by name,
        /// The name of the sensor's entity. It can have up to 31 bytes.
        Shorthand "sensor_name" => sensor_name: Name<32> = Name::truncated("viscam-sensor");
            read by sensor_name,
    }
    besides {
        /// What the node imposes on `bytesperline`.
        stride: StridePolicy = StridePolicy::TIGHT => {
            /// The node pads each row: it adds this many bytes to the `bytesperline` that the
            /// pixels need. The value can be up to 4096.
            Capture "stride_padding" => padding; read by within::<0, { StridePolicy::LIMIT }>,
            /// After it has added `stride_padding`, the node rounds `bytesperline` up to a multiple
            /// of this number. The value can be from 1 to 4096.
            Capture "stride_align" => align; read by within::<1, { StridePolicy::LIMIT }>,
        },
    }
}

fields! {
    /// The attributes that say who a camera is, which nodes it has, and how it starts.
    Device {
        /// The bus info that all nodes report. It can have up to 31 bytes. If it is empty, they
        /// report `platform:viscam.N`.
        "bus_info" => bus_info: Name<32> = Name::default(),
        /// The serial number that the media device reports. It can have up to 39 bytes.
        "serial" => serial: Name<40> = Name::default(),
        /// The names of the node's inputs, one on each line. All inputs show the same picture. If
        /// the list is empty, the node has one input, called `Camera`.
        Capture "inputs" => inputs: List<Name<32>> = List::new(),
        /// The N that the first video node asks for in `/dev/videoN`, up to 255. If that number is
        /// taken, the node gets the next free one. The camera's other video nodes get the numbers
        /// after it.
        "video_number" => video_number: Option<u32> = None,
        /// With 1, a program can get frames from the node with `read()`. This needs
        /// `multiplanar=0`, and a `min_buffers` of at most 32.
        Capture "read" => read: bool = false,
        /// With 1, the camera has a metadata node, as a USB webcam does.
        Shorthand "metadata_node" => metadata_node: bool = false,
        /// With 1, the sensor gets a scene node, which is a video output node. The camera shows the
        /// frames that a program writes to that node.
        Sensor "scene_node" => scene_node: bool = false,
        /// The index of the input that is selected when the camera is plugged in.
        Capture "initial_input" => initial_input: u32 = 0,
        /// The fourcc of the format that the node starts in. It is ignored unless the node lists
        /// that format. If S_FMT asks for a format that is not listed, the node also uses this one.
        Capture "initial_format" => initial_format: Option<FourCc> = None,
        /// The node starts at the listed size that is closest to this, such as `640x480`.
        Capture "initial_size" => initial_size: Option<Size> = None,
        /// The node starts at the listed frame interval that is closest to this, such as `1/30`.
        /// With `negotiation=uvc`, every S_FMT also resets the interval to that one.
        Capture "initial_interval" => initial_interval: Option<Fraction> = None,
        /// The chroma subsampling of JPEG frames: `422` or `420`.
        Capture "jpeg_subsampling" => jpeg_subsampling: Subsampling = Subsampling::C422,
        /// With 0, JPEG frames leave out their Huffman tables, as those of many webcams do.
        Capture "jpeg_huffman_tables" => jpeg_huffman_tables: bool = true,
        /// With 1, the camera has a CSI-2 receiver between the sensor and the scaler. Programs can
        /// enable and disable the receiver's links. This needs `io_mc=1`.
        Shorthand "receiver" => receiver: bool = false,
        /// With 0, the receiver's links start out disabled, so a program must enable them before it
        /// can stream. The value 0 needs `receiver=1`.
        Shorthand "links_enabled" => links_enabled: bool = true,
        /// With 1, the camera has a second capture node, which gets the receiver's frames without
        /// scaling or conversion. This needs `receiver=1`.
        Shorthand "raw_node" => raw_node: bool = false,
        /// With 1, the camera has a lens, which an ancillary link ties to the sensor.
        Shorthand "lens" => lens: bool = false,
        /// The value of the lens's `focus_absolute` control at which the chart is sharp, from 0 to
        /// 1023. The control starts at this value.
        Lens "lens_focus" => lens_focus: u32 = 400,
        /// The hardware revision that the media device reports.
        "hw_revision" => hw_revision: u32 = 0,
        /// How the node answers S_FMT and S_PARM. With `sensor`, the node offers what its
        /// sub-devices can do: sizes are even, a program can ask for a larger `bytesperline`, and a
        /// webcam's Bayer order follows the flips. S_FMT keeps the frame rate, and the rate can
        /// change during a stream. With `uvc`, the node behaves as uvcvideo does: frames have
        /// exactly one of the listed formats, sizes and rates. S_FMT resets the frame rate, and the
        /// rate cannot change during a stream. If this is empty, a node with described formats uses
        /// `uvc`, and any other node uses `sensor`.
        Capture "negotiation" => negotiation: Option<Negotiation> = None,
    }
}

fields! {
    /// The attributes that describe a sensor. With each at its default, it is viscam's own.
    Sensor {
        /// The size of the whole pixel array, which NATIVE_SIZE reports. If this is empty, the
        /// array is just large enough to have the active area at its centre.
        Sensor "sensor_array" => array: Option<Size> = None,
        /// The active area, which is the part of the pixel array that sees the scene, such as
        /// `(8,8)/3280x2464`. The scene is stretched to fill it. If this is empty, the area is all
        /// of `sensor_array`. If that is empty too, the area is just large enough for
        /// `sensor_modes`. With none of the three, it is the built-in sensor's `(8,8)/3840x2160`.
        Sensor "sensor_area" => area: Option<Rect> = None,
        /// The sensor's bus codes, such as `SGBRG10_1X10`. Give Bayer codes in the order that the
        /// sensor sends with both flips off. If S_FMT asks for a code that is not listed, the
        /// sensor uses the first one. A camera that lists no entities offers only the pixel formats
        /// that its scaler can make from these codes. If the list is empty, the sensor has all the
        /// codes of the built-in sensor.
        Sensor "sensor_codes" => codes: List<BusCode> = List::new(),
        /// The sensor's modes, one on each line, and at most 64. Each line is a size, followed by
        /// any of `window=`, `codes=`, `pixel_rate=`, `link_frequency=`, `hblank=` and `vblank=`.
        /// If the list is empty, the sensor has the five modes of the built-in sensor.
        Sensor "sensor_modes" => modes: List<SensorMode> = List::new(),
        /// The range of the `analogue_gain` control, followed by the formula that turns its value
        /// `x` into a gain. There are three kinds of formula: linear, as in `16-1023 x/16`;
        /// reciprocal, as in `0-232 256/(256-x)`; and decibels for each step, as in `0-240 0.3dB`.
        /// The control's default is the value that is closest to a gain of one.
        Sensor "sensor_gain" => gain: Gain = Gain::DEFAULT,
        /// The names of the items in the `test_pattern` menu, one on each line. Each item shows the
        /// built-in pattern that has the same index, and items after the sixth show the colour
        /// bars. To choose another pattern for an item, end its line in `= N`, where N is that
        /// pattern's index: for example, `Stripes = 1`. If the list is empty, the menu has the six
        /// built-in items.
        Sensor "sensor_patterns" => patterns: List<PatternItem> = List::new(),
        /// The direction that the `camera_orientation` control reports: `front`, `back` or
        /// `external`.
        Sensor "sensor_orientation" => orientation: Orientation = Orientation::External,
        /// The angle that the `camera_sensor_rotation` control reports, from 0 to 359 degrees.
        /// Neither this attribute nor `sensor_orientation` turns the picture.
        Sensor "sensor_rotation" => rotation: u32 = 0,
        /// The label that is drawn into the sensor's frames with the stamp, so that they can be
        /// told from those of other sensors. It is a number from 1 to 255, or 0 for no label. If
        /// this is empty, a camera with several sensors numbers them from 1 in order, and the
        /// sensor of a camera with only one has no label.
        Sensor "sensor_label" => label: Option<u32> = None; read by label,
        /// The minimum of the `exposure` control, in lines.
        Sensor "exposure_min" => exposure_min: u32 = 1,
        /// The default of the `exposure` control, in lines. At this exposure the scene has its
        /// normal brightness. If a mode's default frame length is too short for this exposure, the
        /// longest one that fits takes its place.
        Sensor "exposure_default" => exposure_default: u32 = EXPOSURE_DEFAULT,
        /// The maximum of the `exposure` control is the frame length (height plus vertical
        /// blanking) minus this many lines.
        Sensor "exposure_margin" => exposure_margin: u32 = EXPOSURE_MARGIN,
        /// How many frames it takes for a new exposure to take effect, from 1 to 8. With a delay of
        /// 2, an exposure that a program sets after FRAME_SYNC of frame N applies from frame N + 2.
        Sensor "exposure_delay" => exposure_delay: u32 = 1,
        /// How many frames it takes for a new gain to take effect, from 1 to 8. It is counted in
        /// the same way as `exposure_delay`.
        Sensor "gain_delay" => gain_delay: u32 = 1,
        /// How many frames it takes for a new blanking to take effect, from 1 to 8. It is counted
        /// in the same way as `exposure_delay`. The blanking of a frame sets the time from that
        /// frame to the next.
        Sensor "blanking_delay" => blanking_delay: u32 = 1,
        /// With 1, Bayer samples are proportional to the light, as a real sensor's are. With 0,
        /// they hold sRGB levels.
        Sensor "raw_linear" => raw_linear: bool = false,
        /// The value of a sample that gets no light, on a 16-bit scale, up to 32767. For example,
        /// 4096 gives a black level of 64 in a 10-bit format. This needs `raw_linear=1`.
        Sensor "black_level" => black_level: u32 = 0,
        /// How strongly red samples respond to white light, in thousandths of the green response,
        /// up to 4000. With 500, they respond half as strongly as green ones, which a program's
        /// white balance has to correct. This needs `raw_linear=1`.
        Sensor "red_response" => red_response: u32 = 1000,
        /// How strongly blue samples respond to white light, in thousandths of the green response,
        /// up to 4000. This needs `raw_linear=1`.
        Sensor "blue_response" => blue_response: u32 = 1000,
        /// The amplitude of the noise in Bayer samples, on a 16-bit scale, up to 32767. Noise
        /// changes a sample by at most this much, up or down. This needs `raw_linear=1`.
        Sensor "noise" => noise: u32 = 0,
        /// The seed of the noise. The same seed gives the same noise on every run.
        Sensor "noise_seed" => noise_seed: u32 = 0,
        /// With 1, the chart has a light grey backdrop instead of the usual blue one. The scene is
        /// then light and grey on average, as automatic exposure and white balance assume. With the
        /// blue backdrop, the simplest kind of white balance turns the chart's grey steps green.
        Sensor "grey_world" => grey_world: bool = false,
    }
}

copied!(StridePolicy);

text_lists! {
    Name<32>: Lines, limits::INPUTS, "inputs";
}

/// Reads a name that is not empty.
fn name<const N: usize>(text: &str) -> Result<Name<N>, Error<'_>> {
    Name::parse(text.as_bytes())
}

fn label(text: &str) -> Result<Option<u32>, Error<'_>> {
    (!text.is_empty())
        .then(|| within::<0, 255>(text))
        .transpose()
}

fn sensor_name(text: &str) -> Result<Name<32>, Error<'_>> {
    let name = name(text)?;
    match [SCALER_NAME, CAPTURE_NAME].contains(&name.as_c_str()) {
        true => Err(Error::NameTaken),
        false => Ok(name),
    }
}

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
        /// With 1, the camera is media-controller-centric: the program sets every pad. With 0, it is
        /// a webcam: the capture node sets up the sub-devices, whose own nodes are read-only.
        "io_mc" => io_mc: bool = true,
        /// With 1, the node has the multi-planar API in place of the single-planar one, and offers
        /// the formats that only this API has.
        Capture "multiplanar" => multiplanar: bool = false,
        /// The pixel formats that the node offers, in order, by their V4L2 names or their fourccs.
        /// `all` stands for every uncompressed format.
        Capture "formats" => formats: FormatList = FormatList::ALL,
        /// How the node lists its sizes, unless its formats are described. `stepwise` is a range in
        /// steps of 2. `continuous` is the same range in steps of 1, though S_FMT still rounds an odd
        /// size down. `discrete` lists the sizes of the sensor's modes; S_FMT then picks the nearest,
        /// and a webcam cannot crop.
        Capture "frame_sizes" => frame_sizes: SizeStyle = SizeStyle::Stepwise,
        /// How a webcam lists its frame rates. `continuous` is 1 to 120 fps. `discrete` lists 120, 60,
        /// 50, 30, 25, 24, 20, 15, 10 and 5 fps, and S_PARM picks the nearest. With `none`, the node
        /// has no ENUM_FRAMEINTERVALS.
        Capture "frame_intervals" => frame_intervals: IntervalStyle = IntervalStyle::Continuous,
        /// With 0, the node has no G_PARM or S_PARM. A media-controller-centric node has them only if
        /// it lists frame rates.
        Capture "s_parm" => s_parm: bool = true,
        /// With 1, the sensor's node has the frame interval ioctls. They read and set its blanking.
        Sensor "sensor_intervals" => sensor_intervals: bool = false,
        /// REQBUFS grants at least this many buffers, from 1 to 256.
        Capture "min_buffers" => min_buffers: u32 = 1; read by within::<1, BUFFERS>,
        /// REQBUFS grants at most this many buffers, from 1 to 256. CREATE_BUFS can always go on to
        /// 32.
        Capture "max_buffers" => max_buffers: u32 = MAX_BUFFERS; read by within::<1, BUFFERS>,
        /// With 0, the capture node has no controls. The sensor's node keeps its own.
        Capture "node_controls" => node_controls: bool = true,
        /// The driver that the media device and the video nodes report, in up to 15 bytes.
        Node "driver_name" => driver_name: Name<16> = Name::truncated("viscam"); read by name,
        /// The card that the video nodes report, and the model of the media device, in up to 31 bytes.
        Node "card_name" => card_name: Name<32> = Name::truncated("viscam"); read by name,
        /// The name of the sensor's entity, in up to 31 bytes.
        Shorthand "sensor_name" => sensor_name: Name<32> = Name::truncated("viscam-sensor");
            read by sensor_name,
    }
    besides {
        /// What the node imposes on `bytesperline`.
        stride: StridePolicy = StridePolicy::TIGHT => {
            /// The node adds this many bytes to the least `bytesperline`, up to 4096.
            Capture "stride_padding" => padding; read by within::<0, { StridePolicy::LIMIT }>,
            /// The node then rounds `bytesperline` up to a multiple of this, up to 4096.
            Capture "stride_align" => align; read by within::<1, { StridePolicy::LIMIT }>,
        },
    }
}

fields! {
    /// The attributes that say who a camera is, which nodes it has, and how it starts.
    Device {
        /// The bus info of all nodes, in up to 31 bytes. If it is empty they report
        /// `platform:viscam.N`.
        "bus_info" => bus_info: Name<32> = Name::default(),
        /// The serial number of the media device, in up to 39 bytes.
        "serial" => serial: Name<40> = Name::default(),
        /// The names of the node's inputs, one a line. All show the same picture. If there are
        /// none, it has one called `Camera`.
        Capture "inputs" => inputs: List<Name<32>> = List::new(),
        /// The N that the first video node wants in `/dev/videoN`, up to 255. If that is taken, it
        /// gets the next free number. The other video nodes follow it.
        "video_number" => video_number: Option<u32> = None,
        /// With 1, the node has `read()`. That needs `multiplanar=0`, and a `min_buffers` of at most
        /// 32.
        Capture "read" => read: bool = false,
        /// With 1, the camera has a metadata node, as a USB webcam does.
        Shorthand "metadata_node" => metadata_node: bool = false,
        /// With 1, the sensor gets an output node. It sees the frames that a program writes there.
        Sensor "scene_node" => scene_node: bool = false,
        /// The index of the input that is selected at first.
        Capture "initial_input" => initial_input: u32 = 0,
        /// The fourcc that the node has at first, if it lists that. S_FMT also uses it in place of
        /// one that is not listed.
        Capture "initial_format" => initial_format: Option<FourCc> = None,
        /// The node starts at the listed size that is closest to this, such as `640x480`.
        Capture "initial_size" => initial_size: Option<Size> = None,
        /// The node starts at the listed frame interval that is closest to this, such as `1/30`. With
        /// `negotiation=uvc`, each S_FMT goes back to it.
        Capture "initial_interval" => initial_interval: Option<Fraction> = None,
        /// The chroma subsampling of JPEG frames: `422` or `420`.
        Capture "jpeg_subsampling" => jpeg_subsampling: Subsampling = Subsampling::C422,
        /// With 0, JPEG frames leave out their Huffman tables, as those of many webcams do.
        Capture "jpeg_huffman_tables" => jpeg_huffman_tables: bool = true,
        /// With 1, a CSI-2 receiver follows the sensor, and programs can switch its links. It needs
        /// `io_mc=1`.
        Shorthand "receiver" => receiver: bool = false,
        /// With 0, the receiver's links are disabled at first.
        Shorthand "links_enabled" => links_enabled: bool = true,
        /// With 1, a second capture node takes the receiver's frames as they are.
        Shorthand "raw_node" => raw_node: bool = false,
        /// With 1, a lens belongs to the sensor by an ancillary link.
        Shorthand "lens" => lens: bool = false,
        /// The lens starts with this `focus_absolute`, from 0 to 1023, and the chart is sharp
        /// there.
        Lens "lens_focus" => lens_focus: u32 = 400,
        /// The hardware revision of the media device.
        "hw_revision" => hw_revision: u32 = 0,
        /// How the node answers S_FMT and S_PARM. With `sensor`, it passes on what the sub-devices do:
        /// sizes are even, a longer `bytesperline` is honoured, a webcam's Bayer order follows the
        /// flips, and the frame rate outlasts S_FMT and can change while streaming. With `uvc`, it
        /// behaves as uvcvideo does: frames have exactly a listed format, size and rate, and S_FMT
        /// resets the rate, which is fixed while streaming. If this is empty, a node with described
        /// formats uses `uvc`, and any other uses `sensor`.
        Capture "negotiation" => negotiation: Option<Negotiation> = None,
    }
}

fields! {
    /// The attributes that describe a sensor. With each at its default, it is viscam's own.
    Sensor {
        /// The size of the whole pixel array, which NATIVE_SIZE reports. If this is empty, it is
        /// the active area with equal margins on each side.
        Sensor "sensor_array" => array: Option<Size> = None,
        /// The active area: the part of the array that sees the scene, such as `(8,8)/3280x2464`.
        /// The scene is stretched to fill it. If this is empty, it is all of `sensor_array`, or
        /// else just large enough for the modes.
        Sensor "sensor_area" => area: Option<Rect> = None,
        /// The sensor's bus codes, such as `SGBRG10_1X10`, in the Bayer order that it sends with
        /// both flips off. If S_FMT asks for a code that is not listed, the sensor uses the first
        /// one. A camera that lists no entities does not offer a pixel format that its scaler
        /// cannot make of them. If there are none, the sensor has all of viscam's usual ones.
        Sensor "sensor_codes" => codes: List<BusCode> = List::new(),
        /// The sensor's modes, one a line, up to 64. Each is a size, and then any of `window=`,
        /// `codes=`, `pixel_rate=`, `link_frequency=`, `hblank=` and `vblank=`. If there are none,
        /// it has viscam's five.
        Sensor "sensor_modes" => modes: List<SensorMode> = List::new(),
        /// The range of `analogue_gain`, and the gain that a value `x` stands for: for example
        /// `16-1023 x/16`, `0-232 256/(256-x)`, or `0-240 0.3dB` for that much with each step. The
        /// control's default is the value that is closest to a gain of one.
        Sensor "sensor_gain" => gain: Gain = Gain::DEFAULT,
        /// The items of the `test_pattern` menu, one a line. Each shows viscam's pattern with the
        /// same index, or that with index N if it ends in `= N`. Past the sixth, they show the
        /// bars. If there are none, the menu has viscam's own six.
        Sensor "sensor_patterns" => patterns: List<PatternItem> = List::new(),
        /// Which way the sensor says that it faces: `front`, `back` or `external`.
        Sensor "sensor_orientation" => orientation: Orientation = Orientation::External,
        /// By how many degrees the sensor says that it is turned, from 0 to 359. This does not turn
        /// the picture, and neither does `sensor_orientation`.
        Sensor "sensor_rotation" => rotation: u32 = 0,
        /// The shortest exposure, in lines.
        Sensor "exposure_min" => exposure_min: u32 = 1,
        /// The exposure at first, in lines. This, or as much of it as fits in the mode's first
        /// frame length, leaves the scene as bright as it is.
        Sensor "exposure_default" => exposure_default: u32 = EXPOSURE_DEFAULT,
        /// The longest exposure is this many lines shorter than the frame.
        Sensor "exposure_margin" => exposure_margin: u32 = EXPOSURE_MARGIN,
        /// An exposure that is written after FRAME_SYNC of frame N holds from frame N plus this,
        /// which is from 1 to 8.
        Sensor "exposure_delay" => exposure_delay: u32 = 1,
        /// A gain that is written after FRAME_SYNC of frame N holds from frame N plus this, which
        /// is from 1 to 8.
        Sensor "gain_delay" => gain_delay: u32 = 1,
        /// A blanking that is written after FRAME_SYNC of frame N holds from frame N plus this,
        /// which is from 1 to 8. A frame's blanking sets the time to the next frame.
        Sensor "blanking_delay" => blanking_delay: u32 = 1,
        /// With 1, Bayer samples are linear in light, as a real sensor's are. With 0, they hold sRGB
        /// levels.
        Sensor "raw_linear" => raw_linear: bool = false,
        /// The sample that stands for no light, on a 16-bit scale, up to 32767: 4096 is 64 at 10
        /// bits. It needs `raw_linear=1`.
        Sensor "black_level" => black_level: u32 = 0,
        /// How strongly red samples respond to white light, in thousandths of the green response,
        /// up to 4000. White balance has to correct that. It needs `raw_linear=1`.
        Sensor "red_response" => red_response: u32 = 1000,
        /// How strongly blue samples respond to white light, in thousandths of the green response, up
        /// to 4000. It needs `raw_linear=1`.
        Sensor "blue_response" => blue_response: u32 = 1000,
        /// The most that noise adds to a sample or takes from it, on a 16-bit scale, up to 32767.
        /// It needs `raw_linear=1`.
        Sensor "noise" => noise: u32 = 0,
        /// The same seed gives the same noise.
        Sensor "noise_seed" => noise_seed: u32 = 0,
        /// With 1, the chart hangs on a wall that makes the scene light and grey on average, as
        /// automatic exposure and white balance assume. On the usual blue wall, the simplest white
        /// balance turns the grey steps green.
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

fn sensor_name(text: &str) -> Result<Name<32>, Error<'_>> {
    let name = name(text)?;
    match [SCALER_NAME, CAPTURE_NAME].contains(&name.as_c_str()) {
        true => Err(Error::NameTaken),
        false => Ok(name),
    }
}

// SPDX-License-Identifier: GPL-2.0

//! Named descriptions, each a kind of camera that programs meet.

use serde::{Serialize, Serializer};
use std::fmt;

/// A kind of camera.
#[derive(Debug, Serialize)]
pub struct Profile {
    pub name: &'static str,
    pub about: &'static str,
    /// The configfs attributes that differ from their defaults, if those are all there is to it.
    /// [`Self::file`] has the whole camera.
    #[serde(serialize_with = "as_map")]
    pub attributes: &'static [(&'static str, &'static str)],
}

/// The Bayer formats that libcamera's software ISP takes, the usual one of a CSI-2 receiver first.
macro_rules! isp_formats {
    () => {
        "SRGGB10P SGRBG10P SGBRG10P SBGGR10P SRGGB10 SGRBG10 SGBRG10 SBGGR10 \
         SRGGB12 SGRBG12 SGBRG12 SBGGR12 SRGGB8 SGRBG8 SGBRG8 SBGGR8"
    };
}

/// Every profile.
pub const PROFILES: &[Profile] = &[
    Profile {
        name: "default",
        about: "media-controller-centric, as the module loads it",
        attributes: &[],
    },
    Profile {
        name: "webcam",
        about: "set up through its video node, with lists of sizes and rates",
        attributes: &[
            ("io_mc", "0"),
            ("frame_sizes", "discrete"),
            ("frame_intervals", "discrete"),
        ],
    },
    Profile {
        name: "basic",
        about: "a webcam with one format, two buffers, no frame rates and no controls",
        attributes: &[
            ("io_mc", "0"),
            ("formats", "UYVY"),
            ("frame_sizes", "discrete"),
            ("frame_intervals", "none"),
            ("s_parm", "0"),
            ("max_buffers", "2"),
            ("node_controls", "0"),
        ],
    },
    Profile {
        name: "soc",
        about: "media-controller-centric and multi-planar, with padded rows",
        attributes: &[
            ("multiplanar", "1"),
            ("stride_padding", "32"),
            ("stride_align", "64"),
        ],
    },
    Profile {
        name: "soc-webcam",
        about: "as soc, but set up through its video node",
        attributes: &[
            ("io_mc", "0"),
            ("multiplanar", "1"),
            ("stride_padding", "32"),
            ("stride_align", "64"),
        ],
    },
    Profile {
        name: "raw",
        about: "media-controller-centric, with Bayer formats alone",
        attributes: &[(
            "formats",
            concat!(isp_formats!(), " SRGGB12P SGRBG12P SGBRG12P SBGGR12P"),
        )],
    },
    Profile {
        name: "libcamera",
        about: "taken up by libcamera, which delivers every format as it is sent",
        attributes: &[("driver_name", "dcmipp")],
    },
    Profile {
        name: "libcamera-isp",
        about: "taken up by libcamera, whose software ISP makes RGB of its Bayer formats",
        attributes: &[("driver_name", "qcom-camss"), ("formats", isp_formats!())],
    },
    Profile {
        name: "usb",
        about: "a USB webcam with YUYV and MJPG, the usual controls and a metadata node",
        attributes: &[],
    },
    Profile {
        name: "laptop",
        about: "a laptop's camera, with colour and infrared",
        attributes: &[],
    },
    Profile {
        name: "hdmi",
        about: "an HDMI capture stick, with large sizes and television's rates",
        attributes: &[],
    },
    Profile {
        name: "thermal",
        about: "a thermal camera, with small 16-bit frames at 8.7 fps",
        attributes: &[],
    },
    Profile {
        name: "depth",
        about: "a depth camera, with Z16 and infrared at up to 300 fps",
        attributes: &[],
    },
    Profile {
        name: "csi",
        about: "a Bayer sensor that libcamera knows, with a receiver, a raw node and a lens",
        attributes: &[],
    },
    Profile {
        name: "isp",
        about: "a Bayer sensor and an ISP, with two resizers, statistics and parameters",
        attributes: &[],
    },
    Profile {
        name: "serdes",
        about: "four sensors behind serializers and a deserializer, with routes to a node each",
        attributes: &[],
    },
];

/// The known sensors. Each can be used as a profile, and describes a pasted sensor of its name.
pub const SENSORS: &[Profile] = &[
    Profile {
        name: "imx219",
        about: "8 MP Bayer, in Raspberry Pi's Camera Module 2",
        attributes: &[],
    },
    Profile {
        name: "imx296",
        about: "1.6 MP Bayer, in Raspberry Pi's Global Shutter Camera",
        attributes: &[],
    },
    Profile {
        name: "imx477",
        about: "12 MP Bayer, in Raspberry Pi's High Quality Camera",
        attributes: &[],
    },
    Profile {
        name: "imx708",
        about: "12 MP Bayer with a lens, in Raspberry Pi's Camera Module 3",
        attributes: &[],
    },
    Profile {
        name: "ov5640",
        about: "5 MP with an ISP of its own, which sends YUV, RGB or Bayer",
        attributes: &[],
    },
    Profile {
        name: "ov5647",
        about: "5 MP Bayer, in Raspberry Pi's Camera Module 1",
        attributes: &[],
    },
];

macro_rules! files {
    ($folder:literal: $($name:literal)+) => {
        &[$(($name, include_str!(concat!("../", $folder, "/", $name, ".toml")))),+]
    };
}

/// The file of each profile, which is what a camera is made of.
const FILES: &[(&str, &str)] = files!("profiles":
    "default" "webcam" "basic" "soc" "soc-webcam" "raw" "libcamera" "libcamera-isp"
    "usb" "laptop" "hdmi" "thermal" "depth" "csi" "isp" "serdes"
);

const SENSOR_FILES: &[(&str, &str)] =
    files!("sensors": "imx219" "imx296" "imx477" "imx708" "ov5640" "ov5647");

/// The name of each profile and each known sensor.
pub fn names() -> impl Iterator<Item = &'static str> {
    PROFILES.iter().chain(SENSORS).map(|it| it.name)
}

/// The profile or the known sensor with this name, in either letter case.
pub fn find(name: &str) -> Option<&'static Profile> {
    let mut profiles = PROFILES.iter().chain(SENSORS);
    profiles.find(|it| it.name.eq_ignore_ascii_case(name))
}

impl Profile {
    /// Whether there is more to it than [`Self::attributes`] say.
    pub fn is_described(&self) -> bool {
        let file = self.file();
        let is_setting = |line: &&str| !line.is_empty() && !line.starts_with('#');
        // One line is the version.
        self.attributes.is_empty() && file.lines().filter(is_setting).count() > 1
    }

    /// Its description file. A profile that is not one of [`PROFILES`] or [`SENSORS`] has its
    /// attributes alone.
    pub fn file(&self) -> String {
        let mut files = FILES.iter().chain(SENSOR_FILES);
        if let Some((_, text)) = files.find(|(name, _)| *name == self.name) {
            return (*text).to_owned();
        }
        let entry = |&(key, value): &(&str, &str)| (key.to_owned(), value.into());
        let attributes: toml::Table = self.attributes.iter().map(entry).collect();
        format!("version = 1\n{attributes}")
    }
}

fn as_map<S: Serializer>(pairs: &[(&str, &str)], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().copied())
}

/// The report of `viscam-ctl profiles`.
#[derive(Serialize)]
pub struct Listing(Vec<Listed>);

#[derive(Serialize)]
struct Listed {
    #[serde(flatten)]
    profile: &'static Profile,
    /// Whether it is a known sensor.
    sensor: bool,
}

impl Default for Listing {
    fn default() -> Self {
        let list = |all: &'static [Profile], sensor| {
            all.iter().map(move |profile| Listed { profile, sensor })
        };
        Self(list(PROFILES, false).chain(list(SENSORS, true)).collect())
    }
}

impl fmt::Display for Listing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let listed = |sensor| self.0.iter().filter(move |it| it.sensor == sensor);
        for Listed { profile, .. } in listed(false) {
            write!(f, "{:16} {}", profile.name, profile.about)?;
            let pair = |(key, value): &(&str, &str)| format!("{key}={}", value.replace(' ', ","));
            let pairs: Vec<_> = profile.attributes.iter().map(pair).collect();
            if !pairs.is_empty() {
                write!(f, " ({})", pairs.join(" "))?;
            }
            if profile.is_described() {
                write!(f, " (see viscam-ctl describe {})", profile.name)?;
            }
            writeln!(f)?;
        }
        writeln!(f, "\nKnown sensors, which can be used as profiles too:")?;
        listed(true).try_for_each(|it| writeln!(f, "{:16} {}", it.profile.name, it.profile.about))
    }
}

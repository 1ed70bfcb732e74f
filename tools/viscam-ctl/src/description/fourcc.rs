// SPDX-License-Identifier: GPL-2.0

//! Fourccs, whether or not viscam can draw them.

use crate::parse;
use anyhow::Result;
use viscam_model::description::{Format, FormatFlags, FourCc, Text};
use viscam_model::v4l2::pixel::PixelFormat;

/// The kernel's uncompressed formats that viscam cannot draw, by the bits that a pixel takes.
const BITS: &[(u32, &str)] = &[
    (4, "CNF4"),
    (
        8,
        "Y04 Y06 PAL8 UV8 HI24 aBA8 aGA8 agA8 aRA8 bBA8 bGA8 BD10 bRA8 S680 PC1R PC1G PC1g PC1B \
         PC1M PC2R PC2G PC2g PC2B PC2M",
    ),
    (9, "YUV9 YVU9"),
    (10, "Y10B"),
    (11, "ip3y ip3b ip3g ip3G ip3r CR10"),
    (
        12,
        "Y41P M420 411P VT12 HM12 ST12 AT12 TM12 VM12 NA12 MM21 S920 S501 S505 S508 CITV KONI",
    ),
    (13, "CR12"),
    (15, "NV15 VT15 AX12-BE NT12-BE MT2T MT2R"),
    (16, "Y012 YYUV Y8I TM60 CR14"),
    (20, "NV20"),
    (22, "CR20"),
    (24, "P012 PM12 T010 Y12I"),
    (32, "RX30 RA30 AR30 Y210 Y212 Y216 Y16I INZI"),
    (48, "B312 BGR6 RGB6 Y312"),
    (64, "B412"),
];

/// The kernel's compressed formats beyond viscam's own.
const COMPRESSED: &str = "dvsd MPEG AVC1 M264 H263 MPG1 MPG2 MG2S MPG4 XVID VC1G VC1L VP80 VP8F \
    VP90 VP9F HEVC FWHT SFWH S264 S265 AV1F AV01 SPK0 RV30 RV40 CPIA WNVA S910 PWC1 PWC2 E625 \
    S561 P207 M310 JL20 SONX 905C PJPG O511 O518 JPGL S401 S5CI MT21 Q08C Q10C AJPG HXTL";

fn is_in(list: &str, fourcc: FourCc) -> bool {
    list.split(' ').any(|it| FourCc::read(it) == Ok(fourcc))
}

fn bits_per_pixel(fourcc: FourCc) -> Option<u32> {
    let row = BITS.iter().find(|(_, list)| is_in(list, fourcc));
    row.map(|&(bits, _)| bits)
}

pub fn is_drawn(fourcc: FourCc) -> bool {
    PixelFormat::by_fourcc(fourcc.0).is_some()
}

/// Whether the kernel knows the fourcc, and so names it itself.
pub fn is_known(fourcc: FourCc) -> bool {
    is_drawn(fourcc) || bits_per_pixel(fourcc).is_some() || is_in(COMPRESSED, fourcc)
}

/// A format of which nothing is said but its fourcc.
pub fn plain_format(fourcc: FourCc) -> Format {
    let mut format = Format::default();
    format.fourcc = fourcc;
    if fourcc.pixel_format().codec().is_some() || is_in(COMPRESSED, fourcc) {
        format.flags = FormatFlags(FormatFlags::COMPRESSED);
    }
    if let Some(bits) = bits_per_pixel(fourcc) {
        format.bits_per_pixel = bits;
    }
    format
}

/// Any name of a format that viscam draws, any four letters, a number, or nothing for 0.
pub fn read(text: &str) -> Result<FourCc> {
    let literal = match text.trim() {
        "" => return Ok(FourCc(0)),
        text => FourCc::read(text).ok(),
    };
    match literal.filter(|&fourcc| is_known(fourcc)) {
        Some(known) => Ok(known),
        None => match parse::format(text) {
            Ok(format) => Ok(FourCc(format.fourcc)),
            Err(error) => literal.ok_or(error),
        },
    }
}

/// What [`read`] reads back: letters that are another name of some format become a number.
pub fn show(fourcc: FourCc) -> String {
    let letters = fourcc.to_string();
    match read(&letters) {
        Ok(same) if same == fourcc => letters,
        _ => format!("{:#010x}", fourcc.0),
    }
}

//! The picture formats, and how each is recognised.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::Problem;

/// A format that frames can be written in. All are lossless.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Format {
    Png,
    Tiff,
    Dpx,
    Exr,
}

impl Format {
    pub const ALL: [Self; 4] = [Self::Png, Self::Tiff, Self::Dpx, Self::Exr];

    pub fn extension(self) -> &'static str {
        match self {
            Self::Png => "png",
            Self::Tiff => "tiff",
            Self::Dpx => "dpx",
            Self::Exr => "exr",
        }
    }

    /// Whether its header has a rate, a coding and a timecode.
    pub fn is_for_film(self) -> bool {
        matches!(self, Self::Dpx | Self::Exr)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(Codec::from(*self).name())
    }
}

impl FromStr for Format {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let named = |&format: &Self| Codec::of_extension(text) == Some(format.into());
        Self::ALL.into_iter().find(named).ok_or_else(|| "the formats are png, tiff, dpx and exr".into())
    }
}

/// A format that frames can be read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Codec {
    Png,
    Jpeg,
    Tiff,
    Dpx,
    Exr,
}

impl Codec {
    pub fn name(self) -> &'static str {
        match self {
            Self::Png => "PNG",
            Self::Jpeg => "JPEG",
            Self::Tiff => "TIFF",
            Self::Dpx => "DPX",
            Self::Exr => "EXR",
        }
    }

    /// The format that frames read from this one are written in.
    pub fn lossless(self) -> Format {
        Format::ALL.into_iter().find(|&format| self == format.into()).unwrap_or(Format::Png)
    }

    pub fn of_name(path: &Path) -> Option<Self> {
        Self::of_extension(path.extension()?.to_str()?)
    }

    fn of_extension(extension: &str) -> Option<Self> {
        const KNOWN: [(&str, Codec); 7] = [
            ("png", Codec::Png),
            ("dpx", Codec::Dpx),
            ("tif", Codec::Tiff),
            ("tiff", Codec::Tiff),
            ("exr", Codec::Exr),
            ("jpg", Codec::Jpeg),
            ("jpeg", Codec::Jpeg),
        ];
        KNOWN.into_iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|(_, codec)| codec)
    }

    /// The format of a file that begins with these bytes.
    pub(crate) fn of_content(start: &[u8]) -> Result<Self, Problem> {
        match start {
            [] => Err(Problem::Empty),
            [0x89, b'P', b'N', b'G', ..] => Ok(Self::Png),
            [0xff, 0xd8, 0xff, ..] => Ok(Self::Jpeg),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Ok(Self::Tiff),
            [b'S', b'D', b'P', b'X', ..] | [b'X', b'P', b'D', b'S', ..] => Ok(Self::Dpx),
            [0x76, 0x2f, 0x31, 0x01, ..] => Ok(Self::Exr),
            _ => Err(Problem::Unfit("this is not a DPX, TIFF, EXR, PNG or JPEG picture".into())),
        }
    }
}

impl From<Format> for Codec {
    fn from(format: Format) -> Self {
        match format {
            Format::Png => Self::Png,
            Format::Tiff => Self::Tiff,
            Format::Dpx => Self::Dpx,
            Format::Exr => Self::Exr,
        }
    }
}

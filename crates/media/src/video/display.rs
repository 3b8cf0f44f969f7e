//! What a video says of how its frames are to be shown, besides their colour tags.

use serde_json::Value;

use super::json::{list, text};

/// A word in FFmpeg's name for some data that no export holds, and what we call those data.
const UNWRITABLE: [(&str, &str); 5] = [
    ("hdr dynamic", "the dynamic HDR data"),
    ("dovi", "the Dolby Vision data"),
    ("closed captions", CAPTIONS),
    ("stereo 3d", "the stereoscopic layout"),
    ("icc profile", "the ICC profile"),
];
pub(super) const CAPTIONS: &str = "the closed captions";

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct DisplayData {
    /// How the picture is turned or mirrored, as ISO 14496-12 has it.
    pub matrix: Option<[i32; 9]>,
    pub mastering: Option<MasteringDisplay>,
    /// The brightest pixel and the brightest frame, in cd/m².
    pub light: Option<[u16; 2]>,
}

/// The display that HDR was graded on, by SMPTE ST 2086.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct MasteringDisplay {
    /// The x and y of red, green, blue and white.
    pub points: [[f64; 2]; 4],
    /// The most and the least, in cd/m².
    pub luminance: [f64; 2],
}

fn side_data(part: &Value) -> impl Iterator<Item = (String, &Value)> {
    list(&part["side_data_list"]).map(|data| (text(&data["side_data_type"]).to_lowercase(), data))
}

/// What a stream or a frame holds that no export can, in words for the user.
pub(super) fn unwritable(part: &Value) -> impl Iterator<Item = &'static str> {
    side_data(part).filter_map(|(kind, _)| Some(UNWRITABLE.iter().find(|(word, _)| kind.contains(word))?.1))
}

impl DisplayData {
    /// From what `ffprobe` says of a stream or a frame.
    pub(crate) fn of(part: &Value) -> Self {
        let named =
            |word| side_data(part).find(|(kind, _)| kind.replace(' ', "").contains(word)).map(|it| it.1);
        let matrix = |data: &Value| {
            let numbers =
                text(&data["displaymatrix"]).split_whitespace().filter_map(|word| word.parse().ok());
            Vec::from_iter(numbers).try_into().ok()
        };
        let mastering = |data: &Value| {
            let number = |name: &str| {
                let (above, below) = text(&data[name]).split_once('/')?;
                Some(above.parse::<f64>().ok()? / below.parse::<f64>().ok()?).filter(|it| it.is_finite())
            };
            let point = |name: &str| Some([number(&format!("{name}_x"))?, number(&format!("{name}_y"))?]);
            Some(MasteringDisplay {
                points: [point("red")?, point("green")?, point("blue")?, point("white_point")?],
                luminance: [number("max_luminance")?, number("min_luminance")?],
            })
        };
        let level = |data: &Value, name: &str| u16::try_from(data[name].as_u64()?).ok();
        Self {
            matrix: named("displaymatrix").and_then(matrix),
            mastering: named("masteringdisplay").and_then(mastering),
            light: named("contentlight")
                .and_then(|it| Some([level(it, "max_content")?, level(it, "max_average")?])),
        }
    }

    /// These data, and `other`'s where these say nothing.
    pub(crate) fn or(self, other: Self) -> Self {
        Self {
            matrix: self.matrix.or(other.matrix),
            mastering: self.mastering.or(other.mastering),
            light: self.light.or(other.light),
        }
    }

    /// The degrees by which the picture is turned anticlockwise, unless it is mirrored too.
    pub(crate) fn roll(self) -> Option<f64> {
        let [a, b, _, c, d, ..] = self.matrix?.map(f64::from);
        (a * d - b * c > 0.0).then(|| -b.atan2(a).to_degrees())
    }
}

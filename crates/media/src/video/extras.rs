//! What a video holds besides its frames.

use std::collections::BTreeSet;

use serde_json::Value;

use super::display::{DisplayData, unwritable};
use super::json::{list, tag, text};

/// Says `log` of a coding that ITU-T H.273 has no code point for.
pub(super) const CODING_TAG: &str = "reelmend_coding";

/// Tags that describe the file and not the film, or that are dealt with on their own.
const HOUSEKEEPING: [&str; 9] = [
    "compatible_brands",
    "creation_time",
    "duration",
    "encoder",
    "major_brand",
    "minor_version",
    "reel_name",
    CODING_TAG,
    "timecode",
];

#[derive(Debug)]
pub(super) struct Extras {
    pub sound: Vec<Sound>,
    /// The codec of each subtitle track.
    pub subtitles: Vec<String>,
    pub has_attachments: bool,
    pub chapters: Vec<Chapter>,
    pub reel_name: Option<String>,
    /// The title of the picture's track.
    pub track_title: Option<String>,
    /// The names of the file's tags, in lower case.
    pub tags: Vec<String>,
    pub display: DisplayData,
    /// What no export can hold, in words for the user.
    pub unwritable: BTreeSet<&'static str>,
}

#[derive(Debug)]
pub(super) struct Chapter {
    /// When it begins and ends, by the file's clock.
    pub seconds: [f64; 2],
    pub title: String,
}

#[derive(Debug)]
pub(super) struct Sound {
    /// Its number among the file's streams.
    pub stream: u64,
    pub codec: String,
    /// Samples a second.
    pub rate: u32,
    pub channels: u64,
    /// FFmpeg's name for the type that it decodes samples to.
    pub sample_type: String,
    /// The bits in a sample that count, if the track says.
    pub bits: Option<u64>,
}

impl Extras {
    /// From `ffprobe`'s report on a file, in which `video` is the stream of the picture.
    pub(crate) fn of(report: &Value, video: &Value) -> Self {
        let streams = || list(&report["streams"]);
        let of_type = |kind| streams().filter(move |stream| stream["codec_type"] == kind);
        let sound = |stream: &Value| Sound {
            stream: stream["index"].as_u64().unwrap_or(0),
            codec: text(&stream["codec_name"]).to_owned(),
            rate: text(&stream["sample_rate"]).parse().unwrap_or(0),
            channels: stream["channels"].as_u64().unwrap_or(0),
            sample_type: text(&stream["sample_fmt"]).trim_end_matches('p').to_owned(),
            bits: (text(&stream["bits_per_raw_sample"]).parse().ok())
                .or(stream["bits_per_sample"].as_u64())
                .filter(|&bits| bits > 0),
        };
        let chapter = |chapter: &Value| Chapter {
            seconds: ["start_time", "end_time"].map(|end| text(&chapter[end]).parse().unwrap_or(0.0)),
            title: tag(chapter, "title").unwrap_or_default().to_owned(),
        };
        let other_pictures = of_type("video").filter(|stream| stream["index"] != video["index"]);
        let other_pictures = other_pictures.map(|stream| match stream["disposition"]["attached_pic"] == 1 {
            true => "the attached pictures",
            false => "the other video tracks",
        });
        // QuickTime keeps timecode and chapters in tracks of their own.
        let data =
            of_type("data").find(|stream| !matches!(text(&stream["codec_tag_string"]), "tmcd" | "text"));
        let tags = report["format"]["tags"].as_object().into_iter().flatten();
        let tags = tags.map(|(name, _)| name.to_lowercase());
        Self {
            sound: of_type("audio").map(sound).collect(),
            subtitles: of_type("subtitle").map(|stream| text(&stream["codec_name"]).to_owned()).collect(),
            has_attachments: of_type("attachment").next().is_some(),
            chapters: list(&report["chapters"]).map(chapter).collect(),
            reel_name: (streams().chain([&report["format"]]))
                .find_map(|part| tag(part, "reel_name").map(str::to_owned)),
            track_title: tag(video, "title").map(str::to_owned),
            tags: tags.filter(|name| !HOUSEKEEPING.contains(&name.as_str())).collect(),
            display: DisplayData::of(video),
            unwritable: unwritable(video)
                .chain(
                    text(&video["pix_fmt"]).starts_with("xyz").then_some("the XYZ coding (it becomes RGB)"),
                )
                .chain(other_pictures)
                .chain(data.map(|_| "the data tracks"))
                .collect(),
        }
    }
}

//! What a video file says of itself, from the text that `ffprobe` prints.

use serde_json::Value;

use super::colour::Colour;
use super::extras::{CODING_TAG, Extras};
use super::json::{fraction, list, tag, text};
use super::pixels::PixelFormat;
use codec::error::Problem;
use codec::facts::{Aspect, Rate};
use codec::shape::{check_length, checked_size};
use codec::timecode::Timecode;
use raster::{Layout, Size};

#[derive(Debug)]
pub(super) struct Description {
    /// FFmpeg's name for the kind of file.
    pub container: String,
    /// The number of the stream that holds the picture.
    pub stream: u64,
    pub codec: String,
    /// The size of a stored frame, whatever part of it is meant to be shown.
    pub size: Size,
    pub pixels: PixelFormat,
    /// FFmpeg's name for the pixel format that its decoder gives.
    pub decoded_as: String,
    pub colour: Colour,
    pub is_log: bool,
    /// The rates that are stated, the likelier first.
    pub rates: Vec<Rate>,
    pub aspect: Option<Aspect>,
    /// FFmpeg's name for the order of the fields, if the video is interlaced.
    pub field_order: Option<&'static str>,
    pub chroma_location: String,
    pub timecode: Option<Timecode>,
    /// When the earliest of all the streams starts, in seconds.
    pub start: f64,
    /// The seconds in one unit of a timestamp, or 0 if that is unknown.
    pub tick: f64,
    /// Whether frames may be stored in another order than they are shown in.
    pub is_reordered: bool,
    /// Whether this FFmpeg crops the frames to the container's aperture unless it is told not to.
    pub would_be_cropped: bool,
    /// The option that stops FFmpeg from repeating or dropping frames, which it has renamed.
    pub pacing_option: &'static str,
    pub extras: Extras,
}

impl Description {
    /// What to ask `ffprobe` for.
    pub(crate) const QUESTION: &str =
        "-of json -show_streams -show_format -show_chapters -show_pixel_formats -show_library_versions";

    pub(crate) fn parse(answer: &str) -> Result<Self, Problem> {
        let report: Value =
            serde_json::from_str(answer).map_err(|error| Problem::Ffmpeg(error.to_string()))?;
        // FFmpeg takes cover art and plain text for video.
        let video = list(&report["streams"])
            .filter(|stream| stream["codec_type"] == "video")
            .find(|stream| stream["disposition"]["attached_pic"] != 1 && stream["codec_name"] != "ansi")
            .ok_or_else(|| Problem::Unfit("this is neither a picture nor a video".into()))?;
        let (codec, decoded_as) = (text(&video["codec_name"]), text(&video["pix_fmt"]));
        let pixels = pixels(codec, decoded_as, &report["pixel_formats"])?;
        let size = checked_size(video["width"].as_u64().unwrap_or(0), video["height"].as_u64().unwrap_or(0))?;
        check_length(text(&video["nb_frames"]).parse().unwrap_or(0))?;
        let range = if decoded_as.starts_with("yuvj") { "pc" } else { text(&video["color_range"]) };
        let [matrix, primaries, curve] =
            ["color_space", "color_primaries", "color_transfer"].map(|key| text(&video[key]));
        let mut parts = [video, &report["format"]].into_iter().chain(list(&report["streams"]));
        let rates = ["r_frame_rate", "avg_frame_rate"].into_iter().filter_map(|key| fraction(&video[key]));
        let is_recent = list(&report["library_versions"])
            .any(|library| library["name"] == "libavformat" && library["major"].as_u64() >= Some(60));
        let start = text(&report["format"]["start_time"]).parse().ok();
        Ok(Self {
            container: text(&report["format"]["format_name"]).to_owned(),
            stream: video["index"].as_u64().unwrap_or(0),
            codec: codec.to_owned(),
            size,
            pixels,
            decoded_as: decoded_as.to_owned(),
            colour: Colour::from_names(range, matrix, primaries, curve),
            is_log: tag(&report["format"], CODING_TAG) == Some("log"),
            rates: rates.map(|(frames, seconds)| Rate { frames, seconds }).collect(),
            aspect: fraction(&video["sample_aspect_ratio"])
                .and_then(|(across, down)| Aspect::new(across, down)),
            field_order: ["tt", "tb", "bb", "bt"].into_iter().find(|order| video["field_order"] == *order),
            chroma_location: text(&video["chroma_location"]).to_owned(),
            timecode: parts.find_map(|part| Timecode::parse(tag(part, "timecode")?)),
            start: start.filter(|start: &f64| start.is_finite()).unwrap_or(0.0),
            tick: fraction(&video["time_base"])
                .map_or(0.0, |(above, below)| f64::from(above) / f64::from(below)),
            is_reordered: video["has_b_frames"].as_u64() > Some(0),
            would_be_cropped: list(&video["side_data_list"])
                .any(|data| data["side_data_type"] == "Frame Cropping"),
            pacing_option: if is_recent { "-fps_mode" } else { "-vsync" },
            extras: Extras::of(&report, video),
        })
    }
}

/// The format to ask for frames in, given FFmpeg's list of the `known` ones.
fn pixels(codec: &str, name: &str, known: &Value) -> Result<PixelFormat, Problem> {
    let undecodable = || Problem::Ffmpeg(format!("it cannot decode this {codec} video"));
    let format = list(known).find(|format| format["name"] == name).ok_or_else(undecodable)?;
    let flag = |flag: &str| format["flags"][flag] == 1;
    let colours = format["nb_components"].as_u64().ok_or_else(undecodable)?;
    let layout = match (flag("rgb") || name.starts_with("xyz"), colours) {
        _ if flag("palette") => Layout::Rgb,
        (_, 1) => Layout::Grey,
        (_, 2) => Layout::GreyAlpha,
        (true, 3) => Layout::Rgb,
        (true, _) => Layout::Rgba,
        (false, 3) => Layout::Yuv,
        (false, _) => Layout::Yuva,
    };
    let depths = list(&format["components"]).filter_map(|component| component["bit_depth"].as_u64());
    let bits = depths.max().ok_or_else(undecodable)?;
    if bits > 16 || name.contains("f16") {
        return Err(Problem::Unfit(format!(
            "{codec} video of floating-point or 32-bit samples ({name}) is not supported, since they \
             would be clipped or rounded; convert it to EXR frames"
        )));
    }
    let is_yuv = matches!(layout, Layout::Yuv | Layout::Yuva);
    let [width, height] = ["log2_chroma_w", "log2_chroma_h"]
        .map(|key| 1 << format[key].as_u64().filter(|_| is_yuv).unwrap_or(0).min(2));
    let candidates = [bits.max(8) as u8, 16]
        .map(|bits| PixelFormat { block: Size::new(width, height), ..PixelFormat::unshared(layout, bits) });
    let is_known = |pixels: &PixelFormat| list(known).any(|format| format["name"] == pixels.name());
    candidates.into_iter().find(is_known).ok_or_else(undecodable)
}

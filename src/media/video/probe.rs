//! What a video file holds, as `ffprobe` reports it.

use std::path::{Path, PathBuf};

use serde_json::Value;

use super::colour::Colour;
use super::pixels::Pixels;
use super::tool::Call;
use crate::media::error::Problem;
use crate::media::facts::Rate;
use crate::media::shape::{MAX_FRAMES, check_length, checked_size};
use crate::media::timecode::Timecode;
use crate::raster::{Layout, Size};

/// Codecs in which every frame stands alone, so that a stated frame count is all the index needed.
const INTRA_ONLY: [&str; 6] = ["prores", "dnxhd", "v210", "rawvideo", "mjpeg", "jpeg2000"];

#[derive(Debug)]
pub(super) struct Probe {
    /// An absolute path, so that it holds if the working folder changes.
    pub path: PathBuf,
    pub stream: u64,
    pub codec: String,
    pub size: Size,
    pub pixels: Pixels,
    /// FFmpeg's name for the pixel format that its decoder gives.
    pub decoded_as: String,
    pub colour: Colour,
    pub rate: Rate,
    /// The width and height of a pixel.
    pub aspect: Option<(u32, u32)>,
    pub field_order: String,
    pub chroma_location: String,
    pub timecode: Option<Timecode>,
    /// The codec of each sound track.
    pub sound: Vec<String>,
    /// When the earliest of all the streams starts, in seconds.
    pub start: f64,
    pub index: Index,
    /// The option that stops FFmpeg from repeating or dropping frames, which it has renamed.
    pub pacing_option: &'static str,
}

/// When each frame is shown.
#[derive(Debug, Default)]
pub(super) struct Index {
    pub len: usize,
    /// Each frame's timestamp, ascending. Empty if the file has none to trust, in which case frames
    /// can be found only by counting from the start.
    pub stamps: Vec<i64>,
    /// The frames at which decoding can begin.
    pub keys: Vec<usize>,
    /// The seconds in one unit of a timestamp.
    pub tick: f64,
    /// What FFmpeg found wrong in reading the file through, if anything.
    pub faults: String,
}

impl Index {
    pub fn seconds(&self, frame: usize) -> Option<f64> {
        Some(*self.stamps.get(frame)? as f64 * self.tick)
    }
}

impl Probe {
    pub fn of(path: &Path) -> Result<Self, Problem> {
        let path = std::path::absolute(path)?;
        let wanted = "-of json -show_streams -show_format -show_pixel_formats -show_library_versions";
        let (report, _) = match Call::new("ffprobe", "error").flags(wanted).input(&path).output() {
            Err(Problem::Ffmpeg(why)) if why.contains("Invalid data") => {
                let text =
                    format!("this is neither a picture nor a video, or it is damaged; FFmpeg says: {why}");
                return Err(Problem::Unfit(text));
            }
            outcome => outcome?,
        };
        let report: Value =
            serde_json::from_str(&report).map_err(|error| Problem::Ffmpeg(error.to_string()))?;
        let of_type = |kind| list(&report["streams"]).filter(move |stream| stream["codec_type"] == kind);
        // FFmpeg takes cover art and plain text for video.
        let video = of_type("video")
            .find(|stream| stream["disposition"]["attached_pic"] != 1 && stream["codec_name"] != "ansi")
            .ok_or_else(|| Problem::Unfit("this is neither a picture nor a video".into()))?;
        let codec = text(&video["codec_name"]);
        let pixels = pixels(&video["pix_fmt"], &report["pixel_formats"])
            .ok_or_else(|| Problem::Ffmpeg(format!("it cannot decode this {codec} video")))?;
        let size = checked_size(video["width"].as_u64().unwrap_or(0), video["height"].as_u64().unwrap_or(0))?;
        let index = index(&path, video, &report["format"])?;
        let decoded_as = text(&video["pix_fmt"]).to_owned();
        let range = if decoded_as.starts_with("yuvj") { "pc" } else { text(&video["color_range"]) };
        let [matrix, primaries, curve] =
            ["color_space", "color_primaries", "color_transfer"].map(|key| text(&video[key]));
        let tags = [video, &report["format"]].into_iter().chain(list(&report["streams"]));
        let timecode =
            (tags.filter_map(|part| part["tags"].as_object()).flatten()).find_map(|(key, value)| {
                Timecode::parse(text(value)).filter(|_| key.eq_ignore_ascii_case("timecode"))
            });
        let is_recent = list(&report["library_versions"])
            .any(|library| library["name"] == "libavformat" && library["major"].as_u64() >= Some(60));
        Ok(Self {
            stream: video["index"].as_u64().unwrap_or(0),
            codec: codec.to_owned(),
            colour: Colour::from_names(range, matrix, primaries, curve),
            rate: rate(video, &index),
            aspect: fraction(&video["sample_aspect_ratio"]),
            field_order: text(&video["field_order"]).to_owned(),
            chroma_location: text(&video["chroma_location"]).to_owned(),
            sound: of_type("audio").map(|stream| text(&stream["codec_name"]).to_owned()).collect(),
            start: text(&report["format"]["start_time"]).parse().unwrap_or(0.0),
            pacing_option: if is_recent { "-fps_mode" } else { "-vsync" },
            path,
            size,
            pixels,
            decoded_as,
            timecode,
            index,
        })
    }

    /// Whether some frame is shown more than a frame's time from where a steady rate would put it,
    /// or lasts nearly two.
    pub fn is_unsteady(&self) -> bool {
        let Some(first) = self.index.seconds(0) else { return false };
        let drift = |frame| Some((self.index.seconds(frame)? - first) * self.rate.fps() - frame as f64);
        let drifts: Vec<_> = (0..self.index.len).filter_map(drift).collect();
        drifts.iter().any(|frames| frames.abs() > 0.9)
            || drifts.windows(2).any(|pair| pair[1] - pair[0] > 0.7)
    }
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

fn fraction(value: &Value) -> Option<(u32, u32)> {
    let (above, below) = text(value).split_once(['/', ':'])?;
    Some((above.parse().ok()?, below.parse().ok()?)).filter(|&(above, below)| above > 0 && below > 0)
}

fn pixels(name: &Value, known: &Value) -> Option<Pixels> {
    let format = list(known).find(|format| format["name"] == *name)?;
    let flag = |flag: &str| format["flags"][flag] == 1;
    let colours = format["nb_components"].as_u64()?;
    let layout = match (flag("rgb") || text(name).starts_with("xyz"), colours) {
        _ if flag("palette") => Layout::Rgb,
        (_, 1) => Layout::Grey,
        (_, 2) => Layout::GreyAlpha,
        (true, 3) => Layout::Rgb,
        (true, _) => Layout::Rgba,
        (false, 3) => Layout::Yuv,
        (false, _) => Layout::Yuva,
    };
    let bits = list(&format["components"]).filter_map(|component| component["bit_depth"].as_u64()).max()?;
    let [width, height] =
        ["log2_chroma_w", "log2_chroma_h"].map(|key| 1 << format[key].as_u64().unwrap_or(0).min(2));
    let block = Size::new(width, height);
    let candidates = [bits.clamp(8, 16) as u8, 16].map(|bits| Pixels { layout, bits, block });
    candidates.into_iter().find(|pixels| list(known).any(|format| format["name"] == pixels.name()))
}

/// The stated rate that the timestamps bear out. For interlaced video one of them counts fields.
fn rate(video: &Value, index: &Index) -> Rate {
    let stated = ["r_frame_rate", "avg_frame_rate"].map(|key| fraction(&video[key]));
    let stated = || stated.into_iter().flatten().map(|(frames, seconds)| Rate { frames, seconds });
    let span = index.seconds(index.len - 1).zip(index.seconds(0)).map(|(last, first)| last - first);
    let measured = span.map(|span| (index.len - 1) as f64 / span).filter(|fps| fps.is_finite());
    let borne_out = stated().find(|rate| measured.is_none_or(|fps| (rate.fps() / fps - 1.0).abs() < 0.03));
    borne_out.or_else(|| Rate::near(measured?)).or_else(|| stated().next()).unwrap_or(Rate::FILM)
}

fn index(path: &Path, video: &Value, format: &Value) -> Result<Index, Problem> {
    let tick =
        fraction(&video["time_base"]).map_or(0.0, |(above, below)| f64::from(above) / f64::from(below));
    let stated = text(&video["nb_frames"]).parse().unwrap_or(0);
    check_length(stated)?;
    let regular = || {
        let (frames, seconds) = fraction(&video["r_frame_rate"])?;
        let (start, step) =
            (video["start_pts"].as_i64()?, (f64::from(seconds) / f64::from(frames) / tick).round() as i64);
        let is_regular = INTRA_ONLY.contains(&text(&video["codec_name"]))
            && text(&format["format_name"]).starts_with("mov")
            && video["duration_ts"].as_i64()? == step.checked_mul(stated as i64)?;
        is_regular.then(|| (0..stated as i64).map(|frame| (Some(start + frame * step), true)).collect())
    };
    let (mut packets, faults) = match regular() {
        Some(packets) => (packets, String::new()),
        None => packets(path, video)?,
    };
    check_length(packets.len())?;
    if packets.is_empty() {
        return Err(Problem::Unfit("the video has no frames".into()));
    }
    let len = packets.len();
    packets.sort_unstable();
    let stamps: Vec<i64> = packets.iter().filter_map(|&(stamp, _)| stamp).collect();
    if stamps.len() < len || !stamps.is_sorted_by(|a, b| a < b) {
        return Ok(Index { len, faults, ..Index::default() });
    }
    Ok(Index { len, stamps, keys: (0..len).filter(|&frame| packets[frame].1).collect(), tick, faults })
}

/// A frame's timestamp, and whether it is a key frame.
type Packet = (Option<i64>, bool);

/// Each frame that is shown, and FFmpeg's complaints. Reads the whole file.
fn packets(path: &Path, video: &Value) -> Result<(Vec<Packet>, String), Problem> {
    let mut call = Call::new("ffprobe", "error");
    call.flags("-of csv -show_entries packet=pts,flags").option("-select_streams", &video["index"]);
    call.option("-read_intervals", format!("%+#{}", MAX_FRAMES + 1));
    let (report, faults) = call.input(path).output()?;
    let packet = |line: &str| {
        let mut fields = line.strip_prefix("packet,")?.split(',');
        let (stamp, flags) = (fields.next()?, fields.next()?);
        (!flags.contains('D')).then(|| (stamp.parse().ok(), flags.contains('K')))
    };
    Ok((report.lines().filter_map(packet).collect(), faults))
}

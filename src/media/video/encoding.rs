//! The kinds of video that can be written, and FFmpeg's options for each.

use std::ops::Range;
use std::path::Path;

use super::colour::{BT709, Colour};
use super::pixels::Pixels;
use super::probe::Probe;
use super::tool::Call;
use crate::raster::{Layout, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VideoCodec {
    /// Lossless, in Matroska.
    Ffv1,
    /// 422 HQ, or 4444 for RGB, full chroma or alpha, in QuickTime.
    ProRes,
    /// A viewing copy, in MP4.
    H264,
}

impl VideoCodec {
    /// The codec that a name ending in `.mkv`, `.mov` or `.mp4` stands for.
    pub fn for_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let known = [("mkv", Self::Ffv1), ("mov", Self::ProRes), ("mp4", Self::H264)];
        known.into_iter().find(|(known, _)| extension.eq_ignore_ascii_case(known)).map(|(_, codec)| codec)
    }

    /// Adds the options that encode frames of `pixels`, tagged as those of `source` are.
    pub(super) fn add_picture(self, call: &mut Call, pixels: Pixels, size: Size, source: Option<&Probe>) {
        let before = source.map(|source| source.colour).unwrap_or_default();
        let (after, mut filters) = self.conversion(pixels, before);
        let mut tags = Vec::new();
        for (option, parameter, code) in [
            ("-color_range", "range", after.full_range.map(|full| 1 + usize::from(full))),
            ("-colorspace", "colorspace", after.matrix),
            ("-color_primaries", "color_primaries", after.primaries),
            ("-color_trc", "color_trc", after.curve),
        ] {
            if let Some(code) = code {
                call.option(option, code);
                tags.push(format!("{parameter}={code}"));
            }
        }
        if let Some(source) = source {
            // An order such as "tb" is coded top field first; FFmpeg shows it so as well.
            if let order @ ("tt" | "tb" | "bb" | "bt") = source.field_order.as_str() {
                tags.push(format!("field_mode={}ff", &order[..1]));
                call.option("-field_order", order);
                call.flags(if self == Self::Ffv1 { "" } else { "-flags:v +ildct" });
            }
            if self == Self::Ffv1 && !matches!(source.chroma_location.as_str(), "" | "unspecified") {
                call.option("-chroma_sample_location", &source.chroma_location);
            }
            filters.extend(
                source.aspect.map(|(width, height)| format!("setsar={width}/{height}:max={}", i32::MAX)),
            );
        }
        filters.extend((!tags.is_empty()).then(|| format!("setparams={}", tags.join(":"))));
        call.option("-vf", filters.join(",")).flags(self.encoder(pixels, size));
    }

    fn encoder(self, pixels: Pixels, size: Size) -> &'static str {
        // Version 3 adds checksums, but its slices lose chroma at odd edges and need some room.
        let can_slice = size.width.min(size.height) >= 16
            && size.width.is_multiple_of(pixels.block.width)
            && size.height.is_multiple_of(pixels.block.height);
        match self {
            Self::Ffv1 if can_slice => "-c:v ffv1 -level 3 -slicecrc 1 -coder 1 -g 1 -f matroska",
            Self::Ffv1 => "-c:v ffv1 -level 1 -coder 1 -g 1 -f matroska",
            Self::ProRes if needs_4444(pixels) => {
                "-c:v prores_ks -profile:v 4444 -movflags +write_colr -f mov"
            }
            Self::ProRes => "-c:v prores_ks -profile:v hq -movflags +write_colr -f mov",
            Self::H264 => "-c:v libx264 -crf 16 -preset fast -movflags +faststart -f mp4",
        }
    }

    /// The filters that bring frames into the codec's pixel format, and the tags that hold then.
    fn conversion(self, pixels: Pixels, colour: Colour) -> (Colour, Vec<String>) {
        let format = match self {
            Self::Ffv1 => {
                let same_range = pixels.is_yuv().then(|| "scale=in_range=tv:out_range=tv".to_owned());
                return (
                    colour,
                    same_range.into_iter().chain([format!("format={}", ffv1_format(pixels))]).collect(),
                );
            }
            Self::ProRes if pixels.layout.has_alpha() => "yuva444p10le",
            Self::ProRes if needs_4444(pixels) => "yuv444p10le",
            Self::ProRes => "yuv422p10le",
            Self::H264 => "yuv420p,pad=ceil(iw/2)*2:ceil(ih/2)*2",
        };
        let was_full = colour.full_range.unwrap_or(!pixels.is_yuv());
        // ProRes has no way to say that it is full range.
        let is_full = was_full && pixels.is_yuv() && self == Self::H264;
        let [from, to] = [was_full, is_full].map(|full| if full { "pc" } else { "tv" });
        let mut scale = format!("scale=in_range={from}:out_range={to}:flags=bicubic+accurate_rnd");
        let mut after = Colour { full_range: colour.full_range.map(|_| is_full), ..colour };
        if !pixels.is_yuv() {
            scale += ":out_color_matrix=bt709";
            after = Colour { full_range: Some(false), matrix: Some(BT709), ..colour };
        }
        (after, vec![scale, format!("format={format}")])
    }

    /// Adds `source` as the second input, and takes from it its tags and the sound for `frames`.
    pub(super) fn add_sound(self, call: &mut Call, source: &Probe, frames: &Range<usize>) {
        let is_whole = frames.len() == source.index.len;
        let period = source.rate.fps().recip();
        let start =
            source.index.seconds(frames.start).map_or(frames.start as f64 * period, |at| at - source.start);
        if is_whole {
            call.option("-itsoffset", format!("{:.6}", -start));
        } else {
            call.option("-ss", format!("{start:.6}"))
                .option("-t", format!("{:.6}", frames.len() as f64 * period));
        }
        call.input(&source.path).flags("-map 0:v -map 1:a? -map_metadata 1");
        call.flags(if is_whole { "" } else { "-map_chapters -1" });
        for (track, codec) in source.sound.iter().enumerate() {
            call.option(&format!("-c:a:{track}"), self.sound_codec(codec, is_whole));
        }
    }

    /// Whole tracks are copied if the container takes them. Others are decoded, which lets them be
    /// cut between samples, and lose nothing more except in a viewing copy.
    fn sound_codec(self, codec: &str, is_whole: bool) -> &str {
        let is_plain = ["pcm_s16", "pcm_s24le", "pcm_s24be", "pcm_s32", "pcm_f32le"]
            .iter()
            .any(|name| codec.starts_with(name));
        let can_copy = match self {
            Self::Ffv1 => is_plain || !(codec.contains("pcm") || codec == "s302m"),
            Self::ProRes => is_plain || matches!(codec, "aac" | "alac" | "ac3"),
            Self::H264 => codec == "aac",
        };
        match self {
            _ if is_whole && can_copy => "copy",
            Self::H264 => "aac",
            _ if is_plain => codec,
            _ => "pcm_s24le",
        }
    }
}

fn needs_4444(pixels: Pixels) -> bool {
    pixels.layout.has_alpha() || (pixels.layout.colours() == 3 && pixels.block == Pixels::UNSHARED)
}

/// The format itself, or a deeper one where FFV1 lacks it.
fn ffv1_format(pixels: Pixels) -> String {
    match (pixels.layout, pixels.bits) {
        (Layout::Rgb, 8) => "bgr0".into(),
        (Layout::Rgba, 8) => "bgra".into(),
        (Layout::GreyAlpha, 9..) => "gbrap16le".into(),
        (Layout::Yuva, 12) | (Layout::Grey | Layout::Rgba, 14) => Pixels { bits: 16, ..pixels }.name(),
        _ => pixels.name(),
    }
}

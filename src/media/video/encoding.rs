//! The kinds of video that can be written, and FFmpeg's options for each.

use std::path::Path;

use super::colour::{BT709, Colour};
use super::container::Container;
use super::pixels::Pixels;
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

    /// In words for the user.
    pub(super) fn file_kind(self) -> &'static str {
        match self {
            Self::Ffv1 => "Matroska",
            Self::ProRes => "QuickTime",
            Self::H264 => "MP4",
        }
    }

    pub(super) fn container(self) -> Container {
        if self == Self::Ffv1 { Container::Matroska } else { Container::QuickTime }
    }

    pub(super) fn muxer(self) -> &'static str {
        match self {
            Self::Ffv1 => "-f matroska",
            Self::ProRes => "-movflags +write_colr -f mov",
            Self::H264 => "-f mp4",
        }
    }

    /// The size of a frame once it is padded to whole blocks of H.264's chroma, in each field.
    pub(super) fn stored_size(self, pixels: Pixels, size: Size) -> Size {
        let rows = if pixels.is_interlaced { 4 } else { 2 };
        match self {
            Self::H264 => Size::new(size.width.next_multiple_of(2), size.height.next_multiple_of(rows)),
            Self::Ffv1 | Self::ProRes => size,
        }
    }

    pub(super) fn encoder(self, pixels: Pixels, size: Size) -> &'static str {
        // Version 3 adds checksums, but its slices lose chroma at odd edges and need some room.
        let can_slice = size.width.min(size.height) >= 16
            && size.width.is_multiple_of(pixels.block.width)
            && size.height.is_multiple_of(pixels.block.height);
        match self {
            Self::Ffv1 if can_slice => "-c:v ffv1 -level 3 -slicecrc 1 -coder 1 -g 1",
            Self::Ffv1 => "-c:v ffv1 -level 1 -coder 1 -g 1",
            Self::ProRes if needs_4444(pixels) => "-c:v prores_ks -profile:v 4444",
            Self::ProRes => "-c:v prores_ks -profile:v hq",
            Self::H264 => "-c:v libx264 -crf 16 -preset fast",
        }
    }

    /// The filters that bring frames into the codec's pixel format, and the tags that hold then.
    pub(super) fn conversion(self, pixels: Pixels, size: Size, colour: Colour) -> (Colour, Vec<String>) {
        let stored = self.stored_size(pixels, size);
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
            Self::H264 => &format!("yuv420p,pad={}:{}", stored.width, stored.height),
        };
        let was_full = colour.full_range.unwrap_or(!pixels.is_yuv());
        // ProRes has no way to say that it is full range.
        let is_full = was_full && pixels.is_yuv() && self == Self::H264;
        let [from, to] = [was_full, is_full].map(|full| if full { "pc" } else { "tv" });
        let mut scale = format!("scale=in_range={from}:out_range={to}:flags=bicubic+accurate_rnd");
        if pixels.is_interlaced {
            scale += ":interl=1";
        }
        let mut after = Colour { full_range: colour.full_range.map(|_| is_full), ..colour };
        if !pixels.is_yuv() {
            scale += ":out_color_matrix=bt709";
            after = Colour { full_range: Some(false), matrix: Some(BT709), ..colour };
        }
        (after, vec![scale, format!("format={format}")])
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

//! The kinds of video that can be written, and FFmpeg's options for each.

use std::path::Path;

use super::colour::{BT709, Colour};
use super::container::Container;
use super::pixels::PixelFormat;
use crate::finish::{Dnxhr, Finish, ProRes};
use crate::reel::Reel;
use raster::{Layout, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum VideoCodec {
    /// Lossless, in Matroska.
    Ffv1,
    /// In QuickTime.
    ProRes,
    /// In MXF, as operational pattern 1a.
    Dnxhr,
    /// A viewing copy, in MP4.
    H264,
}

impl VideoCodec {
    /// The codec that a name ending in `.mkv`, `.mov`, `.mxf` or `.mp4` stands for.
    pub fn for_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        let all = [Self::Ffv1, Self::ProRes, Self::Dnxhr, Self::H264];
        all.into_iter().find(|codec| extension.eq_ignore_ascii_case(codec.extension()))
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Ffv1 => "mkv",
            Self::ProRes => "mov",
            Self::Dnxhr => "mxf",
            Self::H264 => "mp4",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ffv1 => "FFV1",
            Self::ProRes => "ProRes",
            Self::Dnxhr => "DNxHR",
            Self::H264 => "H.264",
        }
    }

    /// In words for the user.
    pub(super) fn file_kind(self) -> &'static str {
        match self {
            Self::Ffv1 => "Matroska",
            Self::ProRes => "QuickTime",
            Self::Dnxhr => "MXF",
            Self::H264 => "MP4",
        }
    }

    /// None if no aperture can be written into it.
    pub(super) fn container(self) -> Option<Container> {
        match self {
            Self::Ffv1 => Some(Container::Matroska),
            Self::ProRes | Self::H264 => Some(Container::QuickTime),
            Self::Dnxhr => None,
        }
    }

    pub(super) fn muxer(self) -> &'static str {
        match self {
            Self::Ffv1 => "-f matroska",
            Self::ProRes => "-movflags +write_colr -f mov",
            // Silent film has rates that MXF does not list.
            Self::Dnxhr => "-strict unofficial -f mxf",
            Self::H264 => "-f mp4",
        }
    }

    /// The size of a frame once it is padded to whole blocks of H.264's chroma, in each field.
    pub(super) fn stored_size(self, pixels: PixelFormat, size: Size) -> Size {
        let rows = if pixels.is_interlaced { 4 } else { 2 };
        match self {
            Self::H264 => Size::new(size.width.next_multiple_of(2), size.height.next_multiple_of(rows)),
            Self::Ffv1 | Self::ProRes | Self::Dnxhr => size,
        }
    }

    pub(super) fn encoder(self, reel: &Reel, finish: &Finish, size: Size) -> &'static str {
        let pixels = PixelFormat::of(reel);
        // Version 3 adds checksums, but its slices lose chroma at odd edges and need some room.
        let can_slice = size.width.min(size.height) >= 16
            && size.width.is_multiple_of(pixels.block.width)
            && size.height.is_multiple_of(pixels.block.height);
        match self {
            Self::Ffv1 if can_slice => "-c:v ffv1 -level 3 -slicecrc 1 -coder 1 -g 1",
            Self::Ffv1 => "-c:v ffv1 -level 1 -coder 1 -g 1",
            Self::ProRes => match finish.prores_for(reel) {
                ProRes::Proxy => "-c:v prores_ks -profile:v proxy",
                ProRes::Light => "-c:v prores_ks -profile:v lt",
                ProRes::Standard => "-c:v prores_ks -profile:v standard",
                ProRes::High => "-c:v prores_ks -profile:v hq",
                ProRes::Full => "-c:v prores_ks -profile:v 4444",
                ProRes::Extreme => "-c:v prores_ks -profile:v 4444xq",
            },
            Self::Dnxhr => match finish.dnxhr_or_usual() {
                Dnxhr::Low => "-c:v dnxhd -profile:v dnxhr_lb",
                Dnxhr::Standard => "-c:v dnxhd -profile:v dnxhr_sq",
                Dnxhr::High => "-c:v dnxhd -profile:v dnxhr_hq",
                Dnxhr::Deep => "-c:v dnxhd -profile:v dnxhr_hqx",
                Dnxhr::Full => "-c:v dnxhd -profile:v dnxhr_444",
            },
            Self::H264 => "-c:v libx264 -crf 16 -preset fast",
        }
    }

    /// The format in which a reel's frames are handed to FFmpeg. For a lossy codec that is always YUV.
    pub(super) fn handed_over(self, reel: &Reel, finish: &Finish) -> PixelFormat {
        let own = PixelFormat::of(reel);
        let (has_alpha, is_deep) = match self {
            Self::Ffv1 => return PixelFormat { bits: finish.depth.unwrap_or(own.bits), ..own },
            Self::H264
                if own.is_yuv() && finish.depth > Some(own.bits) && Self::Ffv1.depths(reel).contains(&10) =>
            {
                return PixelFormat { bits: 10, ..own };
            }
            _ if own.is_yuv() => return own,
            Self::ProRes => (own.layout.has_alpha() && finish.prores_for(reel).is_4444(), true),
            Self::Dnxhr => (false, matches!(finish.dnxhr_or_usual(), Dnxhr::Deep | Dnxhr::Full)),
            Self::H264 => (false, finish.depth == Some(10)),
        };
        let layout = if has_alpha { Layout::Yuva } else { Layout::Yuv };
        PixelFormat { layout, bits: if is_deep { 10 } else { 8 }, ..own }
    }

    /// The filters that bring frames into the codec's pixel format, and the tags that hold then.
    pub(super) fn conversion(
        self,
        reel: &Reel,
        finish: &Finish,
        pixels: PixelFormat,
        colour: Colour,
    ) -> (Colour, Vec<String>) {
        let Size { width, height } = self.stored_size(pixels, finish.size(reel.size()));
        let format = match self {
            Self::Ffv1 => {
                let same_range = pixels.is_yuv().then(|| "scale=in_range=tv:out_range=tv".to_owned());
                return (
                    colour,
                    same_range.into_iter().chain([format!("format={}", ffv1_format(pixels))]).collect(),
                );
            }
            Self::ProRes if !finish.prores_for(reel).is_4444() => "yuv422p10le",
            Self::ProRes if pixels.layout.has_alpha() => "yuva444p10le",
            Self::ProRes => "yuv444p10le",
            Self::Dnxhr => match finish.dnxhr_or_usual() {
                Dnxhr::Low | Dnxhr::Standard | Dnxhr::High => "yuv422p",
                Dnxhr::Deep => "yuv422p10le",
                Dnxhr::Full => "yuv444p10le",
            },
            Self::H264 if finish.depth == Some(10) => &format!("yuv420p10le,pad={width}:{height}"),
            Self::H264 => &format!("yuv420p,pad={width}:{height}"),
        };
        let was_full = colour.full_range == Some(true);
        // ProRes has no way to say that it is full range, and editors take DNxHR to be limited.
        let is_full = was_full && self == Self::H264;
        let [from, to] = [was_full, is_full].map(|full| if full { "pc" } else { "tv" });
        let mut scale = format!("scale=in_range={from}:out_range={to}:flags=bicubic+accurate_rnd");
        if pixels.is_interlaced {
            scale += ":interl=1";
        }
        // Colour lies on the even pixels, by BT.601 and BT.709. The scaler would put it between two.
        let is_centred =
            reel.video().is_some_and(|video| video.probe.description.chroma_location == "center");
        scale += if is_centred { ":out_h_chr_pos=0" } else { ":in_h_chr_pos=0:out_h_chr_pos=0" };
        let mut after = Colour { full_range: colour.full_range.map(|_| is_full), ..colour };
        // Each frame that FFmpeg encodes as DNxHR says that it is BT.709, whatever the container does.
        if self == Self::Dnxhr {
            let own = colour.as_shown(finish.size(reel.size()));
            after.matrix = Some(BT709);
            if !own.has_weights_of(after) {
                scale += &format!(":in_color_matrix={}:out_color_matrix=bt709", own.matrix_name());
            }
        }
        (after, vec![scale, format!("format={format}")])
    }
}

/// The format itself, or a deeper one where FFV1 lacks it.
fn ffv1_format(pixels: PixelFormat) -> String {
    match (pixels.layout, pixels.bits) {
        (Layout::Rgb, 8) => "bgr0".into(),
        (Layout::Rgba, 8) => "bgra".into(),
        (Layout::GreyAlpha, 9..) => "gbrap16le".into(),
        (Layout::Yuva, 12) | (Layout::Grey | Layout::Rgba, 14) => PixelFormat { bits: 16, ..pixels }.name(),
        _ => pixels.name(),
    }
}

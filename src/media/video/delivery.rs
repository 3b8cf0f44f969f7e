//! The video that an export is to make, as options for FFmpeg.

use std::io;
use std::ops::Range;
use std::path::Path;

use super::colour::Colour;
use super::container::{Aperture, Framing, ROOM_FOR_APERTURE};
use super::encoding::VideoCodec;
use super::pixels::Pixels;
use super::probe::Probe;
use super::tool::Call;
use crate::media::error::Problem;
use crate::media::facts::{Aspect, Rate};
use crate::media::reel::Reel;
use crate::media::shape::Depth;

#[derive(Clone, Debug)]
pub(super) struct Delivery {
    pub reel: Reel,
    pub frames: Range<usize>,
    pub codec: VideoCodec,
    /// The format that frames are handed to FFmpeg in.
    pub pixels: Pixels,
    pub rate: Rate,
}

impl Delivery {
    pub fn new(path: &Path, reel: &Reel, frames: Range<usize>) -> Result<Self, Problem> {
        let unfit = |text: &str| Problem::Unfit(text.into());
        let codec = VideoCodec::for_path(path)
            .ok_or_else(|| unfit("a video's name must end in .mkv (FFV1), .mov (ProRes) or .mp4 (H.264)"))?;
        if reel.is_source(path) {
            return Err(unfit("this is the source, which is never overwritten; choose another name"));
        }
        let bits = match reel.depth() {
            Depth::Bits(bits @ (8 | 10 | 12)) if reel.layout().channels() != 2 || bits == 8 => bits,
            Depth::Half | Depth::Float if codec == VideoCodec::Ffv1 => {
                return Err(unfit(
                    "FFV1 cannot hold floating-point frames without loss; write EXR or TIFF frames",
                ));
            }
            _ => 16,
        };
        let pixels = reel.video().map(|video| video.probe.description.pixels);
        let pixels = pixels.unwrap_or(Pixels::unshared(reel.layout(), bits));
        Ok(Self { reel: reel.clone(), frames, codec, pixels, rate: reel.rate().unwrap_or(Rate::FILM) })
    }

    fn source(&self) -> Option<&Probe> {
        self.reel.video().map(|video| &video.probe)
    }

    /// The rate as FFmpeg takes it.
    pub fn exact_rate(&self) -> String {
        format!("{}/{}", self.rate.frames, self.rate.seconds)
    }

    /// Makes the standard input the first input.
    pub fn add_piped_frames(&self, call: &mut Call) {
        let size = self.reel.size();
        call.flags("-y -nostdin -f rawvideo").option("-pixel_format", self.pixels.name());
        call.option("-video_size", format!("{}x{}", size.width, size.height));
        call.option("-framerate", self.exact_rate()).flags("-i pipe:0");
    }

    /// Adds the sound, the file's tags and the container. It comes straight after the first input.
    pub fn add_all_but_picture(&self, call: &mut Call) {
        if let Some(source) = self.source() {
            self.codec.carry(call, source, &self.frames, self.frames.len() as f64 / self.rate.fps());
        }
        if let Some(timecode) = self.reel.timecode(self.frames.start) {
            call.option("-timecode", timecode);
        }
        let has_aperture = self.aperture().is_some();
        let title = self.source().and_then(|source| source.description.extras.track_title.as_deref());
        if self.codec == VideoCodec::Ffv1 && (has_aperture || title.is_some()) {
            let room = if has_aperture { ROOM_FOR_APERTURE } else { "" };
            call.option("-metadata:s:v:0", format!("title={}{room}", title.unwrap_or_default()));
        }
        call.flags(if self.codec == VideoCodec::H264 && !has_aperture { "-movflags +faststart" } else { "" });
        call.flags("-fflags +bitexact").flags(self.codec.muxer());
    }

    /// Adds the options that convert, tag and encode the piped frames.
    pub fn add_picture(&self, call: &mut Call) {
        let (colour, filters) = self.codec.conversion(self.pixels, self.reel.size(), self.colour());
        self.add_filters_and_tags(call, filters, colour);
        call.flags(self.codec.encoder(self.pixels, self.reel.size()));
    }

    /// Of the frames that are handed over. Floats have been given a display's coding by then.
    fn colour(&self) -> Colour {
        let colour = self.source().map(|source| source.description.colour).unwrap_or_default();
        let coding = self.reel.facts().coding.filter(|_| matches!(self.reel.depth(), Depth::Bits(_)));
        coding.map_or(colour, |coding| colour.coded_as(coding))
    }

    /// Some versions of FFmpeg take the tags from options, and some from the frames.
    fn add_filters_and_tags(&self, call: &mut Call, mut filters: Vec<String>, colour: Colour) {
        let mut tags = Vec::new();
        for (option, parameter, code) in [
            ("-color_range", "range", colour.full_range.map(|full| 1 + usize::from(full))),
            ("-colorspace", "colorspace", colour.matrix),
            ("-color_primaries", "color_primaries", colour.primaries),
            ("-color_trc", "color_trc", colour.curve),
        ] {
            if let Some(code) = code {
                call.option(option, code);
                tags.push(format!("{parameter}={code}"));
            }
        }
        if let Some(Probe { description, .. }) = self.source() {
            let is_ffv1 = self.codec == VideoCodec::Ffv1;
            // An order such as "tb" is coded top field first; FFmpeg shows it so as well.
            if let Some(order) = description.field_order {
                tags.push(format!("field_mode={}ff", &order[..1]));
                call.option("-field_order", order).flags(if is_ffv1 { "" } else { "-flags:v +ildct" });
            }
            if is_ffv1 && !matches!(description.chroma_location.as_str(), "" | "unspecified") {
                call.option("-chroma_sample_location", &description.chroma_location);
            }
        }
        let setsar = |Aspect { across, down }| format!("setsar={across}/{down}:max={}", i32::MAX);
        filters.extend(self.reel.aspect().map(setsar));
        filters.extend((!tags.is_empty()).then(|| format!("setparams={}", tags.join(":"))));
        call.option("-vf", filters.join(","));
    }

    fn aperture(&self) -> Option<Aperture> {
        self.source()?.aperture
    }

    /// Gives the file that FFmpeg has written the source's clean aperture.
    pub fn add_aperture(&self, file: &Path) -> io::Result<()> {
        let Some(aperture) = self.aperture() else { return Ok(()) };
        let size = self.codec.stored_size(self.pixels, self.reel.size());
        let framing =
            Framing { aperture: aperture.in_padded(self.reel.size(), size), aspect: self.reel.aspect() };
        self.codec.container().set_framing(file, size, framing)
    }
}

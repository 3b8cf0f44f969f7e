//! Video files, through the FFmpeg that is installed.

mod attached;
mod carriage;
mod colour;
mod container;
mod decoder;
mod delivery;
mod description;
mod display;
mod encoding;
mod extras;
mod flavour;
#[cfg(feature = "fuzzing")]
pub(crate) mod fuzzing;
mod head;
mod index;
mod join;
mod json;
mod listening;
mod notice;
mod pixels;
mod probe;
mod read_back;
mod run;
mod sound;
mod sound_check;
mod timeline;
mod tool;
mod writer;

use std::path::Path;
use std::sync::Arc;

pub use attached::SoundFile;
use decoder::Decoder;
pub use delivery::Delivery;
use description::Description;
pub use encoding::VideoCodec;
pub use join::SegmentFrame;
pub use listening::{SoundPlayer, Waveform};
use parking_lot::Mutex;
use pixels::PixelFormat;
use probe::Probe;
#[cfg(test)]
pub(super) use probe::both_indices;
pub use writer::SegmentWriter;

use codec::error::Problem;
use codec::facts::{Aspect, Rate};
use codec::shape::{Depth, FrameFormat};
use codec::timecode::Timecode;
use raster::{Frame, Layout, Mask, Size, Transfer};

/// How many places in a video are kept ready: enough for a viewer, a timeline and a worker.
const DECODERS: usize = 3;
/// A decoder serves requests up to this many frames ahead of its last.
const AHEAD: usize = 48;

#[derive(Debug)]
pub(super) struct Video {
    probe: Probe,
    /// Each decoder with the frame last asked of it, the most recently used last.
    decoders: Mutex<Vec<(usize, Arc<Mutex<Decoder>>)>>,
}

impl Video {
    pub(crate) fn open(path: &Path) -> Result<Self, Problem> {
        if path.metadata()?.len() == 0 {
            return Err(Problem::Empty);
        }
        Ok(Self { probe: Probe::of(path)?, decoders: Mutex::default() })
    }

    pub(crate) fn len(&self) -> usize {
        self.probe.index.len
    }

    pub(crate) fn shape(&self) -> FrameFormat {
        let Description { size, pixels, .. } = self.probe.description;
        FrameFormat {
            size,
            layout: pixels.layout,
            depth: Depth::Bits(pixels.bits),
            transfer: if self.probe.description.is_log {
                Transfer::Log
            } else {
                self.probe.description.colour.transfer()
            },
        }
    }

    pub(crate) fn rate(&self) -> Rate {
        self.probe.rate
    }

    pub(crate) fn aspect(&self) -> Option<Aspect> {
        self.probe.description.aspect
    }

    /// The timecode of the first frame.
    pub(crate) fn timecode(&self) -> Option<Timecode> {
        self.probe.description.timecode
    }

    pub(crate) fn codec_name(&self) -> &str {
        match self.probe.description.codec.as_str() {
            "ffv1" => "FFV1",
            "prores" => "ProRes",
            "h264" => "H.264",
            "hevc" => "H.265",
            "dnxhd" => "DNxHD/HR",
            other => other,
        }
    }

    pub(crate) fn wide_colour(&self) -> Option<codec::WideColour> {
        self.probe.description.colour.wide()
    }

    pub(crate) fn has_sound(&self) -> bool {
        !self.probe.description.extras.sound.is_empty()
    }

    pub(crate) fn is_lossy(&self) -> bool {
        matches!(self.probe.description.codec.as_str(), "prores" | "h264" | "hevc" | "dnxhd")
    }

    /// The pixels that share a colour.
    pub(crate) fn block(&self) -> Size {
        self.probe.description.pixels.block
    }

    /// FFmpeg's name for the order of the fields, if the file says that it is interlaced.
    pub(crate) fn field_order(&self) -> Option<&'static str> {
        self.probe.description.field_order
    }

    fn pixels(&self, is_interlaced: bool) -> PixelFormat {
        PixelFormat { is_interlaced, ..self.probe.description.pixels }
    }

    /// A frame that was woven from fields, with its rows of colour where a progressive frame has them, if that is
    /// elsewhere.
    pub(crate) fn as_progressive(&self, frame: &Frame) -> Option<Frame> {
        let moved = || self.pixels(false).unpack(&self.pixels(true).pack(frame), frame.size());
        (self.block().height > 1).then(|| moved().with_transfer(frame.transfer()))
    }

    /// A frame at so many bits, if the video is YUV.
    pub(crate) fn yuv_at_depth(&self, frame: &Frame, bits: u8) -> Option<Frame> {
        let Description { pixels, colour, .. } = self.probe.description;
        pixels.is_yuv().then(|| colour.at_depth(frame, pixels.bits, bits))
    }

    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        let faults = &self.probe.faults;
        let Probe { timeline, rate, .. } = &self.probe;
        let damaged = format!("the file may be damaged or cut short; FFmpeg says: {faults}");
        let unsteady = format!(
            "the frame rate varies, or frames were dropped; a video made from it has {rate} a second"
        );
        let joined =
            format!("its clock jumps, so it is taken as {} recordings in a row", timeline.offsets.len());
        let all = [
            (!faults.is_empty(), damaged),
            (timeline.is_unsteady(*rate), unsteady),
            (timeline.is_joined(), joined),
        ];
        all.into_iter().filter_map(|(holds, text)| holds.then_some(text))
    }

    /// When a time that is given in frames comes by the file's own clock, in frames at its rate.
    pub(crate) fn on_clock(&self, frames: f64) -> f64 {
        self.probe.seconds_to(frames) * self.probe.rate.fps()
    }

    #[tracing::instrument(name = "decode video", skip_all, fields(index = index))]
    pub(crate) fn read(&self, index: usize, is_interlaced: bool) -> Result<Frame, Problem> {
        let decoder = self.decoder_for(index);
        let raw = decoder.lock().frame(&self.probe, index)?;
        Ok(self.pixels(is_interlaced).unpack(&raw, self.probe.description.size))
    }

    /// A frame in RGB, if the video is YUV.
    pub(crate) fn rgb(&self, frame: &Frame) -> Option<Frame> {
        matches!(frame.layout(), Layout::Yuv | Layout::Yuva)
            .then(|| self.probe.description.colour.rgb(frame, self.shape()))
    }

    pub(crate) fn settle(
        &self,
        is_interlaced: bool,
        source: &Frame,
        repaired: &mut Frame,
        mask: Option<&Mask>,
    ) {
        if self.probe.description.pixels.block.area() > 1 {
            colour::share_chroma(self.pixels(is_interlaced), source, repaired, mask);
        }
    }

    fn decoder_for(&self, index: usize) -> Arc<Mutex<Decoder>> {
        let mut decoders = self.decoders.lock();
        let near = index.saturating_sub(AHEAD)..=index + Decoder::reach(&self.probe);
        let nearest = (0..decoders.len())
            .filter(|&at| near.contains(&decoders[at].0))
            .min_by_key(|&at| decoders[at].0.abs_diff(index));
        let decoder = match nearest.or((decoders.len() == DECODERS).then_some(0)) {
            Some(at) => decoders.remove(at).1,
            None => Arc::default(),
        };
        decoders.push((index, Arc::clone(&decoder)));
        decoder
    }
}

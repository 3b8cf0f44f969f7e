//! Writes frames to a video file, which appears only once it is complete.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::encoding::VideoCodec;
use super::pixels::Pixels;
use super::tool::{Call, Process};
use crate::media::atomic::{Existing, Staged};
use crate::media::codec::{self, Format};
use crate::media::error::{At, MediaError, Problem};
use crate::media::facts::Rate;
use crate::media::reel::Reel;
use crate::media::shape::{Depth, Shape};
use crate::raster::{Frame, Samples, Transfer};

/// A video that is being written. Dropping it unfinished leaves nothing behind.
pub struct VideoWriter {
    // Declared first, so that FFmpeg has let go of the file by the time that it is removed.
    process: Process,
    staged: Staged,
    path: PathBuf,
    shape: Shape,
    pixels: Pixels,
    remaining: usize,
}

impl VideoWriter {
    /// Starts a video of the reel's `frames`, with its rate, tags, timecode and sound. The name's
    /// extension chooses the [`VideoCodec`].
    pub fn create(
        path: &Path,
        reel: &Reel,
        frames: Range<usize>,
        existing: Existing,
    ) -> Result<Self, MediaError> {
        let unfit = |text: &str| Problem::Unfit(text.into()).at(path);
        let codec = VideoCodec::for_path(path)
            .ok_or_else(|| unfit("a video's name must end in .mkv (FFV1), .mov (ProRes) or .mp4 (H.264)"))?;
        if reel.is_source(path) {
            return Err(unfit("this is the source, which is never overwritten; choose another name"));
        }
        let (shape, source) = (reel.shape(), reel.video().map(|video| &video.probe));
        let bits = match shape.depth {
            Depth::Bits(bits @ (8 | 10 | 12)) if shape.layout.channels() != 2 || bits == 8 => bits,
            Depth::Half | Depth::Float if codec == VideoCodec::Ffv1 => {
                return Err(unfit(
                    "FFV1 cannot hold floating-point frames without loss; write EXR or TIFF frames",
                ));
            }
            _ => 16,
        };
        let pixels = source
            .map_or(Pixels { layout: shape.layout, bits, block: Pixels::UNSHARED }, |source| source.pixels);
        let rate = reel.rate().unwrap_or(Rate::FILM);
        let timecode = match source {
            Some(source) => source.timecode.map(|first| first.advanced(frames.start as u64, rate)),
            None => codec::read_header(&reel.path(frames.start)).ok().and_then(|first| first.timecode),
        };

        let (staged, _) = Staged::create(path, existing)?;
        let mut call = Call::new("ffmpeg", "error");
        call.flags("-y -nostdin -f rawvideo").option("-pixel_format", pixels.name());
        call.option("-video_size", format!("{}x{}", shape.size.width, shape.size.height));
        call.option("-framerate", format!("{}/{}", rate.frames, rate.seconds)).flags("-i pipe:0");
        if let Some(source) = source {
            codec.add_sound(&mut call, source, &frames);
        }
        call.flags("-fflags +bitexact");
        codec.add_picture(&mut call, pixels, shape.size, source);
        if let Some(timecode) = timecode {
            call.option("-timecode", timecode);
        }
        let process = call.file(staged.path()).start(|_| {}).at(path)?;
        Ok(Self { process, staged, path: path.to_owned(), shape, pixels, remaining: frames.len() })
    }

    /// Adds the next frame. One that was repaired must have been through [`Reel::settle`].
    pub fn write(&mut self, frame: &Frame) -> Result<(), MediaError> {
        assert!(self.shape.describes(frame) && self.remaining > 0, "one of the frames that were announced");
        self.remaining -= 1;
        let frame = match Depth::of(frame) {
            Depth::Bits(bits) if bits == self.pixels.bits => Cow::Borrowed(frame),
            _ => codec::storable(display_coded(frame), Format::Png),
        };
        let input = self.process.child.stdin.as_mut().ok_or(Problem::CutShort).at(&self.path)?;
        // A broken pipe says less than FFmpeg does about why it stopped.
        (input.write_all(&self.pixels.pack(&frame))).map_err(|broken| {
            self.process.finish().map_or_else(|problem| problem, |_| broken.into()).at(&self.path)
        })
    }

    /// Waits for the encoder and gives the file its name.
    pub fn finish(mut self) -> Result<(), MediaError> {
        if self.remaining > 0 {
            return Err(
                Problem::Unfit(format!("{} of its frames were never written", self.remaining)).at(&self.path)
            );
        }
        // Older versions report a full disk in closing the file, and then claim success.
        let errors = self.process.finish().at(&self.path)?;
        if ["Error writing", "Error closing", "No space"].iter().any(|failure| errors.contains(failure)) {
            return Err(Problem::Ffmpeg(errors).at(&self.path));
        }
        self.staged.commit()
    }
}

/// Linear light with the sRGB curve applied, since players would show it far too dark.
fn display_coded(frame: &Frame) -> Cow<'_, Frame> {
    let (Samples::F32(values), Transfer::Linear) = (frame.samples(), frame.transfer()) else {
        return Cow::Borrowed(frame);
    };
    let mut values = values.clone();
    for pixel in values.chunks_exact_mut(frame.layout().channels()) {
        for light in &mut pixel[..frame.layout().colours()] {
            *light =
                if *light <= 0.003_130_8 { 12.92 * *light } else { 1.055 * light.powf(1.0 / 2.4) - 0.055 };
        }
    }
    Cow::Owned(Frame::new(frame.size(), frame.layout(), Samples::F32(values)))
}

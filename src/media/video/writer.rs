//! Writes frames to a video file, which appears only once it is complete.

use std::borrow::Cow;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::delivery::Delivery;
use super::tool::{Call, Process};
use crate::media::atomic::{Existing, Staged};
use crate::media::codec::{self, Format};
use crate::media::error::{At, MediaError, Problem};
use crate::media::reel::Reel;
use crate::media::shape::Depth;
use crate::raster::{Frame, Samples, Transfer};

/// A video that is being written. Dropping it unfinished leaves nothing behind.
pub struct VideoWriter {
    // Declared first, so that FFmpeg has let go of the file by the time that it is removed.
    process: Process,
    staged: Staged,
    path: PathBuf,
    delivery: Delivery,
    remaining: usize,
}

impl VideoWriter {
    /// Starts a video of the reel's `frames`, with its rate, tags, timecode and sound. The name's
    /// extension chooses the [`VideoCodec`](super::VideoCodec).
    pub fn create(
        path: &Path,
        reel: &Reel,
        frames: Range<usize>,
        existing: Existing,
    ) -> Result<Self, MediaError> {
        let delivery = Delivery::new(path, reel, frames.clone()).at(path)?;
        let (staged, _) = Staged::create(path, existing)?;
        let mut call = Call::new("ffmpeg", "error");
        delivery.add_piped_frames(&mut call);
        delivery.add_all_but_picture(&mut call);
        delivery.add_picture(&mut call);
        let process = call.file(staged.path()).start(|_| {}).at(path)?;
        Ok(Self { process, staged, path: path.to_owned(), delivery, remaining: frames.len() })
    }

    /// Adds the next frame. One that was repaired must have been through [`Reel::settle`].
    pub fn write(&mut self, frame: &Frame) -> Result<(), MediaError> {
        let (shape, pixels) = (self.delivery.reel.shape(), self.delivery.pixels);
        assert!(shape.describes(frame) && self.remaining > 0, "one of the frames that were announced");
        self.remaining -= 1;
        let frame = match Depth::of(frame) {
            Depth::Bits(bits) if bits == pixels.bits => Cow::Borrowed(frame),
            _ => codec::storable(display_coded(frame), Format::Png),
        };
        let input = self.process.child.stdin.as_mut().ok_or(Problem::CutShort).at(&self.path)?;
        // A broken pipe says less than FFmpeg does about why it stopped.
        (input.write_all(&pixels.pack(&frame))).map_err(|broken| {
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
        self.process.finish_writing().at(&self.path)?;
        self.delivery.add_aperture(self.staged.path()).at(&self.path)?;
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

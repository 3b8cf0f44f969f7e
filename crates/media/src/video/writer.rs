//! Encodes frames into a segment: a part of a video's picture, in which each frame stands alone.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use super::delivery::Delivery;
use super::tool::Process;
use crate::atomic::{Existing, Staged};
use codec::Format;
use codec::error::{AtPath, MediaError, Problem};
use codec::shape::Depth;
use raster::{Frame, Samples, Transfer};

/// A segment that is being written. Dropping it unfinished leaves nothing behind. Its failures name
/// the video that it is for.
pub struct SegmentWriter {
    // Declared first, so that FFmpeg has let go of the file by the time that it is removed.
    process: Process,
    staged: Staged,
    delivery: Delivery,
}

impl SegmentWriter {
    pub fn create(delivery: &Delivery, file: &Path) -> Result<Self, MediaError> {
        let (staged, _) = Staged::create(file, Existing::Replace)?;
        let process = delivery.segment_call().file(staged.path()).start(|_| {}).at(&delivery.path)?;
        Ok(Self { process, staged, delivery: delivery.clone() })
    }

    /// Adds the next frame, as [`Delivery::picture`] gives it. One that was repaired must have been
    /// through `Reel::settle`.
    pub fn write(&mut self, frame: &Frame) -> Result<(), MediaError> {
        let Delivery { pixels, path, .. } = &self.delivery;
        assert_eq!(frame.size(), self.delivery.size());
        let frame = match (self.delivery.to_yuv(), Depth::of(frame)) {
            (Some(colour), Depth::Bits(_)) => Cow::Owned(colour.yuv(frame, *pixels)),
            (Some(colour), _) => {
                Cow::Owned(colour.yuv(&codec::storable(display_coded(frame), Format::Png), *pixels))
            }
            (None, Depth::Bits(bits)) if bits == pixels.bits => Cow::Borrowed(frame),
            (None, _) => codec::storable(Cow::Borrowed(frame), Format::Png),
        };
        let input = self.process.child.stdin.as_mut().ok_or(Problem::CutShort).at(path)?;
        // A broken pipe says less than FFmpeg does about why it stopped.
        (input.write_all(&pixels.pack(&frame))).map_err(|broken| {
            self.process.finish().map_or_else(|problem| problem, |_| broken.into()).at(path)
        })
    }

    /// Waits for the encoder and gives the file its name.
    pub fn finish(mut self) -> Result<(), MediaError> {
        self.process.finish_writing().at(&self.delivery.path)?;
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

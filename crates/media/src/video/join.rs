//! Joins segments into the finished video, with its sound and tags.

use std::fs;
use std::path::{self, Path};

use super::delivery::Delivery;
use super::tool::Call;
use crate::atomic::{Existing, Staged};
use codec::error::{AtPath, MediaError, Problem};

const LIST: &str = "pieces.txt";

/// A frame of a segment.
#[derive(Clone, Copy, Debug)]
pub struct SegmentFrame {
    /// The segment's number, which names its file.
    pub segment: u64,
    /// Counted from the segment's first frame.
    pub frame: usize,
}

impl Delivery {
    /// Makes the video from these frames of the segments in `folder`, which must be on the same disk. It
    /// appears whole, or not at all if there is a failure or `is_cancelled` says to stop.
    pub fn join(
        &self,
        folder: &Path,
        frames: &[SegmentFrame],
        existing: Existing,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), MediaError> {
        // A name of its own, since FFmpeg may still be joining for a program that was killed.
        let (joined, _) = Staged::create(&folder.join("joined"), Existing::Replace)?;
        self.join_into(joined.path(), folder, frames, is_cancelled).at(&self.path)?;
        let (staged, _) = Staged::create(&self.path, existing)?;
        fs::rename(joined.path(), staged.path()).at(&self.path)?;
        staged.commit()
    }

    fn join_into(
        &self,
        file: &Path,
        folder: &Path,
        frames: &[SegmentFrame],
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        let shown = frames
            .iter()
            .enumerate()
            .flat_map(|(nth, &frame)| self.timetable.places(nth).map(move |_| frame));
        let shown = Vec::from_iter(shown);
        let pieces = shown.chunk_by(|a, b| (a.segment, a.frame + 1) == (b.segment, b.frame));
        fs::write(folder.join(LIST), String::from_iter(pieces.map(|piece| self.listed(piece))))?;
        let mut call = Call::new("ffmpeg", "error");
        // FFmpeg would take the folder's name for a URL in finding the files that the list names.
        call.in_folder(folder).flags("-y -nostdin -f concat -protocol_whitelist file -i").flags(LIST);
        self.add_all_but_picture(&mut call, folder)?;
        self.add_joined_picture(&mut call);
        call.file(&path::absolute(file)?).start(|_| {})?.finish_unless(is_cancelled)?;
        self.add_what_ffmpeg_cannot(file)?;
        self.read_back(file)
    }

    /// Some frames in a row, in the language of FFmpeg's `concat`. The ends lie between frames, clear of rounding.
    fn listed(&self, piece: &[SegmentFrame]) -> String {
        let frames = piece[0].frame..piece[0].frame + piece.len();
        let start = if frames.start == 0 { 0.0 } else { frames.start as f64 + 0.3 };
        let [start, end, duration] =
            [start, frames.end as f64 - 0.5, frames.len() as f64].map(|frames| frames / self.rate.fps());
        let name = self.segment_name(piece[0].segment);
        format!("file {name}\ninpoint {start:.6}\noutpoint {end:.6}\nduration {duration:.6}\n")
    }
}

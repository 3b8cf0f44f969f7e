//! Joins segments into the finished video, with its sound and tags.

use std::fs;
use std::ops::Range;
use std::path::{self, Path};
use std::thread;
use std::time::Duration;

use super::delivery::Delivery;
use super::tool::Call;
use crate::atomic::{Existing, Staged};
use codec::error::{AtPath, MediaError, Problem};

const LIST: &str = "pieces.txt";

/// Some frames of a segment.
#[derive(Clone, Debug)]
pub struct SegmentPiece {
    /// The segment's number, which names its file.
    pub segment: u64,
    /// Counted from the segment's first frame.
    pub frames: Range<usize>,
}

impl Delivery {
    /// Makes the video from pieces of the segments in `folder`, which must be on the same disk. It
    /// appears whole, or not at all if there is a failure or `is_cancelled` says to stop.
    pub fn join(
        &self,
        folder: &Path,
        pieces: &[SegmentPiece],
        existing: Existing,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), MediaError> {
        // A name of its own, since FFmpeg may still be joining for a program that was killed.
        let (joined, _) = Staged::create(&folder.join("joined"), Existing::Replace)?;
        self.join_into(joined.path(), folder, pieces, is_cancelled).at(&self.path)?;
        let (staged, _) = Staged::create(&self.path, existing)?;
        fs::rename(joined.path(), staged.path()).at(&self.path)?;
        staged.commit()
    }

    fn join_into(
        &self,
        file: &Path,
        folder: &Path,
        pieces: &[SegmentPiece],
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<(), Problem> {
        fs::write(
            folder.join(LIST),
            String::from_iter(self.with_holds(pieces).iter().map(|piece| self.listed(piece))),
        )?;
        let mut call = Call::new("ffmpeg", "error");
        // FFmpeg would take the folder's name for a URL in finding the files that the list names.
        call.in_folder(folder).flags("-y -nostdin -f concat -protocol_whitelist file -i").flags(LIST);
        self.add_all_but_picture(&mut call)?;
        self.add_joined_picture(&mut call);
        let mut process = call.file(&path::absolute(file)?).start(|_| {})?;
        while process.child.try_wait()?.is_none() {
            if is_cancelled() {
                return Err(Problem::Unfit("the export was stopped".into()));
            }
            thread::sleep(Duration::from_millis(10));
        }
        process.finish_writing()?;
        self.add_framing(file)?;
        self.read_back(file)
    }

    /// The same pieces, with a piece more for each time that a frame is held.
    fn with_holds(&self, pieces: &[SegmentPiece]) -> Vec<SegmentPiece> {
        let frames = pieces.iter().flat_map(|piece| piece.frames.clone().map(|frame| (piece.segment, frame)));
        let shown =
            frames.enumerate().flat_map(|(nth, frame)| self.timetable.places(nth).map(move |_| frame));
        let piece =
            |run: &[(u64, usize)]| SegmentPiece { segment: run[0].0, frames: run[0].1..run[0].1 + run.len() };
        Vec::from_iter(shown).chunk_by(|a, b| (a.0, a.1 + 1) == *b).map(piece).collect()
    }

    /// A piece in the language of FFmpeg's `concat`. Its ends lie between frames, clear of rounding.
    fn listed(&self, SegmentPiece { segment, frames }: &SegmentPiece) -> String {
        let start = if frames.start == 0 { 0.0 } else { frames.start as f64 + 0.3 };
        let [start, end, duration] =
            [start, frames.end as f64 - 0.5, frames.len() as f64].map(|frames| frames / self.rate.fps());
        let name = self.segment_name(*segment);
        format!("file {name}\ninpoint {start:.6}\noutpoint {end:.6}\nduration {duration:.6}\n")
    }
}

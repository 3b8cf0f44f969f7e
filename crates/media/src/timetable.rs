//! When each frame of a reel is due in a video of a steady rate. One that has a gap after it is held to keep time.

use std::ops::Range;

use super::reading::Reading;
use super::reel::{Reel, ReelFiles};

/// A gap in the numbering of more than so many seconds parts two scans, and is no loss of frames.
const LONGEST_GAP: f64 = 10.0;

/// The place of each of some frames in a video, and last the video's length.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timetable(Vec<usize>);

impl Timetable {
    /// The frames that the video has, those that are held included.
    pub fn length(&self) -> usize {
        self.0[self.0.len() - 1]
    }

    /// The video's frames that show the `nth` of those that it was made from.
    pub fn places(&self, nth: usize) -> Range<usize> {
        self.0[nth]..self.0[nth + 1]
    }

    /// Those that are held, counted in the same way.
    pub fn held(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len() - 1).filter(|&nth| self.places(nth).len() > 1)
    }
}

impl Reel {
    /// No frame is dropped, so none is held where that would make a later one late.
    pub fn timetable(&self, frames: &Range<usize>) -> Timetable {
        let (due, ratio) = (self.due(frames), self.per_stored());
        // Within a cadence, a frame of film may begin nearly a frame from its even place.
        let rounding = if matches!(self.reading, Reading::Film(_)) { 0.01 } else { 0.5 };
        let behind = |(nth, time): (usize, &f64)| ((time - due[0]) * ratio - nth as f64 + rounding) as usize;
        let mut places = Vec::from_iter(due.iter().enumerate().map(behind));
        places.push(places.last().copied().unwrap_or(0));
        let mut least = usize::MAX;
        for (nth, place) in places.iter_mut().enumerate().rev() {
            least = least.min(*place);
            *place = nth + least;
        }
        Timetable(places)
    }

    /// How many of the reel's frames last as long as a stored one.
    pub(super) fn per_stored(&self) -> f64 {
        self.reading.pace().ratio() * self.pace().ratio()
    }

    /// When a frame begins, counted in the stored frames that there are.
    pub(super) fn start(&self, index: usize) -> f64 {
        let (worked_on, later) = self.pace().place(index);
        self.reading.start(worked_on) + f64::from(later) / self.reading.pace().ratio()
    }

    /// When each of some frames is due, in stored frames at their steady rate.
    fn due(&self, frames: &Range<usize>) -> Vec<f64> {
        let starts = frames.clone().map(|index| self.start(index));
        match &self.store {
            ReelFiles::Video(video) => starts.map(|start| video.on_clock(start)).collect(),
            // With no sound to keep to, the film's own frames follow each other whatever the cadence did.
            ReelFiles::Frames(_) if matches!(self.reading, Reading::Film(_)) => {
                frames.clone().map(|index| index as f64 / self.per_stored()).collect()
            }
            ReelFiles::Frames(sequence) => {
                let longest = LONGEST_GAP * self.as_stored().playing_rate().fps();
                let steps = sequence.places.windows(2).map(|pair| (pair[1] - pair[0]) as f64);
                let mut clock = vec![0.0];
                steps.for_each(|step| {
                    clock.push(clock[clock.len() - 1] + if step > longest { 1.0 } else { step })
                });
                starts.map(|start| clock[(start as usize).min(clock.len() - 1)] + start.fract()).collect()
            }
        }
    }
}

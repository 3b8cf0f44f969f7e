//! When each frame of a reel is due in a video of a steady rate. One that has a gap after it is held to keep time.

use std::ops::Range;

use super::reading::Reading;
use super::reel::{Reel, ReelFiles};

/// A gap in the numbering of more than so many seconds parts two scans, and is no loss of frames.
const LONGEST_GAP: f64 = 10.0;

/// A frame of film that would come more than so many frames after its sound is left out.
const TOO_LATE: f64 = 1.25;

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

    /// Those that it does not show.
    pub fn left_out(&self) -> impl Iterator<Item = usize> {
        (0..self.0.len() - 1).filter(|&nth| self.places(nth).is_empty())
    }

    /// For the film's own frames, which are `due` at these places. An edit on video leaves part of a frame on each
    /// side, so there are more of them than there is time for. `slack` is the places that one of them lasts.
    fn keeping_to_sound(due: &[f64], slack: f64) -> Self {
        let mut places = vec![0];
        for (nth, &own) in due.iter().enumerate() {
            let (place, next) = (places[nth], due.get(nth + 1).copied());
            let early = next.map_or(0.0, |next| next - (place + 1) as f64);
            places.push(match place as f64 - own > TOO_LATE * slack {
                true => place,
                false => place + 1 + if early > 0.99 * slack { (early + 0.01) as usize } else { 0 },
            });
        }
        Self(places)
    }
}

impl Reel {
    /// No frame is left out but to keep film from a video in step with its sound. Otherwise none is held where that
    /// would make a later one late.
    pub fn timetable(&self, frames: &Range<usize>) -> Timetable {
        let (due, ratio) = (self.due(frames.clone()), self.per_stored());
        if self.keeps_to_sound() {
            let places = Vec::from_iter(due.iter().map(|time| (time - due[0]) * ratio));
            return Timetable::keeping_to_sound(&places, self.pace().ratio().max(1.0));
        }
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

    /// Whether a video of it holds frames or leaves them out to stay in step, whatever the user has dropped or added.
    pub fn keeps_to_sound(&self) -> bool {
        matches!(self.reading, Reading::Film(_)) && self.has_sound()
    }

    /// By how many stored frames the user's edits have put a frame off.
    pub(super) fn delay(&self, index: usize) -> f64 {
        if self.keeps_to_sound() { 0.0 } else { self.order().delay(index) / self.reading.pace().ratio() }
    }

    /// How many of the reel's frames last as long as a stored one.
    pub(super) fn per_stored(&self) -> f64 {
        self.reading.pace().ratio() * self.pace().ratio()
    }

    /// How many stored frames play in a second.
    pub(super) fn stored_fps(&self) -> f64 {
        self.playing_rate().fps() / self.per_stored()
    }

    /// When a frame begins, counted in the stored frames that there are.
    pub(super) fn start(&self, index: usize) -> f64 {
        let (worked_on, later) = self.order().place(index);
        self.reading.start(worked_on) + f64::from(later) / self.reading.pace().ratio()
    }

    /// When each of some frames is due, in stored frames at their steady rate.
    pub(super) fn due(&self, frames: impl Iterator<Item = usize> + Clone) -> Vec<f64> {
        let delayed = |on_clock: &dyn Fn(f64) -> f64| {
            frames.clone().map(|index| on_clock(self.start(index)) + self.delay(index)).collect()
        };
        match &self.store {
            ReelFiles::Video(_) => delayed(&|start| self.on_clock(start)),
            // With no sound to keep to, the film's own frames follow each other whatever the cadence did.
            ReelFiles::Frames(_) if matches!(self.reading, Reading::Film(_)) && !self.has_sound() => {
                frames.clone().map(|index| index as f64 / self.per_stored()).collect()
            }
            ReelFiles::Frames(sequence) => {
                let longest = LONGEST_GAP * self.as_stored().playing_rate().fps();
                let places = &sequence.places;
                // The frame after each gap that parts two scans, and the places that such gaps have skipped by then.
                let mut partings = vec![(0, places[0])];
                for (after, pair) in (1..).zip(places.windows(2)) {
                    if (pair[1] - pair[0]) as f64 > longest {
                        partings.push((after, partings[partings.len() - 1].1 + pair[1] - pair[0] - 1));
                    }
                }
                delayed(&|start| {
                    let at = (start as usize).min(places.len() - 1);
                    let (_, skipped) = partings[partings.partition_point(|&(after, _)| after <= at) - 1];
                    (places[at] - skipped) as f64 + start.fract()
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn film_keeps_to_its_sound_through_any_number_of_edits_and_loses_nothing_without_them() {
        let mut random = fastrand::Rng::with_seed(24);
        for (shots, slack) in [(1, 1.0), (1, 2.5), (300, 1.0), (300, 2.5)] {
            let (mut field, mut due) = (0, Vec::new());
            for _ in 0..shots {
                let (phase, length) = (random.usize(..10), 2 * random.usize(20..60));
                let begins = |at: &usize| *at == 0 || [0, 2].contains(&((at + phase) % 5));
                due.extend((0..length).filter(begins).map(|at| (field + at) as f64 * 0.4));
                field += length;
            }
            let finer = |pair: &[f64]| {
                Vec::from_iter((0..5).map(|at| 2.5 * (pair[0] + (pair[2] - pair[0]) * f64::from(at) / 5.0)))
            };
            let due = if slack > 1.0 { due.windows(3).step_by(2).flat_map(finer).collect() } else { due };
            let timetable = Timetable::keeping_to_sound(&due, slack);
            let lateness =
                |(nth, time): (usize, &f64)| timetable.places(nth).next().map_or(0.0, |at| at as f64 - time);
            assert!(due.iter().enumerate().map(lateness).all(|late| late.abs() <= TOO_LATE * slack));
            assert_eq!(timetable.left_out().count() + timetable.held().count() == 0, shots == 1);
        }
    }
}

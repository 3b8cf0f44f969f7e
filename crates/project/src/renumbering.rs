//! Moves all of a project's work to other frame numbers, so that it stays with its pictures.

use std::sync::Arc;

use super::{
    Bookmark, Effect, Findings, Mark, MarkTrack, Project, ProjectError, Reveal, RevealSource, Shot, Shots,
};
use media::Reel;

/// Gives each old number its new one, in the same order. It has none if its frame is gone.
pub(crate) type Renumbering<'a> = &'a dyn Fn(u64) -> Option<u64>;

/// Where a frame is gone, one that is not is looked for among so many.
const NEAR: usize = 1000;

impl Project {
    pub fn renumbered(&self, new: Renumbering) -> Self {
        let onwards = |number: u64| (number..=u64::MAX).take(NEAR).find_map(new);
        let nearest = |number| onwards(number).unwrap_or(0);
        let shot = |shot: &Shot| {
            // The frames that come between two shots belong to the first.
            let next =
                shot.frames.1.checked_add(1).map_or(Some(u64::MAX), |next| onwards(next)?.checked_sub(1));
            let frames = Some((nearest(shot.frames.0), next?)).filter(|(first, last)| first <= last)?;
            let operations = shot.operations.clone().map(|own| own.renumbered(&nearest));
            Some((frames.0, Arc::new(Shot { frames, operations, ..shot.clone() })))
        };
        // Where a picture and its copies become one frame, a cut before any of them stands.
        let cuts = |of: bool| {
            self.cuts
                .iter()
                .filter(move |it| *it.1 == of)
                .filter_map(move |(&number, _)| Some((new(number)?, of)))
        };
        Self {
            operations: self.operations.clone().renumbered(&nearest),
            delivery: self.delivery.clone().renumbered(new),
            shots: Shots(self.shots.iter().filter_map(shot).collect()),
            cuts: cuts(false).chain(cuts(true)).collect(),
            lost: self.lost.iter().filter_map(|&number| new(number)).collect(),
            marks: self.marks.iter().map(|mark| mark.renumbered(new)).collect(),
            proposals: self.proposals.renumbered(new),
            verdicts: self.verdicts.renumbered(new),
            observed: self.observed.renumbered(new),
            ..self.clone()
        }
    }

    /// The project on another reading of its `reel`. Its work follows the pictures, unless they are of another size.
    pub fn following(&self, reel: &Reel, other: &Reel) -> Result<Self, ProjectError> {
        let bare = self.clone().read_as(other.reading().clone(), Some(other.size()));
        if reel.is_of_fields() || other.is_of_fields() {
            return Ok(bare);
        }
        let new = other.numbers_for(reel);
        let mut moved = self.renumbered(&new);
        let with_copies = |old: u64| {
            // What a new cadence keeps after a picture is another picture.
            let next = old.checked_add(1).filter(|_| other.reading().is_plain());
            let (first, next) = (new(old)?, next.and_then(&new).unwrap_or(0));
            Some(first..=next.saturating_sub(1).max(first))
        };
        // What was decided on each copy of a picture holds for the picture, and the other way round.
        moved.verdicts = bare.verdicts.clone();
        for old in self.verdicts.differences(&bare.verdicts) {
            for number in with_copies(old).into_iter().flatten() {
                moved.verdicts.append(number, self.verdicts.list(old)?)?;
            }
        }
        for old in self.proposals.differences(&bare.proposals) {
            for number in with_copies(old).into_iter().flatten().skip(1) {
                moved.proposals.set_list(number, self.proposals.list(old)?);
            }
        }
        let on_copies = |(old, mark): (&Arc<Mark>, &Arc<Mark>)| {
            let copies =
                with_copies(old.frames.1).filter(|_| mark.track.is_none() && !mark.effect.is_handwork());
            Mark {
                frames: (mark.frames.0, copies.map_or(mark.frames.1, |it| *it.end())),
                ..Mark::clone(mark)
            }
        };
        moved.marks = self.marks.iter().zip(moved.marks.iter()).map(on_copies).collect();
        let Self { reading, size, observed, is_numbered_by_clock, .. } = bare;
        Ok(Self { reading, size, observed, is_numbered_by_clock, ..moved })
    }

    /// The project on its `reel` as that is [numbered by its clock](Reel::numbered_by_clock).
    pub fn numbered_by_clock(&self, reel: &Reel) -> Self {
        let timed = reel.numbered_by_clock();
        if self.is_numbered_by_clock || !timed.is_numbered_by_clock() {
            return self.clone();
        }
        let last = timed.len() as u64 - 1;
        let new =
            |old: u64| Some(timed.number(old.min(last) as usize).saturating_add(old.saturating_sub(last)));
        Self { is_numbered_by_clock: true, ..self.renumbered(&new) }
    }
}

impl Mark {
    fn renumbered(&self, new: Renumbering) -> Self {
        let frames = || self.frames.0..=self.frames.1;
        let Some(last) = frames().rev().take(NEAR).find_map(new) else {
            return Self::new((0, 0), Effect::Removed, self.shape.clone());
        };
        let first = frames().take(NEAR).find_map(new).unwrap_or(0);
        let effect = match self.effect {
            Effect::Reveal(how @ Reveal { from: RevealSource::Frame(lender), .. }) => new(lender)
                .map_or(Effect::Removed, |at| {
                    Effect::Reveal(Reveal { from: RevealSource::Frame(at), ..how })
                }),
            effect => effect,
        };
        let place = |old: u64| Some(new(self.frames.0 + old)? - first);
        let track = self.track.as_ref().map(|track| {
            let [path, turns] = [&track.path, &track.turns].map(|all| {
                let mut moved = Vec::new();
                for (place, &value) in (0..).zip(all).filter_map(|(old, it)| Some((place(old)?, it))) {
                    moved.resize(place as usize + 1, value);
                }
                moved
            });
            MarkTrack { path, turns, keys: track.keys.iter().filter_map(|&old| place(old)).collect() }
        });
        Self { frames: (first, last), effect, shape: self.shape.clone(), track }
    }
}

impl Findings {
    /// The cuts are left to be found again.
    pub fn renumbered(&self, new: Renumbering) -> Self {
        let bookmark = |Bookmark { playhead, range }| {
            Some(Bookmark { playhead: new(playhead)?, range: (new(range.0)?, new(range.1)?) })
        };
        Self {
            bookmark: self.bookmark.and_then(bookmark),
            cuts: Default::default(),
            confidence: self.confidence.renumbered(new),
            left: self.left.renumbered(new),
            searched: self.searched.renumbered(new),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Shape;

    #[test]
    fn work_stays_with_its_pictures_when_numbers_part_or_fall_away() {
        let mut project = Project::default();
        let track = MarkTrack {
            turns: Vec::new(),
            path: vec![(0.0, 0.0), (1.0, 0.0), (2.0, 0.0)],
            keys: [0, 2].into(),
        };
        let from = |number| {
            Effect::Reveal(Reveal {
                from: RevealSource::Frame(number),
                nudge: (0, 0),
                feather: 0,
                pose: Default::default(),
            })
        };
        project.marks.push(Mark { track: Some(track), ..Mark::new((1, 3), from(5), Shape::Everything) });
        project.marks.push(Mark::new((0, 0), Effect::Paint, Shape::Everything));
        project.shots.edit((0, 2), |shot| shot.done = true);
        project.lost.insert(4);

        let parted = project.renumbered(&|old| Some(if old > 2 { old + 2 } else { old }));
        let mark = parted.marks.get(0).unwrap();
        assert_eq!((mark.frames, mark.effect), ((1, 5), from(7)));
        assert_eq!([1, 2, 5].map(|number| mark.offset(number).0), [0.0, 1.0, 2.0]);
        assert_eq!((parted.shots.at(0).unwrap().frames, parted.lost.get_min()), ((0, 4), Some(&6)));

        let earlier = project.renumbered(&|old| old.checked_sub(2));
        let mark = earlier.marks.get(0).unwrap();
        assert_eq!((mark.frames, mark.offset(0).0, earlier.marks.on(0).len()), ((0, 1), 1.0, 1));
        assert_eq!([parted.check(), earlier.check()], [Ok(()), Ok(())]);
    }

    #[test]
    fn a_listed_cut_stays_when_its_frame_and_the_copy_after_it_become_one() {
        let listed =
            Project { cuts: (1..8).map(|number: u64| (number, number == 4)).collect(), ..Project::default() };
        let cuts = listed.renumbered(&|old| Some(old / 2)).cuts;
        assert_eq!(Vec::from_iter(cuts), [(0, false), (1, false), (2, true), (3, false)]);
    }
}

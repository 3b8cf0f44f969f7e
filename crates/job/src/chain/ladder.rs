//! The far frames that a repair of lasting damage may draw on: ever sparser with distance, out to the ends of the shot.

use std::sync::Arc;

use super::{Naming, SourceStage, Stretch, Watcher};
use crate::damage::Damage;
use crate::{Job, JobError};
use motion::{Affine, CornerFeatures};
use raster::{Blob, FlawKind, Mask, Rect};
use solve::{DistantFrame, DistantFrames};
use store::{Cacheable, Key};

/// Damage lasts if so many frames on one side have it too.
const LASTING: usize = 2;
/// Within so many frames the rungs lie twice as close.
const NEAR: usize = 32;
/// The motion from rung to rung is found on so many pixels.
const PIXELS: usize = 120_000;
/// So many bytes of the frames that have lent stay at hand for the next.
const LINGERING_BYTES: usize = 192 << 20;

/// The rungs on one side of a frame, in a reel of `len` frames. They are multiples of powers of two, so that the frames
/// around share them.
fn rungs(index: usize, is_onwards: bool, len: usize) -> impl Iterator<Item = usize> {
    let next = move |&at: &usize| {
        let away = at.abs_diff(index);
        let step = 1 << (if away < NEAR { away / 2 } else { away }).max(1).ilog2();
        match is_onwards {
            true => (at + 1 < len).then(|| (at + 1).next_multiple_of(step).min(len - 1)),
            false => Some(at.checked_sub(1)? / step * step),
        }
    };
    std::iter::successors(next(&index), next)
}

struct RungCorners(CornerFeatures);

impl Cacheable for RungCorners {
    const HELD: usize = 24;

    fn bytes(&self) -> usize {
        size_of_val(self.0.picture().values()) * 4 / 3
    }
}

/// The motion of the whole picture from one rung to the next, unless they are not of one shot.
struct RungStep(Option<Affine>);

impl Cacheable for RungStep {
    const IS_COSTLY: bool = true;
    const HELD: usize = 512;

    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

impl Job {
    /// Changes whenever the marks on any rung of these frames do. No file is read.
    pub(super) fn rungs_key(&self, frames: impl Iterator<Item = usize>) -> Key {
        let all =
            frames.flat_map(|index| [false, true].map(|side| rungs(index, side, self.reel.len()))).flatten();
        let all = std::collections::BTreeSet::from_iter(all);
        let reached = all.first().zip(all.last()).into_iter();
        let cuts = Vec::from_iter(reached.flat_map(|(&first, &last)| self.cuts.range(first..=last)));
        Key::of((Vec::from_iter(all.into_iter().map(|at| self.damage_key(at))), cuts))
    }

    fn rung_step(&self, from: usize, to: usize) -> Option<Affine> {
        let (first, last, size) = (from.min(to), from.max(to), self.reel.size());
        let corners = |index: usize| {
            let find = || {
                let (frame, luma) = (SourceStage(self).frame(index)?, self.reel.layout().luma());
                let grey = frame.working_at(size.rect(), size.halved_to(PIXELS)).map(|texel| texel.dot(luma));
                Ok::<_, JobError>(RungCorners(CornerFeatures::of(grey, size)))
            };
            self.store.get_or_make(SourceStage(self).place(index), find)
        };
        let find = || {
            let (here, there) = (corners(first)?, corners(last)?);
            let (ties, span) = (here.0.ties(&there.0), size.width as f32);
            let whole = Affine::fit(&ties, span);
            let is_with_it = |tie: &&motion::CornerMatch| {
                let [x, y] = whole.apply(tie.at);
                (x - tie.at[0] - tie.step[0]).abs().max((y - tie.at[1] - tie.step[1]).abs()) < span / 100.0
            };
            Ok::<_, JobError>(RungStep(
                (5 * ties.iter().filter(is_with_it).count() >= here.0.count().max(20)).then_some(whole),
            ))
        };
        let is_parted = self.cuts.range(first + 1..=last).any(|(_, &is_cut)| is_cut);
        let key = Key::of([first, last].map(|at| SourceStage(self).place(at)));
        let step = (!is_parted).then(|| self.store.get_or_make(key, find).ok())??.0?;
        Some(if from < to { step } else { step.inverse() })
    }

    /// The rungs on one side that are of a frame's shot, each with the motion to it.
    pub(super) fn ladder(&self, index: usize, is_onwards: bool) -> impl Iterator<Item = (usize, Affine)> {
        let rungs = rungs(index, is_onwards, self.reel.len()).filter(|at| !self.lost.contains(at));
        rungs.scan((index, Affine::STILL), |last, at| {
            *last = (at, last.1.then(self.rung_step(last.0, at)?));
            Some(*last)
        })
    }
}

fn hides_most(damage: &Damage, blob: &Blob) -> bool {
    let lasting = damage.flaws.iter().filter(|flaw| matches!(flaw.kind, FlawKind::Marked | FlawKind::Hair));
    let near = lasting.filter(|flaw| flaw.blob.rect.meets(blob.rect));
    2 * near.filter_map(|flaw| flaw.blob.intersection(blob)).map(|shared| shared.area()).sum::<usize>()
        > blob.area()
}

impl Stretch {
    fn lasts(&self, index: usize, blob: &Blob) -> bool {
        let is_hidden = |at: usize| self.frames.contains(&at) && hides_most(self.damage(at), blob);
        is_hidden(index)
            && [1, -1].into_iter().any(|way| {
                (1..=LASTING as isize).all(|away| is_hidden(index.wrapping_add_signed(way * away)))
            })
    }

    fn has_lasting(&self, index: usize) -> bool {
        self.damage(index).flaws.iter().any(|flaw| self.lasts(index, &flaw.blob))
    }

    /// Stands for the far frames that its repairs may draw on, if there are any.
    pub(super) fn distant_key(&self, job: &Job) -> Option<Key> {
        let frames = Vec::from_iter(self.wanted.clone().filter(|&index| self.has_lasting(index)));
        let ground = (!frames.is_empty()).then(|| job.ground())?;
        if job.naming == Naming::ByPlace {
            return Some(ground.rungs_key(frames.into_iter()));
        }
        let ladders =
            frames.into_iter().flat_map(|index| [false, true].map(|side| ground.ladder(index, side)));
        let rungs = std::collections::BTreeSet::from_iter(ladders.flatten().map(|(at, _)| at));
        let key = |at: usize| (at, SourceStage(job).key(at).ok(), ground.damage(at).ok().map(|it| it.key));
        Some(Key::of(Vec::from_iter(rungs.into_iter().map(key))))
    }
}

/// The far frames of a solver's window, which begins at the frame `start` and shows a `crop` of each.
pub(super) struct Ladders<'a> {
    /// Its layer is the ground, so that an edit on one frame does not have far ones solved again.
    pub ground: Job,
    pub stretch: &'a Stretch,
    pub start: usize,
    pub crop: Rect,
    pub watcher: &'a dyn Watcher,
}

impl Ladders<'_> {
    fn damage(&self, index: usize) -> Option<Arc<Damage>> {
        let damage = self.stretch.shared_damage(index).or_else(|| self.ground.damage(index).ok())?;
        self.ground.store.hold("rung's damage", 64, damage.clone());
        Some(damage).filter(|it| !it.is_lost())
    }
}

impl DistantFrames for Ladders<'_> {
    fn lasts(&self, frame: usize, hole: &Blob) -> bool {
        let (index, hole) = (self.start + frame, hole.clone().moved_by(self.crop.x, self.crop.y));
        let flaws = &self.stretch.damage(index).flaws;
        flaws.iter().any(|flaw| flaw.blob.meets(&hole) && self.stretch.lasts(index, &flaw.blob))
    }

    fn lend(&self, frame: usize, borrower: &mut dyn FnMut(&DistantFrame) -> bool) {
        let (job, index) = (&self.ground, self.start + frame);
        // The ground lacks what was accepted or painted frame by frame, which is taken to be on the far frames too.
        let own = self.stretch.damage(index).flaws.iter().map(|flaw| &flaw.blob);
        let ground = job.damage(index).ok();
        let is_ground = |blob: &Blob| ground.as_ref().is_some_and(|ground| hides_most(ground, blob));
        let by_hand = Vec::from_iter(own.filter(|blob| self.stretch.lasts(index, blob) && !is_ground(blob)));
        let mut sides = [false, true].map(|side| job.ladder(index, side).peekable());
        while let Some((at, way)) = {
            let aways =
                sides.each_mut().map(|side| side.peek().map_or(usize::MAX, |(at, _)| at.abs_diff(index)));
            sides[usize::from(aways[1] < aways[0])].next().filter(|_| !self.watcher.cancelled())
        } {
            let (Some(damage), read) = (self.damage(at), std::cell::OnceCell::new()) else { continue };
            let frame = || {
                let frame = SourceStage(job).frame(at).ok()?;
                job.store.hold("rung", (LINGERING_BYTES / frame.bytes()).min(64), frame.clone());
                Some(damage.cleared(frame))
            };
            // What lies around the picture does not move with it.
            let hidden = |part: Rect| {
                let outside = job.area.into_iter().flat_map(|area| area.outside(job.reel.size()));
                let outside = outside.filter_map(|rect| Blob::solid(rect.intersection(part)?).cropped(part));
                let assumed = by_hand.iter().filter(|_| !self.stretch.frames.contains(&at));
                let barred = outside.chain(assumed.filter_map(|blob| blob.cropped(part)));
                Mask::of_runs(
                    part.size(),
                    &Vec::from_iter(barred.flat_map(|it| it.runs).chain(damage.hidden(part))),
                )
            };
            let has_enough = borrower(&DistantFrame {
                way: &|[x, y]| way.apply([x + self.crop.x as f32, y + self.crop.y as f32]),
                size: job.reel.size(),
                hidden: &hidden,
                picture: &|part| Some(read.get_or_init(frame).as_ref()?.working(part)),
            });
            if has_enough {
                break;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_few_rungs_reach_both_ends_of_a_long_reel_and_the_frames_around_share_the_far_ones() {
        let ladder = |index, is_onwards| Vec::from_iter(rungs(index, is_onwards, 100_000));
        for (is_onwards, first, last) in [(false, 4999, 0), (true, 5001, 99_999)] {
            let own = ladder(5000, is_onwards);
            assert_eq!((own[0], own[own.len() - 1]), (first, last));
            assert!(
                own.len() < 36 && own[own.len() - 5..].iter().all(|at| ladder(5001, is_onwards).contains(at)),
                "{own:?}"
            );
        }
        assert!(ladder(0, false).is_empty() && ladder(99_999, true).is_empty());
    }
}

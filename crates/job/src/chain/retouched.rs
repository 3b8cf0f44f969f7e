//! Finds the repairs of a frame that handwork bears on, and lays their own solutions over the ground's.

use std::sync::Arc;

use rayon::prelude::*;

use super::part::{PartSolver, margin};
use super::{Kept, Outcome, PlanWindow, Repairs, Stretch, Watcher};
use crate::JobError;
use crate::damage::{Damage, DamageExtent};
use energy::Mode;
use project::{Alternative, Handwork};
use raster::{Flaw, Rect};
use solve::Repair;
use store::Key;

/// A repair reads so many pixels around itself in its own frame.
const RING: usize = 6;

/// With more separate parts than this, solving the frame once costs less.
const MOST_PARTS: usize = 12;

/// A frame that has handwork on it or near it.
pub(super) struct RetouchedFrame<'a> {
    repairs: &'a Repairs<'a>,
    index: usize,
    /// Of that frame alone, with the actual damage. None if nothing is left to repair.
    stretch: Option<Stretch>,
    /// Where the damage is not the ground's, each with how many frames later that is.
    edits: Vec<(isize, Rect)>,
    handwork: Handwork,
}

/// The flaws of a frame, in the order of their boxes.
struct Flaws<'a>(Vec<&'a Flaw>);

impl<'a> Flaws<'a> {
    fn place(flaw: &Flaw) -> (usize, usize) {
        (flaw.blob.rect.y, flaw.blob.rect.x)
    }

    fn of(damage: &'a Damage) -> Self {
        let mut flaws = Vec::from_iter(&damage.flaws);
        flaws.sort_by_key(|flaw| Self::place(flaw));
        Self(flaws)
    }

    fn contains(&self, flaw: &Flaw) -> bool {
        let from = &self.0[self.0.partition_point(|other| Self::place(other) < Self::place(flaw))..];
        from.iter().take_while(|other| Self::place(other) == Self::place(flaw)).any(|other| *other == flaw)
    }
}

/// The boxes of the flaws that only one of two has.
fn differences(a: &Damage, b: &Damage, whole: Rect) -> Vec<Rect> {
    if a.key == b.key {
        return Vec::new();
    } else if a.is_lost() || b.is_lost() {
        return vec![whole];
    }
    let missing = |(own, other): (&Damage, &Damage)| {
        let theirs = Flaws::of(other);
        Vec::from_iter(own.flaws.iter().filter(|flaw| !theirs.contains(flaw)).map(|flaw| flaw.blob.rect))
    };
    [(a, b), (b, a)].map(missing).concat()
}

impl<'a> RetouchedFrame<'a> {
    /// None if the ground's outcome is the frame's.
    pub(crate) fn of(repairs: &'a Repairs, index: usize) -> Result<Option<Self>, JobError> {
        let (job, window) = (repairs.job, PlanWindow::of(repairs.job, index).narrowed(index..index + 1));
        let is_near = || window.reach(job).any(|at| job.is_edited(at)) || job.handwork_key(index).is_some();
        if !job.has_handwork() || window.settings.energy.mode == Mode::Denoise || !is_near() {
            return Ok(None);
        }
        let (handwork, mut edits) = (job.handwork(index)?, Vec::new());
        let stretch = if job.damage(index)?.extent == DamageExtent::None {
            None
        } else {
            window.plan(job)?.stretches.pop()
        };
        for at in stretch.iter().flat_map(|stretch| stretch.frames.clone()).filter(|&at| job.is_edited(at)) {
            let rects = differences(&*repairs.ground.damage(at)?, &*job.damage(at)?, job.reel.size().rect());
            edits.extend(rects.into_iter().map(|rect| (at as isize - index as isize, rect)));
        }
        let is_touched = stretch.is_none()
            || !(edits.is_empty() && handwork.choices.is_empty() && handwork.pins.is_empty());
        Ok(is_touched.then_some(Self { repairs, index, stretch, edits, handwork }))
    }

    /// `ground` is the key of the ground's outcome.
    pub(crate) fn key(&self, ground: Option<Key>) -> Result<Option<Key>, JobError> {
        let Handwork { choices, pins, .. } = &self.handwork;
        let key = |stretch: &Stretch| {
            Ok(Key::of(("touched", ground, stretch.key(self.repairs.job)?, choices, Key::of_data(pins))))
        };
        self.stretch.as_ref().map(key).transpose()
    }

    pub(crate) fn outcome(&self, haste: bool, watcher: &dyn Watcher) -> Result<Option<Kept>, JobError> {
        let (Some(stretch), job) = (&self.stretch, self.repairs.job) else { return Ok(None) };
        if stretch.damage(self.index).is_lost() {
            return if self.edits.is_empty() {
                self.repairs.grounded(self.index, watcher)
            } else {
                self.rebuilt(stretch, haste, watcher)
            };
        }
        let (before, now) = (self.repairs.ground.damage(self.index)?, stretch.damage(self.index));
        let old = Flaws::of(&before);
        let ground = if now.flaws.iter().any(|flaw| old.contains(flaw)) {
            self.repairs.grounded(self.index, watcher)?
        } else {
            None
        };
        let repair = ground.as_ref().and_then(|kept| kept.outcome.repair());
        let (touched, kept) = self.sorted(&now.flaws, &old, repair);
        if touched.is_empty() && kept.len() == before.flaws.len() {
            return Ok(ground);
        }
        let parts = self.parts(stretch, touched).into_par_iter().map(|part| part.solve(haste, watcher));
        let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
        let rects: Vec<_> = kept.iter().map(|flaw| flaw.blob.rect).collect();
        let key = Key::of((
            ground.as_ref().map(|kept| kept.key),
            rects,
            Vec::from_iter(parts.iter().map(|part| part.key)),
        ));
        let amend = || {
            let others = parts.iter().filter_map(|part| part.outcome.repair());
            Outcome::Repaired(repair.cloned().unwrap_or_default().amended(&kept, others), Mode::Inpaint)
        };
        let outcome: Arc<Outcome> = job.store.get(key).unwrap_or_else(|| job.store.insert(key, amend()));
        Ok(Some(Kept { key, outcome, is_preview: parts.iter().any(|part| part.is_preview) }))
    }

    /// The flaws that must be solved anew, and those whose repair in the `ground` stands.
    fn sorted<'f>(
        &self,
        flaws: &'f [Flaw],
        old: &Flaws,
        ground: Option<&Repair>,
    ) -> (Vec<&'f Flaw>, Vec<&'f Flaw>) {
        let Some(ground) = ground else { return (flaws.iter().collect(), Vec::new()) };
        let size = self.repairs.job.reel.size();
        let stale = self.edits.iter().flat_map(|&(later, rect)| {
            ground.drawing_on(later, rect).chain((later == 0).then(|| rect.grown(RING, size)))
        });
        let stale: Vec<_> = stale.collect();
        let (mut touched, mut kept): (Vec<_>, Vec<_>) = flaws.iter().partition(|flaw| {
            !old.contains(flaw)
                || stale.iter().any(|rect| rect.meets(flaw.blob.rect))
                || self.handwork.choice_for(&flaw.blob) != Alternative::Both
                || self.handwork.pins.iter().any(|pin| pin.bears_on(flaw.blob.rect))
        });
        // An undone scratch would show the dirt that crosses it.
        let scratches: Vec<_> =
            touched.iter().copied().filter(|flaw| flaw.kind.scratch().is_some()).collect();
        touched.extend(
            kept.extract_if(.., |flaw| scratches.iter().any(|scratch| flaw.blob.meets(&scratch.blob))),
        );
        (touched, kept)
    }

    /// Flaws that lie close together and are solved in one way make one part.
    fn parts<'p>(&'p self, stretch: &'p Stretch, flaws: Vec<&Flaw>) -> Vec<PartSolver<'p>> {
        let size = self.repairs.job.reel.size();
        let gather = |near: usize| {
            let mut groups: Vec<(Alternative, Rect, Vec<Flaw>)> = Vec::new();
            for &flaw in &flaws {
                let (choice, mut rect, mut members) =
                    (self.handwork.choice_for(&flaw.blob), flaw.blob.rect, Vec::new());
                let reach = rect.grown(near, size);
                for (_, other, more) in
                    groups.extract_if(.., |(its, other, _)| *its == choice && other.meets(reach))
                {
                    rect = rect.union(other);
                    members.extend(more);
                }
                members.push(flaw.clone());
                groups.push((choice, rect, members));
            }
            groups
        };
        let mut groups = gather(margin(size) / 4);
        if groups.len() > MOST_PARTS {
            groups = gather(size.width + size.height);
        }
        // Parts are laid down in order, and spots lie over scratches.
        groups.sort_by_key(|(.., flaws)| flaws.iter().all(|flaw| flaw.kind.scratch().is_none()));
        let part = |(choice, rect, flaws): (Alternative, Rect, Vec<Flaw>)| {
            let pins =
                self.handwork.pins.iter().filter(|pin| flaws.iter().any(|flaw| pin.bears_on(flaw.blob.rect)));
            PartSolver { repairs: self.repairs, stretch, choice, rect, pins: pins.copied().collect(), flaws }
        };
        groups.into_iter().map(part).collect()
    }

    /// A lost frame draws on all of its neighbours, so any edit there has it made again.
    fn rebuilt(
        &self,
        stretch: &Stretch,
        haste: bool,
        watcher: &dyn Watcher,
    ) -> Result<Option<Kept>, JobError> {
        let (job, key) = (self.repairs.job, Outcome::key(stretch.key(self.repairs.job)?, self.index));
        if let Some(outcome) = job.store.get(key) {
            return Ok(Some(Kept { key, outcome, is_preview: false }));
        }
        let stretch = stretch.with_settings(if haste { stretch.settings.hasty() } else { stretch.settings });
        Ok(self
            .repairs
            .solve(job, &stretch, watcher)?
            .remove(&self.index)
            .map(|kept| Kept { is_preview: haste, ..kept }))
    }
}

//! Notices that a project's source is no longer the one that was marked, and has the project follow it.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::{JobError, open_source, shots};
use media::Reel;
use project::{Findings, Fingerprint, Loaded, Lock, Locks, Project, ProjectFile};

/// Of the frames whose files have been written since they were marked, so many are looked at again.
const LOOKED_AT: usize = 12;
/// A picture is looked for so many frames from its old place.
const SOUGHT_WITHIN: i64 = 24;

/// The numbers are those that the user knows the frames by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceChange {
    /// Every frame's number has changed as this one's has.
    Renumbered { old: u64, new: u64 },
    /// This frame has another picture, and perhaps others have.
    Replaced(u64),
}

/// Up to [`LOOKED_AT`] of some things, spread evenly.
fn spread<T>(all: Vec<T>) -> impl Iterator<Item = T> {
    let step = all.len().div_ceil(LOOKED_AT).max(1);
    all.into_iter().step_by(step)
}

/// Those among some frames whose files are not as they were when their fingerprints were taken.
fn rewritten(project: &Project, reel: &Reel, numbers: Vec<u64>) -> Vec<(u64, Fingerprint)> {
    let fingerprints = project.observed.fingerprints();
    let of = |number| {
        let (old, now) =
            (fingerprints.get(number).ok()??, reel.index_of(number).and_then(|at| reel.stamp(at)));
        (now.is_none() || old.file != now).then_some((number, old))
    };
    numbers.into_par_iter().filter_map(of).collect()
}

fn fingerprint(reel: &Reel, number: u64) -> Option<Fingerprint> {
    let index = reel.index_of(number)?;
    Some(Fingerprint::of(reel, index, &reel.read(index).ok()?))
}

impl SourceChange {
    /// It looks at the files of all of these `frames` that have work on them, and of a few others. Only those that
    /// have been written since are read.
    pub fn find(project: &Project, reel: &Reel, frames: &Range<usize>) -> Option<Self> {
        let (first, last) = shots::numbers(reel, frames);
        let (mut numbers, others): (Vec<_>, Vec<_>) = (project.observed.fingerprints().numbers())
            .filter(|&number| project.has_work_on(number))
            .partition(|number| (first..=last).contains(number));
        numbers.extend(spread(others));
        numbers.sort_unstable();
        let mut suspects = rewritten(project, reel, numbers);
        // A video is one file, and some can only be sought by decoding all that comes before.
        suspects.truncate(if reel.is_video() { LOOKED_AT } else { usize::MAX });
        let suspects = Vec::from_iter(spread(suspects));

        // None for a frame that is missing or unreadable, which is reported as that.
        let is_at = |(number, old): &(u64, Fingerprint), by: i64| {
            Some(fingerprint(reel, number.checked_add_signed(by)?)?.is_of_same_picture(old))
        };
        let in_place = Vec::from_iter(suspects.iter().map(|suspect| is_at(suspect, 0)));
        let moved =
            Vec::from_iter(suspects.iter().zip(&in_place).filter(|it| *it.1 != Some(true)).map(|it| it.0));
        let sought @ (number, old) = *moved.get(moved.len() / 2)?;
        let each = reel.per_number() as u64;
        let from_its_place = reel.number(old.index.min(reel.len() - 1)).wrapping_sub(*number) as i64;
        let near = (0..=SOUGHT_WITHIN).flat_map(|away| [-away, away]).skip(1).map(|away| away * each as i64);
        let is_shift = |by: &i64| {
            *by != 0 && is_at(sought, *by) == Some(true) && {
                let found = Vec::from_iter(suspects.iter().filter_map(|suspect| is_at(suspect, *by)));
                !found.contains(&false) && found.len() > suspects.len() - moved.len()
            }
        };
        let replaced = suspects.iter().zip(&in_place).find(|(_, is_same)| **is_same == Some(false));
        match near.map(|away| from_its_place.wrapping_add(away)).find(is_shift) {
            Some(by) => {
                Some(Self::Renumbered { old: number / each, new: number.wrapping_add_signed(by) / each })
            }
            None => replaced.map(|((number, _), _)| Self::Replaced(number / each)),
        }
    }

    /// Refuses to lay a project's work on other pictures.
    pub(crate) fn refuse(project: &Project, reel: &Reel, frames: &Range<usize>) -> Result<(), JobError> {
        Self::find(project, reel, frames).map_or(Ok(()), |change| Err(change.refusal(reel)))
    }

    pub(crate) fn refusal(self, reel: &Reel) -> JobError {
        let remedy = match self {
            Self::Renumbered { .. } => "to have the work follow its pictures",
            Self::Replaced(_) => "if the work is to stand",
        };
        let why =
            format!("{}; {remedy}, relink the project (reelmend relink, or File, Relink)", self.in_words());
        JobError::refused(reel.location(), why)
    }

    pub fn in_words(self) -> String {
        match self {
            Self::Renumbered { old, new } => {
                format!("the frames have been renumbered since the project was made: {old} is now {new}")
            }
            Self::Replaced(number) => {
                format!("frame {number} is not the picture that the project was made for")
            }
        }
    }

    /// Moves a project's work to the new numbers, or has it stand on the new pictures. This reads a few frames.
    pub fn follow(self, project: &mut Project, findings: &mut Findings, reel: &Reel) {
        if let Self::Renumbered { old, new } = self {
            let by = new.wrapping_sub(old).wrapping_mul(reel.per_number() as u64) as i64;
            // A mark on all frames, however many there are, stays one.
            let new = |old: u64| old.checked_add_signed(by).or((by > 0).then_some(u64::MAX));
            return (*project, *findings) = (project.renumbered(&new), findings.renumbered(&new));
        }
        let changed = rewritten(project, reel, project.observed.fingerprints().numbers().collect());
        changed.iter().for_each(|(number, _)| project.observed.forget(*number));
        for (number, _) in spread(changed) {
            project.observed.set_fingerprint(number, fingerprint(reel, number).as_ref());
        }
        findings.cuts = Default::default();
    }
}

/// Has a saved project follow its source as that now is, perhaps in a new place, and says what had changed.
pub fn relink(path: &Path, source: Option<&Path>) -> Result<Option<SourceChange>, JobError> {
    Project::load(path)?;
    let _turn = Lock::queue_for(path)?;
    let (mut file, Loaded { project, mut findings, .. }) = ProjectFile::open(path, &Locks::default())?;
    let mut project = source.into_iter().fold(project, Project::relinked);
    let reel = open_source(&project)?;
    let change = SourceChange::find(&project, &reel, &(0..reel.len()));
    change.inspect(|change| change.follow(&mut project, &mut findings, &reel));
    file.save(&project, &findings)?;
    Ok(change)
}

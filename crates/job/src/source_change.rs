//! Notices that a project's source is no longer the one that was marked, and has the project follow it.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::whereabouts::{Whereabouts, fingerprint, shift_of};
use super::{JobError, open_source, shots};
use media::Reel;
use project::{Findings, Fingerprint, Loaded, Lock, Locks, Project, ProjectFile};

/// Of the frames whose files have been written since they were marked, so many are looked at again.
const LOOKED_AT: usize = 12;
/// So many of them that are not in their places are looked for elsewhere.
const SOUGHT: usize = 3;

/// The numbers are those that the user knows the frames by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SourceChange {
    /// This frame has another number, and perhaps others have.
    Renumbered { old: u64, new: u64 },
    /// This frame has another picture, and perhaps others have.
    Replaced(u64),
    /// Neither this frame nor any other that has work on it is in the reel.
    Gone(u64),
}

/// Up to `most` of some things, spread evenly.
fn spread<T>(all: Vec<T>, most: usize) -> impl Iterator<Item = T> {
    let step = all.len().div_ceil(most).max(1);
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

impl SourceChange {
    /// It looks at the files of all of these `frames` that have work on them, and of a few others. Only those that
    /// have been written since are read.
    pub fn find(project: &Project, reel: &Reel, frames: &Range<usize>) -> Option<Self> {
        let (first, last) = shots::numbers(reel, frames);
        let (mut numbers, others): (Vec<_>, Vec<_>) = (project.observed.fingerprints().numbers())
            .filter(|&number| project.has_work_on(number))
            .partition(|number| (first..=last).contains(number));
        numbers.extend(spread(others, LOOKED_AT));
        numbers.sort_unstable();
        let (lowest, highest) = shots::numbers(reel, &(0..reel.len()));
        let gone =
            numbers.first().filter(|_| !numbers.iter().any(|it| (lowest..=highest).contains(it))).copied();
        let mut suspects = rewritten(project, reel, numbers);
        // A video is one file, and some can only be sought by decoding all that comes before.
        suspects.truncate(if reel.is_video() { LOOKED_AT } else { usize::MAX });

        // None for a frame that is missing or unreadable, which is reported as that.
        let looked_at = spread(suspects, LOOKED_AT).map(|(number, old)| {
            (fingerprint(reel, number).map(|now| now.is_of_same_picture(&old)), number, old)
        });
        let moved = Vec::from_iter(looked_at.filter(|(is_in_place, ..)| *is_in_place != Some(true)));
        let (each, fingerprints) = (reel.per_number() as u64, project.observed.fingerprints());
        let replaced = moved.iter().find(|it| it.0.is_some()).map(|it| Self::Replaced(it.1 / each));
        let renumbered = spread(moved, SOUGHT).find_map(|(_, number, old)| {
            let new = number.wrapping_add_signed(shift_of(reel, number, &old, &[])?);
            // A copy of it may have been there all along.
            let was_there =
                fingerprints.get(new).ok().flatten().is_some_and(|it| it.is_of_same_picture(&old));
            (!was_there).then_some(Self::Renumbered { old: number / each, new: new / each })
        });
        renumbered.or(replaced).or(gone.map(|number| Self::Gone(number / each)))
    }

    /// Refuses to lay a project's work on other pictures.
    pub(crate) fn refuse(project: &Project, reel: &Reel, frames: &Range<usize>) -> Result<(), JobError> {
        Self::find(project, reel, frames).map_or(Ok(()), |change| Err(change.refusal(reel)))
    }

    pub(crate) fn refusal(self, reel: &Reel) -> JobError {
        let remedy = match self {
            Self::Renumbered { .. } => "to have the work follow its pictures",
            Self::Replaced(_) | Self::Gone(_) => "if the work is to stand",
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
            Self::Gone(number) => {
                format!("neither frame {number} nor any other that the project was made for is there")
            }
        }
    }

    /// Moves a project's work to the new numbers, or has it stand on the new pictures. This reads a few frames.
    pub fn follow(self, project: &mut Project, findings: &mut Findings, reel: &Reel) {
        let numbers = Vec::from_iter(project.observed.fingerprints().numbers());
        let changed = match self {
            Self::Renumbered { old, new } => {
                let by = new.wrapping_sub(old).wrapping_mul(reel.per_number() as u64) as i64;
                let places = Whereabouts::find(&project.observed.fingerprints(), reel, by);
                let new = |old: u64| places.new_number(old);
                (*project, *findings) = (project.renumbered(&new), findings.renumbered(&new));
                numbers.into_iter().filter(|&old| !places.is_found(old)).filter_map(new).collect()
            }
            _ => Vec::from_iter(rewritten(project, reel, numbers).into_iter().map(|(number, _)| number)),
        };
        changed.iter().for_each(|&number| project.observed.forget(number));
        for number in spread(changed, LOOKED_AT) {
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

//! Which frames of a project's reel were searched for dirt, and whether they are still the same frames.

use std::ops::Range;

use super::record::Checksum;
use super::{JobError, counted};
use media::Reel;
use project::{Project, Searched};
use store::Key;

/// One frame in so many is known by its samples, and so is the reel's first.
const EVERY: usize = 32;
/// So many of those are read again to see if the reel has changed.
const CHECKED: usize = 4;

/// What a project keeps of a frame that has been searched.
pub fn fingerprint(reel: &Reel, index: usize) -> Option<Key> {
    index.is_multiple_of(EVERY).then(|| samples_of(reel, index)).flatten()
}

fn samples_of(reel: &Reel, index: usize) -> Option<Key> {
    Some(Key::of(Checksum::of_samples(&reel.read(index).ok()?)))
}

/// A warning if the reel's pictures are not those that were searched, or an error if they have other numbers.
pub fn changed_since(searched: &Searched, reel: &Reel) -> Result<Option<String>, JobError> {
    let numbers = Vec::from_iter(searched.numbers());
    let known = |from: usize| {
        numbers[from..]
            .iter()
            .take(2 * EVERY)
            .find_map(|&number| Some((number, searched.get(number).ok()???)))
    };
    let is_at = |number: Option<u64>, key: Key| {
        number.and_then(|number| samples_of(reel, reel.index_of(number)?)).map(|own| own == key)
    };
    let mut warning = None;
    for (number, key) in (0..numbers.len()).step_by(numbers.len().div_ceil(CHECKED).max(1)).filter_map(known)
    {
        let is_same = is_at(Some(number), key);
        if is_same == Some(true) {
            continue;
        }
        let (each, from_first) = (reel.per_number() as i64, reel.number(0).wrapping_sub(numbers[0]) as i64);
        let mut shifts = [from_first, each, -each].into_iter();
        if let Some(shift) = shifts.find(|&by| is_at(number.checked_add_signed(by), key) == Some(true)) {
            let (old, new) = (number as i64 / each, (number as i64 + shift) / each);
            let why = format!(
                "the frames have been renumbered since the project was made: {old} is now {new}, so each repair would \
                 land on another frame; give them their old numbers, or start a new project"
            );
            return Err(JobError::refused(reel.location(), why));
        }
        // A frame that is missing or unreadable is reported as that.
        warning = warning.or(is_same.map(|_| {
            format!(
                "{}: frame {} is not the picture that was searched, so the project's repairs may not fit it; if the \
                 reel was scanned again, search it again",
                reel.location().display(),
                number / each as u64
            )
        }));
    }
    Ok(warning)
}

/// A warning if a search was begun, and has left out some of these frames.
pub(crate) fn unsearched(
    searched: &Searched,
    project: &Project,
    reel: &Reel,
    frames: Range<usize>,
) -> Option<String> {
    searched.numbers().next()?;
    let is_left_out = |&index: &usize| {
        let number = reel.number(index);
        searched.key(number).or(project.proposals.key(number)).is_none() && !project.lost.contains(&number)
    };
    let left_out = Vec::from_iter(frames.filter(is_left_out));
    let (first, count) = (reel.known_number(*left_out.first()?), left_out.len().div_ceil(reel.per_number()));
    Some(format!(
        "{}: the search for dirt has left out {}, the first being {first}; detect does the rest, and so does --auto",
        reel.location().display(),
        counted(count, "frame")
    ))
}

//! Finds the numbers that a project's pictures have now, in a reel whose parts may have moved by different steps.

use std::collections::BTreeMap;

use media::Reel;
use project::{Fingerprint, FrameTable};

/// A picture is looked for so many frames from its old place.
const SOUGHT_WITHIN: i64 = 24;

/// None for a frame that is missing or unreadable.
pub(crate) fn fingerprint(reel: &Reel, number: u64) -> Option<Fingerprint> {
    let index = reel.index_of(number)?;
    Some(Fingerprint::of(reel, index, &reel.read(index).ok()?))
}

/// What has been added to a picture's number, if the picture is found. The `likely` steps are tried first.
pub(crate) fn shift_of(reel: &Reel, number: u64, old: &Fingerprint, likely: &[i64]) -> Option<i64> {
    if old.file.is_some() && old.file == reel.index_of(number).and_then(|at| reel.stamp(at)) {
        return Some(0);
    }
    let to_its_place = reel.number(old.index.min(reel.len() - 1)).wrapping_sub(number) as i64;
    let near = (0..=SOUGHT_WITHIN).flat_map(|away| [-away, away]).skip(1);
    let near = near.map(|away| to_its_place.wrapping_add(away * reel.per_number() as i64));
    likely.iter().copied().chain(near).find(|&by| {
        let now = number.checked_add_signed(by).and_then(|new| fingerprint(reel, new));
        now.is_some_and(|now| now.is_of_same_picture(old))
    })
}

/// The old and new numbers of the pictures that were found. Both rise.
pub(crate) struct Whereabouts(BTreeMap<u64, u64>);

impl Whereabouts {
    /// Some picture is known to have moved `by` so much. All between two that have moved alike are taken to have
    /// too, so few frames are read.
    pub(crate) fn find(fingerprints: &FrameTable<Fingerprint>, reel: &Reel, by: i64) -> Self {
        let numbers = Vec::from_iter(fingerprints.numbers());
        let Some(last) = numbers.len().checked_sub(1) else { return Self(BTreeMap::new()) };
        let seek = |at: usize, likely: &[i64]| {
            shift_of(reel, numbers[at], &fingerprints.get(numbers[at]).ok()??, likely)
        };
        let mut shifts = vec![None; numbers.len()];
        (shifts[0], shifts[last]) = (seek(0, &[by, 0]), seek(last, &[by, 0]));
        let mut open = vec![(0, last)];
        while let Some((low, high)) = open.pop() {
            let (below, above, middle) = (shifts[low], shifts[high], low.midpoint(high));
            // Both ends of a reel may have been trimmed, or a frame taken out and another put in.
            if below == above && high - low <= numbers.len() / 8 {
                shifts[low..high].fill(below);
            } else if middle > low {
                shifts[middle] = seek(middle, &Vec::from_iter(below.into_iter().chain(above).chain([by, 0])));
                open.extend([(low, middle), (middle, high)]);
            }
        }
        let found =
            numbers.iter().zip(shifts).filter_map(|(&old, by)| Some((old, old.checked_add_signed(by?)?)));
        Self(in_order(found.collect()))
    }

    pub(crate) fn is_found(&self, old: u64) -> bool {
        self.0.contains_key(&old)
    }

    /// Any other frame moves with the last picture before it, and has no number if another has taken that.
    pub(crate) fn new_number(&self, old: u64) -> Option<u64> {
        let (before, after) = (self.0.range(..=old).next_back(), self.0.range(old..).next());
        match (before, after) {
            // A mark on all frames, however many there are, stays one.
            (Some((from, to)), _) => Some(to.saturating_add(old - from))
                .filter(|new| after.is_none_or(|(next, taken)| *next == old || new < taken)),
            (None, Some((from, to))) => to.checked_sub(from - old),
            (None, None) => Some(old),
        }
    }
}

/// Those pairs that have changed places with no other.
fn in_order(pairs: Vec<(u64, u64)>) -> BTreeMap<u64, u64> {
    let mut sorted = Vec::from_iter(pairs.iter().map(|pair| pair.1));
    sorted.sort_unstable();
    sorted.dedup();
    let mut highest = None;
    let rising = pairs.into_iter().filter(|&(_, new)| {
        let has_risen = Some(new) > highest;
        highest = highest.max(Some(new));
        has_risen
    });
    let mut passed = 0;
    let skips_none = |&(_, new): &(u64, u64)| {
        let place = sorted.partition_point(|&other| other < new);
        place == std::mem::replace(&mut passed, place + 1)
    };
    rising.filter(skips_none).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_that_changed_places_stay_and_one_that_was_taken_out_has_no_number() {
        let places = Whereabouts(in_order(vec![(2, 1), (3, 3), (4, 2), (5, 4), (7, 5), (9, 20)]));
        let numbers = Vec::from_iter((0..11).map(|old| places.new_number(old)));
        let expected =
            [None, Some(0), Some(1), Some(2), Some(3), Some(4), None, Some(5), Some(6), Some(20), Some(21)];
        assert_eq!(numbers, expected);
    }
}

//! Chooses the frames that a frame is compared against.

use super::{LONGEST_REPEAT, Witness};
use crate::solve::Join;

/// No witness lies farther from its frame than this.
pub const REACH: usize = 2 * LONGEST_REPEAT;

/// The witnesses of the frame at `index`: the nearest different picture on each side, or two on
/// one side at the end of a shot. `join_at(i)` says how frame `i` follows the one before, and must
/// say [`Join::Cut`] past the end of the reel. It is asked for as few frames as possible.
pub fn witnesses(index: usize, mut join_at: impl FnMut(usize) -> Join) -> Vec<Witness<usize>> {
    let mut beyond = |from: usize, step: isize| next_picture(from, step, &mut join_at);
    let (near, step) = match (beyond(index, -1), beyond(index, 1)) {
        (Next::Picture(before), Next::Picture(after)) => {
            return vec![Witness { frame: before, step: -1 }, Witness { frame: after, step: 1 }];
        }
        (Next::Picture(before), _) => (before, -1),
        (_, Next::Picture(after)) => (after, 1),
        (Next::End(before), Next::End(after)) => {
            // The whole shot is one still picture, so its frames must witness for each other.
            let mut others: Vec<usize> = (before..=after).filter(|&other| other != index).collect();
            others.sort_by_key(|other| other.abs_diff(index));
            let witness = |frame: usize| Witness { frame, step: frame as isize - index as isize };
            return others.into_iter().take(2).map(witness).collect();
        }
    };
    let far = match beyond(near, step) {
        Next::Picture(far) => Some(far),
        Next::End(last) => (last != near).then_some(last),
    };
    let far = far.map(|frame| Witness { frame, step: 2 * step });
    [Witness { frame: near, step }].into_iter().chain(far).collect()
}

enum Next {
    Picture(usize),
    /// The shot ends at this frame with no other picture.
    End(usize),
}

/// The nearest frame in the direction of `step` that is no repeat of `from`. In a still shot,
/// where the repeats go on too long to be such, that is the adjacent frame.
fn next_picture(from: usize, step: isize, join_at: &mut impl FnMut(usize) -> Join) -> Next {
    let mut at = from;
    for _ in 0..LONGEST_REPEAT {
        let Some(next) = at.checked_add_signed(step) else { return Next::End(at) };
        match join_at(at.max(next)) {
            Join::Cut => return Next::End(at),
            Join::Continuous => return Next::Picture(next),
            Join::Repeat => at = next,
        }
    }
    Next::Picture(from.wrapping_add_signed(step))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One letter for each frame: the same letter is a repeat, and a change of case is a cut.
    fn chosen(reel: &str, index: usize) -> Vec<usize> {
        let join_at = |at: usize| match (reel.as_bytes()[at - 1], reel.as_bytes().get(at)) {
            (before, Some(&frame)) if before == frame => Join::Repeat,
            (before, Some(frame)) if before.is_ascii_uppercase() == frame.is_ascii_uppercase() => {
                Join::Continuous
            }
            _ => Join::Cut,
        };
        witnesses(index, join_at).iter().map(|witness| witness.frame).collect()
    }

    #[test]
    fn witnesses_step_over_repeats_and_stop_at_cuts() {
        assert_eq!(chosen("ABBCDD", 2), [0, 3]);
        assert_eq!(chosen("ABBCDD", 0), [1, 3]);
        assert_eq!(chosen("ABBCDD", 5), [3, 2]);
        assert_eq!(chosen("ABCdef", 2), [1, 0]);
        assert!(chosen("ABcDE", 2).is_empty());
        assert_eq!(chosen("AB", 1), [0]);
    }

    #[test]
    fn the_frames_of_a_still_shot_witness_for_each_other() {
        assert_eq!(chosen("AAAAAAAAAAAA", 6), [5, 7]);
        assert_eq!(chosen("AAAAAAAAAAAA", 0), [1, 2]);
        assert_eq!(chosen("AAA", 1), [0, 2]);
    }
}

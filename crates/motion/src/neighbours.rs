//! Chooses the frames that a frame is compared with, or borrows from.

use super::{LONGEST_REPEAT, Transition};

/// Another frame of the same shot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Its position.
    pub to: usize,
    /// How many different pictures later it is: negative if earlier, 0 for the same one repeated.
    pub step: isize,
}

impl Link {
    /// Whether E₃ spans this link.
    pub fn is_neighbour(self) -> bool {
        self.step.abs() == 1
    }
}

/// What lies to one side of a frame.
struct LinkSide {
    /// The nearest frame of each different picture, nearest first.
    pictures: Vec<Link>,
    /// The last frame that was reached: the last picture, or the end of the shot if that came first.
    last: usize,
}

/// Walks from a frame in the direction of `sign` until it has met `count` different pictures or
/// the shot ends. Repeats that go on too long to be such are a still shot, in which each frame counts.
fn walk(
    from: usize,
    sign: isize,
    count: usize,
    transition_at: &mut impl FnMut(usize) -> Transition,
) -> LinkSide {
    let (mut side, mut repeats) = (LinkSide { pictures: Vec::new(), last: from }, 0);
    while side.pictures.len() < count
        && let Some(next) = side.last.checked_add_signed(sign)
    {
        side.last = match transition_at(side.last.max(next)) {
            Transition::Cut => break,
            Transition::Repeat if repeats + 1 < LONGEST_REPEAT => {
                (side.last, repeats) = (next, repeats + 1);
                continue;
            }
            Transition::Repeat => next.wrapping_add_signed(-sign * repeats as isize),
            Transition::Continuous => next,
        };
        repeats = 0;
        side.pictures.push(Link { to: side.last, step: sign * (side.pictures.len() as isize + 1) });
    }
    side
}

/// The frames that `frame` may borrow from, nearest first: up to `reach` different pictures on each
/// side within its shot. If one side falls short, the other may go one farther.
pub fn links(frame: usize, transitions: &[Transition], reach: usize) -> Vec<Link> {
    let mut transition_at = |at: usize| transitions.get(at).copied().unwrap_or(Transition::Cut);
    let sides =
        [1, -1].map(|sign| walk(frame, sign, if reach > 1 { reach + 1 } else { 1 }, &mut transition_at));
    let mut all: Vec<_> = sides.iter().flat_map(|side| &side.pictures).copied().collect();
    all.sort_by_key(|link| link.step.abs());
    all.truncate(2 * reach);
    // A repeat is likely to carry the same dirt, marked or not. So it is the last resort.
    if all.is_empty() {
        let twin = sides.iter().find(|side| side.last != frame);
        all.extend(
            twin.map(|side| Link { to: side.last.clamp(frame.saturating_sub(1), frame + 1), step: 0 }),
        );
    }
    all
}

/// The two frames to compare `frame` with: the nearest different picture on each side, or two on
/// one side at the end of a shot. `join_at(i)` says how frame `i` follows the one before, and must
/// say [`Transition::Cut`] past the end of the reel. It is asked of as few frames as possible, and of none
/// more than twice [`LONGEST_REPEAT`] away.
pub fn two_nearest(frame: usize, mut transition_at: impl FnMut(usize) -> Transition) -> Vec<Link> {
    let [before, after] = [-1, 1].map(|sign| walk(frame, sign, 1, &mut transition_at));
    match [before.pictures, after.pictures].concat()[..] {
        [] => {
            // The whole shot is one still picture, so its frames must stand in for each other.
            let mut others: Vec<usize> = (before.last..=after.last).filter(|&to| to != frame).collect();
            others.sort_by_key(|to| to.abs_diff(frame));
            others.into_iter().take(2).map(|to| Link { to, step: to as isize - frame as isize }).collect()
        }
        [near] => {
            let far = Link { to: walk(near.to, near.step, 1, &mut transition_at).last, step: 2 * near.step };
            if far.to == near.to { vec![near] } else { vec![near, far] }
        }
        ref both => both.to_vec(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Transition::{Continuous, Cut, Repeat};

    fn found(frame: usize, transitions: &[Transition], reach: usize) -> Vec<(usize, isize)> {
        links(frame, transitions, reach).iter().map(|link| (link.to, link.step)).collect()
    }

    #[test]
    fn links_stop_at_cuts_and_step_over_repeats() {
        let transitions = [Continuous, Continuous, Repeat, Continuous, Continuous, Cut];
        assert_eq!(found(1, &transitions, 1), [(3, 1), (0, -1)]);
        assert_eq!(found(1, &[Cut, Cut, Repeat], 1), [(2, 0)]);
        assert_eq!(found(3, &transitions, 2), [(4, 1), (2, -1), (0, -2)]);
        assert_eq!(found(5, &transitions, 3), []);
    }

    /// One letter for each frame: the same letter is a repeat, and a change of case is a cut.
    fn chosen(reel: &str, index: usize) -> Vec<usize> {
        let transition_at = |at: usize| match (reel.as_bytes()[at - 1], reel.as_bytes().get(at)) {
            (before, Some(&frame)) if before == frame => Transition::Repeat,
            (before, Some(frame)) if before.is_ascii_uppercase() == frame.is_ascii_uppercase() => {
                Transition::Continuous
            }
            _ => Transition::Cut,
        };
        two_nearest(index, transition_at).iter().map(|link| link.to).collect()
    }

    #[test]
    fn the_two_nearest_step_over_repeats_and_stop_at_cuts() {
        assert_eq!(chosen("ABBCDD", 2), [0, 3]);
        assert_eq!(chosen("ABBCDD", 0), [1, 3]);
        assert_eq!(chosen("ABBCDD", 5), [3, 2]);
        assert_eq!(chosen("ABCdef", 2), [1, 0]);
        assert!(chosen("ABcDE", 2).is_empty());
        assert_eq!(chosen("AB", 1), [0]);
    }

    #[test]
    fn the_frames_of_a_still_shot_stand_in_for_each_other() {
        assert_eq!(chosen("AAAAAAAAAAAA", 6), [5, 7]);
        assert_eq!(chosen("AAAAAAAAAAAA", 0), [1, 2]);
        assert_eq!(chosen("AAA", 1), [0, 2]);
    }
}

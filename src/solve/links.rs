//! Which frames each frame may borrow from.

use super::Join;
use crate::raster::Direction;

/// A frame that another borrows from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// Its position in the window.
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

/// The `step` of the neighbour in a direction.
pub fn step(direction: Direction) -> isize {
    match direction {
        Direction::Forward => 1,
        Direction::Backward => -1,
    }
}

/// The links of `frame`, nearest first: up to `reach` different pictures on each side within its
/// shot. If one side falls short, the other may go one farther.
pub fn links(frame: usize, joins: &[Join], reach: usize) -> Vec<Link> {
    let (mut later, mut earlier, mut twin) = (Vec::new(), Vec::new(), None);
    let forward = (frame + 1..joins.len()).map(|to| (to, joins[to]));
    let backward = (0..frame).rev().map(|to| (to, joins[to + 1]));
    let sides: [(&mut dyn Iterator<Item = _>, &mut Vec<Link>, isize); 2] =
        [(&mut { forward }, &mut later, 1), (&mut { backward }, &mut earlier, -1)];
    for (path, found, sign) in sides {
        for (to, join) in path.take_while(|&(_, join)| join != Join::Cut) {
            if join == Join::Continuous {
                found.push(Link { to, step: sign * (found.len() as isize + 1) });
            } else if found.is_empty() {
                twin = twin.or(Some(Link { to, step: 0 }));
            }
        }
    }
    let mut all = [later, earlier].concat();
    all.sort_by_key(|link| link.step.abs());
    all.retain(|link| link.step.unsigned_abs() <= if reach > 1 { reach + 1 } else { 1 });
    all.truncate(2 * reach);
    // A repeat is likely to carry the same dirt, marked or not. So it is the last resort.
    all.extend(twin.filter(|_| all.is_empty()));
    all
}

#[cfg(test)]
mod tests {
    use super::*;
    use Join::{Continuous, Cut, Repeat};

    fn found(frame: usize, joins: &[Join], reach: usize) -> Vec<(usize, isize)> {
        links(frame, joins, reach).iter().map(|link| (link.to, link.step)).collect()
    }

    #[test]
    fn links_stop_at_cuts_and_step_over_repeats() {
        let joins = [Continuous, Continuous, Repeat, Continuous, Continuous, Cut];
        assert_eq!(found(1, &joins, 1), [(3, 1), (0, -1)]);
        assert_eq!(found(1, &[Cut, Cut, Repeat], 1), [(2, 0)]);
        assert_eq!(found(3, &joins, 2), [(4, 1), (2, -1), (0, -2)]);
        assert_eq!(found(5, &joins, 3), []);
    }
}

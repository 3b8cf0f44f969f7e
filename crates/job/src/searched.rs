//! Which frames of a project's reel were searched for dirt.

use std::ops::Range;

use super::counted;
use media::Reel;
use project::{Project, Searched};

/// A warning if a search was begun, and has left out some of these frames.
pub(crate) fn unsearched(
    searched: &Searched,
    project: &Project,
    reel: &Reel,
    frames: Range<usize>,
) -> Option<String> {
    // A search that was undone, or whose proposals are gone, is none.
    searched.numbers().next().and(project.proposals.numbers().next())?;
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

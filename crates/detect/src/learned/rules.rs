//! Two cases that are plain from a spot's place in the whole frame. The judge was fitted on crops, and cannot know them.

use super::company::Crowd;
use super::suspect::{Suspect, log};
use raster::Size;

/// A splice line crosses at least this share of the frame, and stands out by this share of white.
const ACROSS: f32 = 0.8;
const CONTRAST: f32 = 0.12;
/// The worth of its repair.
const SPLICE: f32 = 1.0;

fn is_level_line(suspect: &Suspect, share: f32, size: Size) -> bool {
    let rect = suspect.blob.rect;
    rect.width as f32 >= share * size.width as f32 && 12 * rect.height <= rect.width
}

/// A wire, a rail or the edge of a weaving gate would be suspected in the witnesses too.
fn is_splice(suspect: &Suspect, crowds: &[Crowd], size: Size) -> bool {
    is_level_line(suspect, ACROSS, size)
        && suspect.look.sureness > 0.6
        && suspect.look.contrast > log(CONTRAST)
        && (8.0..size.height as f32 - 8.0).contains(&suspect.look.centre[1])
        && !crowds.iter().flat_map(|crowd| crowd.1).any(|other| is_level_line(other, ACROSS / 4.0, size))
}

/// At the end of a pan, what comes into view is in no witness.
fn is_unseen(Suspect { look, drift, .. }: &Suspect, crowds: &[Crowd], size: Size) -> bool {
    let sides = [size.width, size.height].map(|side| -0.5..side as f32 - 0.5);
    let is_in_view =
        |step: &[f32; 2]| (0..2).all(|axis| sides[axis].contains(&(look.centre[axis] + step[axis])));
    let is_at_an_end = crowds.iter().all(|crowd| crowd.0.signum() == crowds[0].0.signum());
    is_at_an_end && !drift.iter().take(crowds.len()).any(is_in_view)
}

/// The worth of a repair, given what the judge has `found`.
pub(crate) fn worth(suspect: &Suspect, crowds: &[Crowd], size: Size, found: f32) -> f32 {
    if is_unseen(suspect, crowds, size) {
        f32::MIN
    } else if is_splice(suspect, crowds, size) {
        found.max(SPLICE)
    } else {
        found
    }
}

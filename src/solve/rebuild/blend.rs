//! Draws a lost frame from what the frames around it show along each path.

use super::ends::{Ends, HARMLESS_MISMATCH, among, mismatch};
use super::pace::Detour;
use crate::motion::warp::look;
use crate::raster::{Grid, Rect, Texel, tagged};

/// A path is judged by the mean mismatch of its two ends over squares of about this side.
const JUDGED_OVER: usize = 4;

/// How much of the picture around a pixel bears on it.
pub const MARGIN: usize = 2 * JUDGED_OVER;

/// The odds for standing still are this many times the moving paths' mismatch over its own, up to a limit.
const STILL_ODDS: f32 = 3.0;
const MOST_STILL_ODDS: f32 = 0.5;

tagged! {
    /// The colour on a path, and the squared mismatch of the path's two ends.
    Judged, mismatch, with_mismatch
}

tagged! {
    /// A colour, and the share of the grain's variance that it carries.
    Grainy, grain, with_grain
}

/// The picture at `time`, between 0 and 1. Each end's motion proposes a path through every pixel, and
/// the path whose two ends look more alike counts for more. Standing still has a smaller say: it is
/// right for what is fixed to the frame, and it tempers aliasing, which follows no motion.
pub fn between(ends: &Ends, rect: Rect, time: f32, detour: &Detour) -> Grid<Grainy> {
    let (shifts, tones) = detour.over(rect);
    let points = Grid::from_fn(rect.size(), |x, y| {
        let [u, v] = shifts[(x, y)];
        [(rect.x + x) as f32 - u, (rect.y + y) as f32 - v]
    });
    let paths = [0, 1].map(|end| points.map(|&point| ends.path(end, point, time)));
    let proposals = paths.each_ref().map(|paths| propose(ends, paths, time));
    let still = along(ends, &points.map(|&point| [point; 2]), time);
    let near_grain = time * time + (1.0 - time) * (1.0 - time);
    Grid::from_fn(rect.size(), |x, y| {
        let ([first, second], still) = (proposals.each_ref().map(|proposal| proposal[(x, y)]), still[(x, y)]);
        let share =
            (second.error + HARMLESS_MISMATCH) / (first.error + second.error + 2.0 * HARMLESS_MISMATCH);
        let far = first.far * share + second.far * (1.0 - share);
        let error = first.error * share + second.error * (1.0 - share);
        let moving = first.colour * share + second.colour * (1.0 - share);

        let odds = (STILL_ODDS * error / (still.mismatch() + 1e-9)).min(MOST_STILL_ODDS);
        let rest = odds / (1.0 + odds);
        let (near, far) = ((1.0 - rest) * (1.0 - far), (1.0 - rest) * far);
        // A path that hardly moves meets the same grain as standing still does.
        let [[from_x, from_y], [to_x, to_y]] = paths[0][(x, y)];
        let alike = (1.0 - 0.5 * ((to_x - from_x).abs() + (to_y - from_y).abs())).max(0.0);
        let grain = near_grain * (near * near + rest * rest + 2.0 * alike * near * rest) + 0.5 * far * far;
        (moving + (still.colour() - moving) * rest + tones[(x, y)]).with_grain(grain)
    })
}

/// What one path says of a pixel.
#[derive(Clone, Copy)]
struct Proposal {
    colour: Texel,
    /// The squared mismatch of the ends of the paths around it.
    error: f32,
    /// The far frames' share of the colour.
    far: f32,
}

/// Far frames that agree as well as the near ones differ from them only by grain, and count as much.
fn propose(ends: &Ends, paths: &Grid<[[f32; 2]; 2]>, time: f32) -> Grid<Proposal> {
    let near = along(ends, paths, time);
    let [Some(before), Some(after)] = &ends.beyond else {
        return near.map(|near| Proposal { colour: near.colour(), error: near.mismatch(), far: 0.0 });
    };
    let later = among([before.lead, after.lead], time);
    let far = judged(paths.map(|&[start, finish]| meet([before.look(start), after.look(finish)], later)));
    Grid::from_fn(paths.size(), |x, y| {
        let (near, far) = (near[(x, y)], far[(x, y)]);
        let worse = (far.mismatch() / (near.mismatch() + 1e-9)).max(1.0);
        let share = (1.0 + worse * worse).recip();
        Proposal { colour: (near + (far - near) * share).colour(), error: near.mismatch(), far: share }
    })
}

/// What the near frames show along the paths, with the mismatch around each.
fn along(ends: &Ends, paths: &Grid<[[f32; 2]; 2]>, time: f32) -> Grid<Judged> {
    judged(paths.map(|points| meet([0, 1].map(|end| look(&ends.pictures[end], points[end])), time)))
}

/// The colour at `time` between two sightings.
fn meet([(start, start_seen), (finish, finish_seen)]: [(Texel, f32); 2], time: f32) -> Judged {
    let share = time * finish_seen / (time * finish_seen + (1.0 - time) * start_seen);
    (start + (finish - start) * share).with_mismatch(mismatch(start, finish, start_seen.min(finish_seen)))
}

/// Smooths the mismatches, and leaves the colours sharp.
fn judged(met: Grid<Judged>) -> Grid<Judged> {
    let smooth = met.smoothed(JUDGED_OVER);
    Grid::from_fn(met.size(), |x, y| met[(x, y)].colour().with_mismatch(smooth[(x, y)].mismatch()))
}

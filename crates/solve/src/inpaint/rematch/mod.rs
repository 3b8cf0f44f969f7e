//! A second opinion on a hole in which the motion has failed.
//!
//! The pyramid loses a thing that moves farther than its own width, and E₄ draws the background's motion across a
//! hole that hides one. Then the two neighbours disagree. For such a hole, patches are matched across it by trying
//! every shift. Each match is a straight path, which has a say wherever it fits the ring and joins like to like.

mod scene;
mod search;
mod weigh;

use super::problem::{InpaintProblem, PixelTarget};
use super::site::{Site, WarpedSource};
use super::{HoleId, InpaintMethod, Limits};
use crate::picture::{Hole, LevelPicture};
use energy::{Energy, Mode};
use motion::warp::{Interpolation, is_in_view, is_sound};
use motion::{FlowPicture, Motion};
use raster::{Fill, Grid, MotionField, Rect, Texel, Weighted};
use scene::{MatchScene, WIDEST};

/// The neighbours' mean colours differ by this much, on some square of a site, if its motion has failed. The
/// squares grow with a large scan, in which a slight shift of an edge is no failure.
const FAILED: f32 = 0.1;
const SQUARE: usize = 6;

/// A mixture's brightness is less sure than a blend's, so its steps count this many times more.
const STEPS_COUNT: f32 = 10.0;

/// A mixture is still an answer from the other frames, which no copied texture may replace.
const MOST_DOUBT: f32 = 0.7;

/// Where a thing lies in the picture before a frame, in the frame and in the picture after it, in the scan's pixels.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct Pin(pub [[f32; 2]; 3]);

impl Pin {
    pub fn middle(self) -> [f32; 2] {
        self.0[1]
    }

    /// Whether it bears on the repair of a blotch that has this box.
    pub fn bears_on(self, blotch: Rect) -> bool {
        let (margin, [x, y]) = (8.0 + blotch.width.max(blotch.height) as f32 / 4.0, self.middle());
        let holds =
            |start: usize, end: usize, at: f32| (start as f32 - margin..end as f32 + margin).contains(&at);
        holds(blotch.x, blotch.right(), x) && holds(blotch.y, blotch.bottom(), y)
    }
}

/// Whether the two neighbours among the `sources` show different things. Squares are compared by their means,
/// which grain and aliasing hardly move.
pub(crate) fn has_failed(site: &Site, sources: &[WarpedSource], frame_width: usize) -> bool {
    let side = SQUARE * (frame_width / WIDEST).max(1);
    let mut neighbours = sources.iter().filter(|source| source.link.is_neighbour());
    let (Some(one), Some(other)) = (neighbours.next(), neighbours.next()) else { return false };
    site.rect.size().rect().tiles(side).into_iter().any(|square| {
        let mut sum = Texel::ZERO;
        for y in square.rows() {
            let [one, other] = [one, other].map(|source| &source.warped.row(y)[square.columns()]);
            for (&one, &other) in
                one.iter().zip(other).filter(|(one, other)| is_sound(**one) && is_sound(**other))
            {
                sum += (one - other).colour();
            }
        }
        sum.0[..3].iter().any(|sum| sum.abs() > FAILED * (side * side) as f32)
    })
}

/// The hole as the paths through it would have it. None at the end of a shot, where no path has two ends.
pub(crate) fn rematch(
    pictures: &[LevelPicture],
    motion: &Motion,
    (frame, index): HoleId,
    pins: &[Pin],

    method: &InpaintMethod,
) -> Option<Hole> {
    let (picture, tracks) = (&pictures[frame], [motion.track(frame, -1)?, motion.track(frame, 1)?]);
    let (hole, others) = (&picture.holes[index], tracks.map(|track| &pictures[track.link.to]));
    let scene = MatchScene::new(picture, hole, others, tracks, pins, method.frame_width);
    let (mut paths, pinned) = (search::paths(&scene), search::pinned(&scene));
    paths.extend(&pinned);
    let says = weigh::says(&scene, &paths);

    let mut site = Site::new(picture, hole, Mode::Inpaint, 2);
    let size = site.rect.size();
    let over_site = |say: &Grid<Texel>| scene.spread(say, site.rect);
    let own = over_site(&says.own);
    let mut sums =
        Grid::from_fn(size, |x, y| site.picture[(x, y)].colour().with_weight(1.0) * own[(x, y)].0[0]);
    let mut squares = own.map(|say| say.0[0] * say.0[0] * 0.5);
    for (path, say) in &says.paths {
        let say = over_site(say);
        for side in 0..2 {
            let field = MotionField::filled(size, scene.in_scan(side, path[side]));
            let seen = site.along(tracks[side].link, field, others[side], Interpolation::Cubic).warped;
            let sums = sums.values_mut().iter_mut().zip(squares.values_mut());
            for ((sum, square), (seen, say)) in sums.zip(seen.values().iter().zip(say.values())) {
                let say = if is_in_view(*seen) { say.0[side] } else { 0.0 };
                *sum += (seen.colour() + scene.tones[side]).with_weight(1.0) * say;
                *square += say * say;
            }
        }
    }
    let mixed = Grid::from_fn(size, |x, y| {
        let sum: Weighted = sums[(x, y)] + site.picture[(x, y)].colour().with_weight(1.0) * 1e-4;
        (sum.colour() * sum.weight().recip()).with_doubt(0.0)
    });

    // The mixture is joined to its surroundings by its steps, as any other target is.
    let mut problem = InpaintProblem::new(&site, picture, Mode::Inpaint);
    problem.targets =
        vec![problem.terms.iter().map(|term| PixelTarget::from_picture(&mixed, term, |_| 2.0)).collect()];
    site.start_from(&mixed);
    let energy = Energy { gamma: method.energy.gamma * STEPS_COUNT, ..method.energy };
    problem.minimise(&mut site.picture, &energy, Limits { reweights: 1, ..method.limits }, true);
    let mut fill = Fill::taken_from(&site.picture, site.rect, hole.fill.blob.clone());
    for (new, old) in fill.values.iter_mut().zip(&hole.fill.values) {
        *new = new.colour().with_doubt(old.doubt().min(MOST_DOUBT));
    }
    let grain = fill.blob.pixels().map(|(x, y)| squares[(x - site.rect.x, y - site.rect.y)]).collect();
    let far = scene.reach();
    let read = hole.read.iter().map(|&(away, rect)| (away, rect.grown(far, picture.size()))).collect();
    Some(Hole { fill, grain, read, ..*hole })
}

//! Keeps what is fixed to the frame, such as a caption over a pan. Its strokes are too thin to have a motion of
//! their own, so the paths would tear it in two.

use rayon::prelude::*;

use super::ends::GapEnds;
use motion::warp::look;
use raster::stats::median;
use raster::{Grid, Rect, Texel};

/// A caption stands out by at least this from what lies around it, squared and summed over the channels.
const CONTRAST: f32 = 0.003;
/// Between the ends, and from there to one of the frames beyond, it changes by less than this share of that.
const CHANGE: f32 = 0.25;
/// Of the pixels around it that stand out, at least this share is as fixed and would be torn by the motion.
const TORN: f32 = 0.02;
/// Where most of the picture moves by fewer pixels than this, what is fixed is scenery, and has a motion of its own.
const SLOWEST_PAN: f32 = 3.0;

/// How much each pixel of the two ends belongs to a caption, from 0 to 1.
pub(super) struct CaptionMatte(Grid<f32>);

impl CaptionMatte {
    /// If they have any.
    pub(super) fn of(ends: &GapEnds) -> Option<Self> {
        let (size, motion) = (ends.pictures[0].size(), ends.motion()[0]);
        let pan = [0, 1].map(|axis| median(size.rect().lattice(500).map(|at| motion[at][axis])));
        if pan[0].abs() + pan[1].abs() < (size.width as f32 / 200.0).max(SLOWEST_PAN) {
            return None;
        }
        let side = (size.width / 60).max(8);
        let colours = ends.pictures.each_ref().map(|picture| picture.map(|texel| texel.colour()));
        let around = colours.each_ref().map(|colours| colours.smoothed(side));
        // The lanes say whether a pixel stands out, whether it is fixed too, and whether the motion would tear it.
        let mut evidence = Grid::filled(size, Texel::ZERO);
        evidence.values_mut().par_chunks_mut(size.width).enumerate().for_each(|(y, row)| {
            for (x, evidence) in row.iter_mut().enumerate() {
                let [first, second] = [0, 1].map(|end| (colours[end][(x, y)] - around[end][(x, y)]).norm2());
                let (own, contrast) = (colours[0][(x, y)], first.min(second));
                let is_like = |other: Texel| (other - own).norm2() < CHANGE * contrast;
                let mut far = ends.beyond.iter().flatten().map(|far| far.picture[(x, y)].colour()).peekable();
                let is_fixed = contrast > CONTRAST
                    && is_like(colours[1][(x, y)])
                    && (far.peek().is_none() || far.any(is_like));
                let tears = |[u, v]: [f32; 2]| {
                    (look(&ends.pictures[1], [x as f32 + u, y as f32 + v]).0 - own).norm2() > 0.6 * contrast
                };
                let is_torn = is_fixed && (tears(pan) || tears(motion[(x, y)]));
                *evidence = Texel([first > CONTRAST, is_fixed, is_torn, false].map(f32::from));
            }
        });
        let is_caption = evidence.zip(&evidence.smoothed(2 * side), |own, Texel([all, _, torn, _])| {
            own.0[1] > 0.0 && torn > TORN * all.max(0.2)
        });
        // The soft edges of its strokes let the picture through, and so do change.
        is_caption.any().then(|| {
            Self(
                is_caption
                    .zip(&is_caption.grown(1), |core, edge| if core { 1.0 } else { 0.8 * f32::from(edge) }),
            )
        })
    }

    fn at(&self, [x, y]: [f32; 2]) -> f32 {
        let size = self.0.size();
        self.0[(((x + 0.5) as usize).min(size.width - 1), ((y + 0.5) as usize).min(size.height - 1))]
    }

    /// Lays the caption on a `picture` that was drawn over `rect`. A path that the caption hides at one end takes its
    /// colour from the other.
    pub(super) fn lay_over(&self, picture: &mut Grid<Texel>, rect: Rect, ends: &GapEnds, time: f32) {
        let points = Grid::from_fn(rect.size(), |x, y| [(rect.x + x) as f32, (rect.y + y) as f32]);
        let paths = ends.paths(0, &points, time);
        for at in rect.size().rect().lattice(usize::MAX) {
            let [own, before, after] = [&points, &paths[0], &paths[1]].map(|it| self.at(it[at]));
            if own + before + after > 0.0 {
                let seen = |end: usize, point| look(&ends.pictures[end], point).0;
                let clearer = usize::from(after < before);
                let still = seen(0, points[at]) * (1.0 - time) + seen(1, points[at]) * time;
                let behind =
                    picture[at] + (seen(clearer, paths[clearer][at]) - picture[at]) * before.max(after);
                picture[at] = behind + (still - behind) * own.max(before.min(after));
            }
        }
    }
}

//! Finds the soft, translucent clouds of one frame.
//!
//! Clean frames agree along the motion, and clouded ones agree with none. So each place takes its tone and colour from the frames that agree best. A frame has a say only where its fine detail matches, which a cloud leaves and a mistake in the
//! motion does not.

use rayon::prelude::*;

use super::REACH;
use crate::paths::PathEnd;
use motion::warp::{Destination, Interpolation, is_in_view, warp};
use raster::stats::{mean, median, median_texel};
use raster::{Doubted, Grid, Layout, PartResizer, Rect, Size, Texel};

/// Frames that differ by no more than this agree, in working values.
const ALIKE: f32 = 0.008;
/// A cloud is taken to leave at least this share of the contrast.
const THINNEST: f32 = 0.5;
/// A change of so much is seen.
const SEEN: f32 = 0.03;

/// Clouds that cover less than this share of the picture are taken for mistakes.
const FEWEST: f32 = 0.008;

pub(super) struct Clouds {
    /// What is added to the picture, and in the fourth lane the share of its detail that is.
    lift: Grid<Texel>,
    /// The picture without that detail.
    soft: Grid<Texel>,
}

/// What another frame shows of this one.
struct CloudWitness {
    /// By how much it is brighter: nearly pixel by pixel, and over a small patch.
    sharp: Grid<Texel>,
    broad: Grid<Texel>,
    /// The same over the whole picture, which those leave out.
    cast: Texel,
    /// From 0 to 1: that it shows the same thing.
    trust: Grid<f32>,
}

/// For each channel, the gain and the offset that give `seen` the exposure of `own`.
fn exposure(own: &Grid<Texel>, seen: &Grid<Doubted>, luma: Texel) -> [Texel; 2] {
    let places = Vec::from_iter(own.size().rect().lattice(2000).filter(|&at| is_in_view(seen[at])));
    let middle = median(places.iter().map(|&at| own[at].dot(luma)));
    let [(dark, below), (bright, above)] = [false, true].map(|is_bright| {
        let half = || places.iter().filter(|&&at| (own[at].dot(luma) > middle) == is_bright);
        (
            median_texel(half().map(|&at| seen[at].colour())),
            median_texel(half().map(|&at| own[at] - seen[at].colour())),
        )
    });
    let slope = (above - below).zip(bright - dark, |more, span| more * span / (span * span + 0.003));
    [slope.map(|it| 1.0 + it), (below + above - (dark + bright).times(slope)) * 0.5]
}

fn band(picture: &Grid<Texel>) -> [Grid<Texel>; 2] {
    let sharp = picture.blurred(1);
    [sharp.blurred(2), sharp]
}

impl CloudWitness {
    /// `detail` is the brightness of `own` between its two blurs.
    fn of(own: &Grid<Texel>, detail: &Grid<f32>, other: &PathEnd, luma: Texel) -> Self {
        let (size, theirs) = (own.size(), other.guide.small.map(|texel| texel.with_doubt(0.0)));
        let seen = warp(Destination::whole(&theirs), size.rect(), &other.motion, Interpolation::Cubic, None);
        let [gain, offset] = exposure(own, &seen, luma);
        let [broad, sharp] = band(&seen.zip(own, |seen, own| seen.colour().times(gain) + offset - own));
        let energies = Grid::from_fn(size, |x, y| {
            let (apart, own) = ((sharp[(x, y)] - broad[(x, y)]).dot(luma), detail[(x, y)]);
            Texel([
                apart * apart,
                own * own + (own + apart).powi(2),
                f32::from(!is_in_view(seen[(x, y)])),
                0.0,
            ])
        });
        let energies = energies.smoothed(6);
        let grain = 4.0 * median(size.rect().lattice(2000).map(|at| energies[at].0[0])) + 1e-7;
        let trust = energies.map(|&Texel([apart, both, outside, _])| {
            (1.0 - 4.0 * outside).clamp(0.0, 1.0)
                / (1.0 + (apart.max(0.0) / (grain + 0.3 * both.max(0.0))).powi(4))
        });
        Self {
            sharp,
            broad,
            trust,
            cast: median_texel(size.rect().lattice(500).map(|at| own[at])).times(gain.map(|it| 1.0 - it))
                - offset,
        }
    }
}

/// What the frames that agree best, this one among them, would add to one pixel. Those whose squared difference is below
/// `alike` agree fully.
fn consensus(witnesses: &[CloudWitness], at: usize, alike: f32) -> Texel {
    let (mut all, mut supports) = ([(Texel::ZERO, 1.0); 2 * REACH + 1], [1e-3; 2 * REACH + 1]);
    all[1..]
        .iter_mut()
        .zip(witnesses)
        .for_each(|(one, it)| *one = (it.broad.values()[at], it.trust.values()[at]));
    for first in 0..witnesses.len() {
        for second in first + 1..=witnesses.len() {
            let agreement = (alike + (all[first].0 - all[second].0).norm2()).recip();
            supports[first] += all[second].1 * agreement;
            supports[second] += all[first].1 * agreement;
        }
    }
    let (mut sum, mut total, mut trusted, mut nearest) = (Texel::ZERO, supports[0] * supports[0], 0.0, 1_f32);
    for ((witness, support), (apart, trust)) in witnesses.iter().zip(&supports[1..]).zip(&all[1..]) {
        let weight = trust * support * support;
        (sum, total) = (sum + witness.sharp.values()[at] * weight, total + weight);
        (trusted, nearest) = (trusted + trust, nearest.min(apart.norm2()));
    }
    // A frame that agrees with any other is clean, and one other alone proves nothing.
    sum * (nearest * nearest / (nearest * nearest + alike * alike) * (trusted - 0.7_f32).clamp(0.0, 1.0)
        / total)
}

/// A cloud is wide and of one colour, and what a fast limb leaves in a `lift` is narrow and of many. A frame has none at all
/// unless some lie where the motion is sure.
fn wide_part(lift: &Grid<Texel>, witnesses: &[CloudWitness]) -> Grid<Texel> {
    let sums = lift.map(|&lift| lift.with_weight(lift.norm2())).smoothed(8);
    let wide = lift.zip(&sums, |lift, sum| {
        lift * ((sum.colour().norm2() / (sum.weight().max(0.0) + 1e-7) - 0.12) / 0.25).clamp(0.0, 1.0)
    });
    let is_sure = |&at: &(usize, usize)| mean(witnesses.iter().map(|it| it.trust[at])) > 0.8;
    let is_clouded = |at| f32::from(wide[at].norm2().min(sums[at].colour().norm2()) > SEEN * SEEN);
    let clouded = mean(lift.size().rect().lattice(10_000).filter(is_sure).map(is_clouded));
    wide.map(|&lift| lift * (clouded / FEWEST - 1.0).clamp(0.0, 1.0))
}

impl Clouds {
    /// `own` has the size of the guides.
    pub(super) fn of(own: &Grid<Texel>, others: &[PathEnd], layout: Layout) -> Self {
        let (size, luma, [broad, soft]) = (own.size(), layout.luma(), band(own));
        let detail = soft.zip(&broad, |soft, broad| (soft - broad).dot(luma));
        let witnesses: Vec<_> =
            others.par_iter().map(|other| CloudWitness::of(own, &detail, other, luma)).collect();
        let alike = ALIKE * ALIKE * layout.colours() as f32;
        let lift = (0..size.area()).into_par_iter().map(|at| consensus(&witnesses, at, alike));
        let lift = wide_part(&Grid::from_vec(size, lift.collect()), &witnesses);
        // Where the lift has the picture's own detail, the cloud has dimmed that.
        let fine = lift.minus(&lift.blurred(2));
        let products = Grid::from_fn(size, |x, y| {
            let own = detail[(x, y)];
            Texel([own * fine[(x, y)].dot(luma), own * own, lift[(x, y)].norm2(), 0.0])
        });
        // Exposure that flickers is left to Deflicker, which knows a flash.
        let cast = witnesses.iter().fold(Texel::ZERO, |sum, it| sum + it.cast)
            * (1.0 + witnesses.len() as f32).recip();
        let grey = layout.colour_of(Texel([cast.dot(luma); 4])) - layout.colour_of(Texel::ZERO);
        let breath = (cast - grey) * ((cast - grey).norm2() / ((cast - grey).norm2() + 0.1 * alike));
        let lift = lift.zip(&products.smoothed(8), |lift, Texel([shared, own, depth, _])| {
            let more = (shared / (own.max(0.0) + 1e-5)).clamp(0.0, THINNEST.recip() - 1.0);
            let Texel([a, b, c, _]) = lift + breath;
            Texel([a, b, c, more * depth.max(0.0) / (depth.max(0.0) + SEEN * SEEN)])
        });
        Self { lift, soft }
    }

    /// Whether they plainly cover a good part of the picture.
    pub(super) fn are_plain(&self) -> bool {
        mean(self.lift.values().iter().map(|it| f32::from(it.norm2() > SEEN * SEEN))) > 0.05
    }

    /// A `part` of the picture without them. It lies at `rect` in a picture of this `size`.
    pub(super) fn taken_from(&self, part: &Grid<Texel>, rect: Rect, size: Size) -> Grid<Texel> {
        let resizer = PartResizer::new(self.lift.size(), size, rect);
        let [lift, soft] = [&self.lift, &self.soft].map(|it| resizer.of_crop(&it.crop(resizer.source())));
        let more = part.minus(&soft).zip(&lift, |detail, lift| lift + detail * lift.0[3]);
        part.zip(&more, |own, Texel([a, b, c, _])| own + Texel([a, b, c, 0.0]))
    }
}

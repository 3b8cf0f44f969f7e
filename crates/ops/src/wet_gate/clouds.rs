//! Finds the soft, translucent clouds of one frame.
//!
//! Clean frames agree along the motion, and clouded ones agree with none. So each place takes its tone and colour from the
//! frames that agree best. A frame has a say only where its fine detail matches, which a cloud leaves and a mistake in the
//! motion does not.

use rayon::prelude::*;

use super::REACH;
use crate::bend::{plus, squared};
use crate::paths::PathEnd;
use motion::warp::{Destination, Interpolation, is_in_view, warp};
use raster::stats::{mean, median, median_texel};
use raster::{Doubted, Grid, Layout, MotionField, PartResizer, Rect, Size, Texel, Weighted};

/// Frames that differ by no more than this agree, in working values.
const ALIKE: f32 = 0.008;
/// A cloud is taken to leave at least this share of the contrast.
const THINNEST: f32 = 0.5;
/// No cloud changes a channel by more than this.
const DEEPEST: f32 = 0.45;
/// A change is sudden if it is so many times the next.
const SUDDEN: f32 = 2.0;
/// It may be steady, and surely is, if the changes to the frames on either side are so nearly opposite, where 1 is exactly.
const STEADY: [f32; 2] = [0.3, 0.6];
/// Where one of two frames is brighter by this share, it is lit by a flash, whose colour is the scene's.
const FLASH: f32 = 0.19;
/// Motion is half trusted where the square of its slope is this, over cells of so many pixels.
const STRAIN: f32 = 0.1;
const STRAINED: usize = 6;
/// A change of so much is seen.
const SEEN: f32 = 0.03;

/// Clouds that cover less than this share of the picture are taken for mistakes.
const FEWEST: f32 = 0.01;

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
    /// The mean square of that around each pixel.
    apart: Grid<f32>,
    /// By how much it is brighter over the whole picture, which those leave out.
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

/// From 0 to 1: that the `motion` is smooth around each pixel. Where it is not, something has outrun it.
fn smoothness(motion: &MotionField) -> Grid<f32> {
    let size = motion.size();
    let (cells, step) = (size.shrunk(STRAINED), STRAINED as f32);
    let at = |x: usize, y: usize| {
        motion[((x * STRAINED).min(size.width - 1), (y * STRAINED).min(size.height - 1))]
    };
    let strains = Grid::from_fn(cells, |x, y| {
        let [across, down] = [at(x + 1, y), at(x, y + 1)].map(|it| squared(plus(it, -1.0, at(x, y))));
        Texel([(across + down) / (step * step); 4])
    });
    let smooth =
        strains.blurred(1).blurred(2).map(|it| it.map(|strain| 1.0 / (1.0 + (strain / STRAIN).powi(2))));
    smooth.resized(size).map(|it| it.0[0].clamp(0.0, 1.0))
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
                broad[(x, y)].norm2(),
            ])
        });
        let energies = energies.smoothed(6);
        let grain = 4.0 * median(size.rect().lattice(2000).map(|at| energies[at].0[0])) + 1e-7;
        let trust = energies.zip(&smoothness(&other.motion), |Texel([apart, both, outside, _]), smooth| {
            smooth * (1.0 - 4.0 * outside).clamp(0.0, 1.0)
                / (1.0 + (apart.max(0.0) / (grain + 0.3 * both.max(0.0))).powi(4))
        });
        Self {
            sharp,
            broad,
            apart: energies.map(|it| it.0[3].max(0.0)),
            trust,
            cast: median_texel(size.rect().lattice(500).map(|at| own[at])).times(gain.map(|it| 1.0 - it))
                - offset,
        }
    }
}

/// What the frames that agree best, this one among them, would add to one pixel, weighted by how far they can be trusted.
/// Those whose squared difference is below `alike` agree fully.
fn consensus(witnesses: &[CloudWitness], at: usize, alike: f32) -> Weighted {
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
    for ((witness, support), (_, trust)) in witnesses.iter().zip(&supports[1..]).zip(&all[1..]) {
        let weight = trust * support * support;
        (sum, total) = (sum + witness.sharp.values()[at] * weight, total + weight);
        (trusted, nearest) = (trusted + trust, nearest.min(witness.apart.values()[at]));
    }
    // A frame that agrees with any other is clean, and one other alone proves nothing.
    let lift = sum * (nearest * nearest / (nearest * nearest + alike * alike) / total);
    lift.with_weight(1.0) * (trusted - 0.7_f32).clamp(0.0, 1.0)
}

/// At the end of a shot, a shadow that falls or somebody who enters is in no other frame either. So there a cloud must be
/// sudden: far unlike the `next` frame, which is like the one after.
fn suddenness(next: &CloudWitness, after: &CloudWitness) -> Grid<f32> {
    let changes = next.broad.zip(&after.broad, |next, after| {
        Texel([next.norm2(), SUDDEN * SUDDEN * (next - after).norm2(), 0.0, 0.0])
    });
    changes.smoothed(12).map(|&Texel([own, theirs, ..])| own * own / (own * own + theirs * theirs + 1e-14))
}

/// In a dissolve, or as a light comes up, a frame lies between the one `before` and the one `after`, and a clouded frame
/// differs from both in the same way. From 1 where it does that, to 0 where the change is steady.
fn unsteadiness(before: &CloudWitness, after: &CloudWitness) -> Grid<f32> {
    let products = before.broad.zip(&after.broad, |before, after| {
        Texel([-2.0 * before.dot(after), before.norm2() + after.norm2(), 0.0, 0.0])
    });
    let share = |&Texel([opposed, both, ..]): &Texel| {
        (STEADY[1] - opposed / (both.max(0.0) + 1e-9)) / (STEADY[1] - STEADY[0])
    };
    products.smoothed((products.size().width / 16).max(1)).map(|it| share(it).clamp(0.0, 1.0))
}

/// Where the other frames have no say, a cloud goes on as it is around, so that none is left in patches. What is too deep
/// for a cloud is a blotch, and is left whole for a repair.
fn continued(said: &Grid<Weighted>) -> Grid<Texel> {
    let around = said.smoothed(24);
    let lift = said.zip(&around, |said, around| {
        let Texel([a, b, c, _]) =
            (said + around * ((1.0 - said.weight()) / around.weight().max(0.2))).colour();
        Texel([a, b, c, 0.0])
    });
    let is_deep = |lift: &Texel| lift.0.iter().any(|it| it.abs() > DEEPEST);
    let blotches = lift.map(is_deep).grown(6).map(|&it| Texel([f32::from(it); 4])).smoothed(8);
    lift.zip(&blotches, |lift, blotch| lift * (1.0 - 1.5 * blotch.0[0]).clamp(0.0, 1.0))
}

/// A cloud is wide and of one colour, and what a fast limb leaves in a `lift` is narrow and of many. A frame has none at all
/// unless some are broad, and lie where the motion is sure far around, since a tie on somebody who rides
/// past looks like a cloud too.
fn wide_part(lift: &Grid<Texel>, witnesses: &[CloudWitness]) -> Grid<Texel> {
    let sums = lift.map(|&lift| lift.with_weight(lift.norm2())).smoothed(8);
    let wide = lift.zip(&sums, |lift, sum| {
        lift * ((sum.colour().norm2() / (sum.weight().max(0.0) + 1e-7) - 0.12) / 0.25).clamp(0.0, 1.0)
    });
    let trust =
        Grid::from_fn(lift.size(), |x, y| Texel([mean(witnesses.iter().map(|it| it.trust[(x, y)])); 4]));
    let around = trust.smoothed((lift.size().width / 10).max(1));
    let is_sure = |&at: &(usize, usize)| trust[at].0[0].min(around[at].0[0]) > 0.8;
    let broad = wide.smoothed((lift.size().width / 16).max(1));
    let is_clouded = |at| f32::from(wide[at].norm2().min(broad[at].norm2()) > SEEN * SEEN);
    let clouded = mean(lift.size().rect().lattice(10_000).filter(is_sure).map(is_clouded));
    wide.map(|&lift| lift * (clouded / FEWEST - 1.0).clamp(0.0, 1.0))
}

/// The mean cast of the frames around on one of this `usual` colour, itself among them, as far as no flash parts them.
/// As many count `before` it as `after`, where it has both, so that a steady change cancels.
fn mean_cast((before, after): (&[CloudWitness], &[CloudWitness]), usual: Texel, luma: Texel) -> Texel {
    let is_alike =
        |cast: &Texel| cast.dot(luma).abs() <= FLASH * usual.dot(luma).min((usual + *cast).dot(luma));
    let each = Some(before.len().min(after.len())).filter(|&fewer| fewer > 0).unwrap_or(REACH);
    let casts = [before, after].into_iter().flat_map(|side| side.iter().take(each));
    let casts = casts.map(|it| it.cast).filter(is_alike);
    let (sum, count) = casts.fold((Texel::ZERO, 1_f32), |(sum, count), cast| (sum + cast, count + 1.0));
    sum * count.recip()
}

/// The part of a `cast` on a picture of this `usual` colour that neither more light nor a grey fog explains. Those are left
/// to Deflicker, which knows a flash.
fn tint(cast: Texel, usual: Texel, layout: Layout) -> Texel {
    let (black, luma) = (layout.colour_of(Texel::ZERO), layout.luma());
    let [lit, fogged] = [usual, layout.colour_of(Texel([1.0; 4]))].map(|colour| {
        let way = (colour - black).times(Texel([1.0, 1.0, 1.0, 0.0]));
        cast - way * (cast.dot(luma) / way.dot(luma).max(1e-3))
    });
    if lit.norm2() < fogged.norm2() { lit } else { fogged }
}

impl Clouds {
    /// `own` is the guide of the frame at a position.
    pub(super) fn of(own: &Grid<Texel>, at: usize, others: &[PathEnd], layout: Layout) -> Self {
        let (size, luma, [broad, soft]) = (own.size(), layout.luma(), band(own));
        let detail = soft.zip(&broad, |soft, broad| (soft - broad).dot(luma));
        let witnesses: Vec<_> =
            others.par_iter().map(|other| CloudWitness::of(own, &detail, other, luma)).collect();
        let alike = ALIKE * ALIKE * layout.colours() as f32;
        let lift = (0..size.area()).into_par_iter().map(|at| consensus(&witnesses, at, alike));
        let mut lift = continued(&Grid::from_vec(size, lift.collect()));
        let sides = witnesses.split_at(others.partition_point(|other| other.at < at));
        let shares = match sides {
            ([before, ..], [after, ..]) => Some(unsteadiness(before, after)),
            ([next, after, ..], []) | ([], [next, after, ..]) => Some(suddenness(next, after)),
            _ => None,
        };
        if let Some(shares) = shares {
            lift = lift.zip(&shares, |lift, share| lift * share);
        }
        let lift = wide_part(&lift, &witnesses);
        // Where the lift has the picture's own detail, the cloud has dimmed that.
        let fine = lift.minus(&lift.blurred(2));
        let products = Grid::from_fn(size, |x, y| {
            let own = detail[(x, y)];
            Texel([own * fine[(x, y)].dot(luma), own * own, lift[(x, y)].norm2(), 0.0])
        });
        let usual = median_texel(size.rect().lattice(500).map(|at| own[at]));
        let tint = tint(mean_cast(sides, usual, luma), usual, layout);
        let breath = tint * (tint.norm2() / (tint.norm2() + 0.1 * alike));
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

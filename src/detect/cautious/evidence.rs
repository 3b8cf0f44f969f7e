//! Weighs whether a spot is dirt, or picture that the motion failed to follow.

use super::blotch::signed_size;
use super::comparison::{Aligned, Comparison};
use super::patch::{Patch, Pixel, beside};
use crate::motion::warp::is_sound;
use crate::raster::stats::{mean, median, quantile};
use crate::raster::{Doubted, Texel};

/// How far a spot's surroundings reach, as a share of the frame's width.
const SURROUNDINGS: f32 = 0.02;

/// What is known of one spot. Differences are in working values.
pub struct Evidence {
    /// How far the spot lies from the nearer witness.
    contrast: f32,
    /// How far it lies from the likest place nearby in any witness.
    novelty: f32,
    /// How much more colourful it is than the greyest part of the frame.
    tint: f32,
    /// How much fine detail it has. Dirt hides detail.
    detail: f32,
    /// In pixels.
    area: f32,
    /// The errors that follow count relative to this.
    grain: f32,
    /// How far the witnesses lie from each other under the spot.
    dispute: f32,
    /// How far they lie apart in the worst tenth of its surroundings. Among fast limbs they may
    /// agree by chance at the spot itself, but not all round it.
    unrest: f32,
    /// How far the picture around the spot lies from its witnesses.
    ring_error: f32,
    /// How much the motion varies around the spot, in pixels.
    strain: f32,
    /// How many witnesses have the spot in view and are clean there, on average.
    sound_witnesses: f32,
    /// Whether all witnesses lie on one side in time, so that what is about to be hidden has none.
    is_one_sided: bool,
}

/// At most `count` of the pixels, evenly spread.
fn some(pixels: &[Pixel], count: usize) -> impl Iterator<Item = Pixel> + Clone {
    pixels.iter().copied().step_by(pixels.len().div_ceil(count).max(1))
}

impl Evidence {
    pub fn gather(comparison: &Comparison, patch: &Patch) -> Self {
        let Comparison { picture, witnesses, luma, .. } = comparison;
        let placed = |pixels: &[Pixel]| some(pixels, 400).map(|at| patch.in_frame(at)).collect::<Vec<_>>();
        let (body, ring) = (placed(&patch.body), placed(&patch.ring()));
        let shown = |at: Pixel| {
            witnesses
                .iter()
                .map(move |witness| witness.warped[at])
                .filter(|&texel| is_sound(texel))
                .map(Doubted::colour)
        };
        let apart = |a: Texel, b: Texel| signed_size(a - b, *luma).abs();
        let dispute = |at: Pixel| shown(at).next().zip(shown(at).nth(1)).map(|(a, b)| apart(a, b));
        let errors = |&at: &Pixel| shown(at).map(move |texel| apart(picture[at], texel));
        let reach = (SURROUNDINGS * comparison.size().width as f32) as usize;
        let surroundings = patch.rect.grown(reach, comparison.size()).lattice(400);
        Self {
            contrast: patch.contrast,
            novelty: witnesses
                .iter()
                .map(|witness| novelty(comparison, witness, &body, &ring))
                .fold(1.0, f32::min),
            tint: median(body.iter().map(|&at| comparison.tint(at))),
            detail: detail(comparison, patch),
            area: patch.body.len() as f32,
            grain: patch.grain,
            dispute: median(body.iter().copied().filter_map(dispute)),
            unrest: quantile(surroundings.filter_map(dispute), 0.9),
            ring_error: quantile(ring.iter().flat_map(errors), 0.7),
            strain: mean(witnesses.iter().map(|witness| strain(witness, &ring))),
            sound_witnesses: mean(body.iter().map(|&at| shown(at).count() as f32)),
            is_one_sided: witnesses.iter().all(|witness| witness.step.signum() == witnesses[0].step.signum()),
        }
    }

    /// The natural logarithm of the odds that the spot is a blotch. The weights are a logistic fit
    /// (`docs/detection.md` says to what), but for two cautions: against faint spots, and colourful ones.
    fn as_blotch(&self) -> f32 {
        let ln = |difference: f32| (difference + 0.01).ln();
        let contrast = self.contrast.max(0.005);
        let unlike_the_picture = 1.25 * contrast.ln() + 1.8 * ln(self.novelty);
        let like_dirt = -1.3 * (self.detail + 0.005).ln() - 9.0 / (self.area + 1.0).sqrt();
        let errors = 0.9 * ln(self.dispute) + 0.4 * ln(self.ring_error) + 0.4 * (self.strain + 0.1).ln();
        let well_seen = 3.0 * self.sound_witnesses - 0.8 * f32::from(self.is_one_sided);
        let caution = 2.0 * (0.18 / contrast).ln().max(0.0) + 6.0 * self.tint.min(0.25);
        -6.3 + unlike_the_picture + like_dirt + 0.67 * ln(self.grain) - errors + well_seen - caution
    }

    /// The same for dust, which may be of any size or colour as long as it stands well clear of
    /// all that the witnesses leave unexplained around it.
    fn as_dust(&self) -> f32 {
        let signal = self.contrast.min(1.5 * self.novelty).max(0.001);
        let clutter = self.ring_error.max(self.dispute).max(0.5 * self.unrest) + 0.01;
        4.0 * (signal / (3.1 * clutter)).ln()
            - 3.0 * (2.0 - self.sound_witnesses)
            - f32::from(self.is_one_sided)
    }

    /// The lowest sensitivity at which the spot is marked: ½ where the odds are even.
    pub fn sensitivity_needed(&self) -> f32 {
        0.5 - self.as_blotch().max(self.as_dust()) / 10.0
    }
}

/// The mean distance of the motion in the ring from its median.
fn strain(witness: &Aligned, ring: &[Pixel]) -> f32 {
    let along = |axis: usize| {
        let steps = || ring.iter().map(|&at| witness.motion[at][axis]);
        let usual = median(steps());
        mean(steps().map(|step| (step - usual).abs()))
    };
    along(0) + along(1)
}

/// The mean step in brightness to the likest pixel beside each, which is small along a hair too.
fn detail(comparison: &Comparison, patch: &Patch) -> f32 {
    let shade = |at| comparison.picture[patch.in_frame(at)].dot(comparison.luma);
    let step =
        |at| beside(at, patch.rect.size()).map(|near| (shade(near) - shade(at)).abs()).fold(1.0, f32::min);
    mean(some(&patch.body, 80).map(step))
}

/// The mean difference between the spot with its ring and the likest place near where the motion
/// leads. Picture that the motion lost is found there; dirt is not.
fn novelty(comparison: &Comparison, witness: &Aligned, body: &[Pixel], ring: &[Pixel]) -> f32 {
    // The ring counts for less, since what moves has another background in each frame.
    const RING_WEIGHT: f32 = 0.5;
    let size = comparison.size();
    let probes: Vec<_> = some(body, 20)
        .map(|at| (at, 1.0))
        .chain(some(ring, 20).map(|at| (at, RING_WEIGHT * body.len().min(20) as f32 / 20.0)))
        .collect();
    let probes: Vec<_> = probes
        .into_iter()
        .map(|((x, y), weight)| (x as isize, y as isize, comparison.picture[(x, y)], weight))
        .collect();
    let Some(&middle) = body.get(body.len() / 2) else { return 0.0 };
    let [u, v] = witness.motion[middle].map(|step| step.round() as isize);
    let texels = witness.picture.values();
    let cost = |dx: isize, dy: isize, best: f32| {
        let mut sum = 0.0;
        for &(x, y, value, weight) in &probes {
            let (x, y) = (
                (x + u + dx).clamp(0, size.width as isize - 1),
                (y + v + dy).clamp(0, size.height as isize - 1),
            );
            let there = texels[y as usize * size.width + x as usize];
            sum +=
                weight * ((value - there.colour()).map(f32::abs).dot(comparison.luma) + 0.3 * there.doubt());
            if sum >= best {
                break;
            }
        }
        sum
    };
    // Every place close by, every few farther off, and then every place around the best of them.
    let stride = 2 + size.width as isize / 1000;
    let mut best = (f32::MAX, 0, 0);
    for (steps, stride, follows) in [(2, 1, false), (8, stride, false), (stride - 1, 1, true)] {
        let (x, y) = if follows { (best.1, best.2) } else { (0, 0) };
        for (dx, dy) in
            (-steps..=steps).flat_map(|j| (-steps..=steps).map(move |i| (x + i * stride, y + j * stride)))
        {
            let sum = cost(dx, dy, best.0);
            if sum < best.0 {
                best = (sum, dx, dy);
            }
        }
    }
    best.0 / some(body, 20).count() as f32
}

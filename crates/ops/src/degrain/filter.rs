//! Cleans a picture, given its aligned neighbours and their grain.
//!
//! Powers are in units of the grain's variance at the same frequency and brightness.

use super::grain::{GrainChannel, GrainSpectrum};
use super::patches::{AREA, PatchCorner, PatchPlane, Patches, SIDE, corners, each};
use raster::{Grid, Lanes, Size, Texel, vectorised};

/// A patch cannot tell grain that is larger than itself from the picture. One of a smaller copy can.
const LEVELS: usize = 4;
/// Makes up for what resizing twice takes from a smaller copy's correction.
const COARSE_GAIN: f32 = 1.25;

/// The first of the `aligned` pictures without its grain.
pub(crate) fn cleaned(aligned: &[Grid<Texel>], grain: &GrainSpectrum) -> Grid<Texel> {
    on_levels(aligned, grain, LEVELS)
}

fn on_levels(aligned: &[Grid<Texel>], grain: &GrainSpectrum, levels: usize) -> Grid<Texel> {
    let (size, mut picture) = (aligned[0].size(), on_one_level(aligned, grain));
    if levels > 1 && size.width.min(size.height) >= 2 * SIDE {
        let halves: Vec<_> = aligned.iter().map(|picture| picture.resized(size.shrunk(2))).collect();
        let mut missing = on_levels(&halves, &grain.halved(), levels - 1);
        for (coarse, &own) in missing.values_mut().iter_mut().zip(picture.resized(size.shrunk(2)).values()) {
            *coarse = (*coarse - own) * COARSE_GAIN;
        }
        picture
            .values_mut()
            .iter_mut()
            .zip(missing.resized(size).values())
            .for_each(|(own, &more)| *own += more);
    }
    picture
}

/// A rough result guides a second pass, whose patches lie between those of the first.
fn on_one_level(aligned: &[Grid<Texel>], grain: &GrainSpectrum) -> Grid<Texel> {
    let (size, channels) = (aligned[0].size(), grain.0.len());
    let frames: Vec<_> = aligned.iter().map(|picture| PatchPlane::split(picture, channels)).collect();
    let pass = |rough: Option<&[PatchPlane]>, shift: usize| {
        let mut picture = aligned[0].clone();
        for (channel, [sum, weight]) in filtered(&frames, rough, grain, size, shift).iter().enumerate() {
            for y in 0..size.height {
                for (x, texel) in picture.row_mut(y).iter_mut().enumerate() {
                    texel.0[channel] = sum.at(x, y) / weight.at(x, y);
                }
            }
        }
        picture
    };
    pass(Some(&PatchPlane::split(&pass(None, 0), channels)), 2)
}

vectorised! {
    /// For each channel, the weighted sum of the cleaned patches, and the sum of their weights.
    fn filtered(frames: &[Vec<PatchPlane>], rough: Option<&[PatchPlane]>, grain: &GrainSpectrum, size: Size, shift: usize) -> Vec<[PatchPlane; 2]> {
        let mut sums = vec![[PatchPlane::zeros(size), PatchPlane::zeros(size)]; grain.0.len()];
        let mut merges = vec![Merge::EMPTY; grain.0.len()];
        let (mut other, mut misfits, mut lead) = ([Lanes::ZERO; AREA], [Lanes::ZERO; AREA], [Lanes::ZERO; AREA]);
        // Against a frame's own patch a neighbour shows the grain of both.
        let tolerances = if rough.is_some() { [1.5, 2.0] } else { [2.0, 3.0] };
        for corner in corners(size, shift) {
            let mut brightness = None;
            for (channel, merge) in merges.iter_mut().enumerate() {
                merge.start(&frames[0][channel], rough.map(|rough| &rough[channel]), corner);
                merge.expect(&grain.0[channel], *brightness.get_or_insert(merge.guess[0] / SIDE as f32));
            }
            for frame in &frames[1..] {
                for (channel, merge) in merges.iter_mut().enumerate() {
                    frame[channel].read(corner, &mut other);
                    if channel == 0 {
                        merge.judge(&other, tolerances, &mut lead);
                        merge.add(&other, &lead);
                    } else {
                        // Wrong motion shows best in the brightness.
                        merge.judge(&other, tolerances, &mut misfits);
                        for wave in each(1..AREA) {
                            misfits[wave] = misfits[wave] * 0.6 + lead[wave] * 0.15;
                        }
                        merge.add(&other, &misfits);
                    }
                }
            }
            for (channel, merge) in merges.iter_mut().enumerate() {
                let weight = merge.shrink(rough.is_some(), &grain.0[channel], [&mut other, &mut misfits]);
                sums[channel][0].add(corner, &mut merge.total, weight);
                sums[channel][1].add_weights(corner, weight);
            }
        }
        sums
    }
}

/// One channel of some patches, as it is averaged over the frames. Their means stay the frame's own,
/// and so does its exposure.
#[derive(Clone)]
struct Merge {
    /// What the frames are compared with.
    guess: Patches,
    /// One over the grain's variance.
    precision: Patches,
    /// The weighted sum of the frames, the sum of their weights, and that of the weights' squares.
    total: Patches,
    weights: Patches,
    squares: Patches,
}

impl Merge {
    const EMPTY: Self = {
        let zeros = [Lanes::ZERO; AREA];
        Self { guess: zeros, precision: zeros, total: zeros, weights: zeros, squares: zeros }
    };

    #[inline(always)]
    fn start(&mut self, own: &PatchPlane, rough: Option<&PatchPlane>, corner: PatchCorner) {
        own.read(corner, &mut self.total);
        match rough {
            Some(rough) => rough.read(corner, &mut self.guess),
            None => self.guess = self.total,
        }
    }

    #[inline(always)]
    fn expect(&mut self, grain: &GrainChannel, brightness: Lanes) {
        let precision = Lanes::ONE / grain.strength(brightness);
        for wave in each(0..AREA) {
            self.precision[wave] = precision * grain.spectrum[wave].recip();
            (self.weights[wave], self.squares[wave]) = (Lanes::ONE, Lanes::ONE);
        }
    }

    /// By how much more than grain another frame differs: over the whole patch, and around each frequency.
    #[inline(always)]
    fn judge(&self, other: &Patches, [overall, nearby]: [f32; 2], misfits: &mut Patches) {
        let mut sum = Lanes::ZERO;
        for wave in each(1..AREA) {
            misfits[wave] = (other[wave] - self.guess[wave]).square() * self.precision[wave];
            sum = sum + misfits[wave];
        }
        let whole = (sum / (AREA - 1) as f32 - overall).max(Lanes::ZERO) * 1.5;
        spread(misfits);
        for wave in each(1..AREA) {
            misfits[wave] = whole + (misfits[wave] - nearby).max(Lanes::ZERO) * 2.5;
        }
    }

    #[inline(always)]
    fn add(&mut self, other: &Patches, misfits: &Patches) {
        for wave in each(1..AREA) {
            let weight = Lanes::ONE / (misfits[wave] + 1.0);
            self.total[wave] = self.total[wave] + other[wave] * weight;
            self.weights[wave] = self.weights[wave] + weight;
            self.squares[wave] = self.squares[wave] + weight.square();
        }
    }

    /// Turns the total into the cleaned patches, and returns one over the grain that is left in them.
    /// A guided pass is Wiener's filter. The first keeps only what stands well clear of the grain.
    #[inline(always)]
    fn shrink(
        &mut self,
        is_guided: bool,
        grain: &GrainChannel,
        [powers, around]: [&mut Patches; 2],
    ) -> Lanes {
        for wave in each(1..AREA) {
            let share = Lanes::ONE / self.weights[wave];
            self.total[wave] = self.total[wave] * share;
            self.squares[wave] = self.squares[wave] * share.square();
            powers[wave] =
                (if is_guided { self.guess[wave] } else { self.total[wave] }).square() * self.precision[wave];
            around[wave] = powers[wave];
        }
        spread(around);
        let mut left = Lanes::splat(0.2);
        for wave in each(1..AREA) {
            let noise = self.squares[wave];
            let [kept, lost] = match is_guided {
                true => [powers[wave] + around[wave] * 0.1, noise * 1.4],
                false => [(powers[wave] * 0.3 + around[wave] * 0.7).square(), (noise * 5.5).square()],
            };
            let gain = Lanes::ONE - lost / (kept + lost);
            self.total[wave] = self.total[wave] * gain;
            left = left + gain.square() * noise * grain.spectrum[wave];
        }
        Lanes::ONE / left
    }
}

/// Averages each frequency with those beside it. The patches' means are left out.
#[inline(always)]
fn spread(powers: &mut Patches) {
    powers[0] = (powers[1] + powers[SIDE]) * 0.5;
    for (along, across) in [(1, SIDE), (SIDE, 1)] {
        for line in each(0..SIDE) {
            let mut before = powers[line * across];
            for place in each(0..SIDE) {
                let at = line * across + place * along;
                let (here, after) = (powers[at], powers[if place + 1 < SIDE { at + along } else { at }]);
                powers[at] = (before + here + after) * (1.0 / 3.0);
                before = here;
            }
        }
    }
}

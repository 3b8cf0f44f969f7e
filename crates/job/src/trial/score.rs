//! Scores in decibels, and how far they can be trusted.

use std::collections::BTreeMap;
use std::f64::consts::LN_10;
use std::fmt;

/// A lead of fewer decibels than this is nothing that anyone could see, however certain it is.
const NEGLIGIBLE: f64 = 0.05;
/// Two versions are only called equal if the lead, with its margin, is under this many decibels, and so is
/// what is at stake on the real damage.
const EQUAL_WITHIN: f64 = 1.0;
/// Added to each pixel's squared error, so that a perfect repair scores 100 dB.
const FLOOR: f64 = 1e-10;
/// With fewer frames than this, their scatter says nothing.
const FEWEST_FRAMES: usize = 5;

/// The errors of one version, patch by patch.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Score(Vec<PatchError>);

#[derive(Clone, Copy, Debug, PartialEq)]
struct PatchError {
    frame: usize,
    pixels: f64,
    squared: f64,
}

/// By how much one version beats another on the same patches.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lead {
    pub decibels: f64,
    /// Half the width of its 95% confidence interval.
    pub margin: f64,
    /// The decibels that either would lose on the real damage, if all by which their repairs differ there
    /// were its own error. The patches may have missed the few places that decide the matter.
    pub at_stake: f64,
}

/// What a lead shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gap {
    Real,
    /// It is shown to be small.
    Slight,
    /// It may be nothing, and it may be large.
    Unknown,
}

impl Lead {
    pub fn gap(self) -> Gap {
        if self.is_real() {
            Gap::Real
        } else if (self.decibels.abs() + self.margin).max(self.at_stake) < EQUAL_WITHIN {
            Gap::Slight
        } else {
            Gap::Unknown
        }
    }

    /// What to say of one that is not real.
    pub fn shortfall(self) -> &'static str {
        if self.gap() == Gap::Slight { "no real difference" } else { "cannot tell" }
    }

    /// Whether more patches could settle it.
    pub(super) fn wants_more_patches(self) -> bool {
        Self { at_stake: 0.0, ..self }.gap() == Gap::Unknown
    }

    /// Whether it is neither chance nor too small to matter.
    pub fn is_real(self) -> bool {
        self.decibels.abs() > self.margin.max(NEGLIGIBLE)
    }
}

impl fmt::Display for Lead {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.2} ± {:.2} dB", self.decibels.abs(), self.margin)
    }
}

impl Score {
    pub(super) fn add(&mut self, frame: usize, pixels: usize, squared: f64) {
        self.0.push(PatchError { frame, pixels: pixels as f64, squared: squared + FLOOR * pixels as f64 });
    }

    pub(super) fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    pub fn patches(&self) -> usize {
        self.0.len()
    }

    /// The peak signal-to-noise ratio over all the hidden pixels.
    pub fn psnr(&self) -> f64 {
        self.ratio(|at| self.0[at].pixels).decibels
    }

    /// Half the width of the 95% confidence interval of [`Self::psnr`].
    pub fn margin(&self) -> f64 {
        self.ratio(|at| self.0[at].pixels).margin
    }

    /// The decibels that it would lose by a further error of this mean square.
    pub(super) fn cost_of(&self, squared: f64) -> f64 {
        10.0 * (1.0 + squared * 10_f64.powf(self.psnr() / 10.0)).log10()
    }

    /// `other` must be of the same patches.
    pub(super) fn lead_over(&self, other: &Self) -> Lead {
        self.ratio(|at| other.0[at].squared)
    }

    /// The sum of `above` over the patches, to that of their errors.
    ///
    /// To first order, a patch moves the logarithm of that ratio by its share of the one sum less its
    /// share of the other. The patches of a frame may fail together, so the scatter is taken both by
    /// patch and by frame, and the greater counts.
    fn ratio(&self, above: impl Fn(usize) -> f64) -> Lead {
        let top: f64 = (0..self.0.len()).map(&above).sum();
        let bottom: f64 = self.0.iter().map(|error| error.squared).sum();
        let pull = |(at, error): (usize, &PatchError)| above(at) / top - error.squared / bottom;
        let by_patch: Vec<_> = self.0.iter().enumerate().map(pull).collect();
        let mut by_frame = BTreeMap::new();
        for (error, pull) in self.0.iter().zip(&by_patch) {
            *by_frame.entry(error.frame).or_insert(0.0) += pull;
        }
        let by_frame: Vec<_> = by_frame.into_values().collect();
        let of_frames = if by_frame.len() < FEWEST_FRAMES { 0.0 } else { margin_of_sum(&by_frame) };
        Lead {
            decibels: 10.0 * (top / bottom).log10(),
            margin: 10.0 / LN_10 * margin_of_sum(&by_patch).max(of_frames),
            at_stake: 0.0,
        }
    }
}

/// Student's 95% margin for the sum of independent `terms` whose mean is nought.
fn margin_of_sum(terms: &[f64]) -> f64 {
    if terms.len() < 2 {
        return f64::INFINITY;
    }
    let freedom = (terms.len() - 1) as f64;
    let t = 1.96 + (2.37 + (2.82 + 5.56 / freedom) / freedom) / freedom;
    t * (terms.iter().map(|term| term * term).sum::<f64>() * terms.len() as f64 / freedom).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Patches of very unequal difficulty, each with its error times a `factor`.
    fn score(seed: u64, mut factor: impl FnMut(usize) -> f64) -> Score {
        let (mut random, mut score) = (fastrand::Rng::with_seed(seed), Score::default());
        for patch in 0..300 {
            score.add(patch % 15, 100, 0.001 * 100_f64.powf(random.f64()) * factor(patch));
        }
        score
    }

    #[test]
    fn a_small_steady_lead_is_real_though_the_scores_overlap() {
        let (better, worse) = (score(0, |_| 1.0), score(0, |patch| 1.0 + 0.05 * (patch % 3) as f64));
        let lead = better.lead_over(&worse);
        assert!(lead.is_real() && lead.decibels > 0.15 && lead.decibels < better.margin(), "{lead}");
        assert!((better.psnr() - worse.psnr() - lead.decibels).abs() < 1e-9);
    }

    #[test]
    fn equal_versions_are_told_apart_at_most_once_in_twenty() {
        let mut random = fastrand::Rng::with_seed(1);
        let is_real = |&seed: &u64| {
            let [a, b] = [(); 2].map(|()| score(seed, |_| 0.5 + random.f64()));
            a.lead_over(&b).is_real()
        };
        assert!((1..=20).contains(&(0..400).filter(is_real).count()));
    }

    #[test]
    fn versions_are_equal_only_where_that_is_shown() {
        let usual = score(0, |_| 1.0);
        let close = usual.lead_over(&score(0, |patch| 0.9 + 0.2 * (patch % 2) as f64));
        assert_eq!((close.gap(), close.shortfall()), (Gap::Slight, "no real difference"));
        let wild = usual.lead_over(&score(0, |patch| if patch % 15 == 7 { 10.0 } else { 1.0 }));
        assert_eq!((wild.gap(), wild.shortfall()), (Gap::Unknown, "cannot tell"));
        assert!(wild.wants_more_patches() && !close.wants_more_patches());
        assert_eq!(usual.lead_over(&score(0, |_| 1.6)).gap(), Gap::Real);

        // Repairs of the real damage that are as far from each other as from the truth.
        let apart = Lead { at_stake: usual.cost_of(10_f64.powf(-usual.psnr() / 10.0)), ..close };
        assert!((apart.at_stake - 3.01).abs() < 0.01);
        assert!(apart.gap() == Gap::Unknown && !apart.wants_more_patches());
    }

    #[test]
    fn one_bad_patch_or_one_bad_frame_proves_nothing() {
        let usual = score(0, |_| 1.0);
        assert!(!usual.lead_over(&score(0, |patch| if patch == 7 { 300.0 } else { 1.0 })).is_real());
        assert!(!usual.lead_over(&score(0, |patch| if patch % 15 == 7 { 5.0 } else { 1.0 })).is_real());
    }
}

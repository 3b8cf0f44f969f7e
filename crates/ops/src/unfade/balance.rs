//! Finds the curves that bring the faded dyes back to the one that has kept best.
//!
//! Nearly every scene has something close to a neutral black and white, whatever its own colour. A
//! dye that has faded cannot make black any more, so it shows as a cast that is stronger in the
//! shadows than in the highlights. The colour of a lawn or a lamp does the opposite.

use raster::stats::{mean, quantile};
use raster::{Texel, Transfer};

/// This share of a shot lies below its black, and as much above its white.
const TAIL: f32 = 0.004;
/// A channel whose black and white lie closer than this has no picture to restore.
const LEAST_RANGE: f32 = 0.02;
/// No curve bends by more than this power, or its inverse.
const MOST_POWER: f32 = 5.0;

/// Colours that the user says are neutral.
#[derive(Clone, Copy)]
pub(crate) struct Picks {
    pub black: Option<Texel>,
    pub grey: Option<Texel>,
    pub white: Option<Texel>,
}

/// For red, green and blue, as a display shows them.
pub(crate) struct Balance([DyeCurve; 3]);

/// Takes one black and white to another, along a power of the value. That undoes a loss of density
/// exactly, and with a power of 1 it undoes a change of levels.
#[derive(Clone, Copy)]
struct DyeCurve {
    from: [f32; 2],
    to: [f32; 2],
    power: f32,
}

impl DyeCurve {
    fn at(self, value: f32) -> f32 {
        let [value, black, white] =
            [value, self.from[0], self.from[1]].map(|it| it.abs().powf(self.power).copysign(it));
        self.to[0] + (self.to[1] - self.to[0]) * (value - black) / (white - black)
    }

    /// Bent so as to take `value` as near to `wanted` as it can.
    fn through(self, value: f32, wanted: f32) -> Self {
        let halve = |(low, high): (f32, f32), _| {
            let power = (low * high).sqrt();
            if (Self { power, ..self }).at(value) > wanted { (power, high) } else { (low, power) }
        };
        Self { power: (0..20).fold((MOST_POWER.recip(), MOST_POWER), halve).0, ..self }
    }
}

/// A black and a white.
#[derive(Clone, Copy)]
struct BlackAndWhite([[f32; 2]; 3]);

impl BlackAndWhite {
    fn new(black: Texel, white: Texel) -> Option<Self> {
        let ends = [0, 1, 2].map(|channel| [black.0[channel], white.0[channel]]);
        ends.iter().all(|[black, white]| white - black > LEAST_RANGE).then_some(Self(ends))
    }

    /// The least and the greatest channel of black (0) or white (1).
    fn span(self, end: usize) -> [f32; 2] {
        let [red, green, blue] = self.0.map(|ends| ends[end]);
        [red.min(green).min(blue), red.max(green).max(blue)]
    }

    /// The density that a channel spans.
    fn density(self, channel: usize) -> f32 {
        let [black, white] = self.0[channel].map(|value| value.max(0.0) + 0.03);
        (white / black).ln().max(1e-3)
    }

    fn best_kept(self) -> usize {
        (0..3)
            .fold(1, |best, channel| if self.density(channel) > self.density(best) { channel } else { best })
    }

    /// From 0 to 1: how surely they are those of a faded shot.
    fn fadedness(self) -> f32 {
        let ([darkest, lightest], [dullest, brightest]) = (self.span(0), self.span(1));
        let excess = |[black, white]: [f32; 2]| {
            self.0.iter().map(move |other| black - other[0] - 0.7 * (white - other[1]).max(0.0))
        };
        let in_shadows = self.0.into_iter().flat_map(excess).fold(0.0, f32::max) / brightest.max(1.0);
        // A faded negative keeps its black, and tints its highlights. So does coloured light, so this counts
        // only for a moderate tint of a bright shot, and not for green, which fading does not give.
        let tint = 1.0 - dullest / brightest;
        let in_highlights = ramp(tint, 0.13, 0.22)
            * ramp(tint, 0.48, 0.36)
            * ramp(brightest, 0.6, 0.8)
            * ramp(lightest - darkest, 0.09, 0.05)
            * ramp(self.0[0][1].max(self.0[2][1]) - self.0[1][1], -0.05, 0.0);
        ramp(in_shadows, 0.03, 0.08).max(in_highlights)
    }

    /// The curves that make them neutral, by a share for each end.
    fn balanced(self, shares: [f32; 2], transfer: Transfer) -> Balance {
        let best = self.best_kept();
        let ([black, white], [darkest, lightest]) = (self.0[best], self.span(0));
        // Where one dye has faded much, the best has faded a little. But a flat scene stays flat.
        let (floor, leeway) = (if transfer == Transfer::Log { 0.14 } else { 0.05 }, 0.25 * (white - black));
        let deepened = (darkest - 0.5 * (lightest - darkest)).max(floor).min(darkest);
        let neutral = [deepened.max(black - leeway), self.span(1)[1].min(white + leeway)];
        // Log coding holds the densities as they are. Any other may have been graded since.
        let bend = shares[0].max(shares[1]) * if transfer == Transfer::Log { 1.0 } else { 0.7 };
        Balance(std::array::from_fn(|channel| {
            let from = self.0[channel];
            let to = [0, 1].map(|end| from[end] + shares[end] * (neutral[end] - from[end]));
            DyeCurve {
                from,
                to,
                power: (self.density(best) / self.density(channel)).powf(bend).min(MOST_POWER),
            }
        }))
    }
}

impl Balance {
    /// None if the shot is best left as it is.
    pub(crate) fn find(colours: &[Texel], picks: Picks, transfer: Transfer) -> Option<Self> {
        let [black, white] = [TAIL, 1.0 - TAIL].map(|share| {
            Texel(std::array::from_fn(|channel| quantile(colours.iter().map(|it| it.0[channel]), share)))
        });
        let found = BlackAndWhite::new(black, white);
        // A cast in the shadows that the rest of the picture lacks is only a dark thing's own colour.
        let trust = found.map_or(0.0, |ends| {
            let whole = ends.balanced([1.0; 2], transfer);
            let sample = || colours.iter().copied().step_by(7);
            let gain = colourfulness(sample()) - colourfulness(sample().map(|colour| whole.applied(colour)));
            ends.fadedness() * ramp(gain, -0.2, 0.1)
        });
        let share = |pick: Option<Texel>| if pick.is_some() { 1.0 } else { trust };
        let picked = BlackAndWhite::new(picks.black.unwrap_or(black), picks.white.unwrap_or(white));
        let (ends, shares) = match picked {
            Some(ends) => (ends, [picks.black, picks.white].map(share)),
            None => (found?, [trust; 2]),
        };
        let mut balance = ends.balanced(shares, transfer);
        let is_between =
            |grey: &Texel| ends.0.iter().zip(grey.0).all(|(ends, grey)| ends[0] < grey && grey < ends[1]);
        let Some(grey) = picks.grey.filter(is_between) else {
            return (shares != [0.0; 2]).then_some(balance);
        };
        let level = balance.applied(grey).0[ends.best_kept()];
        balance.0.iter_mut().zip(grey.0).for_each(|(curve, grey)| *curve = curve.through(grey, level));
        Some(balance)
    }

    pub(crate) fn applied(&self, Texel([red, green, blue, _]): Texel) -> Texel {
        Texel([self.0[0].at(red), self.0[1].at(green), self.0[2].at(blue), 0.0])
    }
}

/// How far colours lie from grey. It grows slowly, so that what is nearly grey has the most say.
fn colourfulness(colours: impl Iterator<Item = Texel>) -> f32 {
    mean(colours.map(|Texel([r, g, b, _])| ((r.max(g).max(b) - r.min(g).min(b)) / 0.05).powi(2).ln_1p()))
}

/// Goes smoothly from 0 to 1 as `value` goes from `none` to `all`.
fn ramp(value: f32, none: f32, all: f32) -> f32 {
    let along = ((value - none) / (all - none)).clamp(0.0, 1.0);
    along * along * (3.0 - 2.0 * along)
}

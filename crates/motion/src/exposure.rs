//! Matches one picture's exposure to another's.
//!
//! Where damage is known, the means of the sound pixels will do: [`Tone::of_means`]. Where it is
//! not, [`Tone::fit`] keeps it out. [`level`] and [`Exposure`] apply these to pictures.

use rayon::prelude::*;

use super::warp::is_sound;
use raster::stats::{mean, median};
use raster::{Doubted, Frame, Grid, Rect, Size, Texel, Transfer, Weighted};

/// A straight line that takes one frame's values to another's.
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    pub gain: f32,
    pub offset: f32,
}

impl Tone {
    pub const SAME: Self = Self { gain: 1.0, offset: 0.0 };

    /// Takes one mean to another, by a gain as far as that is moderate. Means below about `floor`
    /// say little of the gain.
    #[inline(always)]
    pub fn of_means(from: f32, to: f32, floor: f32) -> Self {
        let gain = ((to.abs() + floor) / (from.abs() + floor)).clamp(0.5, 2.0);
        Self { gain, offset: to - gain * from }
    }

    /// Fits `[from, to]` pairs, of which a good share may be dirt or may not correspond at all.
    pub fn fit(pairs: &[[f32; 2]]) -> Self {
        // Below this spread the pairs say little about the slope, and a pure gain is assumed.
        const FLAT: f32 = 0.03;
        let ratio = median(pairs.iter().map(|[from, to]| (to.abs() + 0.01) / (from.abs() + 0.01)));
        let mut tone = Self { gain: ratio, offset: 0.0 };
        for _ in 0..2 {
            let error = |&[from, to]: &[f32; 2]| (tone.apply(from) - to).abs();
            let limit = 3.0 * median(pairs.iter().map(error));
            let inliers: Vec<_> = pairs.iter().filter(|pair| error(pair) <= limit).collect();
            let centre = [0, 1].map(|side| mean(inliers.iter().map(|pair| pair[side])));
            let spread =
                [0, 1].map(|side| mean(inliers.iter().map(|pair| (pair[side] - centre[side]).powi(2))));
            let gain = ((spread[1] + (ratio * FLAT).powi(2)) / (spread[0] + FLAT * FLAT)).sqrt();
            tone = Self { gain, offset: centre[1] - gain * centre[0] };
        }
        tone
    }

    pub fn apply(self, value: f32) -> f32 {
        self.gain * value + self.offset
    }
}

/// Gives `warped` the mean colour of `picture`, a part of `frame`, where both are sound. In a
/// display's coding flicker scales the picture; in the others it shifts it.
pub fn level(warped: &mut Grid<Doubted>, picture: &Grid<Doubted>, frame: &Frame) {
    let pairs = picture.values().iter().zip(warped.values());
    let sound = pairs.filter(|(here, there)| here.doubt() == 0.0 && there.doubt() < 0.1);
    let (ours, theirs) = sound.fold((Weighted::default(), Texel::ZERO), |(ours, theirs), (here, there)| {
        (ours + here.colour().with_weight(1.0), theirs + there.colour())
    });
    let [ours, theirs] = [ours.colour(), theirs].map(|sum| sum * (ours.weight() + 1.0).recip());
    let [to, from] = [ours, theirs].map(|mean| mean.dot(frame.layout().luma()));
    let gain = if frame.transfer() == Transfer::Display { Tone::of_means(from, to, 0.05).gain } else { 1.0 };
    let offset = ours - theirs * gain;
    warped
        .values_mut()
        .iter_mut()
        .for_each(|texel| *texel = texel.recoloured(texel.colour() * gain + offset));
}

/// What takes the flicker between two whole frames out: a tone for each channel, and then what
/// varies slowly across the frame.
pub struct Exposure {
    gain: Texel,
    offset: Texel,
    /// The brightest that the frame gets. No gain lifts a pixel beyond it.
    white: Texel,
    /// A shift for each square of [`Self::SQUARE`] pixels a side.
    uneven: Grid<Texel>,
}

impl Exposure {
    const ZONES: Size = Size::new(5, 4);
    const SQUARE: usize = 8;
    /// More than this is no flicker, but a blotch that fills a zone.
    const UNEVENNESS: f32 = 0.04;

    /// What gives `warped` the exposure of `frame`. Either may have dirt that nobody has marked.
    pub fn fit(warped: &Grid<Doubted>, frame: &Grid<Texel>) -> Self {
        let size = frame.size();
        let sound = |rect: Rect, count| rect.lattice(count).filter(|&at| is_sound(warped[at]));
        let [a, b, c] = [0, 1, 2].map(|channel| {
            let pairs =
                sound(size.rect(), 4000).map(|at| [warped[at].colour().0[channel], frame[at].0[channel]]);
            // A burnt-out highlight says nothing about exposure.
            let pairs: Vec<_> =
                pairs.filter(|pair| pair.iter().all(|value| (value - 1.0).abs() > 0.01)).collect();
            if pairs.is_empty() { Tone::SAME } else { Tone::fit(&pairs) }
        });
        let even = Self {
            gain: Texel([a.gain, b.gain, c.gain, 0.0]),
            offset: Texel([a.offset, b.offset, c.offset, 0.0]),
            white: size.rect().lattice(40_000).fold(Texel::ZERO, |most, at| most.zip(frame[at], f32::max)),
            uneven: Grid::filled(Size::default(), Texel::ZERO),
        };
        let zones = Grid::from_fn(Self::ZONES, |column, row| {
            let zone = sound(Rect::new(column, row, 1, 1).rescaled(Self::ZONES, size), 300);
            let left = |channel: usize| {
                median(zone.clone().map(|at| (frame[at] - even.toned(warped[at].colour())).0[channel]))
            };
            Texel([left(0), left(1), left(2), 0.0])
                .map(|left| left.clamp(-Self::UNEVENNESS, Self::UNEVENNESS))
        });
        let squares = Size::new(size.width.div_ceil(Self::SQUARE), size.height.div_ceil(Self::SQUARE));
        Self { uneven: zones.resized(squares), ..even }
    }

    /// `picture` must have the size of those that were fitted.
    pub fn apply(&self, picture: &mut Grid<Doubted>) {
        let width = picture.size().width;
        picture.values_mut().par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            for (texels, &shift) in row.chunks_mut(Self::SQUARE).zip(self.uneven.row(y / Self::SQUARE)) {
                texels
                    .iter_mut()
                    .for_each(|texel| *texel = texel.recoloured(self.toned(texel.colour()) + shift));
            }
        });
    }

    /// What it does to the first channel at a pixel.
    pub fn first_channel(&self, (x, y): (usize, usize)) -> Tone {
        let shift = self.uneven[(x / Self::SQUARE, y / Self::SQUARE)];
        Tone { gain: self.gain.0[0], offset: self.offset.0[0] + shift.0[0] }
    }

    #[inline(always)]
    fn toned(&self, colour: Texel) -> Texel {
        let ceiling = colour.zip(self.white, f32::max);
        (colour.zip(self.gain, |value, gain| value * gain) + self.offset).zip(ceiling, f32::min)
    }
}

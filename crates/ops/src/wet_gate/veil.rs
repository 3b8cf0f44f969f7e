//! Finds the veil of faint, short scratches on one frame: the part of its difference from the frames around that runs
//! along the film. Grain and mistakes in the motion run every way.

use rayon::prelude::*;

use crate::paths::PathEnd;
use crate::{PictureParts, ShotFrames, Stopped};
use motion::warp::{Destination, Interpolation, is_in_view, reach, warp};
use raster::stats::{median, quantile};
use raster::{Doubted, Grid, MotionField, Rect, Size, Texel, Transport, Weighted};

/// The veil is measured on tiles of this side, so many across and down.
const MEASURED: usize = 64;
const SAMPLES: usize = 3;
/// Film has none unless the variance along it is so many times that across.
const STREAKED: f32 = 2.0;
/// Scratches of one shade make one tail of its values longer than the other by this share of their range.
const LOPSIDED: f32 = 0.5;
/// One of this standard deviation is seen, in working values.
const SEEN: f32 = 0.006;

type Blur = fn(&Grid<Texel>, usize) -> Grid<Texel>;

pub(super) struct Veil<'a> {
    size: Size,
    others: Vec<(PictureParts, &'a MotionField)>,
    luma: Texel,
    transport: Transport,
    /// That of its lines, of what passes for them, and of the grain.
    variance: f32,
    noise: f32,
    grain: f32,
    /// As [`Self::darkness_in`] gives it.
    darkness: f32,
}

impl<'a> Veil<'a> {
    /// None if the frame has none.
    pub(super) fn of(shot: &ShotFrames, at: usize, others: &'a [PathEnd]) -> Result<Option<Self>, Stopped> {
        let other = |end: &'a PathEnd| Ok((shot.frames.parts(end.at)?, &end.motion));
        let others = others.iter().map(other).collect::<Result<_, Stopped>>()?;
        let (own, size, luma) = (shot.frames.parts(at)?, shot.size, shot.layout.luma());
        let veil = Self {
            size,
            others,
            luma,
            transport: Transport::Vertical,
            variance: 0.0,
            noise: 0.0,
            grain: 0.0,
            darkness: 0.0,
        };
        let part = |sample: usize| {
            let middle = |nth: usize, side: usize| side * (2 * nth + 1) / (2 * SAMPLES);
            let middle =
                Rect::new(middle(sample % SAMPLES, size.width), middle(sample / SAMPLES, size.height), 1, 1);
            middle.grown(MEASURED / 2, size)
        };
        let parts = Vec::from_iter((0..SAMPLES * SAMPLES).map(part));
        let measure = |&rect: &Rect| {
            let apart = veil.apart(rect, &own(rect)).next()?;
            // The median square of a difference is about the variance of each of the two frames.
            let usual = |part: Grid<Texel>| {
                median(part.size().rect().lattice(1000).map(|at| part[at].dot(luma).powi(2)))
            };
            Some(
                [Transport::Vertical, Transport::Horizontal]
                    .map(|transport| veil.split(&apart, transport).map(usual)),
            )
        };
        let measured: Vec<_> = parts.par_iter().filter_map(measure).collect();
        let [upright, level] =
            [0, 1].map(|way| [0, 1].map(|part| median(measured.iter().map(|it| it[way][part]))));
        // The two fields of a picture differ by rows.
        let is_level = level[0] > upright[0] && shot.first_field.is_none();
        let (transport, [along, grain], [noise, _]) = if is_level {
            (Transport::Horizontal, level, upright)
        } else {
            (Transport::Vertical, upright, level)
        };
        let variance = along - STREAKED * noise - 1e-7;
        let veil = (variance > 0.0).then_some(Self { transport, variance, noise, grain, ..veil });
        Ok(veil.map(|veil| Self { darkness: veil.darkness_in(&own, &parts), ..veil }))
    }

    pub(super) fn is_plain(&self) -> bool {
        self.variance > SEEN * SEEN
    }

    /// The steps of the blur that tells a line.
    fn steps(&self) -> impl Iterator<Item = usize> {
        let longest = (self.size.height / 48).max(8);
        std::iter::successors(Some(1), |step| Some(2 * step)).take_while(move |&step| step <= longest)
    }

    /// By how much each other frame is brighter in a part of this one.
    fn apart(&self, rect: Rect, own: &Grid<Texel>) -> impl Iterator<Item = Grid<Texel>> {
        self.others.iter().map(move |(parts, motion)| {
            let motion = motion.part_resized(motion.size().rect(), motion.size(), rect, self.size);
            let part = reach(rect, &motion, 3, self.size);
            let theirs = Doubted::all_sound(parts(part));
            let seen =
                warp(Destination::part(&theirs, part, self.size), rect, &motion, Interpolation::Cubic, None);
            seen.zip(own, |seen, own| if is_in_view(seen) { seen.colour() - own } else { Texel::ZERO })
        })
    }

    /// The part of a picture that is long and narrow, and the part that is not long.
    fn split(&self, picture: &Grid<Texel>, transport: Transport) -> [Grid<Texel>; 2] {
        let (along, across) = transport.turned::<Blur>((Grid::blurred_down, Grid::blurred_across));
        let blurred = |picture: &Grid<Texel>, blur: Blur| {
            self.steps().skip(1).fold(blur(picture, 1), |it, step| blur(&it, step))
        };
        let long = blurred(picture, along);
        [long.minus(&blurred(&long, across)), picture.minus(&long)]
    }

    /// The mean of some frames' `lines` at a pixel. If scratches are mostly dark, the brighter frames count for more there,
    /// and the other way round.
    fn cleanest<I: Iterator<Item = Weighted>>(&self, lines: impl Fn() -> I) -> Texel {
        let mean = |about: Texel, lean: f32| {
            let (sum, total) = lines().fold((Texel::ZERO, 0.0), |(sum, total), line| {
                let weight =
                    line.weight() * (1.0 + lean * (line.colour() - about).dot(self.luma)).clamp(0.1, 2.0);
                (sum + line.colour() * weight, total + weight)
            });
            sum * total.recip()
        };
        mean(mean(Texel::ZERO, 0.0), self.darkness / (self.variance + self.noise).sqrt())
    }

    /// From 1 if the scratches in some `parts` of the frame are all dark, to -1 if they are all bright.
    fn darkness_in(&self, own: &PictureParts, parts: &[Rect]) -> f32 {
        let lopsidedness = |&rect: &Rect| {
            let sum = self.apart(rect, &own(rect)).reduce(|sum, more| sum.zip(&more, |a, b| a + b))?;
            let [lines, _] = self.split(&sum, self.transport);
            let [low, middle, high] = [0.05, 0.5, 0.95].map(|share| {
                quantile(lines.size().rect().lattice(1000).map(|at| lines[at].dot(self.luma)), share)
            });
            Some((high + low - 2.0 * middle) / (high - low + 1e-9))
        };
        (median(parts.par_iter().filter_map(lopsidedness).collect::<Vec<_>>()) / LOPSIDED).clamp(-1.0, 1.0)
    }

    /// A tile of the frame without it. `own` gives any part of the frame.
    pub(super) fn taken_from(&self, own: impl Fn(Rect) -> Grid<Texel>, tile: Rect) -> Grid<Texel> {
        let rect = tile.grown(self.steps().sum(), self.size);
        let own = own(rect);
        let most = 10.0 * self.grain + self.variance;
        let trusted = |apart: Grid<Texel>| {
            let [lines, rest] = self.split(&apart, self.transport);
            // Where much is left over, the motion has failed.
            let unrest = rest.map(|it| Texel([it.dot(self.luma).powi(2); 4])).smoothed(6);
            let trust = |unrest: Texel| (1.0 + (unrest.0[0] / most).powi(2)).recip();
            lines.zip(&unrest, |line, unrest| line.with_weight(trust(unrest))).part(rect, tile)
        };
        let others = Vec::from_iter(self.apart(rect, &own).map(trusted));
        let (share, own) = (self.variance / (self.variance + self.noise), own.part(rect, tile));
        Grid::from_fn(tile.size(), |x, y| {
            let all = || others.iter().map(|it| it[(x, y)]).chain([Texel::ZERO.with_weight(1.0)]);
            let lift = self.cleanest(all);
            // What is far deeper than the veil is picture.
            let likely = share / (1.0 + (lift.dot(self.luma).powi(2) / (100.0 * self.variance)).powi(2));
            own[(x, y)] + lift.times(Texel([likely, likely, likely, 0.0]))
        })
    }
}

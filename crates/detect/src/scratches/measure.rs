//! Measures a scratch in one frame: its course, its width, its layers and its opacity.

use super::course::{bell, smoothed, steadied};
use super::lines::ScratchLine;
use super::strip::{BandStrip, NeighbourStrip};
use super::tracks::ScratchTrack;
use raster::stats::{LeastSquares, mean, quantile};
use raster::{Scratch, Texel, Transport, milli};

/// No band is taken to have less noise than this, in working values.
const QUIETEST: f32 = 0.002;
/// The number of values in a scratch's section.
const SECTION: usize = 17;
/// A scratch must be this many times as deep as its error.
const SIGNIFICANT: f32 = 7.0;

/// Some columns of one band.
struct Cut {
    first: usize,
    seen: Vec<Texel>,
    /// The picture there, as far as the frames around show it beside their own scratch.
    behind: Vec<Texel>,
}

impl Cut {
    fn new(
        strip: &BandStrip,
        neighbours: &[NeighbourStrip],
        track: &ScratchTrack,
        line: &ScratchLine,
        band: usize,
        reach: f32,
    ) -> Self {
        let (centre, last) = (line.course[band], strip.width() - 1);
        let columns = ((centre - reach) as usize).min(last)..=((centre + reach + 1.0) as usize).min(last);
        let seen = strip.bands.row(band)[columns.clone()].to_vec();
        let (mut sums, mut view) = (vec![(Texel::ZERO, 0.0); seen.len()], seen.clone());
        for neighbour in neighbours {
            let Some(theirs) = track.get(&neighbour.index) else { continue };
            let Some([x, their_band]) = neighbour.place(*columns.start() + seen.len() / 2, band) else {
                continue;
            };
            neighbour.read(*columns.start(), band, &mut view);
            let scratch = theirs.course[((their_band + 0.5) as usize).min(theirs.course.len() - 1)] - x
                + (seen.len() / 2) as f32;
            let shown: Vec<_> = (0..seen.len())
                .map(|at| ((at as f32 - scratch).abs() > 2.2 * line.width + 0.3).then_some(view[at]))
                .collect();
            let is_flank =
                |at: &usize| ((columns.start() + at) as f32 - centre).abs() > 2.2 * line.width + 0.3;
            let errors: Vec<_> =
                (0..seen.len()).filter(is_flank).filter_map(|at| Some(seen[at] - shown[at]?)).collect();
            if errors.len() < 3 {
                continue;
            }
            let offset =
                errors.iter().fold(Texel::ZERO, |sum, &error| sum + error) * (errors.len() as f32).recip();
            let trust = (mean(errors.iter().map(|&error| (error - offset).norm2())) + 1e-4).recip();
            for (sum, shown) in sums.iter_mut().zip(shown) {
                *sum = shown.map_or(*sum, |shown| (sum.0 + (shown + offset) * trust, sum.1 + trust));
            }
        }
        let known = |at: usize| (sums[at].1 > 0.0).then(|| (at, sums[at].0 * sums[at].1.recip()));
        let behind = |at: usize| match ((0..=at).rev().find_map(known), (at..seen.len()).find_map(known)) {
            (Some((left, a)), Some((right, b))) => {
                a + (b - a) * ((at - left) as f32 / (right - left).max(1) as f32)
            }
            (left, right) => {
                left.or(right).map_or((seen[0] + seen[seen.len() - 1]) * 0.5, |(_, value)| value)
            }
        };
        Self { first: *columns.start(), behind: (0..seen.len()).map(behind).collect(), seen }
    }
}

/// A scratch as it is being fitted.
#[derive(Clone)]
struct Guess<'a> {
    cuts: &'a [Cut],
    shade: f32,
    /// What is measured is the sum of red, green and blue, each times this.
    mix: Texel,
    course: Vec<f32>,
    width: f32,
    /// What its section has beyond a bell of that width.
    extra: [f32; SECTION],
}

/// What one band says of a scratch.
struct BandReading {
    opacity: f32,
    /// These two are variances: of the opacity, and of the band's columns about the fit.
    doubt: f32,
    noise: f32,
    /// How far aside its centre lies, times its opacity.
    moment: f32,
    /// For each column: how far aside it lies, its room to change, and what the fit leaves.
    rest: Vec<[f32; 3]>,
}

impl Guess<'_> {
    fn reach(&self) -> f32 {
        3.0 * self.width + 1.0
    }

    /// The place in the section of something so far aside.
    fn position(&self, aside: f32) -> f32 {
        (aside / self.reach() + 1.0) * (SECTION - 1) as f32 / 2.0
    }

    fn share(&self, aside: f32) -> f32 {
        let position = self.position(aside).clamp(0.0, SECTION as f32 - 1.001);
        let (at, past) = (position as usize, position.fract());
        bell(aside, self.width) + self.extra[at] * (1.0 - past) + self.extra[at + 1] * past
    }

    /// Fits a band as a share of what lies behind, a slope, and the scratch, which `may_shift` a little.
    fn read(&self, band: usize, may_shift: bool) -> BandReading {
        let Cut { first, seen, behind } = &self.cuts[band];
        let (centre, span) = (self.course[band], self.reach() + 2.5);
        let columns = || {
            (0..seen.len())
                .map(|at| (at, (first + at) as f32 - centre))
                .filter(|(_, aside)| aside.abs() <= span)
        };
        let flanks = || columns().filter(|(_, aside)| aside.abs() > 2.0 * self.width);
        let level = mean(flanks().map(|(at, _)| (seen[at] - behind[at]).dot(self.mix)));
        let terms = |(at, aside): (usize, f32)| {
            let behind = behind[at].dot(self.mix) + level;
            let room = if self.shade > 0.5 { (1.0 - behind).max(0.02) } else { -behind.max(0.02) };
            let slope = if may_shift { self.share(aside - 0.5) - self.share(aside + 0.5) } else { 0.0 };
            (
                [1.0, aside, behind, room * slope, room * self.share(aside)],
                seen[at].dot(self.mix) - behind,
                room,
            )
        };
        let mut fit = LeastSquares::default();
        columns().map(terms).for_each(|(terms, target, _)| fit.add(terms, target, 1.0));
        // What lies behind is trusted, unless the band says otherwise.
        fit.add([0.0, 0.0, 1.0, 0.0, 0.0], 0.0, 2e-4);
        let fitted = fit.solve();
        let noise = fitted.error / (columns().count() as f32 - 4.0).max(1.0) + QUIETEST * QUIETEST;
        let rest = |column: (usize, f32)| {
            let (terms, target, room) = terms(column);
            [column.1, room, target - terms.iter().zip(fitted.values).map(|(a, b)| a * b).sum::<f32>()]
        };
        let rest = if may_shift { Vec::new() } else { columns().map(rest).collect() };
        let [.., moment, opacity] = fitted.values;
        BandReading { opacity, doubt: noise * fitted.last_variance, noise, moment, rest }
    }

    fn readings(&self, may_shift: bool) -> impl Iterator<Item = BandReading> {
        (0..self.cuts.len()).map(move |band| self.read(band, may_shift))
    }

    /// How plainly the bands show it, where no one band counts for much.
    fn evidence(&self) -> f32 {
        let plainness = |it: BandReading| it.opacity / (it.doubt + (0.15 * it.opacity).powi(2)).sqrt();
        self.readings(false).map(plainness).sum::<f32>() / (self.cuts.len() as f32).sqrt()
    }

    fn best_of(guesses: impl Iterator<Item = Self>) -> Self {
        let scored = guesses.map(|guess| (guess.evidence(), guess));
        scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there is a guess").1
    }

    fn opacities(&self) -> Vec<f32> {
        let readings: Vec<_> = self.readings(false).collect();
        let most = 2.0 * quantile(readings.iter().map(|it| it.opacity), 0.75).max(0.02);
        steadied(
            &readings
                .iter()
                .map(|it| [it.opacity.clamp(-0.3 * most, most), it.doubt.recip()])
                .collect::<Vec<_>>(),
        )
    }

    fn centre(&mut self) {
        let opacities = self.opacities();
        let sighting = |((reading, opacity), centre): ((BandReading, f32), &f32)| {
            let opacity = opacity.max(reading.opacity).max(0.01);
            let shift = (reading.moment / opacity).clamp(-self.width, self.width);
            [centre + shift, (0.02 + reading.doubt / reading.opacity.max(1e-4).powi(2)).recip()]
        };
        let sightings: Vec<_> = self.readings(true).zip(opacities).zip(&self.course).map(sighting).collect();
        self.course = smoothed(&sightings, 0.5 * self.width);
    }

    /// Takes into the section what all bands leave alike, such as a flat top or a halo.
    fn shape(&mut self) {
        let mut sums = [[0.0, 400.0]; SECTION];
        for (reading, opacity) in self.readings(false).zip(self.opacities()) {
            for [aside, room, left] in reading.rest {
                let depth = room * opacity;
                let weight = (reading.noise + (0.05 * depth).powi(2)).recip();
                for (at, sum) in sums.iter_mut().enumerate() {
                    let near = weight * (1.0 - (at as f32 - self.position(aside)).abs() / 1.5).max(0.0);
                    *sum = [sum[0] + near * left * depth, sum[1] + near * depth * depth];
                }
            }
        }
        (1..SECTION - 1).for_each(|at| self.extra[at] += sums[at][0] / sums[at][1]);
    }

    /// Its opacity in red, green and blue, over the greatest.
    fn layers(&self) -> [f32; 3] {
        let opacities = [0, 1, 2].map(|lane| mean(Self { mix: only(lane), ..self.clone() }.opacities()));
        let most = opacities.into_iter().fold(1e-6, f32::max);
        let layers = opacities.map(|opacity| opacity / most);
        if layers.iter().all(|&layer| layer > 0.65) {
            [1.0; 3]
        } else {
            layers.map(|it| if it < 0.1 { 0.0 } else { it })
        }
    }
}

/// The mix of one of red, green and blue, or of all three.
fn only(lane: usize) -> Texel {
    Texel(std::array::from_fn(|it| if lane == 3 { 1.0 / 3.0 } else { f32::from(it == lane) }))
}

/// The scratch that lies within `search` columns of a line, unless this frame shows none.
pub(crate) fn measure(
    strip: &BandStrip,
    neighbours: &[NeighbourStrip],
    track: &ScratchTrack,
    line: &ScratchLine,
    search: f32,
    transport: Transport,
) -> Option<Scratch> {
    let cuts = |line: &ScratchLine, reach: f32| -> Vec<_> {
        (0..strip.count()).map(|band| Cut::new(strip, neighbours, track, line, band, reach)).collect()
    };
    let first = cuts(line, search + 6.0 * line.width + 4.0);
    let (shade, mix) = (f32::from(line.is_bright), only(line.lane));
    let start = Guess {
        cuts: &first,
        shade,
        mix,
        course: line.course.clone(),
        width: line.width,
        extra: [0.0; SECTION],
    };
    let steps = (search / line.width) as i32;
    let shifted = |step: i32| Guess {
        course: start.course.iter().map(|x| x + step as f32 * line.width).collect(),
        ..start.clone()
    };
    let mut guess = if steps == 0 { start.clone() } else { Guess::best_of((-steps..=steps).map(shifted)) };
    guess.centre();
    guess = Guess::best_of(
        [0.55, 0.75, 1.0, 1.35, 1.8].map(|it| Guess { width: it * line.width, ..guess.clone() }).into_iter(),
    );
    guess.centre();

    let second = cuts(
        &ScratchLine { course: guess.course.clone(), width: guess.width, ..*line },
        4.0 * guess.width + 5.0,
    );
    let mut guess = Guess { cuts: &second, ..guess };
    let layers @ [red, green, blue] = guess.layers();
    guess.mix = Texel([red, green, blue, 0.0]) * (red + green + blue).max(1e-6).recip();
    guess.centre();
    guess = Guess::best_of(
        [0.87, 1.0, 1.15].map(|it| Guess { width: it * guess.width, ..guess.clone() }).into_iter(),
    );
    if guess.evidence() < SIGNIFICANT {
        return None;
    }
    guess.shape();
    guess.shape();
    // The mix sees each layer at its own share of the opacity.
    let seen = guess.mix.dot(Texel([red, green, blue, 0.0]));
    let aside = |at: usize| guess.reach() * (2.0 * at as f32 / (SECTION - 1) as f32 - 1.0);
    Some(Scratch {
        transport,
        is_bright: line.is_bright,
        layers: layers.map(milli),
        course: guess
            .course
            .iter()
            .zip(guess.opacities())
            .map(|(&x, opacity)| [x, opacity / seen].map(milli))
            .collect(),
        start: milli(strip.middle(0)),
        step: milli(strip.thickness),
        section: (0..SECTION).map(|at| milli(guess.share(aside(at)))).collect(),
        reach: milli(guess.reach()),
    })
}

//! How each frame of a video differs from the last few, field by field.

use std::collections::VecDeque;

use motion::{FrameLikeness, PairComparison, Transition};
use raster::stats::mean;
use raster::{Frame, Texel};

/// About so many samples are taken of each field, each the mean of a few pixels in a row.
const SAMPLES: usize = 40_000;
const ABREAST: usize = 4;

/// A tape's edges hold noise, timecode and captions. So one part in this many is left out on each side.
const EDGE: usize = 24;

/// Flicker also comes in patches, so each of so many parts of a row loses its own mean.
const PARTS: usize = 4;
/// Pictures are brought to the first of these contrasts, as a root mean square. One that is nearly blank is taken to
/// have the second.
const CONTRAST: f32 = 0.1;
const FLATTEST: f32 = 0.01;

/// A frame's brightness as each field would have it on the top field's rows. Half the difference of the two is
/// the finest vertical detail, which is where combing shows.
#[derive(Clone)]
pub struct Sampled {
    fields: [Vec<f32>; 2],
    /// Both, with one brightness and one contrast whatever the exposure.
    evened: Vec<f32>,
    likeness: FrameLikeness,
}

/// Mean squares and products. Those that need an earlier frame are 0 without it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    /// The combing of the frame's own two fields.
    pub combing: f32,
    /// That of its top field with the last frame's bottom field, and the other way round.
    pub crossed: [f32; 2],
    /// The change of each field since the last frame.
    pub changes: [f32; 2],
    /// The change of the frame, times itself and times each of the three changes before.
    pub products: [f32; 4],
    /// The same with the exposures matched.
    pub evened: [f32; 4],
    /// Whether this frame or the last could not be read, so that the rest means nothing.
    pub is_unknown: bool,
    /// By the test that the survey goes by.
    pub transition: Transition,
}

impl Sampled {
    pub fn of(frame: &Frame) -> Self {
        let (size, luma) = (frame.size(), frame.layout().luma());
        let (left, top) = (size.width / EDGE, size.height / EDGE / 2 * 2);
        let (width, height, abreast) =
            (size.width - 2 * left, size.height - 2 * top, ABREAST.min(size.width));
        let columns = (2 * SAMPLES / height).clamp(1, width / abreast);
        let row = |y: usize| {
            let mut texels = vec![Texel::ZERO; abreast];
            let sample = |column: usize| {
                frame.read_working(left + column * (width - abreast) / columns, y, &mut texels);
                texels.iter().map(|texel| texel.dot(luma)).sum::<f32>() / abreast as f32
            };
            Vec::from_iter((0..columns).map(sample))
        };
        let (rows, mut fields) = (Vec::from_iter((top..top + height).map(row)), [Vec::new(), Vec::new()]);
        for five in rows.windows(5).step_by(2) {
            fields[0].extend((0..columns).map(|x| (five[0][x] + 6.0 * five[2][x] + five[4][x]) / 8.0));
            fields[1].extend((0..columns).map(|x| (five[1][x] + five[3][x]) / 2.0));
        }
        let mut evened = fields.concat();
        for part in evened.chunks_mut(columns).flat_map(|row| row.chunks_mut(columns.div_ceil(PARTS).max(4)))
        {
            let level = mean(part.iter().copied());
            part.iter_mut().for_each(|sample| *sample -= level);
        }
        let gain = CONTRAST / mean_product(&evened, &evened).sqrt().max(FLATTEST);
        evened.iter_mut().for_each(|sample| *sample *= gain);
        Self { fields, evened, likeness: FrameLikeness::of(frame, size.rect()) }
    }
}

impl store::Cacheable for Sampled {
    fn bytes(&self) -> usize {
        2 * size_of_val(&self.evened[..]) + self.likeness.bytes()
    }
}

fn difference(a: &[f32], b: &[f32]) -> Vec<f32> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn mean_product(a: &[f32], b: &[f32]) -> f32 {
    (a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>() / a.len().max(1) as f64) as f32
}

fn distance(a: &[f32], b: &[f32]) -> f32 {
    let apart = difference(a, b);
    mean_product(&apart, &apart)
}

/// Takes a video's frames in order, and holds only the last few.
#[derive(Default)]
pub struct Measuring {
    last: Option<Sampled>,
    /// Each as it is and with the exposures matched, newest first.
    changes: VecDeque<[Vec<f32>; 2]>,
    measures: Vec<Measures>,
    pairs: Vec<Option<PairComparison>>,
}

impl Measuring {
    /// The rhythm around it says what a frame is that cannot be read.
    pub fn add_unreadable(&mut self) {
        self.last = None;
        self.pairs.push(None);
        self.measures.push(Measures { is_unknown: true, ..Measures::default() });
    }

    pub fn add(&mut self, sampled: Sampled) {
        let Sampled { fields: [top, bottom], evened, likeness } = &sampled;
        self.pairs.push(self.last.as_ref().map(|last| PairComparison::of(&last.likeness, likeness)));
        let is_unknown = self.last.is_none() && !self.measures.is_empty();
        let mut measures = Measures { combing: distance(top, bottom), is_unknown, ..Measures::default() };
        if let Some(Sampled { fields: [last_top, last_bottom], evened: last_evened, .. }) = &self.last {
            measures.crossed = [distance(top, last_bottom), distance(bottom, last_top)];
            measures.changes = [distance(top, last_top), distance(bottom, last_bottom)];
            self.changes.truncate(3);
            let change = [difference(top, last_top), difference(bottom, last_bottom)].concat();
            self.changes.push_front([change, difference(evened, last_evened)]);
            for (at, earlier) in self.changes.iter().enumerate() {
                [measures.products[at], measures.evened[at]] =
                    [0, 1].map(|kind| mean_product(&self.changes[0][kind], &earlier[kind]));
            }
        }
        self.last = Some(sampled);
        self.measures.push(measures);
    }

    pub fn finish(mut self) -> Vec<Measures> {
        for (at, pair) in self.pairs.iter().enumerate().filter_map(|(at, pair)| Some((at, (*pair)?))) {
            self.measures[at].transition =
                pair.among(-1, |away| *self.pairs.get(at.checked_add_signed(away)?)?).transition;
        }
        self.measures
    }
}

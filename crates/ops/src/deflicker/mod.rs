//! Evens out exposure, contrast and colour from frame to frame, over the whole frame and in patches.

mod change;
mod check;
mod fit;
pub mod flash;
mod measure;
mod stops;
#[cfg(test)]
mod tests;

use std::f32::consts::LOG2_E;
use std::sync::Arc;

use change::{BANDS, EXPOSURE, FlickerTones, LightChange, PATCHES, TERMS};
use measure::{BLACK, LightReading};
use rayon::prelude::*;

use super::retreat::Retreat;
use super::trend::{CourseTurns, Memo, Trend, window};
use super::{
    Curve, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotDoubt, ShotFrames,
    Stopped, Values,
};
use raster::stats::{mean, median};
use raster::{Grid, Layout, Texel, Transfer};
use store::Cacheable;

/// So many frames are read at a time.
const BATCH: usize = 8;

pub const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "The share of the flicker that is taken out",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

pub(crate) const PERIOD: Parameter = Parameter {
    name: "period",
    label: "Slowest flicker",
    help: "In frames. A swell of light that takes longer than this is the scene's own, and is kept",
    kind: ParameterKind::Number { range: 4.0..=240.0, default: 36.0 },
    is_analysed: false,
};

pub(crate) const LOCAL: Parameter = Parameter {
    name: "patches",
    label: "Patches",
    help: "The share that is taken out of flicker in patches and bands. At 0 each frame is changed evenly",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

pub(crate) const FLASHES: Parameter = Parameter {
    name: "flashes",
    label: "Flashes",
    help: "Frames that are meant to be brighter or darker, and are left as they are, besides those that are found",
    kind: ParameterKind::Frames,
    is_analysed: true,
};

pub(crate) const EVEN: Parameter = Parameter {
    name: "even",
    label: "Even anyway",
    help: "Frames that look like flashes but are faults, and are evened",
    kind: ParameterKind::Frames,
    is_analysed: true,
};

pub struct Deflicker;

/// How the light changes through a shot.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Light {
    frames: Vec<Lit>,
    transfer: Transfer,
    /// Whether nearly all frames have some pure white, which flicker then does not reach.
    is_burnt: bool,
    retreat: Retreat,
    #[serde(skip)]
    corrections: Memo<f32, Vec<LightChange>>,
}

/// One frame's.
#[derive(serde::Serialize, serde::Deserialize)]
struct Lit {
    /// Since the last frame that was no flash. A flash has none, and nor has a black frame or a copy.
    change: Option<LightChange>,
    /// Whether it is evened just as the frame before it is.
    is_copy: bool,
    /// Whether it was found to be a flash.
    is_flash: bool,
    pivot: Texel,
    brightness: f32,
}

impl Cacheable for Light {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        2 * size_of_val(&self.frames[..])
    }
}

/// Brightness and two colour differences, which each have an unrest of their own.
fn opposed(Texel([red, green, blue, _]): Texel) -> [f32; 3] {
    let grey = (red + green + blue) / 3.0;
    [grey, red - grey, blue - grey]
}

/// One part of a term, summed over the changes.
fn path_of(changes: &[&LightChange], term: usize, part: usize) -> Vec<f64> {
    let sums = changes.iter().scan(0.0, |sum, change| {
        *sum += f64::from(opposed(change.0[term])[part]);
        Some(*sum)
    });
    sums.collect()
}

impl Light {
    fn changes(&self) -> Vec<&LightChange> {
        self.frames.iter().filter_map(|frame| frame.change.as_ref()).collect()
    }

    /// The frames whose light lies far outside the shot's own flicker.
    fn flashes(&self) -> Vec<usize> {
        let measured = Vec::from_iter((0..self.frames.len()).filter(|&at| self.frames[at].change.is_some()));
        flash::flashes(&path_of(&self.changes(), EXPOSURE, 0)).into_iter().map(|nth| measured[nth]).collect()
    }

    /// Leaves some frames and their copies as they are, and measures the light across them.
    fn keep(&mut self, flashes: &[usize], shot: &ShotFrames) -> Result<(), Stopped> {
        let mut last = None;
        let mut is_after_flash = false;
        for at in 0..self.frames.len() {
            let is_flash =
                flashes.contains(&at) || (at > 0 && self.frames[at].is_copy && self.frames[at - 1].is_flash);
            let frame = &mut self.frames[at];
            if is_flash {
                (frame.change, frame.is_flash, is_after_flash) = (None, true, true);
            } else if let Some(change) = &mut frame.change {
                *change = match (last.replace(at), std::mem::take(&mut is_after_flash)) {
                    (None, _) => LightChange::NONE,
                    (Some(last), true) => {
                        LightReading::of(shot, last)?.change_to(&LightReading::of(shot, at)?, shot)?
                    }
                    (Some(_), false) => continue,
                };
            }
        }
        Ok(())
    }

    fn tones(&self, at: usize, layout: Layout) -> FlickerTones {
        FlickerTones {
            layout,
            transfer: self.transfer,
            pivot: self.frames[at].pivot,
            is_burnt: self.is_burnt,
        }
    }

    /// The same, standing back where it would make the frames' `sketches` less even.
    fn checked(self, sketches: Vec<Grid<Texel>>, values: &Values) -> Self {
        let corrections = self.corrections(values);
        let zones = |(at, sketch): (usize, Grid<Texel>)| {
            self.frames[at].change.as_ref()?;
            let evened = corrections[at].apply(sketch.clone(), self.tones(at, Layout::Rgb));
            Some([sketch, evened].map(|it| check::zones(&it, self.transfer)))
        };
        let retreat = check::retreat(&Vec::from_iter(sketches.into_iter().enumerate().map(zones)));
        Self { retreat, ..self }
    }

    /// What the user's amount, and standing back, leave of a frame's correction.
    fn amount(&self, at: usize, values: &Values) -> f32 {
        let shown = (0..=at).rev().find(|&at| !self.frames[at].is_copy).unwrap_or(0);
        values.number(&AMOUNT) * self.retreat.share(shown)
    }

    fn corrections(&self, values: &Values) -> Arc<Vec<LightChange>> {
        let period = values.number(&PERIOD);
        self.corrections.get(period, || {
            let changes = self.changes();
            let (mut all, rolling) = (vec![LightChange::NONE; self.frames.len()], rolling(&changes));
            for term in 0..TERMS {
                let [grey, red, blue] = [0, 1, 2].map(|part| {
                    let has_fades = term == EXPOSURE && part == 0;
                    let trend = Trend {
                        // A fade is the same all over the frame, so the rest can be stiffer.
                        period: if has_fades { period } else { 1.4 * period },
                        negligible: if term == EXPOSURE { 0.002 } else { 0.004 },
                        least_unrest: if BANDS.contains(&term) && part == 0 { rolling } else { 0.0 },
                        turns: if has_fades { CourseTurns::Corners } else { CourseTurns::Gentle },
                        largest_jump: if term == EXPOSURE { f32::MAX } else { 0.0 },
                    };
                    let path = path_of(&changes, term, part);
                    if has_fades { along_fades(trend, &path) } else { trend.corrections(&path) }
                });
                let measured = all.iter_mut().zip(&self.frames).filter(|(_, frame)| frame.change.is_some());
                for (at, (correction, _)) in measured.enumerate() {
                    correction.0[term] =
                        Texel([red[at], -red[at] - blue[at], blue[at], 0.0]).map(|it| it + grey[at]);
                }
            }
            for at in (1..all.len()).filter(|&at| self.frames[at].is_copy) {
                all[at] = all[at - 1].clone();
            }
            all
        })
    }
}

/// The corrections of the exposure. A fade is straight in brightness, whereas in stops it plunges.
fn along_fades(trend: Trend, path: &[f64]) -> Vec<f32> {
    let darkest = path.iter().copied().fold(f64::MAX, f64::min);
    // At the darkest frame, a small step is the same as in stops.
    let bright = Vec::from_iter(path.iter().map(|it| f64::from(stops::exp2((it - darkest) as f32) * LOG2_E)));
    let in_stops = |(added, own): (f32, &f64)| stops::log2((1.0 + added / *own as f32).clamp(0.5, 2.0));
    trend.corrections(&bright).into_iter().zip(&bright).map(|it| trend.worthwhile(in_stops(it))).collect()
}

/// The unrest that a rolling band stands for. Each row's light swells smoothly as it passes, and would be
/// kept; but nothing in a scene changes whole rows against each other in frame after frame.
fn rolling(changes: &[&LightChange]) -> f32 {
    let of_frame = |at: usize| {
        let square = |term: usize| {
            let grey = |change: &&LightChange| opposed(change.0[term])[0];
            (grey(&changes[at]) - mean(changes[window(at, 15, changes.len())].iter().map(grey))).powi(2)
        };
        mean(BANDS.map(square)).sqrt()
    };
    8.0 * (median((0..changes.len()).map(of_frame)) - 0.004).max(0.0)
}

impl Operation for Deflicker {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "deflicker",
        label: "Deflicker",
        help: "Even out exposure, contrast and colour from frame to frame, and keep fades",
        revision: 3,
        parameters: &[AMOUNT, PERIOD, LOCAL, FLASHES, EVEN],
        surveyed: super::THUMBNAIL,
        reach: 0,
        kind: OperationKind::Broad,
    };

    type Table = Light;

    fn analyse(shot: &ShotFrames, values: &Values) -> Result<Light, Stopped> {
        let (flashes, evened) = (values.frames(&FLASHES), values.frames(&EVEN));
        let is_flash = |at: usize| flashes.contains(&shot.numbers[at]);
        let is_copy = |at: usize| shot.relations[at].is_repeat_as_bright() && !is_flash(at);
        let (mut frames, mut whites, mut last) = (Vec::with_capacity(shot.len()), 0, None);
        let mut sketches = Vec::with_capacity(shot.len());
        for start in (0..shot.len()).step_by(BATCH) {
            let read = |at: usize| LightReading::of(shot, at).map(Arc::new);
            let batch = (start..shot.len().min(start + BATCH)).into_par_iter().map(read);
            let mut pairs = Vec::new();
            for (at, reading) in (start..).zip(batch.collect::<Result<Vec<_>, _>>()?) {
                whites += usize::from(reading.has_white);
                sketches.push(reading.sketch.clone());
                let before = (!is_flash(at) && !is_copy(at)).then(|| last.replace(reading.clone()));
                pairs.push((at, before, reading));
            }
            let lit =
                |(at, before, reading): (usize, Option<Option<Arc<LightReading>>>, Arc<LightReading>)| {
                    let change = before.map(|before| {
                        before.map_or(Ok(LightChange::NONE), |it| it.change_to(&reading, shot))
                    });
                    Ok::<_, Stopped>(Lit {
                        change: change.transpose()?.filter(|_| reading.brightness() > BLACK),
                        is_copy: is_copy(at),
                        is_flash: false,
                        pivot: reading.pivot,
                        brightness: reading.brightness(),
                    })
                };
            frames.extend(pairs.into_par_iter().map(lit).collect::<Result<Vec<_>, _>>()?);
        }
        let is_burnt = 10 * whites >= 9 * frames.len();
        let (retreat, corrections) = (Retreat::default(), Memo::default());
        let mut light = Light { frames, transfer: shot.transfer, is_burnt, retreat, corrections };
        let is_wished_even = |at: usize| {
            let copies = light.frames[at + 1..].iter().take_while(|frame| frame.is_copy).count();
            shot.numbers[at..=at + copies].iter().any(|number| evened.contains(number))
        };
        let found = Vec::from_iter(light.flashes().into_iter().filter(|&at| !is_wished_even(at)));
        light.keep(&found, shot)?;
        Ok(light.checked(sketches, values))
    }

    fn render(shot: &ShotFrames, at: usize, light: &Light, values: &Values) -> Result<Picture, Stopped> {
        let (mut change, picture) = (light.corrections(values)[at].clone(), shot.frames.picture(at)?);
        for (term, value) in change.0.iter_mut().enumerate() {
            *value = *value
                * (light.amount(at, values) * if term < PATCHES.start { 1.0 } else { values.number(&LOCAL) });
        }
        if change.0 == LightChange::NONE.0 {
            return Ok(Arc::unwrap_or_clone(picture));
        }
        Ok(Picture(change.apply(Arc::unwrap_or_clone(picture).0, light.tones(at, shot.layout))))
    }

    fn doubts(light: &Light) -> Vec<ShotDoubt> {
        let why = "a flash is taken to belong to the scene, and is kept unless you have it evened anyway (--deflicker-even)";
        let mut doubts = ShotDoubt::of_runs(light.frames.iter().map(|frame| frame.is_flash), why);
        doubts.iter_mut().for_each(|flash| flash.overruled_by = Some(EVEN.name));
        doubts.extend(
            light.retreat.doubts("deflicker would not have made the light more even, and has stood back"),
        );
        doubts
    }

    fn curves(light: &Light, values: &Values, _: &[u64]) -> Vec<Curve> {
        let before: Vec<_> = light.frames.iter().map(|frame| frame.brightness).collect();
        let added = |(at, (change, frame)): (usize, (&LightChange, &Lit))| {
            // Bright parts weigh most in the mean, so contrast bears on it too.
            let mut level = [0.0];
            stops::encode(light.transfer, &[frame.brightness], &mut level);
            let tone = level[0] - opposed(frame.pivot)[0];
            light.amount(at, values)
                * opposed(change.0[EXPOSURE] + change.0[change::CONTRAST] * (2.0 * tone))[0]
        };
        let added: Vec<_> =
            light.corrections(values).iter().zip(&light.frames).enumerate().map(added).collect();
        let mut after = before.clone();
        stops::expose(light.transfer, &mut after, &added);
        let [before, after] = [before, after].map(|all| all.into_iter().map(|value| 100.0 * value).collect());
        vec![Curve { handle: None, name: "Brightness, % of white", before, after }]
    }
}

//! The experiments themselves.

use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

use super::damage;
use super::footage::TestFootage;
use super::report::Report;
use detect::DetectionOptions;
use energy::{Energy, Mode, MotionTerm, TemporalTerm};
use job::JobError;
use motion::{FlowCache, Stop};
use raster::metrics::{Comparison, GradientHistogram};
use raster::{Frame, FrameMotion, Mask};
use solve::{FramePyramid, Settings, SolveWindow, SolverPreset, Transition};
use store::Store;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Experiment {
    Holes,
    Noise,
    Order,
    Colour,
    Film,
    Pairs,
}

impl Experiment {
    pub const ALL: [Self; 6] = [Self::Holes, Self::Noise, Self::Order, Self::Colour, Self::Film, Self::Pairs];

    /// The name on the command line, and of its folder.
    pub const fn name(self) -> &'static str {
        ["holes", "noise", "order", "colour", "film", "pairs"][self as usize]
    }

    pub const fn title(self) -> &'static str {
        match self {
            Self::Holes => "1. Large holes, with true and with recovered motion",
            Self::Noise => "2. Large holes and 5% noise, in denoise mode",
            Self::Order => "3. Blotches, full against low-order",
            Self::Colour => "4. Colour, with blotches painted red",
            Self::Film => "5. Damaged film, with detected masks",
            Self::Pairs => "All nine pairs of energies",
        }
    }
}

const E3_NAMES: [&str; 3] = ["E₃¹", "E₃²", "E₃³"];
const E4_NAMES: [&str; 3] = ["E₄¹", "E₄²", "E₄³"];

/// Frames with their damage.
struct Case {
    clean: Vec<Frame>,
    damaged: Vec<Frame>,
    masks: Vec<Mask>,
    transitions: Vec<Transition>,
    /// The frame that is shown in pictures.
    shown: usize,
}

/// One restoration of a case.
struct ExperimentRun {
    label: String,
    frames: Vec<Frame>,
    score: Comparison,
    seconds: f32,
}

impl Case {
    fn new(clean: Vec<Frame>, masks: Vec<Mask>) -> Self {
        let damaged = clean.iter().zip(&masks).map(|(frame, mask)| damage::painted(frame, mask)).collect();
        Self {
            transitions: motion::transitions(&prepared(&clean), |_| None),
            shown: clean.len() / 2,
            clean,
            damaged,
            masks,
        }
    }

    fn solve(
        &self,
        label: &str,
        settings: Settings,
        supplied: &[FrameMotion],
    ) -> Result<ExperimentRun, JobError> {
        let start = Instant::now();
        let prepare = |(frame, mask): (&Frame, &Mask)| {
            Arc::new(FramePyramid::new(Arc::new(frame.clone()), Some(mask.clone()), &settings))
        };
        let prepared: Vec<_> = self.damaged.par_iter().zip(&self.masks).map(prepare).collect();
        let window = SolveWindow {
            frames: &prepared,
            transitions: &self.transitions,
            wanted: 0..prepared.len(),
            start: 0,
            supplied,
            guesses: &[],
            part: None,
            distant: None,
        };
        let repairs = solve::restore(&window, &settings, &())?;
        let seconds = start.elapsed().as_secs_f32();
        let frames: Vec<_> =
            repairs.iter().zip(&self.damaged).map(|(repair, frame)| repair.applied_to(frame)).collect();
        Ok(ExperimentRun { label: label.into(), score: self.compare(&frames, &self.clean), frames, seconds })
    }

    fn compare(&self, a: &[Frame], b: &[Frame]) -> Comparison {
        a.iter().zip(b).zip(&self.masks).map(|((a, b), mask)| Comparison::new(a, b, Some(mask))).sum()
    }

    fn histogram(&self, frames: &[Frame]) -> GradientHistogram {
        let mut histogram = GradientHistogram::default();
        frames.iter().zip(&self.masks).for_each(|(frame, mask)| histogram.add(frame, mask));
        histogram
    }
}

fn prepared(frames: &[Frame]) -> Vec<Arc<FramePyramid>> {
    frames.iter().map(|frame| detect::prepare(Arc::new(frame.clone()), None)).collect()
}

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or_else(|| "–".into(), |value| format!("{value:.decimals$}"))
}

pub(crate) struct Lab<'a> {
    pub footage: &'a TestFootage,
    pub preset: SolverPreset,
    pub report: &'a mut Report,
}

impl Lab<'_> {
    pub(crate) fn run(&mut self, experiment: Experiment) -> Result<(), JobError> {
        match experiment {
            Experiment::Holes => self.holes(Mode::Inpaint),
            Experiment::Noise => self.holes(Mode::Denoise),
            Experiment::Order => self.order(),
            Experiment::Colour => self.colour(),
            Experiment::Film => self.film(),
            Experiment::Pairs => self.flow_cache(),
        }
    }

    /// The preset's settings, changed. Grain is left out, since it only lowers the scores.
    fn settings(&self, mode: Mode, change: impl FnOnce(Energy) -> Energy) -> Settings {
        let settings = self.preset.settings(mode);
        Settings { energy: change(settings.energy), grain: 0.0, ..settings }
    }

    fn blotched(&self) -> Case {
        let TestFootage { frames, masks, .. } = self.footage;
        Case::new(
            frames.clone(),
            masks.clone().unwrap_or_else(|| damage::blotches(self.footage.size(), frames.len())),
        )
    }

    fn holes(&mut self, mode: Mode) -> Result<(), JobError> {
        let TestFootage { frames, motion, .. } = self.footage;
        let mut case = Case::new(
            frames.iter().map(damage::grey).collect(),
            damage::holes(self.footage.size(), frames.len()),
        );
        if mode == Mode::Denoise {
            case.damaged =
                case.damaged.iter().zip(0..).map(|(frame, seed)| damage::noisy(frame, 0.05, seed)).collect();
        }
        if motion.is_empty() {
            self.report.say("The footage has no true `motion`, so only recovered motion is tried.");
        }
        let mut trials = Vec::new();
        let motions =
            [("recovered", &[][..])].into_iter().chain((!motion.is_empty()).then_some(("true", &motion[..])));
        for (kind, supplied) in motions {
            for (e3, name) in TemporalTerm::ALL.into_iter().zip(E3_NAMES).take(2) {
                let settings = self.settings(mode, |energy| Energy { e3, ..energy });
                trials.push(case.solve(&format!("{name}, {kind} motion"), settings, supplied)?);
            }
        }
        self.present(&case, &trials)
    }

    fn order(&mut self) -> Result<(), JobError> {
        let case = self.blotched();
        let solve = |label, low_order| {
            case.solve(label, self.settings(Mode::Inpaint, |energy| Energy { low_order, ..energy }), &[])
        };
        let trials = [solve("full", false)?, solve("low-order", true)?];
        self.present(&case, &trials)
    }

    fn colour(&mut self) -> Result<(), JobError> {
        if self.footage.frames[0].layout().colours() == 1 {
            self.report.say("Left out, since the footage is grey.");
            return Ok(());
        }
        let case = self.blotched();
        let solve = |lambda4: f32| {
            case.solve(
                &format!("λ₄ = {lambda4}"),
                self.settings(Mode::Inpaint, |energy| Energy { lambda4, ..energy }),
                &[],
            )
        };
        let trials = [solve(0.02)?, solve(0.2)?];
        self.present(&case, &trials)
    }

    fn film(&mut self) -> Result<(), JobError> {
        let source = &self.footage.frames;
        let frames = prepared(source);
        let (transitions, flow_cache) = (motion::transitions(&frames, |_| None), FlowCache(Store::new(0)));
        let mask = |index: usize| -> Result<Mask, JobError> {
            let links =
                motion::two_nearest(index, |at| transitions.get(at).copied().unwrap_or(Transition::Cut));
            let witnesses = Vec::from_iter(links.iter().map(|link| &*frames[link.to]));
            Ok(detect::analyse_by_rank(&frames[index], &witnesses, &flow_cache, Stop::NEVER)?
                .mask(&DetectionOptions::default()))
        };
        let masks: Vec<_> = (0..frames.len()).map(mask).collect::<Result<_, _>>()?;
        let shown = (1..masks.len() - 1).max_by_key(|&index| masks[index].count()).unwrap_or(0);
        let case = Case { clean: source.clone(), damaged: source.clone(), masks, transitions, shown };
        let trial = case.solve("restored", self.settings(Mode::Inpaint, |energy| energy), &[])?;
        let share = 100.0 * trial.score.masked.pixels() as f64 / trial.score.whole.pixels() as f64;
        self.report.say(&format!(
            "The rank-order detector marks {share:.2}% of the pixels, and repairing them takes {:.1} s. There are no \
             clean frames to score against.",
            trial.seconds
        ));
        self.report.picture("source", &source[shown])?;
        self.report.picture("detected", &damage::painted(&source[shown], &case.masks[shown]))?;
        self.report.picture("restored", &trial.frames[shown])?;
        self.report.difference("difference", &source[shown], &trial.frames[shown])
    }

    fn flow_cache(&mut self) -> Result<(), JobError> {
        let (case, mut rows) = (self.blotched(), Vec::new());
        for (e3, e3_name) in TemporalTerm::ALL.into_iter().zip(E3_NAMES) {
            for (e4, e4_name) in MotionTerm::ALL.into_iter().zip(E4_NAMES) {
                let solve = |low_order| {
                    case.solve(
                        "",
                        self.settings(Mode::Inpaint, |energy| Energy { e3, e4, low_order, ..energy }),
                        &[],
                    )
                };
                let full = solve(false)?;
                // E₃¹ has no higher-order part to leave out.
                let low = (e3 != TemporalTerm::Brightness).then(|| solve(true)).transpose()?;
                let cells = |trial: &ExperimentRun| {
                    [figure(trial.score.masked.psnr(), 2), format!("{:.2}", trial.seconds)]
                };
                rows.push(
                    [[e3_name.into(), e4_name.into()], cells(&full), cells(low.as_ref().unwrap_or(&full))]
                        .concat(),
                );
            }
        }
        self.report.table(&["E₃", "E₄", "Full, dB", "Seconds", "Low-order, dB", "Seconds"], &rows);
        Ok(())
    }

    /// Scores and shows trials, which come in pairs to be compared.
    fn present(&mut self, case: &Case, trials: &[ExperimentRun]) -> Result<(), JobError> {
        let row = |trial: &ExperimentRun| {
            let Comparison { whole, masked } = trial.score;
            let scores = [figure(masked.psnr(), 2), figure(masked.ssim(), 3), figure(whole.psnr(), 2)];
            [&[trial.label.clone()][..], &scores, &[format!("{:.2}", trial.seconds)]].concat()
        };
        let head = ["Variant", "In the masks, dB", "SSIM", "Whole frames, dB", "Seconds"];
        self.report.table(&head, &trials.iter().map(row).collect::<Vec<_>>());
        let flow_cache = trials.as_chunks::<2>().0;
        let head = ["Pair", "RMS difference, %", "Span of the difference, %", "Histograms overlap, %"];
        self.report.table(&head, &flow_cache.iter().map(|pair| contrast(case, pair)).collect::<Vec<_>>());

        self.report.picture("clean", &case.clean[case.shown])?;
        self.report.picture("damaged", &case.damaged[case.shown])?;
        for trial in trials {
            self.report.picture(&trial.label, &trial.frames[case.shown])?;
        }
        for [a, b] in flow_cache {
            self.report.difference(
                &format!("{} less {}", a.label, b.label),
                &a.frames[case.shown],
                &b.frames[case.shown],
            )?;
        }
        let restored = trials.iter().map(|trial| (trial.label.as_str(), case.histogram(&trial.frames)));
        self.report.histograms(
            &[("clean", case.histogram(&case.clean))].into_iter().chain(restored).collect::<Vec<_>>(),
        )
    }
}

/// How two trials differ inside the masks. The span runs from the 1st to the 99th percentile.
fn contrast(case: &Case, [a, b]: &[ExperimentRun; 2]) -> Vec<String> {
    let mut differences = Vec::new();
    for ((a, b), mask) in a.frames.iter().zip(&b.frames).zip(&case.masks) {
        let (luma, [a, b]) = (a.layout().luma(), [a, b].map(|frame| frame.working(mask.size().rect())));
        let pixels = mask.runs().into_iter().flat_map(|run| run.columns.map(move |x| (x, run.y)));
        differences.extend(pixels.map(|at| f64::from((a[at] - b[at]).dot(luma))));
    }
    differences.sort_by(f64::total_cmp);
    let count = differences.len();
    let rms =
        || (differences.iter().map(|difference| difference * difference).sum::<f64>() / count as f64).sqrt();
    let span = || differences[count * 99 / 100] - differences[count / 100];
    let [first, second] = [a, b].map(|trial| case.histogram(&trial.frames).counts);
    let overlap = || {
        first.iter().zip(second).map(|(&a, b)| a.min(b)).sum::<u64>() as f64
            / first.iter().sum::<u64>() as f64
    };
    let shares = (count > 0).then(|| [rms(), span(), overlap()]);
    let cells = [0, 1, 2].map(|index| figure(shares.map(|shares| 100.0 * shares[index]), 1));
    [&[format!("{} against {}", a.label, b.label)][..], &cells].concat()
}

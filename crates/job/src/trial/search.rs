//! Looks for the energy that does best in the blind trial.
//!
//! The search changes one thing at a time. The best of many tries is flattered by chance, so it
//! only wins if it then beats the start on patches that the search never saw.

use std::ops::Range;

use super::scene::{Scenes, Test};
use super::{EnergyParameter, Score, TrialVerdict, Variant, judge_on};
use crate::{Job, JobError, Progress, Watcher};
use energy::{MotionTerm, TemporalTerm};
use solve::Settings;

/// The work of one try, and that of confirming the result, in scenes of standard definition.
const SEARCH_WORK: usize = 2;
const CONFIRM_WORK: usize = 5;
/// How often it goes through all the axes, each time with fresh patches.
const PASSES: usize = 2;
/// The most steps along one axis in one pass.
const STRIDE: usize = 2;
/// A step is taken if it gains this many decibels, and this share of its margin.
const LEAST_GAIN: f64 = 0.02;
const LEAST_OF_MARGIN: f64 = 0.6;
/// A try ends once it is behind by this share of its margin.
const LOSING: f64 = 0.25;
/// The share of the time that confirming takes.
const CONFIRMING: f32 = 0.3;

/// λ₃ is not among them, since only the ratios of the weights matter.
const AXES: [Axis; 6] = [
    Axis::E3,
    Axis::Number(EnergyParameter::Lambda4),
    Axis::Number(EnergyParameter::Gamma),
    Axis::Number(EnergyParameter::Lambda2),
    Axis::Number(EnergyParameter::Epsilon),
    // It comes last, since E₄³ slows every try after it.
    Axis::E4,
];

#[derive(Clone, Copy)]
enum Axis {
    E3,
    E4,
    Number(EnergyParameter),
}

impl Axis {
    fn moves(self, from: &Settings) -> Vec<Variant> {
        match self {
            Self::E3 => TemporalTerm::ALL.map(Variant::E3).into(),
            Self::E4 => MotionTerm::ALL.map(|e4| Variant::Pair(from.energy.e3, e4)).into(),
            Self::Number(parameter) if !parameter.acts_on(&from.energy) => Vec::new(),
            Self::Number(parameter) => [-1, 1].map(|steps| Variant::Stepped(parameter, steps)).into(),
        }
    }
}

/// What a search found.
pub struct Tuned {
    /// None unless they really beat the start.
    pub winner: Option<Settings>,
    /// Of the start and then the best of the search, if that is another, on fresh patches.
    pub verdict: TrialVerdict,
}

/// Searches E₃, E₄, the weights, γ and ε for some frames. All else stays as it is at the `start`.
pub fn tune(
    job: &Job,
    frames: Range<usize>,
    start: Settings,
    watcher: &dyn Watcher,
) -> Result<Tuned, JobError> {
    let (mut scenes, mut best) = (Scenes::new(job, frames, &[start], watcher)?, start);
    // Moves that lost by so much that they are not tried again.
    let mut hopeless = Vec::new();
    for pass in 0..PASSES {
        let mut climb = Climb::new(&mut scenes, best)?;
        for (at, axis) in AXES.into_iter().enumerate() {
            climb.along(axis, &mut hopeless)?;
            let climbed = (pass * AXES.len() + at + 1) as f32 / (PASSES * AXES.len()) as f32;
            watcher.progress(Progress::of_share((1.0 - CONFIRMING) * climbed));
        }
        if std::mem::replace(&mut best, climb.settings) == climb.settings {
            break;
        }
    }
    let (versions, work) = if best == start { (vec![start], 0) } else { (vec![start, best], CONFIRM_WORK) };
    let verdict = judge_on(&mut scenes, work, &versions, 1.0 - CONFIRMING)?;
    let lead = verdict.lead(versions.len() - 1, 0);
    Ok(Tuned { winner: (lead.is_real() && lead.decibels > 0.0).then_some(best), verdict })
}

/// The best settings so far on one set of patches.
struct Climb<'a> {
    tests: Vec<Test>,
    watcher: &'a dyn Watcher,
    settings: Settings,
    /// One for each test.
    scores: Vec<Score>,
}

impl<'a> Climb<'a> {
    fn new(scenes: &mut Scenes<'a>, settings: Settings) -> Result<Self, JobError> {
        let (mut tests, watcher) = (Vec::new(), scenes.watcher);
        for site in scenes.choose(SEARCH_WORK)? {
            tests.extend(scenes.load(site)?.map(|scene| scenes.hide_in(&scene)));
        }
        let scores = tests.iter().map(|test| test.score(&settings, watcher)).collect::<Result<_, _>>()?;
        Ok(Self { tests, watcher, settings, scores })
    }

    /// Takes each move that gains. A number goes on in the direction that gained.
    fn along(&mut self, axis: Axis, hopeless: &mut Vec<Variant>) -> Result<(), JobError> {
        let from = self.settings;
        for step in axis.moves(&from).into_iter().filter(|step| step.of(from) != from) {
            let mut taken = 0;
            while taken < STRIDE && !hopeless.contains(&step) && self.take(step, hopeless)? {
                taken += 1;
            }
            if taken > 0 && matches!(axis, Axis::Number(_)) {
                break;
            }
        }
        Ok(())
    }

    /// Whether the step gained. Its try ends as soon as it is losing, or cannot gain enough.
    fn take(&mut self, step: Variant, hopeless: &mut Vec<Variant>) -> Result<bool, JobError> {
        let settings = step.of(self.settings);
        if settings == self.settings {
            return Ok(false);
        }
        let (mut scores, mut old, mut new) = (Vec::new(), Score::default(), Score::default());
        for (test, known) in self.tests.iter().zip(&self.scores) {
            let score = test.score(&settings, self.watcher)?;
            old.extend(known.clone());
            new.extend(score.clone());
            scores.push(score);
            let lead = new.lead_over(&old);
            if lead.decibels < -LOSING * lead.margin || lead.decibels + lead.margin < LEAST_GAIN {
                hopeless.extend(lead.is_real().then_some(step));
                return Ok(false);
            }
        }
        let lead = new.lead_over(&old);
        let gains = lead.decibels > LEAST_GAIN.max(LEAST_OF_MARGIN * lead.margin);
        if gains {
            (self.settings, self.scores) = (settings, scores);
        }
        Ok(gains)
    }
}

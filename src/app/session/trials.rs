//! The blind trials that have been held since the reel was opened.

use std::ops::Range;

use job::Job;
use job::trial::TrialVerdict;
use store::Key;

/// A verdict, and what it is of.
pub struct HeldVerdict {
    pub shot: Range<usize>,
    pub verdict: TrialVerdict,
    /// Stand for the reel, and for the damage of the frames that were tried.
    reel: Key,
    damage: Key,
}

impl HeldVerdict {
    pub fn new(job: &Job, shot: Range<usize>, verdict: TrialVerdict) -> Self {
        Self { reel: reel_key(job), damage: damage_key(job, &verdict), shot, verdict }
    }

    /// False if another reel has been opened while the trial ran.
    pub fn is_of(&self, job: &Job) -> bool {
        self.reel == reel_key(job)
    }

    /// Whether the marks have changed since.
    pub fn is_stale(&self, job: &Job) -> bool {
        self.damage != damage_key(job, &self.verdict)
    }
}

fn reel_key(job: &Job) -> Key {
    Key::of((job.reel.location().as_os_str(), job.reel.len()))
}

fn damage_key(job: &Job, verdict: &TrialVerdict) -> Key {
    Key::of(verdict.frames.iter().map(|&index| job.damage_key(index)).collect::<Vec<_>>())
}

/// The last for each shot.
#[derive(Default)]
pub struct Trials(Vec<HeldVerdict>);

impl Trials {
    pub fn add(&mut self, held: HeldVerdict) {
        self.0.retain(|earlier| earlier.shot.end <= held.shot.start || held.shot.end <= earlier.shot.start);
        self.0.push(held);
    }

    pub fn at(&self, index: usize) -> Option<&HeldVerdict> {
        self.0.iter().find(|held| held.shot.contains(&index))
    }
}

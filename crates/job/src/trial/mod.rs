//! The blind trial, which ranks settings on film that has no clean copy.
//!
//! Clean patches of a shot, shaped and placed like its damage, are hidden and repaired, and each repair
//! is scored against what was hidden. All versions repair the same patches, so a difference between
//! two is known far better than either score.

mod patches;
mod scene;
mod score;
mod search;
#[cfg(test)]
mod tests;
mod variants;

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::ops::Range;

pub use score::Lead;
pub(crate) use score::Score;
pub use search::{Tuned, tune};
pub use variants::{EnergyParameter, Family, Variant};

use super::{Job, JobError, Progress, Watcher};
use raster::Rect;
use scene::Scenes;
use solve::Settings;

/// A trial takes as long as this many scenes of standard definition.
const WORK: usize = 4;
/// How many places are kept for each two versions.
const PLACES: usize = 6;

/// What a trial found. Versions are named by their positions in `versions`.
#[derive(Clone, Debug, PartialEq)]
pub struct TrialVerdict {
    pub versions: Vec<Settings>,
    pub scores: Vec<Score>,
    /// The frames in which patches were hidden.
    pub frames: BTreeSet<usize>,
    /// False if there was no damage to copy, and round specks stood in for it.
    pub has_damage: bool,
    /// For each two versions, the earlier first.
    places: BTreeMap<[usize; 2], Vec<Disagreement>>,
}

/// Real damage that two versions repair differently.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Disagreement {
    pub index: usize,
    pub rect: Rect,
    /// The squared differences between the two repairs, summed.
    difference: f64,
}

impl TrialVerdict {
    /// The versions from best to worst.
    pub fn ranking(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.scores.len()).collect();
        order.sort_by(|&a, &b| self.scores[b].psnr().total_cmp(&self.scores[a].psnr()));
        order
    }

    pub fn position(&self, settings: &Settings) -> Option<usize> {
        self.versions.iter().position(|version| version == settings)
    }

    pub fn lead(&self, version: usize, over: usize) -> Lead {
        self.scores[version].lead_over(&self.scores[over])
    }

    pub fn patches(&self) -> usize {
        self.scores.first().map_or(0, Score::patches)
    }

    /// Where two versions differ most among the frames that were tried, the greatest difference first.
    pub fn places(&self, a: usize, b: usize) -> &[Disagreement] {
        self.places.get(&[a.min(b), a.max(b)]).map_or(&[], Vec::as_slice)
    }
}

/// Tries each of `versions` on some frames. The same job gives the same verdict every time.
pub fn judge(
    job: &Job,
    frames: Range<usize>,
    versions: &[Settings],
    watcher: &dyn Watcher,
) -> Result<TrialVerdict, JobError> {
    judge_on(&mut Scenes::new(job, frames, versions, watcher)?, WORK, versions, 0.0)
}

/// Holds one scene at a time. `done` is the share of the work that came before.
fn judge_on(
    scenes: &mut Scenes,
    work: usize,
    versions: &[Settings],
    done: f32,
) -> Result<TrialVerdict, JobError> {
    let (sites, watcher) = (scenes.choose(work)?, scenes.watcher);
    let mut verdict = TrialVerdict {
        versions: versions.into(),
        scores: vec![Score::default(); versions.len()],
        frames: BTreeSet::new(),
        has_damage: scenes.has_damage(),
        places: BTreeMap::new(),
    };
    let mut seen = HashSet::new();
    for (at, site) in sites.iter().enumerate() {
        let Some(scene) = scenes.load(site.clone())? else { continue };
        let (hidden, real) = (
            scenes.hide_in(&scene),
            (versions.len() > 1 && seen.insert(scene.name())).then(|| scene.as_it_is()),
        );
        let mut repairs = Vec::new();
        for (version, settings) in versions.iter().enumerate() {
            verdict.scores[version].extend(hidden.score(settings, watcher)?);
            repairs.extend(real.as_ref().map(|real| real.repair(settings, watcher)).transpose()?);
            let own = (at * versions.len() + version + 1) as f32 / (sites.len() * versions.len()) as f32;
            watcher.progress(Progress::of_share(done + (1.0 - done) * own));
        }
        verdict.frames.extend(site.clone());
        let Some(real) = real else { continue };
        for pair @ [a, b] in (0..versions.len()).flat_map(|b| (0..b).map(move |a| [a, b])) {
            keep_greatest(verdict.places.entry(pair).or_default(), real.places(&repairs[a], &repairs[b]));
        }
    }
    if verdict.patches() == 0 { Err(scenes.no_room()) } else { Ok(verdict) }
}

fn keep_greatest(kept: &mut Vec<Disagreement>, more: impl Iterator<Item = Disagreement>) {
    let mut all: Vec<_> = kept.drain(..).chain(more.filter(|place| place.difference > 0.0)).collect();
    all.sort_by(|a, b| b.difference.total_cmp(&a.difference));
    for place in all {
        // Two crops of a large scan may hold the same damage.
        let is_known = kept.iter().any(|it| it.index == place.index && it.rect.meets(place.rect));
        if kept.len() < PLACES && !is_known {
            kept.push(place);
        }
    }
}

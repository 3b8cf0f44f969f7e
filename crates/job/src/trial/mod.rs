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

pub(crate) use score::Score;
pub use score::{Gap, Lead};
pub use search::{Tuned, tune};
pub use variants::{EnergyParameter, Family, Variant};

use super::{Job, JobError, Progress, Watcher};
use raster::Rect;
use scene::Scenes;
use solve::Settings;

/// A round of a trial takes as long as this many scenes of standard definition.
const WORK: usize = 4;
/// The most rounds. Another follows while it is open whether some version is equal to the highest.
const ROUNDS: usize = 3;
/// Each look at the scores is another chance to be misled, so after so many rounds a margin is this much wider.
/// These are Bonferroni's factors.
const WIDENING: [f64; ROUNDS] = [1.0, 1.144, 1.221];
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
    rounds: usize,
    /// For each two versions, the earlier first.
    pairs: BTreeMap<[usize; 2], Disagreements>,
}

/// How two versions differ on the real damage.
#[derive(Clone, Debug, Default, PartialEq)]
struct Disagreements {
    /// The greatest first.
    places: Vec<Disagreement>,
    /// These two are sums over all of it.
    squared: f64,
    pixels: usize,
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
        let (own, other) = (&self.scores[version], &self.scores[over]);
        let apart = self.pair(version, over).map_or(0.0, |it| it.squared / it.pixels.max(1) as f64);
        let Lead { decibels, margin, .. } = own.lead_over(other);
        let at_stake = own.cost_of(apart).max(other.cost_of(apart));
        Lead { decibels, margin: margin * WIDENING[self.rounds - 1], at_stake }
    }

    pub fn patches(&self) -> usize {
        self.scores.first().map_or(0, Score::patches)
    }

    /// Where two versions differ most among the frames that were tried, the greatest difference first.
    pub fn places(&self, a: usize, b: usize) -> &[Disagreement] {
        self.pair(a, b).map_or(&[], |pair| &pair.places)
    }

    fn pair(&self, a: usize, b: usize) -> Option<&Disagreements> {
        self.pairs.get(&[a.min(b), a.max(b)])
    }

    fn wants_more_patches(&self) -> bool {
        let order = self.ranking();
        order.iter().skip(1).any(|&version| self.lead(order[0], version).wants_more_patches())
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
    let mut verdict = TrialVerdict {
        versions: versions.into(),
        scores: vec![Score::default(); versions.len()],
        frames: BTreeSet::new(),
        has_damage: true,
        rounds: 0,
        pairs: BTreeMap::new(),
    };
    let (mut seen, mut from) = (HashSet::new(), done);
    for round in 1..=ROUNDS {
        // Most trials end with their first round, so each takes most of what is left of the way.
        let to = if round == ROUNDS { 1.0 } else { from + 0.7 * (1.0 - from) };
        verdict.add_round(scenes, work, &mut seen, from..to)?;
        if verdict.patches() == 0 {
            return Err(scenes.no_room());
        } else if !verdict.wants_more_patches() {
            break;
        }
        from = to;
    }
    scenes.watcher.progress(Progress::of_share(1.0));
    Ok(verdict)
}

impl TrialVerdict {
    /// `seen` names the scenes whose real damage has been repaired. The progress runs through `shares`.
    fn add_round(
        &mut self,
        scenes: &mut Scenes,
        work: usize,
        seen: &mut HashSet<(usize, Rect)>,
        shares: Range<f32>,
    ) -> Result<(), JobError> {
        let (sites, watcher, count) = (scenes.choose(work)?, scenes.watcher, self.versions.len());
        self.has_damage = scenes.has_damage();
        self.rounds += 1;
        for (at, site) in sites.iter().enumerate() {
            let Some(scene) = scenes.load(site.clone())? else { continue };
            let hidden = scenes.hide_in(&scene);
            let real = (count > 1 && seen.insert(scene.name())).then(|| scene.as_it_is());
            let mut repairs = Vec::new();
            for (version, settings) in self.versions.iter().enumerate() {
                self.scores[version].extend(hidden.score(settings, watcher)?);
                repairs.extend(real.as_ref().map(|real| real.repair(settings, watcher)).transpose()?);
                let own = (at * count + version + 1) as f32 / (sites.len() * count) as f32;
                watcher.progress(Progress::of_share(shares.start + (shares.end - shares.start) * own));
            }
            self.frames.extend(site.clone());
            let Some(real) = real else { continue };
            for pair @ [a, b] in (0..count).flat_map(|b| (0..b).map(move |a| [a, b])) {
                let pixels = repairs[a].iter().map(Vec::len).sum();
                self.pairs.entry(pair).or_default().add(real.places(&repairs[a], &repairs[b]), pixels);
            }
        }
        Ok(())
    }
}

impl Disagreements {
    fn add(&mut self, more: impl Iterator<Item = Disagreement>, pixels: usize) {
        let more = Vec::from_iter(more.filter(|place| place.difference > 0.0));
        self.squared += more.iter().map(|place| place.difference).sum::<f64>();
        self.pixels += pixels;
        let mut all: Vec<_> = self.places.drain(..).chain(more).collect();
        all.sort_by(|a, b| b.difference.total_cmp(&a.difference));
        for place in all {
            // Two crops of a large scan may hold the same damage.
            let is_known = self.places.iter().any(|it| it.index == place.index && it.rect.meets(place.rect));
            if self.places.len() < PLACES && !is_known {
                self.places.push(place);
            }
        }
    }
}

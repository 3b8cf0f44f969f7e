//! A reel as a list of shots, and the search for the cuts between them.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::chain::Naming;
use super::survey::Survey;
use super::{Job, JobError, Progress, Watcher, indices, odd_frames};
use media::{CutList, Reel};
use motion::DISSOLVE_REACH;
use project::{FoundCuts, Project, Shot};
use raster::Rect;
use store::{Key, Store};

/// How many frames are searched for cuts in one go.
pub(crate) const BATCH: usize = 32;

/// The first frame of every shot, in order: the cuts and dissolves that were found, as the user has corrected them,
/// and the ends of the shots that the user has set or noted something for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ShotList {
    /// With the reel's length after them.
    starts: Vec<usize>,
}

impl ShotList {
    pub fn new(project: &Project, reel: &Reel, found: &FoundCuts) -> Self {
        let mut starts =
            if found.of == search_key(reel, project.area) { found.starts.clone() } else { BTreeSet::new() };
        for (index, is_cut) in corrections(project, reel) {
            if is_cut {
                starts.insert(index)
            } else {
                starts.remove(&index)
            };
        }
        let noted = project.shots.iter().map(|shot| indices(reel, shot.frames.0..=shot.frames.1));
        starts
            .extend(noted.filter(|frames| !frames.is_empty()).flat_map(|frames| [frames.start, frames.end]));
        starts.extend([0, reel.len()]);
        Self { starts: starts.range(..=reel.len()).copied().collect() }
    }

    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The frames of the shot at a position in the list.
    pub fn frames(&self, position: usize) -> Range<usize> {
        self.starts[position]..self.starts[position + 1]
    }

    /// The position of the shot that a frame belongs to.
    pub fn position_of(&self, index: usize) -> usize {
        self.starts.partition_point(|&start| start <= index) - 1
    }

    /// The frames of the shot that a frame belongs to.
    pub fn around(&self, index: usize) -> Range<usize> {
        self.frames(self.position_of(index))
    }

    /// Whether a shot other than the first begins at a frame.
    pub fn is_cut(&self, index: usize) -> bool {
        index > 0 && self.around(index).start == index
    }

    /// Splits the shot at a frame, or joins it to the one before if it begins there. A joined shot has
    /// the earlier one's settings, and both notes.
    pub fn toggle_cut(&self, project: &mut Project, reel: &Reel, index: usize) {
        let Some(before) = index.checked_sub(1).map(|last| self.around(last)) else { return };
        let (is_cut, number) = (self.is_cut(index), reel.number(index));
        project.cuts.insert(number, !is_cut);
        let later = project.shots.at(number).cloned().unwrap_or_default();
        if !is_cut {
            return project.shots.edit(numbers(reel, &(index..before.end)), |_| {});
        }
        project.shots.edit(numbers(reel, &(before.start..self.around(index).end)), |shot| {
            shot.done &= later.done;
            if !later.note.is_empty() && later.note != shot.note {
                shot.note = format!("{} {}", shot.note, later.note).trim_start().into();
            }
        });
    }
}

/// The numbers of the first and last of some frames.
pub fn numbers(reel: &Reel, frames: &Range<usize>) -> (u64, u64) {
    (reel.number(frames.start), reel.number(frames.end - 1))
}

/// Whether a shot begins at a frame, where the user has said so.
pub fn corrections<'a>(project: &'a Project, reel: &'a Reel) -> impl Iterator<Item = (usize, bool)> + 'a {
    project.cuts.iter().filter_map(|(&number, &is_cut)| Some((reel.index_of(number)?, is_cut)))
}

fn search_key(reel: &Reel, area: Option<Rect>) -> Key {
    Key::of((
        "cuts and odd frames",
        solve::REVISION,
        reel.len(),
        numbers(reel, &(0..reel.len())),
        (reel.size(), area.filter(|area| area.fits(reel.size())).unwrap_or(reel.size().rect())),
        reel.transfer(),
    ))
}

impl Job {
    /// One that serves to search a reel for cuts, and no more.
    pub fn on_area(reel: Reel, area: Option<Rect>, store: Store) -> Self {
        Self {
            store,
            area: area.filter(|area| area.fits(reel.size())),
            naming: Naming::ByPlace,
            ..Self::new(reel)
        }
    }

    /// The job with the shots of a cut list, as far as that speaks for the reel.
    pub fn with_cut_list(mut self, file: &Path) -> Result<Self, JobError> {
        Arc::make_mut(&mut self.cuts).extend(CutList::read(file)?.cuts_of(&self.reel)?);
        Ok(self)
    }

    /// Its corrections to the cuts, by the frames' numbers.
    pub fn corrections(&self) -> impl Iterator<Item = (u64, bool)> {
        self.cuts.iter().map(|(&index, &is_cut)| (self.reel.number(index), is_cut))
    }

    /// What its project has set and noted for the shot of the frame at an index.
    pub fn shot_at(&self, index: usize) -> Option<&Shot> {
        self.marked()?.project.shots.at(self.reel.number(index))
    }

    /// Its shots, by the cuts that have been `found` so far.
    pub fn shots(&self, found: &FoundCuts) -> ShotList {
        let shots = self.marked().map(|marked| marked.project.shots.clone()).unwrap_or_default();
        let project =
            Project { shots, cuts: self.corrections().collect(), area: self.area, ..Project::default() };
        ShotList::new(&project, &self.reel, found)
    }

    /// Its shots, once the frames that are neither searched nor spoken for by a cut list have been searched too.
    pub fn find_shots(&self, found: &mut FoundCuts, watcher: &dyn Watcher) -> Result<ShotList, JobError> {
        let (ours, length) = (Self::on_area(self.reel.clone(), self.area, Store::new(0)), self.reel.len());
        let is_open =
            |&first: &usize| (first.max(1)..length.min(first + BATCH)).any(|it| !self.cuts.contains_key(&it));
        for first in CutBatch::unsearched(&self.reel, self.area, found, 0..length).filter(is_open) {
            found.add(&CutBatch::search(&ours, first, watcher)?.0);
            watcher.progress(Progress::of(length.min(first + BATCH), length));
        }
        Ok(self.shots(found))
    }
}

/// The cuts among a few frames.
pub struct CutBatch(pub FoundCuts);

impl CutBatch {
    /// The first frame of each batch that begins among `frames` and has not been searched.
    pub fn unsearched(
        reel: &Reel,
        area: Option<Rect>,
        found: &FoundCuts,
        frames: Range<usize>,
    ) -> impl Iterator<Item = usize> + use<> {
        let searched =
            if found.of == search_key(reel, area) { found.searched.clone() } else { BTreeSet::new() };
        (frames.start.next_multiple_of(BATCH)..frames.end)
            .step_by(BATCH)
            .filter(move |first| !searched.contains(first))
    }

    /// Whether some frames and the one after them have all been searched.
    pub fn cover(reel: &Reel, area: Option<Rect>, found: &FoundCuts, frames: &Range<usize>) -> bool {
        let around = frames.start - frames.start % BATCH..reel.len().min(frames.end + 1);
        Self::unsearched(reel, area, found, around).next().is_none()
    }

    /// The share of the reel that has been searched, from 0 to 1.
    pub fn share_searched(reel: &Reel, area: Option<Rect>, found: &FoundCuts) -> f32 {
        let searched = if found.of == search_key(reel, area) { found.searched.len() } else { 0 };
        searched as f32 / reel.len().div_ceil(BATCH) as f32
    }

    /// Reads the frames of the batch that begins at `first`, and those around that the job's survey lacks.
    pub fn search(job: &Job, first: usize, watcher: &dyn Watcher) -> Result<Self, JobError> {
        let own = first..job.reel.len().min(first + BATCH);
        let around = own.start.saturating_sub(DISSOLVE_REACH)..job.reel.len().min(own.end + DISSOLVE_REACH);
        let (pairs, sampled) = job.answer(watcher, |ask| {
            // Side by side, so that one decoding serves both.
            let mut both = |index| {
                let pair = (index > 0).then(|| Survey(job).ask_comparison(index, ask).ok()).flatten();
                let sampled = own.contains(&index).then(|| job.ask_sampled(index, ask)).flatten();
                (pair.map(|it| *it), sampled.map(Result::ok))
            };
            Ok(around.clone().map(&mut both).unzip::<_, _, Vec<_>, Vec<_>>())
        })?;
        let sampled = sampled.into_iter().flatten().map(|it| it.map(Arc::unwrap_or_clone)).collect();
        let odd = odd_frames::among(own.clone(), (around.start, &pairs), sampled);
        let middles = motion::dissolves(&pairs).into_iter().map(|at| around.start + at);
        let dissolves = BTreeSet::from_iter(middles.filter(|index| own.contains(index)));
        let cuts = own.filter(|index| pairs[index - around.start].is_some_and(|pair| pair.is_cut()));
        let starts = cuts.chain(dissolves.iter().copied()).collect();
        Ok(Self(FoundCuts {
            of: search_key(&job.reel, job.area),
            searched: [first].into(),
            starts,
            dissolves,
            odd,
        }))
    }
}

//! What the whole-frame operations have learnt of a shot.
//!
//! They study the frames as scanned and not as repaired, so that no mark calls for a new analysis.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::bounds::ShotSearch;
use super::operation::{OperationStage, ReadyOperation};
use super::{Clip, PlanWindow, Repairs, SourceStage, Watcher};
use crate::survey::Survey;
use crate::{Job, JobError};
use detect::BlackBars;
use motion::Relation;
use ops::{AnalysisTable, AnyOperation, Curve, OperationInfo, OperationKind, ShotDoubt, Values};
use raster::{Frame, Rect};
use schedule::{Ask, Halt, NodeKind, Stop};
use store::{Cacheable, Key};

/// The tables of the operations that are on for one shot.
#[derive(Clone)]
pub struct ShotAnalysis {
    pub frames: Range<usize>,
    /// The part of the picture area that the operations work on: all but the bars of a letterboxed shot.
    pub area: Rect,
    pub(super) numbers: Vec<u64>,
    pub(super) relations: Vec<Relation>,
    /// In the chain's order, each with the key of all that it was made from.
    tables: Vec<(Key, Arc<AnalysisTable>)>,
    /// [`question`], as it was.
    question: Key,
}

/// The operations that are on for a frame, in order.
pub(super) fn switched_on(job: &Job, index: usize) -> Vec<(&'static dyn AnyOperation, Values)> {
    let operations = job.recipes.operations.at(index);
    ops::ALL.iter().filter_map(|&it| Some((it, operations.values(it.about())?))).collect()
}

/// Changes whenever the analysis of these frames would, or their shot would have other ends. No file is read.
fn question(job: &Job, frames: &Range<usize>) -> Key {
    let (on, span) =
        (switched_on(job, frames.start), job.recipes.operations.around(frames.start, job.reel.len()).0);
    let asked = on.iter().enumerate().map(|(at, (operation, values))| {
        let about = operation.about();
        let is_seen = at + 1 < on.len() && about.kind != OperationKind::Fine;
        (about.name, if is_seen { values.clone() } else { values.analysed(about) })
    });
    let (repairs, ends) = (Repairs::new(job), frames.start..=frames.end);
    Key::of((
        Key::of_data(&Vec::from_iter(asked)),
        (span.start == frames.start, span.end.cmp(&frames.end)),
        Vec::from_iter(job.cuts.range(ends.clone())),
        Vec::from_iter(job.lost.range(ends).map(|&lost| repairs.surroundings(lost))),
        (job.area, SourceStage(job).place(frames.start)),
    ))
}

/// What lies between a shot's black bars. Only a shot whose middle frame seems to have some is looked at in full.
pub(super) fn area_of(
    repairs: &Repairs,
    shot: &Range<usize>,
    watcher: &dyn Watcher,
) -> Result<Rect, JobError> {
    let (job, area) = (repairs.job, repairs.job.picture_area());
    let spread = [0, 1, 2, 3, 4, 5, 6].map(|sixths| shot.start + (shot.len() - 1) * sixths / 6);
    let sound = spread[3..].iter().find(|index| !job.lost.contains(index));
    if !sound
        .map(|&index| Survey(job).brightness(index).map(|it| BlackBars::of(&it).any()))
        .transpose()?
        .unwrap_or(false)
    {
        return Ok(area);
    }
    let bars = |&index: &usize| {
        Ok(BlackBars::of(&Survey(job).brightness_of(&repairs.scanned(index, watcher)?.working(area))))
    };
    Ok(BlackBars::within(&spread.iter().map(bars).collect::<Result<Vec<_>, JobError>>()?, area))
}

impl Job {
    /// Changes whenever the analysis of a frame's shot may, wherever the shot ends. No file is read.
    pub fn asked_of(&self, index: usize) -> Key {
        question(self, &self.recipes.operations.around(index, self.reel.len()).0)
    }
}

impl ShotAnalysis {
    /// With no table yet.
    pub(super) fn bare(job: &Job, (frames, relations): (Range<usize>, Vec<Relation>), area: Rect) -> Self {
        let numbers = frames.clone().map(|index| job.reel.number(index)).collect();
        Self { question: question(job, &frames), frames, area, numbers, relations, tables: Vec::new() }
    }

    fn of(
        repairs: &Repairs,
        (frames, relations): (Range<usize>, Vec<Relation>),
        watcher: &dyn Watcher,
    ) -> Result<Self, JobError> {
        let (job, index) = (repairs.job, frames.start);
        let inputs: Result<Vec<_>, _> = frames.clone().map(|index| repairs.scanned_key(index)).collect();
        let numbers = Vec::from_iter(frames.clone().map(|index| job.reel.number(index)));
        let scanned = Key::of((inputs?, &numbers, &relations, job.area));
        let (ledger, first, area_key) = (job.store.tiers().ledger, frames.start, Key::of(("bars", scanned)));
        let find = || {
            let area = area_of(repairs, &frames, watcher)?;
            ledger.as_ref().and_then(|ledger| ledger.put(first, area_key, store::packed(&area)).ok());
            Ok::<_, JobError>(area)
        };
        let area = ledger
            .as_ref()
            .and_then(|it| store::unpacked(&it.get(first, area_key)?))
            .map_or_else(find, Ok)?;
        let scanned = if area == job.picture_area() { scanned } else { Key::of((scanned, area)) };
        let mut analysis = Self::bare(job, (frames, relations), area);
        for (operation, values) in switched_on(job, index) {
            let (about, mut earlier) = (operation.about(), analysis.steps(job));
            earlier.retain(|step| step.operation.about().kind != OperationKind::Fine);
            let values = values.analysed(about);
            let seen = Vec::from_iter(earlier.iter().map(|step| step.key));
            let key = Key::of((about.name, about.revision, Key::of_data(&values), scanned, seen));
            let survey = OperationStage::survey(repairs, &analysis, &earlier, about, watcher);
            let analyse = || {
                let table = survey.run(|shot| operation.analyse(shot, &values))?;
                ledger.as_ref().and_then(|ledger| ledger.put(first, key, operation.packed(&table)).ok());
                Ok::<_, JobError>(table)
            };
            let recall = || operation.unpacked(&ledger.as_ref()?.get(first, key)?);
            let table = job.store.get_or_make(key, || recall().map_or_else(analyse, Ok))?;
            for ShotDoubt { frames, why, .. } in operation.doubts(&table) {
                watcher.doubting(first + frames.start..first + frames.end, why);
            }
            analysis.tables.push((key, table));
        }
        Ok(analysis)
    }

    /// Its frames within `reach` of one.
    pub(super) fn around(&self, index: usize, reach: usize) -> Range<usize> {
        super::overlap(&(index.saturating_sub(reach)..index + reach + 1), &self.frames)
    }

    /// Each table, with the values that its operation now has.
    pub(super) fn steps(&self, job: &Job) -> Vec<ReadyOperation> {
        let step = |((operation, values), (key, table)): (_, &(Key, Arc<AnalysisTable>))| ReadyOperation {
            key: Key::of((key, Key::of_data(&values))),
            operation,
            values,
            table: table.clone(),
        };
        switched_on(job, self.frames.start).into_iter().zip(&self.tables).map(step).collect()
    }

    /// All [`ops::Operation::doubts`].
    pub fn doubts(&self, job: &Job) -> Vec<(&'static OperationInfo, ShotDoubt)> {
        let of = |ReadyOperation { operation, table, .. }| {
            operation.doubts(&table).into_iter().map(|it| (operation.about(), it))
        };
        self.steps(job).into_iter().flat_map(of).collect()
    }

    /// What each operation has to plot.
    pub fn curves(&self, job: &Job) -> Vec<(&'static OperationInfo, Vec<Curve>)> {
        let of = |step: ReadyOperation| {
            (step.operation.about(), step.operation.curves(&step.table, &step.values, &self.numbers))
        };
        self.steps(job).into_iter().map(of).collect()
    }
}

/// The latest analyses, which are held whatever a store's budget. Clones share them.
#[derive(Clone)]
pub(crate) struct ShotAnalyses {
    /// Newest first.
    held: Arc<Mutex<VecDeque<Arc<ShotAnalysis>>>>,
    room: usize,
}

/// An analysis as a node. The store is not charged for it, since [`ShotAnalyses`] holds it anyway.
struct AnalysedShot(Arc<ShotAnalysis>);

impl Cacheable for AnalysedShot {
    fn bytes(&self) -> usize {
        0
    }
}

impl ShotAnalyses {
    /// With room for so many shots.
    pub(crate) fn new(room: usize) -> Self {
        Self { held: Arc::default(), room }
    }

    /// Holds one that was made for a job with other marks, and has this `job` go by it.
    pub(crate) fn lending(analysis: &ShotAnalysis, job: &Job) -> Self {
        let (all, question) = (Self::new(1), question(job, &analysis.frames));
        all.enter(analysis.frames.start, ShotAnalysis { question, ..analysis.clone() });
        all
    }

    /// That of a frame's shot, if one is held that is right for the job. No file is read.
    pub(crate) fn known(&self, job: &Job, index: usize) -> Option<Arc<ShotAnalysis>> {
        let held = Vec::from_iter(self.held.lock().iter().filter(|it| it.frames.contains(&index)).cloned());
        held.into_iter().find(|it| it.question == question(job, &it.frames))
    }

    /// The same, made if need be, which reads the whole shot. Frames are asked about in order from the `first`, so that
    /// each shot is analysed for only one of them.
    pub(crate) fn ask<'a>(
        &'a self,
        repairs: &'a Repairs,
        first: usize,
        index: usize,
        watcher: &'a dyn Watcher,
        ask: &mut Ask<'a>,
    ) -> Result<Arc<ShotAnalysis>, Halt> {
        let job = repairs.job;
        if let Some(known) = self.known(job, index) {
            return Ok(known);
        }
        let span = job.recipes.operations.around(index, job.reel.len()).0;
        let (key, mut search) =
            (Key::of((index, question(job, &span))), ShotSearch::new(index, span.clone()));
        let analysed = ask.node(NodeKind::new("analyse shot"), key, move |ask| {
            let before =
                (index > first.max(span.start)).then(|| self.ask(repairs, first, index - 1, watcher, ask));
            let found = match before.transpose()?.filter(|before| before.frames.contains(&index)) {
                Some(same) => Ok(same),
                None => Err(search.shot(repairs, watcher, ask)?),
            };
            SourceStage(job)
                .ask_keys(found.as_ref().err().map_or(0..0, |(frames, _)| frames.clone()), ask)?;
            Ok(move |_: Stop| {
                let analyse = |shot| ShotAnalysis::of(repairs, shot, watcher).map(|it| self.enter(index, it));
                Ok(AnalysedShot(found.or_else(analyse)?))
            })
        });
        Ok(analysed?.0.clone())
    }

    fn enter(&self, index: usize, analysis: ShotAnalysis) -> Arc<ShotAnalysis> {
        let (analysis, mut held) = (Arc::new(analysis), self.held.lock());
        held.retain(|earlier| !earlier.frames.contains(&index));
        held.push_front(analysis.clone());
        held.truncate(self.room);
        analysis
    }
}

impl Repairs<'_> {
    /// A frame as an analysis sees it: as it was scanned, or rebuilt if it is lost.
    pub(super) fn scanned(&self, index: usize, watcher: &dyn Watcher) -> Result<Arc<Frame>, JobError> {
        watcher.go_on()?;
        match self.job.lost.contains(&index) {
            true => self.render(index, watcher)?.frame(self.job, index),
            false => Ok(SourceStage(self.job).frame(index)?),
        }
    }

    pub(super) fn scanned_key(&self, index: usize) -> Result<Key, JobError> {
        let rebuilt = self.job.lost.contains(&index).then(|| self.finished_key(index)).transpose()?;
        rebuilt.flatten().map_or_else(|| SourceStage(self.job).key(index), Ok)
    }

    /// Stands for all that a lost frame is rebuilt from, without reading a file.
    pub(super) fn surroundings(&self, lost: usize) -> Key {
        PlanWindow::of(self.job, lost).key(self.job)
    }
}

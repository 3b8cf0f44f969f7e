//! A shot's frames as some of its operations leave them: in earnest, or shrunk for an analysis.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::analysis::switched_on;
use super::whole::WholeFrameStage;
use super::{Analysing, Repairs, ShotAnalysis, Watcher};
use crate::survey::Survey;
use crate::{Job, JobError};
use motion::Stop;
use ops::{
    AnalysisTable, AnyOperation, BentPicture, FrameSource, Mapping, MovedPiece, OperationInfo, OperationKind,
    Picture, PictureParts, ShotFrames, Stopped, Values, WaitingPicture,
};
use raster::{Blob, Frame, Grid, Mask, Rect, Size, Texel};
use store::Key;

/// An operation that is ready to render a shot.
pub(super) struct ReadyOperation {
    pub operation: &'static dyn AnyOperation,
    pub values: Values,
    pub table: Arc<AnalysisTable>,
    /// Stands for all of these.
    pub key: Key,
}

/// An operation, and what it has to tell the user of one frame.
pub type FrameDoubt = (&'static OperationInfo, &'static str);

/// What the first operation is given.
#[derive(Clone, Copy)]
enum OperationInput<'a> {
    Repaired(&'a WholeFrameStage<'a>),
    /// For the analysis of this operation.
    Scanned(&'a Repairs<'a>, &'static OperationInfo),
}

#[derive(Clone, Copy)]
pub(super) struct OperationStage<'a> {
    input: OperationInput<'a>,
    job: &'a Job,
    analysis: &'a ShotAnalysis,
    steps: &'a [ReadyOperation],
    size: Size,
    /// Whether a picture will be asked for again, and so is worth a place in the store.
    is_kept: bool,
    watcher: &'a dyn Watcher,
}

/// As [`Frame::working_at`], but on all threads where the part keeps its size.
fn picture_of(frame: &Frame, part: Rect, size: Size) -> Picture {
    if size != part.size() {
        return Picture(frame.working_at(part, size));
    }
    let mut texels = Grid::filled(size, Texel::ZERO);
    let rows = texels.values_mut().par_chunks_mut(size.width).enumerate().with_min_len(64);
    rows.for_each(|(y, row)| frame.read_working(part.x, part.y + y, row));
    Picture(texels)
}

impl<'a> OperationStage<'a> {
    pub(crate) fn repaired(
        whole: &'a WholeFrameStage,
        analysis: &'a ShotAnalysis,
        steps: &'a [ReadyOperation],
        watcher: &'a dyn Watcher,
    ) -> Self {
        let (input, job) = (OperationInput::Repaired(whole), whole.repairs.job);
        Self { input, job, analysis, steps, size: analysis.area.size(), is_kept: false, watcher }
    }

    /// What the operation that is `about` to be analysed sees.
    pub(crate) fn survey(
        repairs: &'a Repairs,
        analysis: &'a ShotAnalysis,
        steps: &'a [ReadyOperation],
        about: &'static OperationInfo,
        watcher: &'a dyn Watcher,
    ) -> Self {
        let size = analysis.area.size().halved_to(about.surveyed);
        let input = OperationInput::Scanned(repairs, about);
        Self { input, job: repairs.job, analysis, steps, size, is_kept: true, watcher }
    }

    /// Shows the shot to an operation. How far it has read is an analysis's progress.
    pub(crate) fn run<T>(&self, work: impl FnOnce(&ShotFrames) -> Result<T, Stopped>) -> Result<T, JobError> {
        let frames = Counted { through: self, read: AtomicUsize::new(0) };
        self.shown_as(&frames, work).map_err(|stopped| self.error_of(stopped))
    }

    /// The last step's picture.
    pub(crate) fn result(&self, at: usize) -> Result<Picture, JobError> {
        self.made(at).map_err(|stopped| self.error_of(stopped))
    }

    /// Such a `picture` in the form that suits the next operation to read those around a frame.
    pub(crate) fn set_waiting(&self, picture: Picture) -> WaitingPicture {
        let later = switched_on(self.job, self.analysis.frames.start).into_iter().skip(self.steps.len());
        match later.map(|(operation, _)| operation).find(|it| it.about().reach > 0) {
            Some(reader) if reader.reads_whole() => WaitingPicture::Whole(picture.into()),
            _ => WaitingPicture::packed(picture),
        }
    }

    pub(crate) fn area(&self) -> Rect {
        self.analysis.area
    }

    /// For each step that moves a picture, where it takes its pixels from.
    pub(crate) fn moves(&self, at: usize) -> Vec<Mapping> {
        let of = |step: &ReadyOperation| {
            self.shown_as(self, |shot| step.operation.moved(shot, at, &step.table, &step.values))
        };
        self.steps.iter().filter_map(of).collect()
    }

    /// What each step says of the shot that it is given.
    fn of_each_step<T>(
        &self,
        ask: impl Fn(&ReadyOperation, &ShotFrames) -> Result<T, Stopped>,
    ) -> Result<Vec<T>, JobError> {
        let of = |(nth, step): (usize, &ReadyOperation)| {
            let input = Self { steps: &self.steps[..nth], ..*self };
            self.shown_as(&input, |shot| ask(step, shot)).map_err(|stopped| self.error_of(stopped))
        };
        self.steps.iter().enumerate().map(of).collect()
    }

    /// The pieces of a frame that any step has moved.
    pub(crate) fn pieces(&self, at: usize) -> Result<Vec<MovedPiece>, JobError> {
        Ok(self
            .of_each_step(|step, shot| step.operation.pieces(shot, at, &step.table, &step.values))?
            .concat())
    }

    pub(crate) fn frame_doubts(&self, at: usize) -> Result<Vec<FrameDoubt>, JobError> {
        let doubts = self.of_each_step(|ReadyOperation { operation, table, values, .. }, shot| {
            Ok(operation.frame_doubt(shot, at, table, values)?.map(|why| (operation.about(), why)))
        })?;
        Ok(doubts.into_iter().flatten().collect())
    }

    /// The stage before the last step, if that plainly leaves a picture as it is.
    pub(crate) fn passed_on(&self, at: usize) -> Option<Self> {
        let (last, steps) = self.steps.split_last()?;
        let input = Self { steps, ..*self };
        self.shown_as(&input, |shot| last.operation.leaves(shot, at, &last.table)).ok()?.then_some(input)
    }

    /// The last step, if it only bends, and the stage before it.
    fn last_bend(&self) -> Option<(&'a ReadyOperation, Self)> {
        let (last, steps) = self.steps.split_last()?;
        (last.operation.about().kind == OperationKind::Bend).then_some((last, Self { steps, ..*self }))
    }

    /// Stands for a picture. That of a survey serves only while the frames keep their places.
    pub(crate) fn key_of(&self, at: usize) -> Result<Key, JobError> {
        let (frames, steps) = (&self.analysis.frames, Vec::from_iter(self.steps.iter().map(|step| step.key)));
        let inputs = match self.input {
            OperationInput::Scanned(repairs, _) => vec![repairs.scanned_key(frames.start + at)?],
            OperationInput::Repaired(whole) => {
                let reach: usize = self.steps.iter().map(|step| step.operation.about().reach).sum();
                let near = at.saturating_sub(reach)..frames.len().min(at + reach + 1);
                near.map(|at| whole.repaired_key(frames.start + at)).collect::<Result<_, _>>()?
            }
        };
        let (is_survey, at) =
            (matches!(self.input, OperationInput::Scanned(..)), (!steps.is_empty()).then_some(at));
        let fills =
            !is_survey && self.steps.iter().any(|step| step.operation.about().kind == OperationKind::Mend);
        let settings = fills
            .then(|| Key::of((solve::REVISION, Key::of_data(self.job.recipes.settings.at(frames.start)))));
        Ok(Key::of((
            is_survey,
            steps,
            at,
            inputs,
            self.analysis.area,
            self.size,
            settings,
            self.job.reel.aspect(),
        )))
    }

    fn frame(&self, at: usize) -> Result<Arc<Frame>, JobError> {
        let index = self.analysis.frames.start + at;
        match self.input {
            OperationInput::Repaired(whole) => whole.repaired(index, self.watcher),
            OperationInput::Scanned(repairs, _) => repairs.scanned(index, self.watcher),
        }
    }

    /// A frame's index, if its picture here is the scan's, at the `size` of one of the survey's proxies.
    fn in_survey(&self, at: usize, size: Size) -> Option<usize> {
        let (index, is_scanned) =
            (self.analysis.frames.start + at, matches!(self.input, OperationInput::Scanned(..)));
        let is_like = self.size == size && self.analysis.area == self.job.picture_area();
        (is_scanned && self.steps.is_empty() && is_like && !self.job.lost.contains(&index)).then_some(index)
    }

    fn shown_as<T>(&self, frames: &dyn FrameSource, work: impl FnOnce(&ShotFrames) -> T) -> T {
        let (reel, cancelled) = (&self.job.reel, || self.watcher.cancelled());
        work(&ShotFrames {
            numbers: &self.analysis.numbers,
            relations: &self.analysis.relations,
            frames,
            size: self.size,
            scan: reel.size(),
            area: self.analysis.area,
            aspect: reel.aspect().map_or(1.0, |aspect| aspect.ratio() as f32),
            layout: reel.layout(),
            transfer: reel.transfer(),
            first_field: reel.field(self.analysis.frames.start),
            store: &self.job.store,
            stop: Stop(&cancelled),
        })
    }

    fn made(&self, at: usize) -> Result<Picture, Stopped> {
        self.watcher.go_on()?;
        let Some((last, steps)) = self.steps.split_last() else {
            return Ok(match self.in_survey(at, Survey(self.job).colours_size()) {
                Some(index) => Picture(Survey(self.job).colours(index).map_err(JobError::from)?),
                None => picture_of(&*self.frame(at)?, self.analysis.area, self.size),
            });
        };
        let input = Self { steps, is_kept: self.is_kept || last.operation.about().reach > 0, ..*self };
        self.shown_as(&input, |shot| last.operation.render(shot, at, &last.table, &last.values))
    }

    /// A picture of full size that some step has made and several frames read, if this is one.
    fn waiting(&self, at: usize) -> Result<Option<Arc<WaitingPicture>>, Stopped> {
        let is_one =
            self.is_kept && !self.steps.is_empty() && matches!(self.input, OperationInput::Repaired(_));
        let kept =
            || self.job.store.get_or_make(self.key_of(at)?, || self.made(at).map(|it| self.set_waiting(it)));
        is_one.then(kept).transpose()
    }

    fn error_of(&self, stopped: Stopped) -> JobError {
        let of_its_own = |error: Stopped| JobError::refused(self.job.reel.location(), error.to_string());
        self.watcher.go_on().err().unwrap_or_else(|| stopped.downcast().map_or_else(of_its_own, |ours| *ours))
    }
}

impl FrameSource for OperationStage<'_> {
    fn picture(&self, at: usize) -> Result<Arc<Picture>, Stopped> {
        if let Some(input) = self.passed_on(at) {
            return input.picture(at);
        }
        if let Some(waiting) = self.waiting(at)? {
            Ok(waiting.whole())
        } else if self.is_kept && !(self.steps.is_empty() && self.size == self.analysis.area.size()) {
            self.job.store.get_or_make(self.key_of(at)?, || self.made(at))
        } else {
            // A frame that the store has already is quickly turned into a picture of its own size.
            self.made(at).map(Arc::new)
        }
    }

    fn parts(&self, at: usize) -> Result<PictureParts, Stopped> {
        let area = self.analysis.area;
        if let Some(input) = self.passed_on(at) {
            return input.parts(at);
        } else if self.last_bend().is_some() {
            return Ok(self.shown_as(self, |shot| self.bent(shot, at))?.into_parts());
        } else if let Some(waiting) = self.waiting(at)? {
            return Ok(Box::new(move |rect| waiting.part(rect)));
        } else if !self.steps.is_empty()
            || self.size != area.size()
            || self.in_survey(at, Survey(self.job).colours_size()).is_some()
        {
            return Ok(self.picture(at)?.parts());
        }
        let frame = self.frame(at)?;
        Ok(Box::new(move |rect| frame.working(Rect { x: area.x + rect.x, y: area.y + rect.y, ..rect })))
    }

    fn resized(&self, at: usize, size: Size) -> Result<Grid<Texel>, Stopped> {
        if let Some(input) = self.passed_on(at) {
            return input.resized(at, size);
        }
        Ok(match self.waiting(at)? {
            Some(waiting) => waiting.resized(size),
            None => self.picture(at)?.0.resized(size),
        })
    }

    fn bent(&self, shot: &ShotFrames, at: usize) -> Result<BentPicture, Stopped> {
        match self.last_bend() {
            Some((last, input)) => {
                Ok(input.bent(shot, at)?.then(last.operation.bending(at, &last.table, &last.values)))
            }
            None => Ok(BentPicture::flat(self.parts(at)?, shot)),
        }
    }

    fn taken_through(&self, at: usize, mapping: Mapping) -> Result<Option<Picture>, Stopped> {
        let Some((last, steps)) = self.steps.split_last() else { return Ok(None) };
        self.shown_as(&Self { steps, ..*self }, |shot| {
            last.operation.render_through(shot, at, &last.table, &last.values, mapping)
        })
    }

    fn marked(&self, at: usize) -> Result<Vec<Blob>, Stopped> {
        let OperationInput::Repaired(_) = self.input else { return Ok(Vec::new()) };
        let damage = self.job.damage(self.analysis.frames.start + at)?;
        let spots = damage.flaws.iter().filter(|flaw| flaw.kind.scratch().is_none());
        Ok(spots.filter_map(|flaw| flaw.blob.cropped(self.analysis.area)).collect())
    }

    fn filled(&self, at: usize, picture: Grid<Texel>, gap: &Mask) -> Result<Grid<Texel>, Stopped> {
        match self.input {
            OperationInput::Repaired(whole) => {
                Ok(whole.filled(self.analysis, at, &picture, gap, self.watcher)?)
            }
            OperationInput::Scanned(..) => Ok(picture.smoothly_filled(gap)),
        }
    }

    fn brightness(&self, at: usize, luma: Texel) -> Result<Grid<f32>, Stopped> {
        match self.in_survey(at, Survey(self.job).brightness_size()) {
            Some(index) => Ok(Survey(self.job).brightness(index).map_err(JobError::from)?),
            None => Ok(self.picture(at)?.0.map(|texel| texel.dot(luma))),
        }
    }

    fn overscan(&self, at: usize) -> Result<Arc<Picture>, Stopped> {
        let whole = self.job.reel.size();
        let size = whole.shrunk(self.analysis.area.width.div_ceil(self.size.width));
        Ok(picture_of(&*self.frame(at)?, whole.rect(), size).into())
    }

    fn key(&self, at: usize) -> Result<Key, Stopped> {
        Ok(self.key_of(at)?)
    }
}

/// Tells the watcher how far an analysis has read.
struct Counted<'a> {
    through: &'a OperationStage<'a>,
    read: AtomicUsize,
}

impl Counted<'_> {
    fn reading(&self, at: usize) -> &OperationStage<'_> {
        let OperationStage { input, analysis, watcher, .. } = self.through;
        if let OperationInput::Scanned(_, about) = input
            && self.read.fetch_max(at + 1, Ordering::Relaxed) <= at
        {
            watcher.analysing(Analysing { what: about.label, done: at + 1, of: Some(analysis.frames.len()) });
        }
        self.through
    }
}

impl FrameSource for Counted<'_> {
    fn picture(&self, at: usize) -> Result<Arc<Picture>, Stopped> {
        self.reading(at).picture(at)
    }

    fn parts(&self, at: usize) -> Result<PictureParts, Stopped> {
        self.reading(at).parts(at)
    }

    fn brightness(&self, at: usize, luma: Texel) -> Result<Grid<f32>, Stopped> {
        self.reading(at).brightness(at, luma)
    }

    fn overscan(&self, at: usize) -> Result<Arc<Picture>, Stopped> {
        self.reading(at).overscan(at)
    }

    fn key(&self, at: usize) -> Result<Key, Stopped> {
        self.through.key(at)
    }
}

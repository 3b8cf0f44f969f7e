//! The stage of the whole-frame operations. It finds the shots, and keeps keys and results, so that
//! the operations need not.

use std::sync::Arc;

use super::operation::{FrameDoubt, OperationStage};
use super::{Clip, Rendered, Repairs, ShotAnalyses, ShotAnalysis, SourceStage, Watcher};
use crate::{Job, JobError};
use ops::{Mapping, OperationKind};
use raster::{Blob, Frame, Rect};
use schedule::{Ask, Asked, Halt, NodeKind, Stop, all};
use store::Key;

pub(crate) struct WholeFrameStage<'a> {
    pub(super) repairs: Repairs<'a>,
    analyses: ShotAnalyses,
    /// Frames are asked for in order, from this one.
    first: usize,
}

impl<'a> WholeFrameStage<'a> {
    pub(crate) fn new(job: &'a Job, analyses: ShotAnalyses, first: usize) -> Self {
        Self { repairs: Repairs::new(job), analyses, first }
    }

    pub(super) fn repaired_key(&self, index: usize) -> Result<Key, JobError> {
        self.repairs.finished_key(index)?.map_or_else(|| SourceStage(self.repairs.job).key(index), Ok)
    }

    /// A frame as the first operation is given it.
    pub(crate) fn repaired(&self, index: usize, watcher: &dyn Watcher) -> Result<Arc<Frame>, JobError> {
        self.repairs.job.answer(watcher, |ask| self.ask_repaired(index, ask))
    }

    pub(super) fn ask_repaired<'b>(&'b self, index: usize, ask: &mut Ask<'b>) -> Asked<Frame> {
        let job = self.repairs.job;
        self.repairs.needs_for_key(index, &(), ask)?;
        let Some(key) = self.repairs.finished_key(index)? else { return SourceStage(job).ask(index, ask) };
        let reach = job
            .recipes
            .operations
            .at(index)
            .on()
            .find(|about| about.kind != OperationKind::Bend)
            .map_or(0, |about| about.reach);
        ask.node(NodeKind::new("repaired").lingering(2 * reach), key, move |ask| {
            self.repairs.needs(index, &(), ask)?;
            // One that is lost need not be readable.
            _ = SourceStage(job).ask(index, ask);
            Ok(move |stop: Stop| {
                Ok(Arc::unwrap_or_clone(self.repairs.render(index, &stop)?.frame(job, index)?))
            })
        })
    }

    /// None if no operation is on for the frame.
    fn ask_analysis<'b>(
        &'b self,
        index: usize,
        watcher: &'b dyn Watcher,
        ask: &mut Ask<'b>,
    ) -> Result<Option<Arc<ShotAnalysis>>, Halt> {
        let is_on = !self.repairs.job.recipes.operations.at(index).is_empty();
        is_on.then(|| self.analyses.ask(&self.repairs, self.first, index, watcher, ask)).transpose()
    }

    /// Asks for what the first so many `steps` read to render a frame: the pictures that the last of them to look at
    /// other frames is given.
    fn ask_inputs<'b>(
        &'b self,
        analysis: &Arc<ShotAnalysis>,
        steps: usize,
        index: usize,
        ask: &mut Ask<'b>,
    ) -> Result<(), Halt> {
        let job = self.repairs.job;
        let on = Vec::from_iter(job.recipes.operations.at(index).on().take(steps));
        let reaches = Vec::from_iter(on.iter().map(|about| about.reach));
        let last = reaches.iter().rposition(|&reach| reach > 0).unwrap_or(0);
        let (reach, near) = (reaches[last], analysis.around(index, reaches[last]));
        // A bend is made where its picture is read, and so has none of its own.
        let last =
            on[..last].iter().rposition(|about| about.kind != OperationKind::Bend).map_or(0, |at| at + 1);
        if last == 0 {
            return all(near.map(|at| self.ask_repaired(at, ask))).map(drop);
        }
        // A picture's key goes by the frames that it is made from.
        let read = analysis.around(index, reaches.iter().sum());
        all(read.map(|at| self.repairs.needs_for_key(at, &(), ask)))?;
        let (kind, steps) =
            (NodeKind::new("operations").lingering(2 * reach + 1).heavy(), analysis.steps(job));
        let picture = |index: usize| {
            let (at, analysis) = (index - analysis.frames.start, analysis.clone());
            let stage = OperationStage::repaired(self, &analysis, &steps[..last], &());
            if last == 1 && stage.passed_on(at).is_some() {
                return self.ask_repaired(index, ask).map(drop);
            }
            let made = ask.node(kind, stage.key_of(at)?, move |ask| {
                self.ask_inputs(&analysis, last, index, ask)?;
                let analysis = analysis.clone();
                Ok(move |stop: Stop| {
                    let steps = analysis.steps(job);
                    let stage = OperationStage::repaired(self, &analysis, &steps[..last], &stop);
                    Ok(stage.set_waiting(stage.result(at)?))
                })
            });
            made.map(drop)
        };
        all(near.map(picture)).map(drop)
    }

    pub(crate) fn moves(&self, analysis: &ShotAnalysis, index: usize) -> Vec<Mapping> {
        OperationStage::repaired(self, analysis, &analysis.steps(self.repairs.job), &())
            .moves(index - analysis.frames.start)
    }

    /// All [`ops::Operation::frame_doubt`]. This may repair the frames around.
    pub(crate) fn frame_doubts(
        &self,
        index: usize,
        watcher: &dyn Watcher,
    ) -> Result<Vec<FrameDoubt>, JobError> {
        Ok(self.through(index, watcher, |shot, at| shot.frame_doubts(at))?.unwrap_or_default())
    }

    /// Calls `work` with a frame's shot and its position in that, unless no operation is on for it.
    fn through<T>(
        &self,
        index: usize,
        watcher: &dyn Watcher,
        work: impl FnOnce(OperationStage, usize) -> Result<T, JobError>,
    ) -> Result<Option<T>, JobError> {
        let Some(analysis) =
            self.repairs.job.answer(watcher, |ask| self.ask_analysis(index, watcher, ask))?
        else {
            return Ok(None);
        };
        let steps = analysis.steps(self.repairs.job);
        work(OperationStage::repaired(self, &analysis, &steps, watcher), index - analysis.frames.start)
            .map(Some)
    }
}

/// Gives a `part` of a frame its samples from `before` the operations, and lets their work come in gradually around it,
/// over a thirtieth of the picture's width.
fn fade_into(frame: &mut Frame, before: &Frame, part: &Blob, area: Rect) {
    let fade = (area.width / 30).max(8);
    let rect = part.rect.grown(fade, frame.size());
    let (away, old, new) =
        (part.mask(rect).map(|&is_in| !is_in).depth(), before.working(rect), frame.working(rect));
    for (x, y) in Blob::solid(rect).pixels().filter(|&(x, y)| area.contains(x, y)) {
        let at = (x - rect.x, y - rect.y);
        let way_out = away[at] / fade as f32;
        if way_out < 1.0 {
            frame.set_working(
                x,
                y,
                &[old[at] + (new[at] - old[at]) * (way_out * way_out * (3.0 - 2.0 * way_out))],
            );
        }
    }
    frame.copy_from(before, &part.runs);
}

impl Clip for WholeFrameStage<'_> {
    fn key(&self, index: usize, watcher: &dyn Watcher) -> Result<Option<Key>, JobError> {
        let key = self.through(index, watcher, |shot, at| shot.key_of(at))?;
        let key = key.map(|key| self.repairs.job.untouched(index).map_or(key, |part| Key::of((key, part))));
        key.map_or_else(
            || self.repairs.finished_key(index),
            |key| Ok(Some(self.repairs.job.at_its_depth(key))),
        )
    }

    fn needs_for_key<'a>(
        &'a self,
        index: usize,
        watcher: &'a dyn Watcher,
        ask: &mut Ask<'a>,
    ) -> Result<(), Halt> {
        let reach = self.repairs.job.recipes.operations.at(index).on().map(|about| about.reach).sum();
        let read =
            self.ask_analysis(index, watcher, ask)?.map_or(index..index + 1, |it| it.around(index, reach));
        all(read.map(|at| self.repairs.needs_for_key(at, watcher, ask))).map(drop)
    }

    fn needs<'a>(&'a self, index: usize, watcher: &'a dyn Watcher, ask: &mut Ask<'a>) -> Result<(), Halt> {
        if let Some(analysis) = self.ask_analysis(index, watcher, ask)? {
            self.ask_inputs(&analysis, usize::MAX, index, ask)
                .and(self.ask_repaired(index, ask).map(drop))?;
        }
        self.repairs.needs(index, watcher, ask)
    }

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError> {
        let job = self.repairs.job;
        let _held = job.gather(watcher, |ask| self.needs(index, watcher, ask))?;
        let rounded = |shot: OperationStage, at| {
            let (picture, area) = (shot.result(at)?, shot.area());
            let repaired = job.deepened(self.repaired(index, watcher)?);
            let mut frame = Frame::clone(&repaired);
            area.rows().for_each(|y| frame.set_working(area.x, y, picture.0.row(y - area.y)));
            shot.moves(at).into_iter().for_each(|source| frame.move_alpha(area, |pixel| source.at(pixel)));
            job.untouched(index).inspect(|untouched| fade_into(&mut frame, &repaired, untouched, area));
            job.reel.settle(&repaired, &mut frame, None);
            shot.frame_doubts(at)?.into_iter().for_each(|(_, why)| watcher.doubting(index..index + 1, why));
            Ok((Arc::new(frame), shot.pieces(at)?))
        };
        let (picture, moved) = self.through(index, watcher, rounded)?.unzip();
        Ok(Rendered { picture, moved: moved.unwrap_or_default(), ..self.repairs.render(index, watcher)? })
    }
}

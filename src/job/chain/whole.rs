//! The stage of one whole-frame operation. It finds the shots, and keeps keys and results, so that
//! the operation need not.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::{Clip, Rendered, Source, Watcher};
use crate::job::{Job, JobError, shots};
use crate::ops::{Listed, Picture, Shot, Stopped};
use crate::store::Key;

pub(super) struct Stage<'a> {
    job: &'a Job,
    input: Box<dyn Clip + 'a>,
    operation: &'static dyn Listed,
    /// The shot last asked about, and the key of its table.
    shot: Mutex<Option<(Range<usize>, Key)>>,
}

impl<'a> Stage<'a> {
    pub fn new(job: &'a Job, input: Box<dyn Clip + 'a>, operation: &'static dyn Listed) -> Self {
        Self { job, input, operation, shot: Mutex::default() }
    }

    /// None where the operation is off.
    fn values(&self, index: usize) -> Option<Vec<f32>> {
        self.job.recipes.operations.at(index).values(self.operation.about())
    }

    fn shot(
        &self,
        index: usize,
        values: &[f32],
        watcher: &dyn Watcher,
    ) -> Result<(Range<usize>, Key), JobError> {
        let last = || self.shot.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = last().clone().filter(|(frames, _)| frames.contains(&index)) {
            return Ok(known);
        }
        let span = self.job.recipes.operations.around(index, self.job.reel.len()).0;
        let frames = shots::shot_around(self.job, index, span, watcher)?;
        let input = |index| {
            watcher.go_on()?;
            self.input.key(index, watcher)?.map_or_else(|| Source(self.job).key(index), Ok)
        };
        let (about, inputs) =
            (self.operation.about(), frames.clone().map(input).collect::<Result<Vec<_>, _>>()?);
        let key = Key::of((about.name, about.revision, Key::of_data(&values), &frames, inputs));
        Ok(last().insert((frames, key)).clone())
    }

    fn picture(&self, index: usize, watcher: &dyn Watcher) -> Result<Arc<Picture>, JobError> {
        watcher.go_on()?;
        let rendered = self.input.render(index, watcher)?;
        match rendered.picture {
            Some(picture) => Ok(picture),
            None => rendered
                .frame(self.job, index)
                .map(|frame| Picture(frame.working(frame.size().rect())).into()),
        }
    }
}

impl Clip for Stage<'_> {
    fn key(&self, index: usize, watcher: &dyn Watcher) -> Result<Option<Key>, JobError> {
        match self.values(index) {
            Some(values) => Ok(Some(Key::of((self.shot(index, &values, watcher)?.1, index)))),
            None => self.input.key(index, watcher),
        }
    }

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError> {
        let rendered = self.input.render(index, watcher)?;
        let Some(values) = self.values(index) else { return Ok(rendered) };
        let (store, (frames, table)) = (&self.job.store, self.shot(index, &values, watcher)?);
        let picture = |at: usize| self.picture(frames.start + at, watcher).map_err(Stopped::from);
        let shot = Shot { len: frames.len(), picture: &picture };
        let run = || self.operation.run(&shot, index - frames.start, &values, store, table);
        let picture = store.get_or_make(Key::of((table, index)), run).map_err(|stopped| {
            let of_its_own = |error: Stopped| JobError::refused(self.job.reel.location(), error.to_string());
            stopped.downcast().map_or_else(of_its_own, |ours| *ours)
        })?;
        Ok(Rendered { picture: Some(picture), ..rendered })
    }
}

//! The stage of the whole-frame operations. It finds the shots, and keeps keys and results, so that
//! the operations need not.

use std::num::NonZero;
use std::sync::Arc;

use lru::LruCache;
use parking_lot::Mutex;

use super::operation::OperationStage;
use super::{Clip, Rendered, Repairs, ShotAnalyses, SourceStage, Watcher};
use crate::{Job, JobError};
use raster::Frame;
use store::Key;

/// More keys than a window's frames and all those in reach of them.
const KEYS: NonZero<usize> = NonZero::new(256).unwrap();

/// How many frames go through whole-frame operations at once. Each has all the threads at its call.
pub(crate) const SIDE_BY_SIDE: usize = 2;

pub(crate) struct WholeFrameStage<'a> {
    pub(super) repairs: Repairs<'a>,
    analyses: ShotAnalyses,
    /// Of repaired frames, each of which has a part in the keys of many finished ones.
    keys: Mutex<LruCache<usize, Option<Key>>>,
    /// The repaired frames in reach of those that are rendered side by side. The store finds them while they are here.
    recent: Mutex<LruCache<usize, Arc<Frame>>>,
}

impl<'a> WholeFrameStage<'a> {
    pub(crate) fn new(job: &'a Job, analyses: ShotAnalyses) -> Self {
        let reach = job.recipes.operations.all().flat_map(|it| it.on()).map(|about| about.reach).max();
        let recent =
            LruCache::new(NonZero::<usize>::MIN.saturating_add(2 * reach.unwrap_or(0) + SIDE_BY_SIDE - 1))
                .into();
        Self { repairs: Repairs::new(job), analyses, keys: LruCache::new(KEYS).into(), recent }
    }

    fn own_key(&self, index: usize) -> Result<Option<Key>, JobError> {
        let known = self.keys.lock().get(&index).copied();
        let key = known.map_or_else(|| self.repairs.finished_key(index), Ok)?;
        self.keys.lock().put(index, key);
        Ok(key)
    }

    pub(super) fn repaired_key(&self, index: usize) -> Result<Key, JobError> {
        self.own_key(index)?.map_or_else(|| SourceStage(self.repairs.job).key(index), Ok)
    }

    /// A frame as the first operation is given it.
    pub(crate) fn repaired(&self, index: usize, watcher: &dyn Watcher) -> Result<Arc<Frame>, JobError> {
        let job = self.repairs.job;
        let repair = || self.repairs.render(index, watcher)?.frame(job, index).map(Arc::unwrap_or_clone);
        let frame = match self.own_key(index)? {
            Some(key) => job.store.get_or_make(key, repair)?,
            None => SourceStage(job).frame(index)?,
        };
        self.recent.lock().put(index, frame.clone());
        Ok(frame)
    }

    /// Calls `work` with a frame's shot and its position in that, unless no operation is on for it.
    fn through<T>(
        &self,
        index: usize,
        watcher: &dyn Watcher,
        work: impl FnOnce(OperationStage, usize) -> Result<T, JobError>,
    ) -> Result<Option<T>, JobError> {
        if self.repairs.job.recipes.operations.at(index).is_empty() {
            return Ok(None);
        }
        let analysis = self.analyses.of(&self.repairs, index, watcher)?;
        let steps = analysis.steps(self.repairs.job);
        work(OperationStage::repaired(self, &analysis, &steps, watcher), index - analysis.frames.start)
            .map(Some)
    }
}

impl Clip for WholeFrameStage<'_> {
    fn key(&self, index: usize, watcher: &dyn Watcher) -> Result<Option<Key>, JobError> {
        let key = self.through(index, watcher, |shot, at| shot.key_of(at))?;
        key.map_or_else(|| self.own_key(index), |key| Ok(Some(self.repairs.job.at_its_depth(key))))
    }

    fn prepare(&self, index: usize, watcher: &dyn Watcher) -> Result<(), JobError> {
        self.through(index, watcher, |shot, at| shot.prepare(at)).map(drop)
    }

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError> {
        let job = self.repairs.job;
        let rounded = |shot: OperationStage, at| {
            shot.prepare(at)?;
            let (picture, area) = (shot.result(at)?, job.picture_area());
            let repaired = job.deepened(self.repaired(index, watcher)?);
            let mut frame = Frame::clone(&repaired);
            area.rows().for_each(|y| frame.set_working(area.x, y, picture.0.row(y - area.y)));
            shot.move_alpha(at, &mut frame);
            frame.copy_from(&repaired, &job.damage(index)?.protected);
            job.reel.settle(&repaired, &mut frame, None);
            Ok(Arc::new(frame))
        };
        Ok(Rendered {
            picture: self.through(index, watcher, rounded)?,
            ..self.repairs.render(index, watcher)?
        })
    }
}

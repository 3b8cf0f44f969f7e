//! Surveys a range ahead of its export, so that the machines of a farm can share that work too.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Export;
use crate::chain::{Repairs, ShotAnalyses};
use crate::record::journal_in;
use crate::{Job, JobError, Progress, Watcher};
use motion::Transition;
use schedule::Stop;
use store::{DiskCache, DiskTiers, Ledger};

/// The most bytes of the survey's proxies that wait beside the output: those of some 400 frames at 2K. The frames of
/// a longer shot are decoded again.
const PROXY_ROOM: u64 = 2 << 30;

impl Export {
    /// Has the job keep its survey beside a `journal`.
    pub(super) fn keep_survey(&self, job: &Job, journal: PathBuf) {
        let cache =
            job.recipes.has_operations().then(|| DiskCache::new(self.folder().into(), PROXY_ROOM).into());
        job.store.set_tiers(DiskTiers { ledger: Some(Ledger::new(journal).into()), cache });
    }

    /// Stores, in a folder of frames, how each of the export's stands to the one before, and the analysis of each shot that
    /// begins among them. It writes no frame.
    pub fn survey(&self, job: &Job, watcher: &dyn Watcher) -> Result<(), JobError> {
        if self.is_video() {
            return Err(JobError::refused(
                &self.output,
                "a survey is shared through a folder of frames, and this is a video",
            ));
        }
        Self { resume: true, ..self.clone() }.check(job)?;
        let _pass = job.begin_pass(&self.conversion, &self.delivered(job)?.0);
        self.keep_survey(job, journal_in(&self.output));
        let (repairs, analyses, done) = (&Repairs::new(job), &ShotAnalyses::new(1), &AtomicUsize::new(0));
        let goal = |index: usize| {
            move |ask: &mut _| {
                let is_cut = index > 0
                    && repairs.relations(index..index + 1, watcher, ask)?[0].transition == Transition::Cut;
                let (span, operations) = job.recipes.operations.around(index, job.reel.len());
                if (is_cut || index == span.start) && !operations.is_empty() {
                    analyses.ask(repairs, index, index, watcher, ask)?;
                }
                Ok(move |_: Stop| {
                    watcher
                        .progress(Progress::of(done.fetch_add(1, Ordering::Relaxed) + 1, self.frames.len()));
                    Ok(())
                })
            }
        };
        job.run_goals(watcher, true, self.frames.clone().map(goal))
    }
}

//! Searches a range for dirt in the background, and proposes what it finds as it goes.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Weak};
use std::time::{Duration, Instant};

use super::Session;
use crate::app::command::{Command, Commands};
use crate::app::panels::notices::Notice;
use crate::app::tasks::{self, Tasks};
use crate::app::widgets;
use crate::job::live::caught;
use crate::job::{Detector, JobError};
use crate::media::Reel;
use crate::project::{List, Patch, Project};
use crate::solve::Observer;

/// A search under way. Dropping it cancels the search.
pub struct Search {
    pub frames: Range<usize>,
    progress: Arc<Progress>,
    began: Instant,
    /// The project as this search last changed it. Until it is edited again, Undo takes it all back.
    left: Weak<Project>,
}

#[derive(Default)]
struct Progress {
    done: AtomicUsize,
    cancel: AtomicBool,
}

/// What a search has found since it last reported.
pub struct Found {
    progress: Arc<Progress>,
    /// For each frame that was searched, by its number.
    proposals: BTreeMap<u64, List<Patch>>,
    /// Comes with the last report.
    totals: Option<Totals>,
}

#[derive(Default)]
struct Totals {
    frames: usize,
    /// How many spots the user's earlier work leaves standing.
    spots: usize,
    errors: Vec<String>,
}

impl Observer for Progress {
    fn cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }
}

impl Search {
    pub fn done(&self) -> usize {
        self.progress.done.load(Ordering::Relaxed)
    }

    pub fn time_left(&self) -> Option<Duration> {
        let done = self.done();
        (done > 1).then(|| self.began.elapsed().mul_f64((self.frames.len() - done) as f64 / done as f64))
    }

    pub fn cancel(&self) {
        self.progress.cancel.store(true, Ordering::Relaxed);
    }
}

impl Drop for Search {
    fn drop(&mut self) {
        self.cancel();
    }
}

/// Whether to report once `done` frames are searched, of which `unreported` are new. Each report
/// has the whole project written for recovery, so they thin out as it grows.
fn is_due(done: usize, unreported: usize) -> bool {
    unreported >= (done / 16).clamp(4, 128)
}

/// A frame's spots, and how many of them the user's earlier work leaves standing.
fn spots(
    detector: &Detector,
    project: &Project,
    reel: &Reel,
    index: usize,
    progress: &Progress,
) -> Result<(List<Patch>, usize), JobError> {
    let mask = detector.analysis_in_turn(index, progress)?.mask(&project.detection);
    let spots: Vec<_> = mask.blobs().iter().map(Patch::of).collect();
    let standing = project.markup(reel.number(index), reel.size()).proposing(&spots).proposed().blobs().len();
    Ok((spots.into(), standing))
}

impl Session {
    /// Begins to search from the in point to the out point.
    pub fn detect(&mut self, tasks: &Tasks) {
        let Some(detector) = self.detection.detector().filter(|_| self.search.is_none()) else { return };
        let (frames, progress) = (self.transport.range(), Arc::<Progress>::default());
        self.search = Some(Search {
            frames: frames.clone(),
            progress: progress.clone(),
            began: Instant::now(),
            left: Weak::new(),
        });
        let (project, reel, post) = (self.project().clone(), self.reel.clone(), tasks.post().clone());
        let search = move || {
            let (mut proposals, mut totals) = (BTreeMap::new(), Totals::default());
            let report = |proposals, totals| {
                vec![Command::Found(Found { progress: progress.clone(), proposals, totals })]
            };
            for index in frames.take_while(|_| !progress.cancelled()) {
                match caught(|| spots(&detector, &project, &reel, index, &progress)) {
                    Ok(Ok((spots, standing))) => {
                        proposals.insert(reel.number(index), spots);
                        (totals.frames, totals.spots) = (totals.frames + 1, totals.spots + standing);
                    }
                    Ok(Err(JobError::Cancelled)) => {}
                    Ok(Err(error)) => totals.errors.push(error.to_string()),
                    Err(fault) => totals.errors.push(fault),
                }
                progress.done.fetch_add(1, Ordering::Relaxed);
                if is_due(totals.frames, proposals.len()) {
                    post.send(report(std::mem::take(&mut proposals), None));
                }
                post.show_progress();
            }
            report(proposals, Some(totals))
        };
        tasks.post().spawn(search, tasks::report);
    }

    /// Replaces the proposals of the frames that were searched. At the end it has them all repaired
    /// and graded.
    pub fn propose(&mut self, Found { progress, proposals, totals }: Found) -> Commands {
        let Some(search) = self.search.as_mut().filter(|search| Arc::ptr_eq(&search.progress, &progress))
        else {
            return Vec::new();
        };
        let before = Arc::downgrade(self.history.project());
        if search.left.ptr_eq(&before) {
            self.history.resume_edit()
        } else {
            self.history.finish_edit()
        }
        self.history.edit("detecting", |project| {
            let all = Arc::make_mut(&mut project.proposals);
            all.extend(proposals);
            all.retain(|_, spots| !spots.items().is_empty());
        });
        let after = Arc::downgrade(self.history.project());
        if !after.ptr_eq(&before) {
            search.left = after;
        }

        let Some(Totals { frames, spots, errors }) = totals else { return Vec::new() };
        let (stopped, searched) = (progress.cancelled(), search.frames.clone());
        self.search = None;
        if !stopped && spots > 0 {
            self.restoring = Some(searched);
        }
        let counts = format!("{} in {}", widgets::count(spots, "spot"), widgets::count(frames, "frame"));
        let text =
            if stopped { format!("Stopped, after finding {counts}.") } else { format!("Found {counts}.") };
        let failure = errors.first().map(|first| {
            Command::error(format!(
                "{} could not be searched. {first}",
                widgets::count(errors.len(), "frame")
            ))
        });
        [Command::Notify(Notice::done(text))].into_iter().chain(failure).collect()
    }
}

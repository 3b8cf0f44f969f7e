//! Searches a range for dirt in the background, and proposes what it finds as it goes.

use std::ops::Range;
use std::sync::{Arc, Weak};

use super::listing::ReviewListing;
use crate::app::handle::{TaskHandle, TaskWatcher};
use crate::app::notice::Notice;
use crate::app::tasks::{Message, Tasks};
use crate::app::wording;
use job::live::caught;
use job::{Detector, JobError, Progress, Watcher, search_frame};
use media::Reel;
use project::{History, Layer, Project, SearchedFrame};

/// A search under way. Dropping it cancels the search.
pub struct DirtSearch {
    pub frames: Range<usize>,
    reel: Reel,
    pub handle: TaskHandle,
    /// The project as this search last changed it. Until it is edited again, Undo takes it all back.
    left: Weak<Project>,
}

/// What a search has found since it last reported.
pub struct SearchFindings {
    watcher: Arc<TaskWatcher>,
    proposals: Vec<SearchedFrame>,
    /// Comes with the last report.
    totals: Option<SearchTotals>,
}

#[derive(Default)]
struct SearchTotals {
    frames: usize,
    /// How many spots the user's earlier work leaves standing.
    spots: usize,
    errors: Vec<String>,
}

/// How a search ended.
pub struct Ending {
    /// The frames that are now worth repairing and grading.
    pub to_restore: Option<Range<usize>>,
    pub notices: Vec<Notice>,
}

/// Whether to report once `done` frames are searched, of which `unreported` are new. Each report
/// has the repairs and the sheet looked over, so they thin out as it grows.
fn is_due(done: usize, unreported: usize) -> bool {
    unreported >= (done / 16).clamp(4, 128)
}

/// A frame's spots, and how many of them the user's earlier work leaves standing.
fn spots(
    detector: &Detector,
    project: &Project,
    reel: &Reel,
    index: usize,
    watcher: &dyn Watcher,
) -> Result<(SearchedFrame, usize), JobError> {
    let number = reel.number(index);
    if project.lost.contains(&number) {
        return Ok((SearchedFrame { number, ..SearchedFrame::default() }, 0));
    }
    let found = search_frame(detector, project, index, &project.detection, watcher)?;
    let markup = project.markup(number, reel.size(), Layer::Actual)?;
    let standing = markup.proposing(found.proposals.clone()).proposed().flaws().len();
    Ok((found, standing))
}

impl DirtSearch {
    pub fn begin<M: Message + From<SearchFindings>>(
        frames: Range<usize>,
        detector: Arc<Detector>,
        project: Arc<Project>,
        reel: Reel,
        tasks: &Tasks<M>,
    ) -> Self {
        let (handle, post) = (tasks.post().handle(), tasks.post().clone());
        let watcher = handle.watcher();
        let begun = Self { frames: frames.clone(), reel: reel.clone(), handle, left: Weak::new() };
        let search = move || {
            let (mut proposals, mut totals) = (Vec::new(), SearchTotals::default());
            let report = |proposals, totals| {
                vec![M::from(SearchFindings { watcher: watcher.clone(), proposals, totals })]
            };
            for index in frames.clone().take_while(|_| !watcher.cancelled()) {
                watcher.progress(Progress::of(index - frames.start, frames.len()));
                match caught(|| spots(&detector, &project, &reel, index, &*watcher)) {
                    Ok(Ok((spots, standing))) => {
                        proposals.push(spots);
                        (totals.frames, totals.spots) = (totals.frames + 1, totals.spots + standing);
                    }
                    Ok(Err(JobError::Cancelled)) => {}
                    Ok(Err(error)) => totals.errors.push(error.to_string()),
                    Err(fault) => totals.errors.push(fault),
                }
                if is_due(totals.frames, proposals.len()) {
                    post.send(report(std::mem::take(&mut proposals), None));
                }
            }
            report(proposals, Some(totals))
        };
        tasks.post().spawn(search);
        begun
    }

    /// Replaces the proposals of the frames that were searched, if this search found them.
    pub fn propose(
        &mut self,
        found: SearchFindings,
        history: &mut History,
        listing: &mut ReviewListing,
    ) -> Option<Ending> {
        let SearchFindings { watcher, proposals, totals } = found;
        if !Arc::ptr_eq(&self.handle.watcher(), &watcher) {
            return None;
        }
        let before = Arc::downgrade(history.project());
        if self.left.ptr_eq(&before) {
            history.resume_edit()
        } else {
            history.finish_edit()
        }
        history.edit("detecting", |project| {
            for SearchedFrame { number, proposals, left, fingerprint } in proposals {
                listing.searched.set(number, Some(&()));
                project.proposals.set_list(number, proposals);
                project.observed.set_fingerprint(number, fingerprint.as_ref());
                listing.set_left(number, left);
            }
        });
        let after = Arc::downgrade(history.project());
        if !after.ptr_eq(&before) {
            self.left = after;
        }

        let (SearchTotals { frames, spots, errors }, stopped) = (totals?, watcher.cancelled());
        let counts =
            format!("{} in {}", wording::counted(spots, "spot"), wording::pictures(frames, &self.reel));
        let text =
            if stopped { format!("Stopped, after finding {counts}.") } else { format!("Found {counts}.") };
        let failure = errors.first().map(|first| {
            Notice::error(format!(
                "{} could not be searched. {first}",
                wording::pictures(errors.len(), &self.reel)
            ))
        });
        Some(Ending {
            to_restore: (!stopped && spots > 0).then(|| self.frames.clone()),
            notices: [Notice::done(text)].into_iter().chain(failure).collect(),
        })
    }
}

//! Finds dirt in the background: on the frame on show as a preview, and on a range for the project.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use egui::Context;

use super::Session;
use crate::app::command::{Command, Commands};
use crate::app::panels::notices::Notice;
use crate::app::picture::Trial;
use crate::app::shelf::{Shelf, key_of};
use crate::app::tasks::Tasks;
use crate::app::widgets;
use crate::detect::{Analysis, Method};
use crate::job::live::caught;
use crate::job::{Detector, JobError};
use crate::media::Reel;
use crate::project::{List, Patch, Project};
use crate::solve::Observer;

pub(super) struct Detection {
    ctx: Context,
    /// With a stamp of the corrections to the cuts that it was made for.
    detector: Option<(u64, Arc<Detector>)>,
    pub analyses: Shelf<Analysis>,
}

/// A search under way. Dropping it cancels the search.
pub struct Search {
    pub frames: Range<usize>,
    progress: Arc<Progress>,
    began: Instant,
}

#[derive(Default)]
struct Progress {
    done: AtomicUsize,
    cancel: AtomicBool,
}

/// What a search found.
pub struct Found {
    progress: Arc<Progress>,
    /// For each frame that was searched, by its number.
    proposals: BTreeMap<u64, List<Patch>>,
    /// How many spots the user's earlier work leaves standing.
    spots: usize,
    errors: Vec<String>,
}

impl Observer for Progress {
    fn cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }
}

impl Detection {
    pub fn new(ctx: &Context) -> Self {
        Self { ctx: ctx.clone(), detector: None, analyses: Shelf::new(ctx, 1, 32 << 20, Analysis::bytes) }
    }

    /// Makes a new detector if the cuts have been corrected.
    pub fn follow(&mut self, project: &Project, reel: &Reel) {
        let stamp = key_of(&project.cuts);
        if self.detector.as_ref().is_none_or(|(earlier, _)| *earlier != stamp) {
            let cuts = project.cuts.iter().filter_map(|(&number, &cut)| Some((reel.index_of(number)?, cut)));
            let detector = Detector::new(reel.clone(), Method::default(), cuts.collect());
            self.detector = Some((stamp, Arc::new(detector)));
        }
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

impl Found {
    fn add(&mut self, detector: &Detector, project: &Project, reel: &Reel, index: usize) {
        match detector.analysis(index, &*self.progress) {
            Ok(analysis) => {
                let spots: Vec<_> = analysis.mask(&project.detection).blobs().iter().map(Patch::of).collect();
                let markup = project.markup(reel.number(index), reel.size());
                self.spots += markup.proposing(&spots).proposed().blobs().len();
                self.proposals.insert(reel.number(index), spots.into());
            }
            Err(JobError::Cancelled) => {}
            Err(error) => self.errors.push(error.to_string()),
        }
    }
}

impl Session {
    /// What the present options would find in the frame on show, once it has been analysed.
    pub fn trial(&self) -> Option<Result<Trial, String>> {
        let ((stamp, detector), index) = (self.detection.detector.clone()?, self.transport.playhead());
        let analysis = match detector.known(index) {
            Some(known) => Ok(known),
            None if !self.transport.is_resting() => return None,
            None => {
                let analyse = move || detector.analysis(index, &()).map_err(|error| error.to_string());
                self.detection.analyses.get((stamp, index), analyse)?
            }
        };
        Some(analysis.map(|analysis| Trial { stamp, analysis, options: self.project().detection }))
    }

    /// Begins to search from the in point to the out point.
    pub fn detect(&mut self, tasks: &Tasks) {
        let Some((_, detector)) = self.detection.detector.clone().filter(|_| self.search.is_none()) else {
            return;
        };
        let (frames, progress) = (self.transport.range(), Arc::<Progress>::default());
        self.search =
            Some(Search { frames: frames.clone(), progress: progress.clone(), began: Instant::now() });
        let (project, reel, ctx) = (self.project().clone(), self.reel.clone(), self.detection.ctx.clone());
        let search = move || {
            let mut found = Found {
                progress: progress.clone(),
                proposals: BTreeMap::new(),
                spots: 0,
                errors: Vec::new(),
            };
            for index in frames.take_while(|_| !progress.cancelled()) {
                let fault = caught(|| found.add(&detector, &project, &reel, index)).err();
                found.errors.extend(fault);
                progress.done.fetch_add(1, Ordering::Relaxed);
                ctx.request_repaint_after(Duration::from_millis(200));
            }
            vec![Command::Found(found)]
        };
        tasks.post().spawn(search, crate::app::tasks::report);
    }

    /// Replaces the proposals of the frames that were searched, and has them repaired and graded.
    pub fn propose(&mut self, found: Found) -> Commands {
        let Found { progress, proposals, spots, errors } = found;
        let stopped = progress.cancelled();
        let Some(search) = self.search.take_if(|search| Arc::ptr_eq(&search.progress, &progress)) else {
            return Vec::new();
        };
        let counts =
            format!("{} in {}", widgets::count(spots, "spot"), widgets::count(proposals.len(), "frame"));
        self.history.finish_edit();
        self.history.edit("detecting", |project| {
            let all = Arc::make_mut(&mut project.proposals);
            all.extend(proposals);
            all.retain(|_, spots| !spots.items().is_empty());
        });
        let text =
            if stopped { format!("Stopped, after finding {counts}.") } else { format!("Found {counts}.") };
        let mut commands = vec![Command::Notify(Notice::done(text))];
        if let Some(first) = errors.first() {
            let frames = widgets::count(errors.len(), "frame");
            commands.push(Command::error(format!("{frames} could not be searched. {first}")));
        }
        if !stopped && spots > 0 {
            self.restoring = Some(search.frames.clone());
        }
        commands
    }
}

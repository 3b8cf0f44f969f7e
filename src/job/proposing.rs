//! Fills a project with proposals, their confidence and the reel's cuts, with nobody watching.
//!
//! The project is locked only while a batch is added to it. So several processes can fill one project,
//! each from its own range of frames, and a kill costs no more than the last batch.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use super::chain::{Naming, Solver, Window, overlap};
use super::shots::CutBatch;
use super::{Detector, Job, JobError, Watcher};
use crate::detect::{self, Method};
use crate::media::{self, Reel};
use crate::project::{Confidence, Findings, Loaded, Lock, Locks, Patch, Project, ProjectFile};
use crate::solve::Observer;

/// How often what has been found is saved.
const BETWEEN_SAVES: Duration = Duration::from_secs(60);

/// The spots that a detector proposes on a frame, with `grow` pixels around them. Ask in the reel's order.
pub fn proposals(
    detector: &Detector,
    index: usize,
    options: &detect::Options,
    grow: usize,
    observer: &dyn Observer,
) -> Result<Vec<Patch>, JobError> {
    let mask = detector.analysis_in_turn(index, observer)?.mask(options);
    Ok(if grow > 0 { mask.grown(grow) } else { mask }.blobs().iter().map(Patch::of).collect())
}

pub struct Proposing<'a> {
    pub file: &'a Path,
    /// What the file starts as, if it does not exist.
    pub start: &'a Project,
    pub reel: &'a Reel,
    pub frames: Range<usize>,
    pub method: Method,
    pub options: detect::Options,
    pub grow: usize,
}

/// What a run is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// This many frames are done.
    Detecting(usize),
    Grading(usize),
    /// A window has the project open, and there is work to add to it.
    Waiting,
}

#[derive(Debug, Default)]
pub struct Proposed {
    /// How many frames were searched, from the first of the range on. They are in the project.
    pub frames: usize,
    pub spots: usize,
    /// By the frames' numbers.
    pub unreadable: BTreeMap<u64, JobError>,
    pub was_cancelled: bool,
}

/// What is still to be added to the project.
struct Pending {
    proposals: Vec<(u64, Vec<Patch>)>,
    confidence: Vec<(u64, Confidence)>,
    cuts: Vec<CutBatch>,
    saved_at: Instant,
}

/// Passes on a watcher's wish to stop.
struct Stop<'a>(&'a dyn Watcher);

impl Observer for Stop<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

impl Proposing<'_> {
    /// Replaces the proposals of the frames in the range. Marks and verdicts stay.
    pub fn run(&self, watcher: &dyn Watcher, report: &dyn Fn(Step)) -> Result<Proposed, JobError> {
        let (proposals, confidence, cuts) = Default::default();
        let mut pending = Pending { proposals, confidence, cuts, saved_at: Instant::now() };
        let (project, _) = self.save(&mut pending)?;
        let mut proposed = Proposed::default();
        let outcome =
            self.detect(&Job::of_saved(&project, self.file)?, &mut pending, &mut proposed, watcher, report);
        let saved = self.save_patiently(&mut pending, watcher, report)?;
        let outcome = outcome.and_then(|()| self.grade(saved, &mut pending, watcher, report));
        self.save_patiently(&mut pending, watcher, report)?;
        match outcome {
            Err(_) if watcher.cancelled() => Ok(Proposed { was_cancelled: true, ..proposed }),
            outcome => outcome.map(|()| proposed),
        }
    }

    fn detect(
        &self,
        job: &Job,
        pending: &mut Pending,
        proposed: &mut Proposed,
        watcher: &dyn Watcher,
        report: &dyn Fn(Step),
    ) -> Result<(), JobError> {
        let detector = Detector::new(job.reel.clone(), self.method, job.cuts.clone(), job.store.clone());
        for index in self.frames.clone() {
            let (number, found) = (
                job.reel.number(index),
                proposals(&detector, index, &self.options, self.grow, &Stop(watcher)),
            );
            watcher.go_on()?;
            match found {
                Ok(spots) => {
                    proposed.spots += spots.len();
                    pending.proposals.push((number, spots));
                }
                Err(error @ JobError::Media(_)) => drop(proposed.unreadable.insert(number, error)),
                Err(error) => return Err(error),
            }
            proposed.frames += 1;
            report(Step::Detecting(proposed.frames));
            self.save_if_due(pending)?;
        }
        Ok(())
    }

    /// Solves the range for the confidence of its repairs, and searches it for cuts.
    fn grade(
        &self,
        (project, findings): (Project, Findings),
        pending: &mut Pending,
        watcher: &dyn Watcher,
        report: &dyn Fn(Step),
    ) -> Result<(), JobError> {
        let job = Job { naming: Naming::ByPlace, ..Job::of_saved(&project, self.file)? };
        let mut batches = CutBatch::unsearched(&job.reel, &findings.cuts, self.frames.clone()).peekable();
        for window in Window::covering(&job, self.frames.clone()) {
            let (frames, mut outcomes) = (overlap(&window.frames, &self.frames), BTreeMap::new());
            for stretch in window.plan(&job)?.stretches {
                outcomes.append(&mut Solver::new(&job, &stretch, watcher).solve()?.outcomes);
            }
            let graded = |index| {
                (job.reel.number(index), Confidence::of(&job, index, outcomes.get(&index).map(|it| &**it)))
            };
            pending.confidence.extend(frames.clone().map(graded));
            while let Some(first) = batches.next_if(|&first| first < frames.end) {
                pending.cuts.push(CutBatch::search(&job.reel, first, watcher)?);
            }
            report(Step::Grading(frames.end - self.frames.start));
            self.save_if_due(pending)?;
        }
        Ok(())
    }

    /// While a window has the project open, the work piles up here.
    fn save_if_due(&self, pending: &mut Pending) -> Result<(), JobError> {
        if pending.saved_at.elapsed() < BETWEEN_SAVES {
            return Ok(());
        }
        pending.saved_at = Instant::now();
        self.save(pending).map(drop).or_else(|error| if is_locked(&error) { Ok(()) } else { Err(error) })
    }

    fn save_patiently(
        &self,
        pending: &mut Pending,
        watcher: &dyn Watcher,
        report: &dyn Fn(Step),
    ) -> Result<(Project, Findings), JobError> {
        loop {
            match self.save(pending) {
                Err(error) if is_locked(&error) && !watcher.cancelled() => report(Step::Waiting),
                saved => return saved,
            }
            std::thread::sleep(Duration::from_millis(500));
        }
    }

    /// Adds what is pending to the project as it now is on disk, and returns that.
    fn save(&self, pending: &mut Pending) -> Result<(Project, Findings), JobError> {
        let _turn = Lock::queue_for(self.file)?;
        let (mut file, mut project, mut findings) = match self.file.exists() {
            true => ProjectFile::open(self.file, &Locks::default())
                .map(|(file, Loaded { project, findings, .. })| (file, project, findings))?,
            false => {
                (ProjectFile::create(self.file, &Locks::default())?, self.start.clone(), Findings::default())
            }
        };
        self.check_reel(&project)?;
        (project.size, project.detection) = (Some(self.reel.size()), self.options);
        project.facts = self.start.facts.or(project.facts);
        pending
            .proposals
            .iter()
            .for_each(|(number, spots)| project.proposals.set_list(*number, spots.clone()));
        pending.confidence.iter().for_each(|(number, graded)| findings.confidence.set(*number, Some(graded)));
        pending.cuts.iter().for_each(|batch| batch.add_to(&mut findings.cuts));
        file.save(&project, &findings)?;
        (pending.proposals, pending.confidence, pending.cuts) = Default::default();
        // Read back, so that the paths are as a window will find them, and the lists stay on disk.
        let Loaded { project, findings, .. } = Loaded::from(self.file)?;
        Ok((project, findings))
    }

    fn check_reel(&self, project: &Project) -> Result<(), JobError> {
        let is_ours = |theirs: Reel| self.reel.is_source(&theirs.path(0)) && theirs.len() == self.reel.len();
        if media::is_same_file(&project.source, self.reel.location())
            || Reel::open(&project.source).is_ok_and(is_ours)
        {
            return Ok(());
        }
        let (theirs, ours) = (project.source.display(), self.reel.location().display());
        Err(JobError::refused(
            self.file,
            format!("this is a project on {theirs}, not on {ours}; choose another name"),
        ))
    }
}

fn is_locked(error: &JobError) -> bool {
    matches!(error, JobError::Project(error) if error.is_locked())
}

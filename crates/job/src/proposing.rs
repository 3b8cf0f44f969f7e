//! Fills a project with proposals, their confidence and the reel's cuts, with nobody watching.
//!
//! The project is locked only while a batch is added to it. So several processes can fill one project,
//! each from its own range of frames, and a kill costs no more than the last batch.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::chain::{Naming, PlanWindow, Unwatched, overlap};
use super::shots::CutBatch;
use super::{Detector, Job, JobError, Marked, Watcher, fingerprint, open_imported, open_source};
use detect::{DetectionMethod, DetectorSetup, Sensitivity};
use media::Reel;
use project::{Confidence, Findings, Leftover, Loaded, Lock, Locks, Patch, Project, ProjectFile};
use solve::Observer;
use store::Key;

/// How often what has been found is saved.
const BETWEEN_SAVES: Duration = Duration::from_secs(60);

/// The spots that a detector proposes on a frame, and those that it leaves. Ask in the reel's order.
pub fn proposals(
    detector: &Detector,
    index: usize,
    options: &detect::DetectionOptions,
    sensitivity: &Sensitivity,
    observer: &dyn Observer,
) -> Result<(Vec<Patch>, Vec<Leftover>), JobError> {
    let analysis = detector.analysis_in_turn(index, observer)?;
    let flaws = analysis.flaws(options, sensitivity);
    let left =
        analysis.left(options, sensitivity, &flaws).into_iter().map(|(it, chance)| (Patch::of(&it), chance));
    Ok((flaws.iter().map(Patch::of).collect(), left.collect()))
}

pub struct Proposing<'a> {
    pub file: &'a Path,
    /// What the file starts as, if it does not exist.
    pub start: &'a Project,
    pub reel: &'a Reel,
    pub frames: Range<usize>,
    pub method: DetectionMethod,
    pub options: detect::DetectionOptions,
}

/// What a run is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProposingStep {
    /// This many frames are done.
    Done(usize),
    /// A window has the project open, so that nothing can be added to it.
    Waiting,
}

#[derive(Debug, Default)]
pub struct Proposed {
    /// How many frames, from the first of the range on, are searched, graded and in the project.
    pub frames: usize,
    pub spots: usize,
    /// By the frames' numbers.
    pub unreadable: BTreeMap<u64, JobError>,
    pub was_cancelled: bool,
}

/// Its number, its proposals, what was left, and its fingerprint.
type SearchedFrame = (u64, Vec<Patch>, Vec<Leftover>, Option<Key>);

/// What is still to be added to the project.
struct Pending {
    /// How many frames are done, those here included.
    frames: usize,
    proposals: Vec<SearchedFrame>,
    confidence: Vec<(u64, Confidence)>,
    cuts: Vec<CutBatch>,
    saved_at: Instant,
}

impl Proposing<'_> {
    /// Replaces the proposals of the frames in the range. Marks and verdicts stay.
    pub fn run(&self, watcher: &dyn Watcher, report: &dyn Fn(ProposingStep)) -> Result<Proposed, JobError> {
        let (proposals, confidence, cuts) = Default::default();
        let mut pending = Pending { frames: 0, proposals, confidence, cuts, saved_at: Instant::now() };
        let mut proposed = Proposed::default();
        let outcome = self.search(&mut pending, &mut proposed, watcher, report);
        // What was found is kept whatever stopped the search, unless a window is in the way and we must go.
        while pending.frames > proposed.frames
            && self.save(&mut pending, &mut proposed)?.is_none()
            && !watcher.cancelled()
        {
            report(ProposingStep::Waiting);
            std::thread::sleep(Duration::from_millis(500));
        }
        proposed.was_cancelled = watcher.cancelled() && proposed.frames < self.frames.len();
        if proposed.was_cancelled { Ok(proposed) } else { outcome.map(|()| proposed) }
    }

    /// Finishes one window after another: its proposals, their confidence, and its cuts.
    fn search(
        &self,
        pending: &mut Pending,
        proposed: &mut Proposed,
        watcher: &dyn Watcher,
        report: &dyn Fn(ProposingStep),
    ) -> Result<(), JobError> {
        let Loaded { mut project, findings, .. } = match self.save(pending, proposed)? {
            Some(saved) => saved,
            None => Loaded::from(self.file).inspect(|_| report(ProposingStep::Waiting))?,
        };
        self.check_reel(&project)?;
        project.area = self.start.area.or(project.area);
        let reel = open_source(&project)?.with_facts(self.start.facts.or(project.facts));
        let imported = project.imported.as_ref().map(|masks| open_imported(masks, &reel)).transpose()?;
        let mut marked = Arc::new(Marked::new(&project, reel.clone(), imported.clone()));
        let start = Job { naming: Naming::ByPlace, ..Job::assembled(marked.clone(), reel.clone(), None) };
        let setup = DetectorSetup::new(self.method, &self.options, start.area);
        let detector = Detector::new(reel.clone(), setup, start.cuts.clone(), start.store.clone());
        let mut unsearched = self.frames.clone().peekable();
        let mut batches = CutBatch::unsearched(&reel, &findings.cuts, self.frames.clone()).peekable();

        for window in PlanWindow::covering(&start, self.frames.clone()) {
            while let Some(index) = unsearched.next_if(|&index| index < window.reach(&start).end) {
                let sensitivity = project.sensitivity(reel.number(index), reel.size());
                match proposals(&detector, index, &self.options, &sensitivity, &Unwatched(watcher)) {
                    Ok((spots, left)) => {
                        proposed.spots += spots.len();
                        project.proposals.set_list(reel.number(index), spots.clone());
                        pending.proposals.push((reel.number(index), spots, left, fingerprint(&reel, index)));
                    }
                    Err(error @ JobError::Media(_)) if !watcher.cancelled() => {
                        proposed.unreadable.insert(reel.number(index), error);
                    }
                    Err(error) => return Err(error),
                }
            }
            marked = Arc::new(marked.edited(&project, imported.clone(), 0));
            let (job, frames) =
                (Job { masks: Some(marked.clone()), ..start.clone() }, overlap(&window.frames, &self.frames));
            let graded = job.solve_for_confidence(frames.clone(), watcher)?;
            while let Some(first) = batches.next_if(|&first| first < frames.end) {
                pending.cuts.push(CutBatch::search(&reel, first, watcher)?);
            }
            watcher.go_on()?;
            pending.confidence.extend(graded);
            pending.frames = frames.end - self.frames.start;
            report(ProposingStep::Done(pending.frames));
            if pending.saved_at.elapsed() > BETWEEN_SAVES
                && let Some(saved) = self.save(pending, proposed)?
            {
                project.proposals = saved.project.proposals;
            }
        }
        Ok(())
    }

    /// Adds what is pending to the project as it now is on disk, and returns that. While a window has
    /// the project open there is none, and the work stays pending.
    fn save(&self, pending: &mut Pending, proposed: &mut Proposed) -> Result<Option<Loaded>, JobError> {
        pending.saved_at = Instant::now();
        let (_turn, locks) = (Lock::queue_for(self.file)?, Locks::default());
        let opened = match self.file.exists() {
            true => ProjectFile::open(self.file, &locks).map(|(file, it)| (file, it.project, it.findings)),
            false => ProjectFile::create(self.file, &locks)
                .map(|file| (file, self.start.clone(), Findings::default())),
        };
        let (mut file, mut project, mut findings) = match opened {
            Err(error) if error.is_locked() => return Ok(None),
            opened => opened?,
        };
        self.check_reel(&project)?;
        (project.size, project.detection) = (Some(self.reel.size()), self.options);
        project.facts = self.start.facts.or(project.facts);
        project.area = self.start.area.or(project.area);
        for (number, spots, left, fingerprint) in &pending.proposals {
            project.proposals.set_list(*number, spots.clone());
            findings.left.set_list(*number, left.clone());
            findings.searched.set(*number, Some(fingerprint));
        }
        pending.confidence.iter().for_each(|(number, graded)| findings.confidence.set(*number, Some(graded)));
        pending.cuts.iter().for_each(|batch| batch.add_to(&mut findings.cuts));
        file.save(&project, &findings)?;
        (pending.proposals, pending.confidence, pending.cuts) = Default::default();
        proposed.frames = pending.frames;
        // Read back, so that the paths are as a window will find them, and the lists stay on disk.
        Ok(Some(Loaded::from(self.file)?))
    }

    fn check_reel(&self, project: &Project) -> Result<(), JobError> {
        let is_ours = |theirs: Reel| {
            self.reel.is_source(&theirs.path(0)) && theirs.len() == self.reel.as_scanned().as_stored().len()
        };
        if media::is_same_file(&project.source, self.reel.location())
            || Reel::open(&project.source).is_ok_and(is_ours)
        {
            let why = format!("this project works on {}; choose another name", project.reading.in_words());
            return if project.reading == *self.reel.reading() {
                Ok(())
            } else {
                Err(JobError::refused(self.file, why))
            };
        }
        let (theirs, ours) = (project.source.display(), self.reel.location().display());
        Err(JobError::refused(
            self.file,
            format!("this is a project on {theirs}, not on {ours}; choose another name"),
        ))
    }
}

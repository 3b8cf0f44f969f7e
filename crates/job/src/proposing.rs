//! Fills a project with proposals, their confidence and the reel's cuts, with nobody watching.
//!
//! The project is locked only while a batch is added to it. So several processes can fill one project,
//! each from its own range of frames, and a kill costs no more than the last batch.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::chain::{Naming, PlanWindow, overlap};
use super::shots::{self, CutBatch};
use super::{Detector, Job, JobError, Marked, Progress, SourceChange, Watcher, open_imported, open_source};
use detect::{DetectionMethod, DetectionOptions, DetectorSetup};
use media::{Reel, SoundFile};
use project::{
    Findings, Fingerprint, Loaded, Lock, Locks, Patch, Project, ProjectFile, SearchBatch, SearchSettings,
    SearchedFrame,
};

/// How often what has been found is saved.
const BETWEEN_SAVES: Duration = Duration::from_secs(60);

/// The spots that a detector proposes on a frame of a project, and those that it leaves. Ask in the reel's order.
pub fn search_frame(
    detector: &Detector,
    project: &Project,
    index: usize,
    options: &DetectionOptions,
    watcher: &dyn Watcher,
) -> Result<SearchedFrame, JobError> {
    let (reel, analysis) = (detector.reel(), detector.analysis_in_turn(index, watcher)?);
    let sensitivity = project.sensitivity(reel.number(index), reel.size());
    let flaws = analysis.flaws(options, &sensitivity);
    let left = analysis.left(options, &sensitivity, &flaws);
    Ok(SearchedFrame {
        number: reel.number(index),
        proposals: flaws.iter().map(Patch::of).collect(),
        left: left.into_iter().map(|(it, chance)| (Patch::of(&it), chance)).collect(),
        fingerprint: detector.frame(index).map(|frame| Fingerprint::of(reel, index, &frame)),
    })
}

pub struct Proposing<'a> {
    pub file: &'a Path,
    /// What the file starts as, if it does not exist.
    pub start: &'a Project,
    pub reel: &'a Reel,
    pub frames: Range<usize>,
    pub method: DetectionMethod,
    pub options: DetectionOptions,
    /// These are given to the project, whether it is new or not.
    pub corrections: Vec<(u64, bool)>,
    pub sound: Option<SoundFile>,
}

#[derive(Debug, Default)]
pub struct Proposed {
    /// How many frames, from the first of the range on, are searched, graded and in the project.
    pub frames: usize,
    pub spots: usize,
    /// By the frames' numbers.
    pub unreadable: BTreeMap<u64, JobError>,
    pub was_cancelled: bool,
    /// Whether a window has had the project open, and so does not show what was found.
    pub was_open: bool,
}

/// What is still to be added to the project.
struct Pending {
    /// How many frames are done, those here included.
    frames: usize,
    batch: SearchBatch,
    saved_at: Instant,
}

impl Proposing<'_> {
    /// Replaces the proposals of the frames in the range. Marks and verdicts stay.
    pub fn run(&self, watcher: &dyn Watcher) -> Result<Proposed, JobError> {
        let stored = self.file.exists().then(|| Project::load(self.file)).transpose()?;
        let batch = SearchBatch {
            corrections: self.corrections.clone(),
            sound: self.sound.clone(),
            ..self.empty_batch(SearchSettings::of(stored.as_ref().unwrap_or(self.start)))
        };
        let mut pending = Pending { frames: 0, batch, saved_at: Instant::now() };
        let mut proposed = Proposed::default();
        let outcome = self.search(&mut pending, &mut proposed, watcher);
        // What was found is kept whatever stopped the search.
        if pending.frames > proposed.frames {
            self.save(&mut pending, &mut proposed)?;
        }
        proposed.was_cancelled = watcher.cancelled() && proposed.frames < self.frames.len();
        if proposed.was_cancelled { Ok(proposed) } else { outcome.map(|()| proposed) }
    }

    fn empty_batch(&self, replacing: SearchSettings) -> SearchBatch {
        SearchBatch {
            reading: self.reel.reading().clone(),
            is_numbered_by_clock: self.reel.is_numbered_by_clock(),
            size: Some(self.reel.size()),
            settings: SearchSettings { detection: self.options, ..SearchSettings::of(self.start) },
            replacing,
            ..SearchBatch::default()
        }
    }

    /// Finishes one window after another: its proposals, their confidence, and its cuts.
    fn search(
        &self,
        pending: &mut Pending,
        proposed: &mut Proposed,
        watcher: &dyn Watcher,
    ) -> Result<(), JobError> {
        let Loaded { mut project, findings, .. } = self.save(pending, proposed)?;
        project.area = self.start.area.or(project.area);
        project.cuts.extend(self.corrections.iter().copied());
        let reel = open_source(&project)?.with_facts(self.start.facts.or(project.facts));
        // A new search replaces what was proposed on other pictures, but not what was done by hand.
        let is_by_hand = project.marks.next_id() > 0 || project.verdicts.numbers().next().is_some();
        let change = SourceChange::find(&project, &reel, &self.frames);
        if let Some(change) = change.filter(|it| is_by_hand || matches!(it, SourceChange::Renumbered { .. }))
        {
            return Err(change.refusal(&reel));
        }
        let imported = project.imported.as_ref().map(|masks| open_imported(masks, &reel)).transpose()?;
        let mut marked = Arc::new(Marked::new(&project, reel.clone(), imported.clone()));
        let start = Job { naming: Naming::ByPlace, ..Job::assembled(marked.clone(), reel.clone(), None) };
        let setup = DetectorSetup::new(self.method, &self.options, start.area);
        let detector = Detector::of(&start, setup);
        let mut unsearched = self.frames.clone().peekable();
        let mut batches =
            CutBatch::unsearched(&reel, start.area, &findings.cuts, self.frames.clone()).peekable();

        for window in PlanWindow::covering(&start, self.frames.clone()) {
            while let Some(index) = unsearched.next_if(|&index| index < window.reach(&start).end) {
                match search_frame(&detector, &project, index, &self.options, watcher) {
                    Ok(found) => {
                        proposed.spots += found.proposals.len();
                        project.proposals.set_list(found.number, found.proposals.clone());
                        pending.batch.frames.push(found);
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
            // A batch waits until the detector has been through it, since the survey then has its cuts.
            while let Some(first) = batches.next_if(|&first| {
                first + shots::BATCH + motion::DISSOLVE_REACH <= frames.end || frames.end == self.frames.end
            }) {
                pending.batch.cuts.add(&CutBatch::search(&start, first, watcher)?.0);
            }
            watcher.go_on()?;
            pending.batch.confidence.extend(graded);
            pending.frames = frames.end - self.frames.start;
            watcher.progress(Progress::of(pending.frames, self.frames.len()));
            if pending.saved_at.elapsed() > BETWEEN_SAVES {
                project.proposals = self.save(pending, proposed)?.project.proposals;
            }
        }
        Ok(())
    }

    /// Adds what is pending to the project as it now is on disk, or leaves it beside one that a window has open.
    /// Returns the project with it.
    fn save(&self, pending: &mut Pending, proposed: &mut Proposed) -> Result<Loaded, JobError> {
        let (_turn, locks) = (Lock::queue_for(self.file)?, Locks::default());
        let opened = match self.file.exists() {
            true => ProjectFile::open(self.file, &locks).map(|(file, it)| (file, it.project, it.findings)),
            false => ProjectFile::create(self.file, &locks)
                .map(|file| (file, self.start.clone(), Findings::default())),
        };
        match opened {
            Err(error) if error.is_locked() => {
                self.check_reel(&Project::load(self.file)?)?;
                proposed.was_open = true;
                if pending.frames > proposed.frames
                    || !pending.batch.corrections.is_empty()
                    || pending.batch.sound.is_some()
                {
                    pending.batch.leave_for(self.file)?;
                }
            }
            opened => {
                let (mut file, mut project, mut findings) = opened?;
                self.check_reel(&project)?;
                pending.batch.add_to(&mut project, &mut findings);
                file.save(&project, &findings)?;
            }
        }
        (pending.batch, pending.saved_at, proposed.frames) =
            (self.empty_batch(pending.batch.replacing), Instant::now(), pending.frames);
        // Read back, so that the paths are as a window will find them, and the lists stay on disk.
        Ok(Loaded::from(self.file)?)
    }

    fn check_reel(&self, project: &Project) -> Result<(), JobError> {
        let is_ours = |theirs: Reel| {
            self.reel.is_source(&theirs.path(0))
                && theirs.len() == self.reel.numbered_by_count().as_stored().len()
        };
        if media::is_same_file(&project.source, self.reel.location())
            || Reel::open(&project.source).is_ok_and(is_ours)
        {
            let why = format!("this project works on {}; choose another name", project.reading.in_words());
            return if project.is_numbered_by_clock != self.reel.is_numbered_by_clock() {
                let why =
                    "this project numbers its frames by the video's clock; give it in the place of the video";
                Err(JobError::refused(self.file, why))
            } else if project.reading == *self.reel.reading() {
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

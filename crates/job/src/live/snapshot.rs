//! A project at one moment, and the jobs that the window makes of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;

use super::delivery::NewFrameDoubts;
use crate::chain::{
    Clip, FrameDoubt, Naming, PlanWindow, Rendered, Repairs, ShotAnalyses, ShotAnalysis, WholeFrameStage,
    overlap,
};
use crate::recipes::ByShot;
use crate::review::Review;
use crate::{Job, JobError, Marked, MaskSource, Watcher};
use detect::Sensitivity;
use energy::Mode;
use media::{Masks, Reel};
use ops::Mapping;
use project::{Layer, Mark, Markup, Project, RevealSource};
use raster::{Frame, Mask, Rect};
use solve::Settings;
use store::{Key, Store};

/// How many shots' analyses are held.
const SHOTS: usize = 256;

/// A project between two edits, with its files open.
pub struct Snapshot {
    pub(super) job: Arc<Job>,
    marked: Arc<Marked>,
    /// How many edits lie behind it.
    edits: u64,
    /// Set once there is a later one.
    pub(super) superseded: Arc<AtomicBool>,
    /// Shared with the snapshots before and after it.
    analyses: ShotAnalyses,
    /// [`Self::unrepaired`], once it has been asked for.
    unrepaired: OnceLock<Arc<Self>>,
    /// In that one, the job that the analyses were made for.
    analysed_for: Option<Arc<Job>>,
    pub(super) delivered: OnceLock<Result<Reel, String>>,
    pub(super) doubts: NewFrameDoubts,
}

impl Snapshot {
    /// Has none of the project's imported masks yet. No file is read.
    pub fn new(project: &Project, reel: Reel, store: Store) -> Self {
        let marked = Arc::new(Marked::new(project, reel.clone(), None));
        let job = Job { store, naming: Naming::ByPlace, ..Job::assembled(marked.clone(), reel, None) };
        Self {
            job: job.into(),
            marked,
            edits: 0,
            superseded: Arc::default(),
            analyses: ShotAnalyses::new(SHOTS),
            unrepaired: OnceLock::new(),
            analysed_for: None,
            delivered: OnceLock::new(),
            doubts: NewFrameDoubts::default(),
        }
    }

    /// The snapshot that follows, at the cost of what has changed. `imported` must be the project's
    /// imported masks, opened for the `reading`-th time.
    pub fn edited(&self, project: &Project, imported: Option<Masks>, reading: u64) -> Self {
        self.superseded.store(true, Ordering::Relaxed);
        let marked = Arc::new(self.marked.edited(project, imported, reading));
        Self {
            job: self.job_of(marked.clone()).into(),
            marked,
            edits: self.edits + 1,
            superseded: Arc::default(),
            analyses: self.analyses.clone(),
            unrepaired: OnceLock::new(),
            analysed_for: None,
            delivered: OnceLock::new(),
            doubts: self.doubts.clone(),
        }
    }

    /// The same project with nothing marked for repair. Its [`Self::finished`] frames are the source's, through the
    /// same operations.
    pub fn unrepaired(&self) -> Arc<Self> {
        let make = || {
            let marked =
                Arc::new(Marked::new(&self.project().without_repairs(), self.job.reel.clone(), None));
            Arc::new(Self {
                job: self.job_of(marked.clone()).into(),
                marked,
                edits: self.edits,
                superseded: self.superseded.clone(),
                analyses: self.analyses.clone(),
                unrepaired: OnceLock::new(),
                analysed_for: Some(self.job.clone()),
                delivered: OnceLock::new(),
                doubts: NewFrameDoubts::default(),
            })
        };
        self.unrepaired.get_or_init(make).clone()
    }

    pub fn is_unrepaired(&self) -> bool {
        self.analysed_for.is_some()
    }

    fn job_of(&self, marked: Arc<Marked>) -> Job {
        let job = Job::assembled(marked, self.job.reel.clone(), Some((&self.job, self.project())));
        Job { store: self.job.store.clone(), naming: Naming::ByPlace, ..job }
    }

    pub fn job(&self) -> &Arc<Job> {
        &self.job
    }

    /// A frame as it would be repaired with one more mark. It stops at the next edit.
    pub fn trying(&self, index: usize, mark: Mark) -> Result<Arc<Frame>, JobError> {
        let job = self.job_of(self.marked.with(mark).into());
        let outcome =
            Repairs::tolerant(&job).finished(index, false, &*self.superseded)?.map(|kept| kept.outcome);
        Rendered { outcome, ..Rendered::default() }.frame(&job, index)
    }

    /// What a reveal on a frame would paint from, if there is such a picture.
    pub fn ghost(&self, index: usize, from: RevealSource) -> Result<Option<Frame>, JobError> {
        Repairs::tolerant(&self.job).ghost(index, from, &())
    }

    /// Tells it from the snapshots before and after it.
    pub fn edits(&self) -> u64 {
        self.edits
    }

    pub fn review(&self) -> Review<'_> {
        Review::new(&self.job, &self.marked)
    }

    pub fn project(&self) -> &Project {
        &self.marked.project
    }

    /// This may read the project's database.
    pub fn markup(&self, index: usize) -> Result<Markup<'_>, project::ProjectError> {
        self.project().markup(self.job.reel.number(index), self.job.reel.size(), Layer::Actual)
    }

    pub fn sensitivity(&self, index: usize) -> Sensitivity {
        self.marked.sensitivity(index)
    }

    /// Changes whenever anything does that is marked on the frame.
    pub fn marks_key(&self, index: usize) -> Key {
        self.job.marks_key(index)
    }

    /// Whether the frame is known to have nothing at all marked on it.
    pub fn is_blank(&self, index: usize) -> bool {
        !self.is_lost(index) && self.marked.is_blank(index)
    }

    /// How many of these frames may be damaged. Only a frame's mask can say for certain.
    pub fn marked(&self, frames: Range<usize>) -> usize {
        self.marked.count(frames.clone())
            + self.lost(frames).filter(|&at| !self.marked.may_have_damage(at)).count()
    }

    /// The frames among these that are marked as lost.
    pub fn lost(&self, frames: Range<usize>) -> impl Iterator<Item = usize> {
        self.job.lost.range(frames).copied()
    }

    pub fn is_lost(&self, index: usize) -> bool {
        self.job.lost.contains(&index)
    }

    /// All that may change in a frame. This may read a file.
    pub fn mask(&self, index: usize) -> Result<Option<Mask>, JobError> {
        self.job.changeable(index)
    }

    /// Whether any shot is denoised, or has a whole-frame operation on.
    pub fn changes_whole_frames(&self) -> bool {
        self.job.recipes.has_operations()
            || self.job.recipes.settings.all().any(|it| it.energy.mode == Mode::Denoise)
    }

    /// Whether a whole-frame operation is on for the frame.
    fn has_operations(&self, index: usize) -> bool {
        !self.job.recipes.operations.at(index).is_empty()
    }

    /// Whether one is on, and the frame's shot has been analysed, so that it can be [`Self::finished`].
    pub fn is_processed(&self, index: usize) -> bool {
        self.analysis(index).is_some()
    }

    pub fn awaits_analysis(&self, index: usize) -> bool {
        self.has_operations(index) && !self.is_processed(index)
    }

    /// That of the frame's shot, if it is at hand.
    pub fn analysis(&self, index: usize) -> Option<Arc<ShotAnalysis>> {
        self.has_operations(index).then(|| self.analyses.known(&self.job, index))?
    }

    /// Reads the frame's whole shot. Later snapshots have the result too, for as long as it suits them.
    pub fn analyse(&self, index: usize, watcher: &dyn Watcher) -> Result<(), JobError> {
        let repairs = Repairs::new(&self.job);
        self.job.answer(watcher, |ask| self.analyses.ask(&repairs, index, index, watcher, ask).map(drop))
    }

    /// The frame as an export writes it. This may repair the frames around it, and stops at the next edit.
    pub fn finished(&self, index: usize) -> Result<Arc<Frame>, JobError> {
        self.stage(index).render(index, &*self.superseded)?.frame(&self.job, index)
    }

    /// The part of a frame that the operations work on, and for each that moves it, in order, where it takes each pixel
    /// of that part from. No file is read.
    pub fn moves(&self, index: usize) -> Option<(Rect, Vec<Mapping>)> {
        self.analysis(index).map(|analysis| (analysis.area, self.stage(index).moves(&analysis, index)))
    }

    /// What the operations have to say of a frame with its marks. Like [`Self::finished`], it may repair those around.
    pub fn frame_doubts(&self, index: usize) -> Result<Vec<FrameDoubt>, JobError> {
        self.stage(index).frame_doubts(index, &*self.superseded)
    }

    pub(super) fn stage(&self, index: usize) -> WholeFrameStage<'_> {
        let lent = self.analysed_for.as_ref().and_then(|job| self.analyses.known(job, index));
        let analyses =
            lent.map_or_else(|| self.analyses.clone(), |lent| ShotAnalyses::lending(&lent, &self.job));
        WholeFrameStage::new(&self.job, analyses, index)
    }
}

/// A snapshot with the settings to repair it by. Clones are cheap.
#[derive(Clone)]
pub struct LiveJob {
    pub(super) snapshot: Arc<Snapshot>,
    pub(super) job: Arc<Job>,
    /// The settings that take the place of the project's and its shots', if any do.
    trial: Option<Settings>,
    /// The windows that have been asked about, by their first frames.
    windows: Arc<Mutex<BTreeMap<usize, Arc<Keyed>>>>,
    /// Those of [`Self::frame_key`] that have been asked for.
    frames: Arc<Mutex<BTreeMap<(usize, bool), Key>>>,
}

/// A window and its keys.
pub(super) struct Keyed {
    pub window: PlanWindow,
    /// Of its frames and settings, whatever the damage is.
    pub slot: Key,
    /// [`PlanWindow::key`], of the ground.
    pub key: Key,
}

impl LiveJob {
    /// The job that an export runs.
    pub fn new(snapshot: &Arc<Snapshot>) -> Self {
        Self {
            snapshot: snapshot.clone(),
            job: snapshot.job.clone(),
            trial: None,
            windows: Arc::default(),
            frames: Arc::default(),
        }
    }

    /// The same with other settings for every shot.
    pub fn trying(snapshot: &Arc<Snapshot>, settings: Settings) -> Self {
        let mut job = Job::clone(&snapshot.job);
        job.recipes.settings = ByShot::uniform(settings);
        Self { job: job.into(), trial: Some(settings), ..Self::new(snapshot) }
    }

    /// The settings on trial; none for the project's own.
    pub fn trial(&self) -> Option<Settings> {
        self.trial
    }

    pub fn settings_at(&self, index: usize) -> Settings {
        *self.job.recipes.settings.at(index)
    }

    /// The frames that are solved together with the one at `index`.
    pub fn window_of(&self, index: usize) -> Range<usize> {
        self.keyed(index).window.frames.clone()
    }

    /// How many of these frames may come out different from the source.
    pub fn to_restore(&self, frames: Range<usize>) -> usize {
        let (mut count, mut next) = (0, frames.start);
        while next < frames.end {
            let (span, settings) = self.job.recipes.settings.around(next, self.job.reel.len());
            let part = overlap(&span, &frames);
            next = span.end;
            count +=
                if settings.energy.mode == Mode::Denoise { part.len() } else { self.snapshot.marked(part) };
        }
        count
    }

    /// Stands for all that decides a frame, without reading a file. One that is rebuilt draws on `far` frames too.
    pub(super) fn frame_key(&self, index: usize, far: bool) -> Key {
        let of = |index: usize, far: bool| {
            let keyed = self.keyed(index);
            let near = keyed.window.narrowed(index..index + 1).read(&self.job, far);
            let edited = near.filter(|&at| self.job.is_edited(at)).map(|at| self.job.damage_key(at));
            Key::of((keyed.key, Vec::from_iter(edited), self.job.handwork_key(index)))
        };
        let mut frames = self.frames.lock();
        *frames.entry((index, far)).or_insert_with(|| {
            let lenders = self.job.lenders(index).into_iter().map(|at| of(at, true));
            Key::of((of(index, far), Vec::from_iter(lenders)))
        })
    }

    /// Stands for all that decides a frame, and the picture that a reveal on it would paint from.
    pub fn key_with(&self, index: usize, from: Option<RevealSource>) -> Key {
        let lender = from.and_then(|from| self.job.lender(index, from));
        Key::of((index, from, self.frame_key(index, true), lender.map(|at| self.frame_key(at, true))))
    }

    pub(super) fn keyed(&self, index: usize) -> Arc<Keyed> {
        let mut windows = self.windows.lock();
        match windows.range(..=index).next_back() {
            Some((_, known)) if known.window.frames.contains(&index) => known.clone(),
            _ => {
                let window = PlanWindow::of(&self.job, index);
                let (slot, key) = (
                    Key::of((Key::of_data(&window.settings), &window.frames)),
                    window.key(&self.job.ground()),
                );
                windows.entry(window.frames.start).or_insert(Keyed { window, slot, key }.into()).clone()
            }
        }
    }
}

impl PartialEq for LiveJob {
    fn eq(&self, other: &Self) -> bool {
        self.trial == other.trial && Arc::ptr_eq(&self.snapshot, &other.snapshot)
    }
}

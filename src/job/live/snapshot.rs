//! A project at one moment, and the jobs that the window makes of it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use crate::detect::Sensitivity;
use crate::energy::Mode;
use crate::job::chain::{self, Naming, Window, overlap};
use crate::job::recipes::ByShot;
use crate::job::review::Review;
use crate::job::{Job, JobError, Marked, MaskSource};
use crate::media::{Masks, Reel};
use crate::project::{self, Markup, Project};
use crate::raster::{Frame, Mask};
use crate::solve::Settings;
use crate::store::{Key, Store};

/// A project between two edits, with its files open.
pub struct Snapshot {
    pub(super) job: Arc<Job>,
    marked: Arc<Marked>,
    /// How many edits lie behind it.
    edits: u64,
    /// Set once there is a later one.
    superseded: AtomicBool,
}

impl Snapshot {
    /// Has none of the project's imported masks yet. No file is read.
    pub fn new(project: &Project, reel: Reel, store: Store) -> Self {
        Self::of(Marked::new(project, reel.clone(), None), reel, store, 0)
    }

    /// The snapshot that follows, at the cost of what has changed. `imported` must be the project's
    /// imported masks, opened for the `reading`-th time.
    pub fn edited(&self, project: &Project, imported: Option<Masks>, reading: u64) -> Self {
        self.superseded.store(true, Ordering::Relaxed);
        let marked = self.marked.edited(project, imported, reading);
        Self::of(marked, self.job.reel.clone(), self.job.store.clone(), self.edits + 1)
    }

    fn of(marked: Marked, reel: Reel, store: Store, edits: u64) -> Self {
        let marked = Arc::new(marked);
        let job = Job { store, naming: Naming::ByPlace, ..Job::assembled(marked.clone(), reel) };
        Self { job: job.into(), marked, edits, superseded: false.into() }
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
    pub fn markup(&self, index: usize) -> Result<Markup<'_>, project::Error> {
        self.project().markup(self.job.reel.number(index), self.job.reel.size())
    }

    pub fn sensitivity(&self, index: usize) -> Sensitivity {
        self.marked.sensitivity(index)
    }

    /// Changes whenever the frame's damage or protection does.
    pub fn damage_key(&self, index: usize) -> Key {
        self.job.damage_key(index)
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

    /// This may read a file.
    pub fn mask(&self, index: usize) -> Result<Option<Mask>, JobError> {
        Ok(self.job.damage(index)?.mask(self.job.reel.size()))
    }

    /// Whether any shot is denoised, or has a whole-frame operation on.
    pub fn changes_whole_frames(&self) -> bool {
        self.job.recipes.has_operations()
            || self.job.recipes.settings.all().any(|it| it.energy.mode == Mode::Denoise)
    }

    /// Whether a whole-frame operation is on for the frame.
    pub fn is_processed(&self, index: usize) -> bool {
        !self.job.recipes.operations.at(index).is_empty()
    }

    /// The frame as an export writes it. This may read and repair its whole shot, and stops at
    /// the next edit.
    pub fn finished(&self, index: usize) -> Result<Arc<Frame>, JobError> {
        chain::chain(&self.job).render(index, &self.superseded)?.frame(&self.job, index)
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
}

/// A window and its keys.
pub(super) struct Keyed {
    pub window: Window,
    /// Of its frames and settings, whatever the damage is.
    pub slot: Key,
    /// [`Window::key`]
    pub key: Key,
}

impl LiveJob {
    /// The job that an export runs.
    pub fn new(snapshot: &Arc<Snapshot>) -> Self {
        Self { snapshot: snapshot.clone(), job: snapshot.job.clone(), trial: None, windows: Arc::default() }
    }

    /// The same with other settings for every shot.
    pub fn trying(snapshot: &Arc<Snapshot>, settings: Settings) -> Self {
        let mut job = Job::clone(&snapshot.job);
        job.recipes.settings = ByShot { reel: settings, shots: Vec::new() };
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

    pub(super) fn keyed(&self, index: usize) -> Arc<Keyed> {
        let mut windows = self.windows.lock().unwrap_or_else(PoisonError::into_inner);
        match windows.range(..=index).next_back() {
            Some((_, known)) if known.window.frames.contains(&index) => known.clone(),
            _ => {
                let window = Window::of(&self.job, index);
                let (slot, key) =
                    (Key::of((Key::of_data(&window.settings), &window.frames)), window.key(&self.job));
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

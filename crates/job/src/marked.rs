//! A project as a job's source of masks.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::{Job, JobError, MaskSource, dirt, indices, stray_work};
use detect::{DetectionOptions, Sensitivity};
use media::{Masks, Reel};
use project::{Effect, Fingerprint, Layer, Mark, Patch, Project, Protection};
use raster::{Frame, Marking, Mask, Run};
use store::{Cacheable, Key, Store};

/// For how many frames the keys are forgotten at once.
const BLOCK: usize = 256;

/// Imported masks with all that the project lays over them.
#[derive(Clone)]
pub struct Marked {
    reel: Reel,
    pub project: Project,
    pub(super) imported: Option<Masks>,
    /// Stands for the imported masks' files.
    import: Key,
    /// For each frame, whether they may have damage there.
    covered: Arc<[bool]>,
    /// For each frame, whether any mark, proposal or verdict may change it.
    painted: Arc<[bool]>,
    /// For each frame and for the reel's end, how many before it are either.
    counts: Arc<[u32]>,
    keys: Arc<[Arc<KeyBlock>]>,
}

/// The keys of those frames that have been asked about.
type KeyBlock = OnceLock<Vec<OnceLock<Keys>>>;

struct Keys {
    ground: Option<Key>,
    actual: Option<Key>,
    handwork: Option<Key>,
    /// Whether a mark is for dirt only.
    is_generous: bool,
}

/// An imported mask in the store, where it saves reading its file again for each stroke.
struct Imported(Vec<Run>);

impl Cacheable for Imported {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

impl Marked {
    /// `imported` must be the project's imported masks, opened. No file is read.
    pub fn new(project: &Project, reel: Reel, imported: Option<Masks>) -> Self {
        let (len, none) = (reel.len(), Arc::<[bool]>::from(vec![false; reel.len()]));
        let bare = Self {
            reel,
            project: Project::default(),
            imported: None,
            import: Key::default(),
            covered: none.clone(),
            painted: none,
            counts: Arc::default(),
            keys: (0..len.div_ceil(BLOCK)).map(|_| Arc::default()).collect(),
        };
        bare.edited(project, imported, 0)
    }

    /// The same after an edit, which costs nothing if it touched no frame. `reading` counts how often the mask
    /// files have been opened afresh, since they may have changed meanwhile.
    pub fn edited(&self, project: &Project, imported: Option<Masks>, reading: u64) -> Self {
        let files = imported.as_ref().and(project.imported.as_ref());
        let import = Key::of(files.map(|files| (&files.path, Key::of_data(&files.options), reading)));
        self.following(Self { project: project.clone(), imported, import, ..self.clone() })
    }

    /// The same with one more mark.
    pub fn with(&self, mark: Mark) -> Self {
        let mut next = self.clone();
        next.project.marks.push(mark);
        self.following(next)
    }

    /// Brings all that `next` still shares with this up to date.
    fn following(&self, mut next: Self) -> Self {
        let (project, import) = (&next.project, next.import);
        let changed = project.changed_frames(&self.project);
        if changed.is_empty() && import == self.import {
            return next;
        }
        let mut touched = vec![false; self.reel.len()];
        changed.into_iter().for_each(|numbers| touched[indices(&self.reel, numbers)].fill(true));
        let (painted, keys) = (Arc::make_mut(&mut next.painted), Arc::make_mut(&mut next.keys));
        for (block, frames) in touched.chunks(BLOCK).enumerate().filter(|(_, frames)| frames.contains(&true))
        {
            keys[block] = Arc::default();
            for index in (block * BLOCK..).zip(frames).filter_map(|(index, touched)| touched.then_some(index))
            {
                let number = self.reel.number(index);
                painted[index] = project.proposals.key(number).or(project.verdicts.key(number)).is_some()
                    || project.marks.on(number).iter().any(|(_, mark)| mark.effect.changes_pixels());
            }
        }
        if import != self.import {
            let covers = |index| next.imported.as_ref().is_some_and(|masks| masks.may_have_damage(index));
            next.covered = (0..self.reel.len()).map(covers).collect();
        }
        let counts = next.painted.iter().zip(&*next.covered).scan(0, |count, (a, b)| {
            *count += u32::from(a | b);
            Some(*count)
        });
        Self { counts: [0].into_iter().chain(counts).collect(), ..next }
    }

    /// How many of these frames may be damaged. Only a frame's mask can say for certain.
    pub fn count(&self, frames: Range<usize>) -> usize {
        (self.counts[frames.end] - self.counts[frames.start]) as usize
    }

    /// Whether nothing at all is marked on a frame, protection included.
    pub fn is_blank(&self, index: usize) -> bool {
        !self.may_have_damage(index) && self.keys(index).actual.is_none()
    }

    /// Remembers which picture a frame had when it was first worked on. `reel` is the job's.
    pub(crate) fn note_picture(&self, reel: &Reel, index: usize, frame: &Frame) {
        let (number, observed) = (reel.number(index), &self.project.observed);
        if !observed.has_fingerprint(number) && self.project.has_work_on(number) {
            observed.set_fingerprint(number, Some(&Fingerprint::of(reel, index, frame)));
        }
    }

    /// Stands for the handwork on the frame of this number, if it has any.
    pub(crate) fn handwork_key(&self, number: u64) -> Option<Key> {
        self.reel
            .index_of(number)
            .map_or_else(|| self.project.handwork_key(number), |index| self.keys(index).handwork)
    }

    fn keys(&self, index: usize) -> &Keys {
        let block = self.keys[index / BLOCK].get_or_init(|| (0..BLOCK).map(|_| OnceLock::new()).collect());
        block[index % BLOCK].get_or_init(|| {
            let (project, number) = (&self.project, self.reel.number(index));
            Keys {
                ground: project.markup_key(number, Layer::Ground),
                actual: project.markup_key(number, Layer::Actual),
                handwork: project.handwork_key(number),
                is_generous: project.marks.on(number).iter().any(|(_, mark)| mark.effect == Effect::Dirt),
            }
        })
    }

    /// A frame's damage, by its number, with more spots proposed where the project has none.
    pub(super) fn also_proposing(
        &self,
        number: u64,
        job: &Job,
        found: Vec<Patch>,
    ) -> Result<Option<Marking>, JobError> {
        self.reel.index_of(number).map_or(Ok(None), |index| self.marking_with(index, job, found))
    }

    fn marking_with(&self, index: usize, job: &Job, found: Vec<Patch>) -> Result<Option<Marking>, JobError> {
        let (imported, number) = (self.imported_mask(index, &job.store)?, self.reel.number(index));
        if imported.is_none() && !self.painted[index] && found.is_empty() {
            return Ok(None);
        }
        let markup = self.project.markup(number, self.reel.size(), job.layer)?.also_proposing(found);
        let regions = markup.generous().map(|region| region.zip(job.reel.index_of(number)));
        let within = |(region, index)| dirt::within(job, &self.project, index, &region);
        let found = regions.map(|place| place.map_or(Ok(Vec::new()), within));
        Ok(Some(markup.marked(imported, &found.collect::<Result<Vec<_>, _>>()?)))
    }

    fn imported_mask(&self, index: usize, store: &Store) -> Result<Option<Mask>, JobError> {
        let Some(masks) = self.imported.as_ref().filter(|_| self.covered[index]) else { return Ok(None) };
        let key = Key::of((self.import, self.reel.number(index), self.reel.transfer()));
        if let Some(Imported(runs)) = store.get(key).as_deref() {
            return Ok((!runs.is_empty()).then(|| Mask::of_runs(self.reel.size(), runs)));
        }
        let mask = masks.mask(index)?;
        if store.budget() > 0 {
            store.insert::<Imported>(key, Imported(mask.as_ref().map_or(Vec::new(), Mask::runs)));
        }
        Ok(mask)
    }
}

impl MaskSource for Marked {
    fn marking(&self, index: usize, job: &Job) -> Result<Option<Marking>, JobError> {
        self.marking_with(index, job, Vec::new())
    }

    fn marked(&self) -> Option<&Marked> {
        Some(self)
    }

    fn detection(&self) -> DetectionOptions {
        self.project.detection
    }

    fn sensitivity(&self, index: usize) -> Sensitivity {
        self.project.sensitivity(self.reel.number(index), self.reel.size())
    }

    fn key(&self, index: usize, layer: Layer) -> Key {
        let keys = self.keys(index);
        let markup = if layer == Layer::Ground { keys.ground } else { keys.actual };
        let near = || {
            self.reel.number(index.saturating_sub(dirt::REACH))
                ..=self.reel.number((index + dirt::REACH).min(self.reel.len() - 1))
        };
        let cuts =
            (keys.is_generous && markup.is_some()).then(|| Vec::from_iter(self.project.cuts.range(near())));
        Key::of((self.import, markup, cuts.filter(|cuts| !cuts.is_empty())))
    }

    fn protection(&self, index: usize, layer: Layer) -> Protection {
        self.project.protection(self.reel.number(index), self.reel.size(), layer)
    }

    fn may_have_damage(&self, index: usize) -> bool {
        self.painted[index] || self.covered[index]
    }

    fn is_source(&self, path: &Path) -> bool {
        self.imported.as_ref().is_some_and(|masks| masks.is_source(path))
    }

    fn warnings(&self) -> Vec<String> {
        self.imported.iter().flat_map(Masks::warnings).chain(stray_work(&self.project, &self.reel)).collect()
    }
}

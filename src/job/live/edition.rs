//! A project at one moment, stamped so that any change to any frame shows at once.

use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use crate::energy::Mode;
use crate::job::from_project::indices;
use crate::job::{Job, JobError};
use crate::media::{Masks, Reel};
use crate::project::{Markup, Project};
use crate::raster::Mask;
use crate::solve::Settings;

/// The damage of a reel, as a project has it between two edits.
pub struct Edition {
    pub(super) job: Job,
    project: Project,
    /// Running totals from the first frame on, so that any range costs one subtraction.
    totals: Vec<Total>,
    /// Changes when mask files are read afresh, since they may have been edited meanwhile.
    reading: u64,
}

#[derive(Clone, Copy, Default)]
struct Total {
    stamps: u64,
    marked: usize,
}

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// For values that hold floats. Their debug form is exact, and misses no field added later.
fn hash_as_text(value: &impl Debug) -> u64 {
    hash(format!("{value:?}"))
}

impl Edition {
    /// `imported` must be the project's imported masks, opened. No file is read.
    pub fn new(project: &Project, reel: Reel, imported: Option<Masks>) -> Self {
        let mut stamp = imported.as_ref().map_or(0, |_| hash_as_text(&project.imported));
        let job = Job::assembled(project, reel, imported);
        let mut steps = vec![0_u64; job.reel.len() + 1];
        for (order, mark) in project.marks.iter().enumerate() {
            let (frames, step) =
                (indices(&job.reel, mark.numbers()), hash((order, mark.effect, &mark.shape)));
            steps[frames.start] = steps[frames.start].wrapping_add(step);
            steps[frames.end] = steps[frames.end].wrapping_sub(step);
        }
        let proposals = project.proposals.iter().map(|(number, spots)| (number, hash(spots)));
        for (&number, step) in
            proposals.chain(project.verdicts.iter().map(|(number, all)| (number, hash(all))))
        {
            if let Some(index) = job.reel.index_of(number) {
                steps[index] = steps[index].wrapping_add(step);
                steps[index + 1] = steps[index + 1].wrapping_sub(step);
            }
        }
        let mut totals = vec![Total::default()];
        for index in 0..job.reel.len() {
            stamp = stamp.wrapping_add(steps[index]);
            let lost = job.lost.contains(&index);
            let marked = lost || job.masks.as_ref().is_some_and(|masks| masks.may_have_damage(index));
            let Total { stamps, marked: before } = totals[index];
            let own = if marked || stamp != 0 { hash((index, stamp, lost)) } else { 0 };
            totals.push(Total { stamps: stamps.wrapping_add(own), marked: before + usize::from(marked) });
        }
        Self { job, project: project.clone(), totals, reading: 0 }
    }

    /// Sets this apart from editions of any other `reading` of the mask files.
    pub fn of_reading(self, reading: u64) -> Self {
        Self { reading, ..self }
    }

    pub fn project(&self) -> &Project {
        &self.project
    }

    pub fn markup(&self, index: usize) -> Markup<'_> {
        self.project.markup(self.job.reel.number(index), self.job.reel.size())
    }

    /// Changes whenever the damage or the protection of any of these frames does.
    pub fn stamp(&self, frames: Range<usize>) -> u64 {
        let marks = self.totals[frames.end].stamps.wrapping_sub(self.totals[frames.start].stamps);
        marks.wrapping_add(self.reading * self.marked(frames) as u64)
    }

    /// How many of these frames may be damaged. Only a frame's mask can say for certain.
    pub fn marked(&self, frames: Range<usize>) -> usize {
        self.totals[frames.end].marked - self.totals[frames.start].marked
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
}

/// An edition with the settings to repair it by. Clones are cheap.
#[derive(Clone)]
pub struct Take {
    pub(super) edition: Arc<Edition>,
    pub(super) job: Arc<Job>,
    /// Stands for all that decides a result, apart from the damage.
    id: u64,
}

impl Take {
    pub fn new(edition: &Arc<Edition>, settings: Settings) -> Self {
        let id = hash((hash_as_text(&settings), &edition.job.cuts));
        Self { edition: edition.clone(), job: Arc::new(Job { settings, ..edition.job.clone() }), id }
    }

    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn settings(&self) -> Settings {
        self.job.settings
    }

    /// The frames that are solved together with the one at `index`.
    pub fn window_of(&self, index: usize) -> Range<usize> {
        self.job.window_of(index)
    }

    /// How many of these frames may come out different from the source.
    pub fn to_restore(&self, frames: Range<usize>) -> usize {
        if self.job.settings.energy.mode == Mode::Denoise {
            frames.len()
        } else {
            self.edition.marked(frames)
        }
    }

    /// Stands for all the damage that may bear on the frame at `index`.
    pub(super) fn stamp(&self, index: usize) -> u64 {
        self.edition.stamp(self.job.around(self.window_of(index), self.job.reach()))
    }

    /// Stands for the frame's own damage.
    pub(super) fn own_stamp(&self, index: usize) -> u64 {
        self.edition.stamp(index..index + 1)
    }
}

impl PartialEq for Take {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && Arc::ptr_eq(&self.edition, &other.edition)
    }
}

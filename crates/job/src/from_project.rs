//! The job that renders a project.

use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::sync::Arc;

use super::origin::{MaskOrigin, Origin};
use super::{Job, JobError, LONGEST_LOSS, Marked, shots};
use media::{Masks, MediaError, Reel};
use project::{ImportedMasks, Project};

impl Job {
    /// The job of the project that was read from `file`.
    pub fn of_saved(project: &Project, file: &Path) -> Result<Self, JobError> {
        let in_project = |cause| JobError::InProject { project: file.to_owned(), cause: Box::new(cause) };
        let mut job = Self::from_project(project).map_err(in_project)?;
        job.origin.name_project(Some(file), false);
        Ok(job)
    }

    /// Opens the files that a project names.
    pub fn from_project(project: &Project) -> Result<Self, JobError> {
        let reel = open_source(project)?;
        let imported = project.imported.as_ref().map(|masks| open_imported(masks, &reel)).transpose()?;
        Ok(Self::assembled(Arc::new(Marked::new(project, reel.clone(), imported)), reel, None))
    }

    /// The job on a video whose dropped frames have numbers, so that they can be rebuilt. It has no masks yet but a
    /// project's.
    pub fn numbered_by_clock(self) -> Result<Self, JobError> {
        let reel = self.reel.numbered_by_clock();
        let Some(marked) =
            self.marked().filter(|_| reel.is_numbered_by_clock() && !self.reel.is_numbered_by_clock())
        else {
            return Ok(Self { reel, ..self });
        };
        let project = Project { facts: reel.facts(), ..marked.project.numbered_by_clock(&self.reel) };
        let imported = project.imported.as_ref().map(|masks| open_imported(masks, &reel)).transpose()?;
        let job = Self::assembled(Arc::new(Marked::new(&project, reel.clone(), imported)), reel, None);
        let mut origin = self.origin;
        origin.searched = Default::default();
        Ok(Self {
            area: self.area,
            origin,
            reel: job.reel.clone().with_sound(self.reel.sound().cloned()),
            ..job
        })
    }

    /// The job for a project whose files are open already. It shares what it can with that of an `earlier` state.
    pub(super) fn assembled(marked: Arc<Marked>, reel: Reel, earlier: Option<(&Self, &Project)>) -> Self {
        let project = &marked.project;
        let reel = reel.with_facts(project.facts).with_sound(project.sound.clone());
        let masks =
            MaskOrigin::Project { imported: project.imported.as_ref().map(|masks| Box::new(masks.into())) };
        let blank = (Self::new(reel.clone()), Project::default());
        let (job, before) = earlier.unwrap_or((&blank.0, &blank.1));
        let lost = || project.lost.iter().filter_map(|&number| reel.index_of(number)).collect();
        Self {
            origin: Origin::new(masks),
            recipes: job.recipes.clone().following(&before.shots, project, &reel),
            cuts: if project.cuts == before.cuts {
                job.cuts.clone()
            } else {
                Arc::new(shots::corrections(project, &reel).collect())
            },
            area: project.area.filter(|area| area.fits(reel.size())),
            lost: if project.lost == before.lost { job.lost.clone() } else { Arc::new(lost()) },
            delivery: if project.delivery == before.delivery {
                job.delivery.clone()
            } else {
                project.delivery.clone().into()
            },
            masks: Some(marked.clone()),
            ..Self::new(reel)
        }
    }
}

/// Opens a project's source, and checks that the marks fit it.
pub fn open_source(project: &Project) -> Result<Reel, JobError> {
    let reel = Reel::open(&project.source)?.with_facts(project.facts).read_as(project.reading.clone())?;
    match project.size {
        Some(size) if size != reel.size() => {
            let why = format!("the frames are {}, but the project was made for {size}", reel.size());
            Err(JobError::refused(&project.source, why))
        }
        _ => match project.area.filter(|area| !area.fits(reel.size())) {
            Some(area) => {
                let why =
                    format!("the frames are {}, so the project's area {area} does not fit them", reel.size());
                Err(JobError::refused(&project.source, why))
            }
            None => with_missing_frames(&reel, project),
        },
    }
}

/// The reel as the project reads it, with a place for each missing frame that it has marked as lost, and for no other.
pub fn with_missing_frames(reel: &Reel, project: &Project) -> Result<Reel, JobError> {
    let counted = reel.numbered_by_count().read_as(project.reading.clone())?;
    let scanned = if project.is_numbered_by_clock { counted.numbered_by_clock() } else { counted };
    if project.lost.iter().all(|&number| scanned.index_of(number).is_some()) {
        return Ok(scanned);
    }
    Ok(scanned.with_gaps_filled(LONGEST_LOSS, &|number| project.lost.contains(&number))?)
}

pub fn open_imported(masks: &ImportedMasks, reel: &Reel) -> Result<Masks, MediaError> {
    match &masks.path {
        Some(path) => Masks::open(path, reel, masks.options),
        None => Masks::embedded(reel, masks.options),
    }
}

/// A warning, if some of a project's work lies on no frame of the reel.
pub fn stray_work(project: &Project, reel: &Reel) -> Option<String> {
    let Project { marks, proposals, verdicts, lost, cuts, shots, source, .. } = project;
    let single = proposals.numbers().chain(verdicts.numbers()).chain(lost.iter().chain(cuts.keys()).copied());
    let single = single.filter(|&number| reel.index_of(number).is_none()).map(|number| number..=number);
    let shots = shots.iter().map(|shot| shot.frames.0..=shot.frames.1);
    let spans = marks.iter().map(|mark| mark.numbers()).chain(shots).chain(single);
    let stray =
        spans.filter(|span| indices(reel, span.clone()).is_empty()).map(|span| *span.start()).min()?;
    let (first, last) = (reel.number(0), reel.number(reel.len() - 1));
    Some(format!(
        "{}: the project marks frames that are not here, the first being {stray}, and those marks are left \
         out; the reel's numbers run from {first} to {last}",
        source.display()
    ))
}

/// The positions of the frames with these numbers.
pub fn indices(reel: &Reel, numbers: RangeInclusive<u64>) -> Range<usize> {
    // Most reels count up by one, which needs no search.
    let (first, last) = (reel.number(0), reel.number(reel.len() - 1));
    if last - first == reel.len() as u64 - 1 {
        let position = |number: u64| (number.clamp(first, last + 1) - first) as usize;
        return position(*numbers.start())..position(numbers.end().saturating_add(1));
    }
    let count_while = |before: &dyn Fn(u64) -> bool| {
        let (mut low, mut high) = (0, reel.len());
        while low < high {
            let middle = low.midpoint(high);
            (low, high) = if before(reel.number(middle)) { (middle + 1, high) } else { (low, middle) };
        }
        low
    };
    count_while(&|number| number < *numbers.start())..count_while(&|number| number <= *numbers.end())
}

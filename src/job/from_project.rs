//! The job that renders a project.

use std::ops::{Range, RangeInclusive};
use std::path::Path;
use std::sync::Arc;

use super::origin::{self, Origin, Source};
use super::{Job, JobError, MaskSource};
use crate::media::{Masks, MediaError, Reel};
use crate::project::{Effect, ImportedMasks, Project};
use crate::raster::{Mask, Run};

impl Job {
    pub(super) fn open_project(file: &Path) -> Result<Self, JobError> {
        let mut job = Self::from_project(&Project::load(file)?)?;
        job.origin.project = Some(origin::spelling(file));
        Ok(job)
    }

    /// Opens the files that a project names.
    pub fn from_project(project: &Project) -> Result<Self, JobError> {
        let reel = open_source(project)?;
        let imported = project.imported.as_ref().map(|masks| open_imported(masks, &reel)).transpose()?;
        Ok(Self::assembled(project, reel, imported))
    }

    /// The job for a project whose files are open already.
    pub(super) fn assembled(project: &Project, reel: Reel, imported: Option<Masks>) -> Self {
        let reel = reel.with_facts(project.facts);
        let cuts = project.cuts.iter().filter_map(|(&number, &cut)| Some((reel.index_of(number)?, cut)));
        let masks =
            Source::Project { imported: project.imported.as_ref().map(|masks| Box::new(masks.into())) };
        Self {
            origin: Origin { masks, project: None },
            cuts: cuts.collect(),
            lost: project.lost.iter().filter_map(|&number| reel.index_of(number)).collect(),
            masks: Some(Arc::new(Marked::new(project, reel.clone(), imported))),
            ..Self::new(reel, project.settings)
        }
    }
}

/// Opens a project's source, and checks that the marks fit it.
pub fn open_source(project: &Project) -> Result<Reel, JobError> {
    let reel = Reel::open(&project.source)?.with_facts(project.facts);
    match project.size {
        Some(size) if size != reel.size() => {
            let why = format!("the frames are {}, but the project was made for {size}", reel.size());
            Err(JobError::refused(&project.source, why))
        }
        _ => Ok(reel),
    }
}

pub fn open_imported(masks: &ImportedMasks, reel: &Reel) -> Result<Masks, MediaError> {
    match &masks.path {
        Some(path) => Masks::open(path, reel, masks.options),
        None => Masks::embedded(reel, masks.options),
    }
}

/// A warning, if some of a project's work lies on no frame of the reel.
pub fn stray_work(project: &Project, reel: &Reel) -> Option<String> {
    let Project { marks, proposals, verdicts, lost, cuts, source, .. } = project;
    let single = proposals.keys().chain(verdicts.keys()).chain(lost).chain(cuts.keys());
    let spans = marks.iter().map(|mark| mark.numbers()).chain(single.map(|&number| number..=number));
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

/// Imported masks with all that the project lays over them.
struct Marked {
    reel: Reel,
    imported: Option<Masks>,
    project: Project,
    /// For each frame, whether any mark, proposal or verdict lies on it.
    painted: Vec<bool>,
}

impl Marked {
    fn new(project: &Project, reel: Reel, imported: Option<Masks>) -> Self {
        let mut painted = vec![false; reel.len()];
        for mark in project.marks.iter().filter(|mark| mark.effect == Effect::Paint) {
            painted[indices(&reel, mark.numbers())].fill(true);
        }
        let numbers = project.proposals.keys().chain(project.verdicts.keys());
        numbers.filter_map(|&number| reel.index_of(number)).for_each(|index| painted[index] = true);
        Self { reel, imported, project: project.clone(), painted }
    }
}

impl MaskSource for Marked {
    fn mask(&self, index: usize) -> Result<Option<Mask>, JobError> {
        let mut mask = self.imported.as_ref().map(|masks| masks.mask(index)).transpose()?.flatten();
        if mask.is_some() || self.painted[index] {
            mask = Some(self.project.markup(self.reel.number(index), self.reel.size()).damage(mask));
        }
        Ok(mask.filter(Mask::any))
    }

    fn protected(&self, index: usize) -> Vec<Run> {
        self.project.markup(self.reel.number(index), self.reel.size()).protected()
    }

    fn may_have_damage(&self, index: usize) -> bool {
        self.painted[index] || self.imported.as_ref().is_some_and(|masks| masks.may_have_damage(index))
    }

    fn is_source(&self, path: &Path) -> bool {
        self.imported.as_ref().is_some_and(|masks| masks.is_source(path))
    }

    fn warnings(&self) -> Vec<String> {
        self.imported.iter().flat_map(Masks::warnings).chain(stray_work(&self.project, &self.reel)).collect()
    }
}

//! Finds the dirt inside a generous mark.

use super::chain::SourceStage;
use super::{Job, JobError};
use detect::{DetectionOptions, DetectorSetup, Examiner, Sensitivity};
use project::{Layer, Patch, Project};
use raster::{Blob, FlawKind, Run};
use store::Key;

/// The detector looks at no frame farther away than this.
pub(crate) const REACH: usize = 24;

/// The user has said that there is dirt here, so less evidence will do than in a search. Any more would take
/// fast limbs for dirt.
const SENSITIVITY: f32 = 0.7;

/// The pixels of `region` that are dirt, as they were first found; none in a frame that cannot be read.
pub(crate) fn within(
    job: &Job,
    project: &Project,
    index: usize,
    region: &Blob,
) -> Result<Vec<Run>, JobError> {
    let (number, size) = (job.reel.number(index), job.reel.size());
    let cuts = job.cuts.range(index.saturating_sub(REACH)..=index + REACH);
    let cuts = Vec::from_iter(cuts.map(|(&at, is_cut)| (at as isize - index as isize, is_cut)));
    let key = |region: &Blob| Key::of_data(&(Patch::new(region, &FlawKind::Marked), &cuts));
    let others =
        || Ok(project.markup(number, size, Layer::Actual)?.generous().flatten().map(|it| key(&it)).collect());
    let dirt = project.observed.dirt(number, key(region), others, || find(job, index, region))?;
    Ok(dirt.iter().flat_map(|patch| patch.runs(size)).collect())
}

fn find(job: &Job, index: usize, region: &Blob) -> Result<Option<Vec<Patch>>, JobError> {
    // Whoever needs such a frame will say why it cannot be had. Its neighbours must not fail with it.
    let Ok(_held) = SourceStage(job).frame(index) else { return Ok(None) };
    let size = job.reel.size();
    let area = region.rect.grown((size.width / 16).max(96), size);
    let cuts: Vec<_> = job.cuts.range(index.saturating_sub(REACH)..=index + REACH).collect();
    let key = Key::of(("dirt", detect::REVISION, SourceStage(job).place(index), area, cuts));
    let setup = DetectorSetup { area: Some(area), ..DetectorSetup::default() };
    let examiner = Examiner { footage: job, setup, store: &job.store, key };
    let analysis = job.store.get_or_make(key, || job.answer(&(), |ask| examiner.examine(index, ask)))?;
    let flaws = analysis.flaws(
        &DetectionOptions { sensitivity: SENSITIVITY, ..DetectionOptions::default() },
        &Sensitivity::default(),
    );
    let inside = flaws.iter().filter_map(|flaw| flaw.blob.intersection(region));
    Ok(Some(inside.map(|blob| Patch::new(&blob, &FlawKind::Marked)).collect()))
}

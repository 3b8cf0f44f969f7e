//! Finds the dirt inside a generous mark.

use std::sync::Arc;

use super::chain::SourceStage;
use super::survey::Survey;
use super::{Job, JobError};
use detect::{DetectionOptions, DetectorSetup, Examiner, Footage, Sensitivity};
use motion::{FlowCache, Stop, Transition};
use project::{Layer, Patch, Project};
use raster::{Blob, FlawKind, Frame, Run, Size};
use store::Key;

/// The detector looks at no frame farther away than this.
pub(crate) const REACH: usize = 24;

/// The user has said that there is dirt here, so far less evidence will do than in a search. It stays below what
/// a thing needs that is also seen on a path through the frames beside.
const SENSITIVITY: f32 = 0.85;

/// A reel whose cuts are told from whole frames, since a small part of the picture may change wholly within a shot.
struct CroppedFootage(Job);

impl Footage for CroppedFootage {
    fn length(&self) -> usize {
        self.0.reel.len()
    }

    fn size(&self) -> Size {
        self.0.reel.size()
    }

    fn frame(&self, index: usize) -> Option<Arc<Frame>> {
        SourceStage(&self.0).frame(index).ok()
    }

    fn transition(&self, index: usize) -> Option<Transition> {
        Survey(&self.0).transition(index)
    }
}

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
    let examine = || {
        let mut examiner = Examiner::new(
            Arc::new(CroppedFootage(job.clone())),
            DetectorSetup { area: Some(area), ..DetectorSetup::default() },
        );
        let found =
            examiner.examine(index..index + 1, &FlowCache(job.store.clone()), Stop::NEVER)?.remove(&index);
        Ok::<_, JobError>(found.expect("the frame is held in the store"))
    };
    let analysis = job.store.get_or_make(
        Key::of(("dirt", detect::REVISION, SourceStage(job).place(index), area, cuts)),
        examine,
    )?;
    let flaws = analysis.flaws(
        &DetectionOptions { sensitivity: SENSITIVITY, ..DetectionOptions::default() },
        &Sensitivity::default(),
    );
    let inside = flaws.iter().filter_map(|flaw| flaw.blob.intersection(region));
    Ok(Some(inside.map(|blob| Patch::new(&blob, &FlawKind::Marked)).collect()))
}

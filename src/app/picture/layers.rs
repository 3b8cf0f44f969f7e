//! All that is drawn over one frame: marks, proposals, protected regions and handwork.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::marks::MarkOutlines;
use detect::{DetectionOptions, FrameAnalysis};
use job::JobError;
use job::live::Snapshot;
use project::{Effect, Patch};
use raster::{Blob, Marking, Mask};
use solve::Pin;
use store::{Cacheable, Key};

/// Options for detection, tried on one frame.
pub struct DetectionPreview {
    /// Stands for all else that the analysis depends on.
    pub key: Key,
    pub analysis: Arc<FrameAnalysis>,
    /// With the sensitivity of the frame's shot.
    pub options: DetectionOptions,
}

impl Hash for DetectionPreview {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.key, Key::of_data(&self.options)).hash(state);
    }
}

#[derive(Default)]
pub struct Layers {
    /// What is painted, imported or accepted.
    pub marks: MarkOutlines,
    pub proposals: MarkOutlines,
    /// What is protected from repairs alone, and from all work.
    pub protected: MarkOutlines,
    pub untouched: MarkOutlines,
    /// Where detection has a sensitivity that was painted.
    pub sensitive: MarkOutlines,
    /// The marks that are for dirt only, and what is revealed.
    pub generous: MarkOutlines,
    pub revealed: MarkOutlines,
    pub pins: Vec<Pin>,
    /// How many spots a trial found, if `proposals` are those of a trial.
    pub tried: Option<usize>,
}

impl Layers {
    pub fn new(
        snapshot: &Snapshot,
        index: usize,
        shrink: usize,
        trial: Option<DetectionPreview>,
    ) -> Result<Self, JobError> {
        let (job, markup, sensitivity) =
            (snapshot.job(), snapshot.markup(index)?, snapshot.sensitivity(index));
        let (size, handwork) = (job.reel.size(), job.handwork(index)?);
        let drawn = |blob: Option<Blob>| {
            blob.map_or_else(MarkOutlines::default, |blob| MarkOutlines::new(&blob.runs, size, shrink))
        };
        let less = |blob: Option<Blob>, other: &Option<Blob>| other.iter().try_fold(blob?, Blob::without);
        let painted = sensitivity.regions.iter().fold(None, |all: Option<Blob>, (blob, own)| match own {
            Some(_) => Blob::covering(all.into_iter().chain([blob.clone()]).flat_map(|blob| blob.runs)),
            None => all?.without(blob),
        });
        let mut layers = Self {
            protected: MarkOutlines::new(&markup.protected_by(|it| it == Effect::Spare), size, shrink),
            untouched: MarkOutlines::new(&markup.protected_by(|it| it == Effect::Protect), size, shrink),
            sensitive: drawn(painted),
            generous: drawn(markup.generous_left()),
            revealed: drawn(Blob::covering(
                handwork.reveals.into_iter().flat_map(|reveal| reveal.pixels.runs),
            )),
            pins: handwork.pins,
            ..Self::default()
        };
        if snapshot.is_lost(index) {
            return Ok(layers);
        }
        let pixels = |marking: &Marking| Blob::from_runs(marking.mask().runs());
        let mut proposed = markup.has_proposals().then(|| pixels(&markup.proposed())).flatten();
        layers.marks = drawn(less(job.damage(index)?.pixels(size), &proposed));
        if let Some(DetectionPreview { analysis, options, .. }) = trial {
            let spots: Vec<_> = analysis.flaws(&options, &sensitivity).iter().map(Patch::of).collect();
            let standing = markup.proposing(spots).proposed();
            (proposed, layers.tried) = (pixels(&standing), Some(standing.flaws().len()));
        }
        let area = Blob::solid(job.area.unwrap_or(size.rect()));
        Ok(Self { proposals: drawn(proposed.and_then(|blob| blob.intersection(&area))), ..layers })
    }
}

impl Cacheable for Layers {
    fn bytes(&self) -> usize {
        [
            &self.marks,
            &self.proposals,
            &self.protected,
            &self.untouched,
            &self.sensitive,
            &self.generous,
            &self.revealed,
        ]
        .map(MarkOutlines::bytes)
        .iter()
        .sum()
    }
}

pub(super) fn mask(snapshot: &Snapshot, index: usize) -> Result<Option<Mask>, String> {
    snapshot.mask(index).map_err(|error| error.to_string())
}

//! What a decision records.

use std::collections::BTreeMap;
use std::path::PathBuf;

use super::Item;
use media::Reel;
use project::{Decision, FrameTable, MarkId, Patch, Project, Verdict};
use raster::FlawKind;

/// One decision on some repairs, ready to be recorded.
pub struct Ruling {
    pub decision: Decision,
    /// The source of the project that it was made for.
    source: PathBuf,
    /// As in [`Verdict::after`].
    after: MarkId,
    /// By frame number.
    spots: BTreeMap<u64, Vec<Patch>>,
    /// For a ruling in bulk, the verdicts that it was made on, and what it makes of them.
    worked_out: Option<[FrameTable<Vec<Verdict>>; 2]>,
}

impl Ruling {
    /// A decision on repairs that the user has seen. It overrules every mark made so far.
    pub fn on<'a>(
        items: impl IntoIterator<Item = &'a Item>,
        decision: Decision,
        project: &Project,
        reel: &Reel,
    ) -> Self {
        let mut spots = BTreeMap::<_, Vec<_>>::new();
        for (index, spot) in items.into_iter().flat_map(Item::sightings) {
            spots.entry(reel.number(index)).or_default().push(spot.clone());
        }
        Self::new(spots, decision, project.marks.next_id(), project)
    }

    pub(super) fn new(
        spots: BTreeMap<u64, Vec<Patch>>,
        decision: Decision,
        after: MarkId,
        project: &Project,
    ) -> Self {
        Self { decision, source: project.source.clone(), after, spots, worked_out: None }
    }

    /// Does the work of recording it now, which for a whole reel is too much for the window's thread.
    /// Verdicts that are given before it is recorded will stand.
    pub(super) fn in_bulk(self, project: &Project) -> Result<Self, project::ProjectError> {
        let mut decided = project.clone();
        for (&number, spots) in &self.spots {
            decided.decide(number, self.verdicts(spots.iter()))?;
        }
        Ok(Self { worked_out: Some([project.verdicts.clone(), decided.verdicts]), ..self })
    }

    fn verdicts<'a>(&self, spots: impl Iterator<Item = &'a Patch>) -> Vec<Verdict> {
        spots.map(|spot| Verdict { decision: self.decision, after: self.after, spot: spot.clone() }).collect()
    }

    /// How many repairs it covers. A scratch counts once for each frame.
    pub fn count(&self) -> usize {
        self.spots.values().map(Vec::len).sum()
    }

    /// A project on another source is left as it is.
    pub fn record(self, project: &mut Project) -> Result<(), project::ProjectError> {
        if project.source != self.source {
            return Ok(());
        }
        if let Some([before, after]) = &self.worked_out {
            let now = std::mem::replace(&mut project.verdicts, after.clone());
            for number in now.differences(before) {
                let given = now.list(number)?;
                let open = self.spots.get(&number).into_iter().flatten();
                let ours = self.verdicts(open.filter(|spot| given.iter().all(|it| it.spot != **spot)));
                project.verdicts.set_list(number, [given, ours].concat());
            }
            return Ok(());
        }
        for (&number, spots) in &self.spots {
            // To reject a frame that the user had rebuilt is to have it back, with its own marks.
            let verdicts = self.verdicts(spots.iter().filter(|spot| {
                !(self.decision == Decision::Reject
                    && *spot.kind() == FlawKind::Rebuilt
                    && project.lost.remove(&number).is_some())
            }));
            project.decide(number, verdicts)?;
        }
        Ok(())
    }
}

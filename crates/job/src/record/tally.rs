//! Who answers for each repair of a frame, and which doubtful ones nobody has checked.

use serde::{Deserialize, Serialize};

use super::entry::{BlotchExtent, RecordEntry, Status};
use crate::review::is_doubtful;
use crate::{Job, JobError, Outcome};
use project::{Decision, Effect, Patch};
use raster::{Blob, FlawKind};

/// Each repair is counted once, under the first of these that holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Makers {
    /// Accepted in review, however it was made.
    pub reviewed: u64,
    /// Marked, painted or put right with the hand tools.
    pub hand: u64,
    /// Found by the detector.
    pub automatic: u64,
    /// Marked in masks that were made elsewhere.
    pub imported: u64,
}

impl Makers {
    pub fn add(&mut self, other: Self) {
        self.reviewed += other.reviewed;
        self.hand += other.hand;
        self.automatic += other.automatic;
        self.imported += other.imported;
    }

    /// Such as "3 by hand, 40 automatic".
    pub fn in_words(self) -> String {
        let Self { reviewed, hand, automatic, imported } = self;
        let all =
            [(hand, "by hand"), (automatic, "automatic"), (imported, "from masks"), (reviewed, "reviewed")];
        let words = all.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}"));
        Vec::from_iter(words).join(", ")
    }
}

impl RecordEntry {
    /// With the repairs of the frame at `index` counted.
    pub(crate) fn tallied(self, job: &Job, index: usize, outcome: &Outcome) -> Result<Self, JobError> {
        let spots = outcome.repair().map_or(&[][..], |repair| repair.spots());
        let mut doubtful: Vec<_> =
            spots.iter().filter(|it| is_doubtful(it)).map(|it| BlotchExtent::from(&it.blob)).collect();
        doubtful.extend(outcome.is_rebuilt().then(|| whole(job)));
        let reveals = self.repairs.saturating_sub(spots.len() as u64);
        Self { doubtful, ..self }.counted(job, index, spots.iter().map(|it| (&it.blob, &it.kind)), reveals)
    }

    /// The entry of a frame that is kept, with the marks and verdicts as they are now. A verdict that
    /// changes no pixel does not have the frame made again.
    pub(crate) fn retallied(self, job: &Job, index: usize) -> Result<Self, JobError> {
        if self.repairs_by.is_none() || job.masks.as_ref().and_then(|masks| masks.marked()).is_none() {
            return Ok(self);
        }
        let damage = job.damage(index)?;
        let reveals = self.repairs.saturating_sub(damage.flaws.len() as u64);
        let repairs = damage.flaws.iter().map(|it| (&it.blob, &it.kind));
        Self { marks: job.listed_marks(index), ..self }.counted(job, index, repairs, reveals)
    }

    fn counted<'a>(
        self,
        job: &Job,
        index: usize,
        repairs: impl Iterator<Item = (&'a Blob, &'a FlawKind)>,
        reveals: u64,
    ) -> Result<Self, JobError> {
        let (work, mut by) = (FrameWork::on(job, index)?, Makers { hand: reveals, ..Makers::default() });
        let is_unchecked_whole =
            self.status == Status::Synthesised && !work.accepted.contains(&Patch::rebuilt(job.reel.size()));
        let mut unchecked = u64::from(is_unchecked_whole);
        for (blob, kind) in repairs {
            if !work.accepted.is_empty() && work.accepted.contains(&Patch::new(blob, kind)) {
                by.reviewed += 1;
                continue;
            }
            unchecked += u64::from(self.doubtful.contains(&blob.into()));
            let meets = |others: &[Blob]| others.iter().any(|other| other.meets(blob));
            *match kind {
                _ if meets(&work.drawn) => &mut by.hand,
                FlawKind::Marked if job.origin.has_imported_masks() && !meets(&work.proposed) => {
                    &mut by.imported
                }
                _ => &mut by.automatic,
            } += 1;
        }
        Ok(Self { repairs_by: Some(by), unchecked, ..self })
    }
}

fn whole(job: &Job) -> BlotchExtent {
    BlotchExtent { rect: job.reel.size().rect(), pixels: job.reel.size().area() as u64 }
}

/// What a project holds for one frame.
#[derive(Default)]
struct FrameWork {
    accepted: Vec<Patch>,
    /// The marks that make a repair, or say how it is made.
    drawn: Vec<Blob>,
    /// The proposals that their kind does not tell from imported masks.
    proposed: Vec<Blob>,
}

impl FrameWork {
    fn on(job: &Job, index: usize) -> Result<Self, JobError> {
        let Some(marked) = job.masks.as_ref().and_then(|masks| masks.marked()) else {
            return Ok(Self::default());
        };
        let (project, number, size) = (&marked.project, job.reel.number(index), job.reel.size());
        let verdicts = project.verdicts.list(number)?.into_iter();
        let marks = project.marks.on(number).into_iter().map(|(_, mark)| mark);
        let proposals = project.proposals.list(number)?.into_iter();
        Ok(Self {
            accepted: verdicts.filter(|it| it.decision == Decision::Accept).map(|it| it.spot).collect(),
            drawn: marks
                .filter(|it| {
                    matches!(it.effect, Effect::Paint | Effect::Dirt | Effect::Method(_) | Effect::Pin)
                })
                .filter_map(|it| it.shape_on(number).blob(size))
                .collect(),
            proposed: proposals
                .filter(|it| *it.kind() == FlawKind::Marked)
                .filter_map(|it| Some(it.flaw(size)?.blob))
                .collect(),
        })
    }
}

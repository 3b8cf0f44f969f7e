//! How marks, proposals, verdicts and protection add up to one frame's mask.
//!
//! Stored projects depend on these rules: they must not change.

use serde::{Deserialize, Serialize};

use super::{Effect, Error, Mark, MarkId, Patch, Project, Shape};
use crate::raster::{Mask, Run, Size};
use crate::store::Key;

/// A proposal counts as decided once verdicts cover one part in this many of it.
const DECIDED: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Decision {
    Accept,
    Reject,
}

/// What the user made of one repair. It holds its own pixels, so no later detection can alter it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Verdict {
    pub decision: Decision,
    /// It overrules the marks before this one. The rest overrule it.
    pub after: MarkId,
    pub spot: Patch,
}

/// All that a project says about one frame.
pub struct Markup<'a> {
    size: Size,
    marks: Vec<(MarkId, &'a Mark)>,
    pub verdicts: Vec<Verdict>,
    proposals: Vec<Patch>,
}

impl Project {
    /// This may read the database.
    pub fn markup(&self, number: u64, size: Size) -> Result<Markup<'_>, Error> {
        let (verdicts, proposals) = (self.verdicts.list(number)?, self.proposals.list(number)?);
        Ok(Markup { size, marks: self.marks.on(number), verdicts, proposals })
    }

    /// Stands for all that the project says about a frame, if it says anything. Nothing is read.
    pub fn markup_key(&self, number: u64) -> Option<Key> {
        let marks: Vec<_> =
            self.marks.on(number).into_iter().map(|(id, it)| (id, it.effect, &it.shape)).collect();
        let lists = [self.proposals.key(number), self.verdicts.key(number)];
        (!marks.is_empty() || lists != [None; 2]).then(|| Key::of((marks, lists)))
    }

    /// The pixels of a frame that nothing may change.
    pub fn protected(&self, number: u64, size: Size) -> Vec<Run> {
        Markup { size, marks: self.marks.on(number), verdicts: Vec::new(), proposals: Vec::new() }.protected()
    }

    /// Records verdicts on a frame, in the place of any earlier ones on the same spots.
    pub fn decide(&mut self, number: u64, new: Vec<Verdict>) -> Result<(), Error> {
        let mut all = self.verdicts.list(number)?;
        all.retain(|old| new.iter().all(|verdict| verdict.spot != old.spot));
        all.extend(new);
        self.verdicts.set_list(number, all);
        Ok(())
    }
}

impl Markup<'_> {
    /// The same frame with other proposals.
    pub fn proposing(self, proposals: Vec<Patch>) -> Self {
        Self { proposals, ..self }
    }

    /// The pixels to repair, given the imported mask.
    #[cfg(any(test, fuzzing))]
    pub fn damage(&self, imported: Option<Mask>) -> Mask {
        self.outside_protection(self.marked(imported))
    }

    /// The pixels that are marked as damaged, protected or not.
    pub fn marked(&self, imported: Option<Mask>) -> Mask {
        let mut mask = imported.unwrap_or_else(|| Mask::clear(self.size));
        let marks = self.marks.iter().filter(|(_, mark)| !mark.effect.concerns_protection());
        let marks = marks.map(|&(at, mark)| (at, mark.shape.runs(self.size), mark.effect == Effect::Paint));
        let verdicts = self
            .verdicts
            .iter()
            .map(|it| (it.after, it.spot.runs(self.size), it.decision == Decision::Accept));
        let mut layers: Vec<_> = verdicts.chain(marks).collect();
        layers.sort_by_key(|(order, ..)| *order);
        layers.iter().for_each(|(_, runs, damaged)| mask.paint(runs, *damaged));
        if !self.proposals.is_empty() {
            mask.paint(&self.undecided().runs(), true);
        }
        mask
    }

    /// What is left of the proposals once the user's work is respected. Clearing a frame's marks
    /// leaves them alone, or nothing could ever be detected there again.
    pub fn proposed(&self) -> Mask {
        self.outside_protection(self.undecided())
    }

    fn undecided(&self) -> Mask {
        let (mut mask, mut decided) = (Mask::clear(self.size), Mask::clear(self.size));
        let verdicts: Vec<_> = self.verdicts.iter().flat_map(|it| it.spot.runs(self.size)).collect();
        decided.paint(&verdicts, true);
        for runs in self.proposals.iter().map(|spot| spot.runs(self.size)) {
            let pixels = || runs.iter().flat_map(|run| &decided.row(run.y)[run.columns.clone()]);
            if DECIDED * pixels().filter(|&&covered| covered).count() < pixels().count() {
                mask.paint(&runs, true);
            }
        }
        mask.paint(&verdicts, false);
        for (_, mark) in &self.marks {
            if mark.effect == Effect::Erase && mark.shape != Shape::Everything {
                mask.paint(&mark.shape.runs(self.size), false);
            }
        }
        mask
    }

    fn outside_protection(&self, mut mask: Mask) -> Mask {
        mask.paint(&self.protected(), false);
        mask
    }

    /// The pixels that nothing may change.
    pub fn protected(&self) -> Vec<Run> {
        let mut mask = None;
        for (_, mark) in self.marks.iter().filter(|(_, mark)| mark.effect.concerns_protection()) {
            let mask = mask.get_or_insert_with(|| Mask::clear(self.size));
            mask.paint(&mark.shape.runs(self.size), mark.effect == Effect::Protect);
        }
        mask.map_or(Vec::new(), |mask| mask.runs())
    }
}

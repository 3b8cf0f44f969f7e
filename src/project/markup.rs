//! How marks, proposals, verdicts and protection add up to one frame's mask.
//!
//! Stored projects depend on these rules: they must not change.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Effect, Mark, Patch, Project, Shape};
use crate::raster::{Mask, Run, Size};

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
    /// How many of the project's marks it overrules. The later ones overrule it.
    pub after: usize,
    pub spot: Patch,
}

/// All that a project says about one frame.
pub struct Markup<'a> {
    size: Size,
    /// Each with its position in the project.
    marks: Vec<(usize, &'a Mark)>,
    pub verdicts: &'a [Verdict],
    proposals: &'a [Patch],
}

impl Project {
    pub fn markup(&self, number: u64, size: Size) -> Markup<'_> {
        let marks = self.marks.iter().map(|mark| &**mark).enumerate();
        Markup {
            size,
            marks: marks.filter(|(_, mark)| mark.numbers().contains(&number)).collect(),
            verdicts: self.verdicts.get(&number).map_or(&[], |list| list.items()),
            proposals: self.proposals.get(&number).map_or(&[], |list| list.items()),
        }
    }

    /// Records verdicts on a frame, in the place of any earlier ones on the same spots.
    pub fn decide(&mut self, number: u64, new: Vec<Verdict>) {
        let mut all = self.verdicts.get(&number).map_or(Vec::new(), |list| list.items().to_vec());
        all.retain(|old| new.iter().all(|verdict| verdict.spot != old.spot));
        all.extend(new);
        if !all.is_empty() {
            Arc::make_mut(&mut self.verdicts).insert(number, all.into());
        }
    }
}

impl<'a> Markup<'a> {
    /// The same frame with other proposals.
    pub fn proposing(self, proposals: &'a [Patch]) -> Self {
        Self { proposals, ..self }
    }

    /// The pixels to repair, given the imported mask.
    pub fn damage(&self, imported: Option<Mask>) -> Mask {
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
            mask.paint(&self.proposed().runs(), true);
        }
        mask.paint(&self.protected(), false);
        mask
    }

    /// What is left of the proposals once the user's work is respected. Clearing a frame's marks
    /// leaves them alone, or nothing could ever be detected there again.
    pub fn proposed(&self) -> Mask {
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

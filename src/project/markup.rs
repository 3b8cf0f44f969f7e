//! How marks, proposals, verdicts and protection add up to one frame's mask.
//!
//! Stored projects depend on these rules: they must not change.

use serde::{Deserialize, Serialize};

use super::{Effect, Error, Mark, MarkId, Patch, Project, Shape};
use crate::detect::Sensitivity;
use crate::raster::{Blob, Flaw, Marking, Mask, Run, Scratch, Size};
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

enum Layer<'a> {
    Mark(&'a Mark),
    Verdict(&'a Verdict),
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

    /// Where detection has another sensitivity on a frame than the reel's.
    pub fn sensitivity(&self, number: u64, size: Size) -> Sensitivity {
        let region = |(_, mark): (MarkId, &Mark)| {
            let Effect::Sensitivity(hundredths) = mark.effect else { return None };
            let mut mask = Mask::clear(size);
            mask.paint(&mark.shape.runs(size), true);
            Some((Blob::from_runs(mask.runs())?, hundredths.map(|it| f32::from(it) / 100.0)))
        };
        Sensitivity {
            shot: self.shots.at(number).and_then(|shot| shot.sensitivity),
            regions: self.marks.on(number).into_iter().filter_map(region).collect(),
        }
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
        self.outside_protection(self.marked(imported)).mask()
    }

    /// All that is marked as damaged, protected or not.
    pub fn marked(&self, imported: Option<Mask>) -> Marking {
        let mut marking = Marking::from(imported.unwrap_or_else(|| Mask::clear(self.size)));
        let marks = self.marks.iter().filter(|(_, mark)| mark.effect.concerns_damage());
        let verdicts = self.verdicts.iter().map(|verdict| (verdict.after, Layer::Verdict(verdict)));
        let mut layers: Vec<_> = verdicts.chain(marks.map(|&(at, mark)| (at, Layer::Mark(mark)))).collect();
        layers.sort_by_key(|(order, _)| *order);
        for (_, layer) in layers {
            match layer {
                Layer::Mark(Mark { effect: Effect::Paint, shape, .. }) => {
                    marking.marked.paint(&shape.runs(self.size), true)
                }
                Layer::Mark(Mark { shape, .. }) => marking.erase(&shape.runs(self.size)),
                Layer::Verdict(Verdict { decision, spot, .. }) => {
                    if let (Some(scratch), Some(own)) = (spot.kind().scratch(), spot.flaw(self.size)) {
                        let is_it = |other: &Flaw| {
                            other.kind.scratch().is_some_and(|it| it.is_much_like(scratch))
                                && other.blob.pixels().any(|at| own.blob.contains(at))
                        };
                        marking.others.retain(|other| !is_it(other));
                    } else if *decision == Decision::Reject {
                        marking.erase_spots(&spot.runs(self.size));
                    }
                    spot.flaw(self.size)
                        .filter(|_| *decision == Decision::Accept)
                        .into_iter()
                        .for_each(|it| marking.add(it));
                }
            }
        }
        if !self.proposals.is_empty() {
            let Marking { marked, others } = self.undecided();
            marking.marked.paint(&marked.runs(), true);
            marking.others.extend(others);
        }
        marking
    }

    /// What is left of the proposals once the user's work is respected. Clearing a frame's marks
    /// leaves them alone, or nothing could ever be detected there again.
    pub fn proposed(&self) -> Marking {
        self.outside_protection(self.undecided())
    }

    /// A verdict on a scratch decides that scratch alone, and none of the spots that it crosses.
    fn undecided(&self) -> Marking {
        let (scratches, spots): (Vec<_>, Vec<_>) =
            self.verdicts.iter().partition(|it| it.spot.kind().scratch().is_some());
        let (verdicts, mut decided) =
            (spots.iter().flat_map(|it| it.spot.runs(self.size)).collect::<Vec<_>>(), Mask::clear(self.size));
        decided.paint(&verdicts, true);
        let open = |flaw: Flaw| match flaw.kind.scratch() {
            Some(scratch) => self.rest_of(&flaw, scratch, &scratches),
            None => (DECIDED * flaw.blob.pixels().filter(|&at| decided[at]).count() < flaw.blob.area())
                .then_some(flaw),
        };
        let mut marking =
            Marking::of(self.size, self.proposals.iter().filter_map(|it| open(it.flaw(self.size)?)));
        marking.erase_spots(&verdicts);
        for (_, mark) in &self.marks {
            if mark.effect == Effect::Erase && mark.shape != Shape::Everything {
                marking.erase(&mark.shape.runs(self.size));
            }
        }
        marking
    }

    /// What verdicts leave open of a proposed scratch: nothing if it is rejected, and otherwise any real length
    /// beyond what was accepted, which the picture area or protection may have cut short.
    fn rest_of(&self, flaw: &Flaw, scratch: &Scratch, verdicts: &[&Verdict]) -> Option<Flaw> {
        let (along, mut accepted) =
            (|pixel| scratch.transport.turned(pixel).1, vec![false; self.size.width.max(self.size.height)]);
        for verdict in
            verdicts.iter().filter(|it| it.spot.kind().scratch().is_some_and(|it| it.is_much_like(scratch)))
        {
            if verdict.decision == Decision::Reject {
                return None;
            }
            verdict
                .spot
                .flaw(self.size)
                .iter()
                .flat_map(|it| it.blob.pixels())
                .for_each(|at| accepted[along(at)] = true);
        }
        flaw.only(|at| !accepted[along(at)]).filter(|rest| DECIDED * rest.blob.area() > flaw.blob.area())
    }

    fn outside_protection(&self, mut marking: Marking) -> Marking {
        marking.erase(&self.protected());
        marking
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::{Kind, Transport};

    #[test]
    fn to_accept_part_of_a_scratch_leaves_the_rest_proposed_and_nothing_twice() {
        let (size, transport) = (Size::new(40, 60), Transport::Vertical);
        let (course, section) = (vec![[20_000, 400]], vec![0, 1000, 0]);
        let scratch = Scratch {
            transport,
            is_bright: true,
            layers: [1000; 3],
            course,
            start: 0,
            step: 1000,
            section,
            reach: 2000,
        };
        let whole = Flaw { blob: scratch.blob(size, 0.1).unwrap(), kind: Kind::Scratch(scratch.into()) };
        let mut project = Project::default();
        project.proposals.set_list(1, vec![Patch::of(&whole)]);
        let mut decide = |decision, rows: std::ops::Range<usize>| {
            let spot = Patch::of(&whole.only(|(_, y)| rows.contains(&y)).unwrap());
            project.decide(1, vec![Verdict { decision, after: 0, spot }]).unwrap();
            let markup = project.markup(1, size).unwrap();
            [markup.marked(None), markup.proposed()]
                .map(|it| it.others.iter().map(|flaw| flaw.blob.area() / 5).sum::<usize>())
        };
        assert_eq!(decide(Decision::Accept, 0..25), [60, 35]);
        assert_eq!(decide(Decision::Accept, 25..60), [60, 0]);
        assert_eq!(decide(Decision::Reject, 25..60), [25, 0]);
    }
}

//! How marks, proposals, verdicts and protection add up to one frame's mask.
//!
//! Stored projects depend on these rules: they must not change.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::{Effect, Mark, MarkId, Patch, Project, ProjectError, Shape};
use detect::Sensitivity;
use raster::{Blob, Flaw, FlawKind, Marking, Mask, Run, Scratch, Size};
use store::Key;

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

/// How much of a project counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Layer {
    /// What lies on many frames at once: imported masks, proposals, and marks over a range.
    Ground,
    /// That, with verdicts and the marks of single frames.
    #[default]
    Actual,
}

/// The protected pixels of one frame.
#[derive(Default)]
pub struct Protection {
    pub from_repairs: Vec<Run>,
    /// Those among them that no whole-frame operation may change either.
    pub from_all: Vec<Run>,
}

/// All that a project says about where one frame is damaged.
pub struct Markup<'a> {
    size: Size,
    marks: Vec<Laid<'a>>,
    pub verdicts: Vec<Verdict>,
    proposals: Vec<Patch>,
}

/// A mark where it lies on one frame.
#[derive(Hash)]
struct Laid<'a> {
    id: MarkId,
    effect: Effect,
    shape: Cow<'a, Shape>,
}

enum MarkupStep<'a> {
    Mark(&'a Laid<'a>),
    Verdict(&'a Verdict),
}

impl Project {
    /// This may read the database.
    pub fn markup(&self, number: u64, size: Size, layer: Layer) -> Result<Markup<'_>, ProjectError> {
        let verdicts = if layer == Layer::Actual { self.verdicts.list(number)? } else { Vec::new() };
        let is_whole = |it: &Verdict| it.decision == Decision::Accept && *it.spot.kind() == FlawKind::Rebuilt;
        let verdicts = verdicts.into_iter().filter(|it| !is_whole(it)).collect();
        Ok(Markup {
            size,
            marks: self.laid(number, layer),
            verdicts,
            proposals: self.proposals.list(number)?,
        })
    }

    fn laid(&self, number: u64, layer: Layer) -> Vec<Laid<'_>> {
        let counts = |mark: &Mark| {
            (mark.effect.concerns_damage() || mark.effect.concerns_protection())
                && (layer == Layer::Actual || mark.frames.0 < mark.frames.1)
        };
        let marks = self.marks.on(number).into_iter().filter(|(_, mark)| counts(mark));
        marks.map(|(id, mark)| Laid { id, effect: mark.effect, shape: mark.shape_on(number) }).collect()
    }

    /// Stands for a frame's markup, if it has any. Nothing is read.
    pub fn markup_key(&self, number: u64, layer: Layer) -> Option<Key> {
        let verdicts = self.verdicts.key(number).filter(|_| layer == Layer::Actual);
        let (marks, lists) = (self.laid(number, layer), [self.proposals.key(number), verdicts]);
        (!marks.is_empty() || lists != [None; 2]).then(|| Key::of((marks, lists)))
    }

    pub fn protection(&self, number: u64, size: Size, layer: Layer) -> Protection {
        let markup =
            Markup { size, marks: self.laid(number, layer), verdicts: Vec::new(), proposals: Vec::new() };
        Protection {
            from_repairs: markup.protected(),
            from_all: markup.protected_by(|it| it == Effect::Protect),
        }
    }

    /// The same with no marks but its protection, and no masks, proposals or verdicts.
    pub fn without_repairs(&self) -> Self {
        let marks = self
            .marks
            .iter()
            .filter(|mark| mark.effect.concerns_protection())
            .map(|mark| Mark::clone(mark))
            .collect();
        let Self { proposals, verdicts, imported, .. } = Self::default();
        Self { marks, proposals, verdicts, imported, ..self.clone() }
    }

    /// Where detection has another sensitivity on a frame than the reel's.
    pub fn sensitivity(&self, number: u64, size: Size) -> Sensitivity {
        let region = |(_, mark): (MarkId, &Mark)| {
            let Effect::Sensitivity(hundredths) = mark.effect else { return None };
            Some((mark.shape_on(number).blob(size)?, hundredths.map(|it| f32::from(it) / 100.0)))
        };
        Sensitivity {
            shot: self.shots.at(number).and_then(|shot| shot.sensitivity),
            regions: self.marks.on(number).into_iter().filter_map(region).collect(),
        }
    }

    /// Records verdicts on a frame, in the place of any earlier ones on the same spots.
    pub fn decide(&mut self, number: u64, new: Vec<Verdict>) -> Result<(), ProjectError> {
        let mut all = self.verdicts.list(number)?;
        all.retain(|old| new.iter().all(|verdict| verdict.spot != old.spot));
        all.extend(new);
        self.verdicts.set_list(number, all);
        Ok(())
    }
}

impl Markup<'_> {
    pub fn has_proposals(&self) -> bool {
        !self.proposals.is_empty()
    }

    /// The same frame with other proposals.
    pub fn proposing(self, proposals: Vec<Patch>) -> Self {
        Self { proposals, ..self }
    }

    /// The same frame with those of some further proposals that meet none of its own.
    pub fn also_proposing(mut self, mut found: Vec<Patch>) -> Self {
        let meet = |a: &Patch, b: &Patch| {
            a.kind().scratch().is_some() == b.kind().scratch().is_some()
                && a.rect().meets(b.rect())
                && a.flaw(self.size).zip(b.flaw(self.size)).is_some_and(|(a, b)| a.blob.meets(&b.blob))
        };
        found.retain(|new| !self.proposals.iter().any(|own| meet(own, new)));
        self.proposals.extend(found);
        self
    }

    /// The pixels to repair, given the imported mask.
    pub fn damage(&self, imported: Option<Mask>) -> Mask {
        self.outside_protection(self.marked(imported, &[])).mask()
    }

    /// The pixels of each mark that is for dirt only, in their order.
    pub fn generous(&self) -> impl Iterator<Item = Option<Blob>> {
        self.marks.iter().filter(|mark| mark.effect == Effect::Dirt).map(|mark| mark.shape.blob(self.size))
    }

    /// What erasers have left of those marks.
    pub fn generous_left(&self) -> Option<Blob> {
        let marks = self.marks.iter().skip_while(|mark| mark.effect != Effect::Dirt);
        marks.fold(None, |all: Option<Blob>, mark| match mark.effect {
            Effect::Dirt => {
                Blob::covering(all.into_iter().flat_map(|all| all.runs).chain(mark.shape.runs(self.size)))
            }
            Effect::Erase | Effect::Unpaint => {
                mark.shape.blob(self.size).iter().try_fold(all?, Blob::without)
            }
            _ => all,
        })
    }

    /// All that is marked as damaged, protected or not. `dirt` is what was found in each of [`Self::generous`].
    pub fn marked(&self, imported: Option<Mask>, dirt: &[Vec<Run>]) -> Marking {
        let mut marking = Marking::from(imported.unwrap_or_else(|| Mask::clear(self.size)));
        // What is left of the imported mask and of accepted proposals, for the marks that take only paint away.
        let mut beneath =
            self.marks.iter().any(|mark| mark.effect == Effect::Unpaint).then(|| marking.marked.clone());
        let mut dirt = dirt.iter();
        let marks = self.marks.iter().filter(|mark| mark.effect.concerns_damage());
        let verdicts = self.verdicts.iter().map(|verdict| (verdict.after, MarkupStep::Verdict(verdict)));
        let mut steps: Vec<_> = verdicts.chain(marks.map(|mark| (mark.id, MarkupStep::Mark(mark)))).collect();
        steps.sort_by_key(|(order, _)| *order);
        for (_, step) in steps {
            match step {
                MarkupStep::Mark(Laid { effect: Effect::Paint, shape, .. }) => {
                    marking.marked.paint(&shape.runs(self.size), true)
                }
                MarkupStep::Mark(Laid { effect: Effect::Dirt, .. }) => {
                    dirt.next().into_iter().for_each(|runs| marking.marked.paint(runs, true))
                }
                MarkupStep::Mark(Laid { effect: Effect::Unpaint, shape, .. }) => {
                    for (Run { y, columns }, beneath) in
                        shape.runs(self.size).into_iter().zip(beneath.iter().cycle())
                    {
                        marking.marked.row_mut(y)[columns.clone()].copy_from_slice(&beneath.row(y)[columns]);
                    }
                }
                MarkupStep::Mark(Laid { shape, .. }) => {
                    let runs = shape.runs(self.size);
                    marking.erase(&runs);
                    beneath.iter_mut().for_each(|mask| mask.paint(&runs, false));
                }
                MarkupStep::Verdict(Verdict { decision, spot, .. }) => {
                    if let (Some(scratch), Some(own)) = (spot.kind().scratch(), spot.flaw(self.size)) {
                        let is_it = |other: &Flaw| {
                            other.kind.scratch().is_some_and(|it| it.is_much_like(scratch))
                                && other.blob.pixels().any(|at| own.blob.contains(at))
                        };
                        marking.others.retain(|other| !is_it(other));
                    } else if *decision == Decision::Reject {
                        let runs = spot.runs(self.size);
                        marking.erase_spots(&runs);
                        beneath.iter_mut().for_each(|mask| mask.paint(&runs, false));
                    }
                    if let Some(flaw) = spot.flaw(self.size).filter(|_| *decision == Decision::Accept) {
                        // What nobody had painted was proposed.
                        for beneath in beneath.iter_mut().filter(|_| flaw.kind == FlawKind::Marked) {
                            flaw.blob.pixels().for_each(|at| beneath[at] |= !marking.marked[at]);
                        }
                        marking.add(flaw);
                    }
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
        for mark in &self.marks {
            if mark.effect == Effect::Erase && *mark.shape != Shape::Everything {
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

    /// The pixels that no repair may change.
    pub fn protected(&self) -> Vec<Run> {
        self.protected_by(Effect::protects)
    }

    /// The pixels whose last mark of protection `counts`.
    pub fn protected_by(&self, counts: fn(Effect) -> bool) -> Vec<Run> {
        let mut mask = None;
        for mark in self.marks.iter().filter(|mark| mark.effect.concerns_protection()) {
            let mask = mask.get_or_insert_with(|| Mask::clear(self.size));
            mask.paint(&mark.shape.runs(self.size), counts(mark.effect));
        }
        mask.map_or(Vec::new(), |mask| mask.runs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{FlawKind, Transport};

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
        let whole = Flaw { blob: scratch.blob(size, 0.1).unwrap(), kind: FlawKind::Scratch(scratch.into()) };
        let mut project = Project::default();
        project.proposals.set_list(1, vec![Patch::of(&whole)]);
        let mut decide = |decision, rows: std::ops::Range<usize>| {
            let spot = Patch::of(&whole.only(|(_, y)| rows.contains(&y)).unwrap());
            project.decide(1, vec![Verdict { decision, after: 0, spot }]).unwrap();
            let markup = project.markup(1, size, Layer::Actual).unwrap();
            [markup.marked(None, &[]), markup.proposed()]
                .map(|it| it.others.iter().map(|flaw| flaw.blob.area() / 5).sum::<usize>())
        };
        assert_eq!(decide(Decision::Accept, 0..25), [60, 35]);
        assert_eq!(decide(Decision::Accept, 25..60), [60, 0]);
        assert_eq!(decide(Decision::Reject, 25..60), [25, 0]);
    }
}

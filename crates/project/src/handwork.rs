//! What the marks of a frame say about how it is mended.
//!
//! Stored projects depend on these rules: they must not change.

use super::{Alternative, Decision, Effect, Mark, MarkId, Project, ProjectError, Reveal, Shape};
use raster::{Blob, FlawKind, Size};
use solve::Pin;
use store::Key;

/// Each list is in the order of drawing.
#[derive(Clone, Debug, Default)]
pub struct Handwork {
    pub reveals: Vec<Revealed>,
    pub choices: Vec<(Alternative, Blob)>,
    pub pins: Vec<Pin>,
}

#[derive(Clone, Debug, Hash)]
pub struct Revealed {
    pub how: Reveal,
    /// The numbers of the first and last frame that its mark lies on.
    pub frames: (u64, u64),
    /// All that the mark covers, and what later marks have left of that.
    pub shape: Blob,
    pub pixels: Blob,
}

impl Handwork {
    /// The last choice that touches a repair.
    pub fn choice_for(&self, repair: &Blob) -> Alternative {
        self.choices
            .iter()
            .rfind(|(_, blob)| blob.meets(repair))
            .map_or(Alternative::Both, |(choice, _)| *choice)
    }

    fn erase(&mut self, gone: &Blob) {
        self.uncover(gone);
        self.choices =
            self.choices.drain(..).filter_map(|(choice, blob)| Some((choice, blob.without(gone)?))).collect();
        self.pins.retain(|pin| !gone.contains(pin.middle().map(|at| at as usize).into()));
    }

    /// Takes some pixels out of every reveal.
    pub fn uncover(&mut self, gone: &Blob) {
        let left = |it: Revealed| Some(Revealed { pixels: it.pixels.without(gone)?, ..it });
        self.reveals = self.reveals.drain(..).filter_map(left).collect();
    }
}

fn removed(number: u64) -> Mark {
    Mark::new((number, number), Effect::Removed, Shape::Pixels(Vec::new()))
}

impl Project {
    /// The marks that bear on a frame's handwork.
    fn handmade(&self, number: u64) -> impl Iterator<Item = &Mark> {
        self.marks.on(number).into_iter().map(|(_, mark)| mark).skip_while(|mark| !mark.effect.is_handwork())
    }

    /// None if the frame has no handwork.
    pub fn handwork_key(&self, number: u64) -> Option<Key> {
        let marks: Vec<_> = self.handmade(number).map(|mark| (mark.effect, mark.shape_on(number))).collect();
        (!marks.is_empty()).then(|| Key::of(marks))
    }

    /// An eraser takes earlier handwork away, and paint takes the place of an earlier reveal. So does a mark for
    /// dirt only, where the frame is `damaged`.
    pub fn handwork(&self, number: u64, size: Size, damaged: Option<&Blob>) -> Handwork {
        let mut all = Handwork::default();
        for mark in self.handmade(number) {
            let shape = mark.shape_on(number);
            match (mark.effect, shape.blob(size)) {
                (Effect::Pin, _) => all.pins.extend(shape.pin()),
                (Effect::Reveal(how), Some(shape)) => {
                    all.reveals.push(Revealed { how, frames: mark.frames, pixels: shape.clone(), shape })
                }
                (Effect::Method(choice), Some(blob)) => all.choices.push((choice, blob)),
                (Effect::Paint, Some(blob)) => all.uncover(&blob),
                (Effect::Dirt, Some(blob)) => damaged
                    .and_then(|damaged| damaged.intersection(&blob))
                    .into_iter()
                    .for_each(|dirt| all.uncover(&dirt)),
                (Effect::Erase | Effect::Unpaint, Some(blob)) => all.erase(&blob),
                _ => {}
            }
        }
        all
    }

    /// The way that was chosen for a repair on a frame.
    pub fn choice_for(&self, number: u64, size: Size, repair: &Blob) -> Alternative {
        self.handwork(number, size, None).choice_for(repair)
    }

    /// Has whatever was chosen for the repair of a shape go with it to a `new` one, or with none drops that.
    pub fn move_choice(&mut self, number: u64, old: &Shape, new: Option<&Shape>) {
        let is_its = |(_, mark): &(MarkId, &Mark)| {
            matches!(mark.effect, Effect::Method(_)) && mark.frames == (number, number) && mark.shape == *old
        };
        let chosen: Vec<_> =
            self.marks.on(number).into_iter().filter(is_its).map(|(id, mark)| (id, mark.effect)).collect();
        for (id, effect) in chosen {
            self.marks.set(
                id,
                Some(
                    new.map_or_else(
                        || removed(number),
                        |shape| Mark::new((number, number), effect, shape.clone()),
                    )
                    .into(),
                ),
            );
        }
    }

    /// Puts another mark in the place of one, or with none deletes it. An accepted repair holds its own pixels,
    /// so those that the old mark had are open to review again. This may read the database.
    pub fn replace_mark(&mut self, id: MarkId, new: Option<Mark>) -> Result<(), ProjectError> {
        let Some(old) = self.marks.get(id).cloned() else { return Ok(()) };
        if let Some(size) = self.size.filter(|_| matches!(old.effect, Effect::Paint | Effect::Dirt)) {
            for number in self.verdicts.numbers_in(old.numbers()).collect::<Vec<_>>() {
                let Some(blob) = old.shape_on(number).blob(size) else { continue };
                let mut verdicts = self.verdicts.list(number)?;
                verdicts.retain(|it| {
                    it.decision == Decision::Reject
                        || !it
                            .spot
                            .flaw(size)
                            .is_some_and(|it| it.kind == FlawKind::Marked && it.blob.meets(&blob))
                });
                self.verdicts.set_list(number, verdicts);
            }
        }

        self.marks.set(id, Some(new.unwrap_or_else(|| removed(old.frames.0)).into()));
        Ok(())
    }
}

//! The mark or the repair that has been selected in the viewer.

use std::borrow::Cow;

use crate::app::session::{Session, Subject};
use project::{Effect, Mark, MarkId, Patch, Point, Shape};
use raster::{Blob, Rect};

#[derive(Clone, Debug, PartialEq)]
pub enum Picked {
    Mark(MarkId),
    /// A repair that was imported or proposed, with the index of its frame.
    Spot(usize, Patch),
}

/// A selection on its way to another place or shape.
#[derive(Clone, Copy, Debug)]
pub struct Drag {
    /// None if all of it is moved.
    pub handle: Option<usize>,
    pub step: Point,
}

impl Drag {
    pub fn applied_to(self, shape: &Shape) -> Shape {
        self.handle.map_or_else(|| shape.moved_by(self.step), |handle| shape.reshaped(handle, self.step))
    }
}

#[derive(Default)]
pub struct Picking {
    pub picked: Option<Picked>,
    /// With the point of the picture at which it began.
    pub drag: Option<(Point, Drag)>,
    /// Whether the sheet of its alternatives is open.
    pub is_choosing: bool,
}

impl Picked {
    /// What lies in a part of the frame on show: the topmost mark, or else a repair, or else a region. Each piece
    /// of dirt inside a generous mark is a repair of its own.
    pub fn at(session: &Session, part: Rect) -> Option<Self> {
        let (index, size, part) = (session.transport.playhead(), session.reel.size(), Blob::solid(part));
        let number = session.reel.number(index);
        let mut marks = session.project().marks.on(number);
        marks.retain(|(_, mark)| mark.shape_on(number).blob(size).is_some_and(|blob| blob.meets(&part)));
        let top = |counts: fn(Effect) -> bool, shows: fn(Effect) -> bool| {
            let (id, mark) = marks.iter().rfind(|(_, mark)| counts(mark.effect))?;
            shows(mark.effect).then_some(Self::Mark(*id))
        };
        let spot = || {
            let solved = session.subjects().state_of(Subject::Restored, index)?.solved?;
            let spots = solved.outcome.repair()?.spots().iter().filter(|spot| spot.blob.meets(&part));
            spots
                .min_by_key(|spot| spot.blob.area())
                .map(|spot| Self::Spot(index, Patch::new(&spot.blob, &spot.kind)))
        };
        top(
            |effect| effect.concerns_damage() || matches!(effect, Effect::Reveal(_) | Effect::Pin),
            |effect| !effect.erases() && effect != Effect::Dirt,
        )
        .or_else(spot)
        .or_else(|| top(Effect::concerns_damage, |effect| effect == Effect::Dirt))
        .or_else(|| top(Effect::concerns_protection, Effect::protects))
    }

    /// The last mark on the frame on show that `counts`.
    pub fn latest(session: &Session, counts: fn(Effect) -> bool) -> Option<Self> {
        let marks = session.project().marks.on(session.reel.number(session.transport.playhead()));
        marks.iter().rfind(|(_, mark)| counts(mark.effect)).map(|(id, _)| Self::Mark(*id))
    }

    /// Its mark, or that which would take a spot's place. None if it is not on the frame on show, or is gone.
    pub fn mark<'a>(&self, session: &'a Session) -> Option<Cow<'a, Mark>> {
        let (playhead, size) = (session.transport.playhead(), session.reel.size());
        let number = session.reel.number(playhead);
        match self {
            Self::Mark(id) => {
                let mark = session.project().marks.get(*id)?;
                (mark.numbers().contains(&number) && mark.effect != Effect::Removed)
                    .then_some(Cow::Borrowed(&**mark))
            }
            Self::Spot(index, spot) => (*index == playhead).then(|| {
                Cow::Owned(Mark::new((number, number), Effect::Paint, Shape::of_runs(&spot.runs(size))))
            }),
        }
    }

    /// Its shape on the frame on show.
    pub fn shape(&self, session: &Session) -> Option<Shape> {
        Some(self.mark(session)?.shape_on(session.reel.number(session.transport.playhead())).into_owned())
    }
}

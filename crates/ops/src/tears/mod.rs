//! Puts back the pieces of a frame that was torn and joined out of true, and fills the gap between them.

mod cracks;
mod pieces;
mod slips;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::bend::{plus, squared};
use super::paths::GUIDE_PIXELS;
use super::{
    Mapping, Nudge, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotDoubt,
    ShotFrames, Stopped, Values,
};
use cracks::FoundCracks;
use pieces::Pieces;
use raster::{Blob, Mask, Rect};
use store::{Cacheable, Key};

/// A piece is laid against frames up to so far away.
const REACH: usize = 3;

pub(crate) const LARGEST: Parameter = Parameter {
    name: "largest",
    label: "Largest slip",
    help: "In per cent of the picture's width. A piece that seems to have slipped farther stays where it is",
    kind: ParameterKind::Number { range: 0.0..=20.0, default: 5.0 },
    is_analysed: false,
};

pub const NUDGE: Parameter = Parameter {
    name: "nudge",
    label: "Piece",
    help: "Moves the piece that holds a pixel right and down by so many pixels, and turns it clockwise by so many degrees",
    kind: ParameterKind::Nudges,
    is_analysed: false,
};

pub(crate) const WHOLE: Parameter = Parameter {
    name: "whole",
    label: "Not torn",
    help: "These frames are left as they are, whatever seems to cross them",
    kind: ParameterKind::Frames,
    is_analysed: true,
};

pub struct Tears;

/// A piece of a frame that has been moved, in the pixels of the scan.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct MovedPiece {
    /// The box around where it lay.
    #[serde(flatten)]
    pub rect: Rect,
    pub pixels: u64,
    /// How far its middle has gone, and by how many degrees it has turned clockwise.
    pub right: f32,
    pub down: f32,
    pub turn: f32,
}

/// The pieces of one frame, and where each is taken from when it is put back.
struct TornFrame {
    pieces: Pieces,
    sources: Vec<Mapping>,
}

impl Cacheable for TornFrame {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        self.pieces.bytes()
    }
}

/// A frame's cracks, at the size of the shot's pictures: those that were marked, and so are repaired already, and the rest.
struct FrameCracks {
    marked: Vec<Blob>,
    found: Option<Blob>,
}

impl FrameCracks {
    fn of(shot: &ShotFrames, at: usize, found: &FoundCracks) -> Result<Self, Stopped> {
        let mut marked = shot.frames.marked(at)?;
        marked.retain(|blob| cracks::is_long(blob, shot.size));
        Ok(Self { marked, found: found.of(at, shot.size) })
    }

    fn all(&self) -> Option<Blob> {
        Blob::covering(self.marked.iter().chain(&self.found).flat_map(|blob| blob.runs.iter().cloned()))
    }

    fn pieces(&self, shot: &ShotFrames) -> Option<Pieces> {
        let small = shot.size.halved_to(GUIDE_PIXELS);
        Pieces::of(Mask::of_runs(small, &self.all()?.rescaled(shot.size, small).runs))
    }
}

fn nudges_of(shot: &ShotFrames, at: usize, values: &Values) -> Vec<Nudge> {
    values.nudges(&NUDGE).into_iter().filter(|it| it.frame == shot.numbers[at]).collect()
}

/// A torn frame, with where each piece is taken from by the user's values.
struct Rejoining {
    cracks: FrameCracks,
    torn: Arc<TornFrame>,
    sources: Vec<Mapping>,
    /// Whether some piece seems to have slipped too far to be believed, and the user has not placed it.
    has_stray: bool,
}

impl Rejoining {
    fn of(
        shot: &ShotFrames,
        at: usize,
        found: &FoundCracks,
        values: &Values,
    ) -> Result<Option<Self>, Stopped> {
        let cracks = FrameCracks::of(shot, at, found)?;
        let Some(pieces) = cracks.pieces(shot).filter(|_| !values.frames(&WHOLE).contains(&shot.numbers[at]))
        else {
            return Ok(None);
        };
        let near = at.saturating_sub(REACH)..shot.len().min(at + REACH + 1);
        let keys = near.map(|at| shot.frames.key(at)).collect::<Result<Vec<_>, _>>()?;
        let torn = shot.store.get_or_make(Key::of(("torn", at, keys, cracks.all())), || {
            let is_torn = |other: usize| Ok(FrameCracks::of(shot, other, found)?.pieces(shot).is_some());
            Ok::<_, Stopped>(TornFrame { sources: slips::sources(shot, at, &pieces, &is_torn)?, pieces })
        })?;
        let largest = values.number(&LARGEST) / 100.0 * shot.size.width as f32;
        let (nudges, mut has_stray) = (nudges_of(shot, at, values), false);
        let source = |(piece, &source): (usize, &Mapping)| {
            let middle = torn.pieces.middle(piece, shot.size);
            let is_likely = squared(plus(source.of(middle), -1.0, middle)) <= largest * largest;
            let own = nudges.iter().filter(|it| {
                shot.area.contains(it.x, it.y)
                    && torn.pieces.at((it.x - shot.area.x, it.y - shot.area.y), shot.area.size()) == piece
            });
            has_stray |= !is_likely && own.clone().next().is_none();
            own.fold(if is_likely { source } else { Mapping::STILL }, |source, it| {
                source.after(Mapping::undoing(
                    [it.right / shot.pitch()[0], it.down / shot.pitch()[1]],
                    it.turn,
                    middle,
                ))
            })
        };
        let sources = torn.sources.iter().enumerate().map(source).collect();
        Ok(Some(Self { cracks, torn, sources, has_stray }))
    }
}

impl Operation for Tears {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "tears",
        label: "Tears",
        help: "Put back the pieces beside a crack that is marked or found, and fill the gap",
        revision: 1,
        parameters: &[LARGEST, NUDGE, WHOLE],
        surveyed: motion::CornerFeatures::PIXELS,
        reach: REACH,
        kind: OperationKind::Mend,
    };

    type Table = FoundCracks;

    fn analyse(shot: &ShotFrames, values: &Values) -> Result<FoundCracks, Stopped> {
        let whole = values.frames(&WHOLE);
        Ok(FoundCracks::in_shot(shot)?.without(whole.into_iter().filter_map(|number| shot.position(number))))
    }

    fn render(
        shot: &ShotFrames,
        at: usize,
        found: &FoundCracks,
        values: &Values,
    ) -> Result<Picture, Stopped> {
        let picture = shot.frames.picture(at)?;
        let is_work =
            |it: &Rejoining| it.cracks.found.is_some() || it.sources.iter().any(|&it| it != Mapping::STILL);
        let Some(Rejoining { cracks, torn, sources, .. }) =
            Rejoining::of(shot, at, found, values)?.filter(is_work)
        else {
            return Ok(Arc::unwrap_or_clone(picture));
        };
        let crack = Mask::of_runs(shot.size, &cracks.all().map_or(Vec::new(), |all| all.runs));
        let (joined, gap) = torn.pieces.joined(&picture.0, &crack, &sources);
        Ok(Picture(shot.frames.filled(at, joined, &gap)?))
    }

    fn leaves(shot: &ShotFrames, at: usize, found: &FoundCracks) -> Result<bool, Stopped> {
        let cracks = FrameCracks::of(shot, at, found)?;
        Ok(cracks.marked.is_empty() && cracks.found.is_none())
    }

    fn pieces(
        shot: &ShotFrames,
        at: usize,
        found: &FoundCracks,
        values: &Values,
    ) -> Result<Vec<MovedPiece>, Stopped> {
        let Some(Rejoining { torn, sources, .. }) = Rejoining::of(shot, at, found, values)? else {
            return Ok(Vec::new());
        };
        let moved = |(piece, source): (usize, &Mapping)| {
            let (blob, middle) = (torn.pieces.blob(piece, shot.size), torn.pieces.middle(piece, shot.size));
            let rounded = |value: f32| (100.0 * value).round() / 100.0;
            let [right, down] = plus(middle, -1.0, source.of(middle)).map(rounded);
            let (rect, pixels) = (
                Rect { x: shot.area.x + blob.rect.x, y: shot.area.y + blob.rect.y, ..blob.rect },
                blob.area() as u64,
            );
            MovedPiece {
                rect,
                pixels,
                right,
                down,
                turn: rounded((0.5 * (source.down[0] - source.across[1])).to_degrees()),
            }
        };
        Ok(sources.iter().enumerate().filter(|it| *it.1 != Mapping::STILL).map(moved).collect())
    }

    fn frame_doubt(
        shot: &ShotFrames,
        at: usize,
        found: &FoundCracks,
        values: &Values,
    ) -> Result<Option<&'static str>, Stopped> {
        let is_nudged = !nudges_of(shot, at, values).is_empty();
        Ok(match Rejoining::of(shot, at, found, values)? {
            None if is_nudged => Some(
                "the frame has no crack that cuts it in two, so no piece is moved; paint one from edge to edge",
            ),
            Some(Rejoining { has_stray: true, .. }) => Some(
                "a piece seems to have slipped farther than the largest slip, and stays where it is (--tears X)",
            ),
            Some(_) if !is_nudged && shot.pictures().len() < 3 => Some(
                "the shot is too short to show where the pieces belong, so move them by hand (--tears-nudge)",
            ),
            _ => None,
        })
    }

    fn doubts(found: &FoundCracks) -> Vec<ShotDoubt> {
        let doubts = ShotDoubt::of_runs(
            found.is_in_each(),
            "a crack was found right across the picture, and taken for a tear",
        );
        doubts.into_iter().map(|doubt| ShotDoubt { overruled_by: Some(WHOLE.name), ..doubt }).collect()
    }

    fn seems_needed(shot: &ShotFrames) -> Result<bool, Stopped> {
        Ok(FoundCracks::in_shot(shot)?.is_in_each().any(|is_torn| is_torn))
    }
}

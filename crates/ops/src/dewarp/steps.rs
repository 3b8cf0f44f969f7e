//! How each cell of a picture moves to the next picture.

use rayon::prelude::*;

use crate::bend::{LocalShift, RelativePlace, cell_side, plus, sides};
use crate::paths::{GUIDE_PIXELS, MotionGuide};
use crate::stabilise::turn_of_fields;
use crate::{ShotFrames, Stopped};
use motion::{Aim, FirstGuess, FlowParams, FlowSearch, PairFlow, Pyramid, Stop};
use raster::stats::median;
use raster::{Grid, Layout, Mask, MotionField, Size, Texel};

/// Far limper than a repair's motion, which would not follow a bend across faint texture. The fit smooths it.
const SEARCH: FlowSearch =
    FlowSearch { params: FlowParams { lambda4: 0.007, gamma: 5.0, ..FlowParams::FILM }, pixels: usize::MAX };
/// So stiff that it cannot bend around a blotch.
const ROUGH: FlowSearch =
    FlowSearch { params: FlowParams { lambda4: 0.5, ..FlowParams::FILM }, pixels: 15_000 };
/// Two pictures that differ by so much over a small patch show different things there, in working values.
const UNLIKE: f32 = 0.25;
/// So many frames are read at a time.
const BATCH: usize = 8;

/// A move of the whole picture that a camera or a gate can make in a moment: across, down, and a turn, which is measured by
/// how far it moves a point a third of the width from the middle.
pub(super) type Jolt = [f32; 3];

pub(super) struct CellSteps {
    /// That of the pictures in whose pixels all is counted.
    pub size: Size,
    pub cells: Grid<LocalShift>,
    pub jolt: Jolt,
    /// The cells' shifts without that.
    rest: MotionField,
}

pub(super) fn size_for(shot: &ShotFrames) -> Size {
    shot.size.halved_to(GUIDE_PIXELS)
}

/// What a turn of 1 does to a place.
fn turned(place: RelativePlace, size: Size) -> [f32; 2] {
    [3.0 * (0.5 - place[1]) * sides(size)[1] / sides(size)[0], 3.0 * (place[0] - 0.5)]
}

impl CellSteps {
    fn new(cells: Grid<LocalShift>, size: Size) -> Self {
        let textured = || cells.values().iter().filter(|it| it.certainty.is_textured());
        let shift = [0, 1].map(|axis| median(textured().map(|it| it.shift[axis])));
        let turn = |cell: &LocalShift| {
            let ([x, y], [u, v]) = (turned(cell.place, size), plus(cell.shift, -1.0, shift));
            (x * u + y * v) / (x * x + y * y + 0.01)
        };
        let mut steps = Self {
            size,
            jolt: [shift[0], shift[1], median(textured().map(turn))],
            rest: cells.map(|_| [0.0; 2]),
            cells,
        };
        steps.rest = steps.cells.map(|cell| plus(cell.shift, -1.0, steps.moved_by(steps.jolt, cell.place)));
        steps
    }

    pub(super) fn moved_by(&self, [across, down, turn]: Jolt, place: RelativePlace) -> [f32; 2] {
        plus([across, down], turn, turned(place, self.size))
    }

    fn rest_at(&self, place: RelativePlace) -> [f32; 2] {
        let [x, y] = [0, 1].map(|axis| place[axis] * sides(self.rest.size())[axis] - 0.5);
        self.rest.at(x, y)
    }

    fn moved(&self, place: RelativePlace, times: f32, rest: [f32; 2]) -> RelativePlace {
        let step = plus(rest, 1.0, self.moved_by(self.jolt, place));
        [0, 1].map(|axis| place[axis] + times * step[axis] / sides(self.size)[axis])
    }

    /// Where a place of the earlier picture lies in the later, and its shift without the jolt.
    pub(super) fn onwards(&self, place: RelativePlace) -> (RelativePlace, [f32; 2]) {
        let rest = self.rest_at(place);
        (self.moved(place, 1.0, rest), rest)
    }

    /// The same from the later picture to the earlier.
    pub(super) fn back(&self, place: RelativePlace) -> (RelativePlace, [f32; 2]) {
        let rest = self.rest_at(self.moved(place, -1.0, self.rest_at(place)));
        (self.moved(place, -1.0, rest), rest.map(|it| -it))
    }
}

/// Where each of two pictures shows something that the other does not, such as a blotch, if there is any such place.
fn unshared(from: &MotionGuide, to: &MotionGuide, stop: Stop) -> Result<Option<[Mask; 2]>, Stopped> {
    let size = from.small.size();
    let ends = [&from.pyramid, &to.pyramid];
    let flow = PairFlow::find(ends, ROUGH, Aim::Everywhere, FirstGuess::Rest, stop)?.field(size);
    let end = |(x, y): (usize, usize)| {
        let [s, t] = plus([x as f32 + 0.5, y as f32 + 0.5], 1.0, flow[(x, y)]);
        ((s as usize).min(size.width - 1), (t as usize).min(size.height - 1))
    };
    let apart = Grid::from_fn(size, |x, y| from.small[(x, y)] - to.small[end((x, y))]).blurred(1).blurred(2);
    let exposure = median(size.rect().lattice(2000).map(|at| apart[at].0[0]));
    let (here, mut there) = (apart.map(|it| (it.0[0] - exposure).abs() > UNLIKE), Mask::clear(size));
    size.rect().lattice(usize::MAX).filter(|&at| here[at]).for_each(|at| there[end(at)] = true);
    Ok(here.any().then(|| [here, there].map(|mask| mask.grown(cell_side(size) / 2))))
}

/// The shifts of the cells from one picture to the next, less so many `rows`. What only one of them shows has no say.
fn shifts(from: &MotionGuide, to: &MotionGuide, rows: f32, stop: Stop) -> Result<Grid<LocalShift>, Stopped> {
    let (size, hidden) = (from.small.size(), unshared(from, to, stop)?);
    let masked = hidden.clone().map(|[here, there]| {
        [from.pyramid.masked(here, Pyramid::HALVES), to.pyramid.masked(there, Pyramid::HALVES)]
    });
    let ends = masked.as_ref().map_or([&from.pyramid, &to.pyramid], <[_; 2]>::each_ref);
    let flow = PairFlow::find(ends, SEARCH, Aim::Everywhere, FirstGuess::Rest, stop)?;
    let flow = flow.field(size).map(|&[u, v]| [u, v - rows]);
    let cells = LocalShift::of_flow(&flow, &from.small, Layout::Grey.luma());
    let Some([hidden, _]) = hidden else { return Ok(cells) };
    Ok(cells.map(|&cell| {
        let [x, y] = [0, 1].map(|axis| (cell.place[axis] * sides(size)[axis]) as usize);
        LocalShift { certainty: cell.certainty.times(f32::from(!hidden[(x, y)])), ..cell }
    }))
}

/// From each of these frames to the next.
pub(super) fn between(shot: &ShotFrames, pictures: &[usize]) -> Result<Vec<CellSteps>, Stopped> {
    let (size, luma) = (size_for(shot), Layout::Grey.luma());
    let (mut steps, mut guides) = (Vec::new(), Vec::<(usize, MotionGuide)>::new());
    for batch in pictures.chunks(BATCH) {
        let read = |&at: &usize| Ok((at, shot.frames.brightness(at, shot.layout.luma())?));
        let guide = |(at, grey): (usize, Grid<f32>)| {
            (at, MotionGuide::new(grey.map(|&value| Texel([value, 0.0, 0.0, 0.0])).resized(size), luma, None))
        };
        guides.drain(..guides.len().saturating_sub(1));
        guides.par_extend(
            batch.iter().map(read).collect::<Result<Vec<_>, Stopped>>()?.into_par_iter().map(guide),
        );
        let step = |pair: &[(usize, MotionGuide)]| {
            let ((at, from), to) = (&pair[0], &pair[1].1);
            // Fields take turns by half a row, and must go on doing so.
            let rows =
                turn_of_fields(shot.first_field, *at).shift[1] * size.height as f32 / shot.area.height as f32;
            Ok(CellSteps::new(shifts(from, to, rows, shot.stop)?, size))
        };
        steps.extend(guides.par_windows(2).map(step).collect::<Result<Vec<_>, Stopped>>()?);
    }
    Ok(steps)
}

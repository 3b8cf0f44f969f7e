//! Finds where the red and the blue of one picture show what its green does.

use crate::bend::{Bend, Certainty, LocalShift, Suppleness, cell_side, plus, slopes};
use raster::{CUBIC, Grid, Layout, Rect, Size, Texel};

/// The coarsest level has at most so many pixels. Layers are found up to about two of those apart.
const COARSEST: usize = 8_000;
/// Colour alone can make an edge seem to lie so many pixels aside.
const COLOURED: f32 = 0.12;
/// So many pixels of a cell's detail tell no more than one would by itself.
const ALIKE: f32 = 8.0;

/// The edges and texture of each layer, without the finest grain or the broad colour.
fn detail(picture: &Grid<Texel>) -> Grid<Texel> {
    let soft = picture.blurred(1);
    soft.minus(&soft.blurred(1))
}

/// Where a `layer` shows a cell of the green, near where the `bend` has it. Either may be the fainter, or the negative of
/// the other.
fn shift_of(cell: Rect, detail: &Grid<Texel>, layer: usize, bend: &Bend) -> LocalShift {
    let size = detail.size();
    let LocalShift { place, .. } = LocalShift::of_cell(cell, size, [0.0; 2], Certainty::default());
    let shift = bend.at(place);
    let (mut certainty, mut sums, mut pulls) = (Certainty::default(), [1e-12; 3], [[0.0; 2]; 2]);
    for ((x, y), slope) in slopes(detail, cell) {
        let own = CUBIC.sample(detail, x as f32 + shift[0], y as f32 + shift[1]).0[layer];
        let (green, slope) = (detail[(x, y)].0[1], slope.map(|it| it.0[1]));
        certainty.add(slope);
        sums = [sums[0] + green * green, sums[1] + green * own, sums[2] + own * own];
        pulls = [plus(pulls[0], green, slope), plus(pulls[1], own, slope)];
    }
    let gain = sums[1] / sums[0];
    let noise = ALIKE * ((sums[2] - gain * sums[1]).max(0.0) / cell.area() as f32 + 1e-8);
    let certainty = certainty.times(gain * gain / noise);
    let further = certainty.undone(plus(pulls[1], -gain, pulls[0]).map(|it| it * gain / noise));
    LocalShift { place, shift: plus(shift, -0.8, further), certainty: certainty.blurred(COLOURED * COLOURED) }
}

/// The bends of red and blue, from coarse to fine.
pub(super) fn layers(picture: &Grid<Texel>, layout: Layout) -> [Bend; 2] {
    let halved =
        |level: &Grid<Texel>| (level.size().area() > COARSEST).then(|| level.resized(level.size().shrunk(2)));
    let levels = std::iter::successors(Some(picture.map(|&texel| layout.rgb(texel))), halved);
    let levels = Vec::from_iter(levels.map(|level| detail(&level)));
    [0, 2].map(|layer| {
        let refined = |bend: Bend, detail: &Grid<Texel>| {
            let size @ Size { width, .. } = detail.size();
            let suppleness = Suppleness { reach: 0.05 * width as f32, ripple: 0.002 * width as f32 };
            (0..3).fold(bend.counted_in(size), |bend, _| {
                let cells = size.rect().tiles(cell_side(size)).into_iter();
                let shifts = Vec::from_iter(cells.map(|cell| shift_of(cell, detail, layer, &bend)));
                bend.fitted(&shifts, suppleness, 1)
            })
        };
        levels.iter().rev().fold(Bend::none(picture.size()), refined)
    })
}

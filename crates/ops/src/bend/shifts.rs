//! How small cells of a picture move, and how well each shows that.

use super::{RelativePlace, place_of, plus};
use raster::{Grid, MotionField, Rect, Size, Texel};

/// A picture is about so many cells wide.
const CELLS: usize = 40;
/// A cell with this mean squared slope shows its motion half as well as any can.
const TEXTURED: f32 = 4e-4;
/// Optical flow is never truer than so many pixels.
const FLOW_ERROR: f32 = 0.1;

pub(crate) fn cell_side(size: Size) -> usize {
    (size.width.max(size.height) / CELLS).max(8)
}

/// One over the covariance of a shift: across, both ways, and down. An edge says nothing of the motion along it.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Certainty(pub [f32; 3]);

impl Certainty {
    /// Takes in one pixel's slope.
    pub(crate) fn add(&mut self, [x, y]: [f32; 2]) {
        self.0 = [self.0[0] + x * x, self.0[1] + x * y, self.0[2] + y * y];
    }

    pub(crate) fn times(self, factor: f32) -> Self {
        Self(self.0.map(|it| it * factor))
    }

    /// That of the same shift with a further error of this `variance`.
    pub(crate) fn blurred(self, variance: f32) -> Self {
        let [a, b, c] = self.0;
        let both = variance * (a * c - b * b).max(0.0);
        Self([a + both, b, c + both]).times((1.0 + variance * (a + c + both)).recip())
    }

    pub(crate) fn applied(self, [x, y]: [f32; 2]) -> [f32; 2] {
        [self.0[0] * x + self.0[1] * y, self.0[1] * x + self.0[2] * y]
    }

    /// The shift that gives this when it is [`Self::applied`], or less where little is known.
    pub(crate) fn undone(self, pull: [f32; 2]) -> [f32; 2] {
        let [a, b, c] = self.0;
        let least = 0.01 * (a + c) + 1e-6;
        Self([c + least, -b, a + least]).times(((a + least) * (c + least) - b * b).recip()).applied(pull)
    }

    /// The square of how many standard deviations an error is.
    pub(crate) fn surprise(self, error: [f32; 2]) -> f32 {
        let [x, y] = self.applied(error);
        x * error[0] + y * error[1]
    }

    /// Whether it is that of optical flow where the picture has something to follow.
    pub(crate) fn is_textured(self) -> bool {
        (self.0[0] + self.0[2]) * FLOW_ERROR * FLOW_ERROR > 0.2
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LocalShift {
    pub place: RelativePlace,
    /// In pixels.
    pub shift: [f32; 2],
    pub certainty: Certainty,
}

/// The slopes of a picture across and down at each pixel of a cell, apart from those at the picture's edge.
pub(crate) fn slopes(
    picture: &Grid<Texel>,
    cell: Rect,
) -> impl Iterator<Item = ((usize, usize), [Texel; 2])> {
    let Size { width, height } = picture.size();
    (cell.y.max(1)..cell.bottom().min(height - 1)).flat_map(move |y| {
        let [above, level, below] = [y - 1, y, y + 1].map(|y| picture.row(y));
        let slope =
            move |x: usize| ((x, y), [level[x + 1] - level[x - 1], below[x] - above[x]].map(|it| it * 0.5));
        (cell.x.max(1)..cell.right().min(width - 1)).map(slope)
    })
}

impl LocalShift {
    pub(crate) fn of_cell(cell: Rect, size: Size, shift: [f32; 2], certainty: Certainty) -> Self {
        let middle = [cell.x + cell.right(), cell.y + cell.bottom()].map(|twice| 0.5 * twice as f32 - 0.5);
        Self { place: place_of(middle, size), shift, certainty }
    }

    /// The optical `flow` of a `picture`, cell by cell. Its brightness is the dot product with `luma`.
    pub(crate) fn of_flow(flow: &MotionField, picture: &Grid<Texel>, luma: Texel) -> Grid<Self> {
        let (size, soft) = (picture.size(), picture.blurred(1));
        let of = |cell: Rect| {
            let (mut certainty, share) = (Certainty::default(), (cell.area() as f32).recip());
            slopes(&soft, cell).for_each(|(_, slope)| certainty.add(slope.map(|it| it.dot(luma))));
            let steps = cell.rows().flat_map(|y| &flow.row(y)[cell.columns()]);
            let shift = steps.fold([0.0; 2], |sum, &step| plus(sum, share, step));
            let error = FLOW_ERROR * FLOW_ERROR;
            Self::of_cell(cell, size, shift, certainty.times(share / (TEXTURED * error)).blurred(error))
        };
        Grid::from_vec(
            size.shrunk(cell_side(size)),
            size.rect().tiles(cell_side(size)).into_iter().map(of).collect(),
        )
    }
}

//! The rim of a frame, which the gate shades or hides. It belongs at the picture's edge, so where the picture is
//! moved far inwards, it gives way to what the frames around show there.

use super::pose::Mapping;
use raster::Size;

/// A rim is taken to be at most this share of the picture's width deep.
const DEEPEST: f32 = 0.025;
/// One that has moved in by no more than so many pixels does not show.
const UNSEEN: f32 = 2.0;

/// How deep the rim is on the left, top, right and bottom. A side that hardly moves in has none.
#[derive(Clone, Copy)]
pub(crate) struct Rim {
    size: Size,
    depths: [f32; 4],
}

/// How far a point lies within each side.
fn within([x, y]: [f32; 2], size: Size) -> [f32; 4] {
    [x + 0.5, y + 0.5, size.width as f32 - 0.5 - x, size.height as f32 - 0.5 - y]
}

impl Rim {
    /// That of a picture which is made through `source`.
    pub(crate) fn of(source: &Mapping, size: Size) -> Self {
        let corners = size.rect().corners().map(|at| within(source.at(at), size));
        let gap = |side: usize| corners.iter().map(|corner| 0.5 - corner[side]).fold(0.0, f32::max);
        let depth = |side| (3.0 * (gap(side) - UNSEEN)).clamp(0.0, DEEPEST * size.width as f32);
        Self { size, depths: std::array::from_fn(depth) }
    }

    /// 1 for a point of a frame that is clear of the rim, falling to 0 at the edge and beyond.
    pub(crate) fn clearance(&self, point: [f32; 2]) -> f32 {
        let share = |(within, depth): (f32, f32)| {
            if within >= depth { 1.0 } else { within.max(0.0) / depth.max(1.0) }
        };
        within(point, self.size).into_iter().zip(self.depths).map(share).fold(1.0, f32::min)
    }

    /// How much of a frame's own value is kept at a point.
    pub(crate) fn kept(&self, point: [f32; 2]) -> f32 {
        (2.0 * self.clearance(point) - 1.0).max(0.0)
    }

    /// Whether a point of another frame is about as clear of the rim as this pixel of the result should be.
    pub(crate) fn suits(&self, point: [f32; 2], (x, y): (usize, usize)) -> bool {
        let needed = within([x as f32, y as f32], self.size).into_iter().zip(self.depths);
        within(point, self.size)
            .into_iter()
            .zip(needed)
            .all(|(it, (own, depth))| it + UNSEEN >= own.min(depth))
    }
}

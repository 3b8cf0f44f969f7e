//! Reads one frame where the motion from another leads.

use raster::{CUBIC, Doubted, Grid, Kernel, LANCZOS, MotionField, Rect, Size, Texel, vectorised};

/// The doubt of a sample whose path has left the frame.
pub const OUTSIDE: f32 = 8.0;

/// Whether the path of a warped pixel stays in the other frame.
#[inline]
pub fn is_in_view(warped: Doubted) -> bool {
    warped.doubt() < 0.5 * OUTSIDE
}

/// Whether a warped pixel is in view, and owes little to damage.
#[inline]
pub fn is_sound(warped: Doubted) -> bool {
    warped.doubt() < 0.3
}

/// How a picture is read between its pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interpolation {
    /// Quick.
    Cubic,
    /// Keeps the finest detail.
    Lanczos,
}

/// A frame that paths lead into, or the part of it that they reach.
#[derive(Clone, Copy)]
pub struct Destination<'a> {
    texels: &'a [Doubted],
    size: Size,
    /// Where the picture's first pixel lies in the frame.
    corner: [f32; 2],
    /// How far from the end of each path it is read.
    aside: [f32; 2],
    /// The frame's right and bottom edges.
    edges: [f32; 2],
}

impl<'a> Destination<'a> {
    #[inline(always)]
    pub fn whole(picture: &'a Grid<Doubted>) -> Self {
        Self::part(picture, picture.size().rect(), picture.size())
    }

    /// `picture` covers `part` of a frame of size `frame`.
    #[inline(always)]
    pub fn part(picture: &'a Grid<Doubted>, part: Rect, frame: Size) -> Self {
        let edges = [frame.width as f32 - 0.5, frame.height as f32 - 0.5];
        Self {
            texels: picture.values(),
            size: picture.size(),
            corner: [part.x as f32, part.y as f32],
            aside: [0.0; 2],
            edges,
        }
    }

    /// The same, read so far from the end of each path.
    pub fn aside(self, aside: [f32; 2]) -> Self {
        Self { aside, ..self }
    }

    /// Whether a path that ends at (`x`, `y`) stays in the frame.
    #[inline(always)]
    pub(super) fn shows(&self, x: f32, y: f32) -> bool {
        x >= -0.5 && y >= -0.5 && x <= self.edges[0] && y <= self.edges[1]
    }

    /// What a path that ends at (`x`, `y`) finds.
    #[inline(always)]
    pub(super) fn read<const TAPS: usize>(&self, kernel: &Kernel<TAPS>, x: f32, y: f32) -> Doubted {
        kernel.sample_of(
            self.texels,
            self.size,
            x - self.corner[0] + self.aside[0],
            y - self.corner[1] + self.aside[1],
        )
    }
}

/// `to` as the pixels of `rect` see it along `motion`, which covers `rect`. A pixel whose path leaves
/// the frame has the doubt [`OUTSIDE`]. So has one that is not `wanted`, which costs nothing.
pub fn warp(
    to: Destination,
    rect: Rect,
    motion: &MotionField,
    filter: Interpolation,
    wanted: Option<&Grid<bool>>,
) -> Grid<Doubted> {
    let mut warped = Grid::filled(rect.size(), Texel::ZERO.with_doubt(OUTSIDE));
    let everywhere = if wanted.is_none() { vec![true; rect.width] } else { Vec::new() };
    for y in 0..rect.height {
        let wanted = wanted.map_or(&everywhere[..], |wanted| wanted.row(y));
        warp_row(&to, (rect.x, rect.y + y), motion.row(y), filter, wanted, warped.row_mut(y));
    }
    warped
}

vectorised! {
    fn warp_row(to: &Destination, first: (usize, usize), motion: &[[f32; 2]], filter: Interpolation, wanted: &[bool], out: &mut [Doubted]) {
        let (to, lanczos, cubic) = (*to, &*LANCZOS, &*CUBIC);
        for (x, ((out, [u, v]), &wanted)) in (first.0 as i32..).zip(out.iter_mut().zip(motion).zip(wanted)) {
            if wanted {
                let (x, y) = (x as f32 + u, first.1 as f32 + v);
                let found = if filter == Interpolation::Lanczos { to.read(lanczos, x, y) } else { to.read(cubic, x, y) };
                *out = found.colour().with_doubt(if to.shows(x, y) { found.doubt().abs() } else { OUTSIDE });
            }
        }
    }
}

vectorised! {
    /// A picture at one point, and how well it is seen there: from 1 to nearly 0, outside it or on damage.
    pub fn look(picture: &Grid<Doubted>, point: [f32; 2]) -> (Texel, f32) {
        let found = LANCZOS.sample(picture, point[0], point[1]);
        (found.colour(), visibility(found, point, picture.size()))
    }
}

vectorised! {
    /// [`look`] at many points.
    pub fn sightings(picture: &Grid<Doubted>, points: &MotionField, filter: Interpolation) -> (Grid<Texel>, Grid<f32>) {
        let (lanczos, cubic) = (&*LANCZOS, &*CUBIC);
        let (mut colours, mut seen) = (Grid::filled(points.size(), Texel::ZERO), Grid::filled(points.size(), 0.0));
        for ((colour, seen), &[x, y]) in colours.values_mut().iter_mut().zip(seen.values_mut()).zip(points.values()) {
            let found = if filter == Interpolation::Lanczos { lanczos.sample(picture, x, y) } else { cubic.sample(picture, x, y) };
            (*colour, *seen) = (found.colour(), visibility(found, [x, y], picture.size()));
        }
        (colours, seen)
    }
}

#[inline(always)]
fn visibility(found: Doubted, [x, y]: [f32; 2], Size { width, height }: Size) -> f32 {
    let beyond = (-x).max(-y).max(x + 1.0 - width as f32).max(y + 1.0 - height as f32);
    ((1.0 - beyond / 2.0).min(1.0) - found.doubt().abs()).max(1e-3)
}

/// The part of a picture of size `size` to which `motion` takes `rect`, with a `margin`. It is
/// never empty.
pub fn reach(rect: Rect, motion: &MotionField, margin: usize, size: Size) -> Rect {
    let (mut least, mut most) = ([f32::MAX; 8], [f32::MIN; 8]);
    let mut take = |lane: usize, value: f32| {
        least[lane] = if value < least[lane] { value } else { least[lane] };
        most[lane] = if value > most[lane] { value } else { most[lane] };
    };
    let (groups, rest) = motion.values().as_flattened().as_chunks::<8>();
    groups.iter().for_each(|group| (0..8).for_each(|lane| take(lane, group[lane])));
    rest.iter().enumerate().for_each(|(lane, &value)| take(lane, value));
    let span = |axis: usize, start: usize, length: usize, limit: usize| {
        let low = least.iter().skip(axis).step_by(2).fold(f32::MAX, |a, &b| a.min(b));
        let high = most.iter().skip(axis).step_by(2).fold(f32::MIN, |a, &b| a.max(b));
        let first = ((start as f32 + low - margin as f32) as usize).min(limit - 1);
        first..(((start + length + margin + 1) as f32 + high) as usize).clamp(first + 1, limit)
    };
    Rect::spanning(span(0, rect.x, rect.width, size.width), span(1, rect.y, rect.height, size.height))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_part_that_paths_reach_warps_like_the_whole_frame() {
        let (size, rect) = (Size::new(40, 30), Rect::new(25, 8, 15, 9));
        let picture = Grid::from_fn(size, |x, y| Texel([x as f32, y as f32, 0.0, 0.0]).with_doubt(0.0));
        let motion = MotionField::filled(rect.size(), [2.0, -3.0]);
        let part = reach(rect, &motion, 5, size);
        let crop = picture.crop(part);
        for filter in [Interpolation::Cubic, Interpolation::Lanczos] {
            let warped = warp(Destination::part(&crop, part, size), rect, &motion, filter, None);
            assert_eq!(warped, warp(Destination::whole(&picture), rect, &motion, filter, None));
            assert_eq!(warped[(12, 1)], picture[(39, 6)]);
            assert!(!is_in_view(warped[(13, 1)]));
        }
    }
}

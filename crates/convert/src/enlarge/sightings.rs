//! A neighbour's own pixels, each at the place that the motion gives it in the large picture.

use crate::around::NearbyFrame;
use motion::warp::reach;
use raster::{CUBIC, Grid, Rect, Texel};

/// Each frame further away counts this much less.
const FARTHER: f32 = 0.8;
/// Trust falls by half where the motion changes by the inverse root of this from one pixel to the next.
const STRAIN: f32 = 160.0;

/// One for each pixel of a part of the small picture: the neighbour's pixel that lands nearest.
pub(crate) struct NeighbourSightings(pub Grid<NeighbourSighting>);

#[derive(Clone, Copy, Default)]
pub(crate) struct NeighbourSighting {
    across: Texel,
    down: [f32; 4],
    /// The first of the four by four pixels that it lies among.
    first: u32,
    pub brightness: f32,
    /// What the motion alone says of it. It is 0 if there is no such pixel.
    pub trust: f32,
    /// How far it lies from the own pixel, across and down: from 0 to 1, which is halfway to the next.
    pub novelty: [f32; 2],
    /// In the energy, for now.
    pub weight: f32,
}

impl NeighbourSightings {
    pub(crate) fn new(neighbour: &NearbyFrame, rect: Rect, factor: usize, weights: Texel) -> Self {
        let size = neighbour.frame.size();
        let motion = neighbour.motion.part(rect, size);
        let part = reach(rect, &motion, 2, size);
        let picture = neighbour.frame.working(part);
        let apart = |[a, b]: [f32; 2], [c, d]: [f32; 2]| (a - c) * (a - c) + (b - d) * (b - d);
        let strains = motion
            .zip(&motion.shifted(1, 0), apart)
            .zip(&motion.zip(&motion.shifted(0, 1), apart), |a, b| a + b);
        let (trust, kernel) = (FARTHER.powi(neighbour.away.abs() as i32 - 1), &*CUBIC);
        // Along one axis: the pixel, and its taps, unless either falls outside.
        let place = |at: usize, step: f32, start: usize, length: usize, limit: usize| {
            let pixel = ((start + at) as f32 + step).round_ties_even();
            let (first, taps) = kernel.taps((pixel - step - start as f32) * factor as f32);
            let fits = (0.0..limit as f32).contains(&pixel)
                && first >= 0
                && first as usize + 3 + factor <= factor * length;
            fits.then_some((pixel as usize, first as usize, *taps))
        };
        Self(Grid::from_fn(rect.size(), |x, y| {
            let [u, v] = motion[(x, y)];
            let placed = place(x, u, rect.x, rect.width, size.width).zip(place(
                y,
                v,
                rect.y,
                rect.height,
                size.height,
            ));
            placed.map_or_else(NeighbourSighting::default, |((column, left, across), (row, top, down))| {
                NeighbourSighting {
                    across: Texel(across),
                    down,
                    first: (top * factor * rect.width + left) as u32,
                    brightness: picture[(column - part.x, row - part.y)].dot(weights),
                    trust: trust / (1.0 + STRAIN * strains[(x, y)]),
                    novelty: [u, v].map(|step| 2.0 * (step - step.round_ties_even()).abs()),
                    weight: 0.0,
                }
            })
        }))
    }
}

impl NeighbourSighting {
    /// A large picture of this `width`, where the sighting lies.
    #[inline(always)]
    pub(crate) fn gather(&self, values: &[f32], width: usize) -> f32 {
        let mut columns = Texel::ZERO;
        for (row, &weight) in self.down.iter().enumerate() {
            let four =
                values[self.first as usize + row * width..].first_chunk().expect("its taps lie inside");
            columns += Texel(*four) * weight;
        }
        let Texel([a, b, c, d]) = columns.zip(self.across, |a, b| a * b);
        (a + c) + (b + d)
    }

    /// The transpose of that.
    #[inline(always)]
    pub(crate) fn scatter(&self, values: &mut [f32], width: usize, value: f32) {
        let columns = self.across * value;
        for (row, &weight) in self.down.iter().enumerate() {
            let four =
                values[self.first as usize + row * width..].first_chunk_mut().expect("its taps lie inside");
            *four = (Texel(*four) + columns * weight).0;
        }
    }
}

//! The pieces into which cracks cut a picture.

use std::collections::VecDeque;

use rayon::prelude::*;

use crate::Mapping;
use raster::stats::mean;
use raster::{Blob, Grid, LANCZOS, Mask, Rect, Size, Texel};

/// A crack is taken to go on through a break of twice this share of the width, or to an edge that is so near.
const BRIDGED: usize = 36;
/// A piece has at least this share of the picture, clear of the cracks.
const SMALLEST: usize = 100;

/// On a small copy of the picture.
pub(super) struct Pieces {
    pub crack: Mask,
    /// The piece that each pixel belongs to. A crack's own go with the nearest.
    labels: Grid<u8>,
    pub count: usize,
}

impl Pieces {
    /// None if the `crack` leaves the picture in one.
    pub(super) fn of(crack: Mask) -> Option<Self> {
        let size @ Size { width, height } = crack.size();
        let reach = (width / BRIDGED).max(2);
        let (near, inner) = (
            crack.grown(reach),
            Rect::spanning(reach..width.saturating_sub(reach), reach..height.saturating_sub(reach)),
        );
        let mut cores = Mask::from_fn(size, |x, y| inner.contains(x, y) && !near[(x, y)]).blobs();
        cores.retain(|core| SMALLEST * core.area() > size.area());
        if cores.len() < 2 {
            return None;
        }
        let (mut labels, mut fronts) = (Grid::filled(size, None), [VecDeque::new(), VecDeque::new()]);
        for (label, at) in
            (0..).zip(&cores).flat_map(|(label, core)| core.pixels().map(move |at| (label, at)))
        {
            labels[at] = Some(label);
            fronts[0].push_back(at);
        }
        // The pieces take all the picture that they can reach before any enters a crack.
        while let Some((x, y)) = fronts[0].pop_front().or_else(|| fronts[1].pop_front()) {
            for next in [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)] {
                if size.rect().contains(next.0, next.1) && labels[next].is_none() {
                    labels[next] = labels[(x, y)];
                    fronts[usize::from(crack[next])].push_back(next);
                }
            }
        }
        Some(Self { crack, labels: labels.map(|label| label.unwrap_or(0)), count: cores.len() })
    }

    pub(super) fn bytes(&self) -> usize {
        2 * self.labels.size().area()
    }

    /// The piece that holds a pixel of a picture of this `size`.
    pub(super) fn at(&self, (x, y): (usize, usize), size: Size) -> usize {
        let small = self.labels.size();
        self.labels[(x * small.width / size.width, y * small.height / size.height)].into()
    }

    pub(super) fn blob(&self, piece: usize, size: Size) -> Blob {
        let runs = self.labels.map(|&label| usize::from(label) == piece).runs();
        Blob::from_runs(runs).expect("a piece has its core").rescaled(self.labels.size(), size)
    }

    pub(super) fn middle(&self, piece: usize, size: Size) -> [f32; 2] {
        let own = || size.rect().lattice(10_000).filter(|&at| self.at(at, size) == piece);
        [mean(own().map(|at| at.0 as f32)), mean(own().map(|at| at.1 as f32))]
    }

    /// A `picture` with each piece taken from its source, and the gap that none covers. Where two overlap, one that has
    /// stayed lies on top.
    pub(super) fn joined(
        &self,
        picture: &Grid<Texel>,
        crack: &Mask,
        sources: &[Mapping],
    ) -> (Grid<Texel>, Mask) {
        let (size, known) = (picture.size(), picture.smoothly_filled(crack));
        let pixel = |at: (usize, usize)| {
            if !crack[at] && sources[self.at(at, size)] == Mapping::STILL {
                return Some(picture[at]);
            }
            sources.iter().enumerate().find_map(|(piece, source)| {
                let [x, y] = source.at(at);
                let nearest = ((x + 0.5) as usize, (y + 0.5) as usize);
                let is_shown = x.min(y) >= -0.5 && size.rect().contains(nearest.0, nearest.1);
                (is_shown && !crack[nearest] && self.at(nearest, size) == piece)
                    .then(|| LANCZOS.sample(&known, x, y))
            })
        };
        let texels: Vec<_> =
            (0..size.area()).into_par_iter().map(|at| pixel((at % size.width, at / size.width))).collect();
        let texels = Grid::from_vec(size, texels);
        (texels.zip(&known, Option::unwrap_or), texels.map(Option::is_none))
    }
}

//! A mask as rectangles and edges, which stay crisp at any zoom.

use egui::{Rect, pos2};

use raster::{Mask, Run, Size};

/// A mask of more runs than this is drawn coarser, so that noise cannot slow the window.
const MOST_RUNS: usize = 30_000;

/// In the scan's pixels.
#[derive(Default)]
pub struct MarkOutlines {
    pub areas: Vec<Rect>,
    /// Each has no width or no height.
    pub edges: Vec<Rect>,
}

impl MarkOutlines {
    /// A block of `shrink` by `shrink` pixels counts as marked if any of them is.
    pub fn new(fine: &[Run], size: Size, shrink: usize) -> Self {
        if fine.is_empty() {
            return Self::default();
        }
        let mut coarse = Mask::clear(size.shrunk(shrink));
        for Run { y, columns } in fine {
            coarse.row_mut(y / shrink)[columns.start / shrink..columns.end.div_ceil(shrink)].fill(true);
        }
        let runs = coarse.runs();
        if runs.len() > MOST_RUNS {
            return Self::new(fine, size, 2 * shrink);
        }
        let corner = |x: usize, y: usize| {
            pos2((x * shrink).min(size.width) as f32, (y * shrink).min(size.height) as f32)
        };
        let rect = |left, top, right, bottom| Rect::from_min_max(corner(left, top), corner(right, bottom));
        let mut marks = Self::default();
        for Run { y, columns } in runs {
            marks.areas.push(rect(columns.start, y, columns.end, y + 1));
            marks.edges.extend([columns.start, columns.end].map(|x| rect(x, y, x, y + 1)));
            for (edge, beyond) in [(y, y.checked_sub(1)), (y + 1, Some(y + 1))] {
                let Some(beyond) = beyond.filter(|&row| row < coarse.size().height) else {
                    marks.edges.push(rect(columns.start, edge, columns.end, edge));
                    continue;
                };
                let mut x = columns.start;
                for alike in coarse.row(beyond)[columns.clone()].chunk_by(|a, b| a == b) {
                    marks.edges.extend((!alike[0]).then(|| rect(x, edge, x + alike.len(), edge)));
                    x += alike.len();
                }
            }
        }
        marks
    }

    pub fn bytes(&self) -> usize {
        64 + size_of::<Rect>() * (self.areas.len() + self.edges.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edges_of_a_ring_are_its_two_perimeters() {
        let ring = Mask::from_fn(Size::new(8, 6), |x, y| x < 5 && y < 4 && (x, y) != (2, 2));
        let marks = MarkOutlines::new(&ring.runs(), ring.size(), 1);
        assert_eq!(marks.areas.iter().map(Rect::area).sum::<f32>(), 19.0);
        assert_eq!(marks.edges.iter().map(|edge| edge.width() + edge.height()).sum::<f32>(), 18.0 + 4.0);
    }
}

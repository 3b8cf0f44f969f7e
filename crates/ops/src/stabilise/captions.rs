//! Subtitles, time codes and logos that were added on video. They stand still while the film weaves, and so must
//! not be moved with it.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::pose::Mapping;
use crate::PictureParts;
use raster::{Grid, Rect, Size, Texel};

/// The picture is about so many cells wide.
const CELLS: usize = 120;
/// Lettering has at least this slope, in working values for each pixel.
const STEEP: f32 = 0.1;
/// An edge that changes by less than this share of its slope has stayed, and by more than the second has moved.
const STAYED: f32 = 0.25;
const MOVED: f32 = 0.6;
/// A cell must stay put through so many moves of the film.
const PROOF: usize = 4;
/// So many cells at each side may show the edge of the gate, which is no caption.
const RIM: usize = 2;
/// Fewer cells than this are chance.
const FEWEST: usize = 8;

/// The cells of the picture that hold a caption, each with the frames in which it does.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Captions {
    /// Counted in cells.
    size: Size,
    cells: Vec<((usize, usize), Range<usize>)>,
}

/// What has been seen of a cell.
#[derive(Clone, Copy, Default)]
struct CellWatch {
    /// The frame since which its edges have stayed, and how often the film has moved under them.
    since: usize,
    proofs: usize,
    /// The last frame in which it was known to hold a caption.
    held: Option<usize>,
}

/// Looks for [`Captions`] in one frame after another.
pub(crate) struct CaptionSearch {
    last: Grid<f32>,
    watches: Grid<CellWatch>,
    found: Captions,
}

impl CaptionSearch {
    pub(crate) fn new(first: Grid<f32>) -> Self {
        let side = (first.size().width / CELLS).max(4);
        let size = Size::new(first.size().width.div_ceil(side), first.size().height.div_ceil(side));
        let watches = Grid::filled(size, CellWatch::default());
        Self { last: first, watches, found: Captions { size, cells: Vec::new() } }
    }

    /// Takes in the brightness of a frame, in which the film has moved by `pace`.
    pub(crate) fn add(&mut self, at: usize, next: Grid<f32>, pace: [f32; 2]) {
        let (size, cells) = (next.size(), self.found.size);
        let tally = |row: usize| {
            // For each cell: its steep pixels, those that have stayed, and those that did so against the film.
            let mut counts = vec![[0_usize; 3]; cells.width];
            let rows = row * size.height / cells.height..(row + 1) * size.height / cells.height;
            for y in rows.filter(|&y| y > 0 && y + 1 < size.height) {
                let ([above, level, below], last) =
                    ([y - 1, y, y + 1].map(|y| next.row(y)), self.last.row(y));
                for (x, run) in (1..).zip(level.windows(3)) {
                    let [across, down] = [0.5 * (run[2] - run[0]), 0.5 * (below[x] - above[x])];
                    let slope = across * across + down * down;
                    if slope > STEEP * STEEP {
                        let has_stayed = (run[1] - last[x]).powi(2) < STAYED * STAYED * slope;
                        let was_due = (across * pace[0] + down * pace[1]).powi(2) > MOVED * MOVED * slope;
                        let [steep, stayed, defiant] = &mut counts[x * cells.width / size.width];
                        *steep += 1;
                        *stayed += usize::from(has_stayed);
                        *defiant += usize::from(has_stayed && was_due);
                    }
                }
            }
            counts
        };
        let counts: Vec<_> = (0..cells.height).into_par_iter().flat_map_iter(tally).collect();
        for (cell, [steep, stayed, defiant]) in cells.rect().lattice(usize::MAX).zip(counts) {
            let is_inner = Rect::new(cell.0, cell.1, 1, 1).grown(RIM, cells).area() == (2 * RIM + 1).pow(2);
            if !is_inner || steep < 3 || 3 * stayed < 2 * steep {
                self.close(cell, at);
            } else {
                let watch = &mut self.watches[cell];
                watch.proofs += usize::from(defiant >= 3);
                watch.held = if watch.proofs >= PROOF { Some(at) } else { watch.held };
            }
        }
        self.last = next;
    }

    /// Ends a cell's stay before a frame.
    fn close(&mut self, cell: (usize, usize), at: usize) {
        let watch = &mut self.watches[cell];
        if watch.proofs >= PROOF {
            // A frame more on either side bridges one that dirt has spoilt.
            self.found.cells.push((cell, watch.since.saturating_sub(1)..at + 1));
        }
        (watch.since, watch.proofs) = (at, 0);
    }

    /// Whether a point has lain in or beside a caption since a frame.
    pub(crate) fn covers(&self, [x, y]: [f32; 2], since: usize) -> bool {
        let cell = Rect::new(x as usize, y as usize, 1, 1).rescaled(self.last.size(), self.found.size);
        cell.grown(1, self.found.size).lattice(usize::MAX).any(|it| self.watches[it].held >= Some(since))
    }

    /// Those of a shot of so many frames.
    pub(crate) fn finish(mut self, count: usize) -> Captions {
        self.found.size.rect().lattice(usize::MAX).for_each(|cell| self.close(cell, count));
        self.found
    }
}

impl Captions {
    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.cells[..])
    }

    /// Puts a frame's own pixels back in a `picture` that was made through `source`, where a caption is and where it
    /// has been moved to.
    pub(crate) fn put_back(
        &self,
        at: usize,
        picture: &mut Grid<Texel>,
        own: &PictureParts,
        source: &Mapping,
    ) {
        let cells = Vec::from_iter(self.cells.iter().filter(|it| it.1.contains(&at)).map(|it| it.0));
        if cells.len() < FEWEST {
            return;
        }
        let (size, mut held) = (picture.size(), Grid::filled(self.size, false));
        cells.into_iter().for_each(|cell| held[cell] = true);
        // Pale and thin strokes prove nothing themselves, but lie beside those that do.
        let held = held.grown(2).map(|&is_held| f32::from(is_held));
        let scale =
            [self.size.width as f32 / size.width as f32, self.size.height as f32 / size.height as f32];
        let share = |point: [f32; 2]| {
            let [x, y] = [0, 1].map(|axis| ((point[axis] + 0.5) * scale[axis] - 0.5).max(0.0));
            let at = |right: usize, down: usize| {
                held[(
                    (x as usize + right).min(self.size.width - 1),
                    (y as usize + down).min(self.size.height - 1),
                )]
            };
            let [upper, lower] = [0, 1].map(|down| at(0, down) + (at(1, down) - at(0, down)) * x.fract());
            upper + (lower - upper) * y.fract()
        };
        let rows = Vec::from_iter((0..self.size.height).map(|y| held.row(y).contains(&1.0)));
        picture.values_mut().par_chunks_mut(size.width).enumerate().for_each(|(y, row)| {
            let heights = [y as f32, source.at((0, y))[1], source.at((size.width - 1, y))[1]];
            let near = heights.map(|y| (y * scale[1]) as usize);
            let [first, last] = [near[0].min(near[1]).min(near[2]), near[0].max(near[1]).max(near[2])];
            if rows.iter().take(last + 2).skip(first.saturating_sub(1)).any(|&it| it) {
                let own = own(Rect::new(0, y, size.width, 1));
                for (x, (texel, &own)) in row.iter_mut().zip(own.values()).enumerate() {
                    *texel += (own - *texel) * share([x as f32, y as f32]).max(share(source.at((x, y))));
                }
            }
        });
    }
}

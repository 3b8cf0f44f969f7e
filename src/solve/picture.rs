//! One frame at one pyramid level, as the solver has it so far.

use super::Prepared;
use super::fill::{Fill, crop_filled};
use super::motion::tiles;
use crate::energy::Mode;
use crate::raster::{Blob, Grid, Mask, MotionField, Rect, Run, Size, Texel};

/// The known pixels of a level, which are shared, and the present values of the unknown ones.
pub struct Picture<'a> {
    prepared: &'a Prepared,
    level: usize,
    /// The unknown pixels, in pieces of at most a tile that are solved one by one.
    pub(super) holes: Vec<Fill>,
    /// For each hole, whether unknown pixels of another hole lie against it.
    pub(super) cut: Vec<bool>,
}

impl<'a> Picture<'a> {
    /// The level with its smooth first fills, to be read but not solved.
    pub fn known(prepared: &'a Prepared, level: usize) -> Self {
        Self { prepared, level, holes: Vec::new(), cut: Vec::new() }
    }

    /// The level with its unknown pixels at their smooth first fills.
    pub fn unsolved(prepared: &'a Prepared, level: usize, mode: Mode) -> Self {
        let mut picture = Self::known(prepared, level);
        let size = picture.size();
        let taken = |blob: Blob| Fill::taken_from(&picture.original(blob.rect), blob.rect, blob);
        let whole = |rect: Rect| Blob {
            rect,
            runs: rect.rows().map(|y| Run { y, columns: rect.columns() }).collect(),
        };
        let parts: Vec<Fill> = match (mode, prepared.mask()) {
            (Mode::Denoise, _) => tiles(size.rect()).into_iter().map(whole).map(taken).collect(),
            (Mode::Inpaint, None) => Vec::new(),
            (Mode::Inpaint, Some(_)) if level == 0 => prepared.blotches.clone(),
            (Mode::Inpaint, Some(mask)) => nearest(mask, size).blobs().into_iter().map(taken).collect(),
        };
        for part in parts {
            let pieces = tiles(part.blob.rect);
            if pieces.len() == 1 {
                picture.holes.push(part);
            } else {
                picture.holes.extend(pieces.iter().filter_map(|&piece| part.within(piece)));
            }
            picture.cut.resize(picture.holes.len(), pieces.len() > 1 || mode == Mode::Denoise);
        }
        picture
    }

    /// Starts the damaged pixels from a coarser level's solution.
    pub fn start_from(&mut self, coarser: &Self) {
        let (from, to) = (coarser.size(), self.size());
        for Fill { blob, values } in &mut self.holes {
            let have = blob.rect.rescaled(to, from).grown(2, from);
            let crop = coarser.crop(have);
            let inside = |at: usize, from: usize, to: usize, start: usize| {
                (at as f32 + 0.5) * from as f32 / to as f32 - 0.5 - start as f32
            };
            for ((x, y), value) in blob.pixels().zip(values).filter(|(_, value)| value.extra() > 0.0) {
                let (x, y) =
                    (inside(x, from.width, to.width, have.x), inside(y, from.height, to.height, have.y));
                *value = crate::raster::CUBIC.sample(&crop, x, y).with_extra(value.extra());
            }
        }
    }

    pub fn prepared(&self) -> &'a Prepared {
        self.prepared
    }

    pub fn size(&self) -> Size {
        self.level
            .checked_sub(1)
            .map_or(self.prepared.frame().size(), |above| self.prepared.pyramid[above].size())
    }

    /// Part of the level before any solving: u₀, with the share of damage in the fourth lane.
    pub fn original(&self, rect: Rect) -> Grid<Texel> {
        self.level
            .checked_sub(1)
            .map_or_else(|| self.prepared.crop(rect), |above| self.prepared.pyramid[above].crop(rect))
    }

    /// Part of the picture as it now stands, with each pixel's doubt in the fourth lane.
    pub fn crop(&self, rect: Rect) -> Grid<Texel> {
        if self.level == 0 && !self.holes.is_empty() {
            // The holes cover every blotch.
            return crop_filled(self.prepared.frame().working(rect), rect, &self.holes);
        }
        crop_filled(self.original(rect), rect, &self.holes)
    }
}

/// Coarsens a mask by nearest neighbour, so that it stays binary and does not swell.
fn nearest(mask: &Mask, to: Size) -> Mask {
    let from = mask.size();
    let source = |at: usize, from: usize, to: usize| (2 * at + 1) * from / (2 * to);
    let columns: Vec<_> = (0..to.width).map(|x| source(x, from.width, to.width)).collect();
    let rows = (0..to.height).map(|y| mask.row(source(y, from.height, to.height)));
    Mask::from_vec(to, rows.flat_map(|row| columns.iter().map(move |&x| row[x])).collect())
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

//! Changes the size of pictures and motion fields. Pixel centres lie at half-integers, so that
//! the edges of a picture stay where they are.

use std::ops::Range;

use super::packing::blend_samples;
use super::{FourLanes, Frame, Grid, MotionField, Rect, Size, vectorised};

/// A triangle filter along one axis, as wide as two output pixels.
struct Taps {
    count: usize,
    /// For each output pixel, the first source pixel.
    first: Vec<usize>,
    /// For each output pixel, `count` weights.
    weights: Vec<f32>,
}

impl Taps {
    /// For the `wanted` ones of the output pixels.
    fn new(from: usize, to: usize, wanted: Range<usize>) -> Self {
        let ratio = from as f32 / to as f32;
        let radius = ratio.max(1.0);
        let count = ((2.0 * radius - 0.05).ceil() as usize).min(from);
        let (first, weights) = (Vec::with_capacity(wanted.len()), Vec::with_capacity(wanted.len() * count));
        let mut taps = Self { count, first, weights };
        for out in wanted {
            let centre = (out as f32 + 0.5) * ratio - 0.5;
            let first = ((centre + 1.0 - count as f32 / 2.0).max(0.0) as usize).min(from - count);
            let weights = (first..first + count).map(|at| (radius - (at as f32 - centre).abs()).max(0.0));
            let total: f32 = weights.clone().sum();
            taps.first.push(first);
            taps.weights.extend(weights.map(|weight| weight / total));
        }
        taps
    }

    /// The source pixels that are read.
    fn span(&self) -> Range<usize> {
        self.first[0]..self.first[self.first.len() - 1] + self.count
    }

    /// Filters a row, which begins with the first pixel that is read.
    #[inline(always)]
    fn along<T: FourLanes>(&self, row: &[T], out: &mut Vec<T>) {
        for (first, weights) in self.each() {
            out.push(match (&row[first - self.first[0]..][..weights.len()], weights) {
                (&[a, b, c, d], &[p, q, r, s]) => a * p + b * q + c * r + d * s,
                (row, _) => row.iter().zip(weights).fold(T::default(), |sum, (&texel, &w)| sum + texel * w),
            });
        }
    }

    #[inline(always)]
    fn each(&self) -> impl Iterator<Item = (usize, &[f32])> {
        self.first.iter().copied().zip(self.weights.chunks_exact(self.count))
    }
}

vectorised! {
    /// Resizes a picture of size `from`, whose rows `read_row` writes out once each, top to bottom.
    pub fn resize_rows<T: FourLanes>(from: Size, to: Size, read_row: &mut dyn FnMut(usize, &mut [T])) -> Grid<T> {
        let (across, down) = (Taps::new(from.width, to.width, 0..to.width), Taps::new(from.height, to.height, 0..to.height));
        let mut recent = Grid::filled(Size::new(from.width, down.count), T::default());
        let mut blended = vec![T::default(); from.width];
        let mut texels = Vec::with_capacity(to.area());
        let mut unread = 0;
        for (first, weights) in down.each() {
            for y in unread.max(first)..first + down.count {
                read_row(y, recent.row_mut(y % down.count));
            }
            unread = first + down.count;
            blended.fill(T::default());
            for (tap, &weight) in weights.iter().enumerate() {
                let row = bytemuck::cast_slice::<_, f32>(recent.row((first + tap) % down.count));
                for (sum, value) in bytemuck::cast_slice_mut::<_, f32>(&mut blended).iter_mut().zip(row) {
                    *sum += value * weight;
                }
            }
            across.along(&blended[across.span()], &mut texels);
        }
        Grid::from_vec(to, texels)
    }
}

/// The making of one part of a resized picture. It gives just what [`resize_rows`] does there.
pub struct PartResizer {
    across: Taps,
    down: Taps,
}

impl PartResizer {
    /// `part` is of the picture at its new size.
    pub fn new(from: Size, to: Size, part: Rect) -> Self {
        Self {
            across: Taps::new(from.width, to.width, part.columns()),
            down: Taps::new(from.height, to.height, part.rows()),
        }
    }

    /// The part of the picture that is read.
    pub fn source(&self) -> Rect {
        Rect::spanning(self.across.span(), self.down.span())
    }

    /// From a `crop` that covers [`Self::source`].
    pub fn of_crop<T: FourLanes>(&self, crop: &Grid<T>) -> Grid<T> {
        resize_blended(self, &mut |first, weights, out| {
            let rows = (first - self.down.first[0]..).map(|y| bytemuck::cast_slice::<_, f32>(crop.row(y)));
            blend_samples(
                &Vec::from_iter(rows.take(weights.len())),
                1.0,
                weights,
                bytemuck::cast_slice_mut(out),
            );
        })
    }

    /// From the working values of a frame, in which the picture begins at a `corner`.
    pub fn of_frame<T: FourLanes>(&self, frame: &Frame, (left, top): (usize, usize)) -> Grid<T> {
        resize_blended(self, &mut |first, weights, out| {
            frame.blend_rows(
                left + self.across.first[0],
                top + first,
                weights,
                bytemuck::cast_slice_mut(out),
            );
        })
    }
}

/// Writes out the weighted sum of the rows from one on.
type RowBlender<'a, T> = dyn FnMut(usize, &[f32], &mut [T]) + 'a;

vectorised! {
    fn resize_blended<T: FourLanes>(resizer: &PartResizer, blend: &mut RowBlender<T>) -> Grid<T> {
        let PartResizer { across, down } = resizer;
        let size = Size::new(across.first.len(), down.first.len());
        let (mut blended, mut texels) = (vec![T::default(); across.span().len()], Vec::with_capacity(size.area()));
        for (first, weights) in down.each() {
            blend(first, weights, &mut blended);
            across.along(&blended, &mut texels);
        }
        Grid::from_vec(size, texels)
    }
}

impl<T: FourLanes> Grid<T> {
    pub fn resized(&self, to: Size) -> Self {
        resize_rows(self.size(), to, &mut |y, row| row.copy_from_slice(self.row(y)))
    }

    /// Blurred over squares of about this `side`.
    pub fn smoothed(&self, side: usize) -> Self {
        let size = self.size();
        self.resized(Size::new(size.width.div_ceil(side), size.height.div_ceil(side))).resized(size)
    }
}

/// The two pixels around `position` in a row of this `length`, and the second one's share.
#[inline(always)]
fn straddle(position: f32, length: usize) -> (usize, usize, f32) {
    // Conversions by way of i32 take one instruction each.
    let position = position.clamp(0.0, (length as i32 - 1) as f32);
    let first = position as i32;
    (first as usize, (first as usize + 1).min(length - 1), position - first as f32)
}

#[inline(always)]
fn mix(a: [f32; 2], b: [f32; 2], share: f32) -> [f32; 2] {
    [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share]
}

#[inline(always)]
fn between(vectors: &[[f32; 2]], Size { width, height }: Size, x: f32, y: f32) -> [f32; 2] {
    let ((left, right, across), (top, bottom, down)) = (straddle(x, width), straddle(y, height));
    let along = |row: usize| mix(vectors[row * width + left], vectors[row * width + right], across);
    mix(along(top), along(bottom), down)
}

impl MotionField {
    /// The motion at (`x`, `y`), interpolated linearly.
    #[inline(always)]
    pub fn at(&self, x: f32, y: f32) -> [f32; 2] {
        between(self.values(), self.size(), x, y)
    }

    /// Given that this field covers `have` in a picture of size `from`, the motion over `want`
    /// once the picture has size `to`.
    pub fn part_resized(&self, have: Rect, from: Size, want: Rect, to: Size) -> Self {
        if from == to && have.intersection(want) == Some(want) {
            return self.crop(Rect { x: want.x - have.x, y: want.y - have.y, ..want });
        }
        let (wider, taller) = (to.width as f32 / from.width as f32, to.height as f32 / from.height as f32);
        let source = |at: usize, ratio: f32, start: usize| (at as f32 + 0.5) / ratio - 0.5 - start as f32;
        let columns: Vec<_> =
            want.columns().map(|x| straddle(source(x, wider, have.x), have.width)).collect();
        let used = columns[0].0..columns[columns.len() - 1].1 + 1;
        let mut blended = vec![[0.0; 2]; have.width];
        let mut vectors = Self::filled(want.size(), [0.0; 2]);
        for y in want.rows() {
            let (top, bottom, down) = straddle(source(y, taller, have.y), have.height);
            let pairs = self.row(top)[used.clone()].iter().zip(&self.row(bottom)[used.clone()]);
            for (out, (&above, &below)) in blended[used.clone()].iter_mut().zip(pairs) {
                let [u, v] = mix(above, below, down);
                *out = [u * wider, v * taller];
            }
            for (out, &(left, right, across)) in vectors.row_mut(y - want.y).iter_mut().zip(&columns) {
                *out = mix(blended[left], blended[right], across);
            }
        }
        vectors
    }

    /// This motion, and then another from where it leads.
    pub fn then(&self, next: &Self) -> Self {
        let (vectors, size) = (next.values(), next.size());
        self.remade(|[x, y], [u, v]| {
            let [right, down] = between(vectors, size, x + u, y + v);
            [u + right, v + down]
        })
    }

    /// For each pixel, the way back along the path that ends there.
    pub fn reversed(&self) -> Self {
        let (vectors, size) = (self.values(), self.size());
        // Two passes, so that no pixel's second reading waits for its first.
        let back = |guess: &Self| guess.remade(|[x, y], [u, v]| between(vectors, size, x - u, y - v));
        back(&back(self)).scaled(-1.0)
    }

    /// What `change` makes of each pixel's place and motion.
    #[inline(always)]
    fn remade(&self, change: impl Fn([f32; 2], [f32; 2]) -> [f32; 2] + Copy) -> Self {
        Self::from_rows(self.size(), |y| {
            (0_i32..).zip(self.row(y)).map(move |(x, &step)| change([x as f32, y as f32], step))
        })
    }

    pub fn scaled(&self, factor: f32) -> Self {
        self.map(|&[u, v]| [u * factor, v * factor])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Texel;

    #[test]
    fn halving_is_the_filter_1_3_3_1() {
        let mut random = fastrand::Rng::with_seed(3);
        let picture = Grid::from_fn(Size::new(16, 12), |_, _| Texel([(); 4].map(|()| random.f32())));
        let half = picture.resized(Size::new(8, 6));
        let weights = [0.125, 0.375, 0.375, 0.125];
        for (x, y) in [(1, 1), (3, 4), (6, 2)] {
            let taps = (0..16)
                .map(|n| picture[(2 * x - 1 + n % 4, 2 * y - 1 + n / 4)] * (weights[n % 4] * weights[n / 4]));
            assert!((half[(x, y)] - taps.fold(Texel::ZERO, |a, b| a + b)).norm2() < 1e-12);
        }
    }

    #[test]
    fn a_part_is_just_what_the_whole_has_there() {
        let mut random = fastrand::Rng::with_seed(8);
        let (from, part) = (Size::new(41, 30), Rect::new(2, 1, 7, 5));
        for layout in [crate::Layout::Grey, crate::Layout::Rgb, crate::Layout::Rgba] {
            let values = Vec::from_iter((0..from.area() * layout.channels()).map(|_| random.u16(..1024)));
            let frame = Frame::new(from, layout, crate::Samples::U16 { values, bits: 10 });
            for frame in [frame.clone().with_transfer(crate::Transfer::Linear), frame] {
                for to in [Size::new(21, 15), Size::new(9, 6)] {
                    let (resizer, whole) =
                        (PartResizer::new(from, to, part), frame.working(from.rect()).resized(to));
                    assert_eq!(resizer.of_frame::<Texel>(&frame, (0, 0)), whole.crop(part));
                    assert_eq!(resizer.of_crop(&frame.working(resizer.source())), whole.crop(part));
                }
            }
        }
    }

    #[test]
    fn any_resize_keeps_a_flat_picture_flat() {
        for (from, to) in [((1, 1), (1, 1)), ((257, 131), (26, 13)), ((20, 3), (19, 2)), ((3, 2), (7, 9))] {
            let flat = Grid::filled(Size::new(from.0, from.1), Texel([0.25; 4]));
            let resized = flat.resized(Size::new(to.0, to.1));
            assert!(resized.values().iter().all(|texel| (texel.0[0] - 0.25).abs() < 1e-6));
        }
    }

    #[test]
    fn resized_motion_is_in_the_new_pixels() {
        let zoom =
            |size: Size| MotionField::from_fn(size, |x, y| [0.1 * (x as f32 + 0.5), 0.2 * (y as f32 + 0.5)]);
        let (from, to) = (Size::new(10, 10), Size::new(20, 30));
        let [u, v] = zoom(from).part_resized(from.rect(), from, to.rect(), to)[(9, 14)];
        assert!((u - 0.95).abs() < 1e-5 && (v - 2.9).abs() < 1e-5);
    }
}

//! A drawn shot for the tests of the operations that mend damaged film.

use crate::{Operation, TestPictures, Values};
use raster::stats::mean;
use raster::{Grid, Layout, Rect, Size, Texel};

pub(crate) const SIZE: Size = Size::new(256, 160);
/// All but the edges, which a move uncovers.
pub(crate) const INNER: Rect = Rect::new(12, 12, SIZE.width - 24, SIZE.height - 24);

/// Coloured scenery with detail of all sizes, which pans.
pub(crate) fn scenery(x: f32, y: f32, time: usize) -> Texel {
    let x = x + 0.7 * time as f32;
    let wave = |n: u8| {
        let (frequency, (sine, cosine)) = (0.04 * 1.25_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        0.035 * (frequency * (x * cosine + y * sine) + f32::from(n * n)).sin()
    };
    let grey = 0.45 + (0..15).map(wave).sum::<f32>();
    Texel([0.1 + grey * (0.8 + 0.1 * (0.03 * y).sin()), grey, 0.7 * grey + 0.05 * (0.02 * x).cos(), 0.0])
}

/// One frame with fresh grain.
pub(crate) fn filmed(time: usize, seen: impl Fn(f32, f32) -> Texel) -> Grid<Texel> {
    let mut random = fastrand::Rng::with_seed(time as u64);
    let mut grain = || 0.02 * (random.f32() - 0.5);
    Grid::from_fn(SIZE, |x, y| seen(x as f32, y as f32) + Texel([grain(), grain(), grain(), 0.0]))
}

pub(crate) fn clean(time: usize) -> Grid<Texel> {
    filmed(time, |x, y| scenery(x, y, time))
}

pub(crate) fn shot_of(frames: usize, frame: impl Fn(usize) -> Grid<Texel>) -> TestPictures {
    TestPictures::new((0..frames).map(frame), Layout::Rgb)
}

/// Some frames as an operation renders them.
pub(crate) fn rendered<T: Operation, const N: usize>(
    pictures: &TestPictures,
    frames: [usize; N],
    values: &Values,
) -> [Grid<Texel>; N] {
    let table = T::analyse(&pictures.shot(), values).unwrap();
    frames.map(|at| T::render(&pictures.shot(), at, &table, values).unwrap().0)
}

/// The root mean square over the channels of a part.
pub(crate) fn error(a: &Grid<Texel>, b: &Grid<Texel>, part: Rect) -> f32 {
    (mean(part.lattice(usize::MAX).map(|at| (a[at] - b[at]).norm2())) / 3.0).sqrt()
}

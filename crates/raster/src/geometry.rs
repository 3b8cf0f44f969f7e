//! Sizes and rectangles in whole pixels. The origin is the top left corner.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

/// The width and height of a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    #[inline]
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    #[inline]
    pub const fn area(self) -> usize {
        self.width * self.height
    }

    /// The rectangle that covers the whole picture.
    #[inline]
    pub const fn rect(self) -> Rect {
        Rect::new(0, 0, self.width, self.height)
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}×{}", self.width, self.height)
    }
}

/// A rectangle of pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Rect {
    pub x: usize,
    pub y: usize,
    pub width: usize,
    pub height: usize,
}

/// As `--area` takes it.
impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{},{},{}", self.x, self.y, self.width, self.height)
    }
}

impl Rect {
    #[inline]
    pub const fn new(x: usize, y: usize, width: usize, height: usize) -> Self {
        Self { x, y, width, height }
    }

    /// The rectangle over these columns and rows; empty if a range is.
    #[inline]
    pub fn spanning(columns: Range<usize>, rows: Range<usize>) -> Self {
        Self::new(columns.start, rows.start, columns.len(), rows.len())
    }

    #[inline]
    pub const fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    #[inline]
    pub const fn area(self) -> usize {
        self.width * self.height
    }

    /// The first column past the rectangle.
    #[inline]
    pub const fn right(self) -> usize {
        self.x + self.width
    }

    /// The first row past the rectangle.
    #[inline]
    pub const fn bottom(self) -> usize {
        self.y + self.height
    }

    #[inline]
    pub const fn columns(self) -> Range<usize> {
        self.x..self.right()
    }

    #[inline]
    pub const fn rows(self) -> Range<usize> {
        self.y..self.bottom()
    }

    #[inline]
    pub fn contains(self, x: usize, y: usize) -> bool {
        self.columns().contains(&x) && self.rows().contains(&y)
    }

    /// Whether it has pixels, and all lie in a picture of this size.
    pub fn fits(self, size: Size) -> bool {
        let ends = |start: usize, length: usize, most: usize| {
            length > 0 && start.checked_add(length).is_some_and(|end| end <= most)
        };
        ends(self.x, self.width, size.width) && ends(self.y, self.height, size.height)
    }

    /// The rest of a picture of this size, which it must fit.
    pub fn outside(self, size: Size) -> impl Iterator<Item = Self> {
        let sides =
            [(0..size.width, 0..self.y), (0..self.x, self.rows()), (self.right()..size.width, self.rows())];
        let all = sides.into_iter().chain([(0..size.width, self.bottom()..size.height)]);
        all.map(|(columns, rows)| Self::spanning(columns, rows)).filter(|part| part.area() > 0)
    }

    /// Larger by `margin` on every side, as far as a picture of size `within` allows.
    pub fn grown(self, margin: usize, within: Size) -> Self {
        Self::spanning(
            self.x.saturating_sub(margin)..(self.right() + margin).min(within.width),
            self.y.saturating_sub(margin)..(self.bottom() + margin).min(within.height),
        )
    }

    /// The smallest rectangle that covers both.
    pub fn union(self, other: Self) -> Self {
        Self::spanning(
            self.x.min(other.x)..self.right().max(other.right()),
            self.y.min(other.y)..self.bottom().max(other.bottom()),
        )
    }

    /// The pixels in both, if there are any.
    #[inline]
    pub fn intersection(self, other: Self) -> Option<Self> {
        let shared = Self::spanning(
            self.x.max(other.x)..self.right().min(other.right()),
            self.y.max(other.y)..self.bottom().min(other.bottom()),
        );
        (shared.area() > 0).then_some(shared)
    }

    #[inline]
    pub fn meets(self, other: Self) -> bool {
        self.intersection(other).is_some()
    }

    pub fn corners(self) -> [(usize, usize); 4] {
        let (right, bottom) = (self.right() - 1, self.bottom() - 1);
        [(self.x, self.y), (right, self.y), (self.x, bottom), (right, bottom)]
    }

    /// Rectangles of nearly equal size and at most `side` a side that cover this one.
    pub fn tiles(self, side: usize) -> Vec<Self> {
        let cuts = |start: usize, length: usize| {
            let count = length.div_ceil(side);
            (0..count).map(move |n| start + length * n / count..start + length * (n + 1) / count)
        };
        let row = |rows: Range<usize>| {
            cuts(self.x, self.width).map(move |columns| Self::spanning(columns, rows.clone()))
        };
        cuts(self.y, self.height).flat_map(row).collect()
    }

    /// About `count` positions, spread evenly over the rectangle.
    pub fn lattice(self, count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        let step = (self.area() / count).isqrt().max(1);
        self.rows().step_by(step).flat_map(move |y| self.columns().step_by(step).map(move |x| (x, y)))
    }

    /// The pixels that this rectangle touches once its picture is resized from `from` to `to`.
    pub fn rescaled(self, from: Size, to: Size) -> Self {
        Self::spanning(
            self.x * to.width / from.width..(self.right() * to.width).div_ceil(from.width),
            self.y * to.height / from.height..(self.bottom() * to.height).div_ceil(from.height),
        )
    }
}

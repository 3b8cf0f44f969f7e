//! A two-dimensional array addressed as (column, row).

use std::ops::{Index, IndexMut};

use ndarray::Array2;

use super::{Rect, Size};

/// One value for each pixel, stored row by row.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid<T>(Array2<T>);

impl<T> Grid<T> {
    /// # Panics
    /// If there is not exactly one value for each pixel.
    pub fn from_vec(size: Size, values: Vec<T>) -> Self {
        Self(Array2::from_shape_vec((size.height, size.width), values).expect("one value a pixel"))
    }

    pub fn from_fn(size: Size, mut value_at: impl FnMut(usize, usize) -> T) -> Self {
        let mut values = Vec::with_capacity(size.area());
        for y in 0..size.height {
            values.extend((0..size.width).map(|x| value_at(x, y)));
        }
        Self::from_vec(size, values)
    }

    /// # Panics
    /// If the rows do not have the width.
    #[inline(always)]
    pub fn from_rows<Row: Iterator<Item = T>>(size: Size, mut row: impl FnMut(usize) -> Row) -> Self {
        let mut values = Vec::with_capacity(size.area());
        (0..size.height).for_each(|y| values.extend(row(y)));
        Self::from_vec(size, values)
    }

    #[inline]
    pub fn size(&self) -> Size {
        Size::new(self.0.ncols(), self.0.nrows())
    }

    #[inline]
    pub(crate) fn into_values(self) -> Vec<T> {
        self.0.into_raw_vec_and_offset().0
    }

    pub fn values(&self) -> &[T] {
        self.0.as_slice().expect("rows are contiguous")
    }

    #[inline]
    pub fn values_mut(&mut self) -> &mut [T] {
        self.0.as_slice_mut().expect("rows are contiguous")
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[T] {
        let width = self.0.ncols();
        &self.values()[y * width..][..width]
    }

    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [T] {
        let width = self.0.ncols();
        &mut self.values_mut()[y * width..][..width]
    }

    pub fn map<U>(&self, f: impl FnMut(&T) -> U) -> Grid<U> {
        Grid::from_vec(self.size(), self.values().iter().map(f).collect())
    }
}

impl<T: Copy> Grid<T> {
    pub fn filled(size: Size, value: T) -> Self {
        Self::from_vec(size, vec![value; size.area()])
    }

    pub fn crop(&self, rect: Rect) -> Self {
        let mut values = Vec::with_capacity(rect.area());
        for y in rect.rows() {
            values.extend_from_slice(&self.row(y)[rect.columns()]);
        }
        Self::from_vec(rect.size(), values)
    }
}

impl<T> Index<(usize, usize)> for Grid<T> {
    type Output = T;

    #[inline]
    fn index(&self, (x, y): (usize, usize)) -> &T {
        &self.0[[y, x]]
    }
}

impl<T> IndexMut<(usize, usize)> for Grid<T> {
    #[inline]
    fn index_mut(&mut self, (x, y): (usize, usize)) -> &mut T {
        &mut self.0[[y, x]]
    }
}

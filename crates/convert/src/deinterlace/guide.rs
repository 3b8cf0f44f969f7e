//! The pictures on which the motion between fields is found.

use std::sync::Arc;

use crate::Around;
use motion::{FramePyramid, Pyramid, contents};
use raster::{Field, Frame, Layout, Size, Texel, Transfer, resize_rows};
use store::Key;

/// The key of each field's contents.
pub(crate) fn names(fields: &[Arc<Frame>]) -> Vec<Key> {
    fields.iter().map(|field| contents(field)).collect()
}

/// The guide of one of the fields `around`, which those beside it share by way of the store.
pub(crate) fn at(around: Around, names: &[Key], at: usize, field: Field) -> Arc<FramePyramid> {
    let (before, after) = (at.checked_sub(1), Some(at + 1).filter(|&next| next < names.len()));
    let three = [Some(at), before.or(after), after.or(before)].map(|it| it.unwrap_or(at));
    let (store, key) = (&around.flow_cache.0, Key::of(("guide", three.map(|at| names[at]), field)));
    let make =
        || FramePyramid::new(woven(three.map(|at| &*around.frames[at]), field).into(), None, Pyramid::HALVES);
    store.get(key).unwrap_or_else(|| store.insert(key, make()))
}

/// The brightness of a field woven with the mean of those beside it, at a field's size. Slow things are free of
/// aliasing in it, and fast ones are blurred alike on both sides.
fn woven([own, before, after]: [&Frame; 3], field: Field) -> Frame {
    let (size, luma) = (own.size(), own.layout().luma());
    let mut later = vec![Texel::ZERO; size.width];
    let mut read_row = |y: usize, row: &mut [Texel]| {
        if y % 2 == field.first_row() {
            own.read_working(0, y / 2, row);
        } else {
            before.read_working(0, y / 2, row);
            after.read_working(0, y / 2, &mut later);
            row.iter_mut().zip(&later).for_each(|(texel, &later)| *texel = (*texel + later) * 0.5);
        }
        row.iter_mut().for_each(|texel| *texel = Texel([texel.dot(luma), 0.0, 0.0, 0.0]));
    };
    let brightness = resize_rows(Size::new(size.width, 2 * size.height), size, &mut read_row);
    Frame::from_working(&brightness, Layout::Grey, Transfer::Display)
}

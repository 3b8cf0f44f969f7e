//! The two fields of an interlaced frame. If its height is odd, the bottom field repeats its last row.

use serde::{Deserialize, Serialize};

use super::{Frame, Grid, Rect, Samples, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Field {
    /// The rows 0, 2, 4 and so on.
    Top,
    Bottom,
}

impl Field {
    pub fn first_row(self) -> usize {
        self as usize
    }

    pub fn other(self) -> Self {
        self.after(1)
    }

    /// The field that comes so many after this one.
    pub fn after(self, count: usize) -> Self {
        [Self::Top, Self::Bottom][(self.first_row() + count) % 2]
    }

    pub fn name(self) -> &'static str {
        ["top", "bottom"][self.first_row()]
    }

    /// Its rows of a picture whose rows have this `length`.
    fn rows<T: Copy>(self, values: &[T], length: usize) -> Vec<T> {
        let (height, first) = (values.len() / length, self.first_row());
        let row = |y: usize| if 2 * y + first < height { 2 * y + first } else { (2 * y).saturating_sub(1) };
        Vec::from_iter((0..height.div_ceil(2)).map(|y| &values[row(y) * length..][..length])).concat()
    }
}

fn woven<T: Copy>([top, bottom]: [&[T]; 2], length: usize, height: usize) -> Vec<T> {
    Vec::from_iter(top.chunks(length).zip(bottom.chunks(length)).flat_map(<[_; 2]>::from).take(height))
        .concat()
}

impl Size {
    pub fn of_field(self) -> Self {
        Self::new(self.width, self.height.div_ceil(2))
    }
}

impl Rect {
    /// The rows of the fields that lie wholly in this part of a frame, or else the one row that it touches.
    pub fn in_fields(self, frame: Size) -> Self {
        let end = if self.bottom() == frame.height { frame.of_field().height } else { self.bottom() / 2 };
        let rows =
            if self.y.div_ceil(2) < end { self.y.div_ceil(2)..end } else { self.y / 2..self.y / 2 + 1 };
        Self::spanning(self.columns(), rows)
    }

    /// The part of a frame that this part of its fields covers.
    pub fn in_frame(self, frame: Size) -> Self {
        Self::spanning(self.columns(), 2 * self.y..frame.height.min(2 * self.bottom()))
    }
}

impl<T: Copy> Grid<T> {
    pub fn field(&self, field: Field) -> Self {
        Self::from_vec(self.size().of_field(), field.rows(self.values(), self.size().width))
    }

    /// The picture of this `height` that has `own` as that `field`.
    pub fn woven(field: Field, own: &Self, other: &Self, height: usize) -> Self {
        let (fields, width) =
            (if field == Field::Top { [own, other] } else { [other, own] }, own.size().width);
        Self::from_vec(Size::new(width, height), woven(fields.map(Self::values), width, height))
    }
}

impl Frame {
    pub fn field(&self, field: Field) -> Self {
        let length = self.size().width * self.layout().channels();
        let samples = match self.samples() {
            Samples::U8(values) => Samples::U8(field.rows(values, length)),
            Samples::U16 { values, bits } => Samples::U16 { values: field.rows(values, length), bits: *bits },
            Samples::F32(values) => Samples::F32(field.rows(values, length)),
        };
        Self::new(self.size().of_field(), self.layout(), samples).with_transfer(self.transfer())
    }

    /// The frame of this `height` that has `own` as that `field`.
    pub fn woven(field: Field, own: &Self, other: &Self, height: usize) -> Self {
        let [top, bottom] = if field == Field::Top { [own, other] } else { [other, own] };
        let length = own.size().width * own.layout().channels();
        let samples = match (top.samples(), bottom.samples()) {
            (Samples::U8(a), Samples::U8(b)) => Samples::U8(woven([a, b], length, height)),
            (Samples::F32(a), Samples::F32(b)) => Samples::F32(woven([a, b], length, height)),
            (Samples::U16 { values: a, bits }, Samples::U16 { values: b, .. }) => {
                Samples::U16 { values: woven([a, b], length, height), bits: *bits }
            }
            _ => unreachable!("the frames of a reel have one kind of sample"),
        };
        Self::new(Size::new(own.size().width, height), own.layout(), samples).with_transfer(own.transfer())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Layout;

    #[test]
    fn fields_weave_back_into_their_frame_at_any_height() {
        for height in 1..=6 {
            let samples = Samples::U8((0..).take(6 * height).collect());
            let frame = Frame::new(Size::new(2, height), Layout::Rgb, samples);
            let [top, bottom] = [Field::Top, Field::Bottom].map(|field| frame.field(field));
            assert_eq!(Frame::woven(Field::Top, &top, &bottom, height), frame);
            assert_eq!(Frame::woven(Field::Bottom, &bottom, &top, height), frame);
            assert_eq!(bottom.sample(0, 0, 0), if height > 1 { 6.0 } else { 0.0 });
        }
    }

    #[test]
    fn an_area_never_grows_on_its_way_through_the_fields() {
        let size = Size::new(4, 9);
        let through = |rows| Rect::spanning(0..4, rows).in_fields(size).in_frame(size).rows();
        assert_eq!([0..9, 1..8, 2..7].map(through), [0..9, 2..8, 2..6]);
    }
}

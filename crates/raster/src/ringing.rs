//! Takes the overshoot out of a picture that has been resampled.

use super::{Grid, Texel};

impl Grid<Texel> {
    /// Holds each pixel within the range of the `place` in `source` that it was made from. Linear light needs it: its
    /// highlights are compressed, so a little ringing becomes a great deal.
    pub fn keep_within(&mut self, source: &Self, place: impl Fn((usize, usize)) -> [f32; 2]) {
        for y in 0..self.size().height {
            for (x, texel) in self.row_mut(y).iter_mut().enumerate() {
                *texel = source.within_range(*texel, place((x, y)));
            }
        }
    }

    /// A texel, held between the least and the most of the 16 pixels around a place.
    #[inline]
    pub fn within_range(&self, texel: Texel, [across, down]: [f32; 2]) -> Texel {
        let around = |at: f32, length: usize| {
            let [first, last] = [-1.0, 2.0].map(|step| ((at.floor() + step) as usize).min(length - 1));
            first..=last
        };
        let columns = around(across, self.size().width);
        let near = around(down, self.size().height).flat_map(|row| &self.row(row)[columns.clone()]);
        let widened =
            |[least, most]: [Texel; 2], &it: &Texel| [least.zip(it, f32::min), most.zip(it, f32::max)];
        let [least, most] = near.fold([f32::MAX, f32::MIN].map(|end| Texel([end; 4])), widened);
        texel.zip(least, f32::max).zip(most, f32::min)
    }
}

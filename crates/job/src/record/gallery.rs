//! Before and after pictures of the largest repairs.

use std::cmp::Reverse;

use super::RecordEntry;
use raster::{Frame, Layout, Rect, Samples, Size, Texel};

/// How many repairs the report shows.
const SHOWN: usize = 12;
/// The least and the most pixels on the side of a crop.
const SIDE: std::ops::RangeInclusive<usize> = 64..=256;

/// A repair before and after, as 8-bit RGB.
pub(super) type Crops = [Frame; 2];

/// The frames with the largest repairs so far, the largest first.
#[derive(Default)]
pub(super) struct Gallery(pub Vec<(RecordEntry, Option<Crops>)>);

impl Gallery {
    /// Whether the entry's largest repair is among those shown.
    pub(crate) fn has_room_for(&self, entry: &RecordEntry) -> bool {
        entry.largest_repair.is_some() && self.place(entry) < SHOWN
    }

    pub(crate) fn add(&mut self, entry: &RecordEntry, crops: Option<Crops>) {
        if self.has_room_for(entry) {
            self.0.insert(self.place(entry), (entry.clone(), crops));
            self.0.truncate(SHOWN);
        }
    }

    /// The crops of this very result, if they are here.
    pub(crate) fn crops(&self, entry: &RecordEntry) -> Option<Crops> {
        let same =
            |other: &RecordEntry| (other.number, other.result_sha256) == (entry.number, entry.result_sha256);
        self.0.iter().find(|(other, _)| same(other))?.1.clone()
    }

    fn place(&self, entry: &RecordEntry) -> usize {
        let rank =
            |entry: &RecordEntry| (Reverse(entry.largest_repair.map(|extent| extent.pixels)), entry.number);
        self.0.partition_point(|(other, _)| rank(other) <= rank(entry))
    }
}

/// A square around `rect` in a grey or RGB frame, shrunk if it is large.
pub(super) fn crop(frame: &Frame, rect: Rect) -> Frame {
    let side = (rect.width.max(rect.height) * 3 / 2).max(*SIDE.start());
    let span = |start: usize, length: usize, limit: usize| {
        let side = side.min(limit);
        let from = (start + length / 2).saturating_sub(side / 2).min(limit - side);
        from..from + side
    };
    let Size { width, height } = frame.size();
    let square = Rect::spanning(span(rect.x, rect.width, width), span(rect.y, rect.height, height));
    let step = square.width.max(square.height).div_ceil(*SIDE.end());
    let size = Size::new(square.width.div_ceil(step), square.height.div_ceil(step));
    let channels = if frame.layout().colours() == 1 { [0; 3] } else { [0, 1, 2] };
    let mut samples = Vec::with_capacity(3 * size.area());
    for y in square.rows().step_by(step) {
        let band = frame.working(Rect::spanning(square.columns(), y..(y + step).min(square.bottom())));
        for x in (0..square.width).step_by(step) {
            let columns = x..(x + step).min(square.width);
            let rows = (0..band.size().height).map(|row| &band.row(row)[columns.clone()]);
            let sum = rows.fold(Texel::ZERO, |sum, row| row.iter().fold(sum, |sum, &texel| sum + texel));
            let scale = 255.0 / (columns.len() * band.size().height) as f32;
            samples.extend(channels.map(|c| (sum.0[c] * scale + 0.5) as u8));
        }
    }
    Frame::new(size, Layout::Rgb, Samples::U8(samples))
}

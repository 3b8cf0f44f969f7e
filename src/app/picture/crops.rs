//! Close-ups of a repair, for the contact sheet.

use egui::{Color32, ColorImage};

use super::display::{self, Look};
use super::{Darkroom, Still};
use crate::raster::{Frame, Layout, Rect, Size};

/// Larger close-ups are shrunk to no less than this many pixels a side.
const SIDE: usize = 128;

/// The square that shows a spot with some of its surroundings.
pub fn close_up(spot: Rect, within: Size) -> Rect {
    let side = (spot.width.max(spot.height) * 3 / 2 + 32).min(within.width).min(within.height);
    let start = |middle: usize, room: usize| middle.saturating_sub(side / 2).min(room - side);
    let (x, y) = (spot.x + spot.width / 2, spot.y + spot.height / 2);
    Rect::new(start(x, within.width), start(y, within.height), side, side)
}

impl Darkroom {
    /// The same square of each frame, one above the other. A missing frame leaves a gap.
    pub(super) fn crops(&self, stills: &[Option<Still>], square: Rect, look: Look) -> ColorImage {
        let shrink = (square.width / SIDE).max(1);
        let side = square.width.div_ceil(shrink);
        let crop = |still: &Option<Still>| {
            let frame = self.in_rgb(still.as_ref()?).ok()?;
            let layout = if frame.layout().colours() == 1 { Layout::Grey } else { Layout::Rgb };
            let part = Frame::from_working(&frame.working(square), layout, frame.transfer());
            Some(display::image(&part, look, shrink).pixels().to_vec())
        };
        let gap = || vec![Color32::TRANSPARENT; side * side];
        let pixels = stills.iter().flat_map(|still| crop(still).unwrap_or_else(gap));
        ColorImage::new([side, side * stills.len()], pixels.collect())
    }
}

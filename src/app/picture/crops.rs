//! Close-ups of a repair, for the contact sheet.

use egui::{Color32, ColorImage, vec2};

use super::content::Still;
use super::display::{self, Look, pixel_size};
use super::renderer::Renderer;
use crate::media::Aspect;
use crate::raster::{Frame, Layout, Rect, Size};

/// Larger close-ups are shrunk to no less than this many pixels a side.
const SIDE: usize = 128;

/// The part of a frame that shows a spot with some of its surroundings, and looks square.
pub fn close_up(spot: Rect, within: Size, aspect: Option<Aspect>) -> Rect {
    let pixel = pixel_size(aspect);
    let seen = |size: Size| vec2(size.width as f32, size.height as f32) * pixel;
    let side = ((seen(spot.size()).max_elem() * 1.5).floor() + 32.0).min(seen(within).min_elem());
    let [width, height] = [pixel.x, pixel.y].map(|length| ((side / length) as usize).max(1));
    let start = |middle: usize, side: usize, room: usize| middle.saturating_sub(side / 2).min(room - side);
    let (x, y) = (spot.x + spot.width / 2, spot.y + spot.height / 2);
    Rect::new(start(x, width, within.width), start(y, height, within.height), width, height)
}

impl Renderer {
    /// The same part of each frame, one above the other. A missing frame leaves a gap.
    pub(super) fn crops(&self, stills: &[Option<Still>], area: Rect, look: Look) -> ColorImage {
        let shrink = (area.width.min(area.height) / SIDE).max(1);
        let [width, height] = [area.width, area.height].map(|side| side.div_ceil(shrink));
        let crop = |still: &Option<Still>| {
            let frame = self.in_rgb(still.as_ref()?).ok()?;
            let layout = if frame.layout().colours() == 1 { Layout::Grey } else { Layout::Rgb };
            let part = Frame::from_working(&frame.working(area), layout, frame.transfer());
            Some(display::image(&part, look, shrink).pixels().to_vec())
        };
        let gap = || vec![Color32::TRANSPARENT; width * height];
        let pixels = stills.iter().flat_map(|still| crop(still).unwrap_or_else(gap));
        ColorImage::new([width, height * stills.len()], pixels.collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_close_up_looks_square_and_stays_in_the_frame() {
        let of =
            |across, down| close_up(Rect::new(190, 40, 8, 8), Size::new(200, 100), Aspect::new(across, down));
        assert_eq!(of(1, 1), Rect::new(156, 22, 44, 44));
        assert_eq!(of(2, 1), Rect::new(172, 16, 28, 56));
        assert_eq!(of(1, 2), Rect::new(144, 30, 56, 28));
    }
}

//! Close-ups of a repair, for the contact sheet and the sheet of alternatives.

use egui::{Color32, ColorImage, vec2};

use super::content::Still;
use super::display::{DisplayLook, pixel_size};
use super::renderer::Renderer;
use job::live::Snapshot;
use media::Aspect;
use project::Mark;
use raster::{Frame, Rect, Size};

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

fn shrink(area: Rect, side: usize) -> usize {
    (area.width.min(area.height) / side).max(1)
}

impl Renderer {
    /// A part of a grey or RGB frame, shrunk to no less than `side`.
    fn crop(&self, frame: &Frame, area: Rect, look: DisplayLook, side: usize) -> ColorImage {
        self.shown(&frame.cropped(area), look, shrink(area, side))
    }

    /// The same part of each frame, one above the other. A missing frame leaves a gap.
    pub(super) fn crops(&self, stills: &[Option<Still>], area: Rect, look: DisplayLook) -> ColorImage {
        let Size { width, height } = area.size().shrunk(shrink(area, SIDE));
        let pixels = |still: &Option<Still>| {
            Some(self.crop(&*self.in_rgb(still.as_ref()?).ok()?, area, look, SIDE).pixels().to_vec())
        };
        let gap = || vec![Color32::TRANSPARENT; width * height];
        ColorImage::new(
            [width, height * stills.len()],
            stills.iter().flat_map(|still| pixels(still).unwrap_or_else(gap)).collect(),
        )
    }

    /// Part of a frame as it would be with one more mark, or with none as it was scanned.
    pub(super) fn alternative(
        &self,
        snapshot: &Snapshot,
        index: usize,
        mark: Option<Mark>,
        area: Rect,
        look: DisplayLook,
    ) -> Result<ColorImage, String> {
        let tried = |mark| snapshot.trying(index, mark).map_err(|error| error.to_string());
        let frame = mark.map_or_else(|| self.frame(&Still::Source(index)), tried)?;
        Ok(self.crop(&self.reel.to_rgb(&frame), area, look, 4 * SIDE))
    }
}

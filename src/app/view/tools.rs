//! The marking tools, and how they are set.

use std::ops::RangeInclusive;

use crate::project::Effect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Brush,
    Eraser,
    Box,
    Lasso,
    Line,
    Blotch,
    Pan,
}

pub struct Tools {
    pub tool: Tool,
    /// The width of the brush, the eraser and the line, in pixels.
    pub brush: f32,
    /// Pixels that the blotch tool adds all round.
    pub blotch_margin: usize,
    /// Whether new marks lie on every frame from the in point to the out point.
    pub mark_range: bool,
    /// Whether the tools paint protection instead of damage.
    pub protecting: bool,
}

impl Default for Tools {
    fn default() -> Self {
        Self { tool: Tool::Brush, brush: 16.0, blotch_margin: 2, mark_range: false, protecting: false }
    }
}

impl Tools {
    pub const BRUSH: RangeInclusive<f32> = 1.0..=400.0;

    /// What a new mark does. `reversed` swaps painting and erasing.
    pub fn effect(&self, reversed: bool) -> Effect {
        match (self.protecting, (self.tool == Tool::Eraser) != reversed) {
            (false, false) => Effect::Paint,
            (false, true) => Effect::Erase,
            (true, false) => Effect::Protect,
            (true, true) => Effect::Unprotect,
        }
    }
}

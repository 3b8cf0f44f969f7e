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

/// What the tools paint.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ink {
    Damage,
    Protection,
    Sensitivity,
}

pub struct Tools {
    pub tool: Tool,
    /// The width of the brush, the eraser and the line, in pixels.
    pub brush: f32,
    /// Pixels that the blotch tool adds all round.
    pub blotch_margin: usize,
    /// Whether new marks lie on every frame from the in point to the out point.
    pub mark_range: bool,
    pub ink: Ink,
    /// The sensitivity that they paint, in hundredths.
    pub sensitivity: u8,
}

impl Default for Tools {
    fn default() -> Self {
        Self {
            tool: Tool::Brush,
            brush: 16.0,
            blotch_margin: 2,
            mark_range: false,
            ink: Ink::Damage,
            sensitivity: 20,
        }
    }
}

impl Tools {
    pub const BRUSH: RangeInclusive<f32> = 1.0..=400.0;

    /// What a new mark does. `reversed` swaps painting and erasing.
    pub fn effect(&self, reversed: bool) -> Effect {
        self.painting((self.tool == Tool::Eraser) == reversed)
    }

    /// What a mark does that adds the ink, or takes it away.
    pub fn painting(&self, adds: bool) -> Effect {
        match (self.ink, adds) {
            (Ink::Damage, true) => Effect::Paint,
            (Ink::Damage, false) => Effect::Erase,
            (Ink::Protection, true) => Effect::Protect,
            (Ink::Protection, false) => Effect::Unprotect,
            (Ink::Sensitivity, _) => Effect::Sensitivity(adds.then_some(self.sensitivity)),
        }
    }

    /// Takes up an ink, or puts it down again.
    pub fn toggle(&mut self, ink: Ink) {
        self.ink = if self.ink == ink { Ink::Damage } else { ink };
    }
}

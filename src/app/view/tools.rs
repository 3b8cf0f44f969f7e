//! The marking tools, and how they are set.

use std::ops::{Range, RangeInclusive};

use egui::Vec2;

use project::{Effect, Reveal, RevealSource};
use solve::RevealPose;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Brush,
    Eraser,
    Box,
    Lasso,
    Line,
    Blotch,
    Reveal,
    Pin,
    Select,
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
    /// Whether the brush, the box and the lasso mark only the dirt inside them.
    pub dirt_only: bool,
    /// Whether protection keeps the whole-frame operations out too.
    pub from_all_work: bool,
    /// Whether erasing leaves imported masks and proposals.
    pub strokes_only: bool,
    /// What the reveal brush paints from, as it was chosen and as that works out on the frame on show.
    pub from: RevealSource,
    pub lender: RevealSource,
    /// How far that picture is moved, in pixels, and the frame on which it was.
    pub nudge: (Vec2, usize),
    /// The share of the reveal brush's radius over which it fades in.
    pub softness: f32,
    pub pose: RevealPose,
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
            dirt_only: false,
            from_all_work: false,
            strokes_only: false,
            from: RevealSource::Beside(-1),
            lender: RevealSource::Beside(-1),
            nudge: Default::default(),
            softness: 0.4,
            pose: RevealPose::PLAIN,
        }
    }
}

impl Tools {
    pub const BRUSH: RangeInclusive<f32> = 1.0..=400.0;

    /// What a new mark does. `reversed` swaps painting and erasing.
    pub fn effect(&self, reversed: bool) -> Effect {
        match (self.painting((self.tool == Tool::Eraser) == reversed), self.tool) {
            (Effect::Paint, Tool::Reveal) => Effect::Reveal(self.reveal()),
            (Effect::Paint, Tool::Pin) => Effect::Pin,
            (Effect::Paint, Tool::Brush | Tool::Box | Tool::Lasso) if self.dirt_only => Effect::Dirt,
            (Effect::Erase, tool) if self.strokes_only || matches!(tool, Tool::Reveal | Tool::Pin) => {
                Effect::Unpaint
            }
            (effect, _) => effect,
        }
    }

    pub fn reveal(&self) -> Reveal {
        let Vec2 { x, y } = self.nudge.0.round();
        Reveal {
            from: self.lender,
            nudge: (x as i16, y as i16),
            feather: (self.softness * self.brush / 2.0).round() as u16,
            pose: self.pose,
        }
    }

    /// Readies the reveal brush for a frame of a `shot`. At an end of that it paints from the other side, and only
    /// a clone keeps its nudge from frame to frame.
    pub fn arrive_at(&mut self, index: usize, shot: Range<usize>) {
        let is_in_shot =
            |away: i16| index.checked_add_signed(away.into()).is_some_and(|at| shot.contains(&at));
        self.lender = match self.from {
            RevealSource::Beside(away) if !is_in_shot(away) && is_in_shot(-away) => {
                RevealSource::Beside(-away)
            }
            from => from,
        };
        if self.nudge.1 != index && self.from != RevealSource::Beside(0) {
            self.nudge = (Vec2::ZERO, index);
        }
    }

    /// What a mark does that adds the ink, or takes it away.
    pub fn painting(&self, adds: bool) -> Effect {
        match (self.ink, adds) {
            (Ink::Damage, true) => Effect::Paint,
            (Ink::Damage, false) => Effect::Erase,
            (Ink::Protection, true) if self.from_all_work => Effect::Protect,
            (Ink::Protection, true) => Effect::Spare,
            (Ink::Protection, false) => Effect::Unprotect,
            (Ink::Sensitivity, _) => Effect::Sensitivity(adds.then_some(self.sensitivity)),
        }
    }

    /// Takes up an ink, or puts it down again.
    pub fn toggle(&mut self, ink: Ink) {
        self.ink = if self.ink == ink { Ink::Damage } else { ink };
    }
}

//! Where frames lie along the timeline.

use std::ops::Range;

use egui::{Rangef, Rect};

use crate::app::view::Span;

#[derive(Clone, Copy)]
pub struct Scale {
    across: Rangef,
    start: f64,
    /// Points a frame.
    pub width: f64,
    pub frames: usize,
}

impl Scale {
    pub fn new(span: &Span, across: Rangef) -> Self {
        Self {
            across,
            start: span.start,
            width: f64::from(across.span().max(1.0)) / span.length,
            frames: span.reel as usize,
        }
    }

    /// The left edge of a frame.
    pub fn x(self, index: usize) -> f32 {
        self.across.min + ((index as f64 - self.start) * self.width) as f32
    }

    pub fn position(self, x: f32) -> f64 {
        self.start + f64::from(x - self.across.min) / self.width
    }

    pub fn index(self, x: f32) -> usize {
        (self.position(x) as usize).min(self.frames - 1)
    }

    pub fn visible(self) -> Range<usize> {
        self.index(self.across.min)..self.index(self.across.max) + 1
    }

    /// The visible frames, in groups at least `points` wide that stay the same while scrolling.
    pub fn groups(self, points: f32) -> impl Iterator<Item = Range<usize>> {
        let (step, visible) = ((f64::from(points) / self.width).ceil().max(1.0) as usize, self.visible());
        let starts = (visible.start - visible.start % step..visible.end).step_by(step);
        starts.map(move |start| start..(start + step).min(self.frames))
    }

    pub fn cell(self, frames: &Range<usize>, row: Rangef) -> Rect {
        let gap = if self.width > 5.0 { 0.5 } else { 0.0 };
        Rect::from_x_y_ranges(self.x(frames.start) + gap..=self.x(frames.end) - gap, row)
    }
}

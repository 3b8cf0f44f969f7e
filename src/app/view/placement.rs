//! Where a picture lies on the screen.

use std::ops::Mul;

use egui::{Pos2, Rect, Vec2};

/// Takes points from the scan's pixels to the screen. It scales each axis apart, since pixels need not
/// be square.
#[derive(Clone, Copy, Default)]
pub struct Placement {
    pub corner: Vec2,
    pub scale: Vec2,
}

impl Placement {
    /// From the screen to the scan's pixels.
    pub fn inverse(self) -> Self {
        Self { corner: -self.corner / self.scale, scale: Vec2::splat(1.0) / self.scale }
    }
}

impl Mul<Pos2> for Placement {
    type Output = Pos2;

    fn mul(self, point: Pos2) -> Pos2 {
        (self.corner + self.scale * point.to_vec2()).to_pos2()
    }
}

impl Mul<Rect> for Placement {
    type Output = Rect;

    fn mul(self, rect: Rect) -> Rect {
        Rect::from_min_max(self * rect.min, self * rect.max)
    }
}

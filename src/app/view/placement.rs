//! Where a picture lies on the screen.

use std::ops::Mul;

use egui::{Pos2, Rect, Vec2, vec2};

/// Takes points from the scan's pixels to the screen. It scales each axis apart, since pixels need not
/// be square.
#[derive(Clone, Copy)]
pub struct Placement {
    pub corner: Vec2,
    pub scale: Vec2,
    /// What a row adds to x and a column to y, in a picture that is turned.
    pub shear: Vec2,
}

impl Default for Placement {
    /// Leaves every point where it is.
    fn default() -> Self {
        Self { corner: Vec2::ZERO, scale: Vec2::splat(1.0), shear: Vec2::ZERO }
    }
}

impl Placement {
    /// From the screen to the scan's pixels.
    pub fn inverse(self) -> Self {
        let determinant = self.scale.x * self.scale.y - self.shear.x * self.shear.y;
        let back = Self { scale: self.scale.yx() / determinant, shear: -self.shear / determinant, ..self };
        Self { corner: -back.step(self.corner), ..back }
    }

    /// The same at one `point` of the picture, and not turned.
    pub fn upright_at(self, point: Pos2) -> Self {
        Self { corner: self.corner + self.shear * point.to_vec2().yx(), shear: Vec2::ZERO, ..self }
    }

    fn reached(self, from_corner: Vec2) -> Vec2 {
        self.corner + self.step(from_corner)
    }

    fn step(self, step: Vec2) -> Vec2 {
        self.scale * step + self.shear * step.yx()
    }
}

impl From<ops::Mapping> for Placement {
    /// A mapping counts from the middle of a pixel, and a placement from its corner.
    fn from(ops::Mapping { origin, across, down }: ops::Mapping) -> Self {
        let (scale, shear, half) = (vec2(across[0], down[1]), vec2(down[0], across[1]), Vec2::splat(0.5));
        Self { corner: Vec2::from(origin) + half - (scale + shear) * half, scale, shear }
    }
}

impl Mul<Pos2> for Placement {
    type Output = Pos2;

    fn mul(self, point: Pos2) -> Pos2 {
        self.reached(point.to_vec2()).to_pos2()
    }
}

impl Mul<Rect> for Placement {
    type Output = Rect;

    /// It stays upright.
    fn mul(self, rect: Rect) -> Rect {
        let upright = self.upright_at(rect.center());
        Rect::from_min_max(upright * rect.min, upright * rect.max)
    }
}

impl Mul for Placement {
    type Output = Self;

    /// The `first`, and then this.
    fn mul(self, first: Self) -> Self {
        let [across, down] = [Vec2::X, Vec2::Y].map(|unit| self.step(first.step(unit)));
        let corner = self.reached(first.corner);
        Self { corner, scale: vec2(across.x, down.y), shear: vec2(down.x, across.y) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use egui::pos2;

    #[test]
    fn a_turned_placement_is_undone_by_its_inverse() {
        let camera = Placement { corner: vec2(40.0, 9.0), scale: vec2(3.0, 2.0), shear: Vec2::ZERO };
        let turn = Placement { corner: vec2(-3.0, 5.0), scale: vec2(0.99, 1.01), shear: vec2(-0.1, 0.1) };
        let (both, point) = (camera * turn, pos2(700.0, 120.0));
        assert!((both * point).distance(camera * (turn * point)) < 1e-3);
        assert!((both.inverse() * (both * point)).distance(point) < 1e-3);
        assert!((both.upright_at(point) * point).distance(both * point) < 1e-3);
    }
}

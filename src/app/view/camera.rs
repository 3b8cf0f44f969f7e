//! Zoom and pan, shared by every pane.

use egui::{Pos2, Rect, Vec2, vec2};

use super::placement::Placement;
use crate::app::picture::pixel_size;
use media::Aspect;

const ZOOMS: std::ops::RangeInclusive<f32> = 1.0 / 64.0..=64.0;

#[derive(Default)]
pub struct Camera {
    /// Whether the user has zoomed or panned, or else the picture fits its pane.
    free: bool,
    /// The shape of the picture's pixels.
    pub aspect: Option<Aspect>,
    /// Screen pixels along the shorter side of each of the picture's.
    zoom: f32,
    /// The point of the picture at the middle of a pane.
    centre: Pos2,
    /// Asks for the centre to be moved in from the edge, until the picture fills its pane.
    snug: bool,
}

impl Camera {
    pub fn zoom(&self) -> f32 {
        self.zoom
    }

    /// Screen pixels across and down each of the picture's.
    fn scale(&self) -> Vec2 {
        self.zoom * pixel_size(self.aspect)
    }

    pub fn is_fitted(&self) -> bool {
        !self.free
    }

    pub fn fit(&mut self) {
        self.free = false;
    }

    pub fn zoom_to(&mut self, zoom: f32) {
        (self.free, self.zoom) = (true, zoom.clamp(*ZOOMS.start(), *ZOOMS.end()));
    }

    /// To the next power of two, up for 1 and down for −1.
    pub fn step(&mut self, direction: f32) {
        self.zoom_to((direction * (direction * self.zoom.log2() + 0.01).ceil()).exp2());
    }

    /// Zooms by a factor, keeping a point of the picture where it is on the screen.
    pub fn zoom_about(&mut self, factor: f32, point: Pos2) {
        let before = self.zoom;
        // Rounded, so that a factor meant to reach 1:1 does so exactly.
        self.zoom_to((before * factor * 1e5).round() / 1e5);
        self.centre = point + (self.centre - point) * (before / self.zoom);
    }

    /// Centres on a part of the picture, close enough to judge it.
    pub fn look_at(&mut self, part: raster::Rect) {
        let seen = vec2(part.width as f32, part.height as f32) * pixel_size(self.aspect);
        self.zoom_to((300.0 / seen.max_elem()).log2().floor().exp2().min(4.0));
        self.centre = egui::pos2((part.x + part.right()) as f32 / 2.0, (part.y + part.bottom()) as f32 / 2.0);
        self.snug = true;
    }

    /// Moves the picture by some of the screen's pixels.
    pub fn pan(&mut self, pixels: Vec2) {
        if pixels != Vec2::ZERO {
            (self.free, self.centre) = (true, self.centre - pixels / self.scale());
        }
    }

    /// Fits the picture to a pane of this many pixels, or else keeps it from being lost off screen.
    pub fn settle(&mut self, pane: Vec2, picture: Vec2) {
        if self.free {
            // A little of the well is left in view, for the brackets around a repair at the edge.
            let half = (pane / 2.0 - Vec2::splat(40.0)).max(Vec2::ZERO) / self.scale();
            let fills = std::mem::take(&mut self.snug) && (picture - 2.0 * half).min_elem() > 0.0;
            let margin = if fills { half } else { Vec2::ZERO };
            self.centre = self.centre.clamp(margin.to_pos2(), (picture - margin).to_pos2());
        } else {
            self.zoom =
                (pane / (picture * pixel_size(self.aspect))).min_elem().clamp(*ZOOMS.start(), *ZOOMS.end());
            self.centre = (picture / 2.0).to_pos2();
        }
    }

    /// The picture's corner falls on a whole screen pixel, so that at 1:1 nothing is blurred.
    pub fn screen_from_picture(&self, pane: Rect, pixels_per_point: f32) -> Placement {
        let corner = pane.center().to_vec2() * pixels_per_point - self.centre.to_vec2() * self.scale();
        let (corner, scale) = (corner.round() / pixels_per_point, self.scale() / pixels_per_point);
        Placement { corner, scale, ..Placement::default() }
    }

    /// By how much a picture can be shrunk and still have a pixel for each of the screen's.
    pub fn shrink(&self) -> usize {
        1 << (self.scale().max_elem().recip() as usize).clamp(1, 64).ilog2()
    }
}

#[cfg(test)]
mod tests {
    use egui::pos2;

    use super::*;

    #[test]
    fn zooming_keeps_the_point_under_the_cursor() {
        let (pane, mut camera) =
            (Rect::from_min_size(pos2(40.0, 70.0), vec2(900.0, 500.0)), Camera::default());
        camera.settle(pane.size() * 2.0, vec2(2048.0, 1556.0));
        let cursor = pos2(400.0, 120.0);
        let point = camera.screen_from_picture(pane, 2.0).inverse() * cursor;
        camera.zoom_about(3.0, point);
        assert!((camera.screen_from_picture(pane, 2.0) * point).distance(cursor) < 1.0);
    }

    #[test]
    fn a_repair_at_the_edge_is_shown_with_the_pane_full_of_picture() {
        let (pane, mut camera) = (Rect::from_min_size(Pos2::ZERO, vec2(900.0, 500.0)), Camera::default());
        camera.look_at(raster::Rect::new(0, 700, 10, 10));
        camera.settle(pane.size(), vec2(2048.0, 1556.0));
        assert_eq!(camera.screen_from_picture(pane, 1.0) * pos2(0.0, 705.0), pos2(40.0, 250.0));
    }

    #[test]
    fn keys_step_through_powers_of_two() {
        let mut camera = Camera::default();
        camera.zoom_to(0.7);
        let zooms = [1.0, 1.0, -1.0, -1.0].map(|direction| {
            camera.step(direction);
            camera.zoom()
        });
        assert_eq!(zooms, [1.0, 2.0, 1.0, 0.5]);
    }
}

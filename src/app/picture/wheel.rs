//! Motion as colour: hue for its direction, and fullness for its speed.

use egui::ecolor::HsvaGamma;
use egui::{Color32, ColorImage, Vec2};

use raster::MotionField;

/// The colour of a motion, given as a share of the full speed. Rest is a dark grey.
pub fn wheel_colour(motion: Vec2) -> Color32 {
    let speed = motion.length().min(1.0);
    let h = (motion.angle() / std::f32::consts::TAU).rem_euclid(1.0);
    HsvaGamma { h, s: 0.9 * speed.sqrt(), v: 0.3 + 0.68 * speed, a: 1.0 }.into()
}

/// A round speed that nearly all of the field stays under.
pub fn full_speed(field: &MotionField) -> f32 {
    let mut speeds: Vec<f32> =
        field.values().iter().step_by(7).map(|&motion| Vec2::from(motion).length()).collect();
    let place = speeds.len() * 98 / 100;
    let fast = *speeds.select_nth_unstable_by(place, f32::total_cmp).1;
    [0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 50.0, 100.0].into_iter().find(|&round| round >= fast).unwrap_or(200.0)
}

pub fn image(field: &MotionField, full_speed: f32, shrink: usize) -> ColorImage {
    let size = field.size();
    let motions = (0..size.height).step_by(shrink).flat_map(|y| field.row(y).iter().step_by(shrink));
    let pixels = motions.map(|&motion| wheel_colour(Vec2::from(motion) / full_speed)).collect();
    ColorImage::new([size.width.div_ceil(shrink), size.height.div_ceil(shrink)], pixels)
}

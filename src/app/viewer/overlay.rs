//! What is drawn over a picture: marks, the brush, motion arrows and captions.

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Stroke, Vec2, pos2, vec2};

use crate::app::picture::{MarkOutlines, wheel_colour};
use crate::app::theme;
use crate::app::view::{Gesture, Placement};
use project::Effect;
use raster::{MotionField, Run};
use solve::Pin;

const BACKING: Color32 = Color32::from_black_alpha(185);

fn rectangles(
    painter: &Painter,
    place: Placement,
    rects: impl Iterator<Item = Rect>,
    spread: f32,
    colour: Color32,
) {
    let (mut mesh, visible) = (Mesh::default(), painter.clip_rect());
    for rect in rects.map(|rect| rect.expand2(Vec2::splat(spread) / place.scale)) {
        let corners =
            [rect.left_top(), rect.right_top(), rect.left_bottom(), rect.right_bottom()].map(|at| place * at);
        if Rect::from_points(&corners).intersects(visible) {
            let first = mesh.vertices.len() as u32;
            corners.into_iter().for_each(|corner| mesh.colored_vertex(corner, colour));
            (first..first + 2).for_each(|at| mesh.add_triangle(at, at + 1, at + 2));
        }
    }
    painter.add(mesh);
}

pub fn tint(painter: &Painter, place: Placement, marks: &MarkOutlines, colour: Color32) {
    rectangles(painter, place, marks.areas.iter().copied(), 0.0, colour.gamma_multiply(0.42));
}

pub fn outline(painter: &Painter, place: Placement, marks: &MarkOutlines, colour: Color32) {
    let pixels = painter.pixels_per_point();
    let half = 0.5 * pixels.round().max(1.0) / pixels;
    // A shadow below and to the right sets the line off against a bright sky.
    let shadow = Placement { corner: place.corner + Vec2::splat(2.0 * half), ..place };
    rectangles(painter, shadow, marks.edges.iter().copied(), half, Color32::from_black_alpha(150));
    rectangles(painter, place, marks.edges.iter().copied(), half, colour);
}

pub fn gesture(painter: &Painter, place: Placement, gesture: &Gesture) {
    let colour = match gesture.effect {
        Effect::Pin => {
            return gesture.shape().pin().into_iter().for_each(|drawn| pin(painter, place, drawn));
        }
        // The picture that it paints shows through it.
        Effect::Reveal(_) => theme::HAND.gamma_multiply(0.2),
        Effect::Paint | Effect::Dirt => theme::MARK,
        Effect::Spare | Effect::Protect => theme::PROTECTED,
        Effect::Sensitivity(Some(_)) => theme::SENSITIVE,
        _ => Color32::WHITE,
    };
    rectangles(painter, place, gesture.areas(), 0.0, colour.gamma_multiply(0.5));
    if gesture.is_lasso() {
        painter.line(
            gesture.points.iter().map(|&(x, y)| place * pos2(x, y)).collect(),
            Stroke::new(1.0, colour),
        );
    }
}

pub fn runs(painter: &Painter, place: Placement, runs: &[Run], colour: Color32) {
    let area = |Run { y, columns }: &Run| {
        Rect::from_min_size(pos2(columns.start as f32, *y as f32), vec2(columns.len() as f32, 1.0))
    };
    rectangles(painter, place, runs.iter().map(area), 0.0, colour);
}

/// An arrow from where a thing was to where it will be, with a dot where it is.
pub fn pin(painter: &Painter, place: Placement, Pin(points): Pin) {
    let [from, here, to] = points.map(|[x, y]| place * pos2(x, y));
    let back = 7.0 * (here - to).normalized();
    for stroke in [Stroke::new(3.5, BACKING), Stroke::new(1.5, theme::HAND)] {
        painter.line_segment([from, here], stroke);
        painter.line_segment([here, to], stroke);
        painter.line(vec![to + back + 0.6 * back.rot90(), to, to + back - 0.6 * back.rot90()], stroke);
        painter.circle_filled(here, stroke.width + 1.5, stroke.color);
    }
}

/// Four corners that point out a part of the picture, and keep clear of it.
pub fn brackets(painter: &Painter, place: Placement, part: raster::Rect) {
    let corner = |x: usize, y: usize| place * pos2(x as f32, y as f32);
    let rect = Rect::from_min_max(corner(part.x, part.y), corner(part.right(), part.bottom())).expand(16.0);
    for stroke in [Stroke::new(3.5, BACKING), Stroke::new(1.5, Color32::WHITE)] {
        for at in [rect.left_top(), rect.right_top(), rect.left_bottom(), rect.right_bottom()] {
            let inwards = rect.center() - at;
            let (across, down) = (vec2(9.0 * inwards.x.signum(), 0.0), vec2(0.0, 9.0 * inwards.y.signum()));
            painter.line(vec![at + across, at, at + down], stroke);
        }
    }
}

/// Light on dark, to show on any picture. It is round in the scan's pixels, whatever their shape.
pub fn brush(painter: &Painter, centre: Pos2, radius: Vec2) {
    for (more, colour) in [(1.0, Color32::from_black_alpha(170)), (0.0, Color32::WHITE)] {
        painter.add(egui::Shape::ellipse_stroke(
            centre,
            radius + Vec2::splat(more),
            Stroke::new(1.0, colour),
        ));
    }
}

/// Arrows on a grid. The full speed reaches nearly to the next arrow. `pixel` is the shape of one.
pub fn arrows(painter: &Painter, frame: Rect, pixel: Vec2, field: &MotionField, full_speed: f32) {
    const SPACING: f32 = 28.0;
    let (area, size) = (frame.intersect(painter.clip_rect()), field.size());
    let steps = |length: f32| (0..(length / SPACING) as usize).map(|step| (step as f32 + 0.5) * SPACING);
    for tail in steps(area.height()).flat_map(|y| steps(area.width()).map(move |x| area.min + vec2(x, y))) {
        let share = (tail - frame.min) / frame.size();
        let cell = |share: f32, count: usize| ((share * count as f32) as usize).min(count - 1);
        let motion = Vec2::from(field[(cell(share.x, size.width), cell(share.y, size.height))]) / full_speed;
        let motion = motion * pixel / pixel.max_elem();
        let arrow = 0.85 * SPACING * motion / motion.length().max(1.0);
        if arrow.length() < 2.0 {
            painter.circle_filled(tail, 1.0, Color32::from_white_alpha(150));
        } else {
            painter.arrow(tail + vec2(0.7, 0.7), arrow, Stroke::new(1.2, Color32::from_black_alpha(130)));
            painter.arrow(tail, arrow, Stroke::new(1.2, Color32::WHITE));
        }
    }
}

/// The colour wheel, in the bottom right corner of `pane`.
pub fn legend(painter: &Painter, pane: Rect, full_speed: f32) {
    const RADIUS: f32 = 32.0;
    const SPOKES: u32 = 48;
    let card = Rect::from_min_size(pane.max - vec2(116.0, 114.0), vec2(108.0, 106.0));
    painter.rect_filled(card, 6.0, BACKING);
    let (centre, mut mesh) = (card.center_top() + vec2(0.0, RADIUS + 8.0), Mesh::default());
    for (ring, spoke) in (0..=8).flat_map(|ring| (0..=SPOKES).map(move |spoke| (ring, spoke))) {
        let motion = Vec2::angled(spoke as f32 / SPOKES as f32 * std::f32::consts::TAU) * ring as f32 / 8.0;
        let here = mesh.vertices.len() as u32;
        mesh.colored_vertex(centre + motion * RADIUS, wheel_colour(motion));
        if ring > 0 && spoke > 0 {
            mesh.add_triangle(here, here - 1, here - SPOKES - 1);
            mesh.add_triangle(here - 1, here - SPOKES - 1, here - SPOKES - 2);
        }
    }
    painter.add(mesh);
    for (line, words) in
        ["Hue: direction".into(), format!("Rim: {full_speed} px a frame")].into_iter().enumerate()
    {
        let at = centre + vec2(0.0, RADIUS + 4.0 + 13.0 * line as f32);
        painter.text(at, Align2::CENTER_TOP, words, theme::text(10.5), theme::TEXT);
    }
}

/// Words on a dark ground, each part in its own colour.
pub fn chip(painter: &Painter, at: Pos2, anchor: Align2, parts: &[(&str, Color32)]) -> Rect {
    let mut words = egui::text::LayoutJob::default();
    for (place, &(text, colour)) in parts.iter().enumerate() {
        words.append(
            text,
            if place > 0 { 8.0 } else { 0.0 },
            egui::TextFormat::simple(theme::text(11.5), colour),
        );
    }
    let words = painter.layout_job(words);
    let rect = anchor.anchor_size(at, words.size() + vec2(14.0, 7.0));
    painter.rect_filled(rect, 4.0, BACKING);
    painter.galley(rect.center() - words.size() / 2.0, words, theme::TEXT);
    rect
}

/// A broken line round a picture that is not what an export would write.
pub fn unsettled(painter: &Painter, frame: Rect) {
    let rect = frame.intersect(painter.clip_rect()).shrink(1.0);
    if rect.is_positive() {
        let corners =
            [rect.left_top(), rect.right_top(), rect.right_bottom(), rect.left_bottom(), rect.left_top()];
        painter.extend(egui::Shape::dashed_line(&corners, Stroke::new(1.5, theme::STALE), 8.0, 8.0));
    }
}

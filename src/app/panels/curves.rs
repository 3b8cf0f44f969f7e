//! What an operation does to a shot through time: before it in grey, and after it in colour.

use egui::{Align2, Pos2, Rect, Role, Sense, Stroke, Ui, WidgetInfo, pos2, remap, vec2};

use crate::app::command::{Commands, PlayCommand};
use crate::app::session::Plots;
use crate::app::{theme, wording};
use ops::{Curve, OperationInfo};

const HEIGHT: f32 = 42.0;
/// In a curve's own unit. What spans less is not magnified, so that a steady shot looks steady.
const LEAST_SPAN: f32 = 0.5;

pub fn show(ui: &mut Ui, plots: &Plots, about: &OperationInfo, playhead: usize, commands: &mut Commands) {
    let own = plots.curves.iter().filter(|(of, _)| of.name == about.name).flat_map(|(_, curves)| curves);
    for curve in own.filter(|_| plots.frames.len() > 1) {
        let (rect, response) =
            ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, curve.name));
        let across = plots.frames.start as f32..=(plots.frames.end - 1) as f32;
        draw(ui, rect, curve, remap(playhead as f32, across.clone(), rect.x_range()));
        if let Some(pointer) = response.interact_pointer_pos() {
            commands.push(
                PlayCommand::Seek(egui::remap_clamp(pointer.x, rect.x_range(), across).round() as usize)
                    .into(),
            );
        }
        response
            .on_hover_text("Through this shot: grey as it was, blue as it will be. Click to go to a frame.");
    }
}

fn draw(ui: &Ui, rect: Rect, curve: &Curve, playhead: f32) {
    let (painter, both) = (ui.painter_at(rect), || curve.before.iter().chain(&curve.after).copied());
    let (low, high) = (both().fold(f32::MAX, f32::min), both().fold(f32::MIN, f32::max));
    let room = 0.5 * (LEAST_SPAN - (high - low)).max(0.0);
    painter.rect_filled(rect, 3.0, theme::WELL);
    painter.vline(playhead, rect.y_range(), Stroke::new(1.0, theme::LINE));
    for (values, colour) in [(&curve.before, theme::FAINT), (&curve.after, theme::ACCENT)] {
        let y = |value: f32| remap(value, low - room..=high + room, rect.bottom() - 3.0..=rect.top() + 14.0);
        let x = |at: usize| remap(at as f32, 0.0..=(values.len() - 1) as f32, rect.x_range());
        // Where many frames share a column, their extremes stand for them, so that no jitter is lost.
        let together = values.len().div_ceil(rect.width() as usize).max(1);
        let ends = values.chunks(together).enumerate().flat_map(|(at, values)| {
            let extremes =
                [f32::min, f32::max].map(|pick| values.iter().copied().reduce(pick).unwrap_or(low));
            extremes.map(|value| pos2(x(at * together), y(value)))
        });
        let mut points: Vec<Pos2> = ends.collect();
        points.dedup();
        painter.line(points, Stroke::new(1.0, colour));
    }
    let (top, font) = (rect.shrink2(vec2(4.0, 1.0)), theme::text(10.5));
    painter.text(top.left_top(), Align2::LEFT_TOP, curve.name, font.clone(), theme::FAINT);
    let span = format!("spans {}", wording::short((high - low).into()));
    painter.text(top.right_top(), Align2::RIGHT_TOP, span, font, theme::FAINT);
}

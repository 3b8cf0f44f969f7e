//! What an operation does to a shot through time: before it in grey, and after it in colour.

use egui::{
    Align2, CursorIcon, Id, Pos2, Rangef, Rect, Role, Sense, Stroke, Ui, WidgetInfo, pos2, remap, vec2,
};

use crate::app::command::{Commands, PlayCommand};
use crate::app::session::{Plots, Session};
use crate::app::{theme, wording};
use ops::{Curve, FrameMove, OperationInfo, Value, Values};

const HEIGHT: f32 = 42.0;
/// In a curve's own unit. What spans less is not magnified, so that a steady shot looks steady.
const LEAST_SPAN: f32 = 0.5;

/// A press within so many points of a curve takes hold of it.
const GRIP: f32 = 6.0;
/// With Shift, a drag eases in and out over so many frames.
const EASE: u16 = 12;

/// A curve that is being dragged. Its plot keeps its scale meanwhile, so that it stays under the pointer.
#[derive(Clone, Copy)]
struct HeldCurve {
    index: usize,
    span: Rangef,
}

pub fn show(
    ui: &mut Ui,
    plots: &Plots,
    about: &OperationInfo,
    session: &Session,
    values: &mut Values,
    commands: &mut Commands,
) {
    let own = plots.curves.iter().filter(|(of, _)| of.name == about.name).flat_map(|(_, curves)| curves);
    for curve in own.filter(|_| plots.frames.len() > 1) {
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), HEIGHT));
        // Its id must outlast the doubts above it, which come and go with each analysis.
        let response = ui.interact(rect, Id::unique((about.name, curve.name)), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, curve.name));
        let across = plots.frames.start as f32..=(plots.frames.end - 1) as f32;
        let index_at = |x: f32| egui::remap_clamp(x, rect.x_range(), across.clone()).round() as usize;
        let is_on_curve = |at: &Pos2| {
            let value = curve.after[index_at(at.x) - plots.frames.start];
            curve.handle.is_some() && (height(rect, span(curve), value) - at.y).abs() <= GRIP
        };
        let mut held = ui
            .data(|data| data.get_temp::<Option<HeldCurve>>(response.id))
            .flatten()
            .filter(|_| response.dragged());
        if response.drag_started() {
            let origin = ui.input(|input| input.pointer.press_origin()).filter(is_on_curve);
            held = origin.map(|at| HeldCurve { index: index_at(at.x), span: span(curve) });
        }
        ui.data_mut(|data| data.insert_temp(response.id, held));
        let playhead = remap(session.transport.playhead() as f32, across.clone(), rect.x_range());
        draw(ui, rect, curve, held.map_or(span(curve), |it| it.span), playhead);
        if let Some((HeldCurve { index, span }, handle)) = held.zip(curve.handle) {
            let (mut moves, eases) =
                (values.moves(handle.parameter), ui.input(|input| input.modifiers.shift));
            let step = response.drag_delta().y * span.span()
                / (height(rect, span, span.max) - height(rect, span, span.min));
            FrameMove::change(&mut moves, session.reel.number(index), |one| {
                *handle.of(one) += step;
                one.ease = if eases { one.ease.max(EASE) } else { one.ease };
            });
            values.set(handle.parameter, Some(Value::Moves(moves)));
            commands.push(PlayCommand::Seek(index).into());
        } else if let Some(pointer) = response.interact_pointer_pos().filter(|_| !response.drag_stopped()) {
            commands.push(PlayCommand::Seek(index_at(pointer.x)).into());
        }
        if response.hover_pos().as_ref().is_some_and(is_on_curve) {
            ui.set_cursor_icon(CursorIcon::ResizeVertical);
        }
        let drag = if curve.handle.is_some() {
            " Drag the blue curve to move a frame, or with Shift those around it too."
        } else {
            ""
        };
        response.on_hover_text(format!(
            "Through this shot: grey as it was, blue as it will be. Click to go to a frame.{drag}"
        ));
    }
}

/// The least and the greatest of its values.
fn extent(curve: &Curve) -> Rangef {
    let both = || curve.before.iter().chain(&curve.after).copied();
    Rangef::new(both().fold(f32::MAX, f32::min), both().fold(f32::MIN, f32::max))
}

/// The values that its plot has room for.
fn span(curve: &Curve) -> Rangef {
    extent(curve).expand(0.5 * (LEAST_SPAN - extent(curve).span()).max(0.0))
}

fn height(plot: Rect, span: Rangef, value: f32) -> f32 {
    remap(value, span, plot.bottom() - 3.0..=plot.top() + 14.0)
}

fn draw(ui: &Ui, rect: Rect, curve: &Curve, span: Rangef, playhead: f32) {
    let (painter, Rangef { min: low, max: high }) = (ui.painter_at(rect), extent(curve));
    painter.rect_filled(rect, 3.0, theme::WELL);
    painter.vline(playhead, rect.y_range(), Stroke::new(1.0, theme::LINE));
    for (values, colour) in [(&curve.before, theme::FAINT), (&curve.after, theme::ACCENT)] {
        let y = |value: f32| height(rect, span, value);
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

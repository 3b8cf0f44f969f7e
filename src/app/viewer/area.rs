//! The box around the picture area, whose sides can be dragged.

use egui::{Color32, CursorIcon, Painter, Pos2, Role, Sense, Stroke, StrokeKind, Ui, Vec2, WidgetInfo, pos2};

use crate::app::command::{Commands, EditCommand};
use crate::app::session::Session;
use crate::app::theme;
use crate::app::view::Placement;
use raster::{Rect, Size};

const SIDES: [&str; 4] =
    ["Left of the picture", "Right of the picture", "Top of the picture", "Bottom of the picture"];
const GRIP: f32 = 18.0;

pub fn on_screen(place: Placement, rect: Rect) -> egui::Rect {
    let corner = |x: usize, y: usize| pos2(x as f32, y as f32);
    place * egui::Rect::from_min_max(corner(rect.x, rect.y), corner(rect.right(), rect.bottom()))
}

/// Each side's grip lies in the middle of as much of it as is `visible`.
fn grips(area: egui::Rect, visible: egui::Rect) -> [Pos2; 4] {
    let Pos2 { x, y } = area.intersect(visible).center();
    [pos2(area.left(), y), pos2(area.right(), y), pos2(x, area.top()), pos2(x, area.bottom())]
}

/// While it can be dragged, what lies outside is dimmed.
pub fn draw(painter: &Painter, place: Placement, area: Rect, size: Size, has_grips: bool) {
    for part in area.outside(size).filter(|_| has_grips) {
        painter.rect_filled(on_screen(place, part), 0.0, Color32::from_black_alpha(110));
    }
    painter.rect_stroke(on_screen(place, area), 0.0, Stroke::new(1.0, theme::ACCENT), StrokeKind::Outside);
    for grip in grips(on_screen(place, area), painter.clip_rect()).into_iter().filter(|_| has_grips) {
        painter.circle(grip, 5.0, theme::ACCENT, Stroke::new(1.0, theme::WELL));
    }
}

/// Returns whether the pointer is on a grip.
pub fn drag(
    ui: &Ui,
    session: &Session,
    (visible, place): (egui::Rect, Placement),
    commands: &mut Commands,
) -> bool {
    let Some(area) = session.project().area else { return false };
    let (size, mut is_on_one) = (session.reel.size(), false);
    for (side, grip) in grips(on_screen(place, area), visible).into_iter().enumerate() {
        let grip = egui::Rect::from_center_size(grip, Vec2::splat(GRIP)).intersect(visible);
        let response = ui.interact(grip, ui.make_persistent_id(SIDES[side]), Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, SIDES[side]));
        if let Some(pointer) =
            response.interact_pointer_pos().filter(|_| response.drag_motion() != Vec2::ZERO)
        {
            let (Pos2 { x, y }, mut columns, mut rows) =
                ((place.inverse() * pointer).round(), area.columns(), area.rows());
            match side {
                0 => columns.start = (x as usize).min(columns.end - 1),
                1 => columns.end = (x as usize).min(size.width).max(columns.start + 1),
                2 => rows.start = (y as usize).min(rows.end - 1),
                _ => rows.end = (y as usize).min(size.height).max(rows.start + 1),
            }
            commands.push(EditCommand::Area(Some(Rect::spanning(columns, rows))).into());
        }
        let cursor = if side < 2 { CursorIcon::ResizeHorizontal } else { CursorIcon::ResizeVertical };
        let response = response.on_hover_and_drag_cursor(cursor);
        is_on_one |= response.hovered() || response.dragged();
    }
    is_on_one
}

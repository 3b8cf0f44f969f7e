//! What the pointer does over the picture, apart from marking it.

use egui::{
    CursorIcon, Event, MouseWheelUnit, PointerButton, Rect, Response, Role, Sense, Ui, WidgetInfo, vec2,
};

use super::overlay;
use crate::app::view::{Camera, Placement, Tool, View};
use raster::Size;

pub fn navigate(ui: &Ui, response: &Response, placed: &[(Rect, Placement)], tool: Tool, camera: &mut Camera) {
    let pixels = ui.pixels_per_point();
    if response.dragged() && (tool == Tool::Pan || !response.dragged_by(PointerButton::Primary)) {
        camera.pan(response.drag_delta() * pixels);
    }
    let Some(pointer) = response.hover_pos() else { return };
    let Some((_, place)) = placed.iter().find(|(visible, _)| visible.contains(pointer)) else { return };
    let point = place.inverse() * pointer;
    for event in ui.input(|input| input.events.clone()) {
        match event {
            Event::Zoom(factor) => camera.zoom_about(factor, point),
            // Two fingers on a touchpad pan, as they do everywhere else.
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, modifiers, .. } if !modifiers.command => {
                camera.pan(delta * pixels);
            }
            Event::MouseWheel { unit, delta, .. } => {
                let notches = if unit == MouseWheelUnit::Point { delta.y / 50.0 } else { delta.y };
                camera.zoom_about((notches / 4.0).exp2(), point);
            }
            _ => {}
        }
    }
}

/// Returns whether the pointer is on the wipe.
pub fn drag_wipe(ui: &Ui, viewer: Rect, wipe: &mut f32) -> bool {
    let grip = Rect::from_center_size(viewer.lerp_inside(vec2(*wipe, 0.5)), vec2(16.0, viewer.height()));
    let response = ui.interact(grip, ui.make_persistent_id("wipe"), Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "Wipe position"));
    if let Some(pointer) = response.interact_pointer_pos() {
        *wipe = ((pointer.x - viewer.left()) / viewer.width()).clamp(0.01, 0.99);
    }
    let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
    response.hovered() || response.dragged()
}

/// Sets the cursor, and notes the pixel under it.
pub fn point(
    ui: &Ui,
    response: &Response,
    placed: &[(Rect, Placement)],
    marking: bool,
    size: Size,
    view: &mut View,
) {
    view.screen.hovered = None;
    let Some(pointer) = response.hover_pos().filter(|_| view.screen.saving.is_none()) else { return };
    let Some(&(_, place)) = placed.iter().find(|(visible, _)| visible.contains(pointer)) else { return };
    let point = place.inverse() * pointer;
    let pixel = (point.x as usize, point.y as usize);
    let inside = point.x >= 0.0 && point.y >= 0.0 && size.rect().contains(pixel.0, pixel.1);
    view.screen.hovered = inside.then_some(pixel);
    if response.dragged() && view.gesture.is_none() && view.tools.tool != Tool::Blotch {
        ui.set_cursor_icon(CursorIcon::Grabbing);
    } else if view.tools.tool == Tool::Pan {
        ui.set_cursor_icon(CursorIcon::Grab);
    } else if marking && view.tools.tool != Tool::Select {
        let radius = view.tools.brush / 2.0 * place.scale;
        let round = matches!(view.tools.tool, Tool::Brush | Tool::Eraser | Tool::Line | Tool::Reveal);
        ui.set_cursor_icon(if round && radius.min_elem() > 4.0 {
            CursorIcon::None
        } else {
            CursorIcon::Crosshair
        });
        for &(visible, place) in placed.iter().filter(|_| round) {
            overlay::brush(&ui.painter_at(visible), place * point, radius);
        }
    }
}

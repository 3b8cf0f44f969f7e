//! The picture, in one pane or several.

mod camera;
mod gesture;
mod overlay;
mod panes;
mod screen;

use egui::emath::TSTransform;
use egui::{
    Align2, CursorIcon, Event, MouseWheelUnit, Painter, PointerButton, Rect, Response, Role, Sense, Stroke,
};
use egui::{Ui, Vec2, WidgetInfo, pos2, vec2};

pub use camera::Camera;
pub use gesture::Gesture;
pub use panes::{chosen_level, level_picture};
pub use screen::Screen;

use super::command::{Command, Commands};
use super::panels::compare;
use super::picture::Content;
use super::session::{Session, Subject};
use super::view::{Mode, Overlay, Tool, View};
use super::{theme, widgets};
use crate::job::live::Standing;
use panes::Pane;
use screen::Slot;

/// `in_menu` says that a menu was open, so that a click only closes it.
pub fn show(ui: &mut Ui, session: &Session, view: &mut View, in_menu: bool, commands: &mut Commands) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Picture"));
    let (size, pixels) = (session.reel.size(), ui.pixels_per_point());
    let picture = vec2(size.width as f32, size.height as f32);
    let index = session.transport.playhead().saturating_add_signed(view.flick).min(session.reel.len() - 1);
    let panes = panes::panes(session, view, index);
    let on_wipe = view.mode == Mode::Wipe && panes.len() == 2 && drag_wipe(ui, rect, view);

    let places = panes::places(view, panes.len(), rect, picture);
    let placed = |camera: &mut Camera| -> Vec<(Rect, TSTransform)> {
        camera.settle((places[0].0.size() - Vec2::splat(12.0)) * pixels, picture);
        places.iter().map(|&(pane, visible)| (visible, camera.screen_from_picture(pane, pixels))).collect()
    };
    navigate(ui, &response, &placed(&mut view.camera), view);
    let placed = placed(&mut view.camera);
    let marking = view.tool != Tool::Pan && session.import.is_none() && !on_wipe && !in_menu;
    let touched = response.hovered() || response.clicked() || response.dragged() || response.drag_stopped();
    let ready = fetch(ui, session, view, &panes, index);
    gesture::follow(ui, marking && touched, &placed, session, view, commands);

    for (at, (pane, &(visible, place))) in panes.iter().zip(&placed).enumerate() {
        let (painter, frame) = (ui.painter_at(visible), place * Rect::from_min_size(pos2(0.0, 0.0), picture));
        view.screen.slots[at].paint(&painter, frame);
        match &ready[at] {
            Some(Err(why)) if is_mendable(session, index) => {
                message(
                    &painter,
                    &format!("{why}\n\nRebuild (U) makes this frame anew from its neighbours."),
                );
            }
            Some(Err(why)) => message(&painter, why),
            _ => draw_over(&painter, frame, place, pane, &view.screen.slots[at], session, view),
        }
        let right = view.mode == Mode::Wipe && at == 1;
        caption(&painter, pane, matches!(ready[at], Some(Ok(()))), right, index, session, view);
        if let Some(subject) = pane.subject.filter(|_| view.mode == Mode::Variants && panes.len() > 1) {
            variant_controls(ui, visible, subject, session, view, commands);
        }
    }
    if view.mode == Mode::Wipe && panes.len() == 2 {
        draw_wipe(&ui.painter_at(rect), rect, view);
    }
    point(ui, &response, &placed, marking, session, view);
    (view.screen.rect, view.screen.screen_from_picture) = (Some(rect), placed[0].1);
}

/// Asks for this frame's pictures and marks and then for those to come, and loads what is ready.
fn fetch(
    ui: &Ui,
    session: &Session,
    view: &mut View,
    panes: &[Pane],
    index: usize,
) -> Vec<Option<Result<(), String>>> {
    let (shrink, look, pictures) = (view.camera.shrink(), view.look, &session.pictures);
    let picture = |pane: &Pane| match &pane.content {
        Ok(content) => pictures.picture(content, look, shrink),
        Err(why) => Some(Err((*why).into())),
    };
    let made: Vec<_> = panes.iter().map(picture).collect();
    let playhead = session.transport.playhead();
    let marks = pictures.marks(&session.edition, playhead, shrink);
    for ahead in session.transport.upcoming(pictures.room_ahead(panes.len(), shrink)) {
        panes::panes(session, view, ahead).iter().for_each(|pane| drop(picture(pane)));
        pictures.marks(&session.edition, ahead, shrink);
    }

    // The panes change together, so that they never show different frames.
    let (screen, all_made) = (&mut view.screen, made.iter().all(Option::is_some));
    screen.slots.resize_with(panes.len(), Slot::default);
    screen.current = all_made && marks.is_some() && index == playhead;
    if !all_made {
        return vec![None; panes.len()];
    }
    match marks {
        Some(marks) => {
            screen.marks = marks.ok().map(|marks| (playhead, marks));
            view.gesture.take_if(|gesture| gesture.finished);
        }
        None => drop(screen.marks.take_if(|(of, _)| *of != playhead)),
    }
    let crisp = view.camera.zoom() >= 2.0 || view.mode == Mode::Levels && view.level > 0;
    let load = |(slot, made): (&mut Slot, Option<Result<_, String>>)| {
        Some(made?.map(|picture| slot.load(ui, picture, crisp)).inspect_err(|_| *slot = Slot::default()))
    };
    screen.slots.iter_mut().zip(made).map(load).collect()
}

fn navigate(ui: &Ui, response: &Response, placed: &[(Rect, TSTransform)], view: &mut View) {
    let pixels = ui.pixels_per_point();
    if response.dragged() && (view.tool == Tool::Pan || !response.dragged_by(PointerButton::Primary)) {
        view.camera.pan(response.drag_delta() * pixels);
    }
    let Some(pointer) = response.hover_pos() else { return };
    let Some((_, place)) = placed.iter().find(|(visible, _)| visible.contains(pointer)) else { return };
    let point = place.inverse() * pointer;
    for event in ui.input(|input| input.events.clone()) {
        match event {
            Event::Zoom(factor) => view.camera.zoom_about(factor, point),
            // Two fingers on a touchpad pan, as they do everywhere else.
            Event::MouseWheel { unit: MouseWheelUnit::Point, delta, modifiers, .. } if !modifiers.command => {
                view.camera.pan(delta * pixels);
            }
            Event::MouseWheel { unit, delta, .. } => {
                let notches = if unit == MouseWheelUnit::Point { delta.y / 50.0 } else { delta.y };
                view.camera.zoom_about((notches / 4.0).exp2(), point);
            }
            _ => {}
        }
    }
}

/// Returns whether the pointer is on the wipe.
fn drag_wipe(ui: &Ui, viewer: Rect, view: &mut View) -> bool {
    let grip = Rect::from_center_size(viewer.lerp_inside(vec2(view.wipe, 0.5)), vec2(16.0, viewer.height()));
    let response = ui.interact(grip, ui.make_persistent_id("wipe"), Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "Wipe position"));
    if let Some(pointer) = response.interact_pointer_pos() {
        view.wipe = ((pointer.x - viewer.left()) / viewer.width()).clamp(0.01, 0.99);
    }
    let response = response.on_hover_and_drag_cursor(CursorIcon::ResizeHorizontal);
    response.hovered() || response.dragged()
}

fn draw_wipe(painter: &Painter, viewer: Rect, view: &View) {
    let middle = viewer.lerp_inside(vec2(view.wipe, 0.5));
    painter.vline(middle.x, viewer.y_range(), Stroke::new(1.0, theme::BRIGHT));
    painter.circle_filled(middle, 9.0, theme::BRIGHT);
    for side in [-1.0, 1.0] {
        let arrow = [(2.0, -3.5), (5.5, 0.0), (2.0, 3.5)].map(|(x, y)| middle + vec2(side * x, y));
        painter.line(arrow.into(), Stroke::new(1.4, theme::WELL));
    }
}

fn draw_over(
    painter: &Painter,
    frame: Rect,
    place: TSTransform,
    pane: &Pane,
    slot: &Slot,
    session: &Session,
    view: &View,
) {
    let unsettled = !matches!(pane.standing, None | Some(Standing::Done | Standing::Clean));
    if let Some((_, marks)) = &view.screen.marks {
        let unrepaired = matches!(pane.standing, Some(Standing::Waiting | Standing::Failed));
        let colour = if pane.standing == Some(Standing::Stale) { theme::STALE } else { theme::MARK };
        if session.import.is_some()
            || view.overlay == Overlay::Tint
            || (unrepaired && view.overlay != Overlay::Hidden)
        {
            overlay::tint(painter, place, marks, colour);
        }
        if view.overlay == Overlay::Outline {
            overlay::outline(painter, place, marks, colour);
        }
    }
    if let Some(gesture) = &view.gesture {
        overlay::gesture(painter, place, gesture);
    }
    if let (Ok(Content::Motion(level)), Some(speed)) =
        (&pane.content, slot.picture.as_ref().and_then(|it| it.full_speed))
    {
        if let Some(field) = level.motion.as_ref().filter(|_| view.arrows) {
            overlay::arrows(painter, frame, field, speed);
        }
        overlay::legend(painter, painter.clip_rect(), speed);
    }
    if unsettled && pane.standing != Some(Standing::Provisional) {
        overlay::unsettled(painter, frame);
    }
}

fn is_mendable(session: &Session, index: usize) -> bool {
    !session.edition.is_lost(index) && !session.pictures.unreadable(index..index + 1).is_empty()
}

fn message(painter: &Painter, text: &str) {
    let pane = painter.clip_rect();
    let words =
        painter.layout(text.into(), theme::text(13.0), theme::STALE, (pane.width() - 40.0).min(520.0));
    painter.galley(pane.center() - words.size() / 2.0, words, theme::STALE);
}

/// A standing is only stated of a picture that is on the screen.
fn caption(
    painter: &Painter,
    pane: &Pane,
    shown: bool,
    right: bool,
    index: usize,
    session: &Session,
    view: &View,
) {
    let flicked = format!("Frame {}", session.reel.number(index));
    let mut parts = vec![(pane.caption.as_str(), theme::BRIGHT)];
    parts.extend(pane.standing.filter(|_| shown).map(widgets::standing));
    let notes = [
        (pane.standing.is_some() && session.edition.is_lost(index), "Rebuilt whole"),
        (index != session.transport.playhead(), flicked.as_str()),
        (view.onion && pane.subject.is_some(), "Onion skin"),
        (view.look != Default::default(), "View adjusted"),
    ];
    parts.extend(notes.into_iter().filter(|(holds, _)| *holds).map(|(_, note)| (note, theme::STALE)));
    let (area, anchor) =
        (painter.clip_rect().shrink(8.0), if right { Align2::RIGHT_TOP } else { Align2::LEFT_TOP });
    overlay::chip(painter, anchor.pos_in_rect(&area), anchor, &parts);
}

fn variant_controls(
    ui: &mut Ui,
    pane: Rect,
    subject: Subject,
    session: &Session,
    view: &View,
    commands: &mut Commands,
) {
    let (painter, area) = (ui.painter_at(pane), pane.shrink(8.0));
    let figures = compare::summary(session, subject);
    if !figures.is_empty() {
        overlay::chip(&painter, area.left_bottom(), Align2::LEFT_BOTTOM, &[(&figures, theme::TEXT)]);
    }
    match session.settings_of(subject) {
        Some(settings) if settings == session.project().settings => {
            overlay::chip(&painter, area.right_top(), Align2::RIGHT_TOP, &[("In use", theme::ACCENT)]);
        }
        Some(settings) if view.screen.saving.is_none() => {
            let place = Align2::RIGHT_TOP.anchor_size(area.right_top(), vec2(56.0, 22.0));
            let name = format!("Adopt {}", session.name_of(subject));
            // It takes drags too, or a press on it would begin a stroke on the picture beneath.
            let button = egui::Button::new("Adopt").sense(Sense::click_and_drag());
            if ui.place(place, button).accessible_name(name).clicked() {
                commands.push(Command::Tune(settings));
            }
        }
        _ => {}
    }
}

/// Sets the cursor, and notes the pixel under it.
fn point(
    ui: &Ui,
    response: &Response,
    placed: &[(Rect, TSTransform)],
    marking: bool,
    session: &Session,
    view: &mut View,
) {
    view.screen.hovered = None;
    let Some(pointer) = response.hover_pos().filter(|_| view.screen.saving.is_none()) else { return };
    let Some(&(_, place)) = placed.iter().find(|(visible, _)| visible.contains(pointer)) else { return };
    let point = place.inverse() * pointer;
    let pixel = (point.x as usize, point.y as usize);
    let inside = point.x >= 0.0 && point.y >= 0.0 && session.reel.size().rect().contains(pixel.0, pixel.1);
    view.screen.hovered = inside.then_some(pixel);
    if response.dragged() && view.gesture.is_none() && view.tool != Tool::Blotch {
        ui.set_cursor_icon(CursorIcon::Grabbing);
    } else if view.tool == Tool::Pan {
        ui.set_cursor_icon(CursorIcon::Grab);
    } else if marking {
        let radius = view.brush / 2.0 * place.scaling;
        let round = matches!(view.tool, Tool::Brush | Tool::Eraser | Tool::Line);
        ui.set_cursor_icon(if round && radius > 4.0 { CursorIcon::None } else { CursorIcon::Crosshair });
        for &(visible, place) in placed.iter().filter(|_| round) {
            overlay::brush(&ui.painter_at(visible), place * point, radius);
        }
    }
}

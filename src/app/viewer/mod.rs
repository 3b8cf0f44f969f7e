//! The picture, in one pane or several.

mod alternatives;
mod area;
mod delivery;
mod drawing;
mod fetching;
mod ghost;
mod guides;
mod labels;
mod overlay;
mod panes;
mod pointer;
mod selecting;

use egui::{Painter, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2};

pub use panes::{chosen_level, level_picture};

use super::command::Commands;
use super::picture::{Content, pixel_size};
use super::session::Session;
use super::theme;
use super::view::{Camera, Geometry, Ink, Overlay, PaneSlot, Panel, Placement, Tool, View, ViewMode};
use job::live::Standing;
use labels::{caption, message, variant_controls};
use panes::Pane;
use pointer::{drag_wipe, navigate, point};

/// That of the motion, when it lies over the picture.
const MOTION_OPACITY: f32 = 0.4;

/// `in_menu` says that a menu was open, so that a click only closes it.
pub fn show(ui: &mut Ui, session: &Session, view: &mut View, in_menu: bool, commands: &mut Commands) {
    let (rect, response) = ui.allocate_exact_size(ui.available_size(), Sense::CLICK | Sense::DRAG);
    response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "Picture"));
    if let Some(picked) = view.picking.picked.as_ref().filter(|_| view.picking.is_choosing)
        && alternatives::show(ui, rect, session, picked, view.display.look, commands).is_some()
    {
        return;
    }
    view.picking.is_choosing = false;
    let playhead = session.transport.playhead();
    // A new frame has its shot on both sides.
    let shot = session.new_frame().map_or(session.shots.list.around(playhead), |_| 0..usize::MAX);
    view.tools.arrive_at(playhead + usize::from(playhead == 0 && session.new_frame().is_some()), shot);
    let (size, pixels) = (session.reel.size(), ui.pixels_per_point());
    let picture = vec2(size.width as f32, size.height as f32);
    let index = playhead.saturating_add_signed(view.display.flick).min(session.reel.len() - 1);
    let panes = panes::panes(
        session,
        &view.display,
        [index, session.transport.delivered().saturating_add_signed(view.display.flick)],
    );
    let on_wipe = view.display.mode == ViewMode::Wipe
        && panes.len() == 2
        && drag_wipe(ui, rect, &mut view.display.wipe);

    view.camera.aspect = session.reel.aspect();
    let places = panes::places(&view.display, panes.len(), rect, picture * pixel_size(view.camera.aspect));
    let placed = |camera: &mut Camera| -> Vec<(Rect, Placement)> {
        camera.settle((places[0].0.size() - Vec2::splat(12.0)) * pixels, picture);
        places.iter().map(|&(pane, visible)| (visible, camera.screen_from_picture(pane, pixels))).collect()
    };
    navigate(ui, &response, &placed(&mut view.camera), view.tools.tool, &mut view.camera);
    // The area and the finished picture lie by the camera alone. Marks lie where the operations take the scan.
    let framed = placed(&mut view.camera);
    let placed = through_geometry(&framed, view, picture);
    let on_grip = on_wipe || (view.panel == Panel::Detect && area::drag(ui, session, framed[0], commands));
    let is_nudging = ghost::nudge(ui, &response, placed[0].1, view);
    let is_guiding = guides::pick(ui, &response, &placed, session, view, commands);
    let marking = view.tools.tool != Tool::Pan
        && session.imports.preview.is_none()
        && !on_grip
        && !is_guiding
        && !in_menu
        && !is_nudging;
    let touched = response.hovered() || response.clicked() || response.dragged() || response.drag_stopped();
    let ready = fetching::fetch(ui, session, view, &panes, index);
    let is_on_pin = view.gesture.is_none() && selecting::is_on_grip(ui, &placed, session, &view.picking);
    if view.tools.tool == Tool::Select || (view.tools.tool == Tool::Pin && is_on_pin) {
        selecting::follow(ui, marking && touched, &placed, session, &mut view.picking, commands);
    } else {
        drawing::follow(ui, marking && touched, &placed, session, &view.tools, &mut view.gesture, commands);
    }
    let lack = ghost::fetch(ui, session, view, fetching::is_crisp(view));

    let (placed, whole) =
        (through_geometry(&framed, view, picture), Rect::from_min_size(pos2(0.0, 0.0), picture));
    for (at, (pane, &(visible, place))) in panes.iter().zip(&placed).enumerate() {
        let (painter, camera) = (ui.painter_at(visible), framed[at].1);
        let frame = if view.screen.slots[at].geometry.is_pending { place } else { camera } * whole;
        let beneath = view.screen.ghost.as_ref().filter(|_| ghost::is_beneath_motion(view));
        beneath.inspect(|(_, slot)| slot.paint(&painter, frame, &[frame], 1.0));
        let slot = view.screen.stand_in.as_ref().map_or(&view.screen.slots[at], |(_, slot)| slot);
        slot.paint(&painter, frame, &[frame], if beneath.is_some() { MOTION_OPACITY } else { 1.0 });
        if view.display.mode == ViewMode::Delivery {
            delivery::crop(&painter, camera, session);
        }
        let pointer = response
            .hover_pos()
            .or(response.interact_pointer_pos())
            .filter(|&pos| visible.contains(pos) && view.screen.saving.is_none());
        let under_pointer = pointer.map_or(place, |pointer| place.upright_at(place.inverse() * pointer));
        ghost::draw(&painter, under_pointer * whole, place, pointer, is_nudging, lack.as_deref(), view);
        match &ready[at] {
            _ if view.screen.stand_in.is_some() => {}
            Some(Err(why)) if is_mendable(session, index) => {
                message(
                    &painter,
                    &format!("{why}\n\nRebuild (U) makes this frame anew from its neighbours."),
                );
            }
            Some(Err(why)) => message(&painter, why),
            _ => draw_over(&painter, frame, [camera, place], pane, &view.screen.slots[at], session, view),
        }
        let right = view.display.mode == ViewMode::Wipe && at == 1;
        caption(&painter, pane, matches!(ready[at], Some(Ok(()))), right, index, session, view);
        if let Some(subject) =
            pane.subject.filter(|_| view.display.mode == ViewMode::Variants && panes.len() > 1)
        {
            variant_controls(ui, visible, subject, session, view, commands);
        }
    }
    if view.display.mode == ViewMode::Wipe && panes.len() == 2 {
        draw_wipe(&ui.painter_at(rect), rect, view.display.wipe);
    }
    guides::remark(&ui.painter_at(rect), session, view);
    point(ui, &response, &placed, marking, size, view);
    (view.screen.rect, view.screen.screen_from_picture) = (Some(rect), placed[0].1);
}

/// Where each pane shows the scan's pixels, by the picture that it holds.
fn through_geometry(framed: &[(Rect, Placement)], view: &View, picture: Vec2) -> Vec<(Rect, Placement)> {
    let through = |(at, &(visible, camera)): (usize, &(Rect, Placement))| {
        let Geometry { moved, is_pending } =
            view.screen.slots.get(at).map(|slot| slot.geometry).unwrap_or_default();
        (visible, camera * if is_pending { moved.upright_at((picture / 2.0).to_pos2()) } else { moved })
    };
    framed.iter().enumerate().map(through).collect()
}

fn draw_wipe(painter: &Painter, viewer: Rect, wipe: f32) {
    let middle = viewer.lerp_inside(vec2(wipe, 0.5));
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
    [camera, place]: [Placement; 2],
    pane: &Pane,
    slot: &PaneSlot,
    session: &Session,
    view: &View,
) {
    let unsettled = !matches!(pane.standing, None | Some(Standing::Done | Standing::Clean));
    delivery::new_frame(painter, place, session, view.display.overlay);
    if let Some((index, layers)) = view.screen.marks.as_ref().filter(|_| session.new_frame().is_none()) {
        let unrepaired = matches!(pane.standing, Some(Standing::Waiting | Standing::Failed));
        // Outlines would hide the very pixels that are to be seen.
        let style =
            if view.display.mode == ViewMode::Changes { Overlay::Hidden } else { view.display.overlay };
        let tinted = session.imports.preview.is_some()
            || style == Overlay::Tint
            || (unrepaired && style != Overlay::Hidden);
        if view.tools.ink == Ink::Protection || view.display.overlay != Overlay::Hidden {
            // What is kept from all work stays where it was scanned.
            let unmoved = if slot.geometry.is_pending { place } else { camera };
            for (place, region) in [(place, &layers.protected), (unmoved, &layers.untouched)] {
                overlay::tint(painter, place, region, theme::PROTECTED.gamma_multiply(0.45));
                overlay::outline(painter, place, region, theme::PROTECTED);
            }
        }
        if view.panel == Panel::Detect {
            overlay::tint(painter, place, &layers.sensitive, theme::SENSITIVE.gamma_multiply(0.35));
            overlay::outline(painter, place, &layers.sensitive, theme::SENSITIVE);
        }
        let marked = if pane.standing == Some(Standing::Stale) { theme::STALE } else { theme::MARK };
        for (marks, colour) in [(&layers.marks, marked), (&layers.proposals, theme::PROPOSAL)] {
            if tinted {
                overlay::tint(painter, place, marks, colour);
            }
            if style == Overlay::Outline {
                overlay::outline(painter, place, marks, colour);
            }
        }
        if style != Overlay::Hidden {
            overlay::outline(painter, place, &layers.generous, theme::MARK.gamma_multiply(0.4));
            overlay::outline(painter, place, &layers.revealed, theme::HAND.gamma_multiply(0.8));
            layers.pins.iter().for_each(|&pin| overlay::pin(painter, place, pin));
        }
        if let Some(item) =
            view.selection.chosen.as_ref().filter(|it| view.panel == Panel::Repairs && it.index == *index)
        {
            overlay::brackets(painter, place, item.spot.rect());
        }
    }
    if let Some(area) = session
        .project()
        .area
        .filter(|_| view.panel == Panel::Detect || view.display.overlay != Overlay::Hidden)
    {
        area::draw(painter, camera, area, session.reel.size(), view.panel == Panel::Detect);
    }
    guides::draw(painter, place, session, view);
    selecting::draw(painter, place, session, &view.picking);
    if let Some(gesture) = &view.gesture {
        overlay::gesture(painter, place, gesture);
    }
    if let (Ok(Content::Motion(level)), Some(speed)) =
        (&pane.content, slot.picture.as_ref().and_then(|it| it.full_speed))
    {
        if let Some(field) = level.motion.as_ref().filter(|_| view.display.arrows) {
            overlay::arrows(painter, frame, place.scale, field, speed);
        }
        overlay::legend(painter, painter.clip_rect(), speed);
    }
    if unsettled && pane.standing != Some(Standing::Provisional) {
        overlay::unsettled(painter, frame);
    }
}

fn is_mendable(session: &Session, index: usize) -> bool {
    !session.repairs.snapshot.is_lost(index) && !session.pictures.unreadable(index..index + 1).is_empty()
}

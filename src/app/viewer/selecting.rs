//! Selects a mark or a repair with the pointer, and moves or reshapes it.

use egui::{
    Align2, Color32, Event, Painter, PointerButton, Pos2, Rect, Stroke, StrokeKind, Ui, Vec2, pos2, vec2,
};

use super::overlay;
use crate::app::command::{Commands, HandCommand, PlayCommand};
use crate::app::session::Session;
use crate::app::theme;
use crate::app::view::{Drag, Picked, Picking, Placement};
use project::{Mark, MarkTrack, Point};

/// How near the pointer must come to a thing, and how far it must then move to be dragging it, in points.
const REACH: f32 = 5.0;

/// A track is drawn for so many frames each way.
const TRAIL: u64 = 24;

fn on_screen(place: Placement, (x, y): Point) -> Pos2 {
    place * pos2(x, y)
}

/// `panes` is as in [`super::drawing::follow`].
pub fn follow(
    ui: &Ui,
    may_begin: bool,
    panes: &[(Rect, Placement)],
    session: &Session,
    picking: &mut Picking,
    commands: &mut Commands,
) {
    let place_at = |pos: Pos2| panes.iter().find(|(rect, _)| rect.contains(pos)).map(|(_, place)| *place);
    let origin = ui.input(|input| input.pointer.press_origin()).and_then(place_at);
    for event in ui.input(|input| input.events.clone()) {
        match event {
            Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, .. } if may_begin => {
                place_at(pos).into_iter().for_each(|place| press(pos, place, session, picking));
                commands.push(PlayCommand::Seek(session.transport.playhead()).into());
            }
            Event::PointerMoved(pos)
            | Event::PointerButton { pos, button: PointerButton::Primary, pressed: false, .. } => {
                let Some(((from, drag), place)) = picking.drag.as_mut().zip(origin.or(place_at(pos))) else {
                    continue;
                };
                let way = pos - on_screen(place, *from);
                if drag.step != (0.0, 0.0) || way.length() > REACH {
                    drag.step = (place.inverse() * pos - Pos2::from(*from)).round().into();
                }
                if matches!(event, Event::PointerButton { .. }) {
                    commands.extend(
                        picking
                            .drag
                            .take()
                            .filter(|(_, drag)| drag.step != (0.0, 0.0))
                            .map(|(_, drag)| HandCommand::Drag(drag).into()),
                    );
                }
            }
            _ => {}
        }
    }
    picking.drag.take_if(|_| !ui.input(|input| input.pointer.primary_down()));
}

/// The handle of the selection that lies at a place on the screen.
fn handle_at(pos: Pos2, place: Placement, session: &Session, picking: &Picking) -> Option<usize> {
    let handles = picking.picked.as_ref()?.shape(session)?.handles();
    grips(&handles, place).iter().position(|grip| grip.distance(pos) <= REACH + 2.0)
}

/// Whether the selection is being dragged, or the button has gone down on one of its handles.
pub fn is_on_grip(ui: &Ui, panes: &[(Rect, Placement)], session: &Session, picking: &Picking) -> bool {
    let is_on = |pos| panes.iter().any(|&(_, place)| handle_at(pos, place, session, picking).is_some());
    picking.drag.is_some() || ui.input(|input| input.pointer.press_origin()).is_some_and(is_on)
}

fn press(pos: Pos2, place: Placement, session: &Session, picking: &mut Picking) {
    let handle = handle_at(pos, place, session, picking);
    if handle.is_none() {
        let at = |reach: f32| {
            let Rect { min, max } = place.inverse() * Rect::from_center_size(pos, Vec2::splat(2.0 * reach));
            let span = |from: f32, to: f32| from as usize..(to + 1.0) as usize;
            Picked::at(session, raster::Rect::spanning(span(min.x, max.x), span(min.y, max.y)))
        };
        picking.picked = at(0.0).or_else(|| at(REACH));
    }
    picking.drag =
        picking.picked.is_some().then(|| ((place.inverse() * pos).into(), Drag { handle, step: (0.0, 0.0) }));
}

/// Where the handles are drawn. Corners stand off a little, so that a speck can be moved as well as reshaped.
fn grips(handles: &[Point], place: Placement) -> Vec<Pos2> {
    let outwards = [(-1.0, -1.0), (1.0, -1.0), (1.0, 1.0), (-1.0, 1.0)]
        .map(|way| Vec2::from(way) * if handles.len() == 4 { REACH } else { 0.0 });
    handles.iter().zip(outwards).map(|(&handle, out)| on_screen(place, handle) + out).collect()
}

pub fn draw(painter: &Painter, place: Placement, session: &Session, picking: &Picking) {
    let Some(mark) = picking.picked.as_ref().and_then(|picked| picked.mark(session)) else { return };
    let number = session.reel.number(session.transport.playhead());
    let mut shape = mark.shape_on(number).into_owned();
    if let Some((_, drag)) = picking.drag.filter(|(_, drag)| drag.step != (0.0, 0.0)) {
        shape = drag.applied_to(&shape);
        shape
            .blob(session.reel.size())
            .inspect(|blob| overlay::runs(painter, place, &blob.runs, Color32::from_white_alpha(70)));
    }
    let Some([first, last]) = shape.bounds() else { return };
    let frame = Rect::from_min_max(on_screen(place, first), on_screen(place, last)).expand(REACH);
    for (width, colour) in [(3.0, Color32::from_black_alpha(150)), (1.0, Color32::WHITE)]
        .into_iter()
        .filter(|_| shape.joints().is_none())
    {
        painter.rect_stroke(frame, 0.0, Stroke::new(width, colour), StrokeKind::Middle);
    }
    for grip in grips(&shape.handles(), place) {
        painter.rect(
            Rect::from_center_size(grip, Vec2::splat(7.0)),
            1.0,
            Color32::WHITE,
            Stroke::new(1.0, theme::WELL),
            StrokeKind::Outside,
        );
    }
    if let Some(track) = &mark.track {
        trail(painter, place, frame, &mark, track, number);
    }
}

/// The way that a tracked mark takes around the frame of this number, with its key frames.
fn trail(painter: &Painter, place: Placement, frame: Rect, mark: &Mark, track: &MarkTrack, number: u64) {
    let now = number - mark.frames.0;
    let near = now.saturating_sub(TRAIL)..=(now + TRAIL).min(mark.frames.1 - mark.frames.0);
    let at =
        |step: u64| frame.center() + (Vec2::from(track.at(step)) - Vec2::from(track.at(now))) * place.scale;
    painter.line(near.clone().map(at).collect(), Stroke::new(1.5, theme::ACCENT));
    for &key in track.keys.range(near) {
        painter.circle(at(key), 3.5, theme::ACCENT, Stroke::new(1.0, theme::WELL));
    }
    let words = if track.keys.contains(&now) { "Key frame" } else { "Tracked" };
    overlay::chip(
        painter,
        frame.center_top() - vec2(0.0, 6.0),
        Align2::CENTER_BOTTOM,
        &[(words, theme::ACCENT)],
    );
}

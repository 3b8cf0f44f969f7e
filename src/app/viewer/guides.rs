//! The regions and points that guide an operation: picking them, and showing them.

use egui::{Align2, CursorIcon, Painter, Pos2, Response, Stroke, StrokeKind, Ui, pos2, vec2};

use super::area::on_screen;
use super::overlay;
use crate::app::command::{ChainCommand, Commands};
use crate::app::session::Session;
use crate::app::theme;
use crate::app::view::{Panel, Placement, View};
use ops::{FrameMove, Nudge, ParameterKind, PickedPoint, Value};
use raster::Rect;

/// A smaller region holds too little to follow.
const SMALLEST: usize = 16;

fn between(a: Pos2, b: Pos2) -> Rect {
    let egui::Rect { min, max } = egui::Rect::from_two_pos(a, b);
    Rect::spanning(min.x as usize..max.x as usize + 1, min.y as usize..max.y as usize + 1)
}

fn is_shown(view: &View) -> bool {
    view.panel == Panel::Tune && view.chain.is_open
}

/// Returns whether the pointer is taken up with it.
pub fn pick(
    ui: &Ui,
    response: &Response,
    placed: &[(egui::Rect, Placement)],
    session: &Session,
    view: &mut View,
    commands: &mut Commands,
) -> bool {
    view.chain.guide = view.chain.guide.filter(|_| is_shown(view));
    let Some(guide) = &mut view.chain.guide else { return false };
    let Some(pointer) = response.interact_pointer_pos().or(response.hover_pos()) else { return true };
    ui.set_cursor_icon(CursorIcon::Crosshair);
    let origin = ui.input(|input| input.pointer.press_origin()).unwrap_or(pointer);
    let (visible, place) = *placed.iter().find(|(visible, _)| visible.contains(origin)).unwrap_or(&placed[0]);
    let last = pos2(session.reel.size().width as f32 - 1.0, session.reel.size().height as f32 - 1.0);
    let pixel = |on_screen: Pos2| (place.inverse() * on_screen).clamp(Pos2::ZERO, last);
    if response.drag_started_by(egui::PointerButton::Primary) {
        guide.from = Some(pixel(origin));
    }
    let playhead = session.transport.playhead();
    let values = session
        .repairs
        .snapshot
        .job()
        .recipes
        .operations
        .at(playhead)
        .values(guide.about)
        .unwrap_or_default();
    let (frame, Pos2 { x, y }) = (session.reel.number(playhead), pixel(pointer));
    let point = PickedPoint { frame, x: x as usize, y: y as usize };
    let value = match (&guide.parameter.kind, guide.from) {
        (ParameterKind::Point, _) if response.clicked() => Value::Point(point),
        (ParameterKind::Points, _) if response.clicked() => {
            let mut points = values.points(guide.parameter);
            let is_hit = |it: &mut PickedPoint| {
                it.frame == frame && (place * pos2(it.x as f32, it.y as f32)).distance(pointer) < 10.0
            };
            let is_new = points.extract_if(.., is_hit).count() == 0;
            points.extend(is_new.then_some(point));
            Value::Points(points)
        }
        (ParameterKind::Moves, Some(from)) if response.drag_stopped() => {
            let (mut moves, step) = (values.moves(guide.parameter), pixel(pointer) - from);
            FrameMove::change(&mut moves, frame, |one| {
                (one.right, one.down) = (one.right + step.x, one.down + step.y)
            });
            Value::Moves(moves)
        }
        (ParameterKind::Nudges, from)
            if response.clicked() || (from.is_some() && response.drag_stopped()) =>
        {
            let from = guide.from.take().unwrap_or(pixel(pointer));
            let (mut nudges, step) = (values.nudges(guide.parameter), pixel(pointer) - from);
            let (x, y) = (from.x as usize, from.y as usize);
            nudges.push(Nudge { frame, x, y, right: step.x, down: step.y, turn: 0.0 });
            Value::Nudges(nudges)
        }
        (ParameterKind::Nudges | ParameterKind::Moves, Some(from)) => {
            let painter = ui.layer_painter(egui::LayerId::new(egui::Order::Foreground, response.id));
            painter.with_clip_rect(visible).arrow(
                place * from,
                pointer - place * from,
                Stroke::new(1.5, theme::HAND),
            );
            return true;
        }
        (ParameterKind::Region, Some(from)) => {
            let region = between(from, pixel(pointer));
            let painter = ui.layer_painter(egui::LayerId::new(egui::Order::Foreground, response.id));
            outline(&painter.with_clip_rect(visible), place, region);
            guide.from.take_if(|_| !response.dragged());
            if !response.drag_stopped() || region.width.min(region.height) < SMALLEST {
                return true;
            }
            Value::Region(region)
        }
        _ => return true,
    };
    commands.push(ChainCommand::Guide(guide.about, guide.parameter, value).into());
    true
}

fn outline(painter: &Painter, place: Placement, region: Rect) {
    painter.rect_stroke(on_screen(place, region), 0.0, Stroke::new(1.5, theme::HAND), StrokeKind::Outside);
}

/// Those of the frame on show, while the operations' panel is.
pub fn draw(painter: &Painter, place: Placement, session: &Session, view: &View) {
    let playhead = session.transport.playhead();
    let operations = session.repairs.snapshot.job().recipes.operations.at(playhead);
    for about in operations.on().filter(|_| is_shown(view)) {
        let values = operations.values(about).unwrap_or_default();
        for parameter in about.parameters {
            values.region(parameter).into_iter().for_each(|region| outline(painter, place, region));
            let points = values.point(parameter).into_iter().chain(values.points(parameter));
            for point in points.filter(|it| it.frame == session.reel.number(playhead)) {
                let centre = place * pos2(point.x as f32 + 0.5, point.y as f32 + 0.5);
                painter.circle_stroke(centre, 6.0, Stroke::new(1.5, theme::HAND));
                overlay::chip(
                    painter,
                    centre + vec2(10.0, 0.0),
                    Align2::LEFT_CENTER,
                    &[(parameter.label, theme::HAND)],
                );
            }
        }
    }
}

/// Says what to pick, or why the picture does not show its operations yet.
pub fn remark(painter: &Painter, session: &Session, view: &View) {
    let waits = session.repairs.snapshot.awaits_analysis(session.transport.playhead());
    let text = match (view.chain.guide, session.analyses.progress()) {
        (Some(guide), _) => {
            let how = match guide.parameter.kind {
                ParameterKind::Region => "Drag a box",
                ParameterKind::Points => "Click a corner that stays in view, or a point to take it away",
                ParameterKind::Nudges | ParameterKind::Moves => "Drag it to where it belongs",
                _ => "Click the picture",
            };
            format!("{}: {how}, or press Esc", guide.parameter.label)
        }
        _ if !waits => return,
        (_, Some(progress)) => progress.to_string(),
        (_, None) => "Whole-frame work is not shown yet".into(),
    };
    let foot = painter.clip_rect().center_bottom() - vec2(0.0, 8.0);
    overlay::chip(painter, foot, Align2::CENTER_BOTTOM, &[(&text, theme::STALE)]);
}

//! A second picture in the viewer: what the reveal brush would paint, the neighbours between which a pin is drawn,
//! and the picture beneath the motion.

use egui::emath::Rot2;
use egui::{Align2, Painter, PointerButton, Pos2, Rect, Response, Ui, Vec2, vec2};

use super::overlay;
use crate::app::picture::{Content, Still};
use crate::app::session::{Session, Subject};
use crate::app::theme;
use crate::app::view::{PaneSlot, Placement, Tool, Tools, View, ViewMode};
use media::Moment;
use project::{Effect, RevealSource};
use solve::RevealPose;

/// The radius of the loupe in which a pin's ends are seen and a reveal is nudged, in points.
const LOUPE: f32 = 110.0;

pub fn is_beneath_motion(view: &View) -> bool {
    view.display.mode == ViewMode::Motion && view.display.motion_over
}

/// The neighbour that the pin's loupe shows: the earlier until the button is pressed, and then the later.
fn pinned_side(view: &View) -> usize {
    usize::from(view.gesture.as_ref().is_some_and(|gesture| !gesture.finished))
}

/// Asks for the second picture, and loads it once it is ready. Returns why there is none, if that is known.
pub fn fetch(ui: &Ui, session: &Session, view: &mut View, crisp: bool) -> Option<String> {
    let (index, repairs, look) = (session.transport.playhead(), &session.repairs, view.display.look);
    let picture = |still: Still| session.pictures.picture(&Content::Still(still), look, view.camera.shrink());
    let (purpose, made) = match view.tools.tool {
        _ if is_beneath_motion(view) => {
            ((index, None), session.subjects().still_of(Subject::Restored, index).0.and_then(picture))
        }
        _ if !session.transport.is_resting() => return view.screen.ghost.take().and(None),
        Tool::Reveal if let Some((_, Moment { at, next, .. })) = session.new_frame() => {
            let old = if view.tools.lender == RevealSource::Beside(1) { next } else { at };
            (
                (index, Some(RevealSource::Frame(session.reel.number(old)))),
                repairs.finished(old).and_then(picture),
            )
        }
        Tool::Reveal => {
            let from = view.tools.lender;
            let ghost =
                Still::Ghost(repairs.job.key_with(index, Some(from)), index, from, repairs.snapshot.clone());
            ((index, Some(from)), repairs.finished(index).and_then(|_| picture(ghost)))
        }
        Tool::Pin => {
            let beside = session
                .subjects()
                .pictures_beside(index)
                .map(|away| index.checked_add_signed(away?).filter(|&at| at < session.reel.len()));
            let [Some(before), Some(after)] = beside else {
                view.screen.ghost = None;
                return Some("A pin needs a picture on both sides".into());
            };
            let [earlier, later] = [before, after].map(|at| (at, picture(Still::Source(at))));
            let (at, made) = if pinned_side(view) == 0 { earlier } else { later };
            ((index, Some(RevealSource::Frame(session.reel.number(at)))), made)
        }
        _ => return view.screen.ghost.take().and(None),
    };
    view.screen.ghost.take_if(|(held, _)| *held != purpose);
    let load = |picture| {
        view.screen.ghost.get_or_insert_with(|| (purpose, PaneSlot::default())).1.load(
            ui,
            session.pictures.card.as_ref(),
            picture,
            (crisp, look),
        )
    };
    made?.map(load).err()
}

/// Moves the reveal brush's picture with the pointer while Shift is held, and returns whether it is.
pub fn nudge(ui: &Ui, response: &Response, place: Placement, view: &mut View) -> bool {
    let is_nudging =
        view.tools.tool == Tool::Reveal && view.gesture.is_none() && ui.input(|input| input.modifiers.shift);
    if is_nudging && response.dragged_by(PointerButton::Primary) {
        view.tools.nudge.0 += response.drag_delta() / place.scale;
    }
    is_nudging
}

/// A disc, as strips one point high.
fn disc(centre: Pos2, radius: Vec2) -> Vec<Rect> {
    let strip = |row: i32| {
        let half = radius.x * (1.0 - ((row as f32 + 0.5) / radius.y).powi(2)).max(0.0).sqrt();
        Rect::from_min_size(centre + vec2(-half, row as f32), vec2(2.0 * half, 1.0))
    };
    let rows = radius.y.min(4000.0).ceil() as i32;
    (-rows..rows).map(strip).collect()
}

/// Shows it under the `pointer`, and in the stroke that is being revealed. `lack` is why there is none.
pub fn draw(
    painter: &Painter,
    frame: Rect,
    place: Placement,
    pointer: Option<Pos2>,
    is_nudging: bool,
    lack: Option<&str>,
    view: &View,
) {
    let Tools { tool, brush, .. } = view.tools;
    if is_beneath_motion(view) || !matches!(tool, Tool::Reveal | Tool::Pin) {
        return;
    }
    let (is_loupe, (dx, dy)) =
        (is_nudging || tool == Tool::Pin, if tool == Tool::Pin { (0, 0) } else { view.tools.reveal().nudge });
    let radius = if is_loupe { Vec2::splat(LOUPE) } else { brush / 2.0 * place.scale };
    if let Some((_, slot)) = &view.screen.ghost {
        let frame = frame.translate(vec2(dx.into(), dy.into()) * place.scale);
        let strokes = view.gesture.iter().filter(|gesture| matches!(gesture.effect, Effect::Reveal(_)));
        slot.paint(
            painter,
            frame,
            &Vec::from_iter(strokes.flat_map(|gesture| gesture.areas()).map(|area| place * area)),
            1.0,
        );
        // While it is nudged both pictures show, so that one can be laid on the other.
        let opacity = if tool == Tool::Pin {
            1.0
        } else if is_nudging {
            0.55
        } else {
            0.85
        };
        let pose = if tool == Tool::Pin { RevealPose::PLAIN } else { view.tools.pose };
        let [scale, share] = [pose.scale, pose.opacity].map(|percent| f32::from(percent) / 100.0);
        let turn = Rot2::from_angle(f32::from(pose.turn).to_radians());
        for pointer in pointer.into_iter() {
            for mut mesh in slot.meshes(frame, &disc(pointer, radius / scale), opacity * share) {
                mesh.rotate(scale * turn, pointer);
                painter.add(mesh);
            }
        }
    }
    let Some(pointer) = pointer else { return };
    if is_loupe {
        overlay::brush(painter, pointer, radius);
    }
    let hint = (tool == Tool::Pin)
        .then(|| ["Frame before: press on the thing", "Frame after: let go on it"][pinned_side(view)]);
    if let Some(words) = lack.or(hint) {
        overlay::chip(
            painter,
            pointer + vec2(0.0, radius.y + 6.0),
            Align2::CENTER_TOP,
            &[(words, theme::HAND)],
        );
    }
}

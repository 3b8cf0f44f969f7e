//! Turns the pointer's movements into marks.

use egui::{Event, PointerButton, Pos2, Rect, Ui};

use crate::app::command::{
    Command, Commands, EditCommand, FrameCommand, HandCommand, PlayCommand, WorkCommand,
};
use crate::app::session::Session;
use crate::app::view::{Gesture, Placement, Tool, Tools};
use project::{Effect, Reveal, RevealSource};

/// Follows every movement that the system reported since the last pass, so that a fast stroke keeps
/// its curve. `panes` has each pane's visible part and the place of its picture.
pub fn follow(
    ui: &Ui,
    may_begin: bool,
    panes: &[(Rect, Placement)],
    session: &Session,
    tools: &Tools,
    gesture: &mut Option<Gesture>,
    commands: &mut Commands,
) {
    let size = session.reel.size();
    let point_in = |pane: usize, at: Pos2| {
        let Pos2 { x, y } = panes[pane.min(panes.len() - 1)].1.inverse() * at;
        ((x * 10.0).round() / 10.0, (y * 10.0).round() / 10.0)
    };
    let finish = |gesture: &mut Gesture| {
        gesture.finish(size).map(|(name, mark)| match mark.effect {
            _ if session.new_frame().is_some() => FrameCommand::Retouch(mark).into(),
            Effect::Pin => HandCommand::Pinned(mark).into(),
            _ => EditCommand::Mark(name, mark).into(),
        })
    };
    let force = |event: &Event| if let Event::Touch { force, .. } = *event { force } else { None };
    // A pen's pressure is reported beside its movements, and just before or after each.
    let mut pressure = ui.input(|input| input.events.iter().find_map(force));
    for event in ui.input(|input| input.events.clone()) {
        pressure = force(&event).or(pressure);
        let drawing = gesture.as_mut().filter(|gesture| !gesture.finished);
        match (event, drawing) {
            (
                Event::PointerButton { pos, button: PointerButton::Primary, pressed: true, modifiers },
                None,
            ) => {
                let Some(pane) = panes.iter().position(|(rect, _)| may_begin && rect.contains(pos)) else {
                    continue;
                };
                let effect = tools.effect(modifiers.alt);
                commands.push(PlayCommand::Seek(session.transport.playhead()).into());
                match (tools.tool, point_in(pane, pos)) {
                    _ if let Some(why) = refusal(effect, session, tools) => commands.push(Command::say(why)),
                    (Tool::Blotch, (x, y)) if x < 0.0 || y < 0.0 => {}
                    (Tool::Blotch, point) => commands.push(WorkCommand::MarkBlotch(point, effect).into()),
                    (_, point) => {
                        let frames = session.frames_to_mark(tools.mark_range);
                        gesture
                            .insert(Gesture::new(tools, effect, frames, pane))
                            .extend(point, pressure, size);
                    }
                }
            }
            (Event::PointerMoved(pos), Some(gesture)) => {
                gesture.extend(point_in(gesture.pane, pos), pressure, size)
            }
            (
                Event::PointerButton { pos, button: PointerButton::Primary, pressed: false, .. },
                Some(gesture),
            ) => {
                gesture.extend(point_in(gesture.pane, pos), pressure, size);
                commands.extend(finish(gesture));
            }
            _ => {}
        }
    }
    // The release goes unreported if another window takes the pointer.
    if let Some(gesture) = gesture.as_mut().filter(|gesture| !gesture.finished)
        && !ui.input(|input| input.pointer.primary_down())
    {
        commands.extend(finish(gesture));
    }
}

/// Why a mark would do nothing on the frame on show.
fn refusal(effect: Effect, session: &Session, tools: &Tools) -> Option<&'static str> {
    let index = session.transport.playhead();
    let is_rebuilt = session.repairs.snapshot.is_lost(index) && !tools.mark_range;
    match effect {
        _ if session.new_frame().is_some() => {
            let is_beside =
                matches!(effect, Effect::Reveal(Reveal { from: RevealSource::Beside(-1 | 1), .. }));
            (!is_beside && !effect.erases() || tools.tool == Tool::Blotch)
                .then_some("This is a new frame. Hold it, or paint it from the frame before or after with the reveal brush.")
        }
        Effect::Paint | Effect::Dirt | Effect::Pin if is_rebuilt => {
            Some("This frame is rebuilt whole. Retouch it with the reveal brush.")
        }
        Effect::Reveal(Reveal { from: RevealSource::Beside(0), nudge: (0, 0), .. }) => {
            Some("First hold Shift, and drag from the place to clone to the place to cover.")
        }
        Effect::Reveal(Reveal { from: RevealSource::Original, .. })
            if is_rebuilt && !session.pictures.unreadable(index..index + 1).is_empty() =>
        {
            Some("This frame has no original to paint from.")
        }
        _ => None,
    }
}

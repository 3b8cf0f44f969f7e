//! Changes the selected mark or repair.

use egui::vec2;

use crate::app::action::HandAction;
use crate::app::command::{Command, EditCommand, HandCommand};
use crate::app::session::{BackgroundTask, Session};
use crate::app::tasks::Tasks;
use crate::app::view::{Drag, Picked, Picking, Tool, View};
use job::review::{Item, Ruling};
use job::{indices, track};
use project::{Decision, Effect, Mark, Project, ProjectError, Reveal};

pub fn perform(
    action: HandAction,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Option<Command> {
    let picking = &mut view.picking;
    match action {
        HandAction::Nudge(dx, dy) if view.tools.tool == Tool::Reveal => {
            view.tools.nudge.0 += vec2(dx.into(), dy.into())
        }
        HandAction::Nudge(dx, dy) => {
            let command = match picking.picked.as_ref()?.mark(session)?.effect {
                Effect::Reveal(how @ Reveal { nudge: (x, y), .. }) => {
                    HandCommand::Effect(Effect::Reveal(Reveal {
                        nudge: (x.saturating_add(dx), y.saturating_add(dy)),
                        ..how
                    }))
                }
                _ => HandCommand::Drag(Drag { handle: None, step: (dx.into(), dy.into()) }),
            };
            return Some(command.into());
        }
        HandAction::Delete => return replace("deleting", None, session, picking),
        HandAction::Alternatives if picking.is_choosing => picking.is_choosing = false,
        HandAction::Alternatives => {
            let listed =
                view.selection.chosen.as_ref().map(|item| Picked::Spot(item.index, item.spot.clone()));
            if session.repairs.snapshot.is_lost(session.transport.playhead()) {
                return Some(Command::say(
                    "A rebuilt frame has no alternatives. Retouch it with the reveal brush.",
                ));
            }
            let repairs = |effect| matches!(effect, Effect::Paint | Effect::Dirt);
            let mut candidates =
                picking.picked.clone().into_iter().chain(listed).chain(Picked::latest(session, repairs));
            let Some(picked) =
                candidates.find(|picked| picked.mark(session).is_some_and(|mark| repairs(mark.effect)))
            else {
                return Some(Command::say("Select a repair first: take Select, with Shift+M, and click it."));
            };
            session.transport.stop();
            (picking.picked, picking.is_choosing) = (Some(picked), true);
        }
        HandAction::Choose(choice) => {
            picking.is_choosing = false;
            let (frames, size, shape) = (
                session.frames_to_mark(false),
                session.reel.size(),
                picking.picked.as_ref()?.shape(session)?,
            );
            let blob = shape.blob(size)?;
            return edit("the alternative", session, |project| {
                project.move_choice(frames.0, &shape, None);
                if project.choice_for(frames.0, size, &blob) != choice {
                    project.marks.push(Mark::new(frames, Effect::Method(choice), shape));
                }
                Ok(())
            });
        }
        HandAction::Track => return begin_tracking(session, picking, tasks),
    }
    None
}

pub fn apply(command: HandCommand, session: &mut Session, view: &mut View) -> Option<Command> {
    let picking = &mut view.picking;
    let number = session.reel.number(session.transport.playhead());
    let mark = picking.picked.as_ref().and_then(|picked| Some(picked.mark(session)?.into_owned()));
    match command {
        HandCommand::Pinned(pin) => {
            picking.picked = Some(Picked::Mark(session.project().marks.next_id()));
            Some(EditCommand::Mark("the pin", pin).into())
        }
        HandCommand::Drag(Drag { handle: None, step }) => {
            replace("moving", Some(mark?.moved_on(number, step)), session, picking)
        }
        HandCommand::Drag(drag) => replace(
            "reshaping",
            mark.map(|mark| Mark { shape: drag.applied_to(&mark.shape), ..mark }),
            session,
            picking,
        ),
        HandCommand::Effect(effect) => {
            replace("changing the mark", Some(Mark { effect, ..mark? }), session, picking)
        }
        HandCommand::Tracked(id, marks) => {
            let [before, tracked] = *marks;
            if session.project().marks.get(id).is_none_or(|now| **now != before) {
                return Some(Command::say(
                    "The mark was changed while it was being tracked. Track it again.",
                ));
            }
            picking.picked = Some(Picked::Mark(id));
            edit("tracking", session, |project| project.replace_mark(id, Some(tracked))).or(Some(
                Command::say(
                    "Tracked. Where it strays, drag it with Select: that frame becomes a key frame.",
                ),
            ))
        }
    }
}

/// Returns the reason for a refusal.
fn edit(
    name: &'static str,
    session: &mut Session,
    change: impl FnOnce(&mut Project) -> Result<(), ProjectError>,
) -> Option<Command> {
    let mut changed = Project::clone(session.project());
    if let Err(error) = change(&mut changed) {
        return Some(Command::error(error));
    }
    session.document.history.edit(name, |project| *project = changed);
    None
}

/// Puts a mark in the place of the selection, or with none deletes that. A spot is rejected to make way.
fn replace(
    name: &'static str,
    new: Option<Mark>,
    session: &mut Session,
    picking: &mut Picking,
) -> Option<Command> {
    let Some((picked, old)) =
        picking.picked.clone().and_then(|picked| Some((picked.clone(), picked.shape(session)?)))
    else {
        return Some(Command::say("Nothing is selected."));
    };
    if let Some(fault) = new.as_ref().and_then(|mark| mark.check().err()) {
        return Some(Command::say(format!("That cannot be done, since the mark then {fault}.")));
    }
    let id = if let Picked::Mark(id) = picked { id } else { session.project().marks.next_id() };
    picking.picked = new.is_some().then_some(Picked::Mark(id));
    let (reel, number) = (session.reel.clone(), session.frames_to_mark(false).0);
    edit(name, session, |project| {
        project.move_choice(number, &old, new.as_ref().map(|mark| mark.shape_on(number)).as_deref());
        let Picked::Spot(index, spot) = picked else { return project.replace_mark(id, new) };
        Ruling::on(&[Item::new(index, spot, None)], Decision::Reject, project, &reel).record(project)?;
        new.into_iter().for_each(|mark| project.marks.push(mark));
        Ok(())
    })
}

/// Switches the selected mark between dirt only and everything, if there is one that can be.
pub fn switch_dirt_only(session: &Session, picking: &Picking) -> Option<Command> {
    let effect = match picking
        .picked
        .as_ref()
        .filter(|picked| matches!(picked, Picked::Mark(_)))?
        .mark(session)?
        .effect
    {
        Effect::Paint => Effect::Dirt,
        Effect::Dirt => Effect::Paint,
        _ => return None,
    };
    Some(HandCommand::Effect(effect).into())
}

/// Tracks from in to out, or else over the mark's own frames, or else through the shot.
fn begin_tracking(session: &mut Session, picking: &Picking, tasks: &Tasks<Command>) -> Option<Command> {
    let picked = picking
        .picked
        .clone()
        .filter(|picked| picked.mark(session).is_some())
        .or_else(|| Picked::latest(session, |effect| effect.changes_pixels() || effect.protects()));
    let Some((Picked::Mark(id), Some(mark))) =
        picked.map(|picked| (picked.clone(), picked.mark(session).map(|it| it.into_owned())))
    else {
        return Some(Command::say("Draw a mark or a protected region first, or select one."));
    };
    let playhead = session.transport.playhead();
    let frames = match (session.transport.has_range(), indices(&session.reel, mark.numbers())) {
        (true, _) => session.transport.range(),
        (false, own) if own.len() > 1 => own,
        (false, _) => session.shots.list.around(playhead),
    };
    if !frames.contains(&playhead) {
        return Some(Command::say(
            "Tracking starts from the frame on show, which must lie between in and out.",
        ));
    }
    let job = session.repairs.snapshot.job().clone();
    session.task = Some(BackgroundTask::begin("Tracking", tasks, move |watcher| {
        let tracked = track(&job, &mark, frames, playhead, watcher)?;
        Ok(HandCommand::Tracked(id, Box::new([mark, tracked])).into())
    }));
    None
}

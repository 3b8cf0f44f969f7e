//! Moves among the shots, and changes what is set and noted for them.

use std::ops::Range;

use crate::app::action::ShotAction;
use crate::app::command::{Command, ShotCommand};
use crate::app::session::Session;
use crate::app::view::{AppliesTo, ShotChoice};
use job::shots::numbers;
use project::Shot;

/// Changes some shots, once it is known where they end. Edits of one name count as one, until the history is
/// told otherwise.
fn edit(
    session: &mut Session,
    name: &'static str,
    shots: &[Range<usize>],
    change: impl Fn(&mut Shot),
) -> Option<Command> {
    let spans: Vec<_> = shots.iter().map(|frames| numbers(&session.reel, frames)).collect();
    let is_known = |(frames, span): (&Range<usize>, &(u64, u64))| {
        session.shots.is_settled(frames, &session.reel)
            || session.project().shots.at(span.0).is_some_and(|it| it.frames == *span)
    };
    if !shots.iter().zip(&spans).all(is_known) {
        return Some(Command::say(
            "This shot is still being searched for cuts. Try again in a moment, or pause the search under Shots.",
        ));
    }
    session
        .document
        .history
        .edit(name, |project| spans.into_iter().for_each(|span| project.shots.edit(span, &change)));
    None
}

pub fn apply(command: ShotCommand, session: &mut Session, choice: &ShotChoice) -> Option<Command> {
    let (targets, history) = (choice.targets(session), &mut session.document.history);
    match (command, targets) {
        (ShotCommand::Tune(settings), _) if let Err(error) = settings.check() => {
            return Some(Command::error(error));
        }
        (ShotCommand::Tune(settings), None) => {
            history.edit("the settings", |project| project.settings = settings)
        }
        (ShotCommand::Tune(settings), Some(shots)) => {
            return edit(session, "the settings", &shots, |shot| shot.settings = Some(settings));
        }
        (ShotCommand::Operate(operations), None) => {
            history.edit("the operations", |project| project.operations = operations)
        }
        (ShotCommand::Operate(operations), Some(shots)) => {
            return edit(session, "the operations", &shots, |shot| {
                shot.operations = Some(operations.clone())
            });
        }
        (ShotCommand::Sensitivity(frames, own), _) => {
            return edit(session, "the sensitivity", &[frames], |shot| shot.sensitivity = own);
        }
        (ShotCommand::FollowReel(shots), _) => {
            history.finish_edit();
            let follow = |shot: &mut Shot| (shot.settings, shot.operations) = (None, None);
            return edit(session, "using the reel's settings", &shots, follow);
        }
        (ShotCommand::Note(frames, note), _) => {
            history.resume_edit();
            return edit(session, "the note", &[frames], |shot| shot.note.clone_from(&note));
        }
        (ShotCommand::Done(frames, done), _) => {
            history.finish_edit();
            return edit(session, "the status", &[frames], |shot| shot.done = done);
        }
        (ShotCommand::Search(on), _) => session.shots.paused = !on,
    }
    None
}

pub fn perform(action: ShotAction, session: &mut Session, choice: &mut ShotChoice) -> Option<Command> {
    let (list, transport) = (&session.shots.list, &mut session.transport);
    let (playhead, shot) = (transport.playhead(), list.around(transport.playhead()));
    let unsure = if session.shots.progress(&session.reel).is_some() { " has been found yet" } else { "" };
    match action {
        ShotAction::Previous if playhead == 0 => return Some(Command::say("This is the first frame.")),
        ShotAction::Previous => transport.seek(list.around(playhead - 1).start),
        ShotAction::Next if shot.end == transport.length() => {
            return Some(Command::say(format!("No later cut{unsure}.")));
        }
        ShotAction::Next => transport.seek(shot.end),
        ShotAction::Select => {
            transport.select(shot.clone());
            choice.chosen = [shot.start].into();
        }
        ShotAction::ToggleDone => {
            let done =
                session.project().shots.at(session.reel.number(playhead)).is_some_and(|shot| shot.done);
            return Some(ShotCommand::Done(shot, !done).into());
        }
        ShotAction::ToggleCut => {
            session.document.history.finish_edit();
            session
                .document
                .history
                .edit("the cut", |project| list.toggle_cut(project, &session.reel, playhead));
        }
    }
    None
}

/// A remark, if new settings for the reel will not show because the playhead's shot has its own.
pub fn hidden_by_shot(session: &Session, choice: &ShotChoice) -> Option<Command> {
    let own = session.project().shots.at(session.reel.number(session.transport.playhead()))?.settings;
    (own.is_some() && choice.applies_to == AppliesTo::Reel)
        .then(|| Command::say("The reel's settings have changed. This shot keeps its own."))
}

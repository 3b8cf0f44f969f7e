//! Keeps, drops, holds and inserts frames, corrects the cadence of a shot, and looks after the frames that are new.

use std::ops::Range;

use crate::app::action::FrameAction;
use crate::app::command::{Command, Commands, DialogCommand, EditCommand, FrameCommand};
use crate::app::question::Dialog;
use crate::app::session::{BackgroundTask, Session};
use crate::app::tasks::Tasks;
use crate::app::view::{View, ViewMode};
use crate::app::wording;
use job::{LONGEST_LOSS, find_cadence_in};
use media::{Cadence, FrameEdit, Reading};
use project::{DeliveryPlan, Effect, Mark, Reveal, RevealSource};

fn deliver(name: &'static str, session: &Session, change: impl FnOnce(&mut DeliveryPlan)) -> Command {
    let mut plan = session.project().delivery.clone();
    change(&mut plan);
    match plan.conversion.applied(&session.reel) {
        Ok(_) => EditCommand::Deliver(name, plan.into()).into(),
        Err(why) => Command::say(wording::sentence(&wording::without_flags(&why))),
    }
}

fn read_as(cadence: Cadence, session: &Session) -> Command {
    EditCommand::Read(Reading::Film(cadence.into()), session.reel.clone()).into()
}

pub fn perform(
    action: FrameAction,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Option<Command> {
    let (index, new) = (session.transport.playhead(), session.new_frame());
    let number = session.reel.number(index);
    let old = session.project().delivery.conversion.edits.0.get(&number).copied();
    let edit = |name, edit: Option<FrameEdit>| {
        deliver(name, session, |plan| {
            plan.conversion.edits.0.remove(&number);
            plan.conversion.edits.0.extend(edit.map(|edit| (number, edit)));
        })
    };
    Some(match (action, old) {
        (FrameAction::Hold | FrameAction::Keep, _) if let Some((frame, _)) = new => {
            deliver("holding the new frame", session, |plan| {
                plan.change_work(frame, |work| work.is_held = action == FrameAction::Hold && !work.is_held)
            })
        }
        (FrameAction::Drop, Some(FrameEdit::Insert(count))) if new.is_some() => {
            edit("dropping the new frame", (count > 1).then(|| FrameEdit::Insert(count - 1)))
        }
        (FrameAction::Drop, _) if new.is_some() => {
            Command::say("The new rate needs a frame here. Hold it instead.")
        }
        (FrameAction::Keep, Some(_)) | (FrameAction::Drop, Some(FrameEdit::Drop)) => {
            edit("keeping the frame", None)
        }
        (FrameAction::Keep, None) => match session.reel.reading() {
            Reading::Film(cadence) if let Some(kept) = cadence.keeping(index) => read_as(kept, session),
            _ => Command::say("This frame is kept already, and none is dropped after it."),
        },
        (FrameAction::Drop, _) => edit("dropping the frame", Some(FrameEdit::Drop)),
        (FrameAction::Hold, Some(FrameEdit::Hold(count))) => {
            edit("holding the frame", Some(FrameEdit::Hold(count.saturating_add(1))))
        }
        (FrameAction::Hold, _) => edit("holding the frame", Some(FrameEdit::Hold(1))),
        (FrameAction::Insert, _) if session.shots.list.around(index).end == index + 1 => Command::say(
            "This frame ends its shot, so there is nothing to draw a frame towards. Hold it instead.",
        ),
        (FrameAction::Insert, _) if session.gaps.iter().any(|gap| gap.start == number + 1) => Command::say(
            "A frame is missing here. Rebuild missing frames (Shift+U) draws it in its own place.",
        ),
        (FrameAction::Insert, Some(FrameEdit::Insert(count))) if usize::from(count) >= LONGEST_LOSS => {
            Command::say(format!("At most {LONGEST_LOSS} frames in a row can be inserted."))
        }
        (FrameAction::Insert, Some(FrameEdit::Insert(count))) => {
            edit("inserting a frame", Some(FrameEdit::Insert(count + 1)))
        }
        (FrameAction::Insert, _) => edit("inserting a frame", Some(FrameEdit::Insert(1))),
        (FrameAction::Cadence, _) if session.reel.is_of_fields() => Command::say(
            "This reel is read by fields. Choose Whole or Film's own under Describe the reel first.",
        ),
        (FrameAction::Cadence, _) => DialogCommand::Show(Dialog::Cadence(None)).into(),
        (FrameAction::CheckNew, _) => {
            let (snapshot, frames) = (session.repairs.snapshot.clone(), session.transport.range());
            view.display.mode = ViewMode::Delivery;
            session.task = Some(BackgroundTask::begin("Checking the new frames", tasks, move |watcher| {
                Ok(FrameCommand::Checked(snapshot.check_new_frames(&frames, watcher)?).into())
            }));
            return None;
        }
    })
}

/// The stored frames that a cadence is given to.
fn stored_shot(session: &Session) -> Range<usize> {
    session.reel.stored_frames(&session.frames_for_cadence())
}

pub fn apply(
    command: FrameCommand,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Commands {
    match command {
        FrameCommand::Cadence(_) if stored_shot(session).is_empty() => {
            vec![Command::say("These frames are too few for a cadence.")]
        }
        FrameCommand::Cadence(Some(pattern)) => {
            let (frames, cadence) = (stored_shot(session), session.reel.cadence());
            vec![read_as(
                cadence.spliced(frames.start, &pattern.cadence(cadence.first(), frames.len())),
                session,
            )]
        }
        FrameCommand::Cadence(None) => {
            let (reel, frames) = (session.reel.clone(), stored_shot(session));
            session.task = Some(BackgroundTask::begin("Finding the cadence", tasks, move |watcher| {
                let found = find_cadence_in(&reel, frames.clone(), watcher)?;
                Ok(FrameCommand::CadenceFound(reel.reading().clone(), frames.start, found).into())
            }));
            Vec::new()
        }
        FrameCommand::CadenceFound(reading, ..) if reading != *session.reel.reading() => Vec::new(),
        FrameCommand::CadenceFound(_, _, None) => {
            vec![Command::say("No cadence was found in these frames. They stay as they are.")]
        }
        FrameCommand::CadenceFound(_, from, Some(found)) => vec![
            read_as(session.reel.cadence().spliced(from, &found.cadence), session),
            Command::say(format!("Found {}.", found.in_words())),
        ],
        FrameCommand::Checked(0) => {
            vec![Command::say("There are no new frames here. Retiming and inserting make them.")]
        }
        FrameCommand::Checked(count) => {
            let doubtful = session.repairs.snapshot.doubtful_new_frames();
            doubtful
                .first()
                .filter(|_| view.display.mode == ViewMode::Delivery)
                .inspect(|it| session.transport.seek_delivered(it.0));
            let count = wording::counted(count, "new frame");
            vec![Command::say(format!("Checked {count}: {} to look at.", doubtful.len()))]
        }
        FrameCommand::Retouch(mark) => Vec::from_iter(retouch(mark, session)),
    }
}

/// An eraser takes away each stroke that it touches.
fn retouch(Mark { effect, shape, .. }: Mark, session: &Session) -> Option<Command> {
    let ((frame, _), size) = (session.new_frame()?, session.reel.size());
    let covered = shape.blob(size)?;
    Some(deliver("retouching the new frame", session, |plan| {
        plan.change_work(frame, |work| match effect {
            Effect::Reveal(how @ Reveal { from: RevealSource::Beside(-1 | 1), .. }) => {
                work.is_held = false;
                work.reveals.push((how, shape));
            }
            _ => work.reveals.retain(|(_, stroke)| !stroke.blob(size).is_some_and(|it| it.meets(&covered))),
        })
    }))
}

//! Every change that the user makes to the project.

use std::ops::Range;

use super::shots;
use crate::app::action::{EditAction, HandAction};
use crate::app::command::{Command, EditCommand, ShotCommand};
use crate::app::session::{Session, Subject};
use crate::app::view::{Ink, Panel, Tool, Tools, View};
use crate::app::wording;
use job::shots::numbers;
use job::{LONGEST_LOSS, indices};
use project::{Decision, Effect, History, Mark, Project, Shape, Version};
use solve::Settings;

/// Makes a change that is one step to undo, under the name that Undo will give it.
fn edit(history: &mut History, name: &'static str, change: impl FnOnce(&mut Project)) {
    history.finish_edit();
    history.edit(name, change);
}

/// Returns the reason for a refusal.
pub fn apply(command: EditCommand, history: &mut History) -> Option<Command> {
    match command {
        EditCommand::Mark(name, mark) => edit(history, name, |project| project.marks.push(mark)),
        EditCommand::Detection(options) => {
            history.edit("the options for detection", |project| project.detection = options)
        }
        EditCommand::Area(area) => history.edit("the picture area", |project| project.area = area),
        EditCommand::Describe(facts) => edit(history, "describing the reel", |project| project.facts = facts),
        EditCommand::Read(reading, reel) => {
            match reel.read_as(reading).map(|other| history.project().following(&reel, &other)) {
                Ok(Ok(followed)) => edit(history, "reading other frames", |project| *project = followed),
                Ok(Err(error)) => return Some(Command::error(error)),
                Err(error) => return Some(Command::error(error)),
            }
        }
        EditCommand::Deliver(name, plan) => edit(history, name, |project| project.delivery = *plan),
        EditCommand::Decide(ruling) => {
            let name = match ruling.decision {
                Decision::Accept => "accepting",
                Decision::Reject => "rejecting",
            };
            let mut decided = Project::clone(history.project());
            if let Err(error) = ruling.record(&mut decided) {
                return Some(Command::error(error));
            }
            edit(history, name, |project| *project = decided);
        }
        EditCommand::Import(masks) => edit(history, "importing masks", |project| project.imported = masks),
        EditCommand::Reference(path) => {
            let name = if path.is_some() { "the reference" } else { "removing the reference" };
            edit(history, name, |project| project.reference = path);
        }
        EditCommand::Sound(name, sound) => edit(history, name, |project| project.sound = sound),
        EditCommand::Cuts(cuts) => edit(history, "the cut list", |project| project.cuts.extend(cuts)),
        EditCommand::RenameVersion(at, name) => edit(history, "renaming", |project| {
            if let Some(version) = project.versions.get_mut(at) {
                version.name = name;
            }
        }),
        EditCommand::RemoveVersion(at) => edit(history, "removing the version", |project| {
            if at < project.versions.len() {
                project.versions.remove(at);
            }
        }),
        EditCommand::Recover(found) => {
            edit(history, "the recovery", |project| *project = Project::clone(&found))
        }
    }
    None
}

pub fn perform(action: EditAction, session: &mut Session, view: &mut View) -> Option<Command> {
    let (project, index) = (session.project().clone(), session.transport.playhead());
    match action {
        EditAction::Undo => travel(session, History::undo),
        EditAction::Redo => travel(session, History::redo),
        EditAction::ClearMarks if view.tools.tool == Tool::Select => {
            return Some(Command::Do(HandAction::Delete.into()));
        }
        EditAction::RebuildMissing => return Some(lose_missing(session)),
        EditAction::ClearMarks => return clear_marks(session, &view.tools),
        EditAction::ExtendMark if !session.transport.has_range() => {
            return Some(Command::say("Set an in and an out point first, with I and O."));
        }
        EditAction::ExtendMark => {
            let last = (0..project.marks.next_id())
                .rev()
                .filter_map(|id| project.marks.get(id))
                .find(|mark| mark.effect != Effect::Removed)?;
            let mark = Mark::new(
                session.frames_to_mark(true),
                last.effect,
                last.shape_on(session.reel.number(index)).into_owned(),
            );
            return Some(EditCommand::Mark("applying the mark", mark).into());
        }
        EditAction::Rebuild => {
            view.selection.chosen = None;
            let ranged = view.tools.mark_range && session.transport.has_range();
            return toggle_lost(session, if ranged { session.transport.range() } else { index..index + 1 });
        }
        EditAction::Preset(preset) => {
            return tune(preset.settings(view.shots.shown(session).0.energy.mode), session, view);
        }
        EditAction::KeepVersion => {
            let unused = |name: &String| project.versions.iter().all(|version| version.name != *name);
            let name = (1..).map(|count| format!("Version {count}")).find(unused)?;
            let version = Version { name, settings: project.settings_at(session.reel.number(index)) };
            (view.panel, view.display.pair[0]) = (Panel::Compare, Subject::Version(project.versions.len()));
            edit(&mut session.document.history, "the version", |project| project.versions.push(version));
        }
        EditAction::Adopt => {
            return tune(session.subjects().settings_of(view.display.pair[1])?, session, view);
        }
    }
    None
}

fn tune(settings: Settings, session: &mut Session, view: &View) -> Option<Command> {
    shots::apply(ShotCommand::Tune(settings), session, &view.shots)
        .or_else(|| shots::hidden_by_shot(session, &view.shots))
}

/// Undoes or redoes an edit, and goes to the mark or verdict that came or went.
fn travel(session: &mut Session, step: fn(&mut History)) {
    let before = session.project().clone();
    step(&mut session.document.history);
    let changed = session.project().changed_frames(&before).into_iter().next();
    let frames = changed.map_or(0..0, |numbers| indices(&session.reel, numbers));
    if !frames.is_empty() && !frames.contains(&session.transport.playhead()) {
        session.transport.seek(frames.start);
    }
}

fn clear_marks(session: &Session, tools: &Tools) -> Option<Command> {
    let frames = session.frames_to_mark(tools.mark_range);
    let everywhere = |effect| Mark::new(frames, effect, Shape::Everything);
    if tools.ink != Ink::Damage {
        let name = if tools.ink == Ink::Protection { "unprotecting" } else { "clearing the sensitivity" };
        return Some(EditCommand::Mark(name, everywhere(tools.painting(false))).into());
    }
    let any = indices(&session.reel, frames.0..=frames.1).any(|index| session.may_be_damaged(index));
    any.then(|| EditCommand::Mark("clearing", everywhere(Effect::Erase)).into())
}

/// Marks frames as lost, unless their run would be too long to rebuild, or takes the mark away if all have it.
fn toggle_lost(session: &mut Session, frames: Range<usize>) -> Option<Command> {
    let is_lost = |index: &usize| session.repairs.snapshot.is_lost(*index);
    let undo = frames.clone().all(|index| is_lost(&index));
    let before = (0..frames.start).rev().take_while(is_lost).count();
    let after = (frames.end..session.reel.len()).take_while(is_lost).count();
    if !undo && before + frames.len() + after > session.repairs.snapshot.job().longest_loss() {
        return Some(Command::say(format!("At most {LONGEST_LOSS} frames in a row can be rebuilt.")));
    }
    let numbers: Vec<_> = frames.map(|index| session.reel.number(index)).collect();
    edit(&mut session.document.history, "rebuilding", move |project| {
        numbers.into_iter().for_each(|number| project.set_lost(number, !undo))
    });
    None
}

/// Marks as lost the short gaps from in to out, and the frames there that were found to be unreadable.
fn lose_missing(session: &mut Session) -> Command {
    let (reel, range) = (&session.reel.numbered_by_clock(), session.transport.range());
    let (first, last) = numbers(reel, &range);
    let filled = match reel.with_gaps_filled(LONGEST_LOSS, &|number| (first..=last).contains(&number)) {
        Ok(filled) => filled,
        Err(error) => return Command::error(error),
    };
    let missing =
        (0..filled.len()).map(|index| filled.number(index)).filter(|&number| reel.index_of(number).is_none());
    let unreadable = session.pictures.unreadable(range).into_iter().map(|index| reel.number(index));
    let timed = session.project().numbered_by_clock(&session.reel);
    let lost: Vec<_> = missing.chain(unreadable).filter(|number| !timed.lost.contains(number)).collect();
    let Some(&start) = lost.iter().min() else {
        return Command::say(format!(
            "There is no gap of up to {LONGEST_LOSS} frames here, and no frame has failed to be read."
        ));
    };
    let text = format!(
        "Rebuilding {}, the first being {start}. They are listed under Repairs.",
        wording::counted(lost.len(), "frame")
    );
    edit(&mut session.document.history, "rebuilding", |project| {
        *project = timed;
        project.lost.extend(lost);
    });
    Command::say(text)
}

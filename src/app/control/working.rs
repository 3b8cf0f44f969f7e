//! Starts and stops work in the background, and takes in what it finds.

use super::reviewing;
use crate::app::action::WorkAction;
use crate::app::command::{Command, Commands, EditCommand, WorkCommand};
use crate::app::notice::{Notice, Remedy};
use crate::app::picture::Still;
use crate::app::session::{BackgroundTask, DirtSearch, SearchFindings, Session};
use crate::app::tasks::Tasks;
use crate::app::view::{Ink, Panel, Tools, View};
use job::find_area;
use project::{Effect, Mark, Point, Shape};

pub fn perform(
    action: WorkAction,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Option<Command> {
    let range = session.transport.range();
    match action {
        WorkAction::Restore => {
            session.restore(range.clone());
            let advice = "Nothing is marked yet. Paint over the damage, detect it, or import masks.";
            return (session.repairs.job.to_restore(range) == 0)
                .then(|| Notice::done(advice).with_button("Find the dirt", Remedy::Detect).into());
        }
        WorkAction::Live => {
            (session.repairs.follows_edits, session.repairs.paused) = (!session.repairs.follows_edits, false)
        }
        WorkAction::Cancel if view.gesture.is_some() => view.gesture = None,
        WorkAction::Cancel if view.picking.is_choosing => view.picking.is_choosing = false,
        WorkAction::Cancel if view.picking.drag.is_some() => view.picking.drag = None,
        WorkAction::Cancel if session.task.is_some() => session.task = None,
        WorkAction::Cancel if session.imports.preview.is_some() => session.preview_import(None),
        WorkAction::Cancel => {
            session.search.iter().for_each(|search| search.handle.cancel());
            session.repairs.cancel();
            view.picking.picked = None;
        }
        WorkAction::Detect if session.search.is_some() => {}
        WorkAction::Detect => {
            let (detector, project) = (session.detection.detector(), session.project().clone());
            session.search = Some(DirtSearch::begin(range, detector, project, session.reel.clone(), tasks));
        }
    }
    None
}

pub fn apply(
    command: WorkCommand,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Commands {
    match command {
        WorkCommand::RestoreReel => session.restore(0..session.reel.len()),
        WorkCommand::MarkBlotch(point, effect) => mark_blotch(point, effect, session, &view.tools, tasks),
        WorkCommand::FindArea => {
            let (reel, source) = (session.reel.clone(), session.project().source.clone());
            session.task = Some(BackgroundTask::begin("Finding the picture", tasks, move |watcher| {
                Ok(WorkCommand::AreaFound(source, find_area(&reel, watcher)?).into())
            }));
        }
        WorkCommand::AreaFound(source, _) if source != session.project().source => {}
        WorkCommand::AreaFound(_, area) => {
            let none = (area.size() == session.reel.size())
                .then(|| Command::say("No border was found. Drag the box's sides in."));
            return [EditCommand::Area(Some(area)).into()].into_iter().chain(none).collect();
        }
        WorkCommand::PreviewImport(masks) => session.preview_import(masks),
        WorkCommand::Choose(item) => {
            reviewing::choose(session, view, item);
            // The row was clicked, so it is in view and must not move.
            (view.selection.show_chosen, view.selection.chosen_row) = (false, None);
        }
        WorkCommand::Found(found) => return propose(found, session, view),
    }
    Vec::new()
}

/// Once the search ends, all that it proposed is repaired and graded.
fn propose(found: SearchFindings, session: &mut Session, view: &mut View) -> Commands {
    let ending = session
        .search
        .as_mut()
        .and_then(|search| search.propose(found, &mut session.document.history, &mut session.listing));
    let Some(ending) = ending else { return Vec::new() };
    session.search = None;
    session.repairs.restoring = ending.to_restore.or(session.repairs.restoring.take());
    if session.repairs.restoring.is_some()
        && view.panel == Panel::Detect
        && view.tools.ink != Ink::Sensitivity
    {
        view.open(Panel::Repairs);
    }
    ending.notices.into_iter().map(Command::Notify).collect()
}

fn mark_blotch((x, y): Point, effect: Effect, session: &Session, tools: &Tools, tasks: &Tasks<Command>) {
    let (frames, margin) = (session.frames_to_mark(tools.mark_range), tools.blotch_margin);
    let (renderer, index) = (session.pictures.renderer(), session.transport.playhead());
    let find = move || match renderer.frame(&Still::Source(index)) {
        Ok(frame) => match frame.blotch_at(x as usize, y as usize, margin) {
            Some(blob) => {
                let shape = Shape::of_runs(&blob.runs);
                EditCommand::Mark("the blotch", Mark::new(frames, effect, shape)).into()
            }
            None => Command::Notify(Notice::done("No blotch with a clear edge is there. Try the brush.")),
        },
        Err(error) => Command::error(error),
    };
    tasks.post().spawn(move || vec![find()]);
}

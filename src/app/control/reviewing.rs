//! Goes through the repairs, and decides on them.

use std::ops::Range;

use crate::app::action::{ReviewAction, Scope};
use crate::app::command::{Command, EditCommand};
use crate::app::session::Session;
use crate::app::tasks::Tasks;
use crate::app::view::{Panel, Selection, View};
use crate::app::wording;
use crate::job::review::{Item, Ruling};
use crate::project::Decision;
use crate::raster::Kind;

pub fn perform(
    action: ReviewAction,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Option<Command> {
    let playhead = session.transport.playhead();
    match action {
        ReviewAction::NextRepair | ReviewAction::PreviousRepair => {
            view.open(Panel::Repairs);
            let next = neighbour(session, &view.selection, action == ReviewAction::NextRepair, &[])?;
            choose(session, view, next);
        }
        ReviewAction::Decide(decision, Scope::Repair) => return decide(decision, session, view),
        ReviewAction::Decide(decision, Scope::Frame) => {
            decide_all(playhead..playhead + 1, decision, session, tasks)
        }
        ReviewAction::Decide(decision, Scope::Range) => {
            decide_all(session.transport.range(), decision, session, tasks)
        }
    }
    None
}

/// Decides on the chosen repair and goes on to the next. None is decided unseen.
fn decide(decision: Decision, session: &mut Session, view: &mut View) -> Option<Command> {
    let seen = |item: &Item| {
        view.panel == Panel::Repairs && (item.index..=item.last().0).contains(&session.transport.playhead())
    };
    let Some(item) = view.selection.chosen.clone().filter(seen) else {
        view.open(Panel::Repairs);
        match view.selection.chosen.clone().or_else(|| neighbour(session, &view.selection, true, &[])) {
            Some(item) => choose(session, view, item),
            None => return Some(Command::say("Choose a repair in the sheet first.")),
        }
        return None;
    };
    let beside = session.subjects().pictures_beside(item.index);
    let decided = session.listing.sheet.with_copies(item, beside);
    match [true, false].into_iter().find_map(|onwards| neighbour(session, &view.selection, onwards, &decided))
    {
        Some(next) => choose(session, view, next),
        None => view.selection.chosen = None,
    }
    Some(EditCommand::Decide(Ruling::on(&decided, decision, session.project(), &session.reel)).into())
}

fn decide_all(frames: Range<usize>, decision: Decision, session: &Session, tasks: &Tasks<Command>) {
    let rule = session.repairs.reviewing(move |review| review.rule_on(frames, decision));
    tasks.post().spawn(move || match rule() {
        Ok(ruling) => {
            let text = match decision {
                Decision::Accept => format!("Accepted {}.", wording::count(ruling.count(), "repair")),
                Decision::Reject => format!("Rejected {}.", wording::count(ruling.count(), "proposal")),
            };
            vec![EditCommand::Decide(ruling).into(), Command::say(text)]
        }
        Err(why) => vec![Command::error(why)],
    });
}

/// The repair after or before the chosen one, or else the first.
fn neighbour(session: &Session, selection: &Selection, onwards: bool, passed_over: &[Item]) -> Option<Item> {
    let belongs = |item: &Item| {
        item.decision(session.project(), &session.reel) == selection.pile && !passed_over.contains(item)
    };
    session.listing.sheet.neighbour(selection.pile, selection.chosen.as_ref(), onwards, belongs).cloned()
}

/// Takes the viewer to a repair.
pub fn choose(session: &mut Session, view: &mut View, item: Item) {
    session.transport.seek(item.index);
    if *item.spot.kind() == Kind::Rebuilt {
        view.camera.fit()
    } else {
        view.camera.look_at(item.detail())
    }
    (view.selection.chosen, view.selection.show_chosen) = (Some(item), true);
}

//! Goes through the repairs, and decides on them.

use std::ops::Range;

use super::state::App;
use crate::app::action::{ReviewAction, VerdictScope};
use crate::app::command::{Command, EditCommand};
use crate::app::session::Session;
use crate::app::tasks::Tasks;
use crate::app::view::{Panel, Selection, View, ViewMode, Within};
use crate::app::wording;
use job::chain::overlap;
use job::review::{Item, ReviewFilter, Ruling};
use project::Decision;
use raster::FlawKind;

/// A loop reaches so many frames before and after a repair.
const LOOP_REACH: usize = 6;

impl App {
    /// Tells the sheet what to list, and shows a loop's laps before and after by turns. Call it in each pass.
    pub fn follow_review(&mut self) {
        let (Some(session), View { selection, display, .. }) = (&mut self.session, &mut self.view) else {
            return;
        };
        let transport = &session.transport;
        let frames = match selection.within {
            Within::Reel => ReviewFilter::default().frames,
            Within::Shot => session.shots.list.around(transport.playhead()),
            Within::InToOut => transport.range(),
        };
        session.listing.filter = ReviewFilter { frames, ..selection.filter.clone() };
        match transport.laps() {
            Some(laps) => {
                selection.before_loop.get_or_insert(display.mode);
                display.mode = [ViewMode::Source, ViewMode::Restored][laps % 2];
            }
            None => display.mode = selection.before_loop.take().unwrap_or(display.mode),
        }
    }
}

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
        ReviewAction::Grid => {
            view.selection.is_grid = !view.selection.is_grid || view.panel != Panel::Repairs;
            view.selection.show_chosen = true;
            view.open(Panel::Repairs);
        }
        ReviewAction::Loop if session.transport.laps().is_some() => session.transport.stop(),
        ReviewAction::Loop => {
            view.open(Panel::Repairs);
            let item =
                view.selection.chosen.clone().or_else(|| neighbour(session, &view.selection, true, &[]));
            let Some(item) = item else { return Some(Command::say("Choose a repair in the list first.")) };
            choose(session, view, item);
            go_round(session);
        }
        // The level and the count are in the panel, and must have been seen.
        ReviewAction::AcceptSure if view.panel != Panel::Repairs => view.open(Panel::Repairs),
        ReviewAction::AcceptSure => accept_sure(session, &view.selection, tasks),
        ReviewAction::Decide(decision, VerdictScope::Repair) => return decide(decision, session, view),
        ReviewAction::Decide(..)
            if view.panel == Panel::Repairs && session.listing.sheet.pile(view.selection.pile).hidden > 0 =>
        {
            return Some(Command::say(
                "That would also decide the rows that the filter hides. Clear it first.",
            ));
        }
        ReviewAction::Decide(decision, VerdictScope::Frame) => {
            decide_all(playhead..playhead + 1, decision, session, tasks)
        }
        ReviewAction::Decide(decision, VerdictScope::Range) => {
            decide_all(session.transport.range(), decision, session, tasks)
        }
    }
    None
}

/// Decides on the chosen repairs and goes on to the next. None is decided unseen.
fn decide(decision: Decision, session: &mut Session, view: &mut View) -> Option<Command> {
    let seen = |item: &Item| {
        let is_on_show = (item.index..=item.last().0).contains(&session.transport.playhead());
        let is_one_of_many = !view.selection.others.is_empty();
        view.panel == Panel::Repairs && (is_on_show || is_one_of_many || session.transport.laps().is_some())
    };
    let Some(item) = view.selection.chosen.clone().filter(seen) else {
        view.open(Panel::Repairs);
        match view.selection.chosen.clone().or_else(|| neighbour(session, &view.selection, true, &[])) {
            Some(item) => choose(session, view, item),
            None => return Some(Command::say("Choose a repair in the list first.")),
        }
        return None;
    };
    let pile = view.selection.pile;
    let with_copies = |item: Item| {
        let beside = session.subjects().pictures_beside(item.index);
        session.listing.sheet.pile(pile).with_copies(item, beside)
    };
    let others = std::mem::take(&mut view.selection.others);
    let mut decided = Vec::from_iter([item].into_iter().chain(others).flat_map(with_copies));
    decided.sort_by_cached_key(|item| (item.index, item.spot.rect().corners()));
    decided.dedup();
    match [true, false].into_iter().find_map(|onwards| neighbour(session, &view.selection, onwards, &decided))
    {
        Some(next) => choose(session, view, next),
        None => {
            view.selection.chosen = None;
            session.transport.stop();
        }
    }
    Some(EditCommand::Decide(Ruling::on(&decided, decision, session.project(), &session.reel)).into())
}

fn accept_sure(session: &Session, selection: &Selection, tasks: &Tasks<Command>) {
    let Selection { pile, level, .. } = *selection;
    if pile.decision().is_some() {
        return;
    }
    // The sheet on show may not have caught up with the last verdict.
    let rule = session
        .listing
        .with_sheet(&session.repairs, move |review, sheet| review.accept_from(sheet.pile(pile), level));
    announce(rule, tasks);
}

fn decide_all(frames: Range<usize>, decision: Decision, session: &Session, tasks: &Tasks<Command>) {
    announce(session.repairs.reviewing(move |review| review.rule_on(frames, decision)), tasks);
}

/// Makes a ruling in the background, and then records it and says what it covered.
fn announce(rule: impl FnOnce() -> Result<Ruling, String> + Send + 'static, tasks: &Tasks<Command>) {
    tasks.post().spawn(move || match rule() {
        Ok(ruling) => {
            let text = match ruling.decision {
                Decision::Accept => format!("Accepted {}.", wording::counted(ruling.count(), "repair")),
                Decision::Reject => format!("Rejected {}.", wording::counted(ruling.count(), "proposal")),
            };
            vec![EditCommand::Decide(ruling).into(), Command::say(text)]
        }
        Err(why) => vec![Command::error(why)],
    });
}

/// The repair after or before the chosen one, or else the first.
fn neighbour(session: &Session, selection: &Selection, onwards: bool, passed_over: &[Item]) -> Option<Item> {
    let belongs = |item: &Item| {
        item.decision(session.project(), &session.reel) == selection.pile.decision()
            && !passed_over.contains(item)
    };
    session.listing.sheet.pile(selection.pile).neighbour(selection.chosen.as_ref(), onwards, belongs).cloned()
}

/// Loops around the playhead, within its shot.
fn go_round(session: &mut Session) {
    let index = session.transport.playhead();
    let near = index.saturating_sub(LOOP_REACH)..index + LOOP_REACH + 1;
    session.transport.go_round(overlap(&near, &session.shots.list.around(index)));
}

/// Takes the viewer to a repair, and with it any loop that is playing.
pub fn choose(session: &mut Session, view: &mut View, item: Item) {
    let was_looping = session.transport.laps().is_some();
    session.transport.seek(item.index);
    if was_looping {
        go_round(session);
    }
    if *item.spot.kind() == FlawKind::Rebuilt {
        view.camera.fit()
    } else {
        view.camera.look_at(item.detail())
    }
    (view.selection.chosen, view.selection.show_chosen) = (Some(item), true);
    view.selection.others.clear();
}

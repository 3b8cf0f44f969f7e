//! What the actions for detecting and reviewing do.

use super::App;
use super::action::{Action, Scope};
use super::command::Command;
use super::panels::notices::Notice;
use super::session::{Found, Item, Session};
use super::view::{Mode, Panel, View};
use crate::project::{Decision, Verdict};

impl App {
    pub(super) fn review(&mut self, action: Action) {
        let (Some(session), view) = (&mut self.session, &mut self.view) else { return };
        let playhead = session.transport.playhead();
        match action {
            Action::Open(panel) => view.open(panel),
            Action::Protect => view.protecting ^= true,
            Action::Detect => session.detect(&self.tasks),
            Action::NextRepair | Action::PreviousRepair => {
                view.open(Panel::Repairs);
                let next = neighbour(session, view, action == Action::NextRepair, &[]);
                next.into_iter().for_each(|item| choose(session, view, item));
            }
            Action::Decide(decision, Scope::Repair) => self.decide(decision),
            Action::Decide(decision, Scope::Frame) => {
                session.decide_all(playhead..playhead + 1, decision, &self.tasks)
            }
            Action::Decide(decision, Scope::Range) => {
                session.decide_all(session.transport.range(), decision, &self.tasks)
            }
            _ => {}
        }
    }

    /// Decides on the chosen repair and goes on to the next. None is decided unseen.
    fn decide(&mut self, decision: Decision) {
        let (Some(session), view) = (&mut self.session, &mut self.view) else { return };
        let seen = |item: &Item| view.panel == Panel::Repairs && item.index == session.transport.playhead();
        let Some(item) = view.chosen.clone().filter(seen) else {
            view.open(Panel::Repairs);
            match view.chosen.clone().or_else(|| neighbour(session, view, true, &[])) {
                Some(item) => choose(session, view, item),
                None => self.notices.add(Notice::done("Choose a repair in the sheet first.")),
            }
            return;
        };
        let decided = session.with_copies(item);
        let numbered = |item: &Item| (session.reel.number(item.index), item.spot.clone());
        let spots: Vec<_> = decided.iter().map(numbered).collect();
        match [true, false].into_iter().find_map(|onwards| neighbour(session, view, onwards, &decided)) {
            Some(next) => choose(session, view, next),
            None => view.chosen = None,
        }
        self.apply(Command::edit(decision.doing(), move |project| {
            for (number, spot) in spots {
                project.decide(number, vec![Verdict { decision, after: project.marks.len(), spot }]);
            }
        }));
    }

    pub(super) fn found(&mut self, found: Found) {
        let Some(session) = &mut self.session else { return };
        let commands = session.propose(found);
        if session.search.is_none() && session.restoring.is_some() && self.view.panel == Panel::Detect {
            self.view.open(Panel::Repairs);
        }
        self.apply_all(commands);
    }
}

/// The repair after or before the chosen one, or else the first.
fn neighbour(session: &Session, view: &View, onwards: bool, passed_over: &[Item]) -> Option<Item> {
    let pile = session.sheet.pile(view.pile);
    // The sheet may not have caught up with the last few verdicts.
    let belongs = |item: &&Item| {
        let verdicts = session.project().verdicts.get(&session.reel.number(item.index));
        let verdict = verdicts.and_then(|list| list.items().iter().find(|it| it.spot == item.spot));
        verdict.map(|verdict| verdict.decision) == view.pile && !passed_over.contains(item)
    };
    match pile.iter().position(|item| Some(item) == view.chosen.as_ref()) {
        Some(at) if onwards => pile[at + 1..].iter().find(belongs),
        Some(at) => pile[..at].iter().rfind(belongs),
        None => pile.iter().filter(|item| Some(*item) != view.chosen.as_ref()).find(belongs),
    }
    .cloned()
}

/// Takes the viewer to a repair.
pub fn choose(session: &mut Session, view: &mut View, item: Item) {
    session.transport.seek(item.index);
    view.camera.look_at(item.spot.rect());
    (view.chosen, view.show_chosen) = (Some(item), true);
}

impl View {
    /// Dirt is looked for in the source, and repairs are judged in the result.
    pub fn open(&mut self, panel: Panel) {
        if panel == Panel::Detect && self.mode == Mode::Restored {
            self.mode = Mode::Source;
        } else if panel != Panel::Detect && self.panel == Panel::Detect && self.mode == Mode::Source {
            self.mode = Mode::Restored;
        }
        self.panel = panel;
    }
}

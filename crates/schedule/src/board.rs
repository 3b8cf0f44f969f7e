//! The nodes of one run, and which of them a thread takes next.
//!
//! Asking comes before making, so that a result is held for all who will want it. Making goes in the order in which a
//! single thread would pull the results, depth first, which keeps the fewest of them alive.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use parking_lot::{Mutex, MutexGuard};

use super::ask::{BoxedWork, NodeId, NodeResult, NodeTask};
use super::{Ask, Cancelled, Halt, Lookahead, NodeKind, Scheduler};

type Goals<'a> = Box<dyn Iterator<Item = NodeTask<'a>> + Send + 'a>;
/// A goal's number, and then which need of it, and which need of that, leads to a node. The least comes first.
type Rank = Vec<usize>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum TaskId {
    Goal(usize),
    Node(NodeId),
}

struct BoardEntry<'a> {
    kind: NodeKind,
    rank: Rank,
    /// None while a thread has it. The task is none for the caller of [`WorkBoard::supply`], which asks by itself.
    asking: Option<(Option<NodeTask<'a>>, Ask<'a>)>,
    /// What it gave when it last asked, if it then had all.
    work: Option<Result<BoxedWork<'a>, Halt>>,
    /// The unmade nodes that it has asked for, and those who have asked for it.
    awaited: Vec<NodeId>,
    waiters: Vec<TaskId>,
}

enum Turn<'a> {
    Ask(NodeTask<'a>, Ask<'a>),
    Make(NodeKind, Result<BoxedWork<'a>, Halt>, Option<Ask<'a>>),
}

pub(crate) struct WorkBoard<'a> {
    lead: Lookahead,
    goals: Goals<'a>,
    /// How many goals have been opened and begun, and those that have not ended.
    opened: usize,
    begun: usize,
    unfinished: BTreeSet<usize>,
    /// How many goals are asking now. No other begins its work meanwhile, or it might let go of a result that they want.
    goals_asking: usize,
    entries: HashMap<TaskId, BoardEntry<'a>>,
    to_ask: BTreeSet<(Rank, TaskId)>,
    to_make: BTreeSet<(Rank, TaskId)>,
    /// How many nodes of each stage are being made.
    busy: BTreeMap<&'static str, usize>,
    failed: HashMap<NodeId, Halt>,
    failed_goals: BTreeMap<usize, Halt>,
    workers: usize,
}

impl<'a> WorkBoard<'a> {
    pub(crate) fn new(lead: Lookahead, goals: Goals<'a>) -> Self {
        let (unfinished, entries, to_ask, to_make, busy, failed, failed_goals) = Default::default();
        let (opened, begun, workers) = (0, 0, 1);
        Self {
            lead,
            goals,
            opened,
            begun,
            unfinished,
            goals_asking: 0,
            entries,
            to_ask,
            to_make,
            busy,
            failed,
            failed_goals,
            workers,
        }
    }

    pub(crate) fn run(mut self, scheduler: Scheduler) -> Result<(), Halt> {
        self.open_goals(scheduler);
        let mut board = self.worked(scheduler);
        if let Some((_, halt)) = board.failed_goals.pop_first() {
            return Err(halt);
        }
        if board.unfinished.is_empty() { Ok(()) } else { Err(Cancelled.into()) }
    }

    /// Makes all that is missing from an `ask`.
    pub(crate) fn supply(ask: Ask<'a>, scheduler: Scheduler) -> Result<Ask<'a>, Cancelled> {
        let (mut board, id) =
            (Self::new(Lookahead { open: 0, is_serial: false }, Box::new([].into_iter())), TaskId::Goal(0));
        board.entries.insert(id, BoardEntry::new(NodeKind::new("goal"), Vec::new()));
        board.wait(id, None, ask, scheduler);
        let entry = board.worked(scheduler).entries.remove(&id).filter(|entry| entry.awaited.is_empty());
        // A node that was stopped has failed, which must not be taken for its answer.
        scheduler.stop.check()?;
        entry.and_then(|entry| entry.asking).map(|(_, ask)| ask).ok_or(Cancelled)
    }

    /// The calling thread begins, and others join it whenever there is more than one thing to do.
    fn worked(self, scheduler: Scheduler) -> Self {
        let board = Mutex::new(self);
        rayon::in_place_scope(|scope| work(&board, scheduler, scope));
        board.into_inner()
    }

    fn open_goals(&mut self, scheduler: Scheduler) {
        while self.opened < self.unfinished.first().unwrap_or(&self.opened) + self.lead.open
            && let Some(task) = self.goals.next()
        {
            self.add(TaskId::Goal(self.opened), task, vec![self.opened], scheduler);
            self.unfinished.insert(self.opened);
            self.opened += 1;
        }
    }

    fn add(&mut self, id: TaskId, task: NodeTask<'a>, rank: Rank, scheduler: Scheduler) {
        let entry = BoardEntry::new(task.kind, rank.clone());
        let asking = Some((Some(task), Ask::new(scheduler.store.clone())));
        self.entries.insert(id, BoardEntry { asking, ..entry });
        self.to_ask.insert((rank, id));
    }

    fn entry(&mut self, id: TaskId) -> &mut BoardEntry<'a> {
        self.entries.get_mut(&id).expect("a task stays until it is made")
    }

    /// Has a task wait for what it found missing.
    fn wait(&mut self, id: TaskId, task: Option<NodeTask<'a>>, mut ask: Ask<'a>, scheduler: Scheduler) {
        let first = ask.held.len() - ask.missing.len();
        for (nth, (node, needed)) in (first..).zip(std::mem::take(&mut ask.missing)) {
            let failure = self.failed.get(&node).cloned().map(Err);
            // Another thread may have made it in the meantime.
            if let Some(result) = scheduler.store.peek_any(node).map(Ok).or(failure) {
                ask.held.insert(node, result);
                continue;
            }
            let rank = [&self.entry(id).rank[..], &[nth]].concat();
            match self.entries.contains_key(&TaskId::Node(node)) {
                true => self.promote(TaskId::Node(node), rank),
                false => self.add(TaskId::Node(node), needed, rank, scheduler),
            }
            self.entry(TaskId::Node(node)).waiters.push(id);
            self.entry(id).awaited.push(node);
        }
        self.entry(id).asking = Some((task, ask));
        self.wake(id);
    }

    fn wake(&mut self, id: TaskId) {
        let entry = &self.entries[&id];
        if entry.awaited.is_empty() && matches!(entry.asking, Some((Some(_), _))) {
            self.to_ask.insert((entry.rank.clone(), id));
        }
    }

    /// A node that an earlier goal turns out to need takes that one's place in the order, with all that it waits for.
    fn promote(&mut self, id: TaskId, rank: Rank) {
        if rank >= self.entry(id).rank {
            return;
        }
        let old = (std::mem::replace(&mut self.entry(id).rank, rank.clone()), id);
        for queue in [&mut self.to_ask, &mut self.to_make] {
            if queue.remove(&old) {
                queue.insert((rank.clone(), id));
            }
        }
        for (nth, node) in self.entry(id).awaited.clone().into_iter().enumerate() {
            self.promote(TaskId::Node(node), [&rank[..], &[nth]].concat());
        }
    }

    fn next_to_make(&self) -> Option<&(Rank, TaskId)> {
        self.to_make.iter().find(|(_, id)| match *id {
            TaskId::Goal(_) if self.goals_asking > 0 => false,
            TaskId::Goal(nth) if self.lead.is_serial => self.unfinished.first() == Some(&nth),
            TaskId::Goal(nth) => nth == self.begun,
            TaskId::Node(_) => {
                let NodeKind { name, at_once, .. } = self.entries[id].kind;
                self.busy.get(name).is_none_or(|&busy| busy < at_once)
            }
        })
    }

    fn has_turn(&self) -> bool {
        self.failed_goals.is_empty() && (!self.to_ask.is_empty() || self.next_to_make().is_some())
    }

    fn take_turn(&mut self) -> Option<(TaskId, Turn<'a>)> {
        if !self.failed_goals.is_empty() {
            return None;
        } else if let Some((_, id)) = self.to_ask.pop_first() {
            let (task, ask) = self.entry(id).asking.take()?;
            self.goals_asking += usize::from(matches!(id, TaskId::Goal(_)));
            return Some((id, Turn::Ask(task?, ask)));
        }
        let (_, id) = self.to_make.take(&self.next_to_make()?.clone())?;
        let entry = self.entry(id);
        let (kind, work, ask) = (entry.kind, entry.work.take()?, entry.asking.take().map(|(_, ask)| ask));
        *self.busy.entry(kind.name).or_default() += 1;
        // No goal begins after one that is known to fail.
        self.begun += usize::from(matches!(id, TaskId::Goal(_)) && work.is_ok());
        Some((id, Turn::Make(kind, work, ask)))
    }

    fn asked(
        &mut self,
        id: TaskId,
        (task, ask): (NodeTask<'a>, Ask<'a>),
        work: Result<BoxedWork<'a>, Halt>,
        scheduler: Scheduler,
    ) {
        self.goals_asking -= usize::from(matches!(id, TaskId::Goal(_)));
        if !ask.missing.is_empty() {
            return self.wait(id, Some(task), ask, scheduler);
        }
        let entry = self.entry(id);
        (entry.asking, entry.work) = (Some((None, ask)), Some(work));
        let rank = entry.rank.clone();
        self.to_make.insert((rank, id));
    }

    fn made(&mut self, id: TaskId, result: &NodeResult, scheduler: Scheduler) {
        let entry = self.entries.remove(&id).expect("a task stays until it is made");
        self.busy.entry(entry.kind.name).and_modify(|busy| *busy -= 1);
        let node = match id {
            TaskId::Node(node) => node,
            TaskId::Goal(nth) => {
                self.failed_goals.extend(result.clone().err().map(|halt| (nth, halt)));
                self.unfinished.remove(&nth);
                return self.open_goals(scheduler);
            }
        };
        self.failed.extend(result.clone().err().map(|halt| (node, halt)));
        for waiter in entry.waiters {
            let entry = self.entry(waiter);
            entry.awaited.retain(|&other| other != node);
            entry.asking.iter_mut().for_each(|(_, ask)| drop(ask.held.insert(node, result.clone())));
            self.wake(waiter);
        }
    }
}

impl BoardEntry<'_> {
    fn new(kind: NodeKind, rank: Rank) -> Self {
        Self { kind, rank, asking: None, work: None, awaited: Vec::new(), waiters: Vec::new() }
    }
}

/// Takes turns until it has made one node. A thread that only waits for its own parallel work may have taken this up, and
/// must soon get back to that. With no turn to take, a thread is free to help with the parallel work inside the others'.
fn work<'s, 'a: 's>(board: &'s Mutex<WorkBoard<'a>>, scheduler: Scheduler<'s>, scope: &rayon::Scope<'s>) {
    let recruit = |mut locked: MutexGuard<WorkBoard>| {
        if locked.workers < rayon::current_num_threads() && locked.has_turn() {
            locked.workers += 1;
            scope.spawn(move |scope| work(board, scheduler, scope));
        }
    };
    loop {
        let is_stopped = scheduler.stop.check().is_err();
        let mut locked = board.lock();
        let Some((id, turn)) = (!is_stopped).then(|| locked.take_turn()).flatten() else {
            return locked.workers -= 1;
        };
        recruit(locked);
        match turn {
            Turn::Ask(mut task, mut ask) => {
                let work = (task.needs)(&mut ask);
                board.lock().asked(id, (task, ask), work, scheduler);
            }
            Turn::Make(kind, work, _inputs) => {
                let span = tracing::info_span!("node", stage = kind.name);
                let result = span.in_scope(|| work.and_then(|work| work(scheduler.stop)));
                let mut locked = board.lock();
                locked.made(id, &result, scheduler);
                locked.workers -= 1;
                return recruit(locked);
            }
        }
    }
}

//! Makes results in the order in which they need each other, on all threads, and each of them once.
//!
//! A *node* is one result of one stage. It has a key, and a function that *asks* for the nodes that it needs and returns
//! the work that *makes* it from them:
//!
//! ```ignore
//! fn blurred<'a>(reel: &'a Reel, index: usize, ask: &mut Ask<'a>) -> Asked<Blurred> {
//!     ask.node(NodeKind::new("blur"), Key::of(index), move |ask| {
//!         let near = all((index - 1..=index + 1).map(|at| decoded(reel, at, ask)))?;
//!         Ok(move |_: Stop| Ok(Blurred::of(&near)))
//!     })
//! }
//! ```
//!
//! If any that it asked for is not made yet, what it returned is thrown away, and it asks again once they are. So its
//! needs may depend on what other nodes turn out to be, and no thread ever waits for another.

mod ask;
mod board;
mod stop;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use ask::{Ask, Asked, Halt, NodeError, NodeKind, Work, all};
pub use stop::{Cancelled, Stop};

use ask::NodeTask;
use board::WorkBoard;
use store::Store;

#[derive(Clone, Copy)]
pub struct Scheduler<'a> {
    /// Where results are looked for, and left.
    pub store: &'a Store,
    pub stop: Stop<'a>,
}

/// How far a run may get ahead of its first unfinished goal, which bounds its memory.
#[derive(Clone, Copy)]
pub struct Lookahead {
    /// The most goals whose needs are worked on.
    pub open: usize,
    /// Whether a goal's own work waits until that of the one before has ended, and not only until it has begun.
    pub is_serial: bool,
}

impl Scheduler<'_> {
    /// Does each goal's work, beginning them in their order, on the current rayon pool. The error is that of the first
    /// goal that fails, and those before it are finished.
    pub fn run<'a, W: Work<'a, ()>>(
        self,
        lead: Lookahead,
        goals: impl Iterator<Item = impl FnMut(&mut Ask<'a>) -> Result<W, Halt> + Send + 'a> + Send + 'a,
    ) -> Result<(), NodeError> {
        let goals = goals.map(|needs| NodeTask::new(NodeKind::new("goal"), needs, |_, ()| Arc::new(())));
        let outcome = WorkBoard::new(lead, Box::new(goals)).run(self);
        outcome.map_err(Halt::into_cause)
    }

    /// What `needs` returns once all that it asks for is made. The [`Ask`] holds all that, so the store finds it.
    pub fn gather<'a, T>(
        self,
        mut needs: impl FnMut(&mut Ask<'a>) -> Result<T, Halt>,
    ) -> Result<(T, Ask<'a>), NodeError> {
        let mut ask = Ask::new(self.store.clone());
        let halt = loop {
            match (needs(&mut ask), ask.missing.is_empty()) {
                (Ok(answer), true) => return Ok((answer, ask)),
                (Err(halt), true) => break halt,
                (_, false) => ask = WorkBoard::supply(ask, self)?,
            }
        };
        drop(ask);
        Err(halt.into_cause())
    }
}

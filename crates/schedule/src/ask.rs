//! How a node names the others that it needs.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::Arc;

use super::Stop;
use store::{Cacheable, Key, Store};

pub type NodeError = Box<dyn std::error::Error + Send + Sync>;

/// Why a node's result cannot be had now.
#[derive(Clone, Debug)]
pub enum Halt {
    Waiting,
    Failed(Arc<NodeError>),
}

impl<E: Into<NodeError>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(Arc::new(error.into()))
    }
}

pub type Asked<T> = Result<Arc<T>, Halt>;

/// What makes a node's result from the inputs that it has taken.
pub trait Work<'a, T>: FnOnce(Stop) -> Result<T, NodeError> + Send + 'a {}

impl<'a, T, W: FnOnce(Stop) -> Result<T, NodeError> + Send + 'a> Work<'a, T> for W {}

/// The values of all `answers`. Unlike `collect` it does not stop at the first that waits, so they are made side by side.
pub fn all<T>(answers: impl IntoIterator<Item = Result<T, Halt>>) -> Result<Vec<T>, Halt> {
    Vec::from_iter(answers).into_iter().collect()
}

/// What the nodes of one stage have in common.
#[derive(Clone, Copy)]
pub struct NodeKind {
    pub(crate) name: &'static str,
    lingering: usize,
    pub(crate) at_once: usize,
}

impl NodeKind {
    /// A result is kept for as long as a node that has asked for it is unmade, and then as the store's budget allows.
    pub const fn new(name: &'static str) -> Self {
        Self { name, lingering: 0, at_once: usize::MAX }
    }

    /// The `count` results that were last made or asked for are kept whatever the budget, for the nodes of later frames.
    pub const fn lingering(self, count: usize) -> Self {
        Self { lingering: count, ..self }
    }

    /// If it `is_serial`, one is made at a time.
    pub const fn serial(self, is_serial: bool) -> Self {
        if is_serial { Self { at_once: 1, ..self } } else { self }
    }

    /// For work that takes much memory and is parallel inside. No more than half of the threads begin one.
    pub fn heavy(self) -> Self {
        Self { at_once: self.at_once.min(rayon::current_num_threads().div_ceil(2)), ..self }
    }
}

pub(crate) type NodeId = (TypeId, Key);
pub(crate) type NodeResult = Result<Arc<dyn Any + Send + Sync>, Halt>;
pub(crate) type BoxedWork<'a> = Box<dyn FnOnce(Stop) -> NodeResult + Send + 'a>;
type BoxedNeeds<'a> = Box<dyn FnMut(&mut Ask<'a>) -> Result<BoxedWork<'a>, Halt> + Send + 'a>;

/// A node or a goal, with its types hidden.
pub(crate) struct NodeTask<'a> {
    pub kind: NodeKind,
    pub needs: BoxedNeeds<'a>,
}

impl<'a> NodeTask<'a> {
    /// `keep` is given the result.
    pub(crate) fn new<T, W: Work<'a, T>>(
        kind: NodeKind,
        mut needs: impl FnMut(&mut Ask<'a>) -> Result<W, Halt> + Send + 'a,
        keep: impl Fn(&Store, T) -> Arc<dyn Any + Send + Sync> + Copy + Send + 'a,
    ) -> Self {
        let needs = move |ask: &mut Ask<'a>| {
            let (work, store) = (needs(ask)?, ask.store.clone());
            Ok(Box::new(move |stop: Stop| Ok(keep(&store, work(stop)?))) as BoxedWork)
        };
        Self { kind, needs: Box::new(needs) }
    }
}

/// What one node has asked for.
pub struct Ask<'a> {
    pub(crate) store: Store,
    pub(crate) held: HashMap<NodeId, NodeResult>,
    pub(crate) missing: Vec<(NodeId, NodeTask<'a>)>,
    /// How often the answer has been to wait.
    waits: usize,
}

impl<'a> Ask<'a> {
    pub(crate) fn new(store: Store) -> Self {
        Self { store, held: HashMap::new(), missing: Vec::new(), waits: 0 }
    }

    /// The result that has this key. If there is none yet, it will be made by the work that `needs` returns.
    pub fn node<T: Cacheable, W: Work<'a, T>>(
        &mut self,
        kind: NodeKind,
        key: Key,
        needs: impl FnMut(&mut Ask<'a>) -> Result<W, Halt> + Send + 'a,
    ) -> Asked<T> {
        let id = (TypeId::of::<T>(), key);
        let result = self.held.entry(id).or_insert_with(|| {
            let stored =
                self.store.get::<T>(key).inspect(|it| self.store.hold(kind.name, kind.lingering, it.clone()));
            stored.map(|stored| stored as _).ok_or_else(|| {
                let keep = move |store: &Store, made: T| {
                    let made = store.insert::<T>(key, made);
                    store.hold(kind.name, kind.lingering, made.clone());
                    made as _
                };
                self.missing.push((id, NodeTask::new(kind, needs, keep)));
                Halt::Waiting
            })
        });
        self.waits += usize::from(matches!(result, Err(Halt::Waiting)));
        Ok(result.clone()?.downcast().expect("its id has its type"))
    }

    /// What `needs` returns, unless any node that it asks for is not made yet. So within it, a failure and a wait may be
    /// taken alike.
    pub fn settled<T>(&mut self, needs: impl FnOnce(&mut Self) -> T) -> Result<T, Halt> {
        let (before, answer) = (self.waits, needs(self));
        if self.waits == before { Ok(answer) } else { Err(Halt::Waiting) }
    }
}

impl Halt {
    /// The error itself. Whatever else has held it must have been dropped.
    pub(crate) fn into_cause(self) -> NodeError {
        match self {
            Self::Failed(error) => Arc::into_inner(error).expect("the run has let go of it"),
            Self::Waiting => unreachable!("only a node with missing inputs waits"),
        }
    }
}

//! Work that would hold up the window. Each task ends by sending messages back.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use egui::Context;

use super::handle::TaskHandle;
use super::notice::Notice;
use job::live::caught;

type BoxedTask = Box<dyn FnOnce() + Send>;

/// What tasks send to the window. Any task may have a notice to give.
pub trait Message: From<Notice> + Send + 'static {}

impl<M: From<Notice> + Send + 'static> Message for M {}

pub struct Tasks<M> {
    post: Post<M>,
    finished: Receiver<M>,
    disk: Sender<BoxedTask>,
}

/// Takes messages from any thread to the window.
pub struct Post<M> {
    ctx: Context,
    /// Every task holds a clone until it ends.
    sender: Arc<Sender<M>>,
}

impl<M> Clone for Post<M> {
    fn clone(&self) -> Self {
        Self { ctx: self.ctx.clone(), sender: self.sender.clone() }
    }
}

impl<M: Message> Post<M> {
    /// Runs `work` on a thread of its own.
    pub fn spawn(&self, work: impl FnOnce() -> Vec<M> + Send + 'static) {
        self.spawn_or(work, report);
    }

    /// The same for work that something waits for. `failed` turns a panic into messages.
    pub fn spawn_or(&self, work: impl FnOnce() -> Vec<M> + Send + 'static, failed: fn(String) -> Vec<M>) {
        let post = self.clone();
        thread::spawn(move || post.send(caught(work).unwrap_or_else(failed)));
    }

    /// For work that is about to be spawned.
    pub fn handle(&self) -> TaskHandle {
        TaskHandle::new(&self.ctx)
    }

    pub fn send(&self, messages: Vec<M>) {
        for message in messages {
            // Nobody is listening once the window has closed.
            if self.sender.send(message).is_ok() {
                self.ctx.request_repaint();
            }
        }
    }
}

/// What to do about a panic when nothing waits for the task.
fn report<M: Message>(panic: String) -> Vec<M> {
    vec![Notice::error(panic).into()]
}

impl<M: Message> Tasks<M> {
    pub fn new(ctx: &Context) -> Self {
        let (sender, finished) = mpsc::channel();
        let (disk, queue) = mpsc::channel::<BoxedTask>();
        thread::spawn(move || queue.into_iter().for_each(|work| work()));
        Self { post: Post { ctx: ctx.clone(), sender: Arc::new(sender) }, finished, disk }
    }

    pub fn post(&self) -> &Post<M> {
        &self.post
    }

    /// Runs `work` after all that was queued before it. Saving, recovery files and the lists in the
    /// user's folder go this way, so that an older state can never land on a newer one.
    pub fn in_order(&self, work: impl FnOnce() -> Vec<M> + Send + 'static) {
        let post = self.post.clone();
        let work = move || post.send(caught(work).unwrap_or_else(report));
        self.disk.send(Box::new(work)).expect("the disk thread outlives its queue");
    }

    /// Blocks until all that was queued with [`Self::in_order`] is done.
    pub fn wait_for_disk(&self) {
        let (held, released) = mpsc::channel::<()>();
        self.in_order(move || {
            drop(held);
            Vec::new()
        });
        released.recv().ok();
    }

    #[cfg(test)]
    pub fn is_idle(&self) -> bool {
        Arc::strong_count(&self.post.sender) == 1
    }

    pub fn finished(&self) -> Vec<M> {
        self.finished.try_iter().collect()
    }
}

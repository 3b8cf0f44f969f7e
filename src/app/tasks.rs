//! Work that would hold up the window. Each task ends by sending commands back.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;
use std::time::Duration;

use egui::Context;

use super::command::{Command, Commands};
use crate::job::live::caught;

type Work = Box<dyn FnOnce() + Send>;

pub struct Tasks {
    post: Post,
    finished: Receiver<Command>,
    disk: Sender<Work>,
}

/// Takes commands from any thread to the window.
#[derive(Clone)]
pub struct Post {
    ctx: Context,
    /// Every task holds a clone until it ends.
    sender: Arc<Sender<Command>>,
}

impl Post {
    /// Runs `work` on a thread of its own. `failed` turns a panic into commands.
    pub fn spawn(&self, work: impl FnOnce() -> Commands + Send + 'static, failed: fn(String) -> Commands) {
        let post = self.clone();
        thread::spawn(move || post.send(caught(work).unwrap_or_else(failed)));
    }

    /// Has the window drawn again soon, but not for every step of a long task.
    pub fn show_progress(&self) {
        self.ctx.request_repaint_after(Duration::from_millis(250));
    }

    pub fn send(&self, commands: Commands) {
        for command in commands {
            // Nobody is listening once the window has closed.
            if self.sender.send(command).is_ok() {
                self.ctx.request_repaint();
            }
        }
    }
}

/// What to do about a panic when nothing waits for the task.
pub fn report(panic: String) -> Commands {
    vec![Command::error(panic)]
}

impl Tasks {
    pub fn new(ctx: &Context) -> Self {
        let (sender, finished) = mpsc::channel();
        let (disk, queue) = mpsc::channel::<Work>();
        thread::spawn(move || queue.into_iter().for_each(|work| work()));
        Self { post: Post { ctx: ctx.clone(), sender: Arc::new(sender) }, finished, disk }
    }

    pub fn post(&self) -> &Post {
        &self.post
    }

    /// Runs `work` after all that was queued before it. Saving, recovery files and the lists in the
    /// user's folder go this way, so that an older state can never land on a newer one.
    pub fn in_order(&self, work: impl FnOnce() -> Commands + Send + 'static) {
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

    pub fn finished(&self) -> Commands {
        self.finished.try_iter().collect()
    }
}

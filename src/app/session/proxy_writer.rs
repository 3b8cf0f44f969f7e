//! Makes a restored range ready to play, whenever nothing else is being done.

use egui::Context;

use super::repairs::LiveRepairs;
use crate::app::latest::Latest;
use crate::app::picture::Renderer;

use store::Key;

/// No more frames than this are made ready, however small they are.
const MOST: usize = 2000;

pub struct ProxyWriter {
    /// Each says how many frames of its size there is room for.
    pub(super) putting: Latest<usize>,
    /// Stands for what is being made ready, and how many of its frames have been seen to.
    progress: (Key, usize),
}

impl ProxyWriter {
    pub fn new(ctx: &Context) -> Self {
        Self { putting: Latest::new(ctx), progress: Default::default() }
    }

    /// Goes on with the first frames of the range, as far as there is room. A frame that fails is decoded when it is
    /// played, as any other is. It begins again with each of the `analyses` that is made.
    pub(super) fn go_on(&mut self, repairs: &LiveRepairs, analyses: u64, shrink: usize, renderer: Renderer) {
        let key = Key::of((&repairs.restored, shrink, repairs.snapshot.edits(), analyses));
        if self.progress.0 != key {
            self.progress = (key, 0);
        }
        let room = self.putting.last().map_or(MOST, |room| MOST.min(*room));
        for index in repairs.restored.clone().take(room).skip(self.progress.1) {
            if let Some(still) = repairs.finished(index)
                && !repairs.snapshot.awaits_analysis(index)
                && !renderer.has_proxy(&still, shrink)
            {
                let renderer = renderer.clone();
                if self
                    .putting
                    .get(Key::of((key, index)), || move || renderer.write_proxy(&still, shrink))
                    .is_none()
                {
                    return;
                }
            }
            self.progress.1 += 1;
        }
    }
}

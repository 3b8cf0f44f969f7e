//! Frames at the size of the screen, kept on disk so that a range plays without being decoded or repaired again.

use std::sync::Arc;

use super::content::Still;
use super::renderer::Renderer;
use crate::app::queue::Made;
use raster::Frame;
use store::{DiskCacheable, Key};

impl Renderer {
    pub(super) fn proxy_key(&self, still: &Still, shrink: usize) -> Key {
        self.key("proxy", (still, shrink))
    }

    /// A frame in grey or RGB, with one pixel for every `shrink` of the scan's each way. No look has touched it.
    pub(super) fn proxy(&self, still: &Still, shrink: usize) -> Made<Frame> {
        let cached = self
            .store
            .peek::<Frame>(self.frame_key(still))
            .is_none()
            .then(|| self.disk_cache.get::<Frame>(self.proxy_key(still, shrink)));
        match cached.flatten() {
            Some(proxy) => Ok(proxy.into()),
            None => self
                .in_rgb(still)
                .map(|frame| if shrink > 1 { Arc::new(frame.shrunk(shrink)) } else { frame }),
        }
    }

    pub fn has_proxy(&self, still: &Still, shrink: usize) -> bool {
        self.disk_cache.has(self.proxy_key(still, shrink))
    }

    /// Puts a proxy on disk, and says how many of its size there is room for.
    pub fn write_proxy(&self, still: &Still, shrink: usize) -> Result<usize, String> {
        let proxy = self.proxy(still, shrink)?;
        self.disk_cache.put(self.proxy_key(still, shrink), &*proxy).map_err(|error| error.to_string())?;
        let (head, samples) = proxy.parts();
        Ok((self.disk_cache.room() / (head.len() + samples.len()) as u64) as usize)
    }
}

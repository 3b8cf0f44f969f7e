//! Frames at the size of the screen, kept on disk so that a range plays without being decoded or repaired again.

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
        let is_at_hand = self.store.peek::<Frame>(self.frame_key(still)).is_some();
        let cached = (!is_at_hand).then(|| self.disk_cache.get::<Frame>(self.proxy_key(still, shrink)));
        match cached.flatten() {
            Some(proxy) => Ok(proxy.into()),
            None if shrink == 1 => self.in_rgb(still),
            // A repair is quickly laid on its source again. To keep each whole would take new memory at every stroke.
            None if !is_at_hand && matches!(still, Still::Restored(..)) => {
                Ok(self.reel.to_rgb(&self.decode(still)?).shrunk(shrink).into())
            }
            None => Ok(self.in_rgb(still)?.shrunk(shrink).into()),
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

//! Frames at the size of the screen, kept on disk so that a range plays without being decoded or repaired again.

use std::sync::Arc;

use super::content::Still;
use super::renderer::Renderer;
use crate::app::queue::Made;
use raster::Frame;
use store::{Flat, Key};

impl Renderer {
    pub(super) fn proof_key(&self, still: &Still, shrink: usize) -> Key {
        self.key("proof", (still, shrink))
    }

    /// A frame in grey or RGB, with one pixel for every `shrink` of the scan's each way. No look has touched it.
    pub(super) fn proof(&self, still: &Still, shrink: usize) -> Made<Frame> {
        let shelved = self
            .store
            .peek::<Frame>(self.frame_key(still))
            .is_none()
            .then(|| self.shelf.get::<Frame>(self.proof_key(still, shrink)));
        match shelved.flatten() {
            Some(proof) => Ok(proof.into()),
            None => self
                .in_rgb(still)
                .map(|frame| if shrink > 1 { Arc::new(frame.shrunk(shrink)) } else { frame }),
        }
    }

    pub fn is_shelved(&self, still: &Still, shrink: usize) -> bool {
        self.shelf.has(self.proof_key(still, shrink))
    }

    /// Puts a proof on disk, and says how many of its size there is room for.
    pub fn shelve(&self, still: &Still, shrink: usize) -> Result<usize, String> {
        let proof = self.proof(still, shrink)?;
        self.shelf.put(self.proof_key(still, shrink), &*proof).map_err(|error| error.to_string())?;
        let (head, samples) = proof.parts();
        Ok((self.shelf.room() / (head.len() + samples.len()) as u64) as usize)
    }
}

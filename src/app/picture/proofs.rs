//! Frames at the size of the screen, kept on disk so that a range plays without being decoded or repaired again.

use std::io::{self, Read};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::content::Still;
use super::renderer::Renderer;
use crate::app::queue::Made;
use crate::raster::{Frame, Layout, Samples, Size, Transfer};
use crate::store::{Flat, Key};

/// What comes before a proof's samples, as JSON padded to this many bytes.
const HEAD: usize = 160;

#[derive(Serialize, Deserialize)]
struct Head {
    size: Size,
    channels: usize,
    transfer: Transfer,
    /// 32 for floats.
    bits: u8,
}

fn samples<S: bytemuck::Pod>(input: &mut dyn Read, count: usize) -> io::Result<Vec<S>> {
    let mut values = vec![S::zeroed(); count];
    input.read_exact(bytemuck::cast_slice_mut(&mut values)).map(|()| values)
}

impl Flat for Frame {
    fn parts(&self) -> (Vec<u8>, &[u8]) {
        let bits = match *self.samples() {
            Samples::U8(_) => 8,
            Samples::U16 { bits, .. } => bits,
            Samples::F32(_) => 32,
        };
        let head =
            Head { size: self.size(), channels: self.layout().channels(), transfer: self.transfer(), bits };
        (format!("{:HEAD$}", serde_json::json!(head).to_string()).into_bytes(), self.samples().as_bytes())
    }

    fn read(input: &mut dyn Read) -> io::Result<Self> {
        let Head { size, channels, transfer, bits } = serde_json::from_slice(&samples(input, HEAD)?)?;
        let values = match (bits, size.area() * channels) {
            (8, count) => Samples::U8(samples(input, count)?),
            (32, count) => Samples::F32(samples(input, count)?),
            (_, count) => Samples::U16 { values: samples(input, count)?, bits },
        };
        let layout = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba][channels - 1];
        Ok(Self::new(size, layout, values).with_transfer(transfer))
    }
}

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
        Ok((self.shelf.room() / (HEAD + proof.bytes()) as u64) as usize)
    }
}

//! A frame in the store: its weight in memory, and its form on disk.

use std::io::{self, Read};

use serde::{Deserialize, Serialize};

use super::{Frame, Layout, Samples, Size, Transfer};
use store::{Cacheable, DiskCacheable};

impl Cacheable for Frame {
    fn bytes(&self) -> usize {
        self.bytes()
    }
}

/// What comes before a frame's samples, as JSON padded to this many bytes.
const HEAD: usize = 160;

#[derive(Serialize, Deserialize)]
struct FrameHead {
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

impl DiskCacheable for Frame {
    fn parts(&self) -> (Vec<u8>, &[u8]) {
        let bits = match *self.samples() {
            Samples::U8(_) => 8,
            Samples::U16 { bits, .. } => bits,
            Samples::F32(_) => 32,
        };
        let head = FrameHead {
            size: self.size(),
            channels: self.layout().channels(),
            transfer: self.transfer(),
            bits,
        };
        (format!("{:HEAD$}", serde_json::json!(head).to_string()).into_bytes(), self.samples().as_bytes())
    }

    fn read(input: &mut dyn Read) -> io::Result<Self> {
        let FrameHead { size, channels, transfer, bits } = serde_json::from_slice(&samples(input, HEAD)?)?;
        let values = match (bits, size.area() * channels) {
            (8, count) => Samples::U8(samples(input, count)?),
            (32, count) => Samples::F32(samples(input, count)?),
            (_, count) => Samples::U16 { values: samples(input, count)?, bits },
        };
        let layout = [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba][channels - 1];
        Ok(Self::new(size, layout, values).with_transfer(transfer))
    }
}

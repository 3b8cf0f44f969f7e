//! Turns worn clips into the network's planes, with the program's own code, for `fitting/examples.py`.
//!
//! For each clip it reads the number of frames, the width, the height, the frame to look at and how many
//! pixels to find the motion on, as little-endian `u32`, and then the frames in 8-bit RGB. It answers with
//! the planes, one signed byte for each pixel of each. The sides must be multiples of eight.

use std::io::{self, Read, Write};

use raster::{Frame, Layout, Samples, Size};

fn main() -> io::Result<()> {
    let (mut input, mut output, mut head) = (io::stdin().lock(), io::stdout().lock(), [[0; 4]; 5]);
    while input.read_exact(head.as_flattened_mut()).is_ok() {
        let [count, width, height, at, pixels] = head.map(|bytes| u32::from_le_bytes(bytes) as usize);
        let (size, mut frames) = (Size::new(width, height), Vec::new());
        for _ in 0..count {
            let mut samples = vec![0; 3 * size.area()];
            input.read_exact(&mut samples)?;
            let frame = Frame::new(size, Layout::Rgb, Samples::U8(samples));
            frames.push(detect::prepare(frame.into(), None));
        }
        output.write_all(bytemuck::cast_slice(&detect::fitting::planes(&frames, at, pixels)))?;
        output.flush()?;
    }
    Ok(())
}

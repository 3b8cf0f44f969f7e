//! Shows worn shots to the detector's own code, for the scripts in `fitting`.
//!
//! For each shot it reads the number of frames, the width, the height, a bit for each frame whose planes are wanted, and
//! how many pixels to find the motion on, as little-endian `u32`, and then the frames in 8-bit RGB. It answers with those
//! planes, one signed byte for each pixel of each.
//!
//! With the argument `spots`, there follow for each frame the number of its suspects, of all their pixels and of all
//! their clues; then for each pixel its suspect's number and its place in reading order; and then the clues, as `f32`.

use std::io::{self, Read, Write};

use detect::fitting::FittedShot;
use raster::{Frame, Layout, Samples, Size};

fn main() -> io::Result<()> {
    let (mut input, mut output, mut head) = (io::stdin().lock(), io::stdout().lock(), [[0; 4]; 5]);
    let wants_spots = std::env::args().any(|argument| argument == "spots");
    while input.read_exact(head.as_flattened_mut()).is_ok() {
        let [count, width, height, wanted, pixels] = head.map(|bytes| u32::from_le_bytes(bytes) as usize);
        let (size, mut frames) = (Size::new(width, height), Vec::new());
        for _ in 0..count {
            let mut samples = vec![0; 3 * size.area()];
            input.read_exact(&mut samples)?;
            let frame = Frame::new(size, Layout::Rgb, Samples::U8(samples));
            frames.push(detect::prepare(frame.into(), None));
        }
        let shot = FittedShot::new(&frames, pixels);
        for at in (0..count).filter(|at| wanted >> at & 1 == 1) {
            output.write_all(bytemuck::cast_slice(&shot.planes(at)))?;
        }
        for spots in wants_spots.then(|| shot.spots()).into_iter().flatten() {
            let numbered = spots.iter().zip(0..);
            let pixels = numbered.flat_map(|((blob, _), number)| {
                blob.pixels().map(move |(x, y)| [number, (y * width + x) as u32])
            });
            let (pixels, clues) =
                (Vec::from_iter(pixels), Vec::from_iter(spots.iter().flat_map(|it| it.1.clone())));
            output.write_all(bytemuck::cast_slice(
                &[spots.len(), pixels.len(), clues.len()].map(|it| it as u32),
            ))?;
            output.write_all(bytemuck::cast_slice(&pixels))?;
            output.write_all(bytemuck::cast_slice(&clues))?;
        }
        output.flush()?;
    }
    Ok(())
}

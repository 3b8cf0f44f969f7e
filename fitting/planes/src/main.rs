//! Turns worn clips into the network's planes, with the program's own code, for `fitting/examples.py`.
//!
//! For each clip it reads the number of frames, the width, the height, the frame to look at and how many
//! pixels to find the motion on, as little-endian `u32`, and then the frames in 8-bit RGB. It answers with
//! the planes, one signed byte for each pixel of each. The sides must be multiples of eight.

#[path = "../../../src/energy/mod.rs"]
mod energy;
#[path = "../../../src/motion/mod.rs"]
mod motion;
#[path = "../../../src/raster/mod.rs"]
mod raster;
#[path = "../../../src/store/mod.rs"]
mod store;
#[path = "../../../src/sync.rs"]
mod sync;
#[path = "../../../src/detect/learned/view/mod.rs"]
mod view;

use std::io::{self, Read, Write};

use motion::{Pairs, Prepared, Pyramid, Search, Start, Stop};
use raster::{Frame, Layout, Samples, Size};
use view::{PLANES, Scene, Shades, WITNESSES, Way};

fn planes(frames: &[Prepared], at: usize, search: Search) -> Vec<i8> {
    let (pairs, size) = (Pairs(store::Store::new(1 << 28)), frames[0].frame().size());
    let leg = |from: usize, to: usize| {
        let find = |from: usize, to: usize, start| {
            pairs.find([&frames[from], &frames[to]], search, start, Stop::NEVER).expect("nothing cancels it")
        };
        let forward = find(from.min(to), from.max(to), Start::Rest);
        let pair = if from < to { forward } else { find(from, to, Start::Reverse(&forward)) };
        Way::leg(&pair)
    };
    let shades: Vec<_> = frames.iter().map(Shades::of).collect();
    let mut others: Vec<_> = (0..frames.len()).filter(|&other| other != at).collect();
    others.sort_by_key(|other| other.abs_diff(at));
    others.truncate(WITNESSES);
    let way = |&to: &usize| {
        let legs = match at < to {
            true => (at..to).map(|from| leg(from, from + 1)).collect(),
            false => (to..at).rev().map(|to| leg(to + 1, to)).collect(),
        };
        Way::new(&shades[at], &shades[to], legs)
    };
    let ways: Vec<_> = others.iter().map(way).collect();
    let witnesses = others.iter().map(|&other| &shades[other]).zip(&ways);
    let scene = Scene::new(&shades[at], witnesses, at == 0 || at + 1 == frames.len());
    let mut squares = vec![[[0; 4]; PLANES]; size.area() / 4];
    squares.chunks_mut(2 * size.width).enumerate().for_each(|(band, squares)| scene.draw(8 * band, squares));
    let value = |plane: usize, (x, y): (usize, usize)| {
        squares[y / 2 * size.width / 2 + x / 2][plane][y % 2 * 2 + x % 2] as i8
    };
    let planes = (0..PLANES)
        .flat_map(|plane| size.rect().lattice(usize::MAX).map(move |at| value(plane, at)))
        .collect();
    planes
}

fn main() -> io::Result<()> {
    let (mut input, mut output, mut head) = (io::stdin().lock(), io::stdout().lock(), [[0; 4]; 5]);
    while input.read_exact(head.as_flattened_mut()).is_ok() {
        let [count, width, height, at, pixels] = head.map(|bytes| u32::from_le_bytes(bytes) as usize);
        let (size, mut frames) = (Size::new(width, height), Vec::new());
        for _ in 0..count {
            let mut samples = vec![0; 3 * size.area()];
            input.read_exact(&mut samples)?;
            let frame = Frame::new(size, Layout::Rgb, Samples::U8(samples));
            frames.push(Prepared::new(frame.into(), None, Pyramid::HALVES));
        }
        output.write_all(bytemuck::cast_slice(&planes(
            &frames,
            at,
            Search { pixels, ..Way::search(size) },
        )))?;
        output.flush()?;
    }
    Ok(())
}

//! The damage that the experiments do.

use std::f32::consts::TAU;

use demo::Demo;
use raster::{Frame, Layout, Mask, Size, Texel};

/// Large polygons on up to six frames, of which three in a row overlap.
pub(crate) fn holes(size: Size, frames: usize) -> Vec<Mask> {
    // The frame, counted from the middle one; the centre, as shares of the picture; the corners.
    const HOLES: [(isize, [f32; 2], u8); 6] = [
        (-5, [0.25, 0.6], 3),
        (-3, [0.7, 0.45], 5),
        (-1, [0.46, 0.58], 5),
        (0, [0.5, 0.62], 4),
        (1, [0.55, 0.6], 6),
        (4, [0.75, 0.72], 4),
    ];
    let inradius = 0.1 * (size.area() as f32).sqrt();
    let mut masks = vec![Mask::clear(size); frames];
    for (offset, [across, down], corners) in HOLES {
        let Some(mask) = (frames / 2).checked_add_signed(offset).and_then(|index| masks.get_mut(index))
        else {
            continue;
        };
        let normals: Vec<_> = (0..corners)
            .map(|side| (TAU * f32::from(side) / f32::from(corners) + across).sin_cos())
            .collect();
        *mask = Mask::from_fn(size, |x, y| {
            let (dx, dy) = (x as f32 - across * size.width as f32, y as f32 - down * size.height as f32);
            normals.iter().all(|(sin, cos)| dx * cos + dy * sin < inradius)
        });
    }
    masks
}

/// The demo reel's dirt, over about 6% of each frame.
pub(crate) fn blotches(size: Size, frames: usize) -> Vec<Mask> {
    let reel = Demo { size, frames, dirt: 6.0, ..Demo::default() }.reel();
    (0..frames).map(|index| reel.frame(index).mask).collect()
}

fn changed(frame: &Frame, layout: Layout, change: impl FnMut(&Texel) -> Texel) -> Frame {
    Frame::from_working(&frame.working(frame.size().rect()).map(change), layout, frame.transfer())
}

pub(crate) fn grey(frame: &Frame) -> Frame {
    changed(frame, Layout::Grey, |texel| Texel([texel.dot(frame.layout().luma()), 0.0, 0.0, 0.0]))
}

/// With Gaussian noise of this standard deviation, drawn by Box and Muller's method.
pub(crate) fn noisy(frame: &Frame, deviation: f32, seed: u64) -> Frame {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut normal = move || (-2.0 * (1.0 - random.f32()).ln()).sqrt() * (TAU * random.f32()).cos();
    changed(frame, frame.layout(), |texel| Texel(texel.0.map(|value| value + deviation * normal())))
}

/// With the masked pixels pure red, or white in a grey frame.
pub(crate) fn painted(frame: &Frame, mask: &Mask) -> Frame {
    let mut frame = frame.clone();
    for run in mask.runs() {
        frame.set_working(run.columns.start, run.y, &vec![Texel([1.0, 0.0, 0.0, 0.0]); run.columns.len()]);
    }
    frame
}

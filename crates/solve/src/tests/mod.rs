//! The solver as a whole, on reels whose truth is known.

mod film;
mod flow;
mod guarantees;
mod lost;

use std::sync::Arc;

use super::{FramePyramid, Observer, Repair, Settings, SolveWindow, SolverPreset, Transition, restore};
use demo::Demo;
use energy::Mode;
use raster::{Frame, FrameMotion, Grid, Layout, Mask, Rect, Samples, Size, Texel};

/// Clean frames and the masks that hide parts of them.
#[derive(Clone)]
struct TestShot {
    frames: Vec<Frame>,
    masks: Vec<Mask>,
    transitions: Vec<Transition>,
    supplied: Vec<FrameMotion>,
}

impl TestShot {
    fn new(frames: Vec<Frame>, masks: Vec<Mask>) -> Self {
        Self { transitions: vec![Transition::Continuous; frames.len()], frames, masks, supplied: Vec::new() }
    }

    fn demo(demo: Demo) -> Self {
        let reel = demo.reel();
        let (frames, masks) =
            (0..demo.frames).map(|index| reel.frame(index)).map(|frame| (frame.clean, frame.mask)).unzip();
        Self::new(frames, masks)
    }

    /// A 16-bit grey shot of `picture(frame, x, y)`, masked on `hole(frame)`.
    fn drawn(
        size: Size,
        count: usize,
        mut picture: impl FnMut(usize, f32, f32) -> f32,
        hole: impl Fn(usize) -> Rect,
    ) -> Self {
        let frame = |k: usize| {
            let values =
                Grid::from_fn(size, |x, y| (65_535.0 * picture(k, x as f32, y as f32)).round() as u16)
                    .values()
                    .to_vec();
            Frame::new(size, Layout::Grey, Samples::U16 { values, bits: 16 })
        };
        Self::new(
            (0..count).map(frame).collect(),
            (0..count).map(|k| Mask::from_fn(size, |x, y| hole(k).contains(x, y))).collect(),
        )
    }

    fn size(&self) -> Size {
        self.frames[0].size()
    }

    fn with_window<T>(&self, settings: &Settings, work: impl FnOnce(&SolveWindow) -> T) -> T {
        let prepare = |(frame, mask): (&Frame, &Mask)| {
            Arc::new(FramePyramid::new(Arc::new(frame.clone()), Some(mask.clone()), settings))
        };
        let frames: Vec<_> = self.frames.iter().zip(&self.masks).map(prepare).collect();
        work(&SolveWindow {
            guesses: &[],
            part: None,
            distant: None,
            frames: &frames,
            transitions: &self.transitions,
            wanted: 0..frames.len(),
            start: 0,
            supplied: &self.supplied,
        })
    }

    fn repairs(&self, settings: &Settings, observer: &dyn Observer) -> Vec<Repair> {
        self.with_window(settings, |window| restore(window, settings, observer).unwrap())
    }

    fn restored(&self, settings: &Settings) -> Vec<Frame> {
        self.repairs(settings, &())
            .iter()
            .zip(&self.frames)
            .map(|(repair, frame)| repair.applied_to(frame))
            .collect()
    }

    /// The PSNR inside the masks of a restoration.
    fn score(&self, settings: &Settings) -> f32 {
        let restored = self.restored(settings);
        let errors =
            restored.iter().zip(&self.frames).zip(&self.masks).flat_map(|((a, b), mask)| errors(a, b, mask));
        decibels(&errors.collect::<Vec<_>>())
    }
}

/// The squared error of each masked pixel, as a mean over its channels.
fn errors(a: &Frame, b: &Frame, mask: &Mask) -> Vec<f32> {
    let colours = a.layout().colours() as f32;
    let [a, b] = [a, b].map(texels);
    let pairs = a.values().iter().zip(b.values()).zip(mask.values());
    pairs.filter(|(_, masked)| **masked).map(|((&a, &b), _)| (a - b).norm2() / colours).collect()
}

fn texels(frame: &Frame) -> Grid<Texel> {
    frame.working(frame.size().rect())
}

fn decibels(squares: &[f32]) -> f32 {
    -10.0 * (squares.iter().sum::<f32>() / squares.len() as f32).log10()
}

/// A preset without grain, which a score would count as error.
fn smooth(preset: SolverPreset) -> Settings {
    Settings { grain: 0.0, ..preset.settings(Mode::Inpaint) }
}

/// A picture with detail at every scale and in every direction.
fn texture(x: f32, y: f32) -> f32 {
    let wave = |n: u8| {
        let (frequency, (sin, cos)) = (0.05 * 1.32_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        0.045 * (frequency * (x * cos + y * sin) + f32::from(n * n)).sin()
    };
    0.45 + (0..12).map(wave).sum::<f32>()
}

fn normal(random: &mut fastrand::Rng) -> f32 {
    (0..12).map(|_| random.f32()).sum::<f32>() - 6.0
}

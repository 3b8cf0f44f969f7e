//! The demo reel: a steam train on a viaduct at sunset, whose clean frames, dirt and motion are
//! all known. It is drawn from formulae, so every size shows the same scene.

mod canvas;
mod dirt;
mod film;
mod foliage;
mod land;
mod noise;
mod scene;
mod sky;
mod train;
mod viaduct;

use raster::{Frame, FrameMotion, Mask, Size};
use scene::DemoScene;

/// What demo reel to draw. The same values always give the same frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Demo {
    pub size: Size,
    pub frames: usize,
    /// The most that a frame's brightness strays, as a share: 0.08 is ±8%.
    pub flicker: f32,
    /// The most that the picture strays in the gate, as a share of its width.
    pub weave: f32,
    /// The grain's standard deviation in the middle tones, where white is 1.
    pub grain: f32,
    /// How much dirt there is: 0 is none, and 1 covers about a hundredth of each frame.
    pub dirt: f32,
}

impl Default for Demo {
    fn default() -> Self {
        Self { size: Size::new(960, 540), frames: 24, flicker: 0.025, weave: 0.0, grain: 0.012, dirt: 1.0 }
    }
}

impl Demo {
    /// An old print, which weaves and flickers badly.
    pub fn worn() -> Self {
        Self { frames: 48, flicker: 0.12, weave: 0.004, ..Self::default() }
    }

    /// Paints the scenery, which takes most of the time; frames are cheap after that.
    pub fn reel(self) -> DemoReel {
        DemoReel { demo: self, scene: DemoScene::new(self.size) }
    }
}

/// Gives any frame of the demo reel, in any order. Frames are 8-bit RGB and count from 0.
pub struct DemoReel {
    demo: Demo,
    scene: DemoScene,
}

/// One frame with and without its dirt.
#[derive(Clone, Debug, PartialEq)]
pub struct DemoFrame {
    /// With grain and flicker.
    pub clean: Frame,
    pub damaged: Frame,
    /// Covers every pixel in which the two differ.
    pub mask: Mask,
}

impl DemoReel {
    pub fn frame(&self, index: usize) -> DemoFrame {
        let clean =
            film::expose(film::in_gate(self.scene.picture(index), index, &self.demo), index, &self.demo);
        let (damaged, mask) = dirt::soil(&clean, index, self.demo.dirt);
        DemoFrame { clean, damaged, mask }
    }

    /// The true motion to each neighbour that the frame has, weave aside.
    pub fn motion(&self, index: usize) -> FrameMotion {
        FrameMotion {
            forward: (index + 1 < self.demo.frames).then(|| self.scene.motion(index, index + 1)),
            backward: index.checked_sub(1).map(|before| self.scene.motion(index, before)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn small(width: usize, height: usize) -> Demo {
        Demo { size: Size::new(width, height), frames: 3, ..Demo::default() }
    }

    #[test]
    fn every_size_has_dirt_and_only_inside_its_masks() {
        for (width, height) in [(1, 1), (300, 2), (3, 40), (97, 55)] {
            let DemoFrame { clean, damaged, mask } = small(width, height).reel().frame(1);
            let [clean, damaged] = [clean, damaged].map(|frame| frame.working(mask.size().rect()));
            let changed = Mask::from_fn(mask.size(), |x, y| clean[(x, y)] != damaged[(x, y)]);
            assert!(changed.values().iter().zip(mask.values()).all(|(&changed, &masked)| masked || !changed));
            assert!(width * height < 1000 || changed.any());
        }
    }

    #[test]
    fn frames_depend_on_neither_threads_nor_length() {
        let one = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let alone = one.install(|| Demo { frames: 900, ..small(64, 36) }.reel().frame(2));
        assert!(alone == small(64, 36).reel().frame(2));
    }

    #[test]
    fn the_true_motion_leads_to_the_same_picture() {
        let reel = Demo { flicker: 0.0, grain: 0.0, ..small(320, 180) }.reel();
        let motion = reel.motion(1);
        for (other, field) in [(2, motion.forward.unwrap()), (0, motion.backward.unwrap())] {
            let (here, there) = (reel.frame(1).clean, reel.frame(other).clean);
            let error = |share: f32| -> f32 {
                let at = |x: usize, y: usize| {
                    let [dx, dy] = field[(x, y)];
                    let (u, v) = (x as f32 + share * dx, y as f32 + share * dy);
                    let green = |i, j| there.sample(u as usize + i, v as usize + j, 1);
                    let row = |j| green(0, j) + (green(1, j) - green(0, j)) * u.fract();
                    (row(0) + (row(1) - row(0)) * v.fract() - here.sample(x, y, 1)).abs()
                };
                (8..172).flat_map(|y| (8..312).map(move |x| (x, y))).map(|(x, y)| at(x, y)).sum()
            };
            assert!(error(1.0) < 0.5 * error(0.0));
            assert!(error(1.0) < error(0.7).min(error(1.3)));
        }
        assert!(reel.motion(0).backward.is_none() && reel.motion(2).forward.is_none());
    }
}

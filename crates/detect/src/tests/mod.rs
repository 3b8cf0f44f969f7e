//! The faults for which dirt detectors are known, each on a small reel.

mod area;
mod dust;
mod scratches;
mod transitions;
mod wear;
mod weather;

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use super::*;
use demo::{Demo, DemoReel};
use motion::{FrameLikeness, PairComparison, Stop};
use raster::{Grid, Layout, Rect, Size, Texel, Transfer, Transport};
use schedule::{Ask, Asked, Halt, NodeKind, Scheduler};
use store::{Key, Store};

const SIZE: Size = Size::new(192, 108);
type TestPicture = Grid<Texel>;

static DEMO: LazyLock<DemoReel> =
    LazyLock::new(|| Demo { size: Size::new(384, 216), flicker: 0.0, grain: 0.0, ..Demo::default() }.reel());

/// Two views of the demo reel with nothing in common: sky and mountains, and arches and water.
const SKY: [usize; 2] = [150, 0];
const LAKE: [usize; 2] = [20, 108];

fn noisy(picture: &TestPicture, deviation: f32, seed: usize) -> TestPicture {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    picture.map(|&texel| {
        let noise = 2.0 * deviation * (random.f32() + random.f32() + random.f32() - 1.5);
        texel.map(|value| value + noise)
    })
}

fn view([x, y]: [usize; 2], frame: usize) -> TestPicture {
    noisy(&DEMO.frame(frame).clean.working(Rect::new(x, y, SIZE.width, SIZE.height)), 0.01, frame + x)
}

fn shot(corner: [usize; 2], length: usize) -> Vec<TestPicture> {
    (0..length).map(|frame| view(corner, 2 * frame)).collect()
}

fn brightened(picture: &TestPicture, gain: f32) -> TestPicture {
    picture.map(|&texel| (texel * gain).map(|value| value.min(1.0)))
}

/// Paints a disc whose edge fades over `soft` pixels, and returns where it is over a tenth opaque.
fn spot(picture: &mut TestPicture, [x, y]: [usize; 2], radius: f32, soft: f32, shade: f32) -> Mask {
    Mask::from_fn(picture.size(), |column, row| {
        let distance = (column as f32 - x as f32).hypot(row as f32 - y as f32);
        let opacity = (1.0 - (distance - radius) / soft).clamp(0.0, 1.0);
        let texel = &mut picture[(column, row)];
        *texel = texel.map(|value| value + (shade - value) * opacity);
        opacity > 0.1
    })
}

/// The same for a thin line, with this `opacity` in its middle.
fn streak(picture: &mut TestPicture, [x, y]: [f32; 2], [u, v]: [f32; 2], opacity: f32, shade: f32) -> Mask {
    Mask::from_fn(picture.size(), |column, row| {
        let (across, down) = (column as f32 - x, row as f32 - y);
        let along = ((across * u + down * v) / (u * u + v * v)).clamp(0.0, 1.0);
        let cover = (1.0 - (across - along * u).hypot(down - along * v) / 1.3).max(0.0);
        let texel = &mut picture[(column, row)];
        *texel = texel.map(|value| value + (shade - value) * cover * opacity);
        cover > 0.3
    })
}

/// One view of the demo reel at its full size, which pans by a pixel a frame.
fn wide_shot(length: usize, gain: f32) -> Vec<TestPicture> {
    let scene = brightened(&DEMO.frame(0).clean.working(Size::new(384, 216).rect()), gain);
    (0..length).map(|at| noisy(&scene.crop(Rect::new(at, 0, 360, 216)), 0.008, at)).collect()
}

fn union(masks: impl IntoIterator<Item = Mask>) -> Mask {
    masks.into_iter().reduce(|a, b| Mask::from_fn(a.size(), |x, y| a[(x, y)] || b[(x, y)])).unwrap()
}

fn prepared(picture: &TestPicture, mask: Option<Mask>) -> Arc<FramePyramid> {
    prepare(Arc::new(frame(picture)), mask)
}

impl Footage for Vec<Arc<Frame>> {
    fn length(&self) -> usize {
        self.len()
    }

    fn size(&self) -> Size {
        self[0].size()
    }

    fn place(&self, index: usize) -> Key {
        Key::of(index)
    }

    fn frame(&self, index: usize, _: &mut Ask) -> Asked<Frame> {
        Ok(self[index].clone())
    }

    fn transition(&self, index: usize, ask: &mut Ask) -> Result<motion::Transition, Halt> {
        let [before, frame] = [index - 1, index].map(|at| self[at].clone());
        let compared = ask.node(NodeKind::new("cut test").lingering(99), Key::of(index), move |_| {
            let pair = [&before, &frame].map(|it| FrameLikeness::of(it, it.size().rect()));
            Ok(move |_: Stop| Ok(PairComparison::of(&pair[0], &pair[1])))
        });
        Ok(compared?.among(1, |_| None).transition)
    }

    fn for_scratches(
        &self,
        index: usize,
        transport: Transport,
        _: &mut Ask,
    ) -> Result<(Grid<f32>, TestPicture), Halt> {
        let (frame, whole) = (&self[index], self.size().rect());
        Ok((
            frame.working(whole).map(|texel| texel.dot(frame.layout().luma())),
            bands(frame, whole, transport),
        ))
    }
}

fn frame(picture: &TestPicture) -> Frame {
    Frame::from_working(picture, Layout::Rgb, Transfer::Display)
}

fn examined(reel: &[TestPicture], frames: Range<usize>, setup: DetectorSetup) -> Vec<FrameAnalysis> {
    let footage: Vec<_> = reel.iter().map(|picture| Arc::new(frame(picture))).collect();
    let store = &Store::new(0);
    let examiner = Examiner { footage: &footage, setup, store, key: Key::default() };
    let examine = |ask: &mut _| schedule::all(frames.clone().map(|index| examiner.examine(index, ask)));
    Scheduler { store, stop: Stop::NEVER }.gather(examine).unwrap().0
}

fn analysed(reel: &[TestPicture], index: usize, method: DetectionMethod) -> FrameAnalysis {
    examined(reel, index..index + 1, DetectorSetup { method, ..DetectorSetup::default() }).remove(0)
}

fn found(reel: &[TestPicture], index: usize) -> Mask {
    analysed(reel, index, DetectionMethod::Learned).mask(&DetectionOptions::default())
}

fn shared(a: &Mask, b: &Mask) -> usize {
    a.values().iter().zip(b.values()).filter(|&(&a, &b)| a && b).count()
}

#[track_caller]
fn assert_finds(found: &Mask, dirt: &Mask) {
    let (missed, stray) = (dirt.count() - shared(found, dirt), found.count() - shared(found, &dirt.grown(4)));
    assert!(
        missed * 50 <= dirt.count() && stray == 0,
        "{missed} of {} missed, {stray} stray, in {:?}",
        dirt.count(),
        Vec::from_iter(found.blobs().iter().map(|blob| blob.rect.to_string()))
    );
}

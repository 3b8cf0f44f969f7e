//! Times the engine's kernels on two frames of the demo reel at 2K: `cargo bench --no-default-features`.

use std::sync::{Arc, LazyLock};

use divan::{Bencher, black_box};

use demo::{Demo, DemoFrame};
use media::Format;
use motion::warp::{Destination, Interpolation, warp};
use motion::{FirstGuess, FlowCache, FlowParams, FlowSearch, FramePyramid, Stop};
use raster::{Doubted, MotionField, Size};
use store::Store;

// As in the program.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SIZE: Size = Size::new(2048, 1556);

static FRAMES: LazyLock<[DemoFrame; 2]> = LazyLock::new(|| {
    let reel = Demo { size: SIZE, ..Demo::default() }.reel();
    [10, 11].map(|index| reel.frame(index))
});

/// Afresh, so that no level has been made yet.
fn pyramids() -> [Arc<FramePyramid>; 2] {
    FRAMES.each_ref().map(|frame| detect::prepare(frame.damaged.clone().into(), None))
}

#[divan::bench]
fn working_values() {
    black_box(FRAMES[0].damaged.working(SIZE.rect()));
}

#[divan::bench]
fn halve(bencher: Bencher) {
    let picture = FRAMES[0].damaged.working(SIZE.rect());
    bencher.bench(|| picture.resized(Size::new(SIZE.width / 2, SIZE.height / 2)));
}

#[divan::bench(args = ["cubic", "lanczos"])]
fn warp_a_frame(bencher: Bencher, kernel: &str) {
    let filter = if kernel == "cubic" { Interpolation::Cubic } else { Interpolation::Lanczos };
    let (picture, flow) =
        (Doubted::sound(&FRAMES[0].damaged, SIZE.rect()), MotionField::filled(SIZE, [1.3, -0.6]));
    bencher.bench(|| warp(Destination::whole(&picture), SIZE.rect(), &flow, filter, None));
}

#[divan::bench]
fn cut_test(bencher: Bencher) {
    bencher.with_inputs(pyramids).bench_refs(|[before, after]| motion::transition(before, after));
}

#[divan::bench(args = [120_000, 900_000])]
fn optical_flow(bencher: Bencher, pixels: usize) {
    let search = FlowSearch { params: FlowParams::FILM, pixels };
    bencher.with_inputs(pyramids).bench_refs(|[from, to]| {
        FlowCache(Store::new(0)).find([from, to], search, FirstGuess::Rest, Stop::NEVER).is_ok()
    });
}

#[divan::bench(args = [Format::Dpx, Format::Tiff, Format::Png, Format::Exr])]
fn encode(format: Format) -> Vec<u8> {
    media::encode_new(&FRAMES[0].damaged, format)
}

#[divan::bench(args = [Format::Dpx, Format::Tiff, Format::Png, Format::Exr])]
fn decode(bencher: Bencher, format: Format) {
    let file = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    std::fs::write(&file, encode(format)).expect("it has room");
    let path = file.path();
    bencher.bench(|| media::read_image(path).expect("what was written reads"));
}

fn main() {
    LazyLock::force(&FRAMES);
    divan::Divan::default().sample_count(20).config_with_args().main();
}

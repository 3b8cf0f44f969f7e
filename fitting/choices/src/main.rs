//! Turns clips into what the gates choose from, with the program's own code, for `fitting/gates.py`.
//!
//! For each clip it reads eight little-endian `u32`: the task, the number of frames, the width, the height, the pixels
//! wanted, which frame or sides, and a time and a lead in thousandths. The frames follow, in 8-bit RGB. It answers in
//! floats: the numbers of measures and corrections, and for each pixel those and what the base lacks.

use std::io::{self, Read, Write};
use std::sync::Arc;

use convert::Around;
use convert::deinterlace::Deinterlacing;
use convert::enlarge::Enlarging;
use motion::{FlowCache, Stop};
use raster::{Field, Frame, Layout, Samples, Size, Texel};
use solve::gate::GateInput;
use solve::{Bridge, Far, GapSide, Settings};
use store::Store;

const NEVER: &str = "nothing cancels it";

/// Every frame gives one field, and that of the frame `at` is the top one if `at` is even.
fn deinterlacing(frames: &[Frame], at: usize) -> (GateInput, Frame) {
    let fields = frames.iter().enumerate().map(|(at, frame)| Arc::new(frame.field(Field::Top.after(at))));
    let (fields, field) = (Vec::from_iter(fields), Field::Top.after(at));
    let around =
        Around { frames: &fields, own: at, flow_cache: &FlowCache(Store::new(1 << 28)), stop: Stop::NEVER };
    let work = Deinterlacing::new(around, field, Settings::default().aids).expect(NEVER);
    (work.gate_input(fields[0].size().rect()), frames[at].field(field.other()))
}

/// The frames are the wanted one, the two ends, and the far ones. Bit 0 or 1 of `far` lets a side have its own.
fn between(frames: &[Frame], far: usize, time: f32, lead: f32) -> (GateInput, Frame) {
    let sides = [0, 1].map(|end| GapSide {
        near: frames[1 + end].clone().into(),
        far: (far >> end & 1 == 1).then(|| Far { frame: frames[3 + end].clone().into(), mask: None, lead }),
    });
    let settings = Settings { grain: 0.0, ..Settings::default() };
    let bridge = Bridge::new(&FlowCache(Store::new(1 << 28)), &sides, &settings, Stop::NEVER).expect(NEVER);
    (bridge.evidence(frames[0].size().rect(), time).gate_input(), frames[0].clone())
}

/// The frame `at`, from all the frames shrunk by a `factor`.
fn enlarging(frames: &[Frame], at: usize, factor: usize) -> (GateInput, Frame) {
    let size = Size::new(frames[0].size().width / factor, frames[0].size().height / factor);
    let shrunk = |frame: &Frame| {
        let (large, mut small) = (frame.working(frame.size().rect()), frame.cropped(size.rect()));
        let mean = |x: usize, y: usize| {
            let square =
                (0..factor * factor).map(|at| large[(factor * x + at % factor, factor * y + at / factor)]);
            square.fold(Texel::ZERO, |a, b| a + b) * ((factor * factor) as f32).recip()
        };
        (0..size.height)
            .for_each(|y| small.set_working(0, y, &Vec::from_iter((0..size.width).map(|x| mean(x, y)))));
        Arc::new(small)
    };
    let small = Vec::from_iter(frames.iter().map(shrunk));
    let around =
        Around { frames: &small, own: at, flow_cache: &FlowCache(Store::new(1 << 28)), stop: Stop::NEVER };
    let choice = Enlarging::new(around, factor, Settings::default().aids)
        .expect(NEVER)
        .solved(size.rect())
        .gate_input();
    let truth = frames[at].cropped(choice.base.size().rect());
    (choice, truth)
}

fn main() -> io::Result<()> {
    let (mut input, mut output, mut head) = (io::stdin().lock(), io::stdout().lock(), [0; 32]);
    let mut random = fastrand::Rng::with_seed(1);
    while input.read_exact(&mut head).is_ok() {
        let [task, count, width, height, wanted, which, time, lead] =
            std::array::from_fn(|at| u32::from_le_bytes(head.as_chunks().0[at]) as usize);
        let mut read = |_| {
            let mut samples = vec![0; 3 * width * height];
            input.read_exact(&mut samples)?;
            Ok(Frame::new(Size::new(width, height), Layout::Rgb, Samples::U8(samples)))
        };
        let frames: Vec<_> = (0..count).map(&mut read).collect::<io::Result<_>>()?;
        let (choice, truth) = match task {
            0 => deinterlacing(&frames, which),
            1 => between(&frames, which, time as f32 / 1000.0, lead as f32 / 1000.0),
            factor => enlarging(&frames, which, factor),
        };
        let lack = truth.working(truth.size().rect()).minus(&choice.base);
        let mut values = vec![4.0 * choice.measures.len() as f32, choice.corrections.len() as f32];
        for _ in 0..wanted {
            let at = random.usize(..lack.size().area());
            values.extend(choice.measures.iter().flat_map(|grid| grid.values()[at].0));
            values.extend(
                choice
                    .corrections
                    .iter()
                    .chain([&lack])
                    .map(|grid| grid.values()[at].dot(Texel([1.0 / 3.0; 4]))),
            );
        }
        output.write_all(&Vec::from_iter(values.iter().flat_map(|value| value.to_le_bytes())))?;
        output.flush()?;
    }
    Ok(())
}

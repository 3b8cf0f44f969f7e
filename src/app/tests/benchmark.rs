//! Times the window on a 2K reel: `cargo test --release --lib time_the_window -- --ignored --nocapture`.
//!
//! A pass is timed from its input to its triangles. The graphics card's share is left out. In a virtual machine that
//! hands its free memory back, most of a stroke's time is spent on getting new pages.

use super::feature_benchmark::megabytes;
use super::*;
use crate::app::command::{EditCommand, FileCommand, PlayCommand, ShotCommand};
use crate::app::question::Next;
use crate::app::view::Screen;
use job::review::{Item, Ruling};
use media::{Format, encode_new};
use project::{Decision, Patch, Shape};
use raster::{FlawKind, Layout, Samples, Texel};
use solve::Settings;

const SCAN: Size = Size::new(2048, 1556);

fn report(what: &str, mut times: Vec<Duration>) {
    times.sort();
    let at = |share: f64| 1e3 * times[((times.len() - 1) as f64 * share).round() as usize].as_secs_f64();
    println!(
        "{what:<44} median {:7.1} ms   95% {:7.1} ms   worst {:7.1} ms   of {}",
        at(0.5),
        at(0.95),
        at(1.0),
        times.len()
    );
}

impl TestWindow {
    fn timed_pass(&mut self) -> Duration {
        let began = Instant::now();
        self.0.step();
        self.0.ctx.tessellate(self.0.output().shapes.clone(), 1.0);
        began.elapsed()
    }

    /// Runs passes at 60 a second until the viewer shows the frame in one of these standings.
    fn passes_until(&mut self, standings: &[Standing], passes: &mut Vec<Duration>) {
        loop {
            let reached = standings.contains(&self.standing(self.session().transport.playhead()));
            let pass = self.timed_pass();
            passes.push(pass);
            if reached && self.app().view.screen.is_current() {
                return;
            }
            std::thread::sleep(Duration::from_micros(16_667).saturating_sub(pass));
        }
    }

    /// The same for as long as something `holds` of the screen.
    fn passes_while(&mut self, holds: impl Fn(&Screen) -> bool, passes: &mut Vec<Duration>) {
        loop {
            let pass = self.timed_pass();
            passes.push(pass);
            if !holds(&self.app().view.screen) {
                return;
            }
            std::thread::sleep(Duration::from_micros(16_667).saturating_sub(pass));
        }
    }

    /// Rejects the largest spot of each frame, and counts the repairs that then come out different.
    fn time_rejections(&mut self, frames: &[usize]) {
        let (mut shown, mut all, mut others, mut near) = (Vec::new(), Vec::new(), 0, 0);
        for &index in frames {
            self.enter("Frame number", &(FIRST + index as u64).to_string());
            let before: Vec<_> = (0..16).map(|at| self.frame(Subject::Restored, at)).collect();
            let spot = self.mask(index).blobs().into_iter().max_by_key(|blob| blob.area()).unwrap();
            let (item, session) =
                (Item::new(index, Patch::new(&spot, &FlawKind::Marked), None), self.session());
            let ruling = Ruling::on(&[item], Decision::Reject, session.project(), &session.reel);
            let began = Instant::now();
            self.0.state_mut().apply(EditCommand::Decide(ruling).into());
            self.0.step();
            self.passes_until(&[Standing::Done], &mut Vec::new());
            shown.push(began.elapsed());
            self.until(|window| window.session().repairs.live.is_settled());
            all.push(began.elapsed());
            for (at, before) in before.iter().enumerate() {
                let (changed, spots) =
                    (changed(before, &self.frame(Subject::Restored, at)), self.mask(at).blobs());
                others += spots.iter().filter(|spot| spot.pixels().any(|at| changed[at])).count();
                near += if at.abs_diff(index) <= 3 { spots.len() } else { 0 };
            }
        }
        report("a rejection: its frame", shown);
        report("a rejection: every frame", all);
        println!("{} rejections changed {others} other repairs, of {near} within three frames", frames.len());
    }

    /// Plays the reel round and round with nothing of it in memory but its repairs, and then with all of it.
    fn time_playback(&mut self) {
        self.press(Key::Enter);
        for (start, case) in [(1e4, "from the disk tier"), (2e4, "from memory")] {
            let (began, mut shown, mut last) = (Instant::now(), 0, None);
            self.0.key_press(Key::Space);
            while shown < 96 {
                if case != "from memory" {
                    self.session().repairs.snapshot.job().store.drop_cheap();
                }
                self.0.input_mut().time = Some(start + began.elapsed().as_secs_f64());
                std::thread::sleep(Duration::from_millis(4).saturating_sub(self.timed_pass()));
                let now = self.app().view.screen.shown;
                shown += usize::from(std::mem::replace(&mut last, now) != now);
            }
            println!("playing {case}: {:.1} frames a second", 95.0 / began.elapsed().as_secs_f64());
            self.press(Key::Space);
        }
    }

    /// Or the window would not settle until it had read the whole reel.
    fn stop_finding_cuts(&mut self) {
        self.until(|window| window.app().session.is_some());
        self.0.state_mut().session.iter_mut().for_each(|session| session.shots.paused = true);
    }

    fn time_a_slider(&mut self, case: &str) {
        let step = |step: u8| {
            std::thread::sleep(Duration::from_millis(16));
            let (began, settings) = (
                Instant::now(),
                Settings { grain: f32::from(step) / 100.0, ..self.session().project().settings },
            );
            self.0.state_mut().apply(ShotCommand::Tune(settings).into());
            self.0.state_mut().refresh();
            [began.elapsed(), self.timed_pass()]
        };
        let (edits, passes) = (0..60).map(step).map(<(_, _)>::from).unzip();
        report(&format!("{case}: a slider's edit"), edits);
        report(&format!("{case}: the pass after it"), passes);
    }

    fn time_strokes(&mut self, case: &str, frames: &[u64]) {
        let (mut first, mut last, mut passes) = (Vec::new(), Vec::new(), Vec::new());
        for (stroke, &index) in frames.iter().enumerate() {
            self.enter("Frame number", &(FIRST + index).to_string());
            // The time that it takes to draw a stroke.
            std::thread::sleep(Duration::from_millis(500));
            let (x, y) = (300.0 + 200.0 * stroke as f32, 500.0 + 100.0 * stroke as f32);
            self.begin_drag(&[(x, y), (x + 50.0, y + 20.0), (x + 100.0, y + 10.0)]);
            let began = Instant::now();
            self.0.step();
            self.passes_until(&[Standing::Provisional, Standing::Done], &mut passes);
            first.push(began.elapsed());
            self.passes_until(&[Standing::Done], &mut passes);
            last.push(began.elapsed());
        }
        report(&format!("{case}: first repair"), first);
        report(&format!("{case}: final repair"), last);
        report(&format!("{case}: a pass while solving"), passes);
    }
}

/// Sixteen frames of the demo reel, with more specks until dirt covers a hundredth of each.
fn dirty_studio() -> DemoStudio {
    let (reel, mut random) =
        (Demo { size: SCAN, frames: 16, ..Demo::default() }.reel(), fastrand::Rng::with_seed(1));
    let soiled = |mut frame: DemoFrame| {
        while 100 * frame.mask.count() < SCAN.area() {
            let centre = (random.f32() * SCAN.width as f32, random.f32() * SCAN.height as f32);
            for run in
                (Shape::Stroke { radius: 3.0 + 14.0 * random.f32().powi(2), points: vec![centre] }).runs(SCAN)
            {
                frame.damaged.set_working(run.columns.start, run.y, &vec![Texel::ZERO; run.columns.len()]);
                frame.mask.paint(&[run], true);
            }
        }
        frame
    };
    DemoStudio::of((0..16).map(|index| reel.frame(index)).map(soiled))
}

/// Scrubs through a 4K reel in each format.
#[test]
#[ignore = "a benchmark"]
fn time_a_scrub() {
    let (studio, size) = (DemoStudio::new(), Size::new(4096, 3112));
    let small = Demo { size: SCAN, frames: 1, ..Demo::default() }
        .reel()
        .frame(0)
        .damaged
        .working(SCAN.rect())
        .resized(size);
    let mut frame =
        Frame::new(size, Layout::Rgb, Samples::U16 { values: vec![0; 3 * size.area()], bits: 10 });
    (0..size.height).for_each(|y| frame.set_working(0, y, small.row(y)));
    for format in [Format::Dpx, Format::Png] {
        let file = |index| studio.file(format.extension(), index).with_extension(format.extension());
        fs::create_dir(studio.path(format.extension())).unwrap();
        fs::write(file(0), encode_new(&frame, format)).unwrap();
        (1..500).for_each(|index| fs::hard_link(file(0), file(index)).unwrap());
        let mut window = TestWindow::unsettled(
            Harness::builder().with_size([1920.0, 1080.0]),
            &studio.path("home"),
            Some(file(0)),
        );
        window.0.input_mut().max_texture_side = Some(8192);
        window.stop_finding_cuts();
        window.settle();
        let (mut stand_ins, mut frames) = (Vec::new(), Vec::new());
        for index in [310, 75, 433, 180, 251, 488, 122, 377, 41] {
            let (began, mut passes) = (Instant::now(), Vec::new());
            window.0.state_mut().apply(PlayCommand::Seek(index).into());
            window
                .passes_while(|screen| screen.stand_in.is_none() && screen.shown != Some(index), &mut passes);
            stand_ins.push(began.elapsed());
            window.passes_while(|screen| screen.shown != Some(index), &mut passes);
            frames.push(began.elapsed());
            window.settle();
        }
        report(&format!("4K {format:?}: a stand-in"), stand_ins);
        report(&format!("4K {format:?}: the frame"), frames);
    }
}

/// `benchmark_feature` makes the project, in the folder that `REELMEND_FEATURE` names.
#[test]
#[ignore = "a benchmark"]
fn time_a_feature() {
    let (folder, home) =
        (PathBuf::from(std::env::var_os("REELMEND_FEATURE").unwrap()), tempfile::tempdir().unwrap());
    let mut window = TestWindow::new(Harness::builder().with_size([1920.0, 1080.0]), home.path(), None);
    let began = Instant::now();
    window.0.state_mut().apply(FileCommand::Go(Next::Open(folder.join("feature.ron"))).into());
    window.until(|window| window.app().session.is_some() && window.app().view.screen.is_current());
    println!("the first picture shows after {:.0?}; peak {:.0} MB", began.elapsed(), megabytes("VmHWM"));
    window.stop_finding_cuts();
    window.settle();
    let stroke = |step: usize| {
        window.begin_drag(&[(2.0, 2.0), (3.0 + step as f32 / 10.0, 5.0)]);
        let began = Instant::now();
        window.0.step();
        window.app().tasks.wait_for_disk();
        began.elapsed()
    };
    report("from a stroke to the disk", (0..50).map(stroke).collect());
    assert!(window.session().document.is_unsaved());
    report("a pass", (0..50).map(|_| window.timed_pass()).collect());
    window.time_a_slider("a feature");
}

#[test]
#[ignore = "a benchmark"]
fn time_the_window() {
    let studio = dirty_studio();
    let builder = || Harness::builder().with_size([1920.0, 1080.0]);
    let open = |folder| {
        let mut window = TestWindow::unsettled(builder(), &studio.path("home"), Some(studio.path(folder)));
        window.0.input_mut().max_texture_side = Some(8192);
        window
    };

    let mut window = open("reel");
    window.settle();
    window.time_strokes("painted marks", &[3, 4, 4, 7, 8, 11, 12]);
    window.import_masks(&studio.path("masks"));
    window.time_strokes("every frame dirty", &[1, 2, 14, 5, 9, 10, 6]);
    window.time_rejections(&[3, 7, 8, 12, 13]);
    window.time_playback();
    window.time_a_slider("16 frames");
    drop(window);

    // File systems limit the links to one file, so the sixteen frames share them.
    fs::create_dir(studio.path("long")).unwrap();
    (0..30_000).for_each(|index| {
        fs::hard_link(studio.file("reel", index % 16), studio.file("long", index)).unwrap()
    });
    let first_picture = |_| {
        let began = Instant::now();
        open("long").until(|window| window.app().view.screen.is_current());
        began.elapsed()
    };
    report("30,000 frames: first picture", (0..3).map(first_picture).collect());
    let mut window = open("long");
    window.stop_finding_cuts();
    window.settle();
    window.chord(Modifiers::SHIFT, Key::A);
    window.begin_drag(&[(900.0, 100.0), (905.0, 1400.0)]);
    window.0.key_press(Key::Enter);
    let passes = (0..180).map(|_| {
        std::thread::sleep(Duration::from_millis(16));
        window.timed_pass()
    });
    report("30,000 frames, all marked: a pass", passes.collect());
    window.time_a_slider("30,000 frames");
}

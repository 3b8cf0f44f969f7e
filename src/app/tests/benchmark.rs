//! Times the window on a 2K reel: `cargo test --release --lib time_the_window -- --ignored --nocapture`.
//!
//! A pass is timed from its input to its triangles. The graphics card's share is left out.

use super::*;
use crate::app::command::FileCommand;
use crate::app::question::Next;
use crate::job::feature_benchmark::megabytes;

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

impl Window {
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

    /// Or the window would not settle until it had read the whole reel.
    fn stop_finding_cuts(&mut self) {
        self.until(|window| window.app().session.is_some());
        self.0.state_mut().session.iter_mut().for_each(|session| session.shots.paused = true);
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

/// `benchmark_feature` makes the project, in the folder that `REELMEND_FEATURE` names.
#[test]
#[ignore = "a benchmark"]
fn time_a_feature() {
    let (folder, home) =
        (PathBuf::from(std::env::var_os("REELMEND_FEATURE").unwrap()), tempfile::tempdir().unwrap());
    let mut window = Window::new(Harness::builder().with_size([1920.0, 1080.0]), home.path(), None);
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
}

#[test]
#[ignore = "a benchmark"]
fn time_the_window() {
    let reel = Demo { size: SCAN, frames: 16, ..Demo::default() }.reel();
    let studio = Studio::of((0..16).map(|index| reel.frame(index)));
    let builder = || Harness::builder().with_size([1920.0, 1080.0]);
    let open = |folder| {
        let mut window = Window::unsettled(builder(), &studio.path("home"), Some(studio.path(folder)));
        window.0.input_mut().max_texture_side = Some(8192);
        window
    };

    let mut window = open("reel");
    window.settle();
    window.time_strokes("painted marks", &[3, 4, 4, 7, 8, 11, 12]);
    window.import_masks(&studio.path("masks"));
    window.time_strokes("every frame dirty", &[1, 2, 14]);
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
}

//! Drives the window as a user does: by keys, by the pointer, and by the names of controls.

mod benchmark;
mod comparing;
mod converting;
mod describing;
mod detecting;
mod exporting;
mod feature_benchmark;
mod framing;
mod keeping;
mod listening;
mod looking;
mod marking;
mod mending;
mod operating;
mod playing;
mod positioning;
mod retouching;
mod reviewing;
mod screenshots;
mod sharing;
mod shots;
mod sifting;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2, Role, pos2};
use egui_kittest::kittest::Queryable;
use egui_kittest::{Harness, HarnessBuilder};

use super::App;
use super::home::Home;
use super::picture::GpuDisplay;
use super::session::{Session, Subject};
use demo::{Demo, DemoFrame};
use job::live::Standing;
use media::{encode_mask, encode_png, read_image};
use project::Point;
use raster::{Frame, Mask, Size};

const SIZE: Size = Size::new(128, 72);
/// The number of the first frame.
const FIRST: u64 = 101;

/// A short demo reel on disk, with an empty user's folder beside it.
struct DemoStudio(tempfile::TempDir);

impl DemoStudio {
    fn new() -> Self {
        static FRAMES: LazyLock<Vec<DemoFrame>> = LazyLock::new(|| {
            let reel = Demo { size: SIZE, frames: 6, ..Demo::default() }.reel();
            (0..6).map(|index| reel.frame(index)).collect()
        });
        Self::of(FRAMES.iter().cloned())
    }

    fn of(frames: impl Iterator<Item = DemoFrame>) -> Self {
        let studio = Self(tempfile::tempdir().unwrap());
        for (index, DemoFrame { clean, damaged, mask }) in frames.enumerate() {
            let files = [
                ("reel", encode_png(&damaged)),
                ("clean", encode_png(&clean)),
                ("masks", encode_mask(&mask)),
            ];
            for (folder, bytes) in files {
                fs::create_dir_all(studio.path(folder)).unwrap();
                fs::write(studio.file(folder, index), bytes).unwrap();
            }
        }
        studio
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn file(&self, folder: &str, index: usize) -> PathBuf {
        self.path(folder).join(format!("scan.{:04}.png", FIRST + index as u64))
    }

    fn frame(&self, folder: &str, index: usize) -> Frame {
        read_image(&self.file(folder, index)).unwrap()
    }

    fn window(&self, input: Option<&str>) -> TestWindow {
        TestWindow::new(
            Harness::builder().with_size([1280.0, 720.0]),
            &self.path("home"),
            input.map(|name| self.path(name)),
        )
    }
}

struct TestWindow(Harness<'static, App>);

impl TestWindow {
    fn new(builder: HarnessBuilder<App>, home: &Path, input: Option<PathBuf>) -> Self {
        let mut window = Self::unsettled(builder, home, input);
        window.settle();
        window
    }

    fn unsettled(builder: HarnessBuilder<App>, home: &Path, input: Option<PathBuf>) -> Self {
        let home = Home::at(home.into());
        let app = |creation: &mut eframe::CreationContext| {
            let mut app = App::new(
                &creation.egui_ctx,
                home,
                creation.wgpu_render_state.clone().map(GpuDisplay::new),
                input,
            );
            app.system_dialogs = false;
            app
        };
        Self(builder.with_step_dt(1.0 / 60.0).with_max_steps(1).build_eframe(app))
    }

    fn app(&self) -> &App {
        self.0.state()
    }

    fn session(&self) -> &Session {
        self.app().session.as_ref().expect("a reel is open")
    }

    fn until(&mut self, holds: impl Fn(&Self) -> bool) {
        let began = Instant::now();
        while !holds(self) {
            assert!(began.elapsed() < Duration::from_secs(300), "the window has stalled");
            std::thread::sleep(Duration::from_millis(2));
            self.0.step();
        }
    }

    /// Runs the window until nothing more happens in the background.
    fn settle(&mut self) {
        let is_idle = |window: &Self| {
            let app = window.app();
            app.opening.is_none() && app.tasks.is_idle() && app.session.as_ref().is_none_or(Session::is_idle)
        };
        let mut quiet = 0;
        // An edit takes a pass to ask for its picture, one to load it, and one to tell the panels.
        while quiet < 5 {
            self.0.step();
            quiet = if is_idle(self) { quiet + 1 } else { 0 };
            self.until(is_idle);
            quiet = if self.levels_on_show().is_some_and(|[shown, all]| shown < all) { 0 } else { quiet };
        }
    }

    /// How many levels have arrived, and how many are solved, while their strip is on show.
    fn levels_on_show(&self) -> Option<[usize; 2]> {
        let (session, display) = (self.app().session.as_ref()?, &self.app().view.display);
        let trace = session.repairs.trace(session.transport.playhead()).filter(|_| display.shows_levels())?;
        Some([display.arrived(trace.levels()).len(), trace.levels().len()])
    }

    fn press(&mut self, key: Key) {
        self.chord(Modifiers::NONE, key);
    }

    /// Leaves the playhead on the out point.
    fn set_range_to_the_next_three(&mut self) {
        for key in [Key::ArrowRight, Key::I, Key::ArrowRight, Key::ArrowRight, Key::O] {
            self.press(key);
        }
    }

    fn chord(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    fn click(&mut self, name: &str) {
        self.0.get_by_label(name).scroll_to_me();
        self.0.run_steps(20);
        self.0.get_by_label(name).click();
        self.settle();
    }

    /// Replaces the text of a field, and presses Enter.
    fn enter(&mut self, name: &str, text: &str) {
        self.0.get_by(|node| node.label().as_deref() == Some(name) && node.role() != Role::Label).focus();
        self.0.run_steps(2);
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(text.into()));
        self.press(Key::Enter);
    }

    fn enter_path(&mut self, name: &str, path: &Path) {
        self.enter(name, path.to_str().unwrap());
    }

    fn shows(&self, text: &str) -> bool {
        self.0.query_all_by_label_contains(text).next().is_some()
    }

    fn on_screen(&self, (x, y): Point) -> Pos2 {
        self.app().view.screen.screen_from_picture * pos2(x, y)
    }

    /// Drags through some points of the picture. All the movement falls between two passes.
    fn begin_drag(&mut self, points: &[Point]) {
        let places: Vec<_> = points.iter().map(|&point| self.on_screen(point)).collect();
        self.0.hover_at(places[0]);
        self.0.event(button(places[0], true));
        self.0.step();
        self.0.input_mut().events.extend(places.iter().map(|&place| Event::PointerMoved(place)));
        self.0.step();
        self.0.event(button(places[places.len() - 1], false));
    }

    fn drag(&mut self, points: &[Point]) {
        self.begin_drag(points);
        self.settle();
    }

    fn drop_file(&mut self, path: PathBuf) {
        #[derive(Debug)]
        struct Dropped(PathBuf);
        impl egui::DroppedFile for Dropped {
            fn path(&self) -> &Path {
                &self.0
            }
            fn bytes(&self) -> Result<Vec<u8>, String> {
                fs::read(&self.0).map_err(|error| error.to_string())
            }
        }
        self.0.input_mut().dropped_files.push(Arc::new(Dropped(path)));
        self.settle();
    }

    fn import_masks(&mut self, path: &Path) {
        self.chord(Modifiers::COMMAND, Key::I);
        self.enter_path("Path of the masks", path);
        self.click("Import");
    }

    fn mask(&self, index: usize) -> Mask {
        self.session().repairs.snapshot.mask(index).unwrap().unwrap_or(Mask::clear(SIZE))
    }

    fn standing(&self, index: usize) -> Standing {
        self.session().subjects().state_of(Subject::Restored, index).unwrap().standing
    }

    /// The samples behind the picture that the viewer shows for a subject.
    fn frame(&self, subject: Subject, index: usize) -> Arc<Frame> {
        let still = self.session().subjects().still_of(subject, index).0.unwrap();
        self.session().pictures.renderer().frame(&still).unwrap()
    }
}

/// Where two frames differ.
fn changed(a: &Frame, b: &Frame) -> Mask {
    let [a, b] = [a, b].map(|frame| frame.working(frame.size().rect()));
    Mask::from_fn(a.size(), |x, y| a[(x, y)] != b[(x, y)])
}

/// The primary button goes down or up.
fn button(pos: Pos2, pressed: bool) -> Event {
    Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers: Modifiers::NONE }
}

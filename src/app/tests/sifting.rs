//! Going through many repairs: filters, the grid, the level, the loop, and what was left.

use super::feature_benchmark::{link_reel, megabytes};
use super::reviewing::{DIRT, dirty_studio};
use super::*;
use crate::app::action::{Action, ReviewAction, VerdictScope};
use crate::app::command::{Command, FileCommand, ShotCommand};
use crate::app::question::Next;
use crate::app::view::{Overlay, Panel, ViewMode};
use job::Job;
use job::review::{Class, ReviewTab};
use project::{Confidence, Decision, Findings, Locks, Patch, Project, ProjectFile};
use raster::{Blob, FlawKind, Rect, Texel};

#[test]
fn the_filter_decides_what_is_listed_and_what_is_accepted_at_once() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.drag_box(Rect::new(20, 40, 20, 20));
    window.detect();
    let all = window.rows(ReviewTab::ToCheck);
    window.click("Filter");
    window.enter("Size from", "18");
    assert_eq!(Vec::from_iter(window.rows(ReviewTab::ToCheck).iter().map(|it| it.index)), [0]);
    window.enter("Size from", "0");
    window.0.state_mut().view.selection.filter.class = Some(Class::Dirt);
    window.enter("Frame number", "103");
    [Key::I, Key::O].into_iter().for_each(|key| window.press(key));
    // The tools' options, at the top, have a button of the same name.
    window.0.get_all_by_label("In to out").max_by_key(|it| it.rect().top() as u32).unwrap().click();
    window.settle();
    let listed = window.rows(ReviewTab::ToCheck);
    assert!(listed.len() == 3 && listed.iter().all(|it| it.index == 2), "{listed:?}");
    assert!(window.shows(&format!("Filter hides {}", all.len() - 3)));

    window.chord(Modifiers::ALT | Modifiers::SHIFT, Key::N);
    assert!(window.shows("the filter hides") && window.rows(ReviewTab::Rejected).is_empty());
    window.enter("Level", "0");
    window.click("Accept all 3");
    assert_eq!((window.rows(ReviewTab::Accepted).len(), window.rows(ReviewTab::ToCheck).len()), (3, 0));
    assert_eq!(Vec::from_iter(window.session().project().verdicts.numbers()), [103]);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.rows(ReviewTab::ToCheck), listed);
}

#[test]
fn a_grid_shows_more_at_once_and_a_new_reel_begins_at_the_top() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    let list = |window: &mut TestWindow| {
        window.import_masks(&studio.path("masks"));
        window.chord(Modifiers::SHIFT, Key::R);
    };
    list(&mut window);
    let shown = |window: &TestWindow| window.app().view.selection.close_ups.len();
    let (rows, few) = (window.rows(ReviewTab::ToCheck), shown(&window));
    window.chord(Modifiers::SHIFT, Key::G);
    assert!(shown(&window) >= rows.len().min(4 * few) && rows.len() > few + 2, "{few} of {}", rows.len());
    window.click("Repair 2");
    assert_eq!(window.app().view.selection.chosen.as_ref(), rows.get(1));

    window.chord(Modifiers::SHIFT, Key::G);
    (2..rows.len()).for_each(|_| window.chord(Modifiers::SHIFT, Key::J));
    assert!(window.0.query_by_label("Repair 1").is_none());
    window.0.state_mut().apply(FileCommand::Go(Next::Open(studio.path("clean"))).into());
    window.settle();
    list(&mut window);
    assert!(window.0.query_by_label("Repair 1").is_some());
}

#[test]
fn a_loop_shows_before_and_after_by_turns_and_moves_on_with_a_verdict() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.detect();
    window.press(Key::Q);
    let (rows, mut seen) = (window.rows(ReviewTab::ToCheck), Vec::new());
    window.0.key_press_modifiers(Modifiers::SHIFT, Key::Space);
    window.until(|window| window.session().transport.laps().is_some());
    while window.session().transport.laps() < Some(3) {
        window.0.step();
        seen.push((window.session().transport.playhead(), window.app().view.display.mode));
        seen.dedup();
    }
    let lap = |mode| (0..6).map(move |index| (index, mode));
    // The first lap began while the key was still down.
    let laps =
        Vec::from_iter([ViewMode::Source, ViewMode::Restored, ViewMode::Source].into_iter().flat_map(lap));
    assert!(seen.len() > 13 && laps.ends_with(&seen[..seen.len() - 1]), "{seen:?}");

    window.0.key_press_modifiers(Modifiers::SHIFT, Key::Y);
    window.0.run_steps(3);
    assert!(window.session().transport.laps().is_some());
    window.press(Key::Space);
    assert_eq!(window.rows(ReviewTab::Accepted), rows[..1]);
    let transport = &window.session().transport;
    assert_eq!((transport.playhead(), transport.has_range()), (rows[1].index, false));
    assert_eq!(window.app().view.display.mode, ViewMode::Changes);
}

#[test]
fn what_detection_left_is_kept_with_the_project_and_taken_with_one_key() {
    let studio = dirty_studio();
    let mut frame = studio.frame("reel", 1);
    for (step, x) in (6..120).step_by(12).enumerate() {
        let speck = Rect::new(x, 12, 4, 4);
        let fainter =
            frame.working(speck).map(|&texel: &Texel| texel * (1.0 - 0.5 * 0.8_f32.powi(step as i32)));
        (0..4).for_each(|row| frame.set_working(x, speck.y + row, fainter.row(row)));
    }
    fs::write(studio.file("reel", 1), encode_png(&frame)).unwrap();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::D);
    window.set_sensitivity(0.2);
    window.detect();
    let left = window.rows(ReviewTab::Left);
    window.chord(Modifiers::COMMAND, Key::S);
    window.enter_path("Path", &studio.path("work"));
    window.chord(Modifiers::COMMAND, Key::W);
    window.click("Reopen work.ron");
    window.click("Repairs");
    window.click(&format!("Left {}", left.len()));
    window.click("Repair 1");
    let (index, rect) = (left[0].index, left[0].spot.rect());
    let is_repaired = |window: &TestWindow| {
        changed(&studio.frame("reel", index), &window.frame(Subject::Restored, index)).crop(rect).any()
    };
    assert!(!is_repaired(&window));
    window.chord(Modifiers::SHIFT, Key::Y);
    assert!(is_repaired(&window));
    assert_eq!(window.rows(ReviewTab::Left), left[1..]);
}

#[test]
fn the_preview_of_detection_shows_its_spots_though_marks_were_hidden() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.enter("Frame number", &(FIRST + DIRT[0].0 as u64).to_string());
    window.0.state_mut().view.display.overlay = Overlay::Hidden;
    window.chord(Modifiers::SHIFT, Key::D);
    assert!(window.shows("spots on this frame"));
    assert_eq!(window.app().view.display.overlay, Overlay::Outline);
}

/// Writes a project of 100,000 frames, each a link to one of a few files, with ten graded proposals.
fn million_rows(folder: &Path) -> PathBuf {
    let (size, frames) = (Size::new(200, 16), 100_000);
    link_reel(folder, size, frames);
    let spots = |number: u64| {
        let place = move |at: usize| Rect::new(20 * at + number as usize % 9, number as usize % 7, 3 + at, 5);
        (0..10).map(move |at| Patch::new(&Blob::solid(place(at)), &FlawKind::DIRT))
    };
    let (mut project, mut findings) = (Project::new(&folder.join("reel")), Findings::default());
    (0..frames).for_each(|number| project.proposals.set_list(number, spots(number).collect()));
    let (job, mut random) = (Job::from_project(&project).unwrap(), fastrand::Rng::with_seed(1));
    for number in 0..frames {
        let spots = spots(number).map(|spot| (spot, 1.0 - random.f32().powi(16))).collect();
        findings.confidence.set(number, Some(&Confidence { spots, ..job.confidence(number as usize, None) }));
    }
    let file = folder.join("million.ron");
    ProjectFile::create(&file, &Locks::default()).unwrap().save(&project, &findings).unwrap();
    file
}

impl TestWindow {
    /// Says how long a change takes to show in the lengths of the piles, and the passes meanwhile.
    fn time_listing(&mut self, what: &str, change: impl FnOnce(&mut App)) {
        let lengths =
            |window: &Self| ReviewTab::ALL.map(|pile| window.session().listing.sheet.pile(pile).len());
        let (before, began) = (lengths(self), Instant::now());
        change(self.0.state_mut());
        let mut passes = vec![began.elapsed()];
        while lengths(self) == before {
            let pass = Instant::now();
            self.0.step();
            passes.push(pass.elapsed());
            std::thread::sleep(Duration::from_millis(16).saturating_sub(pass.elapsed()));
        }
        passes.sort();
        let (median, worst) = (passes[passes.len() / 2], passes[passes.len() - 1]);
        println!(
            "{what:<20} {:.2?}; a pass {median:.1?}, at worst {worst:.1?}; {:?}",
            began.elapsed(),
            lengths(self)
        );
        self.until(|window| !window.session().listing.is_busy() && window.app().tasks.is_idle());
    }
}

#[test]
#[ignore = "a benchmark"]
fn time_a_million_rows() {
    let folder = tempfile::tempdir().unwrap();
    let (builder, file) = (Harness::builder().with_size([1440.0, 900.0]), million_rows(folder.path()));
    let mut window = TestWindow::unsettled(builder, &folder.path().join("home"), Some(file));
    window.until(|window| window.app().session.is_some());
    let act = |action| move |app: &mut App| app.apply(Command::Do(Action::Review(action)));
    window.time_listing("the first list", |app| {
        app.apply(ShotCommand::Search(false).into());
        app.session.as_mut().unwrap().repairs.follows_edits = false;
        app.view.open(Panel::Repairs);
    });
    act(ReviewAction::Grid)(window.0.state_mut());
    act(ReviewAction::NextRepair)(window.0.state_mut());
    window.time_listing("a rejection", act(ReviewAction::Decide(Decision::Reject, VerdictScope::Repair)));
    window.time_listing("a filter", |app| app.view.selection.filter.sizes = 8..=10);
    window.time_listing("no filter", |app| app.view.selection.filter = Default::default());
    window.time_listing("accepting from 80%", act(ReviewAction::AcceptSure));
    window.time_listing("undoing that", |app| {
        app.apply(Command::Do(crate::app::action::EditAction::Undo.into()))
    });
    println!("peak memory {:.0} MB", megabytes("VmHWM"));
}

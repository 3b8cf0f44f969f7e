//! Two windows on one project, and files that change under a window.

use super::*;
use project::Project;

/// A window on `reel.ron`, which has one stroke.
fn saved(studio: &DemoStudio) -> TestWindow {
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    window.chord(Modifiers::COMMAND, Key::S);
    window.press(Key::Enter);
    window
}

fn marks_in(studio: &DemoStudio, name: &str) -> u64 {
    Project::load(&studio.path(name)).unwrap().marks.next_id()
}

#[test]
fn a_second_window_is_told_and_can_only_work_on_a_copy() {
    let studio = DemoStudio::new();
    let mut first = saved(&studio);
    let mut second = studio.window(Some("reel.ron"));
    assert!(second.shows("is open in another window") && second.app().session.is_none());
    second.click("Open a copy");
    for x in [60.0, 80.0] {
        second.drag(&[(x, 20.0), (x, 50.0)]);
    }
    first.drag(&[(5.0, 60.0), (120.0, 65.0)]);
    second.chord(Modifiers::COMMAND, Key::S);
    second.enter_path("Path", &studio.path("reel.ron"));
    second.press(Key::Enter);
    assert!(second.shows("open in another window") && marks_in(&studio, "reel.ron") == 1);

    // Both are killed, and each one's work comes back.
    let painted = [&first, &second].map(|window| window.mask(0));
    drop((first, second));
    let mut again = [(); 2].map(|()| studio.window(Some("reel.ron")));
    again[1].click("Open a copy");
    for (window, painted) in again.iter_mut().zip(painted) {
        window.click("Recover");
        assert_eq!(window.mask(0), painted);
    }
}

#[test]
fn a_window_may_open_its_own_project_again() {
    let studio = DemoStudio::new();
    let mut window = saved(&studio);
    window.chord(Modifiers::COMMAND, Key::L);
    window.enter_path("Path", &studio.path("reel.ron"));
    assert!(window.app().dialog.is_none() && window.session().document.file.is_some());
}

#[test]
fn a_save_asks_before_it_replaces_a_file_that_changed_on_disk() {
    let studio = DemoStudio::new();
    let mut window = saved(&studio);
    let theirs = fs::read_to_string(studio.path("reel.ron")).unwrap() + "// edited by hand\n";
    fs::write(studio.path("reel.ron"), &theirs).unwrap();
    window.drag(&[(60.0, 20.0), (70.0, 50.0)]);
    window.chord(Modifiers::COMMAND, Key::S);
    assert!(window.shows("has changed on disk") && marks_in(&studio, "reel.ron") == 1);
    window.click("Replace it");
    assert_eq!(marks_in(&studio, "reel.ron"), 2);
    assert_eq!(fs::read_to_string(studio.path("reel.ron.bak")).unwrap(), theirs);
}

#[test]
fn work_that_the_first_release_left_unsaved_is_offered_back() {
    let studio = DemoStudio::new();
    let file = Home::at(studio.path("home")).recovery_file(&studio.file("reel", 0));
    fs::create_dir_all(file.with_file_name("")).unwrap();
    let work = r#"marks: [(frames: (101, 101), effect: Paint, shape: Box((1.0, 1.0), (5.0, 5.0)))],
        proposals: {101: ["20 20 2: 0 2 0 2"]}"#;
    let text =
        format!("(reelmend_project: 1, source: \"../../reel\", size: (width: 128, height: 72), {work})");
    fs::write(&file, text).unwrap();
    for _ in ["from the old file", "from the journal that took its place"] {
        let mut window = studio.window(Some("reel"));
        window.click("Recover");
        assert_eq!(window.mask(0).count(), 16 + 4);
        assert!(!file.exists());
    }
}

#[test]
fn a_reopened_project_lists_its_repairs_without_solving_them() {
    let reel = Demo { size: SIZE, frames: 70, dirt: 0.0, ..Demo::default() }.reel();
    let studio = DemoStudio::of((0..70).map(|index| reel.frame(index)));
    let mut window = saved(&studio);
    window.click("Repairs");
    let listed = |window: &TestWindow| window.pile(None).iter().map(|it| it.confidence).collect();
    let before: Vec<_> = listed(&window);
    // The stroke lies further back than live repair goes.
    window.press(Key::End);
    window.chord(Modifiers::COMMAND, Key::W);
    window.click("Reopen reel.ron");
    window.click("Repairs");
    assert_eq!((window.standing(0), window.session().listing.sheet.unsolved.len()), (Standing::Waiting, 0));
    assert!(before.len() == 1 && listed(&window) == before);
}

#[test]
fn unsaved_work_is_offered_after_relinking_from_another_project() {
    let studio = DemoStudio::new();
    let mut window = saved(&studio);
    window.drag(&[(60.0, 20.0), (70.0, 50.0)]);
    let painted = window.mask(0);
    drop(window);
    fs::rename(studio.path("reel"), studio.path("moved")).unwrap();
    let mut window = studio.window(Some("clean"));
    window.chord(Modifiers::COMMAND, Key::L);
    window.enter_path("Path", &studio.path("reel.ron"));
    window.click("Relink…");
    window.enter_path("Path", &studio.file("moved", 0));
    window.click("Recover");
    assert_eq!(window.mask(0), painted);
}

#[test]
fn a_file_that_is_replaced_under_the_window_is_read_again_and_asked_about() {
    let studio = DemoStudio::new();
    let mut window = saved(&studio);
    fs::copy(studio.file("reel", 3), studio.file("reel", 0)).unwrap();
    window.until(|window| window.shows("Keep the work on the new frames?"));
    window.click("Cancel");
    assert_eq!(*window.frame(Subject::Source, 0), studio.frame("reel", 3));
    let export = |project: &Project| {
        let job = job::Job::from_project(project).unwrap();
        job::Export::new(&job, studio.path("out"), job::Product::Masks).check(&job)
    };
    assert!(export(window.session().project()).is_err());

    drop(window);
    let mut window = studio.window(Some("reel.ron"));
    window.click("Keep it");
    assert!(
        !window.shows("Keep the work") && export(&Project::load(&studio.path("reel.ron")).unwrap()).is_ok()
    );
}

#[test]
fn marks_made_by_hand_follow_a_renumbering() {
    let studio = DemoStudio::new();
    let window = saved(&studio);
    let (painted, length) = (window.mask(0), window.session().reel.len());
    let first = window.session().reel.number(0);
    drop(window);
    (0..length)
        .rev()
        .for_each(|index| fs::rename(studio.file("reel", index), studio.file("reel", index + 2)).unwrap());
    let mut window = studio.window(Some("reel.ron"));
    let frames = vec![project::SearchedFrame { number: first + 1, ..Default::default() }];
    let size = Some(window.session().reel.size());
    project::SearchBatch { frames, size, ..Default::default() }.leave_for(&studio.path("reel.ron")).unwrap();
    window.click("Follow them");
    assert!(window.mask(0) == painted && !window.session().document.is_unsaved());
    assert_eq!(window.session().transport.range(), 0..length);
    assert!(!studio.path("reel.ron.found").exists());
    assert_eq!(Vec::from_iter(window.session().findings()().searched.numbers()), [first + 3]);
    drop(window);
    let window = studio.window(Some("reel.ron"));
    assert!(window.mask(0) == painted && !window.shows("Follow"));
}

#[test]
fn dropped_frames_of_a_video_are_rebuilt_and_undo_counts_the_frames_again() {
    let studio = DemoStudio::new();
    let lose = "-vf select=not(eq(n\\,1)) -fps_mode passthrough -c:v ffv1 in.mkv";
    let made = std::process::Command::new("ffmpeg")
        .args(format!("-v error -pattern_type glob -i reel/*.png {lose}").split(' '))
        .current_dir(studio.path(""))
        .status();
    assert!(made.unwrap().success());
    let mut window = studio.window(Some("in.mkv"));
    window.press(Key::ArrowRight);
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    let (painted, length) = (window.mask(1), window.session().reel.len());
    window.chord(Modifiers::SHIFT, Key::U);
    assert!(window.session().reel.len() == length + 1 && window.mask(2) == painted);
    assert!(window.session().repairs.snapshot.is_lost(1) && window.standing(1) == Standing::Done);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert!(window.session().reel.len() == length && window.mask(1) == painted);
}

//! Shots, their own settings, and whole-frame operations.

use super::*;
use crate::app::action::ShotAction;
use crate::app::command::Command;
use job::{Export, Job, Product};
use project::Loaded;
use raster::{Layout, Samples};
use solve::Effort;

/// Three shots, which begin at 0, 4 and 300: beyond what is near the playhead.
fn with_three_shots() -> DemoStudio {
    let (studio, size) = (DemoStudio::of([].into_iter()), Size::new(48, 36));
    fs::create_dir(studio.path("reel")).unwrap();
    for index in 0..304 {
        let (across, down) =
            [(0.4, 0.3), (0.15, 0.9), (0.8, 0.1)][usize::from(index >= 4) + usize::from(index >= 300)];
        let wave = |at: usize| ((at % 48 + index) as f32 * across).sin() + ((at / 48) as f32 * down).cos();
        let samples =
            (0..size.area()).map(|at| (120.0 + (index % 3 * 5) as f32 + 40.0 * wave(at)) as u8).collect();
        fs::write(
            studio.file("reel", index),
            encode_png(&Frame::new(size, Layout::Grey, Samples::U8(samples))),
        )
        .unwrap();
    }
    studio
}

impl TestWindow {
    pub(super) fn shots(&self) -> Vec<usize> {
        let list = &self.session().shots.list;
        (0..list.len()).map(|position| list.frames(position).start).collect()
    }

    fn efforts(&self) -> [Effort; 3] {
        [0, 4, 300].map(|index| self.session().project().settings_at(FIRST + index).effort)
    }
}

#[test]
fn cuts_are_found_all_through_the_reel_and_kept_with_the_users_place() {
    let studio = with_three_shots();
    let mut window = studio.window(Some("reel"));
    assert_eq!(window.shots(), [0, 4, 300]);
    for (key, playhead) in [(Key::ArrowRight, 4), (Key::ArrowRight, 300), (Key::ArrowLeft, 4)] {
        window.chord(Modifiers::COMMAND, key);
        assert_eq!(window.session().transport.playhead(), playhead);
    }
    window.click("Shots");
    window.enter("Note on Shot 2", "Splice at the end");
    window.click("Shot 2 is done");
    assert!(window.shows("3 shots, 1 done"));
    window.chord(Modifiers::COMMAND, Key::S);
    window.press(Key::Enter);

    // Moving about is no edit, and is kept all the same.
    window.chord(Modifiers::SHIFT, Key::X);
    window.press(Key::ArrowRight);
    window.chord(Modifiers::COMMAND, Key::W);
    let Loaded { project, findings, .. } = Loaded::from(&studio.path("reel.ron")).unwrap();
    assert!(findings.cuts.starts.into_iter().eq([4, 300]));
    let shot = project.shots.at(FIRST + 299).unwrap();
    assert_eq!((shot.frames.0, &*shot.note, shot.done), (FIRST + 4, "Splice at the end", true));
    window.click("Reopen reel.ron");
    let transport = &window.session().transport;
    assert_eq!((transport.playhead(), transport.range()), (5, 4..300));
}

#[test]
fn settings_go_to_this_shot_the_chosen_shots_or_the_reel() {
    let studio = with_three_shots();
    let mut window = studio.window(Some("reel"));
    window.click("This shot");
    window.chord(Modifiers::COMMAND, Key::Num1);
    assert_eq!(window.efforts(), [Effort::Quick, Effort::Normal, Effort::Normal]);
    window.click("Reel");
    window.chord(Modifiers::COMMAND, Key::Num3);
    assert_eq!(window.efforts(), [Effort::Quick, Effort::Thorough, Effort::Thorough]);
    assert!(window.shows("This shot keeps its own"));
    window.click("Use the reel's");
    assert_eq!(window.efforts(), [Effort::Thorough; 3]);

    window.click("Shots");
    for (name, held) in [("Go to Shot 1", Modifiers::NONE), ("Go to Shot 3", Modifiers::COMMAND)] {
        let thumbnail = window.0.get_by_label(name).rect().left_center() + egui::vec2(20.0, 0.0);
        window.0.hover_at(thumbnail);
        for pressed in [true, false] {
            let click = Event::PointerButton {
                pos: thumbnail,
                button: PointerButton::Primary,
                pressed,
                modifiers: held,
            };
            window.0.event_modifiers(click, held);
        }
        window.settle();
    }
    window.click("Tune");
    window.click("2 chosen");
    window.chord(Modifiers::COMMAND, Key::Num2);
    assert_eq!(window.efforts(), [Effort::Normal, Effort::Thorough, Effort::Normal]);

    // Joined to the shot before, the last one takes its settings.
    window.chord(Modifiers::SHIFT, Key::C);
    assert_eq!((window.shots(), window.efforts()[2]), (vec![0, 4], Effort::Thorough));
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!((window.shots(), window.efforts()[2]), (vec![0, 4, 300], Effort::Normal));
}

#[test]
fn a_line_in_the_list_gives_an_operation_its_switch_and_its_preview() {
    let studio = with_three_shots();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::COMMAND, Key::ArrowRight);
    window.drag(&[(10.0, 10.0), (14.0, 12.0)]);
    window.click("This shot");
    window.click("Whole frames");
    window.click("Deflicker");
    let job = Job::from_project(window.session().project()).unwrap();
    let export = Export { frames: 2..7, ..Export::new(&job, studio.path("out"), Product::Frames(None)) };
    export.run(&job, &()).unwrap();
    for (index, changes) in [(2, false), (4, true), (6, true)] {
        let shown = window.frame(Subject::Restored, index);
        assert!(*shown == studio.frame("out", index), "{index}");
        assert_eq!(*shown != studio.frame("reel", index), changes, "{index}");
    }
}

#[test]
fn a_shot_whose_end_is_not_known_cannot_be_signed_off() {
    let studio = with_three_shots();
    let mut window = studio.window(Some("reel"));
    let app = window.0.state_mut();
    app.session.as_mut().unwrap().shots.found.searched.pop_last();
    for action in [ShotAction::ToggleDone, ShotAction::Next, ShotAction::ToggleDone] {
        app.apply(Command::Do(action.into()));
    }
    let done: Vec<_> = window.session().project().shots.iter().map(|shot| shot.frames).collect();
    assert_eq!(done, [(FIRST, FIRST + 3)], "the second shot's last frames are not searched yet");
}

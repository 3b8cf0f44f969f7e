//! Sound, cut lists, and the lists that the window writes.

use super::*;
use media::Reel;

/// Silence for two frames, and then a tone for twenty-two.
fn write_sound(path: &Path) {
    let mut ffmpeg = std::process::Command::new("ffmpeg");
    let tone = "aevalsrc=gte(t\\,1/12)*0.25*sin(6000*t):s=48000:d=1";
    assert!(ffmpeg.args(["-v", "error", "-f", "lavfi", "-i", tone]).arg(path).status().unwrap().success());
}

fn with_sound() -> (DemoStudio, TestWindow) {
    let studio = DemoStudio::new();
    write_sound(&studio.path("track.WAV"));
    let mut window = studio.window(Some("reel"));
    assert!(!window.session().reel.has_sound());
    window.drop_file(studio.path("track.WAV"));
    (studio, window)
}

impl TestWindow {
    /// Whether each frame has any sound, by the waveform.
    fn loud_frames(&self) -> Vec<bool> {
        let waveform = self.session().sound.waveform.clone().unwrap().unwrap();
        let times = self.session().reel.sound_times(0..6).into_iter();
        times.map(|time| waveform.peak(time + 0.01, time + 0.03) > Some(0.4)).collect()
    }
}

#[test]
fn a_dropped_sound_is_drawn_nudged_saved_exported_and_undone() {
    let (studio, mut window) = with_sound();
    assert_eq!(window.loud_frames(), [false, false, true, true, true, true]);
    (0..2).for_each(|_| window.chord(Modifiers::ALT, Key::L));
    window.chord(Modifiers::COMMAND, Key::Z);
    assert!(window.shows("track.WAV, 1 frame later"));
    assert_eq!(window.loud_frames(), [false, false, false, true, true, true]);
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Format");
    window.click("FFV1 video, lossless (.mkv)");
    window.click("Export 6 frames");
    let delivered =
        media::Waveform::of(&Reel::open(&studio.path("reel-restored.mkv")).unwrap(), &|| false).unwrap();
    assert!(delivered.peak(0.0, 0.115) == Some(0.0) && delivered.peak(0.13, 0.14) > Some(0.4));
    window.chord(Modifiers::COMMAND, Key::S);
    window.enter_path("Path", &studio.path("reel.ron"));
    drop(window);
    assert!(studio.window(Some("reel.ron")).shows("track.WAV, 1 frame later"));

    fs::write(studio.path("track.WAV"), "damaged").unwrap();
    let mut window = studio.window(Some("reel.ron"));
    assert!(window.shows("this is not a file of sound"));
    window.chord(Modifiers::ALT | Modifiers::SHIFT, Key::S);
    assert!(!window.session().reel.has_sound());
}

#[test]
fn the_picture_never_runs_ahead_of_the_sound_and_plays_as_ever_with_no_device() {
    let (_studio, mut window) = with_sound();
    // The harness's clock is much faster than the sound's.
    window.0.key_press(Key::Space);
    let heard = std::cell::Cell::new(None);
    window.until(|window| {
        let (frame, position) = (window.session().transport.playhead(), window.session().sound.position());
        assert!(position.is_none_or(|second| second * 24.0 > frame as f64 - 1.5), "{position:?} at {frame}");
        heard.set(heard.get().or(position.filter(|_| frame > 2)));
        heard.get().is_some()
    });
    window.press(Key::K);
    assert_eq!(window.session().sound.position(), None);

    window.press(Key::Home);
    window.0.state_mut().session.as_mut().unwrap().sound.driver = Some("no such driver");
    window.0.key_press(Key::Space);
    window.until(|window| window.session().transport.playhead() == 5);
    assert!(window.session().sound.position().is_none() && window.app().notices.0.is_empty());
}

#[test]
fn a_dropped_cut_list_makes_the_shots_and_the_window_writes_them_and_the_repairs() {
    let studio = DemoStudio::new();
    let list = "001 ax v c 00:00:00:00 00:00:00:04 01:00:00:00 01:00:00:04\r";
    fs::write(studio.path("cuts.EDL"), list).unwrap();
    fs::write(studio.path("bad.edl"), format!("{list}002 ax v c")).unwrap();
    let mut window = studio.window(Some("reel"));
    window.drop_file(studio.path("bad.edl"));
    assert!(window.shows("bad.edl: line 2") && window.session().shots.list.len() == 1);
    window.drop_file(studio.path("cuts.EDL"));
    assert_eq!(window.session().shots.list.frames(1), 4..6);
    window.drag(&[(20.0, 20.0), (30.0, 24.0)]);
    let both = Modifiers::ALT | Modifiers::SHIFT;
    for (modifiers, key, name, words) in [
        (Modifiers::ALT, Key::W, "shots.edl", "002  AX       V     C        00:00:00:04 00:00:00:06"),
        (both, Key::M, "check.edl", "* LOC: 00:00:00:00"),
        (both, Key::C, "check.csv", "00:00:00:00,101,101,1,marked"),
    ] {
        window.chord(modifiers, key);
        window.enter_path("Path", &studio.path(name));
        assert!(fs::read_to_string(studio.path(name)).unwrap().contains(words), "{name}");
    }
    (0..2).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert_eq!(window.session().shots.list.len(), 1);
}

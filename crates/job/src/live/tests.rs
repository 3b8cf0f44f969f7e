use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::*;
use crate::{Job, JobError, MaskSource};
use media::{Reel, encode_png};
use project::{Effect, Mark, Project, Shape};
use raster::{Frame, Layout, Marking, Samples, Size};
use store::Store;

/// A worker on a small drifting pattern, long enough for several windows.
struct Rig {
    _folder: tempfile::TempDir,
    reel: Reel,
    project: Project,
    store: Store,
    live: Live,
    news: mpsc::Receiver<()>,
}

impl Rig {
    fn new() -> Self {
        let (folder, size) = (tempfile::tempdir().unwrap(), Size::new(40, 32));
        for index in 0..100 {
            let wave = |at: usize| ((at % 40 + index) as f32 * 0.4).sin() + ((at / 40) as f32 * 0.3).cos();
            let samples = (0..size.area()).map(|at| (128.0 + 50.0 * wave(at)) as u8).collect();
            let png = encode_png(&Frame::new(size, Layout::Grey, Samples::U8(samples)));
            std::fs::write(folder.path().join(format!("{index:03}.png")), png).unwrap();
        }
        let (sender, news) = mpsc::channel();
        let live = Live::start(move || sender.send(()).unwrap_or_default());
        let (reel, project) = (Reel::open(folder.path()).unwrap(), Project::new(folder.path()));
        Self { _folder: folder, reel, project, store: Store::new(1 << 30), live, news }
    }

    fn paint(&mut self, number: u64, x: f32) {
        let shape = Shape::Box((x, 10.0), (x + 5.0, 15.0));
        self.project.marks.push(Mark::new((number, number), Effect::Paint, shape));
    }

    fn job(&self) -> LiveJob {
        LiveJob::new(&Arc::new(Snapshot::new(&self.project, self.reel.clone(), self.store.clone())))
    }

    fn solve(&self, live: &LiveJob, playhead: usize) {
        let goals = vec![Goal { live: live.clone(), frames: 0..100 }];
        self.live.request(Request { playhead, resting: true, goals, inspect: Some(live.clone()) });
        while !self.live.is_settled() {
            self.news.recv_timeout(Duration::from_secs(120)).expect("the worker has stalled");
        }
    }

    fn id(&self, live: &LiveJob, index: usize) -> u64 {
        let FrameState { standing, solved } = self.live.state(live, index);
        assert_eq!(standing, Standing::Done, "frame {index}");
        solved.unwrap().receipt.serial
    }
}

#[test]
fn an_edit_solves_again_only_what_it_affects_and_the_playhead_first() {
    let mut rig = Rig::new();
    [2, 20, 90].into_iter().for_each(|number| rig.paint(number, 10.0));
    let first = rig.job();
    rig.solve(&first, 90);
    let before = [2, 20, 90].map(|index| rig.id(&first, index));
    assert!(before[2] < before[1] && before[1] < before[0]);

    rig.paint(3, 20.0);
    let second = rig.job();
    let standings = [2, 3, 4, 90].map(|index| rig.live.state(&second, index).standing);
    assert_eq!(standings, [Standing::Stale, Standing::Waiting, Standing::Clean, Standing::Done]);
    rig.solve(&second, 3);
    assert_ne!(rig.id(&second, 2), before[0]);
    assert_eq!([rig.id(&second, 20), rig.id(&second, 90)], before[1..]);
}

#[test]
fn a_shots_settings_or_a_cut_leave_distant_repairs_standing() {
    let mut rig = Rig::new();
    [2, 90].into_iter().for_each(|number| rig.paint(number, 10.0));
    rig.solve(&rig.job(), 2);
    let standings = |rig: &Rig| [2, 90].map(|index| rig.live.state(&rig.job(), index).standing);
    let settings = Settings { grain: 0.5, ..rig.project.settings };
    rig.project.shots.edit((80, 99), |shot| shot.settings = Some(settings));
    assert_eq!(standings(&rig), [Standing::Done, Standing::Stale]);
    rig.project.shots = Default::default();
    rig.project.cuts.insert(3, true);
    assert_eq!(standings(&rig), [Standing::Stale, Standing::Done]);
}

#[test]
fn stale_work_is_dropped_and_distant_work_is_not() {
    let mut rig = Rig::new();
    rig.paint(2, 10.0);
    let live = rig.job();
    let task = LiveTask { kind: TaskKind::Solve, frames: live.window_of(2), live };
    let drops = |rig: &Rig, playhead| {
        let goals = vec![Goal { live: rig.job(), frames: 0..100 }];
        let request = Request { playhead, resting: true, goals, inspect: None };
        Board { request, ..Board::default() }.should_drop(&task)
    };
    rig.paint(90, 10.0);
    assert!(!drops(&rig, 2));
    assert!(drops(&rig, 90), "the frame on show comes first");
    let marks = rig.project.marks.clone();
    rig.paint(3, 10.0);
    assert!(drops(&rig, 2));
    rig.project.marks = marks;
    rig.project.settings.energy.lambda4 *= 2.0;
    assert!(drops(&rig, 2));
}

#[test]
fn levels_run_from_coarse_to_fine_for_any_frame_looked_at() {
    let mut rig = Rig::new();
    rig.project.settings.levels = Some(2);
    [5, 6].into_iter().for_each(|number| rig.paint(number, 10.0));
    let live = rig.job();
    for index in [5, 6] {
        rig.solve(&live, index);
        let trace = rig.live.trace(&live, index).unwrap();
        assert_eq!(trace.levels().iter().map(|level| level.index).collect::<Vec<_>>(), [1, 0]);
        assert!(!trace.stale && trace.levels()[0].picture.is_some());
    }
    rig.solve(&live, 50);
    let motion = rig.live.trace(&live, 50).unwrap().levels()[0].motion.clone().unwrap();
    assert!((motion[(20, 16)][0] + 1.0).abs() < 0.3, "the pattern drifts a pixel to the left");
}

#[test]
fn a_repair_that_made_room_comes_back_when_it_is_looked_at() {
    let mut rig = Rig { store: Store::new(0), ..Rig::new() };
    [2, 90].into_iter().for_each(|number| rig.paint(number, 10.0));
    let live = rig.job();
    rig.solve(&live, 2);
    assert_eq!([2, 90].map(|at| rig.live.state(&live, at).standing), [Standing::Done, Standing::Evicted]);
    rig.solve(&live, 90);
    assert_eq!(rig.live.state(&live, 90).standing, Standing::Done);
}

#[test]
fn a_panic_is_reported_and_the_worker_carries_on() {
    struct Faulty;
    impl MaskSource for Faulty {
        fn marking(&self, _: usize, _: &Job) -> Result<Option<Marking>, JobError> {
            panic!("a planted fault")
        }
    }
    let mut rig = Rig::new();
    rig.paint(2, 10.0);
    let (sound, mut faulty) = (rig.job(), rig.job());
    faulty.job = Arc::new(Job { masks: Some(Arc::new(Faulty)), ..Job::clone(&sound.job) });
    rig.solve(&faulty, 2);
    assert_eq!(rig.live.state(&faulty, 2).standing, Standing::Failed);
    assert!(rig.live.take_errors()[0].contains("a planted fault"));
    rig.live.request(Request::default());
    rig.live.retry();
    rig.solve(&sound, 2);
    assert_eq!(rig.live.state(&sound, 2).standing, Standing::Done);
}

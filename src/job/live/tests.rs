use std::sync::{Arc, mpsc};
use std::time::Duration;

use super::*;
use crate::job::{Job, JobError, MaskSource};
use crate::media::{Reel, encode_png};
use crate::project::{Effect, Mark, Project, Shape};
use crate::raster::{Frame, Layout, Mask, Samples, Size};

/// A worker on a small drifting pattern, long enough for several windows.
struct Rig {
    _folder: tempfile::TempDir,
    reel: Reel,
    project: Project,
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
        Self { _folder: folder, reel, project, live, news }
    }

    fn paint(&mut self, number: u64, x: f32) {
        let shape = Shape::Box((x, 10.0), (x + 5.0, 15.0));
        self.project.marks.push(Arc::new(Mark { frames: (number, number), effect: Effect::Paint, shape }));
    }

    fn take(&self) -> Take {
        Take::new(&Arc::new(Edition::new(&self.project, self.reel.clone(), None)), self.project.settings)
    }

    fn solve(&self, take: &Take, playhead: usize) {
        let goals = vec![Goal { take: take.clone(), frames: 0..100 }];
        self.live.request(Request { playhead, resting: true, goals, inspect: Some(take.clone()) });
        while !self.live.is_settled() {
            self.news.recv_timeout(Duration::from_secs(120)).expect("the worker has stalled");
        }
    }

    fn id(&self, take: &Take, index: usize) -> u64 {
        let State { standing, solved } = self.live.state(take, index);
        assert_eq!(standing, Standing::Done, "frame {index}");
        solved.unwrap().id
    }
}

#[test]
fn an_edit_solves_again_only_what_it_affects_and_the_playhead_first() {
    let mut rig = Rig::new();
    [2, 20, 90].into_iter().for_each(|number| rig.paint(number, 10.0));
    let first = rig.take();
    rig.solve(&first, 90);
    let before = [2, 20, 90].map(|index| rig.id(&first, index));
    assert!(before[2] < before[1] && before[1] < before[0]);

    rig.paint(3, 20.0);
    let second = rig.take();
    let standings = [2, 3, 4, 90].map(|index| rig.live.state(&second, index).standing);
    assert_eq!(standings, [Standing::Stale, Standing::Waiting, Standing::Clean, Standing::Done]);
    rig.solve(&second, 3);
    assert_ne!(rig.id(&second, 2), before[0]);
    assert_eq!([rig.id(&second, 20), rig.id(&second, 90)], before[1..]);
}

#[test]
fn stale_work_is_dropped_and_distant_work_is_not() {
    let mut rig = Rig::new();
    rig.paint(2, 10.0);
    let take = rig.take();
    let task = Task { kind: Kind::Solve, frames: take.window_of(2), take };
    let drops = |rig: &Rig, playhead| {
        let goals = vec![Goal { take: rig.take(), frames: 0..100 }];
        let request = Request { playhead, resting: true, goals, inspect: None };
        Board { request, ..Board::default() }.should_drop(&task)
    };
    rig.paint(90, 10.0);
    assert!(!drops(&rig, 2));
    assert!(drops(&rig, 90), "the frame on show comes first");
    rig.paint(3, 10.0);
    assert!(drops(&rig, 2));
    rig.project.marks.pop();
    rig.project.settings.energy.lambda4 *= 2.0;
    assert!(drops(&rig, 2));
}

#[test]
fn levels_run_from_coarse_to_fine_for_any_frame_looked_at() {
    let mut rig = Rig::new();
    rig.project.settings.levels = Some(2);
    [5, 6].into_iter().for_each(|number| rig.paint(number, 10.0));
    let take = rig.take();
    for index in [5, 6] {
        rig.solve(&take, index);
        let trace = rig.live.trace(&take, index).unwrap();
        assert_eq!(trace.levels.iter().map(|level| level.index).collect::<Vec<_>>(), [1, 0]);
        assert!(!trace.stale && trace.levels[0].picture.is_some());
    }
    rig.solve(&take, 50);
    let motion = rig.live.trace(&take, 50).unwrap().levels[0].motion.clone().unwrap();
    assert!((motion[(20, 16)][0] + 1.0).abs() < 0.3, "the pattern drifts a pixel to the left");
}

#[test]
fn a_repair_that_made_room_comes_back_when_it_is_looked_at() {
    let mut rig = Rig::new();
    [2, 90].into_iter().for_each(|number| rig.paint(number, 10.0));
    let take = rig.take();
    rig.solve(&take, 2);
    rig.live.0.lock().results.trim_to(0, &take.window_of(2), &[take.id()]);
    assert_eq!([2, 90].map(|at| rig.live.state(&take, at).standing), [Standing::Done, Standing::Shelved]);
    rig.solve(&take, 90);
    assert_eq!(rig.live.state(&take, 90).standing, Standing::Done);
}

#[test]
fn a_panic_is_reported_and_the_worker_carries_on() {
    struct Faulty;
    impl MaskSource for Faulty {
        fn mask(&self, _index: usize) -> Result<Option<Mask>, JobError> {
            panic!("a planted fault")
        }
    }
    let mut rig = Rig::new();
    rig.paint(2, 10.0);
    let (sound, mut faulty) = (rig.take(), rig.take());
    faulty.job = Arc::new(Job { masks: Some(Arc::new(Faulty)), ..Job::clone(&sound.job) });
    rig.solve(&faulty, 2);
    assert_eq!(rig.live.state(&faulty, 2).standing, Standing::Failed);
    assert!(rig.live.take_errors()[0].contains("a planted fault"));
    rig.live.request(Request::default());
    rig.live.retry();
    rig.solve(&sound, 2);
    assert_eq!(rig.live.state(&sound, 2).standing, Standing::Done);
}

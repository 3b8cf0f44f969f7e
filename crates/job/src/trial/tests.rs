use std::fs;
use std::sync::atomic::{AtomicBool, Ordering};

use fastrand::Rng;
use tempfile::TempDir;

use super::patches::{Room, patches_of};
use super::*;
use crate::chain;
use demo::{Demo, DemoFrame};
use energy::{Energy, Mode};
use media::{MaskOptions, encode_mask, encode_png};
use raster::metrics::Comparison;
use raster::{Blob, Frame, Layout, Mask, Samples, Size};
use solve::SolverPreset;

fn job_of(frames: impl Iterator<Item = (Frame, Mask)>) -> (TempDir, Job) {
    let folder = TempDir::new().unwrap();
    let [scan, masks] = ["scan", "masks"].map(|name| folder.path().join(name));
    [&scan, &masks].into_iter().for_each(|path| fs::create_dir(path).unwrap());
    for (index, (frame, mask)) in frames.enumerate() {
        fs::write(scan.join(format!("{index:03}.png")), encode_png(&frame)).unwrap();
        fs::write(masks.join(format!("{index:03}.png")), encode_mask(&mask)).unwrap();
    }
    let mut job = Job::open(&scan).unwrap();
    job.read_masks(Some(&masks), MaskOptions::default()).unwrap();
    (folder, job)
}

fn demo() -> (TempDir, Job, Vec<DemoFrame>) {
    let reel = Demo { size: Size::new(128, 72), frames: 6, ..Demo::default() }.reel();
    let frames: Vec<_> = (0..6).map(|index| reel.frame(index)).collect();
    let (folder, job) = job_of(frames.iter().map(|it| (it.damaged.clone(), it.mask.clone())));
    (folder, job, frames)
}

/// Drifting waves, white where they are damaged.
fn waves(size: Size, length: usize, damage: impl Fn(usize) -> Option<Rect>) -> (TempDir, Job) {
    job_of((0..length).map(|index| {
        let mask = Mask::from_fn(size, |x, y| damage(index).is_some_and(|rect| rect.contains(x, y)));
        let value = |(at, &is_damaged): (usize, &bool)| {
            let (x, y) = ((at % size.width + index) as f32, (at / size.width) as f32);
            if is_damaged {
                255
            } else {
                (120.0 + 40.0 * ((0.3 * x).sin() + (0.2 * y + 0.05 * x).cos())) as u8
            }
        };
        let samples = mask.values().iter().enumerate().map(value).collect();
        (Frame::new(size, Layout::Grey, Samples::U8(samples)), mask)
    }))
}

fn with_lambda2(lambda2: f32) -> Settings {
    let usual = Settings::default();
    Settings { energy: Energy { lambda2, ..usual.energy }, grain: 0.0, ..usual }
}

fn true_score(job: &Job, frames: &[DemoFrame], settings: Settings) -> f64 {
    let mut job = job.clone();
    job.recipes.settings.reel = settings;
    let clip = chain::chain(&job, 0);
    let compare = |(index, truth): (usize, &DemoFrame)| {
        let restored = clip.render(index, &()).unwrap().frame(&job, index).unwrap();
        Comparison::new(&restored, &truth.clean, Some(&truth.mask))
    };
    frames.iter().enumerate().map(compare).sum::<Comparison>().masked.psnr().unwrap()
}

fn quick(job: &Job, versions: &[Settings]) -> Result<TrialVerdict, JobError> {
    judge_on(&mut Scenes::new(job, 0..job.reel.len(), versions, &())?, 0, versions, 0.0)
}

#[test]
fn the_ranking_is_that_of_the_truth() {
    let (_folder, job, frames) = demo();
    let versions = [1000.0, 0.5, 30.0].map(with_lambda2);
    let verdict = judge(&job, 0..6, &versions, &()).unwrap();
    let truth = versions.map(|settings| true_score(&job, &frames, settings));
    assert!(verdict.ranking().is_sorted_by(|&a, &b| truth[a] > truth[b]), "{truth:?}");
    assert!(verdict.lead(1, 0).is_real() && verdict.has_damage);
    let places = verdict.places(1, 0);
    assert!(places.len() == PLACES && places.is_sorted_by(|a, b| a.difference >= b.difference));
    assert!(places.iter().all(|it| frames[it.index].mask.blobs().iter().any(|blob| blob.rect == it.rect)));
}

#[test]
fn versions_that_repair_alike_do_not_really_differ_and_grain_does_not_count() {
    let (_folder, job, _) = demo();
    let versions = [with_lambda2(0.5), with_lambda2(0.51), Settings::default()];
    let verdict = quick(&job, &versions).unwrap();
    assert_eq!((verdict.lead(0, 1).gap(), verdict.rounds), (Gap::Slight, 1));
    assert!(verdict.lead(0, 1).at_stake > 0.0 && verdict.lead(0, 2).at_stake == 0.0);
    assert!(verdict.scores[0] == verdict.scores[2] && verdict.places(0, 2).is_empty());
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    assert_eq!(alone.install(|| quick(&job, &versions).unwrap()), verdict);
}

#[test]
fn an_open_question_gets_more_rounds_and_no_two_versions_that_truly_differ_are_called_equal() {
    let (_folder, job, frames) = demo();
    let usual = with_lambda2(0.5);
    let changes =
        [Family::E3, Family::Sweep(EnergyParameter::Lambda4), Family::Sweep(EnergyParameter::Lambda2)];
    let (truth, mut most_rounds) = (true_score(&job, &frames, usual), 0);
    for other in changes.into_iter().flat_map(Family::variants).map(|variant| variant.of(usual)) {
        let verdict = quick(&job, &[usual, other]).unwrap();
        let (lead, gap) = (verdict.lead(0, 1), truth - true_score(&job, &frames, other));
        assert!(lead.gap() != Gap::Slight || gap.abs() < 2.0, "{lead:?}, truly {gap}");
        assert!(!lead.wants_more_patches() || verdict.rounds == ROUNDS, "{lead:?}");
        most_rounds = most_rounds.max(verdict.rounds);
    }
    assert!(most_rounds > 1);
}

#[test]
fn patches_are_clean_copies_near_the_damage_and_last_as_it_does() {
    let size = Size::new(320, 100);
    let (line, speck) = (Blob::solid(Rect::new(50, 0, 2, 100)), Blob::solid(Rect::new(250, 40, 6, 5)));
    let blobs =
        |frame| [line.clone()].into_iter().chain((frame == 3).then(|| speck.clone())).collect::<Vec<_>>();
    let models = patches_of((2..5).map(|frame| (frame, blobs(frame))));
    assert_eq!(models.iter().map(Vec::len).collect::<Vec<_>>(), [3, 1]);
    let mask = |frame| Mask::of_runs(size, &Vec::from_iter(blobs(frame).into_iter().flat_map(|it| it.runs)));
    let room = Room { frames: 2..5, picture: size.rect(), taken: (2..5).map(mask).collect() };
    let patches = room.fill(&models, &mut Rng::with_seed(0));
    let (lines, specks): (Vec<_>, Vec<_>) = patches.iter().partition(|patch| patch[0].1.rect.x < 150);
    assert!(lines.len() > 1 && specks.len() > 1);
    assert!(lines.iter().all(|patch| patch.len() == 3 && patch.iter().all(|(_, it)| it.rect.height == 100)));
    assert!(specks.iter().all(|patch| patch[0].1.rect.x.abs_diff(250) < 40 && patch[0].1.area() > 20));
    let mut taken: Vec<_> = (0..5).map(mask).collect();
    for (frame, blob) in patches.iter().flatten() {
        assert!(blob.grown(2, size.rect()).pixels().all(|at| !taken[*frame][at]));
        taken[*frame].paint(&blob.runs, true);
    }
}

#[test]
fn the_one_damaged_place_of_a_long_shot_is_found_and_a_large_scan_is_cropped() {
    let blotch = Rect::new(20, 10, 6, 6);
    let (_folder, job) = waves(Size::new(48, 36), 60, |index| (index == 42).then_some(blotch));
    assert_eq!(quick(&job, &[Settings::default()]).unwrap().frames, (40..45).collect());

    let blotch = Rect::new(1300, 700, 12, 12);
    let (_folder, job) = waves(Size::new(1400, 800), 3, |index| (index == 1).then_some(blotch));
    let verdict = quick(&job, &[0.5, 1000.0].map(|it| with_lambda2(it).hasty())).unwrap();
    assert!(verdict.scores[0].psnr() > 30.0 && verdict.lead(0, 1).decibels > 1.0);
    assert_eq!(Vec::from_iter(verdict.places(0, 1).iter().map(|it| (it.index, it.rect))), [(1, blotch)]);
}

#[test]
fn odd_reels_get_a_verdict_or_a_reason() {
    let standard = [Settings::default()];
    for length in [1, 2] {
        let (_folder, job) = waves(Size::new(48, 36), length, |_| None);
        assert!(!quick(&job, &standard).unwrap().has_damage);
    }
    let (_folder, job) = waves(Size::new(3, 2), 3, |_| Some(Rect::new(1, 1, 1, 1)));
    assert!(quick(&job, &standard).unwrap_err().to_string().contains("too little clean picture"));
    assert!(tune(&job, 0..3, standard[0], &()).is_err());
    let denoising = quick(&job, &[SolverPreset::Standard.settings(Mode::Denoise)]);
    assert!(denoising.unwrap_err().to_string().contains("cannot judge denoising"));
}

#[test]
fn tuning_mends_a_bad_start_by_the_true_score() {
    let (_folder, job, frames) = demo();
    let start = with_lambda2(100.0);
    let winner = tune(&job, 0..6, start, &()).unwrap().winner.unwrap();
    assert!(true_score(&job, &frames, winner) > true_score(&job, &frames, start) + 1.0);
    assert_eq!(Settings { energy: start.energy, ..winner }, start);
}

#[test]
fn tuning_keeps_a_start_that_nothing_beats_and_can_be_cancelled() {
    let size = Size::new(40, 30);
    let flat = Frame::new(size, Layout::Grey, Samples::U8(vec![90; size.area()]));
    let (_folder, job) =
        job_of((0..3).map(|at| (flat.clone(), Mask::from_fn(size, |x, y| x / 4 == 2 * at && y < 4))));
    assert_eq!(tune(&job, 0..3, Settings::default(), &()).unwrap().winner, None);
    struct Impatient(AtomicBool);
    impl Watcher for Impatient {
        fn cancelled(&self) -> bool {
            self.0.cancelled()
        }

        fn progress(&self, _: Progress) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let cancelled = tune(&job, 0..3, Settings::default(), &Impatient(false.into()));
    assert!(matches!(cancelled, Err(JobError::Cancelled)));
}

#[test]
fn a_sweep_has_round_values_within_bounds() {
    let sweep = |lambda2| {
        let variants = Family::Sweep(EnergyParameter::Lambda2).variants();
        Vec::from_iter(variants.into_iter().map(|it| it.of(with_lambda2(lambda2)).energy.lambda2))
    };
    assert_eq!(sweep(0.5), [0.056, 0.17, 0.5, 1.5, 4.5]);
    assert_eq!(sweep(0.0), [0.056, 0.17, 0.0, 1.5, 4.5]);
    assert_eq!(sweep(3000.0)[4], 10_000.0);
}

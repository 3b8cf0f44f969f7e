//! Work by hand, on a panning shot through which a ball on a stick moves fast.

use super::*;
use crate::review::{Item, Ruling};
use crate::{Pairing, indices};
use media::encode_mask;
use project::{Alternative, Decision, ImportedMasks, Patch, Reveal, RevealSource};
use raster::{Blob, FlawKind, Mask, Rect};

/// Large enough for a repair to be solved on a crop.
const SCAN: Size = Size::new(640, 400);
const FRAMES: usize = 7;

/// A speck on the middle frame, one on the next that lies on its path, and one on each far from those.
const SPECKS: [(usize, Rect); 4] = [
    (3, Rect::new(100, 80, 14, 12)),
    (4, Rect::new(101, 83, 8, 6)),
    (3, Rect::new(520, 320, 14, 12)),
    (4, Rect::new(500, 60, 14, 12)),
];

fn ball(index: usize) -> (f32, f32) {
    (260.0 + 14.0 * index as f32, 200.0)
}

/// The picture moves two pixels to the left in each frame, and flickers.
fn clean(index: usize) -> Frame {
    let wave = |x: f32, y: f32, n: u8| {
        let (frequency, (sin, cos)) = (0.04 * 1.35_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        9.0 * (frequency * (x * cos + y * sin) + f32::from(n * n)).sin()
    };
    let sample = |at: usize| {
        let (x, y) = ((at % SCAN.width) as f32 + 0.5, (at / SCAN.width) as f32 + 0.5);
        let ground = 110.0 + (0..9).map(|n| wave(x + 2.0 * index as f32, y, n)).sum::<f32>();
        let (aside, above) = (x - ball(index).0, ball(index).1 - y);
        let cover =
            (7.5 - aside.hypot(above)).max((4.5 - aside.abs()).min(above).min(60.0 - above)).clamp(0.0, 1.0);
        (ground + (235.0 - ground) * cover + (index % 2 * 8) as f32) as u8
    };
    Frame::new(SCAN, Layout::Grey, Samples::U8((0..SCAN.area()).map(sample).collect()))
}

struct Bench {
    folder: tempfile::TempDir,
    project: Project,
}

impl Bench {
    /// The specks are in the frames, and in mask files that are not imported.
    fn new() -> Self {
        let folder = tempfile::tempdir().unwrap();
        let [scan, masks] = ["scan", "masks"].map(|name| folder.path().join(name));
        [&scan, &masks].into_iter().for_each(|folder| fs::create_dir(folder).unwrap());
        for index in 0..FRAMES {
            let mask = Mask::from_fn(SCAN, |x, y| {
                SPECKS.iter().any(|&(at, rect)| at == index && rect.contains(x, y))
            });
            let mut frame = clean(index);
            frame
                .copy_from(&Frame::new(SCAN, Layout::Grey, Samples::U8(vec![10; SCAN.area()])), &mask.runs());
            fs::write(scan.join(format!("{index}.png")), encode_png(&frame)).unwrap();
            fs::write(masks.join(format!("{index}.png")), encode_mask(&mask)).unwrap();
        }
        let mut project = Project { size: Some(SCAN), ..Project::new(&scan) };
        project.settings.grain = 0.0;
        Self { folder, project }
    }

    fn importing() -> Self {
        let mut bench = Self::new();
        bench.project.imported = Some(ImportedMasks {
            path: Some(bench.folder.path().join("masks")),
            options: Default::default(),
        });
        bench
    }

    fn mark(&mut self, index: usize, effect: Effect, rect: Rect) {
        self.project.marks.push(Mark::new(
            (index as u64, index as u64),
            effect,
            Shape::of_runs(&Blob::solid(rect).runs),
        ));
    }

    fn job(&self) -> Job {
        Job { store: Store::new(1 << 30), ..Job::from_project(&self.project).unwrap() }
    }

    fn source(&self, index: usize) -> Frame {
        self.job().reel.read(index).unwrap()
    }

    fn frame(&self, index: usize) -> Arc<Frame> {
        rendered(&self.job(), index)
    }

    /// The largest error in a part of a restored frame, in codes.
    fn error(&self, index: usize, part: Rect) -> f32 {
        apart(&self.frame(index), &clean(index), part)
    }
}

fn rendered(job: &Job, index: usize) -> Arc<Frame> {
    chain(job, 0).render(index, &()).unwrap().frame(job, index).unwrap()
}

fn apart(a: &Frame, b: &Frame, part: Rect) -> f32 {
    part.lattice(usize::MAX).map(|(x, y)| (a.sample(x, y, 0) - b.sample(x, y, 0)).abs()).fold(0.0, f32::max)
}

fn around_ball(index: usize, radius: usize) -> Rect {
    Rect::new(ball(index).0 as usize, ball(index).1 as usize, 0, 0).grown(radius, SCAN)
}

fn reveal(from: RevealSource, nudge: (i16, i16), feather: u16) -> Effect {
    Effect::Reveal(Reveal { from, nudge, feather, pose: Default::default() })
}

#[test]
fn a_verdict_changes_only_the_repairs_that_drew_on_its_spot() {
    let mut bench = Bench::importing();
    let (job, before) = (bench.job(), [3, 4].map(|index| bench.frame(index)));
    let mut decide = |decision| {
        let item = Item::new(3, Patch::new(&Blob::solid(SPECKS[0].1), &FlawKind::Marked), None);
        Ruling::on(&[item], decision, &bench.project, &job.reel).record(&mut bench.project).unwrap();
        (bench.job(), [3, 4].map(|index| bench.frame(index)))
    };
    let key = |job: &Job| chain(job, 0).key(4, &()).unwrap();
    let (accepted, frames) = decide(Decision::Accept);
    assert!(frames == before && key(&accepted) == key(&job));

    let (rejected, frames) = decide(Decision::Reject);
    let changed = SPECKS.map(|(index, rect)| apart(&frames[index - 3], &before[index - 3], rect) > 0.0);
    assert_eq!(changed, [true, true, false, false]);
    assert!(apart(&frames[0], &bench.source(3), SPECKS[0].1) == 0.0 && key(&rejected) != key(&job));
}

#[test]
fn a_stroke_is_repaired_as_well_as_a_mask_and_mends_the_repairs_that_copied_its_dirt() {
    let (mut bench, [(_, first), (_, second), ..]) = (Bench::new(), SPECKS);
    bench.project.marks.push(Mark::new((2, 3), Effect::Paint, Shape::of_runs(&Blob::solid(first).runs)));
    bench.mark(3, Effect::Method(Alternative::Next), first);
    assert!(bench.error(3, first) > 30.0, "the next frame has dirt there too");
    bench.mark(4, Effect::Paint, second);
    assert!(bench.error(3, first) < 12.0, "{}", bench.error(3, first));
    assert!(bench.error(4, second) <= Bench::importing().error(4, second) + 2.0);
}

#[test]
fn each_alternative_draws_on_its_own_frames() {
    let errors = [Alternative::Previous, Alternative::Next, Alternative::Alone].map(|choice| {
        let mut bench = Bench::new();
        bench.mark(3, Effect::Paint, SPECKS[0].1);
        bench.mark(3, Effect::Method(choice), SPECKS[0].1);
        bench.error(3, SPECKS[0].1)
    });
    assert!(errors[0] < 4.0 && errors[1] > 30.0 && (4.0..40.0).contains(&errors[2]), "{errors:?}");
}

#[test]
fn a_fast_thing_is_matched_across_a_hole_that_it_crosses() {
    let (mut bench, stick) = (Bench::new(), |radius| Rect { y: 170 - radius, ..around_ball(3, radius) });
    bench.mark(3, Effect::Paint, stick(16));
    assert!(bench.error(3, stick(2)) < 40.0, "{}", bench.error(3, stick(2)));
}

#[test]
fn a_pin_brings_back_a_thing_that_lies_inside_a_hole() {
    let (mut bench, core) = (Bench::new(), around_ball(3, 3));
    bench.mark(3, Effect::Paint, around_ball(3, 12));
    let unpinned = bench.error(3, core);
    bench.project.marks.push(Mark::new(
        (3, 3),
        Effect::Pin,
        Shape::Stroke { radius: 1.0, points: vec![ball(2), ball(4)] },
    ));
    assert!(bench.error(3, core) < 20.0 && unpinned > 40.0, "{} and {unpinned}", bench.error(3, core));
}

#[test]
fn a_reveal_is_aligned_matched_in_tone_and_soft_at_its_edge() {
    let (mut bench, speck) = (Bench::new(), SPECKS[2].1);
    bench.mark(3, reveal(RevealSource::Beside(-1), (0, 0), 4), speck.grown(6, SCAN));
    bench.mark(4, reveal(RevealSource::Frame(0), (0, 0), 0), SPECKS[3].1.grown(2, SCAN));
    assert!(bench.error(3, speck.grown(9, SCAN)) <= 3.0 && bench.error(4, SPECKS[3].1) <= 3.0);

    // The ball, cloned to its left and then partly painted back.
    let copy = Rect { x: around_ball(3, 12).x - 60, ..around_ball(3, 12) };
    let row = |bench: &Bench| {
        let frame = bench.frame(3);
        Vec::from_iter(copy.columns().step_by(4).map(|x| frame.sample(x, 200, 0)))
    };
    let source = row(&bench);
    bench.mark(3, reveal(RevealSource::Beside(0), (-60, 0), 0), copy);
    let hard = row(&bench);
    assert!(hard[3] > 200.0 && source[3] < 180.0);
    bench
        .project
        .replace_mark(
            2,
            Some(Mark {
                effect: reveal(RevealSource::Beside(0), (-60, 0), 11),
                ..Mark::clone(bench.project.marks.get(2).unwrap())
            }),
        )
        .unwrap();
    let soft = row(&bench);
    assert!(
        (soft[0] - source[0]).abs() <= 1.0 && soft[2] > source[2] && soft[2] < hard[2] && soft[3] == hard[3],
        "{source:?} {soft:?} {hard:?}"
    );
    bench.mark(3, reveal(RevealSource::Original, (0, 0), 0), copy.union(speck));
    assert_eq!(apart(&bench.frame(3), &bench.source(3), copy.union(speck)), 0.0);
}

#[test]
fn a_generous_mark_for_dirt_keeps_the_clean_picture_and_the_ball() {
    let (mut bench, speck) = (Bench::new(), SPECKS[2].1);
    let region = speck.union(around_ball(3, 20)).grown(20, SCAN);
    bench.mark(3, Effect::Dirt, region);
    let found = bench.job().changeable(3).unwrap().unwrap();
    assert!(
        speck.lattice(usize::MAX).all(|at| found[at]) && found.count() < 3 * speck.area(),
        "{}",
        found.count()
    );
    assert!(bench.error(3, region) < 8.0);
}

#[test]
fn dirt_that_is_marked_later_shows_through_a_reveal() {
    let (mut bench, speck) = (Bench::new(), SPECKS[2].1);
    bench.mark(3, reveal(RevealSource::Original, (0, 0), 0), speck.grown(30, SCAN));
    bench.mark(3, Effect::Dirt, speck.grown(20, SCAN));
    assert!(bench.error(3, speck) < 8.0);
}

#[test]
fn a_reveal_over_a_range_takes_the_other_side_at_the_end_of_a_shot() {
    let mut bench = Bench::new();
    bench.project.cuts.insert(3, true);
    bench.project.marks.push(Mark::new(
        (0, 6),
        reveal(RevealSource::Beside(-1), (0, 0), 0),
        Shape::Box((9.0, 9.0), (20.0, 20.0)),
    ));
    let from = |index| bench.job().handwork(index).unwrap().reveals[0].how.from;
    assert_eq!([0, 2, 3, 4].map(from), [1, -1, 1, -1].map(RevealSource::Beside));
}

#[test]
fn an_unreadable_frame_under_a_generous_mark_fails_no_other() {
    let mut bench = Bench::new();
    fs::write(bench.project.source.join("6.png"), b"spoilt").unwrap();
    bench.project.marks.push(Mark::new((6, 7), Effect::Dirt, Shape::Everything));
    assert!(*bench.frame(0) == bench.source(0));
}

#[test]
fn saving_one_frame_of_a_long_loss_saves_only_those_that_can_then_be_rebuilt() {
    let mut bench = Bench::new();
    bench.project.settings = SolverPreset::Draft.settings(bench.project.settings.energy.mode);
    bench.project.marks.push(Mark::new((1, 6), Effect::Paint, Shape::Everything));
    bench.mark(2, Effect::Erase, SCAN.rect());
    let render =
        |bench: &Bench| chain(&bench.job(), 0).render(6, &()).map(|it| it.outcome.unwrap().is_rebuilt());
    assert!(matches!(render(&bench), Err(JobError::TooManyLost { .. })));
    bench.mark(4, Effect::Erase, SCAN.rect());
    assert!(render(&bench).unwrap());
}

#[test]
fn unpainting_leaves_the_imported_mask_and_erasing_does_not() {
    let (mut bench, speck) = (Bench::importing(), SPECKS[0].1);
    let count = |bench: &Bench| bench.job().changeable(3).unwrap().unwrap().count();
    let imported = count(&bench);
    bench.mark(3, Effect::Paint, speck.grown(5, SCAN));
    bench.mark(3, reveal(RevealSource::Beside(1), (0, 0), 0), speck.grown(7, SCAN));
    bench.mark(3, Effect::Unpaint, speck.grown(9, SCAN));
    assert_eq!(count(&bench), imported);
    let (proposed, reel) = (Blob::solid(Rect::new(9, 9, 4, 4)), bench.job().reel);
    let item = Item::new(3, Patch::new(&proposed, &FlawKind::Marked), None);
    Ruling::on(&[item], Decision::Accept, &bench.project, &reel).record(&mut bench.project).unwrap();
    bench.mark(3, Effect::Unpaint, proposed.rect);
    assert_eq!(count(&bench), imported + 16);
    bench.mark(3, Effect::Erase, speck);
    bench.mark(3, Effect::Unpaint, speck);
    assert_eq!(count(&bench), imported + 16 - speck.area());
}

#[test]
fn a_tracked_mark_follows_the_picture_and_passes_through_its_keys() {
    let (mut bench, stop) = (Bench::new(), AtomicBool::new(false));
    bench.project.set_lost(5, true);
    let mark = Mark::new((2, 2), Effect::Protect, Shape::Box((300.0, 280.0), (350.0, 320.0)));
    let tracked = crate::track(&bench.job(), &mark, 0..FRAMES, 2, &stop).unwrap();
    let is_at = |mark: &Mark, number: u64, (x, y): (f32, f32)| {
        (mark.offset(number).0 - x).hypot(mark.offset(number).1 - y) < 0.3
    };
    assert!((0..7).all(|number| is_at(&tracked, number, (4.0 - 2.0 * number as f32, 0.0))), "{tracked:?}");
    let again = crate::track(&bench.job(), &tracked.moved_on(4, (0.0, 6.0)), 1..FRAMES, 1, &stop).unwrap();
    assert!(
        [(0, (4.0, 0.0)), (1, (2.0, 0.0)), (3, (-2.0, 3.0)), (6, (-8.0, 6.0))]
            .into_iter()
            .all(|(number, at)| is_at(&again, number, at)),
        "{again:?}"
    );
}

#[test]
fn a_missing_frame_is_rebuilt_and_retouched_and_the_masks_keep_their_frames() {
    let mut bench = Bench::importing();
    ["scan", "masks"]
        .into_iter()
        .for_each(|folder| fs::remove_file(bench.folder.path().join(folder).join("2.png")).unwrap());
    bench.project.set_lost(2, true);
    let (job, ball) = (bench.job(), around_ball(2, 3));
    assert_eq!((job.reel.len(), indices(&job.reel, 3..=3)), (FRAMES, 3..4));
    assert!(bench.error(3, SPECKS[2].1) < 8.0 && bench.error(2, SPECKS[2].1) < 12.0);
    bench.mark(2, reveal(RevealSource::Original, (0, 0), 0), SPECKS[2].1);
    bench.mark(2, reveal(RevealSource::Beside(0), (0, 150), 0), Rect { y: ball.y + 150, ..ball });
    assert!(bench.error(2, SPECKS[2].1) < 12.0 && *bench.frame(2) != *rendered(&job, 2));
}

#[test]
fn any_handwork_keeps_inside_what_is_verified_and_comes_out_the_same_however_it_is_run() {
    let (mut bench, mut random) = (Bench::importing(), fastrand::Rng::with_seed(7));
    bench.project.settings = SolverPreset::Draft.settings(bench.project.settings.energy.mode);
    let effects = [
        Effect::Paint,
        Effect::Erase,
        Effect::Protect,
        Effect::Paint,
        Effect::Unpaint,
        Effect::Method(Alternative::Previous),
        Effect::Pin,
    ];
    let reveals = [
        RevealSource::Beside(-1),
        RevealSource::Beside(0),
        RevealSource::Frame(5),
        RevealSource::Frame(99),
        RevealSource::Original,
    ]
    .map(|from| reveal(from, (3, -900 * i16::from(from == RevealSource::Frame(5))), 2));
    for effect in effects.into_iter().chain(reveals).cycle().take(48) {
        let (near, first) = (SPECKS[random.usize(..4)].1, random.u64(2..5));
        let mut point =
            || (near.x as f32 + 60.0 * random.f32() - 25.0, near.y as f32 + 60.0 * random.f32() - 25.0);
        let shape = Shape::Stroke { radius: 6.0, points: vec![point(), point()] };
        bench.project.marks.push(Mark::new((first, first + u64::from(random.u8(..4) == 0)), effect, shape));
    }
    let (job, output) = (bench.job(), bench.folder.path().join("out"));
    for frames in [3..4, 0..FRAMES] {
        export(&Job::from_project(&bench.project).unwrap(), &output, frames);
    }
    assert!(read_all(&output).iter().enumerate().all(|(index, frame)| *frame == *rendered(&job, index)));
    let changes =
        Pairing::new(job.clone(), Reel::open(&output).unwrap(), 0..FRAMES).unwrap().changes(&()).unwrap();
    assert!(
        changes.iter().all(|it| it.outside == 0) && changes[2..5].iter().all(|it| it.inside > 0),
        "{changes:?}"
    );
    let protected = Mask::of_runs(SCAN, &job.damage(3).unwrap().protected);
    assert!(
        protected.any()
            && job
                .changeable(3)
                .unwrap()
                .unwrap()
                .runs()
                .iter()
                .all(|run| !protected.row(run.y)[run.columns.clone()].contains(&true))
    );

    let record: serde_json::Value =
        serde_json::from_slice(&fs::read(output.join("reelmend-record.json")).unwrap()).unwrap();
    assert_eq!(record["frames"][3]["marks"].as_array().unwrap().len(), bench.project.marks.on(3).len());
    assert!(
        fs::read_to_string(output.join("reelmend-report.html"))
            .unwrap()
            .contains("<br>Painted from the frame before, moved by +3, +0: ")
    );
    bench.mark(0, reveal(RevealSource::Beside(1), (0, 0), 0), SPECKS[0].1);
    assert_eq!(export(&bench.job(), &output, 0..FRAMES).written, 1);
}

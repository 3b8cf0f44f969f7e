mod handwork;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::*;
use crate::{Export, ExportSummary, Product};
use media::{Reel, encode_png, read_image};
use ops::deflicker::Deflicker;
use ops::{Operation, Operations};
use project::{Effect, Mark, Project, Shape};
use raster::{Layout, Samples, Size};
use solve::SolverPreset;
use store::Store;

const SIZE: Size = Size::new(48, 36);
const LENGTH: usize = 44;
/// The first frame of the second shot.
const CUT: usize = 20;

/// Two flickering shots, a dark one and a bright one, with a mark on every other frame.
fn project(folder: &Path) -> Project {
    let scan = folder.join("scan");
    fs::create_dir(&scan).unwrap();
    for index in 0..LENGTH {
        let (mean, across, down) = if index < CUT { (90.0, 0.4, 0.3) } else { (160.0, 0.15, 0.9) };
        let wave = |at: usize| ((at % 48 + index) as f32 * across).sin() + ((at / 48) as f32 * down).cos();
        let samples =
            (0..SIZE.area()).map(|at| (mean + (index % 3 * 6) as f32 + 30.0 * wave(at)) as u8).collect();
        let png = encode_png(&Frame::new(SIZE, Layout::Grey, Samples::U8(samples)));
        fs::write(scan.join(format!("{index:03}.png")), png).unwrap();
    }
    let mark = |number: u64| {
        let x = 5.0 + (number * 7 % 30) as f32;
        Mark::new((number, number), Effect::Paint, Shape::Box((x, 10.0), (x + 5.0, 15.0)))
    };
    Project { marks: (0..LENGTH as u64).step_by(2).map(mark).collect(), ..Project::new(&scan) }
}

fn deflickering() -> Operations {
    let mut operations = Operations::default();
    operations.set(Deflicker::ABOUT, Some(Default::default()));
    operations
}

fn export(job: &Job, output: &Path, frames: std::ops::Range<usize>) -> ExportSummary {
    let export = Export { frames, resume: true, ..Export::new(job, output.into(), Product::Frames(None)) };
    export.run(job, &()).unwrap()
}

/// Exports a project into a new folder beside its reel, and returns the frames.
fn frames_of(project: &Project, name: &str) -> Vec<Frame> {
    let output = project.source.with_file_name(name);
    let job = Job::from_project(project).unwrap();
    export(&job, &output, 0..job.reel.len());
    read_all(&output)
}

fn read_all(folder: &Path) -> Vec<Frame> {
    let reel = Reel::open(folder).unwrap();
    (0..reel.len()).map(|index| read_image(&reel.path(index)).unwrap()).collect()
}

fn mean(frame: &Frame) -> f32 {
    255.0 * frame.working(SIZE.rect()).values().iter().map(|texel| texel.0[0]).sum::<f32>()
        / SIZE.area() as f32
}

#[test]
fn a_shots_settings_decide_its_frames_and_no_others() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    let usual = frames_of(&project, "usual");
    let draft = SolverPreset::Draft.settings(project.settings.energy.mode);
    let all_draft = frames_of(&Project { settings: draft, ..project.clone() }, "draft");
    project.shots.edit((0, CUT as u64 - 1), |shot| (shot.note, shot.done) = ("only a note".into(), true));
    assert!(frames_of(&project, "noted") == usual);

    project.shots.edit((CUT as u64, 99), |shot| shot.settings = Some(draft));
    let mixed = frames_of(&project, "mixed");
    assert!(mixed[..CUT] == usual[..CUT] && mixed[CUT..] == all_draft[CUT..] && mixed[CUT] != usual[CUT]);
    let record = fs::read(folder.path().join("mixed/reelmend-record.json")).unwrap();
    let record: serde_json::Value = serde_json::from_slice(&record).unwrap();
    assert_eq!(record["frames"][CUT]["made_with"]["settings"]["effort"], "Quick");
    assert!(record["frames"][CUT - 2]["made_with"].is_null());
}

#[test]
fn an_operation_sees_whole_shots_and_only_those_that_it_is_on_for() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    let repaired = frames_of(&project, "repaired");
    project.operations = deflickering();
    let evened = frames_of(&project, "evened");
    let unmarked = |source: &Path, name: &str| {
        frames_of(&Project { operations: deflickering(), ..Project::new(source) }, name)
    };
    let together = unmarked(&project.source, "together");
    for shot in [0..CUT, CUT..LENGTH] {
        let level = |frames: &[Frame]| frames[shot.clone()].iter().map(mean).sum::<f32>() / shot.len() as f32;
        assert!(
            (level(&evened) - level(&repaired)).abs() <= 0.5
                && evened[shot.clone()] != repaired[shot.clone()]
        );
        // Each shot comes out as it would if it were the whole reel.
        let alone = folder.path().join(format!("from-{}", shot.start));
        fs::create_dir(&alone).unwrap();
        for name in shot.clone().map(|index| format!("{index:03}.png")) {
            fs::copy(project.source.join(&name), alone.join(&name)).unwrap();
        }
        assert!(unmarked(&alone, &format!("alone-{}", shot.start)) == together[shot]);
    }
    project.shots.edit((0, CUT as u64 - 1), |shot| shot.operations = Some(Operations::default()));
    let half = frames_of(&project, "half");
    assert!(half[..CUT] == repaired[..CUT] && half[CUT..] == evened[CUT..]);
    let record = fs::read_to_string(folder.path().join("half/reelmend-record.json")).unwrap();
    assert!(record.contains(r#""operations": {"deflicker":{"amount":1.0,"#));
    assert_eq!(record.matches(r#""status":"processed""#).count(), (LENGTH - CUT) / 2);
}

#[test]
fn ranges_and_resuming_give_an_operation_the_bytes_of_a_whole_run() {
    let folder = tempfile::tempdir().unwrap();
    let project = Project { operations: deflickering(), ..project(folder.path()) };
    let (job, parts) = (Job::from_project(&project).unwrap(), folder.path().join("parts"));
    for frames in [25..26, 3..25, 26..LENGTH] {
        export(&job, &parts, frames);
    }
    assert_eq!(export(&job, &parts, 0..LENGTH).written, 3);
    assert!(read_all(&parts) == frames_of(&project, "whole"));
    // The first frame has a part in the first shot's mean, and in no repair of the second shot's last window.
    fs::copy(project.source.join("001.png"), project.source.join("000.png")).unwrap();
    let change = crate::SourceChange::find(&project, &job.reel, &(0..LENGTH)).unwrap();
    change.follow(&mut project.clone(), &mut Default::default(), &job.reel);
    assert!(export(&job, &parts, 0..LENGTH).written >= CUT);
    assert!(read_all(&parts) == frames_of(&project, "changed"));
}

#[test]
fn the_budget_decides_no_pixel() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    project.settings = SolverPreset::Draft.settings(project.settings.energy.mode);
    project.shots.edit((34, 38), |shot| shot.operations = Some(deflickering()));
    let exported = frames_of(&project, "out");
    for budget in [0, 20_000, 1 << 30] {
        let job = Job { store: Store::new(budget), ..Job::from_project(&project).unwrap() };
        let render = |index| chain(&job, 0).render(index, &())?.frame(&job, index);
        let frames = BTreeMap::from([36, 2, 3, 40].map(|index| (index, render(index).unwrap())));
        assert!(frames.iter().all(|(&index, frame)| **frame == exported[index]), "{budget}");
    }
}

#[test]
fn what_a_window_has_solved_is_not_solved_again_unless_a_file_has_changed() {
    let folder = tempfile::tempdir().unwrap();
    let mut project = project(folder.path());
    // A lost frame is of the ground, and a mark on one frame is handwork.
    project.lost.insert(41);
    let opened = || Job::from_project(&project).unwrap();
    let window = Arc::new(Job { store: Store::new(1 << 28), naming: Naming::ByPlace, ..opened() });
    let beside = || Job { beside: Some(window.clone()), ..opened() };
    for index in [4, 41] {
        // Whatever has to be solved is cancelled.
        let repaired = |job: &Job, may_solve: bool| {
            let rendered = Repairs::new(job).render(index, &AtomicBool::new(!may_solve)).ok()?;
            Some(rendered.frame(job, index).unwrap())
        };
        assert!(repaired(&beside(), false).is_none());
        let shown = repaired(&window, true);
        assert!(shown.is_some() && repaired(&beside(), false) == shown && repaired(&opened(), true) == shown);
        let changed = project.source.join(format!("{:03}.png", index + 1));
        fs::write(changed, fs::read(project.source.join("009.png")).unwrap()).unwrap();
        assert!(repaired(&beside(), false).is_none());
    }
}

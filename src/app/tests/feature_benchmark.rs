//! Measures a project as long as a feature: 150,000 frames with 30 proposals each, and 100,000 marks.
//!
//! Each step runs in a process of its own, so that its memory is its own.

use std::fmt::Write;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::time::{Duration, Instant};

use job::Job;
use media::encode_png;
use project::{
    Decision, Effect, Findings, History, Loaded, Locks, Mark, Project, ProjectFile, RecoveryJournal, Shape,
    Verdict,
};
use raster::{Frame, Layout, Samples, Size};

const FRAMES: u64 = 150_000;
const STEP: &str = "REELMEND_BENCHMARK_STEP";

/// A field of Linux's account of this process, in megabytes.
pub fn megabytes(field: &str) -> f64 {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix(field)?.strip_prefix(':'));
    line.and_then(|line| line.trim().trim_end_matches(" kB").parse().ok()).unwrap_or(f64::NAN) / 1000.0
}

/// Writes `reel`, whose frames are all links to a few grey files.
pub fn link_reel(folder: &Path, size: Size, frames: u64) {
    let png = encode_png(&Frame::new(size, Layout::Grey, Samples::U8(vec![128; size.area()])));
    let name = |number: u64| folder.join(format!("reel/{number:06}.png"));
    fs::create_dir_all(folder.join("reel")).unwrap();
    for number in 0..frames {
        let first = number - number % 500;
        if number == first {
            fs::write(name(number), &png)
        } else {
            fs::hard_link(name(first), name(number))
        }
        .unwrap();
    }
}

/// Writes the reel, and a project in format 1.
fn draw(folder: &Path) {
    link_reel(folder, Size::new(16, 16), FRAMES);
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = String::from("(reelmend_project: 1, source: \"reel\", marks: [\n");
    for _ in 0..100_000 {
        let (number, x, y) = (random.u64(..FRAMES), 2000.0 * random.f32(), 1500.0 * random.f32());
        let points = (0..8).map(|step| (x + step as f32 * 1.3, y + 4.0 * random.f32())).collect();
        let mark = Mark::new((number, number), Effect::Paint, Shape::Stroke { radius: 6.0, points });
        writeln!(text, "{},", ron::to_string(&mark).unwrap()).unwrap();
    }
    text += "], proposals: {\n";
    for number in 0..FRAMES {
        let mut spot =
            || format!("{} {} 7: 2 3 3 5 1 7 0 7 0 7 1 5 3 3", random.u32(..2000), random.u32(..1500));
        writeln!(text, "{number}: {:?},", (0..30).map(|_| spot()).collect::<Vec<_>>()).unwrap();
    }
    fs::write(folder.join("format-1.ron"), text + "})").unwrap();
}

fn upgrade(folder: &Path) {
    let (began, path) = (Instant::now(), folder.join("format-1.ron"));
    let project = Project::load(&path).unwrap();
    let size = |path: &Path| fs::metadata(path).unwrap().len() / 1_000_000;
    println!(
        "format 1 ({} MB) opens in {:.1?}, peak {:.0} MB",
        size(&path),
        began.elapsed(),
        megabytes("VmHWM")
    );
    let began = Instant::now();
    ProjectFile::create(&folder.join("feature.ron"), &Locks::default())
        .unwrap()
        .save(&project, &Findings::default())
        .unwrap();
    println!(
        "its first save takes {:.1?}; the database has {} MB",
        began.elapsed(),
        size(&folder.join("feature.ron.db"))
    );
    let saved = Project::load(&folder.join("feature.ron")).unwrap();
    assert!(saved == project && saved.marks.next_id() == 100_000);
    assert!((0..FRAMES).all(|number| saved.proposals.list(number).unwrap().len() == 30));
}

fn work(folder: &Path) {
    let began = Instant::now();
    let (mut file, Loaded { project, findings, .. }) =
        ProjectFile::open(&folder.join("feature.ron"), &Locks::default()).unwrap();
    let read = began.elapsed();
    let job = Job::from_project(&project).unwrap();
    println!(
        "opens in {:.2?} ({read:.2?} without its reel), peak {:.0} MB",
        began.elapsed(),
        megabytes("VmHWM")
    );

    let mut history = History::new(project);
    let mut journal =
        RecoveryJournal::new(folder.join("unsaved"), Arc::clone(history.project()), Default::default());
    let mut random = fastrand::Rng::with_seed(2);
    let mut edit = |history: &mut History, step: u32| {
        let number = random.u64(..job.reel.len() as u64);
        history.finish_edit();
        history.edit("an edit", |project| match step % 2 {
            0 => project.marks.push(Mark::new((number, number), Effect::Paint, Shape::Everything)),
            _ => {
                let spot = project.proposals.list(number).unwrap().remove(0);
                project.decide(number, vec![Verdict { decision: Decision::Reject, after: 0, spot }]).unwrap();
            }
        });
    };
    let timed = |step| {
        let began = Instant::now();
        edit(&mut history, step);
        journal.keep(history.project()).unwrap();
        began.elapsed()
    };
    let mut times: Vec<Duration> = (0..1000).map(timed).collect();
    times.sort();
    println!("an edit is on disk in {:.1?} (median), {:.1?} at worst", times[500], times[999]);
    // The first ten histories use up the memory that opening has freed, so the next ten show what one takes.
    let mut filled = |_| {
        let mut another = History::new(Project::clone(history.project()));
        (0..1000).for_each(|step| edit(&mut another, step));
        (another, megabytes("VmRSS"))
    };
    let histories: Vec<_> = (0..20).map(&mut filled).collect();
    println!("1,000 steps of undo take {:.1} MB", (histories[19].1 - histories[9].1) / 10.0);
    let began = Instant::now();
    file.save(history.project(), &findings).unwrap();
    println!("saving them takes {:.0?}", began.elapsed());
}

#[test]
#[ignore = "a benchmark; it writes 0.5 GB to the temporary folder, or to REELMEND_FEATURE to keep it"]
fn benchmark_feature() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = std::env::var_os("REELMEND_FEATURE").map_or(scratch.path().to_owned(), Into::into);
    let steps = [("draw", draw as fn(&Path)), ("upgrade", upgrade), ("work", work)];
    for (name, step) in steps {
        match std::env::var(STEP) {
            Ok(wanted) if wanted == name => step(&folder),
            Ok(_) => {}
            Err(_) => {
                let mut run = Command::new(std::env::current_exe().unwrap());
                run.args(["benchmark_feature", "--ignored", "--nocapture", "-q"]);
                assert!(run.env(STEP, name).env("REELMEND_FEATURE", &folder).status().unwrap().success());
            }
        }
    }
}

//! Kills a process that edits and saves a project, at random moments.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::time::Duration;

use super::*;

const VICTIM: &str = "tests::kills::edit_and_save_until_killed";

/// The edit with this number. It changes both the document and the database.
fn edit(project: &mut Project, number: u64) {
    project.marks.push(stroke(number, 1.0));
    project.proposals.set_list(number * 37, vec![spot(&format!("{number} 1 1: 0 1"))]);
}

/// How many edits a project holds, each of them whole.
fn edits_in(project: &Project) -> u64 {
    let count = project.marks.next_id();
    assert!(project.proposals.numbers().eq((0..count).map(|number| number * 37)));
    for number in count.saturating_sub(8)..count {
        assert_eq!(project.proposals.list(number * 37).unwrap()[0].rect().x as u64, number);
    }
    count
}

#[test]
#[ignore = "the other half of the test below"]
fn edit_and_save_until_killed() {
    let Some(folder) = std::env::var_os("REELMEND_KILL_IN") else { return };
    let [path, unsaved] = ["p.ron", "unsaved"].map(|name| Path::new(&folder).join(name));
    let (mut file, Loaded { mut project, findings, .. }) =
        ProjectFile::open(&path, &Locks::default()).unwrap();
    let mut journal = RecoveryJournal::new(unsaved.clone(), Arc::new(project.clone()), Default::default());
    project = recovered(&unsaved, &project).unwrap_or(project);
    for number in (project.marks.next_id()..).take(10_000) {
        edit(&mut project, number);
        journal.keep(&Arc::new(project.clone())).unwrap();
        println!("\nkept {}", number + 1);
        if number % 3 == 0 {
            file.save(&project, &findings).unwrap();
            println!("saved {}", number + 1);
            journal.clear();
            journal = RecoveryJournal::new(unsaved.clone(), Arc::new(project.clone()), Default::default());
        }
    }
}

#[test]
fn kills_while_editing_and_saving_lose_no_edit_that_was_kept() {
    let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(11));
    let [path, unsaved] = ["p.ron", "unsaved"].map(|name| folder.path().join(name));
    save_as(&Project::new(&folder.path().join("reel")), &path);
    let (mut kept, mut saved) = (0, 0);
    for kill in 0..200 {
        let mut victim = Command::new(std::env::current_exe().unwrap());
        victim.args(["--exact", VICTIM, "--ignored", "--nocapture"]).env("REELMEND_KILL_IN", folder.path());
        let mut victim = victim.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(victim.stdout.take().unwrap()).lines().map_while(Result::ok);
        let first = lines.find(|line| line.starts_with("kept ")).expect("the project opens for editing");
        std::thread::sleep(Duration::from_micros(random.u64(..20_000)));
        victim.kill().unwrap();
        victim.wait().unwrap();
        for line in [first].into_iter().chain(lines) {
            let count = |word| line.strip_prefix(word).and_then(|count: &str| count.parse().ok());
            (kept, saved) = (count("kept ").unwrap_or(kept), count("saved ").unwrap_or(saved));
        }
        let project = Project::load(&path).unwrap();
        assert!(edits_in(&project) >= saved, "kill {kill}");
        let after = if unsaved.exists() { recovered(&unsaved, &project).unwrap() } else { project };
        assert!(edits_in(&after) >= kept, "kill {kill}");
    }
    assert!(saved > 0);
}

mod kills;
mod reading;
mod saving;

use std::path::Path;

use super::*;

fn spot(text: &str) -> Patch {
    text.to_owned().try_into().unwrap()
}

fn stroke(number: u64, x: f32) -> Mark {
    let shape = Shape::Stroke { radius: 3.0, points: vec![(x, 5.0), (x + 4.5, 9.25)] };
    Mark::new((number, number), Effect::Paint, shape)
}

/// A project on a reel in `folder`, with something of every kind.
fn worked_on(folder: &Path) -> Project {
    let mut project = Project::new(&paths::folder_of(&folder.join("x")).join("reel"));
    project.facts.rate = "18".parse().ok();
    project.marks.push(stroke(3, 10.0));
    project.proposals.set_list(3, vec![spot("2 2 3: 1 1 1 3 1 1")]);
    project.proposals.set_list(4000, vec![spot("50 10 2: 0 2 0 2")]);
    project
        .decide(3, vec![Verdict { decision: Decision::Reject, after: 1, spot: spot("9 9 1: 0 1") }])
        .unwrap();
    project
        .shots
        .edit((0, 9), |shot| (shot.note, shot.settings) = ("Title".into(), Some(Settings::default())));
    project.cuts.insert(10, true);
    project.set_lost(7, true);
    project
}

fn recovered(journal: &Path, base: &Project) -> Result<Project, ProjectError> {
    Ok(RecoveryJournal::new(journal.into(), base.clone().into(), Default::default()).recover()?.0)
}

fn save_as(project: &Project, path: &Path) {
    ProjectFile::create(path, &Locks::default()).unwrap().save(project, &Findings::default()).unwrap();
}

use std::fs;
use std::sync::Arc;

use super::*;

fn with_contents(project: &Project) -> (Project, Vec<Vec<Patch>>) {
    let lists = project.proposals.numbers().map(|number| project.proposals.list(number).unwrap());
    (project.clone(), lists.collect())
}

#[test]
fn a_second_opener_is_told_until_the_first_lets_go() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.ron");
    save_as(&worked_on(folder.path()), &path);
    let first = ProjectFile::open(&path, &Locks::default()).unwrap();
    let mut spellings = vec![path.clone(), folder.path().join("./p.ron")];
    #[cfg(unix)]
    {
        spellings.push(folder.path().join("link.ron"));
        std::os::unix::fs::symlink(&path, &spellings[2]).unwrap();
    }
    for spelling in &spellings {
        assert!(ProjectFile::create(spelling, &Locks::default()).unwrap_err().is_locked());
        assert!(Project::load(spelling).is_ok(), "an export may still read it");
    }
    drop(first);
    ProjectFile::open(&path, &Locks::default()).unwrap();
    assert!(!folder.path().join(".p.ron.lock").exists());
}

#[test]
fn a_file_that_changed_on_disk_is_replaced_only_with_leave_and_then_kept_as_the_backup() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.ron");
    save_as(&worked_on(folder.path()), &path);
    let (mut file, Loaded { mut project, findings, .. }) =
        ProjectFile::open(&path, &Locks::default()).unwrap();
    let theirs = fs::read_to_string(&path).unwrap().replace("Title", "Their note");
    fs::write(&path, &theirs).unwrap();
    project.proposals.set_list(3, Vec::new());
    assert!(file.save(&project, &findings).unwrap_err().is_changed_on_disk());
    assert_eq!(fs::read_to_string(&path).unwrap(), theirs);

    file.allow_replacing();
    file.save(&project, &findings).unwrap();
    file.save(&project, &findings).unwrap();
    assert_eq!(Project::load(&path).unwrap(), project);
    fs::rename(folder.path().join("p.ron.bak"), folder.path().join("earlier.ron")).unwrap();
    let earlier = Project::load(&folder.path().join("earlier.ron")).unwrap();
    assert_eq!(
        (&*earlier.shots.at(0).unwrap().note, earlier.proposals.list(3).unwrap().len()),
        ("Their note", 1)
    );
}

#[test]
fn saving_under_another_name_takes_the_database_along() {
    let (old, new) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let project = worked_on(old.path());
    let mut findings =
        Findings { bookmark: Some(Bookmark { playhead: 5, range: (2, 9) }), ..Findings::default() };
    let (key, spots) = (Default::default(), [(spot("9 9 1: 0 1"), 0.25)].into());
    let confidence = Confidence { settings: key, damage: key, spots };
    findings.left.set_list(3, vec![(spot("2 2 1: 0 1; dirt"), 0.75)]);
    findings.confidence.set(3, Some(&confidence));
    ProjectFile::create(&old.path().join("a.ron"), &Locks::default())
        .unwrap()
        .save(&project, &findings)
        .unwrap();

    let opened = Loaded::from(&old.path().join("a.ron")).unwrap();
    ProjectFile::create(&new.path().join("b.ron"), &Locks::default())
        .unwrap()
        .save(&opened.project, &opened.findings)
        .unwrap();
    drop((opened, old));
    for name in ["b.ron", "b.ron.db"] {
        fs::rename(new.path().join(name), new.path().join(name.replace("b.r", "renamed.r"))).unwrap();
    }
    let copy = Loaded::from(&new.path().join("renamed.ron")).unwrap();
    assert_eq!(with_contents(&copy.project), with_contents(&project));
    assert_eq!(
        (copy.findings.bookmark, copy.findings.confidence.get(3).unwrap()),
        (findings.bookmark, Some(confidence))
    );
}

#[test]
fn a_database_that_is_missing_or_wrong_is_named_and_never_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (path, database) = (folder.path().join("p.ron"), folder.path().join("p.ron.db"));
    save_as(&Project::new(folder.path()), &path);
    let older = fs::read(&database).unwrap();
    save_as(&worked_on(folder.path()), &path);
    let (mut file, Loaded { findings, .. }) = ProjectFile::open(&path, &Locks::default()).unwrap();
    let refusal = || Project::load(&path).unwrap_err().to_string();
    // Windows removes no file that is open.
    drop(findings);

    fs::remove_file(&database).unwrap();
    assert!(refusal().contains("p.ron.db, is missing"));
    file.keep(&Project::default(), &Findings::default()).unwrap();
    assert!(file.save(&worked_on(folder.path()), &Findings::default()).unwrap_err().is_changed_on_disk());
    assert!(!database.exists());

    fs::write(&database, older).unwrap();
    assert!(refusal().contains("p.ron.db, is older than the project"));
    fs::write(&database, "someone's notes").unwrap();
    assert!(refusal().contains("p.ron.db: this is not a project's database"));
    assert!(file.save(&worked_on(folder.path()), &Findings::default()).is_err());
    assert_eq!(fs::read(&database).unwrap(), b"someone's notes");
}

#[test]
fn a_spoilt_list_is_an_error_and_never_other_pixels() {
    let folder = tempfile::tempdir().unwrap();
    let (path, database) = (folder.path().join("p.ron"), folder.path().join("p.ron.db"));
    save_as(&worked_on(folder.path()), &path);
    let mut bytes = fs::read(&database).unwrap();
    let at = bytes.windows(8).position(|text| text == b"50 10 2:").unwrap();
    bytes[at] = b'4';
    fs::write(&database, bytes).unwrap();
    let error = Project::load(&path).unwrap().proposals.list(4000).unwrap_err().to_string();
    assert!(error.contains("p.ron.db: the database is damaged"), "{error}");
}

#[test]
fn many_marks_move_to_the_database_and_keep_their_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("p.ron");
    let project = Project {
        marks: (0..15_000).map(|at| stroke(at % 97, at as f32)).collect(),
        ..worked_on(folder.path())
    };
    save_as(&project, &path);
    assert!(fs::metadata(&path).unwrap().len() < 10_000);
    assert!(Project::load(&path).unwrap() == project);
}

#[test]
fn the_journal_follows_edits_and_undoing_at_the_cost_of_each() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("unsaved");
    let mut base = worked_on(folder.path());
    (100..3000).for_each(|number| base.proposals.set_list(number, vec![spot("1 1 1: 0 1")]));
    let mut history = History::new(base.clone());
    let mut journal = RecoveryJournal::new(path.clone(), Arc::new(base.clone()), Default::default());
    let edits: [fn(&mut Project); 7] = [
        |project| project.marks.push(stroke(5, 1.0)),
        |project| project.settings.grain = 0.5,
        |project| project.proposals.set_list(3, Vec::new()),
        |project| project.decide(9, project.verdicts.list(3).unwrap()).unwrap(),
        |project| project.shots.edit((4, 20), |shot| shot.done = true),
        |project| project.set_lost(7, false),
        |project| project.cuts = [(11_u64, false)].into_iter().collect(),
    ];
    let mut length = 0;
    for step in 0..2 * edits.len() - 1 {
        history.finish_edit();
        match edits.get(step) {
            Some(edit) => history.edit("an edit", edit),
            None => history.undo(),
        }
        journal.keep(history.project()).unwrap();
        assert_eq!(recovered(&path, &base).unwrap(), **history.project(), "{step}");
        let before = std::mem::replace(&mut length, fs::metadata(&path).unwrap().len());
        assert!(length - before < 2000, "{step}");
    }
    let bytes = fs::read(&path).unwrap();
    fs::write(&path, &bytes[..bytes.len() - 9]).unwrap();
    history.redo();
    assert_eq!(recovered(&path, &base).unwrap(), **history.project(), "only the torn line is lost");
}

#[test]
fn recovered_marks_are_added_to_those_that_were_saved_meanwhile() {
    let folder = tempfile::tempdir().unwrap();
    let with = |marks: &[u64]| Project {
        marks: marks.iter().map(|&at| stroke(at, 1.0)).collect(),
        ..Project::new(folder.path())
    };
    let journal = |base: &[u64]| {
        RecoveryJournal::new(folder.path().join("unsaved"), with(base).into(), store::Key::of(base))
    };
    journal(&[1]).keep(&with(&[1, 30, 31]).into()).unwrap();
    assert_eq!(journal(&[1]).recover().unwrap(), (with(&[1, 30, 31]), false));
    assert_eq!(journal(&[1, 76]).recover().unwrap(), (with(&[1, 76, 30, 31]), true));
    assert_eq!(journal(&[1, 30, 31]).recover().unwrap(), (with(&[1, 30, 31]), true));
}

#[test]
fn a_refused_save_leaves_the_backup_and_uses_up_leave_to_replace() {
    let folder = tempfile::tempdir().unwrap();
    let (path, project) = (folder.path().join("p.ron"), worked_on(folder.path()));
    save_as(&Project::new(folder.path()), &path);
    save_as(&project, &path);
    let (mut file, _) = ProjectFile::open(&path, &Locks::default()).unwrap();
    let (backup, writable) =
        (fs::read(folder.path().join("p.ron.bak")).unwrap(), fs::metadata(&path).unwrap().permissions());
    let mut read_only = writable.clone();
    read_only.set_readonly(true);
    fs::set_permissions(&path, read_only).unwrap();
    file.allow_replacing();
    let other = Project { size: Some(Size::new(8, 8)), ..project };
    assert!(file.save(&other, &Findings::default()).unwrap_err().to_string().contains("read-only"));
    assert_eq!(fs::read(folder.path().join("p.ron.bak")).unwrap(), backup);
    fs::set_permissions(&path, writable).unwrap();
    fs::write(&path, "changed").unwrap();
    assert!(file.save(&other, &Findings::default()).unwrap_err().is_changed_on_disk());
}

#[test]
fn the_dirt_that_was_found_in_a_mark_stands_whatever_is_found_later() {
    let folder = tempfile::tempdir().unwrap();
    let (path, project) = (folder.path().join("p.ron"), worked_on(folder.path()));
    let spot = |left: usize| Patch::try_from(format!("{left} 1 2: 0 2")).unwrap();
    let ask = |project: &Project, mark: usize, finds: usize| {
        let others = || Ok::<_, ProjectError>(vec![store::Key::of(0_usize)]);
        project.observed.dirt(7, store::Key::of(mark), others, || Ok(Some(vec![spot(finds)]))).unwrap()
    };
    // Another mark is dragged about.
    (0..30).for_each(|mark| assert_eq!(ask(&project.clone(), mark, mark), [spot(mark)]));
    ProjectFile::create(&path, &Locks::default()).unwrap().save(&project, &Findings::default()).unwrap();
    let read = Project::load(&path).unwrap();
    assert_eq!([0, 29, 1].map(|mark| ask(&read, mark, 99)), [0, 29, 99].map(|left| [spot(left)]));
}

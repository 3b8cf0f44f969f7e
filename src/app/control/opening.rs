//! Opens reels and projects. All of this runs in the background.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::Mutex;

use crate::app::command::{Command, Commands, DialogCommand, FileCommand};
use crate::app::home::Home;
use crate::app::notice::{Notice, Remedy};
use crate::app::question::Dialog;
use crate::app::session::{Autosave, Opened};
use job::{glance, open_source, stray_work, usual_reading};
use media::Reel;
use project::{Findings, Loaded, Project, ProjectFile};
use store::Key;

/// Only so many of the projects beside a reel are read, to see whether one is its own.
const MOST_BESIDE: usize = 16;

/// A project whose source is still to be opened.
#[derive(Default)]
struct Unopened {
    project: Project,
    findings: Findings,
    /// The file that it was read from, and a key of what that held.
    read_from: Option<(PathBuf, Key)>,
    /// None for a copy.
    file: Option<ProjectFile>,
    relinked: bool,
}

impl Unopened {
    fn of(project: Project) -> Self {
        Self { project, ..Self::default() }
    }

    fn read(path: &Path, file: Option<ProjectFile>, loaded: Loaded) -> Self {
        let read_from = Some((path.to_owned(), loaded.origin()));
        Self { project: loaded.project, findings: loaded.findings, read_from, file, relinked: false }
    }

    fn take(home: &Home, path: &Path) -> Result<Self, Commands> {
        let path = std::path::absolute(path).unwrap_or(path.to_owned());
        match ProjectFile::open(&path, &home.locks) {
            Ok((file, loaded)) => Ok(Self::read(&path, Some(file), loaded)),
            Err(error) if error.is_locked() => {
                Err(vec![DialogCommand::Show(Dialog::AlreadyOpen(path)).into()])
            }
            Err(error) => Err(not_opened(error.to_string())),
        }
    }
}

pub fn not_opened(why: String) -> Commands {
    vec![FileCommand::NotOpened(why).into()]
}

/// Says so if a reel is not read as it looks.
pub fn advice(reel: &Reel) -> Commands {
    let advice = (!reel.is_renumbered()).then(|| glance(reel).advice(reel)).flatten();
    let warning = |advice| {
        Notice::warning(format!("{advice}.")).with_button("Choose that…", Remedy::DescribeReel).into()
    };
    advice.map(warning).into_iter().collect()
}

pub fn path(home: &Home, path: &Path) -> Commands {
    if home.holds(path) {
        demo(home)
    } else if project::is_project(path) {
        Unopened::take(home, path).map_or_else(|refusal| refusal, |start| open(home, start, None))
    } else {
        open(home, Unopened::of(Project::new(path)), None)
    }
}

pub fn copy(home: &Home, path: &Path) -> Commands {
    Loaded::from(path).map_or_else(
        |error| not_opened(error.to_string()),
        |it| open(home, Unopened::read(path, None, it), None),
    )
}

pub fn demo(home: &Home) -> Commands {
    home.demo_project().map_or_else(not_opened, |project| open(home, Unopened::of(project), None))
}

/// Opens `project`, whose source has a new place. `autosave` is given if the window has its `file` open.
pub fn relinked(
    home: &Home,
    project: Project,
    file: Option<PathBuf>,
    autosave: Option<Arc<Mutex<Autosave>>>,
) -> Commands {
    match file.map_or(Ok(Unopened::default()), |file| Unopened::take(home, &file)) {
        Ok(start) => {
            // It may be another scan, with other cuts.
            let findings = Findings { cuts: Default::default(), ..start.findings };
            open(home, Unopened { project, findings, relinked: true, ..start }, autosave)
        }
        Err(refusal) => refusal,
    }
}

/// The latest project of a reel that lies beside its folder or its video, or among its frames.
fn project_beside(reel: &Reel) -> Option<PathBuf> {
    let first = std::path::absolute(reel.path(0)).ok()?;
    let folders = first.ancestors().skip(1).take(if reel.is_video() { 1 } else { 2 });
    let files =
        folders.flat_map(|folder| folder.read_dir().into_iter().flatten().flatten()).map(|it| it.path());
    let mut files = Vec::from_iter(files.filter(|file| file.extension().is_some_and(|it| it == "ron")));
    files.sort_by_cached_key(|file| Reverse(file.metadata().and_then(|it| it.modified()).ok()));
    let is_its_own = |source: &Path| *source == first || (!reel.is_video() && Some(source) == first.parent());
    files
        .into_iter()
        .take(MOST_BESIDE)
        .find(|file| Loaded::from(file).is_ok_and(|it| is_its_own(&it.project.source)))
}

fn open(home: &Home, start: Unopened, autosave: Option<Arc<Mutex<Autosave>>>) -> Commands {
    let Unopened { mut project, findings, read_from, file: held, relinked } = start;
    let (path, origin) = read_from.unzip();
    let file = path.clone().filter(|_| held.is_some());
    let reel = match open_source(&project) {
        Ok(reel) => reel,
        Err(error) if path.is_none() => return not_opened(error.to_string()),
        Err(error) => {
            let missing = Dialog::Missing { project: Arc::new(project), file, why: error.to_string() };
            return vec![DialogCommand::Show(missing).into()];
        }
    };
    project.size = Some(reel.size());
    let mut warnings: Vec<_> = reel.warnings().into_iter().chain(stray_work(&project, &reel)).collect();
    let gaps = (!reel.numbered_by_clock().gaps().is_empty()).then(|| {
        Notice::warning("Short gaps can be filled.")
            .with_button("Rebuild the missing frames", Remedy::RebuildMissing)
    });
    let beside = (path.is_none() && !relinked).then(|| project_beside(&reel)).flatten().map(|file| {
        let text = format!("{} is a project of this reel.", file.file_name().unwrap_or_default().display());
        Notice::hint(text).with_button("Open the project", Remedy::OpenProject(file))
    });

    let (mut recovered, mut failure) = (None, None);
    let named_after = path.clone().unwrap_or_else(|| reel.path(0));
    let autosave = autosave.unwrap_or_else(|| {
        let slot = home.slot(&named_after);
        let shared = "This reel is open in another window too. Each window keeps its own work.";
        warnings.extend((slot.is_shared && path.is_none()).then(|| shared.to_owned()));
        // Work that no file holds must all be in the journal.
        let bare = || Project { size: project.size, ..Project::new(&project.source) };
        let base = if relinked && path.is_none() { bare() } else { project.clone() };
        let mut autosave = Autosave::new(held, slot, base, origin.unwrap_or_default());
        (recovered, failure) = autosave.recover().map_or_else(|why| (None, Some(why)), |found| (found, None));
        Arc::new(Mutex::new(autosave))
    });
    home.remember(path.as_ref().unwrap_or(&project.source), &home.recovery_file(&named_after));

    // After the autosave has its base, since the journals of earlier versions are of whole frames.
    let reading = if path.is_none() && !relinked { usual_reading(&reel) } else { project.reading.clone() };
    let reel = reel.read_as(reading.clone()).unwrap_or(reel);
    let project = Project { reading, size: Some(reel.size()), ..project };

    let opened = Opened { project, findings, file, reel, autosave, recovered, relinked };
    let commands =
        [FileCommand::Opened(Box::new(opened)).into(), FileCommand::Library(home.library().0).into()];
    let notices = warnings.into_iter().map(Notice::warning).chain(gaps).chain(beside).map(Command::Notify);
    commands.into_iter().chain(failure.map(Command::error)).chain(notices).collect()
}

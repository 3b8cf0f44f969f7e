//! Opening, saving and relinking.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::ViewportCommand;

use super::App;
use super::command::{Command, Commands, Next};
use super::dialogs::Dialog;
use super::home::Home;
use super::panels::notices::Notice;
use super::session::Session;
use crate::job::{open_source, stray_work};
use crate::media::Reel;
use crate::project::{self, Project};

/// A project whose source has opened.
pub struct Opened {
    pub project: Project,
    pub file: Option<PathBuf>,
    pub reel: Reel,
    /// Where its unsaved work is kept.
    pub recovery: PathBuf,
    /// The unsaved work that was found there.
    pub recovered: Option<Project>,
    /// Whether it already differs from what is on disk.
    pub relinked: bool,
}

fn open_path(home: &Home, path: &Path) -> Commands {
    if home.holds(path) {
        return open_demo(home);
    }
    if !project::is_project(path) {
        return open(home, Project::new(path), None, false);
    }
    match Project::load(path) {
        Ok(project) => open(home, project, std::path::absolute(path).ok(), false),
        Err(error) => not_opened(error.to_string()),
    }
}

fn open_demo(home: &Home) -> Commands {
    home.demo_project().map_or_else(not_opened, |project| open(home, project, None, false))
}

fn open(home: &Home, mut project: Project, file: Option<PathBuf>, relinked: bool) -> Commands {
    let reel = match open_source(&project) {
        Ok(reel) => reel,
        Err(error) if file.is_none() => return not_opened(error.to_string()),
        Err(error) => {
            return vec![Command::Show(Dialog::Missing {
                project: Arc::new(project),
                file,
                why: error.to_string(),
            })];
        }
    };
    project.size = Some(reel.size());
    let recovery = home.recovery_file(file.as_ref().unwrap_or(&reel.path(0)));
    let mut commands = Vec::new();
    let recovered = match recovery.exists().then(|| Project::load(&recovery)) {
        Some(Ok(mut found)) => {
            found.source.clone_from(&project.source);
            Some(found).filter(|found| *found != project && found.size == project.size)
        }
        Some(Err(error)) => {
            commands.push(Command::error(format!("Unsaved work was found but could not be read. {error}")));
            None
        }
        None => None,
    };
    let gaps = "To fill gaps, save the project and restore it from the command line with --rebuild gaps.";
    let gaps = (!reel.gaps().is_empty()).then(|| gaps.to_owned());
    let warnings = reel.warnings().into_iter().chain(gaps).chain(stray_work(&project, &reel));
    commands.extend(warnings.map(|warning| Command::Notify(Notice::warning(warning))));
    commands
        .insert(0, Command::Opened(Box::new(Opened { project, file, reel, recovery, recovered, relinked })));
    commands
}

fn not_opened(why: String) -> Commands {
    vec![Command::NotOpened(why)]
}

/// `path` with `extension` added, unless it has it. Nothing is replaced: `reel.1` is a fair name.
pub fn ending_in(path: PathBuf, extension: &str) -> PathBuf {
    let has_it = path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    if has_it { path } else { path.with_added_extension(extension) }
}

impl App {
    pub(super) fn leave(&mut self, next: Next) {
        match &self.session {
            Some(session) if session.is_unsaved() || session.export.is_some() => {
                self.dialog = Some(Dialog::Unsaved(next));
            }
            _ => self.go(next),
        }
    }

    pub(super) fn go(&mut self, next: Next) {
        self.dialog = None;
        match next {
            Next::Open(path) => {
                self.begin_opening(format!("Opening {}…", path.display()), move |home| {
                    open_path(home, &path)
                });
            }
            Next::Demo => self.begin_opening("Drawing the demo reel…".into(), open_demo),
            Next::Close => {
                self.session = None;
                self.read_library();
            }
            Next::Quit => {
                self.quitting = true;
                self.ctx.send_viewport_cmd(ViewportCommand::Close);
            }
        }
    }

    pub(super) fn relink(&mut self, project: &Project, file: Option<PathBuf>, source: PathBuf) {
        let project = project.clone();
        self.begin_opening(format!("Opening {}…", source.display()), move |home| {
            open(home, project.relinked(&source), file, true)
        });
    }

    fn begin_opening(&mut self, what: String, open: impl FnOnce(&Home) -> Commands + Send + 'static) {
        if self.opening.is_some() {
            return;
        }
        self.opening = Some(what);
        let (home, post) = (self.home.clone(), self.tasks.post().clone());
        // Queued, so that it finds the recovery files as the last project left them.
        self.tasks.in_order(move || {
            post.spawn(move || open(&home), not_opened);
            Vec::new()
        });
    }

    pub(super) fn opened(&mut self, mut opened: Opened) {
        let recovered = opened.recovered.take().filter(|_| !(opened.relinked && self.session.is_some()));
        self.notices.clear();
        if self.home.holds(&opened.project.source) && recovered.is_none() {
            let hint = "Paint over the dirt on this frame and watch it go. From the third frame on, the dirt is \
                        marked already: press Space to play, and V to flip to the source.";
            self.notices.add(Notice::done(hint));
        }
        self.remember(opened.file.as_ref().unwrap_or(&opened.project.source), &opened.recovery);
        self.view.begin(&opened.reel);
        self.dialog = recovered.map(|project| Dialog::Recover(Arc::new(project)));
        self.session = Some(Session::new(&self.ctx, opened));
        self.opening = None;
    }

    pub(super) fn save(&mut self, file: PathBuf, then: Option<Next>) {
        let Some(session) = &self.session else { return };
        let (project, home) = (session.project().clone(), self.home.clone());
        self.tasks.in_order(move || match project.save(&file) {
            Ok(()) => {
                let saved = Command::Saved { recovery: home.recovery_file(&file), file, project };
                [saved].into_iter().chain(then.map(Command::Go)).collect()
            }
            Err(error) => vec![Command::error(error)],
        });
    }

    pub(super) fn saved(&mut self, file: PathBuf, project: Arc<Project>, recovery: PathBuf) {
        self.notices.add(Notice::done(format!("Saved {}", file.display())));
        if let Some(session) =
            self.session.as_mut().filter(|session| session.project().source == project.source)
        {
            session.saved_as(file.clone(), project, recovery.clone(), &self.tasks);
        }
        self.remember(&file, &recovery);
    }

    fn remember(&self, path: &Path, recovery: &Path) {
        let (home, path, recovery) = (self.home.clone(), path.to_owned(), recovery.to_owned());
        self.tasks.in_order(move || {
            home.remember(&path, &recovery);
            vec![Command::Library(home.library().0)]
        });
    }

    pub(super) fn read_library(&self) {
        let home = self.home.clone();
        self.tasks.in_order(move || {
            let (library, errors) = home.library();
            [Command::Library(library)].into_iter().chain(errors.into_iter().map(Command::error)).collect()
        });
    }
}

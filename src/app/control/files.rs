//! Opening, saving and relinking.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::ViewportCommand;

use super::state::App;
use crate::app::command::{Command, Commands, DialogCommand, FileCommand};
use crate::app::dialogs::Forms;
use crate::app::home::Home;
use crate::app::notice::Notice;
use crate::app::question::{Dialog, Next, Purpose};
use crate::app::session::{Opened, Session};
use crate::job::{open_source, stray_work};
use crate::project::{self, Project};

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
            return vec![
                DialogCommand::Show(Dialog::Missing {
                    project: Arc::new(project),
                    file,
                    why: error.to_string(),
                })
                .into(),
            ];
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
    commands.insert(
        0,
        FileCommand::Opened(Box::new(Opened { project, file, reel, recovery, recovered, relinked })).into(),
    );
    commands
}

fn not_opened(why: String) -> Commands {
    vec![FileCommand::NotOpened(why).into()]
}

/// Hands an absolute path to the system, to show a folder or to open a file.
fn reveal(path: &Path) -> Commands {
    let opener = match std::env::consts::OS {
        "windows" => "explorer",
        "macos" => "open",
        _ => "xdg-open",
    };
    // Explorer takes a forward slash for the start of an option.
    let native: PathBuf = path.components().collect();
    match std::process::Command::new(opener).arg(native).status() {
        // Explorer reports failure even when it has worked.
        Ok(status) if status.success() || cfg!(windows) => Vec::new(),
        _ => vec![Command::error(format!("No program would open {}", path.display()))],
    }
}

impl App {
    pub(super) fn apply_to_files(&mut self, command: FileCommand) {
        match command {
            FileCommand::Leave(next) => self.leave(next),
            FileCommand::Go(next) => self.go(next),
            FileCommand::Save(next) => self.save_then(next),
            FileCommand::DiscardRecovery => {
                self.session.iter().for_each(|session| session.document.discard_recovery(&self.tasks))
            }
            FileCommand::SavePreset(name) => self.save_preset(name),
            FileCommand::Reveal(path) => self.tasks.post().spawn(move || reveal(&path)),
            FileCommand::Opened(opened) => self.opened(*opened),
            FileCommand::NotOpened(why) => {
                self.stop_opening();
                self.notices.error(why);
            }
            FileCommand::Saved { file, project, recovery } => self.saved(file, project, recovery),
            FileCommand::Library(library) => self.library = library,
        }
    }

    pub(super) fn stop_opening(&mut self) {
        if let Some((_, session)) = self.opening.take().zip(self.session.as_mut()) {
            session.document.restore_recovery();
        }
    }

    fn save_then(&mut self, next: Option<Next>) {
        self.dialog = None;
        match self.session.as_ref().and_then(|session| session.document.file.clone()) {
            Some(file) => self.save(file, next),
            None => self.ask(Purpose::SaveAs(next)),
        }
    }

    fn save_preset(&mut self, name: String) {
        let Some(session) = &self.session else { return };
        let (home, settings) = (self.home.clone(), session.project().settings);
        self.dialog = None;
        self.tasks.in_order(move || match home.save_preset(&name, settings) {
            Ok(path) => {
                let saved = Notice::done(format!("Saved {}", path.display()));
                vec![FileCommand::Library(home.library().0).into(), Command::Notify(saved)]
            }
            Err(error) => vec![Command::error(error)],
        });
    }

    pub(super) fn leave(&mut self, next: Next) {
        match &self.session {
            Some(session) if session.document.is_unsaved() || session.export.is_some() => {
                self.dialog = Some(Dialog::Unsaved(next));
            }
            _ => self.go(next),
        }
    }

    fn go(&mut self, next: Next) {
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
            post.spawn_or(move || open(&home), not_opened);
            Vec::new()
        });
    }

    fn opened(&mut self, mut opened: Opened) {
        let recovered = opened.recovered.take().filter(|_| !(opened.relinked && self.session.is_some()));
        self.notices.clear();
        if self.home.holds(&opened.project.source) && recovered.is_none() {
            let hint = "Paint over the dirt on this frame and watch it go. From the third frame on, the dirt is \
                        marked already: press Space to play, and V to flip to the source.";
            self.notices.add(Notice::done(hint));
        }
        self.remember(opened.file.as_ref().unwrap_or(&opened.project.source), &opened.recovery);
        self.view.begin(&opened.reel);
        self.forms = Forms::default();
        self.dialog = recovered.map(|project| Dialog::Recover(Arc::new(project)));
        self.session = Some(Session::new(&self.ctx, opened));
        self.opening = None;
    }

    pub(super) fn save(&mut self, file: PathBuf, then: Option<Next>) {
        let Some(session) = &self.session else { return };
        let (project, home) = (session.project().clone(), self.home.clone());
        self.tasks.in_order(move || match project.save(&file) {
            Ok(()) => {
                let saved = FileCommand::Saved { recovery: home.recovery_file(&file), file, project }.into();
                [saved].into_iter().chain(then.map(|next| FileCommand::Go(next).into())).collect()
            }
            Err(error) => vec![Command::error(error)],
        });
    }

    fn saved(&mut self, file: PathBuf, project: Arc<Project>, recovery: PathBuf) {
        self.notices.add(Notice::done(format!("Saved {}", file.display())));
        if let Some(session) =
            self.session.as_mut().filter(|session| session.project().source == project.source)
        {
            session.document.saved_as(file.clone(), project, recovery.clone(), &self.tasks);
        }
        self.remember(&file, &recovery);
    }

    fn remember(&self, path: &Path, recovery: &Path) {
        let (home, path, recovery) = (self.home.clone(), path.to_owned(), recovery.to_owned());
        self.tasks.in_order(move || {
            home.remember(&path, &recovery);
            vec![FileCommand::Library(home.library().0).into()]
        });
    }

    pub fn read_library(&self) {
        let home = self.home.clone();
        self.tasks.in_order(move || {
            let (library, errors) = home.library();
            [FileCommand::Library(library).into()]
                .into_iter()
                .chain(errors.into_iter().map(Command::error))
                .collect()
        });
    }
}

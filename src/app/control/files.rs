//! Opening, saving and relinking.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::ViewportCommand;

use super::opening::{self, not_opened};
use super::state::App;
use crate::app::command::{Command, Commands, DialogCommand, FileCommand};
use crate::app::dialogs::Forms;
use crate::app::home::Home;
use crate::app::notice::Notice;
use crate::app::question::{Dialog, Next, Purpose};
use crate::app::session::{Opened, Session};
use job::SourceChange;
use project::{Findings, Project};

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
            FileCommand::Replace(next) => {
                self.session.iter().for_each(|session| {
                    session.document.on_disk(&self.tasks, |autosave| {
                        autosave.allow_replacing();
                        Vec::new()
                    })
                });
                self.save_then(next);
            }
            FileCommand::DiscardRecovery => {
                self.session.iter().for_each(|session| session.document.discard_recovery(&self.tasks))
            }
            FileCommand::Follow(change) => self.follow(change),
            FileCommand::Followed(followed) => self.followed(*followed),
            FileCommand::SavePreset(name) => self.save_preset(name),
            FileCommand::Reveal(path) => self.tasks.post().spawn(move || reveal(&path)),
            FileCommand::Opened(opened) => self.opened(*opened),
            FileCommand::NotOpened(why) => {
                self.stop_opening();
                self.notices.error(why);
            }
            FileCommand::Saved { file, project } => self.saved(file, project),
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
        let (home, settings) = (self.home.clone(), self.view.shots.shown(session).0);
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
        self.session.iter_mut().for_each(|session| session.keep_findings(true, &self.tasks));
        match next {
            Next::Open(path) => {
                self.begin_opening(format!("Opening {}…", path.display()), move |home| {
                    opening::path(home, &path)
                });
            }
            Next::OpenCopy(path) => self
                .begin_opening(format!("Opening {}…", path.display()), move |home| {
                    opening::copy(home, &path)
                }),
            Next::WornDemo => self.begin_opening("Drawing the demo reel…".into(), |home| {
                home.worn_demo().map_or_else(opening::not_opened, |frames| opening::path(home, &frames))
            }),
            Next::Demo => self.begin_opening("Drawing the demo reel…".into(), opening::demo),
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
        let ours = self.session.as_ref().filter(|session| file.is_some() && session.document.file == file);
        let (project, autosave) = (project.clone(), ours.map(|session| session.document.autosave.clone()));
        self.begin_opening(format!("Opening {}…", source.display()), move |home| {
            opening::relinked(home, project.relinked(&source), file, autosave)
        });
    }

    fn follow(&mut self, change: SourceChange) {
        let Some(session) = &self.session else { return };
        let (old, findings, reel) = (session.project().clone(), session.findings(), session.reel.clone());
        self.dialog = None;
        session.document.on_disk(&self.tasks, move |autosave| {
            let (mut project, mut findings) = (Project::clone(&old), findings());
            if let Err(error) = autosave.take_in(&mut project, &mut findings) {
                return vec![Command::error(error)];
            }
            // The range was cut to fit the reel under its new numbers.
            findings.bookmark = None;
            change.follow(&mut project, &mut findings, &reel);
            vec![FileCommand::Followed(Box::new((old, project, findings))).into()]
        });
    }

    /// It is saved at once, since what is kept beside the document already goes by the new frames. After an edit
    /// meanwhile, the question is asked again.
    fn followed(&mut self, (old, new, findings): (Arc<Project>, Project, Findings)) {
        let Some(mut session) = self.session.take() else { return };
        let is_current = Arc::ptr_eq(session.project(), &old);
        let findings = if is_current { findings } else { session.findings()() };
        if is_current {
            session.document.history = project::History::new(new);
        }
        let (reel, file) = (session.reel.clone(), session.document.file.clone().filter(|_| is_current));
        self.notices.drop_warnings();
        self.session = Some(session.with_findings(&self.ctx, reel, findings, self.means.clone()));
        file.into_iter().for_each(|file| self.save(file, None));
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
        let recovered = opened.recovered.take().filter(|found| found.project != opened.project);
        self.notices.clear();
        if self.home.holds(&opened.project.source) && recovered.is_none() {
            let hint = "Paint over the dirt on this frame and watch it go. From the third frame on, the dirt is \
                        marked already: press Space to play, and V to flip to the source.";
            self.notices.add(Notice::done(hint));
        }
        self.view.begin(&opened.reel);
        let reel = opened.reel.clone();
        self.tasks.post().spawn(move || opening::advice(&reel));
        self.forms = Forms::default();
        self.dialog = recovered.map(|found| Dialog::Recover(Arc::new(found)));
        self.session = Some(Session::new(&self.ctx, opened, self.means.clone()));
        self.opening = None;
    }

    pub(super) fn save(&mut self, file: PathBuf, then: Option<Next>) {
        let Some(session) = &self.session else { return };
        let (project, findings, home) = (session.project().clone(), session.findings(), self.home.clone());
        session.document.on_disk(&self.tasks, move |autosave| {
            match autosave.save(&file, &project, &findings(), &home) {
                Ok(()) => {
                    home.remember(&file, &home.recovery_file(&file));
                    let done = [FileCommand::Saved { file, project }, FileCommand::Library(home.library().0)];
                    done.into_iter().chain(then.map(FileCommand::Go)).map(Command::from).collect()
                }
                Err(error) if error.is_changed_on_disk() => {
                    vec![DialogCommand::Show(Dialog::ChangedOnDisk(error.to_string(), then)).into()]
                }
                Err(error) => vec![Command::error(error)],
            }
        });
    }

    fn saved(&mut self, file: PathBuf, project: Arc<Project>) {
        self.notices.add(Notice::done(format!("Saved {}", file.display())));
        if let Some(session) =
            self.session.as_mut().filter(|session| session.project().source == project.source)
        {
            session.document.saved_as(file, project);
        }
    }

    /// Brings the session up to date with the project.
    pub fn refresh(&mut self) {
        if let Some(reel) = self.session.as_ref().and_then(Session::reframed) {
            match self
                .session
                .as_ref()
                .is_some_and(|it| it.reel.reading() == reel.reading() || it.keeps_its_pictures(&reel))
            {
                true => self.view.renumber(&reel),
                false => self.view.begin(&reel),
            }
            self.notices.drop_warnings();
            self.session =
                self.session.take().map(|session| session.moved_to(&self.ctx, reel, self.means.clone()));
        }
        self.session.iter_mut().for_each(Session::refresh);
        if let (None, Some(session)) = (&self.dialog, &mut self.session) {
            self.dialog = session.watch.take_change(&session.reel).map(Dialog::SourceChanged);
        }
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

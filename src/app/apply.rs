//! The one place where commands take effect.

use std::path::PathBuf;

use super::command::{Command, Next, Purpose};
use super::dialogs::{Dialog, path};
use super::export::Exporting;
use super::files::ending_in;
use super::panels::notices::{self, Notice};
use super::picture::Still;
use super::view::Panel;
use super::{App, review, tasks};
use crate::project::{self, Effect, ImportedMasks, Mark, Point, Shape};
use crate::raster::Run;

impl App {
    pub(super) fn apply(&mut self, command: Command) {
        match command {
            Command::Do(action) => self.perform(action),
            Command::Ask(purpose) => self.ask(purpose),
            Command::NoSystemDialog(purpose) => {
                self.system_dialogs = false;
                self.ask(purpose);
            }
            Command::Chosen(purpose, path) => self.chosen(purpose, path),
            Command::Show(dialog) => {
                self.stop_opening();
                self.dialog = Some(dialog);
            }
            Command::Dismiss => self.dialog = None,
            Command::Notify(notice) => self.notices.add(notice),
            Command::Leave(next) => self.leave(next),
            Command::Go(next) => self.go(next),
            Command::SaveThen(next) => self.save_then(Some(next)),
            Command::Opened(opened) => self.opened(*opened),
            Command::NotOpened(why) => {
                self.stop_opening();
                self.notices.error(why);
            }
            Command::Saved { file, project, recovery } => self.saved(file, project, recovery),
            Command::Found(found) => self.found(found),
            Command::Library(library) => self.library = library,
            Command::MarkBlotch(point, effect) => self.mark_blotch(point, effect),
            Command::SavePreset(name) => self.save_preset(name),
            Command::Export(export) => self.export(export),
            Command::ExportRefused(why) if self.dialog.is_some() || self.session.is_none() => {
                self.notices.error(why)
            }
            Command::ExportRefused(why) => {
                (self.dialog, self.view.export.problem) = (Some(Dialog::Export), Some(why))
            }
            Command::Reveal(path) => self.tasks.post().spawn(move || notices::reveal(&path), tasks::report),
            other => self.apply_to_session(other),
        }
    }

    fn apply_to_session(&mut self, command: Command) {
        let Some(session) = &mut self.session else { return };
        match command {
            Command::Seek(index) => session.transport.seek(index),
            Command::Scrub(scrubbing) => session.transport.scrubbing = scrubbing,
            Command::SetIn(index) => session.transport.set_in(index),
            Command::SetOut(index) => session.transport.set_out(index),
            Command::SetRate(rate) => session.transport.rate = rate,
            Command::RestoreReel => session.restore(0..session.reel.len()),
            Command::CancelExport => session.export.iter().for_each(Exporting::cancel),
            Command::Edit(name, change) => {
                session.history.finish_edit();
                session.history.edit(name, change);
            }
            Command::Tune(settings) => match settings.check() {
                Ok(()) => session.history.edit("the settings", |project| project.settings = settings),
                Err(error) => self.notices.error(error.to_string()),
            },
            Command::Detection(options) => {
                session.history.edit("the options for detection", |project| project.detection = options)
            }
            Command::Choose(item) => {
                review::choose(session, &mut self.view, item);
                // The row was clicked, so it is in view and must not move.
                (self.view.show_chosen, self.view.chosen_row) = (false, None);
            }
            Command::PreviewImport(masks) => session.preview_import(masks),
            Command::DiscardRecovery => session.discard_recovery(&self.tasks),
            Command::ExportEnded => session.export.take_if(|export| export.has_ended()).map_or((), drop),
            _ => unreachable!("`apply` takes every other command"),
        }
    }

    fn stop_opening(&mut self) {
        if let Some((_, session)) = self.opening.take().zip(self.session.as_mut()) {
            session.restore_recovery();
        }
    }

    pub(super) fn save_then(&mut self, next: Option<Next>) {
        self.dialog = None;
        match self.session.as_ref().and_then(|session| session.file.clone()) {
            Some(file) => self.save(file, next),
            None => self.ask(Purpose::SaveAs(next)),
        }
    }

    pub(super) fn ask(&mut self, purpose: Purpose) {
        let suggestion = path::suggestion(&purpose, self.session.as_ref());
        if self.system_dialogs {
            self.tasks.post().spawn(move || path::ask_system(purpose, &suggestion), tasks::report);
        } else if matches!(purpose, Purpose::ExportFolder) {
            self.view.export.problem =
                Some("This system has no file dialog, so please type the path.".into());
        } else {
            self.dialog = Some(Dialog::Path(path::Prompt::new(purpose, &suggestion)));
        }
    }

    fn chosen(&mut self, purpose: Purpose, path: PathBuf) {
        let path = std::path::absolute(&path).unwrap_or(path);
        self.dialog.take_if(|dialog| matches!(dialog, Dialog::Path(_) | Dialog::Missing { .. }));
        match purpose {
            Purpose::OpenFolder | Purpose::OpenFile => self.leave(Next::Open(path)),
            Purpose::SaveAs(next) => self.save(ending_in(path, "ron"), next),
            Purpose::Relink(project, file) => self.relink(&project, file, path),
            Purpose::Reference => {
                self.view.panel = Panel::Compare;
                self.apply(Command::edit("the reference", |project| project.reference = Some(path)));
            }
            Purpose::MaskFolder | Purpose::MaskFile => {
                self.view.mask_path = path.display().to_string();
                let options =
                    self.session.as_ref().and_then(|session| Some(session.import.as_ref()?.options));
                let masks = ImportedMasks { path: Some(path), options: options.unwrap_or_default() };
                self.apply(Command::PreviewImport(Some(masks)));
            }
            Purpose::Preset => self.tasks.in_order(move || {
                vec![project::load_preset(&path).map_or_else(Command::error, Command::Tune)]
            }),
            Purpose::ExportFolder => self.view.export.choose_folder(&path),
            Purpose::Picture => self.view.screen.saving = Some(ending_in(path, "png")),
        }
    }

    fn mark_blotch(&self, (x, y): Point, effect: Effect) {
        let Some(session) = &self.session else { return };
        let (frames, margin) = (session.frames_to_mark(self.view.mark_range), self.view.blotch_margin);
        let (darkroom, index) = (session.pictures.darkroom(), session.transport.playhead());
        let find = move || match darkroom.frame(&Still::Source(index)) {
            Ok(frame) => match frame.blotch_at(x as usize, y as usize, margin) {
                Some(blob) => {
                    let stored =
                        |run: &Run| (run.y as u32, run.columns.start as u32, run.columns.len() as u32);
                    let shape = Shape::Pixels(blob.runs.iter().map(stored).collect());
                    Command::mark("the blotch", Mark { frames, effect, shape })
                }
                None => Command::Notify(Notice::done("No blotch with a clear edge is there. Try the brush.")),
            },
            Err(error) => Command::error(error),
        };
        self.tasks.post().spawn(move || vec![find()], tasks::report);
    }

    fn save_preset(&mut self, name: String) {
        let Some(session) = &self.session else { return };
        let (home, settings) = (self.home.clone(), session.project().settings);
        self.dialog = None;
        self.tasks.in_order(move || match home.save_preset(&name, settings) {
            Ok(path) => {
                let saved = Notice::done(format!("Saved {}", path.display()));
                vec![Command::Library(home.library().0), Command::Notify(saved)]
            }
            Err(error) => vec![Command::error(error)],
        });
    }
}

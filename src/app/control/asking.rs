//! Opens dialogs, and acts on the paths that come of them.

use std::path::PathBuf;
use std::sync::mpsc;

use super::state::App;
use super::{lists, sound};
use crate::app::action::{FileAction, GeneralAction};
use crate::app::command::{
    ChainCommand, Command, DialogCommand, EditCommand, FileCommand, ShotCommand, WorkCommand,
};
use crate::app::dialogs::{Forms, path, system};
use crate::app::paths::{ending_in, typed_path};
use crate::app::question::{Asking, Dialog, Next, Prompt, Purpose};
use crate::app::session::Session;
use crate::app::view::{Panel, View};
use project::ImportedMasks;

pub fn general(action: GeneralAction) -> Command {
    match action {
        GeneralAction::OpenFolder => DialogCommand::Ask(Purpose::OpenFolder).into(),
        GeneralAction::OpenFile => DialogCommand::Ask(Purpose::OpenFile).into(),
        GeneralAction::OpenTyped => {
            DialogCommand::Show(Dialog::Path(Prompt::new(Purpose::OpenFile, "".as_ref()))).into()
        }
        GeneralAction::OpenDemo => FileCommand::Leave(Next::Demo).into(),
        GeneralAction::Quit => FileCommand::Leave(Next::Quit).into(),
        GeneralAction::Keys => DialogCommand::Show(Dialog::Keys).into(),
        GeneralAction::About => DialogCommand::Show(Dialog::About).into(),
    }
}

pub fn file(action: FileAction, session: &Session, view: &mut View, forms: &mut Forms) -> Command {
    let project = session.project();
    match action {
        FileAction::Save => FileCommand::Save(None).into(),
        FileAction::SaveAs => DialogCommand::Ask(Purpose::SaveAs(None)).into(),
        FileAction::Relink => {
            DialogCommand::Ask(Purpose::Relink(project.clone(), session.document.file.clone())).into()
        }
        FileAction::DescribeReel => {
            forms.reel.prepare(project);
            DialogCommand::Show(Dialog::Reel).into()
        }
        FileAction::ImportMasks => {
            let masks = project.imported.clone();
            let path = masks.as_ref().and_then(|masks| masks.path.as_ref());
            view.mask_path = path.map(|path| path.display().to_string()).unwrap_or_default();
            let unchosen = ImportedMasks { path: Some("".into()), options: Default::default() };
            WorkCommand::PreviewImport(Some(masks.unwrap_or(unchosen))).into()
        }
        FileAction::LoadReference => DialogCommand::Ask(Purpose::Reference).into(),
        FileAction::AttachSound => DialogCommand::Ask(Purpose::Sound).into(),
        FileAction::ReadCuts => DialogCommand::Ask(Purpose::CutList).into(),
        FileAction::WriteShots => DialogCommand::Ask(Purpose::Shots).into(),
        FileAction::WriteRepairs(format) => DialogCommand::Ask(Purpose::Repairs(format)).into(),
        FileAction::Export if session.imports.preview.is_some() => {
            Command::say("Import or cancel the masks first.")
        }
        FileAction::Export => {
            forms.export.prepare(&session.reel, &project.delivery);
            DialogCommand::Show(Dialog::Export).into()
        }
        FileAction::SavePicture => DialogCommand::Ask(Purpose::Picture).into(),
        FileAction::SavePreset => DialogCommand::Show(Dialog::NamePreset(String::new())).into(),
        FileAction::LoadPreset => DialogCommand::Ask(Purpose::Preset).into(),
        FileAction::Close => FileCommand::Leave(Next::Close).into(),
    }
}

impl App {
    pub(super) fn apply_to_dialog(&mut self, command: DialogCommand) -> Option<Command> {
        match command {
            DialogCommand::Ask(purpose) => self.ask(purpose),
            DialogCommand::NoSystemDialog(purpose) => {
                self.system_dialogs = false;
                self.ask(purpose);
            }
            DialogCommand::Chosen(purpose, path) => return self.chosen(purpose, path),
            DialogCommand::Show(dialog) => {
                self.stop_opening();
                self.dialog = Some(dialog);
            }
            DialogCommand::Dismiss => self.dialog = None,
        }
        None
    }

    pub(super) fn ask(&mut self, purpose: Purpose) {
        let typed =
            typed_path(&self.forms.export.output).filter(|_| matches!(purpose, Purpose::ExportFolder));
        let suggestion = typed.unwrap_or_else(|| path::suggestion(&purpose, self.session.as_ref()));
        if self.system_dialogs {
            let ((tell, answer), ctx) = (mpsc::channel(), self.ctx.clone());
            let asking = Asking { purpose: purpose.clone(), behind: self.dialog.take(), answer };
            self.stop_opening();
            self.dialog = Some(Dialog::System(asking.into()));
            self.tasks.post().spawn(move || {
                // Nobody is listening if the user has gone on without it.
                tell.send(system::ask(&purpose, &suggestion)).ok();
                ctx.request_repaint();
                Vec::new()
            });
        } else if matches!(purpose, Purpose::ExportFolder) {
            self.forms.export.problem = Some("There is no file dialog, so please type the path.".into());
        } else {
            self.dialog = Some(Dialog::Path(Prompt::new(purpose, &suggestion)));
        }
    }

    fn chosen(&mut self, purpose: Purpose, path: PathBuf) -> Option<Command> {
        let path = std::path::absolute(&path).unwrap_or(path);
        self.dialog.take_if(|dialog| matches!(dialog, Dialog::Path(_) | Dialog::Missing { .. }));
        match purpose {
            Purpose::OpenFolder | Purpose::OpenFile => self.leave(Next::Open(path)),
            Purpose::SaveAs(next) => self.save(ending_in(path, "ron"), next),
            Purpose::Relink(project, file) => self.relink(&project, file, path),
            Purpose::Reference => {
                self.view.panel = Panel::Compare;
                return Some(EditCommand::Reference(Some(path)).into());
            }
            Purpose::MaskFolder | Purpose::MaskFile => {
                self.view.mask_path = path.display().to_string();
                let options =
                    self.session.as_ref().and_then(|session| Some(session.imports.preview.as_ref()?.options));
                let masks = ImportedMasks { path: Some(path), options: options.unwrap_or_default() };
                return Some(WorkCommand::PreviewImport(Some(masks)).into());
            }
            Purpose::Preset => self.tasks.in_order(move || {
                vec![
                    project::load_preset(&path)
                        .map_or_else(Command::error, |settings| ShotCommand::Tune(settings).into()),
                ]
            }),
            Purpose::ViewingTable => return Some(ChainCommand::ReadCube(path).into()),
            Purpose::Sound => sound::attach(path, &self.tasks),
            Purpose::CutList => lists::read_cuts(path, self.session.as_ref()?, &self.tasks),
            Purpose::Shots => lists::write_shots(ending_in(path, "edl"), self.session.as_mut()?, &self.tasks),
            Purpose::Repairs(format) => {
                let (file, pile) = (ending_in(path, format.extension()), self.view.selection.pile);
                lists::write_repairs(file, format, pile, self.session.as_ref()?, &self.tasks)
            }
            Purpose::ExportFolder => self.forms.export.choose_folder(&path),
            Purpose::Picture => self.view.screen.saving = Some(ending_in(path, "png")),
        }
        None
    }
}

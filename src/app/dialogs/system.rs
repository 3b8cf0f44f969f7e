//! The system's file dialog. It is another program's window, so ours has to wait for it by itself.

use std::path::Path;
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use egui::Ui;

use super::buttons::buttons;
use crate::app::command::{Commands, DialogCommand};
use crate::app::paths::ending_in;
use crate::app::question::{Asking, Dialog, PathAnswer, Prompt, Purpose};

/// Blocks until the user has chosen. `suggestion` is the file to write, or else the folder to begin in.
pub fn ask(purpose: &Purpose, suggestion: &Path) -> PathAnswer {
    let (mut dialog, asked) = (rfd::FileDialog::new().set_title(purpose.wording().0), Instant::now());
    // Zenity would not start in a folder that has gone.
    let folder = suggestion.ancestors().find(|folder| folder.is_dir());
    if let Some(folder) = folder {
        dialog = dialog.set_directory(folder);
    }
    // Zenity opens on a list of recent files, unless the folder is given as a name. The portal ignores that.
    if let Some(folder) =
        folder.map(Path::to_owned).or_else(std::env::home_dir).filter(|_| cfg!(target_os = "linux"))
    {
        dialog = dialog.set_file_name(folder.join("").to_string_lossy());
    }
    let chosen = match (purpose, purpose.writes()) {
        (_, Some(extension)) => (dialog.add_filter(extension, &[extension]))
            .set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy())
            .save_file(),
        (Purpose::OpenFolder | Purpose::MaskFolder | Purpose::ExportFolder, _) => dialog.pick_folder(),
        _ => dialog.pick_file(),
    };
    let ended = chosen.clone().zip(purpose.writes()).map(|(path, extension)| ending_in(path, extension));
    match (chosen, ended) {
        (Some(path), Some(ended)) if ended != path && ended.exists() => PathAnswer::WouldReplace(ended),
        (Some(path), _) => PathAnswer::Chosen(path),
        // A system with no dialog answers just as Cancel does, but sooner than anyone could.
        (None, _) if asked.elapsed() < Duration::from_millis(400) => PathAnswer::NoDialog,
        (None, _) => PathAnswer::Cancelled,
    }
}

pub fn show(ui: &mut Ui, asking: &mut Asking, commands: &mut Commands) {
    ui.heading(asking.purpose.wording().0);
    ui.label("Choose in the file dialog. It may be behind this window.");
    let mut answer = match asking.answer.try_recv() {
        Err(TryRecvError::Empty) => None,
        heard => Some(heard.unwrap_or(PathAnswer::NoDialog)),
    };
    let cancels = buttons(ui, "Cancel", true, |ui| {
        if ui.button("Type paths instead").clicked() {
            answer = Some(PathAnswer::NoDialog);
        }
    });
    if let Some(answer) = answer.or(cancels.then_some(PathAnswer::Cancelled)) {
        end(asking, answer, commands);
    }
}

/// Brings back the dialog that was open before, and acts on the answer.
pub fn end(asking: &mut Asking, answer: PathAnswer, commands: &mut Commands) {
    let purpose = asking.purpose.clone();
    commands.push(asking.behind.take().map_or(DialogCommand::Dismiss, DialogCommand::Show).into());
    commands.push(match answer {
        PathAnswer::Cancelled => return,
        PathAnswer::Chosen(path) => DialogCommand::Chosen(purpose, path).into(),
        PathAnswer::NoDialog => DialogCommand::NoSystemDialog(purpose).into(),
        PathAnswer::WouldReplace(path) => {
            let prompt = Prompt { replacing: Some(path.clone()), ..Prompt::new(purpose, &path) };
            DialogCommand::Show(Dialog::Path(prompt)).into()
        }
    });
}

//! Asks for a path: with the system's dialog, or with a field to type it in.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::Ui;

use super::{Dialog, buttons, cancel, focus_if_free};
use crate::app::command::{Command, Commands, Purpose};
use crate::app::files::ending_in;
use crate::app::session::Session;
use crate::app::widgets;

impl Purpose {
    /// A title, and what may be typed.
    fn wording(&self) -> (&'static str, &'static str) {
        match self {
            Self::OpenFolder | Self::OpenFile => (
                "Open",
                "A folder of frames, any one of them, a pattern such as scan.%06d.dpx, a video or a project",
            ),
            Self::SaveAs(_) => ("Save the project", "A file ending in .ron"),
            Self::Relink(..) => ("Relink the source", "The video, the folder of frames, or any one of them"),
            Self::Reference => {
                ("Load a clean reference", "An undamaged copy of this reel: a video or any one frame")
            }
            Self::MaskFolder | Self::MaskFile => ("Choose the masks", "A folder, an image or a video"),
            Self::Preset => ("Load a preset", "A file ending in .ron"),
            Self::ExportFolder => ("Export to", "A folder"),
            Self::Picture => ("Save the view as a picture", "A file ending in .png"),
        }
    }

    /// The extension of the file that will be written, if one will.
    fn writes(&self) -> Option<&'static str> {
        match self {
            Self::SaveAs(_) => Some("ron"),
            Self::Picture => Some("png"),
            _ => None,
        }
    }
}

/// A name beside the source, such as `reel1-restored` for the folder `reel1` or the file `reel1.mkv`.
pub fn beside_source(session: &Session, ending: &str) -> PathBuf {
    let first = std::path::absolute(session.reel.path(0)).unwrap_or_default();
    let reel = if session.reel.is_video() {
        first.with_extension("")
    } else {
        first.parent().unwrap_or(&first).into()
    };
    let mut name = reel.file_name().unwrap_or("reel".as_ref()).to_owned();
    name.push(ending);
    reel.with_file_name(name)
}

pub fn suggestion(purpose: &Purpose, session: Option<&Session>) -> PathBuf {
    let Some(session) = session else { return PathBuf::new() };
    let number = session.reel.number(session.transport.playhead());
    match purpose {
        Purpose::SaveAs(_) => session.file.clone().unwrap_or_else(|| beside_source(session, ".ron")),
        Purpose::Picture => beside_source(session, &format!("-comparison-{number}.png")),
        _ => beside_source(session, "").with_file_name(""),
    }
}

/// Blocks until the user has chosen.
pub fn ask_system(purpose: Purpose, suggestion: &Path) -> Commands {
    let (dialog, asked) = (rfd::FileDialog::new().set_title(purpose.wording().0), Instant::now());
    let chosen = match (&purpose, purpose.writes()) {
        (_, Some(extension)) => (dialog.add_filter(extension, &[extension]))
            .set_directory(suggestion.with_file_name(""))
            .set_file_name(suggestion.file_name().unwrap_or_default().to_string_lossy())
            .save_file(),
        (Purpose::OpenFolder | Purpose::MaskFolder | Purpose::ExportFolder, _) => {
            starting(dialog, suggestion).pick_folder()
        }
        _ => starting(dialog, suggestion).pick_file(),
    };
    let ended = chosen.clone().zip(purpose.writes()).map(|(path, extension)| ending_in(path, extension));
    // The system has only asked about replacing the name as it was typed.
    if let Some(path) = ended.filter(|ended| Some(ended) != chosen.as_ref() && ended.exists()) {
        let prompt = Prompt { replacing: Some(path.clone()), ..Prompt::new(purpose, &path) };
        return vec![Command::Show(Dialog::Path(prompt))];
    }
    match chosen {
        Some(path) => vec![Command::Chosen(purpose, path)],
        // A system with no dialog answers just as Cancel does, but sooner than anyone could.
        None if asked.elapsed() < Duration::from_millis(400) => vec![Command::NoSystemDialog(purpose)],
        None => Vec::new(),
    }
}

fn starting(dialog: rfd::FileDialog, folder: &Path) -> rfd::FileDialog {
    if folder.is_dir() { dialog.set_directory(folder) } else { dialog }
}

pub struct Prompt {
    purpose: Purpose,
    text: String,
    /// The file that the user has been told already exists.
    replacing: Option<PathBuf>,
}

impl Prompt {
    pub fn new(purpose: Purpose, suggestion: &Path) -> Self {
        Self { purpose, text: suggestion.display().to_string(), replacing: None }
    }

    pub fn show(&mut self, ui: &mut Ui, commands: &mut Commands) {
        let (title, hint) = self.purpose.wording();
        ui.heading(title);
        let field = widgets::text_field(ui, &mut self.text, "Path", "", f32::INFINITY);
        let entered = widgets::was_entered(&field);
        focus_if_free(ui, &field);
        let ended = |path| {
            if let Some(extension) = self.purpose.writes() { ending_in(path, extension) } else { path }
        };
        let path = widgets::typed_path(&self.text).map(ended);
        let replacing = path.is_some() && path == self.replacing;
        if replacing {
            ui.colored_label(crate::app::theme::STALE, "That file already exists.");
        } else {
            ui.weak(hint);
        }
        let verb = if replacing { "Replace" } else { self.purpose.writes().map_or("Open", |_| "Save") };
        let accepted = buttons(ui, verb, path.is_some(), |ui| cancel(ui, commands)) || entered;
        match path.filter(|_| accepted) {
            Some(path) if self.purpose.writes().is_some() && !replacing && path.exists() => {
                self.replacing = Some(path)
            }
            Some(path) => commands.push(Command::Chosen(self.purpose.clone(), path)),
            None => {}
        }
    }
}

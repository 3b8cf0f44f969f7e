//! Asks for a path, with a field to type it in.

use std::path::PathBuf;

use egui::Ui;

use super::buttons::{buttons, cancel, focus_if_free};
use crate::app::command::{Commands, DialogCommand};
use crate::app::paths::{beside_source, ending_in, typed_path};
use crate::app::question::{Prompt, Purpose};
use crate::app::session::Session;
use crate::app::{theme, widgets};
use job::lists::ListFormat;

impl Purpose {
    /// A title, and what may be typed.
    pub(super) fn wording(&self) -> (&'static str, &'static str) {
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
            Self::ViewingTable => ("Load a viewing table", "A file ending in .cube"),
            Self::Sound => ("Attach a sound file", "A file with one track of sound, such as a WAV"),
            Self::CutList => ("Read a cut list", "A CMX 3600 edit decision list"),
            Self::Shots => ("Write the shots as a cut list", "A file ending in .edl"),
            Self::Repairs(ListFormat::Edl) => ("Write the list as markers", "A file ending in .edl"),
            Self::Repairs(ListFormat::Csv) => ("Write the list as CSV", "A file ending in .csv"),
            Self::ExportFolder => ("Export to", "A folder"),
            Self::Picture => ("Save the view as a picture", "A file ending in .png"),
        }
    }

    /// The extension of the file that will be written, if one will.
    pub(super) fn writes(&self) -> Option<&'static str> {
        match self {
            Self::SaveAs(_) => Some("ron"),
            Self::Picture => Some("png"),
            Self::Shots => Some("edl"),
            Self::Repairs(format) => Some(format.extension()),
            _ => None,
        }
    }
}

pub fn suggestion(purpose: &Purpose, session: Option<&Session>) -> PathBuf {
    let Some(session) = session else { return PathBuf::new() };
    let number = session.reel.number(session.transport.playhead());
    match purpose {
        Purpose::SaveAs(_) => {
            session.document.file.clone().unwrap_or_else(|| beside_source(&session.reel, ".ron"))
        }
        Purpose::Picture => beside_source(&session.reel, &format!("-comparison-{number}.png")),
        Purpose::Shots => beside_source(&session.reel, "-shots.edl"),
        Purpose::Repairs(format) => beside_source(&session.reel, &format!("-repairs.{}", format.extension())),
        _ => beside_source(&session.reel, "").with_file_name(""),
    }
}

pub fn show(ui: &mut Ui, prompt: &mut Prompt, commands: &mut Commands) {
    let (title, hint) = prompt.purpose.wording();
    ui.heading(title);
    let field = widgets::text_field(ui, &mut prompt.text, "Path", "", f32::INFINITY);
    let entered = widgets::was_entered(&field);
    focus_if_free(ui, &field);
    let ended = |path| {
        if let Some(extension) = prompt.purpose.writes() { ending_in(path, extension) } else { path }
    };
    let path = typed_path(&prompt.text).map(ended);
    let replacing = path.is_some() && path == prompt.replacing;
    if replacing {
        ui.colored_label(theme::STALE, "That file already exists.");
    } else {
        ui.weak(hint);
    }
    let verb = if replacing { "Replace" } else { prompt.purpose.writes().map_or("Open", |_| "Save") };
    let accepted = buttons(ui, verb, path.is_some(), |ui| cancel(ui, commands)) || entered;
    match path.filter(|_| accepted) {
        Some(path) if prompt.purpose.writes().is_some() && !replacing && path.exists() => {
            prompt.replacing = Some(path)
        }
        Some(path) => commands.push(DialogCommand::Chosen(prompt.purpose.clone(), path).into()),
        None => {}
    }
}

//! What panels and background tasks ask the application to do.

use std::path::PathBuf;
use std::sync::Arc;

use super::action::Action;
use super::dialogs::Dialog;
use super::files::Opened;
use super::home::Library;
use super::panels::notices::Notice;
use super::session::{Found, Item};
use crate::detect;
use crate::job::Export;
use crate::project::{Effect, ImportedMasks, Mark, Point, Project};
use crate::solve::Settings;

pub type Commands = Vec<Command>;

pub enum Command {
    /// Something that has a key and a place in the menus.
    Do(Action),
    Seek(usize),
    /// Whether the playhead is being dragged.
    Scrub(bool),
    SetIn(usize),
    SetOut(usize),
    SetRate(f64),

    /// A change to the project, under the name that Undo will give it.
    Edit(&'static str, Box<dyn FnOnce(&mut Project) + Send>),
    /// New settings. All those sent during one drag are undone together.
    Tune(Settings),
    /// Marks the blotch at a point of the frame on show.
    MarkBlotch(Point, Effect),
    /// Previews these masks, or ends the preview.
    PreviewImport(Option<ImportedMasks>),
    /// New options for detection. All those sent during one drag are undone together.
    Detection(detect::Options),
    /// Solves every marked frame, whatever the in and out points are.
    RestoreReel,
    /// Goes to a repair.
    Choose(Item),
    SavePreset(String),
    Export(Export),
    CancelExport,
    /// Has the system show a folder or open a file.
    Reveal(PathBuf),

    /// Asks the user for a path.
    Ask(Purpose),
    /// The system has no file dialog to ask with.
    NoSystemDialog(Purpose),
    Chosen(Purpose, PathBuf),
    Show(Dialog),
    Dismiss,
    Notify(Notice),

    /// Goes on to something else, after asking about unsaved work.
    Leave(Next),
    /// Goes on without asking.
    Go(Next),
    SaveThen(Next),
    /// Forgets the work kept for recovery.
    DiscardRecovery,

    Opened(Box<Opened>),
    NotOpened(String),
    Saved {
        file: PathBuf,
        project: Arc<Project>,
        recovery: PathBuf,
    },
    ExportRefused(String),
    ExportEnded,
    Found(Found),
    Library(Library),
}

impl Command {
    pub fn edit(name: &'static str, change: impl FnOnce(&mut Project) + Send + 'static) -> Self {
        Self::Edit(name, Box::new(change))
    }

    pub fn mark(name: &'static str, mark: Mark) -> Self {
        Self::edit(name, |project| project.marks.push(Arc::new(mark)))
    }

    pub fn error(error: impl ToString) -> Self {
        Self::Notify(Notice::error(error.to_string()))
    }
}

/// What follows the present project.
#[derive(Clone, Debug)]
pub enum Next {
    Open(PathBuf),
    Demo,
    Close,
    Quit,
}

/// What a path is wanted for.
#[derive(Clone, Debug)]
pub enum Purpose {
    OpenFolder,
    OpenFile,
    /// To save the project as, and then perhaps go on.
    SaveAs(Option<Next>),
    /// The new place of a project's source; with the project's own file, if it has one.
    Relink(Arc<Project>, Option<PathBuf>),
    Reference,
    MaskFolder,
    MaskFile,
    Preset,
    ExportFolder,
    Picture,
}

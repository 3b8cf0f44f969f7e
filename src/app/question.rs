//! What the window can be waiting to hear from the user.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use super::session::Recovered;
use job::SourceChange;
use job::lists::ListFormat;
use media::CadencePattern;
use project::Project;

/// One is open at a time.
pub enum Dialog {
    Path(Prompt),
    System(Box<Asking>),
    Export,
    /// What the reel is, apart from its pixels.
    Reel,
    /// That of a shot. None is for having it found.
    Cadence(Option<CadencePattern>),
    /// Asks before leaving unsaved work or a running export.
    Unsaved(Next),
    /// Offers the work of a session that did not end.
    Recover(Arc<Recovered>),
    /// Another window has this project open.
    AlreadyOpen(PathBuf),
    /// A save was held back for this reason. It was to be followed by that.
    ChangedOnDisk(String, Option<Next>),
    /// A project's source would not open.
    Missing {
        project: Arc<Project>,
        file: Option<PathBuf>,
        why: String,
    },
    /// The source is not the one that was marked.
    SourceChanged(SourceChange),
    NamePreset(String),
    Keys,
    About,
}

/// What follows the present project.
#[derive(Clone, Debug)]
pub enum Next {
    Open(PathBuf),
    /// Opens a project without taking its file.
    OpenCopy(PathBuf),
    Demo,
    /// The demo reel with weave and flicker, and no masks.
    WornDemo,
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
    ViewingTable,
    Sound,
    CutList,
    /// These two are to be written.
    Shots,
    Repairs(ListFormat),
}

/// The system's file dialog, while it is open. Once this is dropped, its answer goes unheard.
pub struct Asking {
    pub purpose: Purpose,
    /// The dialog that it was opened from, which comes back afterwards.
    pub behind: Option<Dialog>,
    pub answer: Receiver<PathAnswer>,
}

pub enum PathAnswer {
    Chosen(PathBuf),
    /// With its extension added, the name is that of a file which the system has not asked about.
    WouldReplace(PathBuf),
    Cancelled,
    NoDialog,
}

/// A path that is being typed.
pub struct Prompt {
    pub purpose: Purpose,
    pub text: String,
    /// The file that the user has been told already exists.
    pub replacing: Option<PathBuf>,
}

impl Prompt {
    pub fn new(purpose: Purpose, suggestion: &Path) -> Self {
        Self { purpose, text: suggestion.display().to_string(), replacing: None }
    }
}

//! What panels and background tasks ask the application to do.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::action::{Action, groups};
use super::home::Library;
use super::notice::Notice;
use super::picture::Lut;
use super::question::{Dialog, Next, Purpose};
use super::session::{HeldVerdict, Opened, SearchFindings, Subject};
use super::view::Drag;
use convert::cadence::{FoundCadence, ScanType};
use job::Export;
use job::review::{Item, Ruling};
use job::trial::Disagreement;
use media::{CadencePattern, Facts, Reading, Reel, SoundFile};
use ops::{OperationInfo, Operations, Parameter, Value};
use project::{DeliveryPlan, Effect, ImportedMasks, Mark, MarkId, Point, Project};
use raster::Rect;
use solve::Settings;

pub type Commands = Vec<Command>;

groups! {
    pub enum Command {
        /// Something that has a key and a place in the menus.
        Do(Action),
        Play(PlayCommand),
        Edit(EditCommand),
        Shot(ShotCommand),
        Hand(HandCommand),
        Work(WorkCommand),
        Chain(ChainCommand),
        Frames(FrameCommand),
        Trial(TrialCommand),
        Export(ExportCommand),
        File(FileCommand),
        Dialog(DialogCommand),
        Notify(Notice),
    }
}

pub enum PlayCommand {
    Seek(usize),
    SeekDelivered(usize),
    /// Whether the playhead is being dragged.
    Scrub(bool),
    SetIn(usize),
    SetOut(usize),
}

/// A change to the project, which can be undone.
pub enum EditCommand {
    /// A new mark, under the name that Undo will give it.
    Mark(&'static str, Mark),
    /// New options for detection. All those sent during one drag are undone together.
    Detection(detect::DetectionOptions),
    /// The same for the picture area.
    Area(Option<Rect>),
    Describe(Facts),
    /// Other frames of the source, which have this size. All that is marked on the old ones goes.
    Read(Reading, Reel),
    /// New choices for the delivery, under the name that Undo will give them.
    Deliver(&'static str, Box<DeliveryPlan>),
    Decide(Ruling),
    Import(Option<ImportedMasks>),
    Reference(Option<PathBuf>),
    /// Another attached sound, under the name that Undo will give it.
    Sound(&'static str, Option<SoundFile>),
    /// Whether a shot begins at the frame of each number, by a cut list.
    Cuts(Vec<(u64, bool)>),
    RenameVersion(usize, String),
    RemoveVersion(usize),
    /// Takes up the work of a session that did not end.
    Recover(Arc<Project>),
}

/// What acts on shots, each given by its frames.
pub enum ShotCommand {
    /// These two are for the shots that settings now apply to. All those sent during one drag are undone together.
    Tune(Settings),
    Operate(Operations),
    /// A shot's own sensitivity of detection, or none.
    Sensitivity(Range<usize>, Option<f32>),
    /// Takes their own settings away.
    FollowReel(Vec<Range<usize>>),
    Note(Range<usize>, String),
    Done(Range<usize>, bool),
    /// Whether to go on with the search for cuts.
    Search(bool),
}

/// What changes the selected mark or repair.
pub enum HandCommand {
    Drag(Drag),
    /// A new pin, which becomes the selection.
    Pinned(Mark),
    /// All those sent during one drag are undone together.
    Effect(Effect),
    /// A mark as it was when tracking began, and as it is now tracked.
    Tracked(MarkId, Box<[Mark; 2]>),
}

pub enum TrialCommand {
    Judged(Box<HeldVerdict>),
    /// With the winner, if there is one.
    Tuned(Box<HeldVerdict>, Option<Settings>),
    /// Shows a place where two subjects differ.
    Visit([Subject; 2], Disagreement),
}

pub enum WorkCommand {
    /// Solves every marked frame, whatever the in and out points are.
    RestoreReel,
    /// Marks the blotch at a point of the frame on show.
    MarkBlotch(Point, Effect),
    /// Looks for the picture area, and sets it.
    FindArea,
    /// The area that was found in the reel at this path.
    AreaFound(PathBuf, Rect),
    /// Previews these masks, or ends the preview.
    PreviewImport(Option<ImportedMasks>),
    /// Goes to a repair.
    Choose(Item),
    Found(SearchFindings),
}

pub enum ChainCommand {
    /// Goes on restoring the reel at this path, whose picture area is now known.
    RestoreWithin(PathBuf, job::UsualChain),
    /// A region or a point that was picked for an operation.
    Guide(&'static OperationInfo, &'static Parameter, Value),
    /// Reads the whole reel for its cadence.
    FindFilm,
    /// What that found in the reel at this path.
    FilmFound(PathBuf, ScanType),
    ReadCube(PathBuf),
    Cube(Arc<Lut>),
}

pub enum FrameCommand {
    /// Gives the shot at the playhead a cadence, or with none has one looked for.
    Cadence(Option<CadencePattern>),
    /// The cadence that was found for the stored frames from this one on, while the reel was read in this way.
    CadenceFound(Reading, usize, Option<FoundCadence>),
    /// So many new frames have been drawn and looked at.
    Checked(usize),
    /// A stroke of the reveal brush or the eraser on the new frame on show.
    Retouch(Mark),
}

pub enum ExportCommand {
    Begin(Box<Export>),
    /// Stops the export with this id, or takes it out of the queue.
    Cancel(usize),
    Refused(String),
    Ended,
}

pub enum FileCommand {
    /// Goes on to something else, after asking about unsaved work.
    Leave(Next),
    /// Goes on without asking.
    Go(Next),
    /// Saves the project, and then perhaps goes on.
    Save(Option<Next>),
    /// The same, though the file has changed on disk.
    Replace(Option<Next>),
    /// Forgets the work kept for recovery.
    DiscardRecovery,
    /// Has the project follow its source as that now is.
    Follow(job::SourceChange),
    /// The first of these has become the second, with these findings.
    Followed(Box<(Arc<Project>, Project, project::Findings)>),
    SavePreset(String),
    /// Has the system show a folder or open a file.
    Reveal(PathBuf),
    Opened(Box<Opened>),
    NotOpened(String),
    Saved {
        file: PathBuf,
        project: Arc<Project>,
    },
    Library(Library),
}

pub enum DialogCommand {
    /// Asks the user for a path.
    Ask(Purpose),
    /// The system has no file dialog to ask with.
    NoSystemDialog(Purpose),
    Chosen(Purpose, PathBuf),
    Show(Dialog),
    Dismiss,
}

impl From<SearchFindings> for Command {
    fn from(found: SearchFindings) -> Self {
        WorkCommand::Found(found).into()
    }
}

impl Command {
    /// A notice that goes by itself.
    pub fn say(text: impl Into<String>) -> Self {
        Notice::done(text).into()
    }

    pub fn error(error: impl ToString) -> Self {
        Notice::error(error.to_string()).into()
    }
}

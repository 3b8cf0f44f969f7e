//! All that the user can do by a key or a menu, in groups by what it acts on.

use super::view::{Panel, Tool, ViewMode};
use job::lists::ListFormat;
use project::{Alternative, Decision};
use solve::SolverPreset;

/// Declares an enum of groups, each of which can stand for the enum.
macro_rules! groups {
    ($(#[$about:meta])* pub enum $whole:ident { $($(#[$own:meta])* $variant:ident($group:ty),)* }) => {
        $(#[$about])*
        pub enum $whole {
            $($(#[$own])* $variant($group),)*
        }

        $(impl From<$group> for $whole {
            fn from(part: $group) -> Self {
                Self::$variant(part)
            }
        })*
    };
}

pub(super) use groups;

groups! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub enum Action {
        General(GeneralAction),
        File(FileAction),
        Edit(EditAction),
        Tool(ToolAction),
        Play(PlayAction),
        View(ViewAction),
        Work(WorkAction),
        Trial(TrialAction),
        Review(ReviewAction),
        Shot(ShotAction),
        Hand(HandAction),
        Chain(ChainAction),
        Frame(FrameAction),
        Sound(SoundAction),
    }
}

/// What can be done with no reel open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GeneralAction {
    OpenFolder,
    OpenFile,
    OpenTyped,
    OpenDemo,
    Quit,
    Keys,
    About,
}

/// What leads to a file or a dialog.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileAction {
    Save,
    SaveAs,
    Relink,
    DescribeReel,
    ImportMasks,
    LoadReference,
    AttachSound,
    ReadCuts,
    WriteShots,
    WriteRepairs(ListFormat),
    Export,
    SavePicture,
    SavePreset,
    LoadPreset,
    Close,
}

/// What changes the project.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EditAction {
    Undo,
    Redo,
    ExtendMark,
    ClearMarks,
    Rebuild,
    RebuildMissing,
    Preset(SolverPreset),
    KeepVersion,
    Adopt,
}

/// What sets the marking tools.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ToolAction {
    Use(Tool),
    SmallerBrush,
    LargerBrush,
    MarkRange,
    DirtOnly,
    Protect,
}

/// What moves the playhead, or the in and out points.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlayAction {
    Play,
    Backwards,
    Stop,
    Forwards,
    Step(isize),
    PreviousDamage,
    NextDamage,
    First,
    Last,
    In,
    Out,
    ClearRange,
    Repeat,
}

/// What changes only how the project is looked at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewAction {
    Show(ViewMode),
    CompareVariants,
    Flip,
    Fit,
    ActualPixels,
    ZoomIn,
    ZoomOut,
    Overlay,
    FlickBack,
    FlickOn,
    Onion,
    Brighter,
    Darker,
    MoreGamma,
    LessGamma,
    ResetLook,
    WatchLevels,
    ReplayLevels,
    Arrows,
    Coarser,
    Finer,
    GoTo,
    TimelineIn,
    TimelineOut,
    Open(Panel),
    SwitchPanel,
}

/// What starts and stops work in the background.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WorkAction {
    Restore,
    Cancel,
    Live,
    Detect,
}

/// What holds a blind trial on the shot at the playhead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrialAction {
    Judge,
    Tune,
}

/// What goes through the repairs, and decides on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ReviewAction {
    NextRepair,
    PreviousRepair,
    Decide(Decision, VerdictScope),
    /// Accepts the listed rows whose confidence reaches the level.
    AcceptSure,
    /// Plays the frames around the chosen repair, before and after by turns.
    Loop,
    Grid,
}

/// What goes from shot to shot, or acts on the one at the playhead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ShotAction {
    Previous,
    Next,
    Select,
    ToggleDone,
    ToggleCut,
}

/// What acts on the selected mark or repair, or on the reveal brush.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HandAction {
    Alternatives,
    Choose(Alternative),
    Track,
    Delete,
    /// By so many pixels right and down.
    Nudge(i16, i16),
}

/// What leads to the whole-frame operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChainAction {
    Open,
    /// Finds the dirt, and switches on the usual operations.
    RestoreReel,
    OpenWornDemo,
}

/// What decides whether the frame on show is delivered, and how often.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FrameAction {
    Keep,
    Drop,
    Hold,
    Insert,
    Cadence,
    CheckNew,
}

/// What acts on the reel's sound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SoundAction {
    Mute,
    /// Makes the attached sound later by so many frames.
    Nudge(i8),
    Remove,
}

/// What one decision covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VerdictScope {
    Repair,
    Frame,
    Range,
}

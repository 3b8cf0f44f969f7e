//! Every action, with its name and its keys. Menus, tooltips and the list of keys all read this.

use egui::{Context, Key, KeyboardShortcut, Modifiers};

use super::view::{Mode, Panel, Tool};
use crate::project::Decision::{self, Accept, Reject};
use crate::solve::Preset;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    OpenFolder,
    OpenFile,
    OpenTyped,
    OpenDemo,
    Save,
    SaveAs,
    Relink,
    ImportMasks,
    LoadReference,
    Export,
    SavePicture,
    Close,
    Quit,

    Undo,
    Redo,
    Use(Tool),
    SmallerBrush,
    LargerBrush,
    MarkRange,
    ExtendMark,
    ClearMarks,
    Rebuild,
    Cut,

    Play,
    Backwards,
    Stop,
    Forwards,
    Step(isize),
    PreviousDamage,
    NextDamage,
    First,
    Last,
    GoTo,
    In,
    Out,
    ClearRange,
    Repeat,
    TimelineIn,
    TimelineOut,

    Show(Mode),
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
    Arrows,
    Coarser,
    Finer,

    Restore,
    Cancel,
    Live,
    Preset(Preset),
    SavePreset,
    LoadPreset,
    CompareVariants,
    KeepVersion,
    Adopt,
    SwitchPanel,

    Open(Panel),
    Detect,
    Protect,
    NextRepair,
    PreviousRepair,
    Decide(Decision, Scope),

    Keys,
    About,
}

/// What one decision covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scope {
    Repair,
    Frame,
    Range,
}

pub struct Entry {
    pub action: Action,
    pub name: &'static str,
    pub shortcut: KeyboardShortcut,
    /// Whether a menu draws a line above it.
    pub parted: bool,
}

const fn with(modifiers: Modifiers, key: Key, action: Action, name: &'static str) -> Entry {
    Entry { action, name, shortcut: KeyboardShortcut::new(modifiers, key), parted: false }
}

const fn key(key: Key, action: Action, name: &'static str) -> Entry {
    with(Modifiers::NONE, key, action, name)
}

impl Entry {
    const fn parted(self) -> Self {
        Self { parted: true, ..self }
    }
}

const CTRL: Modifiers = Modifiers::COMMAND;
const SHIFT: Modifiers = Modifiers::SHIFT;
const ALT: Modifiers = Modifiers::ALT;
const CTRL_SHIFT: Modifiers = CTRL.plus(SHIFT);

/// The menus, in order.
pub const MENUS: [(&str, &[Entry]); 8] = [
    ("File", FILE),
    ("Mark", MARK),
    ("Play", PLAY),
    ("View", VIEW),
    ("Repair", REPAIR),
    ("Review", REVIEW),
    ("Compare", COMPARE),
    ("Help", HELP),
];

/// Second keys, for hands that are used to other programs and for other keyboards.
pub const ALIASES: &[Entry] = &[
    with(CTRL, Key::Y, Action::Redo, ""),
    key(Key::Equals, Action::ZoomIn, ""),
    key(Key::Backspace, Action::ClearMarks, ""),
    key(Key::F1, Action::Keys, ""),
];

const FILE: &[Entry] = &[
    with(CTRL, Key::O, Action::OpenFolder, "Open a folder of frames…"),
    with(CTRL_SHIFT, Key::O, Action::OpenFile, "Open a video or project…"),
    with(CTRL, Key::L, Action::OpenTyped, "Open a typed path…"),
    with(CTRL, Key::D, Action::OpenDemo, "Open the demo reel"),
    with(CTRL, Key::S, Action::Save, "Save the project").parted(),
    with(CTRL_SHIFT, Key::S, Action::SaveAs, "Save the project as…"),
    with(CTRL_SHIFT, Key::L, Action::Relink, "Relink the source…"),
    with(CTRL, Key::I, Action::ImportMasks, "Import masks…").parted(),
    with(CTRL, Key::E, Action::Export, "Export frames, masks or motion…"),
    with(CTRL, Key::W, Action::Close, "Close the project").parted(),
    with(CTRL, Key::Q, Action::Quit, "Quit"),
];

const MARK: &[Entry] = &[
    with(CTRL, Key::Z, Action::Undo, "Undo"),
    with(CTRL_SHIFT, Key::Z, Action::Redo, "Redo"),
    key(Key::B, Action::Use(Tool::Brush), "Brush").parted(),
    key(Key::E, Action::Use(Tool::Eraser), "Eraser"),
    key(Key::R, Action::Use(Tool::Box), "Box"),
    key(Key::S, Action::Use(Tool::Lasso), "Lasso"),
    key(Key::D, Action::Use(Tool::Line), "Line"),
    key(Key::W, Action::Use(Tool::Blotch), "Blotch"),
    key(Key::H, Action::Use(Tool::Pan), "Pan"),
    key(Key::OpenBracket, Action::SmallerBrush, "Smaller brush").parted(),
    key(Key::CloseBracket, Action::LargerBrush, "Larger brush"),
    with(SHIFT, Key::A, Action::MarkRange, "Mark every frame from in to out").parted(),
    key(Key::A, Action::ExtendMark, "Apply the last mark from in to out"),
    key(Key::Delete, Action::ClearMarks, "Clear the marks"),
    key(Key::U, Action::Rebuild, "Rebuild this frame").parted(),
    with(SHIFT, Key::C, Action::Cut, "A shot begins here"),
];

const PLAY: &[Entry] = &[
    key(Key::Space, Action::Play, "Play or pause"),
    key(Key::J, Action::Backwards, "Play backwards, faster"),
    key(Key::K, Action::Stop, "Stop"),
    key(Key::L, Action::Forwards, "Play forwards, faster"),
    key(Key::P, Action::Repeat, "Loop, rock or play once"),
    key(Key::ArrowLeft, Action::Step(-1), "Previous frame").parted(),
    key(Key::ArrowRight, Action::Step(1), "Next frame"),
    with(SHIFT, Key::ArrowLeft, Action::Step(-10), "Ten frames back"),
    with(SHIFT, Key::ArrowRight, Action::Step(10), "Ten frames on"),
    key(Key::ArrowUp, Action::PreviousDamage, "Previous damaged frame"),
    key(Key::ArrowDown, Action::NextDamage, "Next damaged frame"),
    key(Key::Home, Action::First, "First frame"),
    key(Key::End, Action::Last, "Last frame"),
    key(Key::G, Action::GoTo, "Go to a frame number"),
    key(Key::I, Action::In, "Set the in point").parted(),
    key(Key::O, Action::Out, "Set the out point"),
    key(Key::X, Action::ClearRange, "Clear in and out"),
    key(Key::PageUp, Action::TimelineIn, "Zoom the timeline in").parted(),
    key(Key::PageDown, Action::TimelineOut, "Zoom the timeline out"),
];

const VIEW: &[Entry] = &[
    key(Key::Num1, Action::Show(Mode::Source), "Source"),
    key(Key::Num2, Action::Show(Mode::Restored), "Restored"),
    key(Key::Num7, Action::Show(Mode::Motion), "Motion"),
    key(Key::Num8, Action::Show(Mode::Levels), "Levels"),
    key(Key::F, Action::Fit, "Fit the picture").parted(),
    key(Key::Z, Action::ActualPixels, "Actual pixels"),
    key(Key::Plus, Action::ZoomIn, "Zoom in"),
    key(Key::Minus, Action::ZoomOut, "Zoom out"),
    key(Key::M, Action::Overlay, "Outline, tint or hide the marks").parted(),
    key(Key::Comma, Action::FlickBack, "Flick to the frame before (hold)"),
    key(Key::Period, Action::FlickOn, "Flick to the frame after (hold)"),
    key(Key::N, Action::Onion, "Onion skin"),
    with(ALT, Key::ArrowUp, Action::Brighter, "More exposure").parted(),
    with(ALT, Key::ArrowDown, Action::Darker, "Less exposure"),
    with(ALT, Key::ArrowRight, Action::MoreGamma, "More gamma"),
    with(ALT, Key::ArrowLeft, Action::LessGamma, "Less gamma"),
    key(Key::Num0, Action::ResetLook, "Reset exposure and gamma"),
    key(Key::Y, Action::Arrows, "Motion arrows").parted(),
    with(SHIFT, Key::ArrowUp, Action::Coarser, "Coarser level"),
    with(SHIFT, Key::ArrowDown, Action::Finer, "Finer level"),
];

const REPAIR: &[Entry] = &[
    key(Key::Enter, Action::Restore, "Restore from in to out"),
    key(Key::Escape, Action::Cancel, "Cancel the work"),
    with(SHIFT, Key::L, Action::Live, "Live repair"),
    with(CTRL, Key::Num1, Action::Preset(Preset::Draft), "Draft preset").parted(),
    with(CTRL, Key::Num2, Action::Preset(Preset::Standard), "Standard preset"),
    with(CTRL, Key::Num3, Action::Preset(Preset::Best), "Best preset"),
    with(CTRL, Key::Num4, Action::Preset(Preset::Paper), "Paper preset"),
    with(CTRL, Key::K, Action::SavePreset, "Save as a preset…").parted(),
    with(CTRL_SHIFT, Key::K, Action::LoadPreset, "Load a preset file…"),
];

const REVIEW: &[Entry] = &[
    with(SHIFT, Key::D, Action::Open(Panel::Detect), "Preview detection"),
    with(CTRL_SHIFT, Key::D, Action::Detect, "Detect from in to out"),
    with(SHIFT, Key::P, Action::Protect, "Paint protection"),
    key(Key::Q, Action::Show(Mode::Changes), "Changes"),
    with(SHIFT, Key::R, Action::Open(Panel::Repairs), "Contact sheet").parted(),
    with(SHIFT, Key::J, Action::NextRepair, "Next repair"),
    with(SHIFT, Key::K, Action::PreviousRepair, "Previous repair"),
    with(SHIFT, Key::Y, Action::Decide(Accept, Scope::Repair), "Accept the repair").parted(),
    with(ALT, Key::Y, Action::Decide(Accept, Scope::Frame), "Accept this frame's repairs"),
    with(ALT.plus(SHIFT), Key::Y, Action::Decide(Accept, Scope::Range), "Accept from in to out"),
    with(SHIFT, Key::N, Action::Decide(Reject, Scope::Repair), "Reject the repair").parted(),
    with(ALT, Key::N, Action::Decide(Reject, Scope::Frame), "Reject this frame's proposals"),
    with(ALT.plus(SHIFT), Key::N, Action::Decide(Reject, Scope::Range), "Reject from in to out"),
];

const COMPARE: &[Entry] = &[
    key(Key::C, Action::CompareVariants, "Compare E₃¹, E₃² and E₃³"),
    with(SHIFT, Key::V, Action::KeepVersion, "Keep as a version"),
    with(SHIFT, Key::Enter, Action::Adopt, "Adopt the settings of B"),
    key(Key::Num3, Action::Show(Mode::Flip), "Flip").parted(),
    key(Key::Num4, Action::Show(Mode::Wipe), "Wipe"),
    key(Key::Num5, Action::Show(Mode::SideBySide), "Side by side"),
    key(Key::Num6, Action::Show(Mode::Difference), "Difference"),
    key(Key::Num9, Action::Show(Mode::Variants), "Variants"),
    key(Key::V, Action::Flip, "Flip between the two"),
    key(Key::T, Action::SwitchPanel, "Switch the side panel").parted(),
    with(CTRL, Key::R, Action::LoadReference, "Load a clean reference…"),
    with(CTRL, Key::P, Action::SavePicture, "Save the view as a picture…"),
];

const HELP: &[Entry] =
    &[key(Key::Questionmark, Action::Keys, "Keys"), with(SHIFT, Key::F1, Action::About, "About Reelmend")];

pub fn entries() -> impl Iterator<Item = &'static Entry> {
    MENUS.into_iter().flat_map(|(_, entries)| entries)
}

impl Action {
    fn entry(self) -> Option<&'static Entry> {
        entries().find(|entry| entry.action == self)
    }

    pub fn name(self) -> &'static str {
        self.entry().map_or("", |entry| entry.name)
    }

    /// The keys as this system writes them.
    pub fn keys(self, ctx: &Context) -> String {
        let Some(KeyboardShortcut { modifiers, logical_key }) = self.entry().map(|entry| entry.shortcut)
        else {
            return String::new();
        };
        let key = match logical_key {
            Key::ArrowLeft => "←",
            Key::ArrowRight => "→",
            Key::ArrowUp => "↑",
            Key::ArrowDown => "↓",
            Key::Escape => "Esc",
            Key::Comma => ",",
            Key::Period => ".",
            other => other.symbol_or_name(),
        };
        let held = egui::ModifierNames::NAMES.format(&modifiers, ctx.os().is_mac());
        if held.is_empty() { key.into() } else { format!("{held}+{key}") }
    }

    pub fn needs_a_reel(self) -> bool {
        use Action::*;
        !matches!(self, OpenFolder | OpenFile | OpenTyped | OpenDemo | Quit | Keys | About)
    }
}

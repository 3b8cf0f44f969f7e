//! The name and the keys of every action. Menus, tooltips and the list of keys all read this.

use egui::{Context, Key, KeyboardShortcut, Modifiers};

use super::action::{
    Action, ChainAction, EditAction, FileAction, FrameAction, GeneralAction, HandAction, PlayAction,
    ReviewAction, ShotAction, SoundAction, ToolAction, TrialAction, VerdictScope, ViewAction, WorkAction,
};
use super::view::{Panel, Tool, ViewMode};
use energy::TemporalTerm;
use job::lists::ListFormat;
use project::Alternative;
use project::Decision::{Accept, Reject};
use solve::SolverPreset;

pub struct MenuEntry {
    pub action: Action,
    pub name: &'static str,
    pub shortcut: KeyboardShortcut,
    /// Whether a menu draws a line above it.
    pub parted: bool,
}

const fn with(modifiers: Modifiers, key: Key, action: Action, name: &'static str) -> MenuEntry {
    MenuEntry { action, name, shortcut: KeyboardShortcut::new(modifiers, key), parted: false }
}

const fn key(key: Key, action: Action, name: &'static str) -> MenuEntry {
    with(Modifiers::NONE, key, action, name)
}

impl MenuEntry {
    const fn parted(self) -> Self {
        Self { parted: true, ..self }
    }
}

const CTRL: Modifiers = Modifiers::COMMAND;
const SHIFT: Modifiers = Modifiers::SHIFT;
const ALT: Modifiers = Modifiers::ALT;
const CTRL_SHIFT: Modifiers = CTRL.plus(SHIFT);

/// The menus, in order.
pub const MENUS: [(&str, &[MenuEntry]); 9] = [
    ("File", FILE),
    ("Mark", MARK),
    ("Frames", FRAMES),
    ("Play", PLAY),
    ("View", VIEW),
    ("Repair", REPAIR),
    ("Review", REVIEW),
    ("Compare", COMPARE),
    ("Help", HELP),
];

/// Second keys, for hands that are used to other programs and for other keyboards.
pub const ALIASES: &[MenuEntry] = &[
    with(CTRL, Key::Y, Action::Edit(EditAction::Redo), ""),
    key(Key::Equals, Action::View(ViewAction::ZoomIn), ""),
    key(Key::Backspace, Action::Edit(EditAction::ClearMarks), ""),
    key(Key::F1, Action::General(GeneralAction::Keys), ""),
];

const FILE: &[MenuEntry] = &[
    with(CTRL, Key::O, Action::General(GeneralAction::OpenFolder), "Open a folder of frames…"),
    with(CTRL_SHIFT, Key::O, Action::General(GeneralAction::OpenFile), "Open a video or project…"),
    with(CTRL, Key::L, Action::General(GeneralAction::OpenTyped), "Open a typed path…"),
    with(CTRL, Key::D, Action::General(GeneralAction::OpenDemo), "Open the demo reel"),
    with(ALT, Key::D, Action::Chain(ChainAction::OpenWornDemo), "Open it with weave and flicker"),
    with(CTRL, Key::S, Action::File(FileAction::Save), "Save the project").parted(),
    with(CTRL_SHIFT, Key::S, Action::File(FileAction::SaveAs), "Save the project as…"),
    with(CTRL_SHIFT, Key::L, Action::File(FileAction::Relink), "Relink the source…"),
    with(CTRL_SHIFT, Key::R, Action::File(FileAction::DescribeReel), "Describe the reel…").parted(),
    with(CTRL, Key::I, Action::File(FileAction::ImportMasks), "Import masks…"),
    with(ALT, Key::S, Action::File(FileAction::AttachSound), "Attach a sound file…"),
    with(ALT, Key::E, Action::File(FileAction::ReadCuts), "Read a cut list…"),
    with(CTRL, Key::E, Action::File(FileAction::Export), "Export frames, masks or motion…").parted(),
    with(ALT, Key::W, Action::File(FileAction::WriteShots), "Write the shots as a cut list…"),
    with(CTRL, Key::W, Action::File(FileAction::Close), "Close the project").parted(),
    with(CTRL, Key::Q, Action::General(GeneralAction::Quit), "Quit"),
];

const MARK: &[MenuEntry] = &[
    with(CTRL, Key::Z, Action::Edit(EditAction::Undo), "Undo"),
    with(CTRL_SHIFT, Key::Z, Action::Edit(EditAction::Redo), "Redo"),
    key(Key::B, Action::Tool(ToolAction::Use(Tool::Brush)), "Brush").parted(),
    key(Key::E, Action::Tool(ToolAction::Use(Tool::Eraser)), "Eraser"),
    key(Key::R, Action::Tool(ToolAction::Use(Tool::Box)), "Box"),
    key(Key::S, Action::Tool(ToolAction::Use(Tool::Lasso)), "Lasso"),
    key(Key::D, Action::Tool(ToolAction::Use(Tool::Line)), "Line"),
    key(Key::W, Action::Tool(ToolAction::Use(Tool::Blotch)), "Blotch"),
    with(SHIFT, Key::B, Action::Tool(ToolAction::Use(Tool::Reveal)), "Reveal brush"),
    with(SHIFT, Key::M, Action::Tool(ToolAction::Use(Tool::Select)), "Select"),
    key(Key::H, Action::Tool(ToolAction::Use(Tool::Pan)), "Pan"),
    key(Key::OpenBracket, Action::Tool(ToolAction::SmallerBrush), "Smaller brush").parted(),
    key(Key::CloseBracket, Action::Tool(ToolAction::LargerBrush), "Larger brush"),
    with(SHIFT, Key::O, Action::Tool(ToolAction::DirtOnly), "Mark only the dirt inside").parted(),
    with(SHIFT, Key::A, Action::Tool(ToolAction::MarkRange), "Mark every frame from in to out"),
    key(Key::A, Action::Edit(EditAction::ExtendMark), "Apply the last mark from in to out"),
    with(SHIFT, Key::T, Action::Hand(HandAction::Track), "Track the mark from in to out"),
    key(Key::Delete, Action::Edit(EditAction::ClearMarks), "Clear the marks"),
    key(Key::U, Action::Edit(EditAction::Rebuild), "Rebuild this frame").parted(),
    with(SHIFT, Key::U, Action::Edit(EditAction::RebuildMissing), "Rebuild missing frames"),
    with(SHIFT, Key::C, Action::Shot(ShotAction::ToggleCut), "A shot begins here"),
];

/// A click of the other button on the timeline opens this menu too.
pub const FRAMES: &[MenuEntry] = &[
    with(ALT, Key::K, Action::Frame(FrameAction::Keep), "Keep this frame"),
    with(ALT, Key::X, Action::Frame(FrameAction::Drop), "Drop this frame"),
    with(ALT, Key::H, Action::Frame(FrameAction::Hold), "Hold this frame"),
    with(ALT, Key::I, Action::Frame(FrameAction::Insert), "Insert a frame after it"),
    with(ALT, Key::C, Action::Frame(FrameAction::Cadence), "Cadence of this shot…").parted(),
    with(ALT, Key::R, Action::Frame(FrameAction::CheckNew), "Check the new frames"),
    with(ALT, Key::J, Action::Sound(SoundAction::Nudge(-1)), "Sound a frame earlier").parted(),
    with(ALT, Key::L, Action::Sound(SoundAction::Nudge(1)), "Sound a frame later"),
    with(ALT, Key::M, Action::Sound(SoundAction::Mute), "Mute the sound"),
    with(ALT.plus(SHIFT), Key::S, Action::Sound(SoundAction::Remove), "Remove the sound file"),
];

const PLAY: &[MenuEntry] = &[
    key(Key::Space, Action::Play(PlayAction::Play), "Play or pause"),
    key(Key::J, Action::Play(PlayAction::Backwards), "Play backwards, faster"),
    key(Key::K, Action::Play(PlayAction::Stop), "Stop"),
    key(Key::L, Action::Play(PlayAction::Forwards), "Play forwards, faster"),
    key(Key::P, Action::Play(PlayAction::Repeat), "Loop, rock or play once"),
    key(Key::ArrowLeft, Action::Play(PlayAction::Step(-1)), "Previous frame").parted(),
    key(Key::ArrowRight, Action::Play(PlayAction::Step(1)), "Next frame"),
    with(SHIFT, Key::ArrowLeft, Action::Play(PlayAction::Step(-10)), "Ten frames back"),
    with(SHIFT, Key::ArrowRight, Action::Play(PlayAction::Step(10)), "Ten frames on"),
    key(Key::ArrowUp, Action::Play(PlayAction::PreviousDamage), "Previous damaged frame"),
    key(Key::ArrowDown, Action::Play(PlayAction::NextDamage), "Next damaged frame"),
    key(Key::Home, Action::Play(PlayAction::First), "First frame"),
    key(Key::End, Action::Play(PlayAction::Last), "Last frame"),
    key(Key::G, Action::View(ViewAction::GoTo), "Go to a frame number"),
    with(CTRL, Key::ArrowLeft, Action::Shot(ShotAction::Previous), "Previous cut").parted(),
    with(CTRL, Key::ArrowRight, Action::Shot(ShotAction::Next), "Next cut"),
    with(SHIFT, Key::X, Action::Shot(ShotAction::Select), "Select this shot"),
    key(Key::I, Action::Play(PlayAction::In), "Set the in point").parted(),
    key(Key::O, Action::Play(PlayAction::Out), "Set the out point"),
    key(Key::X, Action::Play(PlayAction::ClearRange), "Clear in and out"),
    key(Key::PageUp, Action::View(ViewAction::TimelineIn), "Zoom the timeline in").parted(),
    key(Key::PageDown, Action::View(ViewAction::TimelineOut), "Zoom the timeline out"),
];

const VIEW: &[MenuEntry] = &[
    key(Key::Num1, Action::View(ViewAction::Show(ViewMode::Source)), "Source"),
    key(Key::Num2, Action::View(ViewAction::Show(ViewMode::Restored)), "Restored"),
    with(ALT, Key::Num2, Action::View(ViewAction::Show(ViewMode::Delivery)), "Delivery"),
    key(Key::Num7, Action::View(ViewAction::Show(ViewMode::Motion)), "Motion"),
    key(Key::Num8, Action::View(ViewAction::Show(ViewMode::Levels)), "Levels"),
    with(ALT, Key::Num8, Action::View(ViewAction::WatchLevels), "Watch the levels in any view"),
    with(CTRL, Key::Num8, Action::View(ViewAction::ReplayLevels), "Replay the levels"),
    key(Key::F, Action::View(ViewAction::Fit), "Fit the picture").parted(),
    key(Key::Z, Action::View(ViewAction::ActualPixels), "Actual pixels"),
    key(Key::Plus, Action::View(ViewAction::ZoomIn), "Zoom in"),
    key(Key::Minus, Action::View(ViewAction::ZoomOut), "Zoom out"),
    key(Key::M, Action::View(ViewAction::Overlay), "Hide or show the marks").parted(),
    key(Key::Comma, Action::View(ViewAction::FlickBack), "Flick to the frame before (hold)"),
    key(Key::Period, Action::View(ViewAction::FlickOn), "Flick to the frame after (hold)"),
    key(Key::N, Action::View(ViewAction::Onion), "Onion skin"),
    with(ALT, Key::ArrowUp, Action::View(ViewAction::Brighter), "More exposure").parted(),
    with(ALT, Key::ArrowDown, Action::View(ViewAction::Darker), "Less exposure"),
    with(ALT, Key::ArrowRight, Action::View(ViewAction::MoreGamma), "More gamma"),
    with(ALT, Key::ArrowLeft, Action::View(ViewAction::LessGamma), "Less gamma"),
    key(Key::Num0, Action::View(ViewAction::ResetLook), "Reset exposure and gamma"),
    key(Key::Y, Action::View(ViewAction::Arrows), "Motion arrows").parted(),
    with(SHIFT, Key::ArrowUp, Action::View(ViewAction::Coarser), "Coarser level"),
    with(SHIFT, Key::ArrowDown, Action::View(ViewAction::Finer), "Finer level"),
];

const REPAIR: &[MenuEntry] = &[
    with(CTRL, Key::Enter, Action::Chain(ChainAction::RestoreReel), "Restore this reel"),
    key(Key::Enter, Action::Work(WorkAction::Restore), "Restore from in to out"),
    key(Key::Escape, Action::Work(WorkAction::Cancel), "Cancel the work"),
    with(SHIFT, Key::L, Action::Work(WorkAction::Live), "Live repair"),
    with(SHIFT, Key::W, Action::Chain(ChainAction::Open), "Work on whole frames"),
    with(SHIFT, Key::E, Action::Hand(HandAction::Alternatives), "Alternatives").parted(),
    with(SHIFT, Key::I, Action::Tool(ToolAction::Use(Tool::Pin)), "Pin the motion"),
    with(CTRL_SHIFT, Key::ArrowLeft, Action::Hand(HandAction::Nudge(-1, 0)), "Nudge left").parted(),
    with(CTRL_SHIFT, Key::ArrowRight, Action::Hand(HandAction::Nudge(1, 0)), "Nudge right"),
    with(CTRL_SHIFT, Key::ArrowUp, Action::Hand(HandAction::Nudge(0, -1)), "Nudge up"),
    with(CTRL_SHIFT, Key::ArrowDown, Action::Hand(HandAction::Nudge(0, 1)), "Nudge down"),
    with(CTRL, Key::Num1, Action::Edit(EditAction::Preset(SolverPreset::Draft)), "Draft preset").parted(),
    with(CTRL, Key::Num2, Action::Edit(EditAction::Preset(SolverPreset::Standard)), "Standard preset"),
    with(CTRL, Key::Num3, Action::Edit(EditAction::Preset(SolverPreset::Best)), "Best preset"),
    with(CTRL, Key::Num4, Action::Edit(EditAction::Preset(SolverPreset::Paper)), "Paper preset"),
    with(CTRL, Key::K, Action::File(FileAction::SavePreset), "Save as a preset…").parted(),
    with(CTRL_SHIFT, Key::K, Action::File(FileAction::LoadPreset), "Load a preset file…"),
];

const REVIEW: &[MenuEntry] = &[
    with(SHIFT, Key::D, Action::View(ViewAction::Open(Panel::Detect)), "Preview detection"),
    with(CTRL_SHIFT, Key::D, Action::Work(WorkAction::Detect), "Detect from in to out"),
    with(SHIFT, Key::P, Action::Tool(ToolAction::Protect), "Paint protection"),
    key(Key::Q, Action::View(ViewAction::Show(ViewMode::Changes)), "Changes"),
    with(SHIFT, Key::S, Action::View(ViewAction::Open(Panel::Shots)), "List of shots").parted(),
    with(SHIFT, Key::F, Action::Shot(ShotAction::ToggleDone), "This shot is done"),
    with(SHIFT, Key::R, Action::View(ViewAction::Open(Panel::Repairs)), "Repairs").parted(),
    with(SHIFT, Key::J, Action::Review(ReviewAction::NextRepair), "Next repair"),
    with(SHIFT, Key::K, Action::Review(ReviewAction::PreviousRepair), "Previous repair"),
    with(SHIFT, Key::Space, Action::Review(ReviewAction::Loop), "Loop around the repair"),
    with(SHIFT, Key::G, Action::Review(ReviewAction::Grid), "Repairs as a grid"),
    with(
        ALT.plus(SHIFT),
        Key::M,
        Action::File(FileAction::WriteRepairs(ListFormat::Edl)),
        "Write the list as markers…",
    ),
    with(
        ALT.plus(SHIFT),
        Key::C,
        Action::File(FileAction::WriteRepairs(ListFormat::Csv)),
        "Write the list as CSV…",
    ),
    with(
        SHIFT,
        Key::Y,
        Action::Review(ReviewAction::Decide(Accept, VerdictScope::Repair)),
        "Accept the repair",
    )
    .parted(),
    with(
        ALT,
        Key::Y,
        Action::Review(ReviewAction::Decide(Accept, VerdictScope::Frame)),
        "Accept this frame's repairs",
    ),
    with(
        ALT.plus(SHIFT),
        Key::Y,
        Action::Review(ReviewAction::Decide(Accept, VerdictScope::Range)),
        "Accept from in to out",
    ),
    with(ALT, Key::A, Action::Review(ReviewAction::AcceptSure), "Accept all from the level up"),
    with(
        SHIFT,
        Key::N,
        Action::Review(ReviewAction::Decide(Reject, VerdictScope::Repair)),
        "Reject the repair",
    )
    .parted(),
    with(
        ALT,
        Key::N,
        Action::Review(ReviewAction::Decide(Reject, VerdictScope::Frame)),
        "Reject this frame's proposals",
    ),
    with(
        ALT.plus(SHIFT),
        Key::N,
        Action::Review(ReviewAction::Decide(Reject, VerdictScope::Range)),
        "Reject from in to out",
    ),
];

const COMPARE: &[MenuEntry] = &[
    key(Key::C, Action::View(ViewAction::CompareVariants), "Compare variants of the energy"),
    with(SHIFT, Key::V, Action::Edit(EditAction::KeepVersion), "Keep as a version"),
    with(SHIFT, Key::Enter, Action::Edit(EditAction::Adopt), "Adopt the settings of B"),
    with(ALT, Key::B, Action::Trial(TrialAction::Judge), "Rank them by a blind trial"),
    with(ALT, Key::T, Action::Trial(TrialAction::Tune), "Search for this shot's best energy"),
    key(Key::Num3, Action::View(ViewAction::Show(ViewMode::Flip)), "Flip").parted(),
    key(Key::Num4, Action::View(ViewAction::Show(ViewMode::Wipe)), "Wipe"),
    key(Key::Num5, Action::View(ViewAction::Show(ViewMode::SideBySide)), "Side by side"),
    key(Key::Num6, Action::View(ViewAction::Show(ViewMode::Difference)), "Difference"),
    key(Key::Num9, Action::View(ViewAction::Show(ViewMode::Variants)), "Variants"),
    key(Key::V, Action::View(ViewAction::Flip), "Flip between the two"),
    key(Key::T, Action::View(ViewAction::SwitchPanel), "Switch the side panel").parted(),
    with(CTRL, Key::R, Action::File(FileAction::LoadReference), "Load a clean reference…"),
    with(CTRL, Key::P, Action::File(FileAction::SavePicture), "Save the view as a picture…"),
];

const HELP: &[MenuEntry] = &[
    key(Key::Questionmark, Action::General(GeneralAction::Keys), "Keys"),
    with(SHIFT, Key::F1, Action::General(GeneralAction::About), "About Reelmend"),
];

/// The alternatives for one repair, each with the key that chooses it while they are on show.
pub const CHOICES: [(Key, Alternative); 8] = [
    (Key::Num1, Alternative::Both),
    (Key::Num2, Alternative::Previous),
    (Key::Num3, Alternative::Next),
    (Key::Num4, Alternative::Alone),
    (Key::Num5, Alternative::E3(TemporalTerm::Brightness)),
    (Key::Num6, Alternative::E3(TemporalTerm::Joint)),
    (Key::Num7, Alternative::E3(TemporalTerm::Separate)),
    (Key::Num8, Alternative::Best),
];

pub fn entries() -> impl Iterator<Item = &'static MenuEntry> {
    MENUS.into_iter().flat_map(|(_, entries)| entries)
}

impl Action {
    fn entry(self) -> Option<&'static MenuEntry> {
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
        !matches!(self, Self::General(_) | Self::Chain(ChainAction::OpenWornDemo))
    }
}

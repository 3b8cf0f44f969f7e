//! How the project is being looked at. None of this is saved, and none of it changes a result.

use std::ops::RangeInclusive;

use super::dialogs::export::Form;
use super::panels::timeline::Span;
use super::picture::Look;
use super::session::{Item, Session, Subject};
use super::viewer::{Camera, Gesture, Screen};
use crate::energy::TemporalTerm;
use crate::media::Reel;
use crate::project::Decision;

/// What the viewer shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    Source,
    Restored,
    Flip,
    Wipe,
    SideBySide,
    Difference,
    /// Every changed pixel in red.
    Changes,
    Motion,
    Levels,
    Variants,
}

impl Mode {
    pub const ALL: [Self; 10] = [
        Self::Source,
        Self::Restored,
        Self::Flip,
        Self::Wipe,
        Self::SideBySide,
        Self::Difference,
        Self::Changes,
        Self::Motion,
        Self::Levels,
        Self::Variants,
    ];

    pub fn shows_pair(self) -> bool {
        matches!(self, Self::Flip | Self::Wipe | Self::SideBySide | Self::Difference)
    }

    pub fn shows_levels(self) -> bool {
        matches!(self, Self::Motion | Self::Levels)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tool {
    Brush,
    Eraser,
    Box,
    Lasso,
    Line,
    Blotch,
    Pan,
}

/// How marks are drawn over the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlay {
    Outline,
    Tint,
    Hidden,
}

impl Overlay {
    pub fn next(self) -> Self {
        match self {
            Self::Outline => Self::Tint,
            Self::Tint => Self::Hidden,
            Self::Hidden => Self::Outline,
        }
    }
}

/// The tab of the side panel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Panel {
    Detect,
    Repairs,
    Tune,
    Compare,
}

impl Panel {
    pub fn next(self) -> Self {
        match self {
            Self::Detect => Self::Repairs,
            Self::Repairs => Self::Tune,
            Self::Tune => Self::Compare,
            Self::Compare => Self::Detect,
        }
    }
}

pub struct View {
    pub mode: Mode,
    /// A and B, for the modes that show two.
    pub pair: [Subject; 2],
    /// Which of the pair Flip shows.
    pub flipped: usize,
    /// Where the wipe parts A from B, as a share of the viewer's width.
    pub wipe: f32,
    /// How much a difference is amplified.
    pub gain: u32,
    /// The finest pyramid level to show.
    pub level: usize,
    pub arrows: bool,
    pub onion: bool,
    /// How many frames from the playhead the viewer looks, while a key is held.
    pub flick: isize,
    pub overlay: Overlay,
    pub look: Look,
    pub camera: Camera,
    pub screen: Screen,
    pub timeline: Span,
    /// Asks the frame number field to take the keyboard.
    pub typing_frame: bool,

    pub tool: Tool,
    /// The width of the brush, the eraser and the line, in pixels.
    pub brush: f32,
    /// Pixels that the blotch tool adds all round.
    pub blotch_margin: usize,
    /// Whether new marks lie on every frame from the in point to the out point.
    pub mark_range: bool,
    /// Whether the tools paint protection instead of damage.
    pub protecting: bool,
    pub gesture: Option<Gesture>,

    /// Which repairs the contact sheet lists: those with this verdict, or with none.
    pub pile: Option<Decision>,
    pub chosen: Option<Item>,
    /// Asks the contact sheet to scroll to the chosen repair.
    pub show_chosen: bool,
    /// The chosen repair's row and how far the sheet was scrolled, when it was last drawn.
    pub chosen_row: Option<(usize, f32)>,
    /// The pictures of the rows that the contact sheet last drew.
    pub close_ups: Vec<(Item, egui::TextureHandle)>,

    pub panel: Panel,
    pub mask_path: String,
    pub export: Form,
}

impl Default for View {
    fn default() -> Self {
        Self {
            mode: Mode::Restored,
            pair: [Subject::Source, Subject::Restored],
            flipped: 1,
            wipe: 0.5,
            gain: 4,
            level: 0,
            arrows: true,
            onion: false,
            flick: 0,
            overlay: Overlay::Outline,
            look: Look::default(),
            camera: Camera::default(),
            screen: Screen::default(),
            timeline: Span::whole(1),
            typing_frame: false,
            tool: Tool::Brush,
            brush: 16.0,
            blotch_margin: 2,
            mark_range: false,
            protecting: false,
            gesture: None,
            pile: None,
            chosen: None,
            show_chosen: false,
            chosen_row: None,
            close_ups: Vec::new(),
            panel: Panel::Tune,
            mask_path: String::new(),
            export: Form::default(),
        }
    }
}

impl View {
    pub const BRUSH: RangeInclusive<f32> = 1.0..=400.0;

    /// Starts afresh on a reel.
    pub fn begin(&mut self, reel: &Reel) {
        let brush = (reel.size().width as f32 / 50.0).round().clamp(4.0, 48.0);
        *self = Self { timeline: Span::whole(reel.len()), brush, overlay: self.overlay, ..Self::default() };
    }

    /// Shows the other of two: source and restored, or A and B.
    pub fn flip(&mut self) {
        match self.mode {
            Mode::Source => self.mode = Mode::Restored,
            Mode::Restored | Mode::Changes => self.mode = Mode::Source,
            Mode::Flip => self.flipped = 1 - self.flipped,
            _ => self.mode = Mode::Flip,
        }
    }

    /// The subjects that are on show or in the comparison panel, and so need solving.
    pub fn subjects(&self, session: &Session) -> Vec<Subject> {
        let mut subjects = match self.mode {
            Mode::Variants => {
                [Subject::Source].into_iter().chain(TemporalTerm::ALL.map(Subject::Variant)).collect()
            }
            mode if mode.shows_pair() => self.pair.into(),
            _ => Vec::new(),
        };
        if self.panel == Panel::Compare {
            let restored = (self.mode != Mode::Variants).then_some(Subject::Restored);
            let versions = (0..session.project().versions.len()).map(Subject::Version);
            let listed: Vec<_> = [Subject::Source].into_iter().chain(restored).chain(versions).collect();
            subjects.retain(|subject| !listed.contains(subject));
            subjects.splice(0..0, listed);
        }
        subjects.dedup();
        subjects
    }
}

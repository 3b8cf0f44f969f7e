//! What the viewer shows, and how.

use crate::app::picture::Look;
use crate::app::session::{Subject, Subjects};
use crate::energy::TemporalTerm;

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

pub struct Display {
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
    /// Whether the motion lies over the picture, and not in its place.
    pub motion_over: bool,
    pub onion: bool,
    /// How many frames from the playhead the viewer looks, while a key is held.
    pub flick: isize,
    pub overlay: Overlay,
    pub look: Look,
}

impl Default for Display {
    fn default() -> Self {
        Self {
            mode: Mode::Restored,
            pair: [Subject::Source, Subject::Restored],
            flipped: 1,
            wipe: 0.5,
            gain: 4,
            level: 0,
            arrows: true,
            motion_over: false,
            onion: false,
            flick: 0,
            overlay: Overlay::Outline,
            look: Look::default(),
        }
    }
}

impl Display {
    /// Shows the other of two: source and restored, or A and B.
    pub fn flip(&mut self) {
        match self.mode {
            Mode::Source => self.mode = Mode::Restored,
            Mode::Restored | Mode::Changes => self.mode = Mode::Source,
            Mode::Flip => self.flipped = 1 - self.flipped,
            _ => self.mode = Mode::Flip,
        }
    }

    /// The subjects that are on show, or in the comparison panel if it is `open`, and so need solving.
    pub fn subjects(&self, all: Subjects, open: bool) -> Vec<Subject> {
        let mut subjects = match self.mode {
            Mode::Variants => {
                [Subject::Source].into_iter().chain(TemporalTerm::ALL.map(Subject::Variant)).collect()
            }
            mode if mode.shows_pair() => self.pair.into(),
            _ => Vec::new(),
        };
        if open {
            let restored = (self.mode != Mode::Variants).then_some(Subject::Restored);
            let versions = all.versions();
            let listed: Vec<_> = [Subject::Source].into_iter().chain(restored).chain(versions).collect();
            subjects.retain(|subject| !listed.contains(subject));
            subjects.splice(0..0, listed);
        }
        subjects.dedup();
        subjects
    }
}

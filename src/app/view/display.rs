//! What the viewer shows, and how.

use std::sync::Arc;

use crate::app::picture::DisplayLook;
use crate::app::session::{Subject, Subjects};
use job::live::TracedLevel;
use job::trial::Family;

/// The fewest seconds from one level to the next.
const ARRIVAL: f32 = 0.12;

/// What the viewer shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ViewMode {
    Source,
    Restored,
    /// The frames that an export writes.
    Delivery,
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

impl ViewMode {
    /// Those that show A and B.
    pub const PAIRS: [Self; 4] = [Self::Flip, Self::Wipe, Self::SideBySide, Self::Difference];

    pub fn shows_pair(self) -> bool {
        Self::PAIRS.contains(&self)
    }
}

/// How marks are drawn over the picture.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlay {
    Outline,
    Tint,
    Hidden,
}

pub struct Display {
    pub mode: ViewMode,
    /// A and B, for the modes that show two.
    pub pair: [Subject; 2],
    /// What the Variants mode compares.
    pub family: Family,
    /// The version that tuning last found, which joins them.
    pub winner: Option<Subject>,
    /// Which of the pair Flip shows.
    pub flipped: usize,
    /// Where the wipe parts A from B, as a share of the viewer's width.
    pub wipe: f32,
    /// How much a difference is amplified.
    pub gain: u32,
    /// The finest pyramid level to show.
    pub level: usize,
    /// For how many seconds the levels have been replayed, from coarse to fine.
    pub replayed: Option<f32>,
    /// The id of the coarsest level of the solve on show, and for how many seconds its levels have been arriving.
    pub arriving: (u64, f32),
    /// Whether the strip of levels is shown in every mode.
    pub watches_levels: bool,
    pub arrows: bool,
    /// Whether the motion lies over the picture, and not in its place.
    pub motion_over: bool,
    pub onion: bool,
    /// How many frames from the playhead the viewer looks, while a key is held.
    pub flick: isize,
    pub overlay: Overlay,
    /// How the marks come back once they are hidden.
    pub unhidden: Overlay,
    pub look: DisplayLook,
}

impl Default for Display {
    fn default() -> Self {
        Self {
            mode: ViewMode::Restored,
            pair: [Subject::Source, Subject::Restored],
            family: Family::default(),
            winner: None,
            flipped: 1,
            wipe: 0.5,
            gain: 4,
            level: 0,
            replayed: None,
            arriving: (u64::MAX, 0.0),
            watches_levels: false,
            arrows: true,
            motion_over: false,
            onion: false,
            flick: 0,
            overlay: Overlay::Outline,
            unhidden: Overlay::Outline,
            look: DisplayLook::default(),
        }
    }
}

impl Display {
    /// Shows the other of two: source and restored, or A and B.
    pub fn flip(&mut self) {
        match self.mode {
            ViewMode::Source => self.mode = ViewMode::Restored,
            ViewMode::Restored | ViewMode::Delivery | ViewMode::Changes => self.mode = ViewMode::Source,
            ViewMode::Flip => self.flipped = 1 - self.flipped,
            _ => self.mode = ViewMode::Flip,
        }
    }

    /// Hides the marks, or shows them again as they were.
    pub fn toggle_marks(&mut self) {
        match self.overlay {
            Overlay::Hidden => self.overlay = self.unhidden,
            shown => (self.overlay, self.unhidden) = (Overlay::Hidden, shown),
        }
    }

    /// Those of a solve's `levels` that are on show so far. However quick it was, they come one by one.
    pub fn arrived<'a>(&self, levels: &'a [Arc<TracedLevel>]) -> &'a [Arc<TracedLevel>] {
        let time = Some(self.arriving)
            .filter(|it| levels.first().is_some_and(|first| first.id == it.0))
            .map_or(0.0, |it| it.1);
        &levels[..levels.len().min(1 + (time / ARRIVAL) as usize)]
    }

    pub fn shows_levels(&self) -> bool {
        self.watches_levels || matches!(self.mode, ViewMode::Motion | ViewMode::Levels)
    }

    /// Makes these A and B, and sees to it that both are on show.
    pub fn compare(&mut self, pair: [Subject; 2]) {
        let are_panes = self.mode == ViewMode::Variants && pair.iter().all(|it| self.variants().contains(it));
        self.pair = pair;
        if !are_panes && !self.mode.shows_pair() {
            self.mode = ViewMode::SideBySide;
        }
    }

    /// The panes of the Variants mode. The source makes the forms of E₃ up to four, unless a winner does.
    pub fn variants(&self) -> Vec<Subject> {
        let source = (self.family == Family::E3 && self.winner.is_none()).then_some(Subject::Source);
        let variants = self.family.variants().into_iter().map(Subject::Variant);
        source.into_iter().chain(variants).chain(self.winner).collect()
    }

    /// The subjects that are on show, or in the comparison panel if it is `open`, and so need solving.
    pub fn subjects(&self, all: Subjects, open: bool) -> Vec<Subject> {
        let mut subjects = match self.mode {
            ViewMode::Variants => self.variants(),
            mode if mode.shows_pair() => self.pair.into(),
            _ => Vec::new(),
        };
        if open {
            let restored = (self.mode != ViewMode::Variants).then_some(Subject::Restored);
            let versions = all.versions();
            let listed: Vec<_> = [Subject::Source].into_iter().chain(restored).chain(versions).collect();
            subjects.retain(|subject| !listed.contains(subject));
            subjects.splice(0..0, listed);
        }
        subjects.dedup();
        subjects
    }
}

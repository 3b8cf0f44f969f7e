//! How the project is being looked at. None of this is saved, and none of it changes a result.

mod camera;
mod chain;
mod display;
mod gesture;
mod picked;
mod placement;
mod screen;
mod selection;
mod shots;
mod span;
mod tools;

pub use camera::Camera;
pub use chain::{ChainView, PendingPick};
pub use display::{Display, Overlay, ViewMode};
pub use gesture::Gesture;
pub use picked::{Drag, Picked, Picking};
pub use placement::Placement;
pub use screen::{Geometry, PaneSlot, Screen};
pub use selection::{Selection, Within};
pub use shots::{AppliesTo, ShotChoice};
pub use span::Span;
pub use tools::{Ink, Tool, Tools};

use super::session::{Subjects, Wanted};
use media::Reel;

/// The tab of the side panel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Panel {
    Detect,
    Repairs,
    Shots,
    #[default]
    Tune,
    Compare,
}

impl Panel {
    pub fn next(self) -> Self {
        match self {
            Self::Detect => Self::Repairs,
            Self::Repairs => Self::Shots,
            Self::Shots => Self::Tune,
            Self::Tune => Self::Compare,
            Self::Compare => Self::Detect,
        }
    }
}

#[derive(Default)]
pub struct View {
    pub display: Display,
    pub camera: Camera,
    pub screen: Screen,
    pub tools: Tools,
    pub gesture: Option<Gesture>,
    pub selection: Selection,
    pub picking: Picking,
    pub shots: ShotChoice,
    pub chain: ChainView,
    pub timeline: Span,
    pub panel: Panel,
    /// Asks the frame number field to take the keyboard.
    pub typing_frame: bool,
    /// The import panel's path field.
    pub mask_path: String,
}

impl View {
    /// Starts afresh on a reel.
    pub fn begin(&mut self, reel: &Reel) {
        let brush = (reel.size().width as f32 / 50.0).round().clamp(4.0, 48.0);
        *self = Self {
            display: Display { overlay: self.display.overlay, ..Display::default() },
            tools: Tools { brush, ..Tools::default() },
            timeline: Span::whole(reel.len()),
            ..Self::default()
        };
    }

    /// Forgets all that goes by the places of frames, once missing ones have come or gone.
    pub fn renumber(&mut self, reel: &Reel) {
        (self.selection, self.picking, self.shots, self.screen) = Default::default();
        self.timeline = Span::whole(reel.len());
    }

    pub fn wanted(&self, all: Subjects) -> Wanted {
        Wanted {
            subjects: self.display.subjects(all, self.panel == Panel::Compare),
            levels: self.display.shows_levels(),
            sheet: self.panel == Panel::Repairs,
            shrink: self.camera.shrink(),
            first_a_frame: self.screen.is_awaiting,
        }
    }

    /// Dirt is looked for in the source, and repairs are judged in the result.
    pub fn open(&mut self, panel: Panel) {
        if panel == Panel::Detect && self.display.mode == ViewMode::Restored {
            self.display.mode = ViewMode::Source;
        } else if panel != Panel::Detect
            && self.panel == Panel::Detect
            && self.display.mode == ViewMode::Source
        {
            self.display.mode = ViewMode::Restored;
        }
        // Its only switch is in that panel.
        if panel != Panel::Detect && self.tools.ink == Ink::Sensitivity {
            self.tools.ink = Ink::Damage;
        }
        // Its preview is nothing but marks.
        if panel == Panel::Detect && self.display.overlay == Overlay::Hidden {
            self.display.overlay = Overlay::Outline;
        }
        self.panel = panel;
    }
}

//! What a project keeps beside its document. None of it is an edit, and none decides a pixel.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::database::{Database, Writer};
use super::error::ProjectError;
use super::{FrameTable, Patch};
use store::Key;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Findings {
    pub bookmark: Option<Bookmark>,
    pub cuts: FoundCuts,
    pub confidence: FrameTable<Confidence>,
    pub left: FrameTable<Vec<Leftover>>,
    pub searched: Searched,
}

/// The frames that detection has searched.
pub type Searched = FrameTable<()>;

/// A spot that detection did not propose, and the chance that it is dirt all the same.
pub type Leftover = (Patch, f32);

/// Where the user was, in frame numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Bookmark {
    pub playhead: u64,
    /// The in and out points.
    pub range: (u64, u64),
}

/// How far the search for cuts has come. Frames are named by their index in the reel.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct FoundCuts {
    /// Stands for the reel and the way of searching.
    pub of: Key,
    /// The first frame of each batch that has been searched.
    pub searched: BTreeSet<usize>,
    /// The frames at which a shot begins.
    pub starts: BTreeSet<usize>,
    /// Those of them that are the middle of a dissolve.
    #[serde(default)]
    pub dissolves: BTreeSet<usize>,
    /// The frames that are not simply the next picture of their shot.
    #[serde(default)]
    pub odd: BTreeMap<usize, OddFrame>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum OddFrame {
    /// Of the one before.
    Copy,
    /// Of two frames of film.
    Blend,
    Flash,
}

impl FoundCuts {
    /// Takes up what a further search has found. Whatever was found for another reel, or in another way, is dropped.
    pub fn add(&mut self, more: &Self) {
        if self.of != more.of && !more.searched.is_empty() {
            *self = Self { of: more.of, ..Self::default() };
        }
        self.searched.extend(&more.searched);
        self.starts.extend(&more.starts);
        self.dissolves.extend(&more.dissolves);
        self.odd.extend(&more.odd);
    }
}

/// The repairs of one frame, each with how far it can be trusted, from 0 to 1.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Confidence {
    /// Stand for the settings, and for the frame's own damage, when it was solved.
    pub settings: Key,
    pub damage: Key,
    pub spots: Arc<[(Patch, f32)]>,
}

impl Findings {
    /// Whatever cannot be read is left to be found again.
    pub(super) fn read(database: &Arc<Database>) -> Self {
        let pages = |name| database.note::<Vec<Key>>(name).unwrap_or_default();
        Self {
            bookmark: database.note("place"),
            cuts: database.note("cuts").unwrap_or_default(),
            confidence: FrameTable::read(database, &pages("confidence")).unwrap_or_default(),
            left: FrameTable::read(database, &pages("left")).unwrap_or_default(),
            searched: FrameTable::read(database, &pages("searched")).unwrap_or_default(),
        }
    }

    pub(super) fn write(&self, writer: &Writer) -> Result<(), ProjectError> {
        writer.note("place", &self.bookmark)?;
        writer.note("cuts", &self.cuts)?;
        writer.note("searched", &self.searched.write(writer)?)?;
        writer.note("left", &self.left.write(writer)?)?;
        writer.note("confidence", &self.confidence.write(writer)?)
    }
}

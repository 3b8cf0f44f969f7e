//! Whether a video is progressive, interlaced or film, and so how it should be read.

use std::sync::Arc;

use super::{CadenceKind, FoundCadence};
use media::{Reading, Reel};
use raster::Field;

/// What a video looks like, whatever its tags say.
pub enum ScanType {
    /// Too little moves.
    Unclear,
    Progressive,
    Interlaced(Field),
    Film(FoundCadence),
}

impl ScanType {
    /// How to read a reel that looks like this: as its film, or else by the field that `first` or the look gives.
    pub fn reading(&self, first: Option<Field>) -> Reading {
        match *self {
            Self::Film(FoundCadence { ref cadence, .. }) => Reading::Film(Arc::new(cadence.clone())),
            Self::Interlaced(seen) => Reading::Fields(first.unwrap_or(seen)),
            Self::Progressive => Reading::Frames,
            Self::Unclear => first.map_or(Reading::Frames, Reading::Fields),
        }
    }

    pub fn in_words(&self) -> Option<String> {
        match self {
            Self::Unclear => None,
            Self::Progressive => Some("progressive".into()),
            Self::Interlaced(first) => Some(format!("interlaced, {} field first", first.name())),
            Self::Film(found) => Some(format!("like film with {}", found.in_words())),
        }
    }

    /// What the user should be told if the reel is not read as it looks.
    pub fn advice(&self, reel: &Reel) -> Option<String> {
        let remedy = match (self, reel.reading()) {
            (_, Reading::Film(_)) => return None,
            (Self::Film(FoundCadence { kind: CadenceKind::Repeated, .. }), Reading::Frames) => {
                "its motion will stutter unless the film's own frames are recovered (--cadence auto)".into()
            }
            (Self::Film(_), _) => {
                "much dirt will be missed unless the film's own frames are recovered (--cadence auto)".into()
            }
            (&Self::Interlaced(first), reading) if *reading != Reading::Fields(first) => {
                format!("it should be read by fields in that order (--fields {})", first.name())
            }
            (Self::Progressive, Reading::Fields(_)) => {
                "dirt will be missed unless it is read as whole frames (--fields none)".into()
            }
            _ => return None,
        };
        Some(format!("{}: it looks {}, so {remedy}", reel.location().display(), self.in_words()?))
    }
}

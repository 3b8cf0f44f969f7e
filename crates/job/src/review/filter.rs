//! Which rows of a list are wanted.

use std::ops::{Range, RangeInclusive};

use super::Item;
use raster::FlawKind;

/// A [`FlawKind`], without what belongs to one scratch.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Class {
    Dirt,
    Marked,
    Scratch,
    Hair,
    Rebuilt,
}

impl Class {
    pub const ALL: [Self; 5] = [Self::Dirt, Self::Marked, Self::Scratch, Self::Hair, Self::Rebuilt];

    pub fn of(kind: &FlawKind) -> Self {
        match kind {
            FlawKind::Dirt { .. } => Self::Dirt,
            FlawKind::Marked => Self::Marked,
            FlawKind::Scratch(_) => Self::Scratch,
            FlawKind::Hair => Self::Hair,
            FlawKind::Rebuilt => Self::Rebuilt,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Dirt => "dirt",
            Self::Marked => "marked",
            Self::Scratch => "scratch",
            Self::Hair => "hair",
            Self::Rebuilt => "rebuilt",
        }
    }
}

/// The default lets every row pass.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct ReviewFilter {
    /// By their indices. A row of many frames is cut to them, so that no verdict on it reaches farther.
    pub frames: Range<usize>,
    /// The longer side of the box around a spot, in pixels.
    pub sizes: RangeInclusive<usize>,
    pub class: Option<Class>,
    /// As in [`Item::percent`]. A row that has no confidence passes.
    pub percents: RangeInclusive<u8>,
}

impl Default for ReviewFilter {
    fn default() -> Self {
        Self { frames: 0..usize::MAX, sizes: 0..=usize::MAX, class: None, percents: 0..=100 }
    }
}

impl ReviewFilter {
    pub fn passes(&self, item: &Item) -> bool {
        let rect = item.spot.rect();
        self.frames.contains(&item.index)
            && self.sizes.contains(&rect.width.max(rect.height))
            && self.class.is_none_or(|class| class == Class::of(item.spot.kind()))
            && item.percent().is_none_or(|percent| self.percents.contains(&percent))
    }
}

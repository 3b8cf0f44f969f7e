//! One thing that the user drew.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{MarkTrack, Point, Shape};
use energy::TemporalTerm;
use solve::RevealPose;

/// What a mark does to the pixels under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Effect {
    /// They are damaged.
    Paint,
    /// Those among them that the detector takes for dirt are damaged.
    Dirt,
    /// They are not, whatever earlier marks and imported masks say.
    Erase,
    /// Takes earlier marks away, and leaves imported masks and proposals.
    Unpaint,
    /// Nothing is detected or repaired there, whatever else says so.
    Spare,
    /// The same, and no whole-frame operation changes them either.
    Protect,
    /// Takes earlier protection of both kinds away.
    Unprotect,
    /// Detection has this sensitivity there, in hundredths. With none, it has that of the shot again.
    Sensitivity(Option<u8>),
    /// They are painted from another picture, once the frame is repaired.
    Reveal(Reveal),
    /// The repairs that it touches are made in this way.
    Method(Alternative),
    /// Its shape is a stroke from where a thing is in the picture before, perhaps by way of where it is in this
    /// one, to where it is in the picture after.
    Pin,
    /// Nothing. It holds the place of a mark that was deleted, so that later ones keep their ids.
    Removed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Reveal {
    pub from: RevealSource,
    /// How many pixels that picture is moved, right and down, once it is aligned.
    #[serde(default)]
    pub nudge: (i16, i16),
    /// Over how many pixels it fades in from the mark's edge.
    #[serde(default)]
    pub feather: u16,
    #[serde(default, skip_serializing_if = "RevealPose::is_plain")]
    pub pose: RevealPose,
}

/// The picture that a mark reveals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum RevealSource {
    /// The repaired frame so many places later. With 0 and a nudge, the mark clones.
    Beside(i16),
    /// The repaired frame of this number.
    Frame(u64),
    /// The frame as it was scanned.
    Original,
    /// The frame itself, with the tone and colour that it would have without a stain there.
    Stain,
}

/// A way of making one repair.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Alternative {
    /// From the frames on both sides, by the shot's settings.
    #[default]
    Both,
    Previous,
    Next,
    /// From the frame itself.
    Alone,
    E3(TemporalTerm),
    /// By the best preset.
    Best,
}

impl Alternative {
    pub fn name(self) -> &'static str {
        match self {
            Self::Both => "Both neighbours",
            Self::Previous => "Previous only",
            Self::Next => "Next only",
            Self::Alone => "This frame only",
            Self::E3(TemporalTerm::Brightness) => "E₃¹ brightness",
            Self::E3(TemporalTerm::Joint) => "E₃² joint",
            Self::E3(TemporalTerm::Separate) => "E₃³ separate",
            Self::Best => "Best preset",
        }
    }
}

impl Effect {
    pub fn concerns_damage(self) -> bool {
        matches!(self, Self::Paint | Self::Dirt) || self.erases()
    }

    pub fn concerns_protection(self) -> bool {
        self.protects() || self == Self::Unprotect
    }

    pub fn protects(self) -> bool {
        matches!(self, Self::Spare | Self::Protect)
    }

    /// Whether it says how the frame is mended, and not where.
    pub(crate) fn is_handwork(self) -> bool {
        matches!(self, Self::Reveal(_) | Self::Method(_) | Self::Pin)
    }

    pub fn erases(self) -> bool {
        matches!(self, Self::Erase | Self::Unpaint)
    }

    /// Whether a frame may come out different for it.
    pub fn changes_pixels(self) -> bool {
        matches!(self, Self::Paint | Self::Dirt | Self::Reveal(_))
    }
}

/// A shape drawn on one frame or on a range of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mark {
    /// The numbers of the first and last frame.
    pub frames: (u64, u64),
    pub effect: Effect,
    pub shape: Shape,
    /// None for one that stays where it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub track: Option<MarkTrack>,
}

impl Mark {
    pub fn new(frames: (u64, u64), effect: Effect, shape: Shape) -> Self {
        Self { frames, effect, shape, track: None }
    }

    pub fn numbers(&self) -> RangeInclusive<u64> {
        self.frames.0..=self.frames.1
    }

    /// How far its track has taken it on the frame of this number.
    pub fn offset(&self, number: u64) -> Point {
        self.track
            .as_ref()
            .map_or((0.0, 0.0), |track| track.at(number.clamp(self.frames.0, self.frames.1) - self.frames.0))
    }

    /// How its track has turned and scaled it there.
    pub fn turn(&self, number: u64) -> (f32, f32) {
        let frame = number.clamp(self.frames.0, self.frames.1) - self.frames.0;
        self.track.as_ref().map_or(MarkTrack::UPRIGHT, |track| track.turn_at(frame))
    }

    /// Its shape where it lies on the frame of this number.
    pub fn shape_on(&self, number: u64) -> Cow<'_, Shape> {
        match self.track {
            Some(_) => Cow::Owned(self.shape.turned(self.turn(number)).moved_by(self.offset(number))),
            None => Cow::Borrowed(&self.shape),
        }
    }

    /// The mark after it has been dragged on a frame. If it is tracked, that frame becomes a key frame.
    pub fn moved_on(&self, number: u64, step: Point) -> Self {
        match &self.track {
            Some(track) => {
                Self { track: Some(track.corrected(number - self.frames.0, step)), ..self.clone() }
            }
            None => Self { shape: self.shape.moved_by(step), ..self.clone() },
        }
    }

    /// Says what about it, if anything, could not be stored.
    pub fn check(&self) -> Result<(), String> {
        if self.numbers().is_empty() {
            return Err(format!("ends at frame {}, before it begins at {}", self.frames.1, self.frames.0));
        }
        if matches!(self.effect, Effect::Sensitivity(Some(101..))) {
            return Err("has a sensitivity above 100 hundredths".into());
        }
        if matches!(self.effect, Effect::Reveal(how) if !how.pose.is_allowed()) {
            return Err("turns, scales or fades its picture beyond the limits".into());
        }
        if self.effect == Effect::Pin && self.shape.pin().is_none() {
            return Err("is a pin, but no stroke of two or three points".into());
        }
        self.track.iter().try_for_each(|track| track.check(self.frames.1 - self.frames.0))?;
        self.shape.check()
    }
}

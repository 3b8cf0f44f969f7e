//! A reel whose frames are not those that its files hold: their fields, or the film's frames among them.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::cadence::{Cadence, Pick, Unmixing};
use super::reel::Reel;
use codec::error::{MediaError, Problem};
use codec::pace::Pace;
use raster::{Field, Frame, Grid, Rect};

/// What the frames that are worked on are. The *stored* frames are those of the files.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Reading {
    #[default]
    Frames,
    /// Each field is a frame of half the height, and this one comes first. Stored frame `n` gives `2n` and `2n + 1`.
    Fields(Field),
    /// They are numbered afresh, from the first stored frame's number.
    Film(Arc<Cadence>),
}

impl Reading {
    pub fn is_plain(&self) -> bool {
        *self == Self::Frames
    }

    pub fn in_words(&self) -> String {
        match self {
            Self::Frames => "whole frames".into(),
            Self::Fields(first) => format!("fields, the {} one first", first.name()),
            Self::Film(cadence) => {
                format!("{} frames of film in {}", cadence.film_frames(), cadence.video_frames())
            }
        }
    }

    /// From the stored frames to these.
    pub(super) fn pace(&self) -> Pace {
        match self {
            Self::Frames => Pace::SAME,
            Self::Fields(_) => Pace::new(1, 2),
            Self::Film(cadence) => cadence.pace(),
        }
    }

    pub(super) fn count(&self, stored: usize) -> usize {
        match self {
            Self::Frames => stored,
            Self::Fields(_) => 2 * stored,
            Self::Film(cadence) => cadence.film_frames(),
        }
    }

    /// The stored frames that a frame is read from, the main one first.
    pub fn sources(&self, index: usize) -> Vec<usize> {
        match self {
            Self::Frames => vec![index],
            Self::Fields(_) => vec![index / 2],
            Self::Film(cadence) => cadence.pick(index).frames(),
        }
    }

    /// When a frame begins, in stored frames.
    pub(super) fn start(&self, index: usize) -> f64 {
        match self {
            Self::Frames => index as f64,
            Self::Fields(_) => index as f64 / 2.0,
            Self::Film(cadence) => cadence.start(index) as f64 / 2.0,
        }
    }
}

impl Reel {
    /// The same files, read in another way.
    pub fn read_as(&self, reading: Reading) -> Result<Self, MediaError> {
        let stored = self.as_stored();
        match &reading {
            Reading::Film(cadence) if cadence.video_frames() != stored.numbered_by_count().len() => {
                let (then, now) = (cadence.video_frames(), stored.numbered_by_count().len());
                Err(Problem::Unfit(format!("it has {now} frames, but its cadence was found in {then}"))
                    .at(self.location()))
            }
            Reading::Film(_) => Ok(Self { reading, ..stored.numbered_by_count() }),
            _ => Ok(Self { reading, ..stored }),
        }
    }

    /// The frames as the files hold them.
    pub fn as_stored(&self) -> Self {
        Self { reading: Reading::Frames, remade: None, ..self.clone() }
    }

    /// The index of the frame that is on show when one of `other` begins. That is another reading of the same files,
    /// with no gaps filled.
    fn showing(&self, other: &Self, index: usize) -> usize {
        let time = match (&self.reading, &other.reading) {
            // Under another cadence, the field that it begins with may belong to the picture before.
            (Reading::Film(_), Reading::Film(theirs)) if let Pick::Whole(frame) = theirs.pick(index) => {
                frame as f64
            }
            _ => other.reading.start(index),
        };
        let (mut first, mut past) = (0, self.len());
        while past - first > 1 {
            let middle = first.midpoint(past);
            *if self.reading.start(middle) <= time { &mut first } else { &mut past } = middle;
        }
        first
    }

    /// Gives the number here of the picture that has a number in an `other` reading of the same files.
    pub fn numbers_for(&self, other: &Self) -> impl Fn(u64) -> Option<u64> {
        let scanned = other.as_scanned();
        move |old| Some(self.number(self.showing(&scanned, scanned.index_of(old)?)))
    }

    /// The stored frames that some of the reel's are read from, with no gap filled.
    pub fn stored_frames(&self, frames: &Range<usize>) -> Range<usize> {
        let scanned = self.numbered_by_count().as_scanned();
        let position = |index: usize| {
            let mut onwards =
                (index..self.len()).filter_map(|index| self.as_scanned().index_of(self.number(index)));
            onwards.next().map_or(scanned.as_stored().len(), |at| self.reading.start(at).ceil() as usize)
        };
        position(frames.start)..position(frames.end)
    }

    /// The reel's cadence, or else the one that keeps every stored frame.
    pub fn cadence(&self) -> Cadence {
        match &self.reading {
            Reading::Film(cadence) => Cadence::clone(cadence),
            _ => Cadence::plain(
                self.field(0).or(self.tagged_field()).unwrap_or(Field::Top),
                self.numbered_by_count().as_scanned().as_stored().len(),
            ),
        }
    }

    pub fn reading(&self) -> &Reading {
        &self.reading
    }

    /// Which field a frame is, if the reel is read by fields.
    pub fn field(&self, index: usize) -> Option<Field> {
        match (&self.reading, &self.remade) {
            (Reading::Fields(first), None) => Some(first.after(index)),
            _ => None,
        }
    }

    pub fn is_of_fields(&self) -> bool {
        self.field(0).is_some()
    }

    /// How many of the reel's frames stand for each number that a user gives: two fields, or one frame.
    pub fn per_number(&self) -> usize {
        1 + usize::from(self.is_of_fields())
    }

    /// The numbers of the frames that a user means by these. Fields go by the numbers of their stored frames.
    pub fn meant_by(&self, numbers: &RangeInclusive<u64>) -> RangeInclusive<u64> {
        let each = self.per_number() as u64;
        numbers.start().saturating_mul(each)..=numbers.end().saturating_mul(each).saturating_add(each - 1)
    }

    /// The number that a user knows a frame by.
    pub fn known_number(&self, index: usize) -> u64 {
        self.number(index) / self.per_number() as u64
    }

    /// A part of the reel's frames, in the pixels of the stored ones.
    pub fn in_stored(&self, rect: Rect) -> Rect {
        if self.is_of_fields() { rect.in_frame(self.stored_shape().size) } else { rect }
    }

    /// The other way round.
    pub fn of_stored(&self, rect: Rect) -> Rect {
        if self.is_of_fields() { rect.in_fields(self.stored_shape().size) } else { rect }
    }

    /// The field that the files say comes first, if they say that they are interlaced.
    pub fn tagged_field(&self) -> Option<Field> {
        self.video()?.field_order().map(first_of)
    }

    /// FFmpeg's name for the order of the fields, if these frames are to be tagged as interlaced.
    pub(super) fn field_order(&self) -> Option<&'static str> {
        let tagged = self.video().and_then(|video| video.field_order());
        match (&self.reading, &self.remade) {
            (Reading::Frames, None) => tagged.filter(|_| !self.facts.progressive),
            (&Reading::Fields(first), Some(remade)) if remade.is_woven => {
                tagged.filter(|&order| first_of(order) == first).or(Some(["tt", "bb"][first.first_row()]))
            }
            _ => None,
        }
    }

    pub(super) fn own_gaps(&self, stored: Vec<Range<u64>>) -> Vec<Range<u64>> {
        let each = self.per_number() as u64;
        stored
            .into_iter()
            .filter(|_| !self.is_renumbered())
            .map(|gap| each * gap.start..each * gap.end)
            .collect()
    }

    pub fn read(&self, index: usize) -> Result<Frame, MediaError> {
        assert!(self.remade.is_none(), "a remade reel names frames, and the chain makes them");
        match &self.reading {
            Reading::Frames => self.read_stored(index, self.field_order().is_some()),
            Reading::Fields(first) => Ok(self.read_stored(index / 2, true)?.field(first.after(index))),
            Reading::Film(cadence) => self.picked(cadence.pick(index), cadence.first()),
        }
    }

    fn picked(&self, pick: Pick, first: Field) -> Result<Frame, MediaError> {
        let size = self.size();
        let field = |index, field| self.read_stored(index, true).map(|frame| frame.field(field));
        let mut frame = match pick {
            Pick::Whole(index) => return self.read_stored(index, false),
            Pick::Woven(index) => {
                let earlier = field(index, first.other())?;
                let frame = Frame::woven(first, &field(index + 1, first)?, &earlier, size.height);
                return Ok(self.video().and_then(|video| video.as_progressive(&frame)).unwrap_or(frame));
            }
            Pick::Lone(index, which) => {
                let own = field(index, which)?;
                let lines = own.working(own.size().rect());
                let beside = lines.shifted(0, if which == Field::Top { 1 } else { -1 });
                Frame::woven(
                    which,
                    &own,
                    &own.painted(&lines.zip(&beside, |a, b| (a + b) * 0.5)),
                    size.height,
                )
            }
            Pick::Unmixed(index, Unmixing { away, beyond }) => {
                let [own, other] =
                    [index, index.wrapping_add_signed(away)].map(|index| self.read_stored(index, false));
                let (own, other) = (own?, other?);
                own.painted(&Grid::zip(&own.working(size.rect()), &other.working(size.rect()), |a, b| {
                    a + (a - b) * beyond
                }))
            }
        };
        self.settle(&frame.clone(), &mut frame, None);
        Ok(frame)
    }
}

/// An order such as "tb" is coded top field first, and FFmpeg shows it so as well.
fn first_of(order: &str) -> Field {
    if order.starts_with('t') { Field::Top } else { Field::Bottom }
}

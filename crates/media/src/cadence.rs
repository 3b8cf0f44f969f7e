//! Where a film's own frames lie in the video that it was transferred to.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use codec::pace::Pace;
use raster::Field;

/// The most fields that one frame of film may last.
pub const LONGEST_HOLD: usize = 9;

/// Projects keep it whole, since their marks hang on the frames that it names.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Stored", into = "Stored")]
pub struct Cadence {
    first: Field,
    /// From the video's frames to the film's, between breaks.
    pace: Pace,
    /// The field at which each frame of film begins, and then the number of fields.
    starts: Vec<usize>,
    unmixed: BTreeMap<usize, Unmixing>,
}

/// A frame of film that the video holds only mixed with another. It lies `beyond` the mixture, away from the
/// frame that is `away` from that, by so many times the distance between the two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Unmixing {
    pub away: isize,
    pub beyond: f32,
}

/// How a frame of film is had from the video's frames.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pick {
    Whole(usize),
    /// The later field of this frame, and the earlier field of the next.
    Woven(usize),
    /// An edit, or an end of the reel, has left only one field.
    Lone(usize, Field),
    Unmixed(usize, Unmixing),
}

#[derive(Serialize, Deserialize)]
#[serde(rename = "Cadence", deny_unknown_fields)]
struct Stored {
    first: Field,
    pace: Pace,
    /// A digit for each frame of film.
    fields: String,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    unmixed: BTreeMap<usize, Unmixing>,
}

impl Cadence {
    /// `holds` are the fields that each frame of film lasts, from 1 to [`LONGEST_HOLD`].
    pub fn new(first: Field, pace: Pace, holds: &[usize], unmixed: BTreeMap<usize, Unmixing>) -> Self {
        let ends = holds.iter().scan(0, |end, hold| {
            *end += hold;
            Some(*end)
        });
        Self { first, pace, starts: [0].into_iter().chain(ends).collect(), unmixed }
    }

    /// That of so many frames of video which are all frames of film.
    pub fn plain(first: Field, frames: usize) -> Self {
        Self::new(first, Pace::SAME, &vec![2; frames], BTreeMap::new())
    }

    /// The video's frames that are dropped after a frame of film, as its copies or blends.
    pub fn dropped_after(&self, index: usize) -> Range<usize> {
        self.starts[index].div_ceil(2) + 1..self.starts[index + 1] / 2
    }

    /// With the first of those as a frame of film, if there is one.
    pub fn keeping(&self, index: usize) -> Option<Self> {
        let (kept, mut starts) = (self.dropped_after(index).next()?, self.starts.clone());
        starts.insert(index + 1, 2 * kept);
        let unmixed = self.unmixed.iter().map(|(&at, &it)| (at + usize::from(at > index), it)).collect();
        Some(Self { starts, unmixed, ..*self })
    }

    /// With the cadence of a `part` from one of the video's frames on. The longer of the two gives the pace.
    pub fn spliced(&self, from: usize, part: &Self) -> Self {
        let fields = 2 * from..2 * (from + part.video_frames());
        let before = self.starts.partition_point(|&start| start < fields.start);
        let after = self.starts.partition_point(|&start| start <= fields.end);
        let own = part.starts.iter().map(|start| fields.start + start);
        let starts = [&self.starts[..before], &Vec::from_iter(own), &self.starts[after..]].concat();
        let moved = |at: usize| match at {
            _ if at < before => Some(at),
            _ => (self.starts[at] >= fields.end).then(|| at + starts.len() - self.starts.len()),
        };
        let unmixed = self.unmixed.iter().filter_map(|(&at, &it)| Some((moved(at)?, it)));
        let unmixed = unmixed.chain(part.unmixed.iter().map(|(&at, &it)| (before + at, it))).collect();
        Self {
            first: if self.parts_fields() { self.first } else { part.first },
            pace: if 2 * part.video_frames() > self.video_frames() { part.pace } else { self.pace },
            starts,
            unmixed,
        }
    }

    /// Whether a frame of film begins between the fields of a frame of video, so that their order matters.
    pub fn parts_fields(&self) -> bool {
        self.starts.iter().any(|start| start % 2 == 1)
    }

    /// The first frame of film from which a run of them was made at another rate than the pace says, and how many times as
    /// long they last at that pace.
    pub fn off_pace(&self) -> Option<(usize, f64)> {
        /// An edit on video takes about a thirtieth from a run of so many.
        const RUN: usize = 24;
        let stretch = |run: &[usize]| 2.0 * RUN as f64 / self.pace.ratio() / (run[RUN] - run[0]) as f64;
        let mut runs =
            self.starts.windows(RUN + 1).map(stretch).enumerate().skip_while(|it| (it.1 - 1.0).abs() < 0.15);
        let (first, stretch) = runs.next()?;
        Some((first + RUN / 2, runs.take(RUN / 2).last().map_or(stretch, |it| it.1)))
    }

    pub fn film_frames(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn video_frames(&self) -> usize {
        self.start(self.film_frames()) / 2
    }

    pub fn first(&self) -> Field {
        self.first
    }

    pub fn pace(&self) -> Pace {
        self.pace
    }

    /// The field at which a frame of film begins. The one past the last begins at the video's end.
    pub fn start(&self, index: usize) -> usize {
        self.starts[index]
    }

    /// Two fields of one frame are preferred, since they were compressed together.
    pub fn pick(&self, index: usize) -> Pick {
        let (start, hold) = (self.starts[index], self.starts[index + 1] - self.starts[index]);
        match (self.unmixed.get(&index), hold, start % 2) {
            (Some(&unmixing), ..) => Pick::Unmixed(start / 2, unmixing),
            (None, 1, _) => Pick::Lone(start / 2, self.first.after(start)),
            (None, 2, 1) => Pick::Woven(start / 2),
            _ => Pick::Whole(start.div_ceil(2)),
        }
    }
}

impl Pick {
    /// The video's frames that it reads, the main one first.
    pub fn frames(self) -> Vec<usize> {
        match self {
            Self::Whole(frame) | Self::Lone(frame, _) => vec![frame],
            Self::Woven(frame) => vec![frame, frame + 1],
            Self::Unmixed(frame, Unmixing { away, .. }) => vec![frame, frame.wrapping_add_signed(away)],
        }
    }
}

impl TryFrom<Stored> for Cadence {
    type Error = &'static str;

    fn try_from(Stored { first, pace, fields, unmixed }: Stored) -> Result<Self, Self::Error> {
        let holds: Option<Vec<_>> =
            fields.chars().map(|it| Some(it.to_digit(10).filter(|&it| it > 0)? as usize)).collect();
        let holds = holds.filter(|it| !it.is_empty() && it.iter().sum::<usize>().is_multiple_of(2));
        let cadence = Self::new(
            first,
            pace,
            &holds.ok_or("a cadence's fields are digits from 1 to 9, of an even sum")?,
            unmixed,
        );
        let is_sound = |(&index, unmixing): (&usize, &Unmixing)| {
            index < cadence.film_frames()
                && unmixing.beyond.is_finite()
                && cadence.pick(index).frames().iter().all(|&frame| frame < cadence.video_frames())
        };
        if cadence.unmixed.iter().all(is_sound) {
            Ok(cadence)
        } else {
            Err("a cadence unmixes frames that it lacks")
        }
    }
}

impl From<Cadence> for Stored {
    fn from(Cadence { first, pace, starts, unmixed }: Cadence) -> Self {
        Self {
            first,
            pace,
            fields: starts.windows(2).map(|ends| (ends[1] - ends[0]).to_string()).collect(),
            unmixed,
        }
    }
}

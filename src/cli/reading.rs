//! The options that say whether a reel is read by frames, by fields, or as the film on it.

use std::ops::RangeInclusive;

use clap::{Args, ValueEnum};

use super::progress::ProgressMeter;
use super::{Failure, tell, warn};
use convert::cadence::ScanType;
use job::{TALLEST_VIDEO, find_cadence, glance, seen_first, untagged_field, usual_reading};
use media::{CadencePattern, Reading, Reel};
use raster::Field;

#[derive(Args, Clone, Debug, Default)]
pub struct Scanning {
    /// The field that comes first: interlaced frames are repaired field by field [default: as the file says, unless the picture shows otherwise]
    #[arg(long, value_name = "FIRST")]
    fields: Option<FieldOrderChoice>,
    /// Work on the film's own frames, out of pulldown, repeats or blends; they are numbered afresh
    #[arg(long, value_name = "HOW")]
    cadence: Option<CadenceChoice>,
    /// Give a shot its cadence: the fields that each frame of film lasts, and any that have gone by, as in 100-249=3:2+1
    #[arg(long, value_name = "A-B=PATTERN", value_parser = parse_shot_cadence)]
    cadence_of: Vec<(RangeInclusive<u64>, CadencePattern)>,
    /// What is done if none is given.
    #[arg(skip)]
    pub unsaid: Unsaid,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Unsaid {
    #[default]
    AsUsual,
    WholeFrames,
    /// By the look, or else by the tags.
    Fields,
    /// As usual, but by fields if it looks interlaced with no tag, since whole-frame work would smear the two.
    ByLook,
    /// As a record says.
    Recorded(Field),
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum FieldOrderChoice {
    Top,
    Bottom,
    /// The frames are progressive
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum CadenceChoice {
    /// Read the whole reel to find it
    Auto,
}

fn parse_shot_cadence(text: &str) -> Result<(RangeInclusive<u64>, CadencePattern), &'static str> {
    let frames = |(frames, pattern): (&str, _)| {
        let (first, last) = frames.split_once('-')?;
        Some((first.trim().parse().ok()?..=last.trim().parse().ok()?, pattern)).filter(|it| !it.0.is_empty())
    };
    let (frames, pattern) = text
        .split_once('=')
        .and_then(frames)
        .ok_or("give the first and last frame, and a pattern, as in 100-249=3:2")?;
    Ok((frames, str::parse(pattern)?))
}

impl Scanning {
    pub fn is_given(&self) -> bool {
        self.fields.is_some() || self.cadence.is_some() || !self.cadence_of.is_empty()
    }

    pub fn says_progressive(&self) -> bool {
        self.fields == Some(FieldOrderChoice::None)
    }

    pub fn reading(&self, reel: &Reel) -> Result<Reading, Failure> {
        let found = self.for_the_reel(reel)?;
        if self.cadence_of.is_empty() {
            return Ok(found);
        }
        let (stored, mut cadence) = (reel.numbered_by_count().as_stored(), reel.read_as(found)?.cadence());
        for (numbers, pattern) in &self.cadence_of {
            let Some((first, last)) = stored.index_of(*numbers.start()).zip(stored.index_of(*numbers.end()))
            else {
                let (name, first, last) = (reel.location().display(), numbers.start(), numbers.end());
                return Err(Failure::Usage(format!("--cadence-of: {name} lacks frame {first} or {last}")));
            };
            cadence = cadence.spliced(first, &pattern.cadence(cadence.first(), last + 1 - first));
        }
        Ok(Reading::Film(cadence.into()))
    }

    fn for_the_reel(&self, reel: &Reel) -> Result<Reading, Failure> {
        let first = self.fields.map(|fields| match fields {
            FieldOrderChoice::Top => Some(Field::Top),
            FieldOrderChoice::Bottom => Some(Field::Bottom),
            FieldOrderChoice::None => None,
        });
        let by_fields = |first: Option<Field>| first.map_or(Reading::Frames, Reading::Fields);
        Ok(match (first, self.unsaid) {
            _ if self.cadence.is_some() => of_the_film(reel, first)?,
            (Some(first), _) => by_fields(first),
            (None, Unsaid::AsUsual) => usual_reading(reel),
            (None, Unsaid::WholeFrames) => Reading::Frames,
            (None, Unsaid::Recorded(first)) => Reading::Fields(first),
            (None, Unsaid::Fields) => by_fields(seen_first(reel).or(reel.tagged_field())),
            (None, Unsaid::ByLook) => untagged_field(reel).map_or_else(
                || usual_reading(reel),
                |first| {
                    let (name, word) = (reel.location().display(), first.name());
                    warn(format_args!(
                        "{name}: it looks interlaced, so it is read by fields, the {word} one first (--fields)"
                    ));
                    Reading::Fields(first)
                },
            ),
        })
    }
}

/// `first` is what the user has said of the fields, if anything.
fn of_the_film(reel: &Reel, first: Option<Option<Field>>) -> Result<Reading, Failure> {
    let look =
        find_cadence(reel, first.as_ref().map(Option::as_slice), &ProgressMeter::new("Finding the cadence"))?;
    let reading = if first == Some(None) && !matches!(look, ScanType::Film(_)) {
        Reading::Frames
    } else {
        look.reading(first.flatten().or(reel.tagged_field()))
    };
    let (name, taken) = (reel.location().display(), reading.in_words());
    match look {
        ScanType::Film(found) => tell(format_args!("Found {}: {taken}.", found.in_words())),
        _ => warn(format_args!("{name}: no cadence was found, so it is read as {taken}")),
    }
    Ok(reading)
}

/// Warns if a reel that is to be searched for dirt or deinterlaced is not read as it looks.
pub fn advise(reel: &Reel) {
    if !reel.is_renumbered() && reel.as_stored().size().height <= TALLEST_VIDEO {
        glance(reel).advice(reel).into_iter().for_each(warn);
    }
}

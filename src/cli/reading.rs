//! The options that say whether a reel is read by frames, by fields, or as the film on it.

use clap::{Args, ValueEnum};

use super::progress::ProgressMeter;
use super::{Failure, tell, warn};
use convert::cadence::ScanType;
use job::{find_cadence, glance, usual_reading};
use media::{Reading, Reel};
use raster::Field;

/// Video is no taller than this, and a scan of film is not looked at for a cadence unless that is asked for.
const TALLEST_VIDEO: usize = 1200;

#[derive(Args, Clone, Copy, Debug, Default)]
pub struct Scanning {
    /// The field that comes first: interlaced frames are repaired field by field [default: as the file says]
    #[arg(long, value_name = "FIRST")]
    fields: Option<FieldOrderChoice>,
    /// Work on the film's own frames, out of pulldown, repeats or blends; they are numbered afresh
    #[arg(long, value_name = "HOW")]
    cadence: Option<CadenceChoice>,
    /// What is done if neither is given.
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

impl Scanning {
    pub fn is_given(self) -> bool {
        self.fields.is_some() || self.cadence.is_some()
    }

    pub fn says_progressive(self) -> bool {
        self.fields == Some(FieldOrderChoice::None)
    }

    pub fn reading(self, reel: &Reel) -> Result<Reading, Failure> {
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
            (None, Unsaid::ByLook) if reel.tagged_field().is_some() || reel.size().height > TALLEST_VIDEO => {
                usual_reading(reel)
            }
            (None, Unsaid::ByLook) => by_fields(seen_first(reel).inspect(|first| {
                let (name, first) = (reel.location().display(), first.name());
                warn(format_args!(
                    "{name}: it looks interlaced, so it is read by fields, the {first} one first (--fields)"
                ));
            })),
        })
    }
}

/// The field that comes first, if the reel looks interlaced.
fn seen_first(reel: &Reel) -> Option<Field> {
    if let ScanType::Interlaced(first) = glance(reel) { Some(first) } else { None }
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

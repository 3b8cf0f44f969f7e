//! What the record says of each frame. The field names are those of the stored JSON.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Checksum;
use super::tally::Makers;
use crate::handwork::ListedMark;
use crate::{Job, Recipes};
use media::Finish;
use raster::{Blob, Field, Rect};
use store::Key;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecordEntry {
    pub number: u64,
    /// The names of the files.
    pub source: String,
    pub result: String,
    pub status: Status,
    /// The whole-frame operations and conversions that changed it, in their order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changed_by: Vec<String>,
    /// The numbers of the source's frames that it shows anything of, apart from repairs and operations. It is left out
    /// if the reel has no cadence and is not converted.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub made_from: Vec<u64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made_as: Option<MadeAs>,
    /// Whether it is a new frame in which the motion could not be trusted.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub to_review: bool,
    pub pixels_changed: u64,
    /// The number of blotches and reveals.
    pub repairs: u64,
    /// None for a frame without repairs, and from earlier versions.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repairs_by: Option<Makers>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubtful: Vec<BlotchExtent>,
    /// How many of those nobody has accepted.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub unchecked: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub largest_repair: Option<BlotchExtent>,
    /// The project's marks on a changed frame.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub marks: Vec<ListedMark>,
    /// The pieces of a torn frame that were put back.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub moved: Vec<ops::MovedPiece>,
    /// None if the source is missing.
    pub source_sha256: Option<Checksum>,
    pub result_sha256: Checksum,
    /// Of everything that a changed frame was made from, its neighbours and their masks included.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub inputs_sha256: Option<Key>,
    /// What a changed frame was made with. The published record leaves it out where it is the
    /// same as the record's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub made_with: Option<RecordedRecipe>,
    /// Where a changed frame's mask came from; left out likewise.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub masks: Option<Value>,
    /// The reel that the source belongs to. The published record leaves it out where that is the
    /// record's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reel: Option<String>,
    /// Stands for where that reel lies, in the journal alone, which goes out with the film too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reel_place: Option<Key>,
    /// How the frame was cropped or converted. The journal leaves it out if it was not, and the
    /// published record where it is the same as the record's own.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub delivery: Option<Finish>,
}

impl RecordEntry {
    pub(super) fn is_changed_whole(&self) -> bool {
        self.status == Status::Processed || !self.changed_by.is_empty()
    }
}

fn is_zero(count: &u64) -> bool {
    *count == 0
}

/// A file's name, as an entry holds it.
pub(crate) fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Untouched,
    Repaired,
    /// Drawn whole from its neighbours, in the place of a lost frame or between two others.
    Synthesised,
    /// Changed by whole-frame operations alone.
    Processed,
}

/// What sets a frame apart from the source's frames.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MadeAs {
    /// A frame of film, from a field of each of two frames, from a lone field, or from a blend.
    Woven,
    OneField,
    Unmixed,
    /// Deinterlaced, with this field's lines as they were.
    Field(Field),
    /// Drawn at this share of the way from a frame or field to the next.
    Between {
        after: u64,
        share: f32,
    },
    Repeat,
    /// A repeat in the place of a frame that the motion was not good enough to draw.
    Fallback,
    /// A repeat in the place of a frame that the user did not want drawn.
    Held,
}

impl MadeAs {
    pub(super) fn in_words(self) -> String {
        match self {
            Self::Woven => "woven from two frames".into(),
            Self::OneField => "drawn from a lone field".into(),
            Self::Unmixed => "taken out of a blend".into(),
            Self::Field(field) => format!("the {} field", field.name()),
            Self::Between { after, share } => format!("{share:.2} of the way on from frame {after}"),
            Self::Repeat => "a repeat".into(),
            Self::Fallback => "a repeat, since the motion failed".into(),
            Self::Held => "a repeat, by the user's choice".into(),
        }
    }
}

/// Where a blotch lies, and how many pixels it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct BlotchExtent {
    #[serde(flatten)]
    pub rect: Rect,
    pub pixels: u64,
}

impl From<&Blob> for BlotchExtent {
    fn from(blob: &Blob) -> Self {
        Self { rect: blob.rect, pixels: blob.area() as u64 }
    }
}

/// The program and its settings. Those are kept as plain JSON, so that a record reads the same
/// whichever version wrote it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecordedRecipe {
    pub version: String,
    /// The revision of the solver, which changes whenever its results do.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub engine: Option<u32>,
    pub settings: Value,
    /// The whole-frame operations that were on, if any.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub operations: Option<Value>,
}

impl RecordedRecipe {
    /// For one frame, or with none for the reel.
    pub fn of(job: &Job, index: Option<usize>) -> Self {
        let Recipes { settings, operations } = &job.recipes;
        let operations = index.map_or(&operations.reel, |index| operations.at(index));
        Self {
            version: env!("CARGO_PKG_VERSION").into(),
            engine: Some(solve::REVISION),
            settings: as_json(index.map_or(&settings.reel, |index| settings.at(index))),
            operations: (!operations.is_empty()).then(|| as_json(operations)),
        }
    }
}

/// By way of text, or 0.1 would be widened to 0.10000000149011612.
pub(crate) fn as_json(value: &impl Serialize) -> Value {
    serde_json::to_string(value)
        .and_then(|text| serde_json::from_str(&text))
        .expect("plain data has a JSON form")
}

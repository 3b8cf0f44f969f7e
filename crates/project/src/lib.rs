//! A source reel, the damage marked on it and the settings that repair it.
//!
//! Whatever belongs to a frame goes by the frame's own number, never by its position in the reel.

mod database;
mod delivery;
mod disk;
mod error;
mod findings;
mod handwork;
mod history;
mod mark;
mod marks;
mod markup;
mod observed;
mod patch;
mod renumbering;
mod reshape;
mod shape;
mod shots;
mod table;
#[cfg(test)]
mod tests;
mod track;

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use imbl::ordset::DiffItem;
use imbl::{OrdMap, OrdSet};
use serde::{Deserialize, Serialize};

pub use delivery::{DeliveryPlan, NewFrame, NewFrameWork};
#[cfg(feature = "fuzzing")]
pub use disk::fuzzing;
use disk::paths;
pub use disk::{
    Loaded, Lock, Locks, ProjectFile, RecoveryJournal, SearchBatch, SearchSettings, SearchedFrame,
    is_project, load_preset, save_preset,
};
pub use error::ProjectError;
pub use findings::{Bookmark, Confidence, Findings, FoundCuts, Leftover, OddFrame, Searched};
pub use handwork::{Handwork, Revealed};
pub use history::History;
pub use mark::{Alternative, Effect, Mark, Reveal, RevealSource};
pub use marks::{MarkId, Marks};
pub use markup::{Decision, Layer, Markup, Protection, Verdict};
pub use observed::{Fingerprint, Observed};
pub use patch::Patch;
pub use shape::{Point, Shape};
pub use shots::{Shot, Shots};
pub use table::FrameTable;
pub use track::{MarkTrack, tenths};

use media::{Facts, MaskOptions, Reading, SoundFile};
use ops::Operations;
use raster::{Rect, Size};
use solve::Settings;

/// Everything that a restoration is made from. In memory its paths are absolute.
///
/// Clones share all that grows with the reel, so neither a clone nor a comparison costs more for
/// a feature than for one shot.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Project {
    /// A folder of frames, one of those frames, a pattern or a video.
    pub source: PathBuf,
    /// The size of the frames that the marks were drawn on.
    pub size: Option<Size>,
    /// What the user says of the reel, where its files do not say or are wrong.
    pub facts: Facts,
    /// Whether the frames that are worked on are the stored ones, their fields, or the film's own. Every number and
    /// pixel here is of those.
    pub reading: Reading,
    /// Whether the source is a video whose frames are [numbered by its clock](media::Reel::numbered_by_clock).
    pub is_numbered_by_clock: bool,
    /// The picture, outside which nothing is detected or changed. None for the whole frame.
    pub area: Option<Rect>,
    /// An undamaged copy of the reel, which results are measured against.
    pub reference: Option<PathBuf>,
    pub imported: Option<ImportedMasks>,
    /// It takes the place of any sound that the source has.
    pub sound: Option<SoundFile>,
    /// These two hold for every shot that has none of its own.
    pub settings: Settings,
    pub operations: Operations,
    pub versions: Vec<Version>,
    /// What the next detection will look for. It has no part in a result.
    pub detection: detect::DetectionOptions,

    pub delivery: DeliveryPlan,
    pub shots: Shots,
    /// The user's corrections to the cuts found: whether a shot begins at the frame of this number.
    pub cuts: OrdMap<u64, bool>,
    /// The numbers of the frames to rebuild whole from their neighbours.
    pub lost: OrdSet<u64>,
    /// Drawn in their order, on top of the imported masks.
    pub marks: Marks,
    /// The spots that were detected. They are repaired unless they are rejected.
    pub proposals: FrameTable<Vec<Patch>>,
    /// The repairs that the user accepted or rejected.
    pub verdicts: FrameTable<Vec<Verdict>>,
    pub observed: Observed,
}

/// Masks that stay in their own files.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImportedMasks {
    /// A folder of images, one image or a video; none for the source's own frames.
    #[serde(default)]
    pub path: Option<PathBuf>,
    #[serde(default)]
    pub options: MaskOptions,
}

impl ImportedMasks {
    /// The most pixels that masks may grow by.
    pub const MAX_GROW: usize = 1000;
}

/// Settings kept under a name, to compare with others.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Version {
    pub name: String,
    pub settings: Settings,
}

impl Project {
    /// A project with nothing marked and the standard settings.
    pub fn new(source: &Path) -> Self {
        Self { source: paths::absolute(source), ..Self::default() }
    }

    /// The settings that repair the frame of this number.
    pub fn settings_at(&self, number: u64) -> Settings {
        self.shots.at(number).and_then(|shot| shot.settings).unwrap_or(self.settings)
    }

    pub fn set_lost(&mut self, number: u64, is_lost: bool) {
        match is_lost {
            true => self.lost.insert(number),
            false => self.lost.remove(&number),
        };
    }

    /// The numbers of the frames whose marks, proposals, verdicts or loss are not as `other` has them.
    pub fn changed_frames(&self, other: &Self) -> Vec<RangeInclusive<u64>> {
        let ids = self.marks.differences(&other.marks);
        let marks =
            ids.into_iter().flat_map(|id| [self, other].map(|project| project.marks.get(id))).flatten();
        let lists =
            [self.verdicts.differences(&other.verdicts), self.proposals.differences(&other.proposals)];
        let single = lists.into_iter().flatten().chain(self.lost_differences(other));
        marks.map(|mark| mark.numbers()).chain(single.map(|number| number..=number)).collect()
    }

    /// How many marks, proposals and verdicts this has that `other` has not. This may read the database.
    pub fn work_beyond(&self, other: &Self) -> Result<[usize; 3], ProjectError> {
        let marks =
            self.marks.differences(&other.marks).into_iter().filter_map(|id| self.marks.get(id)).count();
        Ok([
            marks,
            self.proposals.count_beyond(&other.proposals)?,
            self.verdicts.count_beyond(&other.verdicts)?,
        ])
    }

    fn lost_differences(&self, other: &Self) -> impl Iterator<Item = u64> {
        self.lost.diff(&other.lost).map(|(DiffItem::Add(&number) | DiffItem::Remove(&number))| number)
    }

    /// This project, with all that belongs to single frames and shots taken from `other`.
    fn with_work_of(self, other: &Self) -> Self {
        let Self { shots, cuts, lost, marks, proposals, verdicts, observed, .. } = other.clone();
        Self { shots, cuts, lost, marks, proposals, verdicts, observed, ..self }
    }

    /// Whether a mark, a proposal or a verdict lies on the frame of this number.
    pub fn has_work_on(&self, number: u64) -> bool {
        self.proposals.key(number).or(self.verdicts.key(number)).is_some()
            || !self.marks.on(number).is_empty()
    }

    /// Whether anything is tied to the frames' numbers or pixels.
    pub fn has_work(&self) -> bool {
        *self != self.clone().read_as(self.reading.clone(), self.size)
    }

    /// The project on other frames of its source, which have this `size`, without all that was tied to the old ones.
    pub fn read_as(self, reading: Reading, size: Option<Size>) -> Self {
        let mut delivery = self.delivery.clone().renumbered(&|_| None);
        delivery.conversion.deinterlace &= matches!(reading, Reading::Fields(_));
        let bare = self.with_work_of(&Self::default());
        Self { reading, size, delivery, area: None, is_numbered_by_clock: false, ..bare }
    }

    /// The project with its source in a new place. Masks, sound and a reference that have gone missing are
    /// looked for where they would be, had they moved with it.
    pub fn relinked(mut self, source: &Path) -> Self {
        let (old, new) = (self.source.clone(), paths::absolute(source));
        self.map_paths(|path| paths::moved(path, &old, &new).unwrap_or_else(|| path.to_owned()));
        Self { source: new, ..self }
    }

    /// Replaces every path with what `change` makes of it.
    fn map_paths(&mut self, change: impl Fn(&Path) -> PathBuf) {
        let imported = self.imported.as_mut().and_then(|masks| masks.path.as_mut());
        let (output, sound) = (self.delivery.output.as_mut(), self.sound.as_mut().map(|file| &mut file.path));
        for path in
            [Some(&mut self.source), self.reference.as_mut(), imported, output, sound].into_iter().flatten()
        {
            *path = change(path);
        }
    }

    /// Says which value, if any, could not have come from the window.
    fn check(&self) -> Result<(), String> {
        self.settings.check().map_err(|error| error.to_string())?;
        self.detection.check().map_err(|error| error.to_string())?;
        self.operations.check()?;
        self.delivery.check()?;
        if self.area.is_some_and(|area| !area.fits(self.size.unwrap_or(Size::new(usize::MAX, usize::MAX)))) {
            return Err("the picture area must lie within the frame, and not be empty".into());
        }
        if self.sound.as_ref().is_some_and(|file| !(0.0..=SoundFile::FARTHEST).contains(&file.offset.abs())) {
            return Err(format!("the sound's offset is {} frames at most", SoundFile::FARTHEST));
        }
        for shot in self.shots.iter() {
            shot.check().map_err(|fault| format!("in the shot from frame {}, {fault}", shot.frames.0))?;
        }
        for Version { name, settings } in &self.versions {
            settings.check().map_err(|error| format!("in the version “{name}”, {error}"))?;
        }
        if let Some(masks) = &self.imported {
            if masks.options.threshold.is_some_and(|level| !(0.0..=1.0).contains(&level)) {
                return Err("the threshold of the imported masks must lie between 0 and 1".into());
            }
            if masks.options.grow > ImportedMasks::MAX_GROW {
                return Err(format!("imported masks grow by {} pixels at most", ImportedMasks::MAX_GROW));
            }
        }
        for (index, mark) in self.marks.iter().enumerate() {
            mark.check().map_err(|fault| format!("mark {} {fault}", index + 1))?;
        }
        Ok(())
    }
}

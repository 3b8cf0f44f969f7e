//! The document: a source reel, the damage marked on it and the settings that repair it.
//!
//! Projects are kept for ever, so the stored form may only grow: give every new field a serde
//! default, and key whatever belongs to a frame by the frame's own number, never by its position.

mod file;
mod history;
mod mark;
mod markup;
mod patch;
mod paths;
mod preset;
mod shape;
#[cfg(test)]
mod tests;
mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub use file::is_project;
pub use history::History;
pub use mark::{Effect, Mark};
pub use markup::{Decision, Markup, Verdict};
pub use patch::{List, Patch};
pub use preset::{load_preset, save_preset};
pub use shape::{Point, Shape};
pub use text::Error;

use crate::detect;
use crate::media::{Facts, MaskOptions};
use crate::raster::Size;
use crate::solve::Settings;

/// Everything that a restoration is made from. In memory its paths are absolute.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Project {
    /// The version of the stored form.
    #[serde(rename = "reelmend_project")]
    format: u32,
    /// A folder of frames, one of those frames, a pattern or a video.
    pub source: PathBuf,
    /// The size of the frames that the marks were drawn on.
    #[serde(default)]
    pub size: Option<Size>,
    /// What the user says of the reel, where its files do not say or are wrong.
    #[serde(default, skip_serializing_if = "Facts::is_empty")]
    pub facts: Facts,
    /// An undamaged copy of the reel, which results are measured against.
    #[serde(default)]
    pub reference: Option<PathBuf>,
    #[serde(default)]
    pub imported: Option<ImportedMasks>,
    #[serde(default)]
    pub settings: Settings,
    #[serde(default)]
    pub versions: Vec<Version>,
    /// The user's corrections to the cuts found: whether a shot begins at the frame of this number.
    #[serde(default)]
    pub cuts: BTreeMap<u64, bool>,
    /// The numbers of the frames to rebuild whole from their neighbours.
    #[serde(default)]
    pub lost: BTreeSet<u64>,
    /// Drawn in this order, on top of the imported masks.
    #[serde(default)]
    pub marks: Vec<Arc<Mark>>,
    /// What the next detection will look for. It has no part in a result.
    #[serde(default)]
    pub detection: detect::Options,
    /// The spots that were detected, by frame number. They are repaired unless they are rejected.
    #[serde(default)]
    pub proposals: Arc<BTreeMap<u64, List<Patch>>>,
    /// The repairs that the user accepted or rejected, by frame number.
    #[serde(default)]
    pub verdicts: Arc<BTreeMap<u64, List<Verdict>>>,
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
        Self {
            format: file::FORM.version,
            source: paths::absolute(source),
            size: None,
            facts: Facts::default(),
            reference: None,
            imported: None,
            settings: Settings::default(),
            versions: Vec::new(),
            cuts: BTreeMap::new(),
            lost: BTreeSet::new(),
            marks: Vec::new(),
            detection: detect::Options::default(),
            proposals: Arc::default(),
            verdicts: Arc::default(),
        }
    }

    /// The project with its source in a new place. Masks and a reference that have gone missing are
    /// looked for where they would be, had they moved with it.
    pub fn relinked(mut self, source: &Path) -> Self {
        let (old, new) = (self.source.clone(), paths::absolute(source));
        self.map_paths(|path| paths::moved(path, &old, &new).unwrap_or_else(|| path.to_owned()));
        Self { source: new, ..self }
    }

    /// Replaces every path with what `change` makes of it.
    fn map_paths(&mut self, change: impl Fn(&Path) -> PathBuf) {
        let imported = self.imported.as_mut().and_then(|masks| masks.path.as_mut());
        for path in [Some(&mut self.source), self.reference.as_mut(), imported].into_iter().flatten() {
            *path = change(path);
        }
    }

    /// Says which value, if any, could not have come from the window.
    fn check(&self) -> Result<(), String> {
        self.settings.check().map_err(|error| error.to_string())?;
        self.detection.check().map_err(|error| error.to_string())?;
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

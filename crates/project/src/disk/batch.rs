//! What a search has found, on its way into a project.
//!
//! While a window has the project open, each batch waits as a file in the folder `NAME.ron.found`. Whoever reads the
//! project gets the batches with it, and the next save takes them in.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use serde::{Deserialize, Serialize};

use crate::database::json;
use crate::error::{Cause, InFile, ProjectError};
use crate::{Confidence, Findings, Fingerprint, FoundCuts, Leftover, Patch, Project};
use detect::DetectionOptions;
use media::{Existing, Facts, Reading, SoundFile, write_durable};
use raster::{Rect, Size};

/// Like the document, this form may only grow.
#[derive(Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct SearchBatch {
    /// A project whose frames have since become others has no use for it.
    pub reading: Reading,
    pub is_numbered_by_clock: bool,
    pub size: Option<Size>,
    /// Those of the search, and those that the project had when the search began. One that the user has changed since
    /// then stands.
    pub settings: SearchSettings,
    pub replacing: SearchSettings,
    pub frames: Vec<SearchedFrame>,
    pub confidence: Vec<(u64, Confidence)>,
    pub cuts: FoundCuts,
    /// What the search was given for the project besides: corrections to the cuts, and a sound.
    pub corrections: Vec<(u64, bool)>,
    pub sound: Option<SoundFile>,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct SearchSettings {
    pub detection: DetectionOptions,
    pub facts: Facts,
    pub area: Option<Rect>,
}

impl SearchSettings {
    pub fn of(project: &Project) -> Self {
        Self { detection: project.detection, facts: project.facts, area: project.area }
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct SearchedFrame {
    pub number: u64,
    pub proposals: Vec<Patch>,
    pub left: Vec<Leftover>,
    pub fingerprint: Option<Fingerprint>,
}

pub(super) fn folder_of(document: &Path) -> PathBuf {
    document.with_added_extension("found")
}

impl SearchBatch {
    /// Replaces the proposals of the frames that were searched.
    pub fn add_to(&self, project: &mut Project, findings: &mut Findings) {
        if (&self.reading, self.is_numbered_by_clock) != (&project.reading, project.is_numbered_by_clock) {
            return;
        }
        let (SearchSettings { detection, facts, area }, old) = (self.settings, self.replacing);
        project.size = self.size;
        if project.detection == old.detection {
            project.detection = detection;
        }
        if project.facts == old.facts {
            project.facts = facts.or(old.facts);
        }
        if project.area == old.area {
            project.area = area.or(old.area);
        }
        project.cuts.extend(self.corrections.iter().copied());
        project.sound = self.sound.clone().or(project.sound.take());
        for SearchedFrame { number, proposals, left, fingerprint } in &self.frames {
            project.proposals.set_list(*number, proposals.clone());
            project.observed.set_fingerprint(*number, fingerprint.as_ref());
            findings.left.set_list(*number, left.clone());
            findings.searched.set(*number, Some(&()));
        }
        self.confidence.iter().for_each(|(number, graded)| findings.confidence.set(*number, Some(graded)));
        findings.cuts.add(&self.cuts);
    }

    /// Leaves it beside a project that cannot be written now.
    pub fn leave_for(&self, document: &Path) -> Result<(), ProjectError> {
        let folder = folder_of(&super::file::real(document));
        let (now, bytes) = (SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default(), json(self));
        let name = format!("{:020}-{:.8}.json", now.as_nanos(), store::Key::of_bytes(&bytes).to_string());
        fs::create_dir_all(&folder).at(&folder)?;
        write_durable(&folder.join(name), &bytes, Existing::Replace).at(&folder)
    }
}

/// The files of the batches that wait for a project, oldest first.
pub(super) fn waiting(document: &Path) -> Vec<PathBuf> {
    let files = fs::read_dir(folder_of(document)).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut files = Vec::from_iter(files.filter(|file| file.extension().is_some_and(|it| it == "json")));
    files.sort();
    files
}

pub(super) fn read(file: &Path) -> Result<SearchBatch, ProjectError> {
    let damaged = |error| Cause::Invalid(format!("it is damaged; remove it, and search again ({error})"));
    serde_json::from_slice(&fs::read(file).at(file)?).map_err(damaged).at(file)
}

//! A project as its RON file has it.
//!
//! Projects are kept for ever, so this form may only grow: give every new field a serde default.
//! Format 2 added `facts`, `reading`, `numbered_by_clock`, `area`, `operations`, `delivery`, `sound`, `uncut`, `shots` and `database`, so one reader serves both formats.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::marker::PhantomData;
use std::path::PathBuf;
use std::sync::Arc;

use serde::de::{DeserializeOwned, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};

use super::text::FileKind;
use crate::{DeliveryPlan, FrameTable, ImportedMasks, Mark, Patch, Project, Shot, Verdict, Version};
use media::{Facts, MAX_FRAMES, Reading, SoundFile};
use ops::Operations;
use raster::{Rect, Size};
use solve::Settings;
use store::Key;

/// The limit leaves room for a feature in format 1, which has no database.
pub(super) const FORM: FileKind = FileKind { kind: "project", title: "Project", version: 2, limit: 2 << 30 };

#[derive(Serialize, Deserialize)]
#[serde(rename = "Project", deny_unknown_fields)]
pub(super) struct Document {
    pub reelmend_project: u32,
    source: PathBuf,
    #[serde(default)]
    size: Option<Size>,
    #[serde(default, skip_serializing_if = "Facts::is_empty")]
    facts: Facts,
    #[serde(default, skip_serializing_if = "Reading::is_plain")]
    reading: Reading,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    numbered_by_clock: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    area: Option<Rect>,
    #[serde(default)]
    reference: Option<PathBuf>,
    #[serde(default)]
    imported: Option<ImportedMasks>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    sound: Option<SoundFile>,
    #[serde(default)]
    settings: Settings,
    #[serde(default, skip_serializing_if = "Operations::is_empty")]
    operations: Operations,
    #[serde(default)]
    versions: Vec<Version>,
    #[serde(default)]
    detection: detect::DetectionOptions,
    #[serde(default, skip_serializing_if = "DeliveryPlan::is_plain")]
    delivery: DeliveryPlan,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub database: Option<DatabaseLink>,
    #[serde(default)]
    shots: Vec<Shot>,
    #[serde(default, deserialize_with = "corrections")]
    cuts: BTreeMap<u64, bool>,
    /// The first and last of each run of frames at which no shot begins, as a cut list says of all but its cuts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    uncut: Vec<(u64, u64)>,
    #[serde(default)]
    lost: BTreeSet<u64>,
    /// They are drawn after any that the database holds.
    #[serde(default)]
    pub marks: Vec<Arc<Mark>>,
    /// These two are only ever read. They are added to what the database holds.
    #[serde(default, skip_serializing, deserialize_with = "lists")]
    proposals: FrameTable<Vec<Patch>>,
    #[serde(default, skip_serializing, deserialize_with = "lists")]
    verdicts: FrameTable<Vec<Verdict>>,
}

/// Names the database, and the state of it that belongs to this document.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct DatabaseLink {
    pub file: PathBuf,
    pub contents: Key,
}

impl Document {
    /// All of a project but its marks, proposals and verdicts.
    pub(crate) fn of(project: &Project) -> Self {
        let all = Vec::from_iter(project.cuts.iter().map(|(&number, &is_cut)| (number, is_cut)));
        let runs = || all.chunk_by(|a, b| !a.1 && !b.1 && a.0 + 1 == b.0);
        Self {
            reelmend_project: FORM.version,
            source: project.source.clone(),
            size: project.size,
            facts: project.facts,
            reading: project.reading.clone(),
            numbered_by_clock: project.is_numbered_by_clock,
            area: project.area,
            reference: project.reference.clone(),
            imported: project.imported.clone(),
            sound: project.sound.clone(),
            settings: project.settings,
            operations: project.operations.clone(),
            versions: project.versions.clone(),
            detection: project.detection,
            delivery: project.delivery.clone(),
            database: None,
            shots: project.shots.iter().cloned().collect(),
            cuts: runs().filter(|run| run.len() == 1).map(|run| run[0]).collect(),
            uncut: runs().filter(|run| run.len() > 1).map(|run| (run[0].0, run[run.len() - 1].0)).collect(),
            lost: project.lost.iter().copied().collect(),
            marks: Vec::new(),
            proposals: FrameTable::default(),
            verdicts: FrameTable::default(),
        }
    }

    /// The project that the text alone describes, with its paths as they are stored.
    pub(crate) fn into_project(self) -> Result<Project, String> {
        let lengths = self.uncut.iter().map(|&(first, last)| u128::from(last.saturating_sub(first)));
        if lengths.sum::<u128>() > MAX_FRAMES as u128 {
            return Err(format!("`uncut` names more than the {MAX_FRAMES} frames that a reel may have"));
        }
        let uncut =
            self.uncut.into_iter().flat_map(|(first, last)| first..=last).map(|number| (number, false));
        Ok(Project {
            source: self.source,
            size: self.size,
            facts: self.facts,
            reading: self.reading,
            is_numbered_by_clock: self.numbered_by_clock,
            area: self.area,
            reference: self.reference,
            imported: self.imported,
            sound: self.sound,
            settings: self.settings,
            operations: self.operations,
            versions: self.versions,
            detection: self.detection,
            delivery: self.delivery,
            shots: self.shots.try_into()?,
            cuts: uncut.chain(self.cuts).collect(),
            lost: self.lost.into(),
            marks: self.marks.into_iter().map(Arc::unwrap_or_clone).collect(),
            proposals: self.proposals,
            verdicts: self.verdicts,
            observed: Default::default(),
        })
    }
}

/// A frame that is listed twice has both of its lists.
fn lists<'de, D: Deserializer<'de>, T: Serialize + DeserializeOwned>(
    input: D,
) -> Result<FrameTable<Vec<T>>, D::Error> {
    let mut table = FrameTable::default();
    let add = |number, more: Vec<T>| table.append(number, more).map_err(|error| error.to_string());
    input.deserialize_map(EachFrame(add, PhantomData))?;
    Ok(table)
}

fn corrections<'de, D: Deserializer<'de>>(input: D) -> Result<BTreeMap<u64, bool>, D::Error> {
    let mut cuts = BTreeMap::new();
    let add = |number, is_cut: bool| match cuts.insert(number, is_cut) {
        Some(earlier) if earlier != is_cut => {
            Err(format!("frame {number} is listed both as a cut and as none"))
        }
        _ => Ok(()),
    };
    input.deserialize_map(EachFrame(add, PhantomData))?;
    Ok(cuts)
}

/// Hands on every entry of a map by frame number, where serde's own maps keep only the last.
struct EachFrame<F, V>(F, PhantomData<V>);

impl<'de, F: FnMut(u64, V) -> Result<(), String>, V: Deserialize<'de>> Visitor<'de> for EachFrame<F, V> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a map by frame number")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut entries: A) -> Result<(), A::Error> {
        while let Some((number, value)) = entries.next_entry()? {
            self.0(number, value).map_err(A::Error::custom)?;
        }
        Ok(())
    }
}

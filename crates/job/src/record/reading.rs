//! Reads the record that an export has left.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use serde::Deserialize;

use super::{FORMAT, RecordEntry, RecordedRecipe, files_beside, files_in};
use crate::JobError;
use media::{Conversion, Facts, Finish, Reading};

#[derive(Debug, Deserialize)]
pub struct Recorded {
    format: u32,
    #[serde(flatten)]
    recipe: RecordedRecipe,
    #[serde(default)]
    delivery: Finish,
    #[serde(default)]
    pub conversion: Conversion,
    #[serde(default)]
    pub reading: Reading,
    #[serde(default)]
    pub(crate) facts: Facts,
    /// That a sound was attached.
    pub sound: Option<serde::de::IgnoredAny>,
    sound_file: Option<super::DeliveredSound>,
    /// In the order of their numbers. A folder that holds two formats has two entries for a number.
    pub frames: Vec<RecordEntry>,
}

impl Recorded {
    /// Fails unless the `folder` of frames has the sound file that was written into it, if one was.
    pub fn check_sound(&self, folder: &Path) -> Result<(), JobError> {
        self.sound_file.iter().try_for_each(|sound| sound.check(folder))
    }

    pub(crate) fn recipe_of<'a>(&'a self, entry: &'a RecordEntry) -> &'a RecordedRecipe {
        entry.made_with.as_ref().unwrap_or(&self.recipe)
    }

    pub(crate) fn finish_of(&self, entry: &RecordEntry) -> Finish {
        entry.delivery.unwrap_or(self.delivery)
    }
}

/// The record of an export to the folder or the video `result`, if it has one.
pub fn read_record(result: &Path) -> Result<Option<Recorded>, JobError> {
    let [path, _] = if result.is_dir() { files_in(result) } else { files_beside(result) };
    let bytes = match fs::read(&path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        read => read.map_err(JobError::io(&path))?,
    };
    match serde_json::from_slice::<Recorded>(&bytes) {
        Ok(record) if record.format <= FORMAT => Ok(Some(record)),
        Ok(_) => Err(JobError::refused(&path, "a later version of Reelmend wrote this record")),
        Err(error) => Err(JobError::refused(&path, format!("this is not a whole record: {error}"))),
    }
}

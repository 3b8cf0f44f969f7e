//! Sets a job up to do again what an export's record says was done to whole frames.

use std::ops::Range;

use super::record::{Recorded, RecordedRecipe};
use super::{Job, JobError};
use media::Reel;
use ops::Operations;
use solve::Settings;

impl RecordedRecipe {
    fn read(&self) -> Result<(Settings, Operations), String> {
        let operations = self.operations.clone().map_or(Ok(Operations::default()), serde_json::from_value);
        let operations = operations.map_err(|error| error.to_string())?;
        let settings: Settings =
            serde_json::from_value(self.settings.clone()).map_err(|error| error.to_string())?;
        operations.check()?;
        settings.check().map_err(|error| error.to_string())?;
        Ok((settings, operations))
    }
}

impl Job {
    /// The job with the operations that the recorded frames of the `delivered` reel were made with, and the settings of
    /// the repairs beneath those. Which frames share their settings stays as the job has it.
    pub(super) fn retracing(
        mut self,
        record: &Recorded,
        delivered: &Reel,
        frames: &Range<usize>,
    ) -> Result<Self, JobError> {
        for entry in &record.frames {
            let Some(index) = delivered.index_of(entry.number).filter(|index| frames.contains(index)) else {
                continue;
            };
            let index = delivered.order().place(index).0;
            let (settings, operations) = match !entry.changed_by.is_empty() || !record.conversion.is_plain() {
                true => record.recipe_of(entry).read().map_err(|why| {
                    let why = format!("the record of its frame {} cannot be followed: {why}", entry.number);
                    JobError::refused(self.reel.location(), why)
                })?,
                false => (*self.recipes.settings.at(index), Operations::default()),
            };
            self.recipes.settings.set_around(index, settings);
            self.recipes.operations.set_around(index, operations);
        }
        Ok(self)
    }
}

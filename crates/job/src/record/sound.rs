//! The sound file in a folder of frames. A note beside the journal says which it is, so that a later export knows it for its own.

use std::fs;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Checksum, as_json, journal_in, name_of};
use crate::JobError;
use media::Existing;

const NOTE: &str = "sound.json";

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct DeliveredSound {
    pub name: String,
    pub sha256: Checksum,
}

impl DeliveredSound {
    /// The one that the last export into a folder wrote.
    pub(crate) fn noted_in(folder: &Path) -> Option<Self> {
        let noted: Self = serde_json::from_slice(&fs::read(journal_in(folder).join(NOTE)).ok()?).ok()?;
        (Path::new(&noted.name).file_name()? == noted.name.as_str()).then_some(noted)
    }

    /// Notes the `file` that an export has written into a folder, or that it has written none.
    pub(crate) fn note(folder: &Path, file: Option<&Path>) -> Result<(), JobError> {
        let (journal, note) = (journal_in(folder), journal_in(folder).join(NOTE));
        let Some(file) = file else {
            return if note.exists() { fs::remove_file(&note).map_err(JobError::io(&note)) } else { Ok(()) };
        };
        let text = as_json(&Self { name: name_of(file), sha256: Checksum::of_file(file)? }).to_string();
        fs::create_dir_all(&journal).map_err(JobError::io(&journal))?;
        Ok(media::write_atomic(&note, text.as_bytes(), Existing::Replace)?)
    }

    /// Fails unless the folder still has it, unchanged.
    pub(crate) fn check(&self, folder: &Path) -> Result<(), JobError> {
        let file = folder.join(&self.name);
        match Checksum::of_file(&file)? == self.sha256 {
            true => Ok(()),
            false => Err(JobError::refused(&file, "this is not the sound that the export recorded")),
        }
    }
}

//! Settings in a file of their own.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::text::{FileKind, decoded};
use crate::error::{Cause, InFile, ProjectError};
use media::{Existing, write_durable};
use solve::Settings;

const FORM: FileKind = FileKind { kind: "preset", title: "Preset", version: 1, limit: 1 << 20 };

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct PresetFile {
    reelmend_preset: u32,
    settings: Settings,
}

/// Reads a preset, and checks that its values are in range.
pub fn load_preset(path: &Path) -> Result<Settings, ProjectError> {
    let read = || -> Result<_, Cause> {
        let PresetFile { settings, .. } = FORM.parse(&decoded(&FORM.read(path)?)?)?;
        settings.check().map_err(|error| Cause::Invalid(error.to_string()))?;
        Ok(settings)
    };
    read().at(path)
}

/// Writes a preset whole or not at all.
pub fn save_preset(path: &Path, settings: Settings) -> Result<(), ProjectError> {
    let text = FORM.text(&PresetFile { reelmend_preset: FORM.version, settings }, 3).at(path)?;
    write_durable(path, text.as_bytes(), Existing::Replace).at(path)
}

//! Settings in a file of their own.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::text::{Cause, Error, Form};
use crate::solve::Settings;

static FORM: Form = Form { name: "preset", key: "reelmend_preset", version: 1, limit: 1 << 20 };

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Preset {
    reelmend_preset: u32,
    settings: Settings,
}

/// Reads a preset, and checks that its values are in range.
pub fn load_preset(path: &Path) -> Result<Settings, Error> {
    let read = || {
        let Preset { settings, .. } = FORM.parse(&FORM.read(path)?)?;
        settings.check().map_err(|error| Cause::Invalid(error.to_string()))?;
        Ok(settings)
    };
    read().map_err(|cause: Cause| cause.of(path))
}

/// Writes a preset whole or not at all.
pub fn save_preset(path: &Path, settings: Settings) -> Result<(), Error> {
    FORM.write(path, &Preset { reelmend_preset: FORM.version, settings }, 3).map_err(|cause| cause.of(path))
}

//! Settings in a file of their own.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::text::{Form, decoded};
use crate::error::{At, Cause, Error};
use media::{Existing, write_durable};
use solve::Settings;

const FORM: Form = Form { kind: "preset", title: "Preset", version: 1, limit: 1 << 20 };

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Preset {
    reelmend_preset: u32,
    settings: Settings,
}

/// Reads a preset, and checks that its values are in range.
pub fn load_preset(path: &Path) -> Result<Settings, Error> {
    let read = || -> Result<_, Cause> {
        let Preset { settings, .. } = FORM.parse(&decoded(&FORM.read(path)?)?)?;
        settings.check().map_err(|error| Cause::Invalid(error.to_string()))?;
        Ok(settings)
    };
    read().at(path)
}

/// Writes a preset whole or not at all.
pub fn save_preset(path: &Path, settings: Settings) -> Result<(), Error> {
    let text = FORM.text(&Preset { reelmend_preset: FORM.version, settings }, 3).at(path)?;
    write_durable(path, text.as_bytes(), Existing::Replace).at(path)
}

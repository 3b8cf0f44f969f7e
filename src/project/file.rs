//! A project on disk.

use std::path::Path;

use super::text::{Cause, Error, Form};
use super::{Project, paths};

pub(super) static FORM: Form =
    Form { name: "project", key: "reelmend_project", version: 1, limit: 128 << 20 };

/// Whether an input names a project, going by its extension.
pub fn is_project(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) && !path.is_dir()
}

impl Project {
    /// Reads a project. The files that it names need not exist.
    pub fn load(path: &Path) -> Result<Self, Error> {
        let read = || {
            let mut project: Self = FORM.parse(&paths::with_forward_slashes(&FORM.read(path)?))?;
            project.check().map_err(Cause::Invalid)?;
            let folder = paths::folder_of(path);
            project.map_paths(|stored| paths::resolved(stored, &folder));
            project.format = FORM.version;
            Ok(project)
        };
        read().map_err(|cause: Cause| cause.of(path))
    }

    /// Writes the project whole or not at all, with its paths relative to the file.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        let mut stored = self.clone();
        let folder = paths::folder_of(path);
        stored.map_paths(|path| paths::stored(path, &folder));
        FORM.write(path, &stored, 2).map_err(|cause| cause.of(path))
    }
}

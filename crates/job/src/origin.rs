//! Where a job's masks came from, as its record tells it. The names are those of the stored JSON.

use std::path::{Path, PathBuf};

use serde::Serialize;

use detect::DetectionMethod;
use media::MaskOptions;
use project::{ImportedMasks, Searched};
use store::Key;

#[derive(Clone, Debug, Default, Serialize)]
pub struct Origin {
    #[serde(flatten)]
    pub(super) masks: MaskOrigin,
    /// The detection that was added to a project's own masks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) added: Option<MaskOrigin>,
    /// The project file that the job was opened from. Its protection holds over any masks.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) project: Option<String>,
    /// What the project's file says of the search for dirt.
    #[serde(skip)]
    pub searched: Searched,
    /// Whether the job is of a project as the window holds it, which no file does.
    #[serde(skip)]
    is_unsaved: bool,
}

impl Origin {
    pub(super) fn new(masks: MaskOrigin) -> Self {
        Self { masks, ..Self::default() }
    }

    /// Says which project the job is of. One that has never been saved has no file.
    pub fn name_project(&mut self, file: Option<&Path>, is_unsaved: bool) {
        (self.project, self.is_unsaved) = (file.map(spelling), is_unsaved || file.is_none());
    }

    /// The project as the record names it, if the job is of one.
    pub(super) fn named_project(&self) -> Option<NamedProject<'_>> {
        let named = NamedProject { path: self.project.as_deref(), unsaved: self.is_unsaved };
        (named.path.is_some() || named.unsaved).then_some(named)
    }

    /// Whether any of the damage is marked in pictures that were made elsewhere.
    pub(super) fn has_imported_masks(&self) -> bool {
        matches!(
            self.masks,
            MaskOrigin::Files { .. } | MaskOrigin::Frames(_) | MaskOrigin::Project { imported: Some(_) }
        )
    }
}

#[derive(Serialize)]
pub(super) struct NamedProject<'a> {
    pub path: Option<&'a str>,
    pub unsaved: bool,
}

#[derive(Clone, Debug, Default, Serialize)]
#[serde(tag = "from", rename_all = "lowercase")]
pub(super) enum MaskOrigin {
    #[default]
    None,
    Files {
        path: String,
        #[serde(flatten)]
        options: MaskOptions,
    },
    /// The reel's own alpha or red paint.
    Frames(MaskOptions),
    Detector {
        method: DetectionMethod,
        #[serde(flatten)]
        options: detect::DetectionOptions,
    },
    /// A project's marks, over the masks that it imports.
    Project {
        #[serde(skip_serializing_if = "Option::is_none")]
        imported: Option<Box<MaskOrigin>>,
    },
}

impl From<&ImportedMasks> for MaskOrigin {
    fn from(&ImportedMasks { ref path, options }: &ImportedMasks) -> Self {
        path.as_deref().map_or(Self::Frames(options), |path| Self::Files { path: spelling(path), options })
    }
}

/// A path as a record has it: as it was given, but a whole one by its last name alone. The record goes out with the
/// film, and the archive's folders are its own affair.
pub(crate) fn spelling(path: &Path) -> String {
    let shown = path.file_name().filter(|_| path.is_absolute()).map_or(path, Path::new);
    // Without the slash that a shell's completion puts after a folder.
    shown.components().collect::<PathBuf>().to_string_lossy().into_owned()
}

/// The same for a message that names a reel or its files.
pub(crate) fn without_folders(message: &str, reel: &Path) -> String {
    let Some(folder) = reel.parent().filter(|it| it.is_absolute() && it.parent().is_some()) else {
        return message.to_owned();
    };
    let folder = folder.display().to_string();
    message.replace(&format!("{folder}{}", std::path::MAIN_SEPARATOR), "").replace(&folder, ".")
}

/// Tells a reel's place from all others, and gives nothing of it away.
pub(crate) fn place_of(reel: &Path) -> Key {
    Key::of_bytes(reel.canonicalize().as_deref().unwrap_or(reel).as_os_str().as_encoded_bytes())
}

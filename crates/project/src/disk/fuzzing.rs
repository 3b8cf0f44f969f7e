//! What must hold for any bytes that are given as a project or a preset. `fuzz/` calls these.

use std::fs;
use std::path::PathBuf;
use std::sync::LazyLock;

use super::document::{Document, FORM};
use super::load_preset;
use crate::Layer;
use crate::Project;
use raster::Size;

fn written(bytes: &[u8]) -> PathBuf {
    static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
    let path = FOLDER.path().join("fuzzed.ron");
    fs::write(&path, bytes).unwrap();
    path
}

/// It is refused by name, or else it can be drawn, and its text reads back the same.
pub fn project(bytes: &[u8]) {
    let project = match Project::load(&written(bytes)) {
        Ok(project) => project,
        Err(error) => return assert!(error.to_string().starts_with('/'), "{error}"),
    };
    let marked = project.marks.iter().map(|mark| mark.frames.0);
    for number in marked.chain(project.proposals.numbers()).chain(project.verdicts.numbers()).take(8) {
        project.markup(number, Size::new(24, 16), Layer::Actual).unwrap().damage(None);
    }
    let mut document = Document::of(&project);
    document.marks = project.marks.iter().cloned().collect();
    let again = Project::load(&written(FORM.text(&document, 2).unwrap().as_bytes())).unwrap();
    assert_eq!(
        Project { proposals: project.proposals.clone(), verdicts: project.verdicts.clone(), ..again },
        project
    );
}

/// It is refused by name, or else its values are in range.
pub fn preset(bytes: &[u8]) {
    match load_preset(&written(bytes)) {
        Ok(settings) => {
            assert!(settings.check().is_ok() && settings.in_mode(settings.energy.mode) == settings)
        }
        Err(error) => assert!(error.to_string().contains("fuzzed.ron: "), "{error}"),
    }
}

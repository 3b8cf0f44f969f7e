//! Holds the manual to the program: its commands run, and its links lead somewhere.

// The commands are written for a Unix shell.
#[cfg(unix)]
mod commands;
mod links;

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The pages under a folder, in the order of their paths.
fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let mut pages = Vec::new();
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            pages.extend(pages_in(&path));
        } else if path.extension().is_some_and(|ending| ending == "md") {
            pages.push(path);
        }
    }
    pages.sort();
    pages
}

/// The manual's pages and the README.
fn manual() -> Vec<PathBuf> {
    [vec![root().join("README.md")], pages_in(&root().join("docs"))].concat()
}

/// A run of a page's lines: either prose, or what lies between two fences.
struct ManualPassage {
    /// What follows the opening fence. None for prose.
    language: Option<String>,
    text: String,
}

fn passages(page: &Path) -> Vec<ManualPassage> {
    let mut all = vec![ManualPassage { language: None, text: String::new() }];
    for line in fs::read_to_string(page).unwrap().lines() {
        let last = all.last_mut().unwrap();
        if let Some(language) = line.trim_start().strip_prefix("```") {
            let language = last.language.is_none().then(|| language.into());
            all.push(ManualPassage { language, text: String::new() });
        } else {
            last.text.extend([line, "\n"]);
        }
    }
    assert!(all.last().unwrap().language.is_none(), "{} leaves a block open", page.display());
    all
}

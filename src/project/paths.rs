//! Paths as a project file holds them: relative to the file, with forward slashes on every system.

use std::path::{Component, Path, PathBuf};

pub fn absolute(path: &Path) -> PathBuf {
    std::path::absolute(path).unwrap_or_else(|_| path.to_owned())
}

/// The folder that holds `file`, with links followed, since that is where `..` leads from.
pub fn folder_of(file: &Path) -> PathBuf {
    let file = absolute(file);
    real(file.parent().unwrap_or(&file))
}

fn real(folder: &Path) -> PathBuf {
    match folder.canonicalize() {
        // Windows answers in its verbatim form, in which `..` and forward slashes mean nothing.
        Ok(real) if !cfg!(windows) => real,
        _ => folder.to_owned(),
    }
}

/// The way from `folder` to `path`; `path` itself if it is on another drive.
pub fn stored(path: &Path, folder: &Path) -> PathBuf {
    let path = match path.file_name() {
        Some(name) => folder_of(path).join(name),
        None => real(path),
    };
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared == 0 {
        return path;
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    let steps: Vec<_> = up.chain(path.components().skip(shared)).map(Component::as_os_str).collect();
    if steps.is_empty() { ".".into() } else { steps.join("/".as_ref()).into() }
}

/// Where a missing `path` is found, if it has moved along with another from `old` to `new`. Either
/// of those may name a reel by its folder or by one of its frames.
pub fn moved(path: &Path, old: &Path, new: &Path) -> Option<PathBuf> {
    let tails = old.ancestors().filter_map(|folder| path.strip_prefix(folder).ok()).take(1);
    let mut places = tails.flat_map(|tail| new.ancestors().take(4).map(move |folder| folder.join(tail)));
    places.find(|place| !path.exists() && place.exists())
}

/// Where a stored path leads from `folder`.
pub fn resolved(path: &Path, folder: &Path) -> PathBuf {
    let mut found = folder.to_owned();
    let mut steps = path.components().peekable();
    while let Some(step) = steps.next_if(|step| matches!(step, Component::ParentDir | Component::CurDir)) {
        if step == Component::ParentDir {
            found.pop();
        }
    }
    found.extend(steps);
    found
}

/// Turns the backslashes of Windows paths into forward slashes, whether they were typed singly or
/// escaped. RON would read `"scans\new"` as holding a line break. The writer never escapes anything.
pub fn with_forward_slashes(text: &str) -> String {
    let names_a_path = |before: &str| {
        let before = before.trim_end_matches(['r', '#']).trim_end();
        let key = before.strip_suffix("Some(").unwrap_or(before).trim_end();
        ["source:", "reference:", "path:"].iter().any(|name| key.ends_with(name))
    };
    let mut result = String::with_capacity(text.len());
    let mut before = "";
    for piece in text.split_inclusive('"') {
        if !names_a_path(before.trim_end_matches('"')) {
            result.push_str(piece);
        } else if before.ends_with("r\"") || before.ends_with("#\"") {
            // A raw string is how the writer keeps a backslash that is part of a name.
            result.push_str(piece);
        } else if piece.replace(r"\\", "").contains('\\') {
            result.push_str(&piece.replace('\\', "/"));
        } else {
            result.push_str(&piece.replace(r"\\", "/"));
        }
        before = piece;
    }
    result
}

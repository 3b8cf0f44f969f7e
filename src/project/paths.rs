//! Paths as a project file holds them: relative to the file, with forward slashes on every system.

use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

pub fn absolute(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    path.to_str().filter(|_| cfg!(windows)).and_then(without_verbatim).map_or(path, PathBuf::from)
}

/// The usual form of a Windows path that begins with `\\?\`, as some programs hand them over.
fn without_verbatim(path: &str) -> Option<String> {
    let rest = path.strip_prefix(r"\\?\")?;
    match rest.strip_prefix(r"UNC\") {
        Some(share) => Some(format!(r"\\{share}")),
        None => (rest.get(1..3) == Some(r":\")).then(|| rest.to_owned()),
    }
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

/// The way from `folder` to `path`; `path` itself if they could not move together, being on
/// different drives or having only `/` in common.
pub fn stored(path: &Path, folder: &Path) -> PathBuf {
    let path = match path.file_name() {
        Some(name) => folder_of(path).join(name),
        None => real(path),
    };
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    if shared < 2 {
        return path.to_str().map(|text| text.replace(MAIN_SEPARATOR, "/")).map_or(path, PathBuf::from);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verbatim_drives_and_shares_get_their_usual_form() {
        assert_eq!(without_verbatim(r"\\?\D:\scans").as_deref(), Some(r"D:\scans"));
        assert_eq!(without_verbatim(r"\\?\UNC\vault\film\1").as_deref(), Some(r"\\vault\film\1"));
        assert_eq!([r"\\?\Volume{1}\scans", r"\\vault\film"].map(without_verbatim), [None, None]);
    }

    #[test]
    fn footage_on_another_drive_is_stored_by_its_whole_path() {
        let (folder, footage, expected) = match cfg!(windows) {
            true => (r"C:\work", r"D:\scans\1", "D:/scans/1"),
            false => ("/Users/ada", "/Volumes/scans/1", "/Volumes/scans/1"),
        };
        let way = stored(footage.as_ref(), folder.as_ref());
        assert_eq!(way.to_str(), Some(expected));
        assert_eq!(resolved(&way, "elsewhere".as_ref()), Path::new(footage));
    }
}

//! Paths as a project file holds them: relative to the file, with forward slashes on every system.

use std::borrow::Cow;
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

pub(crate) fn absolute(path: &Path) -> PathBuf {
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
pub(crate) fn folder_of(file: &Path) -> PathBuf {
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
pub(crate) fn stored(path: &Path, folder: &Path) -> PathBuf {
    let path = match path.file_name() {
        Some(name) => folder_of(path).join(name),
        None => real(path),
    };
    let shared = path.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let way = pathdiff::diff_paths(&path, folder).filter(|_| shared >= 2).unwrap_or(path);
    match way.to_str() {
        Some("") => ".".into(),
        Some(text) => text.replace(MAIN_SEPARATOR, "/").into(),
        None => way,
    }
}

/// Where a missing `path` is found, if it has moved along with another from `old` to `new`. Either
/// of those may name a reel by its folder or by one of its frames.
pub(crate) fn moved(path: &Path, old: &Path, new: &Path) -> Option<PathBuf> {
    let tails = old.ancestors().filter_map(|folder| path.strip_prefix(folder).ok()).take(1);
    let mut places = tails.flat_map(|tail| new.ancestors().take(4).map(move |folder| folder.join(tail)));
    places.find(|place| !path.exists() && place.exists())
}

/// Where a stored path leads from `folder`.
pub(crate) fn resolved(path: &Path, folder: &Path) -> PathBuf {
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
pub(crate) fn with_forward_slashes(text: &str) -> Cow<'_, str> {
    if !text.contains('\\') {
        return text.into();
    }
    let (mut result, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(at) = rest.find(['"', '/']) {
        let (before, from) = rest.split_at(at);
        result.push_str(before);
        let key = result.trim_end();
        let key = key.strip_suffix("Some(").unwrap_or(key).trim_end();
        let is_path =
            from.starts_with('"') && ["source:", "reference:", "path:"].iter().any(|it| key.ends_with(it));
        let piece;
        (piece, rest) = from.split_at(token_length(before, from, is_path).unwrap_or(from.len()));
        match is_path {
            true if piece.replace(r"\\", "").contains('\\') => result.push_str(&piece.replace('\\', "/")),
            true => result.push_str(&piece.replace(r"\\", "/")),
            false => result.push_str(piece),
        }
    }
    (result + rest).into()
}

/// The length of the comment or string that `text` begins with; none if it never ends.
fn token_length(before: &str, text: &str, is_path: bool) -> Option<usize> {
    let through = |ending: &str| Some(1 + text[1..].find(ending)? + ending.len());
    let lead = before.trim_end_matches('#');
    match text.as_bytes() {
        [b'/', b'/', ..] => through("\n"),
        [b'/', b'*', ..] => through("*/"),
        [b'/', ..] => Some(1),
        // A raw string is how the writer keeps a backslash that is part of a name or a note.
        _ if lead.ends_with('r') => through(&format!("\"{}", &before[lead.len()..])),
        _ if is_path => through("\""),
        bytes => {
            let mut at = 1;
            while *bytes.get(at)? != b'"' {
                at += if bytes[at] == b'\\' { 2 } else { 1 };
            }
            Some(at + 1)
        }
    }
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

//! Paths as people type them, and as the window suggests them.

use std::path::{Path, PathBuf};

use media::Reel;

/// A path as people type or paste it: perhaps in quotes, from `~`, or with its spaces escaped.
pub fn typed_path(text: &str) -> Option<PathBuf> {
    let text = text.trim();
    let unquoted = ['"', '\''].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote));
    let plain = if cfg!(windows) { text.into() } else { text.replace("\\ ", " ") };
    let path = Path::new(unquoted.unwrap_or(&plain));
    let from_home = || Some(std::env::home_dir()?.join(path.strip_prefix("~").ok()?));
    (path != "").then(|| from_home().unwrap_or_else(|| path.into()))
}

/// `path` with `extension` added, unless it has it. Nothing is replaced: `reel.1` is a fair name.
pub fn ending_in(path: PathBuf, extension: &str) -> PathBuf {
    let has_it = path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension));
    if has_it { path } else { path.with_added_extension(extension) }
}

/// A name beside the source, such as `reel1-restored` for the folder `reel1` or the file `reel1.mkv`.
pub fn beside_source(reel: &Reel, ending: &str) -> PathBuf {
    let first = std::path::absolute(reel.path(0)).unwrap_or_default();
    let named =
        if reel.is_video() { first.with_extension("") } else { first.parent().unwrap_or(&first).into() };
    let mut name = named.file_name().unwrap_or("reel".as_ref()).to_owned();
    name.push(ending);
    named.with_file_name(name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pasted_path_may_have_quotes_and_spaces() {
        assert_eq!(typed_path(" \"my scans/reel 1\"\n"), Some("my scans/reel 1".into()));
        assert_eq!(typed_path("~/scans"), std::env::home_dir().map(|home| home.join("scans")));
        assert_eq!(typed_path("  "), None);
        assert_eq!(
            typed_path(r"my\ scans"),
            Some(if cfg!(windows) { r"my\ scans" } else { "my scans" }.into())
        );
    }
}

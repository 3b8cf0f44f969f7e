//! Versioned RON files, read however an editor has saved them.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ron::extensions::Extensions;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::media::{Existing, MediaError, write_durable};

/// A project or preset that could not be read or written.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", .path.display())]
pub struct Error {
    path: PathBuf,
    cause: Cause,
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("a {} may take {} MiB at most", .0.name, .0.limit >> 20)]
    TooLarge(&'static Form),
    #[error("this is not a Reelmend {}: it has no line such as `{}: {},`", .0.name, .0.key, .0.version)]
    OtherKind(&'static Form),
    #[error("this {} has format {found}, from a newer Reelmend; this one reads up to format {}", .form.name, .form.version)]
    Newer { form: &'static Form, found: u64 },
    #[error("the text is neither UTF-8 nor UTF-16; save it as UTF-8")]
    Encoding,
    #[error("line {}: {}", .0.span.start.line, .0.code)]
    Syntax(Box<ron::error::SpannedError>),
    #[error("{0}")]
    Invalid(String),
    #[error("not saved: {0}")]
    Unwritten(MediaError),
}

impl Cause {
    pub fn of(self, path: &Path) -> Error {
        Error { path: path.to_owned(), cause: self }
    }
}

/// A kind of file.
#[derive(Debug)]
pub(super) struct Form {
    pub name: &'static str,
    /// The field that holds the version, and so tells the kinds apart.
    pub key: &'static str,
    pub version: u32,
    /// In bytes.
    pub limit: u64,
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

impl Form {
    pub fn read(&'static self, path: &Path) -> Result<String, Cause> {
        let file = File::open(path)?;
        let mut bytes = Vec::new();
        if file.metadata()?.len() > self.limit
            || file.take(self.limit + 1).read_to_end(&mut bytes)? as u64 > self.limit
        {
            return Err(Cause::TooLarge(self));
        }
        decoded(&bytes).map(|text| text.replace("\r\n", "\n")).ok_or(Cause::Encoding)
    }

    /// The version is looked at first, since a newer file may hold anything.
    pub fn parse<T: DeserializeOwned>(&'static self, text: &str) -> Result<T, Cause> {
        match self.version_in(text) {
            None => Err(Cause::OtherKind(self)),
            Some(found) if found > self.version.into() => Err(Cause::Newer { form: self, found }),
            Some(_) => options().from_str(text).map_err(|error| Cause::Syntax(Box::new(error))),
        }
    }

    fn version_in(&self, text: &str) -> Option<u64> {
        text.split(self.key).skip(1).find_map(|after| {
            let value = after.trim_start().strip_prefix(':')?.trim_start();
            value.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
        })
    }

    /// Writes the file whole or not at all. What lies deeper than `depth` stays on one line.
    pub fn write(&'static self, path: &Path, value: &impl Serialize, depth: usize) -> Result<(), Cause> {
        let style = ron::ser::PrettyConfig::new().new_line("\n").escape_strings(false).depth_limit(depth);
        let text =
            options().to_string_pretty(value, style).map_err(|error| Cause::Invalid(error.to_string()))?;
        if text.len() as u64 >= self.limit {
            return Err(Cause::TooLarge(self));
        }
        write_durable(path, (text + "\n").as_bytes(), Existing::Replace).map_err(Cause::Unwritten)
    }
}

fn decoded(bytes: &[u8]) -> Option<String> {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        char::decode_utf16(bytes.as_chunks().0.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
    };
    match bytes {
        [0xFF, 0xFE, rest @ ..] => utf16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] => utf16(rest, u16::from_be_bytes),
        [0xEF, 0xBB, 0xBF, rest @ ..] | rest => str::from_utf8(rest).ok().map(str::to_owned),
    }
}

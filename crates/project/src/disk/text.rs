//! Versioned RON files, read however an editor has saved them.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use ron::error::SpannedError;
use ron::extensions::Extensions;
use serde::de::{DeserializeOwned, Deserializer, IgnoredAny, MapAccess, Visitor};
use serde::{Deserialize, Serialize};

use crate::error::Cause;

/// A kind of file. It holds its version in the field `reelmend_KIND`, which tells the kinds apart.
pub(super) struct FileKind {
    pub kind: &'static str,
    /// The name that may stand before the opening bracket.
    pub title: &'static str,
    pub version: u32,
    /// In bytes.
    pub limit: u64,
}

fn options() -> ron::Options {
    ron::Options::default().with_default_extension(Extensions::IMPLICIT_SOME)
}

impl FileKind {
    pub(crate) fn read(&self, path: &Path) -> Result<Vec<u8>, Cause> {
        let file = File::open(path)?;
        let mut bytes = Vec::new();
        if file.metadata()?.len() > self.limit
            || file.take(self.limit + 1).read_to_end(&mut bytes)? as u64 > self.limit
        {
            return Err(self.too_large());
        }
        Ok(bytes)
    }

    /// The version is looked at first, since a newer file may hold anything.
    pub(crate) fn parse<T: DeserializeOwned>(&self, text: &str) -> Result<T, Cause> {
        let Self { kind, version, .. } = *self;
        let mut search = VersionSearch { field: format!("reelmend_{kind}"), found: None };
        let mut reader = ron::Deserializer::from_str_with_options(text, &options()).map_err(explained)?;
        // The search stops short, which the reader takes for a fault.
        reader.deserialize_struct(self.title, &[], &mut search).ok();
        match search.found {
            Some(found) if found > version.into() => Err(Cause::Newer { kind, found, version }),
            None if !text.contains(&search.field) => Err(Cause::OtherKind { kind, version }),
            _ => options().from_str(text).map_err(explained),
        }
    }

    /// What lies deeper than `depth` stays on one line.
    pub(crate) fn text(&self, value: &impl Serialize, depth: usize) -> Result<String, Cause> {
        let style = ron::ser::PrettyConfig::new().new_line("\n").escape_strings(false).depth_limit(depth);
        let text =
            options().to_string_pretty(value, style).map_err(|error| Cause::Invalid(error.to_string()))?;
        if (text.len() as u64) < self.limit { Ok(text + "\n") } else { Err(self.too_large()) }
    }

    fn too_large(&self) -> Cause {
        Cause::TooLarge { kind: self.kind, limit: self.limit }
    }
}

/// UTF-8, or whatever a byte-order mark says, with one kind of line ending.
pub(super) fn decoded(bytes: &[u8]) -> Result<String, Cause> {
    match encoding_rs::UTF_8.decode(bytes) {
        (text, _, false) => Ok(text.replace("\r\n", "\n")),
        (_, _, true) => Err(Cause::Encoding),
    }
}

/// RON's advice about raw identifiers is for programmers. People meet it by writing `0,5` or `low-order`.
fn explained(SpannedError { code, span }: SpannedError) -> Cause {
    let fault = match code {
        ron::Error::SuggestRawIdentifier(word) if word.starts_with(|first: char| first.is_ascii_digit()) => {
            format!("{word} stands where a name should; numbers take a decimal point and no comma, as in 0.5")
        }
        ron::Error::SuggestRawIdentifier(word) => format!("`{word}` is no name; words are joined by _"),
        other => other.to_string(),
    };
    Cause::Invalid(format!("line {}: {fault}", span.end.line))
}

/// Reads a file's fields up to the one that holds its version.
struct VersionSearch {
    field: String,
    found: Option<u64>,
}

#[derive(Deserialize)]
#[serde(field_identifier)]
enum FieldName {
    Named(String),
}

impl<'de> Visitor<'de> for &mut VersionSearch {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("fields in brackets")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut fields: A) -> Result<(), A::Error> {
        while let Some(FieldName::Named(name)) = fields.next_key()? {
            if name == self.field {
                self.found = Some(fields.next_value()?);
                break;
            }
            fields.next_value::<IgnoredAny>()?;
        }
        Ok(())
    }
}

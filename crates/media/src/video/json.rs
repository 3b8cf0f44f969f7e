//! Reads `ffprobe`'s JSON, in which anything may be missing.

use serde_json::Value;

pub(super) fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

pub(super) fn list(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

/// Two positive numbers, written as `16:15` or `1/25`.
pub(super) fn fraction(value: &Value) -> Option<(u32, u32)> {
    codec::facts::fraction(text(value)).filter(|&(above, below)| above > 0 && below > 0)
}

/// A tag of a stream or of the file. Matroska spells the names in capitals.
pub(super) fn tag<'a>(part: &'a Value, name: &str) -> Option<&'a str> {
    let (_, value) = part["tags"].as_object()?.iter().find(|(key, _)| key.eq_ignore_ascii_case(name))?;
    value.as_str().filter(|value| !value.is_empty())
}

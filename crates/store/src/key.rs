//! The name of a result: a hash of all that it is made from.

use std::fmt;
use std::hash::{Hash, Hasher};

use serde::Serialize;
use sha2::{Digest, Sha256};

/// Two results with one key are the same, so nothing is ever invalidated: a result is stale exactly
/// when what is wanted has another key.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key(pub [u8; 32]);

impl Key {
    /// The key of `parts`, which begin with a name and a revision if they stand for a computation.
    /// Settings, which hold floats, go in by way of [`Self::of_data`].
    pub fn of(parts: impl Hash) -> Self {
        let mut hasher = Sha::default();
        parts.hash(&mut hasher);
        Self(hasher.0.finalize().into())
    }

    /// The key of plain data, by its JSON form.
    pub fn of_data(data: &impl Serialize) -> Self {
        Self::of_bytes(&serde_json::to_vec(data).expect("plain data has a JSON form"))
    }

    /// The SHA-256 of `bytes`.
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }
}

impl fmt::Display for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Serialize for Key {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Key {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = String::deserialize(deserializer)?;
        let byte = |at: usize| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
        let bytes: Option<Vec<u8>> = (0..text.len()).step_by(2).map(byte).collect();
        let key = bytes.and_then(|bytes| bytes.try_into().ok()).map(Self);
        key.ok_or_else(|| serde::de::Error::custom("not a SHA-256 checksum"))
    }
}

/// Rust may change how values feed a hasher. That would have work done again, and never wrongly kept.
#[derive(Default)]
struct Sha(Sha256);

impl Hasher for Sha {
    fn write(&mut self, bytes: &[u8]) {
        self.0.update(bytes);
    }

    fn finish(&self) -> u64 {
        let digest: [u8; 32] = self.0.clone().finalize().into();
        u64::from_le_bytes(digest.as_chunks().0[0])
    }
}

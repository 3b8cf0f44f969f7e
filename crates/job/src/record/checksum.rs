//! SHA-256, as `sha256sum` prints it.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::JobError;
use media::Reel;
use raster::{Frame, Samples};
use store::Key;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Checksum(Key);

impl Checksum {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(Key::of_bytes(bytes))
    }

    pub(crate) fn of_file(path: &Path) -> Result<Self, JobError> {
        let read = || -> io::Result<Self> {
            let (mut file, mut hasher) =
                (BufReader::with_capacity(1 << 17, File::open(path)?), Sha256::new());
            while let chunk @ [_, ..] = file.fill_buf()? {
                let length = chunk.len();
                hasher.update(chunk);
                file.consume(length);
            }
            Ok(hasher.into())
        };
        read().map_err(JobError::io(path))
    }

    /// Of a source frame's file, or of the samples that `frame` gives if it has no file of its own.
    pub(crate) fn of_source(
        reel: &Reel,
        index: usize,
        frame: impl FnOnce() -> Result<Arc<Frame>, JobError>,
    ) -> Result<Self, JobError> {
        if !reel.has_files() { Ok(Self::of_samples(&*frame()?)) } else { Self::of_file(&reel.path(index)) }
    }

    /// Of the interleaved samples, each with its low byte first.
    pub fn of_samples(frame: &Frame) -> Self {
        fn of_words<T: Copy, const N: usize>(values: &[T], bytes: fn(T) -> [u8; N]) -> Checksum {
            let mut hasher = Sha256::new();
            for chunk in values.chunks(1 << 14) {
                hasher.update(chunk.iter().map(|&value| bytes(value)).collect::<Vec<_>>().as_flattened());
            }
            hasher.into()
        }
        match frame.samples() {
            Samples::U8(values) => Self::of_bytes(values),
            Samples::U16 { values, .. } => of_words(values, u16::to_le_bytes),
            Samples::F32(values) => of_words(values, f32::to_le_bytes),
        }
    }
}

impl From<Sha256> for Checksum {
    fn from(hasher: Sha256) -> Self {
        Self(Key(hasher.finalize().into()))
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

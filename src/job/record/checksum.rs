//! SHA-256, as `sha256sum` prints it.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::job::JobError;
use crate::media::Reel;
use crate::raster::{Frame, Samples};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Checksum([u8; 32]);

impl Checksum {
    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self(Sha256::digest(bytes).into())
    }

    pub fn of_file(path: &Path) -> Result<Self, JobError> {
        let read = || -> io::Result<Self> {
            let (mut file, mut hasher) =
                (BufReader::with_capacity(1 << 17, File::open(path)?), Hasher::default());
            while let chunk @ [_, ..] = file.fill_buf()? {
                let length = chunk.len();
                hasher.0.update(chunk);
                file.consume(length);
            }
            Ok(hasher.finish())
        };
        read().map_err(JobError::io(path))
    }

    /// Of a source frame's file, or of the samples that `frame` gives if it is part of a video.
    pub fn of_source(
        reel: &Reel,
        index: usize,
        frame: impl FnOnce() -> Result<Arc<Frame>, JobError>,
    ) -> Result<Self, JobError> {
        if reel.is_video() { Ok(Self::of_samples(&*frame()?)) } else { Self::of_file(&reel.path(index)) }
    }

    /// Of the interleaved samples, each with its low byte first.
    pub fn of_samples(frame: &Frame) -> Self {
        fn of_words<T: Copy, const N: usize>(values: &[T], bytes: fn(T) -> [u8; N]) -> Checksum {
            let mut hasher = Hasher::default();
            for chunk in values.chunks(1 << 14) {
                hasher.0.update(chunk.iter().map(|&value| bytes(value)).collect::<Vec<_>>().as_flattened());
            }
            hasher.finish()
        }
        match frame.samples() {
            Samples::U8(values) => Self::of_bytes(values),
            Samples::U16 { values, .. } => of_words(values, u16::to_le_bytes),
            Samples::F32(values) => of_words(values, f32::to_le_bytes),
        }
    }
}

impl fmt::Display for Checksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

impl From<Checksum> for String {
    fn from(checksum: Checksum) -> Self {
        checksum.to_string()
    }
}

impl TryFrom<String> for Checksum {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        let byte = |at: usize| u8::from_str_radix(text.get(at..at + 2)?, 16).ok();
        let bytes: Option<Vec<u8>> = (0..text.len()).step_by(2).map(byte).collect();
        bytes.and_then(|bytes| bytes.try_into().ok()).map(Self).ok_or("not a SHA-256 checksum")
    }
}

/// Makes one checksum of several things, the same on every system.
#[derive(Default)]
pub struct Hasher(Sha256);

impl Hasher {
    pub fn value(&mut self, value: &impl Serialize) {
        self.0.update(serde_json::to_vec(value).expect("plain data has a JSON form"));
    }

    pub fn numbers<const N: usize>(&mut self, numbers: [usize; N]) {
        self.0.update(numbers.map(|number| (number as u64).to_le_bytes()).as_flattened());
    }

    pub fn finish(self) -> Checksum {
        Checksum(self.0.finalize().into())
    }
}

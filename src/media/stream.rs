//! Whole-or-nothing writing of text that is too long to hold in memory.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use super::atomic::{Existing, Staged};
use super::error::{At, MediaError};

/// As [`super::write_atomic`], with the bytes coming from `fill`.
pub fn write_streamed(
    path: &Path,
    existing: Existing,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), MediaError> {
    let (staged, file) = Staged::create(path, existing)?;
    let mut out = BufWriter::new(file);
    fill(&mut out).and_then(|()| out.flush()).at(path)?;
    drop(out);
    staged.commit()
}

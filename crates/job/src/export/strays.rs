//! Frames that an earlier export wrote, and whose sources have since gone.

use std::fs;
use std::path::{Path, PathBuf};

use super::ExportRun;
use crate::JobError;
use crate::origin::place_of;
use crate::record::{Checksum, RecordEntry, Recorder};

/// The folder, within the output, that they are moved to.
const FOLDER: &str = "reelmend-set-aside";

/// Moves such frames out of a folder that is written again, so that it holds what a fresh export
/// would, and says so. None is deleted, since it may now be the only copy.
pub(super) fn set_aside(run: &ExportRun) -> Result<Option<String>, JobError> {
    let ExportRun { job, export, reel, frames, .. } = *run;
    if export.is_video() || !(export.resume || export.overwrite) {
        return Ok(None);
    }
    // Each of several ranges answers for the numbers up to its first frame.
    let from = frames.start.checked_sub(1).map_or(0, |before| reel.number(before) + 1);
    let to = if frames.end == reel.len() { u64::MAX } else { reel.number(frames.end - 1) };
    let place = place_of(reel.location());
    // A journal of version 0.2 has the path itself.
    let is_ours = |it: &RecordEntry| {
        it.reel_place.or_else(|| Some(place_of(it.reel.as_ref()?.as_ref()))) == Some(place)
    };
    let is_stray = |entry: &RecordEntry| {
        (from..=to).contains(&entry.number)
            && reel.index_of(entry.number).is_none()
            && is_ours(entry)
            && export.output.join(&entry.result).is_file()
    };
    let (strays, folder) = (
        Recorder::in_folder(job, run.made(), &export.output)?.find_all(is_stray)?,
        export.output.join(FOLDER),
    );
    for RecordEntry { result, result_sha256, .. } in &strays {
        move_aside(&export.output, result, *result_sha256)?;
    }
    let which = match &strays[..] {
        [] => return Ok(None),
        [only] => format!("frame {}", only.number),
        [first, rest @ ..] => format!("frame {} and {} more", first.number, rest.len()),
    };
    let (source, folder) = (reel.location().display(), folder.display());
    Ok(Some(format!(
        "the export of {source} no longer has {which}; what an earlier run wrote for that is now in {folder}"
    )))
}

/// Gives the file's new place.
pub(super) fn move_aside(output: &Path, name: &str, checksum: Checksum) -> Result<PathBuf, JobError> {
    let folder = output.join(FOLDER);
    let mut target = folder.join(name);
    if target.exists() {
        target = folder.join(format!("{:.8}-{name}", checksum.to_string()));
    }
    fs::create_dir_all(&folder)
        .and_then(|()| fs::rename(output.join(name), &target))
        .map_err(JobError::io(&target))?;
    Ok(target)
}

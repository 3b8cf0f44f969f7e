//! The attached sound, before any frame is written.

use std::path::Path;

use super::{ExportRun, strays};
use crate::record::DeliveredSound;
use crate::{JobError, Watcher};

/// Checks it, and puts it into a folder of frames. A sound file that an earlier export left there under another name is set
/// aside, and then a warning says so.
pub(super) fn deliver(run: &ExportRun) -> Result<Option<String>, JobError> {
    let (ExportRun { export, reel, .. }, is_cancelled) = (run, &|| run.cancelled());
    reel.sound().map_or(Ok(()), |file| file.check_whole(is_cancelled))?;
    let (folder, is_again) = (&export.output, export.resume || export.overwrite);
    if export.is_video() || (reel.sound().is_none() && !is_again) {
        return Ok(None);
    }
    let earlier = DeliveredSound::noted_in(folder).filter(|it| is_again && it.check(folder).is_ok());
    let is_earlier = |file: &Path| earlier.as_ref().is_some_and(|it| file.ends_with(&it.name));
    let written =
        reel.write_sound_into(folder, &|file| export.overwrite || is_earlier(file), is_cancelled)?;
    DeliveredSound::note(folder, written.as_deref())?;
    let is_stale = |it: &&DeliveredSound| {
        !written.as_deref().is_some_and(is_earlier) && !reel.is_source(&folder.join(&it.name))
    };
    let Some(DeliveredSound { name, sha256 }) = earlier.as_ref().filter(is_stale) else { return Ok(None) };
    let moved = strays::move_aside(folder, name, *sha256)?;
    Ok(Some(format!(
        "the sound that an earlier run wrote is not this export's, and is now {}",
        moved.display()
    )))
}

//! Reads a reel to see whether it is interlaced or has a cadence.

use std::ops::Range;

use rayon::prelude::*;

use super::{JobError, Progress, Watcher};
use convert::cadence::{self, FoundCadence, Measures, Measuring, Sampled, ScanType};
use media::{MediaError, Reading, Reel};
use raster::Field;

/// A glance reads up to three runs of frames, with about so many pixels in all, but no fewer frames than a short run.
const GLANCED_PIXELS: usize = 40_000_000;
const SHORT_RUN: usize = 16;
const LONG_RUN: usize = 32;
/// They lie among so many frames from the start, since some videos can only be sought by decoding them.
const GLANCED_WITHIN: usize = 3000;

const BOTH: [Field; 2] = [Field::Top, Field::Bottom];

fn measures(
    reel: &Reel,
    frames: Range<usize>,
    is_tolerant: bool,
    watcher: &dyn Watcher,
) -> Result<Vec<Measures>, JobError> {
    let (mut measuring, at_once) =
        (Measuring::default(), if reel.is_video() { 1 } else { rayon::current_num_threads() });
    for start in frames.clone().step_by(at_once) {
        watcher.progress(Progress::of(start - frames.start, frames.len()));
        watcher.go_on()?;
        let sample = |index| reel.read(index).map(|frame| Sampled::of(&frame));
        let batch: Vec<Result<_, MediaError>> =
            (start..frames.end.min(start + at_once)).into_par_iter().map(sample).collect();
        for sampled in batch {
            match sampled {
                Ok(sampled) => measuring.add(sampled),
                Err(_) if is_tolerant => measuring.add_unreadable(),
                Err(error) => return Err(error.into()),
            }
        }
    }
    Ok(measuring.finish())
}

/// What a few seconds of the stored frames look like. Those that cannot be read say nothing.
#[tracing::instrument(skip_all)]
pub fn glance(reel: &Reel) -> ScanType {
    let reel = reel.numbered_by_count().as_stored();
    let (affordable, within) = (GLANCED_PIXELS / reel.size().area(), reel.len().min(GLANCED_WITHIN));
    let length = affordable.clamp(SHORT_RUN, LONG_RUN).min(within);
    let runs = (affordable.min(within) / length).clamp(1, 3);
    let look = |run: usize| {
        let start = (within - length) * (run + 1) / (runs + 1);
        Some(cadence::look(&measures(&reel, start..start + length, false, &()).ok()?, &BOTH))
    };
    let weight = |look: &ScanType| match look {
        ScanType::Unclear => 0,
        ScanType::Progressive => 1,
        ScanType::Interlaced(_) => 2,
        ScanType::Film(_) => 3,
    };
    (0..runs).filter_map(look).max_by_key(weight).unwrap_or(ScanType::Unclear)
}

/// Reads all the stored frames that can be. `orders` are the fields that may come first, if that is known.
#[tracing::instrument(name = "find cadence", skip_all)]
pub fn find_cadence(
    reel: &Reel,
    orders: Option<&[Field]>,
    watcher: &dyn Watcher,
) -> Result<ScanType, JobError> {
    let reel = reel.numbered_by_count().as_stored();
    Ok(cadence::look_by_shot(&measures(&reel, 0..reel.len(), true, watcher)?, orders.unwrap_or(&BOTH)))
}

/// The cadence of some [stored frames](Reel::stored_frames) by themselves, if they have one.
pub fn find_cadence_in(
    reel: &Reel,
    frames: Range<usize>,
    watcher: &dyn Watcher,
) -> Result<Option<FoundCadence>, JobError> {
    let (stored, known) = (reel.numbered_by_count().as_scanned().as_stored(), reel.cadence());
    let orders = if known.parts_fields() { &[known.first()][..] } else { &BOTH };
    Ok(match cadence::look(&measures(&stored, frames, true, watcher)?, orders) {
        ScanType::Film(found) => Some(found),
        _ => None,
    })
}

/// The field that comes first, if a reel looks interlaced though no tag says so. Whole-frame work would smear the two.
pub fn untagged_field(reel: &Reel) -> Option<Field> {
    let may_be_video = reel.tagged_field().is_none() && reel.size().height <= TALLEST_VIDEO;
    may_be_video.then(|| seen_first(reel)).flatten()
}

/// The field that comes first, if the reel looks interlaced.
pub fn seen_first(reel: &Reel) -> Option<Field> {
    if let ScanType::Interlaced(first) = glance(reel) { Some(first) } else { None }
}

/// Video is no taller than this, and a scan of film is not looked at for a cadence unless that is asked for.
pub const TALLEST_VIDEO: usize = 1200;

/// How a reel is read if nobody says: by fields if its tags say so, in the order that the picture shows. It is read
/// whole if it is plainly progressive, as film at 25 frames a second often is.
pub fn usual_reading(reel: &Reel) -> Reading {
    match reel.tagged_field().map(|tagged| (tagged, glance(reel))) {
        None | Some((_, ScanType::Progressive)) => Reading::Frames,
        Some((_, ScanType::Interlaced(first)) | (first, _)) => Reading::Fields(first),
    }
}

//! Exports of masks and of motion.

use std::fs;
use std::path::Path;

use rayon::prelude::*;

use super::Run;
use super::guard::UNRECORDED;
use crate::energy::MotionTerm;
use crate::job::plan::Survey;
use crate::job::stretch::overlap;
use crate::job::{Cache, JobError, Outcome};
use crate::media;
use crate::raster::{Direction, FrameMotion, Mask};
use crate::solve::{self, Window};

/// The memory for the finished motion of the frames that are solved together.
const MOTION_BUDGET: usize = 200 << 20;

pub(super) fn write_masks(run: &Run) -> Result<(), JobError> {
    let Run { job, export, .. } = *run;
    let size = job.reel.size();
    export.frames.clone().par_bridge().try_for_each(|index| {
        run.go_on()?;
        let mask = job.damage(index)?.mask(size).unwrap_or_else(|| Mask::clear(size));
        store(run, &export.mask_file(job, index), &media::encode_mask(&mask))?;
        run.count_written();
        Ok(())
    })
}

pub(super) fn write_motion(run: &Run) -> Result<(), JobError> {
    let Run { job, export, cancel, .. } = *run;
    let (cache, mut survey) = (Cache::new(usize::MAX), Survey::new());
    let at_once = (MOTION_BUDGET / (2 * size_of::<[f32; 2]>() * job.reel.size().area())).max(1);
    let parts = job.windows(export.frames.clone()).flat_map(|window| {
        window.clone().step_by(at_once).map(move |start| start..window.end.min(start + at_once))
    });
    for part in parts.filter(|part| !overlap(part, &export.frames).is_empty()) {
        let stretch = job.whole(part, &mut survey)?;
        cache.forget_before(stretch.frames.start);
        survey.retain(|&index, _| index >= stretch.frames.start);
        let (pieces, unreadable) = job.load(&stretch, &cache, cancel)?;
        if let Some((_, Outcome::Unreadable(error))) = unreadable.into_iter().next() {
            return Err(error.into());
        }
        for piece in &pieces {
            let wanted = overlap(&stretch.wanted, &piece.range());
            let motions = job.run(piece, wanted.clone(), cancel, |window, observer| {
                let is_tied = job.settings.energy.e4 == MotionTerm::SpatioTemporal;
                let window = if is_tied { window.clone() } else { with_one_neighbour(window) };
                solve::motion(&window, &job.settings, 0, observer)
            })?;
            let asked_for = wanted.zip(motions).filter(|(index, _)| export.frames.contains(index));
            asked_for.par_bridge().try_for_each(|(index, motion)| write_fields(run, index, &motion))?;
        }
        overlap(&stretch.wanted, &export.frames).for_each(|_| run.count_written());
    }
    Ok(())
}

/// The wanted frames and one on each side, which is all that their motion depends on unless E₄
/// ties it over time. The others have served to tell repeats from still shots.
fn with_one_neighbour<'a>(window: &Window<'a>) -> Window<'a> {
    let Window { frames, joins, ref wanted, start, supplied } = *window;
    let kept = wanted.start.saturating_sub(1)..frames.len().min(wanted.end + 1);
    Window {
        frames: &frames[kept.clone()],
        joins: &joins[kept.clone()],
        wanted: wanted.start - kept.start..wanted.end - kept.start,
        start: start + kept.start,
        supplied: supplied.get(kept).unwrap_or_default(),
    }
}

fn write_fields(run: &Run, index: usize, motion: &FrameMotion) -> Result<(), JobError> {
    for direction in [Direction::Forward, Direction::Backward] {
        if let Some(field) = motion.towards(direction) {
            let path = run.job.motion_file(&run.export.output, index, direction);
            store(run, &path, &media::encode_flo(field))?;
        }
    }
    Ok(())
}

/// Masks and motion have no record, so resuming takes a file for its own only if it is the same.
fn store(run: &Run, path: &Path, bytes: &[u8]) -> Result<(), JobError> {
    if run.export.resume && !run.export.overwrite && path.symlink_metadata().is_ok() {
        let is_same = fs::read(path).is_ok_and(|found| found == bytes);
        return if is_same { Ok(()) } else { Err(JobError::refused(path, UNRECORDED)) };
    }
    Ok(media::write_atomic(path, bytes, run.export.existing())?)
}

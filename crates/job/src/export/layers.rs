//! Exports of masks and of motion.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Arc;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::guard::UNRECORDED;
use super::{ExportRun, ExportSummary};
use crate::JobError;
use crate::chain::{self, Solver, motion_file, overlap};
use energy::MotionTerm;
use media::MediaError;
use raster::{Direction, FrameMotion, Mask};
use schedule::Stop;
use solve::{FramePyramid, SolveWindow};

/// The pixels, over all frames, whose motion is solved together. Like the length of a window, this is
/// part of the engine, and changes its results.
const PIXELS_AT_ONCE: usize = 13_107_200;

pub(super) fn write_masks(run: &ExportRun) -> Result<ExportSummary, JobError> {
    let ExportRun { job, export, reel, frames, .. } = *run;
    let unreadable = Mutex::new(BTreeMap::<u64, MediaError>::new());
    let write = &|index: usize| -> Result<(), JobError> {
        let mask = match job.changeable_in(index) {
            Ok(mask) => mask,
            // Masks that come from the frames themselves fail with them.
            Err(error) => {
                let cause = job.reel.read(reel.order().place(index).0).err().ok_or(error)?;
                unreadable.lock().insert(reel.number(index), cause);
                None
            }
        };
        let mask = mask.unwrap_or_else(|| Mask::clear(reel.size()));
        store(run, &export.mask_file(reel, index), &reel.encode_mask(index, &mask))
            .map(|()| run.count_written())
    };
    let goal = |index: usize| {
        move |ask: &mut _| {
            reel.order().share(index, job.reel.len()).for_each(|at| _ = job.ask_damage(at, ask));
            Ok(move |_: Stop| Ok(write(index)?))
        }
    };
    job.run_goals(run, false, frames.clone().map(goal))?;
    let unreadable = unreadable.into_inner();
    Ok(ExportSummary {
        warnings: unreadable.values().map(|error| format!("{error}; its mask is empty")).collect(),
        unreadable: unreadable.into_keys().collect(),
        ..ExportSummary::default()
    })
}

pub(super) fn write_motion(run: &ExportRun) -> Result<(), JobError> {
    let ExportRun { job, export, .. } = *run;
    let at_once = (PIXELS_AT_ONCE / job.reel.size().area()).max(1);
    let parts = chain::PlanWindow::covering(job, export.frames.clone()).flat_map(|window| {
        let frames = window.frames.clone();
        frames
            .clone()
            .step_by(at_once)
            .map(move |start| window.narrowed(start..frames.end.min(start + at_once)))
    });
    // The last part's damage and frames stay in the store while they are held here.
    let mut last: Option<(chain::Stretch, Vec<_>)> = None;
    for part in parts.filter(|part| !overlap(&part.frames, &export.frames).is_empty()) {
        let stretch = part.whole(job, None)?;
        let (solver, settings) = (Solver::new(job, &stretch, run), &stretch.settings);
        let shared: Vec<Arc<FramePyramid>> =
            stretch.inputs().filter_map(|at| job.store.peek(solver.prepared_key(at))).collect();
        drop(last.take());
        let (pieces, mut unreadable) = solver.load()?;
        drop(shared);
        if let Some((_, error)) = unreadable.pop_first() {
            return Err(error.into());
        }
        for piece in &pieces {
            let wanted = overlap(&stretch.wanted, &piece.range());
            let motions = solver.run(piece, wanted.clone(), |window, observer| {
                let is_tied = settings.energy.e4 == MotionTerm::SpatioTemporal;
                let window = if is_tied { window.clone() } else { with_one_neighbour(window) };
                Ok(solve::motion(&window, settings, 0, observer)?)
            })?;
            let asked_for = wanted.zip(motions).filter(|(index, _)| export.frames.contains(index));
            asked_for.par_bridge().try_for_each(|(index, motion)| write_fields(run, index, &motion))?;
        }
        overlap(&stretch.wanted, &export.frames).for_each(|_| run.count_written());
        last = Some((stretch, pieces));
    }
    Ok(())
}

/// The wanted frames and one on each side, which is all that their motion depends on unless E₄
/// ties it over time. The others have served to tell repeats from still shots.
fn with_one_neighbour<'a>(window: &SolveWindow<'a>) -> SolveWindow<'a> {
    let SolveWindow { frames, transitions, ref wanted, start, supplied, .. } = *window;
    let kept = wanted.start.saturating_sub(1)..frames.len().min(wanted.end + 1);
    SolveWindow {
        frames: &frames[kept.clone()],
        transitions: &transitions[kept.clone()],
        wanted: wanted.start - kept.start..wanted.end - kept.start,
        start: start + kept.start,
        supplied: supplied.get(kept).unwrap_or_default(),
        guesses: &[],
        part: None,
        distant: None,
    }
}

fn write_fields(run: &ExportRun, index: usize, motion: &FrameMotion) -> Result<(), JobError> {
    for direction in [Direction::Forward, Direction::Backward] {
        if let Some(field) = motion.towards(direction) {
            let path = motion_file(&run.job.reel, &run.export.output, index, direction);
            store(run, &path, &media::encode_flo(field))?;
        }
    }
    Ok(())
}

/// Masks and motion have no record, so resuming takes a file for its own only if it is the same.
fn store(run: &ExportRun, path: &Path, bytes: &[u8]) -> Result<(), JobError> {
    if run.export.resume && !run.export.overwrite && path.symlink_metadata().is_ok() {
        let is_same = fs::read(path).is_ok_and(|found| found == bytes);
        return if is_same { Ok(()) } else { Err(JobError::refused(path, UNRECORDED)) };
    }
    Ok(media::write_atomic(path, bytes, run.export.existing())?)
}

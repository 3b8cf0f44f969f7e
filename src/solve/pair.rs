//! The motion from one frame to one other.

use std::sync::Arc;

use super::motion::{SEARCHED_PIXELS, pan};
use super::picture::Picture;
use super::prepared::{finest_level_within, level_sizes};
use super::pyramid::Descent;
use super::{Cancelled, Join, Observer, Prepared, Settings, Window};
use crate::raster::MotionField;

/// The first guess at the motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// None, on the coarsest level.
    Rest,
    /// The shift of the whole picture that matches best.
    Pan,
}

/// Estimates the motion everywhere, down to pyramid level `finest`, and returns it at the scan's size.
pub fn motion_between(
    from: &Arc<Prepared>,
    to: &Arc<Prepared>,
    start: Start,
    finest: usize,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<MotionField, Cancelled> {
    let frames = &[from.clone(), to.clone()];
    let window = Window { frames, joins: &[Join::Continuous; 2], wanted: 0..1, start: 0, supplied: &[] };
    let mut descent = Descent::new(&window, settings, 1, observer);
    descent.motion.forget(1);
    let sizes = level_sizes(from.frame().size(), settings);
    let mut coarsest = descent.coarsest();
    if start == Start::Pan {
        coarsest = finest_level_within(&sizes, SEARCHED_PIXELS);
        let size = sizes[coarsest];
        let [here, there] = [from, to].map(|frame| Picture::known(frame, coarsest).crop(size.rect()));
        descent.motion.start_from(pan(&here, &there), size);
    }
    descent.motion_only(finest.min(coarsest)..=coarsest)?;
    Ok(descent.motion.tracks(0)[0].crop(sizes[0].rect(), sizes[0]))
}

//! How a caller watches the solver and stops it.

use energy::Terms;
use motion::Cancelled;
use raster::{Direction, Frame, MotionField, Size};

/// Watches a solve. Nothing that an observer does changes the result.
pub trait Observer: Sync {
    /// Asked many times a second, from every thread.
    fn cancelled(&self) -> bool {
        false
    }

    /// Whether to call [`Self::level`], and to measure the energy of each repair.
    fn wants_levels(&self) -> bool {
        false
    }

    /// Whether it looks at the levels' pictures. Those that the result does not need are only solved if so.
    fn wants_pictures(&self) -> bool {
        true
    }

    /// Called when a pyramid level is done, from the coarsest to level 0.
    fn level(&self, _level: &dyn SolvedLevel) {}
}

impl dyn Observer + '_ {
    pub(super) fn go_on(&self) -> Result<(), Cancelled> {
        if self.cancelled() { Err(Cancelled) } else { Ok(()) }
    }
}

/// The observer that watches nothing.
impl Observer for () {}

/// One finished pyramid level. `frame` is a position in the window, and must be a wanted one.
/// Each answer is computed when it is asked for.
pub trait SolvedLevel: Sync {
    /// 0 is the scan.
    fn index(&self) -> usize;
    /// How many levels there are.
    fn count(&self) -> usize;
    fn size(&self) -> Size;
    /// The inpainted picture, without grain, as a float frame.
    fn picture(&self, frame: usize) -> Frame;
    /// The motion in this level's pixels; none at the end of a shot. Far from any mask it is
    /// interpolated from a coarser level.
    fn motion(&self, frame: usize, direction: Direction) -> Option<MotionField>;
    /// The frame's share of the energy, over its unknown pixels.
    fn energy(&self, frame: usize) -> Terms;
}

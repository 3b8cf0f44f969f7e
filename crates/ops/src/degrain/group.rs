//! The frames around one, as it sees them along the motion.

use std::sync::Arc;

use super::grain::Axes;
use crate::paths::{self, PathEnd};
use crate::{Picture, ShotFrames, Stopped};
use raster::{Grid, LANCZOS, MotionField, Rect, Size, Texel, vectorised};

/// A frame and its neighbours.
pub(crate) struct FrameGroup {
    own: Arc<Picture>,
    others: Vec<GrainNeighbour>,
}

struct GrainNeighbour {
    picture: Arc<Picture>,
    /// From the group's own frame, at the size of the guides.
    motion: MotionField,
}

impl FrameGroup {
    /// With the frames up to `reach` away.
    pub(crate) fn around(shot: &ShotFrames, at: usize, reach: usize) -> Result<Self, Stopped> {
        let neighbour =
            |PathEnd { at, motion, .. }| Ok(GrainNeighbour { picture: shot.frames.picture(at)?, motion });
        let others =
            paths::around(shot, at, reach)?.into_iter().map(neighbour).collect::<Result<_, Stopped>>()?;
        Ok(Self { own: shot.frames.picture(at)?, others })
    }

    pub(crate) fn own(&self) -> &Grid<Texel> {
        &self.own.0
    }

    /// A part of the frame, and then the same part as each neighbour shows it.
    pub(crate) fn aligned(&self, rect: Rect, axes: &Axes) -> Vec<Grid<Texel>> {
        let seen = |GrainNeighbour { picture, motion }: &GrainNeighbour| {
            let motion = motion.part_resized(motion.size().rect(), motion.size(), rect, picture.0.size());
            warped(&picture.0, rect, &motion)
        };
        let mut all: Vec<_> =
            [self.own().crop(rect)].into_iter().chain(self.others.iter().map(seen)).collect();
        all.iter_mut().flat_map(Grid::values_mut).for_each(|texel| *texel = axes.applied(*texel));
        all
    }
}

vectorised! {
    /// A path that leaves the picture is mirrored back. It then finds grain like any other, and counts
    /// only if it finds the same picture too.
    fn warped(picture: &Grid<Texel>, rect: Rect, motion: &MotionField) -> Grid<Texel> {
        let (kernel, Size { width, height }) = (&*LANCZOS, picture.size());
        let mirrored = |at: f32, length: usize| at.abs().min(2.0 * (length - 1) as f32 - at).max(0.0);
        let mut warped = Grid::filled(rect.size(), Texel::ZERO);
        for y in 0..rect.height {
            for (x, (out, [u, v])) in (rect.x as i32..).zip(warped.row_mut(y).iter_mut().zip(motion.row(y))) {
                *out = kernel.sample(picture, mirrored(x as f32 + u, width), mirrored((rect.y + y) as f32 + v, height));
            }
        }
        warped
    }
}

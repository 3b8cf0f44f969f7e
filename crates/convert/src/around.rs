//! The frames around one, and the motion that leads to each.

use std::sync::Arc;

use rayon::prelude::*;

use motion::{Cancelled, FirstGuess, FlowCache, FlowSearch, FramePyramid, PairFlow, Stop};
use raster::{Direction, Frame, Grid, Rect, Size, Texel};

/// Consecutive frames of one shot, of which one is being converted.
#[derive(Clone, Copy)]
pub struct Around<'a> {
    pub frames: &'a [Arc<Frame>],
    /// The position of that one.
    pub own: usize,
    pub flow_cache: &'a FlowCache,
    pub stop: Stop<'a>,
}

pub(super) struct NearbyFrame<'a> {
    /// In frames; negative for an earlier one.
    pub away: isize,
    pub frame: &'a Frame,
    pub guide: Arc<FramePyramid>,
    pub motion: Arc<PairFlow>,
}

/// What is made of the steps that lead to a far frame.
#[derive(Clone, Copy)]
pub(super) enum FarMotion {
    Joined,
    /// Joined, and then fitted to that frame.
    Refined,
}

impl<'a> Around<'a> {
    pub(super) fn own(self) -> &'a Frame {
        &self.frames[self.own]
    }

    /// The other frames within `reach`. The motion is found on the `guide` of each position.
    pub(super) fn neighbours(
        self,
        reach: usize,
        search: FlowSearch,
        beyond: FarMotion,
        guide: impl Fn(usize) -> Arc<FramePyramid> + Sync,
    ) -> Result<Vec<NearbyFrame<'a>>, Cancelled> {
        let (first, end) = (self.own.saturating_sub(reach), self.frames.len().min(self.own + reach + 1));
        let guides: Vec<_> = (first..end).into_par_iter().map(&guide).collect();
        let own = self.own - first;
        let walk = |direction: Direction| {
            let (mut found, mut last) = (Vec::<NearbyFrame>::new(), own);
            while let Some(next) = last.checked_add_signed(direction.step()).filter(|&at| at < guides.len()) {
                let step = self.flow_cache.step(
                    [last.min(next), last.max(next)].map(|at| &*guides[at]),
                    direction,
                    search,
                    self.stop,
                )?;
                let motion = match (found.last(), beyond) {
                    (None, _) => step,
                    (Some(nearer), FarMotion::Joined) => nearer.motion.then(&step).into(),
                    (Some(nearer), FarMotion::Refined) => self.flow_cache.find(
                        [&guides[own], &guides[next]],
                        search,
                        FirstGuess::Joined(&nearer.motion, &step),
                        self.stop,
                    )?,
                };
                found.push(NearbyFrame {
                    away: next as isize - own as isize,
                    frame: &self.frames[first + next],
                    guide: guides[next].clone(),
                    motion,
                });
                last = next;
            }
            Ok(found)
        };
        let (before, after) = rayon::join(|| walk(Direction::Backward), || walk(Direction::Forward));
        Ok(before?.into_iter().chain(after?).collect())
    }

    /// A picture of this `size`, from its tiles.
    pub(super) fn tiled(
        self,
        size: Size,
        tiles: &[Rect],
        draw: impl Fn(Rect) -> Grid<Texel> + Sync,
    ) -> Result<Grid<Texel>, Cancelled> {
        let mut picture = Grid::filled(size, Texel::ZERO);
        for tiles in tiles.chunks(8 * rayon::current_num_threads()) {
            let drawn: Vec<_> = tiles
                .par_iter()
                .map(|&tile| self.stop.check().map(|()| draw(tile)))
                .collect::<Result<_, _>>()?;
            tiles.iter().zip(&drawn).for_each(|(&tile, part)| picture.paste(tile, part));
        }
        Ok(picture)
    }
}

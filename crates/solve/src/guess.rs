//! Coarse motion from elsewhere, which takes the place of the coarse levels where the damage is slight.

use std::sync::Arc;

use super::Settings;
use motion::{Effort, FramePyramid, PairFlow};
use raster::{Blob, Grid, MotionField, Rect, Size, Texel};

/// Slight damage is nowhere thicker than the frame's width over the first of these, and covers no more than its area over
/// the second.
const SLIGHT_THICKNESS: usize = 32;
const SLIGHT_COVER: usize = 100;
/// It has bent the motion for about so many of the field's pixels around it.
const BENT: usize = 3;

impl Settings {
    /// Whether the damage of these frames is so slight that motion which was found with it in view will do to start from.
    pub fn takes_guesses(&self, frames: &[Arc<FramePyramid>]) -> bool {
        let is_slight = |frame: &Arc<FramePyramid>| {
            let (size, blobs) = (frame.frame().size(), || frame.blotches().iter().map(|fill| &fill.blob));
            let thickness = |blob: &Blob| blob.area() / blob.rect.width.max(blob.rect.height);
            blobs().all(|blob| SLIGHT_THICKNESS * thickness(blob) <= size.width)
                && SLIGHT_COVER * blobs().map(Blob::area).sum::<usize>() <= size.area()
        };
        let is_usual = self.looks_only_near_holes() && self.effort == Effort::Normal && self.levels.is_none();
        is_usual && frames.iter().all(is_slight)
    }
}

/// The motion from one position of a window to another, as it was found with the damage in view.
pub struct LinkGuess {
    pub from: usize,
    pub to: usize,
    /// From the earlier of the two to the later, over this `area` of the frame.
    pub forward: Arc<PairFlow>,
    pub area: Rect,
}

impl LinkGuess {
    /// The same over the whole frame, with each path that starts or ends near damage replaced by a blend of those around.
    pub(super) fn unbent(&self, frames: &[Arc<FramePyramid>]) -> MotionField {
        let whole = frames[0].frame().size();
        let mut field = self.widened(whole);
        let size = field.size();
        for (frame, is_at_the_end) in [(self.from, false), (self.to, true)] {
            for mut bent in frames[frame].blotches().iter().map(|fill| fill.blob.rect.rescaled(whole, size)) {
                if is_at_the_end {
                    let back =
                        |at: usize, step: f32, most: usize| ((at as f32 - step + 0.5) as usize).min(most);
                    let [u, v] = field[(bent.x, bent.y)];
                    (bent.x, bent.y) = (
                        back(bent.x, u, size.width - bent.width),
                        back(bent.y, v, size.height - bent.height),
                    );
                }
                blend_over(&mut field, bent.grown(BENT, size));
            }
        }
        field
    }

    /// Outside the area, the field's edge goes on.
    fn widened(&self, whole: Size) -> MotionField {
        let (Self { forward, area, .. }, own) = (self, self.forward.size());
        let field = if self.from < self.to { forward.field(own) } else { forward.field(own).reversed() };
        if area.size() == whole {
            return field;
        }
        let size = Size::new(
            (own.width * whole.width).div_ceil(area.width),
            (own.height * whole.height).div_ceil(area.height),
        );
        let part = area.rescaled(whole, size);
        MotionField::from_fn(size, |x, y| field.at(x as f32 - part.x as f32, y as f32 - part.y as f32))
    }
}

fn blend_over(field: &mut MotionField, bent: Rect) {
    let rect = bent.grown(2, field.size());
    let mut paths = Grid::from_fn(rect.size(), |x, y| {
        let (x, y) = (rect.x + x, rect.y + y);
        let [u, v] = field[(x, y)];
        Texel([u, v, 0.0, 0.0]).with_weight(f32::from(!bent.contains(x, y)))
    });
    paths.spread(Texel::ZERO);
    for (x, y) in bent.lattice(usize::MAX) {
        let Texel([u, v, ..]) = paths[(x - rect.x, y - rect.y)].colour();
        field[(x, y)] = [u, v];
    }
}

//! Rebuilds lost frames along the motion between their good neighbours.

mod blend;
mod caption;
mod ends;
mod pace;

use std::sync::Arc;

use rayon::prelude::*;

use super::grain::{GrainModel, GrainSource};
use super::picture::{Hole, LevelPicture};
use super::{Observer, Settings};
use blend::BlendEvidence;
use caption::CaptionMatte;
use ends::GapEnds;
use motion::{
    Cancelled, Effort, FlowCache, FlowParams, FlowSearch, FramePyramid, Motion, Pyramid, Stop, Transition,
};
use pace::Acceleration;
use raster::{Blob, Fill, Frame, Mask, Rect, Texel};

/// Frames are rebuilt in tiles of this side, each with its own measure of the grain.
const TILE: usize = 128;

/// Frames far apart differ in their light too, so edges count for more than they usually do.
const ACROSS_A_GAP: FlowParams =
    FlowParams { lambda4: 0.035, gamma: 5.0, effort: Effort::Thorough, ..FlowParams::FILM };

/// The motion is found at half size, which does as well as the full one, but on no fewer pixels than these.
const FEWEST_PIXELS: usize = 20_000;
/// Nor on more than these, in a hurry and otherwise.
const QUICK_PIXELS: usize = 100_000;
const MOTION_PIXELS: usize = 900_000;

/// The good frames on one side of a gap.
pub struct GapSide {
    /// The one beside the gap, already restored.
    pub near: Arc<Frame>,
    pub far: Option<Far>,
}

/// The next good frame of the shot, away from the gap. It shows how the motion was changing.
pub struct Far {
    pub frame: Arc<Frame>,
    pub mask: Option<Mask>,
    /// How far it lies from the one beside the gap, in lengths of the gap.
    pub lead: f32,
}

/// A frame to draw.
#[derive(Clone, Copy, Debug)]
pub struct Lost {
    /// In the reel. It seeds the grain.
    pub position: usize,
    /// From 0 at the good frame before to 1 at the good frame after.
    pub time: f32,
}

/// Draws the `lost` frames between the side before them and the side after.
#[tracing::instrument(name = "rebuild", skip_all)]
pub fn rebuild(
    flow_cache: &FlowCache,
    sides: &[GapSide; 2],
    lost: &[Lost],
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Frame>, Cancelled> {
    let stop = Stop(&|| observer.cancelled());
    let bridge = Bridge::new(flow_cache, sides, settings, stop)?;
    lost.iter().map(|&lost| Ok(bridge.draw(lost, stop)?.0)).collect()
}

/// Where the motion has failed in a frame that is drawn.
#[derive(Clone, Copy, Debug)]
pub struct MotionFailure {
    /// Of the frame's pixels.
    pub share: f32,
    /// The largest thing that the motion has missed altogether, and which is so faded or doubled, such as a ball.
    pub missed: Option<Rect>,
}

impl MotionFailure {
    /// Such a thing has at least this share of the frame, and so many pixels. Mostly the motion is smooth over it, which
    /// it is not where one thing passes behind another.
    const SMALLEST: (f32, f32) = (2e-4, 24.0);
    const SMOOTH: f32 = 0.7;

    fn of(failed: &Mask, missed: &Mask) -> Self {
        let area = failed.size().area() as f32;
        let is_missed = |blob: &Blob| {
            let own = blob.area() as f32;
            own >= (Self::SMALLEST.0 * area).max(Self::SMALLEST.1)
                && blob.pixels().filter(|&at| missed[at]).count() as f32 >= Self::SMOOTH * own
        };
        let largest = failed.blobs().into_iter().filter(is_missed).max_by_key(Blob::area);
        Self { share: failed.count() as f32 / area, missed: largest.map(|blob| blob.rect) }
    }
}

/// What joins two good frames, from which any frame between them can be drawn.
pub struct Bridge {
    near: [Arc<Frame>; 2],
    ends: GapEnds,
    pace: Acceleration,
    caption: Option<CaptionMatte>,
    tiles: Vec<(Rect, Option<GrainModel>)>,
    settings: Settings,
}

impl store::Cacheable for Bridge {
    /// Up to four pictures, each with a field of motion.
    fn bytes(&self) -> usize {
        4 * (size_of::<Texel>() + size_of::<[f32; 2]>()) * self.near[0].size().area()
    }
}

impl Bridge {
    /// Of the settings only `grain`, `effort` and the weighing of sources count. The motion is taken from `pairs`, and
    /// left there.
    pub fn new(
        flow_cache: &FlowCache,
        sides: &[GapSide; 2],
        settings: &Settings,
        stop: Stop,
    ) -> Result<Self, Cancelled> {
        let near = sides.each_ref().map(|side| side.near.clone());
        let frames = near.clone().map(|frame| FramePyramid::new(frame, None, Pyramid::HALVES));
        let most = if settings.effort == Effort::Quick { QUICK_PIXELS } else { MOTION_PIXELS };
        let pixels = (near[0].size().area() / 3).clamp(FEWEST_PIXELS, most);
        let ends =
            GapEnds::new(sides, &frames, flow_cache, FlowSearch { params: ACROSS_A_GAP, pixels }, stop)?;
        let tiles = near[0].size().rect().tiles(TILE);
        let grains =
            if settings.grain > 0.0 { grains(&frames, &ends, &tiles) } else { vec![None; tiles.len()] };
        Ok(Self {
            near,
            pace: Acceleration::new(&ends),
            caption: CaptionMatte::of(&ends),
            ends,
            tiles: tiles.into_iter().zip(grains).collect(),
            settings: *settings,
        })
    }

    pub fn evidence(&self, rect: Rect, time: f32) -> BlendEvidence {
        BlendEvidence::new(&self.ends, rect, time, &self.pace.detour(time))
    }

    pub fn draw(
        &self,
        Lost { position, time }: Lost,
        stop: Stop,
    ) -> Result<(Frame, MotionFailure), Cancelled> {
        let size = self.near[0].size();
        let tile = |&(tile, grain): &(Rect, Option<GrainModel>)| {
            stop.check()?;
            let rect = tile.grown(blend::MARGIN, size);
            let mut drawn = self.evidence(rect, time).drawn(self.settings.aids.weigh_sources);
            if let Some(caption) = &self.caption {
                caption.lay_over(&mut drawn.picture, rect, &self.ends, time);
            }
            let values =
                drawn.picture.part(rect, tile).values().iter().map(|texel| texel.with_doubt(0.0)).collect();
            let kept = drawn.grain.part(rect, tile).values().to_vec();
            let mut hole = Hole { grain: kept, ..Hole::new(Fill { blob: Blob::solid(tile), values }, true) };
            grain.inspect(|grain| grain.add_to(&mut hole, position, self.settings.grain));
            let failed = drawn.has_failed.part(rect, tile);
            Ok((hole.fill, [failed.zip(&drawn.is_smooth.part(rect, tile), |a, b| a && b), failed]))
        };
        let fills: Vec<(Fill, [Mask; 2])> = self.tiles.par_iter().map(tile).collect::<Result<_, _>>()?;
        // Alpha, which is never solved for, comes from the nearer neighbour.
        let mut frame = Frame::clone(&self.near[usize::from(time > 0.5)]);
        fills.iter().for_each(|(fill, _)| fill.write_into(&mut frame));
        let [missed, failed] = [0, 1].map(|which| {
            let mut whole = Mask::clear(size);
            fills.iter().for_each(|(fill, masks)| whole.paste(fill.blob.rect, &masks[which]));
            whole
        });
        Ok((frame, MotionFailure::of(&failed, &missed)))
    }
}

/// The grain of each tile. Where the motion fails, its error passes for grain, so no tile gets
/// more than the median one.
fn grains(frames: &[FramePyramid; 2], ends: &GapEnds, tiles: &[Rect]) -> Vec<Option<GrainModel>> {
    let scans = frames.each_ref().map(|frame| LevelPicture::known(frame, 0));
    let film =
        GrainSource { scans: &scans, motion: &Motion::new(&[Transition::Continuous; 2], &ends.motion, 1) };
    let measured: Vec<_> = tiles.par_iter().map(|&tile| film.grain(0, &Blob::solid(tile))).collect();
    let by_strength = |a: &GrainModel, b: &GrainModel| a.variance().total_cmp(&b.variance());
    let mut sorted: Vec<_> = measured.iter().flatten().copied().collect();
    sorted.sort_by(by_strength);
    let usual = sorted.get(sorted.len().saturating_sub(1) / 2).copied();
    measured.into_iter().map(|own| own.into_iter().chain(usual).min_by(by_strength)).collect()
}

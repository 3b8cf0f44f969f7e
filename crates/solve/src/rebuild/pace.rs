//! How the motion and the light change across a gap, as the frames beyond it show.
//!
//! A pan gathers speed and flicker swells, so a path that is walked evenly arrives in the right
//! place at the wrong time. Time runs from 0 to 1 across the gap. Each side fits a parabola
//! t·d + t(t − 1)·c through its far frame and the two ends, and the blend of the two parabolas is
//! the cubic through all four frames.

use super::ends::{FarView, GapEnds, HARMLESS_MISMATCH, among, mismatch};
use motion::warp::look;
use raster::{CUBIC, Grid, MotionField, Rect, Size, Texel};

/// About so many paths are followed.
const PATHS: usize = 14_000;

/// They are averaged over about so many zones of the picture, since single ones are too unsure.
const ZONES: usize = 900;
/// In pixels.
const SMALLEST_ZONE: usize = 256;

/// A zone with only this share of trusted paths has half of its bend believed.
const LITTLE_TRUST: f32 = 0.01;

/// The share of the bend that is believed, since weave bends a path too: if both sides have a
/// far frame, and if one has.
pub(crate) const BOTH_SIDES: f32 = 0.85;
const ONE_SIDE: f32 = 0.5;

/// The coefficients c of one side's parabola, for each zone.
struct PaceBend {
    /// The time from the far frame to the gap.
    lead: f32,
    /// In pixels, in the first two lanes.
    place: Grid<Texel>,
    colour: Grid<Texel>,
}

pub(crate) struct Acceleration {
    scan: Size,
    zones: Size,
    bends: [Option<PaceBend>; 2],
}

/// How far the picture at one time lies from where even motion would have it, in place and colour.
pub struct Detour {
    scan: Size,
    place: Grid<Texel>,
    colour: Grid<Texel>,
}

impl Acceleration {
    pub(crate) fn new(ends: &GapEnds) -> Self {
        let scan = ends.pictures[0].size();
        let [paths, zones] = [PATHS, (scan.area() / SMALLEST_ZONE).clamp(1, ZONES)].map(|count| {
            let side = (scan.area() / count).isqrt().max(1);
            Size::new(scan.width.div_ceil(side), scan.height.div_ceil(side))
        });
        let bends =
            [0, 1].map(|end| Some(PaceBend::fit(ends, end, ends.beyond[end].as_ref()?, paths, zones)));
        Self { scan, zones, bends }
    }

    pub(crate) fn detour(&self, time: f32) -> Detour {
        let shares = match &self.bends {
            [Some(before), Some(after)] => {
                let later = among([before.lead, after.lead], time);
                [1.0 - later, later].map(|share| share * BOTH_SIDES)
            }
            _ => [ONE_SIDE; 2],
        };
        let blend = |part: fn(&PaceBend) -> &Grid<Texel>| {
            Grid::from_fn(self.zones, |x, y| {
                let bends = self.bends.iter().zip(shares);
                let parts = bends.filter_map(|(bend, share)| Some(part(bend.as_ref()?)[(x, y)] * share));
                parts.fold(Texel::ZERO, |sum, part| sum + part) * (time * (time - 1.0))
            })
        };
        Detour { scan: self.scan, place: blend(|bend| &bend.place), colour: blend(|bend| &bend.colour) }
    }
}

impl PaceBend {
    /// Follows a lattice of `paths` from one end, both ways.
    fn fit(ends: &GapEnds, end: usize, beyond: &FarView, paths: Size, zones: Size) -> Self {
        let (here, lead) = (&ends.pictures[end], beyond.lead);
        let ways = [(&beyond.picture, &beyond.motion), (&ends.pictures[1 - end], ends.motion()[end])];
        let coefficient = |far: Texel, other: Texel| (far + other * lead) * (lead * (lead + 1.0)).recip();
        let weighted = Grid::from_fn(paths, |column, row| {
            let Rect { x, y, .. } = Rect::new(column, row, 1, 1).rescaled(paths, here.size());
            let [far, other] = ways.map(|(picture, motion)| {
                let [u, v] = motion[(x, y)];
                let (found, seen) = look(picture, [x as f32 + u, y as f32 + v]);
                (
                    Texel([u, v, 0.0, 0.0]),
                    found - here[(x, y)].colour(),
                    mismatch(here[(x, y)].colour(), found, seen),
                )
            });
            let weight = HARMLESS_MISMATCH / (HARMLESS_MISMATCH + far.2 + other.2);
            [coefficient(far.0, other.0), coefficient(far.1, other.1)].map(|c| c.with_weight(1.0) * weight)
        });
        let [place, colour] = [0, 1].map(|part| {
            let sums = weighted.map(|both| both[part]).resized(zones);
            sums.map(|sum| sum.colour() * (sum.weight() + LITTLE_TRUST).recip())
        });
        Self { lead, place, colour }
    }
}

impl Detour {
    /// The shift and the change of colour of each pixel of a part of the scan.
    pub fn over(&self, rect: Rect) -> (MotionField, Grid<Texel>) {
        let zone =
            |at: usize, length: usize, zones: usize| (at as f32 + 0.5) * zones as f32 / length as f32 - 0.5;
        let [place, colour] = [&self.place, &self.colour].map(|zones| {
            let Size { width, height } = zones.size();
            Grid::from_fn(rect.size(), |x, y| {
                CUBIC.sample(
                    zones,
                    zone(rect.x + x, self.scan.width, width),
                    zone(rect.y + y, self.scan.height, height),
                )
            })
        });
        (place.map(|&Texel([u, v, ..])| [u, v]), colour)
    }
}

//! What one spot shows by itself: its look, and the clues that it gives the judge.

use super::network::{Odds, UNIT};
use super::spots::DetectedSpot;
use super::view::{NetworkInput, SeenPixel, Sighting, Sightings, WITNESSES};
use raster::stats::{mean, quantile};
use raster::{Blob, Grid, Mask, Rect};

/// A spot's surroundings lie within so many pixels of it.
const AROUND: usize = 3;
/// Its core stands out from the witnesses by at least this share of its peak.
const CORE: f32 = 0.4;
/// Its rim does so by this share, and by so many times what they disagree by.
const RIM: f32 = 0.2;
const CLEAR: f32 = 1.8;
/// Witnesses agree closely if they differ by less than this share of its peak.
const AT_REST: f32 = 0.045;
/// A change of this share of white is seen.
const VISIBLE: f32 = 0.08;
/// Lower odds than these, as a logarithm, say no more.
const LEAST_ODDS: f32 = -9.0;

/// Numbers that the judge weighs. Their order is that of its weights, so a change needs a new fit.
pub(crate) type Clues = Vec<f32>;

pub(crate) struct Suspect {
    pub blob: Blob,
    pub look: SpotLook,
    /// The motion of the picture at its place, to each witness.
    pub drift: [[f32; 2]; WITNESSES],
    pub clues: Clues,
}

/// What a spot would keep from frame to frame if it were a thing in the picture.
#[derive(Clone, Copy)]
pub(crate) struct SpotLook {
    pub centre: [f32; 2],
    pub is_bright: bool,
    /// From 0 to 1, by the network alone: that it shows in this picture only.
    pub sureness: f32,
    /// Whether the network is sure, and the witnesses agree closely on what lies there.
    pub is_blatant: bool,
    /// The logarithms of its length and breadth, in pixels, and of its contrast.
    pub length: f32,
    pub breadth: f32,
    pub contrast: f32,
    /// The cosine and sine of twice its angle, and how drawn out it is, from 0 to 1.
    pub axis: [f32; 2],
    pub elongation: f32,
    pub shade: f32,
}

/// The same on every system, unlike the standard library's.
pub(crate) fn log(value: f32) -> f32 {
    libm::logf(value)
}

pub(crate) fn length([x, y]: [f32; 2]) -> f32 {
    (x * x + y * y).sqrt()
}

fn ordered([a, b]: [f32; 2]) -> [f32; 2] {
    [a.min(b), a.max(b)]
}

/// A spot with its surroundings, as the network saw them. Each list has pixels of the scan, and none is empty.
struct SpotParts {
    rect: Rect,
    seen: Grid<SeenPixel>,
    /// 1 for a bright spot, and −1 for a dark one.
    sign: f32,
    /// By how much it stands out from the witnesses, as a share of white.
    peak: f32,
    whole: Vec<(usize, usize)>,
    core: Vec<(usize, usize)>,
    around: Vec<(usize, usize)>,
}

impl SpotParts {
    fn of(blob: &Blob, scene: &NetworkInput) -> Self {
        let rect = blob.rect.grown(AROUND, scene.size());
        let (seen, within, whole) = (scene.seen(rect), blob.mask(rect), Vec::from_iter(blob.pixels()));
        let excess = |&(x, y): &(usize, usize)| seen[(x - rect.x, y - rect.y)].excess();
        let sign = whole.iter().map(|at| excess(at) * excess(at).abs()).sum::<f32>().signum();
        let peak = quantile(whole.iter().map(|at| sign * excess(at)), 0.97);
        let core =
            Vec::from_iter(whole.iter().copied().filter(|at| sign * excess(at) >= peak.min(CORE * peak)));
        let near = within.grown(AROUND);
        let is_around = |&(x, y): &(usize, usize)| near[(x, y)] && !within[(x, y)];
        let mut around = Vec::from_iter(
            rect.size().rect().lattice(usize::MAX).filter(is_around).map(|(x, y)| (rect.x + x, rect.y + y)),
        );
        around.extend(around.is_empty().then_some(whole[0]));
        Self { rect, seen, sign, peak: peak.max(0.0), whole, core, around }
    }

    fn at(&self, &(x, y): &(usize, usize)) -> &SeenPixel {
        &self.seen[(x - self.rect.x, y - self.rect.y)]
    }

    fn mean(&self, part: &[(usize, usize)], value: impl Fn(&SeenPixel) -> f32) -> f32 {
        mean(part.iter().map(|at| value(self.at(at))))
    }

    /// The spot with the rest of any halo of the opposite shade that sharpening has put round it. Left in place, that
    /// would outline the repair.
    fn with_halo(&self, blob: Blob) -> Blob {
        let is_halo = |at: &(usize, usize)| -self.sign * self.at(at).excess() > (0.06 * self.peak).max(0.025);
        if 5 * self.whole.iter().filter(|at| is_halo(at)).count() < 2 * self.whole.len() || self.peak < 0.2 {
            return blob;
        }
        let (Rect { x: left, y: top, .. }, within) = (self.rect, blob.mask(self.rect));
        let near = within.grown(1);
        let wider = Mask::from_fn(near.size(), |x, y| {
            within[(x, y)] || near[(x, y)] && is_halo(&(left + x, top + y))
        });
        Blob::from_runs(wider.runs()).map_or(blob, |wider| wider.moved_by(left, top))
    }

    /// The spot with its faint rim, as far as the witnesses agree on what lies behind that. There a repair costs nothing.
    fn with_rim(&self, blob: Blob) -> Blob {
        let (Rect { x: left, y: top, .. }, mut within) = (self.rect, blob.mask(self.rect));
        let grain = self.mean(&self.around, SeenPixel::discord);
        let is_rim = |pixel: &SeenPixel| {
            self.sign * pixel.excess() > (RIM * self.peak).max(CLEAR * pixel.discord().max(grain))
        };
        for _ in 0..AROUND {
            let rim = Mask::from_fn(within.size(), |x, y| within[(x, y)] && is_rim(&self.seen[(x, y)]));
            within.paint(&rim.grown(1).runs(), true);
        }
        Blob::from_runs(within.runs()).map_or(blob, |wider| wider.moved_by(left, top))
    }

    fn look(&self, odds: f32) -> SpotLook {
        let weighted = || {
            let weight = |at| (self.sign * self.at(at).excess()).max(1e-3);
            self.core.iter().map(move |at| (weight(at), [at.0 as f32, at.1 as f32]))
        };
        let total: f32 = weighted().map(|(weight, _)| weight).sum();
        let average = |value: &dyn Fn([f32; 2]) -> f32| {
            weighted().map(|(weight, at)| weight * value(at)).sum::<f32>() / total
        };
        let centre = [0, 1].map(|axis| average(&|at| at[axis]));
        let moment = |a: usize, b: usize| average(&|at| (at[a] - centre[a]) * (at[b] - centre[b]));
        // A lone pixel has some size too.
        let (size, turn) =
            (moment(0, 0) + moment(1, 1) + 0.5, [moment(0, 0) - moment(1, 1), 2.0 * moment(0, 1)]);
        let stretch = length(turn).min(size - 0.4);
        let is_at_rest = |part: &Vec<_>| self.mean(part, SeenPixel::discord) < AT_REST * self.peak;
        SpotLook {
            centre,
            is_bright: self.sign > 0.0,
            sureness: ((odds + 2.0) / 4.0).clamp(0.0, 1.0),
            is_blatant: odds > 2.0 && [&self.core, &self.around].into_iter().all(is_at_rest),
            length: 0.5 * log(size + stretch),
            breadth: 0.5 * log(size - stretch),
            contrast: log(self.peak + 0.01),
            axis: turn.map(|part| part / (length(turn) + 1e-6)),
            elongation: stretch / size,
            shade: self.mean(&self.core, SeenPixel::luma),
        }
    }

    /// How far the spot stands out from each witness, how well they agree, and how restless its surroundings are.
    fn testimony(&self) -> Clues {
        let Self { sign, peak, whole, core, around, .. } = self;
        let share = |value: f32| (value / (peak + 0.01)).clamp(-3.0, 3.0);
        let from = |difference: &dyn Fn(&SeenPixel) -> f32| share(sign * self.mean(core, difference));
        let mut clues = Vec::new();
        clues.extend(ordered([0, 1].map(|at| from(&|pixel| pixel.moved(at)))));
        clues.extend(ordered([2, 3].map(|at| from(&|pixel| pixel.moved(at)))));
        clues.extend(ordered([0, 1].map(|at| from(&|pixel| pixel.still(at)))));
        let misfit = |at: usize| log(self.mean(around, |pixel| pixel.moved(at).abs()) + 0.003);
        clues.extend(ordered([0, 1].map(misfit)));
        for part in [core, around] {
            clues.push(log(self.mean(part, SeenPixel::discord) + 0.003));
            clues.push(log(self.mean(part, |pixel| (pixel.moved(0) - pixel.moved(1)).abs()) + 0.003));
            clues.extend([SeenPixel::colour, SeenPixel::colour_change].map(|value| self.mean(part, value)));
        }
        let (backdrop, unrest) = (self.mean(around, SeenPixel::luma), self.mean(whole, SeenPixel::unrest));
        let visible = whole.iter().filter(|at| self.at(at).excess().abs() > VISIBLE).count();
        clues.extend([
            share(sign * self.mean(around, SeenPixel::excess)),
            share(quantile(around.iter().map(|at| sign * self.at(at).excess()), 0.95)),
            share(quantile(whole.iter().chain(around).map(|at| -sign * self.at(at).excess()), 0.98)),
            // A glint is a highlight that the witnesses have too, only fainter.
            share(sign * (self.mean(core, |pixel| pixel.luma() - pixel.excess()) - backdrop)),
            log(self.mean(around, |pixel| (pixel.luma() - backdrop).abs()) + 0.003),
            sign * self.mean(core, SeenPixel::luma),
            unrest.abs(),
            unrest.signum(),
        ]);
        // Dirt is grey, so the stronger it is the less colour it leaves.
        let strongest = core.iter().max_by_key(|at| (1e3 * sign * self.at(at).excess()) as i32);
        clues.extend(strongest.map(|at| self.at(at).colour()));
        clues.push(self.mean(whole, |pixel| (sign * pixel.excess()).min(0.0)) / (peak + 0.01));
        clues.extend([whole.len(), core.len(), visible].map(|count| log(count as f32 + 1.0)));
        clues
    }

    /// What the network says of the spot and of its surroundings.
    fn odds(&self, odds: &Grid<Odds>) -> [f32; 5] {
        let at = |&pixel: &(usize, usize)| (f32::from(odds[pixel]) / UNIT).max(LEAST_ODDS);
        let [core, around] = [&self.core, &self.around].map(|part| part.iter().map(at));
        [
            quantile(core.clone(), 0.1),
            mean(core),
            quantile(self.whole.iter().map(at), 1.0),
            quantile(around.clone(), 0.9),
            mean(around),
        ]
    }

    /// How well the two nearest witnesses have the spot somewhere near, and whether those places lie on one path.
    fn sightings(&self, scene: &NetworkInput) -> Clues {
        let stands_out = |at: &(usize, usize)| self.at(at).excess().abs() >= CORE * self.peak;
        let changed = Vec::from_iter(self.whole.iter().copied().filter(stands_out));
        let mut both = scene.search(self.rect, [&changed, &self.around]);
        both.sort_by(|a, b| a.0.whole[2].spot.total_cmp(&b.0.whole[2].spot));
        let mut clues = Vec::new();
        for (Sightings { whole: [here, near, far], of_surroundings, of_spot }, _) in both {
            for Sighting { spot, around, .. } in [here, near, far, of_surroundings, of_spot] {
                clues.extend([log((spot + 0.004) / (self.peak + 0.01)), log(around + 0.004)]);
            }
            clues.push(log(length(far.away) + 1.0));
        }
        for chosen in
            [|it: &Sightings| it.whole[2], |it: &Sightings| it.of_surroundings, |it: &Sightings| it.of_spot]
        {
            let [a, b] = both.map(|(sightings, step)| chosen(&sightings).away.map(|away| away / step as f32));
            clues.push(length([a[0] - b[0], a[1] - b[1]]) / (length(a) + length(b) + 1.0));
        }
        clues
    }
}

impl Suspect {
    pub(crate) fn new(spot: DetectedSpot, scene: &NetworkInput, odds: &Grid<Odds>) -> Self {
        let (parts, rect, size) = (SpotParts::of(&spot.blob, scene), spot.blob.rect, scene.size());
        let look = parts.look(spot.odds);
        let from_edge = [rect.x, rect.y, size.width - rect.right(), size.height - rect.bottom()];
        let mut clues = vec![
            spot.odds,
            spot.is_stain.into(),
            parts.sign,
            look.contrast,
            look.length,
            look.breadth,
            look.elongation,
            look.elongation * look.axis[0],
            // Scratches and splices are upright or level.
            look.elongation * log(look.axis[1].abs() + 0.02),
            log(from_edge.into_iter().fold(24, usize::min) as f32 + 1.0),
        ];
        clues.extend(parts.odds(odds));
        clues.extend(parts.testimony());
        clues.extend(parts.sightings(scene));
        Self {
            drift: scene.drift(spot.blob.middle()),
            blob: parts.with_rim(parts.with_halo(spot.blob)),
            look,
            clues,
        }
    }
}

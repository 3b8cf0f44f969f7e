//! Finds the thing that a mark lies on in another frame, as one rigid piece. Optical flow loses a fast limb under a blotch,
//! but the parts of it that stick out say where it is and how it has turned.

use raster::stats::median;
use raster::{Blob, CUBIC, Frame, Grid, Mask, Rect, Texel};

/// The thing is looked for around the mark, in a ring of this share of its size, and of no fewer pixels than these.
const RING: (f32, usize) = (0.3, 5);
/// So many of the ring's pixels stand for it.
const SAMPLES: usize = 320;
/// It has gone at most so many times the mark's size, or else this share of the frame's width.
const REACH: (f32, f32) = (1.5, 0.1);
/// The first search has so many steps each way, and tries these turns, in degrees.
const STEPS: i32 = 22;
const TURNS: [f32; 13] = [0.0, -8.0, 8.0, -16.0, 16.0, -24.0, 24.0, -32.0, 32.0, -40.0, 40.0, -48.0, 48.0];
/// So many of its best places are improved on.
const CANDIDATES: usize = 6;
/// No pixel counts for more than this difference, squared and summed over the channels.
const UNLIKE: f32 = 0.1;
/// The weight of the background in the ring, where that of the thing is 1.
const BACKGROUND: f32 = 0.25;
/// What it costs to stretch or shear the thing by all of its size, as a misfit.
const STIFFNESS: f32 = 0.02;

/// From a place in the frame to one in the other, both from the mark's middle: the shift, and what a step right and a step
/// down add to that, for each radius of the mark.
pub(crate) type Laying = [[f32; 2]; 3];

struct ThingSearch {
    /// Each from the mark's middle in radii, with its colour and its weight.
    ring: Vec<([f32; 2], Texel, f32)>,
    other: Grid<Texel>,
    /// The mark's middle in that.
    middle: [f32; 2],
    radius: f32,
}

impl ThingSearch {
    fn place(&self, [shift, across, down]: &Laying, [x, y]: [f32; 2]) -> [f32; 2] {
        let own = [x, y];
        [0, 1].map(|axis| {
            self.middle[axis] + self.radius * own[axis] + shift[axis] + across[axis] * x + down[axis] * y
        })
    }

    fn nearest(&self, [x, y]: [f32; 2]) -> Texel {
        let size = self.other.size();
        self.other[(((x + 0.5) as usize).min(size.width - 1), ((y + 0.5) as usize).min(size.height - 1))]
    }

    fn misfits<'a>(
        &'a self,
        laying: &'a Laying,
        read: impl Fn([f32; 2]) -> Texel + 'a,
    ) -> impl Iterator<Item = f32> + 'a {
        self.ring.iter().map(move |&(at, own, _)| (own - read(self.place(laying, at))).norm2().min(UNLIKE))
    }

    fn cost(&self, laying: &Laying, read: impl Fn([f32; 2]) -> Texel) -> f32 {
        let misfit: f32 = self.misfits(laying, read).zip(&self.ring).map(|(misfit, it)| misfit * it.2).sum();
        let [_, [a, b], [c, d]] = *laying;
        misfit + STIFFNESS * (a * a + d * d + (b + c) * (b + c)) / (self.radius * self.radius)
    }

    /// Steps along each of its six numbers for as long as that helps, and then takes shorter steps.
    fn improved(&self, mut laying: Laying, mut step: f32) -> (f32, Laying) {
        let cost = |laying: &Laying| self.cost(laying, |[x, y]| CUBIC.sample(&self.other, x, y));
        let mut least = cost(&laying);
        while step > 0.1 {
            let before = least;
            for (at, sign) in (0..6).flat_map(|at| [(at, -1.0), (at, 1.0)]) {
                let mut tried = laying;
                tried.as_flattened_mut()[at] += sign * step;
                (least, laying) =
                    Some((cost(&tried), tried)).filter(|it| it.0 < least).unwrap_or((least, laying));
            }
            step *= if least < 0.995 * before { 1.0 } else { 0.5 };
        }
        (least, laying)
    }
}

/// How the thing under a `mark` lies in the `other` frame, with the mark's middle and radius. The frame's `damaged` pixels
/// have no say. None if nothing around the mark has.
pub(crate) fn find(
    [own, other]: [&Frame; 2],
    mark: &Blob,
    damaged: Option<&Blob>,
) -> Option<(Laying, [f32; 2], f32)> {
    let (Rect { x, y, width, height }, size) = (mark.rect, own.size());
    let (middle, radius) = (
        [x as f32 + (width as f32 - 1.0) / 2.0, y as f32 + (height as f32 - 1.0) / 2.0],
        (width + height) as f32 / 4.0,
    );
    let thickness = ((RING.0 * 2.0 * radius) as usize).max(RING.1);
    let reach = (REACH.0 * 2.0 * radius).max(REACH.1 * size.width as f32);
    let (rect, searched) =
        (mark.rect.grown(thickness, size), mark.rect.grown(2 * thickness + reach as usize, size));
    let (inside, picture) = (mark.mask(rect), own.working(rect));
    let ring = Mask::zip(&inside.grown(thickness), &inside, |near, inside| near && !inside);
    let is_sound = |&at @ (x, y): &(usize, usize)| {
        ring[at] && !damaged.is_some_and(|it| it.contains((rect.x + x, rect.y + y)))
    };
    let ring = Vec::from_iter(rect.size().rect().lattice(usize::MAX).filter(is_sound));
    let sample = |&at @ (x, y): &(usize, usize)| {
        (
            [(rect.x + x) as f32 - middle[0], (rect.y + y) as f32 - middle[1]].map(|it| it / radius),
            picture[at],
            1.0,
        )
    };
    let mut search = ThingSearch {
        ring: ring.iter().step_by(ring.len().div_ceil(SAMPLES).max(1)).map(sample).collect(),
        other: other.working(searched),
        middle: [middle[0] - searched.x as f32, middle[1] - searched.y as f32],
        radius,
    };
    let step = reach / STEPS as f32;
    let shifts =
        || (-STEPS..=STEPS).flat_map(|y| (-STEPS..=STEPS).map(move |x| [x as f32 * step, y as f32 * step]));
    // The thing is whatever in the ring is unlike most of it.
    let usual = Texel(std::array::from_fn(|lane| median(search.ring.iter().map(|it| it.1.0[lane]))));
    search.ring.iter_mut().for_each(|it| it.2 = BACKGROUND + ((it.1 - usual).norm2() / UNLIKE).min(1.0));
    let total: f32 = search.ring.iter().map(|it| it.2).sum();
    search.ring.iter_mut().for_each(|it| it.2 /= total);
    let turned = |degrees: f32| {
        let (sine, cosine) = libm::sincosf(degrees.to_radians());
        let all = shifts().map(|shift| {
            [shift, [radius * (cosine - 1.0), radius * sine], [-radius * sine, radius * (cosine - 1.0)]]
        });
        all.map(|laying| (search.cost(&laying, |at| search.nearest(at)), laying))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    };
    let mut found = Vec::from_iter(TURNS.into_iter().filter(|_| !ring.is_empty()).filter_map(turned));
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    let improved = found.into_iter().take(CANDIDATES).map(|(_, laying)| search.improved(laying, step));
    improved.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, laying)| (laying, middle, radius))
}

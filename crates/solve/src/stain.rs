//! Restores the tone and colour under a stain, and keeps the picture's own detail.
//!
//! A stain multiplies the picture, and stays in its place. Wherever another frame shows the same thing elsewhere, or
//! without it, the two differ by the stain alone. Where none does, as in a shot that stands still, a stain is taken to be
//! soft and the picture's edges to be sharp.

use rayon::prelude::*;

use super::Alignment;
use motion::{Cancelled, Stop};
use raster::stats::{median, median_texel};
use raster::{Blob, Frame, Grid, Mask, PartResizer, Rect, Run, Texel, Transfer};
use store::Cacheable;

/// It is worked out on at most so many pixels, and its soft part on so many.
const PIXELS: usize = 40_000;
const SOFT_PIXELS: usize = 2_500;
const SWEEPS: usize = 60;
/// Added before a logarithm is taken, since the deepest shadows are mostly grain.
const FLARE: f32 = 0.03;

/// A frame that has a stain, and another of its shot.
pub struct StainSighting<'a> {
    pub own: &'a Frame,
    pub other: &'a Frame,
    /// Whether that has the stain too.
    pub is_shared: bool,
}

/// What a stain adds to the logarithm of each channel, on a small copy of a `rect` around it.
pub struct StainMap {
    rect: Rect,
    depths: Grid<Texel>,
}

impl Cacheable for StainMap {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(self.depths.values())
    }
}

/// A pixel's red, green and blue, coded so that a stain adds to them.
fn densities(frame: &Frame, texel: Texel) -> Texel {
    let rgb = frame.layout().rgb(texel);
    if frame.transfer() == Transfer::Log { rgb } else { rgb.map(|it| libm::logf(it.max(0.0) + FLARE)) }
}

/// The stain whose slopes are those that most pixels near each place have in most `pictures`. A shelf is a few pixels with a
/// steep slope, and so has no part in it.
fn soft_part(pictures: &[Grid<Texel>], inside: &Mask) -> Grid<Texel> {
    let size = inside.size().halved_to(SOFT_PIXELS);
    let whole = inside.size();
    let slopes = |(right, down): (usize, usize)| {
        Grid::from_fn(size, |x, y| {
            let near = Rect::new(x, y, 1, 1).grown(2, size).rescaled(size, whole);
            let places = near
                .lattice(400 / pictures.len().min(8))
                .filter(move |&(x, y)| x + right < whole.width && y + down < whole.height);
            let rise = |picture: &Grid<Texel>, (x, y)| picture[(x + right, y + down)] - picture[(x, y)];
            median_texel(pictures.iter().flat_map(|it| places.clone().map(move |at| rise(it, at))))
                * (whole.width as f32 / size.width as f32)
        })
    };
    let (across, down, mut depths) = (slopes((1, 0)), slopes((0, 1)), Grid::filled(size, Texel::ZERO));
    let inner = Vec::from_iter(size.rect().lattice(usize::MAX).filter(|&(x, y)| {
        inside[((2 * x + 1) * whole.width / (2 * size.width), (2 * y + 1) * whole.height / (2 * size.height))]
    }));
    for &(x, y) in inner.iter().cycle().take(4 * (size.width + size.height) * inner.len()) {
        let beside = [
            (x.wrapping_sub(1), y, &across, 0.5),
            (x + 1, y, &across, -0.5),
            (x, y.wrapping_sub(1), &down, 0.5),
            (x, y + 1, &down, -0.5),
        ];
        let guesses = beside.into_iter().filter(|it| size.rect().contains(it.0, it.1));
        let guess = |(s, t, slopes, sign): (usize, usize, &Grid<Texel>, f32)| {
            depths[(s, t)] + (slopes[(s, t)] + slopes[(x, y)]) * sign
        };
        let mean = guesses.clone().fold(Texel::ZERO, |sum, it| sum + guess(it))
            * (guesses.count().max(1) as f32).recip();
        depths[(x, y)] = depths[(x, y)] + (mean - depths[(x, y)]) * 1.8;
    }
    depths.resized(whole)
}

/// What one sighting says of a pixel: by how much it is brighter than at the `end` of its path, and how sure that is.
#[derive(Clone, Copy)]
struct StainClue {
    apart: Texel,
    end: Option<(usize, usize)>,
    weight: f32,
}

impl StainMap {
    /// That of a stain within a `shape`, which `frames` have.
    pub fn find(
        shape: &Blob,
        frames: &[&Frame],
        sightings: &[StainSighting],
        stop: Stop,
    ) -> Result<Self, Cancelled> {
        let scan = frames[0].size();
        let rect = shape.rect.grown(scan.width / 40 + 4, scan);
        let size = rect.size().halved_to(PIXELS);
        let own_part = shape.cropped(rect).expect("the box holds it").rescaled(rect.size(), size);
        let inside = Mask::of_runs(size, &own_part.runs);
        let small = |frame: &Frame| frame.working_at(rect, size).map(|&texel| densities(frame, texel));
        let soft = soft_part(&Vec::from_iter(frames.iter().map(|it| small(it).blurred(1))), &inside);
        let clues_of = |&StainSighting { own, other, is_shared }: &StainSighting| {
            let (seen, motion) = Alignment::find([own, other], true, stop)?.laid(other, rect, size);
            let (own, theirs) = (small(own), seen.map(|it| densities(other, it.colour())));
            let end = |(x, y): (usize, usize)| {
                let [u, v] = motion[(x, y)];
                let end = (
                    (x as f32 + u + 0.5).floor() as isize as usize,
                    (y as f32 + v + 0.5).floor() as isize as usize,
                );
                (is_shared && size.rect().contains(end.0, end.1) && inside[end]).then_some(end)
            };
            let apart = own.minus(&theirs);
            let clear = size
                .rect()
                .lattice(4000)
                .filter(|&at| !inside[at] && end(at).is_none() && seen[at].doubt() < 0.5);
            let exposure = median_texel(clear.map(|at| apart[at]));
            // Where the motion has failed, the difference has the picture's detail.
            let (apart, misfit) = (
                apart.blurred(1),
                apart.minus(&apart.blurred(1)).map(|it| Texel([it.norm2(); 4])).blurred(1).blurred(2),
            );
            let grain = 3.0 * median(size.rect().lattice(2000).map(|at| misfit[at].0[0])) + 1e-5;
            Ok(Grid::from_fn(size, |x, y| {
                let has_moved = end((x, y)).is_none_or(|(s, t)| s.abs_diff(x).max(t.abs_diff(y)) > 1);
                let weight = f32::from(has_moved && seen[(x, y)].doubt() < 0.5)
                    / (1.0 + (misfit[(x, y)].0[0] / grain).powi(2));
                StainClue { apart: apart[(x, y)] - exposure, end: end((x, y)), weight }
            }))
        };
        let clues = sightings.par_iter().map(clues_of).collect::<Result<Vec<_>, Cancelled>>()?;
        let mut depths = soft.zip(&inside, |depth, is_inside| depth * f32::from(is_inside));
        for sweep in 0..SWEEPS {
            stop.check()?;
            let (around, tolerance) =
                (depths.minus(&soft).blurred(1), if 2 * sweep < SWEEPS { 1.0 } else { 0.01 });
            for at in own_part.pixels() {
                let (mut sum, mut total) = ((soft[at] + around[at]) * 0.1, 0.1);
                for StainClue { apart, end, weight } in clues.iter().map(|it| it[at]) {
                    let said = apart + end.map_or(Texel::ZERO, |end| depths[end]);
                    let weight = weight * tolerance / (tolerance + (said - depths[at]).norm2());
                    (sum, total) = (sum + said * weight, total + weight);
                }
                depths[at] = sum * total.recip();
            }
        }
        Ok(Self { rect, depths })
    }

    /// Takes it out of some `pixels` of its `shape`, fading in over `feather` pixels from the edge of that.
    pub fn paint(&self, frame: &mut Frame, shape: &Blob, pixels: &Blob, feather: f32) {
        let (rect, layout) = (self.rect, frame.layout());
        let depths =
            PartResizer::new(self.depths.size(), rect.size(), rect.size().rect()).of_crop(&self.depths);
        let (own, within) = (frame.working(rect), shape.mask(rect).depth());
        let is_log = frame.transfer() == Transfer::Log;
        for Run { y, columns } in &pixels.runs {
            let cleared = |x: usize| {
                let at = (x - rect.x, y - rect.y);
                let (rgb, depth) =
                    (layout.rgb(own[at]), depths[at] * super::reveal::faded_in(within[at], feather));
                layout.colour_of(rgb.zip(depth, |it, depth| {
                    if is_log { it - depth } else { (it + FLARE) * libm::expf(-depth) - FLARE }
                }))
            };
            frame.set_working(columns.start, *y, &Vec::from_iter(columns.clone().map(cleared)));
        }
    }
}

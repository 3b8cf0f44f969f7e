//! Gathers what some frames show of a stain, one frame at a time.

use super::fit::{StainClue, fitted};
use super::{StainMap, densities};
use crate::Alignment;
use motion::{Affine, Cancelled, Stop};
use raster::stats::{median_texel, quantile};
use raster::{Blob, CUBIC, Frame, Grid, Mask, Rect, Size, Texel};

/// A stain is fitted on about so many cells. Frames that lack it add its fine shape, on at most so many pixels.
const CELLS: usize = 2_500;
const PIXELS: usize = 40_000;
/// The variance of the grain, in densities, is taken to lie between these.
const GRAIN: [f32; 2] = [3e-4, 4e-3];
/// Motion that is a little wrong leaves this share of the variance of the picture's detail.
const SLIP: f32 = 0.1;

/// What frames without a stain say that it adds to each pixel, and from 0 to 1 how sure that is.
struct ClearView {
    depths: Grid<Texel>,
    trust: Grid<f32>,
}

pub struct StainEvidence {
    shape: Blob,
    rect: Rect,
    /// The cells that the mark covers.
    inside: Mask,
    /// Each stained frame, in cells.
    pictures: Vec<Grid<Texel>>,
    clues: Vec<StainClue>,
    views: Vec<ClearView>,
}

fn detail(picture: &Grid<Texel>) -> Grid<Texel> {
    picture.minus(&picture.blurred(1))
}

/// From 0 to 1: that a `difference` is no more than grain, or a slight slip of the `picture`'s edges, at each pixel and for
/// some blurs around.
fn calm(difference: &Grid<Texel>, picture: &Grid<Texel>, blurs: &[usize]) -> Grid<f32> {
    let squares = difference.zip(&detail(picture), |it, edge| Texel([it.norm2(), edge.norm2(), 0.0, 0.0]));
    let squares = blurs.iter().fold(squares, |squares, &step| squares.blurred(step));
    let usual = quantile(squares.size().rect().lattice(2000).map(|at| squares[at].0[0]), 0.25);
    let grain = (4.0 * usual).clamp(GRAIN[0], GRAIN[1]);
    squares.map(|it| (1.0 + (it.0[0] / (grain + SLIP * it.0[1])).powi(2)).recip())
}

/// The change of exposure in a `difference`, by the pixels that are clear of the stain.
fn exposure(difference: &Grid<Texel>, is_clear: impl Fn((usize, usize)) -> bool + Clone) -> Texel {
    let clear = difference.size().rect().lattice(4000).filter(move |&at| is_clear(at));
    median_texel(clear.map(|at| difference[at]))
}

impl StainEvidence {
    /// Of a stain within a `shape`, in frames of this `size`.
    pub fn new(shape: &Blob, size: Size) -> Self {
        let rect = shape.rect.grown(size.width / 40 + 4, size);
        let side = ((rect.area() as f32 / CELLS as f32).sqrt().round() as usize).max(1);
        let shape = shape.cropped(rect).expect("the box holds it");
        let inside = Self::covered(&shape, rect, rect.size().shrunk(side));
        Self { shape, rect, inside, pictures: Vec::new(), clues: Vec::new(), views: Vec::new() }
    }

    fn covered(shape: &Blob, rect: Rect, size: Size) -> Mask {
        Mask::of_runs(size, &shape.rescaled(rect.size(), size).runs)
    }

    fn small(&self, frame: &Frame, size: Size) -> Grid<Texel> {
        frame.working_at(self.rect, size).map(|&texel| densities(frame, texel))
    }

    /// Takes in a frame that has the stain.
    pub fn see(&mut self, frame: &Frame) {
        self.pictures.push(self.small(frame, self.inside.size()));
    }

    /// Compares two frames that both have it, given the `way` that the whole picture has gone from one to the other.
    pub fn compare(&mut self, own: &Frame, other: &Frame, way: Affine) {
        let (size, rect, scan) = (self.inside.size(), self.rect, other.size());
        let pitch = [rect.width as f32 / size.width as f32, rect.height as f32 / size.height as f32];
        let led = |(x, y): (usize, usize)| {
            way.apply([
                rect.x as f32 + (x as f32 + 0.5) * pitch[0],
                rect.y as f32 + (y as f32 + 0.5) * pitch[1],
            ])
        };
        let is_in_view = |at| {
            let [x, y] = led(at);
            x >= pitch[0]
                && y >= pitch[1]
                && x + pitch[0] < scan.width as f32
                && y + pitch[1] < scan.height as f32
        };
        let pixel = |at| Rect::new(led(at)[0] as usize, led(at)[1] as usize, 1, 1);
        let cells = || size.rect().lattice(usize::MAX).filter(|&at| is_in_view(at));
        let Some(part) = cells().map(pixel).reduce(Rect::union) else { return };
        let part = part.grown(2 * pitch[0].ceil() as usize, scan);
        let theirs = other.working_at(part, part.size().shrunk((pitch[0].round() as usize).max(1)));
        let seen = Grid::from_fn(size, |x, y| {
            let [s, t] = led((x, y));
            let s = (s - part.x as f32) * theirs.size().width as f32 / part.width as f32;
            let t = (t - part.y as f32) * theirs.size().height as f32 / part.height as f32;
            densities(other, CUBIC.sample(&theirs, s - 0.5, t - 0.5))
        });
        let end = |at| {
            let [x, y] = led(at);
            let [x, y] = [(x - rect.x as f32) / pitch[0], (y - rect.y as f32) / pitch[1]];
            let end = (x as usize, y as usize);
            (x.min(y) >= 0.0 && size.rect().contains(end.0, end.1) && self.inside[end]).then_some(end)
        };
        let own = self.small(own, size);
        let apart = own.minus(&seen);
        let exposure = exposure(&apart, |at| is_in_view(at) && !self.inside[at] && end(at).is_none());
        // Where a thing has gone its own way, the difference has the picture's detail.
        let trust = calm(&detail(&apart), &own, &[1, 2]);
        let clue = |at: (usize, usize)| {
            let (own, end) = (self.inside[at].then_some(at), end(at));
            let has_moved = end.is_none_or(|(x, y)| x.abs_diff(at.0).max(y.abs_diff(at.1)) > 2);
            (has_moved && own.or(end).is_some()).then(|| StainClue {
                ends: [own, end],
                apart: apart[at] - exposure,
                weight: trust[at],
            })
        };
        let clues = Vec::from_iter(cells().filter_map(clue));
        self.clues.extend(clues);
    }

    /// Compares a frame that has it with one or two that do not.
    pub fn compare_with_clear(
        &mut self,
        own: &Frame,
        others: &[&Frame],
        stop: Stop,
    ) -> Result<(), Cancelled> {
        let (size, cells) = (self.rect.size().halved_to(PIXELS), self.inside.size());
        let (stained, inside) = (self.small(own, size), Self::covered(&self.shape, self.rect, size));
        let (mut aparts, mut shown) = (Vec::new(), Grid::filled(size, true));
        for other in others {
            let seen = Alignment::find([own, other], true, stop)?.laid(other, self.rect, size);
            let apart = stained.zip(&seen, |own, seen| own - densities(other, seen.colour()));
            shown = shown.zip(&seen, |is_shown, seen| is_shown && seen.doubt() < 0.5);
            let exposure = exposure(&apart, |at| shown[at] && !inside[at]);
            aparts.push(apart.map(|&it| it - exposure).blurred(1));
        }
        // Two frames that agree far around have been followed, whatever edges the stain has. One alone must match in detail.
        let (depths, unrest) = match &aparts[..] {
            [] => return Ok(()),
            [only] => (only.clone(), detail(only).map(|&it| it * 3.0)),
            [one, other, ..] => (one.zip(other, |a, b| (a + b) * 0.5), one.zip(other, |a, b| (a - b) * 0.5)),
        };
        let trust =
            calm(&unrest, &stained, &[1, 2, 4]).zip(&shown, |trust, is_shown| trust * f32::from(is_shown));
        let coarse = depths.zip(&trust, |depth, trust| depth.with_weight(1.0) * trust).resized(cells);
        let clue = |at: (usize, usize)| {
            let weight = coarse[at].weight();
            (self.inside[at] && weight > 0.01).then(|| StainClue {
                ends: [Some(at), None],
                apart: coarse[at].colour() * weight.recip(),
                weight,
            })
        };
        let clues = Vec::from_iter(cells.rect().lattice(usize::MAX).filter_map(clue));
        self.clues.extend(clues);
        self.views.push(ClearView { depths, trust });
        Ok(())
    }

    pub fn measured(self, stop: Stop) -> Result<StainMap, Cancelled> {
        let size = self.rect.size().halved_to(PIXELS);
        let soft = fitted(&self.pictures, &self.clues, &self.inside, stop)?.resized(size);
        let depths = Grid::from_fn(size, |x, y| {
            let said = self.views.iter().map(|view| (view.depths[(x, y)], view.trust[(x, y)].powi(2)));
            let (sum, total) = said.fold((soft[(x, y)] * 0.05, 0.05), |(sum, total), (depth, weight)| {
                (sum + depth * weight, total + weight)
            });
            sum * total.recip()
        });
        Ok(StainMap { rect: self.rect, depths })
    }
}

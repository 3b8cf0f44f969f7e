//! Restores the tone and colour under a stain, and keeps the picture's own detail.
//!
//! A stain multiplies the picture, and stays in its place. Wherever another frame shows the same thing elsewhere, or
//! without it, the two differ by the stain alone. Where none does, as in a shot that stands still, a stain is taken to be
//! soft and of one dye, and the picture's edges to be sharp.

mod evidence;
mod fit;

pub use evidence::StainEvidence;

use raster::{Blob, Frame, Grid, PartResizer, Rect, Run, Texel, Transfer};
use store::Cacheable;

/// Added before a logarithm is taken, since the deepest shadows are mostly grain.
const FLARE: f32 = 0.05;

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

impl StainMap {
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
                    (layout.rgb(own[at]), depths[at] * crate::reveal::faded_in(within[at], feather));
                layout.colour_of(rgb.zip(depth, |it, depth| {
                    if is_log { it - depth } else { (it + FLARE) * libm::expf(-depth) - FLARE }
                }))
            };
            frame.set_working(columns.start, *y, &Vec::from_iter(columns.clone().map(cleared)));
        }
    }
}

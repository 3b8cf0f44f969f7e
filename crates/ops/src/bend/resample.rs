//! Makes all the bends of a picture, and a move after them, with one resampling.

use parking_lot::Mutex;
use rayon::prelude::*;

use super::{Bend, plus};
use crate::{Mapping, PictureParts, ShotFrames};
use motion::warp::reach;
use raster::{Grid, LANCZOS, Layout, MotionField, Rect, Size, Texel, Transfer, vectorised};

/// Bends are worked out at about so many places across the picture, and taken to be straight between.
const NODES: usize = 96;
const TILE: usize = 128;

/// What an operation that only bends the picture does to one.
pub enum Bending {
    Whole(Bend),
    /// Green stays put.
    Layers {
        red: Bend,
        blue: Bend,
    },
}

impl Bending {
    fn of_layer(&self, layer: usize) -> Option<&Bend> {
        match self {
            Self::Whole(bend) => Some(bend),
            Self::Layers { red, blue } => [Some(red), None, Some(blue)][layer],
        }
    }
}

/// A picture, and the bends that are still to be made of it, in their order.
pub struct BentPicture {
    flat: PictureParts,
    size: Size,
    layout: Layout,
    transfer: Transfer,
    bendings: Vec<Bending>,
}

impl BentPicture {
    /// One of a shot's pictures, with no bend yet.
    pub fn flat(flat: PictureParts, shot: &ShotFrames) -> Self {
        Self { flat, size: shot.size, layout: shot.layout, transfer: shot.transfer, bendings: Vec::new() }
    }

    pub fn then(mut self, bending: Option<Bending>) -> Self {
        self.bendings.extend(bending);
        self
    }

    pub(crate) fn is_flat(&self) -> bool {
        self.bendings.is_empty()
    }

    pub fn into_parts(self) -> PictureParts {
        if self.is_flat() { self.flat } else { Box::new(move |rect| self.part(rect, &Mapping::STILL)) }
    }

    /// All of it, as `source` then maps it. Beyond its edge, the edge pixels continue.
    pub(crate) fn whole(&self, source: &Mapping) -> Grid<Texel> {
        let whole = Mutex::new(Grid::filled(self.size, Texel::ZERO));
        self.size.rect().tiles(TILE).into_par_iter().for_each(|tile| {
            let part = self.part(tile, source);
            whole.lock().paste(tile, &part);
        });
        whole.into_inner()
    }

    fn part(&self, rect: Rect, source: &Mapping) -> Grid<Texel> {
        let green = self.layer(1, rect, source);
        if self.bendings.iter().all(|it| matches!(it, Bending::Whole(_))) {
            return green;
        }
        let [red, blue] = [0, 2].map(|layer| self.layer(layer, rect, source));
        let lane = |texel: Texel, lane: usize| self.layout.rgb(texel).0[lane];
        let outer = red.zip(&blue, |red, blue| [lane(red, 0), lane(blue, 2)]);
        green.zip(&outer, |green, [red, blue]| self.layout.colour_of(Texel([red, lane(green, 1), blue, 0.0])))
    }

    /// A part of the picture with all its colours moved as this layer is.
    fn layer(&self, layer: usize, rect: Rect, source: &Mapping) -> Grid<Texel> {
        let bends = Vec::from_iter(self.bendings.iter().rev().filter_map(|it| it.of_layer(layer)));
        if bends.is_empty() && *source == Mapping::STILL {
            return (self.flat)(rect);
        }
        // The nodes lie on one grid for the whole picture, so that any part has the pixels of the whole.
        let step = (self.size.width / NODES).max(2);
        let (left, top) = (rect.x / step, rect.y / step);
        let nodes = Size::new(rect.right() / step + 2 - left, rect.bottom() / step + 2 - top);
        let nodes = MotionField::from_fn(nodes, |x, y| {
            let at = (step * (left + x), step * (top + y));
            let from = bends.iter().fold(source.at(at), |point, bend| bend.source(point, self.size));
            plus(from, -1.0, [at.0 as f32, at.1 as f32])
        });
        let part = reach(rect, &nodes, 5, self.size);
        let flat = (self.flat)(part);
        let points = MotionField::from_fn(rect.size(), |x, y| {
            let (x, y) = (rect.x + x, rect.y + y);
            let [u, v] =
                nodes.at((x - step * left) as f32 / step as f32, (y - step * top) as f32 / step as f32);
            [x as f32 + u - part.x as f32, y as f32 + v - part.y as f32]
        });
        let mut texels = sampled(&flat, &points);
        if self.transfer == Transfer::Linear {
            texels.keep_within(&flat, |at| points[at]);
        }
        texels
    }
}

vectorised! {
    fn sampled(picture: &Grid<Texel>, points: &MotionField) -> Grid<Texel> {
        let (kernel, texels, size) = (&*LANCZOS, picture.values(), picture.size());
        let mut out = Grid::filled(points.size(), Texel::ZERO);
        for (texel, &[x, y]) in out.values_mut().iter_mut().zip(points.values()) {
            *texel = kernel.sample_of(texels, size, x, y);
        }
        out
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::TestPictures;

    #[test]
    fn two_bends_and_a_move_read_each_layer_once_where_all_three_lead() {
        let (size, mut random) = (Size::new(300, 200), fastrand::Rng::with_seed(5));
        let texels =
            Grid::from_fn(size, |x, y| Texel([0.2, 0.3, 0.4, 0.0].map(|it| (it * (x + 2 * y) as f32).sin())));
        let mut bend = || {
            let mut bend = Bend::none(size);
            bend.knots.as_flattened_mut().fill_with(|| 4.0 * random.f32() - 2.0);
            bend
        };
        let (red, blue, billow) = (bend(), bend(), bend());
        let pictures = TestPictures::new([texels.clone()], Layout::Rgb);
        let shot = pictures.shot();
        let bent = BentPicture::flat(shot.frames.parts(0).unwrap(), &shot)
            .then(Some(Bending::Layers { red: red.clone(), blue: blue.clone() }))
            .then(Some(Bending::Whole(billow.clone())));
        let source = Mapping { origin: [3.3, -1.6], across: [1.0, 0.01], down: [-0.01, 1.0] };
        let whole = bent.whole(&source);
        for at in size.rect().lattice(2000) {
            let green = billow.source(source.at(at), size);
            for (lane, [x, y]) in
                [red.source(green, size), green, blue.source(green, size)].into_iter().enumerate()
            {
                assert!((whole[at].0[lane] - LANCZOS.sample(&texels, x, y).0[lane]).abs() < 0.03, "{at:?}");
            }
        }
        let part = Rect::new(101, 37, 60, 150);
        assert_eq!(bent.whole(&Mapping::STILL).crop(part), bent.into_parts()(part));
    }
}

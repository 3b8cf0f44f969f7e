//! What the motion solver matches between two frames: brightness and its gradient.

use super::plane::{PaddedPlane, PlaneLayout, derivative};
use crate::warp::Destination;
use raster::{CUBIC, Doubted, Grid, Lanes, Rect, Texel, vectorised};

/// One channel of part of a frame.
pub(crate) struct Features {
    pub value: PaddedPlane,
    pub dx: PaddedPlane,
    pub dy: PaddedPlane,
    /// From 0 for sound pixels to 1 for those that a stencil may not rely on.
    pub doubt: PaddedPlane,
}

/// How features are taken from a picture.
#[derive(Clone, Copy)]
pub struct FeatureChannel {
    /// The mix of colour channels.
    pub mix: Texel,
    /// The share of each of a pixel's two neighbours in a blur along each axis.
    pub blur: f32,
    /// Whether damage makes a pixel doubtful.
    pub shun_damage: bool,
}

impl Features {
    pub(crate) fn zeros(shape: PlaneLayout) -> Self {
        Self { value: shape.zeros(), dx: shape.zeros(), dy: shape.zeros(), doubt: shape.zeros() }
    }

    /// Interleaves the planes, so that one interpolation reads all four.
    pub(crate) fn interleaved(&self, shape: PlaneLayout) -> Grid<Doubted> {
        interleave(self, shape)
    }
}

vectorised! {
    pub(crate) fn extract(picture: &Grid<Doubted>, channel: FeatureChannel) -> Features {
        let shape = PlaneLayout::new(picture.size());
        let (mut value, mut spare) = (shape.plane(picture.values(), |texel| texel.colour().dot(channel.mix)), shape.zeros());
        for step in [1, shape.stride].into_iter().filter(|_| channel.blur > 0.0) {
            for at in shape.lanes() {
                let sides = Lanes::load(&value, at - step) + Lanes::load(&value, at + step);
                (Lanes::load(&value, at) * (1.0 - 2.0 * channel.blur) + sides * channel.blur).store(&mut spare, at);
            }
            shape.extend_edges(&mut spare);
            std::mem::swap(&mut value, &mut spare);
        }
        let (mut dx, mut dy, mut doubt) = (spare, shape.zeros(), shape.zeros());
        for at in shape.lanes() {
            derivative(&value, at, 1).store(&mut dx, at);
            derivative(&value, at, shape.stride).store(&mut dy, at);
        }
        if channel.shun_damage {
            let damage = shape.plane(picture.values(), Doubted::doubt);
            for at in shape.lanes() {
                let mut most = Lanes::load(&damage, at);
                for step in [1, shape.stride] {
                    most = most.max(Lanes::load(&damage, at - step)).max(Lanes::load(&damage, at + step));
                }
                most.store(&mut doubt, at);
            }
        }
        shape.extend_edges(&mut dx);
        shape.extend_edges(&mut dy);
        Features { value, dx, dy, doubt }
    }
}

vectorised! {
    fn interleave(features: &Features, shape: PlaneLayout) -> Grid<Doubted> {
        let mut texels = Grid::filled(shape.size, Doubted::default());
        for y in 0..shape.size.height {
            let (out, row) = (texels.row_mut(y), shape.row(y));
            let (value, dx) = (&features.value[row.clone()][..out.len()], &features.dx[row.clone()][..out.len()]);
            let (dy, doubt) = (&features.dy[row.clone()][..out.len()], &features.doubt[row][..out.len()]);
            for x in 0..out.len() {
                out[x] = Texel([value[x], dx[x], dy[x], 0.0]).with_doubt(doubt[x]);
            }
        }
        texels
    }
}

/// Where two parts of two frames lie, in one pyramid level.
#[derive(Clone, Copy)]
pub(crate) struct LevelPlacement {
    pub from: Rect,
    pub to: Rect,
}

vectorised! {
    /// Reads `target` along the motion, straight into planes. A path that leaves it is wholly doubtful.
    pub fn warp(target: &Grid<Doubted>, place: LevelPlacement, motion: &[PaddedPlane; 2], out: &mut Features) {
        let shape = PlaneLayout::new(place.from.size());
        let (target, cubic) = (Destination::whole(target), &*CUBIC);
        let (mut found, left) = (vec![Doubted::default(); shape.size.width], place.from.x as f32 - place.to.x as f32);
        for y in 0..shape.size.height {
            let (row, top) = (shape.row(y), (place.from.y + y) as f32 - place.to.y as f32);
            let steps = motion[0][row.clone()].iter().zip(&motion[1][row.clone()]);
            for (x, (found, (u, v))) in (0_i32..).zip(found.iter_mut().zip(steps)) {
                let (to_x, to_y) = (left + x as f32 + u, top + v);
                *found = if target.shows(to_x, to_y) { target.read(cubic, to_x, to_y) } else { Texel::ZERO.with_doubt(1.0) };
            }
            // In a loop of its own, or the optimiser interpolates each lane by itself.
            let (value, dx) = (&mut out.value[row.clone()][..found.len()], &mut out.dx[row.clone()][..found.len()]);
            let (dy, doubt) = (&mut out.dy[row.clone()][..found.len()], &mut out.doubt[row][..found.len()]);
            for (x, found) in found.iter().enumerate() {
                (Texel([value[x], dx[x], dy[x], _]), doubt[x]) = (found.colour(), found.doubt());
            }
        }
        shape.extend_edges(&mut out.dx);
        shape.extend_edges(&mut out.dy);
    }
}

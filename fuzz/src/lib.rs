//! What must hold for Reelmend's own parsers on any input. Their sources are included directly,
//! which keeps them private in the product and spares the fuzzer a build of the solver.

#[path = "../../src/raster"]
mod raster {
    mod frame;
    mod geometry;
    mod grid;
    mod lanes;
    mod mask;
    mod motion;
    mod packing;
    mod shrink;
    mod texel;

    pub use self::{frame::*, geometry::*, grid::*, lanes::*, mask::*, motion::*, texel::*};
}

mod media;

pub use media::{dpx, exr, flo, names, tiff, video::probe};

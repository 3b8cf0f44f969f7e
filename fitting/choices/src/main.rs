//! Turns clips into what the gates choose from, with the program's own code, for `fitting/gates.py`.
//!
//! For each clip it reads eight little-endian `u32`: the task, the number of frames, the width, the height, the pixels
//! wanted, which frame or sides, and a time and a lead in thousandths. The frames follow, in 8-bit RGB. It answers in
//! floats: the numbers of measures and corrections, and for each pixel those and what the base lacks.

#[path = "../../../src/energy/mod.rs"]
mod energy;
#[path = "../../../src/motion/mod.rs"]
mod motion;
#[path = "../../../src/raster/mod.rs"]
mod raster;
mod samples;
#[path = "../../../src/solve/mod.rs"]
mod solve;
#[path = "../../../src/store/mod.rs"]
mod store;
#[path = "../../../src/sync.rs"]
mod sync;

/// All of the layer but what needs files.
#[path = "../../../src/convert"]
mod convert {
    mod around;
    pub mod deinterlace;
    pub mod enlarge;
    mod resample;

    pub use around::Around;
}

fn main() -> std::io::Result<()> {
    samples::serve()
}

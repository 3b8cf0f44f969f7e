//! The options that say what a reel is.

use clap::{Args, ValueEnum};

use crate::media::{Aspect, Facts, Rate, Timecode};
use crate::raster::Transfer;

/// They overrule the files and the project. They relabel the reel, and change no sample.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "The reel, where its files do not say or are wrong")]
pub struct Labels {
    /// Frames a second, such as 18, 23.976 or 24000/1001; no frame is added or dropped
    #[arg(long, value_name = "R")]
    rate: Option<Rate>,
    /// What the samples mean
    #[arg(long)]
    coding: Option<Coding>,
    /// A pixel's width to its height, such as 2:1 or 1.33
    #[arg(long, value_name = "W:H")]
    pixel_aspect: Option<Aspect>,
    /// The timecode of the reel's first frame, with ; before the frames if it drops some
    #[arg(long, value_name = "HH:MM:SS:FF")]
    timecode: Option<Timecode>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Coding {
    /// Coded for a display, as in sRGB or BT.709
    Display,
    /// Printing density, as in Cineon
    Log,
    /// Proportional to light
    Linear,
}

impl Labels {
    pub fn facts(&self) -> Facts {
        let coding = self.coding.map(|coding| match coding {
            Coding::Display => Transfer::Display,
            Coding::Log => Transfer::Log,
            Coding::Linear => Transfer::Linear,
        });
        Facts { rate: self.rate, coding, aspect: self.pixel_aspect, timecode: self.timecode }
    }
}

//! The options that change a reel's fields, size or rate.

use clap::{Args, ValueEnum, value_parser};

use convert::{Conversion, Retiming};
use media::Pace;
use raster::Size;

#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Fields, size and rate")]
pub struct Converting {
    /// Make a frame of each field, which keeps that field's own lines
    #[arg(long)]
    deinterlace: bool,
    /// Multiply the width and height, with the detail that neighbouring frames hold
    #[arg(long, value_name = "2|3|4", value_parser = value_parser!(u8).range(2..=4))]
    enlarge: Option<u8>,
    /// Deliver at this size, enlarging if need be; the pixel aspect keeps the picture's shape
    #[arg(long, value_name = "WxH", value_parser = parse_size)]
    size: Option<Size>,
    /// Make B frames for each A, as in 18:24; the duration stays, and the sound in step
    #[arg(long, value_name = "A:B")]
    retime: Option<Pace>,
    /// How the frames in between are made [default: motion]
    #[arg(long, value_name = "WAY", requires = "retime")]
    retime_by: Option<RetimeBy>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum RetimeBy {
    /// Draw them along the motion
    Motion,
    /// Repeat or drop whole frames, and draw none
    Repeat,
}

pub(super) fn parse_size(text: &str) -> Result<Size, &'static str> {
    let side =
        |text: &str| text.trim().parse::<u32>().ok().filter(|&side| side > 0).map(|side| side as usize);
    let size = text
        .split_once(['x', 'X', '×'])
        .and_then(|(width, height)| Some(Size::new(side(width)?, side(height)?)));
    size.ok_or("give the width and height in pixels, as in 1440x1080")
}

impl Converting {
    pub fn conversion(self) -> Conversion {
        let Self { deinterlace, enlarge, size, retime, retime_by } = self;
        let retime = retime.map(|pace| Retiming { pace, repeats: retime_by == Some(RetimeBy::Repeat) });
        Conversion { deinterlace, enlarge: enlarge.map(usize::from), size, retime }
    }
}

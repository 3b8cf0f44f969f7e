//! The options that change a reel's fields, size or rate.

use std::collections::BTreeSet;

use clap::{Args, ValueEnum, value_parser};

use super::Failure;
use super::operations::frame_list;
use media::{Conversion, FrameEdit, Pace, Reel, Retiming};
use raster::Size;

#[derive(Args, Clone, Debug)]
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
    /// Leave these frames out; the rest are numbered afresh, and the sound is not cut
    #[arg(long, value_name = "N,A-B,...", value_parser = frame_list)]
    drop: Option<BTreeSet<u64>>,
    /// Show each of these frames twice
    #[arg(long, value_name = "N,A-B,...", value_parser = frame_list)]
    hold: Option<BTreeSet<u64>>,
    /// Draw a new frame after each of these, along the motion
    #[arg(long, value_name = "N,A-B,...", value_parser = frame_list)]
    insert: Option<BTreeSet<u64>>,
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
    pub fn deinterlaces(&self) -> bool {
        self.deinterlace
    }

    pub fn is_given(&self) -> bool {
        let edits = [&self.drop, &self.hold, &self.insert].iter().any(|frames| frames.is_some());
        self.deinterlace || self.enlarge.is_some() || self.size.is_some() || self.retime.is_some() || edits
    }

    /// What is given, and for the rest what a project has `saved`.
    pub fn conversion(&self, saved: &Conversion, reel: &Reel) -> Result<Conversion, Failure> {
        let &Self { deinterlace, enlarge, size, retime, retime_by, .. } = self;
        let retime = retime.map(|pace| Retiming { pace, repeats: retime_by == Some(RetimeBy::Repeat) });
        let (enlarge, size) = match enlarge.is_some() || size.is_some() {
            true => (enlarge.map(usize::from), size),
            false => (saved.enlarge, saved.size),
        };
        let (mut edits, mut given) = (saved.edits.clone(), BTreeSet::new());
        let lists = [
            ("drop", &self.drop, FrameEdit::Drop),
            ("hold", &self.hold, FrameEdit::Hold(1)),
            ("insert", &self.insert, FrameEdit::Insert(1)),
        ];
        for (name, frames, edit) in lists {
            for &known in frames.iter().flatten() {
                let meant = reel.meant_by(&(known..=known));
                if reel.index_of(*meant.start()).is_none() {
                    return Err(Failure::Usage(format!(
                        "--{name}: {} has no frame {known}",
                        reel.location().display()
                    )));
                } else if !given.insert(known) {
                    return Err(Failure::Usage(format!(
                        "frame {known} is given to two of --drop, --hold and --insert"
                    )));
                }
                edits.0.extend(meant.map(|number| (number, edit)));
            }
        }
        Ok(Conversion {
            deinterlace: deinterlace || saved.deinterlace,
            enlarge,
            size,
            edits,
            retime: retime.or(saved.retime),
        })
    }
}

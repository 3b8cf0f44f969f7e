//! What frames are written into, and which finishes each of those can hold.

use std::borrow::Cow;

use super::finish::Finish;
use super::reel::Reel;
use super::video::VideoCodec;
use codec::Format;
use codec::shape::Depth;
use raster::{Frame, Rect, Size};

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Carrier {
    Frames(Format),
    Video(VideoCodec),
}

impl Carrier {
    pub fn codec(self) -> Option<VideoCodec> {
        if let Self::Video(codec) = self { Some(codec) } else { None }
    }

    /// The depths that may be asked of it for this reel.
    pub fn depths(self, reel: &Reel) -> Vec<u8> {
        match self {
            Self::Frames(Format::Png | Format::Tiff) => vec![8, 16],
            Self::Frames(Format::Dpx) => vec![8, 10, 12, 16],
            Self::Frames(Format::Exr) => Vec::new(),
            Self::Video(codec) => codec.depths(reel),
        }
    }

    /// The largest part of `rect` that frames of this reel can be cropped to, if any. A video's crop
    /// must not begin between the pixels that share a colour, or between the fields.
    pub fn fitted_crop(self, reel: &Reel, rect: Rect) -> Option<Rect> {
        let block = reel.video().zip(self.codec()).map_or(Size::new(1, 1), |(video, _)| video.block());
        let is_interlaced = reel.field_order().is_some() && self.codec().is_some();
        let step = Size::new(block.width, block.height * if is_interlaced { 2 } else { 1 });
        let rect = rect.intersection(reel.size().rect())?;
        let (x, y) = (rect.x.next_multiple_of(step.width), rect.y.next_multiple_of(step.height));
        let (columns, rows) = (x..rect.right(), y..rect.bottom());
        (!columns.is_empty() && !rows.is_empty()).then(|| Rect::spanning(columns, rows))
    }

    fn name(self) -> String {
        match self {
            Self::Frames(format) => format.to_string(),
            Self::Video(codec) => codec.name().into(),
        }
    }
}

impl Finish {
    /// Says why the frames of `reel` cannot be written into `carrier` in this way. No file is read.
    pub fn check(&self, reel: &Reel, carrier: Carrier) -> Result<(), String> {
        let codec = carrier.codec();
        let misplaced = [
            (self.prores.is_some() && codec != Some(VideoCodec::ProRes), "a ProRes flavour", "a .mov file"),
            (self.dnxhr.is_some() && codec != Some(VideoCodec::Dnxhr), "a DNxHR flavour", "an .mxf file"),
            (self.colour_tags.is_some() && codec.is_none(), "a set of colour tags", "a video"),
            (
                self.before_after.is_some() && codec.is_none(),
                "a before-and-after copy",
                "a video, such as .mp4",
            ),
        ];
        if let Some((_, what, home)) = misplaced.iter().find(|(is_so, ..)| *is_so) {
            return Err(format!("{what} needs {home}"));
        }
        if let Some(crop) = self.crop {
            match carrier.fitted_crop(reel, crop).filter(|_| crop.fits(reel.size())) {
                Some(fitted) if fitted == crop => {}
                Some(fitted) => {
                    let why = "begins inside the source's blocks of colour, or between its fields";
                    return Err(format!("the crop {crop} {why}; the nearest that does not is {fitted}"));
                }
                None => return Err(format!("the crop {crop} does not fit frames of {}", reel.size())),
            }
        }
        let depths = carrier.depths(reel);
        if let Some(bits) = self.depth.filter(|bits| !depths.contains(bits)) {
            let (name, depths) = (carrier.name(), Vec::from_iter(depths.iter().map(u8::to_string)));
            return Err(match (&depths[..], codec) {
                ([], Some(VideoCodec::ProRes | VideoCodec::Dnxhr)) => {
                    format!("the depth of {name} goes with its flavour, and cannot be chosen")
                }
                ([], _) => format!("the depth of {name} cannot be chosen for these frames"),
                _ => format!("{name} holds these frames at {} bits, and not at {bits}", depths.join(" or ")),
            });
        }
        codec.map_or(Ok(()), |codec| codec.check(reel, self.size(reel.size())))
    }
}

impl Reel {
    /// Whether it is a video in one of the lossy codecs that films are delivered in.
    pub fn is_lossy(&self) -> bool {
        self.video().is_some_and(|video| video.is_lossy())
    }

    /// A frame of this reel, or a part of one, as a lossless export in the format and at the depth of
    /// `other` holds it.
    pub fn as_stored_in<'a>(&self, frame: &'a Frame, other: &Self) -> Cow<'a, Frame> {
        let format = other.output_format(None);
        match other.depth() {
            depth if (other.layout(), depth) == (self.layout(), self.depth()) => Cow::Borrowed(frame),
            Depth::Bits(bits) if !other.is_video() => {
                codec::storable(codec::at_depth(self.to_rgb(frame), bits), format)
            }
            Depth::Bits(bits) if VideoCodec::Ffv1.depths(self).contains(&bits) => {
                self.at_depth(Cow::Borrowed(frame), bits)
            }
            _ if other.is_video() => Cow::Borrowed(frame),
            _ => self.converted(frame, format),
        }
    }
}

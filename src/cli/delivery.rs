//! The options that say how restored frames are written.

use std::str::FromStr;

use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use super::Failure;
use media::{BeforeAfter, Carrier, ColourTags, Dnxhr, Finish, Named, ProRes, Reel};
use raster::Rect;

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Delivery")]
pub struct Finishing {
    /// Write only this part of each frame; `area` is the picture area
    #[arg(long, value_name = "area|X,Y,W,H")]
    crop: Option<CropOption>,
    /// Bits in a sample, for frames, FFV1 or H.264 [default: the source's, or the nearest]
    #[arg(long, value_name = "8|10|12|16")]
    depth: Option<u8>,
    /// The flavour of a .mov [default: hq, or 4444 for RGB, full colour or alpha]
    #[arg(long, value_name = "FLAVOUR", value_parser = one_of::<ProRes>())]
    prores: Option<ProRes>,
    /// The flavour of an .mxf [default: hqx]
    #[arg(long, value_name = "FLAVOUR", value_parser = one_of::<Dnxhr>())]
    dnxhr: Option<Dnxhr>,
    /// Say what a video's colours are; none is converted [default: the source's tags]
    #[arg(long, alias = "color-tags", value_name = "TAGS", value_parser = one_of::<ColourTags>())]
    colour_tags: Option<ColourTags>,
    /// Make a viewing copy with the source on the left and the result on the right
    #[arg(long, value_name = "WAY", value_parser = one_of::<BeforeAfter>())]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "side")]
    before_after: Option<BeforeAfter>,
}

fn one_of<T: Named>() -> impl TypedValueParser<Value = T> {
    let values = T::ALL.iter().map(|it| PossibleValue::new(it.word()).help(it.label()));
    PossibleValuesParser::new(values)
        .map(|word| *T::ALL.iter().find(|it| it.word() == word).expect("it is one of them"))
}

impl Finishing {
    /// What is not given is as a project has `saved` it. `area` is the picture's, in the frames of the `reel` that is written.
    pub fn finish(
        &self,
        saved: Finish,
        area: Option<Rect>,
        reel: &Reel,
        carrier: Carrier,
    ) -> Result<Finish, Failure> {
        let Self { crop, depth, prores, dnxhr, colour_tags, before_after } = *self;
        let crop = crop.map(|crop| crop.rect(area, reel, carrier)).transpose()?;
        Ok(Finish {
            crop: crop.or(saved.crop),
            depth: depth.or(saved.depth),
            prores: prores.or(saved.prores),
            dnxhr: dnxhr.or(saved.dnxhr),
            colour_tags: colour_tags.or(saved.colour_tags),
            before_after,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum CropOption {
    Area,
    Given(Rect),
}

impl CropOption {
    fn rect(self, area: Option<Rect>, reel: &Reel, carrier: Carrier) -> Result<Rect, Failure> {
        const NO_AREA: &str =
            "--crop area: the reel has no picture area; give one with --area, such as --area auto";
        match self {
            Self::Given(rect) => Ok(rect),
            Self::Area => {
                let area = area.ok_or_else(|| Failure::Usage(NO_AREA.into()))?;
                Ok(carrier.fitted_crop(reel, area).unwrap_or(area))
            }
        }
    }
}

impl FromStr for CropOption {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers: Result<Vec<u32>, _> = text.split(',').map(|number| number.trim().parse()).collect();
        match numbers.as_deref() {
            _ if text == "area" => Ok(Self::Area),
            Ok(&[x, y, width, height]) if width.min(height) > 0 => {
                Ok(Self::Given(Rect::new(x as usize, y as usize, width as usize, height as usize)))
            }
            _ => Err("give area, or the left, top, width and height in pixels, as in 96,0,1828,1332"),
        }
    }
}

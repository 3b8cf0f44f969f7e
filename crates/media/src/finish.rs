//! What is done to restored frames on their way out: a crop, a depth, a codec's flavour, colour tags,
//! or the source beside them.

use std::borrow::Cow;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use codec::shape::Depth;
use raster::{Blob, Frame, Rect, Samples, Size, Texel};

/// How an export differs from the reel. The field names are those of the record's JSON.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Finish {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub crop: Option<Rect>,
    /// The bits in a sample.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub depth: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prores: Option<ProRes>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dnxhr: Option<Dnxhr>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub colour_tags: Option<ColourTags>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before_after: Option<BeforeAfter>,
}

/// One of a few options.
pub trait Named: Copy + PartialEq + Send + Sync + 'static {
    const ALL: &[Self];

    /// As the command line and the record spell it.
    fn word(self) -> &'static str;

    /// For people.
    fn label(self) -> &'static str;
}

macro_rules! named {
    ($(#[$about:meta])* $name:ident { $($variant:ident: $word:literal, $label:literal;)* }) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
        pub enum $name { $(#[serde(rename = $word)] $variant),* }

        impl Named for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];

            fn word(self) -> &'static str {
                match self { $(Self::$variant => $word),* }
            }

            fn label(self) -> &'static str {
                match self { $(Self::$variant => $label),* }
            }
        }
    };
}

named!(ProRes {
    Proxy: "proxy", "ProRes 422 Proxy";
    Light: "lt", "ProRes 422 LT";
    Standard: "422", "ProRes 422";
    High: "hq", "ProRes 422 HQ";
    Full: "4444", "ProRes 4444";
    Extreme: "4444xq", "ProRes 4444 XQ";
});

named!(Dnxhr {
    Low: "lb", "DNxHR LB, 8-bit 4:2:2";
    Standard: "sq", "DNxHR SQ, 8-bit 4:2:2";
    High: "hq", "DNxHR HQ, 8-bit 4:2:2";
    Deep: "hqx", "DNxHR HQX, 10-bit 4:2:2";
    Full: "444", "DNxHR 444, 10-bit 4:4:4";
});

named!(
    /// What a video says that its samples mean. No colour is converted.
    ColourTags {
        Bt709: "bt709", "BT.709 (HD)";
        Pal: "bt601-625", "BT.601, 625 lines (PAL)";
        Ntsc: "bt601-525", "BT.601, 525 lines (NTSC)";
        Bt2020: "bt2020", "BT.2020 (UHD, standard range)";
        Srgb: "srgb", "sRGB";
        DisplayP3: "display-p3", "Display P3";
    }
);

named!(
    /// The source is on the left.
    BeforeAfter {
        SideBySide: "side", "Side by side";
        Split: "split", "Split down the middle";
    }
);

impl Finish {
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// The size that frames of this size are written at.
    pub fn size(&self, whole: Size) -> Size {
        let Size { width, height } = self.crop.map_or(whole, Rect::size);
        Size::new(if self.before_after == Some(BeforeAfter::SideBySide) { 2 * width } else { width }, height)
    }

    /// Each option in a few words.
    pub fn in_words(&self) -> Vec<String> {
        let Self { crop, depth, prores, dnxhr, colour_tags, before_after } = *self;
        let words = [
            crop.map(|crop| format!("cropped to {} at {}, {}", crop.size(), crop.x, crop.y)),
            depth.map(|bits| Depth::Bits(bits).to_string()),
            prores.map(Named::label).or(dnxhr.map(Named::label)).map(Into::into),
            colour_tags.map(|tags| format!("tagged {}", tags.label())),
            before_after.map(|way| format!("before and after, {}", way.label().to_lowercase())),
        ];
        words.into_iter().flatten().collect()
    }

    pub fn cropped<'a>(&self, frame: &'a Frame) -> Cow<'a, Frame> {
        codec::finished(frame, self.crop, None)
    }

    /// A whole grey or RGB frame as its file is to hold it.
    pub(super) fn for_file<'a>(&self, frame: &'a Frame) -> Cow<'a, Frame> {
        codec::finished(frame, self.crop, self.depth)
    }

    /// A whole frame cropped, and with what it was `before` if that is wanted. One that was missing is black.
    pub(super) fn composed<'a>(&self, before: Option<&Frame>, after: &'a Frame) -> Cow<'a, Frame> {
        let after = self.cropped(after);
        let Some(way) = self.before_after else { return after };
        let before = before.map_or_else(|| Cow::Owned(black_like(&after)), |before| self.cropped(before));
        let before = if before.white() < after.white() { codec::at_depth(before, 16) } else { before };
        Cow::Owned(match way {
            BeforeAfter::SideBySide => side_by_side(&before, &after),
            BeforeAfter::Split => {
                // No block of colour is wider than four pixels.
                let Size { width, height } = after.size();
                let (left, mut frame) = (Rect::new(0, 0, width / 8 * 4, height), after.into_owned());
                frame.copy_from(&before, &Blob::solid(left).runs);
                frame
            }
        })
    }
}

/// A frame of integers in 16 bits, with the same working values. A reel delivers it as one of its own.
pub fn deepened(frame: Arc<Frame>) -> Arc<Frame> {
    match codec::at_depth(Cow::Borrowed(&frame), 16) {
        Cow::Owned(deep) => deep.into(),
        Cow::Borrowed(_) => frame,
    }
}

fn black_like(frame: &Frame) -> Frame {
    let (row, mut black) = (vec![frame.layout().colour_of(Texel::ZERO); frame.size().width], frame.clone());
    (0..frame.size().height).for_each(|y| black.set_working(0, y, &row));
    black
}

fn side_by_side(left: &Frame, right: &Frame) -> Frame {
    fn rows<T: Copy>(left: &[T], right: &[T], length: usize) -> Vec<T> {
        Vec::from_iter(left.chunks(length).zip(right.chunks(length)).flat_map(<[_; 2]>::from)).concat()
    }
    let Size { width, height } = left.size();
    let length = width * left.layout().channels();
    let samples = match (left.samples(), right.samples()) {
        (Samples::U8(a), Samples::U8(b)) => Samples::U8(rows(a, b, length)),
        (Samples::F32(a), Samples::F32(b)) => Samples::F32(rows(a, b, length)),
        (Samples::U16 { values: a, bits }, Samples::U16 { values: b, .. }) => {
            Samples::U16 { values: rows(a, b, length), bits: *bits }
        }
        _ => unreachable!("the frames of a reel have one kind of sample"),
    };
    Frame::new(Size::new(2 * width, height), left.layout(), samples).with_transfer(left.transfer())
}

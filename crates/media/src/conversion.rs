//! What is asked of a conversion. The field names are those of the record's JSON.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{FrameEdit, FrameEdits, Moment, Pace, Reading, Reel};
use raster::Size;

/// Its steps come in the order of its fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Conversion {
    /// A frame for each field.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub deinterlace: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub enlarge: Option<usize>,
    /// A size that is larger than the frames' has them enlarged, unless that is asked for already.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub size: Option<Size>,
    #[serde(skip_serializing_if = "FrameEdits::is_empty")]
    pub edits: FrameEdits,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub retime: Option<Retiming>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Retiming {
    pub pace: Pace,
    /// Whether frames are repeated or dropped, and none is drawn.
    pub repeats: bool,
}

impl Conversion {
    /// The bytes of store in which one pass through the reel makes nothing twice.
    pub fn room(&self, reel: &Reel, delivered: &Reel) -> usize {
        let (own, large) = (reel.as_stored().size().area(), delivered.size().area());
        let bridges = if self.retime.is_some_and(|it| !it.repeats) { 130 } else { 0 };
        (128 << 20) + 200 * own + (50 + bridges) * large
    }

    pub const FACTORS: RangeInclusive<usize> = 2..=4;

    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// False if it only drops frames, or holds them.
    pub fn makes_pixels(&self) -> bool {
        self.edits.0.values().any(|edit| matches!(edit, FrameEdit::Insert(_)))
            || !Self { edits: FrameEdits::default(), ..*self }.is_plain()
    }

    /// What frames of this size are enlarged by, which may be 1.
    pub fn factor(&self, own: Size) -> usize {
        let needed = |size: Size| {
            size.width
                .div_ceil(own.width)
                .max(size.height.div_ceil(own.height))
                .clamp(1, *Self::FACTORS.end())
        };
        self.enlarge.or(self.size.map(needed)).unwrap_or(1)
    }

    pub fn pace(&self) -> Pace {
        self.retime.map_or(Pace::SAME, |retiming| retiming.pace)
    }

    /// Where a frame of the reel that it has `delivered` is drawn. It is an old frame if its time is 0.
    pub fn moment(&self, delivered: &Reel, index: usize) -> Moment {
        delivered.order().moment(index, self.retime.is_none_or(|it| it.repeats))
    }

    /// The reel that comes of it, or else why none can. No file is read.
    pub fn applied(&self, reel: &Reel) -> Result<Reel, String> {
        match (self.deinterlace, reel.is_of_fields()) {
            _ if self.is_plain() => return Ok(reel.woven()),
            _ if self.enlarge.is_some_and(|factor| !Self::FACTORS.contains(&factor)) => {
                return Err("frames can be enlarged 2, 3 or 4 times".into());
            }
            (true, false) if matches!(reel.reading(), Reading::Film(_)) => {
                return Err("the film's own frames have been recovered, and need no deinterlacing".into());
            }
            (true, false) => return Err(
                "only a reel that is read by fields can be deinterlaced; say which comes first (--fields)"
                    .into(),
            ),
            (false, true) => {
                return Err("interlaced frames cannot be retimed, resized, dropped or held as they are; deinterlace them (--deinterlace), or recover the film's frames (--cadence)".into());
            }
            _ => {}
        }
        let own = reel.as_stored().size();
        let (order, factor) = (self.edits.order(reel, self.pace())?, self.factor(own));
        let enlarged = reel.remade(order.clone(), Size::new(factor * own.width, factor * own.height))?;
        let resized = self.size.map_or(Ok(enlarged), |size| reel.remade(order, size))?;
        // Such a size is surely a slip, and would take more memory than there is.
        let is_absurd = |size: &Size| size.area() > (1 << 26).max(factor.pow(2) * own.area());
        if let Some(size) = self.size.filter(is_absurd) {
            return Err(format!("{size} is beyond 8K, and more than frames of {own} can be enlarged to"));
        }
        Ok(resized)
    }

    /// Each step in a few words.
    pub fn in_words(&self) -> Vec<String> {
        let retimed = |Retiming { pace, repeats }| {
            format!("retimed {pace} {}", if repeats { "by whole frames" } else { "along the motion" })
        };
        let words = [
            self.deinterlace.then(|| "deinterlaced".into()),
            self.enlarge.map(|factor| format!("enlarged {factor} times")),
            self.size.map(|size| format!("brought to {size}")),
            self.edits.in_words(),
            self.retime.map(retimed),
        ];
        words.into_iter().flatten().collect()
    }
}

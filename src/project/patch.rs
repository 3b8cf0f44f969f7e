//! Sets of pixels in a form that is small enough to keep for a whole reel.

use std::fmt::Write;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::raster::{Blob, Rect, Run, Size};

/// The pixels of one spot.
///
/// It is stored as text: the left, top and width of a box, a colon, and then by turns how many of
/// the box's pixels to skip and to take, in reading order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Patch {
    rect: Rect,
    steps: Arc<[u32]>,
}

impl Patch {
    pub fn of(blob: &Blob) -> Self {
        let (rect, mut end) = (blob.rect, 0);
        let steps = blob.runs.iter().flat_map(|Run { y, columns }| {
            let start = (y - rect.y) * rect.width + columns.start - rect.x;
            [start - std::mem::replace(&mut end, start + columns.len()), columns.len()]
        });
        Self { rect, steps: steps.map(|step| step as u32).collect() }
    }

    /// The box around it.
    pub fn rect(&self) -> Rect {
        self.rect
    }

    /// The pixels that lie in a picture of this size.
    pub fn runs(&self, size: Size) -> Vec<Run> {
        let (Rect { x: left, y: top, width, .. }, mut at, mut runs) = (self.rect, 0, Vec::new());
        for &[skip, take] in self.steps.as_chunks().0 {
            at += skip as usize;
            let (y, x) = (top + at / width, left + at % width);
            let columns = x..(x + take as usize).min(size.width);
            runs.extend((y < size.height && !columns.is_empty()).then_some(Run { y, columns }));
            at += take as usize;
        }
        runs
    }

    fn parse(text: &str) -> Option<Self> {
        let numbers = |text: &str| -> Option<Vec<u32>> {
            text.split_whitespace().map(|number| number.parse().ok()).collect()
        };
        let (place, steps) = text.split_once(':')?;
        let ([x, y, width], steps) = (<[u32; 3]>::try_from(numbers(place)?).ok()?, numbers(steps)?);
        let mut end = 0_u32;
        for &[skip, take] in steps.as_chunks().0 {
            let start = end.checked_add(skip)?;
            end = start.checked_add(take).filter(|_| width > 0 && take <= width - start % width)?;
        }
        let rect = || Rect::new(x as usize, y as usize, width as usize, end.div_ceil(width) as usize);
        (end > 0 && steps.len().is_multiple_of(2)).then(|| Self { rect: rect(), steps: steps.into() })
    }
}

impl TryFrom<String> for Patch {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("a spot must read “left top width: skip take skip take …”, row by row")
    }
}

impl From<Patch> for String {
    fn from(Patch { rect, steps }: Patch) -> Self {
        let mut text = format!("{} {} {}:", rect.x, rect.y, rect.width);
        steps.iter().for_each(|step| write!(text, " {step}").expect("a string takes any text"));
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::Mask;

    #[test]
    fn any_blob_comes_back_from_its_text() {
        let mut random = fastrand::Rng::with_seed(5);
        for density in [0.1, 0.45, 0.95] {
            let mask = Mask::from_fn(Size::new(41, 23), |_, _| random.f32() < density);
            for blob in mask.blobs() {
                let read = Patch::try_from(String::from(Patch::of(&blob))).unwrap();
                assert_eq!((read.rect(), read.runs(mask.size())), (blob.rect, blob.runs));
            }
        }
    }

    #[test]
    fn text_that_is_no_spot_is_refused() {
        for text in
            ["", "1 2 3:", "1 2 0: 0 1", "1 2: 0 1", "1 2 3: 0 1 2", "1 2 3: 1 3", "1 2 3: 4294967295 1"]
        {
            assert!(Patch::parse(text).is_none(), "{text}");
        }
    }
}

//! Sets of pixels in a form that is small enough to keep for a whole reel.

use std::iter::repeat_n;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use raster::{Blob, Flaw, FlawKind, Rect, Run, Scratch, Size};

/// No patch has more runs than this, which is more than the rows of any scan.
const MOST_REPEATS: u32 = 1 << 20;

/// The pixels of one spot, and its kind.
///
/// It is stored as text: the left, top and width of a box, a colon, and then by turns how many of
/// the box's pixels to skip and to take, in reading order. A kind other than the usual one follows a
/// semicolon, and there `take*N` stands for the same pair N times, which keeps a scratch short.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Patch {
    rect: Rect,
    steps: Arc<[RunLength]>,
    kind: FlawKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct RunLength {
    skip: u32,
    take: u32,
    times: u32,
}

fn merged(steps: impl Iterator<Item = RunLength>) -> Arc<[RunLength]> {
    let mut steps: Vec<_> = steps.collect();
    steps.dedup_by(|next, step| {
        let is_same = (next.skip, next.take) == (step.skip, step.take);
        step.times += if is_same { next.times } else { 0 };
        is_same
    });
    steps.into()
}

impl Patch {
    pub fn new(blob: &Blob, kind: &FlawKind) -> Self {
        let (rect, mut end) = (blob.rect, 0);
        let steps = blob.runs.iter().map(|Run { y, columns }| {
            let start = (y - rect.y) * rect.width + columns.start - rect.x;
            let skip = start - std::mem::replace(&mut end, start + columns.len());
            RunLength { skip: skip as u32, take: columns.len() as u32, times: 1 }
        });
        Self { rect, steps: merged(steps), kind: kind.clone() }
    }

    pub fn of(flaw: &Flaw) -> Self {
        Self::new(&flaw.blob, &flaw.kind)
    }

    /// A whole frame of this size, made anew.
    pub fn rebuilt(size: Size) -> Self {
        Self::new(&Blob::solid(size.rect()), &FlawKind::Rebuilt)
    }

    /// The box around it.
    pub fn rect(&self) -> Rect {
        self.rect
    }

    pub fn kind(&self) -> &FlawKind {
        &self.kind
    }

    /// The pixels that lie in a picture of this size.
    pub fn runs(&self, size: Size) -> Vec<Run> {
        let (Rect { x: left, y: top, width, .. }, mut at, mut runs) = (self.rect, 0, Vec::new());
        for RunLength { skip, take, .. } in
            self.steps.iter().flat_map(|step| repeat_n(step, step.times as usize))
        {
            at += *skip as usize;
            let (y, x) = (top + at / width, left + at % width);
            let columns = x..(x + *take as usize).min(size.width);
            runs.extend((y < size.height && !columns.is_empty()).then_some(Run { y, columns }));
            at += *take as usize;
        }
        runs
    }

    /// None if it lies outside a picture of this size.
    pub fn flaw(&self, size: Size) -> Option<Flaw> {
        Some(Flaw { blob: Blob::from_runs(self.runs(size))?, kind: self.kind.clone() })
    }

    fn parse(text: &str) -> Option<Self> {
        let (pixels, kind) =
            text.split_once(';').map_or((text, None), |(pixels, kind)| (pixels, Some(kind.trim())));
        let kind = match kind {
            None => FlawKind::Marked,
            Some("dirt") => FlawKind::DIRT,
            Some(dirt) if let Some(needs) = dirt.strip_prefix("dirt ") => {
                FlawKind::Dirt { needs: needs.parse().ok()? }
            }
            Some("hair") => FlawKind::Hair,
            Some("rebuilt") => FlawKind::Rebuilt,
            Some(scratch) => {
                FlawKind::Scratch(serde_json::from_str(scratch).ok().filter(Scratch::is_sound)?.into())
            }
        };
        let (place, words) = pixels.split_once(':')?;
        let place: Option<Vec<u32>> = place.split_whitespace().map(|number| number.parse().ok()).collect();
        let ([x, y, width], words) =
            (<[u32; 3]>::try_from(place?).ok()?, Vec::from_iter(words.split_whitespace()));
        let (mut end, mut repeats, mut steps) = (0_u32, 0_u32, Vec::new());
        for [skip, take] in words.as_chunks().0 {
            let (take, times) = take.split_once('*').unwrap_or((take, "1"));
            let step =
                RunLength { skip: skip.parse().ok()?, take: take.parse().ok()?, times: times.parse().ok()? };
            repeats = repeats.checked_add(step.times.checked_sub(1)?).filter(|&all| all < MOST_REPEATS)?;
            for _ in 0..step.times {
                let start = end.checked_add(step.skip)?;
                end = start
                    .checked_add(step.take)
                    .filter(|_| width > 0 && step.take <= width - start % width)?;
            }
            steps.push(step);
        }
        let rect = || Rect::new(x as usize, y as usize, width as usize, end.div_ceil(width) as usize);
        (end > 0 && words.len().is_multiple_of(2)).then(|| Self {
            rect: rect(),
            steps: merged(steps.into_iter()),
            kind,
        })
    }
}

impl TryFrom<String> for Patch {
    type Error = &'static str;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Self::parse(&text).ok_or("a spot must read “left top width: skip take skip take …”, row by row")
    }
}

impl From<Patch> for String {
    fn from(Patch { rect, steps, kind }: Patch) -> Self {
        let pairs = steps.iter().map(|&RunLength { skip, take, times }| {
            match times > 1 && kind != FlawKind::Marked {
                true => format!(" {skip} {take}*{times}"),
                false => format!(" {skip} {take}").repeat(times as usize),
            }
        });
        let kind = match &kind {
            FlawKind::Marked => String::new(),
            FlawKind::Dirt { needs: 0 } => "; dirt".into(),
            FlawKind::Dirt { needs } => format!("; dirt {needs}"),
            FlawKind::Hair => "; hair".into(),
            FlawKind::Rebuilt => "; rebuilt".into(),
            FlawKind::Scratch(scratch) => format!("; {}", serde_json::json!(scratch)),
        };
        format!("{} {} {}:{}{kind}", rect.x, rect.y, rect.width, pairs.collect::<String>())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::Mask;

    #[test]
    fn any_blob_comes_back_from_its_text() {
        let mut random = fastrand::Rng::with_seed(5);
        for density in [0.1, 0.45, 0.95] {
            let mask = Mask::from_fn(Size::new(41, 23), |_, _| random.f32() < density);
            for (blob, kind) in mask.blobs().into_iter().zip(
                [FlawKind::Marked, FlawKind::DIRT, FlawKind::Dirt { needs: -31 }, FlawKind::Hair]
                    .iter()
                    .cycle(),
            ) {
                let flaw = Flaw { blob, kind: kind.clone() };
                let read = Patch::try_from(String::from(Patch::of(&flaw))).unwrap();
                assert_eq!((read.rect(), read.flaw(mask.size())), (flaw.blob.rect, Some(flaw)));
            }
        }
    }

    #[test]
    fn only_the_new_kinds_are_written_with_repeats() {
        let text = |kind| String::from(Patch::new(&Blob::solid(Rect::new(5, 1, 2, 3)), &kind));
        assert_eq!(
            [text(FlawKind::Marked), text(FlawKind::Hair)],
            ["5 1 2: 0 2 0 2 0 2", "5 1 2: 0 2*3; hair"]
        );
        for text in ["1 2 3: 0 1*0", "1 2 3: 0 0*4294967295 0 1", "1 2 3: 0 1; dust", "1 2 3: 0 1; {}"] {
            assert!(Patch::parse(text).is_none(), "{text}");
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

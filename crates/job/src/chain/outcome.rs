//! What became of one frame inside its marks.

use std::sync::Arc;

use energy::Mode;
use media::Reel;
use raster::{Blob, Frame, Mask};
use solve::Repair;
use store::{Cacheable, Key};

#[derive(Debug)]
pub enum Outcome {
    Repaired(Repair, Mode),
    /// The frame was lost, and this is made from its neighbours.
    Rebuilt(Arc<Frame>),
    /// Either of those, or the source, with parts painted over.
    Retouched {
        under: Option<Arc<Outcome>>,
        cuttings: Vec<Cutting>,
    },
}

/// Some pixels, and a picture of the box around them.
#[derive(Debug)]
pub struct Cutting {
    pub pixels: Blob,
    pub picture: Frame,
}

/// An outcome, and its key in the store.
#[derive(Clone)]
pub struct Kept {
    pub key: Key,
    pub outcome: Arc<Outcome>,
    /// Whether any of it was solved in haste, and is not what an export writes.
    pub is_preview: bool,
}

impl Outcome {
    /// The key of a frame's outcome, given that of its stretch.
    pub fn key(stretch: Key, index: usize) -> Key {
        Key::of((stretch, index))
    }

    pub fn repair(&self) -> Option<&Repair> {
        match self {
            Self::Repaired(repair, _) => Some(repair),
            Self::Rebuilt(_) => None,
            Self::Retouched { under, .. } => under.as_ref()?.repair(),
        }
    }

    pub fn is_rebuilt(&self) -> bool {
        match self {
            Self::Retouched { under: Some(under), .. } => under.is_rebuilt(),
            _ => matches!(self, Self::Rebuilt(_)),
        }
    }

    /// The pixels of each repair and each reveal.
    pub fn blobs(&self) -> impl Iterator<Item = &Blob> {
        let cuttings = if let Self::Retouched { cuttings, .. } = self { &cuttings[..] } else { &[] };
        let spots = self.repair().into_iter().flat_map(Repair::spots);
        spots.map(|spot| &spot.blob).chain(cuttings.iter().map(|cutting| &cutting.pixels))
    }

    /// The restored frame. `source` is not called for one that was rebuilt.
    pub fn frame<E>(
        &self,
        reel: &Reel,
        source: impl FnOnce() -> Result<Arc<Frame>, E>,
    ) -> Result<Arc<Frame>, E> {
        Ok(self.over(reel, if self.is_rebuilt() { None } else { Some(source()?) }))
    }

    fn over(&self, reel: &Reel, source: Option<Arc<Frame>>) -> Arc<Frame> {
        let before = match self {
            Self::Rebuilt(frame) => return frame.clone(),
            Self::Retouched { under: Some(under), .. } => under.over(reel, source),
            _ => source.expect("only a rebuilt frame does without its source"),
        };
        let (mut frame, is_whole) = match self {
            Self::Repaired(repair, mode) => (repair.applied_to(&before), *mode == Mode::Denoise),
            _ => (Frame::clone(&before), false),
        };
        let mut mask = Mask::clear(before.size());
        match self {
            Self::Retouched { cuttings, .. } => {
                for Cutting { pixels, picture } in cuttings {
                    frame.paste(picture, (pixels.rect.x, pixels.rect.y), &pixels.runs);
                    mask.paint(&pixels.runs, true);
                }
            }
            _ => self.blobs().for_each(|blob| mask.paint(&blob.runs, true)),
        }
        reel.settle(&before, &mut frame, (!is_whole).then_some(&mask));
        frame.into()
    }
}

impl Cacheable for Outcome {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        match self {
            Self::Repaired(repair, _) => repair.bytes(),
            Self::Rebuilt(frame) => frame.bytes(),
            Self::Retouched { under, cuttings } => {
                under.iter().map(|it| it.bytes()).chain(cuttings.iter().map(|it| it.picture.bytes())).sum()
            }
        }
    }
}

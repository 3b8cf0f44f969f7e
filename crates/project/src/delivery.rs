//! What an export is to make of the restored frames.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::{Effect, Mark, Reveal, RevealSource, Shape};
use media::{Carrier, Conversion, Finish, Reel, VideoCodec};
use raster::Rect;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DeliveryPlan {
    pub conversion: Conversion,
    /// None for frames in the reel's own format.
    pub carrier: Option<Carrier>,
    /// A choice that does not suit the carrier is kept, but not used.
    pub finish: Finish,
    /// Whether the picture area takes the place of the finish's crop.
    pub crops_to_area: bool,
    /// Where the window offers to write. None for its usual place.
    pub output: Option<PathBuf>,
    pub new_frames: Vec<NewFrameWork>,
}

/// A frame that is drawn between two others. It keeps its work under any pace that has a frame there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewFrame {
    /// The number of the frame before it.
    pub after: u64,
    /// Of the way to the next.
    pub thousandths: u16,
}

impl NewFrame {
    pub fn new(after: u64, time: f32) -> Self {
        Self { after, thousandths: (1000.0 * time).round() as u16 }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NewFrameWork {
    pub frame: NewFrame,
    /// Whether the nearer old frame is shown in its place.
    #[serde(default)]
    pub is_held: bool,
    /// Each paints from the finished frame before or after, as that lies. Shapes are in the reel's pixels.
    #[serde(default)]
    pub reveals: Vec<(Reveal, Shape)>,
}

impl DeliveryPlan {
    pub fn is_plain(&self) -> bool {
        *self == Self::default()
    }

    /// The finish for the frames of a `delivered` reel in a `carrier`. The picture `area` is in its pixels.
    pub fn finish_for(&self, delivered: &Reel, area: Option<Rect>, carrier: Carrier) -> Finish {
        let (chosen, codec) = (self.finish, carrier.codec());
        let crop = if self.crops_to_area {
            area.and_then(|it| carrier.fitted_crop(delivered, it))
        } else {
            chosen.crop
        };
        Finish {
            crop: crop.filter(|&crop| crop != delivered.size().rect()),
            depth: chosen.depth.filter(|bits| carrier.depths(delivered).contains(bits)),
            prores: chosen.prores.filter(|_| codec == Some(VideoCodec::ProRes)),
            dnxhr: chosen.dnxhr.filter(|_| codec == Some(VideoCodec::Dnxhr)),
            colour_tags: chosen.colour_tags.filter(|_| codec.is_some()),
            before_after: None,
        }
    }

    pub fn work_on(&self, frame: NewFrame) -> Option<&NewFrameWork> {
        self.new_frames.iter().find(|work| work.frame == frame)
    }

    pub fn change_work(&mut self, frame: NewFrame, change: impl FnOnce(&mut NewFrameWork)) {
        let old = self.new_frames.extract_if(.., |work| work.frame == frame).next();
        let mut work = old.unwrap_or(NewFrameWork { frame, is_held: false, reveals: Vec::new() });
        change(&mut work);
        self.new_frames.extend((work.is_held || !work.reveals.is_empty()).then_some(work));
    }

    /// With each frame under its `new` number, and without the work on those that have none.
    pub(super) fn renumbered(mut self, new: &dyn Fn(u64) -> Option<u64>) -> Self {
        let edits = &mut self.conversion.edits.0;
        *edits = edits.iter().filter_map(|(&number, &edit)| Some((new(number)?, edit))).collect();
        self.new_frames
            .retain_mut(|work| new(work.frame.after).map(|after| work.frame.after = after).is_some());
        self
    }

    pub(super) fn check(&self) -> Result<(), String> {
        for NewFrameWork { frame, reveals, .. } in &self.new_frames {
            for (how, shape) in reveals {
                let is_beside = matches!(how.from, RevealSource::Beside(-1 | 1));
                let fault = Mark::new((0, 0), Effect::Reveal(*how), shape.clone()).check().err();
                if let Some(fault) = fault.or((!is_beside).then(|| "paints from no frame beside it".into())) {
                    return Err(format!("a reveal on a new frame after frame {} {fault}", frame.after));
                }
            }
        }
        Ok(())
    }
}

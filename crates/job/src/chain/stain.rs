//! Chooses the frames by which a stain is measured. One measure serves all the frames of its mark.

use std::sync::Arc;

use super::{SourceStage, Watcher};
use crate::{Job, JobError, indices};
use motion::{Affine, Stop};
use project::{RevealSource, Revealed};
use raster::Blob;
use solve::{StainEvidence, StainMap};
use store::Key;

/// So many of a mark's frames are looked at.
const SAMPLES: usize = 8;

/// Strokes that touch, and lie on the same frames, cover one stain.
pub(super) struct MarkedStain {
    frames: (u64, u64),
    pub shape: Blob,
    pub pixels: Blob,
    pub feather: u16,
}

pub(super) fn stains(reveals: &[Revealed]) -> Vec<MarkedStain> {
    let mut all = Vec::<MarkedStain>::new();
    for Revealed { how, frames, shape, pixels } in
        reveals.iter().filter(|it| it.how.from == RevealSource::Stain)
    {
        let mut stain = MarkedStain {
            frames: *frames,
            shape: shape.clone(),
            pixels: pixels.clone(),
            feather: how.feather,
        };
        for other in all.extract_if(.., |other| other.frames == *frames && other.shape.meets(shape)) {
            let both =
                |a: Blob, b: Blob| Blob::covering([a.runs, b.runs].concat()).expect("neither is empty");
            (stain.shape, stain.pixels) = (both(stain.shape, other.shape), both(stain.pixels, other.pixels));
        }
        all.push(stain);
    }
    all
}

/// A frame that has a stain, and the others of its shot that it is compared with.
struct StainSample {
    index: usize,
    /// Near ones that are without it.
    clear: Vec<usize>,
    /// Those in which the picture has moved aside beneath it, each with that motion.
    shifted: Vec<(usize, Affine)>,
}

impl MarkedStain {
    fn samples(&self, job: &Job) -> Vec<StainSample> {
        let (own, rect) = (indices(&job.reel, self.frames.0..=self.frames.1), self.shape.rect);
        let (count, (x, y)) = (SAMPLES.min(own.len()), self.shape.middle());
        let aside = |way: Affine| {
            let [s, t] = way.apply([x as f32, y as f32]);
            ((s - x as f32).abs() / rect.width as f32).max((t - y as f32).abs() / rect.height as f32)
        };
        let sample = |nth: usize| {
            let index = own.start + (own.len() - 1) * nth / (count - 1).max(1);
            let near = [false, true].into_iter().flat_map(|side| job.ladder(index, side).take(2));
            let mut clear = Vec::from_iter(near.map(|(at, _)| at).filter(|at| !own.contains(at)));
            clear.sort_by_key(|at| at.abs_diff(index));
            clear.truncate(2);
            // Far moves tell the stain's depth, and short ones are more likely to show the same things.
            let shifted = |side: bool| {
                let (mut last, enough) = (None, if nth.is_multiple_of(4) { 0.5 } else { 0.2 });
                for rung in job.ladder(index, side).take_while(|(at, _)| own.contains(at)) {
                    if aside(last.insert(rung).1) > enough {
                        break;
                    }
                }
                last.filter(|&(_, way)| aside(way) > 0.05)
            };
            let sides = [false, true].into_iter().filter(|_| nth.is_multiple_of(2));
            StainSample { index, clear, shifted: sides.filter_map(shifted).collect() }
        };
        (0..count).map(sample).filter(|sample| !job.lost.contains(&sample.index)).collect()
    }

    /// Stands for all that its measure is made from.
    pub(super) fn key(&self, job: &Job) -> Key {
        self.key_by(job, &self.samples(job))
    }

    fn key_by(&self, job: &Job, samples: &[StainSample]) -> Key {
        let frames = samples.iter().flat_map(|StainSample { index, clear, shifted }| {
            clear.iter().chain(shifted.iter().map(|(at, _)| at)).chain([index]).copied()
        });
        let frames = Vec::from_iter(frames.map(|at| (at, SourceStage(job).key(at).ok())));
        Key::of(("stain", solve::REVISION, self.frames, &self.shape, frames))
    }

    /// None if all its frames are lost.
    pub(super) fn measured(
        &self,
        job: &Job,
        watcher: &dyn Watcher,
    ) -> Result<Option<Arc<StainMap>>, JobError> {
        let (samples, cancelled) = (self.samples(job), || watcher.cancelled());
        let measure = || {
            let (mut evidence, source) = (StainEvidence::new(&self.shape, job.reel.size()), SourceStage(job));
            for StainSample { index, clear, shifted } in &samples {
                watcher.go_on()?;
                let own = source.frame(*index)?;
                evidence.see(&own);
                for &(other, way) in shifted {
                    evidence.compare(&own, &*source.frame(other)?, way);
                }
                let clear = clear.iter().map(|&at| source.frame(at)).collect::<Result<Vec<_>, _>>()?;
                evidence.compare_with_clear(
                    &own,
                    &Vec::from_iter(clear.iter().map(|it| &**it)),
                    Stop(&cancelled),
                )?;
            }
            Ok::<_, JobError>(evidence.measured(Stop(&cancelled))?)
        };
        let map = (!samples.is_empty())
            .then(|| job.store.get_or_make(self.key_by(job, &samples), measure))
            .transpose()?;
        Ok(map.inspect(|map| job.store.hold("stain", 16, map.clone())))
    }
}

//! Chooses the frames by which a stain is measured. One measure serves all the frames of its mark.

use std::sync::Arc;

use super::{SourceStage, Watcher};
use crate::{Job, JobError, indices};
use motion::Stop;
use project::{RevealSource, Revealed};
use raster::Blob;
use solve::{StainMap, StainSighting};
use store::Key;

/// So many of a mark's frames are looked at.
const SAMPLES: usize = 4;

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

impl MarkedStain {
    /// Frames that have it, each with some others of its shot: on each side the nearest that is without it, or else one in
    /// which the picture has moved well aside.
    fn sightings(&self, job: &Job) -> Vec<(usize, Vec<usize>)> {
        let (own, rect) = (indices(&job.reel, self.frames.0..=self.frames.1), self.shape.rect);
        let (count, (x, y)) = (SAMPLES.min(own.len()), self.shape.middle());
        let others = |index: usize| {
            let best = |is_onwards: bool| {
                let mut last = None;
                for (at, way) in job.ladder(index, is_onwards) {
                    let [s, t] = way.apply([x as f32, y as f32]);
                    let aside = ((s - x as f32).abs() / rect.width as f32)
                        .max((t - y as f32).abs() / rect.height as f32);
                    last = Some(at);
                    if !own.contains(&at) || aside > 0.5 {
                        break;
                    }
                }
                last
            };
            (index, [false, true].into_iter().filter_map(best).collect())
        };
        let samples = (0..count).map(|nth| own.start + own.len() * (2 * nth + 1) / (2 * count));
        samples.filter(|index| !job.lost.contains(index)).map(others).collect()
    }

    /// Stands for all that its measure is made from.
    pub(super) fn key(&self, job: &Job) -> Key {
        let frames =
            self.sightings(job).into_iter().flat_map(|(own, others)| others.into_iter().chain([own]));
        let frames = Vec::from_iter(frames.map(|at| (at, SourceStage(job).key(at).ok())));
        Key::of(("stain", solve::REVISION, self.frames, &self.shape, frames))
    }

    /// None if all its frames are lost.
    pub(super) fn measured(
        &self,
        job: &Job,
        watcher: &dyn Watcher,
    ) -> Result<Option<Arc<StainMap>>, JobError> {
        let (chosen, own) = (self.sightings(job), indices(&job.reel, self.frames.0..=self.frames.1));
        let measure = || {
            let read = |at: &usize| Ok((SourceStage(job).frame(*at)?, own.contains(at)));
            let read = |(at, others): &(usize, Vec<usize>)| {
                Ok((read(at)?.0, others.iter().map(read).collect::<Result<Vec<_>, JobError>>()?))
            };
            let frames = chosen.iter().map(read).collect::<Result<Vec<_>, JobError>>()?;
            let sightings = frames.iter().flat_map(|(own, others)| {
                others.iter().map(|(other, is_shared)| StainSighting { own, other, is_shared: *is_shared })
            });
            let (stained, stop) = (Vec::from_iter(frames.iter().map(|it| &*it.0)), || watcher.cancelled());
            Ok::<_, JobError>(StainMap::find(&self.shape, &stained, &Vec::from_iter(sightings), Stop(&stop))?)
        };
        let map = (!chosen.is_empty()).then(|| job.store.get_or_make(self.key(job), measure)).transpose()?;
        Ok(map.inspect(|map| job.store.hold("stain", 16, map.clone())))
    }
}

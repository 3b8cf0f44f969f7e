//! Paints a frame's reveals over its repairs.

use std::sync::Arc;

use super::outcome::Cutting;
use super::stain::stains;
use super::{Kept, Outcome, Repairs, SourceStage, Unwatched, Watcher};
use crate::JobError;
use motion::Stop;
use project::{RevealSource, Revealed};
use raster::Frame;
use solve::{Alignment, RevealPicture};
use store::Key;

/// A frame with its repairs and none of its reveals, so that two frames may paint from each other.
#[derive(Clone)]
struct Repaired {
    index: usize,
    key: Key,
    kept: Option<Kept>,
}

impl Repairs<'_> {
    /// All that is done inside a frame's marks. `haste` is as in [`Self::repaired`].
    pub fn finished(
        &self,
        index: usize,
        haste: bool,
        watcher: &dyn Watcher,
    ) -> Result<Option<Kept>, JobError> {
        let reveals = self.job.handwork(index)?.reveals;
        if reveals.is_empty() {
            return self.repaired(index, haste, watcher);
        }
        let own = self.for_painting(index, watcher)?;
        let lenders = self.lenders(index, &reveals).map(|at| self.for_painting(at, &Unwatched(watcher)));
        let lenders: Vec<_> = lenders.collect::<Result<_, _>>()?;
        let stains = stains(&reveals);
        let measures = Vec::from_iter(stains.iter().map(|stain| stain.key(self.job)));
        let key = Key::of((
            "revealed",
            own.key,
            &reveals,
            measures,
            Vec::from_iter(lenders.iter().map(|lender| lender.key)),
        ));
        let paint = || {
            let (under, mut cuttings) = (self.picture(&own)?, Vec::new());
            let (mut frame, mut last) = (Frame::clone(&under), None);
            let damaged = self.job.damage(index)?.pixels(frame.size());
            // Stains come first, since what is painted is matched to the tone around it.
            for stain in &stains {
                if let Some(map) = stain.measured(self.job, watcher)? {
                    map.paint(&mut frame, &stain.shape, &stain.pixels, stain.feather.into());
                    cuttings.push(Cutting {
                        pixels: stain.pixels.clone(),
                        picture: frame.cropped(stain.pixels.rect),
                    });
                }
            }
            let painted = reveals.iter().zip(&lenders).filter(|(it, _)| it.how.from != RevealSource::Stain);
            for (Revealed { how, shape, pixels, .. }, lender) in painted {
                watcher.go_on()?;
                // A run of strokes mostly paints from one picture.
                let lent = match last.take() {
                    Some((from, lent)) if from == how.from => lent,
                    _ => self.lent(&own, &under, lender, how.from, watcher)?,
                };
                if let (_, Some((picture, alignment))) = last.insert((how.from, lent)) {
                    let nudge = (how.nudge.0.into(), how.nudge.1.into());
                    let on_thing = (how.pose.on_thing && alignment.is_some())
                        .then(|| Alignment::on_thing([&under, picture], shape, damaged.as_ref()));
                    let on_thing = on_thing.flatten();
                    let lent = RevealPicture {
                        frame: picture,
                        alignment: on_thing.as_ref().or(alignment.as_deref()),
                        nudge,
                        matches_tone: how.from != RevealSource::Original,
                    };
                    lent.paint(&mut frame, shape, pixels, how.feather.into(), how.pose);
                }
                cuttings.push(Cutting { pixels: pixels.clone(), picture: frame.cropped(pixels.rect) });
            }
            Ok::<_, JobError>(Outcome::Retouched {
                under: own.kept.clone().map(|kept| kept.outcome),
                cuttings,
            })
        };
        Ok(Some(Kept { key, outcome: self.job.store.get_or_make(key, paint)?, is_preview: false }))
    }

    /// Stands for all that [`Self::finished`] is made from, without solving any of it.
    pub(super) fn finished_key(&self, index: usize) -> Result<Option<Key>, JobError> {
        let (reveals, own) = (self.job.handwork(index)?.reveals, self.repaired_key(index)?);
        if reveals.is_empty() {
            return Ok(own);
        }
        let input = |at: usize| Ok((self.repaired_key(at)?, SourceStage(self.job).key(at).ok()));
        let inputs =
            self.lenders(index, &reveals).chain([index]).map(input).collect::<Result<Vec<_>, JobError>>()?;
        let measures = Vec::from_iter(stains(&reveals).iter().map(|stain| stain.key(self.job)));
        Ok(Some(Key::of(("revealed", solve::REVISION, reveals, measures, inputs))))
    }

    /// The picture that a reveal on a frame would paint from, as it lies on that frame.
    pub fn ghost(
        &self,
        index: usize,
        from: RevealSource,
        watcher: &dyn Watcher,
    ) -> Result<Option<Frame>, JobError> {
        let Some(lender) = self.job.lender(index, from) else { return Ok(None) };
        let (own, lender) = (self.for_painting(index, watcher)?, self.for_painting(lender, watcher)?);
        let whole = |(frame, alignment): Borrowed| match alignment.as_deref() {
            None => Arc::unwrap_or_clone(frame),
            alignment => {
                RevealPicture { frame: &frame, alignment, nudge: (0, 0), matches_tone: false }.whole()
            }
        };
        Ok(self.lent(&own, &self.picture(&own)?, &lender, from, watcher)?.map(whole))
    }

    /// The index of each reveal's lender.
    fn lenders(&self, index: usize, reveals: &[Revealed]) -> impl Iterator<Item = usize> {
        reveals.iter().filter_map(move |reveal| self.job.lender(index, reveal.how.from))
    }

    fn for_painting(&self, index: usize, watcher: &dyn Watcher) -> Result<Repaired, JobError> {
        let kept = self.repaired(index, false, watcher)?;
        Ok(Repaired {
            index,
            key: Key::of((SourceStage(self.job).place(index), kept.as_ref().map(|kept| kept.key))),
            kept,
        })
    }

    fn picture(&self, Repaired { index, kept, .. }: &Repaired) -> Result<Arc<Frame>, JobError> {
        let source = || SourceStage(self.job).frame(*index);
        Ok(kept.as_ref().map_or_else(source, |kept| kept.outcome.frame(&self.job.reel, source))?)
    }

    /// None for the original of a frame that was lost past reading. `under` is the picture of `own`.
    fn lent(
        &self,
        own: &Repaired,
        under: &Arc<Frame>,
        lender: &Repaired,
        from: RevealSource,
        watcher: &dyn Watcher,
    ) -> Result<Option<Borrowed>, JobError> {
        if from == RevealSource::Original {
            return Ok(SourceStage(self.job).frame(own.index).ok().map(|frame| (frame, None)));
        } else if lender.index == own.index {
            return Ok(Some((under.clone(), None)));
        }
        let picture = self.picture(lender)?;
        let align = || {
            Alignment::find(
                [under, &picture],
                own.index.abs_diff(lender.index) > 1,
                Stop(&|| watcher.cancelled()),
            )
        };
        let alignment = self.job.store.get_or_make(Key::of((own.key, lender.key)), align)?;
        Ok(Some((picture, Some(alignment))))
    }
}

/// A picture to paint from, and the motion to it if it is of another frame.
type Borrowed = (Arc<Frame>, Option<Arc<Alignment>>);

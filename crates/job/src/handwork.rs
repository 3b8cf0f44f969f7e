//! What a job knows of the work that was done by hand.

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::record::as_json;
use super::{Job, JobError, Marked};
use project::{Effect, Handwork, Layer, Mark, MarkId, Reveal, RevealSource};
use raster::{Blob, Mask, Rect};
use store::Key;

/// A mark, as the record lists it for one frame. The field names are those of the stored JSON.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ListedMark {
    pub id: MarkId,
    /// As plain JSON, so that a record reads the same whichever version wrote it.
    pub effect: Value,
    /// The box around it on this frame.
    #[serde(flatten)]
    pub rect: Rect,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub tracked: bool,
}

impl Job {
    pub(crate) fn marked(&self) -> Option<&Marked> {
        self.masks.as_ref()?.marked()
    }

    /// False if no frame has marks or verdicts.
    pub(crate) fn has_handwork(&self) -> bool {
        self.marked().is_some_and(|it| {
            it.project.marks.next_id() > 0 || it.project.verdicts.numbers().next().is_some()
        })
    }

    /// Whether a frame's damage may differ from that of the ground.
    pub(crate) fn is_edited(&self, index: usize) -> bool {
        self.masks
            .as_ref()
            .is_some_and(|masks| masks.key(index, Layer::Ground) != masks.key(index, Layer::Actual))
    }

    pub(crate) fn is_painted_over_a_range(&self, index: usize) -> bool {
        let marks = self.marked().into_iter().flat_map(|it| it.project.marks.on(self.reel.number(index)));
        marks.into_iter().any(|(_, mark)| mark.effect == Effect::Paint && mark.frames.0 < mark.frames.1)
    }

    pub(crate) fn handwork_key(&self, index: usize) -> Option<Key> {
        self.marked()?.handwork_key(self.reel.number(index))
    }

    /// Changes whenever anything does that is marked on a frame. No file is read.
    pub fn marks_key(&self, index: usize) -> Key {
        Key::of((self.damage_key(index), self.handwork_key(index)))
    }

    /// Reveals are cut back to what may change, and those with no frame to paint from are left out.
    pub fn handwork(&self, index: usize) -> Result<Handwork, JobError> {
        let Some(marked) = self.marked().filter(|_| self.handwork_key(index).is_some()) else {
            return Ok(Handwork::default());
        };
        let (damage, size) = (self.damage(index)?, self.reel.size());
        let mut handwork =
            marked.project.handwork(self.reel.number(index), size, damage.pixels(size).as_ref());
        for reveal in handwork.reveals.iter_mut().filter(|reveal| reveal.frames.0 < reveal.frames.1) {
            // On a single frame the user saw what it would paint. Over a range nobody has looked at the shot's ends.
            let is_in_shot = |away: i16| {
                self.lender(index, RevealSource::Beside(away)).is_some_and(|at| !self.is_cut(at.max(index)))
            };
            if let RevealSource::Beside(away @ (-1 | 1)) = reveal.how.from
                && !is_in_shot(away)
                && is_in_shot(-away)
            {
                reveal.how = Reveal { from: RevealSource::Beside(-away), nudge: (0, 0), ..reveal.how };
            }
        }
        handwork.reveals.retain(|it| self.lender(index, it.how.from).is_some());
        Blob::covering(damage.protected.iter().cloned()).inspect(|kept| handwork.uncover(kept));
        Ok(handwork)
    }

    /// The index of the frame that a mark on the one at `index` paints from, if the reel has it.
    pub fn lender(&self, index: usize, from: RevealSource) -> Option<usize> {
        match from {
            RevealSource::Beside(away) => {
                index.checked_add_signed(away.into()).filter(|&at| at < self.reel.len())
            }
            RevealSource::Frame(number) => self.reel.index_of(number),
            RevealSource::Original | RevealSource::Stain => Some(index),
        }
    }

    /// The frames that a frame's marks may paint from. No file is read.
    pub(crate) fn lenders(&self, index: usize) -> Vec<usize> {
        let marked = self.marked().filter(|_| self.handwork_key(index).is_some());
        let marks = marked.into_iter().flat_map(|it| it.project.marks.on(self.reel.number(index)));
        let lenders = marks.flat_map(|(_, mark)| match mark.effect {
            Effect::Reveal(Reveal { from: RevealSource::Beside(-1 | 1), .. })
                if mark.frames.0 < mark.frames.1 =>
            {
                vec![RevealSource::Beside(-1), RevealSource::Beside(1)]
            }
            Effect::Reveal(how) => vec![how.from],
            _ => Vec::new(),
        });
        lenders.filter_map(|from| self.lender(index, from)).collect()
    }

    /// All that a repair or a reveal may change in a frame.
    pub(crate) fn changeable(&self, index: usize) -> Result<Option<Mask>, JobError> {
        let mut mask = self.damage(index)?.mask(self.reel.size());
        for reveal in self.handwork(index)?.reveals {
            mask.get_or_insert_with(|| Mask::clear(self.reel.size())).paint(&reveal.pixels.runs, true);
        }
        Ok(mask)
    }

    /// The marks that bear on what a frame comes out as.
    pub(super) fn listed_marks(&self, index: usize) -> Vec<ListedMark> {
        let number = self.reel.number(index);
        let listed = |(id, mark): (MarkId, &Mark)| {
            let blob = mark
                .shape_on(number)
                .blob(self.reel.size())
                .filter(|_| !matches!(mark.effect, Effect::Sensitivity(_)))?;
            Some(ListedMark {
                id,
                effect: as_json(&mark.effect),
                rect: blob.rect,
                tracked: mark.track.is_some(),
            })
        };
        self.marked().into_iter().flat_map(|it| it.project.marks.on(number)).filter_map(listed).collect()
    }

    /// The same for a frame of the reel with its fields woven back, if it is read by fields.
    pub(crate) fn changeable_in(&self, frame: usize) -> Result<Option<Mask>, JobError> {
        let Some(first) = self.reel.field(0) else { return self.changeable(frame) };
        let masks = [self.changeable(2 * frame)?, self.changeable(2 * frame + 1)?];
        let is_marked = masks.iter().any(Option::is_some);
        let [own, other] = masks.map(|mask| mask.unwrap_or_else(|| Mask::clear(self.reel.size())));
        Ok(is_marked.then(|| Mask::woven(first, &own, &other, self.reel.as_stored().size().height)))
    }
}

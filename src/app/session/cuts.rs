//! Where shots begin: the cuts that are found near the view, as the user has corrected them.

use std::ops::Range;
use std::sync::Arc;

use super::Session;
use crate::job::scan_for_cuts;

/// Frames that are searched in one go.
const BATCH: usize = 16;
/// Finding cuts reads every frame, so the search keeps within this many of the playhead.
const REACH: usize = 128;

impl Session {
    /// Searches outwards from the playhead, when there is nothing better to do.
    pub(super) fn look_for_cuts(&self) {
        if self.transport.is_resting()
            && self.live.is_settled()
            && self.export.is_none()
            && self.search.is_none()
        {
            let (here, last) = (self.transport.playhead() / BATCH, (self.reel.len() - 1) / BATCH);
            let outwards =
                (0..=REACH / BATCH).flat_map(|step| [here.checked_add(step), here.checked_sub(step)]);
            for batch in outwards.flatten().filter(|&batch| batch <= last) {
                let reel = self.reel.clone();
                self.found_cuts.get(batch, move || {
                    let frames = batch * BATCH..((batch + 1) * BATCH).min(reel.len());
                    Ok(Arc::new(
                        scan_for_cuts(&reel, frames).filter_map(|(at, cut)| cut.then_some(at)).collect(),
                    ))
                });
            }
        }
        self.found_cuts.end_pass();
    }

    /// The frames among these at which a shot begins.
    pub fn cuts_in(&self, frames: Range<usize>) -> Vec<usize> {
        let corrections = &self.project().cuts;
        let found = self.found_cuts.all().into_iter().flat_map(Arc::unwrap_or_clone);
        let found =
            found.filter(|&at| frames.contains(&at) && !corrections.contains_key(&self.reel.number(at)));
        let numbers = self.reel.number(frames.start)..=self.reel.number(frames.end - 1);
        let added = corrections.range(numbers).filter(|(_, begins)| **begins);
        added.filter_map(|(&number, _)| self.reel.index_of(number)).chain(found).collect()
    }

    pub fn is_cut(&self, index: usize) -> bool {
        !self.cuts_in(index..index + 1).is_empty()
    }
}

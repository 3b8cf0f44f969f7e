//! Where shots begin: the cuts that are found near the view, as the user has corrected them.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::ops::Range;
use std::sync::Arc;

use egui::Context;

use crate::app::latest::Latest;
use crate::job::scan_for_cuts;
use crate::media::Reel;
use crate::project::Project;
use crate::store::Key;

/// Frames that are searched in one go.
const BATCH: usize = 16;
/// Finding cuts reads every frame, so the search keeps within this many of the playhead.
const REACH: usize = 128;

pub struct Cuts {
    /// The cuts in each batch that has been searched.
    found: BTreeMap<usize, Vec<usize>>,
    pub(super) searching: Latest<Vec<usize>>,
}

impl Cuts {
    pub fn new(ctx: &Context) -> Self {
        Self { found: BTreeMap::new(), searching: Latest::new(ctx) }
    }

    /// Goes on with the search, outwards from a frame.
    pub(super) fn search_around(&mut self, index: usize, reel: &Reel) {
        let (here, last) = (index / BATCH, (reel.len() - 1) / BATCH);
        let outwards = (0..=REACH / BATCH).flat_map(|step| [here.checked_add(step), here.checked_sub(step)]);
        for batch in outwards.flatten().filter(|&batch| batch <= last) {
            let Entry::Vacant(place) = self.found.entry(batch) else { continue };
            let (frames, reel) = (batch * BATCH..((batch + 1) * BATCH).min(reel.len()), reel.clone());
            let scan =
                move || Ok(scan_for_cuts(&reel, frames).filter_map(|(at, cut)| cut.then_some(at)).collect());
            let Some(cuts) = self.searching.get(Key::of(batch), || scan) else { return };
            place.insert(cuts.map(Arc::unwrap_or_clone).unwrap_or_default());
        }
    }

    /// The frames among these at which a shot begins.
    pub fn among(&self, frames: Range<usize>, project: &Project, reel: &Reel) -> Vec<usize> {
        let corrections = &project.cuts;
        let found = self.found.values().flatten().copied();
        let found = found.filter(|&at| frames.contains(&at) && !corrections.contains_key(&reel.number(at)));
        let numbers = reel.number(frames.start)..=reel.number(frames.end - 1);
        let added = corrections.range(numbers).filter(|(_, begins)| **begins);
        added.filter_map(|(&number, _)| reel.index_of(number)).chain(found).collect()
    }
}

//! Says which of the rarer operations a shot seems to need.

use std::ops::Range;

use super::analysis::area_of;
use super::bounds::ShotSearch;
use super::operation::{OperationStage, ReadyOperation};
use super::{Repairs, ShotAnalysis, Watcher};
use crate::{Job, JobError};
use ops::{OperationInfo, OperationKind, Values};
use store::Key;

/// The bytes for each pixel of a frame in which the few that are looked at are read only once.
const ROOM: usize = 40;

pub struct ShotAdvice {
    pub frames: Range<usize>,
    pub operations: Vec<&'static OperationInfo>,
}

impl Job {
    /// For the shot that a frame belongs to, as it was scanned. This reads all of it.
    pub fn advice(&self, index: usize, watcher: &dyn Watcher) -> Result<ShotAdvice, JobError> {
        let _pass = (self.store.budget() == 0)
            .then(|| self.store.begin_pass((ROOM * self.reel.size().area()).max(48 << 20)));
        let (repairs, mut search) = (Repairs::new(self), ShotSearch::new(index, 0..self.reel.len()));
        let shot = self.answer(watcher, |ask| search.shot(&repairs, watcher, ask))?;
        let (area, mut operations) = (area_of(&repairs, &shot.0, watcher)?, Vec::new());
        let shot = ShotAnalysis::bare(self, shot, area);
        let mut mends = Vec::new();
        for &operation in ops::ALL.iter().filter(|it| it.about().is_rare()) {
            let (about, values) = (operation.about(), Values::default());
            let survey = OperationStage::survey(&repairs, &shot, &mends, about, watcher);
            if !survey.run(|shot| operation.seems_needed(shot))? {
                continue;
            }
            operations.push(about);
            // The others see a torn frame rejoined, or it would pass for a bent one.
            if about.kind == OperationKind::Mend {
                let table = survey.run(|shot| operation.analyse(shot, &values))?.into();
                let key = Key::of(("advised", about.name, &shot.frames));
                mends.push(ReadyOperation { operation, values, table, key });
            }
        }
        Ok(ShotAdvice { frames: shot.frames, operations })
    }
}

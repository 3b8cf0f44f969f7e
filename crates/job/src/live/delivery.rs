//! The frames that an export would write, for the window.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::Snapshot;
use crate::chain::Converter;
use crate::{JobError, Progress, Watcher};
use media::{Moment, Reel};
use project::NewFrame;
use raster::{Frame, Rect};

/// For each new frame that has been drawn, the part of it to look at, if there is one, in the reel's pixels. Snapshots share it.
#[derive(Clone, Default)]
pub(super) struct NewFrameDoubts(Arc<Mutex<BTreeMap<NewFrame, Option<Rect>>>>);

impl Snapshot {
    /// The reel as it is delivered, or else why it cannot be. No file is read.
    pub fn delivered(&self) -> Result<&Reel, &str> {
        let made = self.delivered.get_or_init(|| self.job.delivery.conversion.applied(&self.job.reel));
        made.as_ref().map_err(String::as_str)
    }

    /// Where a frame of that is drawn, if that is between two old ones.
    pub fn new_frame(&self, index: usize) -> Option<(NewFrame, Moment)> {
        let moment = self.job.delivery.conversion.moment(self.delivered().ok()?, index);
        let Moment { at, next, time } = moment;
        (time > 0.0 && (at + 1..self.job.reel.len()).contains(&next))
            .then(|| (NewFrame::new(self.job.reel.number(at), time), moment))
    }

    /// The part of its frames that is written, in their pixels.
    pub fn delivered_part(&self) -> Option<Rect> {
        let (reel, plan) = (self.delivered().ok()?, &self.job.delivery);
        let area = self.job.area.map(|area| area.rescaled(self.job.reel.size(), reel.size()));
        plan.finish_for(reel, area, plan.carrier.unwrap_or(media::Carrier::Frames(reel.output_format(None))))
            .crop
    }

    /// A frame of it, before any crop. This stops at the next edit.
    pub fn delivered_frame(&self, index: usize) -> Result<Arc<Frame>, JobError> {
        self.convert(index, &*self.superseded)
    }

    fn convert(&self, index: usize, watcher: &dyn Watcher) -> Result<Arc<Frame>, JobError> {
        let reel = self.delivered().map_err(|why| JobError::refused(self.job.reel.location(), why))?;
        let stage = self.stage(reel.order().place(index).0);
        let converted =
            Converter::new(&self.job, &self.job.delivery.conversion, reel, &stage, watcher).render(index)?;
        if let Some((frame, _)) = self.new_frame(index).filter(|it| self.job.delivery.work_on(it.0).is_none())
        {
            let doubt = converted.doubt.map(|part| part.rescaled(reel.size(), self.job.reel.size()));
            self.doubts.0.lock().insert(frame, doubt);
        }
        Ok(converted.frame)
    }

    /// Draws the new frames that fall among some old ones, to learn which are [doubtful](Self::doubtful_new_frames).
    pub fn check_new_frames(&self, frames: &Range<usize>, watcher: &dyn Watcher) -> Result<usize, JobError> {
        let during = self.delivered().map_or(0..0, |reel| reel.order().during(frames));
        let new = Vec::from_iter(during.filter(|&index| self.new_frame(index).is_some()));
        for (done, &index) in new.iter().enumerate() {
            watcher.progress(Progress::of(done, new.len()));
            self.convert(index, &crate::watcher::Unwatched(watcher))?;
        }
        Ok(new.len())
    }

    /// The delivered frames that have been drawn and have lost something, and that nobody has held or retouched. Each
    /// comes with the part to look at, in the reel's pixels.
    pub fn doubtful_new_frames(&self) -> Vec<(usize, Rect)> {
        let Ok(order) = self.delivered().map(Reel::order) else { return Vec::new() };
        let open = |(&frame, &doubt): (&NewFrame, &Option<Rect>)| {
            let (part, at) = (doubt?, self.job.reel.index_of(frame.after)?);
            let index =
                order.during(&(at..at + 1)).find(|&it| self.new_frame(it).is_some_and(|it| it.0 == frame))?;
            self.job.delivery.work_on(frame).is_none().then_some((index, part))
        };
        self.doubts.0.lock().iter().filter_map(open).collect()
    }
}

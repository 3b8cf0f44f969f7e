//! Runs a reel through the chain in bounded memory, and exports the result.
//!
//! A [`Job`] holds all that decides a result, and does none of the work. That is for [`chain`], which
//! an [`Export`] drives over a range of frames and the live worker around the playhead.

mod area;
#[cfg(test)]
mod benchmark;
pub mod chain;
mod changes;
mod confidence;
mod damage;
mod demo;
mod detector;
mod dirt;
mod error;
mod export;
mod from_project;
mod handwork;
pub mod lists;
pub mod live;
mod lost;
mod marked;
mod marking;
mod masks;
mod odd_frames;
mod origin;
mod proposing;
mod recipes;
mod record;
mod retracing;
pub mod review;
mod scanning;
mod scheduling;
mod searched;
pub mod shots;
mod source_change;
mod survey;
mod tracking;
pub mod trial;
mod usual_chain;
mod verify;
mod watcher;
mod whereabouts;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use area::find_area;
pub use chain::LONGEST_LOSS;
pub(crate) use chain::Outcome;
pub use demo::DemoFolders;
pub use detector::Detector;
pub use error::JobError;
pub use export::{Export, ExportSummary, Product};
pub use from_project::{indices, open_imported, open_source, stray_work, with_missing_frames};
pub use marked::Marked;
pub(crate) use masks::MaskSource;
pub use proposing::{Proposed, Proposing, search_frame};
pub use recipes::Recipes;
pub use record::{counted, read_record, unchecked_in_words};
pub use scanning::{
    TALLEST_VIDEO, find_cadence, find_cadence_in, glance, seen_first, untagged_field, usual_reading,
};
pub use source_change::{SourceChange, relink};
pub use tracking::track;
pub use usual_chain::UsualChain;
pub use verify::{Pairing, WholeRun};
pub use watcher::{Analysing, Progress, Watcher};

use chain::Naming;
use detect::DetectorSetup;
use media::{Conversion, Depth, Facts, Finish, Reading, Reel, SoundFile};
use project::{DeliveryPlan, Layer, Loaded};
use raster::{Frame, Rect};
use store::{BUDGET, Key, Store, StorePass};

/// The bytes for each pixel of a frame that hold the seven frames of one repair, with their pyramids.
const FOR_HANDWORK: usize = 160;

/// Everything that decides a restoration. Frames are named by their index in the reel.
#[derive(Clone)]
pub struct Job {
    pub reel: Reel,
    pub masks: Option<Arc<dyn MaskSource>>,
    pub recipes: Recipes,
    /// The user's corrections to the cuts that are found: whether a shot begins at a frame.
    pub cuts: Arc<BTreeMap<usize, bool>>,
    /// The picture, outside which nothing is detected or changed. None for the whole frame.
    pub area: Option<Rect>,
    /// Frames to rebuild from their neighbours, besides those that are masked whole.
    pub lost: Arc<BTreeSet<usize>>,
    /// What a project's exports are to make, and its work on new frames.
    pub delivery: Arc<DeliveryPlan>,
    /// How much of a project its masks stand for.
    pub layer: Layer,
    /// A folder of `.flo` files to use in place of estimated motion.
    pub motion: Option<PathBuf>,
    /// Whether whole-frame work is kept in 16 bits, for a delivery that is deeper than the reel.
    pub is_deep: bool,

    /// These decide no pixel. The first says where the masks came from, for the record.
    pub origin: origin::Origin,
    pub store: Store,
    pub naming: Naming,
    /// How damage is looked for, if it is, so that the survey makes what that needs.
    pub detection: Option<DetectorSetup>,
    /// The job of an open window on the same reel. What that has solved is not solved again.
    pub beside: Option<Arc<Job>>,
}

impl Job {
    /// The job of a project file, or else one with no masks and the default settings, on a reel that is read as its
    /// tags say.
    pub fn open_as_usual(input: &Path) -> Result<Self, JobError> {
        let job = Self::open(input)?;
        if project::is_project(input) { Ok(job) } else { job.read_as(usual_reading(&job.reel)) }
    }

    /// A job that has no masks or area yet, on other frames of its source.
    pub fn read_as(&self, reading: Reading) -> Result<Self, JobError> {
        Ok(Self { reel: self.reel.read_as(reading)?, ..self.clone() })
    }

    /// The job of a project file, or else one with no masks and the default settings, on a reel's whole frames.
    pub fn open(input: &Path) -> Result<Self, JobError> {
        match project::is_project(input) {
            true => {
                let Loaded { project, findings, .. } = Loaded::from(input)?;
                let mut job = Self::of_saved(&project, input)?;
                job.origin.searched = findings.searched;
                Ok(job)
            }
            false => Ok(Self::new(Reel::open(input)?)),
        }
    }

    /// The job with these facts overruling the reel's files, and a project's own facts.
    pub fn with_facts(self, facts: Facts) -> Self {
        let facts = facts.or(self.reel.facts());
        Self { reel: self.reel.with_facts(facts), ..self }
    }

    /// The job with a sound in the place of any other. It fails if none of that would be heard.
    pub fn with_sound(self, sound: SoundFile) -> Result<Self, JobError> {
        let reel = self.reel.with_sound(Some(sound));
        reel.check_sound()?;
        Ok(Self { reel, ..self })
    }

    /// The job without the work that was done by hand on single frames. Its repairs are solved by windows, and
    /// that work is laid over them, so that an edit costs only the repairs that it bears on.
    pub fn ground(&self) -> Self {
        Self { layer: Layer::Ground, ..self.clone() }
    }

    /// Gives the store the room that suits one pass through the job, with a conversion that makes the `delivered` reel.
    /// Operations, handwork and conversions read the frames around their own, which no window may hold.
    fn begin_pass(&self, conversion: &Conversion, delivered: &Reel) -> StorePass {
        let size = self.reel.size();
        let for_operations = self.recipes.has_operations().then(|| self.recipes.room(size));
        let for_handwork = self.has_handwork().then(|| BUDGET.min(FOR_HANDWORK * size.area()));
        let is_converted = !conversion.is_plain() || self.reel.is_of_fields();
        let for_conversion = if is_converted { conversion.room(&self.reel, delivered) } else { 0 };
        self.store.begin_pass(for_operations.max(for_handwork).unwrap_or(0) + for_conversion)
    }

    /// The job for a delivery that is finished in this way.
    fn finished_as(self, finish: Finish) -> Self {
        let is_deep = matches!(self.reel.depth(), Depth::Bits(own) if finish.depth > Some(own));
        Self { is_deep, ..self }
    }

    /// The key of whole-frame work, given that of all else that it is made from.
    fn at_its_depth(&self, key: Key) -> Key {
        if self.is_deep { Key::of((key, "deep")) } else { key }
    }

    /// A frame in the samples that whole-frame work is kept in.
    fn deepened(&self, frame: Arc<Frame>) -> Arc<Frame> {
        if self.is_deep { media::deepened(frame) } else { frame }
    }

    /// The picture area, in the pixels of the stored frames.
    pub fn stored_area(&self) -> Option<Rect> {
        self.area.map(|area| self.reel.in_stored(area))
    }

    /// A job with no masks yet. Its store has no budget, which suits one pass through a reel.
    pub fn new(reel: Reel) -> Self {
        Self {
            reel,
            masks: None,
            recipes: Recipes::default(),
            cuts: Arc::default(),
            area: None,
            lost: Arc::default(),
            delivery: Arc::default(),
            layer: Layer::Actual,
            motion: None,
            is_deep: false,
            origin: Default::default(),
            store: Store::new(0),
            naming: Naming::default(),
            detection: None,
            beside: None,
        }
    }
}

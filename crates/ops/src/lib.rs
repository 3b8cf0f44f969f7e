//! Operations on whole frames, such as a stabiliser. Each is a module here and a line in [`ALL`].
//!
//! That line gives an operation its place in the chain, its option on the command line, its switch
//! in the window, and its entries in projects and records.

mod about;
mod banded;
mod bend;
pub mod deflicker;
pub mod degrain;
mod dewarp;
mod excursion;
#[cfg(test)]
mod footage;
mod moves;
mod paths;
mod position;
mod register;
mod retreat;
mod roll;
mod shot;
pub mod stabilise;
pub mod tears;
mod trend;
pub mod unfade;
mod values;
mod wet_gate;

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

pub use about::{OperationInfo, OperationKind, Parameter, ParameterKind};
pub use bend::{Bending, BentPicture};
pub use moves::FrameMove;
#[cfg(test)]
pub(crate) use shot::TestPictures;
pub use shot::{FrameSource, Picture, PictureParts, ShotFrames, Stopped, WaitingPicture};
pub use stabilise::pose::Mapping;
pub use tears::MovedPiece;
pub use values::{Nudge, Operations, PickedPoint, Value, Values};

use serde::Serialize;
use serde::de::DeserializeOwned;
use store::Cacheable;

/// Every operation, in the order in which a frame goes through them.
pub const ALL: &[&dyn AnyOperation] = &[
    &tears::Tears,
    &roll::Roll,
    &register::Register,
    &dewarp::Dewarp,
    &stabilise::Stabilise,
    &position::Position,
    &deflicker::Deflicker,
    &wet_gate::WetGate,
    &degrain::Degrain,
    &unfade::Unfade,
];

/// The most pixels of the smallest picture that an analysis may ask for, which a survey has at hand.
pub const THUMBNAIL: usize = 1 << 15;

/// Those that nearly every old reel is the better for.
const USUAL: [&str; 2] = ["stabilise", "deflicker"];

/// Those for damage that most film does not have. The window folds them away.
const RARE: [&str; 5] = ["tears", "roll", "register", "dewarp", "wet-gate"];

/// One quantity in each frame of a shot, without the operation and with it.
#[derive(Clone, Serialize)]
pub struct Curve {
    /// With its unit.
    pub name: &'static str,
    pub before: Vec<f32>,
    pub after: Vec<f32>,
    /// None if it cannot be dragged.
    #[serde(skip)]
    pub handle: Option<CurveHandle>,
}

/// What dragging a curve changes: one number of a frame's move.
#[derive(Clone, Copy)]
pub struct CurveHandle {
    /// Of the kind [`ParameterKind::Moves`].
    pub parameter: &'static Parameter,
    part: usize,
}

impl CurveHandle {
    pub fn of(self, one: &mut FrameMove) -> &mut f32 {
        match self.part {
            0 => &mut one.right,
            1 => &mut one.down,
            _ => &mut one.turn,
        }
    }
}

/// Some frames that the user should look at, since an operation has left them as they are, or had to guess.
#[derive(Clone, Debug, PartialEq)]
pub struct ShotDoubt {
    /// Their positions in the shot.
    pub frames: Range<usize>,
    pub why: &'static str,
    /// The name of the parameter that lists the frames in which the user overrules it, if there is one.
    pub overruled_by: Option<&'static str>,
}

impl ShotDoubt {
    /// One for each run of frames of which something holds.
    fn of_runs(holds: impl Iterator<Item = bool>, why: &'static str) -> Vec<Self> {
        let mut all: Vec<Self> = Vec::new();
        for (at, _) in holds.enumerate().filter(|it| it.1) {
            match all.last_mut() {
                Some(last) if last.frames.end == at => last.frames.end += 1,
                _ => all.push(Self { frames: at..at + 1, why, overruled_by: None }),
            }
        }
        all
    }
}

/// A whole shot is analysed before any of its frames is rendered, so a range of frames comes out as
/// it would in a whole run.
pub trait Operation: Sync {
    const ABOUT: &OperationInfo;

    /// Whether it asks for the pictures around a frame whole, and not in parts.
    const READS_WHOLE: bool = false;

    /// What is learnt of a shot, such as a gain for each frame. It should be small, and hold for
    /// pictures of any size.
    type Table: Cacheable + Serialize + DeserializeOwned;

    fn analyse(shot: &ShotFrames, values: &Values) -> Result<Self::Table, Stopped>;

    fn render(shot: &ShotFrames, at: usize, table: &Self::Table, values: &Values)
    -> Result<Picture, Stopped>;

    /// A rendered picture as a mapping `then` takes it, if the operation moves pictures and can do both with one resampling.
    fn render_through(
        _shot: &ShotFrames,
        _at: usize,
        _table: &Self::Table,
        _values: &Values,
        _then: Mapping,
    ) -> Result<Option<Picture>, Stopped> {
        Ok(None)
    }

    /// Where each pixel of a rendered picture was taken from, if the picture is moved. Alpha is moved with it.
    fn moved(_shot: &ShotFrames, _at: usize, _table: &Self::Table, _values: &Values) -> Option<Mapping> {
        None
    }

    /// What an operation of the kind [`OperationKind::Bend`] does to a frame, if anything.
    fn bending(_at: usize, _table: &Self::Table, _values: &Values) -> Option<Bending> {
        None
    }

    /// Whether it is plain, without reading a picture, that a frame is left as it is. The chain then passes that on.
    fn leaves(_shot: &ShotFrames, _at: usize, _table: &Self::Table) -> Result<bool, Stopped> {
        Ok(false)
    }

    /// The pieces of a frame that are moved against the rest, for the record.
    fn pieces(
        _shot: &ShotFrames,
        _at: usize,
        _table: &Self::Table,
        _values: &Values,
    ) -> Result<Vec<MovedPiece>, Stopped> {
        Ok(Vec::new())
    }

    /// What to tell the user of one frame, where that goes by its marks or by values that the analysis does not read.
    fn frame_doubt(
        _shot: &ShotFrames,
        _at: usize,
        _table: &Self::Table,
        _values: &Values,
    ) -> Result<Option<&'static str>, Stopped> {
        Ok(None)
    }

    /// Whether the shot seems to have the damage that it mends, by a quick look at it as scanned.
    fn seems_needed(_shot: &ShotFrames) -> Result<bool, Stopped> {
        Ok(false)
    }

    /// What to plot of the shot, whose frames have these numbers.
    fn curves(_table: &Self::Table, _values: &Values, _numbers: &[u64]) -> Vec<Curve> {
        Vec::new()
    }

    /// Why these values may not do what the user means, in a reel that has a picture area or has none.
    fn caution(_values: &Values, _has_area: bool) -> Option<&'static str> {
        None
    }

    /// What to tell the user of the shot.
    fn doubts(_table: &Self::Table) -> Vec<ShotDoubt> {
        Vec::new()
    }
}

/// The table of an operation that needs none.
#[derive(Serialize, serde::Deserialize)]
pub(crate) struct NoTable;

impl Cacheable for NoTable {
    fn bytes(&self) -> usize {
        0
    }
}

/// Some operation's [`Operation::Table`].
pub struct AnalysisTable {
    own: Arc<dyn Any + Send + Sync>,
    bytes: usize,
}

impl AnalysisTable {
    fn new(own: impl Cacheable) -> Self {
        Self { bytes: own.bytes(), own: Arc::new(own) }
    }

    fn of<T: Operation>(&self) -> &T::Table {
        self.own.downcast_ref().expect("a table's key names its operation")
    }
}

impl Cacheable for AnalysisTable {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        self.bytes
    }
}

/// An [`Operation`] as the list holds it, with the type of its table hidden.
pub trait AnyOperation: Sync {
    fn about(&self) -> &'static OperationInfo;

    fn reads_whole(&self) -> bool;

    fn analyse(&self, shot: &ShotFrames, values: &Values) -> Result<AnalysisTable, Stopped>;

    /// A table in the form in which it is stored, and back.
    fn packed(&self, table: &AnalysisTable) -> Vec<u8>;
    fn unpacked(&self, bytes: &[u8]) -> Option<AnalysisTable>;

    fn render(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
    ) -> Result<Picture, Stopped>;

    fn moved(&self, shot: &ShotFrames, at: usize, table: &AnalysisTable, values: &Values) -> Option<Mapping>;

    fn render_through(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
        then: Mapping,
    ) -> Result<Option<Picture>, Stopped>;
    fn bending(&self, at: usize, table: &AnalysisTable, values: &Values) -> Option<Bending>;

    fn leaves(&self, shot: &ShotFrames, at: usize, table: &AnalysisTable) -> Result<bool, Stopped>;

    fn pieces(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
    ) -> Result<Vec<MovedPiece>, Stopped>;

    fn frame_doubt(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
    ) -> Result<Option<&'static str>, Stopped>;

    fn seems_needed(&self, shot: &ShotFrames) -> Result<bool, Stopped>;

    fn curves(&self, table: &AnalysisTable, values: &Values, numbers: &[u64]) -> Vec<Curve>;

    fn caution(&self, values: &Values, has_area: bool) -> Option<&'static str>;

    fn doubts(&self, table: &AnalysisTable) -> Vec<ShotDoubt>;
}

impl<T: Operation> AnyOperation for T {
    fn about(&self) -> &'static OperationInfo {
        T::ABOUT
    }

    fn reads_whole(&self) -> bool {
        T::READS_WHOLE
    }

    #[tracing::instrument(name = "analyse", skip_all, fields(operation = T::ABOUT.name))]
    fn analyse(&self, shot: &ShotFrames, values: &Values) -> Result<AnalysisTable, Stopped> {
        T::analyse(shot, values).map(AnalysisTable::new)
    }

    fn packed(&self, table: &AnalysisTable) -> Vec<u8> {
        store::packed(table.of::<T>())
    }

    fn unpacked(&self, bytes: &[u8]) -> Option<AnalysisTable> {
        store::unpacked::<T::Table>(bytes).map(AnalysisTable::new)
    }

    #[tracing::instrument(name = "render", skip_all, fields(operation = T::ABOUT.name, at = at))]
    fn render(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
    ) -> Result<Picture, Stopped> {
        T::render(shot, at, table.of::<T>(), values)
    }

    fn moved(&self, shot: &ShotFrames, at: usize, table: &AnalysisTable, values: &Values) -> Option<Mapping> {
        T::moved(shot, at, table.of::<T>(), values)
    }

    fn render_through(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
        then: Mapping,
    ) -> Result<Option<Picture>, Stopped> {
        T::render_through(shot, at, table.of::<T>(), values, then)
    }

    fn bending(&self, at: usize, table: &AnalysisTable, values: &Values) -> Option<Bending> {
        T::bending(at, table.of::<T>(), values)
    }

    fn leaves(&self, shot: &ShotFrames, at: usize, table: &AnalysisTable) -> Result<bool, Stopped> {
        T::leaves(shot, at, table.of::<T>())
    }

    fn pieces(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
    ) -> Result<Vec<MovedPiece>, Stopped> {
        T::pieces(shot, at, table.of::<T>(), values)
    }

    fn frame_doubt(
        &self,
        shot: &ShotFrames,
        at: usize,
        table: &AnalysisTable,
        values: &Values,
    ) -> Result<Option<&'static str>, Stopped> {
        T::frame_doubt(shot, at, table.of::<T>(), values)
    }

    fn seems_needed(&self, shot: &ShotFrames) -> Result<bool, Stopped> {
        T::seems_needed(shot)
    }

    fn curves(&self, table: &AnalysisTable, values: &Values, numbers: &[u64]) -> Vec<Curve> {
        T::curves(table.of::<T>(), values, numbers)
    }

    fn caution(&self, values: &Values, has_area: bool) -> Option<&'static str> {
        T::caution(values, has_area)
    }

    fn doubts(&self, table: &AnalysisTable) -> Vec<ShotDoubt> {
        T::doubts(table.of::<T>())
    }
}

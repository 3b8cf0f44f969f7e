//! Operations on whole frames, such as a stabiliser. Each is a file here and a line in [`ALL`].
//!
//! That line gives an operation its place in the chain, its option on the command line, its switch
//! in the window, and its entries in projects and records.

#[cfg(test)]
pub mod level;
mod values;

use std::ops::RangeInclusive;
use std::sync::Arc;

pub use values::Operations;

use crate::raster::{Grid, Texel};
use crate::store::{Key, Store, Weigh};

/// Every operation, in the order in which a frame goes through them.
pub const ALL: &[&dyn Listed] = &[
    #[cfg(test)]
    &level::Level,
];

/// A frame in the solver's working values. Operations hand these on, and the chain rounds once.
pub struct Picture(pub Grid<Texel>);

impl Weigh for Picture {
    fn bytes(&self) -> usize {
        size_of_val(self.0.values())
    }
}

/// Why a shot gave no picture: the work was cancelled, or a file is unreadable. Pass it on with `?`.
pub type Stopped = Box<dyn std::error::Error + Send + Sync>;

/// The frames of one shot, as the stages before an operation leave them.
#[cfg_attr(not(test), expect(dead_code, reason = "the list is empty"))]
pub struct Shot<'a> {
    pub len: usize,
    /// The picture at a position, counted from the shot's first frame.
    pub picture: &'a (dyn Fn(usize) -> Result<Arc<Picture>, Stopped> + Sync),
}

/// What the fronts, the project and the record need to know of an operation.
pub struct About {
    /// On the command line and in files. It never changes.
    pub name: &'static str,
    pub label: &'static str,
    pub help: &'static str,
    /// Raise it whenever the same input and values would give other pixels.
    pub revision: u32,
    /// The first is the main one.
    pub parameters: &'static [Parameter],
}

impl About {
    pub fn defaults(&self) -> Vec<f32> {
        self.parameters.iter().map(|parameter| parameter.default).collect()
    }
}

pub struct Parameter {
    pub name: &'static str,
    pub label: &'static str,
    /// What raising it does.
    pub help: &'static str,
    pub range: RangeInclusive<f32>,
    pub default: f32,
}

/// A whole shot is analysed before any of its frames is rendered, so a range of frames comes out as
/// it would in a whole run. `values` are those of [`About::parameters`], in order.
pub trait Operation: Sync {
    const ABOUT: &About;

    /// What is learnt of a shot, such as a gain for each frame. It should be small.
    type Table: Weigh;

    fn analyse(shot: &Shot, values: &[f32]) -> Result<Self::Table, Stopped>;

    fn render(shot: &Shot, at: usize, table: &Self::Table, values: &[f32]) -> Result<Picture, Stopped>;
}

/// An [`Operation`] as the list holds it, with the type of its table hidden.
pub trait Listed: Sync {
    fn about(&self) -> &'static About;

    /// Renders a frame. The shot is analysed unless `store` has its table under `key`.
    fn run(
        &self,
        shot: &Shot,
        at: usize,
        values: &[f32],
        store: &Store,
        key: Key,
    ) -> Result<Picture, Stopped>;
}

impl<T: Operation> Listed for T {
    fn about(&self) -> &'static About {
        T::ABOUT
    }

    fn run(
        &self,
        shot: &Shot,
        at: usize,
        values: &[f32],
        store: &Store,
        key: Key,
    ) -> Result<Picture, Stopped> {
        let table = store.get_or_make(key, || T::analyse(shot, values))?;
        T::render(shot, at, &table, values)
    }
}

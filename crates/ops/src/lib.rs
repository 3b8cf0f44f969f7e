//! Operations on whole frames, such as a stabiliser. Each is a module here and a line in [`ALL`].
//!
//! That line gives an operation its place in the chain, its option on the command line, its switch
//! in the window, and its entries in projects and records.

mod about;
pub mod deflicker;
pub mod degrain;
mod shot;
pub mod stabilise;
mod trend;
pub mod unfade;
mod values;

use std::any::Any;
use std::sync::Arc;

pub use about::{About, Kind, Parameter};
#[cfg(test)]
pub use shot::Drawn;
pub use shot::{Frames, Parts, Picture, Shot, Stopped};
pub use values::{Operations, Point, Value, Values};

use store::Weigh;

/// Every operation, in the order in which a frame goes through them.
pub const ALL: &[&dyn Listed] =
    &[&stabilise::Stabilise, &deflicker::Deflicker, &degrain::Degrain, &unfade::Unfade];

/// Those that nearly every old reel is the better for.
const USUAL: [&str; 2] = ["stabilise", "deflicker"];

/// One quantity in each frame of a shot, without the operation and with it.
#[derive(Clone, Debug, PartialEq, serde::Serialize)]
pub struct Curve {
    /// With its unit.
    pub name: &'static str,
    pub before: Vec<f32>,
    pub after: Vec<f32>,
}

/// A whole shot is analysed before any of its frames is rendered, so a range of frames comes out as
/// it would in a whole run.
pub trait Operation: Sync {
    const ABOUT: &About;

    /// What is learnt of a shot, such as a gain for each frame. It should be small, and hold for
    /// pictures of any size.
    type Table: Weigh;

    fn analyse(shot: &Shot, values: &Values) -> Result<Self::Table, Stopped>;

    fn render(shot: &Shot, at: usize, table: &Self::Table, values: &Values) -> Result<Picture, Stopped>;

    /// What to plot of the shot.
    fn curves(_table: &Self::Table, _values: &Values) -> Vec<Curve> {
        Vec::new()
    }

    /// Why these values may not do what the user means, in a reel that has a picture area or has none.
    fn caution(_values: &Values, _has_area: bool) -> Option<&'static str> {
        None
    }

    /// What to tell the user if the shot has given too little to go on.
    fn doubt(_table: &Self::Table) -> Option<&'static str> {
        None
    }
}

/// Some operation's [`Operation::Table`].
pub struct Table {
    own: Arc<dyn Any + Send + Sync>,
    bytes: usize,
}

impl Table {
    fn of<T: Operation>(&self) -> &T::Table {
        self.own.downcast_ref().expect("a table's key names its operation")
    }
}

impl Weigh for Table {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        self.bytes
    }
}

/// An [`Operation`] as the list holds it, with the type of its table hidden.
pub trait Listed: Sync {
    fn about(&self) -> &'static About;

    fn analyse(&self, shot: &Shot, values: &Values) -> Result<Table, Stopped>;

    fn render(&self, shot: &Shot, at: usize, table: &Table, values: &Values) -> Result<Picture, Stopped>;

    fn curves(&self, table: &Table, values: &Values) -> Vec<Curve>;

    fn caution(&self, values: &Values, has_area: bool) -> Option<&'static str>;

    fn doubt(&self, table: &Table) -> Option<&'static str>;
}

impl<T: Operation> Listed for T {
    fn about(&self) -> &'static About {
        T::ABOUT
    }

    #[tracing::instrument(name = "analyse", skip_all, fields(operation = T::ABOUT.name))]
    fn analyse(&self, shot: &Shot, values: &Values) -> Result<Table, Stopped> {
        T::analyse(shot, values).map(|own| Table { bytes: own.bytes(), own: Arc::new(own) })
    }

    #[tracing::instrument(name = "render", skip_all, fields(operation = T::ABOUT.name, at = at))]
    fn render(&self, shot: &Shot, at: usize, table: &Table, values: &Values) -> Result<Picture, Stopped> {
        T::render(shot, at, table.of::<T>(), values)
    }

    fn curves(&self, table: &Table, values: &Values) -> Vec<Curve> {
        T::curves(table.of::<T>(), values)
    }

    fn caution(&self, values: &Values, has_area: bool) -> Option<&'static str> {
        T::caution(values, has_area)
    }

    fn doubt(&self, table: &Table) -> Option<&'static str> {
        T::doubt(table.of::<T>())
    }
}

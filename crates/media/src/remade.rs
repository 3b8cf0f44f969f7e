//! A reel as it is delivered: woven from its fields, or at another rate or size. It names and encodes its frames,
//! and cannot read them.

use super::edits::RunningOrder;
use super::reading::Reading;
use super::reel::Reel;
use codec::facts::{Aspect, Rate};
use codec::pace::Pace;
use codec::shape::{check_length, checked_size};
use raster::Size;

#[derive(Clone, Debug)]
pub(super) struct Remade {
    /// From the frames that are worked on.
    pub order: RunningOrder,
    pub size: Size,
    pub rate: Option<Rate>,
    pub is_woven: bool,
}

impl Reel {
    /// The reel with its fields woven back into frames, if it is read by fields.
    pub fn woven(&self) -> Self {
        let stored = self.as_stored();
        let remade = Remade {
            order: Pace::new(2, 1).into(),
            size: stored.size(),
            rate: stored.rate(),
            is_woven: true,
        };
        Self { remade: self.is_of_fields().then_some(remade), ..self.clone() }
    }

    /// The reel in another order and size, or else why it cannot be.
    pub(super) fn remade(&self, order: RunningOrder, size: Size) -> Result<Self, String> {
        let pace = order.pace;
        checked_size(size.width as u64, size.height as u64).map_err(|problem| problem.to_string())?;
        check_length(order.during(&(0..self.len())).end).map_err(|problem| problem.to_string())?;
        let rate = match self.rate() {
            None if pace.is_same() => None,
            own => {
                let old = own.or(pace.named_rate()).unwrap_or(self.playing_rate());
                Some(pace.applied(old).ok_or(format!("{old} frames a second cannot be retimed by {pace}"))?)
            }
        };
        let aspect = self.as_stored().aspect().unwrap_or(Aspect::SQUARE);
        aspect
            .resized(self.stored_shape().size, size)
            .ok_or(format!("{size} would stretch the picture too far"))?;
        Ok(Self { remade: Some(Remade { order, size, rate, is_woven: false }), ..self.clone() })
    }

    /// From the frames that are worked on to these.
    pub fn order(&self) -> RunningOrder {
        self.remade.as_ref().map_or(Pace::SAME.into(), |remade| remade.order.clone())
    }

    /// The same, apart from any edits.
    pub(super) fn pace(&self) -> Pace {
        self.remade.as_ref().map_or(Pace::SAME, |remade| remade.order.pace)
    }

    /// Whether the frames no longer match the stored ones, and so are numbered afresh.
    pub fn is_renumbered(&self) -> bool {
        matches!(self.reading, Reading::Film(_))
            || self.remade.as_ref().is_some_and(|Remade { order, .. }| {
                order.is_edited() || !self.reading.pace().then(order.pace).is_same()
            })
    }

    /// The stored frame that lends a frame its name and its header.
    pub fn stored_index(&self, index: usize) -> usize {
        self.reading.sources(self.order().place(index).0)[0]
    }
}

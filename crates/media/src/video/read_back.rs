//! Reads a finished video back, and holds it against what was meant.

use std::path::Path;

use super::delivery::Delivery;
use super::encoding::VideoCodec;
use super::probe::Probe;
use codec::error::Problem;

/// Timestamps are rounded, by Matroska to a millisecond.
const ROUNDING: f64 = 0.002;

impl Delivery {
    pub(super) fn read_back(&self, file: &Path) -> Result<(), Problem> {
        let found = Probe::of(file)?;
        let last = self.timetable.length() - 1;
        let (shown, due) = (found.seconds_to(last as f64), last as f64 / self.rate.fps());
        let first_field = |order: Option<&'static str>| order.map_or("none", |order| &order[..1]);
        let order = self.reel.field_order().filter(|_| self.codec != VideoCodec::Dnxhr);
        let (colour, tagged) = (self.conversion().0, found.description.colour);
        let faults = [
            (found.index.len != last + 1)
                .then(|| format!("{} frames, and not {}", found.index.len, last + 1)),
            ((shown - due).abs() > ROUNDING + 1e-5 * due)
                .then(|| format!("its last frame at {shown:.3} s, and not at {due:.3} s")),
            (first_field(found.description.field_order) != first_field(order))
                .then(|| "another field order".into()),
            (tagged.matrix.is_some() && colour.matrix.is_some() && !tagged.has_weights_of(colour))
                .then(|| "another colour matrix".into()),
        ];
        match faults.into_iter().flatten().next() {
            Some(fault) => Err(Problem::Ffmpeg(format!("what it wrote reads back with {fault}"))),
            None => Ok(()),
        }
    }
}

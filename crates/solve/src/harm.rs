//! The chance that a repair has done no harm that would be seen.

use raster::{Blob, Doubted, Fill, Grid};

/// The expected error, as a share of white, at which a repair of so many pixels is as likely harmful as not.
const NOTICEABLE_ERROR: f32 = 0.045;
const USUAL_AREA: f32 = 100.0;

/// A pixel that changes by this share of white is seen to.
const VISIBLE: f32 = 0.08;

/// The odds that a fill with this expected error is visibly wrong. They grow with the root of its area.
fn odds_of_a_poor_fill(error: f32, blob: &Blob) -> f32 {
    (error / NOTICEABLE_ERROR).powi(2) * (blob.area() as f32 / USUAL_AREA).sqrt()
}

/// For what is known to be damage. Nothing that the mask hides has a say.
pub(crate) fn confidence(error: f32, blob: &Blob) -> f32 {
    (1.0 + odds_of_a_poor_fill(error, blob)).recip()
}

/// For a detected spot, which may be picture. It `needs` a sensitivity, and `scan` is its box before the `repair`.
///
/// A spot is outlined with a rim to spare, so a repair that changes the rim is cutting into something. The weights are
/// a logistic fit to the spots that did harm in clips with generated dust.
pub(crate) fn confidence_in_dirt(error: f32, needs: f32, repair: &Fill, scan: &Grid<Doubted>) -> f32 {
    let (blob, rect) = (&repair.blob, repair.blob.rect);
    let (within, mut rim, mut visible) = (blob.mask(rect), Vec::new(), 0_u32);
    for ((x, y), value) in blob.pixels().map(|(x, y)| (x - rect.x, y - rect.y)).zip(&repair.values) {
        let change = (scan[(x, y)] - *value).colour().0[..3].iter().fold(0.0, |most, it| it.abs().max(most));
        let is_inner = (1..rect.width - 1).contains(&x)
            && (1..rect.height - 1).contains(&y)
            && (y - 1..=y + 1).all(|y| !within.row(y)[x - 1..=x + 1].contains(&false));
        rim.extend((!is_inner).then_some(change * change));
        visible += u32::from(change > VISIBLE);
    }
    let rim = (rim.iter().sum::<f32>() / rim.len() as f32).sqrt();
    let logs = 0.7 * (error + 0.002).ln() + 1.8 * (rim + 0.005).ln() + 0.3 * (1.0 + visible as f32).ln();
    let odds_of_picture = (3.9 + 9.6 * needs.max(-0.2) + logs).exp();
    (1.0 + odds_of_picture + 0.15 * odds_of_a_poor_fill(error, blob)).recip()
}

//! The chance that a repair has done no harm that would be seen.

use super::translucent::{blurred, strongest};
use raster::stats::mean;
use raster::{Blob, Doubted, Fill, Grid, Texel};

/// The expected error, as a share of white, at which a repair of so many pixels is as likely harmful as not.
const NOTICEABLE_ERROR: f32 = 0.045;
const USUAL_AREA: f32 = 100.0;

/// A pixel that changes by this share of white is seen to.
const VISIBLE: f32 = 0.08;
/// A smaller change than this, in one pixel, may be grain.
const ABOVE_GRAIN: f32 = 0.06;
/// A repair that changes nothing visibly counts as so many pixels.
const UNSEEN: f32 = 0.1;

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
/// The odds against it are the number of clean pixels that it is expected to have changed visibly. So of two spots
/// that are as likely to be picture, the one that would cost more is checked first.
pub(crate) fn confidence_in_dirt(error: f32, needs: f32, repair: &Fill, scan: &Grid<Doubted>) -> f32 {
    let change = SpotChange::of(repair, scan);
    let harmed = (change.visible as f32 + UNSEEN) * change.share_of_picture(needs);
    (1.0 + harmed + 0.15 * odds_of_a_poor_fill(error, &repair.blob)).recip()
}

/// What a repair does to a spot. Each pixel is measured in the channel that changes most.
struct SpotChange {
    /// The pixels that change visibly, and the greatest change, both after a slight blur that takes out the grain.
    visible: usize,
    peak: f32,
    /// How far towards black or white the spot had drawn the picture, where it is strongest.
    opacity: f32,
    /// The pixels that a dark spot's repair darkens, or a bright one's brightens. Dirt only draws one way.
    contrary: usize,
    /// The root-mean-square change at the outline. That has a rim to spare, so a repair that changes it is cutting
    /// into something.
    rim: f32,
}

impl SpotChange {
    fn of(repair: &Fill, scan: &Grid<Doubted>) -> Self {
        let (blob, rect) = (&repair.blob, repair.blob.rect);
        let pixels = || blob.pixels().map(|(x, y)| (x - rect.x, y - rect.y));
        let (within, mut changes) = (blob.mask(rect), Grid::filled(rect.size(), Texel::ZERO));
        pixels().zip(&repair.values).for_each(|(at, &value)| changes[at] = (scan[at] - value).colour());
        let own = |at: (usize, usize)| changes[at].0[strongest(changes[at])];
        let sign = pixels().map(|at| own(at) * own(at).abs()).sum::<f32>().signum();
        let opacity = |(at, value): ((usize, usize), &Doubted)| {
            let under = value.colour().0[strongest(changes[at])];
            let room = if sign > 0.0 { 1.0 - under } else { under };
            (sign * own(at) / room.max(0.05)).clamp(0.0, 1.0) * own(at).powi(2)
        };
        let is_inner = |(x, y): (usize, usize)| {
            (1..rect.width - 1).contains(&x)
                && (1..rect.height - 1).contains(&y)
                && (y - 1..=y + 1).all(|y| !within.row(y)[x - 1..=x + 1].contains(&false))
        };
        let smooth = blurred(&changes, 1);
        let seen = || pixels().map(|at| smooth[at].0[strongest(smooth[at])].abs());
        Self {
            visible: seen().filter(|&change| change > VISIBLE).count(),
            peak: seen().fold(0.0, f32::max),
            opacity: pixels().zip(&repair.values).map(opacity).sum::<f32>()
                / (pixels().map(|at| own(at).powi(2)).sum::<f32>() + 1e-6),
            contrary: pixels().filter(|&at| sign * own(at) < -ABOVE_GRAIN).count(),
            rim: mean(pixels().filter(|&at| !is_inner(at)).map(|at| own(at).powi(2))).sqrt(),
        }
    }

    /// The share of the visible pixels that are expected to be picture. The weights are a logistic fit to clips with
    /// generated dust; `docs/reference/performance.md` says which.
    fn share_of_picture(&self, needs: f32) -> f32 {
        let log_odds = -7.35 + 9.45 * needs.max(-0.2) - 1.64 * (self.opacity + 0.02).ln()
            + 0.41 * (1.0 + self.contrary as f32).ln()
            - 1.44 * (self.peak + 0.01).ln()
            + 0.81 * (self.rim + 0.005).ln();
        (1.0 + (-log_odds).exp()).recip()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::Rect;

    /// Of a square spot on mid-grey that is repaired to that grey. `shade` gives the scan inside a clean `rim`.
    fn rated(side: usize, rim: usize, needs: f32, shade: impl Fn(usize) -> f32) -> f32 {
        let (rect, inside) = (Rect::new(7, 9, side, side), rim..side - rim);
        let grey = |value: f32| Texel([value, 0.0, 0.0, 0.0]).with_doubt(0.0);
        let scan = Grid::from_fn(rect.size(), |x, y| {
            grey(if inside.contains(&x) && inside.contains(&y) { shade(x) } else { 0.5 })
        });
        let repair = Fill { blob: Blob::solid(rect), values: vec![grey(0.5); rect.area()] };
        confidence_in_dirt(0.0, needs, &repair, &scan)
    }

    #[test]
    fn a_plain_speck_is_sure_and_each_sign_of_picture_lowers_that() {
        let plain = rated(12, 2, 0.1, |_| 0.1);
        assert!(plain > 0.95 && (plain - rated(12, 2, 0.1, |_| 0.9)).abs() < 1e-4, "{plain}");
        let odds = |confidence: f32| confidence.recip() - 1.0;
        let barely_found = rated(12, 2, 0.5, |_| 0.1);
        let cut_into = rated(8, 0, 0.1, |_| 0.1);
        let faint = rated(12, 2, 0.1, |_| 0.35);
        let two_ways = rated(12, 2, 0.1, |x| if x < 7 { 0.1 } else { 0.9 });
        for suspect in [barely_found, cut_into, faint, two_ways] {
            assert!(odds(suspect) > 3.0 * odds(plain), "{suspect} against {plain}");
        }
    }

    #[test]
    fn of_two_doubtful_spots_the_one_that_changes_more_comes_first() {
        let [large, small] = [30, 8].map(|side| rated(side, 2, 0.5, |_| 0.3));
        let unseen = rated(30, 2, 0.5, |_| 0.47);
        assert!(large < 0.2 && large < small / 2.0 && unseen > 0.8, "{large}, {small}, {unseen}");
    }

    #[test]
    fn a_lone_pixel_or_a_repair_that_changes_nothing_has_a_confidence() {
        for confidence in [rated(1, 0, 0.0, |_| 0.0), rated(5, 0, 0.0, |_| 0.5)] {
            assert!((0.8..=1.0).contains(&confidence), "{confidence}");
        }
    }
}

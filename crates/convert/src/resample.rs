//! Brings a picture to any size, with no ringing.

use raster::{Grid, Size, Texel, cubic_weights};

/// Keys's cubic at a distance.
fn cubic(distance: f32) -> f32 {
    match distance.abs() {
        near @ ..1.0 => cubic_weights(near)[1],
        far @ ..2.0 => cubic_weights(far - 1.0)[0],
        _ => 0.0,
    }
}

/// For each new pixel, the old ones that it is made from: each with its weight, which is positive for the nearest.
fn taps(from: usize, to: usize) -> Vec<Vec<(usize, f32)>> {
    let ratio = from as f32 / to as f32;
    let of_pixel = |at: usize| {
        let (centre, width) = ((at as f32 + 0.5) * ratio - 0.5, ratio.max(1.0));
        let places = (centre - 2.0 * width).ceil() as isize..=(centre + 2.0 * width) as isize;
        let taps = places
            .map(|old| (old.clamp(0, from as isize - 1) as usize, cubic((old as f32 - centre) / width)));
        let total: f32 = taps.clone().map(|(_, weight)| weight).sum();
        taps.map(|(old, weight)| (old, weight / total)).collect()
    };
    (0..to).map(of_pixel).collect()
}

/// No new value lies beyond those of the nearest old pixels.
#[inline(always)]
fn filtered(taps: &[(usize, f32)], old: impl Fn(usize) -> Texel) -> Texel {
    let (mut sum, mut least, mut most) = (Texel::ZERO, Texel([f32::MAX; 4]), Texel([f32::MIN; 4]));
    for &(at, weight) in taps {
        let texel = old(at);
        sum += texel * weight;
        if weight > 0.0 {
            (least, most) = (
                least.zip(texel, |a, b| if b < a { b } else { a }),
                most.zip(texel, |a, b| if b > a { b } else { a }),
            );
        }
    }
    sum.zip(least, |a, b| if b > a { b } else { a }).zip(most, |a, b| if b < a { b } else { a })
}

pub fn resampled(picture: &Grid<Texel>, to: Size) -> Grid<Texel> {
    let from = picture.size();
    let (across, down) = (taps(from.width, to.width), taps(from.height, to.height));
    let rows =
        Grid::from_fn(Size::new(to.width, from.height), |x, y| filtered(&across[x], |old| picture[(old, y)]));
    Grid::from_fn(to, |x, y| filtered(&down[y], |old| rows[(x, old)]))
}

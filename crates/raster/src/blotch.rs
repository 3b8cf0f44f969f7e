//! Finds the extent of the blotch under a click.

use super::{Blob, Frame, Grid, Mask, Rect, Run};

/// The least mean step in brightness across an outline that counts as an edge.
const FAINTEST_EDGE: f32 = 0.025;

impl Frame {
    /// The blotch at a pixel, with `margin` pixels added all round; none if nothing there has an edge.
    ///
    /// A region is flooded from the pixel with ever more tolerance, for brighter and for darker
    /// things, until it leaks far away. The one with the steepest outline is the blotch.
    pub fn blotch_at(&self, x: usize, y: usize, margin: usize) -> Option<Blob> {
        let click = Rect::new(x, y, 1, 1).intersection(self.size().rect())?;
        let around = click.grown((self.size().width / 14).clamp(32, 200), self.size());
        let luma = self.working(around).map(|texel| texel.dot(self.layout().luma()));
        let seed = (x - around.x, y - around.y);
        let leaks = |x: usize, y: usize| {
            let open = around.grown(1, self.size());
            (x == 0 && open.x < around.x)
                || (y == 0 && open.y < around.y)
                || (x + 1 == around.width && open.right() > around.right())
                || (y + 1 == around.height && open.bottom() > around.bottom())
        };
        let regions = [1.0, -1.0].into_iter().flat_map(|sign: f32| {
            let (luma, leaks) = (&luma, &leaks);
            let tolerances = (0..16).map(|step| 0.012 * 1.32_f32.powi(step));
            tolerances.map_while(move |tolerance| {
                flood(luma, seed, |value| sign * (luma[seed] - value) <= tolerance, leaks)
            })
        });
        let scored = regions.map(|region| (steepness(&luma, &region), region));
        let (_, region) =
            scored.filter(|(step, _)| *step >= FAINTEST_EDGE).max_by(|a, b| a.0.total_cmp(&b.0))?;
        let mut mask = Mask::clear(self.size());
        mask.paint(&Blob::from_runs(region.runs())?.moved_by(around.x, around.y).runs, true);
        Blob::from_runs(mask.grown(margin).runs())
    }
}

fn beside<T>(grid: &Grid<T>, (x, y): (usize, usize)) -> impl Iterator<Item = (usize, usize)> + use<T> {
    let rect = grid.size().rect();
    let steps = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
    steps.into_iter().filter(move |&(x, y)| rect.contains(x, y))
}

/// The pixels that `belong` and hang together with the seed; none if any of them `leaks`.
fn flood(
    luma: &Grid<f32>,
    seed: (usize, usize),
    belongs: impl Fn(f32) -> bool,
    leaks: impl Fn(usize, usize) -> bool,
) -> Option<Mask> {
    let (mut region, mut open) = (Mask::clear(luma.size()), vec![seed]);
    region[seed] = true;
    while let Some(pixel) = open.pop() {
        if leaks(pixel.0, pixel.1) {
            return None;
        }
        for next in beside(luma, pixel) {
            if !region[next] && belongs(luma[next]) {
                region[next] = true;
                open.push(next);
            }
        }
    }
    Some(region)
}

/// The mean step in brightness across the outline. Short outlines are marked down, as grain has many.
fn steepness(luma: &Grid<f32>, region: &Mask) -> f32 {
    let (mut sum, mut count) = (0.0, 0.0);
    for pixel in region.runs().into_iter().flat_map(|Run { y, columns }| columns.map(move |x| (x, y))) {
        for outside in beside(luma, pixel).filter(|&next| !region[next]) {
            (sum, count) = (sum + (luma[outside] - luma[pixel]).abs(), count + 1.0);
        }
    }
    sum / (count + 8.0)
}

#[cfg(test)]
mod tests {
    use crate::{Frame, Grid, Layout, Samples, Size};

    /// A grainy ramp with a soft-edged disc of radius 9 at (60, 50).
    fn spotted(level: f32) -> Frame {
        let mut random = fastrand::Rng::with_seed(2);
        let samples = Grid::from_fn(Size::new(200, 120), |x, y| {
            let cover = ((9.0 - (x as f32 - 60.0).hypot(y as f32 - 50.0)) / 3.0 + 0.5).clamp(0.0, 1.0);
            let picture = 0.4 + x as f32 / 1000.0;
            picture + cover * (level - picture) + 0.03 * (random.f32() - 0.5)
        });
        Frame::new(samples.size(), Layout::Grey, Samples::F32(samples.values().into()))
    }

    #[test]
    fn a_click_anywhere_on_a_dark_or_bright_blotch_covers_it_and_little_else() {
        for (level, x) in [(0.05, 60), (0.05, 67), (0.95, 55), (0.7, 60)] {
            let blob = spotted(level).blotch_at(x, 50, 2).unwrap();
            let from_centre = |(x, y): (usize, usize)| (x as f32 - 60.0).hypot(y as f32 - 50.0);
            assert!(blob.pixels().all(|pixel| from_centre(pixel) < 13.5), "{level} at {x}");
            assert_eq!(
                blob.pixels().filter(|&pixel| from_centre(pixel) <= 9.0).count(),
                253,
                "{level} at {x}"
            );
        }
    }

    #[test]
    fn grain_is_no_blotch() {
        assert!((120..160).all(|x| spotted(0.05).blotch_at(x, 60, 2).is_none()));
    }
}

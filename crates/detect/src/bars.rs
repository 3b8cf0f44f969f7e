//! Finds the black bars of a shot that was letterboxed or pillarboxed on video.
//!
//! Unlike a border on the film, they come in pairs, have no grain and do not weave.

use raster::stats::{mean, median};
use raster::{Grid, Rect, Size};

/// A bar is no lighter than this, which leaves room for the black of log footage and of video.
const LIGHTEST: f32 = 0.12;
/// Its pixels lie this near to its level, but for dirt and subtitles.
const FLAT: f32 = 0.02;

/// How deep the bars of one picture are on the left, right, top and bottom.
#[derive(Clone, Copy)]
pub struct BlackBars {
    depths: [usize; 4],
    /// How far in the picture begins, bars or none.
    blank: [usize; 4],
}

impl BlackBars {
    pub fn of(brightness: &Grid<f32>) -> Self {
        let Size { width, height } = brightness.size();
        let depth = |side: usize| {
            let (deep, long) = if side < 2 { (width, height) } else { (height, width) };
            let line = |inwards: usize| {
                let at = if side.is_multiple_of(2) { inwards } else { deep - 1 - inwards };
                (0..long).map(move |along| brightness[if side < 2 { (at, along) } else { (along, at) }])
            };
            let level = median(line(0));
            let flat =
                |inwards: usize| mean(line(inwards).map(|value| f32::from((value - level).abs() < FLAT)));
            let end = (0..deep / 3).find(|&inwards| level > LIGHTEST || flat(inwards) < 0.5);
            // A dark sky ends raggedly.
            (end.unwrap_or(deep), end.filter(|&end| end >= 2.max(deep / 50) && flat(end - 2) > 0.95))
        };
        let sides = [0, 1, 2, 3].map(depth);
        let [across, down] = [0, 2].map(|side| {
            let pair = sides[side].1.zip(sides[side + 1].1).map(<[usize; 2]>::from);
            pair.filter(|[first, second]| first.abs_diff(*second) <= 2 + first / 4).unwrap_or_default()
        });
        Self { depths: [across[0], across[1], down[0], down[1]], blank: sides.map(|side| side.0) }
    }

    pub fn any(self) -> bool {
        self.depths != [0; 4]
    }

    /// What lies between the bars that most of a shot's `pictures` have in the same place, and in which none has any picture.
    /// Those are of this `area`.
    pub fn within(pictures: &[Self], area: Rect) -> Rect {
        let [left, right, top, bottom] = [0, 1, 2, 3].map(|side| {
            let depths = || pictures.iter().map(|bars| bars.depths[side]);
            let is_usual =
                |depth: &usize| 2 * depths().filter(|other| other == depth).count() > pictures.len();
            let is_blank = |depth: &usize| pictures.iter().all(|bars| bars.blank[side] + 1 >= *depth);
            depths().find(is_usual).filter(is_blank).unwrap_or(0)
        });
        Rect::spanning(area.x + left..area.right() - right, area.y + top..area.bottom() - bottom)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AREA: Rect = Rect::new(5, 7, 120, 90);

    fn within(is_black: impl Fn(usize, usize, usize) -> bool) -> Rect {
        let value = |at, x, y| if is_black(at, x, y) { 0.06 } else { 0.3 + ((x * y) % 7) as f32 / 20.0 };
        let bars = |at| BlackBars::of(&Grid::from_fn(AREA.size(), |x, y| value(at, x, y)));
        BlackBars::within(&[0, 1, 2, 3, 4].map(bars), AREA)
    }

    #[test]
    fn bars_are_straight_still_and_in_pairs() {
        let is_subtitle = |x, y| (40..70).contains(&x) && (82..87).contains(&y);
        assert_eq!(within(|_, x, y| !(12..78).contains(&y) && !is_subtitle(x, y)), Rect::new(5, 19, 120, 66));
        assert_eq!(within(|_, x, _| !(15..105).contains(&x)), Rect::new(20, 7, 90, 90));
        assert_eq!(within(|_, _, y| y < 12), AREA);
        assert_eq!(within(|at, _, y| at < 4 && !(12..78).contains(&y)), AREA);
        assert_eq!(within(|at, _, y| at == 0 || !(12..78).contains(&y)), Rect::new(5, 19, 120, 66));
        assert_eq!(within(|at, _, y| !(10 + at..76 + at).contains(&y)), AREA);
        assert_eq!(within(|_, x, y| !(6 + x % 13..84 - x % 11).contains(&y)), AREA);
    }
}

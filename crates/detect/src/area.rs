//! Finds the picture in a scan that also shows the film's edges, its sound track or the frame line.

use raster::stats::{mean, median, quantile};
use raster::{Frame, Grid, Rect, Size, Texel};

/// A border takes at most this share of the frame from one side.
const WIDEST: f32 = 0.36;
/// The next frame's picture may show beyond a frame line that ends within this share of the height.
const NEXT_FRAME: f32 = 0.14;
/// Clear film and black film lie this near, as a share of the frame's range, to its ends.
const BLANK: f32 = 0.1;
/// So many lines across each side of a frame are looked at.
const LINES: usize = 120;

/// For one frame, how far each border reaches in: left, right, top and bottom.
pub struct Borders([usize; 4]);

impl Borders {
    pub fn of(frame: &Frame) -> Self {
        let (size, luma) = (frame.size(), frame.layout().luma());
        let brightness = |(x, y): (usize, usize)| {
            let mut pixel = [Texel::ZERO];
            frame.read_working(x, y, &mut pixel);
            pixel[0].dot(luma)
        };
        let [black, white] =
            [0.002, 0.998].map(|share| quantile(size.rect().lattice(20_000).map(brightness), share));
        Self([0, 1, 2, 3].map(|side| {
            let (depth, length) =
                if side < 2 { (size.width, size.height) } else { (size.height, size.width) };
            let lines = LINES.min(length);
            let inwards = Grid::from_fn(Size::new(lines, (WIDEST * depth as f32) as usize), |line, at| {
                let (at, along) =
                    (if side % 2 == 0 { at } else { depth - 1 - at }, (2 * line + 1) * length / (2 * lines));
                (brightness(if side < 2 { (at, along) } else { (along, at) }) - black)
                    / (white - black).max(0.05)
            });
            border(&inwards, 2 + depth / 500, if side < 2 { 0 } else { (NEXT_FRAME * depth as f32) as usize })
        }))
    }

    /// The picture, given frames from all through a reel. A border must show in a third of them, since a
    /// dark scene hides it, and is taken where it mostly reaches farthest, since it weaves.
    pub fn area(frames: &[Self], size: Size) -> Rect {
        let [left, right, top, bottom] = [0, 1, 2, 3].map(|side| {
            let found: Vec<_> =
                frames.iter().map(|it| it.0[side] as f32).filter(|&depth| depth > 0.0).collect();
            let (usual, slack) = (median(found.iter().copied()), 2.0 + size.width as f32 / 100.0);
            let alike = found.into_iter().filter(|depth| (depth - usual).abs() <= slack);
            if 3 * alike.clone().count() >= frames.len() { quantile(alike, 0.8) as usize } else { 0 }
        });
        Rect::spanning(left..size.width - right, top..size.height - bottom)
    }
}

/// Where the picture begins, in rows that go inwards from a side and have values from black, 0, to white, 1.
/// That is past the last row that is blank for most of its length and has a sharp step to picture, `soft`
/// rows on. All before it must be mostly blank too, unless it comes within `unchecked` rows.
fn border(rows: &Grid<f32>, soft: usize, unchecked: usize) -> usize {
    let share = |row: usize, holds: &dyn Fn(usize, f32) -> bool| {
        mean(rows.row(row).iter().enumerate().map(|(line, &value)| f32::from(holds(line, value))))
    };
    let (mut blank_so_far, mut border) = (0.0, 0);
    for row in 0..rows.size().height.saturating_sub(2 * soft) {
        let (dark, clear) =
            (share(row, &|_, value| value < BLANK), share(row, &|_, value| value > 1.0 - BLANK));
        blank_so_far += dark + clear;
        let level = median(rows.row(row).iter().copied());
        let is_level = share(row, &|_, value| (value - level).abs() < 0.04) > 0.65;
        let leaves = |line: usize, value: f32| {
            (value - level).abs() < BLANK
                && [soft, 2 * soft].iter().all(|on| (rows[(line, row + on)] - value).abs() > 0.06)
        };
        let is_outside = blank_so_far > 0.75 * (row + 1) as f32 || (row < unchecked && dark > 0.9);
        if dark.max(clear) > 0.7 && is_level && is_outside && share(row, &leaves) > 0.4 {
            border = row + soft;
        }
    }
    border
}

//! Finds the picture in a scan that also shows the film's edges, its sound track or the frame line.

use raster::stats::{mean, median, quantile};
use raster::{Frame, Grid, Rect, Size, Texel};

/// A border takes at most this share of the frame from one side.
const WIDEST: f32 = 0.36;
/// The next frame's picture may show beyond a frame line that ends within this share of the height.
const NEXT_FRAME: f32 = 0.14;
/// Clear film and black film lie this near, as a share of the frame's range, to its ends.
const BLANK: f32 = 0.1;
/// Unexposed film that a perforation is cut from may be as light as this.
const LIGHTEST_BASE: f32 = 0.3;
/// So many lines across each side of a frame are looked at.
const LINES: usize = 120;

/// What one frame shows on the left, right, top and bottom.
pub struct Borders([Border; 4]);

/// All count pixels inwards from a side.
struct Border {
    /// Where the picture begins, if that can be seen.
    picture: Option<usize>,
    /// How light each row mostly is.
    levels: Vec<f32>,
    /// Where the perforations end, or 0.
    perforations: usize,
}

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
        let sides = [0, 1, 2, 3].map(|side| {
            let (depth, length) =
                if side < 2 { (size.width, size.height) } else { (size.height, size.width) };
            let lines = LINES.min(length);
            let inwards = Grid::from_fn(Size::new(lines, (WIDEST * depth as f32) as usize), |line, at| {
                let (at, along) =
                    (if side % 2 == 0 { at } else { depth - 1 - at }, (2 * line + 1) * length / (2 * lines));
                (brightness(if side < 2 { (at, along) } else { (along, at) }) - black)
                    / (white - black).max(0.05)
            });
            (inwards, depth)
        });
        // Film may run across the scan, but its perforations lie along two opposite sides at most.
        let mut holes = sides.each_ref().map(|(rows, depth)| perforations(rows, depth / 40 + 1));
        if holes[..2].iter().any(Option::is_some) {
            holes[2..].fill(None);
        }
        let base = holes.iter().flatten().map(|hole| hole.1).fold(0.0, f32::max);
        Self([0, 1, 2, 3].map(|side| {
            let (rows, depth) = &sides[side];
            let unchecked = if side < 2 { 0 } else { (NEXT_FRAME * *depth as f32) as usize };
            Border {
                picture: border(rows, base, softness(*depth), unchecked),
                levels: (0..rows.size().height).map(|row| median(rows.row(row).iter().copied())).collect(),
                perforations: holes[side].map_or(0, |hole| hole.0),
            }
        }))
    }

    /// The picture, given frames from all through a reel. A border must show in a third of them, since a dark scene
    /// hides it. One that hardly weaves is taken where it mostly reaches farthest. Where the picture jumps, or is
    /// larger in some shots, the area holds all of it, since a part that was left out would stay unsteady.
    pub fn area(frames: &[Self], size: Size) -> Rect {
        let [left, right, top, bottom] = [0, 1, 2, 3].map(|side| {
            let found = frames.iter().filter_map(|it| Some(it.0[side].picture? as f32));
            let (usual, slack) = (median(found.clone()), 2.0 + size.width as f32 / 100.0);
            let alike = found.clone().filter(|depth| (depth - usual).abs() <= slack);
            // An edge far out on the left or right is that of a sound track, and not the picture's.
            let own = found.clone().filter(|depth| side >= 2 || usual - depth <= 3.0 * slack);
            let (inner, outer) = (quantile(alike.clone(), 0.8), quantile(own, 0.1));
            // Where no edge is seen, what lies outside it may still be too unlike the border to be one.
            let outside = (outer as usize).saturating_sub(1 + softness([size.width, size.height][side / 2]));
            let level = |it: &Self, row: usize| it.0[side].levels.get(row).copied().unwrap_or(0.0);
            let edged = || frames.iter().filter(|it| it.0[side].picture.is_some());
            let blanks = [0, outside].map(|row| (row, median(edged().map(|it| level(it, row)))));
            let lacks_it = |it: &&Self| {
                it.0[side].picture.is_none()
                    && blanks.iter().any(|&(row, blank)| (level(it, row) - blank).abs() > 2.0 * BLANK)
            };
            let is_in_every_shot = frames.iter().filter(lacks_it).count() < (frames.len() / 8).max(2);
            let depth = match 3 * alike.count() >= frames.len() && is_in_every_shot {
                // The frames that were not looked at jump further still.
                true if inner - outer > 0.5 * slack => outer - (inner - outer).min(2.0 * slack),
                true => inner,
                false => 0.0,
            };
            let holes =
                Vec::from_iter(frames.iter().map(|it| it.0[side].perforations as f32).filter(|&it| it > 0.0));
            depth.max(if 2 * holes.len() > frames.len() { quantile(holes, 0.9) } else { 0.0 }) as usize
        });
        Rect::spanning(left..size.width - right, top..size.height - bottom)
    }
}

/// Over how many pixels an edge may be blurred, in a frame so deep.
fn softness(depth: usize) -> usize {
    2 + depth / 500
}

/// The share of a row's values of which something holds.
fn share(row: &[f32], holds: impl Fn(usize, f32) -> bool) -> f32 {
    mean(row.iter().enumerate().map(|(line, &value)| f32::from(holds(line, value))))
}

/// The row at which some perforations end, and the level of the film around them. They are clear oblongs at least
/// `narrowest` rows deep, in dark and even film. The rows are as for [`border`].
fn perforations(rows: &Grid<f32>, narrowest: usize) -> Option<(usize, f32)> {
    let (count, is_clear) = (rows.size().height, |value: f32| value > 1.0 - BLANK);
    let clear = |row: usize| share(rows.row(row), |_, value| is_clear(value));
    let start = (0..count).find(|&row| (0.05..0.7).contains(&clear(row)))?;
    let end = (start..count).find(|&row| clear(row) < 0.03).filter(|end| end - start >= narrowest)?;
    // Their corners are round.
    let straight = start + (end - start) / 5..end - (end - start) / 5;
    let is_hole = |line: usize| straight.clone().all(|row| is_clear(rows[(line, row)]));
    let holes = share(rows.row(start), |line, _| is_hole(line));
    let base = median(straight.clone().flat_map(|row| rows.row(row)).copied().filter(|&it| !is_clear(it)));
    let blank = |row: usize| share(rows.row(row), |_, value| is_clear(value) || value < base + 0.04);
    let is_film = base < LIGHTEST_BASE && mean((0..end).map(blank)) > 0.85;
    (is_film && holes > (0.8 * mean(straight.map(clear))).max(0.05)).then_some((end + 1, base))
}

/// Where the picture begins, in rows that go inwards from a side and have values from black, 0, to white, 1.
/// That is past the last row that is blank for most of its length and has a sharp step to picture, `soft`
/// rows on. All before it must be mostly blank too, unless it comes within `unchecked` rows. Film as dark as its
/// `base` is blank.
fn border(rows: &Grid<f32>, base: f32, soft: usize, unchecked: usize) -> Option<usize> {
    let darkest = BLANK.max(base + 0.04);
    let (mut blank_so_far, mut border) = (0.0, None);
    for row in 0..rows.size().height.saturating_sub(2 * soft) {
        let values = rows.row(row);
        let (dark, clear) = (share(values, |_, it| it < darkest), share(values, |_, it| it > 1.0 - BLANK));
        blank_so_far += dark + clear;
        let level = median(values.iter().copied());
        let is_level = share(values, |_, value| (value - level).abs() < 0.04) > 0.65;
        let leaves = |line: usize, value: f32| {
            (value - level).abs() < BLANK
                && [soft, 2 * soft].iter().all(|on| (rows[(line, row + on)] - value).abs() > 0.06)
        };
        let is_outside = blank_so_far > 0.75 * (row + 1) as f32 || (row < unchecked && dark > 0.9);
        if dark.max(clear) > 0.7 && is_level && is_outside && share(values, leaves) > 0.4 {
            border = Some(row + soft);
        }
    }
    border
}

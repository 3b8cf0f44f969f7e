//! Draws a frame's histogram and its RGB parade.

use egui::{Color32, ColorImage};

use raster::{Frame, Rect, Texel};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Scope {
    Histogram,
    Parade,
}

/// The steps from black to white, which an 8-bit frame fills evenly.
const LEVELS: usize = 256;
/// The columns of each channel of the parade.
const COLUMNS: usize = 92;
const BAR: usize = 128;
/// About so many rows are read.
const ROWS: usize = 270;
const INKS: [[f32; 3]; 3] = [[255.0, 70.0, 60.0], [60.0, 230.0, 80.0], [80.0, 130.0, 255.0]];

/// For each channel and each column of the parade, the number of pixels at each level.
fn counts(frame: &Frame, area: Rect) -> Vec<[u32; LEVELS]> {
    let (mut counts, mut row) = (vec![[0; LEVELS]; 3 * COLUMNS], vec![Texel::ZERO; area.width]);
    for y in area.rows().step_by(area.height.div_ceil(ROWS)) {
        frame.read_working(area.x, y, &mut row);
        for (x, &texel) in row.iter().enumerate() {
            for (channel, value) in frame.layout().rgb(texel).0[..3].iter().enumerate() {
                let level = ((value * (LEVELS - 1) as f32).round() as usize).min(LEVELS - 1);
                counts[channel * COLUMNS + x * COLUMNS / area.width][level] += 1;
            }
        }
    }
    counts
}

fn drawn([width, height]: [usize; 2], light: impl Fn(usize, usize) -> [f32; 3]) -> ColorImage {
    let pixel = |at: usize| {
        let light = light(at % width, height - 1 - at / width);
        let [red, green, blue] =
            [0, 1, 2].map(|to| INKS.iter().zip(light).map(|(ink, lit)| ink[to] * lit).sum::<f32>() as u8);
        Color32::from_rgb(red, green, blue)
    };
    ColorImage::new([width, height], (0..width * height).map(pixel).collect())
}

impl Scope {
    pub fn image(self, frame: &Frame, area: Rect) -> ColorImage {
        let counts = counts(frame, area);
        match self {
            Self::Histogram => {
                let total =
                    |channel: &[[u32; LEVELS]], level: usize| channel.iter().map(|it| it[level]).sum();
                let totals: Vec<[u32; LEVELS]> = counts
                    .chunks(COLUMNS)
                    .map(|channel| std::array::from_fn(|level| total(channel, level)))
                    .collect();
                // Clipped blacks and whites must not flatten the rest.
                let most = totals.iter().flat_map(|it| &it[1..LEVELS - 1]).copied().max().unwrap_or(0).max(1);
                let is_under =
                    |count: u32, y: usize| (count as f32 / most as f32).sqrt() * BAR as f32 > y as f32;
                drawn([LEVELS, BAR], |x, y| [0, 1, 2].map(|it| 0.55 * f32::from(is_under(totals[it][x], y))))
            }
            Self::Parade => {
                let even = counts[0].iter().sum::<u32>().max(1) as f32 / LEVELS as f32;
                let glow = |count: u32| (count as f32 / (count as f32 + 3.0 * even)).sqrt();
                drawn([3 * COLUMNS, LEVELS], |x, y| {
                    [0, 1, 2].map(|it| f32::from(it == x / COLUMNS) * glow(counts[x][y]))
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Layout, Samples, Size};

    #[test]
    fn each_channel_shows_at_its_own_level_and_nothing_outside_the_area_counts() {
        let size = Size::new(2 * COLUMNS, 4);
        let pixel = |at: usize| if at % size.width < COLUMNS { [200, 100, 30] } else { [9; 3] };
        let frame = Frame::new(size, Layout::Rgb, Samples::U8((0..size.area()).flat_map(pixel).collect()));
        let [histogram, parade] =
            [Scope::Histogram, Scope::Parade].map(|it| it.image(&frame, Rect::new(0, 0, COLUMNS, 4)));
        let bars = (0..LEVELS).filter(|&x| histogram[(x, BAR - 1)] != Color32::BLACK);
        assert_eq!(Vec::from_iter(bars), [30, 100, 200]);
        for (channel, level) in [200, 100, 30].into_iter().enumerate() {
            let lit =
                (0..LEVELS).filter(|y| parade[(channel * COLUMNS + 40, LEVELS - 1 - y)] != Color32::BLACK);
            assert_eq!(Vec::from_iter(lit), [level]);
        }
    }
}

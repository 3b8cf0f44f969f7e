//! The painted sheets, and the camera that tracks past them.

use std::f64::consts::TAU;
use std::ops::Range;

use rayon::prelude::*;

use super::canvas::{CLEAR, Canvas, CanvasPoint, Colour, over};
use super::{foliage, land, sky, train, viaduct};
use raster::{Grid, MotionField, Size};

/// The widest view, over its height, that the scene fills. Wider frames crop it.
const WIDEST: f32 = 2.4;
/// How far the camera swings each way, as the nearest sheet sees it, and the frames it takes to
/// come back. Swinging lets a reel of any length use the same sheets.
const SWING: CanvasPoint = [0.26, 0.03];
const SWING_FRAMES: f64 = 200.0;
/// The parallax of the viaduct, and so of the train and the lake.
const BRIDGE: f32 = 0.42;
/// The train's advance in each frame, and the distance after which it comes round again.
const TRAIN_SPEED: f64 = 0.011;
const TRAIN_CIRCUIT: f64 = 4.6;

struct SceneLayer {
    canvas: Canvas,
    /// 0 for what is infinitely far, 1 for the nearest.
    parallax: f32,
    is_train: bool,
}

/// Sheets from the farthest to the nearest.
pub(crate) struct DemoScene {
    sheets: Vec<SceneLayer>,
    size: Size,
    pixel: f32,
}

type PaintFn = fn(&mut Canvas);

impl DemoScene {
    pub(crate) fn new(size: Size) -> Self {
        let pixel = 1.0 / (size.height as f32).max(size.width as f32 / WIDEST);
        let blank = |parallax: f32, down: Range<f32>| {
            let reach = (0.5 * size.width as f32 + 3.0) * pixel + SWING[0] * parallax.max(BRIDGE) + 0.02;
            let canvas = Canvas::new(-reach..reach, down.start - 3.0 * pixel..down.end + 3.0 * pixel, pixel);
            SceneLayer { canvas, parallax, is_train: false }
        };
        let plan: [(f32, Range<f32>, PaintFn); 7] = [
            (0.04, -0.01..0.56, sky::paint),
            (0.09, 0.14..0.66, land::mountains),
            (0.17, 0.38..0.82, land::hills),
            (0.28, 0.50..0.86, land::shore),
            (BRIDGE, 0.52..0.86, viaduct::paint),
            (0.8, 0.08..1.04, foliage::bank),
            (1.0, -0.04..0.36, foliage::boughs),
        ];
        let painted = |(parallax, down, painter): (f32, Range<f32>, PaintFn)| {
            let mut sheet = blank(parallax, down);
            painter(&mut sheet.canvas);
            sheet
        };
        let mut sheets: Vec<SceneLayer> = plan.into_par_iter().map(painted).collect();
        let mut lake = blank(BRIDGE, land::WATERLINE - 0.01..1.02);
        land::lake(&mut lake.canvas, |point| {
            sheets[..5].iter().fold(sky::HAZE, |below, sheet| over(sheet.canvas.colour_at(point), below))
        });
        sheets.insert(5, lake);
        sheets.insert(4, SceneLayer { canvas: train::painted(pixel), parallax: BRIDGE, is_train: true });
        Self { sheets, size, pixel }
    }

    /// Where a frame's top left pixel lies on a sheet, in pixels.
    fn corner(&self, sheet: &SceneLayer, frame: usize) -> CanvasPoint {
        let swing = (TAU * (frame as f64 - 12.0) / SWING_FRAMES).sin() as f32 * sheet.parallax;
        let run = (frame as f64 * TRAIN_SPEED + 0.4 * TRAIN_CIRCUIT) % TRAIN_CIRCUIT - 0.4 * TRAIN_CIRCUIT;
        let x = swing * SWING[0] - if sheet.is_train { run as f32 } else { 0.0 };
        let y = 0.5 - swing * SWING[1];
        [
            (x - sheet.canvas.origin[0]) / self.pixel - 0.5 * self.size.width as f32,
            (y - sheet.canvas.origin[1]) / self.pixel - 0.5 * self.size.height as f32,
        ]
    }

    pub(crate) fn picture(&self, frame: usize) -> Grid<Colour> {
        let mut picture = Grid::filled(self.size, sky::HAZE);
        picture.values_mut().par_chunks_mut(self.size.width).enumerate().for_each(|(y, row)| {
            for sheet in &self.sheets {
                let [left, top] = self.corner(sheet, frame);
                lay(&sheet.canvas.texels, [left, top + y as f32], row);
            }
        });
        picture
    }

    /// The motion of the nearest sheet that is mostly opaque at each pixel.
    pub(crate) fn motion(&self, from: usize, to: usize) -> MotionField {
        let mut field = Grid::filled(self.size, [0.0; 2]);
        field.values_mut().par_chunks_mut(self.size.width).enumerate().for_each(|(y, row)| {
            for (depth, sheet) in self.sheets.iter().enumerate() {
                let ([left, top], there) = (self.corner(sheet, from), self.corner(sheet, to));
                let mut colours = vec![CLEAR; row.len()];
                lay(&sheet.canvas.texels, [left, top + y as f32], &mut colours);
                for (vector, _) in
                    row.iter_mut().zip(colours).filter(|(_, c)| depth == 0 || c.opacity() > 0.5)
                {
                    *vector = [left - there[0], top - there[1]];
                }
            }
        });
        field
    }
}

/// Lays the row of `sheet` that starts at a fractional position over `row`, by cubic interpolation.
fn lay(sheet: &Grid<Colour>, [left, top]: CanvasPoint, row: &mut [Colour]) {
    let taps = |position: f32| {
        let t = position - position.floor();
        let s = 1.0 - t;
        let inner = |t: f32| 1.0 + t * t * (1.5 * t - 2.5);
        (position.floor() as isize - 1, [-0.5 * t * s * s, inner(t), inner(s), -0.5 * s * t * t])
    };
    let ((first_column, across), (first_row, down)) = (taps(left), taps(top));
    let Size { width, height } = sheet.size();
    let columns = first_column.max(0)..(first_column + row.len() as isize + 3).min(width as isize);
    if first_row < 0 || first_row as usize + 4 > height || columns.len() < 4 {
        return;
    }
    let [a, b, c, d] = [0, 1, 2, 3]
        .map(|j| &sheet.row(first_row as usize + j)[columns.start as usize..columns.end as usize]);
    let blend = |w: [f32; 4], v: [Colour; 4]| v[0] * w[0] + v[1] * w[1] + v[2] * w[2] + v[3] * w[3];
    let line: Vec<Colour> = (0..a.len()).map(|x| blend(down, [a[x], b[x], c[x], d[x]])).collect();
    for (below, v) in row[(columns.start - first_column) as usize..].iter_mut().zip(line.windows(4)) {
        *below = over(blend(across, [v[0], v[1], v[2], v[3]]), *below);
    }
}

//! Collects the colours of a shot, without those of its dirt and its borders.

use crate::{PickedPoint, ShotFrames, Stopped};
use raster::stats::{median, quantile};
use raster::{Grid, Rect, Texel};

/// A shot is looked at in up to so many places,
const PLACES: usize = 8;
/// and about so many pixels are taken at each.
const PIXELS: usize = 8000;
/// A row or column at the edge is part of a border if its brightness varies by less than this.
const FLAT: f32 = 0.012;

/// Pixels from all over the shot. Each is the median of three frames running, which no dirt survives.
pub(crate) fn colours(shot: &ShotFrames) -> Result<Vec<Texel>, Stopped> {
    let (run, mut colours) = (shot.len().min(3), Vec::new());
    let places = (shot.len() / 3).clamp(1, PLACES);
    for first in (0..places).map(|nth| (2 * nth + 1) * (shot.len() - run) / (2 * places)) {
        shot.stop.check()?;
        let pictures: Vec<_> =
            (first..first + run).map(|at| shot.frames.picture(at)).collect::<Result<_, _>>()?;
        let brightness = pictures[0].0.map(|texel| texel.dot(shot.layout.luma()));
        colours.extend(inside_borders(&brightness).lattice(PIXELS).map(|at| {
            let [a, b, c] = [0, 1, 2].map(|nth| pictures[nth % run].0[at]);
            a.zip(b, f32::min).zip(a.zip(b, f32::max).zip(c, f32::min), f32::max)
        }));
    }
    Ok(colours)
}

/// The picture without any bars, and without its rim, where the gate may show.
fn inside_borders(brightness: &Grid<f32>) -> Rect {
    let whole = brightness.size().rect();
    let is_flat = |line: Rect| {
        let line = brightness.crop(line);
        let [low, high] = [0.05, 0.95].map(|share| quantile(line.values().iter().copied(), share));
        high - low < FLAT
    };
    let span = |length: usize, line: &dyn Fn(usize) -> Rect| {
        let first = (0..length / 4).take_while(|&at| is_flat(line(at))).count();
        let last = (0..length / 4).take_while(|&at| is_flat(line(length - 1 - at))).count();
        first + length / 20..length - last - length / 20
    };
    Rect::spanning(
        span(whole.width, &|x| Rect { x, width: 1, ..whole }),
        span(whole.height, &|y| Rect { y, height: 1, ..whole }),
    )
}

/// The colour around a point, unless that lies in another shot or outside the picture.
pub(crate) fn picked(shot: &ShotFrames, point: Option<PickedPoint>) -> Result<Option<Texel>, Stopped> {
    let point = point.filter(|point| shot.area.contains(point.x, point.y));
    let Some((at, PickedPoint { x, y, .. })) =
        point.and_then(|point| Some((shot.position(point.frame)?, point)))
    else {
        return Ok(None);
    };
    let pixel = Rect::new(x - shot.area.x, y - shot.area.y, 1, 1).rescaled(shot.area.size(), shot.size);
    let around = shot.frames.parts(at)?(pixel.grown(2, shot.size));
    Ok(Some(Texel(std::array::from_fn(|channel| {
        median(around.values().iter().map(|texel| texel.0[channel]))
    }))))
}

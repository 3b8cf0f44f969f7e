//! The network: a small U-net on squares of four pixels. `fitting/network.py` is its twin, and writes its weights.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::kernel::{Map, NetworkLayer};
use super::view::{NetworkInput, PLANES};
use motion::{Cancelled, Stop};
use raster::stats::median;
use raster::{Blob, Grid, Mask, Rect, Run, Size};

/// The natural logarithm of the odds that a pixel is dirt, in 256ths.
pub(crate) type Odds = i16;
pub(crate) const UNIT: f32 = 256.0;

const WEIGHTS: &[u8] = include_bytes!("../../../../assets/dust.weights");
/// The layers whose sums are added to a finer level's, and the last.
const UNRECTIFIED: [usize; 3] = [8, 10, 11];

pub(super) static LAYERS: LazyLock<[NetworkLayer; 12]> = LazyLock::new(|| {
    let mut rest = WEIGHTS;
    let mut take = |bytes: usize| rest.split_off(..bytes).expect("the weights are whole");
    let numbers =
        |bytes: &[u8]| -> Vec<_> { bytes.as_chunks().0.iter().map(|&it| i32::from_le_bytes(it)).collect() };
    std::array::from_fn(|index| {
        let head = numbers(take(20));
        let [inputs, outputs, side, stride, shift] = std::array::from_fn(|at| head[at] as usize);
        let biases = numbers(take(4 * outputs));
        let weights = take(2 * side * side * inputs * outputs).as_chunks().0;
        let weights = weights.iter().map(|&it| i16::from_le_bytes(it)).collect();
        let rectifies = !UNRECTIFIED.contains(&index);
        NetworkLayer { inputs, outputs, side, stride, shift: shift as u32, biases, weights, rectifies }
    })
});

/// In a large picture the network runs only near *suspects*: the blocks of eight pixels whose
/// [outliers](NetworkInput::outliers) at half the size are this many times those of most blocks, though always from the
/// upper bound on, and never below the lower.
const STANDS_OUT: (f32, [f32; 2]) = (1.9, [10.0, 40.0]);
/// The last layer, the others on the way up, and those on the way down run within so many blocks of a suspect. Farther
/// off they see zeros, as they do beyond a picture's edge.
const MARGINS: [usize; 3] = [1, 2, 3];
/// Fewer suspects than this that lie by themselves need only the first of those.
const CROWD: usize = 6;

/// The odds of each square, and the blocks in which they count.
type SquareOdds = (Map, Vec<Run>);

/// `halved` is the same scene at half the size, if it is large.
#[tracing::instrument(name = "dust network", skip_all)]
pub(crate) fn odds(
    scene: &NetworkInput,
    halved: Option<&NetworkInput>,
    stop: Stop,
) -> Result<Grid<Odds>, Cancelled> {
    let (size, blocks) = (scene.size(), scene.size().shrunk(8));
    let parts = match halved {
        Some(halved) => on_islands(scene, &standing_out(&halved.outliers(blocks)), stop)?,
        None => {
            let all = Mask::filled(blocks, true);
            vec![(blocks.rect(), infer(squares(scene, blocks.rect(), &all), [&all; 3], stop)?)]
        }
    };
    let mut odds = Grid::filled(size, Odds::MIN);
    for (rect, (squares, close)) in parts {
        let (left, top) = (8 * rect.x, 8 * rect.y);
        for Run { y, columns } in close {
            for y in 8 * y..(8 * y + 8).min(size.height - top) {
                let (out, row) = (&mut odds.row_mut(top + y)[left..], squares.row(y / 2));
                (8 * columns.start..(8 * columns.end).min(size.width - left))
                    .for_each(|x| out[x] = row[x / 2 * squares.channels + y % 2 * 2 + x % 2]);
            }
        }
    }
    Ok(odds)
}

fn standing_out(differences: &Grid<u16>) -> Mask {
    let (times, [least, most]) = STANDS_OUT;
    let least = (times * median(differences.values().iter().map(|&it| it.into()))).clamp(least, most);
    differences.map(|&it| f32::from(it) > least)
}

/// Draws and looks at each set of blocks around the `suspects` by itself, so that the rest of the picture costs nothing.
fn on_islands(
    scene: &NetworkInput,
    suspects: &Mask,
    stop: Stop,
) -> Result<Vec<(Rect, SquareOdds)>, Cancelled> {
    let crowds = suspects.blobs().into_iter().filter(|blob| blob.area() >= CROWD).flat_map(|blob| blob.runs);
    let (crowds, beside) =
        (Mask::of_runs(suspects.size(), &Vec::from_iter(crowds)), suspects.grown(MARGINS[0]).runs());
    let reaches = MARGINS.map(|margin| {
        let mut reach = crowds.grown(margin);
        reach.paint(&beside, true);
        reach
    });
    let look = |island: Blob| {
        let (rect, within) = (island.rect, island.mask(island.rect));
        let own =
            |all: &Mask| Mask::from_fn(rect.size(), |x, y| within[(x, y)] && all[(rect.x + x, rect.y + y)]);
        Ok((rect, infer(squares(scene, rect, &within), reaches.each_ref().map(own).each_ref(), stop)?))
    };
    reaches[2].blobs().into_par_iter().map(look).collect()
}

/// The layers after the first, each within its [margin](MARGINS).
fn infer(squares: Map, [close, near, around]: [&Mask; 3], stop: Stop) -> Result<SquareOdds, Cancelled> {
    let [_, half, to_quarter, quarter, to_eighth, a, b, c, from_eighth, joined, from_quarter, last] =
        &*LAYERS;
    let through = |layers: &[&NetworkLayer], input: Map, wanted: &Mask| {
        layers.iter().try_fold(input, |map, layer| stop.check().map(|()| layer.apply(&map, wanted)))
    };
    let mut fine = through(&[half], squares, around)?;
    let mut middle = through(&[quarter], to_quarter.apply(&fine, around), around)?;
    let coarse = through(&[a, b], to_eighth.apply(&middle, around), around)?;
    middle.join(&through(&[c, from_eighth], coarse, near)?, near);
    fine.join(&through(&[joined, from_quarter], middle, near)?, near);
    Ok((last.apply(&fine, close), close.runs()))
}

/// The first layer over the `wanted` ones of some `blocks`. It sees one square at a time, so that the planes are never held
/// whole.
fn squares(scene: &NetworkInput, blocks: Rect, wanted: &Mask) -> Map {
    let (layer, runs) = (&LAYERS[0], wanted.runs());
    let mut map = Map::zeros(Size::new(4 * blocks.width, 4 * blocks.height), layer.outputs);
    map.fill_bands(4, |band, rows| {
        let mut rows = Vec::from_iter(rows);
        for Run { columns, .. } in runs.iter().filter(|run| run.y == band) {
            let mut planes = vec![[[0; 4]; PLANES]; 16 * columns.len()];
            scene.draw((8 * (blocks.x + columns.start), 8 * (blocks.y + band)), &mut planes);
            for (out, planes) in rows.iter_mut().zip(planes.chunks(4 * columns.len())) {
                let own = 4 * columns.start * layer.outputs..4 * columns.end * layer.outputs;
                layer.row(&[planes.as_flattened().as_flattened()], &mut out[own]);
            }
        }
    });
    map
}

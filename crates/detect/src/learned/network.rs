//! The network: a small U-net on squares of four pixels. `fitting/network.py` is its twin, and writes its weights.

use std::sync::LazyLock;

use super::kernel::{Map, NetworkLayer};
use super::view::{NetworkInput, PLANES, WITNESSES};
use motion::{Cancelled, Stop};
use raster::stats::median;
use raster::{Grid, Mask, Run, Size};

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

/// The network runs only near the blocks of eight pixels that differ from their witnesses by this many times
/// what most blocks do, though always from the upper bound on, and never below the lower.
const STANDS_OUT: f32 = 1.7;
const STANDING_OUT: [f32; 2] = [100.0, 640.0];

#[tracing::instrument(name = "dust network", skip_all)]
pub(crate) fn odds(scene: &NetworkInput, stop: Stop) -> Result<Grid<Odds>, Cancelled> {
    let [first, half, to_quarter, quarter, to_eighth, a, b, c, from_eighth, joined, from_quarter, last] =
        &*LAYERS;
    let through = |layers: &[&NetworkLayer], input: Map, wanted: &Mask| {
        layers.iter().try_fold(input, |map, layer| stop.check().map(|()| layer.apply(&map, wanted)))
    };
    let (squares, differences) = squares(scene, first);
    let usual = median(differences.values().iter().map(|&it| it.into()));
    let least = (STANDS_OUT * usual).clamp(STANDING_OUT[0], STANDING_OUT[1]);
    let suspects = differences.map(|&it| f32::from(it) > least);
    // Farther off, the layers see zeros, as they do beyond a picture's edge.
    let [close, near, around] = [1, 2, 3].map(|blocks| suspects.grown(blocks));
    let mut fine = through(&[half], squares, &around)?;
    let mut middle = through(&[quarter], to_quarter.apply(&fine, &around), &around)?;
    let coarse = through(&[a, b], to_eighth.apply(&middle, &around), &around)?;
    middle.join(&through(&[c, from_eighth], coarse, &near)?, &near);
    fine.join(&through(&[joined, from_quarter], middle, &near)?, &near);
    let (squares, size) = (last.apply(&fine, &close), scene.size());
    let mut odds = Grid::filled(size, Odds::MIN);
    for Run { y, columns } in close.runs() {
        for y in 8 * y..(8 * y + 8).min(size.height) {
            let (out, squares) = (odds.row_mut(y), squares.row(y / 2));
            (8 * columns.start..(8 * columns.end).min(size.width))
                .for_each(|x| out[x] = squares[x / 2 * last.outputs + y % 2 * 2 + x % 2]);
        }
    }
    Ok(odds)
}

/// The first layer, which sees one square at a time, so that the planes are never held whole. With it, for
/// each block, the greatest sum of one square's differences from all witnesses.
fn squares(scene: &NetworkInput, layer: &NetworkLayer) -> (Map, Grid<u16>) {
    let blocks = Size::new(scene.size().width.div_ceil(8), scene.size().height.div_ceil(8));
    let (width, mut map) =
        (4 * blocks.width, Map::zeros(Size::new(4 * blocks.width, 4 * blocks.height), layer.outputs));
    let differences = map.fill_bands(4, |band, rows| {
        let (mut planes, mut greatest) = (vec![[[0; 4]; PLANES]; 4 * width], vec![0; blocks.width]);
        scene.draw(8 * band, &mut planes);
        for (out, planes) in rows.zip(planes.chunks(width)) {
            layer.row(&[planes.as_flattened().as_flattened()], out);
            for (x, square) in planes.iter().enumerate() {
                let sum =
                    square[1..=WITNESSES].as_flattened().iter().fold(0_i16, |sum, it| sum.wrapping_add(*it));
                greatest[x / 4] = sum.unsigned_abs().max(greatest[x / 4]);
            }
        }
        greatest
    });
    (map, Grid::from_vec(blocks, differences.concat()))
}

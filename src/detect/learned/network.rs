//! The network: a small U-net on squares of four pixels. `fitting/network.py` is its twin, and writes its weights.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::kernel::{Layer, Map};
use super::view::{PLANES, Scene};
use crate::motion::{Cancelled, Stop};
use crate::raster::{Grid, Size};

/// The natural logarithm of the odds that a pixel is dirt, in 256ths.
pub type Odds = i16;
pub const UNIT: f32 = 256.0;

const WEIGHTS: &[u8] = include_bytes!("../../../assets/dust.weights");
/// The layers whose sums are added to a finer level's, and the last.
const UNRECTIFIED: [usize; 3] = [8, 10, 11];

pub(super) static LAYERS: LazyLock<[Layer; 12]> = LazyLock::new(|| {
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
        Layer { inputs, outputs, side, stride, shift: shift as u32, biases, weights, rectifies }
    })
});

pub fn odds(scene: &Scene, stop: Stop) -> Result<Grid<Odds>, Cancelled> {
    let [first, half, to_quarter, quarter, to_eighth, a, b, c, from_eighth, joined, from_quarter, last] =
        &*LAYERS;
    let through = |layers: &[&Layer], input: &Map| {
        let mut map = layers[0].apply(input);
        for layer in &layers[1..] {
            stop.check()?;
            map = layer.apply(&map);
        }
        stop.check().map(|()| map)
    };
    let mut fine = through(&[half], &squares(scene, first))?;
    let mut middle = through(&[to_quarter, quarter], &fine)?;
    middle.join(&through(&[to_eighth, a, b, c, from_eighth], &middle)?);
    fine.join(&through(&[joined, from_quarter], &middle)?);
    let (squares, size) = (last.apply(&fine), scene.size());
    let mut odds = Grid::filled(size, 0);
    odds.values_mut().par_chunks_mut(size.width).enumerate().for_each(|(y, row)| {
        for (pair, square) in row.chunks_mut(2).zip(squares.row(y / 2).chunks(squares.channels)) {
            pair.iter_mut().zip(&square[y % 2 * 2..]).for_each(|(out, odds)| *out = *odds);
        }
    });
    Ok(odds)
}

/// The first layer, which sees one square at a time. So the planes are never held whole.
fn squares(scene: &Scene, layer: &Layer) -> Map {
    let Size { width, height } = scene.size();
    let mut map =
        Map::zeros(Size::new(width.next_multiple_of(8) / 2, height.next_multiple_of(8) / 2), layer.outputs);
    let width = map.size.width;
    map.fill_bands(4, |band, rows| {
        let mut planes = vec![[[0; 4]; PLANES]; 4 * width];
        scene.draw(8 * band, &mut planes);
        for (out, planes) in rows.zip(planes.chunks(width)) {
            layer.row(&[planes.as_flattened().as_flattened()], out);
        }
    });
    map
}

//! Weighs rival corrections of a picture, pixel by pixel, by how well the frames agree there.
//!
//! The weights come from a perceptron of two hidden layers. It sees only measures of agreement and of
//! motion, and never a colour, so what it draws is always a weighted sum of what the frames hold.

use raster::{Grid, Lanes, Texel, vectorised};

const HIDDEN: usize = 32;

/// Squared differences below this are lost in the rounding of 8-bit samples.
const FAINTEST: f32 = 2e-6;

/// What a gate chooses from. All the grids have one size.
pub struct GateInput {
    pub base: Grid<Texel>,
    /// A multiple of four of them.
    pub corrections: Vec<Grid<Texel>>,
    /// Four in each grid, of the order of 1.
    pub measures: Vec<Grid<Texel>>,
}

/// Each layer in turn, and in that each four outputs: their biases, and then their weights for each input.
pub struct Gate(Vec<Texel>);

/// Squared differences as measures: about their logarithms, by arithmetic that is the same on every system.
pub fn logarithms(mut squares: Grid<Texel>) -> Grid<Texel> {
    for square in bytemuck::cast_slice_mut::<_, f32>(squares.values_mut()) {
        *square = ((*square + FAINTEST).to_bits() as i32 as f32 / 8_388_608.0 - 115.0) * 0.25;
    }
    squares
}

impl Gate {
    /// From floats with their low bytes first.
    pub fn new(bytes: &[u8]) -> Self {
        let fours = bytes.as_chunks::<4>().0.as_chunks::<4>().0;
        Self(fours.iter().map(|four| Texel(four.map(f32::from_le_bytes))).collect())
    }

    /// The weight of each correction, four to a grid.
    pub fn weights(&self, choice: &GateInput) -> Vec<Grid<Texel>> {
        let mut weights = vec![Grid::filled(choice.base.size(), Texel::ZERO); choice.corrections.len() / 4];
        run(&self.0, &choice.measures, &mut weights);
        weights
    }
}

impl GateInput {
    /// The base with each correction times its weight.
    pub fn drawn(&self, weights: &[Grid<Texel>]) -> Grid<Texel> {
        let mut picture = self.base.clone();
        for (four, weights) in self.corrections.as_chunks::<4>().0.iter().zip(weights) {
            let [a, b, c, d] = four.each_ref().map(Grid::values);
            let parts = a.iter().zip(b).zip(c.iter().zip(d)).zip(weights.values());
            for (texel, (((&a, &b), (&c, &d)), &Texel([p, q, r, s]))) in
                picture.values_mut().iter_mut().zip(parts)
            {
                *texel = *texel + a * p + b * q + c * r + d * s;
            }
        }
        picture
    }
}

/// Fills `outputs`, none of them below `least`, and returns the numbers of the layers that follow.
#[inline(always)]
fn layer<'a>(numbers: &'a [Texel], inputs: &[Lanes], outputs: &mut [Lanes], least: f32) -> &'a [Texel] {
    let (own, later) = numbers.split_at((inputs.len() + 1) * outputs.len() / 4);
    for (four, numbers) in outputs.as_chunks_mut::<4>().0.iter_mut().zip(own.chunks_exact(inputs.len() + 1)) {
        let [mut a, mut b, mut c, mut d] = numbers[0].0.map(Lanes::splat);
        for (&input, Texel([p, q, r, s])) in inputs.iter().zip(&numbers[1..]) {
            (a, b, c, d) = (a + input * *p, b + input * *q, c + input * *r, d + input * *s);
        }
        let least = Lanes::splat(least);
        *four = [a.max(least), b.max(least), c.max(least), d.max(least)];
    }
    later
}

vectorised! {
    fn run(numbers: &[Texel], measures: &[Grid<Texel>], weights: &mut [Grid<Texel>]) {
        let (mut inputs, mut outputs) = (vec![Lanes::ZERO; 4 * measures.len()], vec![Lanes::ZERO; 4 * weights.len()]);
        let (mut first, mut second, count) = ([Lanes::ZERO; HIDDEN], [Lanes::ZERO; HIDDEN], measures[0].size().area());
        for start in (0..count).step_by(Lanes::COUNT) {
            let pixels = start..count.min(start + Lanes::COUNT);
            for (four, grid) in inputs.as_chunks_mut::<4>().0.iter_mut().zip(measures) {
                for (lane, texel) in (0..Lanes::COUNT).zip(&grid.values()[pixels.clone()]) {
                    [four[0].0[lane], four[1].0[lane], four[2].0[lane], four[3].0[lane]] = texel.0;
                }
            }
            let later = layer(numbers, &inputs, &mut first, 0.0);
            let last = layer(later, &first, &mut second, 0.0);
            layer(last, &second, &mut outputs, f32::MIN);
            for (four, grid) in outputs.as_chunks::<4>().0.iter().zip(weights.iter_mut()) {
                for (lane, texel) in (0..Lanes::COUNT).zip(&mut grid.values_mut()[pixels.clone()]) {
                    texel.0 = [four[0].0[lane], four[1].0[lane], four[2].0[lane], four[3].0[lane]];
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::Size;

    fn plain_layer(numbers: &mut impl Iterator<Item = Texel>, inputs: &[f32], count: usize) -> Vec<f32> {
        let mut four = |_| {
            let biases = numbers.next().unwrap();
            inputs.iter().fold(biases, |sums, &input| sums + numbers.next().unwrap() * input).0
        };
        (0..count / 4).flat_map(&mut four).collect()
    }

    #[test]
    fn the_vectorised_perceptron_is_the_plain_one() {
        let (mut random, size) = (fastrand::Rng::with_seed(5), Size::new(7, 5));
        let mut texel = || Texel([(); 4].map(|()| random.f32() - 0.5));
        let gate = Gate(Vec::from_iter((0..(9 * HIDDEN + (HIDDEN + 1) * (HIDDEN + 4)) / 4).map(|_| texel())));
        let mut grids = |count| Vec::from_iter((0..count).map(|_| Grid::from_fn(size, |_, _| texel())));
        let choice = GateInput { base: grids(1).remove(0), corrections: grids(4), measures: grids(2) };
        let weights = gate.weights(&choice);
        for at in 0..size.area() {
            let (numbers, rectified) = (&mut gate.0.iter().copied(), |sums: Vec<f32>| {
                Vec::from_iter(sums.iter().map(|sum| sum.max(0.0)))
            });
            let inputs = Vec::from_iter(choice.measures.iter().flat_map(|grid| grid.values()[at].0));
            let first = rectified(plain_layer(numbers, &inputs, HIDDEN));
            let second = rectified(plain_layer(numbers, &first, HIDDEN));
            assert_eq!(plain_layer(numbers, &second, 4), weights[0].values()[at].0);
        }
    }
}

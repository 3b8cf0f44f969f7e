//! The judge: a small network that weighs the clues of one spot. `fitting/judge.py` writes its weights.

use std::sync::LazyLock;

/// For each layer, its inputs and outputs, its biases, and its weights by input and output, all as 32-bit floats.
const WEIGHTS: &[u8] = include_bytes!("../../../../assets/judge.weights");

struct JudgeLayer {
    biases: Vec<f32>,
    weights: Vec<f32>,
}

static LAYERS: LazyLock<Vec<JudgeLayer>> = LazyLock::new(|| {
    let mut numbers = WEIGHTS.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes));
    let layer = || {
        let (inputs, outputs) = (numbers.next()? as usize, numbers.next()? as usize);
        let [biases, weights] =
            [outputs, inputs * outputs].map(|count| numbers.by_ref().take(count).collect());
        Some(JudgeLayer { biases, weights })
    };
    std::iter::from_fn(layer).collect()
});

impl JudgeLayer {
    /// Each sum is made in one order, so every CPU gives the same.
    fn apply(&self, inputs: impl ExactSizeIterator<Item = f32>) -> Vec<f32> {
        assert_eq!(
            inputs.len() * self.biases.len(),
            self.weights.len(),
            "the weights were fitted for other clues"
        );
        let mut sums = self.biases.clone();
        for (input, weights) in inputs.zip(self.weights.chunks(sums.len())) {
            sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += input * weight);
        }
        sums
    }
}

/// The logarithm of the good that a spot's repair is likely to do, over the harm.
pub(crate) fn worth(clues: &[f32]) -> f32 {
    let rectified =
        |sums: Vec<f32>, layer: &JudgeLayer| layer.apply(sums.into_iter().map(|sum| sum.max(0.0)));
    LAYERS[1..].iter().fold(LAYERS[0].apply(clues.iter().copied()), rectified)[0]
}

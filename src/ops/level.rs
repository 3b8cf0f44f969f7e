//! The pattern for an operation, which the tests drive through every front. It gives each frame the
//! mean brightness of its shot.

use super::{About, Kind, Operation, Parameter, Picture, Shot, Stopped, Values};
use crate::store::Weigh;

pub struct Level;

/// The mean of each frame's first channel.
pub struct Means(Vec<f32>);

impl Weigh for Means {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

fn mean(values: impl ExactSizeIterator<Item = f32>) -> f32 {
    let count = values.len() as f32;
    values.sum::<f32>() / count
}

pub const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "Takes more of the difference away",
    kind: Kind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

impl Operation for Level {
    const ABOUT: &About = &About {
        name: "level",
        label: "Level",
        help: "Give each frame the mean brightness of its shot",
        revision: 1,
        parameters: &[AMOUNT],
        surveyed: 1 << 16,
        reach: 0,
        is_fine: false,
    };

    type Table = Means;

    fn analyse(shot: &Shot, _: &Values) -> Result<Means, Stopped> {
        let of_frame = |at| Ok(mean(shot.frames.picture(at)?.0.values().iter().map(|texel| texel.0[0])));
        (0..shot.len()).map(of_frame).collect::<Result<_, _>>().map(Means)
    }

    fn render(shot: &Shot, at: usize, Means(means): &Means, values: &Values) -> Result<Picture, Stopped> {
        let shift = values.number(&AMOUNT) * (mean(means.iter().copied()) - means[at]);
        Ok(Picture(shot.frames.picture(at)?.0.map(|texel| texel.map(|value| value + shift))))
    }
}

//! Restores the balance of faded dyes, with one curve for each of red, green and blue.
//!
//! The curves hold for the whole shot, so the colour cannot pump.

mod balance;
mod survey;
#[cfg(test)]
mod tests;

use rayon::prelude::*;

use super::{
    Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotFrames, Stopped, Values,
};
use balance::{Balance, Picks};
use raster::{Texel, Transfer};
use store::Cacheable;

pub struct Unfade;

pub const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "The share of the correction that is made",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

const fn point(name: &'static str, label: &'static str, help: &'static str) -> Parameter {
    Parameter { name, label, help, kind: ParameterKind::Point, is_analysed: true }
}

pub const BLACK: Parameter = point("black", "Black", "A place in the shot that should be a neutral black");
pub(crate) const GREY: Parameter = point("grey", "Grey", "A place in the shot that should be a neutral grey");
pub const WHITE: Parameter = point("white", "White", "A place in the shot that should be a neutral white");

impl Operation for Unfade {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "unfade",
        label: "Unfade",
        help: "Restore the balance of faded dyes",
        revision: 1,
        parameters: &[AMOUNT, BLACK, GREY, WHITE],
        surveyed: 1 << 18,
        reach: 0,
        kind: OperationKind::Broad,
    };

    type Table = Shifts;

    fn analyse(shot: &ShotFrames, values: &Values) -> Result<Shifts, Stopped> {
        if shot.layout.colours() == 1 {
            return Ok(Shifts(Vec::new()));
        }
        let coding = DisplayCurve(shot.transfer);
        let shown = |texel: Texel| shot.layout.rgb(texel).map(|value| coding.shown(value));
        let colours: Vec<_> = survey::colours(shot)?.into_iter().map(shown).collect();
        let pick = |parameter| Ok::<_, Stopped>(survey::picked(shot, values.point(parameter))?.map(shown));
        let picks = Picks { black: pick(&BLACK)?, grey: pick(&GREY)?, white: pick(&WHITE)? };
        let balance = Balance::find(&colours, picks, shot.transfer);
        Ok(Shifts(balance.map_or_else(Vec::new, |balance| Shifts::tabulate(&balance, coding))))
    }

    fn render(shot: &ShotFrames, at: usize, shifts: &Shifts, values: &Values) -> Result<Picture, Stopped> {
        let (mut picture, amount) = (Picture::clone(&*shot.frames.picture(at)?), values.number(&AMOUNT));
        if !shifts.0.is_empty() && amount > 0.0 {
            picture.0.values_mut().par_chunks_mut(1 << 14).flatten_iter().for_each(|texel| {
                let rgb = shot.layout.rgb(*texel);
                *texel = shot.layout.colour_of(rgb + shifts.at(rgb) * amount);
            });
        }
        Ok(picture)
    }
}

/// Leads between working values and those of a display, in which the balance is found. Linear light
/// is near enough to those already.
#[derive(Clone, Copy)]
struct DisplayCurve(Transfer);

impl DisplayCurve {
    /// Cineon's white, and the logarithm of a displayed value for each unit of log coding.
    const WHITE: f32 = 685.0 / 1023.0;
    const SLOPE: f32 = 3.57;

    fn shown(self, working: f32) -> f32 {
        match self.0 {
            Transfer::Log => ((working.min(2.0) - Self::WHITE) * Self::SLOPE).exp(),
            Transfer::Display | Transfer::Linear => working,
        }
    }

    fn working(self, shown: f32) -> f32 {
        match self.0 {
            Transfer::Log => shown.ln() / Self::SLOPE + Self::WHITE,
            Transfer::Display | Transfer::Linear => shown,
        }
    }
}

/// What is added to red, green and blue, at working values from 0 up. Empty if nothing is.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct Shifts(Vec<Texel>);

impl Shifts {
    /// The entries from black to white.
    const STEPS: f32 = 1024.0;

    /// They go on to twice white, for linear light.
    fn tabulate(balance: &Balance, coding: DisplayCurve) -> Vec<Texel> {
        let shift = |step: u16| {
            let working = f32::from(step) / Self::STEPS;
            let balanced = balance.applied(Texel([coding.shown(working); 4]));
            balanced.map(|shown| coding.working(shown.max(coding.shown(0.0))) - working)
        };
        (0..=2 * Self::STEPS as u16).map(shift).collect()
    }

    fn at(&self, rgb: Texel) -> Texel {
        let shift = |channel: usize| {
            let place = (rgb.0[channel] * Self::STEPS).clamp(0.0, (self.0.len() - 2) as f32);
            let [below, above] = [0, 1].map(|next| self.0[place as usize + next].0[channel]);
            below + (above - below) * (place - place as usize as f32)
        };
        Texel([shift(0), shift(1), shift(2), 0.0])
    }
}

impl Cacheable for Shifts {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }
}

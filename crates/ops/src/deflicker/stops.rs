//! Working values as *stops*: a scale on which a change of exposure adds the same to every tone, and 1
//! doubles a display's value.
//!
//! The logarithm and the power are plain arithmetic, which is quick and gives the same bits everywhere.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2};

use raster::{Transfer, vectorised};

/// Added to a display's values, so that black has a logarithm.
const FOG: f32 = 0.02;
/// The same for linear light, in the units of [`light`].
const LINEAR_FOG: f32 = 0.01;
/// The doublings of light in one stop.
const GAMMA: f32 = 2.2;
/// The stops from one end of Cineon's range to the other.
const LOG_RANGE: f32 = 5.0;
/// Linear light's working value times this is its inverse hyperbolic sine to the base 2.
const LINEAR_RANGE: f32 = 5.907_291;

#[inline(always)]
pub(crate) fn log2(value: f32) -> f32 {
    let exponent = (value.to_bits() as i32).wrapping_sub(FRAC_1_SQRT_2.to_bits() as i32) >> 23;
    let rest = f32::from_bits(value.to_bits().wrapping_sub((exponent << 23) as u32));
    let z = (rest - 1.0) / (rest + 1.0);
    let square = z * z;
    exponent as f32 + 2.0 / LN_2 * z * (1.0 + square * (1.0 / 3.0 + square * (0.2 + square * (1.0 / 7.0))))
}

#[inline(always)]
pub(crate) fn exp2(power: f32) -> f32 {
    // Adding this leaves the nearest whole number in the last bits.
    const ROUNDER: f32 = 12_582_912.0;
    let power = power.clamp(-60.0, 60.0);
    let whole = power + ROUNDER;
    let x = (power - (whole - ROUNDER)) * LN_2;
    let rest = 1.0
        + x * (1.0 + x * (0.5 + x * (1.0 / 6.0 + x * (1.0 / 24.0 + x * (1.0 / 120.0 + x * (1.0 / 720.0))))));
    rest * f32::from_bits((whole.to_bits() << 23).wrapping_add(1_f32.to_bits()))
}

/// What is proportional to linear light, from its working value.
#[inline(always)]
fn light(working: f32) -> f32 {
    let grown = exp2(LINEAR_RANGE * working.max(0.0));
    0.5 * (grown - 1.0 / grown)
}

vectorised! {
    pub fn encode(transfer: Transfer, working: &[f32], stops: &mut [f32]) {
        let all = stops.iter_mut().zip(working);
        match transfer {
            Transfer::Display => for (out, value) in all { *out = log2(value.max(0.0) + FOG) },
            Transfer::Log => for (out, value) in all { *out = LOG_RANGE * value },
            Transfer::Linear => for (out, &value) in all { *out = log2(light(value) + LINEAR_FOG) / GAMMA },
        }
    }
}

vectorised! {
    /// Adds so many stops to each working value. Black stays black.
    pub(crate) fn expose(transfer: Transfer, working: &mut [f32], added: &[f32]) {
        let all = working.iter_mut().zip(added);
        match transfer {
            Transfer::Display => for (value, &added) in all {
                let level = value.max(0.0);
                *value += (level + level.min(FOG)) * (exp2(added) - 1.0);
            },
            Transfer::Log => for (value, added) in all { *value += added / LOG_RANGE },
            Transfer::Linear => for (value, &added) in all {
                let before = light(*value);
                let after = (before + (before + before.min(LINEAR_FOG)) * (exp2(GAMMA * added) - 1.0)).min(1e15);
                let after = after.max(0.0);
                *value = value.min(0.0) + log2(after + (1.0 + after * after).sqrt()) / LINEAR_RANGE;
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Frame, Layout, Samples, Size};

    #[test]
    fn the_quick_logarithm_and_power_agree_with_the_plain_ones() {
        for power in (-400..400).map(|step| step as f32 / 37.0) {
            assert!((exp2(power) / power.exp2() - 1.0).abs() < 1e-6);
            assert!((log2(power.exp2()) - power).abs() < 2e-6);
        }
    }

    #[test]
    fn a_stop_scales_linear_light_of_any_brightness_alike() {
        let working = |light: f32| {
            let frame = Frame::new(Size::new(1, 1), Layout::Grey, Samples::F32(vec![light]));
            frame.with_transfer(Transfer::Linear).working(Size::new(1, 1).rect())[(0, 0)].0[0]
        };
        for light in [0.0, 0.05, 0.5, 40.0] {
            let mut value = [working(light)];
            expose(Transfer::Linear, &mut value, &[1.0 / GAMMA]);
            assert!((value[0] - working(2.0 * light)).abs() < 1e-3, "{light}");
        }
    }
}

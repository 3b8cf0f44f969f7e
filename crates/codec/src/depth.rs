//! Changes of depth between formats. No tone curve is applied: black stays black and white white.

use std::borrow::Cow;

use half::f16;

use super::Format;
use crate::shape::Depth;
use raster::{Frame, Layout, Samples};

/// A grey or RGB frame in the nearest samples that `format` can hold.
pub fn storable(frame: Cow<'_, Frame>, format: Format) -> Cow<'_, Frame> {
    let frame = match (format, frame.layout()) {
        (Format::Dpx, Layout::GreyAlpha) => Cow::Owned(as_rgba(&frame)),
        _ => frame,
    };
    let samples = match (format, frame.samples()) {
        (Format::Exr | Format::Tiff, Samples::F32(_)) => return frame,
        (Format::Exr, _) => Samples::F32(rescaled(&frame, 1.0, |value| value as f32)),
        (_, Samples::U8(_) | Samples::U16 { bits: 16, .. }) => return frame,
        (Format::Dpx, Samples::U16 { bits: 10 | 12, .. }) => return frame,
        _ => return at_depth(frame, 16),
    };
    Cow::Owned(Frame::new(frame.size(), frame.layout(), samples).with_transfer(frame.transfer()))
}

/// A float frame with its colours rounded to half precision.
pub fn as_half(frame: &Frame) -> Frame {
    let Samples::F32(mut values) = frame.samples().clone() else { return frame.clone() };
    for pixel in values.chunks_exact_mut(frame.layout().channels()) {
        pixel[..frame.layout().colours()].iter_mut().for_each(|value| *value = nearest_half(*value).to_f32());
    }
    Frame::new(frame.size(), frame.layout(), Samples::F32(values)).with_transfer(frame.transfer())
}

/// A value beyond 65504 would round to infinity, and stops there instead.
pub(crate) fn nearest_half(value: f32) -> f16 {
    let most = f16::MAX.to_f32();
    f16::from_f32(if value.is_finite() { value.clamp(-most, most) } else { value })
}

/// A grey or RGB frame in integers of so many bits, each the nearest to its sample.
pub fn at_depth(frame: Cow<'_, Frame>, bits: u8) -> Cow<'_, Frame> {
    let white = f64::from(u16::MAX >> (16 - bits));
    let samples = match bits {
        _ if Depth::of(&frame) == Depth::Bits(bits) => return frame,
        8 => Samples::U8(rescaled(&frame, white, |value| (value + 0.5) as u8)),
        _ => Samples::U16 {
            values: rescaled(&frame, white, |value| (value + 0.5).clamp(0.0, white) as u16),
            bits,
        },
    };
    Cow::Owned(Frame::new(frame.size(), frame.layout(), samples).with_transfer(frame.transfer()))
}

fn rescaled<T>(frame: &Frame, white: f64, store: impl Fn(f64) -> T) -> Vec<T> {
    let scale = white / f64::from(frame.white());
    match frame.samples() {
        Samples::U8(values) => values.iter().map(|&value| store(f64::from(value) * scale)).collect(),
        Samples::U16 { values, .. } => values.iter().map(|&value| store(f64::from(value) * scale)).collect(),
        Samples::F32(values) => values.iter().map(|&value| store(f64::from(value) * scale)).collect(),
    }
}

pub(crate) fn as_rgba(frame: &Frame) -> Frame {
    fn spread<T: Copy>(values: &[T]) -> Vec<T> {
        values.as_chunks().0.iter().flat_map(|&[grey, alpha]| [grey, grey, grey, alpha]).collect()
    }
    let samples = match frame.samples() {
        Samples::U8(values) => Samples::U8(spread(values)),
        Samples::U16 { values, bits } => Samples::U16 { values: spread(values), bits: *bits },
        Samples::F32(values) => Samples::F32(spread(values)),
    };
    Frame::new(frame.size(), Layout::Rgba, samples).with_transfer(frame.transfer())
}

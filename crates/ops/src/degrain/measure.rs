//! Measures a shot's grain: what is left of a frame once its aligned neighbours are subtracted.
//!
//! Dirt and wrong motion leave something too, so only the plainest patches of each brightness count.
//! They are chosen by the sum of the frames. Its grain is independent of that of their difference, so
//! the choice does not favour patches whose grain happens to be weak.

use rayon::prelude::*;

use super::grain::{Axes, GrainChannel, GrainSpectrum, TONES};
use super::group::FrameGroup;
use super::patches::{AREA, PatchPlane, SIDE, STEP, corner_at};
use crate::{ShotFrames, Stopped};
use raster::stats::{mean, median, quantile};
use raster::{Grid, Lanes, Rect, Texel};

/// So many frames of a shot are measured,
const FRAMES: usize = 4;
/// and about so many patches of each.
const PATCHES: usize = 4000;
/// A brightness that has fewer patches than this takes its grain from those beside it.
const FEWEST: usize = 24;
/// A variance far below that of rounding to sixteen bits.
const NOTHING: f32 = 1e-12;

struct GrainSample {
    brightness: f32,
    /// The power of the frames' mean, apart from its brightness.
    detail: f32,
    /// For each channel, the power of their difference at each frequency but the first, as one frame's grain.
    powers: [[f32; AREA]; 3],
    /// The mean of each channel's powers.
    strengths: [f32; 3],
}

pub(crate) fn measure(shot: &ShotFrames) -> Result<Option<GrainSpectrum>, Stopped> {
    let (axes, channels) = (Axes::of(shot.layout), shot.layout.colours());
    let count = (shot.len() / 3).clamp(1, FRAMES).min(shot.len());
    let strips = strips(shot.size.rect());
    let mut samples = Vec::new();
    for at in (0..count).map(|nth| (2 * nth + 1) * shot.len() / (2 * count)) {
        shot.stop.check()?;
        let group = FrameGroup::around(shot, at, 1)?;
        samples.par_extend(
            strips.par_iter().flat_map_iter(|&strip| sampled(&group.aligned(strip, &axes), channels)),
        );
    }
    // Bars, titles and clipped highlights have no grain, and say nothing of the film's.
    samples.retain(|sample| sample.strengths[0] > NOTHING && sample.detail > NOTHING);
    let mut tones: [Vec<&GrainSample>; TONES] = Default::default();
    for sample in &samples {
        tones[(sample.brightness.clamp(0.0, 1.0) * (TONES - 1) as f32).round() as usize].push(sample);
    }
    let fewest = FEWEST.min(tones.iter().map(Vec::len).max().unwrap_or(0));
    tones
        .iter_mut()
        .for_each(|samples| if samples.len() < fewest { samples.clear() } else { keep_plainest(samples) });
    let mut found: Vec<_> = (0..channels).map(|channel| fitted(&tones, channel)).collect();
    // Grey film is often stored as colour.
    while found.last().is_some_and(|channel| channel.tones.iter().all(|&tone| tone <= NOTHING)) {
        found.pop();
    }
    Ok((!found.is_empty()).then_some(GrainSpectrum(found)))
}

/// Rows of patches, spread over a picture.
fn strips(picture: Rect) -> Vec<Rect> {
    let (across, down) = (picture.width / SIDE, picture.height / SIDE);
    let count = (PATCHES / across.max(1)).max(8).min(down);
    (0..count)
        .map(|nth| Rect::new(0, (2 * nth + 1) * down / (2 * count) * SIDE, picture.width, SIDE))
        .collect()
}

/// The patches of a strip, which is given as a frame and its neighbours show it.
fn sampled(aligned: &[Grid<Texel>], channels: usize) -> Vec<GrainSample> {
    let (own, others) = (&aligned[0], &aligned[1..]);
    let share = (others.len().max(1) as f32).recip();
    let theirs =
        Grid::from_fn(own.size(), |x, y| others.iter().fold(Texel::ZERO, |sum, it| sum + it[(x, y)]));
    let mixed = |own_share: f32, their_share: f32| {
        PatchPlane::split(
            &Grid::from_fn(own.size(), |x, y| own[(x, y)] * own_share + theirs[(x, y)] * their_share),
            channels,
        )
    };
    // A lone frame has only its plainest patches to go by.
    let scale = if others.is_empty() { 1.0 } else { (1.0 + share).sqrt().recip() };
    let (sums, differences) =
        (mixed(1.0 / aligned.len() as f32, 1.0 / aligned.len() as f32), mixed(scale, -scale * share));
    let mut samples = Vec::new();
    for left in (0..own.size().width).step_by(STEP * Lanes::COUNT) {
        let (mut sum, mut difference) = ([Lanes::ZERO; AREA], [[Lanes::ZERO; AREA]; 3]);
        sums[0].read(corner_at(left, 0), &mut sum);
        differences
            .iter()
            .zip(&mut difference)
            .for_each(|(plane, patches)| plane.read(corner_at(left, 0), patches));
        for lane in (0..Lanes::COUNT)
            .step_by(SIDE / STEP)
            .filter(|lane| left + lane * STEP + SIDE <= own.size().width)
        {
            let mut powers =
                difference.each_ref().map(|patches| patches.each_ref().map(|wave| wave.0[lane].powi(2)));
            powers.iter_mut().for_each(|powers| powers[0] = 0.0);
            if others.is_empty() {
                // Grain is spread over the frequencies, and what stands out from them is picture.
                for powers in &mut powers {
                    let most = 12.0 * median(powers[1..].iter().copied());
                    powers.iter_mut().for_each(|power| *power = power.min(most));
                }
            }
            samples.push(GrainSample {
                brightness: sum[0].0[lane] / SIDE as f32,
                detail: sum[1..].iter().map(|wave| wave.0[lane].powi(2)).sum(),
                strengths: powers.each_ref().map(|powers| mean(powers[1..].iter().copied())),
                powers,
            });
        }
    }
    samples
}

fn keep_plainest(samples: &mut Vec<&GrainSample>) {
    let most = quantile(samples.iter().map(|sample| sample.detail), 0.2);
    samples.retain(|sample| sample.detail <= most);
    let usual = median(samples.iter().map(|sample| sample.strengths[0]));
    samples.retain(|sample| sample.strengths[0] <= 3.0 * usual);
}

fn fitted(by_tone: &[Vec<&GrainSample>; TONES], channel: usize) -> GrainChannel {
    let strengths =
        by_tone.each_ref().map(|samples| mean(samples.iter().map(|it| it.strengths[channel])).max(NOTHING));
    let all = || {
        by_tone
            .iter()
            .zip(strengths)
            .flat_map(|(samples, strength)| samples.iter().map(move |it| (it, strength)))
    };
    let mut spectrum: [f32; AREA] = std::array::from_fn(|wave| {
        mean(all().map(|(it, strength)| it.powers[channel][wave] / strength)).max(1e-3)
    });
    // Flicker spoils the patches' means, so their grain is inferred from the slowest waves.
    let slowest = spectrum[1].midpoint(spectrum[SIDE]);
    spectrum[0] = slowest * (slowest / spectrum[SIDE + 1]).clamp(1.0, 1.5);

    // Where a brightness shows only on busy or moving things, more than grain has been measured.
    let most = 2.0 * median(all().map(|(_, strength)| strength));
    let measured = |tone: &usize| !by_tone[*tone].is_empty();
    let tones = std::array::from_fn(|tone| {
        let nearest = [(0..=tone).rev().find(measured), (tone..TONES).find(measured)];
        mean(nearest.into_iter().flatten().map(|tone| strengths[tone].min(most))).max(NOTHING)
    });
    GrainChannel { tones, spectrum }
}

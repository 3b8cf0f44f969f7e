//! Blends the linked frames into one prediction, with weights fitted on the ring around a hole.
//!
//! On the ring the truth is known, so the errors of the warped frames can be measured, and how
//! they go together. The blend with the least expected error has the weights C⁻¹1 / 1ᵀC⁻¹1 for
//! their covariance C. It favours the frame that fits, averages grain away, and lets errors of
//! opposite sign cancel. C is taken from the nearest part of the ring, so that a frame in which
//! one side of the hole is hidden still serves the other.

use super::site::{Site, Source};
use crate::raster::{Grid, Size, Texel, vectorised};
use crate::tune;

/// The root-mean-square error of a sample whose doubt is 1.
pub const GUESS_ERROR: f32 = 0.12;

/// The most sources that a blend takes.
const MOST: usize = 8;

/// The side of the squares of the ring whose errors are summed together.
const CELL: usize = 4;

type Matrix = [[f32; MOST]; MOST];

/// The errors on one square of the ring.
struct Cell {
    centre: [f32; 2],
    count: f32,
    products: Matrix,
}

/// A prediction of the site's picture, with its doubt in the fourth lane.
pub struct Blend {
    pub picture: Grid<Texel>,
    /// Whether it leans on samples that a later sweep may improve.
    pub unsettled: bool,
}

/// Each source's mean error on the ring, which flicker causes, and how much each pixel counts.
#[inline(always)]
fn offsets(site: &Site, sources: &[Source]) -> [Texel; MOST] {
    let mut offsets = [Texel::ZERO; MOST];
    for (offset, source) in offsets.iter_mut().zip(sources) {
        let mut sum = Texel::ZERO.with_extra(1.0);
        for ((&here, &there), &distance) in
            site.picture.values().iter().zip(source.warped.values()).zip(site.distance.values())
        {
            if distance > 0 && here.extra() == 0.0 && there.extra() < 0.5 {
                sum += (here - there).with_extra(1.0);
            }
        }
        *offset = (sum * sum.extra().recip()).with_extra(0.0);
    }
    offsets
}

#[inline(always)]
fn ring_cells(site: &Site, sources: &[Source], offsets: &[Texel; MOST], colours: f32) -> Vec<Cell> {
    let (size, mut cells) = (site.rect.size(), Vec::new());
    let (hp, fall, dw) = (tune!("hp", 0.5), tune!("fall", 0.0), tune!("dw", 100.0));
    for (left, top) in corners(size) {
        let (mut count, mut centre) = (0.0, [0.0; 2]);
        let (mut sums, mut products) = ([[0.0; MOST]; 3], [[0.0; MOST]; MOST]);
        for y in top..(top + CELL).min(size.height) {
            for x in left..(left + CELL).min(size.width) {
                let at = y * size.width + x;
                let (here, distance) = (site.picture.values()[at], site.distance.values()[at]);
                if distance == 0 || distance > site.ring || here.extra() > 0.0 {
                    continue;
                }
                let (mut errors, mut doubt) = ([[0.0; MOST]; 3], 0.0_f32);
                for (index, source) in sources.iter().enumerate() {
                    let there = source.warped.values()[at];
                    let error = here - there - offsets[index];
                    (0..3).for_each(|channel| errors[channel][index] = error.0[channel]);
                    doubt = doubt.max(there.extra());
                }
                let weight =
                    ((1.0 + dw * doubt.min(1.0).powi(2)) * (1.0 + fall * f32::from(distance - 1))).recip();
                count += weight;
                centre = [centre[0] + weight * x as f32, centre[1] + weight * y as f32];
                for channel in 0..colours as usize {
                    let weighted = errors[channel].map(|error| error * weight);
                    add_scaled(&mut sums[channel], &weighted, 1.0);
                    for row in 0..sources.len() {
                        add_scaled(&mut products[row], &weighted, errors[channel][row]);
                    }
                }
            }
        }
        if count > 0.0 {
            // The picture step mends errors that are smooth, so these count for less.
            for sums in &sums {
                for row in 0..sources.len() {
                    add_scaled(&mut products[row], sums, -hp * sums[row] / count);
                }
            }
            cells.push(Cell { centre: centre.map(|sum| sum / count), count: count * colours, products });
        }
    }
    cells
}

#[inline(always)]
fn add_scaled(sum: &mut [f32; MOST], values: &[f32; MOST], factor: f32) {
    for lane in 0..MOST {
        sum[lane] += values[lane] * factor;
    }
}

fn corners(size: Size) -> impl Iterator<Item = (usize, usize)> {
    (0..size.height)
        .step_by(CELL)
        .flat_map(move |top| (0..size.width).step_by(CELL).map(move |left| (left, top)))
}

/// The covariance of the errors near `centre`.
#[inline(always)]
fn covariance(cells: &[Cell], centre: [f32; 2], sources: &[Source]) -> Matrix {
    let (mut sum, mut count) = ([[0.0; MOST]; MOST], 0.0);
    let near = tune!("near", 8.0).powi(2);
    for cell in cells {
        let square = (cell.centre[0] - centre[0]).powi(2) + (cell.centre[1] - centre[1]).powi(2);
        let weight = (near / (near + square)).powi(2);
        count += weight * cell.count;
        for row in 0..MOST {
            add_scaled(&mut sum[row], &cell.products[row], weight);
        }
    }
    let scale = if count > 0.0 { count.recip() } else { 0.0 };
    let (ridge, far, floor) = (tune!("ridge", 0.05), tune!("far", 1.0), tune!("floor", 1e-6));
    for (index, source) in sources.iter().enumerate() {
        sum[index] = sum[index].map(|product| product * scale);
        let steps = 1.0 + far * (source.link.step.abs().max(1) - 1) as f32;
        sum[index][index] += (sum[index][index] * ridge + floor) * steps;
    }
    sum
}

/// The best weights for a covariance with `extra` on its diagonal, and the variance that is left.
#[inline(always)]
fn best_weights(covariance: &Matrix, extra: &[f32; MOST], count: usize) -> ([f32; MOST], f32) {
    // Gauss–Jordan elimination, which needs no pivoting on a positive definite matrix.
    let (mut rows, mut rhs) = (*covariance, [1.0; MOST]);
    (0..count).for_each(|index| rows[index][index] += extra[index]);
    for pivot in 0..count {
        let (pivot_row, scale) = (rows[pivot], rows[pivot][pivot].max(1e-9).recip());
        for row in (0..count).filter(|&row| row != pivot) {
            let factor = -rows[row][pivot] * scale;
            add_scaled(&mut rows[row], &pivot_row, factor);
            rhs[row] += rhs[pivot] * factor;
        }
    }
    let mut weights = [0.0; MOST];
    (0..count).for_each(|index| weights[index] = rhs[index] / rows[index][index].max(1e-9));
    let variance = weights.iter().sum::<f32>().max(1e-3).recip();
    (weights.map(|weight| weight * variance), variance)
}

vectorised! {
    /// `sources` must not be empty.
    pub fn blend(site: &Site, sources: &[Source], colours: usize) -> Blend {
        let sources = &sources[..sources.len().min(MOST)];
        let (size, count) = (site.rect.size(), sources.len());
        let offsets = offsets(site, sources);
        let cells = ring_cells(site, sources, &offsets, colours as f32);
        let mut blend = Blend { picture: Grid::filled(size, Texel::ZERO), unsettled: false };
        let (rob, ge) = (tune!("rob", 0.3), tune!("ge", 1.0));
        for (left, top) in corners(size) {
            let mut pixels = [0; CELL * CELL];
            let mut used = 0;
            for y in top..(top + CELL).min(size.height) {
                for at in y * size.width + left..y * size.width + (left + CELL).min(size.width) {
                    pixels[used] = at;
                    used += usize::from(site.distance.values()[at] <= 2);
                }
            }
            if used == 0 {
                continue;
            }
            let pixels = &pixels[..used];
            let middle = (CELL - 1) as f32 / 2.0;
            let mut local = covariance(&cells, [left as f32 + middle, top as f32 + middle], sources);
            for round in 0..if rob > 0.0 { 2 } else { 1 } {
                let sound = best_weights(&local, &[0.0; MOST], count);
                let mut strays = [0.0; MOST];
                for &at in pixels {
                    let (mut samples, mut doubts) = ([Texel::ZERO; MOST], [0.0; MOST]);
                    let mut worst = 0.0_f32;
                    for (index, source) in sources.iter().enumerate() {
                        samples[index] = source.warped.values()[at] + offsets[index];
                        doubts[index] = (samples[index].extra() * GUESS_ERROR * ge).powi(2);
                        worst = worst.max(doubts[index]);
                    }
                    let (weights, variance) = if worst < 0.05 * sound.1 { sound } else { best_weights(&local, &doubts, count) };
                    let mut sum = Texel::ZERO;
                    let mut leaning = 0.0;
                    for index in 0..count {
                        sum += samples[index] * weights[index];
                        leaning += if samples[index].extra() > 0.1 { weights[index].abs() } else { 0.0 };
                    }
                    for index in 0..count {
                        strays[index] += if samples[index].extra() < 0.2 { (samples[index] - sum).norm2() } else { 0.0 };
                    }
                    blend.unsettled |= leaning > 0.5;
                    blend.picture.values_mut()[at] = sum.with_extra(variance.sqrt() / GUESS_ERROR);
                }
                if round == 0 {
                    // A source that strays from the rest inside the hole has met something that the ring does not show.
                    for index in 0..count {
                        let stray = strays[index] / (used * colours) as f32;
                        local[index][index] += rob * (stray - tune!("robsub", 1.0) * local[index][index]).max(0.0);
                    }
                }
            }
        }
        blend
    }
}

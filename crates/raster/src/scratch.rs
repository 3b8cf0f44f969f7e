//! A scratch as it was measured in one frame.

use serde::{Deserialize, Serialize};

use super::stats::quantile;
use super::{Blob, Mask, Rect, Run, Size};

/// The way that the film ran, and so the way of its scratches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Transport {
    #[default]
    Vertical,
    Horizontal,
}

impl Transport {
    /// Turns a column and a row into a place across the film and one along it, and back.
    pub fn turned<T>(self, (x, y): (T, T)) -> (T, T) {
        if self == Self::Vertical { (x, y) } else { (y, x) }
    }
}

/// Thousandths, of a pixel or of full opacity.
pub(crate) type Milli = i32;

/// A scratch draws each of red, green and blue towards black or white, by its opacity there.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scratch {
    pub transport: Transport,
    pub is_bright: bool,
    /// The share of its opacity in red, green and blue.
    pub layers: [Milli; 3],
    /// Its centre and its opacity there, at even steps along the film.
    pub course: Vec<[Milli; 2]>,
    /// How far along the first of those lies, and how far apart they are.
    pub start: Milli,
    pub step: Milli,
    /// The share of its opacity at even steps across it, with its centre in the middle.
    pub section: Vec<Milli>,
    /// How far those reach to each side.
    pub reach: Milli,
}

/// Above this opacity, to undo a scratch would raise more noise than picture.
pub(super) const OPAQUE: f32 = 0.72;

pub(super) fn real(value: Milli) -> f32 {
    value as f32 / 1000.0
}

pub fn milli(value: f32) -> Milli {
    (value * 1000.0).round() as Milli
}

/// Reads `count` values linearly at a position among them. They go on level past their ends.
fn between(count: usize, position: f32, value: impl Fn(usize) -> Milli) -> f32 {
    let position = position.clamp(0.0, (count - 1) as f32);
    let first = position as usize;
    let [a, b] = [first, (first + 1).min(count - 1)].map(|at| real(value(at)));
    a + (b - a) * (position - first as f32)
}

impl Scratch {
    /// Whether it can be read at any pixel.
    pub fn is_sound(&self) -> bool {
        !self.course.is_empty() && !self.section.is_empty() && self.step > 0 && self.reach > 0
    }

    /// Its centre and its opacity there, so far along the film.
    pub fn at(&self, along: usize) -> [f32; 2] {
        let position = (along as f32 - real(self.start)) / real(self.step);
        [0, 1].map(|part| between(self.course.len(), position, |at| self.course[at][part]))
    }

    /// Whether the two are one scratch, measured twice.
    pub fn is_much_like(&self, other: &Self) -> bool {
        self.distance(other).is_some_and(|distance| distance < 0.8 * real(self.reach.max(other.reach)))
    }

    /// How near it comes to another of its shade and direction, over a third of its length.
    pub fn distance(&self, other: &Self) -> Option<f32> {
        let along = |at: usize| (real(self.start) + at as f32 * real(self.step)) as usize;
        let gaps = self
            .course
            .iter()
            .enumerate()
            .map(|(at, [centre, _])| (real(*centre) - other.at(along(at))[0]).abs());
        ((self.is_bright, self.transport) == (other.is_bright, other.transport)).then(|| quantile(gaps, 0.33))
    }

    /// The share of its opacity so far aside from its centre. It is negative in the halo that sharpening leaves.
    pub(super) fn share(&self, aside: f32) -> f32 {
        let count = self.section.len();
        between(count, (aside / real(self.reach) + 1.0) * (count - 1) as f32 / 2.0, |at| self.section[at])
    }

    pub fn is_opaque(&self, pixel: (usize, usize)) -> bool {
        let (across, along) = self.transport.turned(pixel);
        let [centre, opacity] = self.at(along);
        opacity * self.share(across as f32 - centre) > OPAQUE
    }

    /// Its pixels in a picture of this size, wherever it is more opaque than `faintest`.
    pub fn blob(&self, size: Size, faintest: f32) -> Option<Blob> {
        let (width, length) = self.transport.turned((size.width, size.height));
        let span = |along: usize| {
            let ([centre, opacity], reach) = (self.at(along), real(self.reach));
            let columns = (centre - reach).ceil() as usize..((centre + reach + 1.0) as usize).min(width);
            (opacity > faintest && !columns.is_empty()).then_some(Run { y: along, columns })
        };
        let upright = Blob::from_runs((0..length).filter_map(span).collect())?;
        if self.transport == Transport::Vertical {
            return Some(upright);
        }
        let mut level = Mask::clear(Size::new(upright.rect.height, upright.rect.width));
        upright.pixels().for_each(|(y, x)| level[(x - upright.rect.y, y - upright.rect.x)] = true);
        Some(Blob::from_runs(level.runs())?.moved_by(upright.rect.y, upright.rect.x))
    }

    /// A square on it, where it is most opaque.
    pub fn strongest_stretch(&self) -> Rect {
        let strongest = (0..self.course.len()).max_by_key(|&at| self.course[at][1]).unwrap_or(0);
        let (along, half) =
            (real(self.start) + strongest as f32 * real(self.step), real(self.reach).clamp(8.0, 64.0));
        let (x, y) = self.transport.turned((real(self.course[strongest][0]) - half, along - half));
        Rect::new(x as usize, y as usize, 2 * half as usize, 2 * half as usize)
    }

    pub(super) fn moved_by(&self, dx: usize, dy: usize) -> Self {
        let (across, along) = self.transport.turned((milli(dx as f32), milli(dy as f32)));
        let course = self.course.iter().map(|[centre, opacity]| [centre + across, *opacity]).collect();
        Self { course, start: self.start + along, ..self.clone() }
    }
}

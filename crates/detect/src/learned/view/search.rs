//! Looks for a spot, and for what lies around it, in a witness. A foot or a ball that the motion has lost is found
//! there; dirt is not.

use super::Shades;
use motion::exposure::Tone;
use raster::{Grid, Rect, Size, vectorised};

/// The search goes so many pixels each way from where the motion points.
const REACH: usize = 24;
const SPAN: usize = 2 * REACH;
/// The most pixels that stand for a spot, or for its surroundings.
const SAMPLES: usize = 24;
/// One in so many of them is compared in colour too.
const IN_COLOUR: usize = 2;
/// No pixel counts for more than this difference, which also keeps the sums within 16 bits.
const MOST_DIFFERENCE: u16 = 1300;
/// What a pixel of distance from the motion costs, as a mean difference in the numbers of [`Shades`].
const DETOUR: f32 = 1.2;

/// A sum of differences for each place of the search.
type Misfits = [[u16; SPAN]; SPAN];
/// A pixel's place in the searched box, and the value that it should have there.
type Sample = (usize, usize, i16);

/// How well a spot and its surroundings fit at one place.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sighting {
    /// The mean differences, as shares of white once the picture is stretched.
    pub spot: f32,
    pub around: f32,
    /// From where the motion points, in pixels.
    pub away: [f32; 2],
}

/// The best places by five rules.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Sightings {
    /// For the spot with its surroundings: within a pixel of the motion, within a few, and anywhere.
    pub whole: [Sighting; 3],
    pub of_surroundings: Sighting,
    pub of_spot: Sighting,
}

/// `step` is the motion at the spot, and `parts` are its pixels and those around it. Neither may be empty.
pub(super) fn search(
    [frame, witness]: [&Shades; 2],
    (step, tone): ([f32; 2], Tone),
    rect: Rect,
    parts: [&[(usize, usize)]; 2],
) -> Sightings {
    let Size { width, height } = witness.size();
    let [left, top] = [(rect.x, step[0]), (rect.y, step[1])]
        .map(|(at, step)| (at as isize).saturating_add(step.round() as isize).saturating_sub(REACH as isize));
    let size = Size::new(rect.width + SPAN, rect.height + SPAN);
    let inside = usize::try_from(left).ok().zip(usize::try_from(top).ok());
    let inside = inside.filter(|(x, y)| x + size.width <= width && y + size.height <= height);
    let boxed = |plane: &Grid<i16>| {
        if let Some((x, y)) = inside {
            return plane.crop(Rect::new(x, y, size.width, size.height));
        }
        Grid::from_rows(size, |y| {
            let row = plane.row(top.saturating_add_unsigned(y).clamp(0, height as isize - 1) as usize);
            let at = move |x| left.saturating_add_unsigned(x).clamp(0, width as isize - 1) as usize;
            (0..size.width).map(move |x| row[at(x)])
        })
    };
    let colours = frame.chroma.iter().flatten().zip(witness.chroma.iter().flatten());
    let planes = [(&frame.luma, boxed(&witness.luma), tone.offset * Shades::WHITE, 1)];
    let planes = Vec::from_iter(
        planes.into_iter().chain(colours.map(|(own, theirs)| (own, boxed(theirs), 0.0, IN_COLOUR))),
    );
    let [(spot, spot_share), (around, around_share)] = parts.map(|pixels| {
        let (chosen, mut sums) = (pixels.iter().step_by(pixels.len().div_ceil(SAMPLES)), [[0; SPAN]; SPAN]);
        for (own, searched, offset, every) in &planes {
            let sample = |&(x, y): &(usize, usize)| {
                (x - rect.x, y - rect.y, ((f32::from(own[(x, y)]) - offset) / tone.gain) as i16)
            };
            add_misfits(searched, &Vec::from_iter(chosen.clone().step_by(*every).map(sample)), &mut sums);
        }
        (sums, tone.gain / chosen.len() as f32)
    });
    let best = |reach: usize, [of_spot, of_around]: [f32; 2]| {
        let (x, y) = cheapest([&spot, &around], [of_spot * spot_share, of_around * around_share], reach);
        let share = frame.stretch / Shades::WHITE;
        Sighting {
            spot: f32::from(spot[y][x]) * spot_share * share,
            around: f32::from(around[y][x]) * around_share * share,
            away: [x, y].map(|at| at as f32 - REACH as f32),
        }
    };
    Sightings {
        whole: [1, 5, REACH].map(|reach| best(reach, [0.5, 0.5])),
        of_surroundings: best(REACH, [0.0, 1.0]),
        of_spot: best(REACH, [1.0, 0.0]),
    }
}

vectorised! {
    fn add_misfits(searched: &Grid<i16>, samples: &[Sample], all: &mut Misfits) {
        for (down, sums) in all.iter_mut().enumerate() {
            for &(x, y, value) in samples {
                let row: &[i16; SPAN] = searched.row(y + down)[x..].first_chunk().expect("the box is wide enough");
                for at in 0..SPAN {
                    sums[at] += row[at].abs_diff(value).min(MOST_DIFFERENCE);
                }
            }
        }
    }
}

vectorised! {
    /// The place within `reach` of the middle where a mix of two misfits is least, counting the detour.
    fn cheapest(misfits: [&Misfits; 2], mix: [f32; 2], reach: usize) -> (usize, usize) {
        let near = REACH - reach..SPAN.min(REACH + reach + 1);
        let detours: [f32; SPAN] = std::array::from_fn(|at| DETOUR * at.abs_diff(REACH) as f32);
        let (mut least, mut rows) = ([f32::MAX; SPAN], [0_u32; SPAN]);
        for y in near.clone() {
            for x in 0..SPAN {
                let cost = f32::from(misfits[0][y][x]) * mix[0] + f32::from(misfits[1][y][x]) * mix[1] + detours[y];
                (least[x], rows[x]) = if cost < least[x] { (cost, y as u32) } else { (least[x], rows[x]) };
            }
        }
        let x = near.min_by(|&a, &b| (least[a] + detours[a]).total_cmp(&(least[b] + detours[b]))).unwrap_or(REACH);
        (x, rows[x] as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cheapest_place_is_the_one_that_a_plain_search_finds() {
        let mut random = fastrand::Rng::with_seed(5);
        let searched = Grid::from_fn(Size::new(SPAN + 9, SPAN + 7), |_, _| random.i16(..4096));
        let mut samples = || {
            Vec::from_iter((0..SAMPLES).map(|_| (random.usize(..9), random.usize(..7), random.i16(..4096))))
        };
        let (parts, mix) = ([samples(), samples()], [0.03, 0.01]);
        let cost = |&(across, down): &(usize, usize)| {
            let apart = |&(x, y, value): &Sample| searched[(x + across, y + down)].abs_diff(value);
            let sum = |part: &[Sample]| {
                part.iter().map(|it| f32::from(apart(it).min(MOST_DIFFERENCE))).sum::<f32>()
            };
            mix[0] * sum(&parts[0])
                + mix[1] * sum(&parts[1])
                + DETOUR * (across.abs_diff(REACH) + down.abs_diff(REACH)) as f32
        };
        let mut sums = [[[0; SPAN]; SPAN]; 2];
        parts.iter().zip(&mut sums).for_each(|(part, sums)| add_misfits(&searched, part, sums));
        for reach in [1, 5, REACH] {
            let places =
                Rect::new(REACH, REACH, 1, 1).grown(reach, Size::new(SPAN, SPAN)).lattice(usize::MAX);
            assert_eq!(
                Some(cheapest(sums.each_ref(), mix, reach)),
                places.min_by(|a, b| cost(a).total_cmp(&cost(b)))
            );
        }
    }
}

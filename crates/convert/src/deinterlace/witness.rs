//! What another field says of the missing lines. Its lines are moved, but never interpolated with one another.

use super::own::Own;
use crate::around::NearbyFrame;
use motion::warp::reach;
use raster::{Grid, LANCZOS, Mask, MotionField, Size, Texel, vectorised};

/// The mismatch of a path that leaves the picture.
const UNSEEN: Texel = Texel([1.0, 0.0, 0.0, 0.0]);

/// Motion of up to so many pixels a field is believed even where the picture seems still.
const CREEP: f32 = 0.5;

/// Those of [`LANCZOS`].
const TAPS: usize = 8;

/// Brings squared speeds into the range of squared differences of colour.
const SPEED_SCALE: f32 = 1e-3;

pub(crate) struct FieldWitness {
    /// Its line that lands nearest to each missing one, less the field's own interpolation there.
    pub mismatch: Grid<Texel>,
    /// What those mismatches come to on the missing line itself.
    pub vote: Grid<Texel>,
    /// 1 if its lines land on the missing ones, and 0 if they land on the field's own.
    pub say: Grid<f32>,
    /// For a near field, how uneven the motion is. For a far one, how fast.
    pub unrest: Grid<f32>,
}

impl FieldWitness {
    pub(crate) fn absent(size: Size) -> Self {
        let none = Grid::filled(size, 0.0);
        Self {
            mismatch: Grid::filled(size, UNSEEN),
            vote: Grid::filled(size, Texel::ZERO),
            say: none.clone(),
            unrest: none,
        }
    }

    pub(crate) fn new(own: &Own, neighbour: &NearbyFrame, still: &Mask) -> Self {
        let (is_near, size) = (neighbour.away.abs() == 1, own.rect.size());
        let fast = (CREEP * neighbour.away as f32).powi(2);
        let motion = neighbour.motion.part(own.rect, neighbour.frame.size());
        let motion = motion.zip(
            still,
            |step @ [u, v], is_still| if is_still && u * u + v * v > fast { [0.0; 2] } else { step },
        );
        let row = |y: usize, down: isize| motion.row(y.saturating_add_signed(down).min(size.height - 1));
        // The guides lie where frames do, but a near field's rows lie on the missing lines.
        let rows_apart = if is_near { own.offset } else { 0.0 };
        let paths = Grid::from_rows(size, |y| {
            let ends = row(y, 0).iter().zip(row(y, (2.0 * own.offset) as isize));
            ends.map(|([a, b], [c, d])| [0.5 * (a + c), 0.5 * (b + d) - rows_apart])
        });
        let apart =
            |[a, b]: [f32; 2], [c, d]: [f32; 2]| ((a - c) * (a - c) + (b - d) * (b - d)) * SPEED_SCALE;
        let unrest = match is_near {
            true => Grid::from_rows(size, |y| {
                let (above, below) = (row(y, -2), row(y, 2));
                let sides = (0..size.width).map(|x| (x.saturating_sub(3), (x + 3).min(size.width - 1)));
                sides.map(move |(left, right)| {
                    apart(above[left], below[right]) + apart(above[right], below[left])
                })
            }),
            false => motion.map(|&step| apart(step, [0.0; 2])),
        };
        let (mismatch, landings) = compare(own, neighbour, &paths);
        let (vote, say) = carry(&mismatch, &landings);
        Self { mismatch, vote, say, unrest }
    }
}

vectorised! {
    /// The mismatches, and how far below its missing line each sample lands.
    fn compare(own: &Own, neighbour: &NearbyFrame, paths: &MotionField) -> (Grid<Texel>, Grid<Option<f32>>) {
        let (rect, size, kernel) = (own.rect, neighbour.frame.size(), &*LANCZOS);
        let part = reach(rect, paths, 1, size);
        let picture = neighbour.frame.working_around(part, [TAPS / 2, 0]);
        let (texels, stride, left) = (picture.values(), picture.size().width, part.x as f32 - (TAPS / 2) as f32);
        let (rows, columns) = (0.0..size.height as f32, -0.5..size.width as f32 - 0.5);
        let (mut mismatches, mut landings) = (Grid::filled(rect.size(), UNSEEN), Grid::filled(rect.size(), None));
        for y in 0..rect.height {
            let (field, line) = (own.rows(y), (rect.y + y) as f32 + own.offset);
            let found = mismatches.row_mut(y).iter_mut().zip(landings.row_mut(y));
            for (x, ((mismatch, landing), [u, v])) in found.zip(paths.row(y)).enumerate() {
                let (column, row) = ((rect.x + x) as i32 as f32 + u, (line + v).round_ties_even());
                if rows.contains(&row) && columns.contains(&column) {
                    let theirs = kernel.along(&texels[(row as i32 as usize - part.y) * stride..], 1, column - left);
                    (*mismatch, *landing) = (theirs - field.at(kernel, x, row - v - line), Some(row - v - line));
                }
            }
        }
        (mismatches, landings)
    }
}

vectorised! {
    /// The votes and the say: the mismatches, carried from where they land to the missing lines.
    fn carry(mismatches: &Grid<Texel>, landings: &Grid<Option<f32>>) -> (Grid<Texel>, Grid<f32>) {
        const REACH: usize = TAPS / 4;
        let (size, kernel) = (landings.size(), &*LANCZOS);
        let (mut votes, mut says) = (Grid::filled(size, Texel::ZERO), Grid::filled(size, 0.0));
        let (mismatches, landings) = (mismatches.values(), landings.values());
        for y in 0..size.height {
            let starts: [usize; 2 * REACH + 1] = std::array::from_fn(|at| (y + at).saturating_sub(REACH).min(size.height - 1) * size.width);
            for (x, (vote, say)) in votes.row_mut(y).iter_mut().zip(says.row_mut(y)).enumerate() {
                let here = starts[REACH] + x;
                let Some(landing) = landings[here] else { continue };
                // In the frame's lines, of which every second has a sample.
                let (first, weights) = kernel.taps(-2.0 * landing);
                let (starts, odd) = (&starts[(REACH as i32 + ((first + 1) >> 1)) as usize..][..TAPS / 2], (first & 1) as usize);
                let (mut sum, mut total) = (Texel::ZERO, 0.0);
                for tap in 0..TAPS / 2 {
                    let (at, weight) = (starts[tap] + x, weights[2 * tap + odd]);
                    sum += mismatches[if landings[at].is_some() { at } else { here }] * weight;
                    total += weight;
                }
                (*vote, *say) = (sum, total);
            }
        }
        (votes, says)
    }
}

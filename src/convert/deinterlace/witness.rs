//! What another field says of the missing lines. Its lines are moved, but never interpolated with one another.

use super::own::Own;
use crate::convert::around::Neighbour;
use crate::motion::warp::reach;
use crate::raster::{Grid, LANCZOS, MotionField, Size, Texel, vectorised};

/// The mismatch of a path that leaves the picture.
const UNSEEN: Texel = Texel([1.0, 0.0, 0.0, 0.0]);

/// Brings squared speeds into the range of squared differences of colour.
const SPEED_SCALE: f32 = 1e-3;

pub struct Witness {
    /// Its line that lands nearest to each missing one, less the field's own interpolation there.
    pub mismatch: Grid<Texel>,
    /// What those mismatches come to on the missing line itself.
    pub vote: Grid<Texel>,
    /// 1 if its lines land on the missing ones, and 0 if they land on the field's own.
    pub say: Grid<f32>,
    /// For a near field, how uneven the motion is. For a far one, how fast.
    pub unrest: Grid<f32>,
}

impl Witness {
    pub fn absent(size: Size) -> Self {
        let none = Grid::filled(size, 0.0);
        Self {
            mismatch: Grid::filled(size, UNSEEN),
            vote: Grid::filled(size, Texel::ZERO),
            say: none.clone(),
            unrest: none,
        }
    }

    pub fn new(own: &Own, neighbour: &Neighbour) -> Self {
        let is_near = neighbour.away.abs() == 1;
        let motion = neighbour.motion.part(own.rect, neighbour.frame.size());
        let beside = motion.shifted(0, (2.0 * own.offset) as isize);
        // The guides lie where frames do, but a near field's rows lie on the missing lines.
        let rows_apart = if is_near { own.offset } else { 0.0 };
        let paths = motion.zip(&beside, |[a, b], [c, d]| [0.5 * (a + c), 0.5 * (b + d) - rows_apart]);
        let apart = |[a, b]: [f32; 2], [c, d]: [f32; 2]| (a - c) * (a - c) + (b - d) * (b - d);
        let unrest = match is_near {
            true => motion
                .shifted(-3, -2)
                .zip(&motion.shifted(3, 2), apart)
                .zip(&motion.shifted(3, -2).zip(&motion.shifted(-3, 2), apart), |a, b| a + b),
            false => motion.map(|&step| apart(step, [0.0; 2])),
        };
        let mut witness = Self { unrest: unrest.map(|it| it * SPEED_SCALE), ..Self::absent(own.rect.size()) };
        hear(own, neighbour, &paths, &mut witness);
        witness
    }
}

vectorised! {
    fn hear(own: &Own, neighbour: &Neighbour, paths: &MotionField, witness: &mut Witness) {
        let (rect, size, kernel) = (own.rect, neighbour.frame.size(), &*LANCZOS);
        let part = reach(rect, paths, 5, size);
        let picture = neighbour.frame.working(part);
        // How far below the missing line each sample lands.
        let mut landings = Grid::filled(rect.size(), None);
        for (y, x) in (0..rect.height).flat_map(|y| (0..rect.width).map(move |x| (y, x))) {
            let ([u, v], line) = (paths[(x, y)], (rect.y + y) as f32 + own.offset);
            let (column, row) = ((rect.x + x) as f32 + u, (line + v).round_ties_even());
            if (0.0..size.height as f32).contains(&row) && (-0.5..size.width as f32 - 0.5).contains(&column) {
                let ((left, weights), texels) = (kernel.taps(column - part.x as f32), picture.row(row as usize - part.y));
                let mut found = Texel::ZERO;
                for (at, &weight) in (left..).zip(weights) {
                    found += texels[at.clamp(0, part.width as i32 - 1) as usize] * weight;
                }
                witness.mismatch[(x, y)] = found - own.at(rect.x + x, row - v);
                landings[(x, y)] = Some(row - v - line);
            }
        }
        for (y, x) in (0..rect.height).flat_map(|y| (0..rect.width).map(move |x| (y, x))) {
            let Some(landing) = landings[(x, y)] else { continue };
            // In the frame's lines, of which every second has a sample.
            let (first, weights) = kernel.taps(-2.0 * landing);
            let (mut vote, mut say) = (Texel::ZERO, 0.0);
            for tap in ((first & 1) as usize..weights.len()).step_by(2) {
                let row = (y as i32 + (first + tap as i32) / 2).clamp(0, rect.height as i32 - 1) as usize;
                vote += witness.mismatch[(x, if landings[(x, row)].is_some() { row } else { y })] * weights[tap];
                say += weights[tap];
            }
            (witness.vote[(x, y)], witness.say[(x, y)]) = (vote, say);
        }
    }
}

//! Successive over-relaxation in chessboard order.

use super::plane::PlaneLayout;
use super::system::FlowSystem;
use raster::{Lanes, vectorised};

const OVER_RELAXATION: f32 = 1.85;

/// So many half-sweeps go through a large plane together, each a little over a row behind the last and so many groups
/// of lanes at a time. What they read then stays in the cache, and the result is that of one after another.
const TOGETHER: usize = 10;
const AT_ONCE: usize = 96;

/// A plane kept as its even and its odd indices. All four neighbours of a pixel have the other
/// colour, so sixteen pixels of one colour are updated at once from plain loads.
pub(crate) struct Chessboard([Vec<f32>; 2]);

impl Chessboard {
    pub(crate) fn zeros(shape: PlaneLayout) -> Self {
        Self([(); 2].map(|()| vec![0.0; shape.length() / 2 + 1]))
    }

    /// Stores lanes that start at the even index `at` of the plane.
    #[inline(always)]
    pub(crate) fn store(&mut self, lanes: Lanes, at: usize) {
        const HALF: usize = Lanes::COUNT / 2;
        let (mut even, mut odd) = ([0.0; HALF], [0.0; HALF]);
        for pair in 0..HALF {
            (even[pair], odd[pair]) = (lanes.0[2 * pair], lanes.0[2 * pair + 1]);
        }
        self.0[0][at / 2..][..HALF].copy_from_slice(&even);
        self.0[1][at / 2..][..HALF].copy_from_slice(&odd);
    }

    #[inline(always)]
    pub(crate) fn split(&mut self, plane: &[f32], shape: PlaneLayout) {
        let ([even, odd], span) = (&mut self.0, shape.span());
        let halves = even[span.start / 2..].iter_mut().zip(&mut odd[span.start / 2..]);
        for (pair, (even, odd)) in plane[span].as_chunks::<2>().0.iter().zip(halves) {
            [*even, *odd] = *pair;
        }
    }

    #[inline(always)]
    fn join(&self, plane: &mut [f32], shape: PlaneLayout) {
        let ([even, odd], span) = (&self.0, shape.span());
        let halves = even[span.start / 2..].iter().zip(&odd[span.start / 2..]);
        for (pair, (&even, &odd)) in plane[span].as_chunks_mut::<2>().0.iter_mut().zip(halves) {
            *pair = [even, odd];
        }
    }

    /// The values of one colour to change, and those of the other.
    #[inline(always)]
    fn sides(&mut self, colour: usize) -> (&mut [f32], &[f32]) {
        let [even, odd] = &mut self.0;
        if colour == 0 { (even, odd) } else { (odd, even) }
    }
}

/// `count` groups of lanes from `start` on. Cutting every array to one length beforehand takes
/// the bounds checks out of the loop.
#[inline(always)]
fn groups(values: &[f32], start: usize, count: usize) -> &[[f32; Lanes::COUNT]] {
    &values[start..].as_chunks().0[..count]
}

/// One colour's view of its four neighbours and the edges to them: right, left, below, above.
struct Neighbours<'a>([[&'a [[f32; Lanes::COUNT]]; 2]; 4]);

impl<'a> Neighbours<'a> {
    #[inline(always)]
    fn new(
        values: &'a [f32],
        [right, down]: &'a [Chessboard; 2],
        colour: usize,
        shape: PlaneLayout,
        (own, count): (usize, usize),
    ) -> Self {
        let next = own + colour;
        let (below, above) = (next + shape.stride / 2, next - shape.stride.div_ceil(2));
        Self([
            [groups(values, next, count), groups(&right.0[colour], own, count)],
            [groups(values, next - 1, count), groups(&right.0[1 - colour], next - 1, count)],
            [groups(values, below, count), groups(&down.0[colour], own, count)],
            [groups(values, above, count), groups(&down.0[1 - colour], above, count)],
        ])
    }

    #[inline(always)]
    fn pull(&self, group: usize) -> Lanes {
        let mut sum = Lanes(self.0[0][0][group]) * Lanes(self.0[0][1][group]);
        for side in 1..4 {
            sum = sum + Lanes(self.0[side][0][group]) * Lanes(self.0[side][1][group]);
        }
        sum
    }
}

vectorised! {
    /// Moves `motion` towards the solution of `system`. `boards` is working space.
    pub fn relax(system: &FlowSystem, shape: PlaneLayout, sweeps: usize, boards: &mut [Chessboard; 2], motion: &mut [Vec<f32>; 2]) {
        let (start, count) = (shape.span().start / 2, shape.span().len() / (2 * Lanes::COUNT));
        let [u, v] = boards;
        u.split(&motion[0], shape);
        v.split(&motion[1], shape);
        let lag = shape.stride / (2 * Lanes::COUNT) + 2;
        let at_once = if count > 3 * AT_ONCE { AT_ONCE } else { count + TOGETHER * lag };
        let steps = (0..2 * sweeps).step_by(TOGETHER).flat_map(|first| {
            (0..count + TOGETHER * lag).step_by(at_once).flat_map(move |front| {
                (first..(2 * sweeps).min(first + TOGETHER)).map(move |half| {
                    let [from, to] = [front, front + at_once].map(|at| at.saturating_sub((half - first) * lag).min(count));
                    (half % 2, from, to - from)
                })
            })
        });
        for (colour, skipped, count) in steps.filter(|step| step.2 > 0) {
            let start = start + skipped * Lanes::COUNT;
            let ((own_u, other_u), (own_v, other_v)) = (u.sides(colour), v.sides(colour));
            let near_u = Neighbours::new(other_u, &system.edges[0], colour, shape, (start, count));
            let near_v = Neighbours::new(other_v, &system.edges[system.edges.len() - 1], colour, shape, (start, count));
            let [uu, uv, vv] = &system.inverse;
            let (uu, uv, vv) = (groups(&uu.0[colour], start, count), groups(&uv.0[colour], start, count), groups(&vv.0[colour], start, count));
            let (rhs_u, rhs_v) = (groups(&system.rhs[0].0[colour], start, count), groups(&system.rhs[1].0[colour], start, count));
            for group in 0..count {
                let at = start + group * Lanes::COUNT;
                let (pull_u, pull_v) = (near_u.pull(group) + Lanes(rhs_u[group]), near_v.pull(group) + Lanes(rhs_v[group]));
                let (old_u, old_v) = (Lanes::load(own_u, at), Lanes::load(own_v, at));
                let new_u = Lanes(uu[group]) * pull_u + Lanes(uv[group]) * pull_v;
                let new_v = Lanes(uv[group]) * pull_u + Lanes(vv[group]) * pull_v;
                (old_u + (new_u - old_u) * OVER_RELAXATION).store(own_u, at);
                (old_v + (new_v - old_v) * OVER_RELAXATION).store(own_v, at);
            }
        }
        for (board, plane) in [&*u, &*v].into_iter().zip(motion) {
            board.join(plane, shape);
            shape.extend_edges(plane);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use energy::MotionTerm;
    use raster::{Grid, Size};

    #[test]
    fn it_equals_a_plain_loop_over_the_pixels() {
        let mut random = fastrand::Rng::with_seed(5);
        for size in [Size::new(1, 1), Size::new(21, 9), Size::new(6, 30), Size::new(150, 90)] {
            let shape = PlaneLayout::new(size);
            let mut noise = |scale: f32| Grid::from_fn(size, |_, _| scale * random.f32());
            let (inverse, rhs, mut plain) =
                ([0.2, 0.03, 0.2].map(&mut noise), [1.0; 2].map(&mut noise), [1.0; 2].map(&mut noise));
            let mut edges = [(); 2].map(|()| [1.0; 2].map(&mut noise));
            for [right, down] in &mut edges {
                (0..size.height).for_each(|y| right[(size.width - 1, y)] = 0.0);
                down.row_mut(size.height - 1).fill(0.0);
            }
            let board = |grid: &Grid<f32>| {
                let (mut plane, mut board) = (shape.zeros(), Chessboard::zeros(shape));
                (0..size.height).for_each(|y| plane[shape.row(y)].copy_from_slice(grid.row(y)));
                board.split(&plane, shape);
                board
            };
            let mut system = FlowSystem::new(shape, MotionTerm::PerComponent);
            (system.inverse, system.rhs) = (inverse.each_ref().map(board), rhs.each_ref().map(board));
            system.edges = edges.iter().map(|pair| pair.each_ref().map(board)).collect();
            let mut tuned = plain.each_ref().map(|grid| shape.plane(grid.values(), |value| value));
            relax(&system, shape, 7, &mut [(); 2].map(|()| Chessboard::zeros(shape)), &mut tuned);

            for colour in [0, 1].repeat(7) {
                let pixels = (0..size.area()).map(|at| (at % size.width, at / size.width));
                for (x, y) in pixels.filter(|(x, y)| (x + y) % 2 == colour) {
                    let [u, v] = [0, 1].map(|component| {
                        let [right, down] = &edges[component];
                        let (left, above) = ((x.wrapping_sub(1), y), (x, y.wrapping_sub(1)));
                        let sides = [
                            ((x + 1, y), right, (x, y)),
                            (left, right, left),
                            ((x, y + 1), down, (x, y)),
                            (above, down, above),
                        ];
                        let inside = sides.into_iter().filter(|(to, ..)| size.rect().contains(to.0, to.1));
                        rhs[component][(x, y)]
                            + inside.map(|(to, edge, at)| plain[component][to] * edge[at]).sum::<f32>()
                    });
                    for (component, grid) in plain.iter_mut().enumerate() {
                        let solved = inverse[component][(x, y)] * u + inverse[component + 1][(x, y)] * v;
                        grid[(x, y)] += OVER_RELAXATION * (solved - grid[(x, y)]);
                    }
                }
            }
            for (tuned, plain) in tuned.iter().zip(&plain) {
                let rows = (0..size.height).flat_map(|y| tuned[shape.row(y)].iter().zip(plain.row(y)));
                rows.for_each(|(a, b)| assert!((a - b).abs() < 1e-4, "{a} against {b}"));
            }
        }
    }
}

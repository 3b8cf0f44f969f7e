//! Draws a frame between two others from what the frames around it show along each path.

use std::sync::LazyLock;

use super::ends::{GapEnds, among};
use super::pace::{BOTH_SIDES, Detour};
use crate::gate::{Gate, GateInput, logarithms};
use motion::warp::{Interpolation, sightings};
use raster::{Doubted, Grid, MotionField, Rect, Texel};

/// How much of the picture around a pixel bears much on it.
pub(crate) const MARGIN: usize = 8;

/// Brings squared distances into the range of squared differences of colour.
const DISTANCE_SCALE: f32 = 1e-4;

/// A path has failed if its two ends differ by more than this, squared and summed over the channels.
const FAILED: f32 = 0.06;

/// Smooth motion differs by less than so many pixels from that around it, and from the other end's.
const SMOOTH: [f32; 2] = [0.75, 2.0];
/// About the share of the grain's variance that the gate's smoothing leaves.
const GATED_GRAIN: f32 = 0.8;

static GATE: LazyLock<Gate> =
    LazyLock::new(|| Gate::new(include_bytes!("../../../../assets/between.weights")));

pub struct DrawnFrame {
    pub picture: Grid<Texel>,
    /// The share of the grain's variance that each pixel carries.
    pub grain: Grid<f32>,
    /// Where neither end's motion finds the same thing in both ends.
    pub has_failed: Grid<bool>,
    /// Where both ends' motion runs smoothly on, as it does over a thing that it has missed.
    pub is_smooth: Grid<bool>,
}

/// The paths through a part of a frame, by the motion of one end.
struct Paths {
    /// Where they lie in each end.
    points: [MotionField; 2],
    /// How well each end sees them.
    seen: [Grid<f32>; 2],
    /// What they show at the frame's time, and how much that changes from end to end.
    colour: Grid<Texel>,
    change: Grid<Texel>,
}

impl Paths {
    fn new(
        pictures: [&Grid<Doubted>; 2],
        points: [MotionField; 2],
        time: f32,
        filter: Interpolation,
    ) -> Self {
        let [(start, start_seen), (finish, finish_seen)] =
            [0, 1].map(|end| sightings(pictures[end], &points[end], filter));
        let shares = start_seen.zip(&finish_seen, |a, b| time * b / (time * b + (1.0 - time) * a));
        let change = finish.minus(&start);
        let colour = start.zip(&change.zip(&shares, |change, share| change * share), |a, b| a + b);
        Self { points, seen: [start_seen, finish_seen], colour, change }
    }
}

/// All that the frames around say of a part of the frame at one `time`, between 0 and 1.
pub struct BlendEvidence {
    time: f32,
    /// Each end's motion proposes a path through every pixel.
    moving: [Paths; 2],
    /// Standing still is right for what is fixed to the frame, and tempers aliasing, which follows no motion.
    still: Paths,
    /// Through the frames beyond the ends.
    far: Option<Paths>,
    /// How much each pixel's path bends beyond its zone's, by each side. The gate has no say in the zone's
    /// own pace and light, since it cannot see whether they are steady.
    bends: [MotionField; 2],
    tones: Grid<Texel>,
}

fn mean(a: &MotionField, b: &MotionField) -> MotionField {
    a.zip(b, |[a, b], [c, d]| [0.5 * (a + c), 0.5 * (b + d)])
}

fn distances(a: &MotionField, b: &MotionField) -> Grid<Texel> {
    a.zip(b, |[a, b], [c, d]| Texel([a - c, b - d, 0.0, 0.0]))
}

impl BlendEvidence {
    pub fn new(ends: &GapEnds, rect: Rect, time: f32, detour: &Detour) -> Self {
        let (shifts, tones) = detour.over(rect);
        let points = Grid::from_fn(rect.size(), |x, y| {
            let [u, v] = shifts[(x, y)];
            [(rect.x + x) as f32 - u, (rect.y + y) as f32 - v]
        });
        let pictures = ends.pictures.each_ref();
        let moving = [0, 1]
            .map(|end| Paths::new(pictures, ends.paths(end, &points, time), time, Interpolation::Lanczos));
        let middle = [0, 1].map(|end| mean(&moving[0].points[end], &moving[1].points[end]));
        let onward = [0, 1].map(|end| ends.beyond[end].as_ref().map(|beyond| beyond.onward(&middle[end])));
        let bends = [0, 1].map(|end| {
            let Some((beyond, far)) = ends.beyond[end].as_ref().zip(onward[end].as_ref()) else {
                return shifts.map(|_| [0.0; 2]);
            };
            let scale = time * (time - 1.0) / (beyond.lead * (beyond.lead + 1.0));
            Grid::from_fn(rect.size(), |x, y| {
                let [own, other, far, taken] =
                    [&middle[end], &middle[1 - end], far, &shifts].map(|field| field[(x, y)]);
                [0, 1].map(|axis| {
                    (far[axis] - own[axis] + (other[axis] - own[axis]) * beyond.lead) * scale
                        - taken[axis] / BOTH_SIDES
                })
            })
        });
        let far = match (&ends.beyond, onward) {
            ([Some(before), Some(after)], [Some(start), Some(finish)]) => {
                let later = among([before.lead, after.lead], time);
                Some(Paths::new(
                    [&before.picture, &after.picture],
                    [start, finish],
                    later,
                    Interpolation::Cubic,
                ))
            }
            _ => None,
        };
        let still = Paths::new(pictures, [points.clone(), points], time, Interpolation::Cubic);
        Self { time, moving, still, far, bends, tones }
    }

    /// The minimum of E₃ along the paths.
    fn along_the_motion(&self) -> Grid<Texel> {
        self.moving[0].colour.zip(&self.moving[1].colour, |a, b| (a + b) * 0.5)
    }

    /// The picture, with the gate or by the energy alone.
    pub fn drawn(&self, is_gated: bool) -> DrawnFrame {
        let [first, second] = &self.moving;
        let errors = Grid::squares([&first.change, &second.change, &first.change, &second.change])
            .blurred(1)
            .blurred(2);
        let has_failed = errors.zip(&first.seen[0].zip(&first.seen[1], f32::min), |it, seen| {
            seen > 0.5 && it.0[0].min(it.0[1]) > FAILED
        });
        let travel = |paths: &Paths| distances(&paths.points[1], &paths.points[0]);
        let (own, dispute) = (travel(first), travel(first).minus(&travel(second)));
        let is_smooth = own.minus(&own.blurred(4)).zip(&dispute, |edge, dispute| {
            edge.norm2() < SMOOTH[0].powi(2) && dispute.norm2() < SMOOTH[1].powi(2)
        });
        let near_grain = self.time * self.time + (1.0 - self.time) * (1.0 - self.time);
        if !is_gated {
            let picture = self.along_the_motion().zip(&self.tones, |a, b| a + b);
            return DrawnFrame { picture, grain: errors.map(|_| near_grain), has_failed, is_smooth };
        }
        let choice = self.gate_input();
        let weights = GATE.weights(&choice);
        let grain = weights[0].map(|&Texel([far, still, ..])| {
            let far = if self.far.is_some() { far } else { 0.0 };
            let near = 1.0 - far - still;
            GATED_GRAIN * (near_grain * (near * near + still * still) + 0.5 * far * far)
        });
        DrawnFrame { picture: choice.drawn(&weights), grain, has_failed, is_smooth }
    }

    /// What the gate weighs. The first two corrections lead to the far frames and to standing still.
    pub fn gate_input(&self) -> GateInput {
        let (base, [first, second], time) = (self.along_the_motion(), &self.moving, self.time);
        let (size, rivalry) = (base.size(), first.colour.minus(&second.colour));
        let (far, far_change) = match &self.far {
            Some(far) => (far.colour.minus(&base), far.change.clone()),
            None => (Grid::filled(size, Texel::ZERO), Grid::filled(size, Texel([1.0; 4]))),
        };
        // The light is left to the tones.
        let far = far.minus(&far.blurred(2).blurred(4));
        let still = self.still.colour.minus(&base);
        let soft = base.blurred(1);
        let softer = soft.blurred(2);
        let details = [base.minus(&soft), soft.minus(&softer), softer.minus(&softer.blurred(4))];
        let slopes = [(1, 0), (0, 1)]
            .map(|(x, y)| soft.shifted(x, y).zip(&soft.shifted(-x, -y), |a, b| (a - b) * 0.5));
        // What a short move would change. A longer one is cut short, since the slope says nothing of it.
        let moved = |moves: &MotionField| {
            Grid::from_fn(size, |x, y| {
                let [u, v] = moves[(x, y)];
                (slopes[0][(x, y)] * u + slopes[1][(x, y)] * v)
                    * (1.0 + 0.25 * (u * u + v * v)).sqrt().recip()
            })
        };
        let travel =
            distances(&mean(&first.points[1], &second.points[1]), &mean(&first.points[0], &second.points[0]));
        let smear = Grid::from_fn(size, |x, y| {
            let Texel([u, v, ..]) = travel[(x, y)];
            let scale = 2.0 / (u * u + v * v + 16.0).sqrt();
            let at = |sign: f32| {
                let step = |from: usize, by: f32, length: usize| {
                    ((from as f32 + sign * scale * by + 0.5) as usize).min(length - 1)
                };
                soft[(step(x, u, size.width), step(y, v, size.height))]
            };
            (at(1.0) + at(-1.0)) * 0.5 - soft[(x, y)]
        });

        let errors =
            Grid::squares([&first.change, &second.change, &self.still.change, &far_change]).blurred(1);
        let rivals = Grid::squares([&rivalry, &far, &still, &details[0]]).blurred(1);
        let stretch = |points: &MotionField| {
            let apart = |x, y| distances(&points.shifted(x, y), &points.shifted(-x, -y));
            apart(2, 0).zip(&apart(0, 2), |a, b| Texel([a.0[0] + b.0[1] - 8.0, 0.0, 0.0, 0.0]))
        };
        let stretches =
            [&first.points[0], &first.points[1], &second.points[0], &second.points[1]].map(stretch);
        let zero = self.bends[0].map(|_| [0.0; 2]);
        let disputes = [0, 1].map(|end| distances(&first.points[end], &second.points[end]));
        let far_apart = |parts: [&Grid<Texel>; 4]| Grid::squares(parts).map(|&it| it * DISTANCE_SCALE);
        let [earlier, later] = self.bends.each_ref().map(|bend| distances(bend, &zero));
        let squares = [
            errors.blurred(2).blurred(4),
            errors,
            rivals.blurred(2).blurred(4),
            rivals,
            far_apart([&travel, &disputes[0].minus(&disputes[1]), &earlier, &later]),
            far_apart([
                &earlier.minus(&later),
                &travel.minus(&travel.blurred(4)),
                &disputes[0].minus(&disputes[1]).blurred(4),
                &travel.blurred(4),
            ])
            .blurred(2),
            Grid::squares([&details[1], &details[2], &first.change.blurred(2), &second.change.blurred(2)])
                .blurred(2),
        ];
        let plain = [
            Grid::from_fn(size, |x, y| {
                Texel(stretches.each_ref().map(|it| (0.5 * it[(x, y)].0[0]).clamp(-2.0, 2.0)))
            }),
            Grid::from_fn(size, |x, y| {
                let [a, b] = [0, 1].map(|end| first.seen[end][(x, y)].min(second.seen[end][(x, y)]));
                Texel([a, b, 4.0 * time - 2.0, (4.0 * time - 2.0).abs()])
            }),
        ];
        let soft_parts = [far.blurred(1), still.blurred(1), rivalry.blurred(1)];
        let moves = self.bends.each_ref().map(moved);
        let broad_change = first.change.zip(&second.change, |a, b| (a + b) * 0.5).blurred(1);
        let corrections = [
            far,
            still,
            rivalry,
            first.change.clone(),
            second.change.clone(),
            broad_change,
            smear.blurred(1),
            smear,
        ];
        GateInput {
            base: base.zip(&self.tones, |a, b| a + b),
            corrections: corrections.into_iter().chain(details).chain(soft_parts).chain(moves).collect(),
            measures: squares.into_iter().map(logarithms).chain(plain).collect(),
        }
    }
}

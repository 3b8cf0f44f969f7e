//! The planes that go into the network, each of whole numbers from −127 to 127:
//!
//! | Plane | Holds |
//! |---|---|
//! | 0 | the luma |
//! | 1 to 4 | its difference from each witness along the motion, nearest first |
//! | 5, 6 | its difference from the two nearest where they stand, which shows what the motion lost |
//! | 7 | how colourful the pixel is |
//! | 8 | how far its colour lies from that of the liker of the two nearest |
//! | 9 | how much the motion varies nearby; negative where both lie on one side in time |
//! | 10, 11 | the median of planes 1 to 4, and half of their range |

use rayon::prelude::*;

use super::block::{self, PlaneBlock, SIDE, whole};
use super::search::search;
use super::{SeenPixel, Shades, Sightings, WitnessMotion};
use motion::exposure::Tone;
use raster::{Grid, MotionField, Rect, Size, vectorised};

pub(crate) const PLANES: usize = 12;
pub(crate) const WITNESSES: usize = 4;

pub(super) const LIMIT: f32 = 127.0;
/// A difference of this share of white reaches half of the limit.
pub(super) const HALF_WAY: f32 = 0.12;
/// What a luma of white above the middle would become.
pub(super) const LUMA_GAIN: f32 = 200.0;
/// At the edge of a moving thing the motion is smeared. So a block that fits badly, by the mean of its
/// differences, tries standing still, and the motion of the blocks that lie so far away.
const BAD_FIT: f32 = 14.0;
const OTHERS: [[isize; 2]; 8] = [[-2, 0], [2, 0], [0, -2], [0, 2], [-5, 0], [5, 0], [0, -5], [0, 5]];
/// Another motion must bring the differences down to this share.
const BETTER: f32 = 0.85;

type InputPlane = [i16; SIDE * SIDE];

/// A frame and its witnesses, all of one size.
pub(crate) struct NetworkInput<'a> {
    frame: &'a Shades,
    witnesses: Vec<Witness<'a>>,
    is_one_sided: bool,
}

struct Witness<'a> {
    shades: &'a Shades,
    way: &'a WitnessMotion,
    /// Of each block.
    motion: MotionField,
}

impl Witness<'_> {
    /// The motion of the block so many blocks from the one at (`x`, `y`), or of the last before the edge.
    #[inline(always)]
    fn motion_near(&self, x: usize, y: usize, [across, down]: [isize; 2]) -> [f32; 2] {
        let Size { width, height } = self.motion.size();
        let block =
            |at: usize, away: isize, count: usize| (at / SIDE).saturating_add_signed(away).min(count - 1);
        self.motion.row(block(y, down, height))[block(x, across, width)]
    }

    /// Whether the middle of the block at (`x`, `y`) is still in the frame after a step.
    #[inline(always)]
    fn has_in_view(&self, x: usize, y: usize, [u, v]: [f32; 2]) -> bool {
        let Size { width, height } = self.shades.size();
        let within = |at: usize, step: f32, length: usize| {
            (-1.0..=length as f32).contains(&((at + SIDE / 2).min(length - 1) as f32 + step))
        };
        within(x, u, width) && within(y, v, height)
    }
}

impl<'a> NetworkInput<'a> {
    /// There must be from one to [`WITNESSES`] witnesses, nearest first.
    pub(crate) fn new(
        frame: &'a Shades,
        witnesses: impl Iterator<Item = (&'a Shades, &'a WitnessMotion)>,
        is_one_sided: bool,
    ) -> Self {
        let witnesses =
            witnesses.map(|(shades, way)| Witness { shades, way, motion: way.blocks(frame.size()) });
        Self { frame, witnesses: witnesses.collect(), is_one_sided }
    }

    pub(crate) fn size(&self) -> Size {
        self.frame.size()
    }

    /// Picture does not leave the frame both before and after. Motion that takes the block at (`x`, `y`) out of every
    /// witness's view was bent by a blotch at the edge.
    #[inline(always)]
    fn is_bent(&self, x: usize, y: usize) -> bool {
        let is_lost = |witness: &Witness| !witness.has_in_view(x, y, witness.motion_near(x, y, [0, 0]));
        !self.is_one_sided && self.witnesses.iter().all(is_lost)
    }

    /// The planes of a band of eight rows, from a `corner` on. For each square of four pixels, row by row, `squares`
    /// gets each plane's four values in turn. Its rows are of whole blocks.
    pub(crate) fn draw(&self, corner: (usize, usize), squares: &mut [[[i16; 4]; PLANES]]) {
        draw(self, corner, squares);
    }

    /// For each of so many `blocks` of the picture at twice this size, the most by which a pixel is darker than its two
    /// nearest witnesses, or brighter.
    pub(crate) fn outliers(&self, blocks: Size) -> Grid<u16> {
        let mut outliers =
            Grid::filled(Size::new(blocks.width.next_multiple_of(2), blocks.height.next_multiple_of(2)), 0);
        let bands = outliers.values_mut().par_chunks_mut(2 * blocks.width.next_multiple_of(2)).enumerate();
        bands.for_each(|(band, rows)| find_outliers(self, band * SIDE, rows));
        outliers.crop(blocks.rect())
    }

    pub(crate) fn seen(&self, rect: Rect) -> Grid<SeenPixel> {
        let left = rect.x / SIDE * SIDE;
        let width = (rect.right().next_multiple_of(SIDE) - left) / 2;
        let (mut squares, mut pixels) =
            (vec![[[0; 4]; PLANES]; SIDE / 2 * width], Vec::with_capacity(rect.area()));
        for y in rect.rows() {
            if y == rect.y || y.is_multiple_of(SIDE) {
                self.draw((left, y / SIDE * SIDE), &mut squares);
            }
            let row = &squares[y % SIDE / 2 * width..];
            pixels.extend(
                rect.columns().map(|x| SeenPixel(row[(x - left) / 2].map(|four| four[y % 2 * 2 + x % 2]))),
            );
        }
        Grid::from_vec(rect.size(), pixels)
    }

    /// The motion at a pixel, to each witness.
    pub(crate) fn drift(&self, (x, y): (usize, usize)) -> [[f32; 2]; WITNESSES] {
        std::array::from_fn(|at| self.witnesses.get(at).map_or([0.0; 2], |it| it.motion_near(x, y, [0, 0])))
    }

    /// Looks for the `parts` of a spot, which lie in `rect`, in the two nearest witnesses. Each comes with its step.
    pub(crate) fn search(&self, rect: Rect, parts: [&[(usize, usize)]; 2]) -> [(Sightings, isize); 2] {
        let middle @ (x, y) = (rect.x + rect.width / 2, rect.y + rect.height / 2);
        [0, 1.min(self.witnesses.len() - 1)].map(|at| {
            let witness = &self.witnesses[at];
            let way = (witness.motion_near(x, y, [0, 0]), witness.way.tone(middle, self.size()));
            (search([self.frame, witness.shades], way, rect, parts), witness.way.step)
        })
    }
}

#[inline(always)]
fn each(value: impl Fn(usize) -> f32) -> InputPlane {
    let mut plane = [0; SIDE * SIDE];
    for (at, out) in plane.iter_mut().enumerate() {
        *out = whole(value(at), LIMIT);
    }
    plane
}

#[inline(always)]
fn squeezed(difference: f32, half_way: f32) -> f32 {
    LIMIT * difference / (difference.abs() + half_way)
}

#[inline(always)]
fn difference(own: &PlaneBlock, theirs: &PlaneBlock, tone: Tone, half_way: f32) -> InputPlane {
    let offset = tone.offset * Shades::WHITE;
    each(
        #[inline(always)]
        |at| squeezed(own[at] - (theirs[at] * tone.gain + offset), half_way),
    )
}

#[inline(always)]
fn apart([u, v]: [f32; 2], [s, t]: [f32; 2]) -> f32 {
    (u - s).abs() + (v - t).abs()
}

/// The motion that best takes the block at (`x`, `y`) to a witness, and the differences that it leaves.
/// None if the witness does not have the block in view, unless its motion [is bent](NetworkInput::is_bent).
#[inline(always)]
fn compared(
    own: &PlaneBlock,
    witness: &Witness,
    (x, y): (usize, usize),
    is_bent: bool,
    tone: Tone,
    half_way: f32,
) -> Option<([f32; 2], InputPlane)> {
    let (mut best, mut least) = (None, f32::MAX);
    let (mut tried, mut count) = ([[0.0; 2]; OTHERS.len() + 2], 0);
    for attempt in 0..tried.len() {
        let step @ [u, v] = match attempt {
            0 => witness.motion_near(x, y, [0, 0]),
            1 => [0.0; 2],
            _ => witness.motion_near(x, y, OTHERS[attempt - 2]),
        };
        let is_in_view = witness.has_in_view(x, y, step);
        if !is_in_view && attempt == 0 && !is_bent || least <= BETTER * BAD_FIT {
            break;
        } else if !is_in_view || tried[..count].iter().any(|&other| apart(step, other) < 0.7) {
            continue;
        }
        (tried[count], count) = (step, count + 1);
        let left = difference(
            own,
            &block::read_between(&witness.shades.luma, x as f32 + u, y as f32 + v),
            tone,
            half_way,
        );
        let misfit = f32::from(left.iter().fold(0_i16, |sum, it| sum.wrapping_add(it.wrapping_abs())))
            / left.len() as f32;
        if misfit < least {
            (best, least) = (Some((step, left)), if attempt == 0 { BETTER * misfit } else { misfit });
        }
    }
    best
}

/// Witnesses that have a block in view stand in for those that do not.
#[inline(always)]
fn planes(scene: &NetworkInput, x: usize, y: usize) -> [InputPlane; PLANES] {
    let (NetworkInput { frame, witnesses, .. }, mut planes) = (scene, [[0; SIDE * SIDE]; PLANES]);
    let (own, half_way) =
        (block::read(&frame.luma, x as isize, y as isize), HALF_WAY * Shades::WHITE / frame.stretch);
    let (middle, gain) = (frame.middle * Shades::WHITE, LUMA_GAIN * frame.stretch / Shades::WHITE);
    planes[0] = each(
        #[inline(always)]
        |at| (own[at] - middle) * gain,
    );
    let (mut nearest, mut seen) = ([None; 2], 0);
    let is_bent = scene.is_bent(x, y);
    for witness in witnesses {
        let tone = witness.way.tone((x, y), frame.size());
        let Some((step, left)) = compared(&own, witness, (x, y), is_bent, tone, half_way) else { continue };
        planes[1 + seen] = left;
        if seen < 2 {
            planes[5 + seen] =
                difference(&own, &block::read(&witness.shades.luma, x as isize, y as isize), tone, half_way);
            nearest[seen] = witness.shades.chroma.as_ref().map(|chroma| (chroma, step));
        }
        seen += 1;
    }
    for at in seen.max(1)..WITNESSES {
        planes[1 + at] = planes[1 + at - seen.max(1)];
    }
    if seen == 1 {
        planes[6] = planes[5];
    }
    let [_, a, b, c, d, .., middle, spread] = &mut planes;
    for at in 0..SIDE * SIDE {
        let [a, b, c, d] = [a[at], b[at], c[at], d[at]];
        let (least, most) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
        (middle[at], spread[at]) = ((a + b + c + d - least - most) / 2, (most - least) / 2);
    }
    if let Some([blue, red]) = &frame.chroma {
        let (blue, red) =
            (block::read(blue, x as isize, y as isize), block::read(red, x as isize, y as isize));
        let mut least = [if seen == 0 { 0.0 } else { 1e9 }; SIDE * SIDE];
        for (theirs, [u, v]) in nearest.into_iter().flatten() {
            let (x, y) = ((x as f32 + u + 0.5).floor() as isize, (y as f32 + v + 0.5).floor() as isize);
            let (their_blue, their_red) = (block::read(&theirs[0], x, y), block::read(&theirs[1], x, y));
            for at in 0..SIDE * SIDE {
                let apart = apart([blue[at], red[at]], [their_blue[at], their_red[at]]);
                least[at] = if apart < least[at] { apart } else { least[at] };
            }
        }
        planes[7] = each(
            #[inline(always)]
            |at| squeezed(blue[at].abs() + red[at].abs(), 2.0 * half_way),
        );
        planes[8] = each(
            #[inline(always)]
            |at| squeezed(least[at], half_way),
        );
    }
    let near = |away| witnesses[0].motion_near(x, y, away);
    let strain = apart(near([-1, 0]), near([1, 0])) + apart(near([0, -1]), near([0, 1]));
    let unrest = whole(24.0 + 103.0 * strain / (strain + 3.0), LIMIT);
    planes[9] =
        [if scene.is_one_sided || seen < witnesses.len().min(2) { -unrest } else { unrest }; SIDE * SIDE];
    planes
}

vectorised! {
    fn draw(scene: &NetworkInput, (left, y): (usize, usize), squares: &mut [[[i16; 4]; PLANES]]) {
        const HALF: usize = SIDE / 2;
        let width = squares.len() / HALF;
        for x in (0..width).step_by(HALF) {
            let planes = planes(scene, left + 2 * x, y);
            for (j, row) in squares.chunks_exact_mut(width).take(HALF).enumerate() {
                for (i, square) in row[x..][..HALF].iter_mut().enumerate() {
                    for (out, plane) in square.iter_mut().zip(&planes) {
                        let pairs = plane.as_chunks::<2>().0;
                        *out = bytemuck::cast([pairs[2 * j * HALF + i], pairs[(2 * j + 1) * HALF + i]]);
                    }
                }
            }
        }
    }
}

vectorised! {
    /// `rows` are two, with a value for each quarter of each block of the band from `y` on.
    fn find_outliers(scene: &NetworkInput, y: usize, rows: &mut [u16]) {
        const HALF: usize = SIDE / 2;
        let (frame, width) = (scene.frame, rows.len() / 2);
        let half_way = HALF_WAY * Shades::WHITE / frame.stretch;
        for x in (0..width / 2).map(|block| block * SIDE) {
            let (own, mut seen) = (block::read(&frame.luma, x as isize, y as isize), 0);
            let (mut least, mut most) = ([i16::MAX; SIDE * SIDE], [-i16::MAX; SIDE * SIDE]);
            let is_bent = scene.is_bent(x, y);
            for witness in &scene.witnesses {
                let tone = witness.way.tone((x, y), frame.size());
                let Some((_, left)) = compared(&own, witness, (x, y), is_bent, tone, half_way) else { continue };
                for at in 0..SIDE * SIDE {
                    (least[at], most[at]) = (least[at].min(left[at]), most[at].max(left[at]));
                }
                seen += 1;
                if seen == 2 {
                    break;
                }
            }
            for (half, row) in rows.chunks_mut(width).enumerate().filter(|_| seen > 0) {
                let mut columns = [0; SIDE];
                for at in 0..HALF * SIDE {
                    let (at, column) = (half * HALF * SIDE + at, &mut columns[at % SIDE]);
                    *column = (*column).max(least[at]).max(-most[at]);
                }
                for (out, quarter) in row[x / HALF..].iter_mut().zip(columns.as_chunks::<HALF>().0) {
                    *out = quarter.iter().fold(0, |most, &it| most.max(it as u16));
                }
            }
        }
    }
}

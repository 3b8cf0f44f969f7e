//! A hole and its two neighbours, at a size and in a layout that suit trying many shifts.

use super::Pin;
use crate::picture::{Hole, LevelPicture};
use motion::warp::{Destination, Interpolation, is_sound, reach, warp};
use motion::{FlowPicture, LinkedFlow};
use raster::stats::median;
use raster::{Doubted, Grid, Lanes, Rect, Size, Texel};

/// Patches are matched on the first level that is no wider than this, or on the last where the hole still spans so
/// many pixels.
pub(crate) const WIDEST: usize = 900;
const SMALLEST_HOLE: usize = 12;
/// The width of the ring, and how far a path may stray from the motion around the hole.
const RING: usize = 8;
const REACH: usize = 36;
/// The side of the squares over which mismatches are summed.
pub(crate) const CELL: usize = 4;

/// How far a path's end lies from where the motion around the hole leads.
pub(crate) type Shift = [isize; 2];
/// The shifts of its ends before and after.
pub(crate) type EndShifts = [Shift; 2];

/// Sixteen pixels of a row.
#[derive(Clone, Copy)]
pub(crate) struct RowLanes([Lanes; 3]);

impl RowLanes {
    /// The sum over the channels of the size of the difference.
    #[inline(always)]
    pub(crate) fn apart(self, other: Self) -> Lanes {
        let [a, b] = [self.0, other.0];
        (a[0] - b[0]).abs() + (a[1] - b[1]).abs() + (a[2] - b[2]).abs()
    }
}

/// A picture with a plane for each channel.
pub(crate) struct Planes {
    pub size: Size,
    channels: [Vec<f32>; 3],
}

impl Planes {
    pub(crate) fn from_fn(size: Size, colour: impl Fn(usize, usize) -> Texel) -> Self {
        let texels = Grid::from_fn(size, colour);
        Self {
            size,
            channels: [0, 1, 2].map(|lane| texels.values().iter().map(|texel| texel.0[lane]).collect()),
        }
    }

    #[inline(always)]
    pub(crate) fn at(&self, x: usize, y: usize) -> Texel {
        let ([a, b, c], at) = (&self.channels, y * self.size.width + x);
        Texel([a[at], b[at], c[at], 0.0])
    }

    #[inline(always)]
    pub(crate) fn strip(&self, x: usize, y: usize) -> RowLanes {
        let ([a, b, c], at) = (&self.channels, y * self.size.width + x);
        RowLanes([Lanes::load(a, at), Lanes::load(b, at), Lanes::load(c, at)])
    }

    /// One pixel, sixteen times.
    #[inline(always)]
    pub(crate) fn repeated(&self, x: usize, y: usize) -> RowLanes {
        let Texel([a, b, c, _]) = self.at(x, y);
        RowLanes([Lanes::splat(a), Lanes::splat(b), Lanes::splat(c)])
    }
}

pub(crate) struct MatchScene {
    /// The frame with its present repair, over whole strips and cells.
    pub here: Planes,
    /// How much each pixel counts as a known one, and as one of the hole.
    pub ring: Grid<f32>,
    pub hole: Grid<f32>,
    /// The neighbours, with `margin` more pixels all round.
    pub sides: [Planes; 2],
    pub margin: usize,
    /// The neighbours along the estimated motion.
    pub warped: [Planes; 2],
    /// What gives each neighbour the frame's brightness.
    pub tones: [Texel; 2],
    /// The pixel that each pin passes through, and its path.
    pub pins: Vec<([f32; 2], EndShifts)>,
    /// The scene's place on its level, the motion around the hole there, and the scan's pixels for each of its own.
    rect: Rect,
    usual: EndShifts,
    scale: [f32; 2],
}

impl MatchScene {
    pub(crate) fn new(
        picture: &LevelPicture,
        hole: &Hole,
        others: [&LevelPicture; 2],
        tracks: [&LinkedFlow; 2],
        pins: &[Pin],
        frame_width: usize,
    ) -> Self {
        let (sizes, blob) = (picture.prepared().sizes(), &hole.fill.blob);
        let is_too_fine = |level: &usize| {
            let next = blob.rect.rescaled(sizes[0], sizes[level + 1]);
            sizes[*level].width * frame_width > WIDEST * sizes[0].width
                && next.width.max(next.height) >= SMALLEST_HOLE
        };
        let level = (0..sizes.len() - 1).take_while(is_too_fine).count();
        let (scan, whole) = (sizes[0], sizes[level]);
        let scale = [scan.width as f32 / whole.width as f32, scan.height as f32 / whole.height as f32];
        let rect = blob.rect.rescaled(scan, whole).grown(RING, whole);
        let size =
            Size::new(rect.width.next_multiple_of(Lanes::COUNT), rect.height.next_multiple_of(4 * CELL));
        let padded =
            |grid: &Grid<Doubted>, x: usize, y: usize| grid[(x.min(rect.width - 1), y.min(rect.height - 1))];

        let in_scan = rect.rescaled(whole, scan);
        let (mut here, masked) = (picture.crop(in_scan), blob.mask(in_scan));
        for (texel, &masked) in here.values_mut().iter_mut().zip(masked.values()) {
            *texel = texel.colour().with_doubt(f32::from(masked));
        }
        let here = if level > 0 { here.resized(rect.size()) } else { here };
        let near = here.map(|texel| texel.doubt() > 0.0).grown(RING);
        let weight = |of: fn(f32) -> f32| {
            Grid::from_fn(size, |x, y| {
                if rect.size().rect().contains(x, y) && near[(x, y)] { of(here[(x, y)].doubt()) } else { 0.0 }
            })
        };

        let fields = tracks.map(|track| track.crop(rect, whole));
        let usual = fields.each_ref().map(|field| {
            [0, 1].map(|axis| {
                median(rect.size().rect().lattice(100).map(|at| field[at][axis])).round() as isize
            })
        });
        let placed = |&pin: &Pin| {
            let (middle, corner) = (pin.middle(), [rect.x, rect.y]);
            let shift = |side: usize, axis: usize| {
                ((pin.0[2 * side][axis] - middle[axis]) / scale[axis]).round() as isize - usual[side][axis]
            };
            let path = [0, 1].map(|side| [0, 1].map(|axis| shift(side, axis).clamp(-400, 400)));
            ([0, 1].map(|axis| middle[axis] / scale[axis] - corner[axis] as f32), path)
        };
        let pins: Vec<(_, EndShifts)> = pins.iter().map(placed).collect();
        let farthest =
            pins.iter().flat_map(|(_, path)| path.as_flattened()).map(|shift| shift.unsigned_abs() + 8);
        let margin = farthest.fold(REACH, usize::max).next_multiple_of(2);

        let crop = |side: usize, part: Rect| match level {
            0 => others[side].crop(part),
            _ => others[side].prepared().level(level).crop(part),
        };
        let warped = [0, 1].map(|side| {
            let part = reach(rect, &fields[side], 2, whole);
            warp(
                Destination::part(&crop(side, part), part, whole),
                rect,
                &fields[side],
                Interpolation::Cubic,
                None,
            )
        });
        let tones = warped.each_ref().map(|warped| {
            let sound =
                rect.size().rect().lattice(200).filter(|&at| here[at].doubt() == 0.0 && is_sound(warped[at]));
            let lane = |lane: usize| median(sound.clone().map(|at| (here[at] - warped[at]).colour().0[lane]));
            Texel([lane(0), lane(1), lane(2), 0.0])
        });
        let sides = [0, 1].map(|side| {
            // Beyond the frame, its edge goes on.
            let places = |start: usize, axis: usize, length: usize, limit: usize| -> Vec<usize> {
                let first = start as isize + usual[side][axis] - margin as isize;
                (first..)
                    .take(length + 2 * margin)
                    .map(|at| at.clamp(0, limit as isize - 1) as usize)
                    .collect()
            };
            let (columns, rows) =
                (places(rect.x, 0, size.width, whole.width), places(rect.y, 1, size.height, whole.height));
            let part =
                Rect::spanning(columns[0]..columns[columns.len() - 1] + 1, rows[0]..rows[rows.len() - 1] + 1);
            let crop = crop(side, part);
            Planes::from_fn(Size::new(columns.len(), rows.len()), |x, y| {
                crop.row(rows[y] - part.y)[columns[x] - part.x].colour() + tones[side]
            })
        });
        Self {
            here: Planes::from_fn(size, |x, y| padded(&here, x, y).colour()),
            ring: weight(|doubt| 1.0 - doubt),
            hole: weight(|doubt| doubt),
            warped: [0, 1]
                .map(|side| Planes::from_fn(size, |x, y| padded(&warped[side], x, y).colour() + tones[side])),
            sides,
            margin,
            tones,
            pins,
            rect,
            usual,
            scale,
        }
    }

    /// A strip of a neighbour, so far from where the motion around the hole takes it.
    #[inline(always)]
    pub(crate) fn shifted(&self, side: usize, (x, y): (usize, usize), [dx, dy]: Shift) -> RowLanes {
        self.sides[side]
            .strip((x + self.margin).wrapping_add_signed(dx), (y + self.margin).wrapping_add_signed(dy))
    }

    /// How far a path may stray, in the scan's pixels.
    pub(crate) fn reach(&self) -> usize {
        (self.margin as f32 * self.scale[0]) as usize
    }

    /// The motion to one end of a path, in the scan's pixels.
    pub(crate) fn in_scan(&self, side: usize, shift: Shift) -> [f32; 2] {
        [0, 1].map(|axis| (self.usual[side][axis] + shift[axis]) as f32 * self.scale[axis])
    }

    /// What has a value for each cell, interpolated over a `part` of the scan.
    pub(crate) fn spread(&self, cells: &Grid<Texel>, part: Rect) -> Grid<Texel> {
        let between = |at: usize, axis: usize, start: usize, count: usize| {
            let place = ((at as f32 + 0.5) / self.scale[axis] - start as f32) / CELL as f32 - 0.5;
            let first = (place.max(0.0) as usize).min(count - 2);
            (first, (place - first as f32).clamp(0.0, 1.0))
        };
        let columns: Vec<_> =
            part.columns().map(|x| between(x, 0, self.rect.x, cells.size().width)).collect();
        let rows = part.rows().flat_map(|y| {
            let (top, down) = between(y, 1, self.rect.y, cells.size().height);
            let (above, below) = (cells.row(top), cells.row(top + 1));
            columns.iter().map(move |&(left, across)| {
                let along = |row: &[Texel]| row[left] + (row[left + 1] - row[left]) * across;
                along(above) + (along(below) - along(above)) * down
            })
        });
        Grid::from_vec(part.size(), rows.collect())
    }
}

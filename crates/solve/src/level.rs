//! What an observer can ask of a finished level.

use super::SolvedLevel;
use super::inpaint::energy_of;
use super::picture::{Hole, LevelPicture};
use energy::{Energy, Terms};
use motion::{FlowPicture, Motion};
use raster::{Blob, Direction, Frame, MotionField, Size};

pub(crate) struct LevelState<'a> {
    pub index: usize,
    pub count: usize,
    pub pictures: &'a [LevelPicture<'a>],
    pub motion: &'a Motion<'a>,
    pub energy: Energy,
}

impl SolvedLevel for LevelState<'_> {
    fn index(&self) -> usize {
        self.index
    }

    fn count(&self) -> usize {
        self.count
    }

    fn size(&self) -> Size {
        self.pictures[0].size()
    }

    fn picture(&self, frame: usize) -> Frame {
        let (picture, source) = (&self.pictures[frame], self.pictures[frame].prepared().frame());
        Frame::from_working(
            &picture.crop(self.size().rect()).map(|texel| texel.colour()),
            source.layout(),
            source.transfer(),
        )
    }

    fn motion(&self, frame: usize, direction: Direction) -> Option<MotionField> {
        Some(self.motion.track(frame, direction.step())?.crop(self.size().rect(), self.size()))
    }

    fn energy(&self, frame: usize) -> Terms {
        self.energies(frame).into_iter().sum()
    }
}

impl LevelState<'_> {
    /// That of each hole, which is nothing for one that is not wanted.
    pub(crate) fn energies(&self, frame: usize) -> Vec<Terms> {
        let of_hole = |(index, hole): (usize, &Hole)| match hole.is_wanted {
            true => Terms {
                motion: self.motion_energy(frame, &hole.fill.blob),
                ..energy_of(self.pictures, self.motion, (frame, index), &self.energy)
            },
            false => Terms::default(),
        };
        self.pictures[frame].holes.iter().enumerate().map(of_hole).collect()
    }

    /// λ₄E₄ over a hole, of the forward motion; of the backward motion in a shot's last frame.
    fn motion_energy(&self, frame: usize, blob: &Blob) -> f64 {
        let Some(track) = self.motion.track(frame, 1).or(self.motion.track(frame, -1)) else { return 0.0 };
        let rect = blob.rect.grown(1, self.size());
        let field = track.crop(rect, self.size());
        let next = self.motion.track(track.link.to, track.link.step).map(|next| next.crop(rect, self.size()));
        let at_pixel = |(x, y): (usize, usize)| {
            let (x, y) = (x - rect.x, y - rect.y);
            let (right, below) =
                (field[((x + 1).min(rect.width - 1), y)], field[(x, (y + 1).min(rect.height - 1))]);
            let (here, later) = (field[(x, y)], next.as_ref().unwrap_or(&field)[(x, y)]);
            let [first, second] =
                [0, 1].map(|axis| (right[axis] - here[axis]).powi(2) + (below[axis] - here[axis]).powi(2));
            f64::from(self.energy.e4(
                first,
                second,
                (later[0] - here[0]).powi(2) + (later[1] - here[1]).powi(2),
            ))
        };
        f64::from(self.energy.lambda4) * blob.pixels().map(at_pixel).sum::<f64>()
    }
}

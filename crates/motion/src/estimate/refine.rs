//! Improves the motion of one region towards one other frame, by warping with lagged weights.

use super::edges::sharpen;
use super::features::{FeatureChannel, Features, LevelPlacement, extract, warp};
use super::median::median;
use super::plane::{PaddedPlane, PlaneLayout};
use super::relax::{Chessboard, relax};
use super::system::{FlowSystem, Inputs};
use super::tensor::{Tensor, linearise};
use crate::warp::reach;
use crate::{Cancelled, FlowParams, FlowPicture, Stop};
use raster::{Grid, MotionField, Rect};

/// How the motion is estimated on one level.
#[derive(Clone)]
pub struct FlowMethod {
    pub params: FlowParams,
    pub channels: Vec<FeatureChannel>,
    /// Takes the shape of the motion from the frames around.
    pub patterned: bool,
    /// Lays the edges of the motion on those of the picture.
    pub sharpened: bool,
    /// The pixels solved around each area, to carry the motion into it.
    pub margin: usize,
    pub warps: usize,
    /// How often the weights of φ are renewed in a warp.
    pub reweights: usize,
    /// Relaxation sweeps for each set of weights.
    pub sweeps: usize,
}

/// How far beyond its first guess a path may end, in pixels of its level.
const SLACK: usize = 6;

/// The linearised residuals say nothing about a step of more than this many pixels.
const LONGEST_STEP: f32 = 2.0;

/// Where nothing shows the motion, it is better to pass gradually from one object's to the
/// next than to guess at an edge. So E₄ is quadratic there up to this gradient.
const HEDGE: f32 = 0.02;

/// One region of a frame, with the working space to find its motion.
pub(crate) struct Refiner<'a> {
    method: &'a FlowMethod,
    rect: Rect,
    shape: PlaneLayout,
    here: Vec<Features>,
    inside: PaddedPlane,
    there: Features,
    tensors: Vec<Tensor>,
    system: FlowSystem,
    boards: [Chessboard; 2],
}

impl<'a> Refiner<'a> {
    pub(crate) fn new(picture: &dyn FlowPicture, rect: Rect, method: &'a FlowMethod) -> Self {
        let (shape, crop) = (PlaneLayout::new(rect.size()), picture.crop(rect));
        let here: Vec<_> = method.channels.iter().map(|&channel| extract(&crop, channel)).collect();
        Self {
            method,
            rect,
            shape,
            here,
            inside: shape.inside(),
            there: Features::zeros(shape),
            tensors: vec![Tensor::ZERO; shape.lanes().len()],
            system: FlowSystem::new(shape, method.params.e4),
            boards: [Chessboard::zeros(shape), Chessboard::zeros(shape)],
        }
    }

    /// The motion towards `other`, from a first guess. E₄ is laid on its difference from
    /// `pattern`, and E₄³ ties it to `anchors`.
    pub(crate) fn refine(
        &mut self,
        other: &dyn FlowPicture,
        guess: &MotionField,
        pattern: Option<&MotionField>,
        anchors: &[MotionField],
        stop: Stop,
    ) -> Result<MotionField, Cancelled> {
        let (method, shape) = (self.method, self.shape);
        let planes = |field: &MotionField| {
            [shape.plane(field.values(), |[u, _]| u), shape.plane(field.values(), |[_, v]| v)]
        };
        let place = LevelPlacement { from: self.rect, to: reach(self.rect, guess, SLACK, other.size()) };
        let crop = other.crop(place.to);
        let target_shape = PlaneLayout::new(crop.size());
        let targets: Vec<_> = method
            .channels
            .iter()
            .map(|&channel| extract(&crop, channel).interleaved(target_shape))
            .collect();
        let pattern = pattern.map(planes);
        let with_pattern = |mut motion: [PaddedPlane; 2], sign: f32| {
            for (plane, pattern) in motion.iter_mut().zip(pattern.iter().flatten()) {
                plane.iter_mut().zip(pattern).for_each(|(value, part)| *value += sign * part);
            }
            motion
        };
        let anchors: Vec<_> = anchors.iter().map(|anchor| with_pattern(planes(anchor), -1.0)).collect();
        let mut motion = with_pattern(planes(guess), -1.0);
        for round in 0..method.warps {
            stop.check()?;
            let whole = with_pattern(motion.clone(), 1.0);
            for (channel, (here, target)) in self.here.iter().zip(&targets).enumerate() {
                warp(target, place, &whole, &mut self.there);
                linearise(
                    here,
                    &self.there,
                    &self.inside,
                    shape,
                    method.params.robust,
                    channel == 0,
                    &mut self.tensors,
                );
            }
            let mut warped_by = motion.clone();
            for _ in 0..method.reweights {
                let shift = self.system.rebuild(&Inputs {
                    shape,
                    params: &method.params,
                    tensors: &self.tensors,
                    inside: &self.inside,
                    hedge: if method.params.robust { HEDGE } else { 0.0 },
                    warped_by: &warped_by,
                    motion: &motion,
                    anchors: &anchors,
                });
                for (plane, shift) in motion.iter_mut().zip(shift) {
                    plane.iter_mut().for_each(|value| *value += shift);
                }
                relax(&self.system, shape, method.sweeps, &mut self.boards, &mut motion);
            }
            for (plane, before) in motion.iter_mut().zip(&mut warped_by) {
                limit_step(plane, before);
                if method.params.robust {
                    median(plane, before, shape);
                }
            }
            if method.sharpened && round + 1 == method.warps {
                sharpen(&mut motion, &self.here, &self.tensors, shape);
            }
        }
        let motion = with_pattern(motion, 1.0);
        let mut vectors = Vec::with_capacity(shape.size.area());
        for row in (0..shape.size.height).map(|y| shape.row(y)) {
            vectors.extend(motion[0][row.clone()].iter().zip(&motion[1][row]).map(|(&u, &v)| [u, v]));
        }
        Ok(Grid::from_vec(shape.size, vectors))
    }
}

fn limit_step(plane: &mut PaddedPlane, before: &PaddedPlane) {
    for (value, &before) in plane.iter_mut().zip(before) {
        *value = value.max(before - LONGEST_STEP).min(before + LONGEST_STEP);
    }
}

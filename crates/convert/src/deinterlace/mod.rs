//! Draws the lines that a field lacks, from the lines that the fields around it hold.
//!
//! All is measured in a field's own rows, between which the missing lines lie. They start as the field's own
//! interpolation. Each neighbour is a [`FieldWitness`] of how wrong that is.

mod guide;
mod near;
mod own;
mod still;
mod witness;

use std::sync::{Arc, LazyLock};

use super::around::{Around, FarMotion, NearbyFrame};
use motion::{Cancelled, FlowParams, FlowSearch, FramePyramid};
use near::near;
use own::Own;
use raster::{Field, Frame, Grid, Rect, Texel};
use solve::Aids;
use solve::gate::{Gate, GateInput, logarithms};
use still::still;
use witness::FieldWitness;

/// The fields on either side that a frame is made from. The last only help to find the motion.
pub const REACH: usize = 3;

/// Stiffer than a repair's motion, which would follow the aliasing.
const SEARCH: FlowSearch =
    FlowSearch { params: FlowParams { lambda4: 0.07, gamma: 1.0, ..FlowParams::FILM }, pixels: 600_000 };

const TILE: usize = 88;
const MARGIN: usize = 4;

/// In the energy, λ₂ against λ₃ = 1, and ε².
const SMOOTHNESS: f32 = 2.0;
const SOFTNESS: f32 = 1e-5;

static GATE: LazyLock<Gate> =
    LazyLock::new(|| Gate::new(include_bytes!("../../../../assets/deinterlace.weights")));

/// A field, with the motion to those around it.
pub struct Deinterlacing<'a> {
    own: &'a Frame,
    field: Field,
    guide: Arc<FramePyramid>,
    neighbours: Vec<NearbyFrame<'a>>,
}

/// The other field's lines, at the instant of this `field`.
pub fn missing_lines(around: Around, field: Field, aids: Aids) -> Result<Grid<Texel>, Cancelled> {
    let (work, size) = (Deinterlacing::new(around, field, aids)?, around.own().size());
    around.tiled(size, &size.rect().tiles(TILE), |tile| {
        let rect = tile.grown(MARGIN, size);
        let lines = if aids.weigh_sources {
            let choice = work.gate_input(rect);
            choice.drawn(&GATE.weights(&choice))
        } else {
            work.by_the_energy(rect)
        };
        lines.part(rect, tile)
    })
}

impl<'a> Deinterlacing<'a> {
    pub fn new(around: Around<'a>, field: Field, aids: Aids) -> Result<Self, Cancelled> {
        let names = guide::names(around.frames);
        let guide = |at: usize| guide::at(around, &names, at, field.after(at + around.own));
        let neighbours =
            around.neighbours(if aids.far_frames { 2 } else { 1 }, SEARCH, FarMotion::Joined, guide)?;
        Ok(Self { own: around.own(), field, guide: guide(around.own), neighbours })
    }

    /// The witnesses are the fields before and after, and then the two beyond those.
    fn evidence(&self, rect: Rect) -> (Own, [FieldWitness; 4]) {
        let own = Own::new(self.own, self.field, rect);
        let neighbour = |away| self.neighbours.iter().find(|it| it.away == away);
        let guides = [-1, 1].map(|away| &**neighbour(away).map_or(&self.guide, |it| &it.guide).frame());
        let still = still(self.guide.frame(), guides, rect);
        let witnesses = [-1, 1, -2, 2].map(|away| {
            let still = &still[usize::from(away > 0)];
            neighbour(away)
                .map_or_else(|| FieldWitness::absent(rect.size()), |it| FieldWitness::new(&own, it, still))
        });
        (own, witnesses)
    }

    /// One step on E₂ + E₃ with lagged weights, from the field's own interpolation. A witness's mismatch there holds
    /// the very detail that is sought, so the least of it and the neighbours' mismatch with one another is taken.
    fn by_the_energy(&self, rect: Rect) -> Grid<Texel> {
        let (own, witnesses) = self.evidence(rect);
        let [before, after, earlier, later] = witnesses.each_ref().map(|it| &it.mismatch);
        let errors = near(&Grid::squares([before, after, earlier, later]));
        let others = near(&Grid::squares([&before.minus(after), &own.step, earlier, later]));
        Grid::from_fn(rect.size(), |x, y| {
            let Texel([apart, step, earlier, later]) = others[(x, y)];
            let (mut sum, mut total) = (Texel::ZERO, SMOOTHNESS / (step + SOFTNESS).sqrt());
            for (witness, error) in witnesses.iter().zip(errors[(x, y)].0) {
                let weight = (error.min(apart + earlier + later) + SOFTNESS).sqrt().recip();
                sum += witness.vote[(x, y)] * weight;
                total += witness.say[(x, y)].max(0.0) * weight;
            }
            own.lines[(x, y)] + sum * total.recip()
        })
    }

    /// What the gate weighs. Each vote is split in two, since aliasing is mostly fine and an error of the motion broad.
    pub fn gate_input(&self, rect: Rect) -> GateInput {
        let (own, witnesses) = self.evidence(rect);
        let each = |part: fn(&FieldWitness) -> &Grid<Texel>| witnesses.each_ref().map(part);
        let ([broad, fine], [broad_votes, fine_votes]) =
            (bands(each(|it| &it.mismatch)), bands(each(|it| &it.vote)));
        let lanes = |part: fn(&FieldWitness) -> &Grid<f32>| {
            let [a, b, c, d] = witnesses.each_ref().map(|it| part(it).values());
            let fours = a.iter().zip(b).zip(c.iter().zip(d));
            Grid::from_vec(rect.size(), fours.map(|((&a, &b), (&c, &d))| Texel([a, b, c, d])).collect())
        };
        let ([before, after, earlier, later], slant) = (each(|it| &it.vote), own.slant());
        let [broad_errors, fine_errors] = [&broad, &fine].map(|band| near(&Grid::squares(band.each_ref())));
        let far_errors = broad_errors.zip(&fine_errors, |a, b| a + b).blurred(2).blurred_across(4);
        let squares = [
            broad_errors,
            fine_errors,
            far_errors,
            Grid::squares([before, after, earlier, later]),
            near(&Grid::distances([
                [&broad[0], &broad[1]],
                [&fine[0], &fine[1]],
                [before, &slant],
                [after, &slant],
            ])),
            near(&Grid::distances([[before, earlier], [after, later], [earlier, later], [before, after]])),
            near(&Grid::squares([&own.step, &own.bend, &slant, &own.lines.minus(&own.lines.shifted(1, 0))])),
            Grid::squares([&own.step, &own.bend, &slant, &before.minus(after)]),
            lanes(|it| &it.unrest),
        ];
        let measures = squares.into_iter().map(logarithms).chain([lanes(|it| &it.say)]).collect();
        let smooth = [before.zip(after, |a, b| a + b), earlier.zip(later, |a, b| a + b)]
            .map(|it| it.blurred_across(1));
        let [beside_before, beside_after, ..] = fine;
        let of_its_own = [slant.blurred_across(1), slant, own.bend.blurred_across(1), own.bend];
        let corrections = [broad_votes, fine_votes, of_its_own]
            .into_iter()
            .flatten()
            .chain(smooth)
            .chain([beside_before, beside_after]);
        GateInput { base: own.lines, corrections: corrections.collect(), measures }
    }
}

/// The broad and the fine part of each, down the columns.
fn bands(grids: [&Grid<Texel>; 4]) -> [[Grid<Texel>; 4]; 2] {
    let broad = grids.map(|grid| grid.blurred_down(1));
    let fine = std::array::from_fn(|at| grids[at].minus(&broad[at]));
    [broad, fine]
}

//! The picture step: minimises λ₁E₁ + λ₂E₂ + λ₃E₃ over the unknown pixels, with the motion fixed.
//!
//! With the other frames held still, each hole is a small convex problem of its own. Even and
//! odd frames take turns, and within a turn every hole reads the same state, so the order in
//! which threads finish cannot matter.

mod blend;
mod problem;
mod site;

use rayon::prelude::*;

pub use blend::GUESS_ERROR;
use problem::Target;
pub use problem::{Limits, Problem};
use site::OUTSIDE;
pub use site::{Site, Source};

use super::fill::Fill;
use super::motion::Motion;
use super::picture::Picture;
use super::{Aids, Cancelled, Observer};
use crate::energy::{Energy, Mode};
use crate::raster::Texel;
use crate::tune;

/// How the picture is solved.
#[derive(Clone, Copy)]
pub struct Method {
    pub energy: Energy,
    pub aids: Aids,
    /// The width of the ring on which sources are judged.
    pub ring: u8,
    /// The most times that a hole is solved as the frames around it change.
    pub turns: usize,
    pub limits: Limits,
}

/// A hole, by its frame and its place among that frame's holes.
pub type HoleId = (usize, usize);

/// A repair is never trusted quite as much as a sound pixel.
const LEAST_DOUBT: f32 = 0.02;

/// Solves `holes`.
pub fn inpaint(
    pictures: &mut [Picture],
    motion: &Motion,
    mut holes: Vec<HoleId>,
    method: &Method,
    observer: &dyn Observer,
) -> Result<(), Cancelled> {
    for turn in 0..method.turns {
        let mut unsettled = Vec::new();
        let mut largest = 0.0_f32;
        for parity in 0..2 {
            let batch: Vec<HoleId> = holes.iter().copied().filter(|(frame, _)| frame % 2 == parity).collect();
            let solve = |&hole: &HoleId| {
                if observer.cancelled() {
                    Err(Cancelled)
                } else {
                    Ok(solve_hole(pictures, motion, hole, method, turn == 0))
                }
            };
            let solved: Vec<_> = batch.par_iter().with_max_len(1).map(solve).collect::<Result<_, _>>()?;
            for ((frame, hole), (values, again)) in batch.into_iter().zip(solved) {
                let old = std::mem::replace(&mut pictures[frame].holes[hole].values, values);
                let change: f32 =
                    old.iter().zip(&pictures[frame].holes[hole].values).map(|(&a, &b)| (a - b).norm2()).sum();
                largest = largest.max(change / old.len() as f32);
                unsettled.extend(again.then_some((frame, hole)));
            }
        }
        if turn > 0 && largest.sqrt() < method.limits.tolerance {
            break;
        }
        holes = unsettled;
    }
    Ok(())
}

/// The new values of a hole, and whether they depend on other unknown pixels.
fn solve_hole(
    pictures: &[Picture],
    motion: &Motion,
    (frame, hole): HoleId,
    method: &Method,
    first: bool,
) -> (Vec<Texel>, bool) {
    let (picture, energy) = (&pictures[frame], &method.energy);
    let mut site = Site::new(picture, hole, energy.mode, method.ring);
    let sources = sources(&site, pictures, motion, frame, method.aids);
    let colours = picture.prepared().frame().layout().colours();
    let blend = (!sources.is_empty()).then(|| blend::blend(&site, &sources, colours));
    let mut problem = problem(&site, picture, energy.mode);
    let mut unsettled = picture.cut[hole];
    match &blend {
        Some(blend) if method.aids.weigh_sources && energy.mode == Mode::Inpaint => {
            let (d0, p) = (tune!("d0", 0.25), tune!("dp", 4.0) as i32);
            let target =
                |term| Target::from_picture(&blend.picture, term, |doubt| 2.0 / (1.0 + (doubt / d0).powi(p)));
            problem.targets = vec![problem.terms.iter().map(target).collect()];
            unsettled |= blend.unsettled;
            if first {
                for (here, (&there, &distance)) in site
                    .picture
                    .values_mut()
                    .iter_mut()
                    .zip(blend.picture.values().iter().zip(site.distance.values()))
                {
                    if distance == 0 && there.extra() < 0.5 {
                        *here = there;
                    }
                }
            }
        }
        _ => {
            problem.targets =
                sources.iter().map(|source| targets(&site, &problem, source, method.aids)).collect();
            unsettled |= problem
                .targets
                .iter()
                .flatten()
                .any(|target| target.weight > 0.0 && target.value.extra() > 0.0);
        }
    }
    problem.minimise(&mut site.picture, energy, method.limits, first && energy.mode == Mode::Inpaint);
    let blob = &picture.holes[hole].blob;
    let mut values = Fill::taken_from(&site.picture, site.rect, blob.clone()).values;
    for (((x, y), value), old) in blob.pixels().zip(&mut values).zip(&picture.holes[hole].values) {
        let doubt =
            blend.as_ref().map_or(1.0, |blend| blend.picture[(x - site.rect.x, y - site.rect.y)].extra());
        value.0[3] = if old.extra() > 0.0 { (doubt * tune!("dg", 1.3)).clamp(LEAST_DOUBT, 1.0) } else { 0.0 };
    }
    (values, unsettled)
}

/// The frames that a site draws on, warped onto it.
pub fn sources(site: &Site, pictures: &[Picture], motion: &Motion, frame: usize, aids: Aids) -> Vec<Source> {
    let extra = aids.weigh_sources || aids.far_frames;
    let tracks = motion
        .tracks(frame)
        .iter()
        .filter(|track| track.link.is_neighbour() || (extra && track.flow.is_some()));
    tracks.map(|track| site.source(track, &pictures[track.link.to])).collect()
}

/// The problem of a site, as yet without E₃.
pub fn problem(site: &Site, picture: &Picture, mode: Mode) -> Problem {
    let mut problem = Problem::new(site);
    problem.original = (mode == Mode::Denoise).then(|| picture.original(site.rect));
    problem
}

/// What E₃ asks of each term for one source. A path that leaves the frame asks nothing.
pub fn targets(site: &Site, problem: &Problem, source: &Source, aids: Aids) -> Vec<Target> {
    let nearness = (source.link.step.abs().max(1) as f32).powf(-tune!("farpow", 1.0));
    let trust = |doubt: f32| match doubt {
        OUTSIDE => 0.0,
        _ if aids.weigh_sources => nearness / (1.0 + (4.0 * doubt).powi(2)),
        _ => nearness,
    };
    let target = |term: &problem::Term| {
        let mut target = Target::from_picture(&source.warped, term, trust);
        if !aids.match_brightness {
            // L∇u as the energy has it. The steps of the warped picture differ where the motion
            // does, and are cheaper, and always add up to a picture.
            let beside = source.beside_path(site, term.x, term.y);
            target.steps = [0, 1]
                .map(|axis| if term.offsets[axis] > 0 { beside[axis] - target.value } else { Texel::ZERO });
            target.weight = trust(target.value.extra());
        }
        Target { weight: target.weight * source.density(term.x, term.y), ..target }
    };
    problem.terms.iter().map(target).collect()
}

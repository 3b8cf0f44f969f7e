//! Sets up and solves the problem of one hole.

use super::blend::{Blend, blend};
use super::problem::{InpaintProblem, PixelTarget, Term};
use super::rematch::has_failed;
use super::site::{Site, WarpedSource};
use super::{HoleId, InpaintMethod};
use crate::Aids;
use crate::picture::{Hole, LevelPicture};
use energy::{Energy, Mode, Terms};
use motion::warp::{Interpolation, OUTSIDE};
use motion::{LinkedFlow, Motion, exposure};
use raster::Fill;

/// A repair is never trusted quite as much as a sound pixel.
const LEAST_DOUBT: f32 = 0.02;

/// Errors inside a hole are about this much larger than those measured around it. The factor
/// also makes doubt grow as a value is handed from one hole to the next.
const UNSEEN_ERROR: f32 = 1.3;

pub(crate) struct HoleSolution {
    pub hole: Hole,
    /// The root-mean-square change of its values.
    pub change: f32,
    /// Whether it depends on other unknown pixels.
    pub unsettled: bool,
}

/// Solves a hole with all others held still, at the first of the `stages` that ε has still to go
/// through; at all of them, if it depends on no other hole. `first` says that it has not been
/// solved before.
pub(crate) fn solve(
    pictures: &[LevelPicture],
    motion: &Motion,
    (frame, index): HoleId,
    method: &InpaintMethod,
    stages: &[f32],
    first: bool,
) -> HoleSolution {
    let (picture, energy, aids) = (&pictures[frame], &method.energy, method.aids);
    let (old, inpaint) = (&picture.holes[index], energy.mode == Mode::Inpaint);
    let mut site = Site::new(picture, old, energy.mode, method.ring);
    let sources = sources(&site, pictures, motion, frame, aids, method.filter);
    let blended = || (inpaint && !sources.is_empty()).then(|| blend(&site, &sources, picture.colours()));
    let mut blend = aids.weigh_sources.then(blended).flatten();
    let mut problem = InpaintProblem::new(&site, picture, energy.mode);
    let leans_on_repairs = match &blend {
        Some(blend) => {
            problem.targets = vec![blended_targets(&problem, blend)];
            blend.unsettled
        }
        None => {
            problem.targets =
                sources.iter().map(|source| targets(&site, &problem, source, aids, energy)).collect();
            problem.targets.iter().flatten().any(|target| target.weight > 0.0 && target.doubt > 0.0)
        }
    };
    let is_disputed = method.rematches && has_failed(&site, &sources, method.frame_width);
    let unsettled = old.cut || leans_on_repairs;
    let now = if unsettled { &stages[..1] } else { stages };
    match &blend {
        Some(blend) if first => site.start_from(&blend.picture),
        // Without its aid, a blend only serves to grade the finished repair.
        None if now.len() == stages.len() => blend = blended(),
        _ => {}
    }
    for (stage, &epsilon) in now.iter().enumerate() {
        let blind = first && inpaint && stage == 0;
        problem.minimise(&mut site.picture, &Energy { epsilon, ..*energy }, method.limits, blind);
    }

    let fill = Fill::taken_from(&site.picture, site.rect, old.fill.blob.clone());
    let moved: f32 =
        fill.values.iter().zip(&old.fill.values).map(|(&new, &old)| (new - old).colour().norm2()).sum();
    let change = (moved / fill.values.len() as f32).sqrt();
    let read = sources.iter().map(|source| (source.link.to as isize - frame as isize, source.part)).collect();
    let mut hole = Hole { fill, grain: Vec::new(), is_disputed, read, ..*old };
    if let Some(blend) = blend {
        for ((x, y), value) in hole.fill.blob.pixels().zip(&mut hole.fill.values) {
            let at = (x - site.rect.x, y - site.rect.y);
            *value =
                value.colour().with_doubt((blend.picture[at].doubt() * UNSEEN_ERROR).clamp(LEAST_DOUBT, 1.0));
            hole.grain.push(blend.grain[at]);
        }
    }
    HoleSolution { hole, change, unsettled }
}

/// λ₁E₁, λ₂E₂ and λ₃E₃ of a hole, with no aid. E₃ counts the paths to both neighbours.
pub(crate) fn energy_of(
    pictures: &[LevelPicture],
    motion: &Motion,
    (frame, index): HoleId,
    energy: &Energy,
) -> Terms {
    let (site, problem) = plain_problem(pictures, motion, (frame, index), energy);
    problem.evaluate(&site.picture, energy)
}

/// The report's problem for a hole's own pixels.
pub(super) fn plain_problem(
    pictures: &[LevelPicture],
    motion: &Motion,
    (frame, index): HoleId,
    energy: &Energy,
) -> (Site, InpaintProblem) {
    let site = Site::around(&pictures[frame], &pictures[frame].holes[index].fill.blob, 2);
    let mut problem = InpaintProblem::new(&site, &pictures[frame], energy.mode);
    let sources = sources(&site, pictures, motion, frame, Aids::NONE, Interpolation::Lanczos);
    problem.targets =
        sources.iter().map(|source| targets(&site, &problem, source, Aids::NONE, energy)).collect();
    (site, problem)
}

/// The frames that a site draws on, warped onto it.
fn sources(
    site: &Site,
    pictures: &[LevelPicture],
    motion: &Motion,
    frame: usize,
    aids: Aids,
    filter: Interpolation,
) -> Vec<WarpedSource> {
    let beyond_e3 = aids.weigh_sources || aids.far_frames;
    let tracks = motion
        .tracks(frame)
        .iter()
        .filter(|track| track.link.is_neighbour() || (beyond_e3 && track.flow.is_some()));
    let source = |track: &LinkedFlow| {
        let mut source = site.source(track, &pictures[track.link.to], filter);
        if aids.match_brightness {
            exposure::level(&mut source.warped, &site.picture, pictures[frame].prepared().frame());
        }
        source
    };
    tracks.map(source).collect()
}

/// A blend stands in E₃ for both neighbours. Where it is doubtful, E₂ takes over.
fn blended_targets(problem: &InpaintProblem, blend: &Blend) -> Vec<PixelTarget> {
    let weight = |doubt: f32| 2.0 * (1.0 - doubt).max(0.0).powi(6);
    problem.terms.iter().map(|term| PixelTarget::from_picture(&blend.picture, term, weight)).collect()
}

/// What E₃ asks of each term for one source. A path that leaves the frame asks nothing.
fn targets(
    site: &Site,
    problem: &InpaintProblem,
    source: &WarpedSource,
    aids: Aids,
    energy: &Energy,
) -> Vec<PixelTarget> {
    let nearness = (source.link.step.abs().max(1) as f32).recip();
    let trust = |doubt: f32| match doubt {
        OUTSIDE => 0.0,
        _ if aids.weigh_sources => nearness / (1.0 + (4.0 * doubt).powi(2)),
        _ => nearness,
    };
    // L∇u as the energy has it: the other frame's own steps, where the path ends.
    let beside = (!aids.match_brightness && energy.weighs_gradients()).then(|| source.beside_paths(site));
    let target = |term: &Term| {
        // The steps of the warped picture are cheap, and always add up to a picture.
        let mut target = PixelTarget::from_picture(&source.warped, term, trust);
        if !aids.match_brightness {
            target.weight = trust(target.doubt);
        }
        for (axis, beside) in beside.iter().flatten().enumerate().filter(|(axis, _)| term.offsets[*axis] > 0)
        {
            target.steps[axis] = beside[(term.x, term.y)].colour() - target.value;
        }
        PixelTarget { weight: target.weight * source.density(term.x, term.y), ..target }
    };
    problem.terms.iter().map(target).collect()
}

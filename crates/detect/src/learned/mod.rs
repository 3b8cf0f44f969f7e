//! The learned detector: a small network looks at each frame beside four others, warped along the motion.

#[cfg(feature = "fitting")]
pub mod fitting;
mod kernel;
mod network;
mod spots;
mod view;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use spots::DetectedSpot;
use view::{NetworkInput, Shades, WITNESSES, WitnessMotion};

use super::analysis::Finding;
use super::film::{LoadedFrames, involved};
use super::path::Suspects;
use motion::{Cancelled, FirstGuess, FlowCache, LONGEST_REPEAT, Link, Stop};
use raster::stats::mean;
use raster::{FlawKind, MotionField, Transfer};

/// Stains too wide for the network are looked for again at a quarter of the size, and so on, for as
/// long as the picture keeps this many pixels a side.
const SMALLEST_SIDE: usize = 48;
/// The sensitivity up to which a spot is followed to the frames beside.
const SUSPICION: f32 = 0.5;
/// A spot of less contrast than this may be grain, and needs up to so much more sensitivity.
const FAINT: f32 = 0.06;
const FAINT_CAUTION: f32 = 0.25;
/// In a negative that is coded in linear light the highlights crowd together, and a spot there seems fainter and
/// more harmless than it is.
const LINEAR_CAUTION: f32 = 0.12;
/// To repair a spot wrongly does harm by its area times its contrast. Above this, it needs more sensitivity.
const SLIGHT: f32 = 12.0;
const HARM_CAUTION: f32 = 0.15;
const MOST_HARM_CAUTION: f32 = 0.32;
/// The network's odds hold for dirty film, with about so many spots in a frame that need no more than this
/// sensitivity. On cleaner film a doubtful spot is less likely dirt, and needs up to so much more:
/// at the end of a shot, and within it.
const DIRTY: f32 = 20.0;
const SURE: f32 = 0.2;
const CLEAN_CAUTION: [f32; 2] = [0.6, 0.4];

/// The frames that lead to a witness, from the one examined to the witness itself.
type Route = Vec<usize>;

/// What the network found in one frame.
#[derive(Default)]
struct NetworkFindings {
    found: Vec<Finding>,
    /// For each, how much more sensitivity it needs for the harm that it could do.
    cautions: Vec<f32>,
    things: Suspects,
}

/// What the frames around those last examined will need again.
#[derive(Default)]
pub(crate) struct LearnedDetector {
    /// At full size, and then at each coarser one.
    shades: BTreeMap<usize, Vec<Shades>>,
    /// From one frame to another.
    legs: BTreeMap<(usize, usize), Arc<MotionField>>,
    looks: BTreeMap<usize, NetworkFindings>,
}

impl LearnedDetector {
    pub(super) fn find(
        &mut self,
        film: &mut LoadedFrames,
        frames: Range<usize>,
        flow_cache: &FlowCache,
        stop: Stop,
    ) -> Result<BTreeMap<usize, Vec<Finding>>, Cancelled> {
        let (reach, ahead) = ((WITNESSES + 2) * LONGEST_REPEAT, frames.end + 1 + WITNESSES / 2);
        self.keep(film, frames.start.saturating_sub(reach)..frames.end + reach);
        film.load(frames.start..ahead);
        let cast = film.cast(frames.clone());
        let new = involved(&cast).into_iter().filter(|index| !self.looks.contains_key(index));
        let routes: BTreeMap<_, _> = new.map(|index| (index, routes(film, index))).collect();
        self.prepare(film, &routes, flow_cache, stop)?;
        let looks =
            routes.par_iter().map(|(&index, routes)| Ok((index, self.look(film, index, routes, stop)?)));
        let looks: Vec<_> = looks.collect::<Result<_, _>>()?;
        self.looks.extend(looks);

        let judged = |(&index, links): (&usize, &Vec<Link>)| {
            let NetworkFindings { found, cautions, things } = &self.looks[&index];
            let others: Vec<_> = links.iter().map(|link| (link.step, &self.looks[&link.to].things)).collect();
            let sure =
                |at: usize| self.looks[&at].found.iter().filter(|it| it.marked.start <= SURE).count() as f32;
            let dirtiness = mean(links.iter().map(|link| link.to).chain([index]).map(sure)) / DIRTY;
            let is_between = links.iter().map(|link| link.step).sum::<isize>() == 0;
            let if_clean = CLEAN_CAUTION[usize::from(is_between)] * (1.0 - dirtiness.sqrt());
            let mut found = found.clone();
            found.iter_mut().zip(cautions).for_each(|(it, caution)| it.marked.start += caution.max(if_clean));
            things.spare_moving(&mut found, &others, film.loaded(index).frame().size());
            (index, found)
        };
        let found = cast.iter().map(judged).collect();
        if let Some((&last, routes)) = routes.last_key_value() {
            // The next frame to be looked at goes back one picture less far.
            let first =
                routes.iter().flat_map(|route| &route[..route.len() - 1]).fold(last, |a, &b| a.min(b));
            self.keep(film, first.min(frames.end - 1)..frames.end + reach);
        }
        Ok(found)
    }

    fn keep(&mut self, film: &mut LoadedFrames, frames: Range<usize>) {
        self.shades.retain(|index, _| frames.contains(index));
        self.legs.retain(|(from, to), _| frames.contains(from) && frames.contains(to));
        self.looks.retain(|index, _| index + LONGEST_REPEAT >= frames.start && *index < frames.end);
        film.keep(frames);
    }

    /// Makes the shades and finds the motion that these frames and routes need.
    fn prepare(
        &mut self,
        film: &LoadedFrames,
        routes: &BTreeMap<usize, Vec<Route>>,
        flow_cache: &FlowCache,
        stop: Stop,
    ) -> Result<(), Cancelled> {
        let all = || routes.values().flatten();
        let frames = all().flatten().chain(routes.keys()).copied();
        let frames: BTreeSet<_> = frames.filter(|index| !self.shades.contains_key(index)).collect();
        let legs =
            all().flat_map(|route| route.windows(2)).map(|leg| (leg[0].min(leg[1]), leg[0].max(leg[1])));
        let legs: BTreeSet<_> = legs.filter(|leg| !self.legs.contains_key(leg)).collect();
        let sizes = |index: usize| {
            let has_room =
                |shades: &&Shades| shades.size().width.min(shades.size().height) >= 4 * SMALLEST_SIDE;
            let quartered = |shades: &Shades| Some(shades).filter(has_room).map(|it| it.halved().halved());
            (index, std::iter::successors(Some(Shades::of(film.loaded(index))), quartered).collect())
        };
        let both_ways = |(earlier, later): (usize, usize)| {
            let [from, to] = [earlier, later].map(|index| film.loaded(index));
            let search = WitnessMotion::search(from.frame().size());
            let forward = flow_cache.find([from, to], search, FirstGuess::Rest, stop)?;
            let back = flow_cache.find([to, from], search, FirstGuess::Reverse(&forward), stop)?;
            Ok([
                ((earlier, later), WitnessMotion::leg(&forward)),
                ((later, earlier), WitnessMotion::leg(&back)),
            ])
        };
        let (legs, shades): (Result<Vec<_>, _>, Vec<_>) = rayon::join(
            || legs.into_par_iter().map(both_ways).collect(),
            || frames.into_par_iter().map(sizes).collect(),
        );
        self.shades.extend(shades);
        self.legs.extend(legs?.into_iter().flatten());
        Ok(())
    }

    fn look(
        &self,
        film: &LoadedFrames,
        index: usize,
        routes: &[Route],
        stop: Stop,
    ) -> Result<NetworkFindings, Cancelled> {
        let (own, mut look) = (&self.shades[&index], NetworkFindings::default());
        let witness = |route: &Route| {
            let legs = route.windows(2).map(|leg| self.legs[&(leg[0], leg[1])].clone()).collect();
            let shades = &self.shades[&route[route.len() - 1]];
            (shades, WitnessMotion::new(&own[0], &shades[0], legs))
        };
        let witnesses: Vec<_> = routes.par_iter().map(witness).collect();
        let is_one_sided = routes.iter().all(|route| (route[1] < index) == (routes[0][1] < index));
        let is_linear = film.loaded(index).frame().transfer() == Transfer::Linear;
        let mut coarser = Vec::new();
        for (level, frame) in own.iter().enumerate().rev().filter(|_| !routes.is_empty()) {
            let scene = NetworkInput::new(
                frame,
                witnesses.iter().map(|(shades, way)| (&shades[level], way)),
                is_one_sided,
            );
            let odds = network::odds(&scene, stop)?;
            coarser = spots::find(&odds).into_iter().chain(spots::stains(coarser, &odds)).collect();
            for DetectedSpot { blob, needs } in coarser.extract_if(.., |_| level == 0) {
                let (blob, contrast) = spots::with_halo(blob, &scene);
                let is_bright = contrast > 0.0;
                let needs = needs + FAINT_CAUTION * (1.0 - contrast.abs() / FAINT).max(0.0);
                let needs = needs + if is_linear { LINEAR_CAUTION } else { 0.0 };
                let harm = (blob.area() as f32 * contrast.abs() / SLIGHT).sqrt() - 1.0;
                look.cautions.push((HARM_CAUTION * harm).clamp(0.0, MOST_HARM_CAUTION));
                if needs <= SUSPICION {
                    look.things.add(film.loaded(index).frame(), blob.clone(), is_bright);
                }
                look.found.push(Finding::new(blob, FlawKind::DIRT, is_bright, needs));
            }
        }
        Ok(look)
    }
}

/// The routes to a frame's witnesses, nearest first: two different pictures on each side, or more on one
/// where the shot ends on the other. Every frame on them is loaded.
fn routes(film: &mut LoadedFrames, index: usize) -> Vec<Route> {
    let (mut routes, mut ends) = (Vec::new(), vec![(-1, vec![index]), (1, vec![index])]);
    while !ends.is_empty() && routes.len() < WITNESSES {
        ends.retain_mut(|(step, route)| {
            let last = route[route.len() - 1];
            let links = (routes.len() < WITNESSES).then(|| film.cast([last]).remove(&last)).flatten();
            let next = links.into_iter().flatten().find(|link| link.step == *step);
            route.extend(next.map(|link| link.to));
            routes.extend(next.map(|_| route.clone()));
            next.is_some()
        });
    }
    routes
}

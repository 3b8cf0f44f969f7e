//! The learned detector: a small network looks at each frame beside four others, warped along the motion.

#[cfg(feature = "fitting")]
pub mod fitting;
mod kernel;
mod network;
mod spots;
mod view;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::Arc;

use rayon::prelude::*;

use spots::DetectedSpot;
use view::{LARGE, NetworkInput, Shades, WITNESSES, WitnessMotion};

use super::Examiner;
use super::analysis::Finding;
use super::path::Suspects;
use motion::{Cancelled, LONGEST_REPEAT, Link, PairFlow, Stop};
use raster::stats::mean;
use raster::{FlawKind, Frame, Transfer};
use schedule::{Ask, Asked, Halt, NodeKind, all};
use store::Cacheable;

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

impl Cacheable for NetworkFindings {
    fn bytes(&self) -> usize {
        2 * self.found.bytes()
    }
}

/// A witness's shades, and the motion of each leg of the route to it.
type Testimony = (Arc<Vec<Shades>>, Vec<Arc<PairFlow>>);

impl<'a> Examiner<'a> {
    /// What the network finds in a frame, judged by what it finds in the two nearest witnesses.
    pub(crate) fn learned(self, index: usize, ask: &mut Ask<'a>) -> Result<Vec<Finding>, Halt> {
        let (links, own) = (self.witnesses(index, ask)?, self.look(index, ask));
        let look_at = |link: &Link, ask: &mut _| Some((link.step, self.look(link.to, ask).ok()?));
        let beside: Vec<_> =
            ask.settled(|ask| links.iter().filter_map(|link| look_at(link, ask)).collect())?;
        let own = own?;
        let sure = |look: &Arc<NetworkFindings>| {
            look.found.iter().filter(|it| it.marked.start <= SURE).count() as f32
        };
        let dirtiness = mean(beside.iter().map(|(_, look)| look).chain([&own]).map(sure)) / DIRTY;
        let is_between = beside.iter().map(|(step, _)| step).sum::<isize>() == 0;
        let if_clean = CLEAN_CAUTION[usize::from(is_between)] * (1.0 - dirtiness.sqrt());
        let mut found = own.found.clone();
        found
            .iter_mut()
            .zip(&own.cautions)
            .for_each(|(it, caution)| it.marked.start += caution.max(if_clean));
        let others = Vec::from_iter(beside.iter().map(|(step, look)| (*step, &look.things)));
        own.things.spare_moving(&mut found, &others, self.area().size());
        Ok(found)
    }

    fn look(self, index: usize, ask: &mut Ask<'a>) -> Asked<NetworkFindings> {
        let kind = NodeKind::new("look").lingering(6 * LONGEST_REPEAT);
        ask.node(
            if self.area().area() > LARGE { kind.heavy() } else { kind },
            self.key_of(index),
            move |ask| {
                let routes = self.routes(index, ask)?;
                let (pyramid, own) = (self.pyramid(index, ask), self.shades(index, ask));
                let witnesses =
                    Vec::from_iter(routes.iter().filter_map(|route| self.testimony(route, ask).ok()));
                let is_one_sided = routes.iter().all(|route| (route[1] < index) == (routes[0][1] < index));
                let (frame, own) = (pyramid?.frame().clone(), own?);
                Ok(move |stop: Stop| Ok(look(&frame, &own, &witnesses, is_one_sided, stop)?))
            },
        )
    }

    /// The routes to a frame's witnesses, nearest first: two different pictures on each side, or more on one
    /// where the shot ends on the other.
    fn routes(self, index: usize, ask: &mut Ask<'a>) -> Result<Vec<Route>, Halt> {
        let (mut routes, mut ends) = (Vec::new(), vec![(-1, vec![index]), (1, vec![index])]);
        while !ends.is_empty() && routes.len() < WITNESSES {
            for (step, mut route) in std::mem::take(&mut ends) {
                let links = (routes.len() < WITNESSES).then(|| self.witnesses(route[route.len() - 1], ask));
                if let Some(next) = links.transpose()?.iter().flatten().find(|link| link.step == step) {
                    route.push(next.to);
                    routes.push(route.clone());
                    ends.push((step, route));
                }
            }
        }
        Ok(routes)
    }

    fn testimony(self, route: &[usize], ask: &mut Ask<'a>) -> Result<Testimony, Halt> {
        let legs = all(route.windows(2).map(|leg| self.coarse_motion(leg[0], leg[1], ask)));
        Ok((self.shades(route[route.len() - 1], ask)?, legs?))
    }

    /// At full size, and then at each coarser one.
    fn shades(self, index: usize, ask: &mut Ask<'a>) -> Asked<Vec<Shades>> {
        ask.node(self.large("shades"), self.key_of(index), move |ask| {
            let pyramid = self.pyramid(index, ask)?;
            Ok(move |_: Stop| Ok(Shades::of(&pyramid).with_coarser(SMALLEST_SIDE)))
        })
    }
}

fn look(
    frame: &Frame,
    own: &[Shades],
    witnesses: &[Testimony],
    is_one_sided: bool,
    stop: Stop,
) -> Result<NetworkFindings, Cancelled> {
    let way = |(shades, legs): &Testimony| WitnessMotion::new(&own[0], &shades[0], legs.clone());
    let ways: Vec<_> = witnesses.par_iter().map(way).collect();
    let (mut look, mut coarser) = (NetworkFindings::default(), Vec::new());
    for (level, shades) in own.iter().enumerate().rev().filter(|_| !witnesses.is_empty()) {
        let others = witnesses.iter().map(|(shades, _)| &shades[level]).zip(&ways);
        let halved = shades.half.as_deref().map(|half| {
            let others = witnesses.iter().filter_map(|(shades, _)| shades[level].half.as_deref());
            NetworkInput::new(half, others.zip(&ways), is_one_sided)
        });
        let scene = NetworkInput::new(shades, others, is_one_sided);
        let odds = network::odds(&scene, halved.as_ref(), stop)?;
        coarser = spots::find(&odds).into_iter().chain(spots::stains(coarser, &odds)).collect();
        for DetectedSpot { blob, needs } in coarser.extract_if(.., |_| level == 0) {
            let (blob, contrast) = spots::with_halo(blob, &scene);
            let is_bright = contrast > 0.0;
            let needs = needs + FAINT_CAUTION * (1.0 - contrast.abs() / FAINT).max(0.0);
            let needs = needs + if frame.transfer() == Transfer::Linear { LINEAR_CAUTION } else { 0.0 };
            let harm = (blob.area() as f32 * contrast.abs() / SLIGHT).sqrt() - 1.0;
            look.cautions.push((HARM_CAUTION * harm).clamp(0.0, MOST_HARM_CAUTION));
            if needs <= SUSPICION {
                look.things.add(frame, blob.clone(), is_bright);
            }
            look.found.push(Finding::new(blob, FlawKind::DIRT, is_bright, needs));
        }
    }
    Ok(look)
}

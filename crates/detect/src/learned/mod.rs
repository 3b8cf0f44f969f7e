//! The learned detector: a small network looks at each frame beside four others, warped along the motion. A judge
//! then weighs each spot that it suspects, by itself and among the others.

mod company;
#[cfg(feature = "fitting")]
pub mod fitting;
mod judge;
mod kernel;
mod network;
mod rules;
mod spots;
mod suspect;
mod view;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::Arc;

use rayon::prelude::*;

use company::Crowd;
use suspect::Suspect;
use view::{LARGE, NetworkInput, Shades, WITNESSES, WitnessMotion};

use super::Examiner;
use super::analysis::Finding;
use motion::{Cancelled, LONGEST_REPEAT, PairFlow, Stop};
use raster::{FlawKind, Run, Size};
use schedule::{Ask, Asked, Halt, NodeKind, all};
use store::Cacheable;

/// Stains too wide for the network are looked for again at a quarter of the size, and so on, for as
/// long as the picture keeps this many pixels a side.
const SMALLEST_SIDE: usize = 48;
/// How much the judge's [`judge::worth`] spans over all sensitivities. It is nothing at the usual one.
const SPAN: f32 = 8.0;
/// A second way of counting time gives dirt a second chance to pass for picture, so it must find a worth below this.
const PLAINLY_PICTURE: f32 = -2.5;

/// The frames that lead to a witness, from the one examined to the witness itself.
type Route = Vec<usize>;

/// How many pictures later than the examined frame a witness is.
fn step(route: &Route) -> isize {
    (route.len() as isize - 1) * if route[1] < route[0] { -1 } else { 1 }
}

impl Cacheable for Suspect {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val::<[Run]>(&self.blob.runs) + size_of_val::<[f32]>(&self.clues)
    }
}

/// A witness's shades, the motion of each leg of the route to it, and its step.
type Testimony = (Arc<Vec<Shades>>, Vec<Arc<PairFlow>>, isize);

impl<'a> Examiner<'a> {
    /// What the network finds in a frame, judged among what it finds in the witnesses.
    pub(crate) fn learned(self, index: usize, ask: &mut Ask<'a>) -> Asked<Vec<Finding>> {
        ask.node(NodeKind::new("judge"), self.key_of(index), move |ask| {
            let (routes, own) = (self.routes(index, ask)?, self.suspects(index, ask));
            let of = |route: &Route, ask: &mut _| {
                let last = route[route.len() - 1];
                ([step(route), last as isize - index as isize], self.suspects(last, ask).ok())
            };
            let beside: Vec<_> = ask.settled(|ask| routes.iter().map(|route| of(route, ask)).collect())?;
            let (own, size) = (own?, self.area().size());
            Ok(move |_: Stop| {
                let worths = |unit: usize| {
                    let crowds =
                        beside.iter().filter_map(|(steps, it)| Some((steps[unit], &it.as_deref()?[..])));
                    judged(&own, &Vec::from_iter(crowds), size)
                };
                let mut all = worths(0);
                // Frames of a still shot can pass for repeats, though a thing flies on through them.
                if beside.iter().any(|([pictures, frames], _)| pictures != frames) {
                    all.iter_mut()
                        .zip(worths(1))
                        .filter(|it| it.1 < PLAINLY_PICTURE)
                        .for_each(|(worth, other)| *worth = worth.min(other));
                }
                let found = |(suspect, worth): (&Suspect, f32)| {
                    let (needs, is_bright) = (0.5 - worth / SPAN, suspect.look.is_bright);
                    (needs <= 1.0)
                        .then(|| Finding::new(suspect.blob.clone(), FlawKind::DIRT, is_bright, needs))
                };
                Ok(own.iter().zip(all).filter_map(found).collect())
            })
        })
    }

    fn suspects(self, index: usize, ask: &mut Ask<'a>) -> Asked<Vec<Suspect>> {
        let kind = NodeKind::new("look").lingering(6 * LONGEST_REPEAT);
        ask.node(
            if self.area().area() > LARGE { kind.heavy() } else { kind },
            self.key_of(index),
            move |ask| {
                let (routes, own) = (self.routes(index, ask)?, self.shades(index, ask));
                let witnesses =
                    Vec::from_iter(routes.iter().filter_map(|route| self.testimony(route, ask).ok()));
                let own = own?;
                Ok(move |stop: Stop| Ok(suspects(&own, &witnesses, stop)?))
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

    fn testimony(self, route: &Route, ask: &mut Ask<'a>) -> Result<Testimony, Halt> {
        let legs = all(route.windows(2).map(|leg| self.coarse_motion(leg[0], leg[1], ask)));
        Ok((self.shades(route[route.len() - 1], ask)?, legs?, step(route)))
    }

    /// At full size, and then at each coarser one.
    fn shades(self, index: usize, ask: &mut Ask<'a>) -> Asked<Vec<Shades>> {
        ask.node(self.large("shades"), self.key_of(index), move |ask| {
            let pyramid = self.pyramid(index, ask)?;
            Ok(move |_: Stop| Ok(Shades::of(&pyramid).with_coarser(SMALLEST_SIDE)))
        })
    }
}

/// What the repair of each of a frame's `own` suspects is worth.
fn judged(own: &[Suspect], crowds: &[Crowd], size: Size) -> Vec<f32> {
    let worth = |(suspect, clues): (_, Vec<f32>)| rules::worth(suspect, crowds, size, judge::worth(&clues));
    own.par_iter().zip(company::clues(own, crowds, size)).map(worth).collect()
}

/// The way to each witness, and whether they all lie on one side in time.
fn ways(own: &Shades, witnesses: &[Testimony]) -> (Vec<WitnessMotion>, bool) {
    let way = |(shades, legs, step): &Testimony| WitnessMotion::new(own, &shades[0], legs.clone(), *step);
    let is_one_sided = witnesses.iter().all(|(.., step)| step.signum() == witnesses[0].2.signum());
    (witnesses.par_iter().map(way).collect(), is_one_sided)
}

fn suspects(own: &[Shades], witnesses: &[Testimony], stop: Stop) -> Result<Vec<Suspect>, Cancelled> {
    let ((ways, is_one_sided), mut coarser) = (ways(&own[0], witnesses), Vec::new());
    for (level, shades) in own.iter().enumerate().rev().filter(|_| !witnesses.is_empty()) {
        let others = witnesses.iter().map(|(shades, ..)| &shades[level]).zip(&ways);
        let halved = shades.half.as_deref().map(|half| {
            let others = witnesses.iter().filter_map(|(shades, ..)| shades[level].half.as_deref());
            NetworkInput::new(half, others.zip(&ways), is_one_sided)
        });
        let scene = NetworkInput::new(shades, others, is_one_sided);
        let odds = network::odds(&scene, halved.as_ref(), stop)?;
        coarser = spots::find(&odds).into_iter().chain(spots::stains(coarser, &odds)).collect();
        if level == 0 {
            return Ok(coarser.into_par_iter().map(|spot| Suspect::new(spot, &scene, &odds)).collect());
        }
    }
    Ok(Vec::new())
}

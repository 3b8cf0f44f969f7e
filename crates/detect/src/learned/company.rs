//! What a spot shows among the others. Rain shares a slant and a shade, snow, sparks and arrows lie on paths, water
//! glitters in one place, and dirt does none of that.

use rayon::prelude::*;

use super::suspect::{Clues, SpotLook, Suspect, length, log};
use raster::Size;

/// The judge was fitted on pictures of so many pixels a side, so a small spot's company is that of a window as large.
const WINDOW: f32 = 256.0;
/// The farthest that a small thing is followed from one picture to the next, in pixels.
const FASTEST: f32 = 64.0;
/// A spot that is larger than this is taken for a small one magnified, until it is followed over this share of the
/// frame's width.
const SMALL: f32 = 2.5;
const FARTHEST: f32 = 0.15;
/// Spots within this share of that distance are in one place.
const ONE_PLACE: f32 = 0.3;
/// A double is at least so alike. Paths are tried through the likest few, and followed through some more.
const ALIKE: f32 = 0.04;
const TRIED: usize = 24;
const FOLLOWED: usize = 96;
/// How often a thing that flies is not among a picture's suspects.
const MISSED: f32 = 0.3;

/// A witness's suspects, and how many pictures later it is.
pub(crate) type Crowd<'a> = (isize, &'a [Suspect]);

/// From 0 to 1.
fn bell(squared: f32) -> f32 {
    (1.0 + 0.25 * squared).powi(2).recip()
}

fn less([x, y]: [f32; 2], [s, t]: [f32; 2]) -> [f32; 2] {
    [x - s, y - t]
}

fn squared([x, y]: [f32; 2]) -> f32 {
    x * x + y * y
}

/// From 0 to 1: that two spots are the same kind of thing, and that the second is a thing at all.
fn likeness(a: &SpotLook, b: &SpotLook) -> f32 {
    if a.is_bright != b.is_bright {
        return 0.0;
    }
    let shape = squared([(a.length - b.length) / 0.25, (a.breadth - b.breadth) / 0.2]);
    let turn = a.elongation * b.elongation * squared(less(a.axis, b.axis)) / 0.1;
    let tone = ((a.shade - b.shade) / 0.07).powi(2).min(((a.contrast - b.contrast) / 0.25).powi(2));
    (0.3 + 0.7 * b.sureness) * bell(shape + turn + tone)
}

/// The part of a frame in which a spot's company is looked for.
#[derive(Clone, Copy)]
struct Vicinity {
    frame: [f32; 2],
    /// The unit of its distances and speeds, in pixels.
    scale: f32,
    corner: [f32; 2],
    sides: [f32; 2],
}

impl Vicinity {
    fn of(look: &SpotLook, size: Size) -> Self {
        let frame = [size.width as f32, size.height as f32];
        let magnified = libm::expf(0.5 * (look.length + look.breadth)) / SMALL;
        let scale = magnified.min(FARTHEST * frame[0] / FASTEST).max(1.0);
        let sides = frame.map(|side| side.min(WINDOW * scale));
        let corner =
            |axis: usize| (look.centre[axis] - 0.5 * sides[axis]).clamp(0.0, frame[axis] - sides[axis]);
        Self { frame, scale, corner: [0, 1].map(corner), sides }
    }

    fn has(&self, other: &SpotLook) -> bool {
        (0..2).all(|axis| (0.0..self.sides[axis]).contains(&(other.centre[axis] - self.corner[axis])))
    }

    fn between(&self, a: [f32; 2], b: [f32; 2]) -> [f32; 2] {
        less(a, b).map(|pixels| pixels / self.scale)
    }
}

/// The spots of one witness that a thing could have become.
struct Doubles {
    step: f32,
    /// Where the thing's place in the picture has gone.
    place: [f32; 2],
    /// How far each is from there, and its likeness. The likest comes first.
    found: Vec<([f32; 2], f32)>,
    /// The sum of those likenesses, and the same for each pixel that was searched.
    total: f32,
    density: f32,
}

impl Doubles {
    fn of(look: &SpotLook, drift: [f32; 2], (step, others): Crowd, around: Vicinity) -> Self {
        let (place, reach) =
            ([0, 1].map(|axis| look.centre[axis] + drift[axis]), FASTEST * step.abs() as f32);
        let near = others
            .iter()
            .map(|it| (around.between(it.look.centre, place), &it.look))
            .filter(|it| squared(it.0) < reach * reach);
        let mut found =
            Vec::from_iter(near.map(|(away, it)| (away, likeness(look, it))).filter(|it| it.1 > ALIKE));
        found.sort_by(|a, b| b.1.total_cmp(&a.1));
        let total = found.iter().map(|it| it.1).sum::<f32>() + 0.5;
        found.truncate(FOLLOWED);
        Self {
            step: step as f32,
            place,
            found,
            total,
            density: total
                / (3.0 * reach * reach).min(around.frame[0] * around.frame[1] / around.scale.powi(2)),
        }
    }

    /// How well a double fits a `speed` that was seen at another step, and the logarithm of how much better than by chance.
    fn on_path(&self, speed: [f32; 2], seen_at: f32, around: Vicinity) -> [f32; 2] {
        let expected = speed.map(|speed| speed * self.step);
        let is_in_view = (0..2).all(|axis| {
            (0.0..around.frame[axis]).contains(&(self.place[axis] + around.scale * expected[axis]))
        });
        // A thing strays from a straight line by its acceleration.
        let stray = 0.5 + (0.7 + 0.04 * length(speed)) * 0.5 * (self.step * (self.step - seen_at)).abs();
        let fit = |&(away, likeness): &([f32; 2], f32)| {
            likeness * bell(2.0 * squared(less(away, expected)) / (stray * stray))
        };
        let best = self.found.iter().map(fit).fold(0.0, f32::max);
        [best, log(if is_in_view { MISSED } else { 1.0 } + best / (6.0 * stray * stray * self.density))]
    }
}

/// The likeliest path of a spot, if it is a thing that flies.
#[derive(Clone, Copy, Default)]
struct Flight {
    /// The logarithm of how much better the doubles fit it than by chance.
    evidence: f32,
    /// Against the rest of the picture, from one to the next.
    speed: [f32; 2],
    /// How well the double fits that it was drawn through, and those of the other witnesses, best first.
    fits: [f32; 4],
    /// How many doubles it had to choose from.
    choice: f32,
}

impl Flight {
    fn of(suspect: &Suspect, crowds: &[Crowd], around: Vicinity) -> Self {
        let doubles = |(&crowd, drift)| Doubles::of(&suspect.look, drift, crowd, around);
        let all = Vec::from_iter(crowds.iter().zip(suspect.drift).map(doubles));
        let choice = all.iter().take(2).map(|it| it.total).sum();
        let mut best = Self { evidence: 4.0 * log(MISSED), choice, ..Self::default() };
        for first in all.iter().take(2) {
            for &(away, likeness) in first.found.iter().take(TRIED) {
                let speed = away.map(|away| away / first.step);
                let mut flight = Self {
                    evidence: log(likeness / first.total),
                    speed,
                    fits: [likeness, 0.0, 0.0, 0.0],
                    choice,
                };
                for (other, fit) in all.iter().filter(|it| it.step != first.step).zip(&mut flight.fits[1..]) {
                    let [own, evidence] = other.on_path(speed, first.step, around);
                    (*fit, flight.evidence) = (own, flight.evidence + evidence);
                }
                best = if flight.evidence > best.evidence { flight } else { best };
            }
        }
        best.fits[1..].sort_by(|a, b| b.total_cmp(a));
        best
    }

    fn clues(&self, look: &SpotLook) -> Clues {
        let ([u, v], pace) = (self.speed, squared(self.speed) + 1.0);
        // A thing is drawn out along its path.
        let along = look.elongation * (look.axis[0] * (u * u - v * v) + look.axis[1] * 2.0 * u * v) / pace;
        [self.evidence, log(pace), along, log(self.choice + 0.5)].into_iter().chain(self.fits).collect()
    }
}

/// Whether the spots of its frame that are like this one fly, and fly the same way.
fn among_flights(at: usize, own: &[Suspect], flights: &[Flight], around: Vicinity) -> [f32; 4] {
    let (mut kin, mut evidence, mut in_step, mut heading) = (1.0, 0.0, 0.0, [0.0; 2]);
    let speed = flights[at].speed;
    let is_company = |&other: &usize| other != at && around.has(&own[other].look);
    for (other, flight) in (0..own.len()).filter(is_company).map(|other| (&own[other], &flights[other])) {
        let (likeness, pace) = (likeness(&own[at].look, &other.look), length(flight.speed));
        (kin, evidence) = (kin + likeness, evidence + likeness * flight.evidence.clamp(-2.0, 8.0));
        in_step += likeness * bell(squared(less(flight.speed, speed)) / (0.5 + 0.12 * pace).powi(2)) * pace
            / (pace + 1.0);
        heading = [0, 1].map(|axis| heading[axis] + likeness * flight.speed[axis] / (pace + 1.0));
    }
    [log(kin), evidence / kin, in_step / kin, length(heading) / kin]
}

/// How many of the spots of these frames are like this one, parallel to it, or in its place.
fn among_crowds(suspect: &Suspect, own: &[Suspect], crowds: &[Crowd], around: Vicinity) -> Clues {
    let (look, one_place) = (&suspect.look, ONE_PLACE * FASTEST * around.scale);
    let count = |others: &[Suspect], [u, v]: [f32; 2]| {
        let (mut sums, place) = ([0.0; 8], [look.centre[0] + u, look.centre[1] + v]);
        for other in others.iter().map(|it| &it.look).filter(|&it| !std::ptr::eq(it, look) && around.has(it))
        {
            let kin = if other.is_bright == look.is_bright { other.sureness } else { 0.0 };
            let streak = kin * other.elongation.powi(2);
            let parallel = streak
                * bell(
                    squared(less(look.axis, other.axis)) / 0.012
                        + ((look.length - other.length) / 0.6).powi(2),
                );
            let near =
                if squared(less(other.centre, place)) < one_place * one_place { 0.3 + kin } else { 0.0 };
            let as_large =
                other.sureness.powi(4) * (2.0 + 4.0 * (other.breadth - look.breadth)).clamp(0.0, 1.0);
            let terms = [
                1.0,
                other.sureness.powi(4),
                kin,
                other.sureness * likeness(look, other),
                streak,
                parallel,
                near,
                as_large,
            ];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
        }
        sums
    };
    let here = count(own, [0.0; 2]);
    let mut beside = [0.0; 8];
    for (&(_, others), drift) in crowds.iter().zip(suspect.drift) {
        beside
            .iter_mut()
            .zip(count(others, drift))
            .for_each(|(mean, sum)| *mean += sum / crowds.len() as f32);
    }
    let area = around.sides[0] * around.sides[1];
    let (megapixels, share) = (area / 1e6, 3.0 * one_place * one_place / area);
    // That the film is otherwise clean is not held against a blatant spot.
    let sparsest = if look.is_blatant { 40.0 } else { 4.0 };
    let clues = |[all, sure, kin, alike, streaks, parallel, near, as_large]: [f32; 8]| {
        [
            log((sure / megapixels).clamp(sparsest, 2000.0)),
            log((as_large / megapixels).clamp(sparsest, 2000.0)),
            sure / (all + 1.0),
            kin / (all + 1.0),
            alike / (kin + 1.0),
            parallel / (streaks + 1.0),
            log(parallel.min(40.0) + 0.3),
            log((near + 0.3) / (share * (0.3 * all + kin) + 0.3)),
        ]
    };
    [clues(here), clues(beside)].concat()
}

/// All the clues of each of a frame's suspects: its own, and those of its company there and in the witnesses.
pub(crate) fn clues(own: &[Suspect], crowds: &[Crowd], size: Size) -> Vec<Clues> {
    let around = |suspect: &Suspect| Vicinity::of(&suspect.look, size);
    let flights: Vec<_> =
        own.par_iter().map(|suspect| Flight::of(suspect, crowds, around(suspect))).collect();
    let of = |(at, suspect): (usize, &Suspect)| {
        let mut clues = suspect.clues.clone();
        clues.extend(flights[at].clues(&suspect.look));
        clues.extend(among_flights(at, own, &flights, around(suspect)));
        clues.extend(among_crowds(suspect, own, crowds, around(suspect)));
        clues
    };
    own.par_iter().enumerate().map(of).collect()
}

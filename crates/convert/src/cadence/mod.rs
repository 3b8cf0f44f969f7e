//! Tells how film was put on video, and so where its own frames are.
//!
//! Each field or frame gets odds of adding nothing to those around it. Each usual rhythm is fitted to those odds,
//! with breaks, and the best is taken if it explains most of them.

mod evidence;
mod look;
mod measure;
mod rhythm;
mod shots;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;

use evidence::{Novelty, PLAIN, PLAIN_EVENED, Redundancy};
pub use look::ScanType;
pub use measure::{Measures, Measuring, Sampled};
use rhythm::{Fit, Rhythm};
pub use shots::look_by_shot;

use media::{Cadence, LONGEST_HOLD, Pace, Unmixing};
use motion::Transition;
use raster::Field;

/// A cadence of frames needs at least so many plain repeats, and they must be this share of those it drops.
const FEWEST_REPEATS: usize = 3;
const PLAIN_SHARE: f64 = 0.35;

/// A frame whose odds of adding nothing are below this is no repeat, whatever the rhythm.
const SURELY_NEW: f32 = -1.0;
/// The picture moves if so many frames on each side hold a new one.
const AROUND: usize = 4;

/// Breaks at edits add or take away no more than so many frames of film, or this share of them.
const ASTRAY_FRAMES: f64 = 2.0;
const ASTRAY_SHARE: f64 = 0.02;

/// Unmixing by less than this would only add noise.
const LEAST_UNMIXING: f32 = 0.02;

#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum CadenceKind {
    /// Frames of film are spread over fields.
    Pulldown,
    /// Each has two fields, of two frames of the video.
    Shifted,
    Repeated,
    Blended,
}

pub struct FoundCadence {
    pub kind: CadenceKind,
    pub cadence: Cadence,
}

impl FoundCadence {
    /// Such as "3:2 pulldown".
    pub fn in_words(&self) -> String {
        let pace = self.cadence.pace().reduced().to_string();
        let (video, film) = pace.split_once(':').expect("a pace has two parts");
        match self.kind {
            CadenceKind::Pulldown if pace == "5:4" => "3:2 pulldown".into(),
            CadenceKind::Pulldown => format!("pulldown, with {film} frames of film in each {video}"),
            CadenceKind::Shifted => "2:2 with a shifted field".into(),
            CadenceKind::Repeated => format!("repeated frames, with {film} of film in each {video}"),
            CadenceKind::Blended => format!("blended frames, with {film} of film in each {video}"),
        }
    }
}

/// The look of consecutive frames. `orders` are the fields that may come first.
pub fn look(measures: &[Measures], orders: &[Field]) -> ScanType {
    let by_fields =
        orders.iter().filter_map(|&first| in_fields(measures, first)).max_by(|a, b| a.0.total_cmp(&b.0));
    by_fields
        .map(|(_, found)| found)
        .or_else(|| in_frames(measures))
        .map_or_else(|| scanning(measures), ScanType::Film)
}

/// Fields comb more the further apart in time they are. So a progressive frame's comb least with each other, and an
/// interlaced frame's as much as the two on either side of its start.
fn scanning(measures: &[Measures]) -> ScanType {
    let (mut progressive, mut interlaced) = (0, [0, 0]);
    for &Measures { combing, crossed: [top, bottom], .. } in measures.iter().skip(1) {
        let (near, far) = (top.min(bottom), top.max(bottom));
        if far > 1.15 * near && (combing / near).max(near / combing).powi(2) < far / near {
            interlaced[usize::from(bottom < top)] += 1;
        } else if near > 1.15 * combing {
            progressive += 1;
        }
    }
    let (first, all) = (
        Field::Top.after(usize::from(interlaced[1] > interlaced[0])),
        progressive + interlaced[0] + interlaced[1],
    );
    let wins = |votes: usize| votes >= 3.max(measures.len() / 6) && 4 * votes >= 3 * all;
    match (wins(progressive), wins(interlaced[first.first_row()])) {
        (true, _) => ScanType::Progressive,
        (_, true) => ScanType::Interlaced(first),
        _ => ScanType::Unclear,
    }
}

/// A cadence whose frames do not all begin where the video's do, with its score.
fn in_fields(measures: &[Measures], first: Field) -> Option<(f64, FoundCadence)> {
    let count = 2 * measures.len();
    let combing = |at: usize| match at % 2 {
        _ if measures[at / 2].is_unknown => None,
        0 => (at > 0).then(|| measures[at / 2].crossed[first.first_row()]),
        _ => Some(measures[at / 2].combing),
    };
    let begins = evidence::new_pictures(&Vec::from_iter((0..count).map(combing)));
    let change = |at: usize| {
        (at > 1 && !measures[at / 2].is_unknown)
            .then(|| measures[at / 2].changes[first.after(at).first_row()])
    };
    let repeats = Novelty((0..count).map(change).collect()).redundancy().odds;
    let combs = |start: usize, hold: usize| {
        f64::from(begins[start] - begins[start + 1..start + hold].iter().sum::<f32>())
    };
    let merit = |start: usize, hold: usize| {
        combs(start, hold) + f64::from(repeats[start..start + hold].iter().skip(2).sum::<f32>())
    };
    // Cameras that record 24 frames on DV have a rhythm of their own.
    let rhythms = rhythm::usual(&[50, 60], 2.0..=4.2).into_iter().chain([Rhythm(vec![2, 3, 3, 2])]);
    let fit = rhythm::best(rhythms.map(|rhythm| rhythm.fit(count, LONGEST_HOLD, &merit)))?;

    let all: f64 = begins.iter().map(|odds| f64::from(odds.abs())).sum();
    let explained: f64 = fit.frames().map(|(start, hold)| combs(start, hold)).sum();
    let astride = fit.frames().filter(|(start, _)| start % 2 == 1).count();
    let as_stored: f64 = (0..count).step_by(2).map(|start| combs(start, 2)).sum();
    let is_sound = all > 0.01 * count as f64
        && explained > 0.6 * all
        && explained > as_stored + 0.25 * all
        && astride >= 3;
    let kind = if fit.rhythm.0 == [2] { CadenceKind::Shifted } else { CadenceKind::Pulldown };
    let pace = Pace::new(fit.rhythm.units() as u64, 2 * fit.rhythm.0.len() as u64);
    is_sound.then(|| {
        (
            fit.score,
            FoundCadence { kind, cadence: Cadence::new(first, pace.reduced(), &fit.holds, BTreeMap::new()) },
        )
    })
}

/// The best rhythm in which each frame of film is followed by those that add nothing, if there are such frames.
/// Flicker sets frames apart so unevenly that some seem to add nothing, so that must show with it `evened` out too.
fn dropping([novelty, evened]: [Novelty; 2], most: f32) -> Option<Fit> {
    let (Redundancy { odds, lead }, evened) = (novelty.redundancy(), evened.redundancy());
    let merit = |start: usize, hold: usize| f64::from(odds[start + 1..start + hold].iter().sum::<f32>());
    let rhythms = rhythm::usual(&[24, 25, 30, 50, 60], 1.01..=most);
    let fit =
        rhythm::best(rhythms.into_iter().map(|rhythm| rhythm.fit(odds.len(), LONGEST_HOLD / 2, &merit)))?;
    let dropped = Vec::from_iter(fit.frames().flat_map(|(start, hold)| start + 1..start + hold));
    let plain = dropped.iter().filter(|&&at| lead[at] > PLAIN && evened.lead[at] > PLAIN_EVENED).count();
    let is_sound = plain >= FEWEST_REPEATS && plain as f64 >= PLAIN_SHARE * dropped.len() as f64;
    (is_sound && fit.score > 0.4 * dropped.len() as f64).then_some(fit)
}

/// The holds of a fit, parted wherever its rhythm would drop a frame that is new. There must be new frames on both sides
/// of that, since compression can refresh one frame of a still scene. A copy that the rhythm keeps in its place goes.
fn sparing_new_frames(fit: &Fit, odds: &[f32], measures: &[Measures]) -> Vec<usize> {
    let is = |at: usize, transition: Transition| measures[at].transition == transition;
    let is_new =
        |at: usize| is(at, Transition::Cut) || (odds[at] < SURELY_NEW && !is(at, Transition::Repeat));
    let moves = |mut side: Range<usize>| side.len() < AROUND || side.any(is_new);
    let is_spared = |at: usize| {
        let sides = [at.saturating_sub(AROUND)..at, at + 1..odds.len().min(at + 1 + AROUND)];
        is(at, Transition::Cut) || (is_new(at) && sides.into_iter().all(moves))
    };
    let is_swapped = |start: usize, at: usize| {
        (start..at).all(|copy| is(copy, Transition::Repeat)) && !is(at, Transition::Repeat)
    };
    let mut starts: Vec<usize> = Vec::new();
    for (start, hold) in fit.frames() {
        let spared =
            Vec::from_iter((start + 1..start + hold).filter(|&at| is_spared(at) || is_swapped(start, at)));
        let can_go = |next: &usize| {
            is(start, Transition::Repeat) && starts.last().is_some_and(|last| next - last <= LONGEST_HOLD / 2)
        };
        let kept = Some(start).filter(|_| !spared.first().is_some_and(can_go));
        starts.extend(kept.into_iter().chain(spared));
    }
    starts.push(odds.len());
    starts.windows(2).map(|ends| ends[1] - ends[0]).collect()
}

/// The pace of a rhythm, unless frames are repeated so irregularly that it would change the duration.
fn as_counted(rhythm: Pace, holds: &[usize]) -> Pace {
    let (video, film) = (holds.iter().sum::<usize>(), holds.len() as f64);
    match (video as f64 * rhythm.ratio() - film).abs() > (ASTRAY_SHARE * film).max(ASTRAY_FRAMES) {
        true => Pace::new(video as u64, holds.len() as u64).reduced(),
        false => rhythm,
    }
}

fn in_frames(measures: &[Measures]) -> Option<FoundCadence> {
    let evened = Vec::from_iter(measures.iter().map(|it| Measures { products: it.evened, ..*it }));
    let is_known = Vec::from_iter((0..measures.len()).map(|at| {
        !measures[at].is_unknown
            && measures[at].transition != Transition::Cut
            && !evidence::is_flash(measures, at)
    }));
    let each = |novelty: fn(&[Measures], usize) -> Option<f32>| {
        [measures, &evened]
            .map(|all| Novelty((0..all.len()).map(|at| novelty(all, at).filter(|_| is_known[at])).collect()))
    };
    let found = |kind, fit: Fit, unmixed| {
        let pace = Pace::new(fit.rhythm.units() as u64, fit.rhythm.0.len() as u64);
        let pace = if kind == CadenceKind::Repeated { as_counted(pace, &fit.holds) } else { pace };
        FoundCadence {
            kind,
            cadence: Cadence::new(
                Field::Top,
                pace,
                &Vec::from_iter(fit.holds.iter().map(|hold| 2 * hold)),
                unmixed,
            ),
        }
    };
    if let Some(mut fit) = dropping(each(evidence::beyond_a_blend), 4.0) {
        let dropped = fit.frames().flat_map(|(start, hold)| start + 1..start + hold);
        let is_blend =
            |&at: &usize| evidence::beyond_a_blend(measures, at) < Some(0.25 * measures[at].products[0]);
        let kind = if 4 * dropped.filter(is_blend).count() > measures.len() - fit.holds.len() {
            CadenceKind::Blended
        } else {
            CadenceKind::Repeated
        };
        if kind == CadenceKind::Repeated {
            // A frame of a smooth pan is much like a blend, so repeats are told by their change alone.
            let change = || each(|all, at| (at > 0).then(|| all[at].products[0]));
            fit = dropping(change(), 4.0).unwrap_or(fit);
            fit.holds = sparing_new_frames(&fit, &change()[0].redundancy().odds, measures);
            let copies = measures.iter().filter(|it| it.transition == Transition::Repeat).count();
            if copies < FEWEST_REPEATS
                || (copies as f64) < PLAIN_SHARE * (measures.len() - fit.holds.len()) as f64
            {
                return None;
            }
        }
        return Some(found(kind, fit, BTreeMap::new()));
    }
    let fit = dropping(each(|all, at| evidence::mixture(all, at).map(|it| it.left_over)), 1.34)?;
    let mut unmixed = BTreeMap::new();
    for (index, (start, _)) in fit.frames().enumerate().filter(|(_, (_, hold))| *hold == 2) {
        let beyond = evidence::mixture(measures, start + 1).map_or([0.0; 2], |it| it.beyond);
        let sides = [(index, -1), (index + 1, 1)]
            .into_iter()
            .zip(beyond)
            .filter(|(_, beyond)| *beyond > LEAST_UNMIXING);
        unmixed.extend(sides.map(|((index, away), beyond)| (index, Unmixing { away, beyond })));
    }
    Some(found(CadenceKind::Blended, fit, unmixed))
}

//! A reel that was edited on video may change its cadence at a cut.

use super::{CadenceKind, FoundCadence, Measures, ScanType, look};
use media::Cadence;
use motion::Transition;
use raster::Field;

/// A shot of fewer frames shows too little of a rhythm to overrule the reel's.
const SHORTEST: usize = 24;
/// Paces that differ by less than this share are one.
const SAME_PACE: f64 = 0.05;
/// A reel without a cadence of its own is read as film if the shots that have one make up this share of it.
const LEAST_FILM: f64 = 0.25;

fn is_by_fields(kind: CadenceKind) -> bool {
    matches!(kind, CadenceKind::Pulldown | CadenceKind::Shifted)
}

/// The [`look`] of a whole reel, in which a shot that plainly has another cadence keeps that.
pub fn look_by_shot(measures: &[Measures], orders: &[Field]) -> ScanType {
    let mut reel = match look(measures, orders) {
        ScanType::Film(found) => Ok(found),
        // Its other shots would be combed if they were read as film.
        interlaced @ ScanType::Interlaced(_) => return interlaced,
        other => Err(other),
    };
    let (mut start, mut others) = (0, Vec::new());
    let mut orders = reel
        .as_ref()
        .ok()
        .filter(|it| it.cadence.parts_fields())
        .map_or(orders.to_vec(), |it| vec![it.cadence.first()]);
    for shot in measures.chunk_by(|_, next| next.transition != Transition::Cut) {
        let is_other = |own: &FoundCadence| {
            reel.as_ref().ok().is_none_or(|FoundCadence { kind, cadence }| {
                is_by_fields(*kind) != is_by_fields(own.kind)
                    || (cadence.pace().ratio() / own.cadence.pace().ratio() - 1.0).abs() > SAME_PACE
            })
        };
        if (SHORTEST..measures.len()).contains(&shot.len())
            && let ScanType::Film(own) = look(shot, &orders)
            && is_other(&own)
        {
            orders = if own.cadence.parts_fields() { vec![own.cadence.first()] } else { orders };
            others.push((start..start + shot.len(), own));
        }
        start += shot.len();
    }
    let covered: usize = others.iter().map(|(frames, _)| frames.len()).sum();
    if let Some((_, longest)) = others.iter().max_by_key(|(frames, _)| frames.len())
        && reel.is_err()
        && covered as f64 >= LEAST_FILM * measures.len() as f64
    {
        let pace = if 2 * covered > measures.len() { longest.cadence.pace() } else { media::Pace::SAME };
        let cadence =
            Cadence::new(longest.cadence.first(), pace, &vec![2; measures.len()], Default::default());
        reel = Ok(FoundCadence { kind: longest.kind, cadence });
    }
    reel.map_or_else(
        |look| look,
        |FoundCadence { kind, cadence }| {
            let splice = |all: Cadence, (frames, own): &(std::ops::Range<usize>, FoundCadence)| {
                all.spliced(frames.start, &own.cadence)
            };
            let kind = others
                .iter()
                .find(|(frames, _)| 2 * frames.len() > measures.len())
                .map_or(kind, |it| it.1.kind);
            ScanType::Film(FoundCadence { kind, cadence: others.iter().fold(cadence, splice) })
        },
    )
}

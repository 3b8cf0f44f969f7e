//! What the user should hear of an export, besides that it is done.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use parking_lot::Mutex;

use super::Export;
use crate::searched::unsearched;
use crate::{Job, changed_since, counted};
use media::{Reading, Reel};

/// A picture that is more than so many frames out of step with its sound is noticed.
const DRIFT: f64 = 2.0;
/// Rates that differ by no more than this are taken for one, as 23.976 and 24 are.
const SAME_RATE: f64 = 0.05;
/// A warning names at most so many shots.
const NAMED: usize = 5;

impl Export {
    /// What may not come out as the user expects, and should be heard before the work begins.
    pub fn warnings(&self, job: &Job) -> Vec<String> {
        let Some(carrier) = self.carrier(&job.reel) else { return Vec::new() };
        let Ok((reel, frames)) = self.delivered(job) else { return Vec::new() };
        let codec = carrier.codec();
        let of_finish = codec.into_iter().flat_map(|codec| self.finish.warnings(&reel, codec));
        let of_timing = [
            codec.and_then(|_| holds(&reel, &frames)),
            codec.and_then(|_| drift(&reel)),
            self.other_rate(&reel),
        ]
        .into_iter()
        .flatten();
        let own = of_timing.chain(cautions(job).into_iter().map(String::from));
        let named = own.map(|text| format!("{}: {text}", reel.location().display()));
        reel.dropped_by(carrier)
            .into_iter()
            .chain(of_finish)
            .chain(named)
            .chain(self.of_the_search(job))
            .collect()
    }

    fn of_the_search(&self, job: &Job) -> impl Iterator<Item = String> + use<> {
        let (searched, marked) = (&job.origin.searched, job.masks.as_ref().and_then(|masks| masks.marked()));
        let left_out = marked
            .filter(|_| job.origin.added.is_none())
            .and_then(|marked| unsearched(searched, &marked.project, &job.reel, self.frames.clone()));
        changed_since(searched, &job.reel).ok().flatten().into_iter().chain(left_out)
    }

    /// If a retiming from one named rate to another meets a source at a third.
    fn other_rate(&self, delivered: &Reel) -> Option<String> {
        let pace = self.conversion.pace();
        let (named, rate) = pace.named_rate().zip(delivered.rate())?;
        // From 23.976, 24:30 gives a rate of video, but 24:25 does not.
        let is = |fps: f64| (rate.fps() - fps).abs() < 1e-4;
        let is_usual = is(rate.fps().round()) || is((rate.fps() / 6.0).round() * 6.0 / 1.001);
        ((rate.fps() / pace.ratio() - named.fps()).abs() > if is_usual { SAME_RATE } else { 1e-6 }).then(|| {
            format!(
                "to keep its duration, the result has {rate} frames a second; if the source should play at {named}, describe the reel so, or add --rate {named}"
            )
        })
    }
}

fn holds(reel: &Reel, frames: &Range<usize>) -> Option<String> {
    let timetable = reel.timetable(frames);
    let first = reel.known_number(frames.start + timetable.held().next()?);
    let added = counted(timetable.length() - frames.len(), "frame");
    Some(format!(
        "to keep time, the video holds the frame before each gap, for {added} in all; the first is frame {first}"
    ))
}

fn drift(reel: &Reel) -> Option<String> {
    let Reading::Film(cadence) = reel.reading() else { return None };
    let frames = Some(cadence.drift()).filter(|&it| it > DRIFT && reel.is_video())?;
    Some(format!("breaks in the cadence put the picture up to {frames:.0} frames out of step with any sound"))
}

fn cautions(job: &Job) -> BTreeSet<&'static str> {
    let all = job.recipes.operations.all().flat_map(|on| ops::ALL.iter().map(move |it| (it, on)));
    let has_area = job.area.is_some_and(|area| area != job.reel.size().rect());
    all.filter_map(|(it, on)| it.caution(&on.values(it.about())?, has_area)).collect()
}

/// The shots, by their first frames and their ends, of which operations have had each doubt.
#[derive(Default)]
pub(super) struct Doubts(Mutex<BTreeMap<&'static str, BTreeMap<usize, usize>>>);

impl Doubts {
    pub(crate) fn note(&self, shot: Range<usize>, doubt: &'static str) {
        self.0.lock().entry(doubt).or_default().insert(shot.start, shot.end);
    }

    pub(crate) fn in_words(&self, reel: &Reel) -> Vec<String> {
        let span = |(&start, &end): (&usize, &usize)| {
            format!("{}–{}", reel.known_number(start), reel.known_number(end - 1))
        };
        let warning = |(doubt, shots): (&&str, &BTreeMap<usize, usize>)| {
            let more = (shots.len() > NAMED).then(|| format!("and {} more", shots.len() - NAMED));
            let shots = Vec::from_iter(shots.iter().take(NAMED).map(span).chain(more)).join(", ");
            format!("{}, frames {shots}: {doubt}", reel.location().display())
        };
        self.0.lock().iter().map(warning).collect()
    }
}

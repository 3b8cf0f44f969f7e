//! What the user should hear of an export, besides that it is done.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use parking_lot::Mutex;

use super::Export;
use crate::searched::unsearched;
use crate::{Job, counted};
use media::{Reading, Reel};
use project::NewFrame;

impl Export {
    /// What may not come out as the user expects, and should be heard before the work begins.
    pub fn warnings(&self, job: &Job) -> Vec<String> {
        let Some(carrier) = self.carrier(&job.reel) else { return Vec::new() };
        let Ok((reel, frames)) = self.delivered(job) else { return Vec::new() };
        let codec = carrier.codec();
        let of_finish = codec.into_iter().flat_map(|codec| self.finish.warnings(&reel, codec));
        let of_timing =
            codec.into_iter().flat_map(|_| keeping_time(&reel, &frames).chain(self.out_of_step(&job.reel)));
        let own = of_timing
            .chain(off_pace(&job.reel))
            .chain(self.unused_work(job, &reel))
            .chain(cautions(job).into_iter().map(String::from));
        let named = own.map(|text| format!("{}: {text}", reel.location().display()));
        reel.dropped_by(carrier)
            .into_iter()
            .chain(of_finish)
            .chain(named)
            .chain(self.of_the_search(job))
            .collect()
    }

    /// The sound is never cut, so frames that are dropped or added move the picture against it.
    fn out_of_step(&self, reel: &Reel) -> Option<String> {
        let edits = &self.conversion.edits.0;
        let (&first, _) = edits.first_key_value().filter(|_| reel.has_sound() && !reel.keeps_to_sound())?;
        let added: isize = edits.values().map(|edit| edit.added()).sum();
        (added != 0).then(|| {
            let (count, how) = (counted(added.unsigned_abs(), "frame"), if added > 0 { "late" } else { "early" });
            format!("frames are dropped or added from frame {first} on, and the sound is not, so the picture ends {count} {how}")
        })
    }

    /// Work on a new frame goes by its time, which another rate or another count of inserted frames may not have.
    fn unused_work(&self, job: &Job, delivered: &Reel) -> Option<String> {
        let is_drawn = |frame: &NewFrame| {
            let own =
                job.reel.index_of(frame.after).map_or(0..0, |at| delivered.order().during(&(at..at + 1)));
            own.map(|index| NewFrame::new(frame.after, self.conversion.moment(delivered, index).time))
                .any(|it| it == *frame)
        };
        let unused =
            Vec::from_iter(job.delivery.new_frames.iter().map(|work| work.frame).filter(|it| !is_drawn(it)));
        let (first, count) = (unused.iter().min()?.after, counted(unused.len(), "new frame"));
        Some(format!(
            "the holds and retouching of {count} are not used, because this delivery draws its frames at other times; the \
             first lay after frame {first}"
        ))
    }

    fn of_the_search(&self, job: &Job) -> Option<String> {
        let marked = job.marked().filter(|_| job.origin.added.is_none())?;
        unsearched(&job.origin.searched, &marked.project, &job.reel, self.frames.clone())
    }
}

/// A delivery has one rate. With sound, it is [`keeping_time`] that says what comes of that.
fn off_pace(reel: &Reel) -> Option<String> {
    let Reading::Film(cadence) = reel.reading() else { return None };
    let (index, stretch) = cadence.off_pace().filter(|_| !reel.has_sound())?;
    Some(format!(
        "the film has another rate from about frame {}, and plays there at {:.0}% of its speed; restore that part as a reel \
         of its own to keep its speed",
        reel.number(index),
        100.0 / stretch
    ))
}

fn keeping_time(reel: &Reel, frames: &Range<usize>) -> impl Iterator<Item = String> + use<> {
    let (timetable, number) = (reel.timetable(frames), |nth: usize| reel.known_number(frames.start + nth));
    let held = timetable.held().next().map(number).map(|first| {
        let added = counted(timetable.held().map(|nth| timetable.places(nth).len() - 1).sum::<usize>(), "frame");
        format!("to keep time, the video holds the frame before each gap, for {added} in all; the first is frame {first}")
    });
    let left_out = timetable.left_out().next().map(number).map(|first| {
        let count = counted(timetable.left_out().count(), "frame");
        format!("to keep to its sound, the video leaves out {count} at breaks in the cadence; the first is frame {first}")
    });
    held.into_iter().chain(left_out)
}

fn cautions(job: &Job) -> BTreeSet<&'static str> {
    let all = job.recipes.operations.all().flat_map(|on| ops::ALL.iter().map(move |it| (it, on)));
    let has_area = job.area.is_some_and(|area| area != job.reel.size().rect());
    all.filter_map(|(it, on)| it.caution(&on.values(it.about())?, has_area)).collect()
}

/// The runs of frames, by their starts and ends, of which operations have had each doubt.
#[derive(Default)]
pub(super) struct Doubts(Mutex<BTreeMap<&'static str, BTreeMap<usize, usize>>>);

impl Doubts {
    pub(crate) fn note(&self, frames: Range<usize>, doubt: &'static str) {
        self.0.lock().entry(doubt).or_default().insert(frames.start, frames.end);
    }

    pub(crate) fn in_words(&self, reel: &Reel) -> Vec<String> {
        let span = |(&start, &end): (&usize, &usize)| match [start, end - 1].map(|it| reel.known_number(it)) {
            [first, last] if first == last => first.to_string(),
            [first, last] => format!("{first}–{last}"),
        };
        let warning = |(doubt, runs): (&&str, &BTreeMap<usize, usize>)| {
            let runs = Vec::from_iter(runs.iter().map(span)).join(", ");
            let plural = if runs.contains([',', '–']) { "s" } else { "" };
            format!("{}, frame{plural} {runs}: {doubt}", reel.location().display())
        };
        self.0.lock().iter().map(warning).collect()
    }
}

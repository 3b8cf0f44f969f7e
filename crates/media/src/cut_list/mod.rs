//! Edit decision lists in the form of the CMX 3600, as a reel's cuts.

mod clock;
mod events;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

pub use clock::ListClock;

use super::reel::Reel;
use codec::error::{AtPath, MediaError, Problem};
use codec::facts::Rate;
use codec::timecode::Timecode;
use events::PictureEvent;

/// In bytes. A feature's list has a few hundred thousand.
const LARGEST: u64 = 16 << 20;

pub struct CutList {
    path: PathBuf,
    /// There is at least one.
    events: Vec<PictureEvent>,
}

impl CutList {
    /// Whether a file's name is that of such a list.
    pub fn is_named_so(path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("edl"))
    }

    pub fn read(path: &Path) -> Result<Self, MediaError> {
        let mut bytes = Vec::new();
        if File::open(path).and_then(|file| file.take(LARGEST + 1).read_to_end(&mut bytes)).at(path)? as u64
            > LARGEST
        {
            let limit = format!("{} MB", LARGEST >> 20);
            return Err(Problem::Limit { found: "the size of this cut list".into(), limit }.at(path));
        }
        Self::parse(&bytes, path)
    }

    pub(crate) fn parse(bytes: &[u8], path: &Path) -> Result<Self, MediaError> {
        let events = events::parse(&encoding_rs::UTF_8.decode(bytes).0).map_err(Problem::Unfit).at(path)?;
        Ok(Self { path: path.to_owned(), events })
    }

    /// Whether a shot begins at a frame, for the index of each frame that the list speaks for.
    pub fn cuts_of(&self, reel: &Reel) -> Result<BTreeMap<usize, bool>, MediaError> {
        self.cuts_by(&ListClock::of(reel))
    }

    pub(crate) fn cuts_by(&self, clock: &ListClock) -> Result<BTreeMap<usize, bool>, MediaError> {
        let cuts = || {
            let (listed, cuts) = self.counted(clock.rate)?;
            let origin = self.origin(&listed, clock)?;
            // The places that pass from one frame to the next: more than one over a gap, and none between two fields.
            let passed = |index: usize| origin + clock.place(index - 1) + 1..origin + clock.place(index) + 1;
            let within = (1..clock.frames()).map(|index| (index, passed(index)));
            let within = within.filter(|(_, passed)| passed.end > listed.start && passed.start <= listed.end);
            Ok(within.map(|(index, passed)| (index, cuts.range(passed).next().is_some())).collect())
        };
        cuts().map_err(Problem::Unfit).at(&self.path)
    }

    /// The time that the events cover, and where shots begin and end, in frames since midnight.
    fn counted(&self, rate: Rate) -> Result<(Range<u64>, BTreeSet<u64>), String> {
        let spans = self.events.iter().map(|event| event.span(rate)).collect::<Result<Vec<_>, _>>()?;
        let starts = BTreeSet::from_iter(spans.iter().map(|span| span.start));
        let ends = BTreeSet::from_iter(spans.iter().map(|span| span.end));
        // A dissolve is parted at its middle, as one that is found in the picture is.
        let parted =
            |(event, span): (&PictureEvent, &Range<u64>)| span.end.min(span.start + event.transition / 2);
        let cuts = self.events.iter().zip(&spans).map(parted).chain(ends.difference(&starts).copied());
        Ok((*starts.first().unwrap_or(&0)..*ends.last().unwrap_or(&0), cuts.collect()))
    }

    /// Where the reel's first frame lies in the list's count.
    fn origin(&self, listed: &Range<u64>, clock: &ListClock) -> Result<u64, String> {
        let (rate, length) = (clock.rate, clock.place(clock.frames()));
        let midnight = Timecode::ZERO.dropping(self.events[0].record[0].drops_frames());
        let an_hour = Timecode::new([1, 0, 0, 0], midnight.drops_frames()).map_or(1, |it| it.count(rate));
        let holds_it = |origin: &u64| listed.end <= origin + length;
        let meets_it = |origin: &u64| listed.start < origin + length && *origin < listed.end;
        let stated = clock.stated.map(|first| first.dropping(midnight.drops_frames()).count(rate));
        // Editors begin a timeline at an hour of their choice, whatever the reel's own is.
        let is_only_moved =
            stated.is_none_or(|it| !meets_it(&it) || it.abs_diff(listed.start) % an_hour == 0);
        let found = match stated {
            _ if listed.end - listed.start == length && is_only_moved => Some(listed.start),
            Some(_) => stated.filter(meets_it),
            None => [0, listed.start - listed.start % an_hour].into_iter().find(holds_it),
        };
        found.ok_or_else(|| {
            let [first, last] = [listed.start, listed.end].map(|count| midnight.advanced(count, rate));
            let [own_first, own_last] = [0, clock.frames()].map(|index| clock.record(index));
            format!(
                "the list runs from {first} to {last}, and the reel from {own_first} to {own_last} at {rate} frames a \
                 second, so it is unclear where one lies in the other; state the timecode of the reel's first frame \
                 (--timecode), or its rate (--rate)"
            )
        })
    }
}

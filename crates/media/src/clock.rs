//! The timecodes of a folder of frames, learnt from as few of their headers as will tell them.

use std::collections::{BTreeMap, VecDeque};

use codec::facts::Rate;
use codec::time_word::{Counting, TimeWord};
use codec::timecode::Timecode;

/// The most headers that are read in search of jumps: enough for some hundreds of them.
const MOST_READS: usize = 4096;

/// A frame's *place* counts from the reel's first frame, and counts the frames missing in gaps too.
#[derive(Clone, Debug)]
pub(super) struct Clock {
    pub counting: Counting,
    /// How far the timecode moves from one place to the next.
    stride: u64,
    /// Places and their timecodes, in order. From each the timecode runs on until the next.
    marks: Vec<(u64, Timecode)>,
    /// Whether every file has the same timecode, which is then taken for the first frame's.
    pub is_stuck: bool,
    /// Whether there are more jumps than were looked for.
    pub is_rough: bool,
}

impl Clock {
    /// The clock of frames at these `places`, whose numbers rise by `step`. None if they have no
    /// timecodes.
    pub(crate) fn find(
        places: &[u64],
        step: u64,
        rate: Option<Rate>,
        word_of: impl Fn(usize) -> Option<TimeWord>,
    ) -> Option<Self> {
        let words: Vec<_> =
            first_looks(places).into_iter().filter_map(|index| Some((index, word_of(index)?))).collect();
        let first = words.first()?.1;
        let is_stuck = words.len() > 1 && words.iter().all(|&(_, word)| word == first);
        let read_with = |(counting, stride): (Counting, u64)| {
            let marks = words.iter().filter_map(|&(index, word)| Some((places[index], counting.read(word)?)));
            Self { counting, stride, marks: marks.collect(), is_stuck, is_rough: false }
        };
        let ways = countings(rate, first).flat_map(|counting| [(counting, 1), (counting, step)]);
        let mut clock = ways.map(read_with).min_by_key(|clock| clock.misfits(words.len()))?;
        match is_stuck {
            true => clock.marks = vec![(0, clock.marks.first()?.1)],
            false => clock.find_jumps(places, word_of),
        }
        (!clock.marks.is_empty()).then_some(clock)
    }

    pub(crate) fn at(&self, place: u64) -> Timecode {
        let passed = self.marks.partition_point(|&(mark, _)| mark <= place);
        self.counted(self.marks[passed.saturating_sub(1)], place)
    }

    fn counted(&self, (from, timecode): (u64, Timecode), to: u64) -> Timecode {
        timecode.moved((i128::from(to) - i128::from(from)) * i128::from(self.stride), self.counting.rate)
    }

    fn runs_on(&self, from: (u64, Timecode), (to, timecode): (u64, Timecode)) -> bool {
        self.counted(from, to) == timecode
    }

    /// How many of the `words` that were read this clock does not explain.
    fn misfits(&self, words: usize) -> usize {
        let jumps = self.marks.windows(2).filter(|pair| !self.runs_on(pair[0], pair[1])).count();
        2 * (words - self.marks.len()) + jumps
    }

    /// Halves each span whose ends disagree, until the jump lies between neighbours.
    fn find_jumps(&mut self, places: &[u64], word_of: impl Fn(usize) -> Option<TimeWord>) {
        /// How many frames in a row may be unreadable.
        const TRIES: usize = 8;
        let mut spans: VecDeque<_> = self.marks.windows(2).map(|pair| (pair[0], pair[1])).collect();
        let (mut marks, mut reads) = (BTreeMap::from_iter(self.marks.iter().copied()), 0);
        while let Some((from, to)) = spans.pop_front() {
            let [after, end] = [from.0 + 1, to.0].map(|place| places.partition_point(|&other| other < place));
            if after == end || self.runs_on(from, to) {
                continue;
            }
            if reads >= MOST_READS {
                self.is_rough = true;
                break;
            }
            let middle = after.midpoint(end);
            let found = (middle..end).chain((after..middle).rev()).take(TRIES).find_map(|index| {
                reads += 1;
                Some((places[index], self.counting.read(word_of(index)?)?))
            });
            marks.extend(found);
            spans.extend(found.into_iter().flat_map(|mark| [(from, mark), (mark, to)]));
        }
        self.marks = marks.into_iter().collect();
    }
}

/// The frames that show how a reel counts: its ends, some between, and those beside its first gaps.
fn first_looks(places: &[u64]) -> Vec<usize> {
    const SPREAD: usize = 8;
    /// At any rate that a word can count, a new second has begun by this frame.
    const NEXT_SECOND: usize = 61;
    let count = places.len();
    let ends = [0, 1, 2, NEXT_SECOND].into_iter().chain(count.saturating_sub(3)..count);
    let gaps = (1..count).filter(|&index| places[index] > places[index - 1] + 1).take(SPREAD);
    let mut looks: Vec<_> = (ends.chain((1..SPREAD).map(|part| part * count / SPREAD)))
        .chain(gaps.flat_map(|index| [index - 1, index]))
        .filter(|&index| index < count)
        .collect();
    looks.sort_unstable();
    looks.dedup();
    looks
}

/// The ways in which the frames may be counted, the likeliest first. Headers often state no rate,
/// and the timecode of a silent film usually counts at a rate of video.
fn countings(stated: Option<Rate>, first: TimeWord) -> impl Iterator<Item = Counting> {
    let usual = first.drops_frames().then_some(29.97).into_iter().chain([24.0, 25.0, 30.0, 48.0, 50.0, 60.0]);
    let rates = stated.into_iter().chain(usual.filter_map(Rate::near));
    rates.flat_map(|rate| [Counting::standard(rate), Counting::singly(rate)]).filter(|way| way.fits())
}

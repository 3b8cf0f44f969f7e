//! When each frame of a video is shown, by the source's own clock, and the steady rate that suits those times.

use codec::facts::Rate;
use codec::pace::Pace;

/// The clock of an MPEG stream has jumped if it goes back or forward by more than so many seconds, as FFmpeg has it.
pub(super) const JUMP_BACK: f64 = 0.1;
pub(super) const JUMP_FORWARD: f64 = 10.0;
/// A frame that lasts this many times the usual has a gap after it. With soft pulldown, some last 1.5.
const GAP: f64 = 1.75;
/// Frames may be out of step for so many seconds, as after a hiccup in recording.
const MOMENT: f64 = 0.5;
/// A rate is borne out if the frames keep to within this share of it.
const LEEWAY: f64 = 0.03;
/// No codec stores a frame more than this many packets from where it is shown.
pub(super) const REORDERING: usize = 32;
const STANDARD_RATES: [f64; 9] = [23.976, 24.0, 25.0, 29.97, 30.0, 48.0, 50.0, 59.94, 60.0];

/// What a packet says of its time, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PacketTimes {
    pub shown: Option<f64>,
    pub decoded: Option<f64>,
    pub duration: Option<f64>,
}

#[derive(Debug, Default)]
pub(super) struct Timeline {
    /// For each frame, the seconds since the first. Empty if the file does not say.
    times: Vec<f64>,
    /// For each recording, what to add to its clock to get those. There are several where some were joined.
    pub offsets: Vec<f64>,
}

impl Timeline {
    /// `packets` are in the file's order, and the last `len` of them give frames. Only in an MPEG stream, which
    /// `can_jump`, is a long silence a new clock and not a pause.
    pub(crate) fn new(packets: &[PacketTimes], len: usize, can_jump: bool) -> Self {
        let runs_on = |a: &PacketTimes, b: &PacketTimes| match (a.decoded, b.decoded) {
            (Some(a), Some(b)) if can_jump => (-JUMP_BACK..=JUMP_FORWARD).contains(&(b - a)),
            _ => true,
        };
        let Some(parts) = packets.chunk_by(runs_on).map(shown_times).collect::<Option<Vec<_>>>() else {
            return Self::default();
        };
        let step = usual_step(parts.iter().flat_map(|part| steps(part))).unwrap_or(0.0);
        let (mut times, mut offsets) = (Vec::<f64>::new(), Vec::new());
        for part in parts {
            let offset = times.last().map_or(0.0, |last| last + step) - part[0];
            times.extend(part.iter().map(|time| time + offset));
            offsets.push(offset);
        }
        times.drain(..times.len().saturating_sub(len));
        let first = times.first().copied().unwrap_or(0.0);
        times.iter_mut().chain(&mut offsets).for_each(|time| *time -= first);
        Self { times, offsets }
    }

    pub(crate) fn is_joined(&self) -> bool {
        self.offsets.len() > 1
    }

    /// The seconds from the first frame to this one, which are counted at `rate` if the file does not say.
    pub(crate) fn seconds(&self, frame: usize, rate: Rate) -> f64 {
        self.times.get(frame).copied().unwrap_or(frame as f64 / rate.fps())
    }

    /// The rate at which every frame can be shown on time, if some are held: one that is `stated` if that will do.
    /// Those may count fields, or the video that a player makes of film.
    pub(crate) fn rate(&self, stated: &[Rate]) -> Rate {
        // Matroska's rates are rounded, so that 59.94 reads as 19001/317.
        let exact = |rate: Rate| Rate::near(rate.fps()).filter(|it| (it.fps() - rate.fps()).abs() < 1e-4);
        let stated = Vec::from_iter(stated.iter().map(|&rate| exact(rate).unwrap_or(rate)));
        let Some(usual) = usual_step(steps(&self.times)).map(f64::recip) else {
            return stated.first().copied().unwrap_or(Rate::FILM);
        };
        let paces = [Pace::new(2, 1), Pace::new(5, 4), Pace::new(5, 2)];
        let implied =
            stated.iter().flat_map(|&rate| paces.into_iter().filter_map(move |pace| pace.applied(rate)));
        let named = Vec::from_iter(stated.iter().copied().chain(implied));
        let will_do = |rate: &Rate| rate.fps() > (1.0 - LEEWAY) * usual && self.keeps_up(*rate);
        let borne_out =
            named.iter().copied().filter(will_do).find(|rate| rate.fps() < (1.0 + LEEWAY) * usual);
        let measured = Rate::near(usual);
        let slowest = || {
            let others = named.iter().copied().chain(STANDARD_RATES.into_iter().filter_map(Rate::near));
            let steady = measured.filter(|&rate| !self.is_unsteady(rate));
            others.chain(steady).filter(will_do).min_by(|a, b| a.fps().total_cmp(&b.fps()))
        };
        // A file whose rate varies usually states its fastest.
        let fastest = || stated.iter().copied().filter(|rate| rate.fps() <= 60.0).find(will_do);
        borne_out
            .or_else(fastest)
            .or_else(slowest)
            .or(measured)
            .or(stated.first().copied())
            .unwrap_or(Rate::FILM)
    }

    /// Whether the frames stay within one of their times at this rate, but for a moment. As in a timetable, a frame is
    /// held only where that makes no later one late.
    fn keeps_up(&self, rate: Rate) -> bool {
        let behind = self.times.iter().enumerate().map(|(frame, time)| time * rate.fps() - frame as f64);
        let is_off = |least: &mut f64, behind: f64| {
            *least = least.min(behind);
            Some((behind - least.max(0.0)).abs() > 1.05)
        };
        let off = Vec::from_iter(behind.rev().scan(f64::INFINITY, is_off));
        let moment = ((MOMENT * rate.fps()) as usize).min(off.len() / 5);
        off.split(|&is_off| !is_off).all(|run| run.len() <= moment)
    }

    /// Whether some frame is shown nearly a frame's time from where a steady rate would put it, or lasts nearly two.
    pub(crate) fn is_unsteady(&self, rate: Rate) -> bool {
        self.times.iter().enumerate().any(|(frame, time)| (time * rate.fps() - frame as f64).abs() > 0.9)
            || steps(&self.times).any(|step| step * rate.fps() > GAP)
    }
}

fn steps(times: &[f64]) -> impl Iterator<Item = f64> {
    times.windows(2).map(|pair| pair[1] - pair[0])
}

/// The mean of the steps that are no gaps.
fn usual_step(steps: impl Iterator<Item = f64>) -> Option<f64> {
    let mut steps = Vec::from_iter(steps);
    steps.sort_by(f64::total_cmp);
    let median = *steps.get(steps.len().checked_sub(1)? / 2)?;
    steps.retain(|&step| step < GAP * median);
    Some(steps.iter().sum::<f64>() / steps.len() as f64).filter(|step| step.is_normal() && *step > 0.0)
}

/// The times of one recording's frames in the order shown, from the best that all its packets state.
fn shown_times(packets: &[PacketTimes]) -> Option<Vec<f64>> {
    let sorted = |time: fn(&PacketTimes) -> Option<f64>| {
        let mut times = packets.iter().map(time).collect::<Option<Vec<_>>>()?;
        times.sort_by(f64::total_cmp);
        Some(times)
    };
    // Frames are shown at the times at which others are decoded, a few packets later.
    let by_decoding = || {
        let mut times = sorted(|packet| packet.decoded)?;
        let first = packets.iter().take(REORDERING).filter_map(|packet| packet.shown).reduce(f64::min);
        let is_timed = packets[0].shown.is_some();
        let delay = first.filter(|_| is_timed).map_or(0, |first| times.partition_point(|&time| time < first));
        let (last, step) = (times[times.len() - 1], usual_step(steps(&times))?);
        times.extend((1..=delay).map(|later| last + later as f64 * step));
        Some(times.split_off(delay))
    };
    let by_lasting = || {
        let start = |next: &mut f64, packet: &PacketTimes| {
            Some(packet.duration.map(|duration| std::mem::replace(next, *next + duration)))
        };
        packets.iter().scan(packets[0].shown.unwrap_or(0.0), start).collect()
    };
    sorted(|packet| packet.shown).or_else(by_decoding).or_else(by_lasting)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lasting(steps: impl Iterator<Item = f64>) -> Timeline {
        let packets =
            Vec::from_iter(steps.map(|step| PacketTimes { duration: Some(step), ..Default::default() }));
        Timeline::new(&packets, packets.len(), true)
    }

    fn rates(texts: &[&str]) -> Vec<Rate> {
        texts.iter().map(|text| text.parse().unwrap()).collect()
    }

    #[test]
    fn film_with_soft_pulldown_has_the_rate_of_film_whatever_is_stated() {
        let timeline = lasting((0..200).map(|frame| f64::from(3 - frame % 2) * 1.001 / 60.0));
        for stated in [&["60000/1001", "24000/1001"][..], &["60000/1001", "25"], &["30000/1001"]] {
            let rate = timeline.rate(&rates(stated));
            assert!(rate.to_string() == "23.976" && !timeline.is_unsteady(rate), "{stated:?}: {rate}");
        }
    }

    #[test]
    fn a_hiccup_does_not_change_the_rate() {
        for (at, steps) in [(100, [2.5, 0.2, 0.3]), (0, [0.1, 1.0, 1.0]), (300, [0.1, 0.1, 2.8])] {
            let step = |frame: usize| steps.get(frame.wrapping_sub(at)).unwrap_or(&1.0) / 30.0;
            assert_eq!(lasting((0..600).map(step)).rate(&rates(&["30"])).to_string(), "30", "{steps:?}");
        }
    }

    #[test]
    fn a_rate_that_matroska_has_rounded_is_exact_again() {
        let timeline = lasting(std::iter::repeat_n(1.001 / 60.0, 50));
        assert_eq!(timeline.rate(&rates(&["19001/317"])), "60000/1001".parse().unwrap());
    }

    #[test]
    fn frames_that_lack_their_own_times_are_placed_by_those_of_decoding() {
        // With B-frames, and five frames lost after the fifth.
        let packets =
            [(Some(1), 0), (None, 1), (Some(2), 2), (Some(3), 3), (None, 4), (Some(5), 5), (Some(11), 11)]
                .map(|(shown, decoded): (Option<u8>, u8)| PacketTimes {
                    shown: shown.map(f64::from),
                    decoded: Some(decoded.into()),
                    duration: None,
                });
        assert_eq!(Timeline::new(&packets, 7, true).times, [0.0, 1.0, 2.0, 3.0, 4.0, 10.0, 11.0]);
    }
}

//! How each frame of a video is found: by its timestamp, from a key frame.

use super::timeline::PacketTimes;
use codec::error::Problem;
use codec::shape::check_length;

/// The stored form of one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Packet {
    pub stamp: Option<i64>,
    pub is_key: bool,
}

impl Packet {
    /// What to ask `ffprobe` for, which then reads the whole file.
    pub(crate) const QUESTION: &str = "-of csv -show_entries packet=pts,dts,duration,flags";

    /// The packets that are to be shown, in the file's order. A `tick` is the seconds in one unit of a timestamp.
    pub(super) fn parse_all(answer: &str, tick: f64) -> (Vec<Self>, Vec<PacketTimes>) {
        let packet = |line: &str| {
            let mut fields = line.strip_prefix("packet,")?.split(',');
            let stamps = [(); 3].map(|()| fields.next()?.parse::<i64>().ok());
            let [shown, decoded, duration] = stamps.map(|stamp| Some(stamp? as f64 * tick));
            let flags = fields.next().filter(|flags| !flags.contains('D'))?;
            Some((
                Self { stamp: stamps[0], is_key: flags.contains('K') },
                PacketTimes { shown, decoded, duration },
            ))
        };
        answer.lines().filter_map(packet).unzip()
    }

    pub(super) fn times(&self, tick: f64) -> PacketTimes {
        PacketTimes { shown: self.stamp.map(|stamp| stamp as f64 * tick), ..PacketTimes::default() }
    }
}

#[derive(Debug)]
pub(super) struct Index {
    /// At least 1.
    pub len: usize,
    /// Each frame's timestamp, ascending. Empty if the file has none to trust, in which case frames
    /// can be found only by counting from the start.
    pub stamps: Vec<i64>,
    /// The frames at which decoding can begin.
    keys: Vec<usize>,
    /// The seconds in one unit of a timestamp.
    tick: f64,
}

impl Index {
    pub(crate) fn new(mut packets: Vec<Packet>, tick: f64) -> Result<Self, Problem> {
        let len = packets.len();
        let counted = Self::counted(len)?;
        packets.sort_unstable();
        let stamps: Vec<i64> = packets.iter().filter_map(|packet| packet.stamp).collect();
        if tick == 0.0 || stamps.len() < len || !stamps.is_sorted_by(|a, b| a < b) {
            return Ok(counted);
        }
        Ok(Self { len, stamps, keys: (0..len).filter(|&frame| packets[frame].is_key).collect(), tick })
    }

    /// For frames without timestamps.
    pub(crate) fn counted(len: usize) -> Result<Self, Problem> {
        check_length(len)?;
        match len {
            0 => Err(Problem::Unfit("the video has no frames".into())),
            _ => Ok(Self { len, stamps: Vec::new(), keys: Vec::new(), tick: 0.0 }),
        }
    }

    pub(crate) fn has_stamps(&self) -> bool {
        !self.stamps.is_empty()
    }

    pub(crate) fn seconds(&self, frame: usize) -> Option<f64> {
        Some(*self.stamps.get(frame)? as f64 * self.tick)
    }

    /// The frame whose time is given, to the microsecond.
    pub(crate) fn frame_at(&self, seconds: f64) -> Option<usize> {
        let frame = self.stamps.partition_point(|&stamp| stamp as f64 * self.tick < seconds - 1e-6);
        (frame < self.stamps.len()).then_some(frame)
    }

    /// The key frame that `frame` is decoded from, or the one that is `steps` before that.
    pub(crate) fn key_before(&self, frame: usize, steps: usize) -> usize {
        self.keys.partition_point(|&key| key <= frame).checked_sub(1 + steps).map_or(0, |at| self.keys[at])
    }
}

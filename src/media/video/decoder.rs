//! One running FFmpeg that decodes forwards, and the last few frames that it gave.
//!
//! FFmpeg logs the timestamp of every frame that it sends. So a seek that lands late or a frame
//! that fails to decode is noticed, and never shifts the frames after it.

use std::collections::VecDeque;
use std::io::Read;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use super::probe::Probe;
use super::tool::{Call, Process};
use crate::media::error::Problem;

/// The memory for recent frames.
const RECENT_BYTES: usize = 96 << 20;
/// Starting FFmpeg costs about as much as decoding this many frames.
const START_COST: usize = 12;

/// A frame's bytes as FFmpeg sends them.
pub(super) type Raw = Arc<Vec<u8>>;

#[derive(Debug, Default)]
pub(super) struct Decoder {
    run: Option<Run>,
    recent: VecDeque<(usize, Raw)>,
}

impl Decoder {
    /// How many frames are kept.
    pub fn reach(probe: &Probe) -> usize {
        (RECENT_BYTES / probe.pixels.frame_bytes(probe.size)).clamp(2, 32)
    }

    pub fn frame(&mut self, probe: &Probe, wanted: usize) -> Result<Raw, Problem> {
        if let Some((_, raw)) = self.recent.iter().find(|(index, _)| *index == wanted) {
            return Ok(raw.clone());
        }
        let key_before = |frame: usize, steps: usize| {
            let keys = &probe.index.keys;
            keys.partition_point(|&key| key <= frame).checked_sub(1 + steps).map_or(0, |at| keys[at])
        };
        let next = self.run.as_ref().map(|run| run.next);
        if next.is_some_and(|next| next <= wanted && key_before(wanted, 0) <= next + START_COST)
            && let Ok(raw) = self.advance(probe, wanted)
        {
            return Ok(raw);
        }
        // Whoever has stepped back will probably step back again.
        let stepped_back = next.is_some_and(|next| wanted < next && next <= wanted + 2 * Self::reach(probe));
        let first = if stepped_back { wanted.saturating_sub(Self::reach(probe) / 2) } else { wanted };
        // Some containers seek late, and some key frames lean on frames before them.
        let mut starts = vec![key_before(first, 0), key_before(first.saturating_sub(2 * START_COST), 2)];
        starts.dedup();
        let mut outcome = Err(Problem::CutShort);
        for start in starts {
            self.run = None;
            self.run = Some(Run::start(probe, start, first)?);
            outcome = self.advance(probe, wanted);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    fn advance(&mut self, probe: &Probe, wanted: usize) -> Result<Raw, Problem> {
        let mut run = self.run.take().expect("it has been started");
        let failed = |why: String| Problem::Unfit(format!("frame {wanted} cannot be decoded: {why}"));
        loop {
            let (index, raw) = run.next_frame(probe).map_err(|problem| failed(problem.to_string()))?;
            self.recent.push_back((index, raw.clone()));
            self.recent.drain(..self.recent.len().saturating_sub(Self::reach(probe)));
            if index >= wanted {
                self.run = Some(run);
                return if index == wanted { Ok(raw) } else { Err(failed("its data are damaged".into())) };
            }
        }
    }
}

#[derive(Debug)]
struct Run {
    process: Process,
    stamps: Receiver<Option<i64>>,
    /// The frame that should come next.
    next: usize,
}

impl Run {
    /// Decodes from the key frame `key` and sends the frames from `first` on.
    fn start(probe: &Probe, key: usize, first: usize) -> Result<Self, Problem> {
        let mut call = Call::new("ffmpeg", "info");
        call.flags("-nostdin -nostats -copyts -noautorotate");
        if let Some(seconds) = probe.index.seconds(key).filter(|_| key > 0) {
            call.flags("-noaccurate_seek -seek_timestamp 1").option("-ss", format!("{:.6}", seconds + 1e-6));
        }
        let mut filters = match probe.index.stamps.get(first) {
            Some(stamp) => format!("trim=start_pts={stamp},showinfo=checksum=0"),
            None => format!("trim=start_frame={first},showinfo=checksum=0"),
        };
        let mut format = probe.pixels.name();
        // Left to itself, FFmpeg would squeeze full-range samples when it rearranges them.
        if probe.decoded_as.starts_with("yuvj") {
            format.clone_from(&probe.decoded_as);
        } else if probe.pixels.is_yuv() && format != probe.decoded_as {
            filters += ",scale=in_range=tv:out_range=tv";
        }
        call.input(&probe.path).option("-map", format!("0:{}", probe.stream)).option("-vf", filters);
        call.option(probe.pacing_option, "passthrough")
            .option("-pix_fmt", format)
            .flags("-f rawvideo pipe:1");
        let (sender, stamps) = mpsc::channel();
        let process = call.start(move |line| {
            if let Some((_, rest)) =
                line.strip_prefix("[Parsed_showinfo").and_then(|line| line.split_once(" pts:"))
            {
                // No one listens once the run is over.
                sender.send(rest.split_whitespace().next().and_then(|stamp| stamp.parse().ok())).ok();
            }
        })?;
        Ok(Self { process, stamps, next: first })
    }

    fn next_frame(&mut self, probe: &Probe) -> Result<(usize, Raw), Problem> {
        let mut raw = vec![0; probe.pixels.frame_bytes(probe.size)];
        loop {
            if self.process.child.stdout.as_mut().expect("it is piped").read_exact(&mut raw).is_err() {
                self.process.finish()?;
                return Err(Problem::CutShort);
            }
            let stamp = (self.stamps.recv_timeout(Duration::from_secs(30)))
                .map_err(|_| Problem::Ffmpeg("it did not say which frame it sent".into()))?;
            let index = match stamp {
                Some(stamp) if !probe.index.stamps.is_empty() => {
                    probe.index.stamps.binary_search(&stamp).ok()
                }
                _ => Some(self.next),
            };
            if let Some(index) = index {
                self.next = index + 1;
                return Ok((index, Arc::new(raw)));
            }
        }
    }
}

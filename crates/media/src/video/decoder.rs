//! Finds a frame of a video, and keeps the last few that were decoded.

use std::collections::VecDeque;
use std::sync::Arc;

use super::probe::Probe;
use super::run::DecoderRun;
use codec::error::Problem;

/// The memory for recent frames.
const RECENT_BYTES: usize = 96 << 20;
/// Starting FFmpeg costs about as much as decoding this many frames.
const START_COST: usize = 12;

/// A frame's bytes as FFmpeg sends them.
pub(super) type Raw = Arc<Vec<u8>>;

#[derive(Debug, Default)]
pub(super) struct Decoder {
    run: Option<DecoderRun>,
    /// A frame whose checksum failed has no bytes.
    recent: VecDeque<(usize, Option<Raw>)>,
}

impl Decoder {
    /// How many frames are kept.
    pub(crate) fn reach(probe: &Probe) -> usize {
        (RECENT_BYTES / probe.description.pixels.frame_bytes(probe.description.size)).clamp(2, 32)
    }

    pub(crate) fn frame(&mut self, probe: &Probe, wanted: usize) -> Result<Raw, Problem> {
        let found = self.find(probe, wanted).and_then(|raw| {
            raw.ok_or_else(|| Problem::Unfit("a checksum (CRC) shows that its data are damaged".into()))
        });
        found.map_err(|problem| match problem {
            Problem::NoFfmpeg(_) => problem,
            _ => Problem::Unfit(format!("frame {wanted} cannot be decoded: {problem}")),
        })
    }

    fn find(&mut self, probe: &Probe, wanted: usize) -> Result<Option<Raw>, Problem> {
        if let Some((_, raw)) = self.recent.iter().find(|(index, _)| *index == wanted) {
            return Ok(raw.clone());
        }
        let index = &probe.index;
        let next = self.run.as_ref().map(DecoderRun::next);
        if next.is_some_and(|next| next <= wanted && index.key_before(wanted, 0) <= next + START_COST)
            && let Ok(raw) = self.advance(probe, wanted)
        {
            return Ok(raw);
        }
        // Whoever has stepped back will probably step back again.
        let stepped_back = next.is_some_and(|next| wanted < next && next <= wanted + 2 * Self::reach(probe));
        let first = if stepped_back { wanted.saturating_sub(Self::reach(probe) / 2) } else { wanted };
        // Some containers seek late, some key frames lean on frames before them, and FFmpeg can lose
        // count of the frames that it is to skip.
        let cautious = match index.has_stamps() {
            true => (index.key_before(wanted.saturating_sub(2 * START_COST), 2), wanted),
            false => (0, 0),
        };
        let mut starts = vec![(index.key_before(first, 0), first), cautious];
        starts.dedup();
        let mut outcome = Err(Problem::CutShort);
        for (key, first) in starts {
            self.run = None;
            self.run = Some(DecoderRun::start(probe, key, first)?);
            outcome = self.advance(probe, wanted);
            if outcome.is_ok() {
                break;
            }
        }
        outcome
    }

    fn advance(&mut self, probe: &Probe, wanted: usize) -> Result<Option<Raw>, Problem> {
        let mut run = self.run.take().expect("it has been started");
        loop {
            let (index, raw) = run.next_frame(probe)?;
            let raw = raw.map(Arc::new);
            self.recent.push_back((index, raw.clone()));
            self.recent.drain(..self.recent.len().saturating_sub(Self::reach(probe)));
            if index >= wanted {
                self.run = Some(run);
                return (index == wanted).then_some(raw).ok_or(Problem::Unfit("its data are damaged".into()));
            }
        }
    }
}

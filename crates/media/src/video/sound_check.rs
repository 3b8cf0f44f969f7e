//! Listens to a delivery and to its source, to hear whether the sound lies against the picture as it did.
//!
//! It goes by the decoded samples and their own timestamps, and by none of the filters that made the delivery.

use std::io::Read;
use std::ops::Range;
use std::sync::mpsc;

use super::probe::Probe;
use super::sound::Covered;
use super::timeline::{JUMP_BACK, JUMP_FORWARD};
use super::tool::Call;
use codec::error::Problem;

/// Sound is decoded at so many samples a second, and its loudness is taken over cells of so many seconds.
const RATE: f64 = 8000.0;
const CELL: f64 = 0.002;
/// Up to three passages of so many seconds are compared: at the start, in the middle and at the end.
const PASSAGE: f64 = 8.0;
/// In seconds: the most that sound may be out, which is a little over AAC's lead-in, and how far it is looked for.
const IN_STEP: f64 = 0.025;
const SOUGHT: f64 = 1.0;
/// Loudness is smoothed over so many cells, and so many at each end of a passage have no say.
const SMOOTHED: usize = 5;
const ENDS: usize = 20;
/// Sound is out of step if it differs there by this share of its energy, and this many times less elsewhere. So
/// silence and a steady tone always pass.
const UNLIKE: f64 = 0.08;
const BETTER: f64 = 3.0;
/// It is another sound, or none, if it differs by this share.
const ANOTHER: f64 = 0.4;

impl Probe {
    /// The loudness of each channel of the first track, in each cell of a time, which is in seconds from the first frame. With a
    /// `speed`, a cell lasts that many times as long.
    fn loudness(&self, time: Range<f64>, speed: f64) -> Result<Vec<Vec<f64>>, Problem> {
        let mut call = Call::new("ffmpeg", "info");
        call.flags("-nostdin -nostats -copyts");
        if !self.timeline.is_joined() {
            let from = (self.lead() + time.start - 1.0).max(0.0);
            if from > 0.0 {
                call.option("-ss", format!("{from:.6}"));
            }
            call.option("-t", format!("{:.6}", self.lead() + time.end + 1.0 - from));
        }
        call.input(&self.input).option("-af", format!("aresample={RATE},ashowinfo"));
        let (sender, blocks) = mpsc::channel();
        let mut process = call.flags("-map 0:a:0 -f s16le pipe:1").start(move |line| {
            let field = |name| line.split_once(name)?.1.split_whitespace().next()?.parse::<i64>().ok();
            field(" pts:").zip(field(" nb_samples:")).and_then(|block| sender.send(block).ok());
        })?;
        let mut bytes = Vec::new();
        process.child.stdout.as_mut().expect("it is piped").read_to_end(&mut bytes)?;
        process.finish()?;

        let (samples, blocks) = (bytes.as_chunks().0, Vec::from_iter(blocks));
        let channels =
            (samples.len() / blocks.iter().map(|block| block.1 as usize).sum::<usize>().max(1)).max(1);
        let mut samples = samples.chunks_exact(channels);
        let mut cells =
            vec![vec![0.0; ((time.end - time.start) / (CELL * speed)).round() as usize]; channels];
        let (mut recording, mut last) = (0, None);
        for (stamp, count) in blocks {
            let begins = stamp as f64 / RATE;
            let step = last.replace(begins).map_or(0.0, |last| begins - last);
            recording += usize::from(!(-JUMP_BACK..=JUMP_FORWARD).contains(&step));
            let to_frames = match self.timeline.is_joined() {
                true => self.timeline.offsets.get(recording).copied().unwrap_or(f64::MAX),
                false => -self.description.start - self.lead(),
            };
            for (nth, sample) in (0..count).zip(samples.by_ref()) {
                let place = (begins + nth as f64 / RATE + to_frames - time.start) / (CELL * speed);
                for (cells, &sample) in cells.iter_mut().zip(sample) {
                    if let Some(cell) = cells.get_mut(place as usize).filter(|_| place >= 0.0) {
                        *cell += f64::from(i16::from_le_bytes(sample)).abs() / (RATE * CELL * speed);
                    }
                }
            }
        }
        let mean = |near: &[f64]| near.iter().sum::<f64>() / SMOOTHED as f64;
        Ok(cells.iter().map(|cells| cells.windows(SMOOTHED).map(mean).collect()).collect())
    }

    /// What is wrong with this delivery's sound, in any passage.
    pub(super) fn fault_in_sound(&self, source: &Self, covered: Covered) -> Result<Option<String>, Problem> {
        let (speed, start) = (covered.length / covered.delivered, covered.start.unwrap_or(0.0));
        let count = ((covered.delivered / PASSAGE) as usize).clamp(1, 3);
        let length = if count == 1 { covered.delivered } else { PASSAGE };
        for nth in 0..count {
            let from = (covered.delivered - length) * nth as f64 / (count - 1).max(1) as f64;
            let [first, last] = [from - SOUGHT, from + length + SOUGHT].map(|time| start + time * speed);
            let (heard, meant) =
                (self.loudness(from..from + length, 1.0)?, source.loudness(first..last, speed)?);
            // A container may part a track's channels, and then the first track has the first of them.
            let summed = |channels: &[Vec<f64>]| {
                let shared = &channels[..heard.len().min(meant.len())];
                Vec::from_iter(
                    (0..channels[0].len()).map(|at| shared.iter().map(|cells| cells[at]).sum::<f64>()),
                )
            };
            if let Some(fault) = fault(&summed(&heard), &summed(&meant)) {
                return Ok(Some(fault));
            }
        }
        Ok(None)
    }
}

/// `meant` begins [`SOUGHT`] seconds before `heard`, and ends as much later.
fn fault(heard: &[f64], meant: &[f64]) -> Option<String> {
    let inner = ENDS..heard.len().checked_sub(ENDS).filter(|&end| end > ENDS)?;
    let misfit = |meant: &[f64]| inner.clone().map(|at| (heard[at] - meant[at]).powi(2)).sum::<f64>();
    let misfits = meant.windows(heard.len()).map(misfit).enumerate();
    let misfits = Vec::from_iter(misfits.map(|(at, misfit)| (SOUGHT - at as f64 * CELL, misfit)));
    let (lag, least) = misfits.iter().copied().min_by(|a, b| a.1.total_cmp(&b.1))?;
    let in_step = misfits.iter().filter(|(lag, _)| lag.abs() <= IN_STEP).map(|it| it.1).reduce(f64::min)?;
    let energy_of =
        |levels: &[f64]| levels.iter().take(inner.end).skip(inner.start).map(|it| it * it).sum::<f64>();
    let energy = energy_of(heard).max(energy_of(&meant[(meant.len() - heard.len()) / 2..]));
    if energy <= 16.0 * inner.len() as f64 || in_step <= UNLIKE * energy {
        None
    } else if in_step > BETTER * least {
        Some(format!(
            "sound that is {:.0} ms {}",
            lag.abs() * 1000.0,
            if lag > 0.0 { "late" } else { "early" }
        ))
    } else {
        (in_step > ANOTHER * energy).then(|| "sound that is missing in part, or is not the source's".into())
    }
}

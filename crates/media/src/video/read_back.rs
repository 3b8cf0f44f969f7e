//! Reads a finished video back, and holds it against what was meant.

use std::io::{BufRead, BufReader};
use std::path::Path;

use super::delivery::Delivery;
use super::encoding::VideoCodec;
use super::probe::Probe;
use super::timeline::JUMP_FORWARD;
use super::tool::Call;
use crate::reading::Reading;
use codec::error::{AtPath, MediaError, Problem};

/// Timestamps are rounded, by Matroska to a millisecond.
const ROUNDING: f64 = 0.002;
/// A source whose rate varies may end so many frames from where a steady rate puts its end.
const UNEVEN: f64 = 2.5;

impl Delivery {
    pub(super) fn read_back(&self, file: &Path) -> Result<(), Problem> {
        let fault = self.fault(&Probe::of(file)?)?;
        fault.map_or(Ok(()), |fault| Err(Problem::Ffmpeg(format!("what it wrote reads back with {fault}"))))
    }

    /// Holds a video that was delivered earlier against its source. Both are decoded from end to end, so that
    /// nothing rests on the index by which the export found its frames.
    pub fn check(&self, is_cancelled: &dyn Fn() -> bool) -> Result<(), MediaError> {
        let fault = || {
            let found = Probe::of(&self.path)?;
            self.fault(&found)?
                .map_or_else(|| self.fault_in_decoding(&found, is_cancelled), |it| Ok(Some(it)))
        };
        let unfit = |fault| Err(Problem::Unfit(format!("it has {fault}")));
        fault().and_then(|fault| fault.map_or(Ok(()), unfit)).at(&self.path)
    }

    fn fault(&self, found: &Probe) -> Result<Option<String>, Problem> {
        let last = self.timetable.length() - 1;
        let (shown, due) = (found.seconds_to(last as f64), last as f64 / self.rate.fps());
        let first_field = |order: Option<&'static str>| order.map_or("none", |order| &order[..1]);
        let order = self.reel.field_order().filter(|_| self.codec != VideoCodec::Dnxhr);
        let (colour, tagged) = (self.conversion().0, found.description.colour);
        let tracks = |video: &Probe| video.description.extras.sound.len();
        let faults = [
            (found.index.len != last + 1)
                .then(|| format!("{} frames, and not {}", found.index.len, last + 1)),
            ((shown - due).abs() > ROUNDING + 1e-5 * due)
                .then(|| format!("its last frame at {shown:.3} s, and not at {due:.3} s")),
            (first_field(found.description.field_order) != first_field(order))
                .then(|| "another field order".into()),
            (tagged.matrix.is_some() && colour.matrix.is_some() && !tagged.has_weights_of(colour))
                .then(|| "another colour matrix".into()),
            (colour.wide().is_some() && tagged.wide().is_none() && self.codec != VideoCodec::Dnxhr)
                .then(|| "no tags for its wide or HDR colour".into()),
            (tracks(found) == 0 && self.source().is_some_and(|source| tracks(source) > 0) && self.is_whole())
                .then(|| "no sound".into()),
        ];
        let source = self.source().filter(|source| tracks(source).min(tracks(found)) > 0);
        match (faults.into_iter().flatten().next(), self.placed_sound()?, source) {
            (None, Some(_), _) if tracks(found) == 0 => Ok(Some("no sound".into())),
            (None, Some(sound), _) if matches!(self.codec, VideoCodec::Ffv1 | VideoCodec::ProRes) => {
                Ok((!sound.is_held_by(&found.input)?).then(|| "sound that is not the attached file's".into()))
            }
            (None, None, Some(source)) => found.fault_in_sound(source, self.covered(source)),
            (fault, ..) => Ok(fault),
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.frames.len() == self.reel.len()
    }

    fn fault_in_decoding(
        &self,
        found: &Probe,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<String>, Problem> {
        let decoded = found.decoded_times(is_cancelled)?.len();
        if decoded != self.timetable.length() {
            return Ok(Some(format!(
                "{decoded} frames that can be decoded, and not {}",
                self.timetable.length()
            )));
        }
        let Some(source) = self.source() else { return Ok(None) };
        let times = source.decoded_times(is_cancelled)?;
        if times.len() > source.index.len {
            return Ok(Some(format!(
                "been made from {} of its source's {} frames",
                source.index.len,
                times.len()
            )));
        }
        // The film's own frames keep to the clock only as far as their cadence does.
        let is_timed = self.is_whole()
            && !self.reel.order().is_edited()
            && !matches!(self.reel.reading(), Reading::Film(_));
        let times = times
            .into_iter()
            .collect::<Option<Vec<_>>>()
            .filter(|it| is_timed && it.len() == source.index.len);
        let Some(times) = times else { return Ok(None) };
        let frame = source.rate.fps().recip();
        let is_a_jump = |step: f64| step < 0.0 || (step > JUMP_FORWARD && source.timeline.is_joined());
        let steps = times.windows(2).map(|pair| pair[1] - pair[0]);
        let lasts = frame + steps.map(|step| if is_a_jump(step) { frame } else { step }).sum::<f64>();
        let covered = self.covered(source).length;
        Ok(((covered - lasts).abs() > UNEVEN * frame / self.reel.per_stored().min(1.0))
            .then(|| format!("{covered:.2} s of a source that lasts {lasts:.2} s")))
    }
}

impl Probe {
    /// For each frame that FFmpeg decodes, the time that it gives it.
    fn decoded_times(&self, is_cancelled: &dyn Fn() -> bool) -> Result<Vec<Option<f64>>, Problem> {
        let mut call = Call::new("ffprobe", "error");
        call.flags("-threads 0 -of csv -show_entries frame=best_effort_timestamp_time");
        let mut process =
            call.option("-select_streams", self.description.stream).input(&self.input).start(|_| {})?;
        let mut times = Vec::new();
        for line in BufReader::new(process.child.stdout.take().expect("it is piped")).lines() {
            if is_cancelled() {
                return Err(Problem::Unfit("the check was stopped".into()));
            }
            times.extend(line?.strip_prefix("frame,").map(|rest| rest.split(',').next()?.parse().ok()));
        }
        process.finish().map(|_| times)
    }
}

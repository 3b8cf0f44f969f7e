//! One running FFmpeg that decodes forwards, and the checks on what it sends.
//!
//! The frames come as bare bytes, so FFmpeg is made to log the time, size and format of each. A
//! frame that is missing, unexpected or unlike the others is thus noticed, and never shifts the rest.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read};
use std::process::ChildStdout;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

use super::description::Description;
use super::notice::{Decoded, DecoderNotice, Listener, tells_of_captions};
use super::probe::Probe;
use super::tool::{Call, Process};
use codec::error::Problem;

/// How long after a frame's first byte the log may tell of it.
const PATIENCE: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(super) struct DecoderRun {
    // Declared first, so that the pipe is closed before the process is waited for.
    frames: BufReader<ChildStdout>,
    process: Process,
    notices: Receiver<DecoderNotice>,
    /// Frames before this one are decoded, but not sent.
    first: usize,
    last_decoded: Option<usize>,
    /// The frames that are known to have spoiled the decoder's state until the next key frame.
    damaged: BTreeSet<usize>,
}

impl DecoderRun {
    /// Decodes from the key frame `key` and sends the frames from `first` on.
    pub(crate) fn start(probe: &Probe, key: usize, first: usize) -> Result<Self, Problem> {
        let video = &probe.description;
        let mut call = Call::new("ffmpeg", "info");
        call.flags("-nostdin -nostats -copyts -noautorotate");
        call.flags(if video.would_be_cropped { "-apply_cropping codec" } else { "" });
        if let Some(seconds) = probe.index.seconds(key).filter(|_| key > 0) {
            call.flags("-noaccurate_seek -seek_timestamp 1").option("-ss", format!("{:.6}", seconds + 1e-6));
        }
        let mut filters = match probe.index.stamps.get(first) {
            Some(stamp) => format!("showinfo=checksum=0,trim=start_pts={stamp}"),
            None => format!("showinfo=checksum=0,trim=start_frame={first}"),
        };
        let mut format = video.pixels.name();
        // Left to itself, FFmpeg would squeeze full-range samples when it rearranges them.
        if video.decoded_as.starts_with("yuvj") {
            format.clone_from(&video.decoded_as);
        } else if video.pixels.is_yuv() && format != video.decoded_as {
            filters += ",scale=in_range=tv:out_range=tv";
        }
        call.input(&probe.input).option("-map", format!("0:{}", video.stream)).option("-vf", filters);
        call.option(video.pacing_option, "passthrough").option("-pix_fmt", format);
        let ((sender, notices), mut listener) = (mpsc::channel(), Listener::default());
        let has_captions = probe.has_captions.clone();
        let mut process = call.flags("-f rawvideo pipe:1").start(move |line| {
            has_captions.fetch_or(tells_of_captions(line), Ordering::Relaxed);
            // No one listens once the run is over.
            listener.hear(line).try_for_each(|notice| sender.send(notice).ok());
        })?;
        let frames = BufReader::new(process.child.stdout.take().expect("it is piped"));
        Ok(Self { frames, process, notices, first, last_decoded: None, damaged: BTreeSet::new() })
    }

    /// The frame that should come next.
    pub(crate) fn next(&self) -> usize {
        self.last_decoded.map_or(0, |last| last + 1).max(self.first)
    }

    /// The next frame's index, and its bytes unless a checksum speaks against them.
    pub(crate) fn next_frame(&mut self, probe: &Probe) -> Result<(usize, Option<Vec<u8>>), Problem> {
        let (video, len) = (&probe.description, probe.index.len);
        self.frames.fill_buf()?;
        let index = self.next_sent(probe)?;
        let mut raw = vec![0; video.pixels.frame_bytes(video.size)];
        if self.frames.read_exact(&mut raw).is_err() {
            return Err(self.ended(probe));
        }
        if index + 1 == len && !probe.index.has_stamps() && !self.frames.fill_buf()?.is_empty() {
            return Err(miscounted(&format!("more frames than the {len} that it lists")));
        }
        let is_sound = self.damaged.range(probe.index.key_before(index, 0)..=index).next().is_none();
        Ok((index, is_sound.then_some(raw)))
    }

    /// Reads the log as far as the frame whose bytes come next.
    fn next_sent(&mut self, probe: &Probe) -> Result<usize, Problem> {
        loop {
            match self.notices.recv_timeout(PATIENCE) {
                Ok(DecoderNotice::Decoded(frame)) => {
                    if let Some(index) = self.admit(probe, &frame)? {
                        return Ok(index);
                    }
                }
                Ok(DecoderNotice::Damaged(seconds)) => {
                    let counted = self.last_decoded.map_or(0, |last| last + 1);
                    self.damaged.insert(probe.index.frame_at(seconds).unwrap_or(counted));
                }
                Err(RecvTimeoutError::Disconnected) => return Err(self.ended(probe)),
                Err(RecvTimeoutError::Timeout) => {
                    return Err(Problem::Ffmpeg("it did not say which frame it sent".into()));
                }
            }
        }
    }

    /// Checks a decoded frame, and gives its index if it is one that is sent.
    fn admit(&mut self, probe: &Probe, frame: &Decoded) -> Result<Option<usize>, Problem> {
        let expected = self.last_decoded.map(|last| last + 1);
        let (index, is_sent) = match probe.index.stamps.get(self.first) {
            Some(&first) => (
                frame.stamp.and_then(|stamp| probe.index.stamps.binary_search(&stamp).ok()),
                frame.stamp >= Some(first),
            ),
            None => (expected.or(Some(0)), frame.count >= self.first),
        };
        // Each frame of FFV1 that is no key frame is decoded with what the last one left behind.
        if let (Some(expected), Some(index), "ffv1") = (expected, index, probe.description.codec.as_str()) {
            self.damaged.extend(expected..index);
        }
        self.last_decoded = index.or(self.last_decoded);
        if !is_sent {
            return Ok(None);
        }
        check_shape(frame, &probe.description)?;
        index.map(Some).ok_or_else(|| miscounted("a frame near here that its index does not list"))
    }

    /// Why no more frames come.
    fn ended(&mut self, probe: &Probe) -> Problem {
        match (self.process.finish(), self.last_decoded) {
            (Err(problem), _) => problem,
            (Ok(_), Some(last)) if !probe.index.has_stamps() => {
                miscounted(&format!("only {} of the {} frames that it lists", last + 1, probe.index.len))
            }
            (Ok(errors), _) if !errors.is_empty() => Problem::Ffmpeg(errors),
            (Ok(_), _) => Problem::CutShort,
        }
    }
}

fn check_shape(frame: &Decoded, video: &Description) -> Result<(), Problem> {
    if frame.size == video.size && frame.format == video.decoded_as {
        return Ok(());
    }
    Err(Problem::Unfit(format!(
        "it is {} {}, but the video is {} {}; cut the video where its frames change size or format, and \
         restore each part",
        frame.size, frame.format, video.size, video.decoded_as
    )))
}

fn miscounted(found: &str) -> Problem {
    Problem::Unfit(format!("the video holds {found}; write it to a new file or a folder with FFmpeg first"))
}

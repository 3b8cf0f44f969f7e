//! Finds out what a video file holds, reading as little of it as will give an exact answer.

use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::container::{Aperture, Container};
use super::description::Description;
use super::head::StreamHead;
use super::index::{Index, Packet};
use super::timeline::{PacketTimes, REORDERING, Timeline};
use super::tool::{Call, FfmpegInput};
use codec::error::Problem;
use codec::facts::Rate;
use codec::shape::MAX_FRAMES;

#[derive(Debug)]
pub(super) struct Probe {
    pub input: FfmpegInput,
    /// With what only the frames and the container say filled in.
    pub description: Description,
    pub index: Index,
    pub timeline: Timeline,
    pub rate: Rate,
    pub aperture: Option<Aperture>,
    /// When the first frame is shown, in seconds, if the file says.
    first_shown: Option<f64>,
    /// What FFmpeg found wrong if it read the file through.
    pub faults: String,
    /// Whether any frame that has been decoded had closed captions.
    pub has_captions: Arc<AtomicBool>,
}

impl Probe {
    pub(crate) fn of(path: &Path) -> Result<Self, Problem> {
        let (input, mut description) = describe(path)?;
        let stream = Stream { input: &input, description: &description };
        let mut head = stream.head(1)?;
        let timed = |packets: Vec<Packet>| {
            let times = packets.iter().map(|packet| packet.times(description.tick)).collect();
            Ok(Scanned { packets, times, faults: String::new() })
        };
        let Scanned { mut packets, times, faults } =
            stream.listed(&head).map_or_else(|| stream.scan(), timed)?;
        let can_jump = matches!(description.container.as_str(), "mpegts" | "mpeg");
        // A time then names more than one frame, or names them out of order.
        if can_jump && Timeline::new(&times, times.len(), can_jump).is_joined() {
            packets.iter_mut().for_each(|packet| packet.stamp = None);
        }
        let index = stream.index(packets, &mut head)?;
        let timeline = Timeline::new(&times, index.len, can_jump);

        let container = Container::named(&description.container);
        let framing =
            container.and_then(|container| container.framing(&mut File::open(path).ok()?, description.size));
        description.aspect = framing.and_then(|framing| framing.aspect).or(description.aspect);
        description.field_order = description.field_order.or(head.field_order);
        description.timecode = description.timecode.or(head.timecode);
        description.extras.display = description.extras.display.or(head.display);
        description.extras.unwritable.extend(head.unwritable);
        Ok(Self {
            rate: timeline.rate(&description.rates),
            aperture: framing.map(|framing| framing.aperture),
            first_shown: head.first_frame.map(|stamp| stamp as f64 * description.tick),
            input,
            description,
            index,
            timeline,
            faults,
            has_captions: Arc::default(),
        })
    }

    /// When the first frame is shown, in seconds from the start of the file.
    pub(crate) fn lead(&self) -> f64 {
        let start = self.description.start;
        self.index.seconds(0).or(self.first_shown).unwrap_or(start) - start
    }

    /// The seconds from the first frame to a time that is given in frames.
    pub(crate) fn seconds_to(&self, frames: f64) -> f64 {
        self.timeline.seconds(frames as usize, self.rate) + frames.fract() / self.rate.fps()
    }
}

/// What reading a video through finds.
struct Scanned {
    packets: Vec<Packet>,
    times: Vec<PacketTimes>,
    faults: String,
}

fn describe(path: &Path) -> Result<(FfmpegInput, Description), Problem> {
    let ask = |input: FfmpegInput| match Call::new("ffprobe", "error")
        .flags(Description::QUESTION)
        .input(&input)
        .output()
    {
        Ok((answer, _)) => Ok((input, Description::parse(&answer)?)),
        Err(Problem::Ffmpeg(why)) if why.contains("Invalid data") => Err(Problem::Unfit(format!(
            "this is neither a picture nor a video, or it is damaged; FFmpeg says: {why}"
        ))),
        Err(problem) => Err(problem),
    };
    let input = FfmpegInput::new(path)?;
    let found = ask(input.clone());
    // In a picture's name FFmpeg takes `%d` for a counter, and looks for other files.
    let may_be_picture = found.as_ref().map_or(true, |(_, description)| description.container == "image2");
    if may_be_picture && input.path.to_string_lossy().contains('%') {
        return ask(FfmpegInput { is_lone_picture: true, ..input })
            .or_else(|problem| found.and(Err(problem)));
    }
    found
}

/// The stream of the picture, to put questions about.
struct Stream<'a> {
    input: &'a FfmpegInput,
    description: &'a Description,
}

impl Stream<'_> {
    /// Asks about the first `packets`, and gives the answer and FFmpeg's complaints.
    fn ask(&self, question: &'static str, packets: usize) -> Result<(String, String), Problem> {
        let mut call = Call::new("ffprobe", "error");
        call.flags(question).option("-select_streams", self.description.stream);
        call.option("-read_intervals", format!("%+#{packets}")).input(self.input).output()
    }

    fn head(&self, packets: usize) -> Result<StreamHead, Problem> {
        Ok(StreamHead::parse(&self.ask(StreamHead::QUESTION, packets)?.0))
    }

    /// The packets as the container lists them, if it does.
    fn listed(&self, head: &StreamHead) -> Option<Vec<Packet>> {
        Container::named(&self.description.container)?
            .packets(&mut File::open(&self.input.path).ok()?, head.first_packet?)
    }

    /// Reads the whole file.
    fn scan(&self) -> Result<Scanned, Problem> {
        let (answer, faults) = self.ask(Packet::QUESTION, MAX_FRAMES + 1)?;
        let (packets, times) = Packet::parse_all(&answer, self.description.tick);
        Ok(Scanned { packets, times, faults })
    }

    /// Leaves out the first frames if they lean on others that were cut off, as FFmpeg does. The
    /// `head` is then replaced by one that reaches past them.
    fn index(&self, mut packets: Vec<Packet>, head: &mut StreamHead) -> Result<Index, Problem> {
        let tick = self.description.tick;
        let index = Index::new(packets.clone(), tick)?;
        let key = packets.iter().position(|packet| packet.is_key).unwrap_or(0);
        let (key_stamp, reach) = (packets[key].stamp, key + REORDERING);
        if index.has_stamps() {
            if index.stamps.first().copied() == key_stamp {
                return Ok(index);
            }
            *head = self.head(reach)?;
            packets.retain(|packet| packet.stamp >= head.first_frame.min(key_stamp));
            return Index::new(packets, tick);
        }
        if key == 0 && !self.description.is_reordered && head.field_order.is_none() {
            return Ok(index);
        }
        *head = self.head(reach)?;
        // If more are missing further on, as when each field is a packet, only decoding all will tell.
        let undecoded = match head.undecoded == 0 || self.head(2 * reach)?.undecoded == head.undecoded {
            true => head.undecoded,
            false => self.head(MAX_FRAMES + 1)?.undecoded,
        };
        Index::counted(index.len.saturating_sub(undecoded))
    }
}

/// A video's packets as its container lists them, and as reading it through finds them.
#[cfg(test)]
pub(crate) fn both_indices(path: &Path) -> (Option<Vec<Packet>>, Vec<Packet>) {
    let (input, description) = describe(path).unwrap();
    let stream = Stream { input: &input, description: &description };
    (stream.listed(&stream.head(1).unwrap()), stream.scan().unwrap().packets)
}

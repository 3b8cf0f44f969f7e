//! The video that an export is to make, as options for FFmpeg.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::colour::{BT709, BT2020, Colour, matrix_of};
use super::container::{Additions, Framing, describe_mxf, room_for_additions};
use super::encoding::VideoCodec;
use super::extras::CODING_TAG;
use super::pixels::PixelFormat;
use super::probe::Probe;
use super::sound::Covered;
use super::tool::Call;
use crate::atomic::{Existing, Staged};
use crate::carrier::Carrier;
use crate::finish::Finish;
use crate::reel::Reel;
use crate::timetable::Timetable;
use codec::error::{AtPath, MediaError, Problem};
use codec::facts::{Aspect, Rate};
use codec::shape::Depth;
use raster::{Frame, Size, Transfer};

/// Some frames of a reel as a video, with its rate, tags, timecode and sound. The picture is encoded
/// in segments, which are then joined.
#[derive(Clone, Debug)]
pub struct Delivery {
    pub(super) path: PathBuf,
    pub(super) reel: Reel,
    pub(super) frames: Range<usize>,
    pub(super) timetable: Timetable,
    pub(super) codec: VideoCodec,
    finish: Finish,
    /// The format that frames are handed to FFmpeg in.
    pub(super) pixels: PixelFormat,
    pub(super) rate: Rate,
}

impl Delivery {
    /// The name's extension chooses the [`VideoCodec`].
    pub fn new(path: &Path, reel: &Reel, frames: Range<usize>, finish: Finish) -> Result<Self, MediaError> {
        let delivery = Self::meant(path, reel, frames, finish)?;
        // A name that cannot be written is better refused now than when the work is done.
        Staged::create(path, Existing::Replace)?;
        Ok(delivery)
    }

    /// The same for one that has been written, and is to be [checked](Self::check).
    pub fn meant(path: &Path, reel: &Reel, frames: Range<usize>, finish: Finish) -> Result<Self, MediaError> {
        let unfit = |text: &str| Problem::Unfit(text.into()).at(path);
        let codec = VideoCodec::for_path(path).ok_or_else(|| {
            unfit("a video's name must end in .mkv (FFV1), .mov (ProRes), .mxf (DNxHR) or .mp4 (H.264)")
        })?;
        if reel.is_source(path) {
            return Err(unfit("this is the source, which is never overwritten; choose another name"));
        }
        finish.check(reel, Carrier::Video(codec)).map_err(|why| unfit(&why))?;
        let pixels = codec.handed_over(reel, &finish);
        Ok(Self {
            path: path.to_owned(),
            reel: reel.clone(),
            timetable: reel.timetable(&frames),
            frames,
            codec,
            finish,
            pixels,
            rate: reel.playing_rate(),
        })
    }

    /// What the encoder is to be given for a whole frame of the reel, which was `before` in the source.
    pub fn picture<'a>(&self, before: Option<&Frame>, frame: &'a Frame) -> Cow<'a, Frame> {
        assert_eq!(
            (frame.size(), frame.layout()),
            (self.reel.size(), self.reel.layout()),
            "a frame of the reel"
        );
        let frame = self.finish.composed(before, frame);
        let is_as_handed_over = self.finish.depth.is_none() || self.to_yuv().is_some();
        if is_as_handed_over { frame } else { self.reel.at_depth(frame, self.pixels.bits) }
    }

    /// Of those pictures.
    pub(super) fn size(&self) -> Size {
        self.finish.size(self.reel.size())
    }

    pub(super) fn conversion(&self) -> (Colour, Vec<String>) {
        self.codec.conversion(&self.reel, &self.finish, self.pixels, self.colour())
    }

    pub(super) fn source(&self) -> Option<&Probe> {
        self.reel.video().map(|video| &video.probe)
    }

    /// The rate as FFmpeg takes it.
    fn exact_rate(&self) -> String {
        format!("{}/{}", self.rate.frames, self.rate.seconds)
    }

    /// H.264's frames lean on one another, so its segments are lossless and it is encoded in joining.
    fn segment_codec(&self) -> VideoCodec {
        if self.codec == VideoCodec::H264 { VideoCodec::Ffv1 } else { self.codec }
    }

    /// The name of a segment's file.
    pub fn segment_name(&self, number: u64) -> String {
        format!("{number}.{}", if self.segment_codec() == VideoCodec::Ffv1 { "mkv" } else { "mov" })
    }

    /// Stands for all that decides how a frame is stored in a segment, but for FFmpeg's version.
    pub fn segment_signature(&self) -> String {
        let finish = if self.finish.is_plain() { String::new() } else { format!(" {:?}", self.finish) };
        format!("{:?} {:?} {:?}{finish}", self.reel.shape(), self.pixels, self.segment_call())
    }

    /// What FFmpeg says of its version.
    pub fn encoder_version(&self) -> Result<String, MediaError> {
        let (answer, _) = Call::new("ffmpeg", "error").flags("-version").output().at(&self.path)?;
        Ok(answer.lines().next().unwrap_or_default().to_owned())
    }

    /// Converts, tags and encodes the frames on the standard input. The output's name is to be added.
    pub(super) fn segment_call(&self) -> Call {
        let (size, codec) = (self.size(), self.segment_codec());
        let mut call = Call::new("ffmpeg", "error");
        call.flags("-y -nostdin -f rawvideo").option("-pixel_format", self.pixels.name());
        call.option("-video_size", format!("{}x{}", size.width, size.height));
        call.option("-framerate", self.exact_rate()).flags("-i pipe:0 -fflags +bitexact");
        let (colour, filters) = self.conversion();
        self.add_filters_and_tags(&mut call, codec, filters, colour);
        call.flags(codec.encoder(&self.reel, &self.finish, self.stored_size()));
        // DNxHR waits in QuickTime files, which can be cut at any frame.
        call.flags(if codec == VideoCodec::Dnxhr { VideoCodec::ProRes } else { codec }.muxer());
        call
    }

    pub(super) fn covered(&self, source: &Probe) -> Covered {
        let count = self.timetable.length() as f64;
        Covered {
            start: (self.frames.len() < self.reel.len()).then(|| {
                (self.reel.on_clock(self.reel.start(self.frames.start)) + self.reel.delay(self.frames.start))
                    .max(0.0)
                    / source.rate.fps()
            }),
            length: count / (source.rate.fps() * self.reel.per_stored()),
            delivered: count / self.rate.fps(),
        }
    }

    /// Adds the sound, the file's tags and the container. It comes straight after the first input.
    pub(super) fn add_all_but_picture(&self, call: &mut Call, folder: &Path) -> Result<(), Problem> {
        let attached = self.placed_sound()?;
        if let Some(source) = self.source() {
            self.codec.carry(call, folder, source, self.covered(source), attached.as_ref())?;
        } else if let Some(sound) = attached {
            sound.carry(call.input(sound.input()).flags("-map 0:v -map_chapters -1"), 1, Some(self.codec));
        }
        if let Some(timecode) = self.reel.timecode(self.frames.start) {
            call.option("-timecode", timecode);
        }
        let has_additions = self.additions() != Additions::default();
        let title = self.source().and_then(|source| source.description.extras.track_title.as_deref());
        if self.codec == VideoCodec::Ffv1 && (has_additions || title.is_some()) {
            let room = if has_additions { room_for_additions() } else { String::new() };
            call.option("-metadata:s:v:0", format!("title={}{room}", title.unwrap_or_default()));
        }
        // A tag with no value is left out.
        let is_log = self.reel.transfer() == Transfer::Log && self.codec == VideoCodec::Ffv1;
        call.option("-metadata", format!("{CODING_TAG}={}", if is_log { "log" } else { "" }));
        call.flags(if self.codec == VideoCodec::H264 && !has_additions {
            "-movflags +faststart"
        } else {
            ""
        });
        call.flags("-fflags +bitexact").flags(self.codec.muxer());
        Ok(())
    }

    /// Adds the options that take the picture from the segments, and time its frames by counting them.
    pub(super) fn add_joined_picture(&self, call: &mut Call) {
        let Rate { frames, seconds } = self.rate;
        if self.codec == self.segment_codec() {
            call.flags("-c:v copy").option("-bsf:v", format!("setts=ts=round(N*{seconds}/{frames}/TB)"));
            if self.codec == VideoCodec::Dnxhr {
                call.option("-r:v", self.exact_rate());
            }
        } else {
            let (colour, _) = self.conversion();
            let timing = vec![format!("settb={seconds}/{frames},setpts=N")];
            self.add_filters_and_tags(call, self.codec, timing, colour);
            call.option("-r:v", self.exact_rate()).flags(self.codec.encoder(
                &self.reel,
                &self.finish,
                self.size(),
            ));
        }
    }

    /// Of the reel's own frames. Floats have been given a display's coding by the time that they are written.
    fn own_colour(&self) -> Colour {
        let of_frames = || self.reel.wide_colour().map(Colour::of_frames).unwrap_or_default();
        let colour = self.source().map_or_else(of_frames, |source| source.description.colour);
        let linear = Some(self.reel.transfer()).filter(|&coding| coding == Transfer::Linear);
        let coding =
            self.reel.facts().coding.or(linear).filter(|_| matches!(self.reel.depth(), Depth::Bits(_)));
        let (colour, own) =
            (coding.map_or(colour, |coding| colour.coded_as(coding)), PixelFormat::of(&self.reel));
        match self.finish.colour_tags {
            Some(tags) => colour.tagged(tags, own),
            None if own.is_yuv() => colour.resized(self.reel.stored_shape().size, self.size()),
            None => colour,
        }
    }

    /// The tags by which grey or RGB frames are turned into YUV, if they are. The range is that of those frames.
    pub(super) fn to_yuv(&self) -> Option<Colour> {
        let usual = if self.own_colour().primaries == Some(BT2020) { BT2020 } else { BT709 };
        let asked = self.finish.colour_tags.map_or(usual, matrix_of);
        let matrix = Some(if self.codec == VideoCodec::Dnxhr { BT709 } else { asked });
        (self.pixels.is_yuv() && !PixelFormat::of(&self.reel).is_yuv())
            .then(|| Colour { matrix, ..self.own_colour() })
    }

    /// Of the frames that are handed over.
    fn colour(&self) -> Colour {
        self.to_yuv().map_or(self.own_colour(), |colour| Colour { full_range: Some(false), ..colour })
    }

    /// Some versions of FFmpeg take the tags from options, and some from the frames.
    fn add_filters_and_tags(
        &self,
        call: &mut Call,
        codec: VideoCodec,
        mut filters: Vec<String>,
        colour: Colour,
    ) {
        let mut tags = Vec::new();
        for (option, parameter, code) in [
            ("-color_range", "range", colour.full_range.map(|full| 1 + usize::from(full))),
            ("-colorspace", "colorspace", colour.matrix),
            ("-color_primaries", "color_primaries", colour.primaries),
            ("-color_trc", "color_trc", colour.curve),
        ] {
            if let Some(code) = code {
                call.option(option, code);
                tags.push(format!("{parameter}={code}"));
            }
        }
        if let Some(order) = self.reel.field_order().filter(|_| codec != VideoCodec::Dnxhr) {
            tags.push(format!("field_mode={}ff", &order[..1]));
            call.option("-field_order", order).flags(if codec == VideoCodec::Ffv1 {
                ""
            } else {
                "-flags:v +ildct"
            });
            if codec == VideoCodec::H264 {
                // x264 writes the order into its timing messages by its own option.
                call.option("-x264-params", format!("{}ff=1", &order[..1]));
            }
        }
        if let Some(Probe { description, .. }) = self.source()
            && self.codec == VideoCodec::Ffv1
            && !matches!(description.chroma_location.as_str(), "" | "unspecified")
        {
            call.option("-chroma_sample_location", &description.chroma_location);
        }
        let setsar = |Aspect { across, down }| format!("setsar={across}/{down}:max={}", i32::MAX);
        filters.extend(self.reel.aspect().map(setsar));
        filters.extend((!tags.is_empty()).then(|| format!("setparams={}", tags.join(":"))));
        call.option("-vf", filters.join(","));
    }

    pub(super) fn stored_size(&self) -> Size {
        self.codec.stored_size(self.pixels, self.size())
    }

    fn additions(&self) -> Additions {
        let aperture =
            self.source().and_then(|it| it.aperture).filter(|_| self.finish.keeps_framing(&self.reel));
        let framing = aperture.map(|aperture| Framing {
            aperture: aperture.in_padded(self.reel.size(), self.stored_size()),
            aspect: self.reel.aspect(),
        });
        let is_profiled = self.finish.colour_tags.is_none() && self.codec != VideoCodec::Ffv1;
        Additions {
            framing,
            display: self.source().map(|source| source.description.extras.display).unwrap_or_default(),
            profile: is_profiled.then(|| self.reel.profile()).flatten(),
        }
    }

    /// Gives the file that FFmpeg has written what it cannot.
    pub(super) fn add_what_ffmpeg_cannot(&self, file: &Path) -> io::Result<()> {
        let (mut file, additions) = (File::options().read(true).write(true).open(file)?, self.additions());
        match self.codec.container() {
            None => describe_mxf(&mut file, self.size(), self.reel.aspect()),
            Some(_) if additions == Additions::default() => Ok(()),
            Some(container) => container.add(&mut file, self.stored_size(), &additions),
        }
    }
}

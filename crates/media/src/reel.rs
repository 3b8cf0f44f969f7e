//! The source of a restoration: numbered frames or a video.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::finish::Finish;
use super::listing::is_same_file;
use super::numbering::{self, Numbered};
use super::reading::Reading;
use super::remade::Remade;
use super::sequence::{Renamed, Sequence};
use super::slots::{self, ClockSlot};
use super::stamps::FirstStamps;
use super::video::{SoundFile, Video};
use codec::error::{AtPath, MediaError, Problem};
use codec::facts::{Aspect, Facts, Rate};
use codec::pace::Pace;
use codec::shape::{Depth, FrameFormat, layout_name};
use codec::time_word::Counting;
use codec::timecode::Timecode;
use codec::window::DisplayWindow;
use codec::{Caveat, Codec, Format, Labels, WideColour};
use raster::{Frame, Layout, Mask, Size, Transfer};

/// An open reel. Clones share it, and any thread may read from it.
///
/// An *index* counts frames from 0 with no gaps; a *number* is what the frame's name says, which in
/// a video is its index unless it is [numbered by its clock](Reel::numbered_by_clock). An index must be below [`Reel::len`].
#[derive(Clone, Debug)]
pub struct Reel {
    pub(super) location: Arc<Path>,
    pub(super) store: ReelFiles,
    /// The files alone, if gaps among them have been filled.
    pub(super) scanned: Option<ReelFiles>,
    /// Of the stored frames.
    pub(super) facts: Facts,
    pub(super) reading: Reading,
    pub(super) remade: Option<Remade>,
    /// For each stored frame, if it is a video that is numbered by its clock.
    pub(super) slots: Option<Arc<[ClockSlot]>>,
    pub(super) first_stamps: FirstStamps,
    pub(super) sound: Option<Arc<SoundFile>>,
}

#[derive(Clone, Debug)]
pub(super) enum ReelFiles {
    Frames(Arc<Sequence>),
    Video(Arc<Video>),
}

impl Reel {
    /// Opens a folder of frames, any one of them, a pattern such as `scan.%06d.dpx`, or a video.
    pub fn open(path: &Path) -> Result<Self, MediaError> {
        let store = if path.is_file() && Codec::of_name(path).is_none() {
            ReelFiles::Video(Arc::new(Video::open(path).at(path)?))
        } else {
            ReelFiles::Frames(Arc::new(Sequence::open(path)?))
        };
        Ok(Self {
            location: path.into(),
            store,
            scanned: None,
            facts: Facts::default(),
            reading: Reading::Frames,
            remade: None,
            slots: None,
            first_stamps: FirstStamps::default(),
            sound: None,
        })
    }

    /// The same reel as the user describes it, in the place of any earlier description.
    pub fn with_facts(self, facts: Facts) -> Self {
        Self { facts, ..self }
    }

    /// What the user has said of the reel.
    pub fn facts(&self) -> Facts {
        self.facts
    }

    /// The same reel with a frame, which cannot be read, for each missing number that is `wanted`.
    /// A gap of more than `longest` frames stays.
    pub fn with_gaps_filled(&self, longest: usize, wanted: &dyn Fn(u64) -> bool) -> Result<Self, MediaError> {
        let wanted = &|number| self.meant_by(&(number..=number)).any(wanted);
        let Some(frames) = self.frames().filter(|_| !self.is_renumbered()) else {
            let slots = self.slots.as_ref().map(|slots| slots::filled(slots, longest, wanted));
            return Ok(Self { slots, ..self.clone() });
        };
        let (store, scanned) = (
            ReelFiles::Frames(Arc::new(frames.with_gaps_filled(longest, wanted)?)),
            Some(self.as_scanned().store),
        );
        Ok(Self { store, scanned, ..self.clone() })
    }

    /// The same reel with none of its gaps filled.
    pub fn as_scanned(&self) -> Self {
        let store = self.scanned.as_ref().unwrap_or(&self.store).clone();
        let slots =
            self.slots.as_ref().map(|all| all.iter().copied().filter(|it| it.frame.is_some()).collect());
        Self { store, scanned: None, slots, ..self.clone() }
    }

    fn frames(&self) -> Option<&Sequence> {
        match &self.store {
            ReelFiles::Frames(frames) => Some(frames),
            ReelFiles::Video(_) => None,
        }
    }

    pub(super) fn video(&self) -> Option<&Video> {
        match &self.store {
            ReelFiles::Frames(_) => None,
            ReelFiles::Video(video) => Some(video),
        }
    }

    pub fn is_video(&self) -> bool {
        self.video().is_some()
    }

    pub fn has_sound(&self) -> bool {
        self.sound.is_some() || self.video().is_some_and(Video::has_sound)
    }

    /// The path that the reel was opened by.
    pub fn location(&self) -> &Path {
        &self.location
    }

    /// The number of frames, which is at least 1.
    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.order().during(&(0..self.reading.count(self.stored_len()))).end
    }

    fn stored_len(&self) -> usize {
        match &self.store {
            ReelFiles::Frames(frames) => frames.listing.files.len(),
            ReelFiles::Video(video) => self.slots.as_ref().map_or(video.len(), |slots| slots.len()),
        }
    }

    fn stored_number(&self, index: usize) -> u64 {
        match (self.frames(), &self.slots) {
            (Some(frames), _) => frames.listing.files[index].number,
            (None, Some(slots)) => slots[index].number,
            (None, None) => index as u64,
        }
    }

    pub fn number(&self, index: usize) -> u64 {
        let stored = |index| self.stored_number(index);
        match self.is_renumbered() {
            true => stored(0) + index as u64,
            false if self.is_of_fields() => 2 * stored(index / 2) + index as u64 % 2,
            false => stored(index),
        }
    }

    pub fn index_of(&self, number: u64) -> Option<usize> {
        let each = self.per_number() as u64;
        let stored = match (self.frames(), &self.slots) {
            (Some(frames), _) if !self.is_renumbered() => frames.listing.index_of(number / each),
            (_, Some(slots)) if !self.is_renumbered() => {
                slots.binary_search_by_key(&(number / each), |slot| slot.number).ok()
            }
            _ => {
                return usize::try_from(number.checked_sub(self.number(0))?)
                    .ok()
                    .filter(|&at| at < self.len());
            }
        };
        Some(each as usize * stored? + (number % each) as usize)
    }

    /// The frame's name without an extension, for naming its mask and its motion.
    pub fn stem(&self, index: usize) -> String {
        self.output_name(index, None).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The file that holds the frame.
    pub fn path(&self, index: usize) -> PathBuf {
        self.frames().map_or_else(
            || self.location.to_path_buf(),
            |frames| frames.listing.path(self.stored_index(index)),
        )
    }

    /// Whether writing to `path` would overwrite one of the reel's files, by any spelling or link.
    pub fn is_source(&self, path: &Path) -> bool {
        match self.frames() {
            _ if self.sound.as_ref().is_some_and(|sound| is_same_file(&sound.path, path)) => true,
            Some(frames) => frames.listing.holds(path),
            None => is_same_file(&self.location, path),
        }
    }

    pub(super) fn shape(&self) -> FrameFormat {
        let stored = self.stored_shape();
        let own = if self.is_of_fields() { stored.size.of_field() } else { stored.size };
        FrameFormat { size: self.remade.as_ref().map_or(own, |remade| remade.size), ..stored }
    }

    pub(super) fn stored_shape(&self) -> FrameFormat {
        let shape = match &self.store {
            ReelFiles::Frames(frames) => frames.header.shape,
            ReelFiles::Video(video) => video.shape(),
        };
        FrameFormat { transfer: self.facts.coding.unwrap_or(shape.transfer), ..shape }
    }

    pub fn size(&self) -> Size {
        self.shape().size
    }

    pub fn layout(&self) -> Layout {
        self.shape().layout
    }

    pub fn depth(&self) -> Depth {
        self.shape().depth
    }

    /// The memory that a decoded frame takes.
    pub fn frame_bytes(&self) -> usize {
        let sample = match self.depth() {
            Depth::Bits(bits) => usize::from(bits).div_ceil(8),
            Depth::Half | Depth::Float => 4,
        };
        self.size().area() * self.layout().channels() * sample
    }

    pub fn transfer(&self) -> Transfer {
        self.shape().transfer
    }

    /// The rate, if the user or the files state one.
    pub fn rate(&self) -> Option<Rate> {
        match (&self.remade, self.stored_rate()) {
            (Some(remade), _) => remade.rate,
            (None, stored) if self.reading.is_plain() => stored,
            (None, stored) => self.reading.pace().applied(stored?),
        }
    }

    /// The same, or else what their timecodes count at, or else [`Rate::FILM`]: for the stored frames, or for the
    /// film on them.
    pub fn playing_rate(&self) -> Rate {
        let (pace, stored) = (self.reading.pace().then(self.pace()), self.assumed_rate());
        let is_of_film = pace.ratio() < 1.0 && self.frames().and_then(Sequence::counted_rate).is_none();
        self.rate().or(pace.applied(stored).filter(|_| !is_of_film)).unwrap_or(stored)
    }

    fn assumed_rate(&self) -> Rate {
        self.stored_rate().or_else(|| self.frames()?.counted_rate()).unwrap_or(Rate::FILM)
    }

    fn stored_rate(&self) -> Option<Rate> {
        match (&self.store, self.facts.rate) {
            (ReelFiles::Frames(frames), given) => given.or(frames.header.rate),
            (ReelFiles::Video(video), None) => Some(video.rate()),
            // A video knows its own rate, so one that is given is the film's.
            (ReelFiles::Video(_), Some(given)) => self.film_pace().inverse().applied(given).or(Some(given)),
        }
    }

    /// From the stored frames to those of the film, if that is recovered from them.
    fn film_pace(&self) -> Pace {
        if self.is_of_fields() { Pace::SAME } else { self.reading.pace() }
    }

    /// The shape of a pixel, if the user or the files state one.
    pub fn aspect(&self) -> Option<Aspect> {
        let stored = self.facts.aspect.or(match &self.store {
            ReelFiles::Frames(frames) => frames.header.aspect,
            ReelFiles::Video(video) => video.aspect(),
        });
        let own = stored.unwrap_or(Aspect::SQUARE).resized(self.stored_shape().size, self.size());
        if self.size() == self.stored_shape().size {
            stored
        } else {
            own.filter(|&own| stored.is_some() || own != Aspect::SQUARE)
        }
    }

    /// A frame's timecode, if the user or the files state one. A start or a new rate that the user
    /// gives is counted on from the first frame, and through gaps. It reads no file.
    pub fn timecode(&self, index: usize) -> Option<Timecode> {
        if !self.is_renumbered() {
            return self.stored_timecode(self.stored_index(index));
        }
        let [old, new] = [self.assumed_rate(), self.playing_rate()];
        Some(self.stored_timecode(0)?.recounted(old, new).advanced(index as u64, new))
    }

    /// The rate that those count at. A silent film's may count at a rate of video.
    pub(super) fn timecode_rate(&self) -> Rate {
        let counted = || self.recount().map(|(_, rate)| rate).or_else(|| self.frames()?.counted_rate());
        if self.is_renumbered() { self.playing_rate() } else { counted().unwrap_or(self.assumed_rate()) }
    }

    fn stored_timecode(&self, index: usize) -> Option<Timecode> {
        match &self.store {
            ReelFiles::Frames(frames) => frames.timecode(index, self.facts),
            ReelFiles::Video(_) => {
                self.recount().map(|(first, rate)| first.advanced(self.stored_number(index), rate))
            }
        }
    }

    /// The timecode and rate that all frames are counted from, unless each file has its own.
    fn recount(&self) -> Option<(Timecode, Rate)> {
        match &self.store {
            ReelFiles::Frames(frames) => frames.recount(self.facts),
            ReelFiles::Video(video) => self.facts.timecode.or(video.timecode()).zip(self.stored_rate()),
        }
    }

    /// Whether the frames' names allow two orders, as a warning says. A pattern has chosen one.
    pub fn has_two_orders(&self) -> bool {
        self.location.exists() && self.frames().is_some_and(|frames| frames.listing.doubt().is_some())
    }

    /// Why the shape of the pixels cannot be known, and how to say it.
    pub fn doubt_of_shape(&self) -> Option<String> {
        let caveat = self.frames()?.header.caveat.filter(|_| self.facts.aspect.is_none())?;
        matches!(caveat, Caveat::BareRatio(..)).then(|| format!("{caveat} (--pixel-aspect)"))
    }

    /// Why what the user has said does not fit together, or with the files, and what comes of it.
    pub(crate) fn misfits(&self) -> Vec<String> {
        let is_told = self.facts.rate.is_some() || self.facts.timecode.is_some();
        let Some((first, rate)) = self.recount().filter(|_| is_told) else { return Vec::new() };
        let too_fast = (!Counting::standard(rate).fits()).then(|| {
            format!(
                "DPX and EXR have no timecode for {rate} frames a second, so they are written without one"
            )
        });
        first.misfit(rate).into_iter().chain(too_fast).collect()
    }

    /// The files, if each frame is one of them.
    fn own_files(&self) -> Option<&Sequence> {
        self.frames().filter(|_| {
            !self.is_renumbered() && self.size() == self.stored_shape().size && !self.is_of_fields()
        })
    }

    /// The ICC profile of the first frame's file.
    pub(super) fn profile(&self) -> Option<Vec<u8>> {
        let frames = self.frames().filter(|frames| !frames.codec.lossless().is_for_film())?;
        codec::profile(&frames.whole_file(0).ok()?)
    }

    pub(super) fn wide_colour(&self) -> Option<WideColour> {
        match &self.store {
            ReelFiles::Frames(frames) => frames.header.colour,
            ReelFiles::Video(video) => video.wide_colour(),
        }
    }

    /// Whether its samples are the same whichever version of a decoder reads them.
    pub fn decodes_exactly(&self) -> bool {
        self.frames().is_some_and(|frames| frames.codec != Codec::Jpeg)
    }

    /// Whether each frame is a file, and nothing more or less.
    pub fn has_files(&self) -> bool {
        self.own_files().is_some()
    }

    /// The frames' files; a video has none.
    pub(super) fn files(&self) -> &[Numbered] {
        self.own_files().map_or(&[], |frames| &frames.listing.files)
    }

    /// Where a frame lies in its display window.
    pub(super) fn window(&self, index: usize) -> DisplayWindow {
        self.own_files().map_or(DisplayWindow::whole(self.size()), |frames| frames.window(index))
    }

    /// The name of the file format or the video codec, such as `DPX`.
    pub fn format_name(&self) -> &str {
        match &self.store {
            ReelFiles::Frames(frames) => frames.codec.name(),
            ReelFiles::Video(video) => video.codec_name(),
        }
    }

    /// The format in a few words, such as `10-bit RGB DPX`.
    pub fn describe(&self) -> String {
        format!("{} {} {}", self.depth(), layout_name(self.layout()), self.format_name())
    }

    /// The frame numbers that are missing. Numbering in even steps, such as 100, 102, has no gaps.
    pub fn gaps(&self) -> Vec<Range<u64>> {
        let of_video = || self.slots.iter().flat_map(|slots| slots::gaps(slots)).collect();
        self.own_gaps(self.frames().map_or_else(of_video, |frames| numbering::gaps(&frames.listing.files)))
    }

    /// What the user should be told on opening, gaps and [`Self::misfits`] included.
    pub fn warnings(&self) -> Vec<String> {
        let named = |text: String| format!("{}: {text}", self.location.display());
        let of_files = match &self.store {
            ReelFiles::Frames(frames) => frames.warnings(),
            ReelFiles::Video(video) => video.warnings().map(named).collect(),
        };
        of_files.into_iter().chain(self.misfits().into_iter().map(named)).collect()
    }

    /// Rows that share their colour are taken to be of one field if it `is_interlaced`.
    pub(super) fn read_stored(&self, index: usize, is_interlaced: bool) -> Result<Frame, MediaError> {
        self.as_stored().first_stamp(index);
        let dropped = || Problem::Unfit(format!("its frame {} was dropped", self.stored_number(index)));
        let frame = match &self.store {
            ReelFiles::Frames(frames) => frames.read(index)?,
            ReelFiles::Video(video) => (self.decoded_index(index).ok_or_else(dropped))
                .and_then(|index| video.read(index, is_interlaced))
                .at(&self.location)?,
        };
        Ok(frame.with_transfer(self.transfer()))
    }

    /// As [`Self::read`]. If the reel [has files](Self::has_files), `seen` is shown the bytes of the frame's.
    pub fn read_seeing(&self, index: usize, seen: &dyn Fn(&[u8])) -> Result<Frame, MediaError> {
        let Some(frames) = self.own_files() else { return self.read(index) };
        self.first_stamp(index);
        Ok(frames.read_seeing(index, seen)?.with_transfer(self.transfer()))
    }

    /// Every `step`-th pixel of every `step`-th row, if the file lets those be read without the rest.
    pub fn glimpse(&self, index: usize, step: usize) -> Option<Frame> {
        let frame = codec::glimpse(&self.own_files()?.listing.path(index), self.shape(), step)?;
        Some(frame.with_transfer(self.transfer()))
    }

    /// The bytes of a frame's file, for copying. They are checked to be whole and of the reel's
    /// shape, but are not decoded.
    pub fn file(&self, index: usize) -> Result<Vec<u8>, MediaError> {
        let no_file =
            || Problem::Unfit("a video's frames have no files of their own".into()).at(&self.location);
        self.own_files().ok_or_else(no_file)?.whole_file(index)
    }

    /// Makes a repaired frame exactly what the reel's own format can store. `mask` is where it may
    /// differ from `source`; none means everywhere.
    pub fn settle(&self, source: &Frame, repaired: &mut Frame, mask: Option<&Mask>) {
        match self.video() {
            Some(video) => video.settle(self.field_order().is_some(), source, repaired, mask),
            None if self.depth() == Depth::Half => *repaired = codec::as_half(repaired),
            None => {}
        }
    }

    /// A frame of this reel, or a part of one, in grey or RGB.
    pub fn to_rgb<'a>(&self, frame: &'a Frame) -> Cow<'a, Frame> {
        self.video().and_then(|video| video.rgb(frame)).map_or(Cow::Borrowed(frame), Cow::Owned)
    }

    /// The format that frames are written in: `wanted`, or else the reel's own or the nearest to it.
    pub fn output_format(&self, wanted: Option<Format>) -> Format {
        wanted.unwrap_or(self.frames().map_or(Format::Png, |frames| frames.codec.lossless()))
    }

    /// The file name for a frame written as `format`; none means the reel's own.
    pub fn output_name(&self, index: usize, format: Option<Format>) -> PathBuf {
        let format = self.output_format(format);
        let Some(frames) = self.frames() else {
            let stem = self.location.file_stem().unwrap_or_default().to_string_lossy();
            return format!(
                "{}_{:06}.{}",
                stem.trim_start_matches('.'),
                self.number(index),
                format.extension()
            )
            .into();
        };
        match self.is_renumbered() || self.is_of_fields() {
            true => frames.renumbered_name(self.number(index), format),
            false => frames.output_name(index, format),
        }
    }

    /// Whether `format` is the one that the reel's files are in.
    pub fn keeps_format(&self, format: Option<Format>) -> bool {
        self.frames().is_some_and(|frames| frames.codec == self.output_format(format).into())
    }

    /// Whether an unchanged frame can be written as `format` by copying its file, which it cannot
    /// if the user's facts belong in its header.
    pub fn can_copy(&self, format: Option<Format>) -> bool {
        self.has_files() && self.keeps_format(format) && !self.facts.show_in(self.output_format(format))
    }

    /// A frame of this reel as it will read back once it is written as `format`.
    pub fn converted<'a>(&self, frame: &'a Frame, format: Format) -> Cow<'a, Frame> {
        if self.keeps_format(Some(format)) {
            Cow::Borrowed(frame)
        } else {
            codec::storable(self.to_rgb(frame), format)
        }
    }

    /// The file for a frame of this reel. In the reel's own format it keeps the depth and metadata
    /// of the source's file, but for the user's facts and the `finish`. The same frame always gives the
    /// same bytes.
    #[tracing::instrument(name = "encode", skip_all, fields(index = index))]
    pub fn encode_finished(
        &self,
        index: usize,
        frame: &Frame,
        format: Option<Format>,
        finish: Finish,
    ) -> Result<Vec<u8>, MediaError> {
        let format = self.output_format(format);
        // A new size may give the pixels a new shape.
        let is_reshaped = self.size() != self.stored_shape().size;
        let facts =
            Facts { aspect: if is_reshaped { self.aspect() } else { self.facts.aspect }, ..self.facts };
        if let Some(frames) = self.frames().filter(|_| !self.is_renumbered()) {
            return frames.encode(index, frame, format, facts, finish);
        }
        let word = |(timecode, rate)| Counting::standard(rate).write(timecode, None);
        let labels = Labels {
            rate: self.rate(),
            coding: self.facts.coding,
            aspect: self.aspect(),
            colour: self.wide_colour(),
            time_word: self.timecode(index).zip(self.rate()).map(word),
        };
        if let Some(frames) = self.frames() {
            let renamed = Renamed {
                name: self.output_name(index, Some(format)),
                place: index,
                length: self.len(),
                labels,
            };
            return frames.encode_renamed(self.stored_index(index), frame, format, renamed, finish);
        }
        codec::encode(&finish.for_file(&self.to_rgb(frame)), format, None, Some(labels)).at(&self.location)
    }

    #[cfg(test)]
    pub fn encode(&self, index: usize, frame: &Frame, format: Option<Format>) -> Result<Vec<u8>, MediaError> {
        self.encode_finished(index, frame, format, Finish::default())
    }

    /// A frame of this reel, or a part of one, in its own layout at so many bits.
    pub(super) fn at_depth<'a>(&self, frame: Cow<'a, Frame>, bits: u8) -> Cow<'a, Frame> {
        match self.video().and_then(|video| video.yuv_at_depth(&frame, bits)) {
            Some(converted) => Cow::Owned(converted),
            None => codec::at_depth(frame, bits),
        }
    }

    /// A frame's mask as a PNG file, which says where the frame lies in its display window.
    pub fn encode_mask(&self, index: usize, mask: &Mask) -> Vec<u8> {
        codec::encode_mask_at(mask, self.window(index).offset)
    }
}

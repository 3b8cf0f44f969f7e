//! A reel that is stored as one file for each frame.

use std::fs;
use std::io::Cursor;
use std::num::NonZero;
use std::path::{Path, PathBuf};

use lru::LruCache;
use parking_lot::Mutex;

use super::clock::Clock;
use super::finish::Finish;
use super::listing::FileListing;
use super::numbering;
use codec::error::{AtPath, MediaError, Problem};
use codec::facts::{Facts, Rate};
use codec::time_word::{Counting, TimeWord};
use codec::timecode::Timecode;
use codec::window::DisplayWindow;
use codec::{Codec, DpxShell, Format, Header, Labels};
use raster::Frame;

/// More frames than lie between being decoded and being written.
const SHELLS: NonZero<usize> = NonZero::new(128).unwrap();

#[derive(Debug)]
pub(super) struct Sequence {
    pub listing: FileListing,
    /// What the frames' extension says they are.
    pub codec: Codec,
    /// The header of a typical frame.
    pub header: Header,
    /// For each frame, how many come before it, counting those that are missing.
    pub places: Vec<u64>,
    clock: Option<Clock>,
    /// What was found on opening that the user should know.
    notes: Vec<String>,
    /// Those of the files that were last decoded, by index.
    shells: Mutex<LruCache<usize, DpxShell>>,
}

/// What sets a frame apart from the file that it is modelled on.
pub(super) struct Renamed {
    pub name: PathBuf,
    /// From the first frame.
    pub place: usize,
    /// Of its reel.
    pub length: usize,
    pub labels: Labels,
}

impl Sequence {
    pub(crate) fn open(path: &Path) -> Result<Self, MediaError> {
        let listing = FileListing::of_frames(path)?;
        let (typical, header) = typical_header(&listing)?;
        let codec = Codec::of_name(&listing.path(0)).unwrap_or(header.codec);
        let (places, step) = (numbering::places(&listing.files), numbering::usual_step(&listing.files));
        let word_of = |index| codec::read_header(&listing.path(index)).ok()?.time_word;
        let is_timed = header.codec.lossless().is_for_film();
        let clock = is_timed.then(|| Clock::find(&places, step, header.rate, word_of)).flatten();
        let rough =
            "the timecode jumps too often to be followed, so it may be shown and given to video wrongly";
        let notes = [
            // A pattern has chosen its counter.
            path.exists().then(|| listing.doubt()).flatten(),
            header.caveat.map(|caveat| format!("{}: {caveat}", listing.path(typical).display())),
            clock
                .as_ref()
                .filter(|clock| clock.is_rough)
                .map(|_| format!("{}: {rough}", listing.folder.display())),
        ];
        Ok(Self {
            listing,
            codec,
            header,
            places,
            clock,
            notes: notes.into_iter().flatten().collect(),
            shells: LruCache::new(SHELLS).into(),
        })
    }

    /// The rate that the files' timecodes count at, if they have any.
    pub(crate) fn counted_rate(&self) -> Option<Rate> {
        Some(self.clock.as_ref()?.counting.rate)
    }

    /// The timecode that the files give a frame.
    pub(crate) fn own_timecode(&self, index: usize) -> Option<Timecode> {
        Some(self.clock.as_ref()?.at(self.places[index]))
    }

    /// A frame's timecode in the reel that the user describes.
    pub(crate) fn timecode(&self, index: usize, facts: Facts) -> Option<Timecode> {
        match self.recount(facts) {
            Some((first, rate)) => Some(first.advanced(self.places[index], rate)),
            None => self.own_timecode(index),
        }
    }

    /// The timecode and rate from which the frames are counted afresh, if the facts call for that:
    /// they give a start, or a new rate at which the files' timecodes would be wrong.
    pub(crate) fn recount(&self, facts: Facts) -> Option<(Timecode, Rate)> {
        let rate = facts.rate.or(self.header.rate).unwrap_or(Rate::FILM);
        let is_new = facts.rate.is_some() && Rate::near(rate.fps()) != self.header.rate;
        let outdated =
            self.clock.as_ref().filter(|clock| is_new && clock.counting.rate.nominal() != rate.nominal());
        Some((facts.timecode.or(outdated.map(|clock| clock.at(0)))?, rate))
    }

    /// Where a frame lies in its display window.
    pub(crate) fn window(&self, index: usize) -> DisplayWindow {
        let own =
            (self.header.codec == Codec::Exr).then(|| codec::read_header(&self.listing.path(index)).ok());
        own.flatten().filter(|own| own.shape.matches(&self.header.shape)).unwrap_or(self.header).window
    }

    #[tracing::instrument(name = "decode file", skip_all, fields(index = index))]
    pub(crate) fn read_seeing(&self, index: usize, seen: &dyn Fn(&[u8])) -> Result<Frame, MediaError> {
        let path = self.listing.path(index);
        let bytes = self.checked_bytes(&path)?;
        seen(&bytes);
        let frame = codec::decode(&bytes).at(&path)?;
        match (self.codec == Codec::Dpx).then(|| DpxShell::of(&bytes)).flatten() {
            Some(shell) => self.shells.lock().put(index, shell),
            None => self.shells.lock().pop(&index),
        };
        Ok(frame.with_transfer(self.header.shape.transfer))
    }

    pub(crate) fn read(&self, index: usize) -> Result<Frame, MediaError> {
        self.read_seeing(index, &|_| ())
    }

    pub(crate) fn whole_file(&self, index: usize) -> Result<Vec<u8>, MediaError> {
        let path = self.listing.path(index);
        let bytes = self.checked_bytes(&path)?;
        codec::check_whole(&bytes).at(&path)?;
        Ok(bytes)
    }

    pub(crate) fn with_gaps_filled(
        &self,
        longest: usize,
        wanted: &dyn Fn(u64) -> bool,
    ) -> Result<Self, MediaError> {
        let FileListing { folder, files, strays, .. } = &self.listing;
        let files = numbering::filled(files, longest, wanted);
        Ok(Self {
            places: numbering::places(&files),
            listing: FileListing::new(folder, files, strays.clone())?,
            clock: self.clock.clone(),
            notes: self.notes.clone(),
            shells: LruCache::new(SHELLS).into(),
            ..*self
        })
    }

    /// `frame` as a file of `format`, with the `facts` and as much as it can hold of what else the
    /// source file has.
    pub(crate) fn encode(
        &self,
        index: usize,
        frame: &Frame,
        format: Format,
        facts: Facts,
        finish: Finish,
    ) -> Result<Vec<u8>, MediaError> {
        self.modelled(index, |file, model| {
            self.encode_like((file, model), index, frame, format, facts, finish)
        })
    }

    /// A frame of a reel that is numbered afresh, in the likeness of the file at `index`.
    pub(crate) fn encode_renamed(
        &self,
        index: usize,
        frame: &Frame,
        format: Format,
        renamed: Renamed,
        finish: Finish,
    ) -> Result<Vec<u8>, MediaError> {
        self.modelled(index, |file, model| {
            let mut file =
                codec::encode_finished(file, frame, format, renamed.labels, finish.crop, finish.depth)?;
            if format == Format::Dpx {
                let name = renamed.name.as_os_str().as_encoded_bytes();
                let gained = renamed.length as i64 - self.places[self.places.len() - 1] as i64 - 1;
                codec::rename_dpx(&mut file, name, renamed.place as i64 - self.places[model] as i64, gained);
            }
            Ok(file)
        })
    }

    /// What `encode` makes of the file at `index`, which it is given with its index.
    fn modelled(
        &self,
        index: usize,
        encode: impl Fn(Vec<u8>, usize) -> Result<Vec<u8>, Problem>,
    ) -> Result<Vec<u8>, MediaError> {
        let like = |model: usize| {
            let shell = self.shells.lock().pop(&model);
            let file = shell.map_or_else(|| self.whole_file(model), |shell| Ok(shell.file()))?;
            encode(file, model).at(&self.listing.path(model))
        };
        // A frame that was rebuilt because its file is unusable has only a neighbour to go by.
        like(index).or_else(|error| {
            let around = (1..=8).map(|step| index.wrapping_sub(step)).chain(index + 1..=index + 8);
            let is_lost = self.read(index).is_err();
            around
                .filter(|&at| is_lost && at < self.listing.files.len())
                .find_map(|at| like(at).ok())
                .ok_or(error)
        })
    }

    /// Frame `index` in the likeness of `file`, which is that of frame `model`.
    fn encode_like(
        &self,
        (file, model): (Vec<u8>, usize),
        index: usize,
        frame: &Frame,
        format: Format,
        facts: Facts,
        finish: Finish,
    ) -> Result<Vec<u8>, Problem> {
        let header = codec::header(Cursor::new(&file))?;
        let (is_own, is_converted) = (model == index, header.codec != format.into());
        let time_word = match self.recount(facts) {
            Some((first, rate)) => Some(
                Counting::standard(rate).write(first.advanced(self.places[index], rate), header.time_word),
            ),
            None => self.carried_word(index, header.time_word, is_own, is_converted),
        };
        let labels =
            Labels { rate: facts.rate, coding: facts.coding, aspect: facts.aspect, time_word, colour: None };
        let says_so_already =
            finish.is_plain() && facts.show_in(format) && labels.beyond(&header) == Labels::default();
        if is_own && !is_converted && says_so_already && codec::decode(&file)?.samples() == frame.samples() {
            return Ok(file);
        }
        let mut file = codec::encode_finished(file, frame, format, labels, finish.crop, finish.depth)?;
        if !is_own && format == Format::Dpx {
            let name = self.listing.files[index].name.as_encoded_bytes();
            codec::rename_dpx(&mut file, name, self.places[index] as i64 - self.places[model] as i64, 0);
        }
        Ok(file)
    }

    /// The files' timecode for a frame that is modelled on a file with the word `old`. None where
    /// that word serves.
    fn carried_word(
        &self,
        index: usize,
        old: Option<TimeWord>,
        is_own: bool,
        is_converted: bool,
    ) -> Option<TimeWord> {
        let clock = self.clock.as_ref()?;
        let counted = clock.at(self.places[index]);
        if is_converted {
            let stated = old.filter(|_| is_own && !clock.is_stuck).and_then(|word| clock.counting.read(word));
            return Some(Counting::standard(clock.counting.rate).write(stated.unwrap_or(counted), old));
        }
        (!is_own && !clock.is_stuck).then(|| clock.counting.write(counted, old))
    }

    pub(crate) fn output_name(&self, index: usize, format: Format) -> PathBuf {
        self.named_for(Path::new(&self.listing.files[index].name), format)
    }

    /// The first frame's name with another number.
    pub(crate) fn renumbered_name(&self, number: u64, format: Format) -> PathBuf {
        self.named_for(Path::new(&self.listing.files[0].renumbered(number).name), format)
    }

    fn named_for(&self, name: &Path, format: Format) -> PathBuf {
        if self.codec == format.into() { name.to_owned() } else { name.with_extension(format.extension()) }
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        const SHOWN: usize = 8;
        let list = |items: Vec<String>| match items.len().checked_sub(SHOWN) {
            Some(more @ 1..) => format!("{} and {more} more", items[..SHOWN].join(", ")),
            _ => items.join(", "),
        };
        let span = |gap: std::ops::Range<u64>| match gap.end - gap.start {
            1 => gap.start.to_string(),
            _ => format!("{}-{}", gap.start, gap.end - 1),
        };
        let gaps = list(numbering::gaps(&self.listing.files).into_iter().map(span).collect());
        let strays = list(self.listing.strays.iter().map(|name| name.display().to_string()).collect());
        let folder = self.listing.folder.display();
        [("the numbering has a gap; missing", gaps), ("left out, as not named like the frames", strays)]
            .into_iter()
            .filter(|(_, list)| !list.is_empty())
            .map(|(what, list)| format!("{folder}: {what}: {list}"))
            .chain(self.notes.iter().cloned())
            .collect()
    }

    /// The bytes of a frame whose header agrees with the reel's.
    fn checked_bytes(&self, path: &Path) -> Result<Vec<u8>, MediaError> {
        let (found, wanted) = (codec::read_header(path)?.shape, self.header.shape);
        if !found.matches(&wanted) {
            let text = format!("this frame is {found} but the reel is {wanted}; replace it or move it away");
            return Err(Problem::Unfit(text).at(path));
        }
        fs::read(path).at(path)
    }
}

/// The header that most of a few frames agree on, so that one odd frame never speaks for the reel.
/// With it comes the index of its frame.
fn typical_header(listing: &FileListing) -> Result<(usize, Header), MediaError> {
    const TRIES: usize = 16;
    let count = listing.files.len();
    let spread = (0..TRIES).map(|step| step * count / TRIES);
    let (mut tried, mut headers, mut first_error) = (Vec::new(), Vec::<(usize, Header)>::new(), None);
    for index in [0, count / 2, count - 1].into_iter().chain(spread) {
        if tried.contains(&index) {
            continue;
        }
        tried.push(index);
        match codec::read_header(&listing.path(index)) {
            Ok(header) => match headers.iter().find(|(_, other)| other.shape.matches(&header.shape)) {
                Some(&agreed) => return Ok(agreed),
                None => headers.push((index, header)),
            },
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    headers.first().copied().ok_or_else(|| first_error.expect("a listing has a frame"))
}

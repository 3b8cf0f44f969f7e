//! A reel that is stored as one file for each frame.

use std::fs;
use std::io::Cursor;
use std::path::{Path, PathBuf};

use super::codec::{self, Codec, Format, Header};
use super::error::{At, MediaError, Problem};
use super::listing::Listing;
use super::numbering;
use crate::raster::Frame;

#[derive(Debug)]
pub(super) struct Sequence {
    pub listing: Listing,
    /// What the frames' extension says they are.
    pub codec: Codec,
    /// The header of a typical frame.
    pub header: Header,
}

impl Sequence {
    pub fn open(path: &Path) -> Result<Self, MediaError> {
        let listing = Listing::of_frames(path)?;
        let header = typical_header(&listing)?;
        let codec = Codec::of_name(&listing.path(0)).unwrap_or(header.codec);
        Ok(Self { listing, codec, header })
    }

    pub fn read(&self, index: usize) -> Result<Frame, MediaError> {
        let path = self.listing.path(index);
        let frame = codec::decode(&self.checked_bytes(&path)?).at(&path)?;
        Ok(frame.with_transfer(self.header.shape.transfer))
    }

    pub fn whole_file(&self, index: usize) -> Result<Vec<u8>, MediaError> {
        let path = self.listing.path(index);
        let bytes = self.checked_bytes(&path)?;
        codec::check_whole(&bytes).at(&path)?;
        Ok(bytes)
    }

    pub fn with_gaps_filled(&self, longest: usize, wanted: &dyn Fn(u64) -> bool) -> Result<Self, MediaError> {
        let Listing { folder, files, strays, .. } = &self.listing;
        let files = numbering::filled(files, longest, wanted);
        Ok(Self { listing: Listing::new(folder, files, strays.clone())?, ..*self })
    }

    /// `frame` as a file of `format`, with as much as it can hold of what else the source file has.
    pub fn encode(&self, index: usize, frame: &Frame, format: Format) -> Result<Vec<u8>, MediaError> {
        let like =
            |at: usize| codec::encode_like(self.whole_file(at)?, frame, format).at(&self.listing.path(at));
        // A frame that was rebuilt because its file is unusable has only a neighbour to go by.
        like(index).or_else(|error| {
            let around = (1..=8).map(|step| index.wrapping_sub(step)).chain(index + 1..=index + 8);
            let is_lost = self.read(index).is_err();
            around
                .filter(|&at| is_lost && at < self.listing.files.len())
                .find_map(|at| Some(self.relabelled(like(at).ok()?, at, index)))
                .ok_or(error)
        })
    }

    /// A file with the header of frame `from`, made to name and count frame `index` if it is DPX.
    fn relabelled(&self, mut file: Vec<u8>, from: usize, index: usize) -> Vec<u8> {
        if let Ok(Header { codec: Codec::Dpx, rate, timecode, .. }) = codec::header(Cursor::new(&file)) {
            let counted_on = || Some(timecode?.advanced(index.checked_sub(from)? as u64, rate?));
            let name = self.listing.files[index].name.as_encoded_bytes();
            codec::relabel_dpx(&mut file, name, index as i64 - from as i64, counted_on());
        }
        file
    }

    pub fn output_name(&self, index: usize, format: Format) -> PathBuf {
        let name = Path::new(&self.listing.files[index].name);
        if self.codec == format.into() { name.to_owned() } else { name.with_extension(format.extension()) }
    }

    pub fn warnings(&self) -> Vec<String> {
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
fn typical_header(listing: &Listing) -> Result<Header, MediaError> {
    const TRIES: usize = 16;
    let count = listing.files.len();
    let spread = (0..TRIES).map(|step| step * count / TRIES);
    let (mut tried, mut headers, mut first_error) = (Vec::new(), Vec::<Header>::new(), None);
    for index in [0, count / 2, count - 1].into_iter().chain(spread) {
        if tried.contains(&index) {
            continue;
        }
        tried.push(index);
        match codec::read_header(&listing.path(index)) {
            Ok(header) => match headers.iter().find(|other| other.shape.matches(&header.shape)) {
                Some(&agreed) => return Ok(agreed),
                None => headers.push(header),
            },
            Err(error) => first_error = first_error.or(Some(error)),
        }
    }
    headers.first().copied().ok_or_else(|| first_error.expect("a listing has a frame"))
}

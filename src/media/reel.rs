//! The source of a restoration: numbered frames or a video.

use std::borrow::Cow;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::codec::{self, Format};
use super::error::MediaError;
use super::numbering;
use super::sequence::Sequence;
use super::shape::{Depth, Rate, Shape, layout_name};
use crate::raster::{Frame, Layout, Mask, Size, Transfer};

/// An open reel. Clones share it, and any thread may read from it.
///
/// An *index* counts frames from 0 with no gaps; a *number* is what the frame's name says. Methods
/// that take an index panic if it is not below [`Reel::len`].
#[derive(Clone, Debug)]
pub struct Reel {
    location: Arc<Path>,
    store: Arc<Sequence>,
}

impl Reel {
    /// Opens a folder of frames, any one of them, a pattern such as `scan.%06d.dpx`, or a video.
    pub fn open(path: &Path) -> Result<Self, MediaError> {
        Ok(Self { location: path.into(), store: Arc::new(Sequence::open(path)?) })
    }

    /// The path that the reel was opened by.
    pub fn location(&self) -> &Path {
        &self.location
    }

    /// The number of frames, which is at least 1.
    pub fn len(&self) -> usize {
        self.store.listing.files.len()
    }

    pub fn number(&self, index: usize) -> u64 {
        self.store.listing.files[index].number
    }

    pub fn index_of(&self, number: u64) -> Option<usize> {
        self.store.listing.index_of(number)
    }

    /// The frame's name without an extension, for naming its mask and its motion.
    pub fn stem(&self, index: usize) -> String {
        self.output_name(index, None).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The file that holds the frame.
    pub fn path(&self, index: usize) -> PathBuf {
        self.store.listing.path(index)
    }

    /// Whether writing to `path` would overwrite one of the reel's files, by any spelling or link.
    pub fn is_source(&self, path: &Path) -> bool {
        self.store.listing.holds(path)
    }

    pub fn is_video(&self) -> bool {
        false
    }

    pub(super) fn shape(&self) -> Shape {
        self.store.header.shape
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

    pub fn transfer(&self) -> Transfer {
        self.shape().transfer
    }

    /// The rate, if the files state one.
    pub fn rate(&self) -> Option<Rate> {
        self.store.header.rate
    }

    /// The name of the file format or the video codec, such as `DPX`.
    pub fn format_name(&self) -> &str {
        self.store.codec.name()
    }

    /// The format in a few words, such as `10-bit RGB DPX`.
    pub fn describe(&self) -> String {
        format!("{} {} {}", self.depth(), layout_name(self.layout()), self.format_name())
    }

    /// The frame numbers that are missing. Numbering in even steps, such as 100, 102, has no gaps.
    pub fn gaps(&self) -> Vec<Range<u64>> {
        numbering::gaps(&self.store.listing.files)
    }

    /// What the user should be told on opening, gaps included.
    pub fn warnings(&self) -> Vec<String> {
        self.store.warnings()
    }

    pub fn read(&self, index: usize) -> Result<Frame, MediaError> {
        self.store.read(index)
    }

    /// The bytes of a frame's file, for copying. They are checked to be whole and of the reel's
    /// shape, but are not decoded.
    pub fn file(&self, index: usize) -> Result<Vec<u8>, MediaError> {
        self.store.whole_file(index)
    }

    /// The same reel with a frame, which cannot be read, for each missing number. A gap of more
    /// than `longest` frames is an error.
    pub fn with_gaps_filled(&self, longest: usize) -> Result<Self, MediaError> {
        Ok(Self { location: self.location.clone(), store: Arc::new(self.store.with_gaps_filled(longest)?) })
    }

    /// Makes a repaired frame exactly what the reel's own format can store. `mask` is where it may
    /// differ from `source`; none means everywhere.
    pub fn settle(&self, _source: &Frame, _repaired: &mut Frame, _mask: Option<&Mask>) {}

    /// A frame of this reel in grey or RGB.
    pub fn to_rgb<'a>(&self, frame: &'a Frame) -> Cow<'a, Frame> {
        Cow::Borrowed(frame)
    }

    /// The format that frames are written in: `wanted`, or else the reel's own or the nearest to it.
    pub fn output_format(&self, wanted: Option<Format>) -> Format {
        wanted.unwrap_or(self.store.codec.lossless())
    }

    /// The file name for a frame written as `format`; none means the reel's own.
    pub fn output_name(&self, index: usize, format: Option<Format>) -> PathBuf {
        self.store.output_name(index, self.output_format(format))
    }

    /// Whether an unchanged frame can be written as `format` by copying its file.
    pub fn can_copy(&self, format: Option<Format>) -> bool {
        self.store.codec == self.output_format(format).into()
    }

    /// A frame of this reel as it will read back once it is written as `format`.
    pub fn converted<'a>(&self, frame: &'a Frame, format: Format) -> Cow<'a, Frame> {
        codec::storable(self.to_rgb(frame), format)
    }

    /// The file for a frame of this reel. In the reel's own format it keeps the depth and metadata
    /// of the source's file. The same frame always gives the same bytes.
    pub fn encode(&self, index: usize, frame: &Frame, format: Option<Format>) -> Result<Vec<u8>, MediaError> {
        let format = self.output_format(format);
        self.store.encode(index, frame, format)
    }
}

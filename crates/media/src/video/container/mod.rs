//! The little that is read from and written to Matroska, QuickTime and MXF files without FFmpeg.
//!
//! FFmpeg lists a video's frames only by reading all of them, and cannot be told to write the
//! [`Additions`]; before version 7.1 it does not report an aperture either. Whatever is not understood here gives
//! no answer, and is left to FFmpeg.

mod aperture;
mod ebml;
mod matroska;
mod mxf;
mod quicktime;

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

pub(super) use aperture::{Aperture, Framing};
pub(super) use matroska::room_for_additions;

use super::display::DisplayData;
use super::index::Packet;
use codec::facts::Aspect;
use codec::pace::lowest_terms;
use raster::Size;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Container {
    Matroska,
    /// MP4 too.
    QuickTime,
}

/// What is added to a file that FFmpeg has just written.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Additions {
    pub framing: Option<Framing>,
    pub display: DisplayData,
    /// An ICC profile, which only QuickTime takes.
    pub profile: Option<Vec<u8>>,
}

impl Container {
    /// From FFmpeg's name for it.
    pub(crate) fn named(name: &str) -> Option<Self> {
        match name.split(',').next()? {
            "matroska" => Some(Self::Matroska),
            "mov" => Some(Self::QuickTime),
            _ => None,
        }
    }

    /// The packets of the first video track in the file's order, on a clock that gives the first of
    /// them the timestamp `first`.
    pub(crate) fn packets(self, file: &mut impl ReadSeek, first: i64) -> Option<Vec<Packet>> {
        let packets = match self {
            Self::Matroska => matroska::packets(file),
            Self::QuickTime => quicktime::packets(file),
        }?;
        let shift = first.checked_sub(packets.first()?.stamp?)?;
        let shifted =
            |packet: Packet| Some(Packet { stamp: Some(packet.stamp?.checked_add(shift)?), ..packet });
        packets.into_iter().map(shifted).collect()
    }

    /// How the first video track's frames, of this size, are to be shown, if not whole.
    pub(crate) fn framing(self, file: &mut impl ReadSeek, size: Size) -> Option<Framing> {
        let framing = match self {
            Self::Matroska => matroska::framing(file, size),
            Self::QuickTime => quicktime::aperture(file).map(|aperture| Framing { aperture, aspect: None }),
        };
        framing.filter(|framing| framing.aperture.is_part_of(size))
    }

    /// In Matroska the video track's title must end in [`room_for_additions`]; in QuickTime the header must come last.
    pub(crate) fn add(
        self,
        file: &mut (impl ReadSeek + Write),
        size: Size,
        additions: &Additions,
    ) -> io::Result<()> {
        let patch = match self {
            Self::Matroska => matroska::with_additions(file, size, additions),
            Self::QuickTime => quicktime::with_additions(file, additions),
        };
        apply(file, patch.ok_or(io::Error::other("FFmpeg left no room in the header"))?)
    }
}

/// Gives an MXF file that FFmpeg has just written, with frames of this size, its pixels' aspect and its range.
pub(super) fn describe_mxf(
    file: &mut (impl ReadSeek + Write),
    size: Size,
    aspect: Option<Aspect>,
) -> io::Result<()> {
    let shape = aspect.map(|Aspect { across, down }| {
        let shape =
            lowest_terms(size.width as u128 * u128::from(across), size.height as u128 * u128::from(down));
        let excess = shape[0].max(shape[1]).div_ceil(i32::MAX as u128);
        shape.map(|side| (side / excess) as i32)
    });
    let patch = mxf::described(file, shape);
    apply(file, patch.ok_or(io::Error::other("FFmpeg did not describe the picture"))?)
}

fn apply(file: &mut (impl Seek + Write), (start, bytes): BytePatch) -> io::Result<()> {
    file.seek(SeekFrom::Start(start))?;
    file.write_all(&bytes)
}

/// Bytes to be written over a file's own, and where.
type BytePatch = (u64, Vec<u8>);

/// A file, or its likeness in memory.
pub(super) trait ReadSeek: Read + Seek + Sized {
    /// The most that is read at once: room for the tables of the longest reel.
    const MOST: u64 = 256 << 20;

    fn length(&mut self) -> Option<u64> {
        self.seek(SeekFrom::End(0)).ok()
    }

    /// These bytes, or those of them that come before the end.
    fn bytes_at(&mut self, range: Range<u64>) -> Option<Vec<u8>> {
        let length = range.end.checked_sub(range.start).filter(|&length| length <= Self::MOST)?;
        let mut bytes = Vec::with_capacity(length.min(1 << 16) as usize);
        self.seek(SeekFrom::Start(range.start)).ok()?;
        self.take(length).read_to_end(&mut bytes).ok()?;
        Some(bytes)
    }
}

impl<T: Read + Seek> ReadSeek for T {}

/// An unsigned number with its high byte first.
fn number(bytes: &[u8]) -> Option<u64> {
    (bytes.len() <= 8).then(|| bytes.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
}

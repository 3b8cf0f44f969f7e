//! A TIFF directory as raw fields, so that tags of every kind can be carried into a new file.

use std::collections::BTreeMap;
use std::io::{Read, Seek, SeekFrom};

use super::tag;
use crate::endian::Endian;
use crate::error::Problem;

const SHORT: u16 = 3;
const LONG: u16 = 4;
const RATIONAL: u16 = 5;
const UNDEFINED: u16 = 7;
/// Types from this one on exist only in BigTIFF.
const LONG8: u16 = 16;
/// The tags that lead to the Exif, GPS and interoperability directories.
const LINKS: [u16; 3] = [34_665, 34_853, 40_965];

#[derive(Clone, Debug)]
enum TagValue {
    Values { kind: u16, bytes: Vec<u8> },
    Link(Directory),
}

#[derive(Clone, Debug)]
pub(super) struct Directory {
    pub endian: Endian,
    fields: BTreeMap<u16, TagValue>,
}

fn value_length(kind: u16) -> Option<usize> {
    match kind {
        1 | 2 | 6 | 7 => Some(1),
        3 | 8 => Some(2),
        4 | 9 | 11 | 13 => Some(4),
        5 | 10 | 12 | 16..=18 => Some(8),
        _ => None,
    }
}

impl Directory {
    pub(crate) fn empty(endian: Endian) -> Self {
        Self { endian, fields: BTreeMap::new() }
    }

    pub(crate) fn numbers(&self, tag: u16) -> Vec<u64> {
        match self.fields.get(&tag) {
            Some(TagValue::Values { kind, bytes }) => bytes
                .chunks_exact(value_length(*kind).unwrap_or(1))
                .map(|value| self.endian.read(value))
                .collect(),
            _ => Vec::new(),
        }
    }

    pub(crate) fn number(&self, tag: u16) -> Option<u64> {
        self.numbers(tag).first().copied()
    }

    pub(crate) fn bytes(&self, tag: u16) -> Option<&[u8]> {
        match self.fields.get(&tag)? {
            TagValue::Values { bytes, .. } => Some(bytes),
            TagValue::Link(_) => None,
        }
    }

    /// A numerator and a denominator, neither of them zero.
    pub(crate) fn fraction(&self, tag: u16) -> Option<[u64; 2]> {
        let Some(TagValue::Values { kind: RATIONAL, bytes }) = self.fields.get(&tag) else { return None };
        let fraction = [bytes.get(..4)?, bytes.get(4..8)?].map(|half| self.endian.read(half));
        (!fraction.contains(&0)).then_some(fraction)
    }

    /// The tags that give the positions and the lengths of the strips or tiles.
    pub(crate) fn chunk_tags(&self) -> [u16; 2] {
        match self.bytes(tag::TILE_OFFSETS) {
            Some(_) => [tag::TILE_OFFSETS, tag::TILE_LENGTHS],
            None => [tag::STRIP_OFFSETS, tag::STRIP_LENGTHS],
        }
    }

    /// The position and the length of each strip or tile.
    pub(crate) fn chunks(&self) -> impl Iterator<Item = (u64, u64)> {
        let [offsets, lengths] = self.chunk_tags().map(|tag| self.numbers(tag));
        offsets.into_iter().zip(lengths)
    }

    /// Whether a file of this length has every strip or tile.
    pub(crate) fn lies_within(&self, length: usize) -> bool {
        self.chunks().all(|(offset, bytes)| offset.saturating_add(bytes) <= length as u64)
    }

    pub(crate) fn set_fraction(&mut self, tag: u16, fraction: [u64; 2]) {
        self.set_numbers(tag, RATIONAL, 4, &fraction);
    }

    pub(crate) fn set_shorts(&mut self, tag: u16, values: &[u64]) {
        self.set_numbers(tag, SHORT, 2, values);
    }

    pub(crate) fn set_longs(&mut self, tag: u16, values: &[u64]) {
        self.set_numbers(tag, LONG, 4, values);
    }

    pub(crate) fn set_bytes(&mut self, tag: u16, bytes: &[u8]) {
        self.fields.insert(tag, TagValue::Values { kind: UNDEFINED, bytes: bytes.to_vec() });
    }

    pub(crate) fn set_text(&mut self, tag: u16, text: &[u8]) {
        const ASCII: u16 = 2;
        self.fields.insert(tag, TagValue::Values { kind: ASCII, bytes: [text, b"\0"].concat() });
    }

    fn set_numbers(&mut self, tag: u16, kind: u16, length: usize, values: &[u64]) {
        let mut bytes = Vec::with_capacity(length * values.len());
        values.iter().for_each(|&value| self.endian.push(&mut bytes, length, value));
        self.fields.insert(tag, TagValue::Values { kind, bytes });
    }

    /// The same directory with only some of its tags.
    pub(crate) fn only(&self, keep: impl Fn(u16) -> bool) -> Self {
        let kept = self.fields.iter().filter(|(tag, _)| keep(**tag));
        Self { endian: self.endian, fields: kept.map(|(&tag, field)| (tag, field.clone())).collect() }
    }

    /// Appends the directory and those of later `pages` to `out`, which will stand at `base` in a
    /// classic TIFF file, and gives the eight bytes with which that file must begin.
    pub(crate) fn finish(&self, pages: &[Self], out: &mut Vec<u8>, base: usize) -> Result<Vec<u8>, Problem> {
        let first = pages.iter().rev().chain([self]).fold(0, |next, page| page.append(out, base, next));
        if u32::try_from(base + out.len()).is_err() {
            return Err(Problem::Limit { found: "the size of this TIFF file".into(), limit: "4 GB".into() });
        }
        let mut start = if self.endian == Endian::Big { b"MM\0*" } else { b"II*\0" }.to_vec();
        self.endian.push(&mut start, 4, first);
        Ok(start)
    }

    fn append(&self, out: &mut Vec<u8>, base: usize, next: u64) -> u64 {
        let aligned = |out: &mut Vec<u8>| {
            out.resize(out.len() + (base + out.len()) % 2, 0);
            (base + out.len()) as u64
        };
        let mut entries = Vec::new();
        for (&tag, field) in &self.fields {
            let mut place = Vec::new();
            let (kind, count) = match field {
                TagValue::Values { kind: LONG8, .. } => match self.numbers(tag)[..] {
                    [only @ ..=0xffff_ffff] => {
                        self.endian.push(&mut place, 4, only);
                        (LONG, 1)
                    }
                    _ => continue,
                },
                TagValue::Values { kind: LONG8.., .. } => continue,
                TagValue::Values { kind, bytes } => {
                    if bytes.len() <= 4 {
                        place.extend(bytes);
                    } else {
                        self.endian.push(&mut place, 4, aligned(out));
                        out.extend(bytes);
                    }
                    (*kind, bytes.len() / value_length(*kind).unwrap_or(1))
                }
                TagValue::Link(directory) => {
                    self.endian.push(&mut place, 4, directory.append(out, base, 0));
                    (LONG, 1)
                }
            };
            place.resize(4, 0);
            for (length, value) in [(2, tag.into()), (2, kind.into()), (4, count as u64)] {
                self.endian.push(&mut entries, length, value);
            }
            entries.extend(place);
        }
        let position = aligned(out);
        self.endian.push(out, 2, entries.len() as u64 / 12);
        out.extend(entries);
        self.endian.push(out, 4, next);
        position
    }
}

pub(super) struct Parser<R> {
    input: R,
    length: u64,
    /// How much more may be read: fields that all point at the same bytes must not fill memory.
    allowance: u64,
    endian: Endian,
    /// The length of an offset: 4, or 8 in BigTIFF.
    word: usize,
}

impl<R: Read + Seek> Parser<R> {
    /// A parser for a TIFF or BigTIFF file, and the position of its first directory.
    pub(crate) fn open(mut input: R) -> Result<(Self, u64), Problem> {
        let length = input.seek(SeekFrom::End(0))?;
        let mut parser = Self { input, length, allowance: 2 * length, endian: Endian::Little, word: 4 };
        let start = parser.bytes(0, 4)?;
        parser.endian = if start[0] == b'M' { Endian::Big } else { Endian::Little };
        parser.word = if parser.endian.read(&start[2..]) == 43 { 8 } else { 4 };
        let first = parser.number(parser.word as u64, parser.word)?;
        Ok((parser, first))
    }

    /// The directory at a position, and the position of the next, which is 0 after the last.
    pub(crate) fn page(&mut self, at: u64) -> Result<(Directory, u64), Problem> {
        let (directory, end) = self.directory(at, 2)?;
        Ok((directory, self.number(end, self.word).unwrap_or(0)))
    }

    fn bytes(&mut self, at: u64, length: u64) -> Result<Vec<u8>, Problem> {
        if at.saturating_add(length) > self.length || length > self.allowance {
            return Err(Problem::CutShort);
        }
        self.allowance -= length;
        let mut bytes = vec![0; length as usize];
        self.input.seek(SeekFrom::Start(at))?;
        self.input.read_exact(&mut bytes)?;
        Ok(bytes)
    }

    fn number(&mut self, at: u64, length: usize) -> Result<u64, Problem> {
        let bytes = self.bytes(at, length as u64)?;
        Ok(self.endian.read(&bytes))
    }

    /// A directory, and where its entries end.
    fn directory(&mut self, at: u64, links_to_follow: usize) -> Result<(Directory, u64), Problem> {
        let (endian, word) = (self.endian, self.word);
        let (count_length, entry_length) = (if word == 8 { 8 } else { 2 }, 4 + 2 * word);
        let count = self.number(at, count_length)?;
        let entries = self.bytes(at + count_length as u64, count.saturating_mul(entry_length as u64))?;
        let mut directory = Directory::empty(endian);
        for entry in entries.chunks_exact(entry_length) {
            let (tag, kind) = (endian.read(&entry[..2]) as u16, endian.read(&entry[2..4]) as u16);
            let (count, place) = entry[4..].split_at(word);
            let Some(length) = value_length(kind) else { continue };
            let length = endian.read(count).saturating_mul(length as u64);
            let bytes = if length <= word as u64 {
                place[..length as usize].to_vec()
            } else {
                self.bytes(endian.read(place), length)?
            };
            if !LINKS.contains(&tag) {
                directory.fields.insert(tag, TagValue::Values { kind, bytes });
            // Editors often leave these links dangling, which does the picture no harm.
            } else if links_to_follow > 0
                && let Ok((linked, _)) = self.directory(endian.read(&bytes), links_to_follow - 1)
            {
                directory.fields.insert(tag, TagValue::Link(linked));
            }
        }
        Ok((directory, at + (count_length + entries.len()) as u64))
    }
}

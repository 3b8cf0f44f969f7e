//! How the rows of a DPX file lie, which is not always as its header says.
//!
//! Which scanners leave rows unpadded is known from the FFmpeg and RAWcooked projects.

use super::fields::*;
use super::packing::{Packing, SampleCoding};
use crate::error::Problem;
use raster::Size;

/// A block of image data that holds some or all of the channels.
#[derive(Debug, PartialEq)]
pub(super) struct ImageElement {
    /// Its place in the header.
    pub index: usize,
    pub coding: SampleCoding,
    /// The channel of the frame that each sample of a pixel belongs to.
    pub channels: &'static [usize],
    pub start: usize,
    /// The bytes from one row to the next; none if rows run on within a word.
    stride: Option<usize>,
}

impl ImageElement {
    /// Finds an element's rows. `file` is the whole file or only its header; what the header leaves
    /// in doubt is settled only with the whole.
    pub(crate) fn find(
        fields: &HeaderBytes,
        (index, channels): (usize, &'static [usize]),
        size: Size,
        file: &[u8],
        file_length: u64,
    ) -> Result<Self, Problem> {
        let method = fields.of_element(index, PACKING);
        let stated = coding(fields, index, channels.len() == 1, method)?;
        let within = |start: &u64| (GENERIC_LENGTH as u64..file_length).contains(start);
        let offset = |index| fields.of_element(index, ELEMENT_OFFSET);
        let offsets = [(index == 0).then(|| fields.number(DATA_OFFSET)), Some(offset(index))];
        let start = offsets.into_iter().flatten().find(within).ok_or_else(|| {
            Problem::invalid("DPX", "the image data would start outside the file, which may be cut short")
        })?;
        let others = (0..fields.element_count()).filter(|&other| other != index).map(offset);
        let end = others.filter(|other| within(other) && *other > start).min().unwrap_or(file_length);
        let block = ElementData {
            fields,
            index,
            start,
            room: file_length - start,
            data: (file.len() as u64 == file_length).then(|| &file[start as usize..end as usize]),
            samples: (size.width * channels.len()) as u64,
            height: size.height as u64,
        };
        let (coding, stride) = match block.filled_after_all(stated, channels.len() == 1)? {
            Some(found) => found,
            None => (stated, block.stride(stated)?),
        };
        Ok(Self {
            index,
            coding,
            channels,
            start: start as usize,
            stride: stride.map(|bytes| bytes as usize),
        })
    }

    /// The byte from which a row's samples are counted, and the index of its first.
    pub(crate) fn row(&self, y: usize, width: usize) -> (usize, usize) {
        match self.stride {
            Some(stride) => (self.start + y * stride, 0),
            None => (self.start, y * width * self.channels.len()),
        }
    }
}

fn coding(fields: &HeaderBytes, index: usize, grey: bool, method: u64) -> Result<SampleCoding, Problem> {
    let field = |field| fields.of_element(index, field);
    if field(ENCODING) == 1 {
        return Err(Problem::Unsupported("run-length encoded DPX".into()));
    }
    let bits = field(BITS) as usize;
    let packing = match (bits, method) {
        (8 | 16 | 32, _) => Packing::Single { bytes: bits / 8, padding: 0 },
        (10 | 12, 0) => Packing::Tight,
        (10, 1 | 2) => Packing::Triple { padding: if method == 1 { 2 } else { 0 }, low_first: grey },
        (12, 1 | 2) => Packing::Single { bytes: 2, padding: if method == 1 { 4 } else { 0 } },
        (10 | 12, _) => return Err(Problem::invalid("DPX", format!("there is no packing method {method}"))),
        _ => return Err(Problem::Unsupported(format!("{bits}-bit DPX"))),
    };
    Ok(SampleCoding { packing, bits, endian: fields.endian })
}

/// The bytes from one row to the next; none if the rows run on.
type Stride = Option<u64>;

/// An element's part of the file.
struct ElementData<'a> {
    fields: &'a HeaderBytes<'a>,
    index: usize,
    start: u64,
    /// The bytes from its start to the end of the file.
    room: u64,
    /// Its bytes as far as the next element's, if the whole file is at hand.
    data: Option<&'a [u8]>,
    /// The samples in a row.
    samples: u64,
    height: u64,
}

impl ElementData<'_> {
    fn stride(&self, coding: SampleCoding) -> Result<Stride, Problem> {
        let Self { fields, room, samples, height, .. } = *self;
        let (row, unpadded) = (coding.length(samples), coding.length(samples * height));
        let spare = room.checked_sub(unpadded).ok_or(Problem::CutShort)?;
        let runs_on = fields.text(INPUT_DEVICE).starts_with(b"Scanity")
            || [&b"Lasergraphics Inc."[..], b"DIAMANT-Film"]
                .iter()
                .any(|name| fields.text(CREATOR).starts_with(name));
        if runs_on && matches!(coding.packing, Packing::Triple { .. }) && !samples.is_multiple_of(3) {
            return Ok(None);
        }
        let padded = row.next_multiple_of(4);
        let fitting = [fields.defined(in_element(self.index, ROW_PADDING)).unwrap_or(0), 0]
            .map(|padding| padded + padding)
            .into_iter()
            .find(|stride| stride * (height - 1) + row <= room);
        let stated_length = fields.number(FILE_SIZE).wrapping_sub(self.start);
        let ends_as_stated = fields.of_element(self.index, END_PADDING) == spare && spare > 0;
        let looks_unpadded = |data| self.looks_unpadded(coding, data);
        // Other writers omit the padding too, which must be told from a file that is cut short.
        let is_unpadded = match fitting {
            Some(stride) if row == padded || stride > padded => false,
            Some(_) => self.data.is_some_and(looks_unpadded),
            None if stated_length == padded * height => false,
            None if row == padded => spare < 4,
            None => {
                spare < 4 || ends_as_stated || stated_length == room || self.data.is_none_or(looks_unpadded)
            }
        };
        if is_unpadded { Ok(None) } else { fitting.map(Some).ok_or(Problem::CutShort) }
    }

    /// Whether there is picture where the rows' padding would be, and only filler after the place
    /// where unpadded rows would end.
    fn looks_unpadded(&self, coding: SampleCoding, data: &[u8]) -> bool {
        let (row, height) = (coding.length(self.samples) as usize, self.height as usize);
        let padded = row.next_multiple_of(4);
        let Some((rows, after)) = data.split_at_checked(row * height) else { return false };
        let filler = &after[..after.len().min((padded - row) * height)];
        if !is_uniform(filler) || is_uniform(rows.chunks_exact(padded).map(|line| &line[row..])) {
            return false;
        }
        // Padding may also be left-over memory, after a last row that is plain. Rows that are read
        // with the wrong stride do not continue each other.
        let roughness = |stride: usize| -> u64 {
            let sample = |y: usize, x: usize| coding.get(&rows[y * stride..], x);
            let step = |y| (0..self.samples as usize).map(move |x| sample(y, x).abs_diff(sample(y - 1, x)));
            (1..rows.len() / padded).step_by(height.div_ceil(32)).flat_map(step).map(u64::from).sum()
        };
        10 * roughness(padded) >= 9 * roughness(row)
    }

    /// The coding of data that are said to be packed tightly, but are as long as filled data and
    /// have their unused bits.
    fn filled_after_all(
        &self,
        stated: SampleCoding,
        grey: bool,
    ) -> Result<Option<(SampleCoding, Stride)>, Problem> {
        /// A difference in length of fewer bytes than this may be chance.
        const TELLING: usize = 256;
        let (Packing::Tight, Some(data)) = (stated.packing, self.data) else { return Ok(None) };
        let [method_a, method_b] = [1, 2].map(|method| coding(self.fields, self.index, grey, method));
        let codings = [method_a?, method_b?];
        let Ok(stride) = self.stride(codings[0]) else { return Ok(None) };
        let unpadded = codings[0].length(self.samples * self.height);
        let length = stride.map_or(unpadded, |stride| stride * self.height) as usize;
        let tight = (stated.length(self.samples) * self.height) as usize;
        let Some(beyond) = data.get(tight..length).filter(|beyond| !beyond.is_empty()) else {
            return Ok(None);
        };
        let (fits_exactly, has_picture_beyond) = (data.len() == length, !is_uniform(beyond));
        let has_unused_bits = |coding: &SampleCoding| {
            let row = stride.map_or(unpadded, |_| coding.length(self.samples)) as usize;
            let mut rows = data[..length].chunks(stride.map_or(length, |stride| stride as usize));
            rows.all(|line| coding.unused_bits_are_clear(&line[..row]))
        };
        match codings.into_iter().find(has_unused_bits) {
            Some(coding) if fits_exactly || has_picture_beyond => Ok(Some((coding, stride))),
            None if fits_exactly && has_picture_beyond && beyond.len() >= TELLING => Err(Problem::invalid(
                "DPX",
                "its header says packing 0, but its samples are as long as filled ones; correct the packing field",
            )),
            _ => Ok(None),
        }
    }
}

fn is_uniform<T: PartialEq>(items: impl IntoIterator<Item = T>) -> bool {
    let mut items = items.into_iter();
    items.next().is_none_or(|first| items.all(|item| item == first))
}

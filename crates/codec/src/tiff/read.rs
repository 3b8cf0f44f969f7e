//! Decodes a TIFF file. The crate is shown each plane as a picture of plain bands, so that it
//! neither drops an infrared channel nor refuses a palette or a 12-bit scan.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use half::f16;
use tiff::TiffError;
use tiff::decoder::{Decoder, Limits};

use super::{BLACK_IS_ZERO, FLOAT, PALETTE, TiffPicture, UNSIGNED, WHITE_IS_ZERO, tag};
use crate::error::Problem;
use crate::shape::Depth;
use raster::{Frame, Samples, Size};

pub(crate) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    let picture = TiffPicture::read(Cursor::new(bytes))?;
    if !picture.fits(bytes.len()) {
        return Err(Problem::CutShort);
    }
    let source = TiffSource { picture: &picture, bytes };
    let mut samples = match picture.stored.depth {
        _ if picture.photometric == PALETTE => Samples::U16 { values: source.colours()?, bits: 16 },
        Depth::Float => Samples::F32(source.whole_bytes(f32::from_ne_bytes)?),
        Depth::Half => Samples::F32(source.whole_bytes(|pair| f16::from_ne_bytes(pair).to_f32())?),
        Depth::Bits(8) if picture.bits == 8 => Samples::U8(source.whole_bytes(u8::from_ne_bytes)?),
        Depth::Bits(8) => {
            let white = (1 << picture.bits) - 1;
            Samples::U8(source.integers()?.into_iter().map(|value| (value * 255 / white) as u8).collect())
        }
        Depth::Bits(bits) => Samples::U16 { values: source.integers()?, bits },
    };
    if picture.photometric == WHITE_IS_ZERO {
        invert(&mut samples);
    }
    Ok(picture.orientation.shown(picture.stored.frame(samples)))
}

pub(super) fn invert(samples: &mut Samples) {
    match samples {
        Samples::U8(values) => values.iter_mut().for_each(|value| *value = !*value),
        Samples::U16 { values, bits } => {
            values.iter_mut().for_each(|value| *value ^= u16::MAX >> (16 - *bits))
        }
        Samples::F32(_) => {}
    }
}

struct TiffSource<'a> {
    picture: &'a TiffPicture,
    bytes: &'a [u8],
}

impl TiffSource<'_> {
    fn planes(&self) -> usize {
        if self.picture.directory.number(tag::PLANAR) == Some(2) { self.picture.samples } else { 1 }
    }

    fn bands(&self) -> usize {
        self.picture.samples / self.planes()
    }

    fn row_bytes(&self, pixels: usize) -> usize {
        (pixels * self.bands() * self.picture.bits).div_ceil(8)
    }

    fn colours(&self) -> Result<Vec<u16>, Problem> {
        let (palette, entries) = (self.picture.directory.numbers(tag::PALETTE), 1 << self.picture.bits);
        if palette.len() != 3 * entries {
            return Err(Problem::invalid("TIFF", "the palette is missing or of the wrong length"));
        }
        let colour =
            |index: u16| [0, 1, 2].map(|channel| palette[channel * entries + usize::from(index)] as u16);
        Ok(self.integers()?.into_iter().flat_map(colour).collect())
    }

    fn integers(&self) -> Result<Vec<u16>, Problem> {
        let (bits, size) = (self.picture.bits, self.picture.stored.size);
        if bits == 16 {
            return self.whole_bytes(u16::from_ne_bytes);
        }
        self.interleaved(|plane| {
            let mut bytes = vec![0; self.row_bytes(size.width) * size.height];
            self.decompress(plane, &mut bytes)?;
            let sample = |row: &[u8], index: usize| {
                let byte = |step: usize| row.get(index * bits / 8 + step).copied().unwrap_or(0);
                (u32::from_be_bytes([byte(0), byte(1), byte(2), 0]) << (index * bits % 8) >> (32 - bits))
                    as u16
            };
            let rows = bytes.chunks_exact(self.row_bytes(size.width));
            Ok(rows
                .flat_map(|row| (0..size.width * self.bands()).map(move |index| sample(row, index)))
                .collect())
        })
    }

    fn whole_bytes<T: Copy, const N: usize>(&self, sample: impl Fn([u8; N]) -> T) -> Result<Vec<T>, Problem> {
        self.interleaved(|plane| {
            let mut units = vec![[0; N]; self.picture.stored.size.area() * self.bands()];
            self.decompress(plane, units.as_flattened_mut())?;
            Ok(units.into_iter().map(&sample).collect())
        })
    }

    fn interleaved<T: Copy>(
        &self,
        plane: impl Fn(usize) -> Result<Vec<T>, Problem>,
    ) -> Result<Vec<T>, Problem> {
        let mut planes = (0..self.planes()).map(plane).collect::<Result<Vec<_>, _>>()?;
        if planes.len() == 1 {
            return Ok(planes.remove(0));
        }
        let mut values = Vec::with_capacity(planes.len() * planes[0].len());
        (0..planes[0].len()).for_each(|pixel| values.extend(planes.iter().map(|plane| plane[pixel])));
        Ok(values)
    }

    /// Fills `out` with the rows of a plane, in the machine's byte order.
    fn decompress(&self, plane: usize, out: &mut [u8]) -> Result<(), Problem> {
        let Size { width, height } = self.picture.stored.size;
        let all: Vec<_> = self.picture.directory.chunks().collect();
        let each = all.len() / self.planes();
        let chunks = &all[plane * each..][..each];
        let Some(tile) = self.picture.tile()? else {
            let rows = self.picture.directory.number(tag::ROWS_PER_STRIP).unwrap_or(u64::MAX);
            return self.strips(chunks, Size::new(width, rows.min(height as u64) as usize), out);
        };
        // The crate reads a tile row by row, in which its LZW decoder can take a pause for the end
        // of the data. So it is shown each column of tiles as strips, which it reads whole.
        let (columns, tile_bytes) = (width.div_ceil(tile.width), self.row_bytes(tile.width));
        if each != columns * height.div_ceil(tile.height) || self.row_bytes(8 * tile.width) != 8 * tile_bytes
        {
            return Err(Problem::invalid(
                "TIFF",
                format!("{each} tiles of {tile} do not make up its picture"),
            ));
        }
        let mut decoded = vec![0; tile_bytes * height];
        for column in 0..columns {
            let tiles: Vec<_> = chunks[column..].iter().step_by(columns).copied().collect();
            self.strips(&tiles, tile, &mut decoded)?;
            for (row, part) in
                out.chunks_exact_mut(self.row_bytes(width)).zip(decoded.chunks_exact(tile_bytes))
            {
                let rest = &mut row[column * tile_bytes..];
                let length = rest.len().min(tile_bytes);
                rest[..length].copy_from_slice(&part[..length]);
            }
        }
        Ok(())
    }

    /// Fills `out` with strips of this size, which reach from the top of the picture to its foot.
    fn strips(&self, chunks: &[(u64, u64)], strip: Size, out: &mut [u8]) -> Result<(), Problem> {
        let TiffPicture { directory, stored, bits, .. } = self.picture;
        let mut shown =
            directory.only(|tag| [tag::COMPRESSION, tag::PREDICTOR, tag::JPEG_TABLES].contains(&tag));
        // Samples that straddle bytes are passed off as bytes; fax compression needs single bits.
        let as_bytes = ![1, 8, 16, 32].contains(bits);
        if as_bytes && directory.number(tag::PREDICTOR).is_some_and(|predictor| predictor != 1) {
            return Err(Problem::Unsupported(format!("{bits}-bit TIFF with a predictor")));
        }
        shown.set_longs(
            tag::WIDTH,
            &[if as_bytes { self.row_bytes(strip.width) } else { strip.width } as u64],
        );
        shown.set_longs(tag::HEIGHT, &[stored.size.height as u64]);
        shown.set_shorts(tag::BITS, &[if as_bytes { 8 } else { *bits as u64 }]);
        shown.set_shorts(tag::SAMPLES, &[if as_bytes { 1 } else { self.bands() as u64 }]);
        shown.set_shorts(tag::PHOTOMETRIC, &[BLACK_IS_ZERO]);
        let is_integer = matches!(stored.depth, Depth::Bits(_));
        shown.set_shorts(tag::SAMPLE_FORMAT, &[if is_integer { UNSIGNED } else { FLOAT }]);
        shown.set_longs(tag::ROWS_PER_STRIP, &[strip.height as u64]);
        let (offsets, lengths): (Vec<_>, Vec<_>) = chunks.iter().copied().unzip();
        shown.set_longs(tag::STRIP_OFFSETS, &offsets);
        shown.set_longs(tag::STRIP_LENGTHS, &lengths);
        let mut end = Vec::new();
        let start = shown.finish(&[], &mut end, self.bytes.len())?;
        let file = Joined { parts: [&start, &self.bytes[start.len()..], &end], position: 0 };
        Ok(Decoder::new(file)?.with_limits(Limits::unlimited()).read_image_bytes(out)?)
    }
}

/// Three slices read as one file.
struct Joined<'a> {
    parts: [&'a [u8]; 3],
    position: u64,
}

impl Read for Joined<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut skip = self.position;
        for part in self.parts {
            if skip < part.len() as u64 {
                let count = (&part[skip as usize..]).read(out)?;
                self.position += count as u64;
                return Ok(count);
            }
            skip -= part.len() as u64;
        }
        Ok(0)
    }
}

impl Seek for Joined<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let length = self.parts.iter().map(|part| part.len() as u64).sum::<u64>();
        self.position = match to {
            SeekFrom::Start(position) => position,
            SeekFrom::Current(step) => self.position.saturating_add_signed(step),
            SeekFrom::End(step) => length.saturating_add_signed(step),
        };
        Ok(self.position)
    }
}

impl From<TiffError> for Problem {
    fn from(error: TiffError) -> Self {
        match error {
            TiffError::UnsupportedError(kind) => Self::Unsupported(format!("this kind of TIFF ({kind})")),
            other => Self::invalid("TIFF", other),
        }
    }
}

//! The raw frames that pass to and from FFmpeg, in the video's own samples.

use raster::{Frame, Layout, Samples, Size};

/// A pixel format that FFmpeg converts the video's own to without loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct PixelFormat {
    pub layout: Layout,
    pub bits: u8,
    /// The pixels that share one chroma sample.
    pub block: Size,
    /// Whether those pixels are neighbours in a field, and not in the frame.
    pub is_interlaced: bool,
}

/// The chroma blocks that FFmpeg has planar formats for.
const SUBSAMPLINGS: [(Size, &str); 6] = [
    (Size::new(1, 1), "444"),
    (Size::new(2, 1), "422"),
    (Size::new(2, 2), "420"),
    (Size::new(1, 2), "440"),
    (Size::new(4, 1), "411"),
    (Size::new(4, 4), "410"),
];

impl PixelFormat {
    pub(crate) const UNSHARED: Size = Size::new(1, 1);

    /// With every sample of every pixel.
    pub(crate) fn unshared(layout: Layout, bits: u8) -> Self {
        Self { layout, bits, block: Self::UNSHARED, is_interlaced: false }
    }

    /// The rows of a frame of this height that each row of chroma is for.
    pub(crate) fn chroma_rows(self, height: usize) -> Vec<Vec<usize>> {
        self.rows_sharing(self.block, height)
    }

    fn rows_sharing(self, block: Size, height: usize) -> Vec<Vec<usize>> {
        let stored = height.div_ceil(block.height);
        let fields = if self.is_interlaced && block.height == 2 { 2 } else { 1 };
        let mut rows = vec![Vec::new(); stored];
        for y in 0..height {
            rows[(y / (fields * block.height) * fields + y % fields).min(stored - 1)].push(y);
        }
        rows
    }

    /// FFmpeg's name for the format.
    pub(crate) fn name(self) -> String {
        let subsampling =
            SUBSAMPLINGS.iter().find(|(block, _)| *block == self.block).map_or("", |(_, name)| name);
        let family = match (self.layout, self.bits) {
            (Layout::GreyAlpha, 8) => "ya8",
            (Layout::Rgb, 8) => "rgb24",
            (Layout::Rgba, 8) => "rgba",
            (Layout::Grey, _) => "gray",
            (Layout::GreyAlpha, _) => "ya",
            (Layout::Rgb, _) => "gbrp",
            (Layout::Rgba, _) => "gbrap",
            (Layout::Yuv, _) => &format!("yuv{subsampling}p"),
            (Layout::Yuva, _) => &format!("yuva{subsampling}p"),
        };
        if self.bits == 8 { family.into() } else { format!("{family}{}le", self.bits) }
    }

    pub(crate) fn is_yuv(self) -> bool {
        matches!(self.layout, Layout::Yuv | Layout::Yuva)
    }

    /// The channel that each plane holds and the block that shares a sample; none if interleaved.
    fn planes(self) -> Option<Vec<(usize, Size)>> {
        let order = match (self.layout, self.bits) {
            (Layout::Yuv | Layout::Yuva, _) => [0, 1, 2, 3],
            (Layout::Rgb | Layout::Rgba, 9..) => [1, 2, 0, 3],
            _ => return None,
        };
        let plane =
            |&channel: &usize| (channel, if matches!(channel, 1 | 2) { self.block } else { Self::UNSHARED });
        Some(order[..self.layout.channels()].iter().map(plane).collect())
    }

    pub(crate) fn frame_bytes(self, size: Size) -> usize {
        let samples = match self.planes() {
            Some(planes) => planes.iter().map(|&(_, block)| in_blocks(size, block).area()).sum(),
            None => size.area() * self.layout.channels(),
        };
        samples * usize::from(self.bits).div_ceil(8)
    }

    /// The frame for raw bytes, with each chroma sample repeated over its block.
    pub(crate) fn unpack(self, raw: &[u8], size: Size) -> Frame {
        let samples = match self.bits {
            8 => Samples::U8(self.interleaved(raw, size, u8::from_le_bytes)),
            bits => {
                let white = u16::MAX >> (16 - bits);
                Samples::U16 {
                    values: self.interleaved(raw, size, |pair| u16::from_le_bytes(pair).min(white)),
                    bits,
                }
            }
        };
        Frame::new(size, self.layout, samples)
    }

    /// The raw bytes for an integer frame, with chroma taken from the first pixel of each block.
    pub(crate) fn pack(self, frame: &Frame) -> Vec<u8> {
        match frame.samples() {
            Samples::U8(values) => self.planar(values, frame.size(), u8::to_le_bytes),
            Samples::U16 { values, .. } => self.planar(values, frame.size(), u16::to_le_bytes),
            Samples::F32(_) => unreachable!("floats are made integers first"),
        }
    }

    fn interleaved<T: Copy + Default, const N: usize>(
        self,
        raw: &[u8],
        size: Size,
        sample: impl Fn([u8; N]) -> T,
    ) -> Vec<T> {
        let mut rest = raw.as_chunks::<N>().0;
        let Some(planes) = self.planes() else { return rest.iter().map(|&unit| sample(unit)).collect() };
        let channels = planes.len();
        let mut values = vec![T::default(); size.area() * channels];
        for (channel, block) in planes {
            let (stored, shift, plane);
            (stored, shift) = (in_blocks(size, block), block.width.ilog2());
            (plane, rest) = rest.split_at(stored.area());
            for (line, rows) in plane.chunks_exact(stored.width).zip(self.rows_sharing(block, size.height)) {
                for y in rows {
                    let row = &mut values[y * size.width * channels..][..size.width * channels];
                    for (x, pixel) in row.chunks_exact_mut(channels).enumerate() {
                        pixel[channel] = sample(line[x >> shift]);
                    }
                }
            }
        }
        values
    }

    fn planar<T: Copy, const N: usize>(
        self,
        values: &[T],
        size: Size,
        bytes: impl Fn(T) -> [u8; N],
    ) -> Vec<u8> {
        let channels = self.layout.channels();
        let mut raw = Vec::with_capacity(self.frame_bytes(size) / N);
        let Some(planes) = self.planes() else {
            raw.extend(values.iter().map(|&value| bytes(value)));
            return raw.into_flattened();
        };
        for (channel, block) in planes {
            for rows in self.rows_sharing(block, size.height) {
                let row = &values[rows[0] * size.width * channels..][..size.width * channels];
                raw.extend(row.chunks(channels * block.width).map(|pixels| bytes(pixels[channel])));
            }
        }
        raw.into_flattened()
    }
}

fn in_blocks(size: Size, block: Size) -> Size {
    Size::new(size.width.div_ceil(block.width), size.height.div_ceil(block.height))
}

//! A frame in the samples that its file holds, so that untouched ones are written back exactly.

use super::packing::{pack, rounded, unpack};
use super::{Grid, Rect, Run, Size, Texel};

/// What the interleaved samples of a pixel stand for. Alpha is carried along and never repaired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layout {
    Grey,
    GreyAlpha,
    Rgb,
    Rgba,
    /// Luma and two colour differences, all at full resolution.
    Yuv,
    Yuva,
}

impl Layout {
    /// Samples in a pixel, alpha included.
    pub const fn channels(self) -> usize {
        self.colours() + self.has_alpha() as usize
    }

    /// Samples in a pixel that carry the picture: 1 or 3.
    pub const fn colours(self) -> usize {
        match self {
            Self::Grey | Self::GreyAlpha => 1,
            _ => 3,
        }
    }

    pub const fn has_alpha(self) -> bool {
        matches!(self, Self::GreyAlpha | Self::Rgba | Self::Yuva)
    }

    /// The weights whose dot product with a pixel is its brightness.
    pub const fn luma(self) -> Texel {
        match self {
            Self::Rgb | Self::Rgba => Texel([0.3, 0.59, 0.11, 0.0]),
            _ => Texel([1.0, 0.0, 0.0, 0.0]),
        }
    }

    /// A pixel as red, green and blue, by BT.709's matrix if it needs one.
    #[inline]
    pub fn rgb(self, texel @ Texel([y, u, v, _]): Texel) -> Texel {
        let (blue, red) = (1.8556 * (u - 0.5), 1.5748 * (v - 0.5));
        match self {
            Self::Grey | Self::GreyAlpha => Texel([y, y, y, 0.0]),
            Self::Rgb | Self::Rgba => texel,
            Self::Yuv | Self::Yuva => {
                Texel([y + red, y - (0.2126 * red + 0.0722 * blue) / 0.7152, y + blue, 0.0])
            }
        }
    }

    /// The pixel that has this red, green and blue.
    pub fn colour_of(self, rgb @ Texel([red, _, blue, _]): Texel) -> Texel {
        let y = rgb.dot(Texel([0.2126, 0.7152, 0.0722, 0.0]));
        match self {
            Self::Grey | Self::GreyAlpha => Texel([y, 0.0, 0.0, 0.0]),
            Self::Rgb | Self::Rgba => rgb,
            Self::Yuv | Self::Yuva => Texel([y, 0.5 + (blue - y) / 1.8556, 0.5 + (red - y) / 1.5748, 0.0]),
        }
    }
}

/// How sample values relate to light.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Transfer {
    /// Coded for a display, as in sRGB or BT.709.
    #[default]
    Display,
    /// Printing density, as in Cineon.
    Log,
    /// Proportional to light, and possibly above 1.
    Linear,
}

/// Linear light is worked on as asinh(KNEE·x) / asinh(KNEE): close to a display's coding between
/// 0 and 1, so that the same parameters serve, and defined for every value outside.
/// `libm` gives the same bits on every system, which the system's own library does not.
const KNEE: f32 = 30.0;
const ASINH_KNEE: f32 = 4.094_622;

impl Transfer {
    /// Rises whenever linear light is given other working values, or an operation treats it in another way.
    pub const LINEAR_REVISION: u32 = 3;

    #[inline]
    fn working_from_unit(self, unit: f32) -> f32 {
        match self {
            Self::Linear => libm::asinhf(unit * KNEE) / ASINH_KNEE,
            Self::Display | Self::Log => unit,
        }
    }

    #[inline]
    fn unit_from_working(self, working: f32) -> f32 {
        match self {
            Self::Linear => libm::sinhf(working * ASINH_KNEE) / KNEE,
            Self::Display | Self::Log => working,
        }
    }
}

/// Interleaved samples, top row first.
#[derive(Clone, Debug, PartialEq)]
pub enum Samples {
    U8(Vec<u8>),
    /// Values from 0 to 2^`bits` − 1, for `bits` from 9 to 16.
    U16 {
        values: Vec<u16>,
        bits: u8,
    },
    F32(Vec<f32>),
}

impl Samples {
    /// In the machine's own order.
    pub fn as_bytes(&self) -> &[u8] {
        match self {
            Self::U8(values) => values,
            Self::U16 { values, .. } => bytemuck::cast_slice(values),
            Self::F32(values) => bytemuck::cast_slice(values),
        }
    }
}

/// One picture of a reel.
///
/// A *unit* value is a sample divided by its white. A *working* value is what the numerics see:
/// the unit value, with linear light compressed and values that are not finite read as zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    size: Size,
    layout: Layout,
    transfer: Transfer,
    samples: Samples,
}

impl Frame {
    /// A display-coded frame.
    ///
    /// # Panics
    /// If the number of samples does not fit `size` and `layout`.
    pub fn new(size: Size, layout: Layout, samples: Samples) -> Self {
        let count = match &samples {
            Samples::U8(values) => values.len(),
            Samples::U16 { values, .. } => values.len(),
            Samples::F32(values) => values.len(),
        };
        assert_eq!(count, size.area() * layout.channels(), "samples for {size} {layout:?}");
        Self { size, layout, transfer: Transfer::Display, samples }
    }

    /// A float frame that holds these working values. Any alpha is opaque.
    pub fn from_working(texels: &Grid<Texel>, layout: Layout, transfer: Transfer) -> Self {
        let size = texels.size();
        let samples = Samples::F32(vec![1.0; size.area() * layout.channels()]);
        let mut frame = Self::new(size, layout, samples).with_transfer(transfer);
        for y in 0..size.height {
            frame.set_working(0, y, texels.row(y));
        }
        frame
    }

    pub fn with_transfer(self, transfer: Transfer) -> Self {
        Self { transfer, ..self }
    }

    /// The frame with these working values, which have its size. Alpha is left as it is.
    pub fn painted(&self, texels: &Grid<Texel>) -> Self {
        let mut frame = self.clone();
        (0..self.size.height).for_each(|y| frame.set_working(0, y, texels.row(y)));
        frame
    }

    /// The frame at another size, each pixel copied from the nearest.
    pub fn stretched(&self, to: Size) -> Self {
        fn nearest<S: Copy>(samples: &[S], channels: usize, from: Size, to: Size) -> Vec<S> {
            let old = |at: usize, from: usize, to: usize| (2 * at + 1) * from / (2 * to);
            let columns = Vec::from_iter((0..to.width).map(|x| old(x, from.width, to.width) * channels));
            let mut stretched = Vec::with_capacity(to.area() * channels);
            for row in
                (0..to.height).map(|y| &samples[old(y, from.height, to.height) * from.width * channels..])
            {
                columns.iter().for_each(|&at| stretched.extend_from_slice(&row[at..at + channels]));
            }
            stretched
        }
        let (channels, from) = (self.layout.channels(), self.size);
        let samples = match &self.samples {
            Samples::U8(values) => Samples::U8(nearest(values, channels, from, to)),
            Samples::U16 { values, bits } => {
                Samples::U16 { values: nearest(values, channels, from, to), bits: *bits }
            }
            Samples::F32(values) => Samples::F32(nearest(values, channels, from, to)),
        };
        Self { size: to, samples, ..*self }
    }

    /// Gives each pixel of an `area` the alpha of the one nearest to its `source`. Both count from the area's corner.
    pub fn move_alpha(&mut self, area: Rect, source: impl Fn((usize, usize)) -> [f32; 2]) {
        fn copied<T: Copy>(values: &mut [T], moves: impl Iterator<Item = [usize; 2]>) {
            let old = values.to_vec();
            moves.for_each(|[from, to]| values[to] = old[from]);
        }
        let (width, channels) = (self.size.width, self.layout.channels());
        let alpha = |x: usize, y: usize| ((area.y + y) * width + area.x + x + 1) * channels - 1;
        let moves = (0..area.height).flat_map(|y| (0..area.width).map(move |x| (x, y))).map(|(x, y)| {
            let [left, top] = source((x, y)).map(|at| (at + 0.5) as usize);
            [alpha(left.min(area.width - 1), top.min(area.height - 1)), alpha(x, y)]
        });
        match &mut self.samples {
            _ if !self.layout.has_alpha() => {}
            Samples::U8(values) => copied(values, moves),
            Samples::U16 { values, .. } => copied(values, moves),
            Samples::F32(values) => copied(values, moves),
        }
    }

    pub fn cropped(&self, rect: Rect) -> Self {
        fn part<S: Copy>(samples: &[S], stride: usize, channels: usize, rect: Rect) -> Vec<S> {
            let rows =
                rect.rows().map(|y| &samples[y * stride + rect.x * channels..][..rect.width * channels]);
            rows.collect::<Vec<_>>().concat()
        }
        let (stride, channels) = (self.size.width * self.layout.channels(), self.layout.channels());
        let samples = match &self.samples {
            Samples::U8(values) => Samples::U8(part(values, stride, channels, rect)),
            Samples::U16 { values, bits } => {
                Samples::U16 { values: part(values, stride, channels, rect), bits: *bits }
            }
            Samples::F32(values) => Samples::F32(part(values, stride, channels, rect)),
        };
        Self { size: rect.size(), samples, ..*self }
    }

    /// Takes the samples of some pixels from a frame of the same kind.
    pub fn copy_from(&mut self, other: &Self, runs: &[Run]) {
        self.paste(other, (0, 0), runs);
    }

    /// The same from a crop, whose first pixel belongs at `corner`.
    pub fn paste(&mut self, crop: &Self, (left, top): (usize, usize), runs: &[Run]) {
        let (width, channels) = (self.size.width, self.layout.channels());
        for Run { y, columns } in runs {
            let span = |start: usize| start * channels..(start + columns.len()) * channels;
            let (to, from) =
                (span(y * width + columns.start), span((y - top) * crop.size.width + columns.start - left));
            match (&mut self.samples, &crop.samples) {
                (Samples::U8(ours), Samples::U8(theirs)) => ours[to].copy_from_slice(&theirs[from]),
                (Samples::F32(ours), Samples::F32(theirs)) => ours[to].copy_from_slice(&theirs[from]),
                (Samples::U16 { values: ours, .. }, Samples::U16 { values: theirs, .. }) => {
                    ours[to].copy_from_slice(&theirs[from])
                }
                _ => unreachable!("the frames of a reel have one kind of sample"),
            }
        }
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn transfer(&self) -> Transfer {
        self.transfer
    }

    pub fn samples(&self) -> &Samples {
        &self.samples
    }

    /// The sample value of white: 1 for float frames.
    pub fn white(&self) -> f32 {
        match self.samples {
            Samples::U8(_) => 255.0,
            Samples::U16 { bits, .. } => ((1_u32 << bits) - 1) as f32,
            Samples::F32(_) => 1.0,
        }
    }

    /// The memory that the samples take.
    pub fn bytes(&self) -> usize {
        self.samples.as_bytes().len()
    }

    /// One sample as stored.
    #[inline]
    pub fn sample(&self, x: usize, y: usize, channel: usize) -> f32 {
        let index = (y * self.size.width + x) * self.layout.channels() + channel;
        match &self.samples {
            Samples::U8(values) => values[index].into(),
            Samples::U16 { values, .. } => values[index].into(),
            Samples::F32(values) => values[index],
        }
    }

    /// The working values of a rectangle, with zero in the fourth lane.
    pub fn working(&self, rect: Rect) -> Grid<Texel> {
        let mut texels = Grid::filled(rect.size(), Texel::ZERO);
        for y in rect.rows() {
            self.read_working(rect.x, y, texels.row_mut(y - rect.y));
        }
        texels
    }

    /// The same with so many more columns and rows on each side. Beyond an edge, the edge pixels continue.
    pub fn working_around(&self, rect: Rect, [across, down]: [usize; 2]) -> Grid<Texel> {
        let mut texels =
            Grid::filled(Size::new(rect.width + 2 * across, rect.height + 2 * down), Texel::ZERO);
        let columns = rect.grown(across, self.size).columns();
        for y in 0..rect.height + 2 * down {
            let (before, rest) = texels.row_mut(y).split_at_mut(columns.start + across - rect.x);
            let (own, after) = rest.split_at_mut(columns.len());
            self.read_working(
                columns.start,
                (rect.y + y).saturating_sub(down).min(self.size.height - 1),
                own,
            );
            before.fill(own[0]);
            after.fill(own[own.len() - 1]);
        }
        texels
    }

    /// Reads the working values of row `y`, from column `x` on, into `out`.
    pub fn read_working(&self, x: usize, y: usize, out: &mut [Texel]) {
        let start = (y * self.size.width + x) * self.layout.channels();
        let scale = self.white().recip();
        match &self.samples {
            Samples::U8(values) => unpack(&values[start..], self.layout, scale, out),
            Samples::U16 { values, .. } => unpack(&values[start..], self.layout, scale, out),
            Samples::F32(values) => {
                unpack(&values[start..], self.layout, scale, out);
                for texel in out.iter_mut() {
                    *texel = texel.map(|v| if v.is_finite() { v.clamp(-1e9, 1e9) } else { 0.0 });
                }
            }
        }
        if self.transfer == Transfer::Linear {
            for texel in out {
                *texel = texel.map(|unit| self.transfer.working_from_unit(unit));
            }
        }
    }

    /// Writes working values into row `y`, from column `x` on. Alpha is left as it is.
    pub fn set_working(&mut self, x: usize, y: usize, texels: &[Texel]) {
        let (layout, white, transfer) = (self.layout, self.white(), self.transfer);
        let units = match transfer {
            Transfer::Linear => {
                &Vec::from_iter(texels.iter().map(|it| it.map(|value| transfer.unit_from_working(value))))
            }
            Transfer::Display | Transfer::Log => texels,
        };
        let span = (y * self.size.width + x) * layout.channels()
            ..(y * self.size.width + x + texels.len()) * layout.channels();
        match &mut self.samples {
            Samples::U8(values) => pack(units, layout, |unit| rounded(unit, white) as u8, &mut values[span]),
            Samples::U16 { values, .. } => {
                pack(units, layout, |unit| rounded(unit, white) as u16, &mut values[span])
            }
            Samples::F32(values) => pack(units, layout, |unit| unit, &mut values[span]),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn linear_light_has_the_same_working_values_on_every_system() {
        assert_eq!(ASINH_KNEE, libm::asinhf(KNEE));
        assert_eq!(Transfer::Linear.working_from_unit(1.0), 1.0);
    }

    #[test]
    fn every_integer_sample_survives_the_trip_through_working_values() {
        for transfer in [Transfer::Display, Transfer::Linear] {
            let samples = Samples::U16 { values: (0..=u16::MAX).collect(), bits: 16 };
            let source = Frame::new(Size::new(65_536, 1), Layout::Grey, samples).with_transfer(transfer);
            let mut copy = source.clone();
            copy.set_working(0, 0, source.working(source.size().rect()).values());
            assert!(copy == source, "{transfer:?}");
        }
    }

    #[test]
    fn writing_leaves_alpha_alone() {
        let mut frame = Frame::new(Size::new(1, 1), Layout::Rgba, Samples::U8(vec![1, 2, 3, 77]));
        frame.set_working(0, 0, &[Texel([2.0, 0.5, -1.0, 1.0])]);
        assert_eq!(frame.samples(), &Samples::U8(vec![255, 128, 0, 77]));
    }
}

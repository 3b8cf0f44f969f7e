//! All that is kept of a frame for following scratches. Here x runs across the film and y along it,
//! whichever way it ran.

use std::sync::Arc;

use super::blot::Tones;
use super::hair::Strands;
use motion::{Affine, CornerFeatures, CornerMatch};
use raster::{Frame, Grid, Rect, Size, Texel, Transport, cubic_weights};
use store::Cacheable;

/// A frame is averaged along the film in this many bands, of at least so many rows.
const BANDS: usize = 48;
const THINNEST: usize = 4;

/// So many columns are best read from a neighbour at once.
pub(crate) const CHUNK: usize = 32;

pub(crate) struct BandStrip {
    pub bands: Grid<Texel>,
    /// Each band's number of rows, on average.
    pub thickness: f32,
    pub strands: Strands,
    pub tones: Tones,
}

/// How the picture moves from one frame to the next.
pub(crate) struct Drift {
    pub whole: Affine,
    pub ties: Vec<CornerMatch>,
}

impl Drift {
    pub(crate) fn between(
        before: &CornerFeatures,
        after: &CornerFeatures,
        transport: Transport,
        width: usize,
    ) -> Self {
        let turned = |[x, y]: [f32; 2]| transport.turned((x, y)).into();
        let ties = before
            .ties(after)
            .into_iter()
            .map(|tie| CornerMatch { at: turned(tie.at), step: turned(tie.step) });
        let ties: Vec<_> = ties.collect();
        Self { whole: Affine::fit(&ties, width as f32), ties }
    }
}

/// The red, green and blue of an `area` of a frame and their mean, averaged along the film, with a row for each band.
pub fn bands(frame: &Frame, area: Rect, transport: Transport) -> Grid<Texel> {
    let size = area.size();
    let (width, length) = transport.turned((size.width, size.height));
    let count = (length / THINNEST).clamp(1, BANDS);
    let rows = |band: usize| band * length / count..(band + 1) * length / count;
    let (mut bands, mut row) =
        (Grid::filled(Size::new(width, count), Texel::ZERO), vec![Texel::ZERO; size.width]);
    match transport {
        Transport::Vertical => {
            for (band, rows) in (0..count).map(rows).enumerate() {
                frame.blend_rows(area.x, area.y + rows.start, &vec![1.0; rows.len()], bands.row_mut(band));
            }
        }
        Transport::Horizontal => {
            for y in 0..size.height {
                frame.read_working(area.x, area.y + y, &mut row);
                (0..count)
                    .for_each(|band| row[rows(band)].iter().for_each(|&texel| bands[(y, band)] += texel));
            }
        }
    }
    for band in 0..count {
        for sum in bands.row_mut(band) {
            let Texel([red, green, blue, _]) = frame.layout().rgb(*sum * (rows(band).len() as f32).recip());
            *sum = Texel([red, green, blue, (red + green + blue) / 3.0]);
        }
    }
    bands
}

impl Cacheable for BandStrip {
    fn bytes(&self) -> usize {
        size_of_val(self.bands.values()) + self.strands.bytes() + self.tones.bytes()
    }
}

impl BandStrip {
    /// From the [`bands`] of a picture of this `size`.
    pub(crate) fn of(
        bands: Grid<Texel>,
        landmarks: &CornerFeatures,
        size: Size,
        transport: Transport,
    ) -> Self {
        let thickness = transport.turned((size.width, size.height)).1 as f32 / bands.size().height as f32;
        Self {
            bands,
            thickness,
            strands: Strands::of(landmarks.picture(), size),
            tones: Tones::of(landmarks.picture(), size),
        }
    }

    pub(crate) fn width(&self) -> usize {
        self.bands.size().width
    }

    pub(crate) fn count(&self) -> usize {
        self.bands.size().height
    }

    /// The row in the middle of a band.
    pub(crate) fn middle(&self, band: usize) -> f32 {
        (band as f32 + 0.5) * self.thickness - 0.5
    }
}

/// Another frame of the shot, as seen from the one in hand.
#[derive(Clone)]
pub(crate) struct NeighbourStrip {
    pub index: usize,
    pub strip: Arc<BandStrip>,
    /// From the frame in hand to this one.
    pub way: Affine,
}

impl NeighbourStrip {
    /// Where it shows a column of a band, as a column and a band of its own. None if it does not.
    #[inline]
    pub(crate) fn place(&self, x: usize, band: usize) -> Option<[f32; 2]> {
        let [x, y] = self.way.apply([x as f32, self.strip.middle(band)]);
        let band = (y + 0.5) / self.strip.thickness - 0.5;
        let within = |at: f32, count: usize| at > -1.0 && at < count as f32;
        (within(x, self.strip.width()) && within(band, self.strip.count())).then_some([x, band])
    }

    /// Its view of some columns of a band, from the `first` on, which are taken to move as their middle one
    /// does. False if it does not show that.
    #[inline(always)]
    pub(crate) fn read(&self, first: usize, band: usize, out: &mut [Texel]) -> bool {
        let Some([x, band]) = self.place(first + out.len() / 2, band) else { return false };
        let (bands, band) = (&self.strip.bands, band.clamp(0.0, (self.strip.count() - 1) as f32));
        let (above, below) =
            (bands.row(band as usize), bands.row((band as usize + 1).min(self.strip.count() - 1)));
        let (whole, down) = ((x + 1.0) as isize - 1, band - band as usize as f32);
        let (start, weights) = (whole - 1 - (out.len() / 2) as isize, cubic_weights(x - whole as f32));
        if let Some(columns) = usize::try_from(start).ok().map(|start| start..start + out.len() + 3)
            && columns.end <= above.len()
            && out.len() <= CHUNK
        {
            let [above, below] =
                [above, below].map(|row| bytemuck::cast_slice::<_, f32>(&row[columns.clone()]));
            let (mut row, out) = ([0.0; 4 * (CHUNK + 3)], bytemuck::cast_slice_mut::<_, f32>(out));
            row.iter_mut().zip(above.iter().zip(below)).for_each(|(out, (a, b))| *out = a + (b - a) * down);
            for (at, out) in out.iter_mut().enumerate().take(4 * CHUNK) {
                *out = row[at] * weights[0]
                    + row[at + 4] * weights[1]
                    + row[at + 8] * weights[2]
                    + row[at + 12] * weights[3];
            }
            return true;
        }
        let column = |at: isize| {
            let at = at.clamp(0, above.len() as isize - 1) as usize;
            above[at] + (below[at] - above[at]) * down
        };
        let [mut a, mut b, mut c] = [column(start), column(start + 1), column(start + 2)];
        for (at, out) in (start + 3..).zip(out) {
            let d = column(at);
            *out = a * weights[0] + b * weights[1] + c * weights[2] + d * weights[3];
            [a, b, c] = [b, c, d];
        }
        true
    }
}

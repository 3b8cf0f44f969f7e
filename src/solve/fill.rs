//! Values for the unknown pixels of a picture.

use crate::raster::{Blob, Frame, Grid, Mask, Rect, Run, Texel};

/// New working values for some pixels.
///
/// The fourth lane is each value's *doubt*: 0 for a sound pixel, 1 for a guess from the
/// surroundings alone, and in between by the error expected of a repair.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fill {
    pub blob: Blob,
    /// One for each pixel of the blob, in reading order.
    pub values: Vec<Texel>,
}

impl Fill {
    /// The values that `crop`, which covers `rect`, has on `blob`.
    pub fn taken_from(crop: &Grid<Texel>, rect: Rect, blob: Blob) -> Self {
        let mut values = Vec::with_capacity(blob.area());
        for Run { y, columns } in &blob.runs {
            values.extend_from_slice(&crop.row(y - rect.y)[columns.start - rect.x..columns.end - rect.x]);
        }
        Self { blob, values }
    }

    /// Fills each connected part of `mask` smoothly from the sound pixels around it.
    pub fn smooth(frame: &Frame, mask: &Mask) -> Vec<Self> {
        let grey = Texel(std::array::from_fn(|lane| if lane < frame.layout().colours() { 0.5 } else { 0.0 }));
        let fill = |blob: Blob| {
            let rect = blob.rect.grown(2, frame.size());
            let mut crop = frame.working(rect);
            for y in rect.rows() {
                for (texel, &damaged) in crop.row_mut(y - rect.y).iter_mut().zip(&mask.row(y)[rect.columns()])
                {
                    texel.0[3] = if damaged { 0.0 } else { 1.0 };
                }
            }
            crop.spread(grey);
            let mut fill = Self::taken_from(&crop, rect, blob);
            fill.values.iter_mut().for_each(|texel| texel.0[3] = 1.0);
            fill
        };
        mask.blobs().into_iter().map(fill).collect()
    }

    /// Each run with its values.
    pub fn runs(&self) -> impl Iterator<Item = (&Run, &[Texel])> {
        let mut rest = &self.values[..];
        self.blob.runs.iter().map(move |run| {
            let values;
            (values, rest) = rest.split_at(run.columns.len());
            (run, values)
        })
    }

    pub fn write_into(&self, frame: &mut Frame) {
        self.runs().for_each(|(run, values)| frame.set_working(run.columns.start, run.y, values));
    }

    /// The pixels within `rect`, if there are any.
    pub fn within(&self, rect: Rect) -> Option<Self> {
        let (mut runs, mut values) = (Vec::new(), Vec::new());
        for (run, part) in self.runs().filter_map(|(run, values)| clip(run, values, rect)) {
            runs.push(run);
            values.extend_from_slice(part);
        }
        Some(Self { blob: Blob::from_runs(runs)?, values })
    }
}

fn clip<'a>(run: &Run, values: &'a [Texel], rect: Rect) -> Option<(Run, &'a [Texel])> {
    let columns = run.columns.start.max(rect.x)..run.columns.end.min(rect.right());
    (rect.rows().contains(&run.y) && !columns.is_empty()).then(|| {
        let part = &values[columns.start - run.columns.start..][..columns.len()];
        (Run { y: run.y, columns }, part)
    })
}

/// `crop`, which covers `rect`, with `fills` written over it.
pub(super) fn crop_filled<'a>(
    mut crop: Grid<Texel>,
    rect: Rect,
    fills: impl IntoIterator<Item = &'a Fill>,
) -> Grid<Texel> {
    let near = fills.into_iter().filter(|fill| fill.blob.rect.intersection(rect).is_some());
    for (run, values) in near.flat_map(Fill::runs).filter_map(|(run, values)| clip(run, values, rect)) {
        crop.row_mut(run.y - rect.y)[run.columns.start - rect.x..][..values.len()].copy_from_slice(values);
    }
    crop
}

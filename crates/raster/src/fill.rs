//! Values for the unknown pixels of a picture.

use super::{Blob, Doubted, Frame, Grid, Mask, Rect, Run, Texel};

/// New working values for some pixels.
#[derive(Clone, Debug, PartialEq)]
pub struct Fill {
    pub blob: Blob,
    /// One for each pixel of the blob, in reading order.
    pub values: Vec<Doubted>,
}

impl Fill {
    /// The values that `crop`, which covers `rect`, has on `blob`.
    pub fn taken_from(crop: &Grid<Doubted>, rect: Rect, blob: Blob) -> Self {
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
            let scan = frame.working(rect);
            let mut crop = Grid::from_fn(rect.size(), |x, y| {
                scan[(x, y)].with_weight(f32::from(!mask[(rect.x + x, rect.y + y)]))
            });
            crop.spread(grey);
            let guess = |(x, y): (usize, usize)| crop[(x - rect.x, y - rect.y)].colour().with_doubt(1.0);
            Self { values: blob.pixels().map(guess).collect(), blob }
        };
        mask.blobs().into_iter().map(fill).collect()
    }

    /// Each run with its values.
    pub fn runs(&self) -> impl Iterator<Item = (&Run, &[Doubted])> {
        let mut rest = &self.values[..];
        self.blob.runs.iter().map(move |run| {
            let values;
            (values, rest) = rest.split_at(run.columns.len());
            (run, values)
        })
    }

    pub fn write_into(&self, frame: &mut Frame) {
        self.runs()
            .for_each(|(run, values)| frame.set_working(run.columns.start, run.y, Doubted::colours(values)));
    }

    /// The pixels that are in `blob` too, if there are any.
    pub fn only(mut self, blob: &Blob) -> Option<Self> {
        let shared = self.blob.intersection(blob)?;
        if shared != self.blob {
            let mut pixels = self.blob.pixels();
            self.values.retain(|_| pixels.next().is_some_and(|at| shared.contains(at)));
        }
        Some(Self { blob: shared, values: self.values })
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

fn clip<'a>(run: &Run, values: &'a [Doubted], rect: Rect) -> Option<(Run, &'a [Doubted])> {
    let columns = run.columns.start.max(rect.x)..run.columns.end.min(rect.right());
    (rect.rows().contains(&run.y) && !columns.is_empty()).then(|| {
        let part = &values[columns.start - run.columns.start..][..columns.len()];
        (Run { y: run.y, columns }, part)
    })
}

/// `crop`, which covers `rect`, with `fills` written over it.
pub fn crop_filled<'a>(
    mut crop: Grid<Doubted>,
    rect: Rect,
    fills: impl IntoIterator<Item = &'a Fill>,
) -> Grid<Doubted> {
    let near = fills.into_iter().filter(|fill| fill.blob.rect.intersection(rect).is_some());
    let rows = near.flat_map(|fill| fill.runs().take_while(|(run, _)| run.y < rect.bottom()));
    for (run, values) in rows.filter_map(|(run, values)| clip(run, values, rect)) {
        crop.row_mut(run.y - rect.y)[run.columns.start - rect.x..][..values.len()].copy_from_slice(values);
    }
    crop
}

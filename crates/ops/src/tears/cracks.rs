//! Finds the cracks that nobody has marked: thin bands of clear or opaque film that cut one picture in two, and that the
//! pictures beside it do not have.

use serde::{Deserialize, Serialize};

use super::pieces::Pieces;
use crate::paths::{GUIDE_PIXELS, MotionGuide, SEARCH};
use crate::{ShotFrames, Stopped};
use motion::{Aim, FirstGuess, PairFlow};
use raster::stats::{LeastSquares, mean, quantile};
use raster::{Blob, Grid, Layout, Mask, Size, Texel};
use store::Cacheable;

/// A crack is within one of these shares of the picture's range from its brightest or its darkest. The second tells it from
/// a bright sky or a deep shadow.
const EXTREMES: [f32; 2] = [0.15, 0.04];
/// It is no wider than twice this share of the picture's width, and each stretch of it is at least so long.
const WIDEST: usize = 60;
const SHORTEST: usize = 10;
/// A pole is so many times as high as it is wide, and strays from a line by less than this share of its thickness.
const UPRIGHT: usize = 2;
const RAGGED: f32 = 0.2;

/// Those of each frame of a shot, on a small copy of this size.
#[derive(Serialize, Deserialize)]
pub struct FoundCracks(Size, Vec<Option<Blob>>);

impl Cacheable for FoundCracks {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(&self.1[..])
            + self.1.iter().flatten().map(|blob| size_of_val(&blob.runs[..])).sum::<usize>()
    }
}

pub(super) fn is_long(blob: &Blob, size: Size) -> bool {
    SHORTEST * blob.rect.width.max(blob.rect.height) >= size.width
}

/// Whether a blob is as upright and straight as a scratch, or a pole that flies past.
fn is_pole(blob: &Blob) -> bool {
    let mut line = LeastSquares::default();
    blob.pixels().for_each(|(x, y)| line.add([1.0, y as f32], x as f32, 1.0));
    let width = blob.area() as f32 / blob.rect.height as f32;
    // A straight band's own pixels lie about its middle with a variance of a twelfth of its width's square.
    let wander = line.solve().error / blob.area() as f32 - width * width / 12.0;
    blob.rect.height > UPRIGHT * blob.rect.width && wander < (RAGGED * width).powi(2)
}

/// The brightness of a frame, and then its negative, each with a level above which a crack lies, and by how much
/// the same thing may be fainter in another frame.
fn extremes(picture: &Grid<f32>) -> impl Iterator<Item = (f32, f32, f32)> + use<> {
    let [darkest, brightest] = [0.002, 0.998]
        .map(|share| quantile(picture.size().rect().lattice(20_000).map(|at| picture[at]), share));
    let margins = EXTREMES.map(|share| share * (brightest - darkest));
    margins.into_iter().flat_map(move |margin| {
        [(1.0, brightest), (-1.0, -darkest)].map(|(sign, end)| (sign, end - margin, margin.min(0.1)))
    })
}

fn crack_of(own: &Grid<f32>, others: &[&Grid<f32>], shot: &ShotFrames) -> Result<Option<Blob>, Stopped> {
    let (size, half) = (own.size(), (own.size().width / WIDEST).max(2));
    for (sign, level, slack) in extremes(own) {
        let is_extreme = |value: &f32| sign * value > level;
        let extreme = own.map(is_extreme);
        let broad = extreme.map(|it| !it).grown(half).map(|it| !it).grown(half + 1);
        let mut bands = extreme.zip(&broad, |is_extreme, is_broad| is_extreme && !is_broad).grown(1).blobs();
        bands.retain(|band| {
            let shared = |other: &&Grid<f32>| {
                mean(band.pixels().filter(|&at| extreme[at]).map(|at| f32::from(is_extreme(&other[at]))))
            };
            is_long(band, size) && !is_pole(band) && others.iter().map(shared).all(|shared| shared < 0.5)
        });
        let Some(crack) = Blob::covering(bands.into_iter().flat_map(|band| band.runs)) else { continue };
        let Some(Pieces { crack: mask, .. }) = Pieces::of(Mask::of_runs(size, &crack.runs)) else { continue };
        // A wire or a rail is in the other pictures too, where the motion leads.
        let guide = |grey: &Grid<f32>, hidden| {
            MotionGuide::new(grey.map(|&it| Texel([it, 0.0, 0.0, 0.0])), Layout::Grey.luma(), hidden)
        };
        let (masked, mut is_new) = (guide(own, Some(mask)), !others.is_empty());
        for other in others {
            let ends = [&masked.pyramid, &guide(other, None).pyramid];
            let flow =
                PairFlow::find(ends, SEARCH, Aim::Everywhere, FirstGuess::Rest, shot.stop)?.field(size);
            let near = other.map(|value| sign * value > level - slack).grown(2);
            let is_there = |(x, y): (usize, usize)| {
                let [u, v] = flow[(x, y)];
                near[(
                    ((x as f32 + u + 0.5) as usize).min(size.width - 1),
                    ((y as f32 + v + 0.5) as usize).min(size.height - 1),
                )]
            };
            is_new &= mean(crack.pixels().map(|at| f32::from(is_there(at)))) < 0.5;
        }
        if is_new {
            return Ok(Some(crack.grown(1, size.rect())));
        }
    }
    Ok(None)
}

impl FoundCracks {
    pub(super) fn in_shot(shot: &ShotFrames) -> Result<Self, Stopped> {
        let (size, pictures) = (shot.size.halved_to(GUIDE_PIXELS), shot.pictures());
        let read = |at: &usize| {
            let grey = shot.frames.brightness(*at, shot.layout.luma())?;
            Ok::<_, Stopped>(grey.map(|&it| Texel([it; 4])).resized(size).map(|it| it.0[0]))
        };
        let (mut before, mut own, mut found) = (None, read(&0)?, Vec::new());
        for nth in 0..pictures.len() {
            let after = pictures.get(nth + 1).map(read).transpose()?;
            let crack = crack_of(&own, &Vec::from_iter(before.iter().chain(&after)), shot)?;
            found.resize(pictures.get(nth + 1).copied().unwrap_or(shot.len()), crack);
            before = after.map(|after| std::mem::replace(&mut own, after));
        }
        Ok(Self(size, found))
    }

    /// The same but for those at some positions.
    pub(super) fn without(mut self, whole: impl Iterator<Item = usize>) -> Self {
        whole.for_each(|at| self.1[at] = None);
        self
    }

    /// That of one frame, in a picture of this `size`.
    pub(super) fn of(&self, at: usize, size: Size) -> Option<Blob> {
        self.1[at].as_ref().map(|crack| crack.rescaled(self.0, size))
    }

    pub(super) fn is_in_each(&self) -> impl Iterator<Item = bool> {
        self.1.iter().map(Option::is_some)
    }
}

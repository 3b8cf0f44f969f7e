//! A shot as an operation sees it.

use std::sync::Arc;

use crate::{Bending, BentPicture, Mapping};
use motion::{Relation, Stop};
use raster::{Blob, Field, Grid, Layout, Mask, Rect, Size, Texel, Transfer, resize_rows};
use store::{Cacheable, Key, Store};

/// The picture area of a frame, in the solver's working values. Operations hand these on, and the
/// chain rounds once.
#[derive(Clone)]
pub struct Picture(pub Grid<Texel>);

/// Gives any part of a picture.
pub type PictureParts = Box<dyn Fn(Rect) -> Grid<Texel> + Sync>;

impl Picture {
    pub fn parts(self: Arc<Self>) -> PictureParts {
        Box::new(move |rect| self.0.crop(rect))
    }
}

impl Cacheable for Picture {
    fn bytes(&self) -> usize {
        size_of_val(self.0.values())
    }
}

/// A picture that waits for the frames around it to be rendered.
pub enum WaitingPicture {
    /// For an operation that [`crate::Operation::READS_WHOLE`] pictures, which would otherwise need a copy of each.
    Whole(Arc<Picture>),
    /// In three quarters of the memory.
    Packed(Grid<[f32; 3]>),
}

fn unpacked(row: &[[f32; 3]]) -> impl Iterator<Item = Texel> {
    row.iter().map(|&[a, b, c]| Texel([a, b, c, 0.0]))
}

impl WaitingPicture {
    pub fn packed(picture: Picture) -> Self {
        Self::Packed(picture.0.map(|&Texel([a, b, c, _])| [a, b, c]))
    }

    pub fn whole(&self) -> Arc<Picture> {
        match self {
            Self::Whole(picture) => picture.clone(),
            Self::Packed(packed) => Picture(self.part(packed.size().rect())).into(),
        }
    }

    pub fn part(&self, rect: Rect) -> Grid<Texel> {
        match self {
            Self::Whole(picture) => picture.0.crop(rect),
            Self::Packed(packed) => {
                let mut texels = Vec::with_capacity(rect.area());
                rect.rows().for_each(|y| texels.extend(unpacked(&packed.row(y)[rect.columns()])));
                Grid::from_vec(rect.size(), texels)
            }
        }
    }

    pub fn resized(&self, to: Size) -> Grid<Texel> {
        match self {
            Self::Whole(picture) => picture.0.resized(to),
            Self::Packed(packed) => resize_rows(packed.size(), to, &mut |y, row: &mut [Texel]| {
                row.iter_mut().zip(unpacked(packed.row(y))).for_each(|(texel, own)| *texel = own)
            }),
        }
    }
}

impl Cacheable for WaitingPicture {
    fn bytes(&self) -> usize {
        match self {
            Self::Whole(picture) => picture.bytes(),
            Self::Packed(packed) => size_of_val(packed.values()),
        }
    }
}

/// Why a shot gave no picture: the work was cancelled, or a file is unreadable. Pass it on with `?`.
pub type Stopped = Box<dyn std::error::Error + Send + Sync>;

/// The frames of a shot, each by its position from the shot's first. Reading them in order is
/// quickest, and a video's many times so.
pub trait FrameSource: Sync {
    fn picture(&self, at: usize) -> Result<Arc<Picture>, Stopped>;

    /// [`Self::picture`] in parts, which may cost far less than the whole.
    fn parts(&self, at: usize) -> Result<PictureParts, Stopped> {
        Ok(self.picture(at)?.parts())
    }

    /// [`Self::picture`] at another size, which may need far less memory than the whole.
    fn resized(&self, at: usize, size: Size) -> Result<Grid<Texel>, Stopped> {
        Ok(self.picture(at)?.0.resized(size))
    }

    /// [`Self::picture`] before the bends that the operations so far make of it. `shot` is the one that these frames belong to.
    fn bent(&self, shot: &ShotFrames, at: usize) -> Result<BentPicture, Stopped> {
        Ok(BentPicture::flat(self.parts(at)?, shot))
    }

    /// [`Self::picture`] as a mapping takes it, if the operation that makes it can do that with the same resampling.
    fn taken_through(&self, _at: usize, _mapping: Mapping) -> Result<Option<Picture>, Stopped> {
        Ok(None)
    }

    /// What has been repaired in a picture, but for scratches.
    fn marked(&self, _at: usize) -> Result<Vec<Blob>, Stopped> {
        Ok(Vec::new())
    }

    /// A `picture` that takes the place of one, with a `gap` in it filled: smoothly, unless the frames around are at hand.
    fn filled(&self, _at: usize, picture: Grid<Texel>, gap: &Mask) -> Result<Grid<Texel>, Stopped> {
        Ok(picture.smoothly_filled(gap))
    }

    /// The dot product of [`Self::picture`] with some weights of `luma`, which may be at hand where that is not.
    fn brightness(&self, at: usize, luma: Texel) -> Result<Grid<f32>, Stopped> {
        Ok(self.picture(at)?.0.map(|texel| texel.dot(luma)))
    }

    /// The whole frame as scanned, with all that lies around the picture, shrunk about as much as that is.
    fn overscan(&self, at: usize) -> Result<Arc<Picture>, Stopped> {
        self.picture(at)
    }

    /// Stands for [`Self::picture`]. Whatever is worked out from pictures can be stored under their keys.
    fn key(&self, at: usize) -> Result<Key, Stopped>;
}

/// One shot, as the operations before this one leave it.
///
/// An analysis sees it shrunk, and with its dirt, so that marking a blotch never calls for a new one.
/// `render` sees it repaired and at full size, and also shrunk for the analyses of later operations.
pub struct ShotFrames<'a> {
    /// The number of each frame, as the user knows it.
    pub numbers: &'a [u64],
    /// How each stands to the one before. A repeated picture is treated once, for all its copies.
    pub relations: &'a [Relation],
    pub frames: &'a dyn FrameSource,
    /// That of each picture.
    pub size: Size,
    /// The size of the reel's frames, and the part of them that the pictures show. Regions and points
    /// are given in these pixels.
    pub scan: Size,
    pub area: Rect,
    /// The width of a pixel of the reel, over its height.
    pub aspect: f32,
    pub layout: Layout,
    /// Linear light reaches an operation already coded much as for a display.
    pub transfer: Transfer,
    /// Which field the first picture is, if they are fields. A bottom one shows all half a row higher.
    pub first_field: Option<Field>,
    pub store: &'a Store,
    pub stop: Stop<'a>,
}

impl ShotFrames<'_> {
    #[expect(clippy::len_without_is_empty, reason = "it is never empty")]
    pub fn len(&self) -> usize {
        self.numbers.len()
    }

    /// The position of the frame with this number, if it is in the shot.
    pub fn position(&self, number: u64) -> Option<usize> {
        self.numbers.binary_search(&number).ok()
    }

    /// The positions of the frames that are no copies of the one before.
    pub(crate) fn pictures(&self) -> Vec<usize> {
        (0..self.len()).filter(|&at| at == 0 || !self.relations[at].is_repeat()).collect()
    }

    /// The positions of so many frames, spread over the shot.
    pub(crate) fn samples(&self, count: usize) -> impl Iterator<Item = usize> {
        (0..count).map(move |nth| self.len() * (2 * nth + 1) / (2 * count))
    }

    /// A picture with one more bend.
    pub(crate) fn bent_by(&self, at: usize, bending: Option<Bending>) -> Result<Picture, Stopped> {
        Ok(Picture(self.frames.bent(self, at)?.then(bending).whole(&Mapping::STILL)))
    }

    /// The size of a pixel of the pictures, in the reel's pixels.
    pub fn pitch(&self) -> [f32; 2] {
        [self.area.width as f32 / self.size.width as f32, self.area.height as f32 / self.size.height as f32]
    }
}

/// Pictures in memory, for tests.
#[cfg(test)]
pub(crate) struct TestPictures {
    pictures: Vec<Arc<Picture>>,
    numbers: Vec<u64>,
    pub relations: Vec<Relation>,
    layout: Layout,
    store: Store,
}

#[cfg(test)]
impl TestPictures {
    pub(crate) fn new(pictures: impl IntoIterator<Item = Grid<Texel>>, layout: Layout) -> Self {
        let pictures: Vec<_> = pictures.into_iter().map(|grid| Arc::new(Picture(grid))).collect();
        let relations = vec![Relation::default(); pictures.len()];
        Self {
            numbers: (0..pictures.len() as u64).collect(),
            relations,
            pictures,
            layout,
            store: Store::new(1 << 28),
        }
    }

    pub(crate) fn shot(&self) -> ShotFrames<'_> {
        let size = self.pictures[0].0.size();
        ShotFrames {
            numbers: &self.numbers,
            relations: &self.relations,
            frames: self,
            size,
            scan: size,
            area: size.rect(),
            aspect: 1.0,
            layout: self.layout,
            transfer: Transfer::Display,
            first_field: None,
            store: &self.store,
            stop: Stop::NEVER,
        }
    }
}

#[cfg(test)]
impl FrameSource for TestPictures {
    fn picture(&self, at: usize) -> Result<Arc<Picture>, Stopped> {
        Ok(self.pictures[at].clone())
    }

    fn key(&self, at: usize) -> Result<Key, Stopped> {
        Ok(Key::of(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::footage::clean;

    #[test]
    fn a_picture_that_waits_takes_less_memory_and_loses_nothing() {
        let (picture, part, small) = (clean(0), Rect::new(7, 9, 40, 30), Size::new(64, 40));
        let waiting = WaitingPicture::packed(Picture(picture.clone()));
        assert!(waiting.part(part) == picture.crop(part) && waiting.resized(small) == picture.resized(small));
        assert_eq!(4 * waiting.bytes(), 3 * Picture(picture).bytes());
    }
}

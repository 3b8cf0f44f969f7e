//! The small pictures that the analyses work on. They are made while a frame is at hand, and wait on disk, so that no
//! analysis decodes it again.

use std::io::{self, Read};

use bytemuck::Pod;

use super::Survey;
use crate::chain::SourceStage;
use media::MediaError;
use motion::{CornerFeatures, PairComparison};
use raster::{Frame, Grid, Size, Texel, Transport};
use schedule::{Ask, Halt};
use store::{Cacheable, DiskCacheable, Key};

#[derive(Clone, Copy, Hash)]
enum ProxyKind {
    Brightness,
    Colours,
    Bands(Transport),
}

struct SurveyProxy<T>(Grid<T>);

impl<T: Pod + Send + Sync> Cacheable for SurveyProxy<T> {
    /// Those of the frames that are read ahead to tell a repeat.
    const HELD: usize = 8;

    fn bytes(&self) -> usize {
        size_of_val(self.0.values())
    }
}

impl<T: Pod> DiskCacheable for SurveyProxy<T> {
    fn parts(&self) -> (Vec<u8>, &[u8]) {
        let Size { width, height } = self.0.size();
        (bytemuck::bytes_of(&[width, height]).to_vec(), bytemuck::cast_slice(self.0.values()))
    }

    fn read(input: &mut dyn Read) -> io::Result<Self> {
        let mut sides = [0_usize; 2];
        input.read_exact(bytemuck::bytes_of_mut(&mut sides))?;
        let mut grid = Grid::filled(Size::new(sides[0], sides[1]), T::zeroed());
        input.read_exact(bytemuck::cast_slice_mut(grid.values_mut())).map(|()| Self(grid))
    }
}

impl<'a> Survey<'a> {
    pub(crate) fn brightness_size(self) -> Size {
        self.0.picture_area().size().halved_to(CornerFeatures::PIXELS)
    }

    pub(crate) fn colours_size(self) -> Size {
        self.0.picture_area().size().halved_to(ops::THUMBNAIL)
    }

    /// That of the picture area, at the size at which corners are followed.
    pub(crate) fn brightness(self, index: usize) -> Result<Grid<f32>, MediaError> {
        self.proxy(index, ProxyKind::Brightness, |frame| self.brightness_of(&self.shrunk(frame)))
    }

    /// A thumbnail of the picture area.
    pub(crate) fn colours(self, index: usize) -> Result<Grid<Texel>, MediaError> {
        self.proxy(index, ProxyKind::Colours, |frame| self.colours_of(self.shrunk(frame)))
    }

    /// As [`detect::Footage::for_scratches`].
    pub(crate) fn ask_for_scratches(
        self,
        index: usize,
        transport: Transport,
        ask: &mut Ask<'a>,
    ) -> Result<(Grid<f32>, Grid<Texel>), Halt> {
        let kept = || {
            Some((self.kept(index, ProxyKind::Brightness)?, self.kept(index, ProxyKind::Bands(transport))?))
        };
        if self.0.store.peek::<PairComparison>(self.key(index.max(1))).is_none() {
            self.ask_likeness(index, ask)?;
        }
        kept().map_or_else(
            || {
                let frame = self.ask_frame(index, ask)?;
                Ok((
                    self.brightness_of(&self.shrunk(&frame)),
                    detect::bands(&frame, self.0.picture_area(), transport),
                ))
            },
            Ok,
        )
    }

    /// Makes those that will be asked for.
    pub(super) fn make_proxies(self, index: usize, frame: &Frame) {
        let (has_operations, scratches) =
            (self.is_for_operations(), self.0.detection.and_then(|it| it.scratches));
        if let Some(transport) = scratches {
            self.keep(
                index,
                ProxyKind::Bands(transport),
                detect::bands(frame, self.0.picture_area(), transport),
            );
        }
        if has_operations || scratches.is_some() {
            let shrunk = self.shrunk(frame);
            self.keep(index, ProxyKind::Brightness, self.brightness_of(&shrunk));
            has_operations.then(|| self.keep(index, ProxyKind::Colours, self.colours_of(shrunk)));
        }
    }

    fn shrunk(self, frame: &Frame) -> Grid<Texel> {
        frame.working_at(self.0.picture_area(), self.brightness_size())
    }

    pub(crate) fn brightness_of(self, shrunk: &Grid<Texel>) -> Grid<f32> {
        let luma = self.0.reel.layout().luma();
        shrunk.map(|texel| texel.dot(luma))
    }

    fn colours_of(self, shrunk: Grid<Texel>) -> Grid<Texel> {
        if shrunk.size() == self.colours_size() { shrunk } else { shrunk.resized(self.colours_size()) }
    }

    fn keep<T: Pod + Send + Sync>(self, index: usize, kind: ProxyKind, grid: Grid<T>) {
        let key = Key::of((self.key(index), kind));
        match self.0.store.tiers().cache {
            // One that the disk has no room for is made again.
            Some(cache) => drop(cache.put(key, &SurveyProxy(grid))),
            None => drop(self.0.store.insert::<SurveyProxy<T>>(key, SurveyProxy(grid))),
        }
    }

    fn kept<T: Pod + Send + Sync>(self, index: usize, kind: ProxyKind) -> Option<Grid<T>> {
        let (store, key) = (&self.0.store, Key::of((self.key(index), kind)));
        match store.get::<SurveyProxy<T>>(key) {
            Some(proxy) => Some(proxy.0.clone()),
            None => Some(store.tiers().cache?.get::<SurveyProxy<T>>(key)?.0),
        }
    }

    fn proxy<T: Pod + Send + Sync>(
        self,
        index: usize,
        kind: ProxyKind,
        make: impl FnOnce(&Frame) -> Grid<T>,
    ) -> Result<Grid<T>, MediaError> {
        let made = || {
            let frame = SourceStage(self.0).frame(index)?;
            self.make_proxies(index, &frame);
            Ok(self.kept(index, kind).unwrap_or_else(|| make(&frame)))
        };
        self.kept(index, kind).map_or_else(made, Ok)
    }
}

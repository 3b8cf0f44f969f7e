//! How each frame of a reel is treated: as the reel is, unless its shot says otherwise.

use std::ops::Range;

use super::indices;
use crate::energy::BadParameter;
use crate::media::Reel;
use crate::ops::{About, Operations};
use crate::project::{Project, Shot};
use crate::solve::Settings;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recipes {
    pub settings: ByShot<Settings>,
    pub operations: ByShot<Operations>,
}

/// A value for the reel, and others for some of its shots.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ByShot<T> {
    pub reel: T,
    /// By the frames' indices, in order.
    pub shots: Vec<(Range<usize>, T)>,
}

impl<T> ByShot<T> {
    fn of(project: &Project, reel: &Reel, usual: T, own: impl Fn(&Shot) -> Option<T>) -> Self {
        let placed = |shot: &Shot| own(shot).map(|own| (indices(reel, shot.frames.0..=shot.frames.1), own));
        Self {
            reel: usual,
            shots: project.shots.iter().filter_map(placed).filter(|(it, _)| !it.is_empty()).collect(),
        }
    }

    pub fn at(&self, index: usize) -> &T {
        self.around(index, usize::MAX).1
    }

    /// A frame's value, and the frames that have it from the same entry, in a reel of `len` frames.
    pub fn around(&self, index: usize, len: usize) -> (Range<usize>, &T) {
        let (before, after) =
            self.shots.split_at(self.shots.partition_point(|(frames, _)| frames.end <= index));
        match after.first() {
            Some((frames, own)) if frames.contains(&index) => (frames.clone(), own),
            next => {
                (before.last().map_or(0, |(it, _)| it.end)..next.map_or(len, |(it, _)| it.start), &self.reel)
            }
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        [&self.reel].into_iter().chain(self.shots.iter().map(|(_, own)| own))
    }

    pub fn all_mut(&mut self) -> impl Iterator<Item = &mut T> {
        [&mut self.reel].into_iter().chain(self.shots.iter_mut().map(|(_, own)| own))
    }
}

impl Recipes {
    pub fn of(project: &Project, reel: &Reel) -> Self {
        Self {
            settings: ByShot::of(project, reel, project.settings, |shot| shot.settings),
            operations: ByShot::of(project, reel, project.operations.clone(), |shot| shot.operations.clone()),
        }
    }

    /// Whether an operation is on anywhere.
    pub fn uses(&self, about: &About) -> bool {
        self.operations.all().any(|operations| operations.values(about).is_some())
    }

    pub fn has_operations(&self) -> bool {
        self.operations.all().any(|operations| !operations.is_empty())
    }

    pub fn check(&self) -> Result<(), BadParameter> {
        self.settings.all().try_for_each(Settings::check)
    }

    /// The same recipes, after `moved` has given each frame a new index.
    pub(super) fn renumbered(mut self, moved: impl Fn(usize) -> usize) -> Self {
        let settings = self.settings.shots.iter_mut().map(|(frames, _)| frames);
        for frames in settings.chain(self.operations.shots.iter_mut().map(|(frames, _)| frames)) {
            *frames = moved(frames.start)..moved(frames.end - 1) + 1;
        }
        self
    }
}

//! How each frame of a reel is treated: as the reel is, unless its shot says otherwise.

use std::ops::Range;

use imbl::OrdMap;

use super::indices;
use energy::BadParameter;
use media::Reel;
use ops::{OperationKind, Operations};
use project::{Project, Shot, Shots};
use raster::Size;
use solve::Settings;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Recipes {
    pub settings: ByShot<Settings>,
    pub operations: ByShot<Operations>,
}

/// A value for the reel, and others for some of its shots.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ByShot<T: Clone> {
    pub reel: T,
    /// By the index of its first frame, each with the index past its last. Clones share them.
    shots: OrdMap<usize, (usize, T)>,
}

impl<T: Clone> ByShot<T> {
    pub(crate) fn uniform(reel: T) -> Self {
        Self { reel, shots: OrdMap::new() }
    }

    /// Takes up each shot that has changed, given as it was and as it is.
    fn follow(&mut self, reel: &Reel, changes: &[[Option<&Shot>; 2]], own: impl Fn(&Shot) -> Option<T>) {
        let placed = |shot: &Shot| {
            Some((indices(reel, shot.frames.0..=shot.frames.1), own(shot)?))
                .filter(|(frames, _)| !frames.is_empty())
        };
        for (frames, _) in changes.iter().filter_map(|[old, _]| placed((*old)?)) {
            self.shots.remove(&frames.start);
        }
        self.shots.extend(
            changes
                .iter()
                .filter_map(|[_, new]| placed((*new)?))
                .map(|(frames, own)| (frames.start, (frames.end, own))),
        );
    }

    pub fn at(&self, index: usize) -> &T {
        self.shots
            .get_prev(&index)
            .filter(|(_, (end, _))| index < *end)
            .map_or(&self.reel, |(_, (_, own))| own)
    }

    /// A frame's value, and the frames that have it from the same entry, in a reel of `len` frames.
    pub fn around(&self, index: usize, len: usize) -> (Range<usize>, &T) {
        match self.shots.get_prev(&index) {
            Some((&start, (end, own))) if index < *end => (start..*end, own),
            before => (
                before.map_or(0, |(_, (end, _))| *end)
                    ..self.shots.get_next(&index).map_or(len, |(&start, _)| start),
                &self.reel,
            ),
        }
    }

    /// Changes the value of the frames [`Self::around`] one.
    pub(super) fn set_around(&mut self, index: usize, value: T) {
        match self.shots.get_prev_mut(&index).filter(|(_, (end, _))| index < *end) {
            Some((_, (_, own))) => *own = value,
            None => self.reel = value,
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &T> {
        [&self.reel].into_iter().chain(self.shots.values().map(|(_, own)| own))
    }

    /// Changes the reel's value, and each shot's.
    pub fn change_all<E>(&mut self, mut change: impl FnMut(&mut T) -> Result<(), E>) -> Result<(), E> {
        change(&mut self.reel)?;
        let changed = |(start, (end, mut own))| change(&mut own).map(|()| (start, (end, own)));
        self.shots = self.shots.clone().into_iter().map(changed).collect::<Result<_, E>>()?;
        Ok(())
    }

    fn renumbered(self, moved: impl Fn(usize) -> usize) -> Self {
        let shots =
            self.shots.into_iter().map(|(start, (end, own))| (moved(start), (moved(end - 1) + 1, own)));
        Self { shots: shots.collect(), ..self }
    }
}

/// The bytes of store for each pixel of a frame: for analyses, and for motion.
const FOR_ANY_OPERATION: usize = 12;
const FOR_FINE_MOTION: usize = 28;

impl Recipes {
    /// Those of `project`, given that these are for the shots `before`, at the cost of those that differ.
    pub(crate) fn following(mut self, before: &Shots, project: &Project, reel: &Reel) -> Self {
        let changes: Vec<_> = project.shots.changes(before).collect();
        (self.settings.reel, self.operations.reel) = (project.settings, project.operations.clone());
        self.settings.follow(reel, &changes, |shot| shot.settings);
        self.operations.follow(reel, &changes, |shot| shot.operations.clone());
        self
    }

    /// The bytes of store in which one pass through a reel makes nothing twice. Any more would fill with what is done with.
    pub fn room(&self, size: Size) -> usize {
        let has_fine_motion = self
            .operations
            .all()
            .flat_map(Operations::on)
            .any(|about| matches!(about.kind, OperationKind::Fine | OperationKind::Mend));
        // Waiting pictures would take that room for themselves.
        let has_room = has_fine_motion && !self.has_waiting_pictures();
        let for_a_pixel = FOR_ANY_OPERATION + if has_room { FOR_FINE_MOTION } else { 0 };
        (for_a_pixel * size.area()).max(48 << 20)
    }

    /// Whether an operation reads the frames around its own as another has made them, at full size and unrounded.
    pub(crate) fn has_waiting_pictures(&self) -> bool {
        self.operations.all().any(|operations| {
            let later = operations.on().skip_while(|about| about.kind == OperationKind::Bend).skip(1);
            later.map(|about| about.reach).any(|reach| reach > 0)
        })
    }

    pub fn has_operations(&self) -> bool {
        self.operations.all().any(|operations| !operations.is_empty())
    }

    pub fn check(&self) -> Result<(), BadParameter> {
        self.settings.all().try_for_each(Settings::check)
    }

    /// The same recipes, after `moved` has given each frame a new index.
    pub(super) fn renumbered(self, moved: impl Fn(usize) -> usize) -> Self {
        Self { settings: self.settings.renumbered(&moved), operations: self.operations.renumbered(&moved) }
    }
}

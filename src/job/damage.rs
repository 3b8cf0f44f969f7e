//! One frame's damage, in a form that is small to keep.

use std::sync::Arc;

use super::chain::Source;
use super::{Job, JobError};
use crate::raster::{Blob, Flaw, Frame, Marking, Mask, Rect, Run, Size};
use crate::store::{Key, Weigh};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    None,
    Marked(Vec<Run>),
    /// Nothing of the frame is of use.
    Lost,
}

#[derive(Clone, Debug)]
pub struct Damage {
    /// What a repair may change.
    pub extent: Extent,
    /// What nothing may change, even if the frame is denoised or rebuilt.
    pub protected: Vec<Run>,
    /// The protected parts of the blotches that are repaired. They stay as they are, but they are
    /// dirt, so no repair may take its tone from them.
    pub dirt_left: Vec<Run>,
    /// The separate repairs, if any is of another kind than [`crate::raster::Kind::Marked`].
    pub treated: Vec<Flaw>,
    /// The boxes of the marks that are long thin lines, as over a scratch.
    pub lines: Vec<Rect>,
    /// Stands for all of these.
    pub key: Key,
}

fn is_line(rect: Rect, size: Size) -> bool {
    let runs = |length: usize, of: usize, breadth: usize, across: usize| {
        2 * length >= of && breadth <= 16 + across / 25 && 2 * breadth < length
    };
    runs(rect.height, size.height, rect.width, size.width)
        || runs(rect.width, size.width, rect.height, size.height)
}

impl Damage {
    fn new(extent: Extent, protected: Vec<Run>, dirt_left: Vec<Run>, treated: Vec<Flaw>) -> Self {
        Self {
            lines: Vec::new(),
            key: Key::of((&extent, &protected, &dirt_left, &treated)),
            extent,
            protected,
            dirt_left,
            treated,
        }
    }

    fn plain(extent: Extent, protected: Vec<Run>) -> Self {
        Self::new(extent, protected, Vec::new(), Vec::new())
    }

    /// What lies `outside` the picture is protected too, but cannot keep a frame from being lost.
    fn of(mut marking: Marking, mut protected: Vec<Run>, outside: Vec<Run>) -> Self {
        let size = marking.marked.size();
        let is_whole = marking.marked.count() == size.area();
        if is_whole && protected.is_empty() {
            return Self::plain(Extent::Lost, outside);
        }
        protected.extend(outside);
        let mut dirt_left = Vec::new();
        // A frame that is masked whole has only its protected part to go by.
        if !protected.is_empty() && !is_whole {
            let mut kept = Mask::clear(size);
            kept.paint(&protected, true);
            let opaque = marking.flaws().into_iter().filter_map(|flaw| flaw.opaque());
            let repaired = opaque.filter(|flaw| flaw.blob.pixels().any(|at| !kept[at]));
            dirt_left
                .extend(repaired.filter_map(|flaw| flaw.only(|at| kept[at])).flat_map(|left| left.blob.runs));
        }
        marking.erase(&protected);
        let (runs, treated) = match marking.others.is_empty() {
            true => (marking.marked.runs(), Vec::new()),
            false => (marking.mask().runs(), marking.flaws()),
        };
        let extent = if runs.is_empty() { Extent::None } else { Extent::Marked(runs) };
        let lines =
            marking.marked.blobs().into_iter().map(|blob| blob.rect).filter(|&rect| is_line(rect, size));
        Self { lines: lines.collect(), ..Self::new(extent, protected, dirt_left, treated) }
    }

    /// The same, where the frames `before` and `after` have a line that this one's marks lack. That is likely
    /// a scratch that was missed. It stays as it is, but no repair may copy it.
    pub fn beside_lines(&self, [before, after]: [&[Rect]; 2], size: Size) -> Option<Self> {
        let meets = |a: Rect, b: &Rect| a.grown(4 + size.width / 100, size).intersection(*b).is_some();
        let pairs =
            before.iter().flat_map(|&a| after.iter().filter(move |b| meets(a, b)).map(move |&b| (a, b)));
        let spans = pairs.map(|(a, b)| a.union(b).grown(1, size)).filter(|&span| is_line(span, size));
        let missed: Vec<_> =
            spans.filter(|span| self.lines.iter().all(|own| own.intersection(*span).is_none())).collect();
        if missed.is_empty() || self.is_lost() {
            return None;
        }
        let mut mask = Mask::clear(size);
        missed.into_iter().for_each(|span| mask.paint(&Blob::solid(span).runs, true));
        if let Extent::Marked(runs) = &self.extent {
            mask.paint(runs, false);
        }
        let [protected, dirt_left] =
            [&self.protected, &self.dirt_left].map(|runs| [runs.clone(), mask.runs()].concat());
        Some(Self::new(self.extent.clone(), protected, dirt_left, self.treated.clone()))
    }

    pub fn is_lost(&self) -> bool {
        self.extent == Extent::Lost
    }

    /// What a repair may change.
    pub fn mask(&self, size: Size) -> Option<Mask> {
        match &self.extent {
            Extent::None => None,
            Extent::Marked(runs) => {
                let mut mask = Mask::clear(size);
                mask.paint(runs, true);
                Some(mask)
            }
            Extent::Lost => Some(Mask::filled(size, true)),
        }
    }

    /// The separate repairs.
    pub fn flaws(&self, size: Size) -> Vec<Flaw> {
        match self.treated.is_empty() {
            true => self.mask(size).map_or(Vec::new(), |mask| Marking::from(mask).flaws()),
            false => self.treated.clone(),
        }
    }

    /// What the solver must not look at.
    pub fn hidden(&self, size: Size) -> Option<Mask> {
        let mut mask = match self.mask(size) {
            None if self.dirt_left.is_empty() => return None,
            Some(mask) if self.treated.is_empty() => mask,
            _ => Mask::clear(size),
        };
        self.treated.iter().filter_map(Flaw::opaque).for_each(|flaw| mask.paint(&flaw.blob.runs, true));
        mask.paint(&self.dirt_left, true);
        Some(mask)
    }

    /// The frame with its scratches undone.
    pub fn cleared(&self, mut frame: Arc<Frame>) -> Arc<Frame> {
        for Flaw { blob, kind } in &self.treated {
            kind.scratch().into_iter().for_each(|scratch| scratch.undo(Arc::make_mut(&mut frame), blob));
        }
        frame
    }
}

impl Weigh for Damage {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        let marked = if let Extent::Marked(runs) = &self.extent { runs.len() } else { 0 };
        let treated: usize = self.treated.iter().map(|flaw| flaw.blob.runs.len()).sum();
        size_of::<Run>() * (marked + treated + self.protected.len() + self.dirt_left.len())
    }
}

impl Job {
    /// Changes whenever a frame or its damage does. No file is read.
    pub fn damage_key(&self, index: usize) -> Key {
        let masks = self.masks.as_ref().map(|masks| masks.key(index));
        Key::of((Source(self).place(index), masks, self.lost.contains(&index), self.area))
    }

    /// This may read files, or run the detector.
    pub fn damage(&self, index: usize) -> Result<Arc<Damage>, JobError> {
        self.store.get_or_make(self.damage_key(index), || {
            let protected = self.masks.as_ref().map_or(Vec::new(), |masks| masks.protected(index));
            let outside = self.area.into_iter().flat_map(|area| area.outside(self.reel.size()));
            let outside: Vec<_> = outside.flat_map(|part| Blob::solid(part).runs).collect();
            if self.lost.contains(&index) {
                return Ok(Damage::plain(Extent::Lost, [protected, outside].concat()));
            }
            let masks = self.masks.as_ref().filter(|masks| masks.may_have_damage(index));
            Ok(match masks.map(|masks| masks.marking(index)).transpose()?.flatten() {
                Some(marking) => Damage::of(marking, protected, outside),
                None => Damage::plain(Extent::None, [protected, outside].concat()),
            })
        })
    }
}

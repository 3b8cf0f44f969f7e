//! One piece of damage, and how it is taken away.

use std::sync::Arc;

use super::{Blob, Mask, Run, Scratch, Size};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum FlawKind {
    /// All that it covers is replaced, and never looked at.
    #[default]
    Marked,
    /// It was detected. Whatever shows through it is kept.
    Dirt {
        /// The least sensitivity that finds it, in hundredths, or 0 if that is not known. It is negative for blatant dirt.
        needs: i8,
    },
    /// A hair or a blot in the gate, which lasts from frame to frame. It is replaced.
    Hair,
    /// It lasts too. It is undone, and replaced only where it is opaque.
    Scratch(Arc<Scratch>),
    /// The whole frame, which is made anew. Only the review knows it as one repair.
    Rebuilt,
}

impl FlawKind {
    pub const DIRT: Self = Self::Dirt { needs: 0 };

    pub fn scratch(&self) -> Option<&Scratch> {
        if let Self::Scratch(scratch) = self { Some(scratch) } else { None }
    }

    /// Whether the same thing shows in the frames beside.
    pub fn lasts(&self) -> bool {
        matches!(self, Self::Hair | Self::Scratch(_))
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Flaw {
    pub blob: Blob,
    pub kind: FlawKind,
}

impl Flaw {
    /// The part of it that is `kept`, if there is any.
    pub fn only(&self, kept: impl Fn((usize, usize)) -> bool) -> Option<Self> {
        let mut runs: Vec<Run> = Vec::new();
        for (x, y) in self.blob.pixels().filter(|&at| kept(at)) {
            match runs.last_mut().filter(|run| run.y == y && run.columns.end == x) {
                Some(run) => run.columns.end += 1,
                None => runs.push(Run { y, columns: x..x + 1 }),
            }
        }
        Some(Self { blob: Blob::from_runs(runs)?, kind: self.kind.clone() })
    }

    /// The pixels that hide the picture, and must be filled from elsewhere.
    pub fn opaque(&self) -> Option<Self> {
        match self.kind.scratch() {
            Some(scratch) => self.only(|at| scratch.is_opaque(at)),
            None => Some(self.clone()),
        }
    }

    /// The same flaw in a picture that begins so much farther left and up.
    pub fn moved_by(self, dx: usize, dy: usize) -> Self {
        let moved = |scratch: &Scratch| FlawKind::Scratch(scratch.moved_by(dx, dy).into());
        Self { blob: self.blob.moved_by(dx, dy), kind: self.kind.scratch().map_or(self.kind.clone(), moved) }
    }
}

/// All the damage of one frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Marking {
    /// What is of the kind [`FlawKind::Marked`].
    pub marked: Mask,
    /// What is of other kinds. They may overlap it, and each other.
    pub others: Vec<Flaw>,
}

impl From<Mask> for Marking {
    fn from(marked: Mask) -> Self {
        Self { marked, others: Vec::new() }
    }
}

impl Marking {
    pub fn of(size: Size, flaws: impl IntoIterator<Item = Flaw>) -> Self {
        let mut marking = Self::from(Mask::clear(size));
        flaws.into_iter().for_each(|flaw| marking.add(flaw));
        marking
    }

    pub fn add(&mut self, flaw: Flaw) {
        match flaw.kind {
            FlawKind::Marked => self.marked.paint(&flaw.blob.runs, true),
            _ => self.others.push(flaw),
        }
    }

    /// Takes these pixels out of all damage.
    pub fn erase(&mut self, runs: &[Run]) {
        self.erase_from(runs, |_| true);
    }

    /// The same, but for scratches.
    pub fn erase_spots(&mut self, runs: &[Run]) {
        self.erase_from(runs, |kind| kind.scratch().is_none());
    }

    fn erase_from(&mut self, runs: &[Run], chosen: impl Fn(&FlawKind) -> bool) {
        self.marked.paint(runs, false);
        if runs.is_empty() || !self.others.iter().any(|flaw| chosen(&flaw.kind)) {
            return;
        }
        let mut gone = Mask::clear(self.marked.size());
        gone.paint(runs, true);
        let left = |flaw: Flaw| if chosen(&flaw.kind) { flaw.only(|at| !gone[at]) } else { Some(flaw) };
        self.others = self.others.drain(..).filter_map(left).collect();
    }

    /// Every damaged pixel.
    pub fn mask(&self) -> Mask {
        let mut mask = self.marked.clone();
        self.others.iter().for_each(|flaw| mask.paint(&flaw.blob.runs, true));
        mask
    }

    /// The separate repairs: each scratch, and each connected part of the rest. A part that is marked
    /// anywhere is [`FlawKind::Marked`] throughout.
    pub fn flaws(&self) -> Vec<Flaw> {
        let (scratches, spots): (Vec<_>, Vec<_>) =
            self.others.iter().partition(|it| it.kind.scratch().is_some());
        let mut all = self.marked.clone();
        spots.iter().for_each(|flaw| all.paint(&flaw.blob.runs, true));
        let hairs: Vec<_> = spots.iter().filter(|flaw| flaw.kind == FlawKind::Hair).collect();
        let classed = |blob: Blob| {
            let holds = |part: &&&Flaw| {
                blob.rect.meets(part.blob.rect)
                    && part.blob.pixels().next().is_some_and(|at| blob.contains(at))
            };
            let kind = match () {
                () if blob.pixels().any(|at| self.marked[at]) => FlawKind::Marked,
                () if hairs.iter().any(holds) => FlawKind::Hair,
                () => spots
                    .iter()
                    .filter(holds)
                    .max_by_key(|it| it.blob.area())
                    .map_or(FlawKind::DIRT, |it| it.kind.clone()),
            };
            Flaw { blob, kind }
        };
        all.blobs().into_iter().map(classed).chain(scratches.into_iter().cloned()).collect()
    }
}

//! One frame's damage, in a form that is small to keep.

use std::sync::Arc;

use super::chain::SourceStage;
use super::{Job, JobError};
use energy::Mode;
use project::Layer;
use raster::{Blob, Flaw, FlawKind, Frame, Marking, Mask, Rect, Run, Size};
use schedule::{Ask, Asked, NodeKind, Stop};
use store::{Cacheable, Key};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum DamageExtent {
    None,
    Marked(Vec<Run>),
    /// Nothing of the frame is of use.
    Lost,
}

#[derive(Clone, Debug)]
pub struct Damage {
    /// What a repair may change.
    pub extent: DamageExtent,
    /// What no repair may change, even if the frame is denoised or rebuilt.
    pub protected: Vec<Run>,
    /// The protected parts of the blotches that are repaired. They stay as they are, but they are
    /// dirt, so no repair may take its tone from them.
    pub dirt_left: Vec<Run>,
    /// The separate repairs. A lost frame has none.
    pub flaws: Vec<Flaw>,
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
    fn new(extent: DamageExtent, protected: Vec<Run>, dirt_left: Vec<Run>, flaws: Vec<Flaw>) -> Self {
        let treated = flaws.iter().any(|flaw| flaw.kind != FlawKind::Marked).then_some(&flaws);
        Self {
            lines: Vec::new(),
            key: Key::of((&extent, &protected, &dirt_left, treated)),
            extent,
            protected,
            dirt_left,
            flaws,
        }
    }

    fn plain(extent: DamageExtent, protected: Vec<Run>) -> Self {
        Self::new(extent, protected, Vec::new(), Vec::new())
    }

    /// What lies `outside` the picture is protected too, but cannot keep a frame from being lost.
    fn of(mut marking: Marking, mut protected: Vec<Run>, outside: Vec<Run>) -> Self {
        let size = marking.marked.size();
        let is_whole = !marking.marked.values().contains(&false);
        if is_whole && protected.is_empty() {
            return Self::plain(DamageExtent::Lost, outside);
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
        let (runs, flaws, boxes): (_, Vec<_>, Vec<_>) = if marking.others.is_empty() {
            let flaws: Vec<_> = marking
                .marked
                .blobs()
                .into_iter()
                .map(|blob| Flaw { blob, kind: FlawKind::Marked })
                .collect();
            let boxes = flaws.iter().map(|flaw| flaw.blob.rect).collect();
            let runs = Blob::covering(flaws.iter().flat_map(|flaw| flaw.blob.runs.iter().cloned()));
            (runs.map_or(Vec::new(), |all| all.runs), flaws, boxes)
        } else {
            (
                marking.mask().runs(),
                marking.flaws(),
                marking.marked.blobs().into_iter().map(|blob| blob.rect).collect(),
            )
        };
        let extent = if runs.is_empty() { DamageExtent::None } else { DamageExtent::Marked(runs) };
        let lines = boxes.into_iter().filter(|&rect| is_line(rect, size)).collect();
        Self { lines, ..Self::new(extent, protected, dirt_left, flaws) }
    }

    /// The same, where the frames `before` and `after` have a line that this one's marks lack. That is likely
    /// a scratch that was missed. It stays as it is, but no repair may copy it.
    pub(crate) fn beside_lines(&self, [before, after]: [&[Rect]; 2], size: Size) -> Option<Self> {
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
        if let DamageExtent::Marked(runs) = &self.extent {
            mask.paint(runs, false);
        }
        let [protected, dirt_left] =
            [&self.protected, &self.dirt_left].map(|runs| [runs.clone(), mask.runs()].concat());
        Some(Self::new(self.extent.clone(), protected, dirt_left, self.flaws.clone()))
    }

    pub fn is_lost(&self) -> bool {
        self.extent == DamageExtent::Lost
    }

    /// What a repair may change.
    pub fn mask(&self, size: Size) -> Option<Mask> {
        match &self.extent {
            DamageExtent::None => None,
            DamageExtent::Marked(runs) => Some(Mask::of_runs(size, runs)),
            DamageExtent::Lost => Some(Mask::filled(size, true)),
        }
    }

    /// The same as a set of pixels.
    pub fn pixels(&self, size: Size) -> Option<Blob> {
        match &self.extent {
            DamageExtent::None => None,
            DamageExtent::Marked(runs) => Blob::from_runs(runs.clone()),
            DamageExtent::Lost => Some(Blob::solid(size.rect())),
        }
    }

    /// Whether any flaw is of another kind than [`FlawKind::Marked`].
    pub(crate) fn is_treated(&self) -> bool {
        self.flaws.iter().any(|flaw| flaw.kind != FlawKind::Marked)
    }

    /// What the solver must not look at in a `crop` of the frame, counted from its corner.
    pub fn hidden(&self, crop: Rect) -> Vec<Run> {
        let near = self.flaws.iter().filter(|flaw| flaw.blob.rect.meets(crop));
        let opaque = near.filter_map(|flaw| {
            if flaw.kind.scratch().is_some() {
                flaw.opaque()?.blob.cropped(crop)
            } else {
                flaw.blob.cropped(crop)
            }
        });
        opaque
            .flat_map(|blob| blob.runs)
            .chain(self.dirt_left.iter().filter_map(|run| run.cropped(crop)))
            .collect()
    }

    /// The same as a mask, if there is anything in it.
    pub(crate) fn hidden_mask(&self, crop: Rect) -> Option<Mask> {
        Some(self.hidden(crop)).filter(|runs| !runs.is_empty()).map(|runs| Mask::of_runs(crop.size(), &runs))
    }

    /// The frame with its scratches undone.
    pub(crate) fn cleared(&self, mut frame: Arc<Frame>) -> Arc<Frame> {
        for Flaw { blob, kind } in &self.flaws {
            kind.scratch().into_iter().for_each(|scratch| scratch.undo(Arc::make_mut(&mut frame), blob));
        }
        frame
    }
}

impl Cacheable for Damage {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        let marked = if let DamageExtent::Marked(runs) = &self.extent { runs.len() } else { 0 };
        let flaws: usize = self.flaws.iter().map(|flaw| flaw.blob.runs.len()).sum();
        size_of::<Run>() * (marked + flaws + self.protected.len() + self.dirt_left.len())
    }
}

impl Job {
    /// Denoising solves whole frames, so there is nothing to save by laying handwork over it.
    fn layer_at(&self, index: usize) -> Layer {
        if self.recipes.settings.at(index).energy.mode == Mode::Denoise { Layer::Actual } else { self.layer }
    }

    /// Changes whenever a frame or its damage does. No file is read.
    pub fn damage_key(&self, index: usize) -> Key {
        let masks = self.masks.as_ref().map(|masks| masks.key(index, self.layer_at(index)));
        Key::of((SourceStage(self).place(index), masks, self.lost.contains(&index), self.area))
    }

    /// The part of a frame that no whole-frame operation may change, if there is one. No file is read.
    pub(crate) fn untouched(&self, index: usize) -> Option<Blob> {
        Blob::from_runs(self.masks.as_ref()?.protection(index, Layer::Actual).from_all)
    }

    /// This may read files, or run the detector.
    pub fn damage(&self, index: usize) -> Result<Arc<Damage>, JobError> {
        self.answer(&(), |ask| self.ask_damage(index, ask))
    }

    pub(crate) fn ask_damage<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Asked<Damage> {
        ask.node(NodeKind::new("damage"), self.damage_key(index), move |ask| {
            let masks = self
                .masks
                .as_ref()
                .filter(|masks| !self.lost.contains(&index) && masks.may_have_damage(index));
            masks.map(|masks| masks.needs(index, ask)).transpose()?;
            Ok(move |_: Stop| {
                let layer = self.layer_at(index);
                let protected = self
                    .masks
                    .as_ref()
                    .map_or(Vec::new(), |masks| masks.protection(index, layer).from_repairs);
                let outside = self.area.into_iter().flat_map(|area| area.outside(self.reel.size()));
                let outside: Vec<_> = outside.flat_map(|part| Blob::solid(part).runs).collect();
                let marking = masks.map(|masks| masks.marking(index, &Self { layer, ..self.clone() }));
                let extent = if self.lost.contains(&index) { DamageExtent::Lost } else { DamageExtent::None };
                Ok(match marking.transpose()?.flatten() {
                    Some(marking) => Damage::of(marking, protected, outside),
                    None => Damage::plain(extent, [protected, outside].concat()),
                })
            })
        })
    }
}

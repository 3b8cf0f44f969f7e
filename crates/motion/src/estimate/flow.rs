//! The motion from one frame to another, as far as it is known: coarse everywhere, and fine only
//! where it is needed.

use std::borrow::Cow;

use raster::{MotionField, Rect, Size};

/// Fine motion over `core` and a margin around it.
pub struct FlowPatch {
    pub core: Rect,
    pub rect: Rect,
    pub field: MotionField,
}

pub struct Flow<'a> {
    /// The whole frame, at any size.
    whole: Cow<'a, MotionField>,
    patches: Vec<FlowPatch>,
    /// The size of the level in which the patches lie.
    level: Size,
}

impl<'a> Flow<'a> {
    pub fn new(whole: MotionField) -> Self {
        Self { level: whole.size(), whole: Cow::Owned(whole), patches: Vec::new() }
    }

    /// Motion from elsewhere, in which vectors marked as unknown count as no motion.
    pub fn supplied(field: &'a MotionField) -> Self {
        let known = |vector: &[f32; 2]| vector.iter().all(|component| component.abs() < 1e5);
        if field.values().iter().all(known) {
            Self { level: field.size(), whole: Cow::Borrowed(field), patches: Vec::new() }
        } else {
            Self::new(field.map(|vector| if known(vector) { *vector } else { [0.0; 2] }))
        }
    }

    /// No motion.
    pub fn still() -> Self {
        Self::new(MotionField::filled(Size::new(1, 1), [0.0; 2]))
    }

    /// All of it, unless it has patches.
    pub fn whole(&self) -> &MotionField {
        debug_assert!(self.patches.is_empty());
        &self.whole
    }

    /// The memory that the vectors take.
    pub fn bytes(&self) -> usize {
        let fields = self.patches.iter().map(|patch| &patch.field).chain([&*self.whole]);
        fields.map(|field| size_of_val(field.values())).sum()
    }

    /// Takes the patches found in a level of size `level`.
    pub fn update(&mut self, patches: Vec<FlowPatch>, level: Size) {
        (self.patches, self.level) = (patches, level);
        if self.patches.first().is_some_and(|patch| patch.rect == level.rect()) {
            *self = Self::new(self.patches.swap_remove(0).field);
        }
    }

    /// The motion over `rect` in a level of size `level`.
    pub fn crop(&self, rect: Rect, level: Size) -> MotionField {
        let among_patches = rect.rescaled(level, self.level);
        // A dusty frame has hundreds of patches, and few of them are near.
        let around = among_patches.grown(1 + self.level.width / level.width, self.level);
        let near = Vec::from_iter(self.patches.iter().filter(|it| it.rect.meets(around)));
        let covers = |outer: Rect| outer.intersection(among_patches) == Some(among_patches);
        let shared = |patch: &&&FlowPatch| patch.core.intersection(among_patches).map_or(0, Rect::area);
        if let Some(patch) = near.iter().filter(|patch| covers(patch.rect)).max_by_key(shared) {
            return patch.field.part_resized(patch.rect, self.level, rect, level);
        }
        let mut field = self.whole.part_resized(self.whole.size().rect(), self.whole.size(), rect, level);
        let margins = near.iter().map(|patch| (patch, patch.rect));
        for (patch, area) in margins.chain(near.iter().map(|patch| (patch, patch.core))) {
            let Some(part) = area.rescaled(self.level, level).intersection(rect) else { continue };
            let vectors = patch.field.part_resized(patch.rect, self.level, part, level);
            for y in part.rows() {
                field.row_mut(y - rect.y)[part.x - rect.x..][..part.width]
                    .copy_from_slice(vectors.row(y - part.y));
            }
        }
        field
    }
}

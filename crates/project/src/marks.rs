//! All of a project's marks, found by frame without going through the rest.

use std::sync::Arc;

use imbl::{OrdMap, OrdSet};

use super::table::differences;
use super::{Effect, Mark};

/// A mark's place in the order of drawing. It is never changed by a later mark.
pub type MarkId = u64;

/// A clone costs nothing, and a change or a comparison costs only what differs.
#[derive(Clone, Debug, Default)]
pub struct Marks {
    by_id: OrdMap<MarkId, Arc<Mark>>,
    /// Each mark under the smallest aligned block of frame numbers that holds all of its frames.
    by_block: OrdSet<(NumberBlock, MarkId)>,
    /// A bit for each size of block that is in use.
    sizes: u128,
}

/// The numbers that are all the same once their lowest `bits` are dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct NumberBlock {
    bits: u32,
    rest: u64,
}

impl NumberBlock {
    fn around(number: u64, bits: u32) -> Self {
        Self { bits, rest: number.unbounded_shr(bits) }
    }

    fn of(&Mark { frames: (first, last), .. }: &Mark) -> Self {
        Self::around(first, u64::BITS - (first ^ last).leading_zeros())
    }
}

impl PartialEq for Marks {
    fn eq(&self, other: &Self) -> bool {
        self.by_id == other.by_id
    }
}

impl Marks {
    /// The id that the next mark will have, which is also how many there are.
    pub fn next_id(&self) -> MarkId {
        self.by_id.get_max().map_or(0, |(id, _)| id + 1)
    }

    pub fn push(&mut self, mark: Mark) {
        self.set(self.next_id(), Some(mark.into()));
    }

    pub fn get(&self, id: MarkId) -> Option<&Arc<Mark>> {
        self.by_id.get(&id)
    }

    pub(super) fn set(&mut self, id: MarkId, mark: Option<Arc<Mark>>) {
        if let Some(old) = self.by_id.remove(&id) {
            self.by_block.remove(&(NumberBlock::of(&old), id));
        }
        if let Some(mark) = mark {
            let block = NumberBlock::of(&mark);
            self.sizes |= 1 << block.bits;
            self.by_block.insert((block, id));
            self.by_id.insert(id, mark);
        }
    }

    /// In the order of drawing.
    pub fn iter(&self) -> impl Iterator<Item = &Arc<Mark>> {
        self.by_id.values()
    }

    /// The marks that lie on the frame of this number, in the order of drawing.
    pub fn on(&self, number: u64) -> Vec<(MarkId, &Mark)> {
        let blocks = (0..=u64::BITS)
            .filter(|bits| self.sizes >> bits & 1 == 1)
            .map(|bits| NumberBlock::around(number, bits));
        let near = blocks.flat_map(|block| self.by_block.range((block, 0)..=(block, MarkId::MAX)));
        let mut marks: Vec<_> = near
            .map(|(_, id)| (*id, &*self.by_id[id]))
            .filter(|(_, mark)| mark.numbers().contains(&number) && mark.effect != Effect::Removed)
            .collect();
        marks.sort_unstable_by_key(|(id, _)| *id);
        marks
    }

    /// The ids whose marks are not those of `other`.
    pub fn differences(&self, other: &Self) -> Vec<MarkId> {
        differences(&self.by_id, &other.by_id)
    }
}

impl FromIterator<Mark> for Marks {
    fn from_iter<I: IntoIterator<Item = Mark>>(all: I) -> Self {
        let mut marks = Self::default();
        all.into_iter().for_each(|mark| marks.push(mark));
        marks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Effect, Shape};

    #[test]
    fn the_index_finds_what_a_search_of_every_mark_does() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut spans: Vec<_> = (0..300)
            .map(|_| (random.u64(..200), random.u64(..9).pow(2)))
            .map(|(at, more)| (at, at + more))
            .collect();
        spans.extend([(0, u64::MAX), (u64::MAX, u64::MAX)]);
        let marks: Marks =
            spans.iter().map(|&frames| Mark::new(frames, Effect::Paint, Shape::Everything)).collect();
        for number in (0..270).chain([u64::MAX]) {
            let expected = (0..).zip(&spans).filter(|(_, span)| (span.0..=span.1).contains(&number));
            assert!(marks.on(number).iter().map(|(id, _)| *id).eq(expected.map(|(id, _)| id)), "{number}");
        }
    }
}

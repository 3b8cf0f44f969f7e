//! The lists of a review, filtered and in order. Nothing that is asked of one costs more for a longer reel.

use std::ops::Range;
use std::sync::Arc;

use super::item::tracked;
use super::{Class, Item, ReviewFilter, SURE, flights};
use project::Decision;
use raster::Size;

/// Stepping gives up after so many unwanted rows, which only a sheet that is out of date has.
const MOST_PASSED_OVER: usize = 500;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ReviewTab {
    /// The repairs that have no verdict, the least confident first.
    #[default]
    ToCheck,
    /// What may be dirt but was not proposed, the likeliest first.
    Left,
    /// These two are in the reel's order.
    Accepted,
    Rejected,
}

impl ReviewTab {
    pub const ALL: [Self; 4] = [Self::ToCheck, Self::Left, Self::Accepted, Self::Rejected];

    /// The verdict that its rows have.
    pub fn decision(self) -> Option<Decision> {
        match self {
            Self::ToCheck | Self::Left => None,
            Self::Accepted => Some(Decision::Accept),
            Self::Rejected => Some(Decision::Reject),
        }
    }
}

/// The items of one pile that begin on one frame. Sheets share them, so that a new sheet copies none.
pub(super) type RowGroup = Option<Arc<[Item]>>;

pub(super) fn group(items: Vec<Item>) -> RowGroup {
    (!items.is_empty()).then(|| items.into())
}

/// Puts the `rows` that are made of the `chosen` items in their place.
fn join(
    groups: &mut [RowGroup],
    filter: &ReviewFilter,
    chosen: impl Fn(&Item) -> bool,
    rows: impl Fn(Vec<Item>) -> Vec<Item>,
) {
    let mut all = Vec::new();
    for kept in groups.iter_mut().filter(|it| items(it).iter().any(&chosen)) {
        let (more, others): (Vec<_>, _) = items(kept).iter().cloned().partition(&chosen);
        all.extend(more);
        *kept = group(others);
    }
    // A row is one side or the other of each end of the filter's frames.
    let side = |item: &Item| (item.index < filter.frames.start, item.index < filter.frames.end);
    for part in all.chunk_by(|a, b| side(a) == side(b)) {
        for begun in rows(part.to_vec()).chunk_by(|a, b| a.index == b.index) {
            let kept = &mut groups[begun[0].index];
            *kept = group([items(kept), begun].concat());
        }
    }
}

/// Where an item is kept. These sort as the rows do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SheetRow {
    rank: u32,
    index: u32,
    slot: u32,
}

/// The rows of one pile.
#[derive(Default)]
pub struct List {
    pile: ReviewTab,
    /// For each frame, with what the filter hides.
    groups: Vec<RowGroup>,
    rows: Vec<SheetRow>,
    /// How many rows the filter hides.
    pub hidden: usize,
}

impl List {
    /// `groups` has an item for each sighting of a scratch, a hair or a flying thing, of which this makes one row.
    pub(super) fn new(pile: ReviewTab, mut groups: Vec<RowGroup>, filter: &ReviewFilter, size: Size) -> Self {
        let may_fly = |item: &Item| {
            let is_in_doubt = match pile {
                ReviewTab::ToCheck => item.percent() < Some(SURE),
                ReviewTab::Left | ReviewTab::Rejected => true,
                ReviewTab::Accepted => false,
            };
            is_in_doubt && Class::of(item.spot.kind()) == Class::Dirt
        };
        join(&mut groups, filter, |item| item.spot.kind().lasts(), |part| tracked(part, size));
        join(&mut groups, filter, may_fly, |part| flights::joined(part, size));
        let (mut rows, mut hidden) = (Vec::new(), 0);
        for (slot, item) in groups.iter().flat_map(|kept| items(kept).iter().enumerate()) {
            if filter.passes(item) { rows.push(SheetRow::of(pile, item, slot)) } else { hidden += 1 }
        }
        rows.sort_unstable();
        Self { pile, groups, rows, hidden }
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn get(&self, row: usize) -> Option<&Item> {
        self.rows.get(row).map(|row| self.item(row))
    }

    pub fn iter(&self) -> impl Iterator<Item = &Item> {
        self.rows.iter().map(|row| self.item(row))
    }

    fn item(&self, row: &SheetRow) -> &Item {
        &self.on(row.index as usize)[row.slot as usize]
    }

    fn on(&self, index: usize) -> &[Item] {
        self.groups.get(index).map_or(&[], items)
    }

    pub fn position(&self, item: &Item) -> Option<usize> {
        let (slot, listed) = self.on(item.index).iter().enumerate().find(|(_, it)| *it == item)?;
        self.rows.binary_search(&SheetRow::of(self.pile, listed, slot)).ok()
    }

    /// The rows whose confidence is at least so many hundredths.
    pub fn at_least(&self, percent: u8) -> impl ExactSizeIterator<Item = &Item> {
        let reaches = |row: &SheetRow| self.item(row).percent() >= Some(percent);
        let rows = match self.pile {
            ReviewTab::Left => &self.rows[..self.rows.partition_point(reaches)],
            _ => &self.rows[self.rows.partition_point(|row| !reaches(row))..],
        };
        rows.iter().map(|row| self.item(row))
    }

    /// The row after or before the `chosen` one, or else the first, that is `wanted`.
    pub fn neighbour(
        &self,
        chosen: Option<&Item>,
        onwards: bool,
        wanted: impl Fn(&Item) -> bool,
    ) -> Option<&Item> {
        let first = |rows: &mut dyn Iterator<Item = &SheetRow>| {
            rows.take(MOST_PASSED_OVER).map(|row| self.item(row)).find(|item| wanted(item))
        };
        match chosen.and_then(|chosen| self.position(chosen)) {
            Some(at) if onwards => first(&mut self.rows[at + 1..].iter()),
            Some(at) => first(&mut self.rows[..at].iter().rev()),
            None => first(&mut self.rows.iter()),
        }
    }

    /// An item, with those of the same spot on the repeats of its frame, hidden or not. `beside` says
    /// how many frames away the other pictures before and after are, if its shot has any.
    pub fn with_copies(&self, item: Item, [before, after]: [Option<isize>; 2]) -> Vec<Item> {
        let is_copy = |other: &&Item| {
            let [a, b] = [&item, *other].map(|it| it.spot.rect());
            let shared = a.intersection(b).map_or(0, |shared| shared.area());
            other.later.is_empty() && 2 * shared >= a.area().max(b.area())
        };
        let repeats = (before.map_or(0, |away| away + 1)..after.unwrap_or(1)).filter(|&away| away != 0);
        let others =
            repeats.filter_map(|away| item.index.checked_add_signed(away)).flat_map(|at| self.on(at));
        others.filter(is_copy).chain([&item]).cloned().collect()
    }
}

fn items(group: &RowGroup) -> &[Item] {
    group.as_deref().unwrap_or_default()
}

impl SheetRow {
    fn of(pile: ReviewTab, item: &Item, slot: usize) -> Self {
        // The bits of a positive float sort as it does.
        let bits = item.confidence.filter(|&it| it > 0.0).map_or(0, f32::to_bits);
        Self {
            rank: if pile == ReviewTab::Left { !bits } else { bits },
            index: item.index as u32,
            slot: slot as u32,
        }
    }
}

/// Every list of a reel.
#[derive(Default)]
pub struct ContactSheet {
    pub(super) lists: [List; 4],
    /// What its lists were made with.
    pub filter: ReviewFilter,
    /// The marked frames whose repairs are not listed, because they are not solved yet. In order, by index.
    pub unsolved: Vec<usize>,
    /// For each frame, how many doubtful repairs are unchecked on it and before it.
    pub(super) doubts: Vec<usize>,
}

impl ContactSheet {
    pub fn pile(&self, pile: ReviewTab) -> &List {
        &self.lists[pile as usize]
    }

    /// How many doubtful repairs of these frames have no verdict, whatever the filter. A scratch counts on each frame.
    pub fn doubtful(&self, frames: Range<usize>) -> usize {
        let before = |index: usize| self.doubts[..index.min(self.doubts.len())].last().copied().unwrap_or(0);
        before(frames.end).saturating_sub(before(frames.start))
    }
}

//! A value for each of very many frames, such as its proposals.

use std::marker::PhantomData;
use std::ops::RangeInclusive;
use std::sync::Arc;

use imbl::OrdMap;
use imbl::ordmap::DiffItem;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::database::{Database, Writer, json};
use super::error::{Cause, InFile, ProjectError};
use super::renumbering::Renumbering;
use store::Key;

/// How many frame numbers share a page of the stored index.
const PAGE: u64 = 512;
/// In a page, each frame has its number and then its value's key.
const ENTRY: usize = 8 + 32;

/// Values by frame number. Those that were saved stay in the database until they are asked for.
/// A clone costs nothing, and a change or a comparison costs only what differs.
#[derive(Clone, Debug, PartialEq)]
pub struct FrameTable<T> {
    cells: OrdMap<u64, TableCell>,
    value: PhantomData<fn() -> T>,
}

/// A value as JSON, under the SHA-256 of that text.
#[derive(Clone, Debug)]
struct TableCell {
    key: Key,
    place: CellHome,
}

#[derive(Clone, Debug)]
enum CellHome {
    Memory(Arc<[u8]>),
    Saved(Arc<Database>),
}

impl PartialEq for TableCell {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl<T> Default for FrameTable<T> {
    fn default() -> Self {
        Self { cells: OrdMap::new(), value: PhantomData }
    }
}

impl<T: Serialize + DeserializeOwned> FrameTable<T> {
    /// This may read the database.
    pub fn get(&self, number: u64) -> Result<Option<T>, ProjectError> {
        let read = |cell: &TableCell| match &cell.place {
            CellHome::Memory(bytes) => {
                Ok(serde_json::from_slice(bytes).expect("it was written from this type"))
            }
            CellHome::Saved(database) => database.value(cell.key),
        };
        self.cells.get(&number).map(read).transpose()
    }

    /// Gives a frame a value, or with none takes it away.
    pub fn set(&mut self, number: u64, value: Option<&T>) {
        let cell = value
            .map(json)
            .map(|bytes| TableCell { key: Key::of_bytes(&bytes), place: CellHome::Memory(bytes.into()) });
        match cell {
            Some(cell) => self.cells.insert(number, cell),
            None => self.cells.remove(&number),
        };
    }

    /// Stands for a frame's value, which is not read.
    pub fn key(&self, number: u64) -> Option<Key> {
        self.cells.get(&number).map(|cell| cell.key)
    }

    /// The frames that have a value, in order.
    pub fn numbers(&self) -> impl Iterator<Item = u64> {
        self.cells.keys().copied()
    }

    pub(crate) fn numbers_in(&self, numbers: RangeInclusive<u64>) -> impl Iterator<Item = u64> {
        self.cells.range(numbers).map(|(number, _)| *number)
    }

    /// Whether any frame among these has a value.
    pub fn has_any(&self, numbers: RangeInclusive<u64>) -> bool {
        self.cells.range(numbers).next().is_some()
    }

    /// The frames whose values are not those of `other`.
    pub fn differences(&self, other: &Self) -> Vec<u64> {
        differences(&self.cells, &other.cells)
    }

    pub(super) fn renumbered(&self, new: Renumbering) -> Self {
        let cells = self.cells.iter().filter_map(|(&number, cell)| Some((new(number)?, cell.clone())));
        Self { cells: cells.collect(), value: PhantomData }
    }

    /// Adds what the database lacks, and returns the keys of the index's pages.
    pub(super) fn write(&self, writer: &Writer) -> Result<Vec<Key>, ProjectError> {
        let cells: Vec<_> = self.cells.iter().collect();
        let write_page = |cells: &[(&u64, &TableCell)]| {
            let entries =
                cells.iter().flat_map(|(number, cell)| number.to_le_bytes().into_iter().chain(cell.key.0));
            let page: Vec<u8> = entries.collect();
            let key = Key::of_bytes(&page);
            if writer.has(key)? {
                return Ok(key);
            }
            for (_, cell) in cells {
                match &cell.place {
                    _ if writer.has(cell.key)? => continue,
                    CellHome::Memory(bytes) => writer.put(bytes)?,
                    CellHome::Saved(database) => writer.put(&database.blob(cell.key)?)?,
                };
            }
            writer.put(&page)
        };
        cells.chunk_by(|a, b| a.0 / PAGE == b.0 / PAGE).map(write_page).collect()
    }

    /// Reads the index, and none of the values.
    pub(super) fn read(database: &Arc<Database>, pages: &[Key]) -> Result<Self, ProjectError> {
        let mut table = Self::default();
        for &page in pages {
            for entry in database.blob(page)?.as_chunks::<ENTRY>().0 {
                let (number, key) = entry.split_first_chunk().expect("an entry begins with a number");
                let key = Key(key.try_into().map_err(|_| Cause::Damaged).at(database.path())?);
                table.cells.insert(
                    u64::from_le_bytes(*number),
                    TableCell { key, place: CellHome::Saved(database.clone()) },
                );
            }
        }
        Ok(table)
    }
}

impl<T: Serialize + DeserializeOwned> FrameTable<Vec<T>> {
    /// A frame's list, which is empty if it has none. This may read the database.
    pub fn list(&self, number: u64) -> Result<Vec<T>, ProjectError> {
        Ok(self.get(number)?.unwrap_or_default())
    }

    pub fn set_list(&mut self, number: u64, list: Vec<T>) {
        self.set(number, Some(&list).filter(|list| !list.is_empty()));
    }

    /// How many items it has that `other` does not have for the same frame.
    pub(super) fn count_beyond(&self, other: &Self) -> Result<usize, ProjectError>
    where
        T: PartialEq,
    {
        let count = |number| {
            let theirs = other.list(number)?;
            Ok(self.list(number)?.iter().filter(|item| !theirs.contains(item)).count())
        };
        self.differences(other).into_iter().map(count).sum()
    }

    pub(super) fn append(&mut self, number: u64, more: Vec<T>) -> Result<(), ProjectError> {
        self.set_list(number, self.list(number)?.into_iter().chain(more).collect());
        Ok(())
    }

    /// Each frame's list, and then `other`'s.
    pub(super) fn followed_by(mut self, other: &Self) -> Result<Self, ProjectError> {
        other.numbers().try_for_each(|number| self.append(number, other.list(number)?))?;
        Ok(self)
    }
}

/// The keys at which two maps differ, found without looking at the parts that they share.
pub(super) fn differences<V: PartialEq>(a: &OrdMap<u64, V>, b: &OrdMap<u64, V>) -> Vec<u64> {
    let key = |item| match item {
        DiffItem::Add(&key, _) | DiffItem::Remove(&key, _) | DiffItem::Update { new: (&key, _), .. } => key,
    };
    a.diff(b).map(key).collect()
}

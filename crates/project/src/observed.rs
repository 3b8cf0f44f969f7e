//! What has been seen in the frames that a project has work on.
//!
//! None of it is an edit. It is noted by whichever thread has the frame in hand, and every clone of the project
//! shares it.

use std::sync::Arc;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::database::{Database, Writer};
use super::renumbering::Renumbering;
use super::{FrameTable, Patch, ProjectError};
use media::{FileStamp, Reel};
use raster::{Frame, Samples};
use store::Key;

/// A fingerprint is of the pixels on a lattice of so many columns and rows.
const LATTICE: [usize; 2] = [8, 6];
/// In the same picture, so many of them may differ by more than rounding does, as when it was decoded elsewhere.
const STRAYS: usize = 2;
/// What was found in so many marks that a frame no longer has is kept, for Undo.
const SPARE: usize = 8;

/// Tells a frame from its neighbours and from another scan. It holds if the frame is stored with another header. A
/// few samples, which its grain sets apart, serve at another depth and for video.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The frame's position in the reel.
    pub index: usize,
    pub file: Option<FileStamp>,
    levels: Vec<u8>,
    /// Its white and a sum of all its samples, if every decoder gives the same ones.
    exact: Option<(u16, u64)>,
}

impl Fingerprint {
    pub fn of(reel: &Reel, index: usize, frame: &Frame) -> Self {
        let ([columns, rows], size) = (LATTICE, frame.size());
        let level = |at: usize| {
            let x = (2 * (at % columns) + 1) * size.width / (2 * columns);
            let y = (2 * (at / columns) + 1) * size.height / (2 * rows);
            (frame.sample(x, y, 0) / frame.white() * 255.0 + 0.5) as u8
        };
        let exact = reel.decodes_exactly().then(|| (frame.white() as u16, sum_of(frame)));
        Self { index, file: reel.first_stamp(index), levels: (0..columns * rows).map(level).collect(), exact }
    }

    pub fn is_of_same_picture(&self, other: &Self) -> bool {
        match (self.exact, other.exact) {
            (Some(own), Some(theirs)) if own.0 == theirs.0 => own == theirs,
            _ => self.levels.iter().zip(&other.levels).filter(|(a, b)| a.abs_diff(**b) > 1).count() <= STRAYS,
        }
    }
}

/// Each row counts in its own way, so that dirt which has only moved changes it too.
fn sum_of(frame: &Frame) -> u64 {
    fn by_rows<T: Copy>(values: &[T], rows: usize, code: impl Fn(T) -> u32) -> u64 {
        let rows =
            values.chunks(values.len() / rows).map(|row| row.iter().map(|&it| u64::from(code(it))).sum());
        rows.fold(0, |sum: u64, row: u64| sum.wrapping_mul(1_000_003).wrapping_add(row))
    }
    match frame.samples() {
        Samples::U8(values) => by_rows(values, frame.size().height, u32::from),
        Samples::U16 { values, .. } => by_rows(values, frame.size().height, u32::from),
        Samples::F32(values) => by_rows(values, frame.size().height, f32::to_bits),
    }
}

/// The dirt inside each of a frame's marks for dirt only, under a key of the mark's pixels. The newest comes last.
type DirtInMarks = Vec<(Key, Vec<Patch>)>;

#[derive(Clone, Debug, Default)]
pub struct Observed(Arc<Mutex<ObservedTables>>);

#[derive(Clone, Debug, Default)]
struct ObservedTables {
    fingerprints: FrameTable<Fingerprint>,
    dirt: FrameTable<DirtInMarks>,
    changes: u64,
}

/// Two states of a project do not differ by it.
impl PartialEq for Observed {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Observed {
    /// Grows with all that is noted.
    pub fn changes(&self) -> u64 {
        self.0.lock().changes
    }

    pub fn fingerprints(&self) -> FrameTable<Fingerprint> {
        self.0.lock().fingerprints.clone()
    }

    pub fn has_fingerprint(&self, number: u64) -> bool {
        self.0.lock().fingerprints.key(number).is_some()
    }

    pub fn set_fingerprint(&self, number: u64, fingerprint: Option<&Fingerprint>) {
        let mut tables = self.0.lock();
        tables.fingerprints.set(number, fingerprint);
        tables.changes += 1;
    }

    /// The dirt inside a mark, which is found once and then stands, whatever a later detector would say. `others`
    /// are the frame's other such marks. `find` gives none if the frame cannot be searched now.
    pub fn dirt<E: From<ProjectError>>(
        &self,
        number: u64,
        mark: Key,
        others: impl FnOnce() -> Result<Vec<Key>, E>,
        find: impl FnOnce() -> Result<Option<Vec<Patch>>, E>,
    ) -> Result<Vec<Patch>, E> {
        let known = self.0.lock().dirt.clone();
        if let Some((_, dirt)) = known.list(number)?.into_iter().find(|(of, _)| *of == mark) {
            return Ok(dirt);
        }
        let (Some(dirt), others) = (find()?, others()?) else { return Ok(Vec::new()) };
        let mut tables = self.0.lock();
        let (mut kept, spare): (DirtInMarks, DirtInMarks) =
            tables.dirt.list(number)?.into_iter().partition(|(of, _)| others.contains(of));
        kept.extend(spare.into_iter().rev().take(SPARE).rev().chain([(mark, dirt.clone())]));
        tables.dirt.set_list(number, kept);
        tables.changes += 1;
        Ok(dirt)
    }

    /// For a frame that has another picture now.
    pub fn forget(&self, number: u64) {
        self.set_fingerprint(number, None);
        self.0.lock().dirt.set(number, None);
    }

    /// A copy of its own, with each frame under its `new` number.
    pub(super) fn renumbered(&self, new: Renumbering) -> Self {
        let ObservedTables { fingerprints, dirt, changes } = self.0.lock().clone();
        let (fingerprints, dirt) = (fingerprints.renumbered(new), dirt.renumbered(new));
        Self(Arc::new(ObservedTables { fingerprints, dirt, changes: changes + 1 }.into()))
    }

    /// Whatever cannot be read is left to be found again.
    pub(super) fn read(database: &Arc<Database>) -> Self {
        let pages = |name| database.note::<Vec<Key>>(name).unwrap_or_default();
        let fingerprints = FrameTable::read(database, &pages("fingerprints")).unwrap_or_default();
        let dirt = FrameTable::read(database, &pages("dirt in marks")).unwrap_or_default();
        Self(Arc::new(ObservedTables { fingerprints, dirt, changes: 0 }.into()))
    }

    pub(super) fn write(&self, writer: &Writer) -> Result<(), ProjectError> {
        let ObservedTables { fingerprints, dirt, .. } = self.0.lock().clone();
        writer.note("fingerprints", &fingerprints.write(writer)?)?;
        writer.note("dirt in marks", &dirt.write(writer)?)
    }
}

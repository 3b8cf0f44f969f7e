//! Small results that outlast a run, in a folder that any number of processes share.
//!
//! A *page* is a file for so many frames. Entries are only ever appended to it, each between zero bytes and with a
//! checksum, and the last of a name counts. So a kill or a clash of two writers costs an entry, which is made again.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::num::NonZero;
use std::path::PathBuf;

use lru::LruCache;
use parking_lot::Mutex;
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Key;

const PAGE_LENGTH: usize = 64;
const OPEN_PAGES: NonZero<usize> = NonZero::new(4).unwrap();
/// The `1` is the version of the format, that of the values included. Pages of another version are left unread.
const PAGE_SUFFIX: &str = "1.survey";

/// The form in which a value is entered.
pub fn packed(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("plain data has a packed form")
}

pub fn unpacked<T: DeserializeOwned>(bytes: &[u8]) -> Option<T> {
    postcard::from_bytes(bytes).ok()
}

pub struct Ledger {
    folder: PathBuf,
    pages: Mutex<LruCache<usize, LedgerPage>>,
}

#[derive(Default)]
struct LedgerPage {
    /// The bytes of its file that have been taken in.
    read: u64,
    entries: HashMap<Key, Vec<u8>>,
}

/// A name, a checksum of that and the value, and the value.
type LedgerEntry = ([u8; 32], [u8; 32], Vec<u8>);

impl Ledger {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, pages: LruCache::new(OPEN_PAGES).into() }
    }

    /// What was entered under a name, on the page of this `frame`.
    pub fn get(&self, frame: usize, name: Key) -> Option<Vec<u8>> {
        let mut pages = self.pages.lock();
        let page = pages.get_or_insert_mut(frame / PAGE_LENGTH, LedgerPage::default);
        page.catch_up(File::open(self.file(frame)).ok()?).ok()?;
        page.entries.get(&name).cloned()
    }

    pub fn put(&self, frame: usize, name: Key, value: Vec<u8>) -> io::Result<()> {
        let entry: LedgerEntry = (name.0, Key::of((name, &value)).0, value);
        // The first zero ends any entry that a full disk cut short.
        let bytes = [vec![0], postcard::to_allocvec_cobs(&entry).map_err(io::Error::other)?].concat();
        fs::create_dir_all(&self.folder)?;
        File::options().append(true).create(true).open(self.file(frame))?.write_all(&bytes)
    }

    fn file(&self, frame: usize) -> PathBuf {
        self.folder.join(format!("{}.{PAGE_SUFFIX}", frame / PAGE_LENGTH))
    }
}

impl LedgerPage {
    fn catch_up(&mut self, mut file: File) -> io::Result<()> {
        let mut bytes = Vec::new();
        file.seek(SeekFrom::Start(self.read))?;
        file.read_to_end(&mut bytes)?;
        // Another process may be in the middle of an entry.
        bytes.truncate(bytes.iter().rposition(|&byte| byte == 0).map_or(0, |last| last + 1));
        self.read += bytes.len() as u64;
        let entries = bytes.split_mut(|&byte| byte == 0).filter_map(|it| postcard::from_bytes_cobs(it).ok());
        let whole = entries.filter(|(name, sum, value): &LedgerEntry| Key::of((Key(*name), value)).0 == *sum);
        self.entries.extend(whole.map(|(name, _, value)| (Key(name), value)));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_process_finds_the_last_of_each_name_and_nothing_that_is_damaged() {
        let folder = tempfile::tempdir().unwrap();
        let [ours, theirs] = [(); 2].map(|()| Ledger::new(folder.path().into()));
        let names = [0_u8, 1, 2].map(Key::of);
        assert_eq!(theirs.get(70, names[0]), None);
        for (name, value) in [(0, 0), (0, 7), (1, 8)] {
            ours.put(70, names[name], vec![value; 300]).unwrap();
            assert_eq!(theirs.get(71, names[name]), Some(vec![value; 300]));
        }
        let whole = fs::read(ours.file(70)).unwrap();
        let mut flipped = whole.clone();
        flipped[whole.len() - 20] ^= 1;
        for damaged in [&whole[..whole.len() - 20], &flipped] {
            fs::write(ours.file(70), damaged).unwrap();
            ours.put(70, names[2], vec![9]).unwrap();
            let later = Ledger::new(folder.path().into());
            assert_eq!(names.map(|name| later.get(70, name)), [Some(vec![7; 300]), None, Some(vec![9])]);
        }
    }
}

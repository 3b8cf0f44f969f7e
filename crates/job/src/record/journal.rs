//! The entries of every export into one folder, kept on disk as each frame is finished.
//!
//! A *page* is a file of JSON lines for a thousand frame numbers. Lines are only ever appended,
//! under a lock that all processes share, and the last line about a file is the one that counts.
//! So a kill costs at most one line, and no more than a page is ever in memory.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, ErrorKind, Write};
use std::path::PathBuf;

use super::RecordEntry;
use crate::JobError;

const PAGE_LENGTH: u64 = 1000;
/// The `1` is the version of the format.
const PAGE_SUFFIX: &str = ".1.jsonl";

/// Entries by frame number and the result's name.
type JournalPage = BTreeMap<(u64, String), RecordEntry>;

pub(super) struct RecordJournal {
    folder: PathBuf,
    /// The page that was last searched.
    open_page: Option<(u64, JournalPage)>,
}

impl RecordJournal {
    pub(crate) fn open(folder: PathBuf) -> Result<Self, JobError> {
        fs::create_dir_all(&folder).map_err(JobError::io(&folder))?;
        Ok(Self { folder, open_page: None })
    }

    /// Keeps other processes out until the file is dropped. Some network file systems have no
    /// locks, and give none; one process at a time is still safe there.
    pub(crate) fn lock(&self) -> Result<Option<File>, JobError> {
        let path = self.folder.join("lock");
        let file = File::options().write(true).create(true).truncate(false).open(&path);
        let file = file.map_err(JobError::io(&path))?;
        Ok(file.lock().is_ok().then_some(file))
    }

    pub(crate) fn append(&self, entry: &RecordEntry) -> Result<(), JobError> {
        let path = self.page_file(entry.number / PAGE_LENGTH);
        let _lock = self.lock()?;
        let append = || {
            // The line break comes first, to end any line that a full disk cut short.
            let line = format!("\n{}", serde_json::to_string(entry)?);
            File::options().append(true).create(true).open(&path)?.write_all(line.as_bytes())
        };
        append().map_err(JobError::io(&path))
    }

    /// What an earlier export recorded of a file.
    pub(crate) fn find(&mut self, number: u64, result: &str) -> Result<Option<RecordEntry>, JobError> {
        let wanted = number / PAGE_LENGTH;
        let page = match self.open_page.take() {
            Some((open, page)) if open == wanted => page,
            _ => self.read(wanted).map_err(JobError::io(&self.page_file(wanted)))?,
        };
        Ok(self.open_page.insert((wanted, page)).1.get(&(number, result.to_owned())).cloned())
    }

    /// Calls `visit` on every entry, in the order of the frames' numbers.
    pub(crate) fn visit(&self, mut visit: impl FnMut(RecordEntry) -> io::Result<()>) -> io::Result<()> {
        let mut pages = Vec::new();
        for file in fs::read_dir(&self.folder)? {
            let name = file?.file_name();
            pages.extend(name.to_str().and_then(|name| name.strip_suffix(PAGE_SUFFIX)?.parse::<u64>().ok()));
        }
        pages.sort_unstable();
        pages.into_iter().try_for_each(|page| self.read(page)?.into_values().try_for_each(&mut visit))
    }

    fn page_file(&self, page: u64) -> PathBuf {
        self.folder.join(format!("{page}{PAGE_SUFFIX}"))
    }

    fn read(&self, page: u64) -> io::Result<JournalPage> {
        let file = match File::open(self.page_file(page)) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(JournalPage::new()),
            file => file?,
        };
        let mut entries = JournalPage::new();
        for line in BufReader::new(file).split(b'\n') {
            if let Ok(entry) = serde_json::from_slice::<RecordEntry>(&line?) {
                entries.insert((entry.number, entry.result.clone()), entry);
            }
        }
        Ok(entries)
    }
}

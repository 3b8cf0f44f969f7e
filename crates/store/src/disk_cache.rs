//! The store's disk tier: one file with no name, written round and round.

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::PathBuf;

use parking_lot::Mutex;

use super::Key;

/// Something that can wait on disk. It is read back by the same run of the program, so its form may change freely.
pub trait DiskCacheable: Sized {
    fn parts(&self) -> (Vec<u8>, &[u8]);

    /// From its two parts, one after the other.
    fn read(input: &mut dyn Read) -> io::Result<Self>;
}

/// The oldest things make room. The system removes the file when the program ends, however it ends.
pub struct DiskCache {
    folder: PathBuf,
    room: u64,
    /// Made when it is first needed. Whoever changes `places` holds this too.
    file: Mutex<Option<File>>,
    /// Apart from the file, so that asking what is here never waits for the disk.
    places: Mutex<Places>,
}

#[derive(Default)]
struct Places {
    by_key: HashMap<Key, Range<u64>>,
    /// The oldest first.
    order: VecDeque<Key>,
    next: u64,
}

impl Places {
    /// Forgets all that lies in the way of so many bytes, and says where they go.
    fn make_room(&mut self, length: u64, room: u64) -> Range<u64> {
        let start = if self.next + length <= room { self.next } else { 0 };
        let in_the_way = |place: &Range<u64>| {
            (start < self.next && place.start >= self.next) || (start..start + length).contains(&place.start)
        };
        while let Some(oldest) = self.order.pop_front_if(|key| in_the_way(&self.by_key[key])) {
            self.by_key.remove(&oldest);
        }
        self.next = start + length;
        start..self.next
    }
}

impl DiskCache {
    /// `room` is in bytes.
    pub fn new(folder: PathBuf, room: u64) -> Self {
        Self { folder, room, file: Mutex::default(), places: Mutex::default() }
    }

    pub fn room(&self) -> u64 {
        self.room
    }

    pub fn has(&self, key: Key) -> bool {
        self.places.lock().by_key.contains_key(&key)
    }

    pub fn put(&self, key: Key, thing: &impl DiskCacheable) -> io::Result<()> {
        let ((head, body), mut file) = (thing.parts(), self.file.lock());
        let length = (head.len() + body.len()) as u64;
        if self.has(key) || length > self.room {
            return Ok(());
        }
        let file = match &mut *file {
            Some(file) => file,
            none => none.insert(
                std::fs::create_dir_all(&self.folder).and_then(|()| tempfile::tempfile_in(&self.folder))?,
            ),
        };
        let place = self.places.lock().make_room(length, self.room);
        file.seek(SeekFrom::Start(place.start))?;
        file.write_all(&head).and_then(|()| file.write_all(body))?;
        let mut places = self.places.lock();
        places.by_key.insert(key, place);
        places.order.push_back(key);
        Ok(())
    }

    /// What cannot be read back is made again, like anything else that is missing.
    pub fn get<T: DiskCacheable>(&self, key: Key) -> Option<T> {
        let mut file = self.has(key).then(|| self.file.lock())?;
        let (place, file) = (self.places.lock().by_key.get(&key)?.clone(), file.as_mut()?);
        file.seek(SeekFrom::Start(place.start)).ok()?;
        T::read(&mut file.take(place.end - place.start)).ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl DiskCacheable for Vec<u8> {
        fn parts(&self) -> (Vec<u8>, &[u8]) {
            (self[..1].to_vec(), &self[1..])
        }

        fn read(input: &mut dyn Read) -> io::Result<Self> {
            let mut bytes = Vec::new();
            input.read_to_end(&mut bytes).map(|_| bytes)
        }
    }

    #[test]
    fn whatever_is_found_is_whole_and_the_file_keeps_to_its_room() {
        let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(2));
        let (cache, mut things) = (DiskCache::new(folder.path().into(), 100), Vec::new());
        for count in 0..200_u8 {
            things.push(vec![count; random.usize(1..30)]);
            cache.put(Key::of(things.len() - 1), &things[things.len() - 1]).unwrap();
            for (at, thing) in things.iter().enumerate() {
                let found = cache.get::<Vec<u8>>(Key::of(at));
                assert!(found.map_or(at + 2 < things.len(), |found| found == *thing), "{at} of {count}");
            }
        }
        assert!(cache.file.lock().as_ref().unwrap().metadata().unwrap().len() <= 100);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), usize::from(cfg!(windows)));
    }
}

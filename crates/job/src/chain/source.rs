//! The first stage: the reel's own frames.

use std::sync::Arc;

use super::motion_file;
use crate::record::Checksum;
use crate::{Job, JobError};
use media::{MediaError, Reel};
use raster::{Direction, Frame, Transfer};
use schedule::{Ask, Asked, Halt, NodeKind, Stop};
use store::{Cacheable, Key};

/// The latest frames linger, up to so many and so many bytes, since the detector reads them some way ahead of their repair.
const LINGERING_FRAMES: usize = 48;
const LINGERING_BYTES: usize = 256 << 20;

/// What the keys of source frames, and so all keys, are made from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Naming {
    /// The bytes of their files. Such keys hold from one run to the next.
    #[default]
    ByContent,
    /// Their places, which takes no reading. Such keys hold for as long as the files stay as they are.
    ByPlace,
}

/// The key under which a reel's frame waits in a store.
pub fn frame_key(reel: &Reel, index: usize) -> Key {
    Key::of((
        reel.location().as_os_str(),
        reel.number(index),
        reel.field(index),
        reel.is_renumbered(),
        reel.transfer(),
    ))
}

#[derive(Clone, Copy)]
pub(crate) struct SourceStage<'a>(pub &'a Job);

impl<'a> SourceStage<'a> {
    /// For the detector, after which the frame lingers for its repair.
    pub(crate) fn ask_ahead(self, index: usize, ask: &mut Ask<'a>) -> Asked<Frame> {
        let frame = self.ask(index, ask)?;
        self.0.store.hold("source", (LINGERING_BYTES / frame.bytes()).min(LINGERING_FRAMES), frame.clone());
        Ok(frame)
    }

    pub(crate) fn ask(self, index: usize, ask: &mut Ask<'a>) -> Asked<Frame> {
        let kind = NodeKind::new("decode").lingering(2).serial(self.0.reel.is_video());
        ask.node(kind, self.place(index), move |_| Ok(move |_: Stop| Ok(self.read(index)?)))
    }

    /// Asks for all that the keys of these frames go by, and does without any that cannot be read.
    pub(crate) fn ask_keys(
        self,
        frames: impl IntoIterator<Item = usize>,
        ask: &mut Ask<'a>,
    ) -> Result<(), Halt> {
        let frames = frames.into_iter().filter(|_| self.0.naming == Naming::ByContent);
        ask.settled(|ask| frames.for_each(|index| _ = self.ask_checksum(index, ask)))
    }

    fn ask_checksum(self, index: usize, ask: &mut Ask<'a>) -> Asked<Checksum> {
        ask.node(NodeKind::new("checksum"), self.place(index), move |ask| {
            (!self.0.reel.has_files()).then(|| self.ask(index, ask)).transpose()?;
            Ok(move |_: Stop| Ok(*self.checksum(index)?))
        })
    }

    pub(crate) fn key(self, index: usize) -> Result<Key, JobError> {
        match self.0.naming {
            Naming::ByContent => {
                let transfer = self.0.reel.transfer();
                let key = Key::of((*self.checksum(index)?, transfer));
                Ok(if transfer == Transfer::Linear { Key::of((key, Transfer::LINEAR_REVISION)) } else { key })
            }
            Naming::ByPlace => Ok(self.place(index)),
        }
    }

    pub(crate) fn place(self, index: usize) -> Key {
        frame_key(&self.0.reel, index)
    }

    pub(crate) fn frame(self, index: usize) -> Result<Arc<Frame>, MediaError> {
        let frame = self.0.store.get_or_make(self.place(index), || self.read(index))?;
        self.0.marked().inspect(|marked| marked.note_picture(&self.0.reel, index, &frame));
        Ok(frame)
    }

    /// Takes the frame's checksum on the way, if a key will need it.
    fn read(self, index: usize) -> Result<Frame, MediaError> {
        let (reel, is_wanted) =
            (&self.0.reel, self.0.naming == Naming::ByContent && !self.has_checksum(index));
        if !is_wanted {
            return reel.read(index);
        }
        let keep = |checksum| drop(self.0.store.insert::<Checksum>(self.place(index), checksum));
        let frame = reel.read_seeing(index, &|file| keep(Checksum::of_bytes(file)))?;
        (!reel.has_files()).then(|| keep(Checksum::of_samples(&frame)));
        Ok(frame)
    }

    pub(crate) fn has_checksum(self, index: usize) -> bool {
        self.0.store.peek::<Checksum>(self.place(index)).is_some()
    }

    /// Stands for the files that supply a frame's motion, if the job has any.
    pub(crate) fn motion(self, index: usize) -> Result<Option<Arc<Checksum>>, JobError> {
        let Some(folder) = &self.0.motion else { return Ok(None) };
        let of_files = || {
            let files = [Direction::Forward, Direction::Backward]
                .map(|to| motion_file(&self.0.reel, folder, index, to));
            let [forward, backward] =
                files.map(|file| file.exists().then(|| Checksum::of_file(&file)).transpose());
            Ok(Checksum::of_bytes(&Key::of((forward?, backward?)).0))
        };
        self.0.store.get_or_make(Key::of((folder, index)), of_files).map(Some)
    }

    /// As the record has it.
    pub(crate) fn checksum(self, index: usize) -> Result<Arc<Checksum>, JobError> {
        let frame =
            (!self.0.reel.has_files() && !self.has_checksum(index)).then(|| self.frame(index)).transpose()?;
        let of_source =
            || Checksum::of_source(&self.0.reel, index, || Ok(frame.map_or_else(|| self.frame(index), Ok)?));
        self.0.store.get_or_make(self.place(index), of_source)
    }
}

impl Cacheable for Checksum {
    const IS_COSTLY: bool = true;
    const HELD: usize = 4096;

    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

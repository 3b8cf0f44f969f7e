//! Sequences, video, masks and motion on disk.
//!
//! A [`Reel`] hands out frames in the samples that its files hold and encodes them again with
//! nothing else changed. [`Masks`] says where each frame is damaged. Everything that is written
//! goes through [`write_atomic`], so that it appears whole or not at all.

mod atomic;
mod cadence;
mod carrier;
mod clock;
mod conversion;
mod counters;
mod cut_list;
mod edits;
mod finish;
mod flo;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod listing;
mod masks;
mod matte;
mod numbering;
mod pattern;
mod reading;
mod reel;
mod remade;
mod sequence;
mod slots;
mod stamps;
#[cfg(test)]
mod tests;
mod timetable;
mod video;

pub use atomic::{Existing, folder_of, remove_leftovers, write_atomic, write_durable, write_streamed};
pub use cadence::{Cadence, LONGEST_HOLD, Pick, Unmixing};
pub use carrier::Carrier;
pub use codec::error::MediaError;
pub use codec::facts::{Aspect, Facts, Rate};
pub use codec::pace::Pace;
pub use codec::shape::{Depth, MAX_FRAMES};
pub use codec::timecode::Timecode;
pub use codec::{Format, encode_mask, encode_new, encode_png, read_image};
pub use conversion::{Conversion, Retiming};
pub use cut_list::{CutList, ListClock};
pub use edits::{FrameEdit, FrameEdits, Moment, RunningOrder};
pub use finish::{BeforeAfter, ColourTags, Dnxhr, Finish, Named, ProRes, deepened};
pub use flo::{encode_flo, read_flo};
pub use listing::is_same_file;
pub use masks::Masks;
pub use matte::{MaskChannel, MaskOptions};
pub use pattern::CadencePattern;
pub use reading::Reading;
pub use reel::Reel;
pub use stamps::FileStamp;
pub use timetable::Timetable;
pub use video::{Delivery, SegmentFrame, SegmentWriter, SoundFile, SoundPlayer, VideoCodec, Waveform};

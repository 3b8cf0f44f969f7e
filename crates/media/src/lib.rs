//! Sequences, video, masks and motion on disk.
//!
//! A [`Reel`] hands out frames in the samples that its files hold and encodes them again with
//! nothing else changed. [`Masks`] says where each frame is damaged. Everything that is written
//! goes through [`write_atomic`], so that it appears whole or not at all.

mod atomic;
mod cadence;
mod carrier;
mod clock;
mod codec;
mod counters;
mod error;
mod facts;
mod finish;
mod flo;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod listing;
mod masks;
mod matte;
mod numbering;
mod pace;
mod reading;
mod reel;
mod remade;
mod sequence;
mod shape;
#[cfg(test)]
mod tests;
mod time_word;
mod timecode;
mod video;
mod window;

pub use atomic::{Existing, folder_of, remove_leftovers, write_atomic, write_durable, write_streamed};
pub use cadence::{Cadence, LONGEST_HOLD, Pick, Unmixing};
pub use carrier::Carrier;
pub use codec::{Format, encode_mask, encode_new, encode_png, read_image};
pub use error::MediaError;
pub use facts::{Aspect, Facts, Rate};
pub use finish::{BeforeAfter, ColourTags, Dnxhr, Finish, Named, ProRes};
pub use flo::{encode_flo, read_flo};
pub use listing::is_same_file;
pub use masks::Masks;
pub use matte::{MaskChannel, MaskOptions};
pub use pace::Pace;
pub use reading::Reading;
pub use reel::Reel;
pub use shape::Depth;
pub use timecode::Timecode;
pub use video::{Delivery, SegmentPiece, SegmentWriter, VideoCodec};

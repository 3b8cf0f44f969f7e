//! A timecode in the 32 bits of SMPTE 12M, as DPX and EXR store it.

use super::facts::Rate;
use super::timecode::Timecode;

/// Hours, minutes, seconds and frames from the high byte down, two decimal digits to a byte. The
/// bits that no digit needs are flags.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeWord(pub u32);

const DROP_FRAME: u32 = 1 << 6;
/// Colour framing, field phase and the three flags of the user bits.
const OTHER_FLAGS: u32 = 0xc080_8080;
/// The most frames a second that the standard counts singly.
const SINGLY: u64 = 30;

impl TimeWord {
    pub(crate) const UNDEFINED: Self = Self(u32::MAX);

    /// None unless the digits tell a time of day.
    pub fn new(bits: u32) -> Option<Self> {
        Self(bits).timecode(DROP_FRAME).map(|_| Self(bits))
    }

    pub fn drops_frames(self) -> bool {
        self.0 & DROP_FRAME != 0
    }

    /// What the digits say, if `drop_flag` is the bit that tells of dropped numbers.
    fn timecode(self, drop_flag: u32) -> Option<Timecode> {
        let bytes = (self.0 & !(OTHER_FLAGS | drop_flag)).to_be_bytes();
        let fields = bytes.map(|byte| u64::from(byte / 16 * 10 + byte % 16));
        Timecode::new(fields, self.0 & drop_flag != 0).filter(|_| bytes.iter().all(|byte| byte % 16 < 10))
    }
}

/// How a reel's words count its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counting {
    pub rate: Rate,
    /// Above 30 frames a second the standard counts pairs of frames, and flags the second of each.
    /// Some programs write the whole number instead, over the drop-frame flag.
    in_pairs: bool,
}

impl Counting {
    pub fn standard(rate: Rate) -> Self {
        Self { rate, in_pairs: rate.nominal() > SINGLY }
    }

    pub fn singly(rate: Rate) -> Self {
        Self { rate, in_pairs: false }
    }

    /// Whether a word has room for every frame of a second.
    pub fn fits(self) -> bool {
        self.rate.nominal() <= 2 * SINGLY
    }

    /// None if the word names a frame that no second has.
    pub fn read(self, word: TimeWord) -> Option<Timecode> {
        let timecode = word.timecode(self.drop_flag())?;
        let [hours, minutes, seconds, frame] = timecode.fields();
        let frame = if self.in_pairs { 2 * frame + u64::from(word.0 & self.pair_flag() != 0) } else { frame };
        let timecode = Timecode::new([hours, minutes, seconds, frame], timecode.drops_frames())?;
        (frame < self.rate.nominal()).then(|| timecode.advanced(0, self.rate))
    }

    /// The word for a timecode, with the flags of the word that it replaces.
    pub fn write(self, timecode: Timecode, old: Option<TimeWord>) -> TimeWord {
        if !self.fits() {
            return TimeWord::UNDEFINED;
        }
        let timecode = timecode.advanced(0, self.rate);
        let [hours, minutes, seconds, frame] = timecode.fields();
        let fields = [hours, minutes, seconds, if self.in_pairs { frame / 2 } else { frame }];
        let digits = u32::from_be_bytes(fields.map(|field| (field / 10 * 16 + field % 10) as u8));
        let kept = old.map_or(0, |old| old.0 & OTHER_FLAGS & !self.pair_flag());
        let second_of_pair = if frame % 2 == 1 { self.pair_flag() } else { 0 };
        TimeWord(digits | kept | second_of_pair | if timecode.drops_frames() { self.drop_flag() } else { 0 })
    }

    fn drop_flag(self) -> u32 {
        if self.in_pairs || self.rate.nominal() <= SINGLY { DROP_FRAME } else { 0 }
    }

    fn pair_flag(self) -> u32 {
        match (self.in_pairs, self.rate.nominal()) {
            (false, _) => 0,
            (true, 50) => 1 << 31,
            (true, _) => 1 << 15,
        }
    }
}

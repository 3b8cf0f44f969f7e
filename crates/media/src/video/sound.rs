//! Keeps a video's sound in step with the frames that are delivered.

use super::encoding::VideoCodec;
use super::extras::Sound;
use super::probe::Probe;
use super::timeline::{JUMP_BACK, JUMP_FORWARD};
use super::tool::Call;
use codec::error::Problem;

/// The kinds of PCM that both Matroska and QuickTime take.
const PLAIN_SOUND: [&str; 8] =
    ["pcm_s16le", "pcm_s16be", "pcm_s24le", "pcm_s24be", "pcm_s32le", "pcm_s32be", "pcm_f32le", "pcm_f64le"];
/// FFmpeg writes sound to MXF at no other.
pub(super) const MXF_SOUND_RATE: u32 = 48_000;

/// Sound that starts within so many seconds after the picture starts with it.
const WITH_THE_PICTURE: f64 = 0.05;
/// An encoder leads in by no more than this, before the sound that is meant.
const LEAD_IN: f64 = 0.15;
/// A longer break between two packets of sound is a gap, unless the next few make up for it.
const GAP: f64 = 0.01;
const NEXT_FEW: usize = 8;

/// The time of the source that a delivery covers, in seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Covered {
    /// From the first frame. None for the whole reel, whose sound may run on after the picture.
    pub start: Option<f64>,
    pub length: f64,
    /// How long it lasts in the delivery, whose rate may be another.
    pub delivered: f64,
}

impl Covered {
    pub(crate) fn speed(self) -> Option<f64> {
        Some(self.length / self.delivered).filter(|speed| (speed - 1.0).abs() > 1e-7)
    }
}

/// How a track of sound lies against the picture.
#[derive(Clone, Copy, Debug)]
pub(super) struct SoundTimes {
    /// The seconds from the first frame to its first packet, even if that is not to be played.
    pub start: f64,
    pub has_gaps: bool,
}

impl Probe {
    /// For each track that has any packets. It reads the whole file.
    pub(super) fn sound_times(&self) -> Result<Vec<Option<SoundTimes>>, Problem> {
        let tracks = &self.description.extras.sound;
        if tracks.is_empty() {
            return Ok(Vec::new());
        }
        let mut call = Call::new("ffprobe", "error");
        call.flags("-select_streams a -of csv -show_entries packet=stream_index,pts_time,duration_time");
        let (answer, _) = call.input(&self.input).output()?;
        let packet = |line: &str| {
            let mut fields = line.strip_prefix("packet,")?.split(',');
            let stream: u64 = fields.next()?.parse().ok()?;
            Some((stream, fields.next()?.parse::<f64>().ok()?, fields.next()?.parse::<f64>().ok()))
        };
        let packets = Vec::from_iter(answer.lines().filter_map(packet));
        let of_track = |sound: &Sound| {
            let own = Vec::from_iter(packets.iter().filter(|packet| packet.0 == sound.stream));
            let breaks =
                own.windows(2).map(|pair| pair[0].2.map_or(0.0, |lasts| pair[1].1 - pair[0].1 - lasts));
            let breaks = Vec::from_iter(breaks);
            let add = |sum: &mut f64, next: &f64| {
                *sum += next;
                Some(*sum)
            };
            // A packet whose time only wobbles has a break on each side, and those cancel.
            let is_gap = |at: usize| {
                let after = breaks[at..].iter().take(NEXT_FEW).scan(0.0, add);
                let before = breaks[..=at].iter().rev().take(NEXT_FEW).scan(0.0, add);
                before.chain(after).all(|offset| offset.abs() > GAP)
            };
            let start = own.first()?.1 - self.description.start - self.lead();
            Some(SoundTimes { start, has_gaps: (0..breaks.len()).any(is_gap) })
        };
        Ok(tracks.iter().map(of_track).collect())
    }
}

impl VideoCodec {
    /// Takes each track of sound from `source`, the second input. One that cannot be copied as it is gets silence
    /// where it has none, since QuickTime and MXF time sound by counting its samples.
    pub(super) fn carry_sound(
        self,
        call: &mut Call,
        source: &Probe,
        covered: Covered,
    ) -> Result<(), Problem> {
        let is_whole = covered.start.is_none() && covered.speed().is_none() && !source.timeline.is_joined();
        let times = if is_whole { source.sound_times()? } else { Vec::new() };
        for (track, sound) in source.description.extras.sound.iter().enumerate() {
            let is_in_step = |times: SoundTimes| match self {
                Self::Ffv1 => times.start > -LEAD_IN,
                // An edit list hides what comes before the picture.
                _ => times.start < WITH_THE_PICTURE && !times.has_gaps,
            };
            let codec =
                self.sound_codec(sound, times.get(track).is_some_and(|times| times.is_none_or(is_in_step)));
            call.option(&format!("-c:a:{track}"), codec);
            if codec != "copy" {
                // The seconds by which a packet may be out of place before samples are added or cut.
                let tolerance = match times.get(track) {
                    Some(Some(times)) if !times.has_gaps => 10.0 * GAP,
                    None if !source.timeline.is_joined() => 2.0 * GAP,
                    _ => GAP,
                };
                call.option(
                    &format!("-filter:a:{track}"),
                    self.sound_filters(source, sound, covered, tolerance).join(","),
                );
            }
        }
        Ok(())
    }

    fn sound_filters(self, source: &Probe, sound: &Sound, covered: Covered, tolerance: f64) -> Vec<String> {
        let mut filters = Vec::new();
        if source.timeline.is_joined() {
            // Each recording is moved as its picture was. The variable 0 counts the jumps so far.
            let start = covered.start.unwrap_or(0.0);
            let moves = source.timeline.offsets.iter().enumerate();
            let moves =
                String::from_iter(moves.map(|(nth, by)| format!("+eq(ld(0),{nth})*({:.6})", by - start)));
            let jumps = format!("lt(T-PREV_INT,-{JUMP_BACK})+gt(T-PREV_INT,{JUMP_FORWARD})");
            filters.push(format!("asetpts='st(0,ld(0)+{jumps});PTS+(0{moves})/TB'"));
        }
        filters.push(format!("aresample=async=1:min_hard_comp={tolerance}:first_pts=0"));
        filters.extend(covered.start.map(|_| format!("atrim=end={:.6}", covered.length)));
        if let Some(speed) = covered.speed() {
            // As on a projector, the pitch goes with the speed.
            filters.push(format!("asetrate={:.0},aresample={}", f64::from(sound.rate) * speed, sound.rate));
        }
        if self == Self::Dnxhr {
            // FFmpeg would end the picture with the sound.
            filters.push(format!("aresample={MXF_SOUND_RATE},apad=whole_dur={:.6}", covered.delivered));
        }
        filters
    }

    /// Tracks that `may_copy` are copied if the container takes them. Others are decoded, which lets them be
    /// cut between samples, and lose nothing more except in a viewing copy.
    fn sound_codec(self, sound: &Sound, may_copy: bool) -> &str {
        let codec = sound.codec.as_str();
        let is_plain = PLAIN_SOUND.contains(&codec);
        let can_copy = match self {
            Self::Ffv1 => is_plain || !(codec.contains("pcm") || codec == "s302m"),
            Self::ProRes => is_plain || matches!(codec, "aac" | "alac" | "ac3"),
            Self::H264 => codec == "aac",
            Self::Dnxhr => return "pcm_s24le",
        };
        match () {
            _ if may_copy && can_copy => "copy",
            _ if self == Self::H264 => "aac",
            _ if is_plain => codec,
            _ if !sound.is_beyond_24_bits() => "pcm_s24le",
            _ => sound.exact_codec(),
        }
    }
}

impl Sound {
    /// The smallest kind of PCM that holds its decoded samples, and that WAV, Matroska and QuickTime all take.
    pub(super) fn exact_codec(&self) -> &'static str {
        match self.sample_type.as_str() {
            "u8" | "s16" => "pcm_s16le",
            "flt" => "pcm_f32le",
            "dbl" => "pcm_f64le",
            _ if self.is_beyond_24_bits() => "pcm_s32le",
            _ => "pcm_s24le",
        }
    }

    pub(super) fn is_beyond_24_bits(&self) -> bool {
        match self.sample_type.as_str() {
            "dbl" => true,
            // Lossy codecs decode to floats too, but have far fewer than 24 bits to keep.
            "flt" => self.codec.starts_with("pcm") || matches!(self.codec.as_str(), "wavpack" | "mp4als"),
            "s32" | "s64" => self.bits.is_none_or(|bits| bits > 24),
            _ => false,
        }
    }
}

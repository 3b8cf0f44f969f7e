//! What an export takes along from a video besides its frames, and what it must leave.

use super::encoding::VideoCodec;
use super::extras::Sound;
use super::probe::Probe;
use super::tool::Call;
use crate::reel::Reel;
use codec::shape::Depth;
use raster::Transfer;

/// The tags that FFmpeg writes to both QuickTime and MP4.
const QUICKTIME_TAGS: [&str; 9] =
    ["album", "artist", "comment", "copyright", "date", "description", "genre", "keywords", "title"];
const MATROSKA_SUBTITLES: [&str; 6] =
    ["ass", "dvb_subtitle", "dvd_subtitle", "hdmv_pgs_subtitle", "subrip", "webvtt"];
/// The kinds of PCM that both Matroska and QuickTime take.
const PLAIN_SOUND: [&str; 8] =
    ["pcm_s16le", "pcm_s16be", "pcm_s24le", "pcm_s24be", "pcm_s32le", "pcm_s32be", "pcm_f32le", "pcm_f64le"];
/// FFmpeg writes sound to MXF at no other.
const MXF_SOUND_RATE: u32 = 48_000;

impl Reel {
    /// Warnings of what is lost by an export to a video, or to a folder if `output` is none.
    pub fn dropped_by(&self, output: Option<VideoCodec>) -> Vec<String> {
        let source = self.video().map(|video| &video.probe);
        let mut lost = source.map_or_else(Vec::new, |source| lost(source, output, self));
        // Linear floats are given a display's curve instead.
        let coding = match (self.facts().coding, self.depth()) {
            (Some(Transfer::Log), _) => Some("logarithmic"),
            (Some(Transfer::Linear), Depth::Bits(_)) => Some("linear"),
            _ => None,
        };
        lost.extend(output.and(coding).map(|coding| format!("the fact that the samples are {coding}")));
        let mut warnings = Vec::new();
        if !lost.is_empty() {
            let kind = output.map_or("a folder of frames", VideoCodec::file_kind);
            warnings.push(format!("an export to {kind} drops {}", lost.join(", ")));
        }
        if let (Some(source), Some(codec), Some(rate)) = (source, output, self.stored_rate())
            && rate.fps() != source.rate.fps()
        {
            let extras = &source.description.extras;
            let has_subtitles = extras.subtitles.iter().any(|kind| codec.takes_subtitles(kind));
            let timed = [
                (!extras.sound.is_empty(), "sound"),
                (has_subtitles, "subtitles"),
                (extras.has_chapters, "chapters"),
            ];
            let timed: Vec<_> = timed.into_iter().filter_map(|(has, name)| has.then_some(name)).collect();
            if !timed.is_empty() {
                let of_film = |rate| self.film_pace().applied(rate).unwrap_or(rate);
                let (timed, [old, rate]) = (timed.join(" and "), [source.rate, rate].map(of_film));
                warnings.push(format!(
                    "the picture is relabelled from {old} to {rate} frames a second, so the {timed} will be out of step"
                ));
            }
        }
        warnings.into_iter().map(|text| format!("{}: {text}", self.location().display())).collect()
    }
}

fn lost(source: &Probe, output: Option<VideoCodec>, reel: &Reel) -> Vec<String> {
    let (extras, has_timecode) = (&source.description.extras, reel.timecode(0).is_some());
    let (is_folder, is_matroska) = (output.is_none(), output == Some(VideoCodec::Ffv1));
    let is_mxf = output == Some(VideoCodec::Dnxhr);
    // QuickTime has the reel's name in the timecode track.
    let keeps_reel_name = is_matroska || is_mxf || (output == Some(VideoCodec::ProRes) && has_timecode);
    let keeps_subtitles = |kind: &String| output.is_some_and(|codec| codec.takes_subtitles(kind));
    let parts = [
        (is_folder && !extras.sound.is_empty(), "the sound"),
        (
            !is_folder && !is_mxf && extras.sound.iter().any(|sound| sound.sample_type == "s64"),
            "the sound's lowest 32 bits",
        ),
        (
            is_mxf && extras.sound.iter().any(|sound| sound.rate != MXF_SOUND_RATE),
            "the sound's own rate (it becomes 48 kHz)",
        ),
        (is_mxf && extras.sound.iter().any(Sound::is_beyond_24_bits), "the sound's bits beyond 24"),
        ((is_folder || is_mxf) && source.aperture.is_some(), "the clean aperture"),
        ((is_folder || is_mxf) && reel.field_order().is_some(), "the field order"),
        ((is_folder || is_mxf) && extras.has_chapters, "the chapters"),
        (!extras.subtitles.iter().all(keeps_subtitles), "the subtitles"),
        (!is_matroska && extras.has_attachments, "the attachments"),
        (!keeps_reel_name && extras.reel_name.is_some(), "the reel name"),
        (!is_matroska && extras.track_title.is_some(), "the video track's title"),
    ];
    let parts = parts.into_iter().filter_map(|(is_lost, name)| is_lost.then_some(name));
    let keeps_tag = |name: &str| is_matroska || (!is_folder && !is_mxf && QUICKTIME_TAGS.contains(&name));
    let tags = extras.tags.iter().filter(|name| !keeps_tag(name)).map(|name| format!("the tag “{name}”"));
    parts.chain(extras.unwritable.iter().copied()).map(Into::into).chain(tags).collect()
}

impl VideoCodec {
    /// Adds `source` as the second input, and takes from it all that goes with a `span` of its frames, which is
    /// their start and their number, or else with all. The picture lasts for `seconds` in the output, whose rate
    /// may be another.
    pub(super) fn carry(self, call: &mut Call, source: &Probe, span: Option<[f64; 2]>, seconds: f64) {
        let (extras, is_whole, [first, count]) =
            (&source.description.extras, span.is_none(), span.unwrap_or_default());
        let (start, length) = (
            source.seconds_in(first as usize) + first.fract() / source.rate.fps(),
            count / source.rate.fps(),
        );
        if is_whole {
            call.option("-itsoffset", format!("{:.6}", -start)).input(&source.input);
        } else {
            call.option("-ss", format!("{start:.6}"))
                .option("-t", format!("{length:.6}"))
                .input(&source.input);
            // Or the chapters and subtitles from outside the range would come too.
            call.option("-t", format!("{:.6}", length.max(seconds))).flags("-copypriorss:s 0");
        }
        call.flags("-map 0:v -map 1:a? -map_metadata 1");
        for (track, sound) in extras.sound.iter().enumerate() {
            call.option(&format!("-c:a:{track}"), self.sound_codec(sound, is_whole));
        }
        for (track, _) in extras.subtitles.iter().enumerate().filter(|(_, kind)| self.takes_subtitles(kind)) {
            call.option("-map", format!("1:s:{track}"));
        }
        call.flags(if self == Self::Ffv1 { "-c:s copy -map 1:t? -c:t copy" } else { "-c:s copy" });
        if let Some(name) = &extras.reel_name {
            let place = if self == Self::Dnxhr { "-metadata" } else { "-metadata:s:v:0" };
            call.option(place, format!("reel_name={name}"));
        }
        if self == Self::Dnxhr && !extras.sound.is_empty() {
            // FFmpeg would end the picture with the sound.
            call.option("-af", format!("apad=whole_dur={seconds:.6}")).option("-ar", MXF_SOUND_RATE);
        }
    }

    fn takes_subtitles(self, kind: &str) -> bool {
        match self {
            Self::Ffv1 => MATROSKA_SUBTITLES.contains(&kind),
            Self::ProRes | Self::H264 => kind == "mov_text",
            Self::Dnxhr => false,
        }
    }

    /// Whole tracks are copied if the container takes them. Others are decoded, which lets them be
    /// cut between samples, and lose nothing more except in a viewing copy.
    fn sound_codec(self, sound: &Sound, is_whole: bool) -> &str {
        let codec = sound.codec.as_str();
        let is_plain = PLAIN_SOUND.contains(&codec);
        let can_copy = match self {
            Self::Ffv1 => is_plain || !(codec.contains("pcm") || codec == "s302m"),
            Self::ProRes => is_plain || matches!(codec, "aac" | "alac" | "ac3"),
            Self::H264 => codec == "aac",
            Self::Dnxhr => return "pcm_s24le",
        };
        match sound.sample_type.as_str() {
            _ if is_whole && can_copy => "copy",
            _ if self == Self::H264 => "aac",
            _ if is_plain => codec,
            _ if !sound.is_beyond_24_bits() => "pcm_s24le",
            "dbl" => "pcm_f64le",
            "flt" => "pcm_f32le",
            _ => "pcm_s32le",
        }
    }
}

impl Sound {
    fn is_beyond_24_bits(&self) -> bool {
        match self.sample_type.as_str() {
            "dbl" => true,
            // Lossy codecs decode to floats too, but have far fewer than 24 bits to keep.
            "flt" => self.codec.starts_with("pcm") || matches!(self.codec.as_str(), "wavpack" | "mp4als"),
            "s32" | "s64" => self.bits.is_none_or(|bits| bits > 24),
            _ => false,
        }
    }
}

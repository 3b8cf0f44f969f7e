//! What an export takes along from a video besides its frames, and what it must leave.

use super::encoding::VideoCodec;
use super::extras::Sound;
use super::probe::Probe;
use super::sound::{Covered, MXF_SOUND_RATE};
use super::tool::Call;
use crate::carrier::Carrier;
use crate::reel::Reel;
use codec::Format;
use codec::error::Problem;
use codec::shape::Depth;
use raster::Transfer;

/// The tags that FFmpeg writes to both QuickTime and MP4.
const QUICKTIME_TAGS: [&str; 9] =
    ["album", "artist", "comment", "copyright", "date", "description", "genre", "keywords", "title"];
const MATROSKA_SUBTITLES: [&str; 6] =
    ["ass", "dvb_subtitle", "dvd_subtitle", "hdmv_pgs_subtitle", "subrip", "webvtt"];

impl Reel {
    /// Warnings of what is lost by an export.
    pub fn dropped_by(&self, carrier: Carrier) -> Vec<String> {
        let (source, output) = (self.video().map(|video| &video.probe), carrier.codec());
        let mut lost = source.map_or_else(Vec::new, |source| lost(source, output, self));
        let format = if let Carrier::Frames(format) = carrier { Some(format) } else { None };
        let is_labelled =
            format.is_some_and(|format| format.is_for_film() || self.keeps_format(Some(format)));
        // In a video, linear floats are given a display's curve, and other linear samples their tag.
        let coding = match (self.transfer(), self.depth()) {
            (Transfer::Log, _) if !is_labelled => Some("logarithmic"),
            (Transfer::Linear, Depth::Bits(_)) if !is_labelled => Some("linear"),
            (Transfer::Linear, _) if format == Some(Format::Png) => Some("linear"),
            _ => None,
        };
        lost.extend(coding.map(|coding| format!("the fact that the samples are {coding}")));
        let holds_order = (source.is_none() || output.is_some()) && output != Some(VideoCodec::Dnxhr);
        let others = [
            (!holds_order && self.field_order().is_some(), "the field order"),
            (format.is_none_or(Format::is_for_film) && self.has_profile(), "the ICC profile"),
            (
                format.is_some() && source.is_some_and(|it| it.description.colour.is_wide_or_hdr()),
                "the wide or HDR colour tags",
            ),
        ];
        lost.extend(others.into_iter().filter(|(is_lost, _)| *is_lost).map(|(_, name)| name.to_owned()));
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
            let timed = [(has_subtitles, "subtitles"), (extras.has_chapters, "chapters")];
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
    /// Adds `source` as the second input, and takes from it all that goes with the time that is `covered`.
    pub(super) fn carry(self, call: &mut Call, source: &Probe, covered: Covered) -> Result<(), Problem> {
        let extras = &source.description.extras;
        match covered.start {
            // Such a file cannot be sought, and the sound's filters see its clock as it is.
            _ if source.timeline.is_joined() => call.flags("-copyts"),
            None => call.option("-itsoffset", format!("{:.6}", -source.lead())),
            Some(start) => call
                .option("-ss", format!("{:.6}", source.lead() + start))
                .option("-t", format!("{:.6}", covered.length)),
        };
        call.input(&source.input);
        // In an MPEG stream, FFmpeg starts its clock with the first of the tracks that it reads.
        call.option("-map", format!("1:{}", source.description.stream))
            .flags("-c copy -frames:v 1 -f null -");
        if covered.start.is_some() {
            // Or the chapters and subtitles from outside the range would come too.
            call.option("-t", format!("{:.6}", covered.length.max(covered.delivered)))
                .flags("-copypriorss:s 0");
        }
        call.flags("-map 0:v -map 1:a? -map_metadata 1");
        self.carry_sound(call, source, covered)?;
        for (track, _) in extras.subtitles.iter().enumerate().filter(|(_, kind)| self.takes_subtitles(kind)) {
            call.option("-map", format!("1:s:{track}"));
        }
        call.flags(if self == Self::Ffv1 { "-c:s copy -map 1:t? -c:t copy" } else { "-c:s copy" });
        if let Some(name) = &extras.reel_name {
            let place = if self == Self::Dnxhr { "-metadata" } else { "-metadata:s:v:0" };
            call.option(place, format!("reel_name={name}"));
        }
        Ok(())
    }

    fn takes_subtitles(self, kind: &str) -> bool {
        match self {
            Self::Ffv1 => MATROSKA_SUBTITLES.contains(&kind),
            Self::ProRes | Self::H264 => kind == "mov_text",
            Self::Dnxhr => false,
        }
    }
}

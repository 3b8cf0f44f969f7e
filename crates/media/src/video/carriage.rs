//! What an export takes along from a video besides its frames, and what it must leave.

use std::fs;
use std::path::Path;
use std::sync::atomic::Ordering;

use super::attached::PlacedSound;
use super::display::CAPTIONS;
use super::encoding::VideoCodec;
use super::extras::{Chapter, Sound};
use super::probe::Probe;
use super::sound::{Covered, MXF_SOUND_RATE};
use super::tool::Call;
use crate::carrier::Carrier;
use crate::reel::Reel;
use codec::Format;
use codec::error::Problem;
use raster::Transfer;

const CHAPTERS: &str = "chapters.txt";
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
        lost.extend(self.lost_of_the_sound(output).into_iter().map(String::from));
        let format = if let Carrier::Frames(format) = carrier { Some(format) } else { None };
        let is_log_lost = self.transfer() == Transfer::Log && output.is_some_and(|it| it != VideoCodec::Ffv1);
        let holds_order = (source.is_none() || output.is_some()) && output != Some(VideoCodec::Dnxhr);
        let holds_profile = matches!(format, Some(Format::Png | Format::Tiff))
            || matches!(output, Some(VideoCodec::ProRes | VideoCodec::H264));
        let others = [
            (is_log_lost, "the fact that the samples are logarithmic"),
            (!holds_order && self.field_order().is_some(), "the field order"),
            (!holds_profile && self.profile().is_some(), "the ICC profile"),
            (
                format.is_some_and(|it| it != Format::Png) && self.wide_colour().is_some(),
                "the wide or HDR colour tags",
            ),
        ];
        lost.extend(others.into_iter().filter(|(is_lost, _)| *is_lost).map(|(_, name)| name.to_owned()));
        let mut warnings = Vec::new();
        let kind = output.map_or("a folder of frames", VideoCodec::file_kind);
        if !lost.is_empty() {
            warnings.push(format!("an export to {kind} drops {}", lost.join(", ")));
        }
        // They may begin at any frame, and so come to light only during an export.
        if source.is_some_and(|it| it.has_captions.load(Ordering::Relaxed))
            && !lost.iter().any(|it| it == CAPTIONS)
        {
            warnings.push(format!("an export to {kind} drops {CAPTIONS}"));
        }
        warnings.into_iter().map(|text| format!("{}: {text}", self.location().display())).collect()
    }

    fn lost_of_the_sound(&self, output: Option<VideoCodec>) -> Vec<&'static str> {
        let own = self.video().map_or(&[][..], |video| &video.probe.description.extras.sound);
        // A file that cannot be read stops the export, with a message of its own.
        let attached = self.sound.as_ref().and_then(|file| file.probed().ok());
        let carried = attached.as_ref().map_or(own, |file| std::slice::from_ref(&file.track));
        let (is_mxf, any) =
            (output == Some(VideoCodec::Dnxhr), |test: fn(&Sound) -> bool| carried.iter().any(test));
        let seconds = attached.as_ref().and_then(|file| file.seconds);
        let runs_on = seconds.is_some_and(|seconds| seconds > self.sound_span()[1] + 0.05);
        let parts = [
            (output.is_none() && attached.is_none() && !own.is_empty(), "the sound"),
            (attached.is_some() && !own.is_empty(), "the video's own sound, for the one that is attached"),
            (
                attached.is_some() && output == Some(VideoCodec::H264),
                "the sound's exact samples (it becomes AAC)",
            ),
            (output.is_some() && !is_mxf && any(|it| it.sample_type == "s64"), "the sound's lowest 32 bits"),
            (is_mxf && any(|it| it.rate != MXF_SOUND_RATE), "the sound's own rate (it becomes 48 kHz)"),
            (is_mxf && any(Sound::is_beyond_24_bits), "the sound's bits beyond 24"),
            (is_mxf && runs_on, "the sound after the last frame"),
            (
                attached.is_some()
                    && (is_mxf || output == Some(VideoCodec::Ffv1))
                    && any(|it| it.channels > 2),
                "the names of the sound's channels (their order stays)",
            ),
            (
                output.is_none() && self.sound().is_some_and(|file| file.offset != 0.0),
                "any broadcast header of the sound file, since the offset makes a new file",
            ),
        ];
        parts.into_iter().filter_map(|(is_lost, name)| is_lost.then_some(name)).collect()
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
        ((is_folder || is_mxf) && source.aperture.is_some(), "the clean aperture"),
        (
            extras.display.matrix.is_some()
                && (is_folder || is_mxf || (is_matroska && extras.display.roll().is_none())),
            "the rotation",
        ),
        (
            (is_folder || is_mxf) && (extras.display.mastering.is_some() || extras.display.light.is_some()),
            "the HDR10 data",
        ),
        ((is_folder || is_mxf) && !extras.chapters.is_empty(), "the chapters"),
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

/// The source's chapters at the delivery's speed, in FFmpeg's format for metadata.
fn chapters(source: &Probe, covered: Covered) -> String {
    let first = source.description.start + source.lead() + covered.start.unwrap_or(0.0);
    let listed = |chapter: &Chapter| {
        let [start, end] =
            chapter.seconds.map(|time| ((time - first) / covered.length).clamp(0.0, 1.0) * covered.delivered);
        let escaped = |letter| "=;#\\\r\n".contains(letter).then_some('\\').into_iter().chain([letter]);
        let title = String::from_iter(chapter.title.chars().flat_map(escaped));
        (start < end).then(|| {
            format!(
                "[CHAPTER]\nTIMEBASE=1/1000\nSTART={:.0}\nEND={:.0}\ntitle={title}\n",
                start * 1e3,
                end * 1e3
            )
        })
    };
    format!(
        ";FFMETADATA1\n{}",
        String::from_iter(source.description.extras.chapters.iter().filter_map(listed))
    )
}

impl VideoCodec {
    /// Adds `source` as the second input, and takes from it all that goes with the time that is `covered`. The call
    /// works in the `folder`. A sound that is `attached` takes the place of the source's.
    pub(super) fn carry(
        self,
        call: &mut Call,
        folder: &Path,
        source: &Probe,
        covered: Covered,
        attached: Option<&PlacedSound>,
    ) -> Result<(), Problem> {
        let extras = &source.description.extras;
        match covered.start {
            // Such a file cannot be sought, and the sound's filters see its clock as it is.
            _ if source.timeline.is_joined() => call.flags("-copyts"),
            None => call.option("-itsoffset", format!("{:.6}", -source.lead())),
            Some(start) => {
                // The packet of sound that the range begins in may lie before its first frame in the file.
                let early = (source.lead() + start).clamp(0.0, 1.0);
                call.option("-ss", format!("{:.6}", source.lead() + start - early))
                    .option("-itsoffset", format!("{:.6}", -early))
                    .option("-t", format!("{:.6}", covered.length + early))
            }
        };
        call.input(&source.input);
        let has_new_chapters = covered.speed().is_some() && !extras.chapters.is_empty();
        if has_new_chapters {
            fs::write(folder.join(CHAPTERS), chapters(source, covered))?;
            call.flags("-f ffmetadata -i").flags(CHAPTERS);
        }
        attached.iter().for_each(|sound| _ = call.input(sound.input()));
        // In an MPEG stream, FFmpeg starts its clock with the first of the tracks that it reads.
        call.option("-map", format!("1:{}", source.description.stream))
            .flags("-c copy -frames:v 1 -f null -");
        if covered.start.is_some() {
            // Or the chapters and subtitles from outside the range would come too.
            call.option("-t", format!("{:.6}", covered.length.max(covered.delivered)))
                .flags("-copypriorss:s 0");
        }
        call.flags("-map 0:v -map_metadata 1");
        call.flags(if has_new_chapters { "-map_chapters 2" } else { "" });
        if let Some(speed) = covered.speed() {
            call.option("-bsf:s", format!("setts=ts=TS/{speed}:duration=DURATION/{speed}"));
        }
        match attached {
            Some(sound) => sound.carry(call, 2 + usize::from(has_new_chapters), Some(self)),
            None => self.carry_sound(call.flags("-map 1:a?"), source, covered)?,
        }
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

//! A file of sound that is attached to a reel. It is moved by whole samples, and no sample is changed.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{self, Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::delivery::Delivery;
use super::encoding::VideoCodec;
use super::extras::{Extras, Sound};
use super::json::{list, text};
use super::sound::MXF_SOUND_RATE;
use super::tool::{Call, FfmpegInput};
use crate::atomic::{Existing, Staged};
use crate::listing::is_same_file;
use crate::reel::Reel;
use codec::error::{AtPath, MediaError, Problem};

/// In seconds. The times of a whole file wobble by less, in Vorbis the most.
const LONGEST_BREAK: f64 = 0.025;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SoundFile {
    pub path: PathBuf,
    /// By how many of the reel's stored frames it begins after the first of them.
    #[serde(default)]
    pub offset: f64,
}

/// What such a file holds.
pub(super) struct ProbedSound {
    input: FfmpegInput,
    pub track: Sound,
    /// How long it lasts, if it says.
    pub seconds: Option<f64>,
    has_pictures: bool,
}

impl SoundFile {
    /// The farthest that it may be moved either way, in frames.
    pub const FARTHEST: f64 = 1e6;

    /// Whether a file's name is that of a sound file.
    pub fn is_named_so(path: &Path) -> bool {
        let endings = "aac ac3 aif aifc aiff bwf caf flac m4a mka mp3 oga ogg opus rf64 w64 wav wave";
        path.extension().is_some_and(|own| endings.split(' ').any(|ending| own.eq_ignore_ascii_case(ending)))
    }

    /// Fails unless the file has one track of sound.
    pub fn check(&self) -> Result<(), MediaError> {
        self.probed().map(drop).at(&self.path)
    }

    /// Fails if a part of it is missing or cannot be decoded, since all that follows would then come early.
    pub fn check_whole(&self, is_cancelled: &dyn Fn() -> bool) -> Result<(), MediaError> {
        let damaged =
            |why: String| Problem::Unfit(format!("it is damaged, and would fall out of step; {why}"));
        let decode = || -> Result<(), Problem> {
            let ProbedSound { input, track, has_pictures, .. } = self.probed()?;
            // Any bytes are samples of PCM.
            if track.codec.starts_with("pcm_") && !has_pictures {
                return Ok(());
            }
            let mut call = Call::new("ffprobe", "error");
            call.flags("-select_streams a:0 -of csv -show_entries frame=pts_time,nb_samples");
            let (mut process, mut due) = (call.input(&input).start(|_| {})?, None);
            for line in BufReader::new(process.child.stdout.take().expect("it is piped")).lines() {
                let numbers = Vec::from_iter(line?.split(',').skip(1).map_while(|it| it.parse::<f64>().ok()));
                let [begins, samples] = numbers[..] else { continue };
                let due = due.get_or_insert(begins);
                if is_cancelled() {
                    return Err(Problem::Unfit("the export was stopped".into()));
                } else if begins - *due > LONGEST_BREAK {
                    return Err(damaged(format!("{:.2} s are missing after {due:.2} s", begins - *due)));
                }
                *due += samples / f64::from(track.rate);
            }
            let errors = process.finish()?;
            if errors.is_empty() { Ok(()) } else { Err(damaged(format!("FFmpeg says: {errors}"))) }
        };
        decode().at(&self.path)
    }

    pub(super) fn probed(&self) -> Result<ProbedSound, Problem> {
        let unfit = |text: String| Err(Problem::Unfit(text));
        if !self.path.metadata()?.is_file() {
            return unfit("this is not a file of sound".into());
        }
        let (input, mut call) = (FfmpegInput::new(&self.path)?, Call::new("ffprobe", "error"));
        let report: Value = match call.flags("-of json -show_streams -show_format").input(&input).output() {
            Err(Problem::Ffmpeg(why)) => {
                return unfit(format!("this is not a file of sound, or it is damaged; FFmpeg says: {why}"));
            }
            answer => serde_json::from_str(&answer?.0).unwrap_or_default(),
        };
        let is_picture = |it: &Value| it["codec_type"] == "video" && it["disposition"]["attached_pic"] != 1;
        let (seconds, has_pictures) =
            (text(&report["format"]["duration"]).parse().ok(), list(&report["streams"]).any(is_picture));
        match <[Sound; 1]>::try_from(Extras::of(&report, &Value::Null).sound) {
            Ok([track]) if track.rate > 0 && track.channels > 0 => {
                Ok(ProbedSound { input, track, seconds, has_pictures })
            }
            Err(tracks) if !tracks.is_empty() => unfit(format!(
                "it has {} tracks of sound; give a file with one, which may have any number of channels",
                tracks.len()
            )),
            _ => unfit("it holds no sound".into()),
        }
    }
}

/// An attached sound as it lies against some frames.
pub(super) struct PlacedSound {
    file: ProbedSound,
    /// The sample that comes with the first frame. It is negative if the sound begins later.
    first: i64,
    /// How long the frames last, in seconds.
    lasts: f64,
    /// Whether it ends with them. The sound of a whole reel may run on after the picture.
    is_cut: bool,
}

impl PlacedSound {
    /// `start` is the second of the sound that comes with the first frame.
    fn new(file: &SoundFile, start: f64, lasts: f64, is_cut: bool) -> Result<Self, Problem> {
        let file = file.probed()?;
        Ok(Self { first: (start * f64::from(file.track.rate)).round() as i64, file, lasts, is_cut })
    }

    pub(super) fn input(&self) -> &FfmpegInput {
        &self.file.input
    }

    fn samples(&self) -> u64 {
        (self.lasts * f64::from(self.file.track.rate)).round() as u64
    }

    /// Takes the sound from the input of this number into a video, or with no `codec` into a WAV file.
    pub(super) fn carry(&self, call: &mut Call, input: usize, codec: Option<VideoCodec>) {
        // The silence comes first, so that frames which begin after the sound has ended still have some.
        let mut filters = Vec::from_iter(self.is_cut.then(|| "apad".to_owned()));
        filters.push(match self.first {
            ..0 => format!("adelay={}S:all=1", -self.first),
            first => format!("atrim=start_sample={first}"),
        });
        filters.push("asetpts=N/SR/TB".into());
        filters.extend(self.is_cut.then(|| format!("atrim=end_sample={}", self.samples())));
        let encoder = match codec {
            Some(VideoCodec::H264) => "aac",
            Some(VideoCodec::Dnxhr) => {
                // FFmpeg would end the picture with the sound.
                filters.push(format!("aresample={MXF_SOUND_RATE},apad=whole_dur={:.6}", self.lasts));
                "pcm_s24le"
            }
            _ => self.file.track.exact_codec(),
        };
        call.option("-map", format!("{input}:a:0")).option("-c:a", encoder).option("-af", filters.join(","));
    }

    /// Whether a finished video has every sample in its place. It goes by none of the filters that put them there.
    pub(super) fn is_held_by(&self, video: &FfmpegInput) -> Result<bool, Problem> {
        let decode = |input: &FfmpegInput| {
            Call::new("ffmpeg", "error").input(input).flags("-map 0:a:0 -f f64le pipe:1").start(|_| {})
        };
        let (mut original, mut delivered) = (decode(self.input())?, decode(video)?);
        let [mut meant, heard] =
            [&mut original, &mut delivered].map(|it| it.child.stdout.take().expect("it is piped"));
        let bytes = |samples: u64| 8 * self.file.track.channels * samples;
        io::copy(&mut meant.by_ref().take(bytes(self.first.max(0).unsigned_abs())), &mut io::sink())?;
        let meant = io::repeat(0).take(bytes(self.first.min(0).unsigned_abs())).chain(meant);
        if !self.is_cut {
            return Ok(are_alike(meant, heard)?);
        }
        // The end of a range is rounded to a sample.
        let length = bytes(self.samples().saturating_sub(1));
        Ok(are_alike(meant.chain(io::repeat(0)).take(length), heard.take(length))?)
    }
}

fn are_alike(one: impl Read, other: impl Read) -> io::Result<bool> {
    let (mut one, mut other) =
        (BufReader::with_capacity(1 << 16, one), BufReader::with_capacity(1 << 16, other));
    loop {
        let (ours, theirs) = (one.fill_buf()?, other.fill_buf()?);
        let count = ours.len().min(theirs.len());
        if count == 0 || ours[..count] != theirs[..count] {
            return Ok(ours.is_empty() && theirs.is_empty());
        }
        one.consume(count);
        other.consume(count);
    }
}

impl Delivery {
    pub(super) fn placed_sound(&self) -> Result<Option<PlacedSound>, Problem> {
        let (lasts, is_cut) = (self.timetable.length() as f64 / self.rate.fps(), !self.is_whole());
        let first = self.frames.start;
        let place = |file| PlacedSound::new(file, self.reel.sound_times(first..first + 1)[0], lasts, is_cut);
        self.reel.sound().map(place).transpose()
    }
}

impl Reel {
    /// The same reel with this sound in the place of any other. No file is read.
    pub fn with_sound(self, sound: Option<SoundFile>) -> Self {
        Self { sound: sound.map(Arc::new), ..self }
    }

    /// The sound that is attached.
    pub fn sound(&self) -> Option<&SoundFile> {
        self.sound.as_deref()
    }

    /// The seconds of its sound at which the reel begins and ends.
    pub(super) fn sound_span(&self) -> [f64; 2] {
        let times = self.sound_times([0, self.len() - 1].into_iter());
        [times[0], times[1] + self.playing_rate().fps().recip()]
    }

    /// Fails if the attached sound cannot be read, or if none of it would be heard with the picture.
    pub fn check_sound(&self) -> Result<(), MediaError> {
        let Some(file) = self.sound() else { return Ok(()) };
        let seconds = file.probed().at(&file.path)?.seconds.unwrap_or(f64::MAX);
        let [first, last] = self.sound_span();
        let why = || format!("with an offset of {} frames, none of it falls within the reel", file.offset);
        if first < seconds && last > 0.0 { Ok(()) } else { Err(Problem::Unfit(why()).at(&file.path)) }
    }

    /// Puts the whole of the attached sound into a folder of frames: the file itself if it begins with the reel, and
    /// otherwise a WAV file that does. The same file may be there already, from an export of other frames. Another is
    /// replaced only if it `may_go`. Gives the file, if a sound is attached.
    pub fn write_sound_into(
        &self,
        folder: &Path,
        may_go: &dyn Fn(&Path) -> bool,
        is_cancelled: &dyn Fn() -> bool,
    ) -> Result<Option<PathBuf>, MediaError> {
        let Some(file) = self.sound() else { return Ok(None) };
        let sound = PlacedSound::new(file, -file.offset / self.stored_fps(), 0.0, false).at(&file.path)?;
        let (is_copy, name) =
            (sound.first == 0 && !sound.file.has_pictures, file.path.file_name().unwrap_or_default());
        let target = if is_copy { folder.join(name) } else { folder.join(name).with_extension("wav") };
        let is_there = |made: &Path| {
            File::open(&target).and_then(|old| are_alike(old, File::open(made)?)).unwrap_or(false)
        };
        if is_copy && is_there(&file.path) {
            return Ok(Some(target));
        } else if is_same_file(&target, &file.path) {
            let why = "this is the attached sound, which is never overwritten; choose another output";
            return Err(Problem::Unfit(why.into()).at(&target));
        }
        let (staged, mut out) = Staged::create(&target, Existing::Replace)?;
        let mut fill = || -> Result<(), Problem> {
            if is_copy {
                return Ok(io::copy(&mut File::open(&file.path)?, &mut out).map(drop)?);
            }
            let mut call = Call::new("ffmpeg", "error");
            sound.carry(call.flags("-y -nostdin").input(sound.input()), 0, None);
            call.flags("-fflags +bitexact -flags:a +bitexact -f wav -rf64 auto");
            call.file(&path::absolute(staged.path())?).start(|_| {})?.finish_unless(is_cancelled)
        };
        fill().at(&target)?;
        drop(out);
        match () {
            () if is_there(staged.path()) => Ok(Some(target)),
            () if fs::symlink_metadata(&target).is_ok() && !may_go(&target) => {
                Err(Problem::Exists.at(&target))
            }
            () => staged.commit().map(|()| Some(target)),
        }
    }
}

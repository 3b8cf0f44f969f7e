//! A reel's sound for the window: its waveform, and a player.
//!
//! The player is FFmpeg's own, so that no sound library is needed to build or to start.

use std::io::{self, BufReader, Read};
use std::path::Path;
use std::sync::Arc;
use std::thread;
use std::time::Instant;

use parking_lot::Mutex;

use super::tool::{Call, FfmpegInput, Process};
use crate::reel::Reel;
use codec::error::{AtPath, MediaError, Problem};

/// A waveform is made of so many samples a second, and has one peak for so many of those.
const COARSE_RATE: u32 = 16_000;
const PER_PEAK: usize = 80;
const PLAYED_RATE: u32 = 48_000;

impl Reel {
    /// The second of its sound at which each of some frames begins. No file is read.
    pub fn sound_times(&self, frames: impl Iterator<Item = usize> + Clone) -> Vec<f64> {
        let (offset, fps) =
            (self.sound().map_or(0.0, |it| it.offset), self.stored_fps() / self.sound_speed());
        self.due(frames).into_iter().map(|due| (due - offset) / fps).collect()
    }

    /// The seconds of its sound that play in one. A video's own sound goes with its frames, as on a projector.
    pub fn sound_speed(&self) -> f64 {
        let own = self.video().filter(|_| self.sound.is_none());
        own.map_or(1.0, |video| self.stored_fps() / video.rate().fps())
    }

    fn sound_path(&self) -> &Path {
        self.sound().map_or(self.location(), |file| &file.path)
    }

    /// Decodes the first track from one of its seconds on, in two channels. The output is to be added.
    fn decode_sound(&self, from: f64, rate: u32, speed: f64) -> Result<Call, Problem> {
        let own = self.video().filter(|_| self.sound.is_none()).map(|video| &video.probe);
        let start = format!("{:.6}", (from + own.map_or(0.0, |probe| probe.lead())).max(0.0));
        let (input, mut call) = (FfmpegInput::new(self.sound_path())?, Call::new("ffmpeg", "error"));
        match own.is_some_and(|probe| probe.timeline.is_joined()) {
            // Such a file cannot be sought.
            true => call.input(&input).option("-ss", start),
            false => call.option("-ss", start).input(&input),
        };
        let (silence, sped) = ((-1000.0 * from).max(0.0), f64::from(rate) * speed);
        let filters =
            format!("aresample={rate}:async=1:first_pts=0,adelay={silence:.0}:all=1,asetrate={sped:.0}");
        call.flags("-nostdin -map 0:a:0 -ac 2").option("-af", filters).option("-ar", rate);
        Ok(call)
    }
}

/// How loud a reel's sound is from moment to moment.
pub struct Waveform {
    /// In 255ths of full scale, as a square root, so that quiet passages show.
    peaks: Vec<u8>,
}

impl Waveform {
    /// Decodes all of it, or as much as there is time for before `is_cancelled` says to stop.
    pub fn of(reel: &Reel, is_cancelled: &dyn Fn() -> bool) -> Result<Self, MediaError> {
        reel.sound().map_or(Ok(()), |file| file.check())?;
        let read = || -> Result<Self, Problem> {
            let mut process =
                reel.decode_sound(0.0, COARSE_RATE, 1.0)?.flags("-f s16le pipe:1").start(|_| {})?;
            let mut samples = BufReader::new(process.child.stdout.take().expect("it is piped"));
            let (mut peaks, mut block) = (Vec::new(), [0; 4 * PER_PEAK]);
            while samples.read_exact(&mut block).is_ok() {
                if is_cancelled() {
                    return Ok(Self { peaks });
                }
                let peak = block.as_chunks().0.iter().map(|&it| i16::from_le_bytes(it).unsigned_abs()).max();
                peaks.push((255.0 * (f32::from(peak.unwrap_or(0)) / 32_768.0).sqrt()) as u8);
            }
            process.finish().map(|_| Self { peaks })
        };
        read().at(reel.sound_path())
    }

    /// The greatest between two of its seconds, from 0 to 1. There is none where there is no sound.
    pub fn peak(&self, from: f64, to: f64) -> Option<f32> {
        let cell = |second: f64| second * f64::from(COARSE_RATE) / PER_PEAK as f64;
        let cells = cell(from) as usize..(cell(to).ceil() as usize).min(self.peaks.len());
        self.peaks.get(cells)?.iter().max().map(|&peak| f32::from(peak) / 255.0)
    }
}

/// Plays a reel's sound until it is dropped.
pub struct SoundPlayer {
    player: Process,
    _decoder: Process,
    /// The seconds that it last said it had played, and when that was.
    clock: Arc<Mutex<Option<(f64, Instant)>>>,
    from: f64,
    speed: f64,
}

impl SoundPlayer {
    /// Plays from a second of the sound, through the SDL `driver` of this name or else the system's own.
    pub fn start(reel: &Reel, from: f64, driver: Option<&'static str>) -> Result<Self, MediaError> {
        let (clock, speed) = (Arc::<Mutex<_>>::default(), reel.sound_speed());
        let (told, mut call) = (clock.clone(), Call::new("ffplay", "error"));
        let listen = move |line: &str| {
            let seconds = line.split_whitespace().next().and_then(|word| word.parse::<f64>().ok());
            if let Some(seconds) = seconds.filter(|it| it.is_finite() && line.contains("aq=")) {
                *told.lock() = Some((seconds, Instant::now()));
            }
        };
        call.variable("SDL_AUDIODRIVER", driver);
        call.flags("-nodisp -autoexit -stats -probesize 32 -analyzeduration 1 -f wav -i pipe:0");
        let mut player = call.start(listen).at(reel.sound_path())?;
        let decoder = reel.decode_sound(from, PLAYED_RATE, speed);
        let mut decoder =
            decoder.and_then(|mut it| it.flags("-f wav pipe:1").start(|_| {})).at(reel.sound_path())?;
        let mut pipes = decoder.child.stdout.take().zip(player.child.stdin.take()).expect("they are piped");
        // It fails when either program has been stopped.
        thread::spawn(move || io::copy(&mut pipes.0, &mut pipes.1).ok());
        Ok(Self { player, _decoder: decoder, clock, from, speed })
    }

    /// The second of the sound that is being heard, once one is.
    pub fn position(&self) -> Option<f64> {
        self.clock
            .lock()
            .map(|(seconds, told)| self.from + self.speed * (seconds + told.elapsed().as_secs_f64()))
    }

    /// Whether the sound is over, or no device would play it.
    pub fn has_ended(&mut self) -> bool {
        !matches!(self.player.child.try_wait(), Ok(None))
    }
}

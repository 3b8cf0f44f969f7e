//! The reel's sound: its waveform, and its playing in step with the picture.

use std::time::{Duration, Instant};

use egui::Context;

use crate::app::handle::TaskHandle;
use crate::app::latest::Latest;
use crate::app::queue::Made;
use crate::app::transport::Playback;
use job::Watcher;
use media::{Reel, SoundPlayer, Waveform};
use store::Key;

/// Playback shows every frame, so the sound stops if the picture falls so many seconds behind it.
const TOO_LATE: f64 = 0.15;
/// It begins again once the picture has kept nearly its rate for this long.
const TRIAL: Duration = Duration::from_secs(1);
/// The longest that the picture waits for the sound to begin.
const PATIENCE: Duration = Duration::from_millis(1500);

pub struct SoundMonitor {
    pub is_muted: bool,
    /// The SDL driver to play through, in the place of the system's.
    pub driver: Option<&'static str>,
    /// None until it has been read.
    pub waveform: Option<Made<Waveform>>,
    pub(super) reading: Latest<Waveform>,
    /// Names the file that is read, and counts the readings that have been begun.
    source: (Option<Key>, u64, TaskHandle),
    run: Option<SoundRun>,
    /// Whether the last player came to no sound. The picture then waits for none.
    is_silent: bool,
    ctx: Context,
}

/// Playback since the sound last began, or since the picture was last found to be too slow for it.
struct SoundRun {
    /// None while the picture is.
    player: Option<SoundPlayer>,
    began: Instant,
    /// The second of the sound at which that was, and the frame that was last on show.
    from: f64,
    frame: usize,
}

impl SoundMonitor {
    pub fn new(ctx: &Context) -> Self {
        Self {
            is_muted: false,
            driver: cfg!(test).then_some("dummy"),
            waveform: None,
            reading: Latest::new(ctx),
            source: (None, 0, TaskHandle::new(ctx)),
            run: None,
            is_silent: false,
            ctx: ctx.clone(),
        }
    }

    /// Has the waveform read, if the reel has another sound.
    pub(super) fn follow(&mut self, reel: &Reel) {
        let file = reel.sound().map(|file| file.path.as_os_str().as_encoded_bytes());
        let source = reel.has_sound().then(|| Key::of(file));
        if source != self.source.0 {
            (self.source, self.run) = ((source, self.source.1 + 1, TaskHandle::new(&self.ctx)), None);
        }
        let prepare = || {
            let (reel, watcher) = (reel.clone(), self.source.2.watcher());
            move || Waveform::of(&reel, &|| watcher.cancelled()).map_err(|error| error.to_string())
        };
        self.waveform = source.and_then(|_| self.reading.get(Key::of(self.source.1), prepare));
    }

    /// Starts and stops the sound as playback does, and gives the seconds until it comes to the next frame. `reel` is the
    /// one whose frames are played.
    pub fn keep_step(&mut self, reel: &Reel, transport: &Playback) -> Option<f64> {
        if transport.speed() != 1 || transport.laps().is_some() || self.is_muted || !reel.has_sound() {
            self.run = None;
            return None;
        }
        let (frame, speed, lasts) =
            (transport.delivered(), reel.sound_speed(), reel.playing_rate().fps().recip());
        let times = reel.sound_times(frame..reel.len().min(frame + 2));
        let (now, next) = (times[0], times.get(1).copied().unwrap_or(times[0] + lasts * speed));
        let run = |player: Option<SoundPlayer>| SoundRun { player, began: Instant::now(), from: now, frame };
        let start = || run(SoundPlayer::start(reel, now, self.driver).ok());
        let earlier = self.run.take().filter(|it| it.frame <= frame);
        let own = self.run.insert(match earlier {
            Some(SoundRun { player: None, began, from, .. }) if began.elapsed() > TRIAL => {
                if now - from > 0.95 * speed * began.elapsed().as_secs_f64() { start() } else { run(None) }
            }
            Some(earlier) => SoundRun { frame, ..earlier },
            None => start(),
        });
        let player = own.player.as_mut()?;
        let (position, has_ended) = (player.position(), player.has_ended());
        match position.map(|position| (next - position) / speed) {
            Some(_) if has_ended => None,
            Some(wait) if wait < -TOO_LATE => {
                *own = run(None);
                None
            }
            Some(wait) => {
                self.is_silent = false;
                Some(wait)
            }
            None => {
                self.is_silent |= has_ended || own.began.elapsed() > PATIENCE;
                (!self.is_silent).then_some(lasts)
            }
        }
    }

    /// The second of the sound that is being heard.
    #[cfg(test)]
    pub fn position(&self) -> Option<f64> {
        self.run.as_ref()?.player.as_ref()?.position()
    }
}

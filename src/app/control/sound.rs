//! Attaches, moves and mutes the reel's sound.

use std::path::PathBuf;

use crate::app::action::SoundAction;
use crate::app::command::{Command, EditCommand};
use crate::app::session::Session;
use crate::app::tasks::Tasks;
use media::SoundFile;

pub fn attach(path: PathBuf, tasks: &Tasks<Command>) {
    let file = SoundFile { path, offset: 0.0 };
    tasks.post().spawn(move || match file.check() {
        Ok(()) => vec![EditCommand::Sound("attaching the sound", Some(file)).into()],
        Err(error) => vec![Command::error(error)],
    });
}

pub fn perform(action: SoundAction, session: &mut Session) -> Command {
    match (action, session.project().sound.clone()) {
        _ if !session.reel.has_sound() => {
            Command::say("This reel has no sound. Drop a sound file on the window to attach it.")
        }
        (SoundAction::Mute, _) => {
            session.sound.is_muted ^= true;
            Command::say(if session.sound.is_muted { "The sound is muted." } else { "The sound is on." })
        }
        (_, None) => Command::say("This is the video's own sound, which stays where it is."),
        (SoundAction::Nudge(frames), Some(file)) => {
            let offset = (file.offset + f64::from(frames)).clamp(-SoundFile::FARTHEST, SoundFile::FARTHEST);
            EditCommand::Sound("moving the sound", Some(SoundFile { offset, ..file })).into()
        }
        (SoundAction::Remove, Some(_)) => EditCommand::Sound("removing the sound", None).into(),
    }
}

//! Moves the playhead, and the in and out points.

use crate::app::action::PlayAction;
use crate::app::command::{Command, PlayCommand};
use crate::app::session::Session;
use crate::app::transport::Playback;

pub fn apply(command: PlayCommand, transport: &mut Playback) {
    match command {
        PlayCommand::Seek(index) => transport.seek(index),
        PlayCommand::SeekDelivered(index) => transport.seek_delivered(index),
        PlayCommand::Scrub(scrubbing) => transport.scrubbing = scrubbing,
        PlayCommand::SetIn(index) => transport.set_in(index),
        PlayCommand::SetOut(index) => transport.set_out(index),
    }
}

pub fn perform(action: PlayAction, session: &mut Session) -> Option<Command> {
    let transport = &mut session.transport;
    match action {
        PlayAction::Play => transport.toggle(),
        PlayAction::Backwards => transport.shuttle(-1),
        PlayAction::Forwards => transport.shuttle(1),
        PlayAction::Stop => transport.stop(),
        PlayAction::Repeat => transport.repeat = transport.repeat.next(),
        PlayAction::Step(frames) => {
            transport.seek_delivered(transport.delivered().saturating_add_signed(frames))
        }
        PlayAction::First => transport.seek_delivered(0),
        PlayAction::Last => transport.seek_delivered(usize::MAX),
        PlayAction::In => transport.set_in(transport.playhead()),
        PlayAction::Out => transport.set_out(transport.playhead()),
        PlayAction::ClearRange => transport.clear_range(),
        PlayAction::PreviousDamage => {
            let earlier = (0..transport.playhead()).rev();
            return Some(
                first_damaged(earlier, session).unwrap_or(Command::say("No earlier frame is marked.")),
            );
        }
        PlayAction::NextDamage => {
            let later = transport.playhead() + 1..transport.length();
            return Some(first_damaged(later, session).unwrap_or(Command::say("No later frame is marked.")));
        }
    }
    None
}

fn first_damaged(mut frames: impl Iterator<Item = usize>, session: &Session) -> Option<Command> {
    frames.find(|&index| session.may_be_damaged(index)).map(|index| PlayCommand::Seek(index).into())
}

//! Hands each command and action to what carries it out.

use super::state::App;
use super::{
    asking, chain, editing, framing, judging, looking, playing, retouching, reviewing, shots, sound, working,
};
use crate::app::action::{Action, ToolAction, WorkAction};
use crate::app::command::Command;

impl App {
    pub fn apply_all(&mut self, commands: impl IntoIterator<Item = Command>) {
        commands.into_iter().for_each(|command| self.apply(command));
    }

    /// Those that need a reel do nothing without one.
    pub fn apply(&mut self, command: Command) {
        let mut sequel = Vec::new();
        match (command, &mut self.session) {
            (Command::Do(action), _) => sequel.extend(self.perform(action)),
            (Command::Notify(notice), _) => self.notices.add(notice),
            (Command::File(command), _) => self.apply_to_files(command),
            (Command::Dialog(command), _) => sequel.extend(self.apply_to_dialog(command)),
            (Command::Export(command), _) => self.apply_to_export(command),
            (Command::Play(command), Some(session)) => playing::apply(command, &mut session.transport),
            (Command::Edit(command), Some(session)) => {
                sequel.extend(editing::apply(command, &mut session.document.history))
            }
            (Command::Shot(command), Some(session)) => {
                sequel.extend(shots::apply(command, session, &self.view.shots))
            }
            (Command::Hand(command), Some(session)) => {
                sequel.extend(retouching::apply(command, session, &mut self.view))
            }
            (Command::Chain(command), Some(session)) => {
                sequel = chain::apply(command, session, &mut self.view, &self.tasks)
            }
            (Command::Frames(command), Some(session)) => {
                sequel = framing::apply(command, session, &mut self.view, &self.tasks)
            }
            (Command::Chain(_) | Command::Frames(_), None) => {}
            (Command::Trial(command), session) => {
                sequel.extend(session.as_mut().and_then(|it| judging::apply(command, it, &mut self.view)))
            }
            (Command::Work(command), Some(session)) => {
                sequel = working::apply(command, session, &mut self.view, &self.tasks)
            }
            (
                Command::Play(_) | Command::Edit(_) | Command::Shot(_) | Command::Hand(_) | Command::Work(_),
                None,
            ) => {}
        }
        self.apply_all(sequel);
    }

    /// Returns the command that follows from an action, if one does.
    fn perform(&mut self, action: Action) -> Option<Command> {
        let (mut session, view) = (self.session.as_mut(), &mut self.view);
        if action == WorkAction::Cancel.into() && session.as_mut().is_some_and(|it| chain::cancel(it, view)) {
            return None;
        }
        match action {
            Action::Chain(action) => chain::perform(action, session, view, &self.tasks),
            Action::Frame(action) => framing::perform(action, session?, view, &self.tasks),
            Action::Sound(action) => Some(sound::perform(action, session?)),
            Action::General(action) => Some(asking::general(action)),
            Action::File(action) => Some(asking::file(action, session?, view, &mut self.forms)),
            Action::Edit(action) => editing::perform(action, session?, view),
            Action::Play(action) => playing::perform(action, session?),
            Action::Work(action) => working::perform(action, session?, view, &self.tasks),
            Action::Trial(action) => judging::perform(action, session?, view, &self.tasks),
            Action::Review(action) => reviewing::perform(action, session?, view, &self.tasks),
            Action::Hand(action) => retouching::perform(action, session?, view, &self.tasks),
            Action::Shot(action) => shots::perform(action, session?, &mut view.shots),
            Action::Tool(ToolAction::DirtOnly)
                if let Some(command) = session
                    .as_deref()
                    .and_then(|session| retouching::switch_dirt_only(session, &view.picking)) =>
            {
                Some(command)
            }
            Action::Tool(action) => {
                looking::set_tools(action, session.map(|_| view)?);
                None
            }
            Action::View(action) => {
                looking::perform(action, session?, view);
                None
            }
        }
    }
}

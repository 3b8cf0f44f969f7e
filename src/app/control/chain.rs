//! Switches on the usual chain, guides its operations, recovers a film's frames, and loads a table for viewing.

use std::sync::Arc;

use crate::app::action::{ChainAction, WorkAction};
use crate::app::command::{ChainCommand, Command, Commands, EditCommand, FileCommand, ShotCommand};
use crate::app::notice::Notice;
use crate::app::picture::Lut;
use crate::app::question::Next;
use crate::app::session::{BackgroundTask, Session};
use crate::app::tasks::Tasks;
use crate::app::view::{AppliesTo, Panel, View, ViewMode};
use convert::cadence::ScanType;
use job::{UsualChain, find_cadence};
use media::Reading;
use ops::Value;

pub fn perform(
    action: ChainAction,
    session: Option<&mut Session>,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Option<Command> {
    match action {
        ChainAction::OpenWornDemo => return Some(FileCommand::Leave(Next::WornDemo).into()),
        ChainAction::Open => {
            view.open(Panel::Tune);
            view.chain.is_open = true;
        }
        ChainAction::RestoreReel => {
            let session = session?;
            let (reel, project) = (session.reel.clone(), session.project().clone());
            session.task = Some(BackgroundTask::begin("Finding the picture", tasks, move |watcher| {
                let chain = UsualChain::for_reel(&reel, project.area, watcher)?;
                Ok(ChainCommand::RestoreWithin(project.source.clone(), chain).into())
            }));
        }
    }
    None
}

/// Stops what the user began last, if that was to guide an operation. Otherwise an analysis stops with the rest.
pub fn cancel(session: &mut Session, view: &mut View) -> bool {
    let is_in_hand = view.gesture.is_some() || view.picking.is_choosing || view.picking.drag.is_some();
    let was_guiding = view.chain.guide.take().is_some();
    session.repairs.paused |= session.analyses.is_running() && !was_guiding && !is_in_hand;
    was_guiding
}

pub fn apply(
    command: ChainCommand,
    session: &mut Session,
    view: &mut View,
    tasks: &Tasks<Command>,
) -> Commands {
    match command {
        ChainCommand::RestoreWithin(source, _) if source != session.project().source => {}
        ChainCommand::RestoreWithin(_, chain) => {
            session.document.history.finish_edit();
            session.document.history.edit("restoring the reel", |project| {
                chain.switch_on(&mut project.area, &mut project.detection, &mut project.operations);
            });
            session.transport.select(0..session.reel.len());
            session.refresh();
            view.display.mode =
                if view.display.mode == ViewMode::Source { ViewMode::Restored } else { view.display.mode };
            return vec![Command::Do(ChainAction::Open.into()), Command::Do(WorkAction::Detect.into())];
        }
        ChainCommand::Guide(about, parameter, value) => {
            // A place in one shot's picture means nothing in another's.
            (view.chain.guide, view.shots.applies_to) = (None, AppliesTo::Shot);
            let (mut operations, is_none) = (view.shots.shown(session).1, value == Value::Points(Vec::new()));
            let mut values = operations.values(about).unwrap_or_default();
            values.set(parameter, (!is_none).then_some(value));
            operations.set(about, Some(values));
            return vec![ShotCommand::Operate(operations).into()];
        }
        ChainCommand::FindFilm => {
            let (reel, source) = (session.reel.clone(), session.project().source.clone());
            session.task = Some(BackgroundTask::begin("Finding the cadence", tasks, move |watcher| {
                Ok(ChainCommand::FilmFound(source, find_cadence(&reel, None, watcher)?).into())
            }));
        }
        ChainCommand::FilmFound(source, _) if source != session.project().source => {}
        ChainCommand::FilmFound(_, ScanType::Film(found)) => {
            let (words, reading) = (found.in_words(), Reading::Film(found.cadence.into()));
            let said = Command::say(format!("Found {words}: {}.", reading.in_words()));
            return vec![EditCommand::Read(reading, session.reel.clone()).into(), said];
        }
        ChainCommand::FilmFound(_, look) => {
            let seen = look.in_words().map(|words| format!(" The reel looks {words}.")).unwrap_or_default();
            return vec![Notice::hint(format!("No cadence was found.{seen}")).into()];
        }
        ChainCommand::ReadCube(path) => tasks.post().spawn(move || {
            vec![
                Lut::read(&path)
                    .map_or_else(Command::error, |cube| ChainCommand::Cube(Arc::new(cube)).into()),
            ]
        }),
        ChainCommand::Cube(cube) => {
            view.display.look.cube = Some(cube.key);
            session.pictures.keep_cube(cube);
        }
    }
    Vec::new()
}

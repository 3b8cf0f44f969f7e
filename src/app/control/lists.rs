//! Reads a cut list, and writes the shots and the repairs as lists.

use std::path::PathBuf;

use crate::app::command::{Command, EditCommand};
use crate::app::notice::{Notice, Remedy};
use crate::app::session::{BackgroundTask, Session};
use crate::app::tasks::Tasks;
use crate::app::wording;
use job::lists::{ListFormat, Lists};
use job::review::ReviewTab;
use media::{CutList, Existing};

pub fn read_cuts(file: PathBuf, session: &Session, tasks: &Tasks<Command>) {
    let reel = session.reel.clone();
    tasks.post().spawn(move || match CutList::read(&file).map(|list| list.cuts_of(&reel)) {
        Ok(Ok(cuts)) => {
            let count = wording::counted(cuts.values().filter(|is_cut| **is_cut).count(), "cut");
            let numbered = cuts.into_iter().map(|(index, is_cut)| (reel.number(index), is_cut)).collect();
            vec![
                EditCommand::Cuts(numbered).into(),
                Command::say(format!("Read {count} from {}", file.display())),
            ]
        }
        Ok(Err(misfit)) => {
            let notice = Notice::error(wording::without_flags(&misfit.to_string()));
            vec![notice.with_button("Describe the reel…", Remedy::DescribeReel).into()]
        }
        Err(error) => vec![Command::error(error)],
    });
}

/// It first finishes the search for cuts.
pub fn write_shots(file: PathBuf, session: &mut Session, tasks: &Tasks<Command>) {
    let (job, mut found) = (session.repairs.snapshot.job().clone(), session.shots.found.clone());
    session.task = Some(BackgroundTask::begin("Finding cuts", tasks, move |watcher| {
        let shots = job.find_shots(&mut found, watcher)?;
        Lists::new(&job, &shots).write_shots(&file, Existing::Replace)?;
        Ok(Command::say(format!("Wrote {} to {}", wording::counted(shots.len(), "shot"), file.display())))
    }));
}

/// The rows of the Repairs panel, as its filter has them.
pub fn write_repairs(
    file: PathBuf,
    format: ListFormat,
    pile: ReviewTab,
    session: &Session,
    tasks: &Tasks<Command>,
) {
    let (job, shots) = (session.repairs.snapshot.job().clone(), session.shots.list.clone());
    let write = session.listing.with_sheet(&session.repairs, move |_, sheet| {
        Lists::new(&job, &shots).write_repairs(
            sheet.pile(pile).iter(),
            (&file, format),
            Existing::Replace,
        )?;
        let done = format!("Wrote {} to {}", wording::counted(sheet.pile(pile).len(), "row"), file.display());
        Ok(match sheet.unsolved.len() {
            0 => Notice::done(done),
            count => Notice::warning(format!(
                "{done}, without the {} not yet repaired.",
                wording::counted(count, "frame")
            )),
        })
    });
    tasks.post().spawn(move || vec![write().map_or_else(Command::error, Command::from)]);
}

//! Unsaved work, written as it happens so that it outlives a crash.
//!
//! The file has a line of JSON for each edit, which holds only what the edit changed. Played over the
//! project as it was saved or opened, the lines give the project as it was left.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::sync::Arc;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::document::Document;
use crate::database::json;
use crate::error::{Cause, InFile, ProjectError};
use crate::table::differences;
use crate::{FrameTable, Mark, MarkId, Patch, Project, Shot, Verdict};
use media::{Existing, write_durable};
use store::Key;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct FirstLine {
    reelmend_recovery: u32,
    /// Stands for the file that the edits began from.
    origin: Key,
}

/// The new value of all that changed. Like the document, this form may only grow.
#[derive(Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct JournalEntry {
    /// All that does not grow with the reel.
    head: Option<Document>,
    shots: Vec<(u64, Option<Arc<Shot>>)>,
    cuts: Vec<(u64, Option<bool>)>,
    lost: Vec<(u64, bool)>,
    marks: Vec<(MarkId, Option<Arc<Mark>>)>,
    proposals: Vec<(u64, Vec<Patch>)>,
    verdicts: Vec<(u64, Vec<Verdict>)>,
}

fn head(project: &Project) -> Project {
    project.clone().with_work_of(&Project::new(&project.source))
}

impl JournalEntry {
    fn between(old: &Project, new: &Project) -> Result<Self, ProjectError> {
        fn lists<T: Serialize + DeserializeOwned>(
            old: &FrameTable<Vec<T>>,
            new: &FrameTable<Vec<T>>,
        ) -> Result<Vec<(u64, Vec<T>)>, ProjectError> {
            old.differences(new).into_iter().map(|number| Ok((number, new.list(number)?))).collect()
        }
        let (shots, cuts) = (differences(&old.shots.0, &new.shots.0), differences(&old.cuts, &new.cuts));
        Ok(Self {
            head: Some(head(new)).filter(|new| *new != head(old)).map(|new| Document::of(&new)),
            shots: shots.into_iter().map(|first| (first, new.shots.0.get(&first).cloned())).collect(),
            cuts: cuts.into_iter().map(|number| (number, new.cuts.get(&number).copied())).collect(),
            lost: new.lost_differences(old).map(|number| (number, new.lost.contains(&number))).collect(),
            marks: old
                .marks
                .differences(&new.marks)
                .into_iter()
                .map(|id| (id, new.marks.get(id).cloned()))
                .collect(),
            proposals: lists(&old.proposals, &new.proposals)?,
            verdicts: lists(&old.verdicts, &new.verdicts)?,
        })
    }

    fn apply(self, project: &mut Project) -> Result<(), String> {
        if let Some(head) = self.head {
            let head = head.into_project()?;
            if (&head.reading, head.is_numbered_by_clock) != (&project.reading, project.is_numbered_by_clock)
            {
                project.observed = Default::default();
            }
            *project = head.with_work_of(project);
        }
        for (first, shot) in self.shots {
            project.shots.0 = project.shots.0.alter(|_| shot, first);
        }
        for (number, is_cut) in self.cuts {
            project.cuts = project.cuts.alter(|_| is_cut, number);
        }
        for (number, is_lost) in self.lost {
            project.set_lost(number, is_lost);
        }
        self.marks.into_iter().for_each(|(id, mark)| project.marks.set(id, mark));
        self.proposals.into_iter().for_each(|(number, list)| project.proposals.set_list(number, list));
        self.verdicts.into_iter().for_each(|(number, list)| project.verdicts.set_list(number, list));
        Ok(())
    }
}

pub struct RecoveryJournal {
    path: PathBuf,
    /// The project as it was saved or opened.
    base: Arc<Project>,
    origin: Key,
    /// The open file, and the project that it leads to. None until a whole file has been written.
    written: Option<(File, Arc<Project>)>,
}

impl RecoveryJournal {
    /// Touches no file until it is asked to.
    pub fn new(path: PathBuf, base: Arc<Project>, origin: Key) -> Self {
        Self { path, base, origin, written: None }
    }

    pub fn base(&self) -> &Arc<Project> {
        &self.base
    }

    /// The base with the work that the file holds, and whether that work began from another state of
    /// the project's file. A last line that a crash cut short is left out.
    pub fn recover(&self) -> Result<(Project, bool), ProjectError> {
        let read = || -> Result<_, Cause> {
            let mut lines = BufReader::new(File::open(&self.path)?).split(b'\n').peekable();
            let first = serde_json::from_slice(&lines.next().transpose()?.unwrap_or_default());
            let Ok(FirstLine { reelmend_recovery: VERSION, origin }) = first else {
                return Err(Cause::Invalid("it is damaged, or from a newer Reelmend".into()));
            };
            let mut project = Project::clone(&self.base);
            while let Some(line) = lines.next() {
                match serde_json::from_slice::<JournalEntry>(&line?) {
                    Ok(change) => change.apply(&mut project).map_err(Cause::Invalid)?,
                    Err(_) if lines.peek().is_none() => {}
                    Err(error) => return Err(Cause::Invalid(format!("it is damaged: {error}"))),
                }
            }
            if origin != self.origin {
                // Marks that were saved meanwhile have the same ids, and must not be replaced.
                let ours = std::mem::replace(&mut project.marks, self.base.marks.clone());
                let added = ours.differences(&self.base.marks).into_iter().filter_map(|id| ours.get(id));
                added.for_each(|mark| project.marks.push(Mark::clone(mark)));
            }
            project.check().map_err(Cause::Invalid)?;
            Ok((project, origin != self.origin))
        };
        read().at(&self.path)
    }

    /// Brings the file up to `project`, and waits for the disk. After a failure, the next call writes
    /// the file anew.
    pub fn keep(&mut self, project: &Arc<Project>) -> Result<(), ProjectError> {
        let (path, written) = (&self.path, self.written.take());
        let change = JournalEntry::between(written.as_ref().map_or(&self.base, |(_, kept)| kept), project)?;
        let line =
            serde_json::to_string(&change).map_err(|error| Cause::Invalid(error.to_string())).at(path)?
                + "\n";
        let file = match written {
            Some((mut file, _)) => {
                file.write_all(line.as_bytes()).and_then(|()| file.sync_data()).map(|()| file)
            }
            None => {
                fs::create_dir_all(path.with_file_name("")).at(path)?;
                let first = json(&FirstLine { reelmend_recovery: VERSION, origin: self.origin });
                write_durable(path, &[&first[..], b"\n", line.as_bytes()].concat(), Existing::Replace)
                    .at(path)?;
                File::options().append(true).open(path)
            }
        };
        self.written = Some((file.at(path)?, project.clone()));
        Ok(())
    }

    /// Removes the file. If that fails, work that is no longer wanted is offered back.
    pub fn clear(&mut self) {
        self.written = None;
        fs::remove_file(&self.path).ok();
    }
}

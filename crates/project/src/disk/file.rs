//! A project on disk: the document, its database and its backup.

use std::fs::{self, Permissions};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::document::{DatabaseLink, Document, FORM};
use super::text::decoded;
use super::{Lock, Locks, batch, paths};
use crate::database::{Database, Writer, json};
use crate::error::{Cause, InFile, ProjectError};
use crate::{Findings, FrameTable, Mark, Marks, Observed, Project};
use media::{Existing, write_durable};
use store::Key;

/// Marks stand in the document, where people can read them, while they take no more bytes than this.
const READABLE_MARKS: usize = 1 << 20;
/// In the database, this many share a blob.
const MARKS_IN_A_PAGE: usize = 256;

/// Whether an input names a project, going by its extension.
pub fn is_project(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ron")) && !path.is_dir()
}

/// The blob that a document names. It names the pages of all the rest.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct DatabaseRoot {
    marks: Vec<Key>,
    proposals: Vec<Key>,
    verdicts: Vec<Key>,
}

/// What was read from a project's files.
pub struct Loaded {
    pub project: Project,
    pub findings: Findings,
    seen: Seen,
    /// The files of the searches that have been added to both.
    batches: Vec<PathBuf>,
}

/// How the files were when they were last read or written.
#[derive(Clone, Copy, Debug)]
struct Seen {
    document: Key,
    /// Whether the document names a database of its own, and not that of the project it was copied from.
    has_database: bool,
    format: u32,
}

impl Project {
    /// Reads a project. The footage that it names need not exist.
    pub fn load(path: &Path) -> Result<Self, ProjectError> {
        Ok(Loaded::from(path)?.project)
    }
}

impl Loaded {
    /// Stands for the document as it was read.
    pub fn origin(&self) -> Key {
        self.seen.document
    }

    pub fn from(path: &Path) -> Result<Self, ProjectError> {
        let bytes = FORM.read(path).at(path)?;
        let (key, text) = (Key::of_bytes(&bytes), decoded(&bytes).at(path)?);
        drop(bytes);
        let mut document: Document = FORM.parse(&paths::with_forward_slashes(&text)).at(path)?;
        let (link, format) = (document.database.take(), document.reelmend_project);
        let mut project = document.into_project().map_err(Cause::Invalid).at(path)?;
        let (mut findings, mut has_database) = (Findings::default(), false);
        if let Some(link) = link {
            let database = find_database(path, &link)?;
            add_contents(&mut project, &database, link.contents)?;
            project.observed = Observed::read(&database);
            (findings, has_database) =
                (Findings::read(&database), database.path() == database_of(&real(path)));
        }
        let batches = batch::waiting(&real(path));
        for file in &batches {
            batch::read(file)?.add_to(&mut project, &mut findings);
        }
        project.check().map_err(Cause::Invalid).at(path)?;
        let folder = paths::folder_of(path);
        project.map_paths(|stored| paths::resolved(stored, &folder));
        Ok(Self { project, findings, seen: Seen { document: key, has_database, format }, batches })
    }
}

/// A project that is reached by a link is locked and written where it really is.
pub(super) fn real(path: &Path) -> PathBuf {
    let target = path.canonicalize().ok().filter(|_| path.is_symlink());
    paths::absolute(target.as_deref().unwrap_or(path))
}

fn database_of(document: &Path) -> PathBuf {
    document.with_added_extension("db")
}

/// The one named after the document, as when both were renamed, or else the one that it names.
fn find_database(document: &Path, link: &DatabaseLink) -> Result<Arc<Database>, ProjectError> {
    let own = database_of(&real(document));
    let named = own.with_file_name(link.file.file_name().unwrap_or_default());
    let mut fault = Cause::NoDatabase { file: named.clone(), fault: "is missing" };
    for file in [own, named].into_iter().filter(|file| file.is_file()) {
        let database = Database::open(&file)?;
        if database.has(link.contents)? {
            return Ok(database);
        }
        fault = Cause::NoDatabase { file, fault: "is older than the project, or belongs to another" };
    }
    Err(fault.of(document))
}

/// Puts what the database holds before what the document's text does.
fn add_contents(project: &mut Project, database: &Arc<Database>, contents: Key) -> Result<(), ProjectError> {
    let DatabaseRoot { marks, proposals, verdicts } = database.value(contents)?;
    let Project { marks: later_marks, proposals: more_proposals, verdicts: more_verdicts, .. } = project;
    let read_marks = || -> Result<Marks, ProjectError> {
        let pages = marks
            .into_par_iter()
            .map(|page| database.value::<Vec<Mark>>(page))
            .collect::<Result<Vec<_>, _>>()?;
        Ok(pages.into_iter().flatten().chain(later_marks.iter().map(|mark| Mark::clone(mark))).collect())
    };
    let (marks, proposals) =
        rayon::join(read_marks, || FrameTable::read(database, &proposals)?.followed_by(more_proposals));
    let verdicts = FrameTable::read(database, &verdicts)?.followed_by(more_verdicts)?;
    (project.marks, project.proposals, project.verdicts) = (marks?, proposals?, verdicts);
    Ok(())
}

/// The right to write one project, which nobody else has until this is dropped.
#[derive(Debug)]
pub struct ProjectFile {
    path: PathBuf,
    /// None until it has been read or written.
    seen: Option<Seen>,
    may_replace: bool,
    /// Those of the searches that the next save makes needless.
    batches: Vec<PathBuf>,
    _lock: Arc<Lock>,
}

impl ProjectFile {
    /// Takes a name to save under. A file of that name will be replaced, and kept as the backup.
    pub fn create(path: &Path, locks: &Locks) -> Result<Self, ProjectError> {
        let (_lock, batches) = (locks.take(&real(path))?, batch::waiting(&real(path)));
        Ok(Self { path: path.to_owned(), seen: None, may_replace: false, batches, _lock })
    }

    pub fn open(path: &Path, locks: &Locks) -> Result<(Self, Loaded), ProjectError> {
        let file = Self::create(path, locks)?;
        let loaded = Loaded::from(path)?;
        Ok((Self { seen: Some(loaded.seen), batches: loaded.batches.clone(), ..file }, loaded))
    }

    pub fn is_at(&self, path: &Path) -> bool {
        self.path == path || media::is_same_file(&self.path, path)
    }

    /// Adds what searches have left since it was opened, as opening it again would.
    pub fn take_in(&mut self, project: &mut Project, findings: &mut Findings) -> Result<(), ProjectError> {
        for file in batch::waiting(&real(&self.path)) {
            if !self.batches.contains(&file) {
                batch::read(&file)?.add_to(project, findings);
                self.batches.push(file);
            }
        }
        Ok(())
    }

    /// Lets the next save replace a file that has changed on disk.
    pub fn allow_replacing(&mut self) {
        self.may_replace = true;
    }

    /// Writes the document and its database, both or neither, and keeps the last save as `NAME.ron.bak`.
    /// Returns the key of what was written.
    #[tracing::instrument(name = "save project", skip_all)]
    pub fn save(&mut self, project: &Project, findings: &Findings) -> Result<Key, ProjectError> {
        let (path, target) = (&self.path, real(&self.path));
        let database = database_of(&target);
        let previous = target.exists().then(|| FORM.read(&target)).transpose().at(path)?;
        let may_replace = std::mem::take(&mut self.may_replace);
        if let Some(seen) = self.seen.filter(|_| !may_replace) {
            if previous.as_ref().is_some_and(|bytes| Key::of_bytes(bytes) != seen.document) {
                return Err(Cause::ChangedOnDisk.of(path));
            } else if seen.has_database && !database.exists() {
                return Err(Cause::DatabaseGone(database).of(path));
            }
        }

        let permissions = target.metadata().ok().map(|old| old.permissions());
        if permissions.as_ref().is_some_and(Permissions::readonly) {
            return Err(Cause::ReadOnly.of(path));
        }

        let (mut stored, folder) = (project.clone(), paths::folder_of(path));
        stored.map_paths(|path| paths::stored(path, &folder));
        let mut document = Document::of(&stored);
        let written = Database::write(&database, |writer| {
            findings.write(writer)?;
            project.observed.write(writer)?;
            write_contents(project, &mut document, writer)
        });
        let contents = written.map_err(|error| Cause::DatabaseUnwritten(error.into())).at(path)?;
        document.database =
            Some(DatabaseLink { file: database.file_name().unwrap_or_default().into(), contents });
        let text = FORM.text(&document, 2).at(path)?;

        let backup = target.with_added_extension("bak");
        media::remove_leftovers(media::folder_of(&target), |name| {
            target.ends_with(name) || backup.ends_with(name)
        });
        let write = |file: &Path, bytes: &[u8]| {
            write_durable(file, bytes, Existing::Replace).at(path)?;
            // Some drives have no permissions to keep.
            permissions.clone().and_then(|old| fs::set_permissions(file, old).ok());
            Ok(())
        };
        // Later saves would soon push the last that an older release can open out of the backup.
        let older = self.seen.filter(|seen| seen.format < FORM.version);
        let older = older.map(|seen| target.with_added_extension(format!("format-{}.bak", seen.format)));
        if previous.as_deref() != Some(text.as_bytes()) {
            previous.iter().try_for_each(|bytes| write(older.as_ref().unwrap_or(&backup), bytes))?;
            write(&target, text.as_bytes())?;
        }
        // One that stays is merely added again.
        self.batches.drain(..).for_each(|file| drop(fs::remove_file(file)));
        fs::remove_dir(batch::folder_of(&target)).ok();
        Ok(self
            .seen
            .insert(Seen {
                document: Key::of_bytes(text.as_bytes()),
                has_database: true,
                format: FORM.version,
            })
            .document)
    }

    /// Writes the findings, and what has been observed in the `saved` project. They wait for the next save if that has
    /// no database yet.
    pub fn keep(&self, saved: &Project, findings: &Findings) -> Result<(), ProjectError> {
        let database = database_of(&real(&self.path));
        match self.seen {
            Some(Seen { has_database: true, .. }) if database.exists() => {
                Database::write(&database, |writer| {
                    findings.write(writer).and_then(|()| saved.observed.write(writer))
                })
            }
            _ => Ok(()),
        }
    }
}

/// Writes all that `document` does not hold, and gives it the marks if they are few.
fn write_contents(project: &Project, document: &mut Document, writer: &Writer) -> Result<Key, ProjectError> {
    let marks: Vec<_> = project.marks.iter().cloned().collect();
    let mut pages: Vec<_> = marks.chunks(MARKS_IN_A_PAGE).map(|page| json(&page)).collect();
    if pages.iter().map(Vec::len).sum::<usize>() <= READABLE_MARKS {
        (document.marks, pages) = (marks, Vec::new());
    }
    writer.put_value(&DatabaseRoot {
        marks: pages.iter().map(|page| writer.put(page)).collect::<Result<_, _>>()?,
        proposals: project.proposals.write(writer)?,
        verdicts: project.verdicts.write(writer)?,
    })
}

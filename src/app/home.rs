//! The user's own folder: recent files, presets, recovery files and the demo reel.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use demo::Demo;
use job::DemoFolders;
use media::Existing;
use project::{ImportedMasks, Lock, Locks, Project};
use solve::Settings;
use store::Key;

const RECENT: usize = 8;
/// How many windows can keep unsaved work on one thing before a slot has to be made up.
const SLOTS: usize = 8;
const DEMO: &str = "Demo reel";
/// The demo reel's first frames come unmarked, for the user to try the tools on.
const UNMARKED_DEMO_FRAMES: usize = 2;

/// Every method but the constructor uses the disk, so the window's thread calls none of them.
#[derive(Clone)]
pub struct Home {
    pub folder: PathBuf,
    /// What this window holds against others.
    pub locks: Arc<Locks>,
}

/// A place for the unsaved work of one window on one project or reel.
pub struct RecoverySlot {
    pub journal: PathBuf,
    /// Where the first release kept such work; none for a slot that it did not have.
    whole: Option<PathBuf>,
    /// Whether another window has the same thing open.
    pub is_shared: bool,
    _lock: Option<Arc<Lock>>,
}

impl RecoverySlot {
    /// The first release's file, if that is the work to offer.
    pub fn left_over(&self) -> Option<PathBuf> {
        self.whole.clone().filter(|whole| whole.exists() && !self.journal.exists())
    }

    fn has_work(&self) -> bool {
        self.journal.exists() || self.left_over().is_some()
    }
}

fn journal_of(recovery: &Path, slot: usize) -> PathBuf {
    recovery.with_extension(format!("{slot}.jsonl"))
}

/// What the window lists from the user's folder.
#[derive(Default)]
pub struct Library {
    /// The latest first.
    pub recent: Vec<Recent>,
    pub presets: Vec<(String, Settings)>,
}

#[derive(Serialize, Deserialize)]
pub struct Recent {
    pub path: PathBuf,
    recovery: PathBuf,
    /// Whether a session on it ended with work neither saved nor discarded.
    #[serde(skip)]
    pub recoverable: bool,
}

impl Home {
    /// The system's folder for application data, unless `REELMEND_HOME` names another.
    pub fn of_user() -> Self {
        let usual = || Some(directories::ProjectDirs::from("", "", "Reelmend")?.data_local_dir().to_owned());
        let folder = std::env::var_os("REELMEND_HOME").map(PathBuf::from).or_else(usual);
        Self::at(folder.unwrap_or_else(|| std::env::temp_dir().join("reelmend")))
    }

    pub fn at(folder: PathBuf) -> Self {
        Self { folder, locks: Arc::default() }
    }

    /// Also returns a message for each preset that could not be read.
    pub fn library(&self) -> (Library, Vec<String>) {
        let files = fs::read_dir(self.folder.join("presets")).into_iter().flatten().flatten();
        let (mut presets, mut errors) = (Vec::new(), Vec::new());
        for path in files.map(|entry| entry.path()).filter(|path| project::is_project(path)) {
            let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
            match project::load_preset(&path) {
                _ if name.starts_with('.') => {}
                Ok(settings) => presets.push((name, settings)),
                Err(error) => errors.push(error.to_string()),
            }
        }
        presets.sort_by_key(|(name, _)| name.to_lowercase());
        (Library { recent: self.recent(), presets }, errors)
    }

    fn recent(&self) -> Vec<Recent> {
        let text = fs::read_to_string(self.folder.join("recent.ron")).unwrap_or_default();
        let mut recent: Vec<Recent> = ron::from_str(&text).unwrap_or_default();
        for Recent { recovery, recoverable, .. } in &mut recent {
            *recoverable = recovery.exists() || (1..=SLOTS).any(|slot| journal_of(recovery, slot).exists());
        }
        recent
    }

    /// Puts a path first in the recent list. One that has work to recover never drops off the end.
    pub fn remember(&self, path: &Path, recovery: &Path) {
        let others = self.recent().into_iter().filter(|entry| entry.recovery != recovery);
        let kept = others.enumerate().filter(|(at, entry)| at + 1 < RECENT || entry.recoverable);
        let first = Recent { path: path.into(), recovery: recovery.into(), recoverable: false };
        let list: Vec<_> = [first].into_iter().chain(kept.map(|(_, entry)| entry)).collect();
        // The list is a convenience, and a folder that cannot be written is reported at the first edit.
        if let (Ok(text), Ok(())) = (ron::to_string(&list), fs::create_dir_all(&self.folder)) {
            media::write_atomic(&self.folder.join("recent.ron"), text.as_bytes(), Existing::Replace).ok();
        }
    }

    /// The slots for `file` that no other window holds.
    fn free_slots(&self, file: &Path) -> Vec<RecoverySlot> {
        // A folder that cannot be made is reported at the first edit.
        let (recovery, _) = (self.recovery_file(file), fs::create_dir_all(self.folder.join("recovery")));
        let take = |slot| {
            let journal = journal_of(&recovery, slot);
            let lock = self.locks.take(&journal).ok()?;
            Some(RecoverySlot {
                journal,
                whole: (slot == 1).then(|| recovery.clone()),
                is_shared: false,
                _lock: Some(lock),
            })
        };
        let free: Vec<_> = (1..=SLOTS).filter_map(take).collect();
        let is_shared = free.len() < SLOTS;
        free.into_iter().map(|slot| RecoverySlot { is_shared, ..slot }).collect()
    }

    /// A slot for a window that opens `file`: one with work to recover, if there is any.
    pub fn slot(&self, file: &Path) -> RecoverySlot {
        self.free_slots(file)
            .into_iter()
            .find(RecoverySlot::has_work)
            .unwrap_or_else(|| self.empty_slot(file))
    }

    pub fn empty_slot(&self, file: &Path) -> RecoverySlot {
        self.free_slots(file).into_iter().find(|slot| !slot.has_work()).unwrap_or_else(|| RecoverySlot {
            journal: journal_of(&self.recovery_file(file), SLOTS + std::process::id() as usize),
            whole: None,
            is_shared: true,
            _lock: None,
        })
    }

    /// What the files of unsaved work on `file` are named after. That is a project, or a reel's first file.
    pub fn recovery_file(&self, file: &Path) -> PathBuf {
        let file = file.canonicalize().unwrap_or_else(|_| file.to_owned());
        let name = Key::of_bytes(file.as_os_str().as_encoded_bytes()).to_string()[..24].to_owned();
        self.folder.join("recovery").join(name + ".ron")
    }

    pub fn save_preset(&self, name: &str, settings: Settings) -> Result<PathBuf, String> {
        let path = made(self.folder.join("presets"))?.join(format!("{name}.ron"));
        project::save_preset(&path, settings).map_err(|error| error.to_string())?;
        Ok(path)
    }

    /// Draws the demo reel, unless that has been done, and returns a project on it.
    pub fn demo_project(&self) -> Result<Project, String> {
        let root = self.folder.join(concat!("demo-", env!("CARGO_PKG_VERSION")));
        let [frames, masks, clean] = [DEMO, "masks", "clean"].map(|name| root.join(name));
        if !frames.exists() {
            let drawn = DemoFolders::write(Demo::default(), &root, Existing::Replace)
                .map_err(|error| error.to_string())?;
            let finish = || {
                let mut files: Vec<_> =
                    fs::read_dir(&drawn.masks)?.flatten().map(|file| file.path()).collect();
                files.retain(|file| file.extension().is_some_and(|extension| extension == "png"));
                files.sort();
                files.iter().take(UNMARKED_DEMO_FRAMES).try_for_each(fs::remove_file)?;
                // Last, so that the name shows that the reel is whole.
                fs::rename(&drawn.damaged, &frames)
            };
            finish().map_err(|error| format!("{}: {error}", root.display()))?;
        }
        let mut project = Project::new(&frames);
        project.imported = Some(ImportedMasks { path: Some(masks), options: Default::default() });
        project.reference = Some(clean);
        Ok(project)
    }

    /// Draws the demo reel with weave and flicker, unless that has been done, and returns its folder.
    pub fn worn_demo(&self) -> Result<PathBuf, String> {
        let root = self.folder.join(concat!("worn-demo-", env!("CARGO_PKG_VERSION")));
        let frames = root.join("Worn demo reel");
        if !frames.exists() {
            let drawn = DemoFolders::write(Demo::worn(), &root, Existing::Replace)
                .map_err(|error| error.to_string())?;
            fs::rename(drawn.damaged, &frames).map_err(|error| format!("{}: {error}", root.display()))?;
        }
        Ok(frames)
    }

    /// Whether a path is the demo reel's.
    pub fn holds(&self, path: &Path) -> bool {
        path.starts_with(&self.folder) && path.ends_with(DEMO)
    }
}

/// Creates a folder if need be.
fn made(folder: PathBuf) -> Result<PathBuf, String> {
    fs::create_dir_all(&folder).map_err(|error| format!("{}: {error}", folder.display()))?;
    Ok(folder)
}

//! An open project, with all that is derived from it.

mod cuts;
mod detection;
mod recovery;
mod search;
mod sheet;
mod subject;
mod work;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use egui::Context;

pub use search::{Found, Search};
pub use sheet::{Item, Sheet};
pub use subject::Subject;

use super::export::Exporting;
use super::files::Opened;
use super::picture::Pictures;
use super::shelf::{Made, Shelf};
use super::transport::Transport;
use crate::job::live::{Edition, Live, Take};
use crate::job::{indices, open_imported};
use crate::media::{Masks, Reel};
use crate::project::{History, ImportedMasks, Project};
use detection::Detection;
use recovery::Recovery;

pub struct Session {
    pub reel: Reel,
    pub history: History,
    /// Where the project was last saved.
    pub file: Option<PathBuf>,
    pub transport: Transport,
    pub pictures: Pictures,
    pub live: Live,
    pub export: Option<Exporting>,
    pub search: Option<Search>,
    /// Kept up to date only while it is on show.
    pub sheet: Arc<Sheet>,
    /// Masks that are being previewed in the place of the project's.
    pub import: Option<ImportedMasks>,
    pub live_repair: bool,
    /// Whether the user has cancelled the work, and has not edited since.
    pub paused: bool,
    /// The frames that Restore was asked for, until they are done.
    pub restoring: Option<Range<usize>>,

    /// The project's damage, with its own settings in `take`. [`Self::refresh`] keeps both true.
    pub edition: Arc<Edition>,
    pub take: Take,
    /// The imported masks that `edition` has; none while there are none, or they are opening.
    pub masks: Option<Made<Masks>>,
    pub reference: Option<Made<Reel>>,
    /// The project that `edition` was made from, unless it must be made again.
    derived_from: Option<Arc<Project>>,
    opened_masks: Shelf<Masks>,
    /// How often an import has begun. Each reads the mask files afresh.
    imports: u64,
    opened_reels: Shelf<Reel>,
    found_cuts: Shelf<Vec<usize>>,
    detection: Detection,
    sheets: Shelf<Sheet>,
    recovery: Recovery,
    errors: Vec<String>,
}

impl Session {
    pub fn new(ctx: &Context, opened: Opened) -> Self {
        let Opened { project, file, reel, recovery, relinked, .. } = opened;
        let edition = Arc::new(Edition::new(&project, reel.clone(), None));
        let (history, repaint) = (History::new(project), ctx.clone());
        Self {
            transport: Transport::new(reel.len(), reel.rate().map_or(24.0, |rate| rate.fps())),
            pictures: Pictures::new(ctx, reel.clone()),
            live: Live::start(move || repaint.request_repaint()),
            export: None,
            search: None,
            sheet: Arc::default(),
            detection: Detection::new(ctx),
            sheets: Shelf::new(ctx, 1, 1, |_| 1),
            import: None,
            live_repair: true,
            paused: false,
            restoring: None,
            take: Take::new(&edition, history.project().settings),
            edition,
            masks: None,
            reference: None,
            derived_from: None,
            imports: 0,
            opened_masks: Shelf::new(ctx, 1, 1, |_| 1),
            opened_reels: Shelf::new(ctx, 1, 1, |_| 1),
            found_cuts: Shelf::new(ctx, 1, 4000, |_| 1),
            recovery: Recovery::new(recovery, (!relinked).then(|| history.project().clone())),
            errors: Vec::new(),
            reel,
            history,
            file,
        }
    }

    pub fn project(&self) -> &Arc<Project> {
        self.history.project()
    }

    pub fn name(&self) -> String {
        let path = self.file.as_ref().unwrap_or(&self.project().source);
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    }

    /// The numbers of the first and last frame that a new mark lies on.
    pub fn frames_to_mark(&self, range: bool) -> (u64, u64) {
        let playhead = self.transport.playhead();
        let frames = if range { self.transport.range() } else { playhead..playhead + 1 };
        (self.reel.number(frames.start), self.reel.number(frames.end - 1))
    }

    /// False if the frame has no marks, or its mask is known to be empty.
    pub fn may_be_damaged(&self, index: usize) -> bool {
        self.edition.marked(index..index + 1) > 0 && self.pictures.known_area(&self.edition, index) != Some(0)
    }

    /// Undoes or redoes an edit, and goes to the mark or verdict that came or went.
    pub fn travel(&mut self, step: fn(&mut History)) {
        let before = self.project().clone();
        step(&mut self.history);
        let (old, new) = (&before.verdicts, &self.project().verdicts);
        let decided = old.keys().chain(new.keys()).find(|number| old.get(number) != new.get(number));
        let decided = decided.map(|&number| number..=number);
        let (before, after) = (&before.marks, &self.project().marks);
        let changed = before.get(after.len()).or(after.get(before.len()));
        let frames = changed
            .map(|mark| mark.numbers())
            .or(decided)
            .map_or(0..0, |numbers| indices(&self.reel, numbers));
        if !frames.is_empty() && !frames.contains(&self.transport.playhead()) {
            self.transport.seek(frames.start);
        }
    }

    pub fn preview_import(&mut self, masks: Option<ImportedMasks>) {
        self.imports += u64::from(self.import.is_none() && masks.is_some());
        (self.import, self.derived_from) = (masks, None);
        self.opened_masks.retry();
    }

    /// Whether `edition` lacks masks that it should have, so that no repair of it would be true.
    pub fn awaits_masks(&self) -> bool {
        self.import.is_some() || (self.project().imported.is_some() && !matches!(self.masks, Some(Ok(_))))
    }

    /// Brings all that is derived from the project up to date.
    pub fn refresh(&mut self) {
        let project = self.project().clone();
        self.reference = project.reference.clone().and_then(|path| {
            let reel = self.reel.clone();
            self.opened_reels.get(path.clone(), move || subject::open_reference(&path, &reel))
        });
        if self.derived_from.as_ref().is_some_and(|earlier| Arc::ptr_eq(earlier, &project)) {
            return;
        }
        self.detection.follow(&project, &self.reel);
        let imported = self.import.clone().or_else(|| project.imported.clone());
        let chosen = imported.clone().filter(|masks| masks.path.as_ref().is_none_or(|path| path != ""));
        let masks = chosen.clone().and_then(|masks| {
            let reel = self.reel.clone();
            let key = format!("{masks:?} {}", self.imports);
            self.opened_masks
                .get(key, move || open_imported(&masks, &reel).map(Arc::new).map_err(|it| it.to_string()))
        });
        let opening = chosen.is_some() && masks.is_none();
        self.report_on(masks.as_ref());
        self.masks = masks;
        if opening {
            return;
        }
        let masks = self.masks.clone().and_then(Result::ok).map(Arc::unwrap_or_clone);
        let mut shown = Project::clone(&project);
        shown.imported = imported;
        self.edition = Arc::new(Edition::new(&shown, self.reel.clone(), masks).of_reading(self.imports));
        self.take = Take::new(&self.edition, project.settings);
        (self.derived_from, self.paused) = (Some(project), false);
    }

    /// Tells the user, once, what is amiss with the project's masks. A preview has its own panel.
    fn report_on(&mut self, masks: Option<&Made<Masks>>) {
        match masks.filter(|_| self.import.is_none() && self.masks.is_none()) {
            Some(Ok(masks)) => self.errors.extend(masks.warnings()),
            Some(Err(error)) => {
                self.errors.push(format!("{error}\nChoose the masks again with File, Import masks."))
            }
            None => {}
        }
    }

    #[cfg(test)]
    pub fn is_idle(&self) -> bool {
        let opening = self.opened_masks.is_busy() || self.opened_reels.is_busy() || self.found_cuts.is_busy();
        self.live.is_settled()
            && !self.pictures.is_busy()
            && !opening
            && !self.detection.analyses.is_busy()
            && !self.sheets.is_busy()
    }

    pub fn take_errors(&mut self) -> Vec<String> {
        self.errors.drain(..).chain(self.live.take_errors()).collect()
    }
}

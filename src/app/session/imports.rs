//! The imported masks, or those that are previewed in their place, opened in the background.

use egui::Context;

use crate::app::latest::Latest;
use crate::app::queue::Made;
use job::open_imported;
use media::{Masks, Reel};
use project::{ImportedMasks, Project};
use store::Key;

pub struct Imports {
    pub preview: Option<ImportedMasks>,
    /// None while there are none, or they are opening.
    pub masks: Option<Made<Masks>>,
    /// How often an import has begun. Each reads the mask files afresh.
    pub(super) readings: u64,
    pub(super) opening: Latest<Masks>,
    /// What the user has yet to be told.
    pub(super) errors: Vec<String>,
}

impl Imports {
    pub fn new(ctx: &Context) -> Self {
        Self { preview: None, masks: None, readings: 0, opening: Latest::new(ctx), errors: Vec::new() }
    }

    pub(super) fn set_preview(&mut self, masks: Option<ImportedMasks>) {
        self.readings += u64::from(self.preview.is_none() && masks.is_some());
        self.preview = masks;
        self.opening.retry();
    }

    /// Whether the masks on show are not the project's, so that no repair would be true.
    pub fn are_awaited(&self, project: &Project) -> bool {
        self.preview.is_some() || (project.imported.is_some() && !matches!(self.masks, Some(Ok(_))))
    }

    /// The project with the masks that are on show, once those have opened or failed to.
    pub(super) fn follow(&mut self, project: &Project, reel: &Reel) -> Option<Project> {
        let imported = self.preview.clone().or_else(|| project.imported.clone());
        let chosen = imported.as_ref().filter(|masks| masks.path.as_ref().is_none_or(|path| path != ""));
        let masks = chosen.and_then(|masks| {
            let key = Key::of((&masks.path, Key::of_data(&masks.options), reel.transfer(), self.readings));
            let (masks, reel) = (masks.clone(), reel.clone());
            self.opening.get(key, || move || open_imported(&masks, &reel).map_err(|error| error.to_string()))
        });
        self.report_on(masks.as_ref());
        self.masks = masks;
        if chosen.is_some() && self.masks.is_none() {
            return None;
        }
        let mut shown = project.clone();
        shown.imported = imported;
        Some(shown)
    }

    /// Tells the user, once, what is amiss with the project's masks. A preview has its own panel.
    fn report_on(&mut self, masks: Option<&Made<Masks>>) {
        match masks.filter(|_| self.preview.is_none() && self.masks.is_none()) {
            Some(Ok(masks)) => self.errors.extend(masks.warnings()),
            Some(Err(error)) => {
                self.errors.push(format!("{error}\nChoose the masks again with File, Import masks."))
            }
            None => {}
        }
    }
}

//! Where the user is in the contact sheet.

use super::display::ViewMode;
use job::review::{Item, List, ReviewFilter, ReviewTab, SURE};

/// Which frames the contact sheet lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Within {
    #[default]
    Reel,
    /// The one at the playhead.
    Shot,
    InToOut,
}

pub struct Selection {
    pub pile: ReviewTab,
    pub within: Within,
    /// Its frames follow from that.
    pub filter: ReviewFilter,
    pub shows_filter: bool,
    /// The confidence from which rows are accepted all at once, in hundredths.
    pub level: u8,
    pub is_grid: bool,
    pub chosen: Option<Item>,
    /// The rows that are chosen with it.
    pub others: Vec<Item>,
    /// Asks the contact sheet to scroll to the chosen repair, or else to its top.
    pub show_chosen: bool,
    /// The chosen repair's line and how far the sheet was scrolled, when it was last drawn.
    pub chosen_row: Option<(usize, f32)>,
    /// The pictures of the rows that the contact sheet last drew.
    pub close_ups: Vec<(Item, egui::TextureHandle)>,
    /// While a loop plays around the chosen repair, the view to go back to.
    pub before_loop: Option<ViewMode>,
}

impl Selection {
    /// Chooses the rows of a list from the `first`, which is the chosen one, to the `last`.
    pub fn choose_span(&mut self, list: &List, first: usize, last: usize) {
        let rows = (first.min(last)..=first.max(last)).filter(|&row| row != first);
        self.others = rows.filter_map(|row| list.get(row).cloned()).collect();
    }

    /// Adds a row to those that are chosen, or takes it out.
    pub fn toggle(&mut self, item: &Item) {
        match self.others.iter().position(|other| other == item) {
            Some(at) => _ = self.others.remove(at),
            None if self.chosen.as_ref() == Some(item) => self.chosen = self.others.pop(),
            None => self.others.push(item.clone()),
        }
    }
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            pile: ReviewTab::default(),
            within: Within::default(),
            filter: ReviewFilter::default(),
            shows_filter: false,
            level: SURE,
            is_grid: false,
            chosen: None,
            others: Vec::new(),
            // The list would otherwise stay where it was scrolled to for the last reel.
            show_chosen: true,
            chosen_row: None,
            close_ups: Vec::new(),
            before_loop: None,
        }
    }
}

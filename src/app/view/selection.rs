//! Where the user is in the contact sheet.

use crate::job::review::Item;
use crate::project::Decision;

#[derive(Default)]
pub struct Selection {
    /// Which repairs the contact sheet lists: those with this verdict, or with none.
    pub pile: Option<Decision>,
    pub chosen: Option<Item>,
    /// Asks the contact sheet to scroll to the chosen repair.
    pub show_chosen: bool,
    /// The chosen repair's row and how far the sheet was scrolled, when it was last drawn.
    pub chosen_row: Option<(usize, f32)>,
    /// The pictures of the rows that the contact sheet last drew.
    pub close_ups: Vec<(Item, egui::TextureHandle)>,
}

//! What every dialog ends with.

use egui::{Key, Ui};

use crate::app::command::{Commands, DialogCommand};
use crate::app::widgets;

/// A dialog's last row. Returns whether `accept` was clicked, or Enter pressed with no control in focus.
pub fn buttons(ui: &mut Ui, accept: &str, enabled: bool, others: impl FnOnce(&mut Ui)) -> bool {
    ui.add_space(6.0);
    let entered =
        ui.input(|input| input.key_pressed(Key::Enter)) && ui.memory(|memory| memory.focused().is_none());
    let row = ui.horizontal(|ui| {
        widgets::from_right(ui, |ui| {
            let clicked = ui.add_enabled(enabled, widgets::primary(accept)).clicked();
            others(ui);
            clicked
        })
    });
    enabled && (row.inner || entered)
}

pub fn cancel(ui: &mut Ui, commands: &mut Commands) {
    commands.extend(ui.button("Cancel").clicked().then_some(DialogCommand::Dismiss.into()));
}

pub fn focus_if_free(ui: &Ui, field: &egui::Response) {
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
}

//! How far each export has come.

use egui::{Label, ProgressBar, RichText, Ui};

use crate::app::command::{Commands, ExportCommand};
use crate::app::icons::Icon;
use crate::app::session::Exporting;
use crate::app::{theme, widgets, wording};

/// The export whose turn it is, from the right end of the status line.
pub fn in_status_line(ui: &mut Ui, exports: &Exporting, commands: &mut Commands) {
    let Some(export) = exports.queue().next() else { return };
    cancel_button(ui, "Cancel the export", export.id, commands);
    ui.add(bar(export.handle.share()).desired_width(120.0)).accessible_name("Export progress");
    ui.label(export.state());
}

/// Every export, for when the status line cannot show them all.
pub fn queue(ui: &mut Ui, exports: &Exporting, commands: &mut Commands) {
    ui.weak(format!("{} in the queue", wording::counted(exports.queue().count(), "export")));
    for export in exports.queue() {
        let name = export.output.file_name().unwrap_or_default().to_string_lossy();
        ui.push_id(export.id, |ui| {
            ui.spacing_mut().item_spacing.y = 2.0;
            ui.horizontal(|ui| {
                widgets::from_right(ui, |ui| {
                    cancel_button(ui, &format!("Cancel the export to {name}"), export.id, commands);
                    ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
                        ui.add(Label::new(RichText::new(&*name).color(theme::BRIGHT)).truncate());
                    });
                });
            });
            ui.add(bar(export.handle.share())).accessible_name(format!("Progress of {name}"));
            ui.add(Label::new(RichText::new(export.state()).small().weak()).truncate());
        });
    }
}

fn bar(share: f32) -> ProgressBar {
    ProgressBar::new(share).desired_height(6.0).fill(theme::ACCENT)
}

fn cancel_button(ui: &mut Ui, name: &str, id: usize, commands: &mut Commands) {
    let button = widgets::icon_button(ui, Icon::X, name, 20.0, false).on_hover_text(name);
    commands.extend(button.clicked().then(|| ExportCommand::Cancel(id).into()));
}

//! The dialogs. One is open at a time, and the window waits for it.

pub mod export;
mod keys;
pub mod path;

use std::path::PathBuf;
use std::sync::Arc;

use egui::{Frame, Id, Key, Modal, Ui};

use super::command::{Command, Commands, Next, Purpose};
use super::session::Session;
use super::view::View;
use super::{theme, widgets};
use crate::project::Project;

pub enum Dialog {
    Path(path::Prompt),
    Export,
    /// Asks before leaving unsaved work or a running export.
    Unsaved(Next),
    /// Offers the work of a session that did not end.
    Recover(Arc<Project>),
    /// A project's source would not open.
    Missing {
        project: Arc<Project>,
        file: Option<PathBuf>,
        why: String,
    },
    NamePreset(String),
    Keys,
    About,
}

impl Dialog {
    pub fn show(&mut self, ui: &Ui, session: Option<&Session>, view: &mut View, commands: &mut Commands) {
        let id = Id::unique(std::mem::discriminant(self));
        let frame = Frame::popup(ui.style()).inner_margin(20).corner_radius(8);
        let modal = Modal::new(id).area(Modal::default_area(id).fade_in(false)).frame(frame).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 8.0;
            ui.spacing_mut().button_padding = [12.0, 4.0].into();
            ui.set_width(if matches!(self, Self::Keys) {
                (ui.content_rect().width() - 80.0).min(1140.0)
            } else {
                460.0
            });
            match (&mut *self, session) {
                (Self::Path(prompt), _) => prompt.show(ui, commands),
                (Self::Export, Some(session)) => view.export.show(ui, session, commands),
                (Self::Unsaved(next), Some(session)) => unsaved(ui, next, session, commands),
                (Self::Recover(project), Some(session)) => recover(ui, project, session, commands),
                (Self::Missing { project, file, why }, _) => missing(ui, project, file, why, commands),
                (Self::NamePreset(name), _) => name_preset(ui, name, commands),
                (Self::Keys, _) => keys::show(ui, commands),
                (Self::About, _) => about(ui, commands),
                (Self::Export | Self::Unsaved(_) | Self::Recover(_), None) => commands.push(Command::Dismiss),
            }
        });
        // A stray key or click must not decide what becomes of recovered work.
        if modal.should_close() && !matches!(self, Self::Recover(_)) {
            commands.push(Command::Dismiss);
        }
    }
}

/// A dialog's last row. Returns whether `accept` was clicked, or Enter pressed with no control in focus.
fn buttons(ui: &mut Ui, accept: &str, enabled: bool, others: impl FnOnce(&mut Ui)) -> bool {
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

fn cancel(ui: &mut Ui, commands: &mut Commands) {
    commands.extend(ui.button("Cancel").clicked().then_some(Command::Dismiss));
}

fn unsaved(ui: &mut Ui, next: &Next, session: &Session, commands: &mut Commands) {
    let exporting = "An export is running, and will stop. A folder keeps the frames written so far, and can be resumed; a video is discarded.";
    if !session.is_unsaved() {
        ui.heading("Stop the export?");
        ui.label(exporting);
        if buttons(ui, "Stop it", true, |ui| cancel(ui, commands)) {
            commands.push(Command::Go(next.clone()));
        }
        return;
    }
    ui.heading(format!("Save your work on {}?", session.name()));
    ui.label("The marks and settings have changed since they were last saved.");
    if session.export.is_some() {
        ui.colored_label(theme::STALE, exporting);
    }
    let others = |ui: &mut Ui| {
        cancel(ui, commands);
        if ui.button("Discard").clicked() {
            commands.extend([Command::DiscardRecovery, Command::Go(next.clone())]);
        }
    };
    if buttons(ui, "Save", true, others) {
        commands.push(Command::SaveThen(next.clone()));
    }
}

fn recover(ui: &mut Ui, found: &Arc<Project>, session: &Session, commands: &mut Commands) {
    ui.heading("Recover unsaved work?");
    let work = [
        (found.marks.len(), "mark"),
        (found.proposals.values().map(|spots| spots.items().len()).sum(), "proposal"),
        (found.verdicts.values().map(|verdicts| verdicts.items().len()).sum(), "verdict"),
        (found.lost.len(), "lost frame"),
    ];
    let work =
        work.into_iter().filter(|&(count, _)| count > 0).map(|(count, noun)| widgets::count(count, noun));
    let kept: Vec<_> = work.chain(["the settings".into()]).collect();
    ui.label(format!("Reelmend stopped before your work on {} was saved.", session.name()));
    ui.label(format!("This was kept: {}.", kept.join(", ")));
    let discard = |ui: &mut Ui| {
        if ui.button("Discard").clicked() {
            commands.extend([Command::DiscardRecovery, Command::Dismiss]);
        }
    };
    if buttons(ui, "Recover", true, discard) {
        let found = Project::clone(found);
        commands.extend([Command::edit("the recovery", |project| *project = found), Command::Dismiss]);
    }
}

fn missing(ui: &mut Ui, project: &Arc<Project>, file: &Option<PathBuf>, why: &str, commands: &mut Commands) {
    ui.heading("Where is the source?");
    ui.colored_label(theme::STALE, why);
    ui.label("If the reel has moved, choose its video file or any one of its frames. Every mark is kept.");
    if buttons(ui, "Relink…", true, |ui| cancel(ui, commands)) {
        commands.push(Command::Ask(Purpose::Relink(project.clone(), file.clone())));
    }
}

fn name_preset(ui: &mut Ui, name: &mut String, commands: &mut Commands) {
    ui.heading("Save as a preset");
    let field = widgets::text_field(ui, name, "Preset name", "Its name", f32::INFINITY);
    let entered = widgets::was_entered(&field);
    focus_if_free(ui, &field);
    // The name is a file's, on every system.
    name.retain(|letter| !letter.is_control() && !r#"/\:*?"<>|"#.contains(letter));
    ui.weak("It joins the list of presets in every project, and replaces any of the same name.");
    let name = name.trim().trim_start_matches('.');
    if buttons(ui, "Save", !name.is_empty(), |ui| cancel(ui, commands)) || (entered && !name.is_empty()) {
        commands.push(Command::SavePreset(name.into()));
    }
}

fn focus_if_free(ui: &Ui, field: &egui::Response) {
    if ui.memory(|memory| memory.focused().is_none()) {
        field.request_focus();
    }
}

fn about(ui: &mut Ui, commands: &mut Commands) {
    ui.heading(concat!("Reelmend ", env!("CARGO_PKG_VERSION")));
    ui.label("Film restoration by the variational motion-compensated inpainting of François Lauze and Mads Nielsen.");
    ui.weak("Licensed under MIT or Apache-2.0. Set in Inter, under the SIL Open Font License.");
    if buttons(ui, "Close", true, |_| ()) {
        commands.push(Command::Dismiss);
    }
}

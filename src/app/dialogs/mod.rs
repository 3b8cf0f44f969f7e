//! The dialogs. One is open at a time, and the window waits for it.

mod buttons;
mod cadence;
mod conversion;
mod delivery;
mod export;
mod keys;
pub mod path;
mod reel;
pub mod system;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use egui::{Frame, Id, Key, Modal, Ui};

use super::command::{Commands, DialogCommand, EditCommand, FileCommand};
use super::question::{Dialog, Next, PathAnswer, Purpose};
use super::session::{Recovered, Session};
use super::{theme, widgets, wording};
use buttons::{buttons, cancel, focus_if_free};
use job::SourceChange;
use project::Project;

/// What has been entered in the dialogs that have several fields.
#[derive(Default)]
pub struct Forms {
    pub export: export::ExportForm,
    pub reel: reel::ReelForm,
}

pub fn show(
    ui: &Ui,
    dialog: &mut Dialog,
    session: Option<&Session>,
    forms: &mut Forms,
    commands: &mut Commands,
) {
    let id = Id::unique(std::mem::discriminant(dialog));
    let frame = Frame::popup(ui.style()).inner_margin(20).corner_radius(8);
    let modal = Modal::new(id).area(Modal::default_area(id).fade_in(false)).frame(frame).show(ui, |ui| {
        ui.spacing_mut().item_spacing.y = 8.0;
        ui.spacing_mut().button_padding = [12.0, 4.0].into();
        ui.set_width(if matches!(dialog, Dialog::Keys) {
            (ui.content_rect().width() - 80.0).min(1140.0)
        } else {
            460.0
        });
        match (&mut *dialog, session) {
            (Dialog::Path(prompt), _) => path::show(ui, prompt, commands),
            (Dialog::System(asking), _) => system::show(ui, asking, commands),
            (Dialog::Export, Some(session)) => forms.export.show(ui, session, commands),
            (Dialog::Reel, Some(session)) => forms.reel.show(ui, session, commands),
            (Dialog::Cadence(chosen), Some(session)) => cadence::show(ui, chosen, session, commands),
            (Dialog::Unsaved(next), Some(session)) => unsaved(ui, next, session, commands),
            (Dialog::Recover(project), Some(session)) => recover(ui, project, session, commands),
            (Dialog::Missing { project, file, why }, _) => missing(ui, project, file, why, commands),
            (Dialog::AlreadyOpen(file), _) => already_open(ui, file, commands),
            (Dialog::ChangedOnDisk(why, next), _) => changed_on_disk(ui, why, next, commands),
            (Dialog::SourceChanged(change), _) => source_changed(ui, *change, commands),
            (Dialog::NamePreset(name), _) => name_preset(ui, name, commands),
            (Dialog::Keys, _) => keys::show(ui, commands),
            (Dialog::About, _) => about(ui, commands),
            (
                Dialog::Export | Dialog::Reel | Dialog::Cadence(_) | Dialog::Unsaved(_) | Dialog::Recover(_),
                None,
            ) => commands.push(DialogCommand::Dismiss.into()),
        }
    });
    match dialog {
        // A stray key or click must not decide what becomes of recovered work.
        Dialog::Recover(_) => {}
        // A click on this window is more likely a search for the other.
        Dialog::System(asking) if ui.input(|input| input.key_pressed(Key::Escape)) => {
            system::end(asking, PathAnswer::Cancelled, commands)
        }
        Dialog::System(_) => {}
        _ => commands.extend(modal.should_close().then(|| DialogCommand::Dismiss.into())),
    }
}

fn unsaved(ui: &mut Ui, next: &Next, session: &Session, commands: &mut Commands) {
    let waiting = session.export.as_ref().map_or(0, |exports| exports.queue().skip(1).count());
    let others = (waiting > 0)
        .then(|| format!(" The queue, with {} more, is dropped.", wording::counted(waiting, "export")));
    let exporting = format!(
        "An export is running, and will stop. Exporting again with Resume does the rest of its frames or video.{}",
        others.unwrap_or_default()
    );
    if !session.document.is_unsaved() {
        ui.heading("Stop the export?");
        ui.label(exporting);
        if buttons(ui, "Stop it", true, |ui| cancel(ui, commands)) {
            commands.push(FileCommand::Go(next.clone()).into());
        }
        return;
    }
    ui.heading(format!("Save your work on {}?", session.document.name()));
    ui.label("The marks and settings have changed since they were last saved.");
    if session.export.is_some() {
        ui.colored_label(theme::STALE, exporting);
    }
    let others = |ui: &mut Ui| {
        cancel(ui, commands);
        if ui.button("Discard").clicked() {
            commands.extend([FileCommand::DiscardRecovery.into(), FileCommand::Go(next.clone()).into()]);
        }
    };
    if buttons(ui, "Save", true, others) {
        commands.push(FileCommand::Save(Some(next.clone())).into());
    }
}

fn recover(ui: &mut Ui, found: &Recovered, session: &Session, commands: &mut Commands) {
    ui.heading("Recover unsaved work?");
    let lost = found.project.lost.iter().filter(|number| !session.project().lost.contains(*number)).count();
    let work = found.unsaved.into_iter().zip(["mark", "proposal", "verdict"]).chain([(lost, "lost frame")]);
    let work = work.filter(|&(count, _)| count > 0).map(|(count, noun)| wording::counted(count, noun));
    let kept: Vec<_> = work.chain(["the settings".into()]).collect();
    ui.label(format!("Reelmend stopped before your work on {} was saved.", session.document.name()));
    ui.label(format!("This was kept: {}.", kept.join(", ")));
    if found.is_outdated {
        let warning = "The project has been saved since. Recovering lays this work over it, and may replace settings \
                       and verdicts that were saved meanwhile. Undo takes it back.";
        ui.colored_label(theme::STALE, warning);
    }
    let discard = |ui: &mut Ui| {
        if ui.button("Discard").clicked() {
            commands.extend([FileCommand::DiscardRecovery.into(), DialogCommand::Dismiss.into()]);
        }
    };
    if buttons(ui, "Recover", true, discard) {
        commands.extend([
            EditCommand::Recover(found.project.clone().into()).into(),
            DialogCommand::Dismiss.into(),
        ]);
    }
}

fn already_open(ui: &mut Ui, file: &Path, commands: &mut Commands) {
    ui.heading(format!("{} is open in another window", file.file_name().unwrap_or_default().display()));
    ui.label("Only one window can save it, and that may be on another computer. A copy has all that was last saved, and is saved under a new name.");
    if buttons(ui, "Open a copy", true, |ui| cancel(ui, commands)) {
        commands.push(FileCommand::Go(Next::OpenCopy(file.into())).into());
    }
}

fn changed_on_disk(ui: &mut Ui, why: &str, next: &Option<Next>, commands: &mut Commands) {
    ui.heading("Save under another name?");
    ui.colored_label(theme::STALE, why);
    ui.label("Either way, all of your work is saved. A new name leaves the files on disk as they are.");
    let others = |ui: &mut Ui| {
        cancel(ui, commands);
        commands.extend(ui.button("Replace it").clicked().then(|| FileCommand::Replace(next.clone()).into()));
    };
    if buttons(ui, "Save as…", true, others) {
        commands.extend([
            DialogCommand::Dismiss.into(),
            DialogCommand::Ask(Purpose::SaveAs(next.clone())).into(),
        ]);
    }
}

fn missing(ui: &mut Ui, project: &Arc<Project>, file: &Option<PathBuf>, why: &str, commands: &mut Commands) {
    ui.heading("Where is the source?");
    ui.colored_label(theme::STALE, why);
    ui.label("If the reel has moved, choose its video file or any one of its frames. Every mark is kept.");
    if buttons(ui, "Relink…", true, |ui| cancel(ui, commands)) {
        commands.push(DialogCommand::Ask(Purpose::Relink(project.clone(), file.clone())).into());
    }
}

fn source_changed(ui: &mut Ui, change: SourceChange, commands: &mut Commands) {
    let (question, effect, answer) = match change {
        SourceChange::Renumbered { .. } => (
            "Follow the new numbers?",
            "Every mark, proposal, verdict and shot moves with its picture, and the project is saved.",
            "Follow them",
        ),
        SourceChange::Replaced(_) | SourceChange::Gone(_) => (
            "Keep the work on the new frames?",
            "Marks, proposals and verdicts stay where they are, and the project is saved. After a new scan the dirt \
             lies elsewhere, so detect again and check your marks.",
            "Keep it",
        ),
    };
    ui.heading(question);
    ui.colored_label(theme::STALE, wording::sentence(&change.in_words()));
    ui.label(effect);
    ui.weak("Until this is settled, nothing is exported. File, Relink asks again.");
    if buttons(ui, answer, true, |ui| cancel(ui, commands)) {
        commands.push(FileCommand::Follow(change).into());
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
        commands.push(FileCommand::SavePreset(name.into()).into());
    }
}

fn about(ui: &mut Ui, commands: &mut Commands) {
    ui.heading(concat!("Reelmend ", env!("CARGO_PKG_VERSION")));
    ui.label("Film restoration by the variational motion-compensated inpainting of François Lauze and Mads Nielsen.");
    ui.weak("Licensed under MIT or Apache-2.0. Set in Inter, under the SIL Open Font License.");
    if buttons(ui, "Close", true, |_| ()) {
        commands.push(DialogCommand::Dismiss.into());
    }
}

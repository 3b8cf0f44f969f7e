//! The menus, the viewer's modes, and the two buttons that finish a job.

use egui::{Button, MenuBar, Ui};

use crate::app::action::{
    Action, ChainAction, EditAction, FileAction, ShotAction, ToolAction, ViewAction, WorkAction,
};
use crate::app::command::{Command, Commands};
use crate::app::menus::{MENUS, MenuEntry};
use crate::app::session::Session;
use crate::app::view::{Ink, View, ViewMode};
use crate::app::widgets;

/// The width in which the views and the last two buttons are at their ease.
const ROOMY: f32 = 760.0;
/// In a narrower bar than this, the menus close up too.
const NARROW: f32 = 1100.0;

pub fn show(ui: &mut Ui, session: Option<&Session>, view: &View, commands: &mut Commands) {
    let usual = ui.style().clone();
    ui.horizontal_centered(|ui| {
        MenuBar::new().ui(ui, |ui| {
            (ui.spacing_mut().button_padding.x, ui.spacing_mut().item_spacing.x) =
                (if ui.available_width() < NARROW { 4.0 } else { 6.0 }, 0.0);
            for (title, entries) in MENUS {
                ui.menu_button(title, |ui| {
                    ui.spacing_mut().item_spacing.y = 1.0;
                    entries.iter().for_each(|entry| item(ui, entry, session, view, commands));
                });
            }
            ui.set_style(usual);
            if let Some(session) = session {
                ui.add_space(((ui.available_width() - ROOMY) / 2.0).max(6.0));
                ui.add_enabled_ui(session.imports.preview.is_none(), |ui| modes(ui, view, commands));
                widgets::from_right(ui, |ui| finish(ui, commands));
            }
        });
    });
}

fn item(ui: &mut Ui, entry: &MenuEntry, session: Option<&Session>, view: &View, commands: &mut Commands) {
    if entry.parted {
        ui.separator();
    }
    let action = entry.action;
    let step = match action {
        Action::Edit(EditAction::Undo) => session.map(|session| session.document.history.next_undo()),
        Action::Edit(EditAction::Redo) => session.map(|session| session.document.history.next_redo()),
        _ => None,
    };
    let enabled = (session.is_some() || !action.needs_a_reel()) && step != Some(None);
    let name = step.flatten().map_or(entry.name.into(), |step| format!("{} {step}", entry.name));
    let button = Button::new(name).shortcut_text(action.keys(ui)).gap(20.0);
    if ui
        .add_enabled(enabled, button.selected(session.is_some_and(|session| is_on(action, session, view))))
        .clicked()
    {
        commands.push(Command::Do(action));
    }
}

fn is_on(action: Action, session: &Session, view: &View) -> bool {
    match action {
        Action::Tool(ToolAction::Use(tool)) => view.tools.tool == tool,
        Action::View(ViewAction::Show(mode)) => view.display.mode == mode,
        Action::Tool(ToolAction::DirtOnly) => view.tools.dirt_only,
        Action::Tool(ToolAction::MarkRange) => view.tools.mark_range,
        Action::Tool(ToolAction::Protect) => view.tools.ink == Ink::Protection,
        Action::View(ViewAction::Open(panel)) => view.panel == panel,
        Action::View(ViewAction::Onion) => view.display.onion,
        Action::View(ViewAction::Arrows) => view.display.arrows,
        Action::Work(WorkAction::Live) => session.repairs.follows_edits,
        Action::Edit(EditAction::Rebuild) => session.repairs.snapshot.is_lost(session.transport.playhead()),
        Action::Shot(ShotAction::ToggleCut) => session.shots.list.is_cut(session.transport.playhead()),
        _ => false,
    }
}

fn modes(ui: &mut Ui, view: &View, commands: &mut Commands) {
    widgets::segments(ui, |ui| {
        use ViewMode::*;
        ui.spacing_mut().button_padding.x = if ui.available_width() < ROOMY { 4.0 } else { 8.0 };
        for mode in [Source, Restored, Delivery, Wipe, Changes, Motion, Levels, Variants] {
            let (shown, action) = (view.display.mode, Action::View(ViewAction::Show(mode)));
            let button = |is_on: bool, name: &'static str| Button::selectable(is_on, name);
            match mode {
                // The bar below has the other ways of showing two pictures.
                Wipe if shown.shows_pair() => _ = ui.add(button(true, "A and B")),
                Wipe => widgets::bind(ui.add(button(false, "A and B")), action, commands),
                Variants => widgets::bind(
                    ui.add(button(shown == mode, action.name())),
                    ViewAction::CompareVariants,
                    commands,
                ),
                _ => widgets::bind(ui.add(button(shown == mode, action.name())), action, commands),
            }
        }
    });
}

fn finish(ui: &mut Ui, commands: &mut Commands) {
    widgets::bind(ui.add(widgets::primary("Export…")), FileAction::Export, commands);
    let tip =
        "Find the dirt and scratches, stabilise and deflicker. Your own work stays, and Undo takes it back.";
    widgets::bind(ui.button("Restore this reel").on_hover_text(tip), ChainAction::RestoreReel, commands);
}

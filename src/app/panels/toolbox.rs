//! The marking tools.

use egui::Ui;

use crate::app::action::{Action, EditAction, ToolAction, ViewAction};
use crate::app::command::{Command, Commands};
use crate::app::icons::Icon;
use crate::app::view::{Ink, Tool, Tools};
use crate::app::widgets;
use crate::project::History;

const SIDE: f32 = 32.0;

const TOOLS: [(Tool, &str); 7] = [
    (Tool::Brush, "Paint over damage. With Alt held, every tool erases."),
    (Tool::Eraser, "Take marks away, imported ones too."),
    (Tool::Box, "Drag a rectangle over damage."),
    (Tool::Lasso, "Draw round damage."),
    (Tool::Line, "Drag along a scratch or a hair."),
    (Tool::Blotch, "Click a blotch, and the mark grows to cover it."),
    (Tool::Pan, "Drag the picture. The middle and right buttons do this with any tool."),
];

pub fn show(ui: &mut Ui, history: &History, tools: &Tools, onion: bool, commands: &mut Commands) {
    ui.spacing_mut().item_spacing.y = 2.0;
    for (tool, tip) in TOOLS {
        let action = Action::Tool(ToolAction::Use(tool));
        let button = widgets::icon_button(ui, Icon::Tool(tool), action.name(), SIDE, tools.tool == tool);
        if button.on_hover_text(format!("{}  ({})\n{tip}", action.name(), action.keys(ui))).clicked() {
            commands.push(Command::Do(action));
        }
    }
    ui.separator();
    widgets::icon_action(
        ui,
        Icon::Protect,
        ToolAction::Protect,
        SIDE,
        tools.ink == Ink::Protection,
        commands,
    );
    widgets::icon_action(ui, Icon::Onion, ViewAction::Onion, SIDE, onion, commands);
    ui.separator();
    for (icon, action, step) in [
        (Icon::Undo, Action::Edit(EditAction::Undo), history.next_undo()),
        (Icon::Redo, Action::Edit(EditAction::Redo), history.next_redo()),
    ] {
        ui.add_enabled_ui(step.is_some(), |ui| widgets::icon_action(ui, icon, action, SIDE, false, commands));
    }
}

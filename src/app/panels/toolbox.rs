//! The marking tools.

use egui::Ui;

use crate::app::action::{Action, EditAction, ToolAction, ViewAction};
use crate::app::command::{Command, Commands};
use crate::app::icons::{self, Icon};
use crate::app::view::{Ink, Tool, Tools};
use crate::app::widgets;
use project::History;

/// The most that a button measures. A low window has smaller ones.
const SIDE: f32 = 32.0;

const TOOLS: [(Tool, &str); 9] = [
    (Tool::Brush, "Paint over damage. With Alt held, every tool erases."),
    (Tool::Eraser, "Take marks away, imported ones too."),
    (Tool::Box, "Drag a rectangle over damage."),
    (Tool::Lasso, "Draw round damage."),
    (Tool::Line, "Drag along a scratch or a hair."),
    (Tool::Blotch, "Click a blotch, and the mark grows to cover it."),
    (Tool::Reveal, "Paint from another frame, from another place, or from the original."),
    (Tool::Select, "Click a repair to move, reshape or delete it, see its alternatives or pin its motion."),
    (Tool::Pan, "Drag the picture. The middle and right buttons do this with any tool."),
];

pub fn show(ui: &mut Ui, history: &History, tools: &Tools, onion: bool, commands: &mut Commands) {
    ui.spacing_mut().item_spacing.y = 2.0;
    let side = ((ui.available_height() - 16.0) / (TOOLS.len() + 4) as f32 - 2.0).floor().min(SIDE);
    // A pin is one of the things that are done to a selected repair.
    let in_hand = if tools.tool == Tool::Pin { Tool::Select } else { tools.tool };
    for (tool, tip) in TOOLS {
        let action = Action::Tool(ToolAction::Use(tool));
        let button = widgets::icon_button(ui, icons::of_tool(tool), action.name(), side, in_hand == tool);
        if button.on_hover_text(format!("{}  ({})\n{tip}", action.name(), action.keys(ui))).clicked() {
            commands.push(Command::Do(action));
        }
    }
    ui.separator();
    widgets::icon_action(ui, Icon::Shield, ToolAction::Protect, side, tools.ink == Ink::Protection, commands);
    widgets::icon_action(ui, Icon::Layers2, ViewAction::Onion, side, onion, commands);
    ui.separator();
    for (icon, action, step) in [
        (Icon::Undo2, Action::Edit(EditAction::Undo), history.next_undo()),
        (Icon::Redo2, Action::Edit(EditAction::Redo), history.next_redo()),
    ] {
        ui.add_enabled_ui(step.is_some(), |ui| widgets::icon_action(ui, icon, action, side, false, commands));
    }
}

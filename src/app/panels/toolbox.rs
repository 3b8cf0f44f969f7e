//! The marking tools.

use egui::Ui;

use crate::app::action::Action;
use crate::app::command::{Command, Commands};
use crate::app::icons::Icon;
use crate::app::session::Session;
use crate::app::view::{Tool, View};
use crate::app::widgets;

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

pub fn show(ui: &mut Ui, session: &Session, view: &View, commands: &mut Commands) {
    ui.spacing_mut().item_spacing.y = 2.0;
    for (tool, tip) in TOOLS {
        let action = Action::Use(tool);
        let button = widgets::icon_button(ui, Icon::Tool(tool), action.name(), SIDE, view.tool == tool);
        if button.on_hover_text(format!("{}  ({})\n{tip}", action.name(), action.keys(ui))).clicked() {
            commands.push(Command::Do(action));
        }
    }
    ui.separator();
    widgets::icon_action(ui, Icon::Protect, Action::Protect, SIDE, view.protecting, commands);
    widgets::icon_action(ui, Icon::Onion, Action::Onion, SIDE, view.onion, commands);
    ui.separator();
    let history = &session.history;
    for (icon, action, step) in
        [(Icon::Undo, Action::Undo, history.next_undo()), (Icon::Redo, Action::Redo, history.next_redo())]
    {
        ui.add_enabled_ui(step.is_some(), |ui| widgets::icon_action(ui, icon, action, SIDE, false, commands));
    }
}

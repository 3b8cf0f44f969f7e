//! The list of every key.

use egui::{RichText, Ui};

use crate::app::command::{Commands, DialogCommand};
use crate::app::icons::Icon;
use crate::app::menus::MENUS;
use crate::app::{theme, widgets};

const POINTER: [(&str, &str); 6] = [
    ("Zoom the picture or timeline", "Wheel"),
    ("Pan", "Right or middle drag"),
    ("Erase with any tool", "Alt+drag"),
    ("Nudge the reveal brush", "Shift+drag"),
    ("Choose several repairs", "Ctrl or Shift+click"),
    ("Type a value", "Click it"),
];

pub fn show(ui: &mut Ui, commands: &mut Commands) {
    ui.horizontal(|ui| {
        ui.heading("Keys");
        let close = widgets::from_right(ui, |ui| widgets::icon_button(ui, Icon::X, "Close", 22.0, false));
        commands.extend(close.clicked().then_some(DialogCommand::Dismiss.into()));
    });
    ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
    let height = ui.content_rect().height() - 120.0;
    egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height.min(560.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing = [24.0, 1.0].into();
        ui.spacing_mut().interact_size.y = 17.0;
        ui.columns(4, |columns| {
            widgets::section(&mut columns[3], "Pointer");
            POINTER.into_iter().for_each(|(name, keys)| row(&mut columns[3], name, keys));
            for (title, entries) in MENUS {
                let by_length = |a: &&mut Ui, b: &&mut Ui| a.cursor().top().total_cmp(&b.cursor().top());
                let Some(shortest) = columns.iter_mut().min_by(by_length) else { return };
                widgets::section(shortest, title);
                for entry in entries {
                    let keys = entry.action.keys(shortest);
                    row(shortest, entry.name.trim_end_matches('…'), &keys);
                }
            }
        });
    });
}

fn row(ui: &mut Ui, name: &str, keys: &str) {
    let name = |ui: &mut Ui| ui.label(RichText::new(name).size(11.5));
    let keys = |ui: &mut Ui| ui.label(RichText::new(keys).size(11.5).color(theme::ACCENT));
    egui::Sides::new().shrink_left().truncate().show(ui, name, keys);
}

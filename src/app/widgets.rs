//! Controls that several panels share.

use egui::{
    Align, Button, Color32, Frame, Layout, Response, RichText, Role, Sense, TextEdit, Ui, WidgetInfo, vec2,
};

use super::action::Action;
use super::command::{Command, Commands};
use super::icons::{self, Icon};
use super::theme;
use job::live::Standing;

/// Sends `action` if the control was clicked, and gives the control a tooltip with the keys.
pub fn bind(response: Response, action: impl Into<Action>, commands: &mut Commands) {
    let action = action.into();
    let response = response.on_hover_ui(|ui| {
        ui.horizontal(|ui| {
            ui.label(action.name());
            ui.weak(action.keys(ui));
        });
    });
    if response.clicked() {
        commands.push(Command::Do(action));
    }
}

pub fn icon_button(ui: &mut Ui, icon: Icon, name: &str, side: f32, chosen: bool) -> Response {
    sensing_icon(ui, icon, name, side, chosen, Sense::click())
}

/// A button between the fields of a form. Tab passes over it, from one field to the next.
pub fn field_button(ui: &mut Ui, icon: Icon, name: &str) -> Response {
    sensing_icon(ui, icon, name, 20.0, false, Sense::CLICK)
}

fn sensing_icon(ui: &mut Ui, icon: Icon, name: &str, side: f32, chosen: bool, sense: Sense) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(side, side), sense);
    response.widget_info(|| WidgetInfo::selected(Role::Button, ui.is_enabled(), chosen, name));
    let lit = response.hovered() || response.has_focus();
    if chosen || lit {
        ui.painter().rect_filled(rect, 5.0, if chosen { theme::CHOSEN } else { theme::CONTROL });
    }
    icons::paint(
        icon,
        ui.painter(),
        rect.center(),
        (0.6 * side).max(14.0),
        if chosen || lit { theme::BRIGHT } else { theme::TEXT },
    );
    response
}

pub fn icon_action(
    ui: &mut Ui,
    icon: Icon,
    action: impl Into<Action>,
    side: f32,
    chosen: bool,
    commands: &mut Commands,
) {
    let action = action.into();
    bind(icon_button(ui, icon, action.name(), side, chosen), action, commands);
}

/// The button that a dialog or a page leads to.
pub fn primary(text: &str) -> Button<'_> {
    Button::new(RichText::new(text).font(theme::strong(12.5)).color(Color32::from_gray(16)))
        .fill(theme::ACCENT)
}

/// A row of buttons on one dark ground, for choosing one of a few.
pub fn segments(ui: &mut Ui, add: impl FnOnce(&mut Ui)) {
    Frame::new().fill(theme::WELL).corner_radius(5).inner_margin(2).show(ui, |ui| {
        ui.spacing_mut().item_spacing.x = 1.0;
        ui.spacing_mut().interact_size.y = 20.0;
        ui.spacing_mut().button_padding.y = 2.0;
        ui.horizontal(add);
    });
}

/// Segments of equal width across the whole panel. Each choice is a value, a name and a tooltip.
pub fn choice<T: Copy + PartialEq>(ui: &mut Ui, value: &mut T, choices: &[(T, &str, &str)]) -> bool {
    let (width, before) = ((ui.available_width() - 3.0) / choices.len() as f32 - 1.0, *value);
    segments(ui, |ui| {
        ui.spacing_mut().button_padding.x = 2.0;
        for &(choice, name, tip) in choices {
            let response = ui.add_sized([width.floor(), 20.0], Button::selectable(*value == choice, name));
            if (if tip.is_empty() { response } else { response.on_hover_text(tip) }).clicked() {
                *value = choice;
            }
        }
    });
    *value != before
}

pub fn section(ui: &mut Ui, title: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(title).font(theme::strong(12.0)).color(theme::BRIGHT));
}

/// Lays out the rest of a row from its right end.
pub fn from_right<R>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> R) -> R {
    ui.with_layout(Layout::right_to_left(Align::Center), add).inner
}

pub fn text_field(ui: &mut Ui, text: &mut String, name: &str, hint: &str, width: f32) -> Response {
    ui.add(TextEdit::singleline(text).hint_text(hint).margin(vec2(6.0, 4.0)).desired_width(width))
        .accessible_name(name)
}

/// A plot that is only for reading: the wheel and the pointer pass over it.
pub fn still_plot(name: &str) -> egui_plot::Plot<'_> {
    let plot = egui_plot::Plot::new(name).allow_drag(false).allow_zoom(false).allow_scroll(false);
    let plot = plot.allow_boxed_zoom(false).allow_axis_zoom_drag(false).show_x(false).show_y(false);
    plot.min_size(vec2(60.0, 60.0)).y_axis_min_width(30.0).grid_color(theme::LINE).sense(Sense::hover())
}

/// Gives a field the keyboard with its `text` selected, so that typing replaces it.
pub fn select_all(field: &Response, text: &str) {
    let mut state = TextEdit::load_state(&field.ctx, field.id).unwrap_or_default();
    state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all_str(text)));
    state.store(&field.ctx, field.id);
    field.request_focus();
}

pub fn was_entered(field: &Response) -> bool {
    field.lost_focus() && field.ctx.input(|input| input.key_pressed(egui::Key::Enter))
}

/// What a frame's standing is called, and its colour.
pub fn standing(standing: Standing) -> (&'static str, Color32) {
    match standing {
        Standing::Clean => ("No marks", theme::FAINT),
        Standing::Waiting | Standing::Evicted => ("Not repaired yet", theme::STALE),
        Standing::Stale => ("Out of date", theme::STALE),
        Standing::Provisional => ("Preview", theme::STALE),
        Standing::Done => ("Done", theme::ACCENT),
        Standing::Failed => ("Failed", theme::FAULT),
    }
}

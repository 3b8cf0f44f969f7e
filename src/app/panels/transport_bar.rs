//! The buttons above the timeline.

use egui::{Button, DragValue, RichText, Ui};

use crate::app::action::Action;
use crate::app::command::{Command, Commands};
use crate::app::icons::Icon;
use crate::app::session::Session;
use crate::app::transport::Repeat;
use crate::app::view::View;
use crate::app::{theme, widgets};
use crate::job::indices;

const SIDE: f32 = 26.0;

pub fn show(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    let (transport, reel) = (&session.transport, &session.reel);
    ui.allocate_ui_with_layout(
        [ui.available_width(), SIDE].into(),
        egui::Layout::left_to_right(egui::Align::Center),
        |ui| {
            frame_number(ui, session, view, commands);
            ui.spacing_mut().item_spacing.x = 1.0;
            let buttons = [
                (Icon::First, Action::First),
                (Icon::PreviousDamage, Action::PreviousDamage),
                (Icon::Back, Action::Step(-1)),
                (if transport.speed() == 0 { Icon::Play } else { Icon::Pause }, Action::Play),
                (Icon::On, Action::Step(1)),
                (Icon::NextDamage, Action::NextDamage),
                (Icon::Last, Action::Last),
            ];
            buttons
                .into_iter()
                .for_each(|(icon, action)| widgets::icon_action(ui, icon, action, SIDE, false, commands));
            ui.spacing_mut().item_spacing.x = 6.0;
            ui.add_space(8.0);
            let repeat = match transport.repeat {
                Repeat::Loop => "Loop",
                Repeat::Rock => "Rock",
                Repeat::Once => "Once",
            };
            widgets::bind(ui.add_sized([48.0, 22.0], Button::new(repeat)), Action::Repeat, commands);
            let mut rate = transport.rate;
            let field =
                DragValue::new(&mut rate).range(1.0..=120.0).clamp_existing_to_range(false).speed(0.1);
            let field = ui.add(
                field.custom_formatter(|rate, _| ((rate * 1e3).round() / 1e3).to_string()).suffix(" fps"),
            );
            if field
                .accessible_name("Playback rate")
                .on_hover_text("The rate of playback. Exports keep the reel's own.")
                .changed()
            {
                commands.push(Command::SetRate(rate));
            }
            this_frame(ui, session, commands);
            if transport.speed().abs() > 1 {
                ui.colored_label(theme::ACCENT, format!("× {}", transport.speed().abs()));
            }
            widgets::from_right(ui, |ui| {
                let range = transport.range();
                if transport.has_range() {
                    widgets::icon_action(ui, Icon::Cross, Action::ClearRange, 20.0, false, commands);
                }
                ui.weak(widgets::count(range.len(), "frame"));
                widgets::icon_action(ui, Icon::Out, Action::Out, SIDE, false, commands);
                let numbers = format!("{} – {}", reel.number(range.start), reel.number(range.end - 1));
                ui.label(RichText::new(numbers).color(if transport.has_range() {
                    theme::ACCENT
                } else {
                    theme::FAINT
                }));
                widgets::icon_action(ui, Icon::In, Action::In, SIDE, false, commands);
            });
        },
    );
}

fn this_frame(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    let index = session.transport.playhead();
    ui.separator();
    let cut = Button::new("Cut").selected(session.is_cut(index));
    widgets::bind(ui.add_enabled(index > 0, cut), Action::Cut, commands);
    let rebuild = Button::new("Rebuild").selected(session.edition.is_lost(index));
    widgets::bind(ui.add(rebuild), Action::Rebuild, commands);
}

fn frame_number(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    let (reel, shown) = (&session.reel, session.reel.number(session.transport.playhead()));
    let mut number = shown;
    let field = ui.scope(|ui| {
        ui.style_mut().drag_value_text_style = egui::TextStyle::Heading;
        ui.visuals_mut().widgets.inactive.weak_bg_fill = theme::WELL;
        ui.visuals_mut().widgets.inactive.fg_stroke.color = theme::ACCENT;
        ui.add_sized([86.0, SIDE], DragValue::new(&mut number).speed(0.2).update_while_editing(false))
    });
    let field = field
        .inner
        .accessible_name("Frame number")
        .on_hover_text("Click, or press G, to type a frame number");
    if std::mem::take(&mut view.typing_frame) {
        // Selected, as a click leaves it, so that typing replaces the number.
        let mut state = egui::TextEdit::load_state(ui, field.id).unwrap_or_default();
        state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all_str(&shown.to_string())));
        state.store(ui, field.id);
        field.request_focus();
    }
    if number != shown {
        let after = indices(reel, number..=number);
        commands.push(Command::Seek(if number > shown { after.start } else { after.end.saturating_sub(1) }));
    }
}

//! The buttons above the timeline.

use egui::{Button, DragValue, Label, RichText, Sense, Ui, UiBuilder};

use crate::app::action::{Action, EditAction, FileAction, PlayAction, ShotAction};
use crate::app::command::{Commands, PlayCommand};
use crate::app::icons::Icon;
use crate::app::session::Session;
use crate::app::transport::Repeat;
use crate::app::{theme, widgets, wording};
use job::indices;
use media::{Reel, Timecode};

const SIDE: f32 = 26.0;

pub fn show(ui: &mut Ui, session: &Session, typing_frame: &mut bool, commands: &mut Commands) {
    let (transport, reel) = (&session.transport, &session.reel);
    ui.allocate_ui_with_layout(
        [ui.available_width(), SIDE].into(),
        egui::Layout::left_to_right(egui::Align::Center),
        |ui| {
            frame_number(ui, reel, transport.playhead(), typing_frame, commands);
            timecode(ui, session);
            ui.spacing_mut().item_spacing.x = 1.0;
            let buttons = [
                (Icon::SkipBack, Action::Play(PlayAction::First)),
                (Icon::CircleChevronLeft, Action::Play(PlayAction::PreviousDamage)),
                (Icon::ChevronLeft, Action::Play(PlayAction::Step(-1))),
                (
                    if transport.speed() == 0 { Icon::Play } else { Icon::Pause },
                    Action::Play(PlayAction::Play),
                ),
                (Icon::ChevronRight, Action::Play(PlayAction::Step(1))),
                (Icon::CircleChevronRight, Action::Play(PlayAction::NextDamage)),
                (Icon::SkipForward, Action::Play(PlayAction::Last)),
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
            widgets::bind(ui.add_sized([48.0, 22.0], Button::new(repeat)), PlayAction::Repeat, commands);
            let rate = ui.button(format!("{} fps", session.rate()));
            widgets::bind(rate, FileAction::DescribeReel, commands);
            this_frame(ui, session, commands);
            if transport.speed().abs() > 1 {
                ui.colored_label(theme::ACCENT, format!("× {}", transport.speed().abs()));
            }
            widgets::from_right(ui, |ui| {
                let range = transport.range();
                if transport.has_range() {
                    widgets::icon_action(ui, Icon::X, PlayAction::ClearRange, 20.0, false, commands);
                }
                // A narrow window leaves the length and then the numbers to the timeline.
                if ui.available_width() > 230.0 {
                    ui.weak(wording::pictures(range.len(), reel));
                }
                widgets::icon_action(ui, Icon::ArrowRightToLine, PlayAction::Out, SIDE, false, commands);
                let numbers = format!("{} – {}", reel.number(range.start), reel.number(range.end - 1));
                if ui.available_width() > SIDE + 6.0 + 7.0 * numbers.chars().count() as f32 {
                    ui.colored_label(
                        if transport.has_range() { theme::ACCENT } else { theme::FAINT },
                        numbers,
                    );
                }
                widgets::icon_action(ui, Icon::ArrowRightFromLine, PlayAction::In, SIDE, false, commands);
            });
        },
    );
}

fn this_frame(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    let index = session.transport.playhead();
    ui.separator();
    let cut = Button::new("Cut").selected(session.shots.list.is_cut(index));
    widgets::bind(ui.add_enabled(index > 0, cut), ShotAction::ToggleCut, commands);
    let rebuild = Button::new("Rebuild").selected(session.repairs.snapshot.is_lost(index));
    widgets::bind(ui.add(rebuild), EditAction::Rebuild, commands);
}

/// Counted from zero if nothing states one. Its width is fixed, so that playing moves no button.
fn timecode(ui: &mut Ui, session: &Session) {
    let index = session.transport.playhead();
    let (timecode, tip) = match session.reel.timecode(index) {
        Some(timecode) => (timecode, "The timecode of this frame"),
        None => (Timecode::ZERO.advanced(index as u64, session.rate()), "The time from the first frame"),
    };
    let (place, _) = ui.allocate_exact_size([72.0, SIDE].into(), Sense::hover());
    let mut ui = ui.new_child(UiBuilder::new().max_rect(place));
    ui.add(Label::new(RichText::new(timecode.to_string()).size(11.5).weak()).extend()).on_hover_text(tip);
}

fn frame_number(ui: &mut Ui, reel: &Reel, index: usize, typing_frame: &mut bool, commands: &mut Commands) {
    let shown = reel.number(index);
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
    if std::mem::take(typing_frame) {
        widgets::select_all(&field, &shown.to_string());
    }
    if number != shown {
        let after = indices(reel, number..=number);
        commands.push(
            PlayCommand::Seek(if number > shown { after.start } else { after.end.saturating_sub(1) }).into(),
        );
    }
}

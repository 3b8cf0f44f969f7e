//! The options of the tool in hand, in the bar above the viewer.

use egui::{Button, Checkbox, ComboBox, DragValue, Grid, Popup, PopupCloseBehavior, Slider, Ui, Vec2};

use crate::app::action::{HandAction, ToolAction};
use crate::app::command::{Command, Commands, HandCommand};
use crate::app::session::Session;
use crate::app::view::{Ink, Picked, Tool, Tools};
use crate::app::{theme, widgets, wording};
use project::{Alternative, Effect, Reveal, RevealSource};
use solve::RevealPose;

/// `room` is the width that it may take.
pub fn show(
    ui: &mut Ui,
    session: &Session,
    tools: &mut Tools,
    picked: Option<&Picked>,
    room: f32,
    commands: &mut Commands,
) {
    let roomy = room > 560.0;
    match tools.tool {
        Tool::Brush | Tool::Eraser | Tool::Line => size(ui, &mut tools.brush, roomy),
        Tool::Reveal => {
            size(ui, &mut tools.brush, false);
            reveal(ui, session, tools);
        }
        Tool::Blotch => {
            ui.weak("Margin");
            let margin = DragValue::new(&mut tools.blotch_margin).range(0..=20).speed(0.1).suffix(" px");
            ui.add(margin)
                .accessible_name("Margin")
                .on_hover_text("Pixels added all round, to cover a soft edge");
        }
        Tool::Box | Tool::Lasso => {}
        Tool::Pin => {
            return drop(ui.weak(match picked {
                None => "Drag from where a thing is in the frame before to where it is in the frame after.",
                Some(_) => "Drag the dot to where the thing is in this frame, or draw another pin.",
            }));
        }
        Tool::Select => return selection(ui, session, picked, commands),
        Tool::Pan => return,
    }
    match tools.tool {
        tool if tools.ink == Ink::Protection && tool != Tool::Eraser => {
            _ = from_all_work(ui, &mut tools.from_all_work)
        }
        _ if tools.ink != Ink::Damage => {}
        Tool::Brush | Tool::Box | Tool::Lasso => drop(dirt_only(ui, &mut tools.dirt_only)),
        Tool::Eraser => drop(
            ui.checkbox(&mut tools.strokes_only, "Strokes only")
                .on_hover_text("Leave imported masks and proposals as they are"),
        ),
        _ => {}
    }
    if tools.mark_range || room > if tools.tool == Tool::Reveal { 640.0 } else { 360.0 } {
        let range = wording::pictures(session.transport.range().len(), &session.reel);
        widgets::segments(ui, |ui| {
            ui.selectable_value(&mut tools.mark_range, false, "This frame")
                .on_hover_text("New marks lie on this frame alone");
            let name =
                if tools.mark_range && roomy { format!("In to out: {range}") } else { "In to out".into() };
            ui.selectable_value(&mut tools.mark_range, true, name).on_hover_text(
                "New marks lie on every frame from the in point to the out point, as a scratch does",
            );
        });
    }
    ui.add_space(6.0);
}

fn size(ui: &mut Ui, brush: &mut f32, roomy: bool) {
    ui.weak("Size");
    if roomy {
        ui.spacing_mut().slider_width = 90.0;
        ui.add(Slider::new(brush, Tools::BRUSH).logarithmic(true).step_by(1.0).show_value(false))
            .accessible_name("Brush size slider");
    }
    let size = DragValue::new(brush).range(Tools::BRUSH).max_decimals(0).suffix(" px");
    ui.add_sized([54.0, 22.0], size)
        .accessible_name("Brush size")
        .on_hover_text("Smaller with [ and larger with ]");
}

/// Returns whether it was switched.
fn dirt_only(ui: &mut Ui, is_on: &mut bool) -> bool {
    let tip = "Repair only the dirt that is found inside the mark, and keep the clean picture (Shift+O)";
    ui.checkbox(is_on, "Dirt only").on_hover_text(tip).changed()
}

/// Returns whether it was switched.
fn from_all_work(ui: &mut Ui, is_on: &mut bool) -> bool {
    let tip =
        "Keep the whole-frame operations out too. The region then weaves and flickers as it was scanned.";
    ui.checkbox(is_on, "From all work").on_hover_text(tip).changed()
}

fn reveal(ui: &mut Ui, session: &Session, tools: &mut Tools) {
    let mut percent = 100.0 * tools.softness;
    let softness =
        DragValue::new(&mut percent).range(0.0..=100.0).max_decimals(0).prefix("Soft ").suffix("%");
    ui.add(softness)
        .accessible_name("Softness")
        .on_hover_text("How much of the brush fades in from its edge");
    tools.softness = percent / 100.0;
    let mut from = tools.lender;
    if lender(ui, session, &mut from) {
        (tools.from, tools.nudge.0) = (from, Vec2::ZERO);
    }
    let mut how = tools.reveal();
    if placing(ui, &mut how) {
        (tools.nudge.0, tools.pose) = (Vec2::new(how.nudge.0.into(), how.nudge.1.into()), how.pose);
    }
}

/// Returns whether another was chosen.
fn lender(ui: &mut Ui, session: &Session, from: &mut RevealSource) -> bool {
    let (before, reel) = (*from, &session.reel);
    let number = if let RevealSource::Frame(number) = before {
        number
    } else {
        reel.number(session.transport.playhead())
    };
    let all = [
        (RevealSource::Beside(-1), "Frame before"),
        (RevealSource::Beside(1), "Frame after"),
        (RevealSource::Frame(number), "Chosen frame"),
        (RevealSource::Beside(0), "Clone"),
        (RevealSource::Original, "Original"),
        (RevealSource::Stain, "Without its stain"),
    ];
    let name = all.iter().find(|(lender, _)| *lender == before).map_or("Another frame", |(_, name)| name);
    let list = ComboBox::from_id_salt("lender").selected_text(name).width(116.0);
    let list = list.show_ui(ui, |ui| {
        all.into_iter().for_each(|(lender, name)| drop(ui.selectable_value(from, lender, name)))
    });
    list.response.accessible_name("Paint from");
    if let RevealSource::Frame(number) = from {
        ui.add(DragValue::new(number).range(reel.number(0)..=reel.number(reel.len() - 1)).speed(0.1))
            .accessible_name("Frame to paint from");
    }
    *from != before
}

fn selection(ui: &mut Ui, session: &Session, picked: Option<&Picked>, commands: &mut Commands) {
    let Some(before) = picked.and_then(|picked| Some(picked.mark(session)?.effect)) else {
        return drop(ui.weak("Click a repair or a mark."));
    };
    let (mut effect, is_mark) = (before, matches!(picked, Some(Picked::Mark(_))));
    match &mut effect {
        Effect::Paint | Effect::Dirt => {
            widgets::bind(ui.button("Alternatives"), HandAction::Alternatives, commands);
            let chosen = picked.and_then(|picked| picked.shape(session)?.blob(session.reel.size()));
            let chosen = chosen.map(|blob| {
                session.project().choice_for(session.frames_to_mark(false).0, session.reel.size(), &blob)
            });
            if let Some(choice) = chosen.filter(|&choice| choice != Alternative::Both) {
                ui.colored_label(theme::ACCENT, choice.name());
            }
            widgets::bind(ui.button("Pin"), ToolAction::Use(Tool::Pin), commands);
            if is_mark && dirt_only(ui, &mut (before == Effect::Dirt)) {
                effect = if before == Effect::Dirt { Effect::Paint } else { Effect::Dirt };
            }
        }
        Effect::Spare | Effect::Protect if from_all_work(ui, &mut (before == Effect::Protect)) => {
            effect = if before == Effect::Protect { Effect::Spare } else { Effect::Protect };
        }
        Effect::Pin => {
            drop(ui.weak("Drag the dot to where the thing is in this frame. Shift+I adds another pin."))
        }
        Effect::Reveal(how) => {
            lender(ui, session, &mut how.from);
            ui.add(DragValue::new(&mut how.feather).speed(0.2).prefix("Soft ").suffix(" px"))
                .accessible_name("Soft edge");
            placing(ui, how);
        }
        _ => {}
    }
    commands.extend((effect != before).then(|| HandCommand::Effect(effect).into()));
    if is_mark && effect != Effect::Pin {
        widgets::bind(ui.button("Track"), HandAction::Track, commands);
    }
    commands.extend(
        ui.add(Button::new("Delete"))
            .on_hover_text("The Delete key does this too")
            .clicked()
            .then_some(Command::Do(HandAction::Delete.into())),
    );
}

/// How a reveal's picture lies under its mark, behind one button. Returns whether that was changed.
fn placing(ui: &mut Ui, how: &mut Reveal) -> bool {
    let (before, Reveal { from, nudge, pose, .. }) = (*how, &mut *how);
    if *from == RevealSource::Stain {
        return false;
    }
    let button = ui.add(Button::new("Place…").selected(*nudge != (0, 0) || !pose.is_plain()));
    let button =
        button.on_hover_text("Nudge, turn, scale or fade what is painted. Shift+drag nudges it too.");
    Popup::from_toggle_button_response(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        let is_another = !matches!(from, RevealSource::Beside(0) | RevealSource::Original);
        ui.add_enabled(is_another, Checkbox::new(&mut pose.on_thing, "Align on the thing under the brush")).on_hover_text(
            "Finds that thing in the other frame by what sticks out around the stroke, and turns it to fit",
        );
        let fields = [
            ("Nudge across", &mut nudge.0, i16::MIN..=i16::MAX, " px"),
            ("Nudge down", &mut nudge.1, i16::MIN..=i16::MAX, " px"),
            ("Turn", &mut pose.turn, RevealPose::TURNS, "°"),
            ("Scale", &mut pose.scale, RevealPose::SCALES, "%"),
            ("Opacity", &mut pose.opacity, RevealPose::OPACITIES, "%"),
        ];
        Grid::new("placing").show(ui, |ui| {
            for (name, value, range, unit) in fields {
                ui.label(name);
                ui.add(DragValue::new(value).range(range).speed(0.2).suffix(unit)).accessible_name(name);
                ui.end_row();
            }
        });
        if ui.button("Reset").clicked() {
            (*nudge, *pose) = ((0, 0), RevealPose::PLAIN);
        }
    });
    *how != before
}

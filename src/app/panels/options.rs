//! The bar above the viewer: options of the tool and of the mode, and how the picture is shown.

use egui::{Button, ComboBox, DragValue, Popup, PopupCloseBehavior, Slider, Ui};

use crate::app::action::ViewAction;
use crate::app::command::Commands;
use crate::app::icons::Icon;
use crate::app::picture::Look;
use crate::app::session::{Session, Subjects};
use crate::app::transport::Transport;
use crate::app::view::{Camera, Display, Mode, Overlay, Tool, Tools};
use crate::app::{widgets, wording};
use crate::raster::Transfer;

pub fn show(
    ui: &mut Ui,
    session: &Session,
    tools: &mut Tools,
    display: &mut Display,
    camera: &Camera,
    commands: &mut Commands,
) {
    ui.horizontal_centered(|ui| {
        let roomy = ui.available_width() > 860.0;
        if roomy || !display.mode.shows_pair() {
            tool(ui, &session.transport, tools, !display.mode.shows_pair());
        }
        mode(ui, session.subjects(), display, commands);
        widgets::from_right(ui, |ui| {
            look(ui, session.reel.transfer(), &mut display.look, commands);
            zoom(ui, camera, commands);
            overlay(ui, &mut display.overlay);
        });
    });
}

fn tool(ui: &mut Ui, transport: &Transport, tools: &mut Tools, roomy: bool) {
    match tools.tool {
        Tool::Brush | Tool::Eraser | Tool::Line => {
            ui.weak("Size");
            if roomy {
                ui.spacing_mut().slider_width = 90.0;
                let slider = Slider::new(&mut tools.brush, Tools::BRUSH).logarithmic(true).step_by(1.0);
                ui.add(slider.show_value(false)).accessible_name("Brush size slider");
            }
            let size = DragValue::new(&mut tools.brush).range(Tools::BRUSH).max_decimals(0).suffix(" px");
            ui.add_sized([54.0, 22.0], size)
                .accessible_name("Brush size")
                .on_hover_text("Smaller with [ and larger with ]");
        }
        Tool::Blotch => {
            ui.weak("Margin");
            let margin = DragValue::new(&mut tools.blotch_margin).range(0..=20).speed(0.1).suffix(" px");
            ui.add(margin)
                .accessible_name("Margin")
                .on_hover_text("Pixels added all round, to cover a soft edge");
        }
        Tool::Box | Tool::Lasso => {}
        Tool::Pan => return,
    }
    let range = wording::count(transport.range().len(), "frame");
    if roomy || tools.mark_range {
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

fn mode(ui: &mut Ui, subjects: Subjects, display: &mut Display, commands: &mut Commands) {
    if display.mode.shows_pair() {
        for (side, letter) in ["A", "B"].into_iter().enumerate() {
            ui.weak(letter);
            let list = ComboBox::from_id_salt(letter)
                .selected_text(subjects.name_of(display.pair[side]))
                .width(118.0);
            let list = list.truncate().show_ui(ui, |ui| {
                for subject in subjects.all() {
                    ui.selectable_value(&mut display.pair[side], subject, subjects.name_of(subject));
                }
            });
            list.response.accessible_name(format!("Subject {letter}"));
        }
    }
    match display.mode {
        Mode::Flip => {
            widgets::bind(ui.button(["Show B", "Show A"][display.flipped]), ViewAction::Flip, commands)
        }
        Mode::Difference => {
            let gain = DragValue::new(&mut display.gain).range(1..=256).speed(0.2).prefix("× ");
            ui.add(gain).accessible_name("Gain").on_hover_text("How much the difference is amplified");
        }
        Mode::Motion => drop(ui.checkbox(&mut display.arrows, "Arrows")),
        _ => {}
    }
}

fn overlay(ui: &mut Ui, chosen: &mut Overlay) {
    let names = [
        (Overlay::Outline, "Marks outlined"),
        (Overlay::Tint, "Marks tinted"),
        (Overlay::Hidden, "Marks hidden"),
    ];
    let current = names.iter().find(|(overlay, _)| *overlay == *chosen).map_or("", |(_, name)| name);
    let list = ComboBox::from_id_salt("overlay").selected_text(current).width(122.0).show_ui(ui, |ui| {
        for (overlay, name) in names {
            ui.selectable_value(chosen, overlay, name);
        }
    });
    list.response.accessible_name("Marks").on_hover_text("M changes this");
}

fn zoom(ui: &mut Ui, camera: &Camera, commands: &mut Commands) {
    let fitted = camera.is_fitted();
    widgets::segments(ui, |ui| {
        let actual = ui.add(Button::selectable(!fitted && camera.zoom() == 1.0, "1:1"));
        widgets::bind(actual, ViewAction::ActualPixels, commands);
        widgets::bind(ui.add(Button::selectable(fitted, "Fit")), ViewAction::Fit, commands);
    });
}

fn look(ui: &mut Ui, coding: Transfer, look: &mut Look, commands: &mut Commands) {
    let button = widgets::icon_button(ui, Icon::Look, "Exposure and gamma", 26.0, *look != Look::default());
    let button = button.on_hover_text("Exposure and gamma, for viewing only");
    Popup::from_toggle_button_response(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(
        |ui| {
            ui.spacing_mut().slider_width = 160.0;
            ui.add(Slider::new(&mut look.exposure, Look::EXPOSURE).step_by(0.1).text("Exposure, in stops"));
            ui.add(Slider::new(&mut look.gamma, Look::GAMMA).logarithmic(true).max_decimals(2).text("Gamma"));
            match coding {
                Transfer::Display => {}
                Transfer::Log => drop(ui.checkbox(&mut look.convert, "Convert log density for the display")),
                Transfer::Linear => {
                    drop(ui.checkbox(&mut look.convert, "Convert linear light for the display"))
                }
            }
            ui.horizontal(|ui| {
                widgets::bind(ui.button("Reset"), ViewAction::ResetLook, commands);
                ui.weak("For viewing only: no export is changed.");
            });
        },
    );
}

//! The bar above the viewer: options of the tool and of the mode, and how the picture is shown.

use egui::{Button, ComboBox, DragValue, Popup, PopupCloseBehavior, Slider, Ui};

use crate::app::action::Action;
use crate::app::command::Commands;
use crate::app::icons::Icon;
use crate::app::picture::Look;
use crate::app::session::Session;
use crate::app::view::{Mode, Overlay, Tool, View};
use crate::app::widgets;
use crate::raster::Transfer;

pub fn show(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    ui.horizontal_centered(|ui| {
        let roomy = ui.available_width() > 860.0;
        if roomy || !view.mode.shows_pair() {
            tool(ui, session, view, !view.mode.shows_pair());
        }
        mode(ui, session, view, commands);
        widgets::from_right(ui, |ui| {
            look(ui, session, view, commands);
            zoom(ui, view, commands);
            overlay(ui, view);
        });
    });
}

fn tool(ui: &mut Ui, session: &Session, view: &mut View, roomy: bool) {
    match view.tool {
        Tool::Brush | Tool::Eraser | Tool::Line => {
            ui.weak("Size");
            if roomy {
                ui.spacing_mut().slider_width = 90.0;
                let slider = Slider::new(&mut view.brush, View::BRUSH).logarithmic(true).step_by(1.0);
                ui.add(slider.show_value(false)).accessible_name("Brush size slider");
            }
            let size = DragValue::new(&mut view.brush).range(View::BRUSH).max_decimals(0).suffix(" px");
            ui.add_sized([54.0, 22.0], size)
                .accessible_name("Brush size")
                .on_hover_text("Smaller with [ and larger with ]");
        }
        Tool::Blotch => {
            ui.weak("Margin");
            let margin = DragValue::new(&mut view.blotch_margin).range(0..=20).speed(0.1).suffix(" px");
            ui.add(margin)
                .accessible_name("Margin")
                .on_hover_text("Pixels added all round, to cover a soft edge");
        }
        Tool::Box | Tool::Lasso => {}
        Tool::Pan => return,
    }
    let range = widgets::count(session.transport.range().len(), "frame");
    if roomy || view.mark_range {
        widgets::segments(ui, |ui| {
            ui.selectable_value(&mut view.mark_range, false, "This frame")
                .on_hover_text("New marks lie on this frame alone");
            let name =
                if view.mark_range && roomy { format!("In to out: {range}") } else { "In to out".into() };
            ui.selectable_value(&mut view.mark_range, true, name).on_hover_text(
                "New marks lie on every frame from the in point to the out point, as a scratch does",
            );
        });
    }
    ui.add_space(6.0);
}

fn mode(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    if view.mode.shows_pair() {
        for (side, letter) in ["A", "B"].into_iter().enumerate() {
            ui.weak(letter);
            let list =
                ComboBox::from_id_salt(letter).selected_text(session.name_of(view.pair[side])).width(118.0);
            let list = list.truncate().show_ui(ui, |ui| {
                for subject in session.subjects() {
                    ui.selectable_value(&mut view.pair[side], subject, session.name_of(subject));
                }
            });
            list.response.accessible_name(format!("Subject {letter}"));
        }
    }
    match view.mode {
        Mode::Flip => widgets::bind(ui.button(["Show B", "Show A"][view.flipped]), Action::Flip, commands),
        Mode::Difference => {
            let gain = DragValue::new(&mut view.gain).range(1..=256).speed(0.2).prefix("× ");
            ui.add(gain).accessible_name("Gain").on_hover_text("How much the difference is amplified");
        }
        Mode::Motion => drop(ui.checkbox(&mut view.arrows, "Arrows")),
        _ => {}
    }
}

fn overlay(ui: &mut Ui, view: &mut View) {
    let names = [
        (Overlay::Outline, "Marks outlined"),
        (Overlay::Tint, "Marks tinted"),
        (Overlay::Hidden, "Marks hidden"),
    ];
    let current = names.iter().find(|(overlay, _)| *overlay == view.overlay).map_or("", |(_, name)| name);
    let list = ComboBox::from_id_salt("overlay").selected_text(current).width(122.0).show_ui(ui, |ui| {
        for (overlay, name) in names {
            ui.selectable_value(&mut view.overlay, overlay, name);
        }
    });
    list.response.accessible_name("Marks").on_hover_text("M changes this");
}

fn zoom(ui: &mut Ui, view: &mut View, commands: &mut Commands) {
    let fitted = view.camera.is_fitted();
    widgets::segments(ui, |ui| {
        let actual = ui.add(Button::selectable(!fitted && view.camera.zoom() == 1.0, "1:1"));
        widgets::bind(actual, Action::ActualPixels, commands);
        widgets::bind(ui.add(Button::selectable(fitted, "Fit")), Action::Fit, commands);
    });
}

fn look(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    let button =
        widgets::icon_button(ui, Icon::Look, "Exposure and gamma", 26.0, view.look != Look::default());
    let button = button.on_hover_text("Exposure and gamma, for viewing only");
    Popup::from_toggle_button_response(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(
        |ui| {
            ui.spacing_mut().slider_width = 160.0;
            ui.add(
                Slider::new(&mut view.look.exposure, Look::EXPOSURE).step_by(0.1).text("Exposure, in stops"),
            );
            ui.add(
                Slider::new(&mut view.look.gamma, Look::GAMMA)
                    .logarithmic(true)
                    .max_decimals(2)
                    .text("Gamma"),
            );
            match session.reel.transfer() {
                Transfer::Display => {}
                Transfer::Log => {
                    drop(ui.checkbox(&mut view.look.convert, "Convert log density for the display"))
                }
                Transfer::Linear => {
                    drop(ui.checkbox(&mut view.look.convert, "Convert linear light for the display"))
                }
            }
            ui.horizontal(|ui| {
                widgets::bind(ui.button("Reset"), Action::ResetLook, commands);
                ui.weak("For viewing only: no export is changed.");
            });
        },
    );
}

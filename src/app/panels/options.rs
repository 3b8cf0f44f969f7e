//! The bar above the viewer: options of the tool and of the mode, and how the picture is shown.

use egui::{Button, ComboBox, DragValue, Popup, PopupCloseBehavior, RichText, Slider, Ui};

use super::{family, tool_options};
use crate::app::action::{Action, FrameAction, ViewAction};
use crate::app::command::{Commands, DialogCommand, PlayCommand};
use crate::app::icons::Icon;
use crate::app::picture::DisplayLook;
use crate::app::question::Purpose;
use crate::app::session::{Session, Subjects};
use crate::app::view::{Camera, Display, Overlay, Tool, View, ViewMode};
use crate::app::{theme, widgets};
use raster::Transfer;

/// The width of the controls at its right end, of those for a pair, and of those for new frames.
const LOOKING: f32 = 260.0;
const PAIR: f32 = 470.0;
const NEW_FRAMES: f32 = 280.0;

pub fn show(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    let View { tools, display, camera, picking, .. } = view;
    ui.horizontal_centered(|ui| {
        // A narrow window has room to retouch a new frame only without the controls that do not bear on that.
        let is_retouching = display.mode == ViewMode::Delivery
            && tools.tool == Tool::Reveal
            && ui.available_width() < LOOKING + NEW_FRAMES + 400.0;
        let taken = match display.mode {
            _ if is_retouching => 0.0,
            ViewMode::Motion => 200.0,
            ViewMode::Delivery => NEW_FRAMES,
            ViewMode::Variants => family::WIDTH,
            mode if mode.shows_pair() => PAIR,
            _ => 0.0,
        };
        let room = ui.available_width() - LOOKING - taken;
        if room > if matches!(tools.tool, Tool::Reveal | Tool::Pin | Tool::Select) { 400.0 } else { 200.0 } {
            tool_options::show(ui, session, tools, picking.picked.as_ref(), room, commands);
        }
        mode(ui, session.subjects(), display, commands);
        if display.mode == ViewMode::Delivery {
            new_frames(ui, session, is_retouching, commands);
        }
        widgets::from_right(ui, |ui| {
            look(ui, session, &mut display.look, commands);
            zoom(ui, camera, commands);
            if !is_retouching {
                overlay(ui, &mut display.overlay);
            }
        });
    });
}

fn mode(ui: &mut Ui, subjects: Subjects, display: &mut Display, commands: &mut Commands) {
    if display.mode.shows_pair() {
        let name = |mode: ViewMode| Action::View(ViewAction::Show(mode)).name();
        let ways =
            ComboBox::from_id_salt("way").selected_text(name(display.mode)).width(96.0).show_ui(ui, |ui| {
                ViewMode::PAIRS
                    .into_iter()
                    .for_each(|mode| _ = ui.selectable_value(&mut display.mode, mode, name(mode)))
            });
        ways.response.accessible_name("Way of comparing");
        for (side, letter) in ["A", "B"].into_iter().enumerate() {
            ui.weak(letter);
            let list = ComboBox::from_id_salt(letter)
                .selected_text(subjects.name_of(display.pair[side]))
                .width(118.0);
            let list = list.truncate().show_ui(ui, |ui| {
                for subject in subjects.all(display.family) {
                    ui.selectable_value(&mut display.pair[side], subject, subjects.name_of(subject));
                }
            });
            list.response.accessible_name(format!("Subject {letter}"));
        }
    }
    match display.mode {
        ViewMode::Flip => {
            widgets::bind(ui.button(["Show B", "Show A"][display.flipped]), ViewAction::Flip, commands)
        }
        ViewMode::Difference => {
            let gain = DragValue::new(&mut display.gain).range(1..=256).speed(0.2).prefix("× ");
            ui.add(gain).accessible_name("Gain").on_hover_text("How much the difference is amplified");
        }
        ViewMode::Variants => family::show(ui, subjects, &mut display.family),
        ViewMode::Motion => {
            ui.checkbox(&mut display.arrows, "Arrows");
            ui.checkbox(&mut display.motion_over, "Over the picture");
        }
        _ => {}
    }
}

/// Leads from one doubtful new frame to the next.
fn new_frames(ui: &mut Ui, session: &Session, is_tight: bool, commands: &mut Commands) {
    let (doubtful, shown) = (session.repairs.snapshot.doubtful_new_frames(), session.transport.delivered());
    let is_held = |(frame, _)| session.project().delivery.work_on(frame).is_some_and(|work| work.is_held);
    let hold = Button::new("Hold").selected(session.new_frame().is_some_and(is_held));
    widgets::bind(ui.add_enabled(session.new_frame().is_some(), hold), FrameAction::Hold, commands);
    if !is_tight {
        widgets::bind(ui.button("Check the new frames"), FrameAction::CheckNew, commands);
    }
    if let Some(&(next, _)) = doubtful.iter().find(|it| it.0 > shown).or(doubtful.first()) {
        let button = ui.button(RichText::new(format!("Next of {}", doubtful.len())).color(theme::STALE));
        let button = button.on_hover_text("Go to the next new frame that may have lost something");
        commands.extend(button.clicked().then(|| PlayCommand::SeekDelivered(next).into()));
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
    list.response.accessible_name("Marks").on_hover_text("M hides the marks, and shows them again");
}

fn zoom(ui: &mut Ui, camera: &Camera, commands: &mut Commands) {
    let fitted = camera.is_fitted();
    widgets::segments(ui, |ui| {
        let actual = ui.add(Button::selectable(!fitted && camera.zoom() == 1.0, "1:1"));
        widgets::bind(actual, ViewAction::ActualPixels, commands);
        widgets::bind(ui.add(Button::selectable(fitted, "Fit")), ViewAction::Fit, commands);
    });
}

fn look(ui: &mut Ui, session: &Session, look: &mut DisplayLook, commands: &mut Commands) {
    let button =
        widgets::icon_button(ui, Icon::Contrast, "Exposure and gamma", 26.0, *look != DisplayLook::default());
    let button = button.on_hover_text("Exposure and gamma, for viewing only");
    Popup::from_toggle_button_response(&button).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(
        |ui| {
            ui.spacing_mut().slider_width = 160.0;
            ui.add(
                Slider::new(&mut look.exposure, DisplayLook::EXPOSURE)
                    .step_by(0.1)
                    .text("Exposure, in stops"),
            );
            ui.add(
                Slider::new(&mut look.gamma, DisplayLook::GAMMA)
                    .logarithmic(true)
                    .max_decimals(2)
                    .text("Gamma"),
            );
            table(ui, session, look, commands);
            match session.reel.transfer() {
                _ if look.cube.is_some() => {}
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

fn table(ui: &mut Ui, session: &Session, look: &mut DisplayLook, commands: &mut Commands) {
    if let Some(cube) = session.pictures.cube() {
        let mut is_used = look.cube.is_some();
        ui.checkbox(&mut is_used, format!("View through {}", cube.name));
        look.cube = is_used.then_some(cube.key);
    }
    if ui.button("Load a viewing table…").on_hover_text("A .cube file").clicked() {
        commands.push(DialogCommand::Ask(Purpose::ViewingTable).into());
    }
}

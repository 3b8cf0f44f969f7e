//! The options for detection, which the viewer previews, and the button that applies them.

use egui::{DragValue, ProgressBar, Slider, Ui};

use crate::app::action::{ToolAction, WorkAction};
use crate::app::command::{Commands, EditCommand};
use crate::app::session::{Search, Session};
use crate::app::transport::Transport;
use crate::app::{theme, widgets, wording};
use crate::detect::Options;

/// `tried` is the number of spots that the viewer previews.
pub fn show(ui: &mut Ui, session: &Session, tried: Option<usize>, protecting: bool, commands: &mut Commands) {
    let mut chosen = session.project().detection;
    options(ui, &mut chosen, session.reel.size().width);
    if chosen != session.project().detection {
        commands.push(EditCommand::Detection(chosen).into());
    }
    ui.add_space(4.0);
    match (session.trial(), tried) {
        (Some(Err(why)), _) => ui.colored_label(theme::FAULT, why),
        (Some(Ok(_)), Some(spots)) => {
            let spots = wording::count(spots, "spot");
            ui.colored_label(theme::PROPOSAL, format!("Preview: {spots} on this frame"))
        }
        _ if session.transport.is_resting() => ui.weak("Looking at this frame…"),
        _ => ui.weak("The preview returns when playback stops."),
    };
    ui.add_space(4.0);
    search(ui, session.search.as_ref(), &session.transport, commands);
    ui.weak(
        "What is found is proposed, in green, and is repaired unless you reject it. Detecting again \
         replaces only the proposals that you have not decided on.",
    );
    widgets::section(ui, "Protect");
    ui.weak("Nothing is detected or changed where you paint protection: over rain, sparks or titles.");
    let button = egui::Button::new("Protect with the tools").selected(protecting);
    widgets::bind(ui.add(button), ToolAction::Protect, commands);
}

fn options(ui: &mut Ui, options: &mut Options, width: usize) {
    widgets::section(ui, "Look for");
    ui.horizontal(|ui| {
        ui.checkbox(&mut options.dark, "Dark spots").on_hover_text("Dirt on a print");
        ui.checkbox(&mut options.bright, "Bright spots")
            .on_hover_text("Dirt on a negative, and lost emulsion");
    });
    ui.checkbox(&mut options.scratches, "Vertical scratches")
        .on_hover_text("Check these with care: poles and ropes look much the same");
    ui.horizontal(|ui| {
        let mut capped = options.largest.is_some();
        if ui.checkbox(&mut capped, "Nothing larger than").changed() {
            options.largest = capped.then_some((width / 30).max(4));
        }
        if let Some(largest) = &mut options.largest {
            let field = DragValue::new(largest).range(1..=100_000).clamp_existing_to_range(false);
            ui.add(field.suffix(" px")).accessible_name("Largest spot");
        }
    });
    ui.horizontal(|ui| {
        ui.label("Sensitivity");
        ui.spacing_mut().slider_width = ui.available_width() - 56.0;
        let mut slid = options.sensitivity;
        let slider = ui.add(Slider::new(&mut slid, Options::SENSITIVITY).fixed_decimals(2));
        let slider = slider.accessible_name("Sensitivity");
        if slider.on_hover_text("Raise it to find fainter dirt, and more that is not dirt").changed() {
            options.sensitivity = slid;
        }
    });
}

fn search(ui: &mut Ui, search: Option<&Search>, transport: &Transport, commands: &mut Commands) {
    let Some(search) = search else {
        let frames = wording::count(transport.range().len(), "frame");
        let reach = if transport.has_range() { "from in to out" } else { "in the whole reel" };
        let name = format!("Detect {reach} ({frames})");
        let button = ui.add_sized([ui.available_width(), 26.0], widgets::primary(&name));
        return widgets::bind(button, WorkAction::Detect, commands);
    };
    ui.horizontal(|ui| {
        ui.set_min_height(26.0);
        widgets::bind(ui.button("Stop detecting"), WorkAction::Cancel, commands);
        let done = search.done() as f32 / search.frames.len() as f32;
        ui.add(ProgressBar::new(done).desired_height(6.0).fill(theme::ACCENT));
    });
}

//! The settings, each with a plain name first and its symbol second.

use egui::{CollapsingHeader, ComboBox, Ui};

use super::formula;
use super::slider::NumberSlider;
use crate::app::action::{Action, FileAction, WorkAction};
use crate::app::command::{Command, Commands, ShotCommand};
use crate::app::home::Library;
use crate::app::widgets;
use energy::{Energy, Mode, MotionTerm, TemporalTerm};
use solve::{Effort, Settings, SolverPreset};

/// `levels` says whether the strip of levels is shown in every mode.
pub fn show(
    ui: &mut Ui,
    before: Settings,
    live: bool,
    levels: &mut bool,
    library: &Library,
    commands: &mut Commands,
) {
    let mut settings = before;
    ui.spacing_mut().item_spacing.y = 4.0;
    presets(ui, &mut settings, library, commands);
    mode(ui, &mut settings);
    ui.horizontal(|ui| watching(ui, live, levels, commands));
    // A reset goes back to the preset that the settings were most likely made from.
    let like = |preset: &Settings| (preset.effort, preset.aids) == (settings.effort, settings.aids);
    let built_in = SolverPreset::ALL.map(|preset| preset.settings(settings.energy.mode));
    let usual =
        built_in.into_iter().find(like).unwrap_or(SolverPreset::Standard.settings(settings.energy.mode));
    terms(ui, &mut settings.energy);
    weights(ui, &mut settings.energy, &usual.energy);
    formula::show(ui, &settings);
    CollapsingHeader::new("Pyramid").show_unindented(ui, |ui| pyramid(ui, &mut settings, &usual));
    CollapsingHeader::new("Advanced").show_unindented(ui, |ui| advanced(ui, &mut settings, &usual));
    if settings != before {
        commands.push(ShotCommand::Tune(settings).into());
    }
}

fn watching(ui: &mut Ui, mut live: bool, levels: &mut bool, commands: &mut Commands) {
    let tip = "Solve again whatever a stroke or a setting affects, as soon as it is made (Shift+L)";
    if ui.checkbox(&mut live, "Live repair").on_hover_text(tip).changed() {
        commands.push(Command::Do(Action::Work(WorkAction::Live)));
    }
    let tip = "Show each level and its motion as it is solved, under any view (Alt+8)";
    ui.checkbox(levels, "Watch the levels").on_hover_text(tip);
}

fn presets(ui: &mut Ui, settings: &mut Settings, library: &Library, commands: &mut Commands) {
    let built_in = [
        (SolverPreset::Draft, "Draft", "The fastest"),
        (SolverPreset::Standard, "Standard", "The balance of speed and quality for whole reels"),
        (SolverPreset::Best, "Best", "The truest repairs"),
        (SolverPreset::Paper, "Paper", "The algorithm and values of Lauze and Nielsen's report"),
    ];
    let built_in = built_in.map(|(preset, name, tip)| (preset.settings(settings.energy.mode), name, tip));
    let saved =
        library.presets.iter().map(|(name, saved)| (*saved, name.as_str(), "One of your saved presets"));
    let all: Vec<_> = built_in.into_iter().chain(saved).collect();
    let current = all.iter().find(|(preset, ..)| preset == settings).map_or("Custom", |(_, name, _)| name);
    ui.horizontal(|ui| {
        ui.label("Preset");
        widgets::from_right(ui, |ui| {
            widgets::bind(ui.button("Save…"), FileAction::SavePreset, commands);
            let list = ComboBox::from_id_salt("preset")
                .selected_text(current)
                .width(ui.available_width())
                .truncate();
            let list = list.show_ui(ui, |ui| {
                for &(preset, name, tip) in &all {
                    ui.selectable_value(settings, preset, name).on_hover_text(tip);
                }
            });
            list.response.accessible_name("Preset list");
        });
    });
}

fn mode(ui: &mut Ui, settings: &mut Settings) {
    let modes = [
        (Mode::Inpaint, "Inpaint", "Only marked pixels change"),
        (
            Mode::Denoise,
            "Inpaint and denoise",
            "Every pixel of every frame may change, and noise is smoothed along the motion",
        ),
    ];
    let mut mode = settings.energy.mode;
    if widgets::choice(ui, &mut mode, &modes) {
        *settings = settings.in_mode(mode);
    }
}

fn terms(ui: &mut Ui, energy: &mut Energy) {
    widgets::section(ui, "Match along the motion  E₃");
    let e3 = [
        (
            TemporalTerm::Brightness,
            "Brightness",
            "E₃¹: brightness alone. The simplest, but flicker misleads it.",
        ),
        (TemporalTerm::Joint, "Joint", "E₃²: brightness and gradient under one penalty"),
        (TemporalTerm::Separate, "Separate", "E₃³: brightness and gradient under a penalty each"),
    ];
    widgets::choice(ui, &mut energy.e3, &e3);
    widgets::section(ui, "Smooth the motion  E₄");
    let e4 = [
        (MotionTerm::PerComponent, "By axis", "E₄¹: horizontal and vertical motion, each on its own"),
        (MotionTerm::Coupled, "Coupled", "E₄²: both together, which favours no direction"),
        (MotionTerm::SpatioTemporal, "Over time", "E₄³: both together, and from frame to frame too"),
    ];
    widgets::choice(ui, &mut energy.e4, &e4);
    ui.add_space(4.0);
}

fn weights(ui: &mut Ui, energy: &mut Energy, usual: &Energy) {
    let weight =
        |name, tip, slider| NumberSlider { name, tip, slider, allowed: Energy::WEIGHTS, logarithmic: true };
    if energy.mode == Mode::Denoise {
        weight("Faithfulness λ₁", "Raise it to keep more of the source, noise included.", 0.1..=1000.0).show(
            ui,
            &mut energy.lambda1,
            usual.lambda1,
        );
    }
    weight(
        "Picture smoothness λ₂",
        "Raise it to fill more from the frame itself, which is softer.",
        0.001..=100.0,
    )
    .show(ui, &mut energy.lambda2, usual.lambda2);
    weight(
        "Steadiness λ₃",
        "Raise it to take more from the neighbouring frames, which is sharper.",
        0.01..=100.0,
    )
    .show(ui, &mut energy.lambda3, usual.lambda3);
    let tip = "Raise it for calmer motion on grainy film. Lower it to follow small, fast things.";
    NumberSlider { allowed: Energy::LAMBDA4, ..weight("Motion smoothness λ₄", tip, 0.001..=10.0) }.show(
        ui,
        &mut energy.lambda4,
        usual.lambda4,
    );
    ui.add_enabled_ui(energy.e3 != TemporalTerm::Brightness, |ui| {
        weight(
            "Edge weight γ",
            "Raise it to match edges rather than brightness, as flicker needs.",
            0.01..=100.0,
        )
        .show(ui, &mut energy.gamma, usual.gamma);
    });
    let tip = "Raise it to average small differences. Lower it to keep edges hard.";
    NumberSlider { allowed: Energy::EPSILON, ..weight("Softness ε", tip, 0.0001..=1.0) }.show(
        ui,
        &mut energy.epsilon,
        usual.epsilon,
    );
    let tip = "Find the motion with the chosen E₃, and the picture with γ = 0";
    ui.add_enabled_ui(energy.e3 != TemporalTerm::Brightness, |ui| {
        ui.checkbox(&mut energy.low_order, "Low-order picture step").on_hover_text(tip);
    });
}

fn pyramid(ui: &mut Ui, settings: &mut Settings, usual: &Settings) {
    let mut automatic = settings.levels.is_none();
    if ui.checkbox(&mut automatic, "As many levels as the frame size needs").changed() {
        settings.levels = (!automatic).then_some(5);
    }
    if let Some(levels) = &mut settings.levels {
        let (mut count, tip) = (*levels as f32, "Raise it to follow faster motion.");
        NumberSlider {
            name: "Levels",
            tip,
            slider: 1.0..=24.0,
            allowed: Settings::LEVELS,
            logarithmic: false,
        }
        .show(ui, &mut count, usual.levels.unwrap_or(5) as f32);
        *levels = count.round() as usize;
    }
    let tip = "Each level's width over the next one's. Raise it for smaller steps, which take longer.";
    NumberSlider { name: "Scale", tip, slider: 0.3..=0.95, allowed: Settings::SCALE, logarithmic: false }
        .show(ui, &mut settings.scale, usual.scale);
}

fn advanced(ui: &mut Ui, settings: &mut Settings, usual: &Settings) {
    let tip = "How much of the missing grain is put back: 0 is none, and 1 matches the film.";
    NumberSlider { name: "Grain", tip, slider: 0.0..=2.0, allowed: Settings::GRAIN, logarithmic: false }
        .show(ui, &mut settings.grain, usual.grain);
    ui.label("Effort");
    let efforts =
        [(Effort::Quick, "Quick", ""), (Effort::Normal, "Normal", ""), (Effort::Thorough, "Thorough", "")];
    widgets::choice(ui, &mut settings.effort, &efforts);
    ui.add_space(4.0);
    ui.weak("These lie outside the energy. Turn them off, and the grain too, to judge the energy alone.");
    let aids = &mut settings.aids;
    for (on, name, tip) in [
        (
            &mut aids.robust_motion,
            "Robust motion",
            "Find motion from undamaged pixels alone, with flicker evened out",
        ),
        (&mut aids.match_brightness, "Match brightness", "Give a fill the brightness of its own frame"),
        (
            &mut aids.weigh_sources,
            "Weigh sources",
            "Trust a neighbour less where it is damaged, hidden or disagrees",
        ),
        (&mut aids.far_frames, "Farther frames", "Draw on frames beyond the two neighbours"),
        (
            &mut aids.continue_texture,
            "Continue texture",
            "Fill from the same frame where no other has the answer",
        ),
    ] {
        ui.checkbox(on, name).on_hover_text(tip);
    }
    ui.add_space(8.0);
}

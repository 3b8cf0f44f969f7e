//! The choice of what the Variants mode compares.

use egui::{ComboBox, Ui};

use crate::app::session::{Subject, Subjects};
use job::trial::{EnergyParameter, Family};

/// With the space after it.
pub const WIDTH: f32 = 220.0;

pub fn show(ui: &mut Ui, subjects: Subjects, chosen: &mut Family) {
    let energy = subjects.settings_of(Subject::Restored).unwrap_or_default().energy;
    let list =
        ComboBox::from_id_salt("family").selected_text(name(*chosen)).width(WIDTH - 16.0).height(400.0);
    let list = list.show_ui(ui, |ui| {
        for family in Family::all(&energy) {
            ui.selectable_value(chosen, family, name(family));
        }
    });
    list.response.accessible_name("What varies");
}

fn name(family: Family) -> &'static str {
    match family {
        Family::E3 => "The three forms of E₃",
        Family::Pairs => "All nine pairs of E₃ and E₄",
        Family::Sweep(EnergyParameter::Lambda1) => "Sweep faithfulness λ₁",
        Family::Sweep(EnergyParameter::Lambda2) => "Sweep picture smoothness λ₂",
        Family::Sweep(EnergyParameter::Lambda3) => "Sweep steadiness λ₃",
        Family::Sweep(EnergyParameter::Lambda4) => "Sweep motion smoothness λ₄",
        Family::Sweep(EnergyParameter::Gamma) => "Sweep edge weight γ",
        Family::Sweep(EnergyParameter::Epsilon) => "Sweep softness ε",
    }
}

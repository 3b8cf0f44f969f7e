//! The choice of what the Variants mode compares.

use egui::{ComboBox, Ui};

use crate::app::session::{Subject, Subjects};
use job::trial::{Family, Parameter};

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
        Family::Sweep(Parameter::Lambda1) => "Sweep faithfulness λ₁",
        Family::Sweep(Parameter::Lambda2) => "Sweep picture smoothness λ₂",
        Family::Sweep(Parameter::Lambda3) => "Sweep steadiness λ₃",
        Family::Sweep(Parameter::Lambda4) => "Sweep motion smoothness λ₄",
        Family::Sweep(Parameter::Gamma) => "Sweep edge weight γ",
        Family::Sweep(Parameter::Epsilon) => "Sweep softness ε",
    }
}

//! The energy now in force, written out.

use egui::{Frame, RichText, Ui};

use crate::app::theme;
use crate::app::wording::short;
use crate::energy::{Energy, Mode, MotionTerm, TemporalTerm};

pub fn show(ui: &mut Ui, energy: &Energy) {
    let card = Frame::new().fill(theme::WELL).corner_radius(5).inner_margin(8).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 3.0;
        let lines = lines(energy);
        ui.label(RichText::new(&lines[0]).size(13.0).color(theme::BRIGHT));
        lines[1..].iter().for_each(|line| drop(ui.label(RichText::new(line).size(12.0).weak())));
    });
    card.response.on_hover_text(
        "The repair is the picture u and the motion v that make E least. u₀ is the source, and L the \
         difference from one frame to the next along the motion.",
    );
}

fn lines(energy: &Energy) -> Vec<String> {
    let [l1, l2, l3, l4, gamma, epsilon] =
        [energy.lambda1, energy.lambda2, energy.lambda3, energy.lambda4, energy.gamma, energy.epsilon]
            .map(|value| short(value.into()));
    let (e3, temporal) = match energy.e3 {
        TemporalTerm::Brightness => ("E₃¹", "φ((Lu)²)".into()),
        TemporalTerm::Joint => ("E₃²", format!("φ((Lu)² + {gamma} |L∇u|²)")),
        TemporalTerm::Separate => ("E₃³", format!("φ((Lu)²) + {gamma} φ(|L∇u|²)")),
    };
    let (e4, motion) = match energy.e4 {
        MotionTerm::PerComponent => ("E₄¹", "φ(|∇v₁|²) + φ(|∇v₂|²)"),
        MotionTerm::Coupled => ("E₄²", "φ(|∇v₁|² + |∇v₂|²)"),
        MotionTerm::SpatioTemporal => ("E₄³", "φ(|∇v₁|² + |∇v₂|² + |∂v/∂t|²)"),
    };
    let denoise = energy.mode == Mode::Denoise;
    let data = if denoise { format!("{l1} E₁ + ") } else { String::new() };
    let mut lines = vec![format!("E = {data}{l2} E₂ + {l3} {e3} + {l4} {e4}")];
    lines.extend(denoise.then(|| "E₁ = ½ Σ (u − u₀)², outside the marks".into()));
    lines.extend([
        "E₂ = Σ φ(|∇u|²)".into(),
        format!("{e3} = Σ {temporal}"),
        format!("{e4} = Σ {motion}"),
        format!("φ(s²) = √(s² + {epsilon}²)"),
    ]);
    let low_order = energy.low_order && energy.e3 != TemporalTerm::Brightness;
    lines.extend(low_order.then(|| "γ = 0 in the picture step".into()));
    lines
}

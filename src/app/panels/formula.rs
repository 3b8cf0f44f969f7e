//! The energy now in force, written out with the values that each step really uses.

use egui::{Frame, RichText, Ui};

use crate::app::theme;
use crate::app::wording::short;
use energy::{Energy, Mode, MotionTerm, TemporalTerm};
use solve::Settings;

pub fn show(ui: &mut Ui, settings: &Settings) {
    let card = Frame::new().fill(theme::WELL).corner_radius(5).inner_margin(8).show(ui, |ui| {
        ui.set_width(ui.available_width());
        ui.spacing_mut().item_spacing.y = 3.0;
        let lines = terms(&settings.energy);
        ui.label(RichText::new(&lines[0]).size(13.0).color(theme::BRIGHT));
        lines[1..].iter().for_each(|line| drop(ui.label(RichText::new(line).size(12.0).weak())));
        steps(settings).into_iter().for_each(|line| drop(ui.label(RichText::new(line).size(12.0))));
    });
    card.response.on_hover_text(
        "The picture u and the motion v are found in steps, each of which lowers E with its own γ and ε. \
         Match brightness raises the picture's γ, and Robust motion lowers the motion's ε; they and the \
         other aids are under Advanced. u₀ is the source, and L the difference from one frame to the next \
         along the motion.",
    );
}

fn terms(energy: &Energy) -> Vec<String> {
    let [l1, l2, l3, l4] =
        [energy.lambda1, energy.lambda2, energy.lambda3, energy.lambda4].map(|value| short(value.into()));
    let (e3, temporal) = match energy.e3 {
        TemporalTerm::Brightness => ("E₃¹", "φ((Lu)²)"),
        TemporalTerm::Joint => ("E₃²", "φ((Lu)² + γ |L∇u|²)"),
        TemporalTerm::Separate => ("E₃³", "φ((Lu)²) + γ φ(|L∇u|²)"),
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
        "φ(s²) = √(s² + ε²)".into(),
    ]);
    lines
}

/// γ and ε as the solver is given them.
fn steps(settings: &Settings) -> Vec<String> {
    let line = |step: &str, gamma: f32, epsilon: f32| match settings.energy.e3 {
        TemporalTerm::Brightness => format!("{step}: ε = {}", short(epsilon.into())),
        _ => format!("{step}: γ = {}, ε = {}", short(gamma.into()), short(epsilon.into())),
    };
    let picture = |step, mode| {
        let Energy { gamma, epsilon, .. } = settings.picture_energy(mode);
        line(step, gamma, epsilon)
    };
    let (mode, motion) = (settings.energy.mode, settings.motion_params());
    let mut lines = vec![line("Motion step", motion.gamma, motion.epsilon)];
    lines
        .extend(settings.fills_before_denoising().then(|| picture("First fill of the marks", Mode::Inpaint)));
    lines.push(picture("Picture step", mode));
    lines
}

#[cfg(test)]
mod tests {
    use super::*;
    use solve::SolverPreset;

    #[test]
    fn each_step_has_the_values_that_it_uses() {
        let mut standard = Settings::default();
        assert_eq!(steps(&standard), ["Motion step: γ = 2, ε = 0.002", "Picture step: γ = 50, ε = 0.05"]);
        standard.energy.low_order = true;
        assert_eq!(steps(&standard)[1], "Picture step: γ = 0, ε = 0.05");
        let paper = steps(&SolverPreset::Paper.settings(Mode::Inpaint));
        assert_eq!(paper, ["Motion step: γ = 0.1, ε = 0.001", "Picture step: γ = 0.1, ε = 0.001"]);
        assert_eq!(steps(&SolverPreset::Standard.settings(Mode::Denoise)).len(), 3);
    }
}

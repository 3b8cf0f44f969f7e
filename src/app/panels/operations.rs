//! A switch for each whole-frame operation, with its main slider, and the rest folded away.

use egui::{CollapsingHeader, Ui};

use super::knob::Knob;
use crate::app::command::{Commands, ShotCommand};
use crate::ops::{self, Operations, Parameter};

pub fn show(ui: &mut Ui, before: &Operations, commands: &mut Commands) {
    let mut operations = before.clone();
    for about in ops::ALL.iter().map(|operation| operation.about()) {
        let mut on = before.values(about).is_some();
        let mut values = before.values(about).unwrap_or_else(|| about.defaults());
        ui.checkbox(&mut on, about.label).on_hover_text(about.help);
        let mut knobs = about.parameters.iter().zip(&mut values).filter(|_| on).peekable();
        knobs.next().into_iter().for_each(|main| knob(ui, main));
        if knobs.peek().is_some() {
            CollapsingHeader::new("More")
                .id_salt(about.name)
                .show_unindented(ui, |ui| knobs.for_each(|it| knob(ui, it)));
        }
        let values = on.then_some(values);
        if values != before.values(about) {
            operations.set(about, values.as_deref());
        }
    }
    if operations != *before {
        commands.push(ShotCommand::Operate(operations).into());
    }
}

fn knob(ui: &mut Ui, (parameter, value): (&Parameter, &mut f32)) {
    let Parameter { label, help, range, default, .. } = parameter;
    Knob { name: label, tip: help, slider: range.clone(), allowed: range.clone(), logarithmic: false }
        .show(ui, value, *default);
}

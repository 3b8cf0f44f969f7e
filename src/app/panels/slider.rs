//! The control for one number among the settings.

use std::ops::RangeInclusive;

use egui::{DragValue, Slider, SliderClamping, Ui};

use crate::app::icons::Icon;
use crate::app::{widgets, wording};

/// A number with a slider over its useful values, a field that takes any allowed one, and a reset.
pub struct NumberSlider {
    pub name: &'static str,
    pub tip: &'static str,
    pub slider: RangeInclusive<f32>,
    pub allowed: RangeInclusive<f32>,
    pub logarithmic: bool,
}

impl NumberSlider {
    pub fn show(self, ui: &mut Ui, value: &mut f32, usual: f32) {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            ui.label(self.name).on_hover_text(self.tip);
            widgets::from_right(ui, |ui| {
                let mut typed = *value;
                let field = DragValue::new(&mut typed).range(self.allowed).speed((0.01 * *value).max(1e-5));
                let field =
                    field.custom_formatter(|value, _| wording::short(value)).update_while_editing(false);
                let field =
                    field.max_decimals(6).custom_parser(|text| text.trim().replace(',', ".").parse().ok());
                ui.spacing_mut().button_padding.x = 2.0;
                let field =
                    ui.add_sized([48.0, 20.0], field).accessible_name(self.name).on_hover_text(self.tip);
                // Leaving the field reads back the digits on show, which is no edit.
                if field.changed()
                    && typed.is_finite()
                    && wording::short((*value).into()).parse() != Ok(typed)
                {
                    *value = typed;
                }
                ui.spacing_mut().slider_width = 66.0;
                let mut slid = *value;
                let slider =
                    Slider::new(&mut slid, self.slider).logarithmic(self.logarithmic).show_value(false);
                let slider = ui
                    .add(slider.clamping(SliderClamping::Edits))
                    .accessible_name(format!("{} slider", self.name));
                if slider.on_hover_text(self.tip).changed() {
                    *value = wording::short(slid.into()).parse().unwrap_or(slid);
                }
                if *value != usual {
                    let reset =
                        widgets::icon_button(ui, Icon::Undo2, &format!("Reset {}", self.name), 16.0, false);
                    if reset.on_hover_text(format!("Reset to {}", wording::short(usual.into()))).clicked() {
                        *value = usual;
                    }
                }
            });
        });
    }
}

//! Messages in the corner of the window. They never cover the picture or take the keyboard.

use std::time::Duration;

use egui::{Align2, Area, Frame, Id, Label, Order, Pos2, Stroke, Ui, vec2};

use crate::app::command::{Commands, FileCommand};
use crate::app::icons::Icon;
use crate::app::notice::{Notice, Notices};
use crate::app::{theme, widgets};

/// How long a passing notice stays, in seconds: at least, and for each of its letters.
const PASSING: f64 = 4.0;
const READING: f64 = 0.1;
const SHOWN: usize = 3;

/// Stacks the latest notices up from `corner`.
pub fn show(ui: &Ui, notices: &mut Notices, corner: Pos2, commands: &mut Commands) {
    let now = ui.input(|input| input.time);
    notices.0.retain_mut(|notice| {
        let left = PASSING.max(READING * notice.text.len() as f64) + *notice.since.get_or_insert(now) - now;
        if notice.passing && left > 0.0 {
            ui.request_repaint_after(Duration::from_secs_f64(left));
        }
        !notice.passing || left > 0.0
    });
    if notices.0.is_empty() {
        return;
    }
    let area =
        Area::new(Id::unique("notices")).order(Order::Middle).pivot(Align2::RIGHT_BOTTOM).fade_in(false);
    area.fixed_pos(corner - vec2(8.0, 8.0)).show(ui, |ui| {
        let hidden = notices.0.len().saturating_sub(SHOWN);
        if hidden > 0 && ui.button(format!("Dismiss these and {hidden} more")).clicked() {
            return notices.clear();
        }
        let dismissed: Vec<_> =
            (hidden..notices.0.len()).filter(|&at| card(ui, &notices.0[at], commands)).collect();
        dismissed.into_iter().rev().for_each(|at| drop(notices.0.remove(at)));
    });
}

/// Returns whether it was dismissed.
fn card(ui: &mut Ui, notice: &Notice, commands: &mut Commands) -> bool {
    let card = Frame::popup(ui.style()).inner_margin(vec2(12.0, 9.0)).stroke(Stroke::new(1.0, theme::LINE));
    let card = card.show(ui, |ui| {
        let row = ui.horizontal_top(|ui| {
            ui.vertical(|ui| {
                ui.set_width(234.0);
                ui.add(Label::new(&notice.text).wrap().selectable(true));
                if !notice.links.is_empty() {
                    ui.horizontal_wrapped(|ui| {
                        let clicked = notice.links.iter().filter(|(name, _)| ui.button(*name).clicked());
                        commands.extend(clicked.map(|(_, path)| FileCommand::Reveal(path.clone()).into()));
                    });
                }
            });
            widgets::icon_button(ui, Icon::Cross, "Dismiss", 18.0, false).clicked()
        });
        row.inner
    });
    let edge = card.response.rect.shrink2(vec2(1.0, 5.0));
    ui.painter().rect_filled(edge.with_max_x(edge.left() + 3.0), 1.5, notice.colour);
    card.inner
}

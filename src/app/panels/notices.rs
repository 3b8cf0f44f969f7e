//! Messages. Beside an open reel they have room of their own, so they cover nothing. They never take
//! the keyboard.

use std::time::Duration;

use egui::{Align2, Area, Frame, Id, Label, Order, Pos2, ScrollArea, Stroke, Ui, UiBuilder, vec2};

use super::exports;
use crate::app::action::{EditAction, FileAction, ViewAction};
use crate::app::command::{Command, Commands, FileCommand, ShotCommand};
use crate::app::icons::Icon;
use crate::app::notice::{Notice, Notices, Remedy, Severity};
use crate::app::question::Next;
use crate::app::session::Session;
use crate::app::view::Panel;
use crate::app::{theme, widgets};

/// How long a passing notice stays, in seconds: at least, and for each of its letters.
const PASSING: f64 = 4.0;
const READING: f64 = 0.1;
const SHOWN: usize = 3;
/// The most of the side panel's height that they take. Beyond it they scroll.
const SHARE: f32 = 0.4;
const MARGIN: f32 = 8.0;

/// Stacks the latest notices up from `corner`, on a page that has nothing there.
pub fn in_corner(ui: &Ui, notices: &mut Notices, corner: Pos2, commands: &mut Commands) {
    drop_past(ui, notices);
    if notices.0.is_empty() {
        return;
    }
    let area =
        Area::new(Id::unique("notices")).order(Order::Middle).pivot(Align2::RIGHT_BOTTOM).fade_in(false);
    area.fixed_pos(corner - vec2(MARGIN, MARGIN)).show(ui, |ui| {
        ui.set_width(284.0);
        cards(ui, notices, commands);
    });
}

/// Shows the notices and the queue of exports at the foot of a panel, and gives the room above them.
pub fn at_foot(ui: &mut Ui, notices: &mut Notices, session: &Session, commands: &mut Commands) -> Ui {
    drop_past(ui, notices);
    let (panel, id) = (ui.available_rect_before_wrap(), Id::unique("height of the notices"));
    let queue = session.export.as_ref().filter(|exports| exports.queue().count() > 1 || exports.is_held());
    let is_empty = notices.0.is_empty() && queue.is_none();
    let last = ui.data(|data| data.get_temp::<f32>(id)).unwrap_or(0.0);
    let height = if is_empty { 0.0 } else { (last + 2.0 * MARGIN).min(SHARE * panel.height()) };
    let (above, foot) = panel.split_top_bottom_at_y(panel.bottom() - height);
    // Both parts are always made, so that no control loses its id, and so the keyboard, to a message.
    let mut part = |name: &str, rect| {
        let mut part = ui.new_child(UiBuilder::new().id_salt(name).max_rect(rect));
        part.shrink_clip_rect(rect);
        part
    };
    let (above, mut inside) = (part("above", above), part("notices", foot.shrink(MARGIN.min(height / 2.0))));
    if !is_empty {
        ui.painter().rect_filled(foot, 0.0, theme::WELL);
        let list = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).stick_to_bottom(true);
        let list = list.show(&mut inside, |ui| {
            queue.into_iter().for_each(|queue| exports::queue(ui, queue, commands));
            cards(ui, notices, commands);
        });
        if (list.content_size.y - last).abs() > 0.1 {
            ui.data_mut(|data| data.insert_temp(id, list.content_size.y));
            ui.request_repaint();
        }
    }
    ui.expand_to_include_rect(panel);
    above
}

fn drop_past(ui: &Ui, notices: &mut Notices) {
    let now = ui.input(|input| input.time);
    notices.0.retain_mut(|notice| {
        let left = PASSING.max(READING * notice.text.len() as f64) + *notice.since.get_or_insert(now) - now;
        if notice.kind == Severity::Done && left > 0.0 {
            ui.request_repaint_after(Duration::from_secs_f64(left));
        }
        notice.kind != Severity::Done || left > 0.0
    });
}

fn cards(ui: &mut Ui, notices: &mut Notices, commands: &mut Commands) {
    let hidden = notices.0.len().saturating_sub(SHOWN);
    if hidden > 0 && ui.button(format!("Dismiss these and {hidden} more")).clicked() {
        return notices.clear();
    }
    let dismissed: Vec<_> =
        (hidden..notices.0.len()).filter(|&at| card(ui, &notices.0[at], commands)).collect();
    dismissed.into_iter().rev().for_each(|at| drop(notices.0.remove(at)));
}

/// Returns whether it was dismissed, or its advice taken.
fn card(ui: &mut Ui, notice: &Notice, commands: &mut Commands) -> bool {
    const CROSS: f32 = 18.0;
    let mut is_followed = false;
    let card = Frame::new().fill(theme::RAISED).corner_radius(6).stroke(Stroke::new(1.0, theme::LINE));
    let card = card.inner_margin(vec2(12.0, 9.0)).show(ui, |ui| {
        let row = ui.horizontal_top(|ui| {
            let width = ui.available_width() - CROSS - ui.spacing().item_spacing.x;
            ui.vertical(|ui| {
                ui.set_width(width);
                ui.add(Label::new(&notice.text).wrap().selectable(true));
                if !notice.buttons.is_empty() {
                    ui.horizontal_wrapped(|ui| {
                        for (_, remedy) in
                            notice.buttons.iter().filter(|(name, _)| ui.button(*name).clicked())
                        {
                            is_followed |= !matches!(remedy, Remedy::Reveal(_));
                            commands.push(command_for(remedy.clone()));
                        }
                    });
                }
            });
            widgets::icon_button(ui, Icon::X, "Dismiss", CROSS, false).clicked()
        });
        row.inner
    });
    let colour = match notice.kind {
        Severity::Done | Severity::Hint => theme::ACCENT,
        Severity::Warning => theme::STALE,
        Severity::Error => theme::FAULT,
    };
    let edge = card.response.rect.shrink2(vec2(1.0, 5.0));
    ui.painter().rect_filled(edge.with_max_x(edge.left() + 3.0), 1.5, colour);
    card.inner || is_followed
}

fn command_for(remedy: Remedy) -> Command {
    match remedy {
        Remedy::Reveal(path) => FileCommand::Reveal(path).into(),
        Remedy::OpenProject(path) => FileCommand::Leave(Next::Open(path)).into(),
        Remedy::DescribeReel => Command::Do(FileAction::DescribeReel.into()),
        Remedy::RebuildMissing => Command::Do(EditAction::RebuildMissing.into()),
        Remedy::Detect => Command::Do(ViewAction::Open(Panel::Detect).into()),
        Remedy::Review => Command::Do(ViewAction::Open(Panel::Repairs).into()),
        Remedy::Adopt(settings) => ShotCommand::Tune(*settings).into(),
    }
}

//! The contact sheet: each repair before and after, between the frames on either side.

use egui::{Align2, Button, Color32, Rect, Role, ScrollArea, Sense, Stroke, StrokeKind, Ui, WidgetInfo};
use egui::{TextureHandle, pos2, vec2};

use crate::app::action::{Action, Scope};
use crate::app::command::{Command, Commands};
use crate::app::picture::{Still, close_up};
use crate::app::session::{Item, Session, Subject};
use crate::app::view::{Panel, View};
use crate::app::{theme, widgets};
use crate::project::Decision;

const COLUMNS: [&str; 4] = ["Previous", "Before", "After", "Next"];
/// The room around a row's close-ups, and for its caption.
const MARGIN: f32 = 4.0;
const CAPTION: f32 = 18.0;
/// Confidence below these is poor, and fair.
const POOR: f32 = 0.6;
const FAIR: f32 = 0.8;

pub fn show(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    piles(ui, session, view);
    decisions(ui, session, view, commands);
    unsolved(ui, session, commands);
    let items = session.sheet.pile(view.pile);
    if items.is_empty() {
        return nothing(ui, session, view, commands);
    }
    let side = ((ui.available_width() - 2.0 * MARGIN) / COLUMNS.len() as f32).floor();
    let (_, heads) = ui.allocate_space(vec2(ui.available_width(), 10.0));
    for (column, name) in COLUMNS.into_iter().enumerate() {
        let at = heads.left_center() + vec2(MARGIN + side * (column as f32 + 0.5), 0.0);
        ui.painter().text(at, Align2::CENTER_CENTER, name, theme::text(11.0), theme::FAINT);
    }
    let height = side + CAPTION + MARGIN;
    let mut list = ScrollArea::vertical().id_salt(("sheet", view.pile)).auto_shrink(false);
    let chosen = view.chosen.as_ref().and_then(|chosen| items.iter().position(|item| item == chosen));
    let top = |row: usize| row as f32 * (height + ui.spacing().item_spacing.y);
    let offset = chosen.and_then(|row| {
        if std::mem::take(&mut view.show_chosen) {
            return Some(top(row) - (ui.available_height() - height) / 2.0);
        }
        // Rows come and go above the chosen one, which must stay where it is.
        view.chosen_row.filter(|&(was, _)| was != row).map(|(was, offset)| offset + top(row) - top(was))
    });
    if let Some(offset) = offset {
        list = list.vertical_scroll_offset(offset.max(0.0));
    }
    let earlier = std::mem::take(&mut view.close_ups);
    let shown = list.show_rows(ui, height, items.len(), |ui, rows| {
        for at in rows {
            // A verdict has the frames around it solved again, which must not blank their rows.
            let held = || earlier.iter().find(|(item, _)| *item == items[at]).map(|(_, held)| held.clone());
            let texture = close_ups(&items[at], session, view).or_else(held);
            view.close_ups.extend(texture.clone().map(|texture| (items[at].clone(), texture)));
            if row(ui, &items[at], at, chosen == Some(at), side, session, texture) {
                commands.push(Command::Choose(items[at].clone()));
            }
        }
    });
    view.chosen_row = chosen.map(|row| (row, shown.state.clamped_offset().y));
}

fn piles(ui: &mut Ui, session: &Session, view: &mut View) {
    let piles = [
        (None, "To check", "The most doubtful first. These are repaired unless you reject them."),
        (Some(Decision::Accept), "Accepted", "Kept as they are, whatever is detected later"),
        (Some(Decision::Reject), "Rejected", "Left as the source has them, whatever is detected later"),
    ];
    let names = piles.map(|(pile, name, _)| format!("{name} {}", session.sheet.pile(pile).len()));
    let choices: Vec<_> =
        piles.iter().zip(&names).map(|(&(pile, _, tip), name)| (pile, &**name, tip)).collect();
    if widgets::choice(ui, &mut view.pile, &choices) {
        view.chosen = None;
    }
}

fn decisions(ui: &mut Ui, session: &Session, view: &View, commands: &mut Commands) {
    let range = if session.transport.has_range() { "In to out" } else { "Reel" };
    for (decision, verb) in [(Decision::Accept, "Accept"), (Decision::Reject, "Reject")] {
        ui.horizontal(|ui| {
            let width = ui.available_width() - 132.0;
            let one = Action::Decide(decision, Scope::Repair);
            let button = Button::new(verb).shortcut_text(one.keys(ui)).min_size(vec2(width, 22.0));
            widgets::bind(ui.add_enabled(view.chosen.is_some(), button), one, commands);
            for (scope, name, width) in [(Scope::Frame, "Frame", 54.0), (Scope::Range, range, 66.0)] {
                let action = Action::Decide(decision, scope);
                let button = ui.add_sized([width, 22.0], Button::new(name)).accessible_name(action.name());
                widgets::bind(button, action, commands);
            }
        });
    }
}

/// Always one line high, so that the rows stay under the pointer.
fn unsolved(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    ui.horizontal(|ui| {
        if session.sheet.unsolved == 0 {
            let [next, previous] = [Action::NextRepair, Action::PreviousRepair].map(|action| action.keys(ui));
            ui.weak(format!("{next} and {previous} step through the list."));
            return;
        }
        let frames = widgets::count(session.sheet.unsolved, "frame");
        ui.colored_label(theme::STALE, format!("{frames} not listed until solved"));
        if session.restoring.is_none() {
            widgets::from_right(ui, |ui| {
                let solve = ui.button("Solve").on_hover_text("Solve every marked frame of the reel");
                commands.extend(solve.clicked().then_some(Command::RestoreReel));
            });
        }
    });
}

fn nothing(ui: &mut Ui, session: &Session, view: &View, commands: &mut Commands) {
    ui.add_space(12.0);
    ui.vertical_centered(|ui| match view.pile {
        Some(_) => drop(ui.weak("There are none yet.")),
        None if session.search.is_some() => drop(ui.weak("Repairs appear here as dirt is found.")),
        None if session.sheet.unsolved > 0 => drop(ui.weak("Repairs appear here as they are solved.")),
        None if session.edition.marked(0..session.reel.len()) > 0 => {
            drop(ui.weak("Every repair is checked."))
        }
        None => {
            ui.weak("Nothing is marked yet.");
            widgets::bind(ui.button("Detect dirt…"), Action::Open(Panel::Detect), commands);
        }
    });
}

/// The pictures of a row, one above the other, once they are ready.
fn close_ups(item: &Item, session: &Session, view: &View) -> Option<TextureHandle> {
    let (square, index) = (close_up(item.spot.rect(), session.reel.size()), item.index);
    let after = session.still_of(Subject::Restored, index).0;
    // A repeated frame has the same dirt, and would seem to show that it is none.
    let [previous, next] = session
        .pictures_beside(index)
        .map(|away| index.checked_add_signed(away?).filter(|&at| at < session.reel.len()).map(Still::Source));
    let after =
        after.filter(|still| matches!(still, Still::Restored(..)) || view.pile == Some(Decision::Reject));
    let stills = [previous, Some(Still::Source(index)), after, next];
    Some(TextureHandle::clone(&*session.pictures.crops(stills, square, view.look)?.ok()?))
}

/// Returns whether the row was clicked.
fn row(
    ui: &mut Ui,
    item: &Item,
    at: usize,
    chosen: bool,
    side: f32,
    session: &Session,
    texture: Option<TextureHandle>,
) -> bool {
    let size = vec2(ui.available_width(), side + CAPTION + MARGIN);
    let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK);
    let (spot, number) = (item.spot.rect(), session.reel.number(item.index));
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, chosen, format!("Repair {}", at + 1)));
    let (painter, lit) = (ui.painter(), response.hovered());
    let ground = if chosen { theme::CHOSEN } else { [theme::RAISED, theme::CONTROL][usize::from(lit)] };
    painter.rect_filled(rect, 4.0, ground);
    let (caption, font) = (rect.with_max_y(rect.top() + CAPTION).shrink2(vec2(6.0, 0.0)), theme::text(11.0));
    let place = format!("Frame {number}   {}", spot.size());
    painter.text(caption.left_center(), Align2::LEFT_CENTER, place, font.clone(), theme::TEXT);
    if let Some(confidence) = item.confidence {
        let colour =
            [theme::FAULT, theme::STALE, theme::TEXT][[POOR, FAIR].partition_point(|&it| it <= confidence)];
        let words = format!("Confidence {:.0}%", 100.0 * confidence);
        painter.text(caption.right_center(), Align2::RIGHT_CENTER, words, font, colour);
    }

    let square = close_up(spot, session.reel.size());
    for column in 0..COLUMNS.len() {
        let corner = rect.min + vec2(MARGIN + side * column as f32, CAPTION);
        let cell = Rect::from_min_size(corner, vec2(side, side)).shrink(1.0);
        painter.rect_filled(cell, 0.0, theme::WELL);
        let Some(texture) = &texture else { continue };
        let share = |column: usize| column as f32 / COLUMNS.len() as f32;
        let part = Rect::from_min_max(pos2(0.0, share(column)), pos2(1.0, share(column + 1)));
        painter.image(texture.id(), cell, part, Color32::WHITE);
        if column == 1 {
            let along = |at: usize, start: usize| (at as f32 - start as f32) / square.width as f32;
            let at = |x, y| cell.lerp_inside(vec2(along(x, square.x), along(y, square.y)));
            let frame = Rect::from_min_max(at(spot.x, spot.y), at(spot.right(), spot.bottom())).expand(2.0);
            let stroke = Stroke::new(1.0, Color32::from_white_alpha(110));
            painter.rect_stroke(frame.intersect(cell), 3.0, stroke, StrokeKind::Inside);
        }
    }
    response.clicked()
}

//! The contact sheet: each repair before and after, between the frames on either side.

use egui::{
    Align2, Button, Color32, Rect, Role, ScrollArea, Sense, Stroke, StrokeKind, TextureHandle, Ui,
    WidgetInfo, pos2, vec2,
};

use crate::app::action::{Action, ReviewAction, Scope, ViewAction};
use crate::app::command::{Commands, WorkCommand};
use crate::app::picture::{Look, Still, close_up};
use crate::app::session::{Session, Subject};
use crate::app::transport::Transport;
use crate::app::view::{Panel, Selection};
use crate::app::{theme, widgets, wording};
use crate::job::review::{Item, Sheet};
use crate::media::Reel;
use crate::project::Decision;
use crate::raster::Kind;

const COLUMNS: [&str; 4] = ["Previous", "Before", "After", "Next"];
/// The room around a row's close-ups, and for its caption.
const MARGIN: f32 = 4.0;
const CAPTION: f32 = 18.0;
/// Confidence below these is poor, and fair.
const POOR: f32 = 0.6;
const FAIR: f32 = 0.8;

pub fn show(ui: &mut Ui, session: &Session, selection: &mut Selection, look: Look, commands: &mut Commands) {
    piles(ui, &session.listing.sheet, selection);
    decisions(ui, &session.transport, selection, commands);
    unsolved(ui, session, commands);
    let items = session.listing.sheet.pile(selection.pile);
    if items.is_empty() {
        return nothing(ui, session, selection, commands);
    }
    let side = ((ui.available_width() - 2.0 * MARGIN) / COLUMNS.len() as f32).floor();
    let (_, heads) = ui.allocate_space(vec2(ui.available_width(), 10.0));
    for (column, name) in COLUMNS.into_iter().enumerate() {
        let at = heads.left_center() + vec2(MARGIN + side * (column as f32 + 0.5), 0.0);
        ui.painter().text(at, Align2::CENTER_CENTER, name, theme::text(11.0), theme::FAINT);
    }
    let height = side + CAPTION + MARGIN;
    let mut list = ScrollArea::vertical().id_salt(("sheet", selection.pile)).auto_shrink(false);
    let chosen = selection.chosen.as_ref().and_then(|chosen| items.iter().position(|item| item == chosen));
    let top = |row: usize| row as f32 * (height + ui.spacing().item_spacing.y);
    let offset = chosen.and_then(|row| {
        if std::mem::take(&mut selection.show_chosen) {
            return Some(top(row) - (ui.available_height() - height) / 2.0);
        }
        // Rows come and go above the chosen one, which must stay where it is.
        selection.chosen_row.filter(|&(was, _)| was != row).map(|(was, offset)| offset + top(row) - top(was))
    });
    if let Some(offset) = offset {
        list = list.vertical_scroll_offset(offset.max(0.0));
    }
    let earlier = std::mem::take(&mut selection.close_ups);
    let shown = list.show_rows(ui, height, items.len(), |ui, rows| {
        for at in rows {
            // A verdict has the frames around it solved again, which must not blank their rows.
            let held = || earlier.iter().find(|(item, _)| *item == items[at]).map(|(_, held)| held.clone());
            let texture = close_ups(&items[at], session, selection, look).or_else(held);
            selection.close_ups.extend(texture.clone().map(|texture| (items[at].clone(), texture)));
            if row(ui, &items[at], at, chosen == Some(at), side, &session.reel, texture) {
                commands.push(WorkCommand::Choose(items[at].clone()).into());
            }
        }
    });
    selection.chosen_row = chosen.map(|row| (row, shown.state.clamped_offset().y));
}

fn piles(ui: &mut Ui, sheet: &Sheet, selection: &mut Selection) {
    let piles = [
        (None, "To check", "The most doubtful first. These are repaired unless you reject them."),
        (Some(Decision::Accept), "Accepted", "Kept as they are, whatever is detected later"),
        (Some(Decision::Reject), "Rejected", "Left as the source has them, whatever is detected later"),
    ];
    let names = piles.map(|(pile, name, _)| format!("{name} {}", sheet.pile(pile).len()));
    let choices: Vec<_> =
        piles.iter().zip(&names).map(|(&(pile, _, tip), name)| (pile, &**name, tip)).collect();
    if widgets::choice(ui, &mut selection.pile, &choices) {
        selection.chosen = None;
    }
}

fn decisions(ui: &mut Ui, transport: &Transport, selection: &Selection, commands: &mut Commands) {
    let range = if transport.has_range() { "In to out" } else { "Reel" };
    for (decision, verb) in [(Decision::Accept, "Accept"), (Decision::Reject, "Reject")] {
        ui.horizontal(|ui| {
            let width = ui.available_width() - 132.0;
            let one = Action::Review(ReviewAction::Decide(decision, Scope::Repair));
            let button = Button::new(verb).shortcut_text(one.keys(ui)).min_size(vec2(width, 22.0));
            widgets::bind(ui.add_enabled(selection.chosen.is_some(), button), one, commands);
            for (scope, name, width) in [(Scope::Frame, "Frame", 54.0), (Scope::Range, range, 66.0)] {
                let action = Action::Review(ReviewAction::Decide(decision, scope));
                let button = ui.add_sized([width, 22.0], Button::new(name)).accessible_name(action.name());
                widgets::bind(button, action, commands);
            }
        });
    }
}

/// Always one line high, so that the rows stay under the pointer.
fn unsolved(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    ui.horizontal(|ui| {
        if session.listing.sheet.unsolved == 0 {
            let [next, previous] =
                [Action::Review(ReviewAction::NextRepair), Action::Review(ReviewAction::PreviousRepair)]
                    .map(|action| action.keys(ui));
            ui.weak(format!("{next} and {previous} step through the list."));
            return;
        }
        let frames = wording::count(session.listing.sheet.unsolved, "frame");
        ui.colored_label(theme::STALE, format!("{frames} not listed until solved"));
        if session.repairs.restoring.is_none() {
            widgets::from_right(ui, |ui| {
                let solve = ui.button("Solve").on_hover_text("Solve every marked frame of the reel");
                commands.extend(solve.clicked().then_some(WorkCommand::RestoreReel.into()));
            });
        }
    });
}

fn nothing(ui: &mut Ui, session: &Session, selection: &Selection, commands: &mut Commands) {
    ui.add_space(12.0);
    ui.vertical_centered(|ui| match selection.pile {
        Some(_) => drop(ui.weak("There are none yet.")),
        None if session.search.is_some() => drop(ui.weak("Repairs appear here as dirt is found.")),
        None if session.listing.sheet.unsolved > 0 => {
            drop(ui.weak("Repairs appear here as they are solved."))
        }
        None if session.repairs.snapshot.marked(0..session.reel.len()) > 0 => {
            drop(ui.weak("Every repair is checked."))
        }
        None => {
            ui.weak("Nothing is marked yet.");
            widgets::bind(ui.button("Detect dirt…"), ViewAction::Open(Panel::Detect), commands);
        }
    });
}

/// The pictures of a row, one above the other, once they are ready.
fn close_ups(item: &Item, session: &Session, selection: &Selection, look: Look) -> Option<TextureHandle> {
    let (area, index) = (close_up(item.detail(), session.reel.size(), session.reel.aspect()), item.index);
    let after = session.subjects().still_of(Subject::Restored, index).0;
    // A repeated frame has the same dirt, and would seem to show that it is none.
    let [previous, next] = session
        .subjects()
        .pictures_beside(index)
        .map(|away| index.checked_add_signed(away?).filter(|&at| at < session.reel.len()).map(Still::Source));
    let after = after
        .filter(|still| matches!(still, Still::Restored(..)) || selection.pile == Some(Decision::Reject));
    let stills = [previous, Some(Still::Source(index)), after, next];
    session.pictures.crops(stills, area, look)
}

/// Returns whether the row was clicked.
fn row(
    ui: &mut Ui,
    item: &Item,
    at: usize,
    chosen: bool,
    side: f32,
    reel: &Reel,
    texture: Option<TextureHandle>,
) -> bool {
    let size = vec2(ui.available_width(), side + CAPTION + MARGIN);
    let (rect, response) = ui.allocate_exact_size(size, Sense::CLICK);
    let (spot, number) = (item.detail(), reel.number(item.index));
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, chosen, format!("Repair {}", at + 1)));
    let (painter, lit) = (ui.painter(), response.hovered());
    let ground = if chosen { theme::CHOSEN } else { [theme::RAISED, theme::CONTROL][usize::from(lit)] };
    painter.rect_filled(rect, 4.0, ground);
    let (caption, font) = (rect.with_max_y(rect.top() + CAPTION).shrink2(vec2(6.0, 0.0)), theme::text(11.0));
    let frames = match reel.number(item.last().0) {
        last if last == number => format!("frame {number}"),
        last => format!("frames {number}–{last}"),
    };
    let place = match item.spot.kind() {
        Kind::Scratch(_) => format!("Scratch, {frames}"),
        Kind::Hair => format!("Hair, {frames}"),
        Kind::Rebuilt => format!("Rebuilt whole, {frames}"),
        Kind::Marked | Kind::Dirt => format!("Frame {number}   {}", spot.size()),
    };
    painter.text(caption.left_center(), Align2::LEFT_CENTER, place, font.clone(), theme::TEXT);
    if let Some(confidence) = item.confidence.filter(|_| *item.spot.kind() != Kind::Rebuilt) {
        let colour =
            [theme::FAULT, theme::STALE, theme::TEXT][[POOR, FAIR].partition_point(|&it| it <= confidence)];
        let words = format!("Confidence {:.0}%", 100.0 * confidence);
        painter.text(caption.right_center(), Align2::RIGHT_CENTER, words, font, colour);
    }

    let area = close_up(spot, reel.size(), reel.aspect());
    for column in 0..COLUMNS.len() {
        let corner = rect.min + vec2(MARGIN + side * column as f32, CAPTION);
        let cell = Rect::from_min_size(corner, vec2(side, side)).shrink(1.0);
        painter.rect_filled(cell, 0.0, theme::WELL);
        let Some(texture) = &texture else { continue };
        let share = |column: usize| column as f32 / COLUMNS.len() as f32;
        let part = Rect::from_min_max(pos2(0.0, share(column)), pos2(1.0, share(column + 1)));
        painter.image(texture.id(), cell, part, Color32::WHITE);
        if column == 1 {
            let along = |at: usize, start: usize, side: usize| (at as f32 - start as f32) / side as f32;
            let at =
                |x, y| cell.lerp_inside(vec2(along(x, area.x, area.width), along(y, area.y, area.height)));
            let frame = Rect::from_min_max(at(spot.x, spot.y), at(spot.right(), spot.bottom())).expand(2.0);
            let stroke = Stroke::new(1.0, Color32::from_white_alpha(110));
            painter.rect_stroke(frame.intersect(cell), 3.0, stroke, StrokeKind::Inside);
        }
    }
    response.clicked()
}

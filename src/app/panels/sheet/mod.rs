//! The contact sheet: each repair before and after, as a list or a grid.

mod cells;
mod controls;

use egui::{Align2, ScrollArea, Ui, Vec2, vec2};

use crate::app::action::ViewAction;
use crate::app::command::{Commands, WorkCommand};
use crate::app::picture::DisplayLook;
use crate::app::session::Session;
use crate::app::view::{Panel, Selection};
use crate::app::{theme, widgets};
use cells::SheetLayout;
use job::review::ReviewTab;

/// What the viewer and its tools need of the window's width.
const ELSEWHERE: f32 = 740.0;

/// That of the side panel while it holds the grid, in a window as wide as `ui`.
pub fn grid_width(ui: &Ui) -> f32 {
    (ui.available_width() - ELSEWHERE).min(0.55 * ui.available_width())
}

pub fn show(
    ui: &mut Ui,
    session: &Session,
    selection: &mut Selection,
    look: DisplayLook,
    commands: &mut Commands,
) {
    controls::show(ui, session, selection, commands);
    let items = session.listing.sheet.pile(selection.pile);
    if items.is_empty() {
        return nothing(ui, session, selection, commands);
    }
    let layout = SheetLayout::new(ui.available_width(), selection.is_grid);
    if !selection.is_grid {
        let (_, heads) = ui.allocate_space(vec2(ui.available_width(), 10.0));
        for (column, name) in cells::VIEWS.into_iter().enumerate() {
            let at = heads.left_center() + vec2(layout.middle_of(column), 0.0);
            ui.painter().text(at, Align2::CENTER_CENTER, name, theme::text(11.0), theme::FAINT);
        }
    }
    ui.spacing_mut().item_spacing = Vec2::splat(cells::GAP);
    let (across, height) = (layout.across, layout.size.y);
    let chosen = selection.chosen.as_ref().and_then(|chosen| items.position(chosen));
    let (line, top) = (chosen.map(|at| at / across), |line: usize| line as f32 * (height + cells::GAP));
    // A row that has just been chosen may be on no sheet yet.
    let offset = if selection.show_chosen && (line.is_some() || selection.chosen.is_none()) {
        selection.show_chosen = false;
        Some(line.map_or(0.0, |line| top(line) - (ui.available_height() - height) / 2.0))
    } else {
        // Rows come and go above the chosen one, which must stay where it is.
        let moved = selection.chosen_row.zip(line).filter(|&((was, _), line)| was != line);
        moved.map(|((was, offset), line)| offset + top(line) - top(was))
    };
    let mut list = ScrollArea::vertical().id_salt("sheet").auto_shrink(false);
    if let Some(offset) = offset {
        list = list.vertical_scroll_offset(offset.max(0.0));
    }
    let earlier = std::mem::take(&mut selection.close_ups);
    let mut cell = |ui: &mut Ui, at: usize| {
        let Some(item) = items.get(at) else { return };
        // A verdict has the frames around it solved again, which must not blank their rows.
        let held = || earlier.iter().find(|(it, _)| it == item).map(|(_, held)| held.clone());
        let texture = cells::close_ups(item, session, selection, look).or_else(held);
        selection.close_ups.extend(texture.clone().map(|texture| (item.clone(), texture)));
        let is_chosen = chosen == Some(at) || selection.others.contains(item);
        let cell = cells::SheetCell { item, at, pile: selection.pile, is_chosen, texture };
        if cell.show(ui, &layout, &session.reel) {
            match (chosen, ui.input(|input| input.modifiers)) {
                (Some(first), held) if held.shift => selection.choose_span(items, first, at),
                (Some(_), held) if held.command => selection.toggle(item),
                _ => commands.push(WorkCommand::Choose(item.clone()).into()),
            }
            ui.request_repaint();
        }
    };
    let shown = list.show_rows(ui, height, items.len().div_ceil(across), |ui, lines| {
        for line in lines {
            ui.horizontal(|ui| (line * across..(line + 1) * across).for_each(|at| cell(ui, at)));
        }
    });
    selection.chosen_row = line.map(|line| (line, shown.state.clamped_offset().y));
}

fn nothing(ui: &mut Ui, session: &Session, selection: &Selection, commands: &mut Commands) {
    let sheet = &session.listing.sheet;
    let why = match selection.pile {
        pile if sheet.pile(pile).hidden > 0 => "The filter hides them all.",
        ReviewTab::Left => "Detection has left nothing that may be dirt.",
        ReviewTab::Accepted | ReviewTab::Rejected => "There are none yet.",
        ReviewTab::ToCheck if session.search.is_some() => "Repairs appear here as dirt is found.",
        ReviewTab::ToCheck if !sheet.unsolved.is_empty() => "Repairs appear here as they are solved.",
        ReviewTab::ToCheck if session.repairs.snapshot.marked(0..session.reel.len()) > 0 => {
            "Every repair is checked."
        }
        ReviewTab::ToCheck => "",
    };
    ui.add_space(12.0);
    ui.vertical_centered(|ui| {
        ui.weak(if why.is_empty() { "Nothing is marked yet." } else { why });
        if why.is_empty() {
            widgets::bind(ui.button("Detect dirt…"), ViewAction::Open(Panel::Detect), commands);
        }
    });
}

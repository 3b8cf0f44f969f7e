//! What stands above the contact sheet: its piles, its filter and the decisions.

use std::ops::RangeInclusive;

use egui::emath::Numeric;
use egui::{Button, ComboBox, DragValue, Ui, vec2};

use crate::app::action::{Action, ReviewAction, VerdictScope};
use crate::app::command::{Commands, WorkCommand};
use crate::app::session::Session;
use crate::app::view::{Selection, Within};
use crate::app::{theme, widgets, wording};
use job::review::{Class, ContactSheet, ReviewFilter, ReviewTab};
use project::Decision;

pub fn show(ui: &mut Ui, session: &Session, selection: &mut Selection, commands: &mut Commands) {
    let listed = |it: &Selection| (it.pile, it.within, it.filter.clone());
    let before = listed(selection);
    piles(ui, &session.listing.sheet, selection);
    decisions(ui, session, selection, commands);
    ways(ui, session, selection, commands);
    // In a scope, so that the list below keeps its id.
    ui.scope(|ui| {
        if selection.shows_filter {
            filter(ui, session, selection);
        }
    });
    unsolved(ui, session, commands);
    if listed(selection) != before {
        (selection.chosen, selection.others, selection.show_chosen) = (None, Vec::new(), true);
        ui.request_repaint();
    }
}

/// A count in at most four characters.
fn brief(count: usize) -> String {
    match count {
        ..10_000 => count.to_string(),
        10_000..1_000_000 => format!("{}k", count / 1000),
        _ => format!("{:.1}M", (count / 100_000) as f32 / 10.0),
    }
}

fn piles(ui: &mut Ui, sheet: &ContactSheet, selection: &mut Selection) {
    let piles = [
        (
            ReviewTab::ToCheck,
            "To check",
            "The likeliest harm first. These are repaired unless you reject them.",
        ),
        (
            ReviewTab::Left,
            "Left",
            "Perhaps dirt, but not proposed. These are repaired only if you take them.",
        ),
        (ReviewTab::Accepted, "Accepted", "Kept as they are, whatever is detected later"),
        (ReviewTab::Rejected, "Rejected", "Left as the source has them, whatever is detected later"),
    ];
    let names = piles.map(|(pile, name, _)| format!("{name} {}", brief(sheet.pile(pile).len())));
    let choices: Vec<_> =
        piles.iter().zip(&names).map(|(&(pile, _, tip), name)| (pile, &**name, tip)).collect();
    let across = if ui.available_width() < 350.0 { 2 } else { 4 };
    ui.scope(|ui| {
        ui.style_mut().override_font_id = Some(theme::text(11.5));
        choices.chunks(across).for_each(|choices| _ = widgets::choice(ui, &mut selection.pile, choices));
    });
}

fn decisions(ui: &mut Ui, session: &Session, selection: &Selection, commands: &mut Commands) {
    let range = if session.transport.has_range() { "In to out" } else { "Reel" };
    let is_left = selection.pile == ReviewTab::Left;
    let verbs = if is_left { ["Take", "Leave"] } else { ["Accept", "Reject"] };
    for (decision, verb) in [Decision::Accept, Decision::Reject].into_iter().zip(verbs) {
        ui.horizontal(|ui| {
            let width = ui.available_width() - if is_left { 0.0 } else { 132.0 };
            let name = match selection.others.len() {
                0 => verb.to_owned(),
                others => format!("{verb} {}", brief(others + 1)),
            };
            let one = Action::Review(ReviewAction::Decide(decision, VerdictScope::Repair));
            let button = Button::new(name).shortcut_text(one.keys(ui)).min_size(vec2(width, 22.0));
            widgets::bind(ui.add_enabled(selection.chosen.is_some(), button), one, commands);
            let scopes = [(VerdictScope::Frame, "Frame", 54.0), (VerdictScope::Range, range, 66.0)];
            for (scope, name, width) in scopes.into_iter().filter(|_| !is_left) {
                let action = Action::Review(ReviewAction::Decide(decision, scope));
                let button = ui.add_sized([width, 22.0], Button::new(name)).accessible_name(action.name());
                widgets::bind(button, action, commands);
            }
        });
    }
}

fn ways(ui: &mut Ui, session: &Session, selection: &mut Selection, commands: &mut Commands) {
    let list = session.listing.sheet.pile(selection.pile);
    ui.horizontal(|ui| {
        ui.add_enabled_ui(selection.pile.decision().is_none(), |ui| {
            let count = list.at_least(selection.level).len();
            let verb = if selection.pile == ReviewTab::Left { "Take" } else { "Accept" };
            let all = ui.add_enabled(count > 0, Button::new(format!("{verb} all {count}")));
            widgets::bind(all, ReviewAction::AcceptSure, commands);
            ui.label("from");
            ui.add(DragValue::new(&mut selection.level).range(0..=100).suffix("%")).accessible_name("Level");
            ui.label("up");
        });
    });
    ui.horizontal(|ui| {
        let name =
            if list.hidden > 0 { format!("Filter hides {}", brief(list.hidden)) } else { "Filter".into() };
        selection.shows_filter ^= ui.add(Button::new(name).selected(selection.shows_filter)).clicked();
        widgets::from_right(ui, |ui| {
            let round = Button::new("Loop").selected(session.transport.laps().is_some());
            widgets::bind(ui.add(round), ReviewAction::Loop, commands);
            widgets::bind(
                ui.add(Button::new("Grid").selected(selection.is_grid)),
                ReviewAction::Grid,
                commands,
            );
        });
    });
}

fn filter(ui: &mut Ui, session: &Session, selection: &mut Selection) {
    let places = [
        (Within::Reel, "Whole reel", ""),
        (Within::Shot, "This shot", "The shot at the playhead"),
        (Within::InToOut, "In to out", ""),
    ];
    widgets::choice(ui, &mut selection.within, &places);
    let (ReviewFilter { sizes, class, percents, .. }, size) = (&mut selection.filter, session.reel.size());
    egui::Grid::new("filter").num_columns(2).show(ui, |ui| {
        ui.label("Kind");
        let name = |class: Option<Class>| class.map_or("any", Class::name);
        let kinds = ComboBox::from_id_salt("kind").selected_text(name(*class)).show_ui(ui, |ui| {
            for choice in [None].into_iter().chain(Class::ALL.map(Some)) {
                ui.selectable_value(class, choice, name(choice));
            }
        });
        kinds.response.accessible_name("Kind of repair");
        ui.end_row();
        span(ui, "Size", sizes, size.width.max(size.height), " px");
        span(ui, "Confidence", percents, 100, "%");
    });
}

/// A row of the filter, with a field for each end.
fn span<T: Numeric + Ord + Default>(
    ui: &mut Ui,
    name: &str,
    span: &mut RangeInclusive<T>,
    most: T,
    unit: &str,
) {
    ui.label(name);
    let (mut low, mut high) = (*span.start(), most.min(*span.end()));
    ui.horizontal(|ui| {
        let field = |ui: &mut Ui, value: &mut T, range, end| {
            let field = DragValue::new(value).range(range).suffix(unit).update_while_editing(false);
            ui.add(field).accessible_name(format!("{name} {end}")).changed()
        };
        let is_moved = field(ui, &mut low, T::default()..=high, "from");
        ui.label("to");
        if field(ui, &mut high, low..=most, "to") || is_moved {
            *span = low..=high;
        }
    });
    ui.end_row();
}

/// Always one line high, so that the rows stay under the pointer.
fn unsolved(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    ui.horizontal(|ui| {
        let unsolved = session.listing.sheet.unsolved.len();
        if unsolved == 0 {
            let [next, previous] =
                [Action::Review(ReviewAction::NextRepair), Action::Review(ReviewAction::PreviousRepair)]
                    .map(|action| action.keys(ui));
            ui.weak(format!("{next} and {previous} step through the list."));
            return;
        }
        ui.colored_label(
            theme::STALE,
            format!("{} not listed until solved", wording::counted(unsolved, "frame")),
        );
        if session.repairs.restoring.is_none() {
            widgets::from_right(ui, |ui| {
                let solve = ui.button("Solve").on_hover_text("Solve every marked frame of the reel");
                commands.extend(solve.clicked().then_some(WorkCommand::RestoreReel.into()));
            });
        }
    });
}

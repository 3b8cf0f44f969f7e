//! The pyramid levels of the frame on show, from coarse to fine, and each term's share of the energy there.

use std::sync::Arc;

use egui::{Align2, Color32, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2};
use egui_plot::{GridMark, Line, Points};

use crate::app::picture::{Content, pixel_size};
use crate::app::session::Session;
use crate::app::view::{Display, ViewMode};
use crate::app::viewer::{chosen_level, level_picture};
use crate::app::{theme, widgets};
use energy::Terms;
use job::live::TracedLevel;

const HEIGHT: f32 = 46.0;
/// For how many seconds a replay shows each level.
const REPLAY_PACE: f32 = 0.5;

pub fn show(ui: &mut Ui, session: &Session, display: &mut Display) {
    let Some(trace) =
        session.repairs.trace(session.transport.playhead()).filter(|trace| !trace.levels().is_empty())
    else {
        ui.centered_and_justified(|ui| {
            ui.weak("Each level appears here as it is solved, from coarse to fine.")
        });
        return;
    };
    arrive(ui, trace.levels(), display);
    replay(ui, trace.levels(), display);
    let levels = display.arrived(trace.levels());
    if trace.stale {
        ui.multiply_opacity(0.4);
    }
    ui.horizontal_top(|ui| {
        let strip = (ui.available_width() - 340.0).max(200.0);
        egui::ScrollArea::horizontal().max_width(strip).auto_shrink(false).stick_to_right(true).show(
            ui,
            |ui| {
                let chosen = chosen_level(trace.levels(), display).map(|level| level.index);
                levels
                    .iter()
                    .for_each(|level| card(ui, level, chosen == Some(level.index), session, display));
            },
        );
        energy(ui, levels);
    });
}

/// Runs the clock by which levels come on show, while one is waiting to.
fn arrive(ui: &Ui, levels: &[Arc<TracedLevel>], display: &mut Display) {
    if display.arriving.0 != levels[0].id {
        display.arriving = (levels[0].id, 0.0);
    }
    if display.arrived(levels).len() < levels.len() {
        display.arriving.1 += ui.input(|input| input.stable_dt.min(0.1));
        ui.request_repaint();
    }
}

/// Goes on with a replay, whose clock runs only while there are levels to show.
fn replay(ui: &Ui, levels: &[Arc<TracedLevel>], display: &mut Display) {
    let Some(time) = display.replayed else { return };
    let next = levels.get((time / REPLAY_PACE) as usize);
    display.level = next.map_or(0, |level| level.index);
    display.replayed = next.map(|_| time + ui.input(|input| input.stable_dt.min(0.1)));
    ui.request_repaint();
}

/// A level's picture above its motion. A click on either shows it in the viewer.
fn card(ui: &mut Ui, level: &Arc<TracedLevel>, chosen: bool, session: &Session, display: &mut Display) {
    let seen = vec2(level.size.width as f32, level.size.height as f32) * pixel_size(session.reel.aspect());
    let width = (HEIGHT * seen.x / seen.y).clamp(50.0, 110.0);
    let (_, card) = ui.allocate_space(vec2(width, 2.0 * HEIGHT + 18.0));
    let picture = level_picture(session, level, session.transport.playhead());
    let halves = [
        (ViewMode::Levels, "picture", picture),
        (ViewMode::Motion, "motion", Content::Motion(level.clone())),
    ];
    for (row, (mode, what, content)) in halves.into_iter().enumerate() {
        let rect =
            Rect::from_min_size(card.min + vec2(0.0, row as f32 * (HEIGHT + 2.0)), vec2(width, HEIGHT));
        let name = format!("Level {} {what}", level.index);
        let response = ui.interact(rect, ui.make_persistent_id(&name), Sense::click());
        let lit = chosen && display.mode == mode;
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, lit, &name));
        ui.painter().rect_filled(rect, 0.0, theme::WELL);
        if ui.is_rect_visible(rect)
            && let Some(texture) = session.pictures.thumbnail(&content, display.look)
        {
            ui.painter().image(
                texture.id(),
                Rect::from_center_size(rect.center(), seen * (rect.size() / seen).min_elem()),
                Rect::from_min_max(pos2(0.0, 0.0), pos2(1.0, 1.0)),
                Color32::WHITE,
            );
        }
        if lit || response.hovered() {
            let colour = if lit { theme::BRIGHT } else { theme::FAINT };
            ui.painter().rect_stroke(rect, 0.0, Stroke::new(2.0, colour), StrokeKind::Inside);
        }
        if response.on_hover_text(format!("{name}, {}", level.size)).clicked() {
            (display.mode, display.level, display.replayed) = (mode, level.index, None);
            ui.request_repaint();
        }
    }
    let colour = if chosen { theme::BRIGHT } else { theme::FAINT };
    ui.painter().text(
        card.center_bottom(),
        Align2::CENTER_BOTTOM,
        format!("Level {}", level.index),
        theme::text(11.0),
        colour,
    );
}

/// Shares, and never values, which would be taken to rank one energy against another.
fn energy(ui: &mut Ui, levels: &[Arc<TracedLevel>]) {
    let parts = |terms: Terms| [terms.data, terms.spatial, terms.temporal, terms.motion];
    let names = ["λ₁E₁ source", "λ₂E₂ picture", "λ₃E₃ steadiness", "λ₄E₄ motion"];
    let series = |term: usize| -> Vec<[f64; 2]> {
        let share = |terms: Terms| 100.0 * parts(terms)[term] / terms.total();
        let point = |level: &Arc<TracedLevel>| Some((level.index as f64, share(level.energy?)));
        let positive = levels.iter().filter_map(point).filter(|(_, value)| *value > 0.0);
        positive.map(|(index, value)| [-index, value]).collect()
    };
    let shown: Vec<_> =
        (0..4).map(|term| (names[term], theme::SERIES[[4, 2, 1, 3][term]], series(term))).collect();
    let shown: Vec<_> = shown.into_iter().filter(|(_, _, points)| !points.is_empty()).collect();
    if shown.is_empty() {
        ui.weak("This frame has nothing to repair, and so no energy.");
        return;
    }
    let whole_numbers = |input: egui_plot::GridInput| -> Vec<GridMark> {
        let (first, last) =
            (input.bounds.0.ceil().max(-200.0) as i32, input.bounds.1.floor().min(200.0) as i32);
        (first..=last).map(|value| GridMark { value: value.into(), step_size: 100.0 }).collect()
    };
    let plot = widgets::still_plot("energy").width(206.0).height(ui.available_height());
    plot.x_grid_spacer(whole_numbers)
        .y_grid_spacer(|_| [0.0, 50.0, 100.0].map(|value| GridMark { value, step_size: 100.0 }).into())
        .include_y(0.0)
        .include_y(100.0)
        .x_axis_formatter(|mark, _| format!("{}", mark.value.abs()))
        .y_axis_formatter(|mark, _| format!("{}%", mark.value))
        .set_margin_fraction(vec2(0.08, 0.15))
        .show(ui, |plot| {
            for (name, colour, points) in shown.clone() {
                plot.line(Line::new(name, points.clone()).color(colour).width(1.5));
                plot.points(Points::new(name, points).color(colour).radius(2.0));
            }
        });
    ui.vertical(|ui| {
        ui.style_mut().override_font_id = Some(theme::text(11.0));
        ui.spacing_mut().item_spacing.y = 3.0;
        ui.weak("Shares of the energy");
        for (name, colour, points) in &shown {
            let value = points[points.len() - 1][1];
            ui.colored_label(*colour, *name).on_hover_text(format!("{value:.0}% at the finest level solved"));
        }
    });
}

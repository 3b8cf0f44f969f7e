//! A switch for each whole-frame operation, with its main slider, and the rest folded away.

use egui::{Button, CollapsingHeader, ComboBox, DragValue, Ui};

use super::curves;
use super::slider::NumberSlider;
use crate::app::action::ChainAction;
use crate::app::command::{Commands, PlayCommand, ShotCommand};
use crate::app::icons::Icon;
use crate::app::session::{Plots, Session};
use crate::app::view::{ChainView, PendingPick};
use crate::app::{theme, widgets, wording};
use ops::{
    AnyOperation, FrameMove, Nudge, OperationInfo, Operations, Parameter, ParameterKind, Value, Values,
};

pub fn show(
    ui: &mut Ui,
    session: &Session,
    before: &Operations,
    view: &mut ChainView,
    commands: &mut Commands,
) {
    let (mut operations, playhead) = (before.clone(), session.transport.playhead());
    let plots = session.analyses.plots(&session.repairs.snapshot, playhead);
    let doubts = session.analyses.frame_doubts(&session.repairs.snapshot, playhead).unwrap_or_default();
    let mut switch = |ui: &mut Ui, operation: &dyn AnyOperation, is_advised: bool| {
        let about = operation.about();
        let (mut on, mut values) = (before.values(about).is_some(), before.values(about).unwrap_or_default());
        ui.add_space(2.0);
        ui.horizontal(|ui| {
            ui.checkbox(&mut on, about.label).on_hover_text(about.help);
            if is_advised && !on {
                ui.colored_label(theme::ACCENT, "This shot seems to need it");
            }
        });
        if on {
            let mut controls =
                Controls { about, values: &mut values, number: session.reel.number(playhead), view };
            ui.push_id(about.name, |ui| controls.show(ui));
            operation.caution(&values, session.project().area.is_some()).inspect(|caution| warn(ui, caution));
            plots.iter().for_each(|plots| list_doubts(ui, session, plots, about, &mut values, commands));
            doubts.iter().filter(|it| it.0.name == about.name).for_each(|(_, why)| warn(ui, why));
            plots.iter().for_each(|plots| curves::show(ui, plots, about, session, &mut values, commands));
        }
        let values = on.then_some(values);
        if values != before.values(about) {
            operations.set(about, values);
        }
    };
    let (rare, usual): (Vec<&dyn AnyOperation>, Vec<_>) =
        ops::ALL.iter().partition(|it| it.about().is_rare());
    usual.into_iter().for_each(|operation| switch(ui, operation, false));
    let is_any_on = before.on().any(OperationInfo::is_rare);
    CollapsingHeader::new("Torn, bent or mouldy film").open(is_any_on.then_some(true)).show_unindented(
        ui,
        |ui| {
            let advice = session.analyses.advice(session, playhead);
            for operation in rare {
                let is_it = |about: &&OperationInfo| about.name == operation.about().name;
                switch(ui, operation, advice.iter().any(|advice| advice.operations.iter().any(is_it)));
            }
            match advice {
                None => _ = ui.weak("Looking at the shot…"),
                Some(advice) if advice.operations.is_empty() && !is_any_on => {
                    _ = ui.weak("This shot seems to need none of these.")
                }
                Some(_) => {}
            }
        },
    );
    if before.is_empty() {
        ui.weak(
            "These change every pixel of the picture, after the repairs. Each is off until you switch it on.",
        );
    }
    if operations != *before {
        commands.push(ShotCommand::Operate(operations).into());
    }
    if let Some(why) = session.analyses.failure() {
        ui.colored_label(theme::FAULT, format!("The shot could not be analysed. {why}"));
    }
    if !session.repairs.snapshot.job().recipes.has_operations() {
        ui.add_space(6.0);
        let button = ui.add_sized([ui.available_width(), 24.0], Button::new("Switch on the usual chain"));
        widgets::bind(button, ChainAction::RestoreReel, commands);
    }
}

fn warn(ui: &mut Ui, warning: &str) {
    ui.colored_label(theme::STALE, wording::sentence(&wording::without_flags(warning)));
}

/// The frames of a shot that an operation has left as they are, with a link to each run of them.
fn list_doubts(
    ui: &mut Ui,
    session: &Session,
    plots: &Plots,
    about: &OperationInfo,
    values: &mut Values,
    commands: &mut Commands,
) {
    let doubts = Vec::from_iter(plots.doubts.iter().filter(|it| it.0.name == about.name).map(|it| &it.1));
    for alike in doubts.chunk_by(|a, b| a.why == b.why) {
        warn(ui, alike[0].why);
        ui.horizontal_wrapped(|ui| {
            for doubt in alike {
                let frames = plots.frames.start + doubt.frames.start..plots.frames.start + doubt.frames.end;
                let [first, last] = [frames.start, frames.end - 1].map(|index| session.reel.number(index));
                let name =
                    if first == last { format!("Frame {first}") } else { format!("Frames {first}–{last}") };
                commands.extend(ui.link(&name).clicked().then(|| PlayCommand::Seek(frames.start).into()));
                if let Some(list) = about.parameters.iter().find(|it| Some(it.name) == doubt.overruled_by)
                    && ui
                        .small_button(list.label)
                        .accessible_name(format!("{name}: {}", list.label))
                        .clicked()
                {
                    values.set(
                        list,
                        Some(Value::Frames(values.frames(list).into_iter().chain(first..=last).collect())),
                    );
                }
            }
        });
    }
}

struct Controls<'a> {
    about: &'static OperationInfo,
    values: &'a mut Values,
    /// That of the frame on show.
    number: u64,
    view: &'a mut ChainView,
}

impl Controls<'_> {
    fn show(&mut self, ui: &mut Ui) {
        let Some((main, lesser)) = self.about.parameters.split_first() else { return };
        self.control(ui, main);
        if !lesser.is_empty() {
            let more = CollapsingHeader::new("More").id_salt("more");
            let shown = more.show_unindented(ui, |ui| lesser.iter().for_each(|it| self.control(ui, it)));
            shown.header_response.accessible_name(format!("More of {}", self.about.label));
        }
    }

    fn control(&mut self, ui: &mut Ui, parameter: &'static Parameter) {
        let (&Parameter { label, help, .. }, values) = (parameter, &mut *self.values);
        let value = match &parameter.kind {
            ParameterKind::Number { range, default } => {
                let mut number = values.number(parameter);
                let logarithmic = *range.start() > 0.0 && range.end() / range.start() > 20.0;
                NumberSlider {
                    name: label,
                    tip: help,
                    slider: range.clone(),
                    allowed: range.clone(),
                    logarithmic,
                }
                .show(ui, &mut number, *default);
                Some(Value::Number(number))
            }
            ParameterKind::Switch => {
                let mut on = values.switch(parameter);
                ui.checkbox(&mut on, label).on_hover_text(help);
                Some(Value::Switch(on))
            }
            ParameterKind::Choice(all) => {
                let mut chosen = values.choice(parameter);
                let name = all.iter().find(|it| it.0 == chosen).map_or("", |it| it.1);
                row(ui, parameter, |ui| {
                    let list = ComboBox::from_id_salt(parameter.name).selected_text(name).show_ui(ui, |ui| {
                        all.iter()
                            .for_each(|&(name, label)| drop(ui.selectable_value(&mut chosen, name, label)))
                    });
                    list.response.accessible_name(label);
                });
                Some(Value::Choice(chosen.into()))
            }
            ParameterKind::Region | ParameterKind::Point => {
                row(ui, parameter, |ui| self.place(ui, parameter))
            }
            ParameterKind::Frames => row(ui, parameter, |ui| self.frames(ui, parameter)),
            ParameterKind::Nudges => self.nudges(ui, parameter),
            ParameterKind::Points => row(ui, parameter, |ui| self.place(ui, parameter)),
            ParameterKind::Moves => self.moves(ui, parameter),
        };
        self.values.set(parameter, value);
    }

    fn pick(&mut self, ui: &mut Ui, parameter: &'static Parameter) {
        let is_picking = self.view.guide.is_some_and(|guide| guide.is_for(self.about, parameter));
        let pick = ui.add(Button::new("Pick").selected(is_picking));
        if pick.accessible_name(format!("Pick {}", parameter.label)).on_hover_text(parameter.help).clicked() {
            self.view.guide =
                (!is_picking).then_some(PendingPick { about: self.about, parameter, from: None });
        }
    }

    /// A row of numbers for each piece of the frame on show that has been moved.
    fn nudges(&mut self, ui: &mut Ui, parameter: &'static Parameter) -> Option<Value> {
        row(ui, parameter, |ui| self.pick(ui, parameter));
        let mut nudges = self.values.nudges(parameter);
        nudges.retain_mut(|nudge| {
            let numbers = [
                (&mut nudge.right, Nudge::SHIFTS, "X ", " px", "Move the piece across"),
                (&mut nudge.down, Nudge::SHIFTS, "Y ", " px", "Move the piece down"),
                (&mut nudge.turn, Nudge::TURNS, "", "°", "Turn the piece"),
            ];
            let controls = |ui: &mut Ui| {
                for (number, range, prefix, suffix, name) in numbers {
                    let speed = if prefix.is_empty() { 0.005 } else { 0.05 };
                    let field = DragValue::new(number)
                        .range(range)
                        .speed(speed)
                        .max_decimals(2)
                        .prefix(prefix)
                        .suffix(suffix);
                    ui.add(field).accessible_name(name).on_hover_text(name);
                }
                !is_cleared(ui, parameter)
            };
            nudge.frame != self.number || ui.horizontal(controls).inner
        });
        (!nudges.is_empty()).then_some(Value::Nudges(nudges))
    }

    /// The numbers of the move of the frame on show.
    fn moves(&mut self, ui: &mut Ui, parameter: &'static Parameter) -> Option<Value> {
        let mut moves = self.values.moves(parameter);
        row(ui, parameter, |ui| {
            self.pick(ui, parameter);
            if !moves.is_empty() && is_cleared(ui, parameter) {
                moves.clear();
            }
            let listed = Vec::from_iter(moves.iter().take(20).map(|it| it.frame.to_string())).join(", ");
            ui.weak(wording::counted(moves.len(), "frame") + " moved").on_hover_text(listed);
        });
        let old =
            moves.iter().copied().find(|it| it.frame == self.number).unwrap_or(FrameMove::still(self.number));
        let mut new = old;
        ui.horizontal(|ui| {
            (ui.spacing_mut().item_spacing.x, ui.spacing_mut().button_padding.x) = (3.0, 3.0);
            let numbers = [
                (&mut new.right, FrameMove::SHIFTS, "X ", "", "Move the frame across"),
                (&mut new.down, FrameMove::SHIFTS, "Y ", "", "Move the frame down"),
                (&mut new.turn, FrameMove::TURNS, "", "°", "Turn the frame"),
                (&mut new.scale, FrameMove::SCALES, "", "%", "Scale the frame"),
            ];
            for (number, range, prefix, suffix, name) in numbers {
                let field =
                    DragValue::new(number).range(range).speed(if prefix.is_empty() { 0.01 } else { 0.05 });
                let field =
                    field.max_decimals(if suffix == "°" { 2 } else { 1 }).prefix(prefix).suffix(suffix);
                ui.add(field).accessible_name(name).on_hover_text(name);
            }
            let tip = "Ease the move in and out over so many frames";
            ui.add(DragValue::new(&mut new.ease).range(0..=500).speed(0.1).prefix("± "))
                .accessible_name(tip)
                .on_hover_text(tip);
        });
        if new != old {
            FrameMove::change(&mut moves, self.number, |one| *one = new);
            moves.retain(|one| *one != FrameMove::still(one.frame));
        }
        (!moves.is_empty()).then_some(Value::Moves(moves))
    }

    fn place(&mut self, ui: &mut Ui, parameter: &'static Parameter) -> Option<Value> {
        self.pick(ui, parameter);
        let value = self.values.get(parameter).cloned().filter(|_| !is_cleared(ui, parameter));
        match &value {
            Some(Value::Point(point)) => drop(ui.weak(format!("frame {}", point.frame))),
            Some(Value::Points(all)) => drop(ui.weak(wording::counted(all.len(), "point"))),
            Some(Value::Region(region)) => drop(ui.weak(region.size().to_string())),
            _ => {}
        }
        value
    }

    fn frames(&self, ui: &mut Ui, parameter: &Parameter) -> Option<Value> {
        let mut frames = self.values.frames(parameter);
        let mark = ui.add(Button::new("This frame").selected(frames.contains(&self.number)));
        if mark.on_hover_text(parameter.help).clicked() && !frames.remove(&self.number) {
            frames.insert(self.number);
        }
        if frames.is_empty() || is_cleared(ui, parameter) {
            return None;
        }
        let listed = Vec::from_iter(frames.iter().take(20).map(u64::to_string)).join(", ");
        ui.weak(wording::counted(frames.len(), "frame")).on_hover_text(listed);
        Some(Value::Frames(frames))
    }
}

fn is_cleared(ui: &mut Ui, parameter: &Parameter) -> bool {
    widgets::icon_button(ui, Icon::X, &format!("Clear {}", parameter.label), 16.0, false).clicked()
}

/// A parameter's name, with its controls from the right.
fn row<T>(ui: &mut Ui, parameter: &Parameter, controls: impl FnOnce(&mut Ui) -> T) -> T {
    let line = ui.horizontal(|ui| {
        ui.label(parameter.label).on_hover_text(parameter.help);
        widgets::from_right(ui, controls)
    });
    line.inner
}

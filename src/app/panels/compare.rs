//! Versions, and the figures of whatever is being compared.

use std::sync::Arc;

use egui::{Color32, Frame, RichText, Sense, TextEdit, Ui, vec2};
use egui_plot::Line;

use crate::app::action::Action;
use crate::app::command::{Command, Commands};
use crate::app::icons::Icon;
use crate::app::picture::Figures;
use crate::app::session::{Session, Subject};
use crate::app::view::{Mode, View};
use crate::app::{theme, widgets};
use crate::job::live::{Standing, State};
use crate::raster::metrics::GradientHistogram;

pub fn show(ui: &mut Ui, session: &Session, view: &mut View, commands: &mut Commands) {
    ui.columns_const(|[left, right]| {
        let wide = |ui: &mut Ui, name| ui.add_sized([ui.available_width(), 24.0], egui::Button::new(name));
        widgets::bind(wide(left, "Compare variants"), Action::CompareVariants, commands);
        widgets::bind(wide(right, "Keep as a version"), Action::KeepVersion, commands);
    });
    let subjects = view.subjects(session);
    let coloured = || subjects.iter().copied().zip(theme::SERIES.into_iter().cycle());
    ui.spacing_mut().item_spacing.y = 4.0;
    coloured().for_each(|(subject, colour)| card(ui, subject, colour, session, view, commands));
    widgets::section(ui, "Gradient magnitude inside the marks");
    histogram(ui, session, coloured().collect());
    reference(ui, session, commands);
    let picture =
        ui.add_sized([ui.available_width(), 24.0], egui::Button::new("Save the view as a picture…"));
    widgets::bind(picture, Action::SavePicture, commands);
    ui.add_space(8.0);
}

/// Only a finished frame is measured, and only while the playhead rests.
fn figures(session: &Session, subject: Subject) -> Option<Arc<Figures>> {
    let index = session.transport.playhead();
    let (still, standing) = session.still_of(subject, index);
    let settled = matches!(standing, None | Some(Standing::Done | Standing::Clean));
    let still = still.filter(|_| settled && session.transport.is_resting())?;
    let reference = session.reference_frame(index).filter(|_| subject != Subject::Reference);
    session.pictures.figures(&still, reference, &session.edition, index)
}

/// A subject's figures for the frame on show, on one line.
pub fn summary(session: &Session, subject: Subject) -> String {
    let mut parts = Vec::new();
    if let Some(likeness) = figures(session, subject).and_then(|figures| figures.likeness) {
        parts.extend(
            likeness
                .psnr()
                .map(|psnr| if psnr.is_finite() { format!("{psnr:.2} dB") } else { "Identical".into() }),
        );
        parts.extend(likeness.ssim().map(|ssim| format!("SSIM {ssim:.3}")));
    }
    let state = session.state_of(subject, session.transport.playhead());
    if let Some(State { standing: Standing::Done, solved: Some(solved) }) = state {
        parts.push(format!("{:.0} ms", 1e3 * solved.time.as_secs_f64()));
        parts.extend(solved.energy.map(|energy| format!("E {}", widgets::short(energy.total()))));
    }
    parts.join("  ·  ")
}

fn card(
    ui: &mut Ui,
    subject: Subject,
    colour: Color32,
    session: &Session,
    view: &mut View,
    commands: &mut Commands,
) {
    Frame::new().fill(theme::RAISED).corner_radius(5).inner_margin(vec2(8.0, 4.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing = vec2(4.0, 0.0);
        ui.horizontal(|ui| {
            let (dot, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
            ui.painter().circle_filled(dot.center(), 4.0, colour);
            name(ui, subject, session, commands);
            widgets::from_right(ui, |ui| buttons(ui, subject, session, view, commands));
        });
        let standing = session.state_of(subject, session.transport.playhead()).map(|state| state.standing);
        let (text, colour) = match standing.filter(|&standing| standing != Standing::Done).map(widgets::standing) {
            Some((text, colour)) => (text.into(), colour),
            None => (summary(session, subject), theme::TEXT),
        };
        if standing.is_some() || session.reference.is_some() && subject != Subject::Reference {
            ui.label(RichText::new(text).size(11.0).color(colour)).on_hover_text(
                "For this frame: PSNR and SSIM against the clean reference, inside the marks; its share of the \
                 solver's time; and its energy. Energies of different formulae do not rank them.",
            );
        }
    });
}

fn name(ui: &mut Ui, subject: Subject, session: &Session, commands: &mut Commands) {
    let Subject::Version(at) = subject else {
        ui.label(RichText::new(session.name_of(subject)).color(theme::BRIGHT));
        return;
    };
    // The name is edited apart from the project, so that typing it is one step to undo.
    let id = ui.make_persistent_id(("version", at));
    let mut text: String =
        ui.data(|data| data.get_temp(id)).unwrap_or_else(|| session.name_of(subject).into());
    let field =
        TextEdit::singleline(&mut text).id(id).char_limit(60).desired_width(112.0).text_color(theme::BRIGHT);
    let field = ui
        .add(field.background_color(theme::RAISED))
        .accessible_name("Version name")
        .on_hover_text("Click to rename");
    if field.has_focus() {
        ui.data_mut(|data| data.insert_temp(id, text.clone()));
    } else {
        ui.data_mut(|data| data.remove::<String>(id));
    }
    if field.lost_focus() && !text.trim().is_empty() {
        commands.push(Command::edit("renaming", move |project| {
            project.versions.get_mut(at).into_iter().for_each(|version| version.name = text.trim().into());
        }));
    }
}

fn buttons(ui: &mut Ui, subject: Subject, session: &Session, view: &mut View, commands: &mut Commands) {
    let name = session.name_of(subject);
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.spacing_mut().button_padding = vec2(5.0, 0.0);
    ui.spacing_mut().interact_size.y = 18.0;
    for (side, letter) in [(1, "B"), (0, "A")] {
        let button = ui
            .selectable_label(view.pair[side] == subject, letter)
            .accessible_name(format!("{name} as {letter}"));
        if button.on_hover_text(format!("Show it as {letter} in a flip, wipe or difference")).clicked() {
            view.pair[side] = subject;
            view.mode = if view.mode.shows_pair() { view.mode } else { Mode::Wipe };
        }
    }
    match session.settings_of(subject).filter(|_| subject != Subject::Restored) {
        Some(settings) if settings == session.project().settings => {
            ui.label(RichText::new("In use ").size(11.0).color(theme::ACCENT));
        }
        Some(settings) => {
            let button = ui.button("Adopt").accessible_name(format!("Use {name}"));
            if button.on_hover_text("Make these the project's settings").clicked() {
                commands.push(Command::Tune(settings));
            }
        }
        None => {}
    }
    if let Subject::Version(at) = subject
        && widgets::icon_button(ui, Icon::Cross, &format!("Remove {name}"), 18.0, false)
            .on_hover_text("Remove")
            .clicked()
    {
        commands.push(Command::edit("removing the version", move |project| {
            if at < project.versions.len() {
                project.versions.remove(at);
            }
        }));
    }
}

fn histogram(ui: &mut Ui, session: &Session, mut subjects: Vec<(Subject, Color32)>) {
    let clean =
        matches!(session.reference, Some(Ok(_))) && subjects.iter().all(|(it, _)| *it != Subject::Reference);
    subjects.extend(clean.then_some((Subject::Reference, theme::BRIGHT)));
    let line = |(subject, colour): (Subject, Color32)| {
        let counts = figures(session, subject)?.histogram.counts;
        let total = counts.iter().sum::<u64>().max(1) as f64;
        let step = 255.0 * f64::from(GradientHistogram::STEP);
        let points = counts[..32]
            .iter()
            .enumerate()
            .map(|(bin, &count)| [bin as f64 * step, 100.0 * count as f64 / total]);
        let line = Line::new(session.name_of(subject), points.collect::<Vec<_>>()).color(colour).width(1.5);
        Some(if subject == Subject::Reference {
            line.style(egui_plot::LineStyle::dashed_dense())
        } else {
            line
        })
    };
    let lines: Vec<_> = subjects.into_iter().filter_map(line).collect();
    let plot = widgets::still_plot("gradients")
        .height(120.0)
        .include_x(0.0)
        .include_x(31.0)
        .include_y(0.0)
        .include_y(5.0);
    let plot =
        plot.y_axis_formatter(|mark, _| format!("{}%", mark.value)).set_margin_fraction(vec2(0.02, 0.06));
    plot.show(ui, |plot| lines.into_iter().for_each(|line| plot.line(line)));
    let note = if clean { " The dashed line is the clean reference." } else { "" };
    ui.label(
        RichText::new(format!("In 8-bit levels a pixel. A blurred repair crowds the left.{note}"))
            .small()
            .weak(),
    );
}

fn reference(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    ui.add_space(4.0);
    let Some(path) = &session.project().reference else {
        let button = ui.add_sized([ui.available_width(), 24.0], egui::Button::new("Load a clean reference…"));
        return widgets::bind(button, Action::LoadReference, commands);
    };
    ui.horizontal(|ui| {
        ui.weak("Reference");
        widgets::from_right(ui, |ui| {
            if widgets::icon_button(ui, Icon::Cross, "Remove the reference", 18.0, false).clicked() {
                commands.push(Command::edit("removing the reference", |project| project.reference = None));
            }
            ui.add(egui::Label::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate());
        });
    });
    if let Some(Err(why)) = &session.reference {
        ui.colored_label(theme::FAULT, why);
    }
}

//! Versions, and the figures of whatever is being compared.

use egui::{CollapsingHeader, Color32, Frame, RichText, Sense, TextEdit, Ui, vec2};
use egui_plot::Line;

use super::verdict;
use crate::app::action::{EditAction, FileAction, ViewAction};
use crate::app::command::{Commands, EditCommand, ShotCommand};
use crate::app::icons::Icon;
use crate::app::session::{Session, Subject, Subjects};
use crate::app::view::{Display, ViewMode};
use crate::app::{figures, theme, widgets};
use job::live::Standing;
use raster::metrics::GradientHistogram;

pub fn show(ui: &mut Ui, session: &Session, display: &mut Display, commands: &mut Commands) {
    ui.columns_const(|[left, right]| {
        let wide = |ui: &mut Ui, name| ui.add_sized([ui.available_width(), 24.0], egui::Button::new(name));
        widgets::bind(wide(left, "Compare variants"), ViewAction::CompareVariants, commands);
        widgets::bind(wide(right, "Keep as a version"), EditAction::KeepVersion, commands);
    });
    verdict::controls(ui, session, commands);
    let subjects = display.subjects(session.subjects(), true);
    let coloured = || subjects.iter().copied().zip(theme::SERIES.into_iter().cycle());
    ui.spacing_mut().item_spacing.y = 4.0;
    coloured().for_each(|(subject, colour)| card(ui, subject, colour, session, display, commands));
    verdict::places(ui, session, display, &subjects, commands);
    CollapsingHeader::new("Gradient magnitude inside the marks")
        .show_unindented(ui, |ui| histogram(ui, session, coloured().collect()));
    reference(ui, session, commands);
    let picture =
        ui.add_sized([ui.available_width(), 24.0], egui::Button::new("Save the view as a picture…"));
    widgets::bind(picture, FileAction::SavePicture, commands);
    ui.add_space(8.0);
}

fn card(
    ui: &mut Ui,
    subject: Subject,
    colour: Color32,
    session: &Session,
    display: &mut Display,
    commands: &mut Commands,
) {
    Frame::new().fill(theme::RAISED).corner_radius(5).inner_margin(vec2(8.0, 4.0)).show(ui, |ui| {
        ui.spacing_mut().item_spacing = vec2(4.0, 0.0);
        ui.horizontal(|ui| {
            let (dot, _) = ui.allocate_exact_size(vec2(10.0, 10.0), Sense::hover());
            ui.painter().circle_filled(dot.center(), 4.0, colour);
            name(ui, subject, session.subjects(), commands);
            widgets::from_right(ui, |ui| buttons(ui, subject, session.subjects(), display, commands));
        });
        if let Some(changes) = session.subjects().changes_of(subject) {
            ui.label(RichText::new(changes).size(11.0).weak());
        }
        verdict::score(ui, session, subject);
        let standing =
            session.subjects().state_of(subject, session.transport.playhead()).map(|state| state.standing);
        let (text, colour) =
            match standing.filter(|&standing| standing != Standing::Done).map(widgets::standing) {
                Some((text, colour)) => (text.into(), colour),
                None => (figures::summary(session, subject, usize::MAX), theme::TEXT),
            };
        if standing.is_some() || session.reference.reel.is_some() && subject != Subject::Reference {
            ui.label(RichText::new(text).size(11.0).color(colour)).on_hover_ui(|ui| {
                ui.label(
                    "For this frame: PSNR and SSIM against the clean reference, inside the marks, and its \
                     share of the solver's time.",
                );
                figures::shares(session, subject).into_iter().for_each(|shares| drop(ui.weak(shares)));
            });
        }
    });
}

fn name(ui: &mut Ui, subject: Subject, subjects: Subjects, commands: &mut Commands) {
    let Subject::Version(at) = subject else {
        ui.label(RichText::new(subjects.name_of(subject)).color(theme::BRIGHT));
        return;
    };
    // The name is edited apart from the project, so that typing it is one step to undo.
    let id = ui.make_persistent_id(("version", at));
    let mut text: String = ui.data(|data| data.get_temp(id)).unwrap_or_else(|| subjects.name_of(subject));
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
        commands.push(EditCommand::RenameVersion(at, text.trim().into()).into());
    }
}

fn buttons(
    ui: &mut Ui,
    subject: Subject,
    subjects: Subjects,
    display: &mut Display,
    commands: &mut Commands,
) {
    let name = subjects.name_of(subject);
    ui.spacing_mut().item_spacing.x = 2.0;
    ui.spacing_mut().button_padding = vec2(5.0, 0.0);
    ui.spacing_mut().interact_size.y = 18.0;
    for (side, letter) in [(1, "B"), (0, "A")] {
        let button = ui
            .selectable_label(display.pair[side] == subject, letter)
            .accessible_name(format!("{name} as {letter}"));
        if button.on_hover_text(format!("Show it as {letter} in a flip, wipe or difference")).clicked() {
            display.pair[side] = subject;
            display.mode = if display.mode.shows_pair() { display.mode } else { ViewMode::Wipe };
        }
    }
    match subjects.settings_of(subject).filter(|_| subject != Subject::Restored) {
        Some(_) if subjects.is_in_use(subject) => {
            ui.label(RichText::new("In use ").size(11.0).color(theme::ACCENT));
        }
        Some(settings) => {
            let button = ui.button("Adopt").accessible_name(format!("Use {name}"));
            if button
                .on_hover_text("Use these settings, for the reel or the shot as chosen under Tune")
                .clicked()
            {
                commands.push(ShotCommand::Tune(settings).into());
            }
        }
        None => {}
    }
    if let Subject::Version(at) = subject
        && widgets::icon_button(ui, Icon::X, &format!("Remove {name}"), 18.0, false)
            .on_hover_text("Remove")
            .clicked()
    {
        commands.push(EditCommand::RemoveVersion(at).into());
    }
}

fn histogram(ui: &mut Ui, session: &Session, mut subjects: Vec<(Subject, Color32)>) {
    let clean = matches!(session.reference.reel, Some(Ok(_)))
        && subjects.iter().all(|(it, _)| *it != Subject::Reference);
    subjects.extend(clean.then_some((Subject::Reference, theme::BRIGHT)));
    let line = |(subject, colour): (Subject, Color32)| {
        let counts = figures::of(session, subject)?.histogram.counts;
        let total = counts.iter().sum::<u64>().max(1) as f64;
        let step = 255.0 * f64::from(GradientHistogram::STEP);
        let points = counts[..32]
            .iter()
            .enumerate()
            .map(|(bin, &count)| [bin as f64 * step, 100.0 * count as f64 / total]);
        let line = Line::new(session.subjects().name_of(subject), points.collect::<Vec<_>>())
            .color(colour)
            .width(1.5);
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
        return widgets::bind(button, FileAction::LoadReference, commands);
    };
    ui.horizontal(|ui| {
        ui.weak("Reference");
        widgets::from_right(ui, |ui| {
            if widgets::icon_button(ui, Icon::X, "Remove the reference", 18.0, false).clicked() {
                commands.push(EditCommand::Reference(None).into());
            }
            ui.add(egui::Label::new(path.file_name().unwrap_or_default().to_string_lossy()).truncate());
        });
    });
    if let Some(Err(why)) = &session.reference.reel {
        ui.colored_label(theme::FAULT, why);
    }
}

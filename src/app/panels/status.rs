//! The bottom line: the reel, the pixel under the pointer, and what the workers are doing.

use egui::{Label, ProgressBar, RichText, Ui};

use super::exports;
use crate::app::action::WorkAction;
use crate::app::command::Commands;
use crate::app::icons::Icon;
use crate::app::picture::Still;
use crate::app::session::{Session, Subject};
use crate::app::{theme, widgets, wording};
use job::live::{Activity, TaskKind};
use media::{Reading, Reel};
use raster::{Frame, Layout, Samples};

pub fn show(
    ui: &mut Ui,
    session: &Session,
    zoom: f32,
    hovered: Option<(usize, usize)>,
    commands: &mut Commands,
) {
    ui.style_mut().override_font_id = Some(theme::text(11.5));
    widgets::from_right(ui, |ui| {
        work(ui, session, commands);
        ui.add_space(12.0);
        ui.with_layout(egui::Layout::left_to_right(egui::Align::Center), |ui| {
            ui.label(format!("{:.0}%", 100.0 * zoom)).on_hover_text("Zoom");
            ui.separator();
            let about = || {
                let (reel, index) = (&session.reel, session.transport.playhead());
                let part = match (reel.field(index), reel.reading()) {
                    (Some(field), _) => {
                        format!("   The {} field of frame {}", field.name(), reel.known_number(index))
                    }
                    (None, film @ Reading::Film(_)) => format!("   {}", film.in_words()),
                    _ => String::new(),
                };
                format!(
                    "{}   {}   {}{part}",
                    session.document.name(),
                    reel.as_stored().size(),
                    reel.describe()
                )
            };
            let text = hovered.and_then(|pixel| read_out(session, pixel));
            ui.add(Label::new(text.map_or_else(|| RichText::new(about()).weak(), RichText::new)).truncate());
        });
    });
}

/// The samples as the files hold them: the source's, and the repair's where it differs.
fn read_out(session: &Session, (x, y): (usize, usize)) -> Option<String> {
    let index = session.transport.playhead();
    let samples_of = |still: &Still| Some(samples(&*session.pictures.frame(still)?.ok()?, x, y));
    let source = samples_of(&Still::Source(index))?;
    let restored =
        session.subjects().repaired(Subject::Restored, index).0.and_then(|still| samples_of(&still));
    let change =
        restored.filter(|restored| *restored != source).map(|restored| format!("    restored  {restored}"));
    Some(format!("x {x}  y {y}    {source}{}", change.unwrap_or_default()))
}

fn samples(frame: &Frame, x: usize, y: usize) -> String {
    let names: &[&str] = match frame.layout() {
        Layout::Grey | Layout::GreyAlpha => &["Y", "A"],
        Layout::Rgb | Layout::Rgba => &["R", "G", "B", "A"],
        Layout::Yuv | Layout::Yuva => &["Y", "Cb", "Cr", "A"],
    };
    let decimals = if matches!(frame.samples(), Samples::F32(_)) { 4 } else { 0 };
    let sample = |channel: usize| format!("{} {:.decimals$}", names[channel], frame.sample(x, y, channel));
    (0..frame.layout().channels()).map(sample).collect::<Vec<_>>().join("  ")
}

fn work(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    if let Some(exports) = session.export.as_ref().filter(|exports| !exports.is_held()) {
        exports::in_status_line(ui, exports, commands);
    } else if let Some(task) = &session.task {
        widgets::icon_action(ui, Icon::X, WorkAction::Cancel, 20.0, false, commands);
        progress_bar(ui, task.handle.share(), "Progress");
        ui.label(task.name);
    } else if let Some(search) = &session.search {
        let left = search
            .handle
            .time_left()
            .map(|time| format!(", {}", wording::time_left(time)))
            .unwrap_or_default();
        widgets::icon_action(ui, Icon::X, WorkAction::Cancel, 20.0, false, commands);
        progress_bar(ui, search.handle.share(), "Detection progress");
        ui.label(format!(
            "Detecting: {} of {}{left}",
            search.handle.so_far().unwrap_or_default().done,
            wording::pictures(search.frames.len(), &session.reel)
        ));
    } else if let Some(step) = session.analyses.progress() {
        widgets::icon_action(ui, Icon::X, WorkAction::Cancel, 20.0, false, commands);
        progress_bar(
            ui,
            step.of.map_or(0.0, |all| step.done as f32 / all.max(1) as f32),
            "Analysis progress",
        );
        ui.label(step.to_string());
    } else if let Some(activity) = session.repairs.live.activity() {
        widgets::icon_action(ui, Icon::X, WorkAction::Cancel, 20.0, false, commands);
        progress_bar(ui, activity.progress(), "Repair progress");
        ui.label(describe(&activity, &session.reel));
    } else if session.repairs.paused {
        ui.colored_label(theme::STALE, "Cancelled. Enter, or any edit, carries on.");
    } else if session.awaits_masks() && session.imports.preview.is_none() {
        ui.colored_label(theme::STALE, "Waiting for the imported masks");
    } else {
        ui.weak(if session.repairs.follows_edits {
            "Press ? for the keys"
        } else {
            "Live repair is off. Press Enter to restore."
        });
    }
}

fn progress_bar(ui: &mut Ui, done: f32, name: &str) {
    let bar = ProgressBar::new(done).desired_width(120.0).desired_height(6.0).fill(theme::ACCENT);
    ui.add(bar).accessible_name(name);
}

fn describe(activity: &Activity, reel: &Reel) -> String {
    let (first, last) = (reel.number(activity.frames.start), reel.number(activity.frames.end - 1));
    let frames = if first == last { format!("frame {first}") } else { format!("frames {first} – {last}") };
    let mut text = match activity.kind {
        TaskKind::Preview => format!("Previewing {frames}"),
        TaskKind::Inspect => format!("Finding the levels of {frames}"),
        TaskKind::Solve | TaskKind::Warm => format!("Solving {frames}"),
    };
    if let Some((done, all)) = activity.levels {
        text += &format!(", {done} of {all} levels");
    }
    if let Some(time) = activity.time_left.filter(|_| activity.kind == TaskKind::Solve) {
        text += &format!(", {}", wording::time_left(time));
    }
    text
}

//! The list of shots, each with a thumbnail, a note and a status.

use std::ops::Range;

use egui::{
    Button, Color32, Frame, ProgressBar, Rect, Role, ScrollArea, Sense, Ui, UiBuilder, WidgetInfo, vec2,
};

use crate::app::command::{Commands, PlayCommand, ShotCommand};
use crate::app::picture::{Content, DisplayLook, Still, pixel_size};
use crate::app::session::Session;
use crate::app::view::{AppliesTo, ShotChoice};
use crate::app::{theme, widgets, wording};
use job::shots::numbers;

const THUMBNAIL: [f32; 2] = [84.0, 63.0];
const MARGIN: i8 = 4;
const ROW: f32 = THUMBNAIL[1] + 2.0 * MARGIN as f32;

pub fn show(
    ui: &mut Ui,
    session: &Session,
    choice: &mut ShotChoice,
    look: DisplayLook,
    commands: &mut Commands,
) {
    let list = &session.shots.list;
    let is_done = |position: &usize| {
        let first = session.reel.number(list.frames(*position).start);
        session.project().shots.at(first).is_some_and(|shot| shot.done)
    };
    let (done, chosen) = ((0..list.len()).filter(is_done).count(), choice.chosen(list).count());
    ui.horizontal(|ui| {
        ui.label(format!("{}, {done} done", wording::counted(list.len(), "shot")));
        widgets::from_right(ui, |ui| match chosen {
            0 | 1 => ui.weak("Ctrl or Shift chooses more"),
            _ => ui.weak(format!("{chosen} chosen")),
        });
    });
    search(ui, session, commands);

    // The list follows the playhead from shot to shot, and is otherwise the user's to scroll.
    let current = list.position_of(session.transport.playhead());
    let has_moved = choice.shown.replace(list.frames(current).start) != Some(list.frames(current).start);
    let pitch = ROW + ui.spacing().item_spacing.y;
    ScrollArea::vertical().id_salt("shots").auto_shrink(false).show_rows(ui, ROW, list.len(), |ui, rows| {
        if has_moved {
            let top = ui.max_rect().left_top() + vec2(0.0, (current as f32 - rows.start as f32) * pitch);
            ui.scroll_to_rect(Rect::from_min_size(top, vec2(1.0, ROW)), None);
        }
        for position in rows {
            if row(ui, session, position, choice, look, commands) {
                choose(ui, session, position, choice);
                commands.push(PlayCommand::Seek(list.frames(position).start).into());
            }
        }
    });
}

fn search(ui: &mut Ui, session: &Session, commands: &mut Commands) {
    let Some(share) = session.shots.progress(&session.reel) else { return };
    ui.horizontal(|ui| {
        widgets::from_right(ui, |ui| {
            let paused = session.shots.paused;
            if ui.button(if paused { "Go on" } else { "Pause" }).clicked() {
                commands.push(ShotCommand::Search(paused).into());
            }
            let bar = ProgressBar::new(share).text(format!("Finding cuts: {:.0}%", (100.0 * share).floor()));
            ui.add(bar.fill(theme::CHOSEN))
                .on_hover_text("The search goes on whenever nothing else is being solved");
        });
    });
}

fn choose(ui: &Ui, session: &Session, position: usize, choice: &mut ShotChoice) {
    let (list, held) = (&session.shots.list, ui.input(|input| input.modifiers));
    let (first, current) = (list.frames(position).start, list.position_of(session.transport.playhead()));
    if held.shift {
        choice.chosen.extend((position.min(current)..=position.max(current)).map(|at| list.frames(at).start));
    } else if !held.command {
        choice.chosen = [first].into();
    } else if !choice.chosen.insert(first) {
        choice.chosen.remove(&first);
    }
}

/// Returns whether it was clicked.
fn row(
    ui: &mut Ui,
    session: &Session,
    position: usize,
    choice: &ShotChoice,
    look: DisplayLook,
    commands: &mut Commands,
) -> bool {
    let frames = session.shots.list.frames(position);
    let (first, last) = numbers(&session.reel, &frames);
    let (shot, name) =
        (session.project().shots.at(first).cloned().unwrap_or_default(), format!("Shot {}", position + 1));
    let is_chosen = choice.chosen.contains(&frames.start);
    let edge =
        if frames.contains(&session.transport.playhead()) { theme::BRIGHT } else { Color32::TRANSPARENT };
    let ground = Frame::new().fill(if is_chosen { theme::CHOSEN } else { theme::WELL }).corner_radius(4);
    let contents = |ui: &mut Ui| {
        ui.style_mut().interaction.selectable_labels = false;
        ui.spacing_mut().item_spacing.y = 1.0;
        ui.spacing_mut().interact_size.y = 18.0;
        thumbnail(ui, session, &frames, look);
        ui.vertical(|ui| {
            ui.horizontal(|ui| {
                ui.strong(&name);
                widgets::from_right(ui, |ui| {
                    let mut done = shot.done;
                    if ui.checkbox(&mut done, "Done").accessible_name(format!("{name} is done")).changed() {
                        commands.push(ShotCommand::Done(frames.clone(), done).into());
                    }
                });
            });
            ui.horizontal(|ui| {
                ui.weak(format!("{first}–{last}")).on_hover_text(wording::counted(frames.len(), "frame"));
                if session.shots.found.dissolves.contains(&frames.start) {
                    ui.weak("dissolve").on_hover_text("The shot begins in the middle of a dissolve");
                }
                let snapshot = &session.repairs.snapshot;
                if snapshot.analysis(frames.start).is_some_and(|it| !it.doubts(snapshot.job()).is_empty()) {
                    ui.colored_label(theme::STALE, "Check")
                        .on_hover_text("An operation has left some frames as they are. Shift+W lists them.");
                } else if snapshot.awaits_analysis(frames.start) {
                    ui.weak("not checked")
                        .on_hover_text("It is analysed when the playhead comes near, or by an export");
                }
                if shot.settings.is_some() || shot.operations.is_some() {
                    widgets::from_right(ui, |ui| ui.colored_label(theme::ACCENT, "Tuned"))
                        .on_hover_text("This shot has its own settings");
                }
            });
            let mut note = shot.note.clone();
            if widgets::text_field(ui, &mut note, &format!("Note on {name}"), "Note", f32::INFINITY).changed()
            {
                commands.push(ShotCommand::Note(frames.clone(), note).into());
            }
        });
    };
    let whole = ui.scope_builder(UiBuilder::new().id_salt(frames.start).sense(Sense::click()), |ui| {
        ground.inner_margin(MARGIN).show(ui, |ui| {
            ui.set_height(THUMBNAIL[1]);
            ui.horizontal_top(contents)
        })
    });
    ui.painter().rect_stroke(whole.response.rect, 4.0, (1.0, edge), egui::StrokeKind::Inside);
    whole
        .response
        .widget_info(|| WidgetInfo::selected(Role::Button, true, is_chosen, format!("Go to {name}")));
    whole.response.clicked()
}

fn thumbnail(ui: &mut Ui, session: &Session, frames: &Range<usize>, look: DisplayLook) {
    let (place, _) = ui.allocate_exact_size(THUMBNAIL.into(), Sense::hover());
    let middle = Content::Still(Still::Source(frames.start.midpoint(frames.end - 1)));
    if let Some(texture) = session.pictures.thumbnail(&middle, look) {
        let size = session.reel.size();
        let seen = vec2(size.width as f32, size.height as f32) * pixel_size(session.reel.aspect());
        let fitted = Rect::from_center_size(place.center(), seen * (place.size() / seen).min_elem());
        egui::Image::new(&texture).paint_at(ui, fitted);
    }
}

/// Says which shots the settings below are for. A reel of one shot needs no such choice.
pub fn applies_to(ui: &mut Ui, session: &Session, choice: &mut ShotChoice, commands: &mut Commands) {
    let (list, playhead) = (&session.shots.list, session.transport.playhead());
    let is_tuned = |frames: &Range<usize>| {
        let shot = session.project().shots.at(session.reel.number(frames.start));
        shot.is_some_and(|shot| shot.settings.is_some() || shot.operations.is_some())
    };
    let (here, chosen) = (list.around(playhead), choice.chosen(list).count());
    if list.len() == 1 && !is_tuned(&here) {
        return choice.applies_to = AppliesTo::Reel;
    } else if chosen < 2 && choice.applies_to == AppliesTo::Chosen {
        choice.applies_to = AppliesTo::Shot;
    }
    let several = format!("{chosen} chosen");
    let choices = [
        (AppliesTo::Reel, "Reel", "These settings are for every shot that has none of its own"),
        (AppliesTo::Shot, "This shot", "These settings are for the shot at the playhead"),
        (
            AppliesTo::Chosen,
            &several,
            "A change gives all of these settings to each shot that is chosen under Shots",
        ),
    ];
    widgets::choice(ui, &mut choice.applies_to, &choices[..if chosen < 2 { 2 } else { 3 }]);
    let shots = choice.targets(session).unwrap_or(vec![here]);
    // Shown for a shot from the start, or its first change would move the slider that is being held.
    let tuned = shots.iter().any(is_tuned);
    if tuned || choice.applies_to != AppliesTo::Reel {
        ui.horizontal(|ui| {
            match choice.applies_to {
                AppliesTo::Reel => ui.colored_label(theme::STALE, "This shot has its own."),
                AppliesTo::Shot | AppliesTo::Chosen => {
                    ui.weak(if tuned { "Own settings" } else { "As the reel, so far" })
                }
            };
            if widgets::from_right(ui, |ui| ui.add_enabled(tuned, Button::new("Use the reel's"))).clicked() {
                commands.push(ShotCommand::FollowReel(shots).into());
            }
        });
    }
}

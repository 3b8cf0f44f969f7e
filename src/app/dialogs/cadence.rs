//! Asks how the film of one shot lies in the video.

use egui::{DragValue, Grid, Ui};

use super::buttons::{buttons, cancel};
use super::delivery::list;
use crate::app::command::{Commands, DialogCommand, FrameCommand};
use crate::app::session::Session;
use job::shots::numbers;
use media::CadencePattern;

const PATTERNS: [(&str, &str); 8] = [
    ("2", "None: every frame is new"),
    ("3:2", "3:2 pulldown"),
    ("2:3:3:2", "2:3:3:2 pulldown"),
    ("2:2:2:4", "One frame in five is a copy"),
    ("2:2:4", "One frame in four is a copy"),
    ("2:4", "One frame in three is a copy"),
    ("4", "Each frame is shown twice"),
    ("6", "Each frame is shown three times"),
];

fn pattern(at: usize) -> CadencePattern {
    PATTERNS[at].0.parse().expect("the patterns are well written")
}

pub fn show(ui: &mut Ui, chosen: &mut Option<CadencePattern>, session: &Session, commands: &mut Commands) {
    let (first, last) = numbers(&session.reel, &session.frames_for_cadence());
    ui.heading(format!("Cadence of frames {first}–{last}"));
    ui.weak("The reel is then read as the film's own frames, which are numbered afresh. Marks stay with their pictures, and Undo takes it back.");
    let is_chosen = |&at: &usize| {
        chosen.clone().is_some_and(|mut it| {
            it.phase = 0;
            it == pattern(at)
        })
    };
    let before = (0..PATTERNS.len()).find(is_chosen);
    let mut at = before;
    Grid::new("cadence").min_col_width(84.0).spacing([8.0, 6.0]).show(ui, |ui| {
        let named = PATTERNS.iter().enumerate().map(|(at, (_, name))| (Some(at), (*name).into()));
        list(
            ui,
            "Cadence",
            &mut at,
            [(None, "Find it in these frames alone".into())].into_iter().chain(named).collect(),
        );
        if at != before {
            *chosen = at.map(pattern);
        }
        let (mut unused, most) = (0, chosen.as_ref().map_or(0, |it| it.period() - 1));
        let phase = DragValue::new(chosen.as_mut().map_or(&mut unused, |it| &mut it.phase)).range(0..=most);
        ui.label("Phase");
        ui.horizontal(|ui| {
            ui.add_enabled(most > 0, phase.speed(0.05)).accessible_name("Phase");
            ui.weak("fields of the pattern have gone by when the shot begins");
        });
    });
    if buttons(ui, "Apply", true, |ui| cancel(ui, commands)) {
        commands.extend([DialogCommand::Dismiss.into(), FrameCommand::Cadence(chosen.clone()).into()]);
    }
}

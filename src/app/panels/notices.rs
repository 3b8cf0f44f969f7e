//! Messages in the corner of the window. They never cover the picture or take the keyboard.

use std::path::{Path, PathBuf};
use std::time::Duration;

use egui::{Align2, Area, Color32, Frame, Id, Label, Order, Pos2, Stroke, Ui, vec2};

use crate::app::command::{Command, Commands};
use crate::app::icons::Icon;
use crate::app::{theme, widgets};

/// How long a passing notice stays, in seconds: at least, and for each of its letters.
const PASSING: f64 = 4.0;
const READING: f64 = 0.1;
const SHOWN: usize = 3;

pub struct Notice {
    text: String,
    colour: Color32,
    /// Whether it goes by itself.
    passing: bool,
    since: Option<f64>,
    links: Vec<(&'static str, PathBuf)>,
}

impl Notice {
    fn new(text: impl Into<String>, colour: Color32) -> Self {
        Self {
            text: widgets::without_flags(&text.into()),
            colour,
            passing: false,
            since: None,
            links: Vec::new(),
        }
    }

    /// Goes by itself. The other kinds stay until they are dismissed.
    pub fn done(text: impl Into<String>) -> Self {
        Self { passing: true, ..Self::hint(text) }
    }

    pub fn hint(text: impl Into<String>) -> Self {
        Self::new(text, theme::ACCENT)
    }

    pub fn warning(text: impl Into<String>) -> Self {
        Self::new(text, theme::STALE)
    }

    pub fn error(text: impl Into<String>) -> Self {
        Self::new(text, theme::FAULT)
    }

    pub fn with_links(self, links: Vec<(&'static str, PathBuf)>) -> Self {
        Self { links, ..self }
    }

    /// Returns whether it was dismissed.
    fn show(&self, ui: &mut Ui, commands: &mut Commands) -> bool {
        let card =
            Frame::popup(ui.style()).inner_margin(vec2(12.0, 9.0)).stroke(Stroke::new(1.0, theme::LINE));
        let card = card.show(ui, |ui| {
            let row = ui.horizontal_top(|ui| {
                ui.vertical(|ui| {
                    ui.set_width(234.0);
                    ui.add(Label::new(&self.text).wrap().selectable(true));
                    if !self.links.is_empty() {
                        ui.horizontal_wrapped(|ui| {
                            let clicked = self.links.iter().filter(|(name, _)| ui.button(*name).clicked());
                            commands.extend(clicked.map(|(_, path)| Command::Reveal(path.clone())));
                        });
                    }
                });
                widgets::icon_button(ui, Icon::Cross, "Dismiss", 18.0, false).clicked()
            });
            row.inner
        });
        let edge = card.response.rect.shrink2(vec2(1.0, 5.0));
        ui.painter().rect_filled(edge.with_max_x(edge.left() + 3.0), 1.5, self.colour);
        card.inner
    }
}

#[derive(Default)]
pub struct Notices(Vec<Notice>);

impl Notices {
    pub fn add(&mut self, notice: Notice) {
        self.0.retain(|earlier| earlier.text != notice.text && !(earlier.passing && notice.passing));
        self.0.push(notice);
    }

    pub fn error(&mut self, text: String) {
        self.add(Notice::error(text));
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Stacks the latest notices up from `corner`.
    pub fn show(&mut self, ui: &Ui, corner: Pos2, commands: &mut Commands) {
        let now = ui.input(|input| input.time);
        self.0.retain_mut(|notice| {
            let left =
                PASSING.max(READING * notice.text.len() as f64) + *notice.since.get_or_insert(now) - now;
            if notice.passing && left > 0.0 {
                ui.request_repaint_after(Duration::from_secs_f64(left));
            }
            !notice.passing || left > 0.0
        });
        if self.0.is_empty() {
            return;
        }
        let area =
            Area::new(Id::unique("notices")).order(Order::Middle).pivot(Align2::RIGHT_BOTTOM).fade_in(false);
        area.fixed_pos(corner - vec2(8.0, 8.0)).show(ui, |ui| {
            let hidden = self.0.len().saturating_sub(SHOWN);
            if hidden > 0 && ui.button(format!("Dismiss these and {hidden} more")).clicked() {
                return self.clear();
            }
            let dismissed: Vec<_> =
                (hidden..self.0.len()).filter(|&at| self.0[at].show(ui, commands)).collect();
            dismissed.into_iter().rev().for_each(|at| drop(self.0.remove(at)));
        });
    }
}

/// Hands an absolute path to the system, to show a folder or to open a file.
pub fn reveal(path: &Path) -> Commands {
    let opener = match std::env::consts::OS {
        "windows" => "explorer",
        "macos" => "open",
        _ => "xdg-open",
    };
    // Explorer takes a forward slash for the start of an option.
    let native: PathBuf = path.components().collect();
    match std::process::Command::new(opener).arg(native).status() {
        // Explorer reports failure even when it has worked.
        Ok(status) if status.success() || cfg!(windows) => Vec::new(),
        _ => vec![Command::error(format!("No program would open {}", path.display()))],
    }
}

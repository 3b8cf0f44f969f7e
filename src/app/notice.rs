//! What the window has to tell the user.

use std::path::PathBuf;

use egui::Color32;

use super::{theme, wording};

pub struct Notice {
    pub text: String,
    pub colour: Color32,
    /// Whether it goes by itself.
    pub passing: bool,
    /// When it was first shown, in egui's time.
    pub since: Option<f64>,
    pub links: Vec<(&'static str, PathBuf)>,
}

impl Notice {
    fn new(text: impl Into<String>, colour: Color32) -> Self {
        Self {
            text: wording::without_flags(&text.into()),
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
}

#[derive(Default)]
pub struct Notices(pub Vec<Notice>);

impl Notices {
    pub fn add(&mut self, notice: Notice) {
        self.0.retain(|earlier| earlier.text != notice.text && !(earlier.passing && notice.passing));
        self.0.push(notice);
    }

    pub fn error(&mut self, text: String) {
        self.add(Notice::error(text));
    }

    /// For when the reel that they were about has changed.
    pub fn drop_warnings(&mut self) {
        self.0.retain(|notice| notice.colour != theme::STALE);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

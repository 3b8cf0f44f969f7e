//! What the window has to tell the user.

use std::path::PathBuf;

use super::wording;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It goes by itself. The other kinds stay until they are dismissed.
    Done,
    Hint,
    Warning,
    Error,
}

/// What a notice's button does.
#[derive(Clone, Debug, PartialEq)]
pub enum Remedy {
    /// Has the system show a folder or open a file.
    Reveal(PathBuf),
    OpenProject(PathBuf),
    DescribeReel,
    RebuildMissing,
    Detect,
    Review,
    Adopt(Box<solve::Settings>),
}

pub struct Notice {
    pub text: String,
    pub kind: Severity,
    /// When it was first shown, in egui's time.
    pub since: Option<f64>,
    pub buttons: Vec<(&'static str, Remedy)>,
    /// A later notice on the same topic takes its place.
    pub topic: Option<&'static str>,
}

impl Notice {
    fn new(text: impl Into<String>, kind: Severity) -> Self {
        Self {
            text: wording::without_flags(&text.into()),
            kind,
            since: None,
            buttons: Vec::new(),
            topic: None,
        }
    }

    pub fn done(text: impl Into<String>) -> Self {
        Self::new(text, Severity::Done)
    }

    pub fn hint(text: impl Into<String>) -> Self {
        Self::new(text, Severity::Hint)
    }

    pub fn warning(text: impl Into<String>) -> Self {
        Self::new(text, Severity::Warning)
    }

    pub fn error(text: impl Into<String>) -> Self {
        Self::new(text, Severity::Error)
    }

    pub fn with_button(mut self, name: &'static str, remedy: Remedy) -> Self {
        self.buttons.push((name, remedy));
        self
    }
}

#[derive(Default)]
pub struct Notices(pub Vec<Notice>);

impl Notices {
    pub fn add(&mut self, notice: Notice) {
        self.0.retain(|earlier| {
            earlier.text != notice.text
                && (notice.topic.is_none() || earlier.topic != notice.topic)
                && [earlier.kind, notice.kind] != [Severity::Done; 2]
        });
        self.0.push(notice);
    }

    pub fn error(&mut self, text: String) {
        self.add(Notice::error(text));
    }

    /// For when the reel that they were about has changed.
    pub fn drop_warnings(&mut self) {
        self.0.retain(|notice| notice.kind != Severity::Warning);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_warnings_are_dropped_and_only_the_last_passing_notice_stays() {
        let mut notices = Notices::default();
        let all = [
            Notice::done("a"),
            Notice::warning("b"),
            Notice::hint("c"),
            Notice::error("d"),
            Notice::done("e"),
        ];
        all.into_iter().for_each(|notice| notices.add(notice));
        notices.drop_warnings();
        assert_eq!(Vec::from_iter(notices.0.iter().map(|notice| &notice.text)), ["c", "d", "e"]);
    }
}

//! The things that can be shown and compared.

use std::path::Path;
use std::sync::Arc;

use super::Session;
use crate::app::picture::Still;
use crate::app::shelf::Made;
use crate::energy::{Energy, TemporalTerm};
use crate::job::live::{Standing, State, Take, Trace};
use crate::media::Reel;
use crate::solve::Settings;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Source,
    Reference,
    /// The repair with the project's settings, which is what an export writes.
    Restored,
    /// The project's settings with this E₃.
    Variant(TemporalTerm),
    /// One of the project's versions, by position.
    Version(usize),
}

impl Session {
    /// All that there is to choose from.
    pub fn subjects(&self) -> Vec<Subject> {
        let reference = matches!(self.reference, Some(Ok(_))).then_some(Subject::Reference);
        let versions = (0..self.project().versions.len()).map(Subject::Version);
        let variants = TemporalTerm::ALL.map(Subject::Variant);
        [Subject::Source, Subject::Restored]
            .into_iter()
            .chain(reference)
            .chain(versions)
            .chain(variants)
            .collect()
    }

    pub fn name_of(&self, subject: Subject) -> &str {
        match subject {
            Subject::Source => "Source",
            Subject::Reference => "Clean reference",
            Subject::Restored => "Restored",
            Subject::Variant(TemporalTerm::Brightness) => "E₃¹ brightness",
            Subject::Variant(TemporalTerm::Joint) => "E₃² joint",
            Subject::Variant(TemporalTerm::Separate) => "E₃³ separate",
            Subject::Version(at) => self.project().versions.get(at).map_or("", |version| &version.name),
        }
    }

    pub fn settings_of(&self, subject: Subject) -> Option<Settings> {
        let settings = self.project().settings;
        match subject {
            Subject::Source | Subject::Reference => None,
            Subject::Restored => Some(settings),
            Subject::Variant(e3) => Some(Settings { energy: Energy { e3, ..settings.energy }, ..settings }),
            Subject::Version(at) => Some(self.project().versions.get(at)?.settings),
        }
    }

    pub fn take_of(&self, subject: Subject) -> Option<Take> {
        let settings = self.settings_of(subject)?;
        Some(if settings == self.take.settings() {
            self.take.clone()
        } else {
            Take::new(&self.edition, settings)
        })
    }

    /// How far a subject's repair of a frame has come; none if it is not a repair.
    pub fn state_of(&self, subject: Subject, index: usize) -> Option<State> {
        let mut state = self.live.state(&self.take_of(subject)?, index);
        if self.awaits_masks() {
            state.standing = if state.solved.is_some() { Standing::Stale } else { Standing::Waiting };
        }
        Some(state)
    }

    /// The best picture that there is of a subject at a frame, and how it stands.
    pub fn still_of(&self, subject: Subject, index: usize) -> (Option<Still>, Option<Standing>) {
        match self.state_of(subject, index) {
            Some(State { standing, solved: Some(solved) }) => {
                (Some(Still::Restored(index, solved)), Some(standing))
            }
            Some(State { standing, solved: None }) => (Some(Still::Source(index)), Some(standing)),
            None if subject == Subject::Reference => (self.reference_frame(index), None),
            None => (Some(Still::Source(index)), None),
        }
    }

    /// Reels of one length match frame for frame, and others by number.
    pub fn reference_frame(&self, index: usize) -> Option<Still> {
        let reference = self.reference.clone()?.ok()?;
        let alike = reference.len() == self.reel.len();
        let index = if alike { index } else { reference.index_of(self.reel.number(index))? };
        Some(Still::Reference(reference, index))
    }

    /// The levels of the frame on show.
    pub fn trace(&self) -> Option<Trace> {
        self.live.trace(&self.take, self.transport.playhead())
    }
}

pub(super) fn open_reference(path: &Path, source: &Reel) -> Made<Reel> {
    let reel = Reel::open(path).map_err(|error| error.to_string())?;
    if reel.size() != source.size() || reel.layout().colours() != source.layout().colours() {
        let describe = |reel: &Reel| format!("{} {}", reel.size(), reel.describe());
        return Err(format!(
            "{}: this is {}, but the source is {}",
            path.display(),
            describe(&reel),
            describe(source)
        ));
    }
    Ok(Arc::new(reel))
}

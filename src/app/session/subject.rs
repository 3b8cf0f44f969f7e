//! The things that can be shown and compared.

use std::hash::Hash;
use std::sync::Arc;

use super::repairs::LiveRepairs;
use crate::app::picture::Still;
use crate::app::wording;
use energy::TemporalTerm;
use job::live::{FrameState, LiveJob, Standing};
use job::trial::{EnergyParameter, Family, Variant};
use media::Reel;
use project::Project;
use solve::Settings;

const FORMS: [char; 3] = ['¹', '²', '³'];

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Source,
    Reference,
    /// The repair with the project's settings, which is what an export writes.
    Restored,
    /// The project's settings with one change.
    Variant(Variant),
    /// One of the project's versions, by position.
    Version(usize),
}

/// Says what each subject is, and finds its pictures.
#[derive(Clone, Copy)]
pub struct Subjects<'a> {
    pub(super) project: &'a Project,
    pub(super) reel: &'a Reel,
    /// Those of the shot at the playhead.
    pub(super) settings: Settings,
    pub(super) repairs: &'a LiveRepairs,
    pub(super) reference: Option<&'a Arc<Reel>>,
    pub(super) awaits_masks: bool,
}

impl<'a> Subjects<'a> {
    /// All that there is to choose from, with the variants of one family.
    pub fn all(&self, family: Family) -> Vec<Subject> {
        let reference = self.reference.map(|_| Subject::Reference);
        let variants = family.variants().into_iter().map(Subject::Variant);
        [Subject::Source, Subject::Restored]
            .into_iter()
            .chain(reference)
            .chain(self.versions())
            .chain(variants)
            .collect()
    }

    pub fn versions(&self) -> impl Iterator<Item = Subject> + use<> {
        (0..self.project.versions.len()).map(Subject::Version)
    }

    /// Whether a subject has the settings that are in use at the playhead.
    pub fn is_in_use(&self, subject: Subject) -> bool {
        self.settings_of(subject) == Some(self.settings)
    }

    pub fn name_of(&self, subject: Subject) -> String {
        match subject {
            Subject::Source => "Source".into(),
            Subject::Reference => "Clean reference".into(),
            Subject::Restored => "Restored".into(),
            Subject::Variant(Variant::E3(TemporalTerm::Brightness)) => "E₃¹ brightness".into(),
            Subject::Variant(Variant::E3(TemporalTerm::Joint)) => "E₃² joint".into(),
            Subject::Variant(Variant::E3(TemporalTerm::Separate)) => "E₃³ separate".into(),
            Subject::Variant(Variant::Pair(e3, e4)) => {
                format!("E₃{} E₄{}", FORMS[e3 as usize], FORMS[e4 as usize])
            }
            Subject::Variant(step @ Variant::Stepped(parameter, _)) => {
                let value = parameter.value(step.of(self.settings).energy);
                format!("{} = {}", parameter.symbol(), wording::short(value.into()))
            }
            Subject::Version(at) => {
                self.project.versions.get(at).map_or_else(String::new, |it| it.name.clone())
            }
        }
    }

    /// How a version's energy differs from that in use, if it does.
    pub fn changes_of(&self, subject: Subject) -> Option<String> {
        let own = self.settings_of(subject).filter(|_| matches!(subject, Subject::Version(_)))?;
        let parts = |Settings { energy, .. }| {
            let forms = [("E₃", energy.e3 as usize), ("E₄", energy.e4 as usize)];
            let number = move |it: EnergyParameter| (it.symbol(), wording::short(it.value(energy).into()));
            let forms = forms.map(|(term, form)| ("", format!("{term}{}", FORMS[form])));
            forms.into_iter().chain(EnergyParameter::ALL.map(number))
        };
        let changes = parts(self.settings).zip(parts(own)).filter(|(old, new)| old != new);
        let words = changes.map(|((name, old), (_, new))| format!("{name} {old} → {new}").trim().to_owned());
        Some(Vec::from_iter(words).join(", ")).filter(|words| !words.is_empty())
    }

    pub fn settings_of(&self, subject: Subject) -> Option<Settings> {
        let settings = self.settings;
        match subject {
            Subject::Source | Subject::Reference => None,
            Subject::Restored => Some(settings),
            Subject::Variant(variant) => Some(variant.of(settings)),
            Subject::Version(at) => Some(self.project.versions.get(at)?.settings),
        }
    }

    pub fn job_of(&self, subject: Subject) -> Option<LiveJob> {
        let settings = self.settings_of(subject)?;
        Some(if settings == self.settings {
            self.repairs.job.clone()
        } else {
            LiveJob::trying(&self.repairs.snapshot, settings)
        })
    }

    /// How far a subject's repair of a frame has come; none if it is not a repair.
    pub fn state_of(&self, subject: Subject, index: usize) -> Option<FrameState> {
        let mut state = self.repairs.live.state(&self.job_of(subject)?, index);
        if self.awaits_masks {
            state.standing = if state.solved.is_some() { Standing::Stale } else { Standing::Waiting };
        }
        Some(state)
    }

    /// The best picture that there is of a subject at a frame, and how it stands.
    pub fn still_of(&self, subject: Subject, index: usize) -> (Option<Still>, Option<Standing>) {
        let snapshot = &self.repairs.snapshot;
        match self.repaired(subject, index) {
            (_, Some(Standing::Done | Standing::Clean))
                if snapshot.is_processed(index) && self.is_in_use(subject) =>
            {
                (Some(Still::Finished(index, snapshot.clone())), Some(Standing::Done))
            }
            unfinished => unfinished,
        }
    }

    /// The same for two subjects, which differ by their repairs alone: the whole-frame operations are done to both or
    /// to neither. A reference is what it is.
    pub fn alike(&self, pair: [Subject; 2], index: usize) -> [(Option<Still>, Option<Standing>); 2] {
        let (best, snapshot) = (pair.map(|subject| self.still_of(subject, index)), &self.repairs.snapshot);
        let is_finished = best.iter().any(|(still, _)| matches!(still, Some(Still::Finished(..))));
        match pair.iter().position(|&subject| subject == Subject::Source) {
            _ if !is_finished || pair.contains(&Subject::Reference) => best,
            Some(source) if !snapshot.is_lost(index) => {
                let mut both = best;
                both[source].0 = Some(Still::Finished(index, snapshot.unrepaired()));
                both
            }
            _ => pair.map(|subject| self.repaired(subject, index)),
        }
    }

    /// A subject's picture before any whole-frame operation.
    pub fn repaired(&self, subject: Subject, index: usize) -> (Option<Still>, Option<Standing>) {
        match self.state_of(subject, index) {
            Some(FrameState { standing, solved: Some(solved) }) => {
                (Some(Still::Restored(index, solved)), Some(standing))
            }
            Some(FrameState { standing, solved: None }) => (Some(Still::Source(index)), Some(standing)),
            None if subject == Subject::Reference => (self.reference_frame(index), None),
            None => (Some(Still::Source(index)), None),
        }
    }

    /// Reels of one length match frame for frame, and others by number.
    pub fn reference_frame(&self, index: usize) -> Option<Still> {
        let reference = self.reference?.clone();
        let alike = reference.len() == self.reel.len();
        let index = if alike { index } else { reference.index_of(self.reel.number(index))? };
        Some(Still::Reference(reference, index))
    }

    /// How many frames away the pictures before and after are. Once the frame is solved, that is
    /// past any repeats, and none at the end of a shot.
    pub fn pictures_beside(&self, index: usize) -> [Option<isize>; 2] {
        let solved = self.state_of(Subject::Restored, index).and_then(|state| state.solved);
        solved.and_then(|solved| Some(solved.outcome.repair()?.neighbours())).unwrap_or([Some(-1), Some(1)])
    }
}

//! Asks what the reel is, where its files do not say or are wrong.

use std::fmt::Display;
use std::str::FromStr;

use egui::{Label, Response, RichText, Ui};

use super::buttons::{buttons, cancel};
use crate::app::command::{ChainCommand, Command, Commands, DialogCommand, EditCommand};
use crate::app::icons::Icon;
use crate::app::session::Session;
use crate::app::{theme, widgets, wording};
use media::{Aspect, Facts, Rate, Reading, Reel, Timecode};
use project::Project;
use raster::{Field, Transfer};

const CODINGS: [(Option<Transfer>, &str, &str); 4] = [
    (None, "Automatic", "Go by the files"),
    (Some(Transfer::Display), "Display", "Ready for a screen, as sRGB and BT.709 are"),
    (Some(Transfer::Log), "Log", "Printing density, as in Cineon"),
    (Some(Transfer::Linear), "Linear", "Proportional to light"),
];

/// The width of the names, and of the fields beside them.
const NAME: f32 = 104.0;
const FIELD: f32 = 110.0;

/// A field that is left empty goes by the files.
#[derive(Default)]
pub struct ReelForm {
    rate: String,
    coding: Option<Transfer>,
    aspect: String,
    timecode: String,
    frames: ReadingChoice,
    /// Asks the first field to take the keyboard.
    fresh: bool,
}

/// A [`Reading`], of which a cadence is still to be found.
#[derive(Clone, Copy, Default, PartialEq)]
enum ReadingChoice {
    #[default]
    Whole,
    Fields(Field),
    Film,
}

const FRAMES: [(ReadingChoice, &str, &str); 4] = [
    (ReadingChoice::Whole, "Whole", "Each frame is one picture"),
    (
        ReadingChoice::Fields(Field::Top),
        "Top first",
        "Interlaced: each field is shown and repaired on its own, and woven back on export",
    ),
    (ReadingChoice::Fields(Field::Bottom), "Bottom first", "The same with the other order, which DV has"),
    (
        ReadingChoice::Film,
        "Film's own",
        "Recover the film's frames from pulldown, repeats or blends. This reads the whole reel.",
    ),
];

impl From<&Reading> for ReadingChoice {
    fn from(reading: &Reading) -> Self {
        match *reading {
            Reading::Frames => Self::Whole,
            Reading::Fields(first) => Self::Fields(first),
            Reading::Film(_) => Self::Film,
        }
    }
}

/// A fact that is typed.
struct FactRow<T> {
    name: &'static str,
    tip: &'static str,
    /// What the files say, and what is taken if they do not.
    stated: Option<T>,
    assumed: T,
}

/// What a row holds.
struct FactAnswer<T> {
    /// None if it is wrong.
    fact: Option<Option<T>>,
    field: Response,
}

impl ReelForm {
    pub fn prepare(&mut self, project: &Project) {
        fn text(fact: Option<impl ToString>) -> String {
            fact.map(|fact| fact.to_string()).unwrap_or_default()
        }
        let Facts { rate, coding, aspect, timecode, .. } = project.facts;
        *self = Self {
            rate: text(rate),
            coding,
            aspect: text(aspect),
            timecode: text(timecode),
            frames: (&project.reading).into(),
            fresh: true,
        };
    }

    pub fn show(&mut self, ui: &mut Ui, session: &Session, commands: &mut Commands) {
        let files = session.reel.as_stored().with_facts(Facts::default());
        ui.heading("Reel");
        ui.weak("Fill in what the files do not say, or say wrongly. Playback, repairs and exports follow it, and the source is never changed.");
        let tip = "Frames a second. Silent film runs at 16 to 22. No frame is added or dropped.";
        let rate = FactRow { name: "Frame rate", tip, stated: files.rate(), assumed: Rate::FILM };
        let rate = rate.show(ui, &mut self.rate, |_| None);
        let tip = "A pixel's width to its height: 2:1 for a scan of anamorphic film";
        let aspect = FactRow { name: "Pixel aspect", tip, stated: files.aspect(), assumed: Aspect::SQUARE };
        let aspect = aspect.show(ui, &mut self.aspect, |_| None);
        let counted_at = rate.fact.map(|rate| rate.or(files.rate()).unwrap_or(Rate::FILM));
        let tip = "The timecode of the first frame";
        let timecode =
            FactRow { name: "Start timecode", tip, stated: files.timecode(0), assumed: Timecode::ZERO };
        let timecode = timecode.show(ui, &mut self.timecode, |start| {
            let rate = counted_at.filter(|&rate| start.misfit(rate).is_some())?;
            Some(format!("at {rate} frames a second, no frame has this timecode"))
        });
        self.choose_coding(ui, files.transfer());
        let reading = self.choose_frames(ui, session, &files);
        if std::mem::take(&mut self.fresh) {
            widgets::select_all(&rate.field, &self.rate);
        }

        // Only the user's own choice of whole frames says that the file's tag is wrong.
        let project = session.project();
        let progressive = self.frames == ReadingChoice::Whole
            && files.tagged_field().is_some()
            && (project.facts.progressive || !project.reading.is_plain());
        let facts = || {
            Some(Facts {
                rate: rate.fact?,
                coding: self.coding,
                aspect: aspect.fact?,
                timecode: timecode.fact?,
                progressive,
            })
        };
        let entered = [&rate.field, &aspect.field, &timecode.field].into_iter().any(widgets::was_entered);
        let accepted = buttons(ui, "Apply", facts().is_some(), |ui| cancel(ui, commands)) || entered;
        if let Some(facts) = facts().filter(|_| accepted) {
            commands.extend([EditCommand::Describe(facts).into(), DialogCommand::Dismiss.into()]);
            commands.extend(reading);
        }
    }

    /// Returns the command that takes up the choice, if it is a new one.
    fn choose_frames(&mut self, ui: &mut Ui, session: &Session, files: &Reel) -> Option<Command> {
        let (project, reel) = (session.project(), &session.reel);
        ui.horizontal(|ui| {
            name(ui, "Frames", "What is shown, marked and repaired as one picture");
            widgets::choice(ui, &mut self.frames, &FRAMES);
        });
        let is_new = self.frames != (&project.reading).into();
        let text = match (files.tagged_field(), &project.reading) {
            _ if is_new
                && project.has_work()
                && (reel.is_of_fields() || matches!(self.frames, ReadingChoice::Fields(_))) =>
            {
                RichText::new("This takes away all marks, shots and the picture area. Undo brings them back.")
                    .color(theme::STALE)
            }
            (_, film @ Reading::Film(_)) => RichText::new(format!("There are {}.", film.in_words())).weak(),
            (Some(first), _) => {
                RichText::new(format!("The files say that the {} field is first.", first.name())).weak()
            }
            (None, _) => RichText::new("The files do not say that they are interlaced.").weak(),
        };
        note(ui, text);
        is_new.then(|| match self.frames {
            ReadingChoice::Whole => EditCommand::Read(Reading::Frames, reel.clone()).into(),
            ReadingChoice::Fields(first) => EditCommand::Read(Reading::Fields(first), reel.clone()).into(),
            ReadingChoice::Film => ChainCommand::FindFilm.into(),
        })
    }

    fn choose_coding(&mut self, ui: &mut Ui, found: Transfer) {
        ui.horizontal(|ui| {
            name(
                ui,
                "Coding",
                "What the samples mean. It decides how they are shown, and how linear ones are repaired.",
            );
            widgets::choice(ui, &mut self.coding, &CODINGS);
        });
        let found =
            CODINGS.iter().find(|(coding, ..)| *coding == Some(found)).map_or("", |(_, name, _)| name);
        note(ui, RichText::new(format!("The files point to {} coding.", found.to_lowercase())).weak());
    }
}

impl<T: Copy + Display + FromStr<Err = &'static str>> FactRow<T> {
    /// `object` says what is wrong with a value that is well written, if anything is.
    fn show(self, ui: &mut Ui, text: &mut String, object: impl Fn(T) -> Option<String>) -> FactAnswer<T> {
        let row = ui.horizontal(|ui| {
            name(ui, self.name, self.tip);
            let hint = self.stated.unwrap_or(self.assumed).to_string();
            let field = widgets::text_field(ui, text, self.name, &hint, FIELD).on_hover_text(self.tip);
            ui.weak(match self.stated {
                Some(stated) => format!("The files say {stated}."),
                None => "The files do not say.".into(),
            });
            if !text.is_empty() {
                let reset = format!("Reset {}", self.name);
                let reset = widgets::from_right(ui, |ui| widgets::field_button(ui, Icon::Undo2, &reset));
                if reset.on_hover_text("Go by the files").clicked() {
                    text.clear();
                }
            }
            field
        });
        let read = || {
            let fact: T = text.parse()?;
            object(fact).map_or(Ok(fact), Err)
        };
        let fact = (!text.trim().is_empty()).then(read).transpose();
        if let Err(why) = &fact {
            note(ui, RichText::new(wording::sentence(why)).color(theme::FAULT));
        }
        FactAnswer { fact: fact.ok(), field: row.inner }
    }
}

fn name(ui: &mut Ui, name: &str, tip: &str) {
    let width = ui.label(name).on_hover_text(tip).rect.width();
    ui.add_space(NAME - width - ui.spacing().item_spacing.x);
}

/// A line under a field.
fn note(ui: &mut Ui, text: RichText) {
    ui.horizontal(|ui| {
        ui.add_space(NAME);
        ui.add(Label::new(text).wrap());
    });
}

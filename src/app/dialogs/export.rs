//! Asks what to export, and where.

use egui::{Button, ComboBox, ScrollArea, Ui};

use super::buttons::{buttons, cancel};
use super::conversion;
use super::delivery::{DeliveryForm, ExportTarget};
use crate::app::action::ViewAction;
use crate::app::command::{Command, Commands, DialogCommand, EditCommand, ExportCommand};
use crate::app::paths::{beside_source, ending_in, typed_path};
use crate::app::question::Purpose;
use crate::app::session::Session;
use crate::app::view::ViewMode;
use crate::app::{theme, widgets, wording};
use job::{Export, Product, unchecked_in_words};
use media::{Carrier, Conversion, Finish, Format, Reel, VideoCodec};
use project::DeliveryPlan;

/// The height of the notes above the buttons.
const NOTES: f32 = 96.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum What {
    /// In this format, or else the reel's own.
    Frames(Option<Format>),
    Video(VideoCodec),
    /// A viewing copy that shows the source too.
    BeforeAfter,
    Masks,
    Motion,
}

const VIDEOS: [(What, &str); 5] = [
    (What::Video(VideoCodec::Ffv1), "FFV1 video, lossless (.mkv)"),
    (What::Video(VideoCodec::ProRes), "ProRes video (.mov)"),
    (What::Video(VideoCodec::Dnxhr), "DNxHR video (.mxf)"),
    (What::Video(VideoCodec::H264), "H.264 viewing copy (.mp4)"),
    (What::BeforeAfter, "Before-and-after viewing copy (.mp4)"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum IfExisting {
    #[default]
    Stop,
    Resume,
    Overwrite,
}

/// It starts from the project's choices, and gives them back with an export or a preview.
pub struct ExportForm {
    what: What,
    pub output: String,
    in_to_out: bool,
    existing: IfExisting,
    conversion: conversion::ConversionForm,
    options: DeliveryForm,
    /// Why the last attempt did not start.
    pub problem: Option<String>,
}

impl Default for ExportForm {
    fn default() -> Self {
        Self {
            what: What::Frames(None),
            output: String::new(),
            in_to_out: true,
            existing: IfExisting::Stop,
            conversion: conversion::ConversionForm::default(),
            options: DeliveryForm::default(),
            problem: None,
        }
    }
}

impl What {
    fn usual(reel: &Reel) -> Self {
        if reel.is_video() { VIDEOS[0].0 } else { Self::Frames(None) }
    }

    fn of(carrier: Carrier) -> Self {
        match carrier {
            Carrier::Frames(format) => Self::Frames(Some(format)),
            Carrier::Video(codec) => Self::Video(codec),
        }
    }

    fn codec(self) -> Option<VideoCodec> {
        match self {
            Self::Video(codec) => Some(codec),
            Self::BeforeAfter => Some(VideoCodec::H264),
            Self::Frames(_) | Self::Masks | Self::Motion => None,
        }
    }

    /// None for masks and motion.
    fn target<'a>(self, session: &Session, reel: &'a Reel) -> Option<ExportTarget<'a>> {
        let carrier = match self {
            Self::Frames(format) => Carrier::Frames(session.reel.output_format(format)),
            _ => Carrier::Video(self.codec()?),
        };
        let area = session.project().area.map(|area| area.rescaled(session.reel.size(), reel.size()));
        Some(ExportTarget { reel, area, carrier, is_before_after: self == Self::BeforeAfter })
    }

    fn usual_output(self, reel: &Reel) -> String {
        let ending = match self {
            Self::Frames(_) => "-restored".into(),
            Self::Video(codec) => format!("-restored.{}", codec.extension()),
            Self::BeforeAfter => "-before-after.mp4".into(),
            Self::Masks => "-masks".into(),
            Self::Motion => "-motion".into(),
        };
        beside_source(reel, &ending).display().to_string()
    }
}

impl ExportForm {
    pub fn prepare(&mut self, reel: &Reel, plan: &DeliveryPlan) {
        self.what = plan.carrier.map_or(What::usual(reel), What::of);
        self.output =
            plan.output.as_ref().map_or_else(|| self.what.usual_output(reel), |it| it.display().to_string());
        (self.conversion, self.options) =
            (conversion::ConversionForm::of(&plan.conversion, reel), DeliveryForm::of(plan));
        self.problem = None;
    }

    /// The project's plan with these choices. A viewing copy beside the source, masks and motion leave it as it is.
    fn plan(&self, session: &Session, conversion: &Conversion) -> Option<Command> {
        let (reel, old) = (&session.reel, &session.project().delivery);
        let carrier = match self.what {
            What::BeforeAfter | What::Masks | What::Motion => return None,
            usual if usual == What::usual(reel) => None,
            What::Frames(format) => Some(Carrier::Frames(reel.output_format(format))),
            What::Video(codec) => Some(Carrier::Video(codec)),
        };
        let output = typed_path(&self.output).filter(|_| self.output != self.what.usual_output(reel));
        let output = output.and_then(|path| std::path::absolute(path).ok());
        let plan = self.options.planned(DeliveryPlan {
            conversion: conversion.clone(),
            carrier,
            output,
            ..old.clone()
        });
        Some(EditCommand::Deliver("the export's choices", plan.into()).into())
    }

    /// Takes a folder that the user browsed to.
    pub fn choose_folder(&mut self, folder: &std::path::Path) {
        let name = std::path::Path::new(&self.output).file_name().filter(|_| self.what.codec().is_some());
        self.output = name.map_or(folder.into(), |name| folder.join(name)).display().to_string();
    }

    pub fn show(&mut self, ui: &mut Ui, session: &Session, commands: &mut Commands) {
        ui.heading("Export");
        let before = self.what;
        self.choose_what(ui, &session.reel);
        if self.what != before {
            self.follow_change(before, &session.reel);
        }
        let is_picture = !matches!(self.what, What::Masks | What::Motion);
        if is_picture {
            self.conversion.show(ui, &session.reel);
        }
        let conversion =
            if is_picture { self.conversion.conversion(&session.reel) } else { Ok(Conversion::default()) };
        let converted = conversion
            .clone()
            .and_then(|it| it.applied(&session.reel).map_err(|why| wording::sentence(&why)));
        let (conversion, unfit) = (conversion.unwrap_or_default(), converted.clone().err());
        let is_fit = unfit.is_none();
        let written =
            converted.ok().filter(|_| self.what != What::Motion).unwrap_or_else(|| session.reel.clone());
        let target = self.what.target(session, &written);
        target.into_iter().for_each(|target| self.options.show(ui, target));
        let finish = target.map_or_else(Finish::default, |target| self.options.finish(target));
        let (transport, reel) = (&session.transport, &session.reel);
        let (whole, range) = (0..reel.len(), transport.range());
        let name = |what: &str, frames: &std::ops::Range<usize>| {
            format!("{what}: {} – {}", reel.number(frames.start), reel.number(frames.end - 1))
        };
        if transport.has_range() {
            let (all, part) = (name("The whole reel", &whole), name("In to out", &range));
            widgets::choice(ui, &mut self.in_to_out, &[(false, &all, ""), (true, &part, "")]);
        }
        let frames = if self.in_to_out { range } else { whole };
        let entered = self.choose_where(ui, commands);
        let output = typed_path(&self.output).and_then(|path| std::path::absolute(path).ok());
        let export = output.map(|output| Export {
            conversion: conversion.clone(),
            ..self.export(output, frames.clone(), finish)
        });
        let is_queued = export.iter().zip(&session.export).any(|(export, all)| all.writes_to(&export.output));
        let obstacle = match is_queued {
            true => Some("An export to this place is under way. Choose another, or wait for it.".into()),
            false => {
                unfit.or_else(|| Some(wording::sentence(&finish.check(&written, target?.carrier).err()?)))
            }
        };
        // They have room of their own, so that the buttons stay where they are.
        let notes = ScrollArea::vertical().id_salt("notes").auto_shrink(false);
        notes.min_scrolled_height(NOTES).max_height(NOTES).show(ui, |ui| {
            if let Some(problem) = obstacle.as_ref().or(self.problem.as_ref()) {
                ui.colored_label(theme::FAULT, wording::without_flags(problem));
            }
            if target.is_some() {
                doubts(ui, session, frames.clone());
            }
            ui.weak(self.promise(session, frames.clone(), &conversion, finish));
        });
        let verb = if session.export.is_some() { "Queue" } else { "Export" };
        let start = format!("{verb} {}", wording::counted(written.order().during(&frames).len(), "frame"));
        let export = export.filter(|_| obstacle.is_none());
        let others = |ui: &mut Ui| {
            cancel(ui, commands);
            let plan = self.plan(session, &conversion).filter(|_| is_fit);
            let preview = ui.add_enabled(plan.is_some(), Button::new("Preview"));
            if preview.on_hover_text("Keep these choices, and see the frames that they make").clicked() {
                let show = Command::Do(ViewAction::Show(ViewMode::Delivery).into());
                commands.extend(plan.into_iter().chain([DialogCommand::Dismiss.into(), show]));
            }
        };
        let accepted = buttons(ui, &start, export.is_some(), others) || entered;
        if let Some(export) = export.filter(|_| accepted) {
            commands.extend(self.plan(session, &conversion));
            commands.push(ExportCommand::Begin(export.into()).into());
        }
    }

    fn export(
        &self,
        mut output: std::path::PathBuf,
        frames: std::ops::Range<usize>,
        finish: Finish,
    ) -> Export {
        let product = match self.what {
            What::Frames(format) => Product::Frames(format),
            What::Video(_) | What::BeforeAfter => Product::Frames(None),
            What::Masks => Product::Masks,
            What::Motion => Product::Motion,
        };
        if let Some(codec) = self.what.codec() {
            output = ending_in(output, codec.extension());
        }
        let (overwrite, resume) =
            (self.existing == IfExisting::Overwrite, self.existing == IfExisting::Resume);
        Export { output, product, conversion: Conversion::default(), finish, frames, overwrite, resume }
    }

    /// Keeps the output in step with what is exported, without losing a place that the user chose.
    fn follow_change(&mut self, before: What, reel: &Reel) {
        if self.output == before.usual_output(reel) {
            self.output = self.what.usual_output(reel);
            return;
        }
        if let Some(extension) = before.codec().map(VideoCodec::extension) {
            self.output = self.output.trim_end_matches(&format!(".{extension}")).into();
        }
        if let Some(extension) = self.what.codec().map(VideoCodec::extension) {
            self.output += &format!(".{extension}");
        }
    }

    fn choose_what(&mut self, ui: &mut Ui, reel: &Reel) {
        let restored =
            if matches!(self.what, What::Masks | What::Motion) { What::Frames(None) } else { self.what };
        let kinds =
            [(restored, "Restored frames", ""), (What::Masks, "Masks", ""), (What::Motion, "Motion", "")];
        widgets::choice(ui, &mut self.what, &kinds);
        if self.what != restored {
            return;
        }
        let upper = |format: Format| format.to_string().to_uppercase();
        let own = match reel.keeps_format(None) {
            true => format!("As the source: {}", reel.describe()),
            false => format!("The nearest lossless frames: {}", upper(reel.output_format(None))),
        };
        let converted =
            Format::ALL.map(|format| (What::Frames(Some(format)), format!("{} frames", upper(format))));
        let videos = VIDEOS.map(|(what, name)| (what, name.into()));
        let formats: Vec<(What, String)> =
            [(What::Frames(None), own)].into_iter().chain(converted).chain(videos).collect();
        let current = formats.iter().find(|(what, _)| *what == self.what).map_or("", |(_, name)| name);
        let list = ComboBox::from_id_salt("format")
            .selected_text(current)
            .width(ui.available_width())
            .show_ui(ui, |ui| {
                formats
                    .iter()
                    .for_each(|(what, name)| drop(ui.selectable_value(&mut self.what, *what, name)));
            });
        list.response.accessible_name("Format");
    }

    /// Returns whether Enter was pressed in the field.
    fn choose_where(&mut self, ui: &mut Ui, commands: &mut Commands) -> bool {
        widgets::section(ui, if self.what.codec().is_some() { "To the file" } else { "To the folder" });
        let row = ui.horizontal(|ui| {
            let field = widgets::text_field(ui, &mut self.output, "Output", "", ui.available_width() - 92.0);
            commands.extend(
                ui.button("Browse…").clicked().then_some(DialogCommand::Ask(Purpose::ExportFolder).into()),
            );
            widgets::was_entered(&field)
        });
        widgets::section(ui, "If files are already there");
        let ways = [
            (IfExisting::Stop, "Stop", "Write nothing, and say so"),
            (
                IfExisting::Resume,
                "Resume",
                "Keep finished frames whose source, marks and settings are unchanged",
            ),
            (
                IfExisting::Overwrite,
                "Overwrite",
                "Replace them. The source and the masks are never replaced.",
            ),
        ];
        let can_resume = !matches!(self.what, What::Masks | What::Motion);
        let ways: Vec<_> = ways.into_iter().filter(|way| can_resume || way.0 != IfExisting::Resume).collect();
        if !ways.iter().any(|way| way.0 == self.existing) {
            self.existing = IfExisting::Stop;
        }
        widgets::choice(ui, &mut self.existing, &ways);
        row.inner
    }

    fn promise(
        &self,
        session: &Session,
        frames: std::ops::Range<usize>,
        conversion: &Conversion,
        finish: Finish,
    ) -> String {
        const CONVERTED: &str = "Outside the marks, pixels are only converted.";
        let marked = session.repairs.snapshot.marked(frames);
        let pixels = match self.what {
            What::Masks => return "One PNG for each frame, white where it is damaged.".into(),
            What::Motion => return "Two .flo files for each frame: its motion to the next, and back.".into(),
            What::BeforeAfter => "The source is on the left, and the result on the right.",
            _ if conversion.makes_pixels() => "The conversion makes new frames or pixels.",
            _ if session.repairs.snapshot.changes_whole_frames() => {
                "Work on whole frames may change every pixel."
            }
            What::Video(codec) if codec != VideoCodec::Ffv1 => {
                "This codec is lossy, so every pixel may change a little."
            }
            What::Frames(Some(_)) => CONVERTED,
            _ if finish.depth.is_some() => CONVERTED,
            What::Frames(None) | What::Video(_) => "No pixel outside the marks changes.",
        };
        format!(
            "Marked: {}. {pixels} A record of every change and a report are written too.",
            wording::counted(marked, "frame")
        )
    }
}

/// Says how many doubtful repairs are unchecked, as far as they have been solved.
fn doubts(ui: &mut Ui, session: &Session, frames: std::ops::Range<usize>) {
    let sheet = &session.listing.sheet;
    let count = sheet.doubtful(frames);
    if count > 0 {
        ui.colored_label(
            theme::STALE,
            unchecked_in_words(count as u64) + " The Repairs panel lists them first.",
        );
    }
    if session.search.is_some() {
        ui.weak("Detection is running. The export waits for it, and repairs all that it finds.");
    } else if !sheet.unsolved.is_empty() {
        let frames = wording::counted(sheet.unsolved.len(), "marked frame");
        ui.weak(format!(
            "Not yet repaired in this reel: {frames}. The export will count the doubtful repairs there."
        ));
    }
}

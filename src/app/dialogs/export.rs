//! Asks what to export, and where.

use egui::{ComboBox, Ui};

use super::buttons::{buttons, cancel};
use crate::app::command::{Commands, DialogCommand, ExportCommand};
use crate::app::paths::{beside_source, ending_in, typed_path};
use crate::app::question::Purpose;
use crate::app::session::Session;
use crate::app::{theme, widgets, wording};
use crate::job::{Export, Product};
use crate::media::{Format, Reel};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum What {
    /// In this format, or else the reel's own.
    Frames(Option<Format>),
    /// To a file with this extension, which decides the codec.
    Video(&'static str),
    Masks,
    Motion,
}

const VIDEOS: [(&str, &str); 3] = [
    ("mkv", "FFV1 video, lossless (.mkv)"),
    ("mov", "ProRes video (.mov)"),
    ("mp4", "H.264 viewing copy (.mp4)"),
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum IfExisting {
    #[default]
    Stop,
    Resume,
    Overwrite,
}

/// It keeps its values from one export to the next.
pub struct Form {
    what: What,
    pub output: String,
    in_to_out: bool,
    existing: IfExisting,
    /// Why the last attempt did not start.
    pub problem: Option<String>,
}

impl Default for Form {
    fn default() -> Self {
        Self {
            what: What::Frames(None),
            output: String::new(),
            in_to_out: true,
            existing: IfExisting::Stop,
            problem: None,
        }
    }
}

impl What {
    fn usual_output(self, reel: &Reel) -> String {
        let ending = match self {
            Self::Frames(_) => "-restored".into(),
            Self::Video(extension) => format!("-restored.{extension}"),
            Self::Masks => "-masks".into(),
            Self::Motion => "-motion".into(),
        };
        beside_source(reel, &ending).display().to_string()
    }
}

impl Form {
    pub fn prepare(&mut self, reel: &Reel) {
        if self.output.is_empty() {
            self.what = if reel.is_video() { What::Video(VIDEOS[0].0) } else { self.what };
            self.output = self.what.usual_output(reel);
        }
        self.problem = None;
    }

    /// Takes a folder that the user browsed to.
    pub fn choose_folder(&mut self, folder: &std::path::Path) {
        let name =
            std::path::Path::new(&self.output).file_name().filter(|_| matches!(self.what, What::Video(_)));
        self.output = name.map_or(folder.into(), |name| folder.join(name)).display().to_string();
    }

    pub fn show(&mut self, ui: &mut Ui, session: &Session, commands: &mut Commands) {
        ui.heading("Export");
        let before = self.what;
        self.choose_what(ui, &session.reel);
        if self.what != before {
            self.follow_change(before, &session.reel);
        }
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
        ui.weak(self.promise(session, frames.clone()));
        let busy = session.export.is_some().then_some("Another export is running.");
        if let Some(problem) = busy.or(self.problem.as_deref()) {
            ui.colored_label(theme::FAULT, wording::without_flags(problem));
        }
        let output = typed_path(&self.output).and_then(|path| std::path::absolute(path).ok());
        let start = format!("Export {}", wording::count(frames.len(), "frame"));
        let accepted =
            buttons(ui, &start, output.is_some() && busy.is_none(), |ui| cancel(ui, commands)) || entered;
        if let Some(output) = output.filter(|_| accepted) {
            commands.push(ExportCommand::Begin(self.export(output, frames)).into());
        }
    }

    fn export(&self, output: std::path::PathBuf, frames: std::ops::Range<usize>) -> Export {
        let (product, output) = match self.what {
            What::Frames(format) => (Product::Frames(format), output),
            What::Video(extension) => (Product::Frames(None), ending_in(output, extension)),
            What::Masks => (Product::Masks, output),
            What::Motion => (Product::Motion, output),
        };
        let (overwrite, resume) =
            (self.existing == IfExisting::Overwrite, self.existing == IfExisting::Resume);
        Export { output, product, frames, overwrite, resume }
    }

    /// Keeps the output in step with what is exported, without losing a place that the user chose.
    fn follow_change(&mut self, before: What, reel: &Reel) {
        if self.output == before.usual_output(reel) {
            self.output = self.what.usual_output(reel);
            return;
        }
        if let What::Video(extension) = before {
            self.output = self.output.trim_end_matches(&format!(".{extension}")).into();
        }
        if let What::Video(extension) = self.what {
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
        let videos = VIDEOS.map(|(extension, name)| (What::Video(extension), name.into()));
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
        widgets::section(
            ui,
            if matches!(self.what, What::Video(_)) { "To the file" } else { "To the folder" },
        );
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
        let can_resume = matches!(self.what, What::Frames(_) | What::Video(_));
        let ways: Vec<_> = ways.into_iter().filter(|way| can_resume || way.0 != IfExisting::Resume).collect();
        if !ways.iter().any(|way| way.0 == self.existing) {
            self.existing = IfExisting::Stop;
        }
        widgets::choice(ui, &mut self.existing, &ways);
        row.inner
    }

    fn promise(&self, session: &Session, frames: std::ops::Range<usize>) -> String {
        let marked = session.repairs.snapshot.marked(frames);
        let pixels = match self.what {
            What::Masks => return "One PNG for each frame, white where it is damaged.".into(),
            What::Motion => return "Two .flo files for each frame: its motion to the next, and back.".into(),
            _ if session.repairs.snapshot.changes_whole_frames() => "Denoising may change every pixel.",
            What::Video(extension) if extension != VIDEOS[0].0 => {
                "This codec is lossy, so every pixel may change a little."
            }
            What::Frames(Some(_)) => "Outside the marks, pixels are only converted.",
            What::Frames(None) | What::Video(_) => "No pixel outside the marks changes.",
        };
        format!(
            "Marked: {}. {pixels} A record of every change and a report are written too.",
            wording::count(marked, "frame")
        )
    }
}

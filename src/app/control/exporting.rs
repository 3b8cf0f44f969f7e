//! Exports and pictures, written in the background.

use std::path::PathBuf;

use egui::{ColorImage, Rect};

use super::state::App;
use crate::app::command::{Command, Commands, ExportCommand};
use crate::app::notice::{Notice, Remedy};
use crate::app::question::Dialog;
use crate::app::session::{Draft, Queued};
use crate::app::tasks::Post;
use crate::app::wording;
use job::{Export, ExportSummary, Job, JobError, Product};
use media::Existing;
use project::Project;
use raster::{Frame, Layout, Samples, Size};

impl App {
    pub(super) fn apply_to_export(&mut self, command: ExportCommand) {
        match (command, &mut self.session) {
            (ExportCommand::Refused(why), Some(_)) if self.dialog.is_none() => {
                (self.dialog, self.forms.export.problem) = (Some(Dialog::Export), Some(why));
            }
            (ExportCommand::Refused(why), _) => self.notices.error(why),
            (ExportCommand::Begin(export), Some(session)) => {
                let (draft, post) =
                    (Draft::of(&session.document, &session.listing), self.tasks.post().clone());
                let beside = Some(session.repairs.snapshot.job().clone());
                session.export.get_or_insert_default().add(
                    &self.tasks,
                    export.output.clone(),
                    // It would miss what a search has yet to find.
                    session.search.is_none().then(|| draft.clone()),
                    move |queued| {
                        // What can be refused now should not wait for an hour first.
                        let is_due = queued.is_due();
                        let job = match draft.job().and_then(|job| export.check(&job).map(|()| job)) {
                            Ok(job) => job,
                            Err(error) => return ExportCommand::Refused(error.to_string()).into(),
                        };
                        warn(&post, &export.warnings(&job));
                        let job = queued
                            .wait_for_turn()
                            .and_then(|it| if is_due && it.is(&draft) { Ok(job) } else { it.job() });
                        let result = job.and_then(|job| run(&export, &Job { beside, ..job }, queued, &post));
                        Command::Notify(ending(&export, result))
                    },
                    |outcome| vec![ExportCommand::Ended.into(), outcome.unwrap_or_else(Command::error)],
                );
                self.dialog = None;
            }
            (ExportCommand::Cancel(id), Some(session)) => session.export.iter().for_each(|it| it.cancel(id)),
            (ExportCommand::Ended, Some(session)) => {
                drop(session.export.take_if(|exports| exports.queue().next().is_none()))
            }
            (ExportCommand::Begin(_) | ExportCommand::Cancel(_) | ExportCommand::Ended, None) => {}
        }
    }

    /// Saves a part of the window, as this pass draws it.
    pub fn save_picture(&self, path: PathBuf, part: Rect) {
        let Some(session) = &self.session else { return };
        let (post, project, scale) =
            (self.tasks.post().clone(), session.project().clone(), self.ctx.pixels_per_point());
        self.ctx.request_screenshot(move |window| {
            post.spawn(move || write_picture(&window.region(&part, Some(scale)), path, &project));
        });
        self.ctx.request_repaint();
    }
}

fn warn(post: &Post<Command>, warnings: &[String]) {
    post.send(warnings.iter().map(|text| Notice::warning(text).into()).collect());
}

/// On threads of its own, so that live repair does not queue behind it.
fn run(export: &Export, job: &Job, queued: &Queued, post: &Post<Command>) -> Result<ExportSummary, JobError> {
    let pool = rayon::ThreadPoolBuilder::new().build();
    let pool = pool.map_err(|error| JobError::refused(&export.output, error.to_string()))?;
    let result = pool.install(|| export.run(job, &*queued.handle));
    warn(post, &queued.handle.take_warnings());
    result
}

fn ending(export: &Export, result: Result<ExportSummary, JobError>) -> Notice {
    let name = export.output.file_name().unwrap_or_default().display();
    match result {
        Ok(summary) => finished(export, summary),
        Err(JobError::Cancelled) => {
            Notice::warning(format!("The export to {name} was cancelled. It left no file half written."))
        }
        Err(error) => Notice::error(format!("The export to {name} stopped. {error}")),
    }
}

fn finished(export: &Export, summary: ExportSummary) -> Notice {
    let frames = wording::counted(summary.written, "frame");
    let mut text = match export.product {
        Product::Frames(_)
            if summary.totals.pixels_changed == 0
                && summary.kept == 0
                && export.finish.is_plain()
                && export.conversion.is_plain() =>
        {
            format!("Exported {frames} to {}. No pixel was changed.", export.output.display())
        }
        Product::Frames(_) => format!("Exported {frames} to {}.", export.output.display()),
        Product::Masks => format!("Exported the masks of {frames} to {}.", export.output.display()),
        Product::Motion => format!("Exported the motion of {frames} to {}.", export.output.display()),
    };
    if summary.kept > 0 {
        text += &format!(" Kept {} from the earlier export.", wording::counted(summary.kept, "frame"));
    }
    text.extend(summary.totals.whole_changes().map(|whole| format!(" {whole}.")));
    text.extend(summary.totals.doubts().map(|doubts| format!(" {doubts}")));
    let folder =
        if export.is_video() { export.output.parent().unwrap_or(&export.output) } else { &export.output };
    let mut buttons = vec![("Show the folder", Remedy::Reveal(folder.to_owned()))];
    buttons.extend(summary.totals.doubts().map(|_| ("Check them", Remedy::Review)));
    for (name, link, path) in
        [("Record", None, summary.record), ("Report", Some("Open the report"), summary.report)]
    {
        if let Some(path) = path {
            text += &format!("\n{name}: {}", path.strip_prefix(folder).unwrap_or(&path).display());
            buttons.extend(link.map(|link| (link, Remedy::Reveal(path))));
        }
    }
    Notice { buttons, topic: Some("a finished export"), ..Notice::hint(text) }
}

fn write_picture(image: &ColorImage, path: PathBuf, project: &Project) -> Commands {
    let is_input =
        |job: Job| job.reel.is_source(&path) || job.masks.is_some_and(|masks| masks.is_source(&path));
    let is_reference =
        |reference: &PathBuf| media::Reel::open(reference).is_ok_and(|reel| reel.is_source(&path));
    if path.exists()
        && (Job::from_project(project).map_or(true, is_input) || project.reference.iter().any(is_reference))
    {
        return vec![Command::error(format!(
            "{}: the project's own files are never overwritten",
            path.display()
        ))];
    }
    let samples = image.pixels().iter().flat_map(|pixel| [pixel.r(), pixel.g(), pixel.b()]).collect();
    let frame = Frame::new(Size::new(image.width(), image.height()), Layout::Rgb, Samples::U8(samples));
    vec![match media::write_atomic(&path, &media::encode_png(&frame), Existing::Replace) {
        Ok(()) => Command::Notify(Notice::done(format!("Saved {}", path.display()))),
        Err(error) => Command::error(error),
    }]
}

//! Exports and pictures, written in the background.

use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use egui::{ColorImage, Rect};

use super::state::App;
use crate::app::command::{Command, Commands, ExportCommand};
use crate::app::notice::Notice;
use crate::app::question::Dialog;
use crate::app::session::Exporting;
use crate::app::tasks::Post;
use crate::app::wording;
use crate::job::{Export, Job, JobError, Product, Progress, Summary};
use crate::media::{self, Existing};
use crate::project::Project;
use crate::raster::{Frame, Layout, Samples, Size};

impl App {
    pub(super) fn apply_to_export(&mut self, command: ExportCommand) {
        match (command, &mut self.session) {
            (ExportCommand::Refused(why), Some(_)) if self.dialog.is_none() => {
                (self.dialog, self.forms.export.problem) = (Some(Dialog::Export), Some(why));
            }
            (ExportCommand::Refused(why), _) => self.notices.error(why),
            (ExportCommand::Begin(export), Some(session)) if session.export.is_none() => {
                let (project, post) = (session.project().clone(), self.tasks.post().clone());
                session.export = Some(Exporting::begin(
                    &self.tasks,
                    move |cancel, report| run(&project, &export, cancel, report, &post),
                    |outcome| vec![ExportCommand::Ended.into(), outcome.unwrap_or_else(Command::error)],
                ));
                self.dialog = None;
            }
            (ExportCommand::Cancel, Some(session)) => session.export.iter().for_each(Exporting::cancel),
            (ExportCommand::Ended, Some(session)) => {
                drop(session.export.take_if(|export| export.has_ended()))
            }
            (ExportCommand::Begin(_), _) | (ExportCommand::Cancel | ExportCommand::Ended, None) => {}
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

/// The same job as `reelmend restore PROJECT`, from the files as they are now.
fn run(
    project: &Project,
    export: &Export,
    cancel: &AtomicBool,
    report: &(dyn Fn(Progress) + Sync),
    post: &Post<Command>,
) -> Command {
    let job = match Job::from_project(project).and_then(|job| export.check(&job).map(|()| job)) {
        Ok(job) => job,
        Err(error) => return ExportCommand::Refused(error.to_string()).into(),
    };
    let warn =
        |warnings: &[String]| post.send(warnings.iter().map(|text| Notice::warning(text).into()).collect());
    warn(&export.warnings(&job));
    // On threads of its own, so that live repair does not queue behind it.
    let result = match rayon::ThreadPoolBuilder::new().build() {
        Ok(pool) => pool.install(|| export.run(&job, cancel, report)),
        Err(error) => return Command::error(error),
    };
    Command::Notify(match result.inspect(|summary| warn(&summary.warnings)) {
        Ok(summary) => finished(export, summary),
        Err(JobError::Cancelled) => {
            Notice::warning("The export was cancelled. Every file that it left is whole.")
        }
        Err(error) => Notice::error(format!("The export stopped. {error}")),
    })
}

fn finished(export: &Export, summary: Summary) -> Notice {
    let frames = wording::count(summary.written, "frame");
    let mut text = match export.product {
        Product::Frames(_) if summary.totals.pixels_changed == 0 && summary.kept == 0 => {
            format!("Exported {frames} to {}. No pixel was changed.", export.output.display())
        }
        Product::Frames(_) => format!("Exported {frames} to {}.", export.output.display()),
        Product::Masks => format!("Exported the masks of {frames} to {}.", export.output.display()),
        Product::Motion => format!("Exported the motion of {frames} to {}.", export.output.display()),
    };
    if summary.kept > 0 {
        text += &format!(" Kept {} from the earlier export.", wording::count(summary.kept, "frame"));
    }
    let folder =
        if export.is_video() { export.output.parent().unwrap_or(&export.output) } else { &export.output };
    let mut links = vec![("Show the folder", folder.to_owned())];
    for (name, link, path) in
        [("Record", None, summary.record), ("Report", Some("Open the report"), summary.report)]
    {
        if let Some(path) = path {
            text += &format!("\n{name}: {}", path.strip_prefix(folder).unwrap_or(&path).display());
            links.extend(link.map(|link| (link, path)));
        }
    }
    Notice::hint(text).with_links(links)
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

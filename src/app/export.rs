//! Exports and pictures, written in the background.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use egui::{ColorImage, Rect};

use super::command::{Command, Commands};
use super::panels::notices::Notice;
use super::{App, tasks, widgets};
use crate::job::live::caught;
use crate::job::{Export, Job, JobError, Product, Progress, Summary};
use crate::media::{self, Existing};
use crate::project::Project;
use crate::raster::{Frame, Layout, Samples, Size};

/// An export under way. Dropping it cancels the export.
pub struct Exporting {
    shared: Arc<Shared>,
    began: Instant,
}

#[derive(Default)]
struct Shared {
    cancel: AtomicBool,
    ended: AtomicBool,
    progress: Mutex<Progress>,
}

impl Exporting {
    pub fn progress(&self) -> Progress {
        *self.shared.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn time_left(&self) -> Option<Duration> {
        let Progress { done, total, kept } = self.progress();
        (done > kept).then(|| self.began.elapsed().mul_f64((total - done) as f64 / (done - kept) as f64))
    }

    pub fn cancel(&self) {
        self.shared.cancel.store(true, Ordering::Relaxed);
    }

    pub fn has_ended(&self) -> bool {
        self.shared.ended.load(Ordering::Relaxed)
    }
}

impl Drop for Exporting {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl App {
    pub(super) fn export(&mut self, export: Export) {
        let Some(session) = self.session.as_mut().filter(|session| session.export.is_none()) else { return };
        let (shared, project, post) =
            (Arc::<Shared>::default(), session.project().clone(), self.tasks.post().clone());
        session.export = Some(Exporting { shared: shared.clone(), began: Instant::now() });
        self.dialog = None;
        let work = move || {
            let report = |progress| {
                *shared.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
                post.show_progress();
            };
            let outcome = caught(|| run(&project, &export, &shared.cancel, &report));
            shared.ended.store(true, Ordering::Relaxed);
            vec![Command::ExportEnded, outcome.unwrap_or_else(Command::error)]
        };
        self.tasks.post().spawn(work, tasks::report);
    }

    /// Saves a part of the window, as this pass draws it.
    pub(super) fn save_picture(&self, path: PathBuf, part: Rect) {
        let Some(session) = &self.session else { return };
        let (post, project, scale) =
            (self.tasks.post().clone(), session.project().clone(), self.ctx.pixels_per_point());
        self.ctx.request_screenshot(move |window| {
            post.spawn(
                move || write_picture(&window.region(&part, Some(scale)), path, &project),
                tasks::report,
            );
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
) -> Command {
    let job = match Job::from_project(project).and_then(|job| export.check(&job).map(|()| job)) {
        Ok(job) => job,
        Err(error) => return Command::ExportRefused(error.to_string()),
    };
    // On threads of its own, so that live repair does not queue behind it.
    let result = match rayon::ThreadPoolBuilder::new().build() {
        Ok(pool) => pool.install(|| export.run(&job, cancel, report)),
        Err(error) => return Command::error(error),
    };
    Command::Notify(match result {
        Ok(summary) => finished(export, summary),
        Err(JobError::Cancelled) => {
            Notice::warning("The export was cancelled. Every file that it left is whole.")
        }
        Err(error) => Notice::error(format!("The export stopped. {error}")),
    })
}

fn finished(export: &Export, summary: Summary) -> Notice {
    let frames = widgets::count(summary.written, "frame");
    let mut text = match export.product {
        Product::Frames(_) if summary.totals.pixels_changed == 0 && summary.kept == 0 => {
            format!("Exported {frames} to {}. No pixel was changed.", export.output.display())
        }
        Product::Frames(_) => format!("Exported {frames} to {}.", export.output.display()),
        Product::Masks => format!("Exported the masks of {frames} to {}.", export.output.display()),
        Product::Motion => format!("Exported the motion of {frames} to {}.", export.output.display()),
    };
    if summary.kept > 0 {
        text += &format!(" Kept {} from the earlier export.", widgets::count(summary.kept, "frame"));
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

//! An open project, with all that is derived from it. Each part has one job and does not know the whole.

mod analyses;
mod autosave;
mod background_task;
mod detection;
mod document;
mod exporting;
mod imports;
mod listing;
mod proxy_writer;
mod reference;
mod repairs;
mod search;
mod shots;
mod sound;
mod source_watch;
mod subject;
mod trials;

use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use egui::Context;
use imbl::OrdSet;
use imbl::ordset::DiffItem;

pub use analyses::Plots;
pub use autosave::{Autosave, Recovered};
pub use background_task::BackgroundTask;
pub use document::Opened;
pub use exporting::{Draft, Exporting, Queued};
pub use search::{DirtSearch, SearchFindings};
pub use subject::{Subject, Subjects};
pub use trials::HeldVerdict;

use super::notice::Notice;
use super::picture::{DetectionPreview, Pictures, Resources};
use super::queue::AnyQueue;
use super::tasks::{Message, Tasks};
use super::transport::Playback;
use analyses::AnalysisRunner;
use detection::LiveDetection;
use document::OpenDocument;
use imports::Imports;
use job::live::Standing;
use job::{indices, shots::numbers, with_missing_frames};
use listing::ReviewListing;
use media::{Facts, Moment, Rate, Reel};
use project::{Bookmark, Findings, ImportedMasks, NewFrame, Project};
use proxy_writer::ProxyWriter;
use reference::Reference;
use repairs::LiveRepairs;
use shots::ShotFinder;
use sound::SoundMonitor;
use source_watch::SourceWatch;
use store::{BUDGET, Key, Store};
use trials::Trials;

/// How often cuts, confidence and the playhead are written without a save.
const BETWEEN_FINDINGS: Duration = Duration::from_secs(120);

pub struct Session {
    pub document: OpenDocument,
    /// The source, as the project describes it.
    pub reel: Reel,
    /// Its [`Reel::gaps`].
    pub gaps: Vec<Range<u64>>,
    pub transport: Playback,
    pub pictures: Pictures,
    pub imports: Imports,
    pub reference: Reference,
    pub repairs: LiveRepairs,
    pub listing: ReviewListing,
    pub detection: LiveDetection,
    pub search: Option<DirtSearch>,
    pub export: Option<Exporting>,
    pub task: Option<BackgroundTask>,
    pub shots: ShotFinder,
    pub sound: SoundMonitor,
    pub analyses: AnalysisRunner,
    pub trials: Trials,
    pub watch: SourceWatch,
    proxy_writer: ProxyWriter,
    /// When the findings were last written, and what stood for them then.
    findings_kept: (Instant, Key),
    /// The project that the repairs follow, unless they must be brought up to date.
    followed: Option<Arc<Project>>,
    /// The lost frames that the reel was opened with.
    filled_for: OrdSet<u64>,
}

/// What the window shows, as far as it makes work.
pub struct Wanted {
    pub subjects: Vec<Subject>,
    pub levels: bool,
    pub sheet: bool,
    /// By how much the viewer shrinks its pictures.
    pub shrink: usize,
    /// Whether the viewer waits for a frame, which work ahead of time must not hold up.
    pub first_a_frame: bool,
}

impl Session {
    pub fn new(ctx: &Context, opened: Opened, means: Resources) -> Self {
        let (reel, findings) = (opened.reel.clone(), opened.findings.clone());
        Self::on(ctx, OpenDocument::new(opened), reel, findings, means)
    }

    /// The reel, if an edit has had missing frames rebuilt or the source read in another way, or has taken that back,
    /// or if its files have changed.
    pub fn reframed(&self) -> Option<Reel> {
        let project = self.project();
        let is_missing = |(DiffItem::Add(&number) | DiffItem::Remove(&number)): DiffItem<u64>| {
            self.reel.as_scanned().index_of(number).is_none()
        };
        let is_renumbered = project.is_numbered_by_clock != self.reel.is_numbered_by_clock()
            && self.reel.numbered_by_clock().is_numbered_by_clock();
        if is_renumbered
            || project.reading != *self.reel.reading()
            || project.lost.diff(&self.filled_for).any(is_missing)
        {
            return with_missing_frames(&self.reel, project).ok();
        }
        self.watch.reopened(project, &self.reel, self.transport.playhead())
    }

    /// The same document on a reel with other frames. All that goes by their places is made anew.
    pub fn moved_to(self, ctx: &Context, reel: Reel, means: Resources) -> Self {
        let numbering = |reel: &Reel| (reel.reading().clone(), reel.is_numbered_by_clock());
        let findings = match numbering(&reel) == numbering(&self.reel) {
            true => self.findings()(),
            false if self.keeps_its_pictures(&reel) => {
                self.findings()().renumbered(&reel.numbers_for(&self.reel))
            }
            false => Findings::default(),
        };
        self.with_findings(ctx, reel, findings, means)
    }

    /// Whether another reading shows the same pictures as this one, if under other numbers.
    pub fn keeps_its_pictures(&self, reel: &Reel) -> bool {
        reel.reading() != self.reel.reading() && !reel.is_of_fields() && !self.reel.is_of_fields()
    }

    pub fn with_findings(self, ctx: &Context, reel: Reel, findings: Findings, means: Resources) -> Self {
        Self { export: self.export, ..Self::on(ctx, self.document, reel, findings, means) }
    }

    fn on(ctx: &Context, document: OpenDocument, reel: Reel, findings: Findings, means: Resources) -> Self {
        let (store, project, Findings { bookmark, cuts, confidence, left, searched }) =
            (Store::new(BUDGET), document.project().clone(), findings);
        let mut transport = Playback::new(reel.len());
        if let Some(Bookmark { playhead, range: (first, last) }) = bookmark {
            transport.select(indices(&reel, first..=last));
            transport.seek(indices(&reel, playhead..=playhead).start);
        }
        Self {
            transport,
            gaps: reel.numbered_by_clock().gaps(),
            pictures: Pictures::new(ctx, &store, reel.clone(), means),
            imports: Imports::new(ctx),
            reference: Reference::new(ctx),
            repairs: LiveRepairs::new(ctx, &store, &project, &reel),
            listing: ReviewListing::new(ctx, confidence, left, searched),
            detection: LiveDetection::new(ctx, &store, &project, &reel),
            search: None,
            export: None,
            shots: ShotFinder::new(ctx, &project, &reel, cuts),
            sound: SoundMonitor::new(ctx),
            findings_kept: (Instant::now(), Key::default()),
            trials: Trials::default(),
            watch: SourceWatch::new(ctx, project.clone()),
            followed: None,
            task: None,
            analyses: AnalysisRunner::new(ctx),
            proxy_writer: ProxyWriter::new(ctx),
            filled_for: project.lost.clone(),
            document,
            reel,
        }
    }

    pub fn project(&self) -> &Arc<Project> {
        self.document.project()
    }

    pub fn subjects(&self) -> Subjects<'_> {
        Subjects {
            project: self.project(),
            reel: &self.reel,
            settings: self.project().settings_at(self.reel.number(self.transport.playhead())),
            repairs: &self.repairs,
            reference: self.reference.reel.as_ref().and_then(|reel| reel.as_ref().ok()),
            awaits_masks: self.awaits_masks(),
        }
    }

    /// The rate that the reel plays at.
    pub fn rate(&self) -> Rate {
        self.reel.playing_rate()
    }

    /// The frame on show, if that is a new one of the delivery.
    pub fn new_frame(&self) -> Option<(NewFrame, Moment)> {
        self.transport
            .order
            .as_ref()
            .and_then(|_| self.repairs.snapshot.new_frame(self.transport.delivered()))
    }

    /// From in to out if those are set, or else the shot at the playhead.
    pub fn frames_for_cadence(&self) -> Range<usize> {
        if self.transport.has_range() {
            self.transport.range()
        } else {
            self.shots.list.around(self.transport.playhead())
        }
    }

    /// The numbers of the first and last frame that a new mark lies on.
    pub fn frames_to_mark(&self, range: bool) -> (u64, u64) {
        let playhead = self.transport.playhead();
        let frames = if range { self.transport.range() } else { playhead..playhead + 1 };
        (self.reel.number(frames.start), self.reel.number(frames.end - 1))
    }

    /// False if the frame has no marks, or its mask is known to be empty.
    pub fn may_be_damaged(&self, index: usize) -> bool {
        self.repairs.snapshot.marked(index..index + 1) > 0
            && self.pictures.known_area(&self.repairs.snapshot, index) != Some(0)
    }

    /// What the project's options for detection would find in the frame on show.
    pub fn trial(&self) -> Option<Result<DetectionPreview, String>> {
        self.detection.trial(&self.transport, self.project(), &self.reel)
    }

    pub fn awaits_masks(&self) -> bool {
        self.imports.are_awaited(self.project())
    }

    pub fn preview_import(&mut self, masks: Option<ImportedMasks>) {
        self.imports.set_preview(masks);
        self.followed = None;
    }

    /// Solves these frames, and tries again whatever has failed.
    pub fn restore(&mut self, frames: Range<usize>) {
        self.repairs.restored = frames.clone();
        (self.repairs.restoring, self.repairs.paused) = (Some(frames), false);
        self.followed = self.followed.take().filter(|_| !self.awaits_masks());
        self.imports.opening.retry();
        self.reference.opening.retry();
        if self.analyses.failure().is_some() {
            self.analyses.stop();
        }
        self.queues().for_each(AnyQueue::retry);
        self.repairs.live.retry();
    }

    /// Brings all that is derived from the project up to date.
    pub fn refresh(&mut self) {
        let project = self.project().clone();
        if self.reel.facts() != project.facts {
            self.describe_reel(project.facts);
        }
        if self.reel.sound() != project.sound.as_ref() {
            self.reel = self.reel.clone().with_sound(project.sound.clone());
        }
        self.sound.follow(&self.reel);
        self.reference.follow(project.reference.as_deref(), &self.reel);
        if self.followed.as_ref().is_some_and(|earlier| Arc::ptr_eq(earlier, &project)) {
            return;
        }
        self.followed = None;
        self.filled_for = project.lost.clone();
        self.shots.follow(&project, &self.reel);
        self.detection.follow(&project, &self.reel);
        if let Some(shown) = self.imports.follow(&project, &self.reel) {
            self.repairs.follow(&shown, &self.imports);
            self.followed = Some(project);
        }
    }

    fn describe_reel(&mut self, facts: Facts) {
        self.reel = self.reel.clone().with_facts(facts);
        self.pictures.follow(&self.reel);
    }

    /// Tells the background threads what the window wants. Call it at the end of each pass.
    pub fn ask_for_work(&mut self, wanted: Wanted) {
        let compared = wanted.subjects.into_iter().filter(|&subject| subject != Subject::Restored);
        let compared = compared.filter_map(|subject| self.subjects().job_of(subject)).collect();
        let held_up = self.awaits_masks();
        self.repairs.request(&self.transport, compared, wanted.levels, wanted.first_a_frame, held_up);
        if wanted.sheet {
            self.listing.follow(&self.repairs);
        }
        // The ends of the shot on show are looked for as soon as its frame is repaired, and other cuts last of all.
        let (playhead, live) = (self.transport.playhead(), &self.repairs.live);
        let is_shown = || {
            !wanted.first_a_frame
                && matches!(
                    live.state(&self.repairs.job, playhead).standing,
                    Standing::Clean | Standing::Done
                )
        };
        let is_urgent =
            || is_shown() && !self.shots.is_settled(&self.shots.list.around(playhead), &self.reel);
        let is_idle =
            !wanted.first_a_frame && self.export.is_none() && self.search.is_none() && live.is_settled();
        let near = (self.transport.is_resting() && (is_idle || is_urgent())).then_some(playhead);
        if is_idle && self.transport.is_resting() && !self.repairs.paused {
            self.proxy_writer.go_on(
                &self.repairs,
                self.analyses.made,
                wanted.shrink,
                self.pictures.renderer(),
            );
        }
        self.shots.search(near, self.document.project(), &self.reel);
        if self.repairs.paused {
            self.analyses.stop();
        } else {
            let shot = self.transport.is_resting().then(|| self.shots.list.around(playhead));
            self.analyses.go_on(&self.repairs.snapshot, playhead, shot);
        }
        self.task.take_if(|task| task.handle.has_ended());
        if let (Some(exports), None) = (&self.export, &self.search) {
            exports.release(&self.document, &self.listing);
        }
        self.queues().for_each(AnyQueue::end_pass);
    }

    /// Work for another thread, which gathers what the project keeps beside its document.
    pub fn findings(&self) -> impl FnOnce() -> Findings + Send + use<> {
        let mut findings = Findings {
            bookmark: Some(self.bookmark()),
            cuts: self.shots.found.clone(),
            confidence: self.listing.saved.clone(),
            left: self.listing.left.clone(),
            searched: self.listing.searched.clone(),
        };
        let (reel, lately) = (self.reel.clone(), self.repairs.live.confidence(&self.repairs.job));
        move || {
            lately
                .iter()
                .for_each(|(index, graded)| findings.confidence.set(reel.number(*index), Some(graded)));
            findings
        }
    }

    fn bookmark(&self) -> Bookmark {
        Bookmark {
            playhead: self.reel.number(self.transport.playhead()),
            range: numbers(&self.reel, &self.transport.range()),
        }
    }

    /// Has the findings written beside a saved project, if they have changed: `now`, or if that is due.
    pub fn keep_findings(&mut self, now: bool, tasks: &Tasks<impl Message>) {
        if self.document.file.is_none() || !(now || self.findings_kept.0.elapsed() > BETWEEN_FINDINGS) {
            return;
        }
        let Bookmark { playhead, range } = self.bookmark();
        let noted = (self.repairs.live.results_stored(), self.project().observed.changes());
        let key = Key::of((playhead, range, self.shots.found.searched.len(), noted));
        if std::mem::replace(&mut self.findings_kept, (Instant::now(), key)).1 != key {
            let findings = self.findings();
            self.document.on_disk(tasks, move |autosave| {
                let failure = autosave.keep_findings(&findings()).err();
                Vec::from_iter(failure.map(|error| {
                    Notice::warning(format!("Cuts and confidence were not kept. {error}")).into()
                }))
            });
        }
    }

    pub fn take_errors(&mut self) -> Vec<String> {
        self.imports.errors.drain(..).chain(self.repairs.live.take_errors()).collect()
    }

    fn queues(&self) -> impl Iterator<Item = &dyn AnyQueue> {
        self.pictures.queues().into_iter().chain([&self.detection.analyses as _])
    }

    #[cfg(test)]
    pub fn is_idle(&self) -> bool {
        let opening = self.imports.opening.is_busy() || self.reference.opening.is_busy();
        let listing = self.shots.searching.is_busy()
            || self.listing.is_busy()
            || self.watch.is_busy()
            || self.sound.reading.is_busy()
            || self.analyses.is_busy()
            || self.proxy_writer.putting.is_busy()
            || self.pictures.stand_ins.is_busy()
            || self.pictures.expected.is_busy();
        self.repairs.live.is_settled() && !opening && !listing && !self.queues().any(AnyQueue::is_busy)
    }
}

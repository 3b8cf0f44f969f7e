//! The command line's handle on a job: a bar on a terminal, a line now and then in a log, and Ctrl-C.

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};

use super::signals::interrupted;
use super::{tell, warn};
use job::{Analysing, Progress, Watcher};

const SECONDS_BETWEEN_LINES: u64 = 10;

/// Shows how far a command has come, until it is dropped.
pub struct ProgressMeter {
    bar: ProgressBar,
    unit: &'static str,
    lines_logged: AtomicU64,
}

impl ProgressMeter {
    pub fn new(doing: &'static str) -> Self {
        Self::counting(doing, " frames")
    }

    /// For work that does not go frame by frame.
    pub fn in_percent(doing: &'static str) -> Self {
        Self::counting(doing, "")
    }

    fn counting(doing: &'static str, unit: &'static str) -> Self {
        let template = format!("{{prefix}} {{wide_bar}} {{pos}}/{{len}}{unit} in {{elapsed}}{{msg}}");
        let style = ProgressStyle::with_template(&template).expect("a valid template");
        let bar = ProgressBar::new(0).with_prefix(doing).with_style(style);
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self { bar, unit, lines_logged: AtomicU64::new(0) }
    }

    /// Whether a log, which shows no bar, should get a line now.
    fn is_line_due(&self) -> bool {
        let due = self.bar.elapsed().as_secs() / SECONDS_BETWEEN_LINES;
        self.bar.is_hidden() && self.lines_logged.fetch_max(due, Ordering::Relaxed) < due
    }
}

impl Watcher for ProgressMeter {
    fn cancelled(&self) -> bool {
        interrupted().cancelled()
    }

    fn progress(&self, progress @ Progress { done, total, .. }: Progress) {
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
        let Some(left) = progress.time_left(self.bar.elapsed()) else { return };
        // A line falls due on the first frame of a window, when the window's time has been spent
        // but its other frames are not yet counted. So it gives the estimate from before.
        if self.is_line_due() {
            tell(format_args!("{} {done}/{total}{}{}", self.bar.prefix(), self.unit, self.bar.message()));
        }
        self.bar.set_message(format!(", {} left", FormattedDuration(left)));
    }

    fn warn(&self, warning: &str) {
        self.bar.suspend(|| warn(warning));
    }

    fn analysing(&self, step: Analysing) {
        self.bar.set_message(format!(". {step}"));
        if self.is_line_due() {
            tell(format_args!("{step}"));
        }
    }
}

impl Drop for ProgressMeter {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

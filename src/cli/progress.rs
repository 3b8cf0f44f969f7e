//! Progress on stderr: a bar on a terminal, and a line now and then in a log.

use std::fmt::Display;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use indicatif::{FormattedDuration, ProgressBar, ProgressStyle};

use super::tell;
use job::Progress;

const SECONDS_BETWEEN_LINES: u64 = 10;

/// Shows how far a command has come, until it is dropped.
pub struct ProgressMeter {
    bar: ProgressBar,
    unit: &'static str,
    lines_logged: AtomicU64,
}

impl ProgressMeter {
    pub fn new(doing: &'static str, frames: usize) -> Self {
        Self::counting(doing, frames, " frames")
    }

    /// For work that does not go frame by frame.
    pub fn in_percent(doing: &'static str) -> Self {
        Self::counting(doing, 100, "")
    }

    fn counting(doing: &'static str, total: usize, unit: &'static str) -> Self {
        let template = format!("{{prefix}} {{wide_bar}} {{pos}}/{{len}}{unit} in {{elapsed}}{{msg}}");
        let style = ProgressStyle::with_template(&template);
        let bar =
            ProgressBar::new(total as u64).with_prefix(doing).with_style(style.expect("a valid template"));
        if !bar.is_hidden() {
            bar.enable_steady_tick(Duration::from_millis(250));
        }
        Self { bar, unit, lines_logged: AtomicU64::new(0) }
    }

    /// Counts one more frame.
    pub fn advance(&self) {
        self.bar.inc(1);
        let total = self.bar.length().unwrap_or_default() as usize;
        self.show_time_left(Progress { done: self.bar.position() as usize, total, kept: 0 });
    }

    /// From 0 to 1, on a meter in percent.
    pub fn show_share(&self, done: f32) {
        self.show(Progress { done: (100.0 * done.min(1.0)) as usize, total: 100, kept: 0 });
    }

    pub fn show(&self, progress: Progress) {
        self.bar.set_position(progress.done as u64);
        self.show_time_left(progress);
    }

    /// Says what is being done while no frame is counted.
    pub fn note(&self, text: impl Display) {
        self.bar.set_message(format!(". {text}"));
        if self.is_line_due() {
            tell(format_args!("{text}"));
        }
    }

    /// Whether a log, which shows no bar, should get a line now.
    fn is_line_due(&self) -> bool {
        let due = self.bar.elapsed().as_secs() / SECONDS_BETWEEN_LINES;
        self.bar.is_hidden() && self.lines_logged.fetch_max(due, Ordering::Relaxed) < due
    }

    /// From the mean pace so far, because frames finish a window at a time.
    fn show_time_left(&self, Progress { done, total, kept }: Progress) {
        if done == kept {
            return;
        }
        let elapsed = self.bar.elapsed();
        // A line falls due on the first frame of a window, when the window's time has been spent
        // but its other frames are not yet counted. So it gives the estimate from before.
        if self.is_line_due() {
            tell(format_args!("{} {done}/{total}{}{}", self.bar.prefix(), self.unit, self.bar.message()));
        }
        let left = FormattedDuration(elapsed.mul_f64((total - done) as f64 / (done - kept) as f64));
        self.bar.set_message(format!(", {left} left"));
    }
}

impl Drop for ProgressMeter {
    fn drop(&mut self) {
        self.bar.finish_and_clear();
    }
}

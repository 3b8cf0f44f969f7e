//! Writes the experiments' pictures, and the Markdown page that shows them.

use std::fs;
use std::path::{Path, PathBuf};

use super::{Experiment, TestFootage};
use job::JobError;
use media::Existing;
use raster::metrics::GradientHistogram;
use raster::{Frame, Samples};
use solve::SolverPreset;

/// Differences are shown this many times as strong, around mid-grey.
const AMPLIFIED: f32 = 5.0;

pub(crate) struct Report {
    folder: PathBuf,
    existing: Existing,
    /// Folders that are never written to.
    sources: Vec<PathBuf>,
    text: String,
    /// How many reels have been begun, which numbers their folders.
    reels: usize,
    /// The current experiment's folder, as a link.
    place: String,
    pictures: usize,
}

/// Text that Markdown shows as it is.
fn escaped(text: &str) -> String {
    let escape = |c: char| {
        if c.is_ascii_punctuation() && c != '/' {
            format!("\\{c}")
        } else if c.is_control() {
            " ".into()
        } else {
            c.into()
        }
    };
    text.chars().map(escape).collect()
}

impl Report {
    pub(crate) fn create(
        folder: &Path,
        existing: Existing,
        sources: Vec<PathBuf>,
        preset: SolverPreset,
    ) -> Result<Self, JobError> {
        let text = format!(
            "# Experiments\n\nPreset `{}`, without grain. Scores are PSNR unless named otherwise. Differences are in \
             percent of the range; their pictures are amplified {AMPLIFIED} times around mid-grey.\n",
            preset.name()
        );
        let report = Self {
            folder: folder.to_owned(),
            existing,
            sources,
            text,
            reels: 0,
            place: String::new(),
            pictures: 0,
        };
        let path = report.path();
        if existing == Existing::Refuse && path.exists() {
            return Err(JobError::Refused { path, why: "it exists already; --overwrite replaces it".into() });
        }
        report.make_folder(folder)?;
        Ok(report)
    }

    fn path(&self) -> PathBuf {
        self.folder.join("report.md")
    }

    fn make_folder(&self, folder: &Path) -> Result<(), JobError> {
        let path = folder.to_owned();
        if self.sources.iter().any(|source| media::is_same_file(source, folder)) {
            return Err(JobError::Refused {
                path,
                why: "footage is read from here; choose another folder".into(),
            });
        }
        fs::create_dir_all(folder).map_err(|cause| JobError::Io { path, cause })
    }

    pub(crate) fn begin_footage(&mut self, footage: &TestFootage) {
        self.reels += 1;
        self.say(&format!(
            "## {}\n\n{} frames of {}.",
            escaped(&footage.name),
            footage.frames.len(),
            footage.size()
        ));
    }

    pub(crate) fn begin_experiment(&mut self, experiment: Experiment) -> Result<(), JobError> {
        (self.place, self.pictures) = (format!("{}-{}", self.reels, experiment.name()), 0);
        self.say(&format!("### {}", experiment.title()));
        if experiment == Experiment::Pairs {
            Ok(())
        } else {
            self.make_folder(&self.folder.join(&self.place))
        }
    }

    pub(crate) fn say(&mut self, paragraph: &str) {
        self.text += &format!("\n{paragraph}\n");
    }

    pub(crate) fn table(&mut self, head: &[&str], rows: &[Vec<String>]) {
        let rows: String = rows.iter().map(|row| format!("\n| {} |", row.join(" | "))).collect();
        self.say(&format!("| {} |\n|{}{rows}", head.join(" | "), "---|".repeat(head.len())));
    }

    fn figure(&mut self, caption: &str, ending: &str, bytes: &[u8]) -> Result<(), JobError> {
        self.pictures += 1;
        let plain = caption.replace("₃¹", "3 1").replace("₃²", "3 2").replace("λ₄", "lambda4");
        let words: Vec<_> =
            plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let name = format!("{}-{}.{ending}", self.pictures, words.join("-").to_lowercase());
        media::write_atomic(&self.folder.join(&self.place).join(&name), bytes, self.existing)?;
        self.say(&format!("*{caption}*\\\n![]({}/{name})", self.place));
        Ok(())
    }

    pub(crate) fn picture(&mut self, caption: &str, frame: &Frame) -> Result<(), JobError> {
        self.mapped(caption, frame, |x, y, channel| frame.sample(x, y, channel) / frame.white())
    }

    pub(crate) fn difference(&mut self, caption: &str, a: &Frame, b: &Frame) -> Result<(), JobError> {
        self.mapped(caption, a, |x, y, channel| {
            0.5 + AMPLIFIED * (a.sample(x, y, channel) - b.sample(x, y, channel)) / a.white()
        })
    }

    /// An 8-bit picture of the size and layout of `like`.
    fn mapped(
        &mut self,
        caption: &str,
        like: &Frame,
        value: impl Fn(usize, usize, usize) -> f32,
    ) -> Result<(), JobError> {
        let (size, channels) = (like.size(), like.layout().channels());
        let sample = |at: usize| value(at / channels % size.width, at / channels / size.width, at % channels);
        let samples = (0..size.area() * channels).map(|at| (255.0 * sample(at) + 0.5) as u8).collect();
        self.figure(
            caption,
            "png",
            &media::encode_png(&Frame::new(size, like.layout(), Samples::U8(samples))),
        )
    }

    pub(crate) fn histograms(&mut self, curves: &[(&str, GradientHistogram)]) -> Result<(), JobError> {
        self.figure("gradient magnitude inside the masks", "svg", plot(curves).as_bytes())
    }

    pub(crate) fn finish(self) -> Result<PathBuf, JobError> {
        media::write_atomic(&self.path(), self.text.as_bytes(), self.existing)?;
        Ok(self.path())
    }
}

fn plot(curves: &[(&str, GradientHistogram)]) -> String {
    const COLOURS: [&str; 5] = ["#888", "#0072b2", "#d55e00", "#009e73", "#cc79a7"];
    let tallest = curves.iter().flat_map(|(_, histogram)| histogram.counts).max().unwrap_or(0).max(1);
    let x_of = |bin: usize| 60 + 8 * bin;
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='600' height='340' font-family='sans-serif' font-size='13'>\n\
         <rect width='600' height='340' fill='white'/><path d='M60 20V290H572' fill='none' stroke='black'/>\n\
         <text x='54' y='25' text-anchor='end'>{tallest}</text><text x='54' y='160' text-anchor='end'>pixels</text>\n\
         <text x='316' y='330' text-anchor='middle'>gradient magnitude, in 255ths of the range a pixel</text>\n"
    );
    for bin in (0..GradientHistogram::BINS).step_by(10) {
        let value = (bin as f32 * GradientHistogram::STEP * 255.0).round();
        svg += &format!("<text x='{}' y='308' text-anchor='middle'>{value}</text>\n", x_of(bin));
    }
    for (index, ((label, histogram), colour)) in curves.iter().zip(COLOURS).enumerate() {
        let point = |(bin, count): (usize, &u64)| format!("{},{} ", x_of(bin), 290 - 270 * count / tallest);
        let points: String = histogram.counts.iter().enumerate().map(point).collect();
        svg += &format!("<polyline points='{points}' fill='none' stroke='{colour}' stroke-width='2'/>\n");
        svg += &format!("<text x='380' y='{}' fill='{colour}'>{label}</text>\n", 36 + 20 * index);
    }
    svg + "</svg>\n"
}

//! The options that say what a reel is.

use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};

use super::Failure;
use super::reading::Scanning;
use super::signals::interrupted;
use job::{Job, find_area};
use media::{Aspect, Facts, Rate, SoundFile, Timecode};
use raster::{Rect, Transfer};

/// They overrule the files and the project. They relabel the reel, and change no sample.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "The reel, where its files do not say or are wrong")]
pub struct RelabelArgs {
    /// Frames a second, such as 18, 23.976 or 24000/1001; no frame is added or dropped
    #[arg(long, value_name = "R")]
    rate: Option<Rate>,
    /// What the samples mean
    #[arg(long)]
    coding: Option<CodingChoice>,
    /// A pixel's width to its height, such as 2:1 or 1.33
    #[arg(long, value_name = "W:H")]
    pixel_aspect: Option<Aspect>,
    /// The timecode of the reel's first frame, with ; before the frames if it drops some
    #[arg(long, value_name = "HH:MM:SS:FF")]
    timecode: Option<Timecode>,
    /// The picture, in an overscan: nothing outside it is detected or changed
    #[arg(long, value_name = "auto|whole|X,Y,W,H", allow_hyphen_values = true, value_parser = parse_area)]
    area: Option<AreaChoice>,
    /// The reel's shots, as a CMX 3600 edit decision list
    #[arg(long, value_name = "FILE")]
    pub cuts: Option<PathBuf>,
    /// A sound file for the delivery, in the place of any sound that the reel has
    #[arg(long, value_name = "FILE")]
    sound: Option<PathBuf>,
    /// By how many frames that sound begins after the picture; a fraction or a negative number will do
    #[arg(long, value_name = "FRAMES", allow_negative_numbers = true, value_parser = parse_offset)]
    sound_offset: Option<f64>,
    #[command(flatten)]
    pub scanning: Scanning,
}

fn parse_offset(text: &str) -> Result<f64, String> {
    let offset = text.parse().ok().filter(|frames: &f64| frames.abs() <= SoundFile::FARTHEST);
    offset.ok_or(format!("give a number of frames such as 26 or -1.5, up to {}", SoundFile::FARTHEST))
}

#[derive(Clone, Copy, Debug)]
enum AreaChoice {
    Auto,
    Whole,
    Given(Rect),
}

fn parse_area(text: &str) -> Result<AreaChoice, String> {
    let numbers: Result<Vec<u32>, _> = text.split(',').map(|number| number.trim().parse()).collect();
    match numbers.as_deref() {
        _ if text == "auto" => Ok(AreaChoice::Auto),
        _ if text == "whole" => Ok(AreaChoice::Whole),
        Ok(&[x, y, width, height]) if width.min(height) > 0 => {
            Ok(AreaChoice::Given(Rect::new(x as usize, y as usize, width as usize, height as usize)))
        }
        _ => {
            Err("give auto, whole, or the left, top, width and height in pixels, as in 96,0,1828,1332".into())
        }
    }
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum CodingChoice {
    /// Coded for a display, as in sRGB or BT.709
    Display,
    /// Printing density, as in Cineon
    Log,
    /// Proportional to light
    Linear,
}

/// A line that says which part of the frames a job keeps to, if it does.
pub fn kept_to(job: &Job) -> String {
    job.stored_area().map_or(String::new(), |area| format!("Kept to the picture area {area}.\n"))
}

impl RelabelArgs {
    /// The job for a reel or a project, as these options describe it.
    pub fn open(&self, input: &Path) -> Result<Job, Failure> {
        let job = Job::open(input)?;
        if !project::is_project(input) {
            return self.applied(job.read_as(self.scanning.reading(&job.reel)?)?);
        } else if self.scanning.is_given() && self.scanning.reading(&job.reel)? != *job.reel.reading() {
            let (name, reading) = (input.display(), job.reel.reading().in_words());
            return Err(Failure::Usage(format!(
                "{name}: its marks lie on {reading}, which --fields and --cadence cannot change; give them with its source"
            )));
        }
        self.applied(job)
    }

    pub fn applied(&self, job: Job) -> Result<Job, Failure> {
        let progressive = self.scanning.says_progressive() && job.reel.tagged_field().is_some();
        let job = job.with_facts(Facts { progressive, ..self.facts() });
        let (size, name) = (job.reel.as_stored().size(), job.reel.location().display());
        let area = match self.area {
            None => job.area,
            Some(AreaChoice::Whole) => Some(job.reel.size().rect()),
            Some(AreaChoice::Auto) => Some(find_area(&job.reel, interrupted())?),
            Some(AreaChoice::Given(area)) if area.fits(size) => Some(job.reel.of_stored(area)),
            Some(AreaChoice::Given(area)) => {
                return Err(Failure::Usage(format!(
                    "--area {area} does not fit the frames of {name}, which are {size}"
                )));
            }
        };
        let mut job = Job { area, ..job };
        if let Some(file) = &self.cuts {
            job = job.with_cut_list(file)?;
        }
        Ok(match self.sound(&job)? {
            Some(sound) => job.with_sound(sound)?,
            None => job,
        })
    }

    /// The sound that these options attach, or a project's own if they move it.
    pub fn sound(&self, job: &Job) -> Result<Option<SoundFile>, Failure> {
        match (self.sound.as_ref().or(job.reel.sound().map(|own| &own.path)), self.sound_offset) {
            (None, Some(_)) => {
                Err(Failure::Usage("--sound-offset moves a sound file; give one with --sound".into()))
            }
            (Some(path), offset) if self.sound.is_some() || offset.is_some() => {
                let saved = job.reel.sound().filter(|own| media::is_same_file(&own.path, path));
                Ok(Some(SoundFile {
                    path: path.clone(),
                    offset: offset.or(saved.map(|own| own.offset)).unwrap_or(0.0),
                }))
            }
            _ => Ok(None),
        }
    }

    fn facts(&self) -> Facts {
        let coding = self.coding.map(|coding| match coding {
            CodingChoice::Display => Transfer::Display,
            CodingChoice::Log => Transfer::Log,
            CodingChoice::Linear => Transfer::Linear,
        });
        Facts {
            rate: self.rate,
            coding,
            aspect: self.pixel_aspect,
            timecode: self.timecode,
            progressive: false,
        }
    }
}

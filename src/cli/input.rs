//! The options that say which frames are read, and what is damaged in them.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::{Args, ValueEnum, value_parser};

use super::detect::DetectionArgs;
use super::facts::RelabelArgs;
use super::progress::ProgressMeter;
use super::reading::{Unsaid, advise};
use super::{Failure, warn};
use job::{Job, UsualChain};
use media::{MaskChannel, MaskOptions, Reel};

/// Where the damage is.
#[derive(Args, Clone, Debug, Default)]
#[command(next_help_heading = "Damage")]
#[command(mut_arg("mask_from", |option| option.default_value_if("auto", "true", "auto")))]
pub struct MaskArgs {
    /// The usual chain: short for --mask-from auto --scratches --area auto --stabilise --deflicker. A project
    /// keeps all that it has settled
    #[arg(long, conflicts_with_all = ["mask", "mask_from"])]
    auto: bool,
    /// A folder of images matched to frames by number, one image for every frame, or a video; white is damage
    #[arg(long, value_name = "MASKS")]
    pub mask: Option<PathBuf>,
    /// Take the damage from MASKS in this way or, without --mask, from the frames themselves
    #[arg(long, value_name = "HOW")]
    mask_from: Option<MaskFrom>,
    /// Damage is what is not marked: black, low alpha, or all but the red
    #[arg(long)]
    invert_mask: bool,
    /// Add this many pixels around the damage
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = value_parser!(u16).range(..=1000))]
    grow: Option<u16>,
    /// Frames to rebuild whole from their neighbours: 'gaps' in the numbering or in a video's time, 'unreadable' files, or numbers
    /// such as 120 or 120-122
    #[arg(long, value_name = "WHICH,...", value_delimiter = ',', value_parser = parse_loss)]
    rebuild: Vec<Loss>,
    #[command(flatten)]
    detection: DetectionArgs,
    #[command(flatten)]
    labels: RelabelArgs,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum MaskFrom {
    /// High alpha is damage, as in a scanner's infrared matte
    Alpha,
    /// Pure red paint is damage
    Red,
    /// Find the dirt as the detect command does, with the options under Detection
    Auto,
}

#[derive(Clone, Debug, PartialEq, Eq)]
enum Loss {
    Gaps,
    Unreadable,
    Frames(Numbers),
}

fn parse_loss(text: &str) -> Result<Loss, String> {
    match text {
        "gaps" => Ok(Loss::Gaps),
        "unreadable" => Ok(Loss::Unreadable),
        _ => parse_numbers(text).map(Loss::Frames).map_err(|_| "give gaps, unreadable, N or A-B".into()),
    }
}

impl Loss {
    fn takes_missing(&self, number: u64) -> bool {
        match self {
            Self::Gaps => true,
            Self::Unreadable => false,
            Self::Frames(numbers) => numbers.0.contains(&number),
        }
    }
}

impl MaskArgs {
    /// Whether the usual chain was asked for.
    pub fn is_auto(&self) -> bool {
        self.auto
    }

    /// Whether `--rebuild` was given.
    pub fn rebuilds(&self) -> bool {
        !self.rebuild.is_empty()
    }

    /// Whether `--fields` or `--cadence` was.
    pub fn says_how_to_read(&self) -> bool {
        self.labels.scanning.is_given()
    }

    /// The same options, with another way to read a reel if none is given.
    pub fn or_read(&self, unsaid: Unsaid) -> Self {
        let mut marking = self.clone();
        marking.labels.scanning.unsaid = unsaid;
        marking
    }

    /// The job for a reel or a project. A reel gets the default settings.
    pub fn job(&self, input: &Path) -> Result<Job, Failure> {
        let (is_auto, grow) = (self.mask_from == Some(MaskFrom::Auto), self.grow.unwrap_or(0).into());
        if is_auto && (self.mask.is_some() || self.invert_mask) {
            return Err(Failure::Usage("--mask-from auto goes with neither --mask nor --invert-mask".into()));
        } else if !is_auto && self.detection.is_given() {
            return Err(Failure::Usage("the options for detection need --mask-from auto".into()));
        }
        let mut job = self.labels.open(input)?;
        if self.rebuild.contains(&Loss::Gaps) {
            job = job.numbered_by_clock()?;
            // A project's job is made anew by that.
            job = self.labels.cuts.iter().try_fold(job, |job, file| job.with_cut_list(file))?;
        }
        let mut detection = job.masks.as_ref().map(|masks| masks.detection()).unwrap_or_default();
        if self.auto {
            let chain =
                UsualChain::for_reel(&job.reel, job.area, &ProgressMeter::new("Finding the picture"))?;
            chain.switch_on(&mut job.area, &mut detection, &mut job.recipes.operations.reel);
        }
        let has_masks = self.mask.is_some() || self.mask_from.is_some();
        if has_masks && !self.auto && job.masks.is_some() {
            warn("these masks take the place of the project's masks and marks; its protection still holds");
        } else if !has_masks && (self.invert_mask || self.grow.is_some()) {
            warn("--invert-mask and --grow act only with --mask or --mask-from");
        }
        let channel = match self.mask_from {
            None => self.mask.as_ref().map(|_| MaskChannel::Brightness),
            Some(MaskFrom::Alpha) => Some(MaskChannel::Alpha),
            Some(MaskFrom::Red) => Some(MaskChannel::Red),
            Some(MaskFrom::Auto) => None,
        };
        if let Some(channel) = channel {
            let options = MaskOptions { channel, invert: self.invert_mask, grow, threshold: None };
            job.read_masks(self.mask.as_deref(), options)?;
        }
        // Mask files are matched to the frames that exist, but the detector must see the gaps.
        if self.rebuilds() {
            let each = job.reel.per_number() as u64;
            job = job.with_gaps_lost(&|number| {
                self.rebuild.iter().any(|loss| loss.takes_missing(number / each))
            })?;
        }
        job.warnings().into_iter().for_each(warn);
        if !job.reel.numbered_by_clock().gaps().is_empty() {
            warn(format_args!("--rebuild gaps fills a gap of up to {} frames", job::LONGEST_LOSS));
        }
        if is_auto || self.labels.scanning.unsaid == Unsaid::Fields {
            advise(&job.reel);
        }
        if is_auto {
            let (method, options) = self.detection.choices(detection, self.grow, &job)?;
            if self.auto { job.add_detection(method, options) } else { job.detect_masks(method, options) }
        }
        for loss in &self.rebuild {
            if let Loss::Frames(numbers) = loss {
                Arc::make_mut(&mut job.lost).extend(numbers.indices(&job.reel, "--rebuild")?);
            }
        }
        Ok(job)
    }

    /// Marks the unreadable frames that bear on `frames` as lost, if that was asked for.
    pub fn find_unreadable(&self, job: &mut Job, frames: Range<usize>) -> Result<(), Failure> {
        if self.rebuild.contains(&Loss::Unreadable) {
            // An operation reads whole shots, whose ends are not yet known.
            let frames = if job.recipes.has_operations() { 0..job.reel.len() } else { frames };
            let errors = job.lose_unreadable(frames, &ProgressMeter::new("Checking"))?;
            errors.into_iter().for_each(|error| warn(format_args!("taken as lost: {error}")));
        }
        Ok(())
    }
}

/// Part of a reel.
#[derive(Args, Clone, Debug)]
pub struct FrameSelection {
    /// Only the frames with these numbers, both included; either end may be left out
    #[arg(long, value_name = "A-B", allow_hyphen_values = true, value_parser = parse_numbers)]
    frames: Option<Numbers>,
}

impl FrameSelection {
    pub fn indices(&self, reel: &Reel) -> Result<Range<usize>, Failure> {
        self.frames.as_ref().map_or(Ok(0..reel.len()), |numbers| numbers.indices(reel, "--frames"))
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Numbers(RangeInclusive<u64>);

fn parse_numbers(text: &str) -> Result<Numbers, String> {
    let (first, last) = text.split_once('-').unwrap_or((text, text));
    let number =
        |part: &str, open_end| if part.is_empty() && text.len() > 1 { Ok(open_end) } else { part.parse() };
    match (number(first, 0), number(last, u64::MAX)) {
        (Ok(first), Ok(last)) if first <= last => Ok(Numbers(first..=last)),
        (Ok(_), Ok(_)) => Err("the first frame comes after the last".into()),
        _ => Err("give frame numbers such as 86400-86499".into()),
    }
}

impl Numbers {
    /// The frames of the reel that have these numbers, of which there must be one.
    fn indices(&self, reel: &Reel, option: &str) -> Result<Range<usize>, Failure> {
        let indices = job::indices(reel, reel.meant_by(&self.0));
        if indices.is_empty() {
            let (first, last, name) =
                (reel.known_number(0), reel.known_number(reel.len() - 1), reel.location().display());
            let gaps = if reel.gaps().is_empty() { "" } else { ", with gaps" };
            let message =
                format!("{option} names no frame of {name}, whose numbers run from {first} to {last}{gaps}");
            return Err(Failure::Usage(message));
        }
        Ok(indices)
    }
}

//! What was found in a frame, and the choices that turn it into a mask.

use std::ops::{Range, RangeInclusive};

use serde::{Deserialize, Serialize};

use crate::energy::BadParameter;
use crate::raster::{Blob, Mask, Run, Size};
use crate::store::Weigh;

/// How blotches are told from the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Method {
    /// Weighs the evidence for each spot, and leaves alone what may be picture.
    #[default]
    Cautious,
    /// Marks every pixel that lies outside the range of its neighbours along the motion.
    RankOrder,
}

/// Which of the things that were found go into a mask.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Options {
    /// From 0, for blatant dirt only, to 1, for anything that may be dirt.
    pub sensitivity: f32,
    /// Whether to mark damage that is darker than the picture.
    pub dark: bool,
    /// Whether to mark damage that is brighter than the picture.
    pub bright: bool,
    /// Blotches wider or taller than this many pixels are left alone.
    pub largest: Option<usize>,
    /// Whether to mark vertical scratches.
    pub scratches: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { sensitivity: 0.5, dark: true, bright: true, largest: None, scratches: false }
    }
}

impl Options {
    /// The values that `sensitivity` may take.
    pub const SENSITIVITY: RangeInclusive<f32> = 0.0..=1.0;

    pub fn check(&self) -> Result<(), BadParameter> {
        BadParameter::check("sensitivity", self.sensitivity, Self::SENSITIVITY)
    }
}

/// Something that may be damage. Findings may overlap.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Finding {
    /// In the pixels of the scan, soft edge included.
    pub blob: Blob,
    pub is_bright: bool,
    pub is_scratch: bool,
    /// The sensitivities at which it is marked.
    pub marked: Range<f32>,
}

impl Finding {
    /// Whether it is little more than `thing`.
    pub fn lies_on(&self, thing: &Blob) -> bool {
        let shared = self.blob.rect.intersection(thing.rect);
        shared.is_some_and(|shared| 3 * shared.area() >= self.blob.rect.area())
    }
}

/// All that may be damage in one frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Analysis {
    size: Size,
    findings: Vec<Finding>,
}

impl Analysis {
    pub(super) fn new(size: Size, findings: Vec<Finding>) -> Self {
        Self { size, findings }
    }

    pub fn mask(&self, options: &Options) -> Mask {
        let wanted = |finding: &&Finding| {
            finding.marked.contains(&options.sensitivity)
                && if finding.is_bright { options.bright } else { options.dark }
        };
        let (scratches, blotches): (Vec<_>, Vec<_>) =
            self.findings.iter().filter(wanted).partition(|finding| finding.is_scratch);
        let mut mask = Mask::clear(self.size);
        blotches.iter().for_each(|finding| mask.paint(&finding.blob.runs, true));
        if let Some(largest) = options.largest {
            let too_large = |blob: &Blob| blob.rect.width.max(blob.rect.height) > largest;
            mask.blobs().into_iter().filter(too_large).for_each(|blob| mask.paint(&blob.runs, false));
        }
        if options.scratches {
            scratches.iter().for_each(|finding| mask.paint(&finding.blob.runs, true));
        }
        mask
    }

    /// The memory taken, roughly.
    pub fn bytes(&self) -> usize {
        let runs: usize = self.findings.iter().map(|finding| finding.blob.runs.len()).sum();
        size_of::<Self>() + size_of_val(&self.findings[..]) + runs * size_of::<Run>()
    }
}

impl Weigh for Analysis {
    fn bytes(&self) -> usize {
        self.bytes()
    }
}

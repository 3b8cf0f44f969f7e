//! What was found in a frame, and what some options take of it.

use std::ops::Range;

use super::{Options, Sensitivity};
use crate::raster::{Blob, Flaw, Kind, Marking, Mask, Rect, Run, Size};
use crate::store::Weigh;

/// Something that may be damage. Findings may overlap.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Finding {
    /// In the pixels of the scan, soft edge included.
    pub flaw: Flaw,
    pub is_bright: bool,
    /// The sensitivities at which it is marked.
    pub marked: Range<f32>,
}

impl Finding {
    /// One that is marked at the sensitivity that it `needs`, and at any higher.
    pub fn new(blob: Blob, kind: Kind, is_bright: bool, needs: f32) -> Self {
        Self { flaw: Flaw { blob, kind }, is_bright, marked: needs..f32::INFINITY }
    }

    /// Has it need at least this sensitivity.
    pub fn doubt(&mut self, needs: f32) {
        self.marked.start = self.marked.start.max(needs);
    }
}

/// All that may be damage in one frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Analysis {
    size: Size,
    /// The part that was examined.
    area: Rect,
    findings: Vec<Finding>,
}

impl Analysis {
    pub(super) fn new(size: Size, findings: Vec<Finding>) -> Self {
        Self::of_part(size, size.rect(), findings)
    }

    /// The findings are in the pixels of `area`.
    pub(super) fn of_part(size: Size, area: Rect, findings: Vec<Finding>) -> Self {
        let placed = |finding: Finding| Finding { flaw: finding.flaw.moved_by(area.x, area.y), ..finding };
        Self { size, area, findings: findings.into_iter().map(placed).collect() }
    }

    /// The separate pieces of damage. Each goes by the sensitivity at its middle.
    pub fn flaws(&self, options: &Options, sensitivity: &Sensitivity) -> Vec<Flaw> {
        let wanted = |Finding { flaw, is_bright, marked }: &&Finding| {
            marked.contains(&sensitivity.at(flaw.blob.middle(), options))
                && if *is_bright { options.bright } else { options.dark }
        };
        let chosen = self.findings.iter().filter(wanted).map(|finding| finding.flaw.clone());
        let (mut flaws, spots): (Vec<_>, Vec<_>) = chosen.partition(|flaw| flaw.kind.lasts());
        let fits = |flaw: &Flaw| {
            options.largest.is_none_or(|most| flaw.blob.rect.width.max(flaw.blob.rect.height) <= most)
        };
        if options.largest.is_some() {
            flaws.extend(Marking::of(self.size, spots).flaws().into_iter().filter(fits));
        } else {
            flaws.extend(spots);
        }
        let grown = |flaw: Flaw| match flaw.kind.scratch() {
            None if options.grow > 0 => Flaw { blob: flaw.blob.grown(options.grow, self.area), ..flaw },
            _ => flaw,
        };
        Marking::of(self.size, flaws.into_iter().map(grown)).flaws()
    }

    pub fn mask(&self, options: &Options) -> Mask {
        Marking::of(self.size, self.flaws(options, &Sensitivity::default())).mask()
    }
}

impl Weigh for Analysis {
    fn bytes(&self) -> usize {
        let runs: usize = self.findings.iter().map(|finding| finding.flaw.blob.runs.len()).sum();
        size_of::<Self>() + size_of_val(&self.findings[..]) + runs * size_of::<Run>()
    }
}

//! What was found in a frame, and what some options take of it.

use std::ops::Range;

use super::{DetectionOptions, Sensitivity};
use raster::{Blob, Flaw, FlawKind, Marking, Mask, Rect, Run, Size};
use store::Cacheable;

/// What needs more than this sensitivity is not worth a look, if it is a spot or if it lasts.
const LISTED: [f32; 2] = [0.8, 1.0];

/// Something that may be damage. Findings may overlap.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(super) struct Finding {
    /// In the pixels of the scan, soft edge included.
    pub flaw: Flaw,
    pub is_bright: bool,
    /// The sensitivities at which it is marked.
    pub marked: Range<f32>,
}

impl Finding {
    /// One that is marked at the sensitivity that it `needs`, and at any higher.
    pub(crate) fn new(blob: Blob, kind: FlawKind, is_bright: bool, needs: f32) -> Self {
        Self { flaw: Flaw { blob, kind }, is_bright, marked: needs..f32::INFINITY }
    }

    /// Its flaw, which says what sensitivity it needs if it is dirt.
    fn graded(&self) -> Flaw {
        match self.flaw.kind {
            FlawKind::Dirt { .. } => Flaw {
                kind: FlawKind::Dirt { needs: (100.0 * self.marked.start) as i8 },
                ..self.flaw.clone()
            },
            _ => self.flaw.clone(),
        }
    }

    /// That it is damage. For a spot this is a logistic fit to the judge's cases, and for what lasts a guess.
    fn chance(&self) -> f32 {
        match self.flaw.kind.lasts() {
            true => (1.0 - 0.5 * self.marked.start).min(0.99),
            false => (1.0 + libm::expf(0.8 + 5.5 * (self.marked.start - 0.5))).recip(),
        }
    }

    fn has_shade_of(&self, options: &DetectionOptions) -> bool {
        if self.is_bright { options.bright } else { options.dark }
    }

    /// Has it need at least this sensitivity.
    pub(crate) fn doubt(&mut self, needs: f32) {
        self.marked.start = self.marked.start.max(needs);
    }
}

/// All that may be damage in one frame.
#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct FrameAnalysis {
    size: Size,
    /// The part that was examined.
    area: Rect,
    findings: Vec<Finding>,
}

impl FrameAnalysis {
    pub(super) fn new(size: Size, findings: Vec<Finding>) -> Self {
        Self::of_part(size, size.rect(), findings)
    }

    /// The findings are in the pixels of `area`.
    pub(super) fn of_part(size: Size, area: Rect, findings: Vec<Finding>) -> Self {
        let placed = |finding: Finding| Finding { flaw: finding.flaw.moved_by(area.x, area.y), ..finding };
        Self { size, area, findings: findings.into_iter().map(placed).collect() }
    }

    /// The separate pieces of damage. Each goes by the sensitivity at its middle.
    pub fn flaws(&self, options: &DetectionOptions, sensitivity: &Sensitivity) -> Vec<Flaw> {
        let wanted = |it: &&Finding| {
            it.marked.contains(&sensitivity.at(it.flaw.blob.middle(), options)) && it.has_shade_of(options)
        };
        let chosen = self.findings.iter().filter(wanted).map(Finding::graded);
        let (mut flaws, spots): (Vec<_>, Vec<_>) = chosen.partition(|flaw| flaw.kind.lasts());
        if options.largest.is_some() {
            flaws.extend(Marking::of(self.size, spots).flaws().into_iter().filter(|it| fits(it, options)));
        } else {
            flaws.extend(spots);
        }
        Marking::of(self.size, flaws.into_iter().map(|flaw| self.grown(flaw, options))).flaws()
    }

    /// What only a higher sensitivity would mark, though it may well be damage, with that chance.
    /// The spots keep clear of each other, and of those that are `marked`.
    pub fn left(
        &self,
        options: &DetectionOptions,
        sensitivity: &Sensitivity,
        marked: &[Flaw],
    ) -> Vec<(Flaw, f32)> {
        let is_wanted = |it: &&Finding| {
            it.marked.start > sensitivity.at(it.flaw.blob.middle(), options)
                && it.marked.start <= LISTED[usize::from(it.flaw.kind.lasts())]
                && it.has_shade_of(options)
                && (it.flaw.kind.lasts() || fits(&it.flaw, options))
        };
        let (mut wanted, mut left) = (Vec::from_iter(self.findings.iter().filter(is_wanted)), Vec::new());
        wanted.sort_by(|a, b| a.marked.start.total_cmp(&b.marked.start));
        for finding in wanted {
            let flaw = self.grown(finding.graded(), options);
            let reach = flaw.blob.grown(1, self.area);
            let others = marked.iter().chain(left.iter().map(|(other, _)| other));
            let mut alike = others.filter(|it| it.kind.scratch().is_some() == flaw.kind.scratch().is_some());
            if !alike.any(|other| other.blob.meets(&reach)) {
                left.push((flaw, finding.chance()));
            }
        }
        left
    }

    fn grown(&self, flaw: Flaw, options: &DetectionOptions) -> Flaw {
        match flaw.kind.scratch() {
            None if options.grow > 0 => Flaw { blob: flaw.blob.grown(options.grow, self.area), ..flaw },
            _ => flaw,
        }
    }

    pub fn mask(&self, options: &DetectionOptions) -> Mask {
        Marking::of(self.size, self.flaws(options, &Sensitivity::default())).mask()
    }
}

fn fits(flaw: &Flaw, options: &DetectionOptions) -> bool {
    options.largest.is_none_or(|most| flaw.blob.rect.width.max(flaw.blob.rect.height) <= most)
}

impl Cacheable for FrameAnalysis {
    /// More than a window and its halo.
    const HELD: usize = 48;

    fn bytes(&self) -> usize {
        size_of::<Self>() + self.findings.bytes()
    }
}

impl Cacheable for Finding {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val::<[Run]>(&self.flaw.blob.runs)
    }
}

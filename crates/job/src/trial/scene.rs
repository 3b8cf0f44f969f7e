//! Takes a few frames at a time from a shot, and repairs patches in them.

use std::ops::Range;
use std::sync::Arc;

use fastrand::Rng;
use rayon::prelude::*;

use super::patches::{Room, TrialPatch, patches_of, specks};
use super::{Disagreement, Score};
use crate::chain::{PlanWindow, Solver, overlap};
use crate::damage::Damage;
use crate::watcher::Unwatched;
use crate::{Job, JobError, Watcher};
use energy::Mode;
use motion::Pyramid;
use raster::{Blob, Frame, Mask, Rect, Size, Texel};
use solve::{FramePyramid, Settings, Transition};

/// The frames of a scene in which patches are hidden, and those that it reads on each side of them.
const LENGTH: usize = 5;
const HALO: usize = 3;
/// A larger scan is tried on crops of this size, so that a trial of it takes little longer.
const CROP: Size = Size::new(960, 720);
/// The fewest scenes that are chosen at once.
const FEWEST: usize = 3;
/// A scene takes time for its pixels, and as if for so many more: its coarse motion costs the same at any size.
const OVERHEAD: usize = 200_000;
const STANDARD_DEFINITION: Size = Size::new(720, 576);

/// Draws scenes from some frames, and never hides the same patches twice.
pub(crate) struct Scenes<'a> {
    job: &'a Job,
    frames: Range<usize>,
    pub watcher: &'a dyn Watcher,
    pyramid: Pyramid,
    /// The frames in lengths, without those that are known to have no damage.
    sites: Vec<Range<usize>>,
    has_damage: bool,
    random: Rng,
}

impl<'a> Scenes<'a> {
    /// `versions` are those that will be tried, or are like them.
    pub(crate) fn new(
        job: &'a Job,
        frames: Range<usize>,
        versions: &[Settings],
        watcher: &'a dyn Watcher,
    ) -> Result<Self, JobError> {
        versions.iter().try_for_each(Settings::check)?;
        if versions.iter().any(|settings| settings.energy.mode == Mode::Denoise) {
            let why = "a blind trial cannot judge denoising, since what it hides has the noise too; \
                       choose inpainting (--mode inpaint)";
            return Err(JobError::refused(job.reel.location(), why));
        }
        let pyramid = Pyramid::from(&versions.first().copied().unwrap_or_default());
        let mut sites = sites_among(&frames);
        sites.retain(|site| {
            job.masks.as_ref().is_some_and(|masks| site.clone().any(|index| masks.may_have_damage(index)))
        });
        Ok(Self { job, frames, watcher, pyramid, sites, has_damage: true, random: Rng::with_seed(14) })
    }

    /// Known once scenes have been chosen.
    pub(crate) fn has_damage(&self) -> bool {
        self.has_damage
    }

    pub(crate) fn no_room(&self) -> JobError {
        JobError::refused(
            self.job.reel.location(),
            "these frames have too little clean picture for a blind trial",
        )
    }

    /// The frames of scenes that take as long as `work` scenes of standard definition, one from each
    /// equal part of the damaged frames. In a short shot some come twice.
    pub(crate) fn choose(&mut self, work: usize) -> Result<Vec<Range<usize>>, JobError> {
        let [usual, own] = [STANDARD_DEFINITION, self.crop_size()].map(|size| size.area() + OVERHEAD);
        let count = (work * usual / own).max(FEWEST);
        let mut chosen = Vec::new();
        while chosen.len() < count {
            if self.sites.is_empty() {
                (self.sites, self.has_damage) = (sites_among(&self.frames), false);
            }
            let (part, sites) = (chosen.len(), self.sites.len());
            let at = (part * sites + self.random.usize(..sites)) / count;
            if !self.has_damage || self.is_damaged(self.sites[at].clone())? {
                chosen.push(self.sites[at].clone());
            } else {
                self.sites.remove(at);
            }
        }
        // A try may end early, and the first frames of a shot are not typical of it.
        chosen.rotate_left(count / 2);
        Ok(chosen)
    }

    fn is_damaged(&self, frames: Range<usize>) -> Result<bool, JobError> {
        for index in frames {
            self.watcher.go_on()?;
            if holes(&*self.job.damage(index)?).next().is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn crop_size(&self) -> Size {
        let size = self.job.reel.size();
        match size.area() <= CROP.area() * 3 / 2 {
            true => size,
            false => Size::new(size.width.min(CROP.width), size.height.min(CROP.height)),
        }
    }

    /// A crop with one of the `holes` as near its middle as can be.
    fn crop_around(&mut self, holes: &[Blob]) -> Rect {
        let (size, crop) = (self.job.reel.size(), self.crop_size());
        let picture = self.job.area.unwrap_or(size.rect());
        let (x, y) = match self.random.choice(holes) {
            Some(hole) => hole.middle(),
            None => (self.random.usize(picture.columns()), self.random.usize(picture.rows())),
        };
        let start = |middle: usize, side: usize, of: usize| middle.saturating_sub(side / 2).min(of - side);
        Rect::new(
            start(x, crop.width, size.width),
            start(y, crop.height, size.height),
            crop.width,
            crop.height,
        )
    }

    /// None if all its frames are lost. One that cannot be read is taken as lost, unless all are.
    pub(crate) fn load(&mut self, site: Range<usize>) -> Result<Option<TrialScene>, JobError> {
        let window = PlanWindow::of(self.job, site.start).narrowed(site.clone());
        let stretch = window.whole(self.job, Some(HALO))?;
        let solver = Solver::new(self.job, &stretch, self.watcher);
        let (pieces, mut unreadable) = solver.load()?;
        let Some(piece) = pieces.iter().max_by_key(|piece| overlap(&piece.range(), &site).len()) else {
            return unreadable.pop_first().map_or(Ok(None), |(_, error)| Err(error.into()));
        };
        let wanted = overlap(&piece.range(), &site);
        if wanted.is_empty() {
            return Ok(None);
        }
        let crop = self.crop_around(&Vec::from_iter(wanted.clone().flat_map(|at| holes(stretch.damage(at)))));
        let cropped = |(whole, index): (&Arc<FramePyramid>, usize)| match crop.size() == whole.frame().size()
        {
            true => whole.clone(),
            false => {
                let mask = stretch.damage(index).hidden_mask(crop);
                FramePyramid::new(whole.mended().cropped(crop).into(), mask, self.pyramid).into()
            }
        };
        let holes_in = |index: usize| {
            (
                index - piece.start,
                holes(stretch.damage(index)).filter_map(|hole| hole.cropped(crop)).collect(),
            )
        };
        Ok(Some(TrialScene {
            start: piece.start,
            frames: piece.frames.par_iter().zip(piece.range()).map(cropped).collect(),
            transitions: solver.transitions(piece),
            wanted: wanted.start - piece.start..wanted.end - piece.start,
            crop,
            whole: self.job.reel.size(),
            damage: patches_of(wanted.clone().map(holes_in)),
            unclean: wanted.map(|index| unclean(stretch.damage(index), crop)).collect(),
        }))
    }

    /// The scene with fresh patches hidden in it.
    pub(crate) fn hide_in(&mut self, scene: &TrialScene) -> Test {
        let (frames, picture) = (scene.wanted.clone(), scene.crop.size().rect());
        let stand_ins = (!self.has_damage).then(|| specks(picture, frames.start, &mut self.random));
        let room = Room { frames, picture, taken: scene.unclean.clone() };
        let patches = room.fill(stand_ins.as_ref().unwrap_or(&scene.damage), &mut self.random);
        let hide = |(at, frame): (usize, &Arc<FramePyramid>)| {
            let mut mask = frame.mask().unwrap_or_else(|| Mask::clear(picture.size()));
            let own = patches.iter().flatten().filter(|(frame, _)| *frame == at);
            own.for_each(|(_, blob)| mask.paint(&blob.runs, true));
            if scene.wanted.contains(&at) { frame.masked(mask, self.pyramid).into() } else { frame.clone() }
        };
        let frames = scene.frames.par_iter().enumerate().map(hide).collect();
        Test { scene: TrialScene { frames, ..scene.clone() }, patches }
    }
}

/// Lengths that differ by one frame at most.
fn sites_among(frames: &Range<usize>) -> Vec<Range<usize>> {
    let count = frames.len().div_ceil(LENGTH);
    let start = |site: usize| frames.start + frames.len() * site / count;
    (0..count).map(|site| start(site)..start(site + 1)).collect()
}

/// What the solver has to fill.
fn holes(damage: &Damage) -> impl Iterator<Item = Blob> {
    damage.flaws.iter().filter_map(|flaw| Some(flaw.opaque()?.blob))
}

/// What is no fair test in a crop: damage, what is protected, and what lies outside the picture.
fn unclean(damage: &Damage, crop: Rect) -> Mask {
    let flaws = damage.flaws.iter().flat_map(|flaw| &flaw.blob.runs);
    let runs = flaws.chain(&damage.protected).filter_map(|run| run.cropped(crop));
    Mask::of_runs(crop.size(), &Vec::from_iter(runs))
}

/// A crop of consecutive frames. Frames are named by their positions in it, and pixels by theirs in the crop.
#[derive(Clone)]
pub(crate) struct TrialScene {
    /// The first frame's index in the reel.
    start: usize,
    frames: Vec<Arc<FramePyramid>>,
    transitions: Arc<Vec<Transition>>,
    wanted: Range<usize>,
    crop: Rect,
    whole: Size,
    /// These two are of the wanted frames.
    damage: Vec<TrialPatch>,
    unclean: Vec<Mask>,
}

impl TrialScene {
    /// Tells it from other scenes.
    pub(crate) fn name(&self) -> (usize, Rect) {
        (self.start + self.wanted.start, self.crop)
    }

    /// With nothing hidden, and its real damage to repair.
    pub(crate) fn as_it_is(&self) -> Test {
        Test { scene: self.clone(), patches: self.damage.clone() }
    }

    /// The frames that these settings draw on. The outermost only serve beside a cut or a repeat.
    fn read_by(&self, settings: &Settings) -> Range<usize> {
        let (all, reach) = (0..self.frames.len(), settings.reach());
        let near = overlap(&all, &(self.wanted.start.saturating_sub(reach)..self.wanted.end + reach));
        if self.transitions[near.start + 1..near.end]
            .iter()
            .all(|&transition| transition == Transition::Continuous)
        {
            near
        } else {
            all
        }
    }
}

/// A scene, and the patches to repair in it.
pub(crate) struct Test {
    scene: TrialScene,
    patches: Vec<TrialPatch>,
}

/// The pixels of each blob of each patch.
pub(crate) type PatchPixels = Vec<Vec<Texel>>;

impl Test {
    /// Without grain, which is random and would only count against a repair.
    pub(crate) fn repair(&self, settings: &Settings, watcher: &dyn Watcher) -> Result<PatchPixels, JobError> {
        let (scene, settings) = (&self.scene, &Settings { grain: 0.0, ..*settings });
        let Some(blob) = Blob::covering(self.blobs().flat_map(|(_, blob)| blob.runs.clone())) else {
            return Ok(Vec::new());
        };
        let (read, sizes) = (scene.read_by(settings), Pyramid::from(settings).sizes(scene.crop.size()));
        let ready = |frame: &Arc<FramePyramid>| match frame.sizes() == sizes {
            true => frame.clone(),
            false => FramePyramid::new(frame.mended(), frame.mask(), settings).into(),
        };
        let window = solve::SolveWindow {
            frames: &scene.frames[read.clone()].par_iter().map(ready).collect::<Vec<_>>(),
            transitions: &scene.transitions[read.clone()],
            wanted: scene.wanted.start - read.start..scene.wanted.end - read.start,
            start: scene.start + read.start,
            supplied: &[],
            guesses: &[],
            part: Some(&solve::FramePart { blob, pins: Vec::new(), whole: scene.whole }),
            distant: None,
        };
        let repairs = solve::restore(&window, settings, &Unwatched(watcher))?;
        let sources = &scene.frames[scene.wanted.clone()];
        let repaired: Vec<_> =
            repairs.iter().zip(sources).map(|(repair, source)| repair.applied_to(source.frame())).collect();
        Ok(self.values(|frame| &repaired[frame - scene.wanted.start]))
    }

    /// How near these settings come to what was hidden.
    pub(crate) fn score(&self, settings: &Settings, watcher: &dyn Watcher) -> Result<Score, JobError> {
        let truth = self.values(|frame| self.scene.frames[frame].frame());
        let repaired = self.repair(settings, watcher)?;
        let (mut errors, mut score) = (self.differences(&truth, &repaired), Score::default());
        for patch in &self.patches {
            let pixels = patch.iter().map(|(_, blob)| blob.area()).sum();
            score.add(self.scene.start + patch[0].0, pixels, errors.by_ref().take(patch.len()).sum());
        }
        Ok(score)
    }

    /// How two repairs differ at each blob.
    pub(crate) fn places<'a>(
        &'a self,
        a: &'a PatchPixels,
        b: &'a PatchPixels,
    ) -> impl Iterator<Item = Disagreement> + 'a {
        let TrialScene { start, crop, .. } = self.scene;
        self.blobs().zip(self.differences(a, b)).map(move |((frame, Blob { rect, .. }), difference)| {
            Disagreement {
                index: start + frame,
                rect: Rect { x: crop.x + rect.x, y: crop.y + rect.y, ..*rect },
                difference,
            }
        })
    }

    fn blobs(&self) -> impl Iterator<Item = &(usize, Blob)> {
        self.patches.iter().flatten()
    }

    fn values<'a>(&self, picture: impl Fn(usize) -> &'a Frame) -> PatchPixels {
        let of_blob = |(frame, blob): &(usize, Blob)| {
            let texels = picture(*frame).working(blob.rect);
            blob.pixels().map(|(x, y)| texels[(x - blob.rect.x, y - blob.rect.y)]).collect()
        };
        self.blobs().map(of_blob).collect()
    }

    /// For each blob, the sum over its pixels of the colours' mean squared difference.
    fn differences<'a>(&self, a: &'a PatchPixels, b: &'a PatchPixels) -> impl Iterator<Item = f64> + use<'a> {
        let colours = self.scene.frames[0].frame().layout().colours() as f64;
        let squared = |(&a, &b): (&Texel, &Texel)| f64::from((a - b).norm2());
        a.iter().zip(b).map(move |(a, b)| a.iter().zip(b).map(squared).sum::<f64>() / colours)
    }
}

//! The coarse-to-fine loop.

use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::inpaint::{HoleId, continue_texture, inpaint, rematch};
use super::level::LevelState;
use super::needed::{all_holes, needed_holes};
use super::picture::LevelPicture;
use super::{Aids, Cancelled, Observer, Settings, SolveWindow};
use energy::{Mode, MotionTerm, Terms};
use motion::{Aim, FlowPicture, Motion, MotionStep, Pyramid, Stop, TILE, finest_level_within};
use raster::{Rect, Size};

/// On levels of up to this many pixels, motion is found everywhere. On finer ones, near holes.
const DENSE_PIXELS: usize = 50_000;

/// A scan of more pixels than this has more grain than detail at its full size.
const LARGE_SCAN: usize = 1_500_000;

/// One run through the pyramid.
pub(crate) struct Descent<'a> {
    window: &'a SolveWindow<'a>,
    settings: &'a Settings,
    observer: &'a dyn Observer,
    sizes: Vec<Size>,
    /// [`DENSE_PIXELS`], or a crop's share of that.
    dense: usize,
    pub motion: Motion<'a>,
    /// Where fine motion is needed in each frame, at level 0; none stands for everywhere.
    focus: Option<Vec<Vec<Rect>>>,
    aim: Aim,
}

impl<'a> Descent<'a> {
    pub(crate) fn new(
        window: &'a SolveWindow<'a>,
        settings: &'a Settings,
        reach: usize,
        observer: &'a dyn Observer,
    ) -> Self {
        let sizes = Pyramid::from(settings).sizes(window.frames[0].frame().size());
        let dense = window.part.map_or(DENSE_PIXELS, |part| {
            (DENSE_PIXELS * sizes[0].area() / part.whole.area())
                .max(sizes[sizes.len() - 1].area().min(DENSE_PIXELS))
        });
        Self {
            window,
            settings,
            observer,
            sizes,
            dense,
            motion: Motion::new(window.transitions, window.supplied, reach),
            focus: None,
            aim: if settings.energy.mode == Mode::Inpaint { Aim::Holes } else { Aim::Everywhere },
        }
    }

    /// The report's algorithm: on each level the picture, from the coarser level's picture and
    /// motion, and then the motion on that picture.
    pub(crate) fn alternate(&mut self) -> Result<Vec<LevelPicture<'a>>, Cancelled> {
        if self.settings.energy.mode == Mode::Inpaint {
            let finest = self.unsolved(0);
            self.focus_on(&finest, &all_holes(&finest));
        }
        let mut coarser: Vec<LevelPicture> = Vec::new();
        for level in (0..self.sizes.len()).rev() {
            let mut pictures = self.unsolved(level);
            pictures.par_iter_mut().zip(&coarser).for_each(|(picture, coarser)| picture.start_from(coarser));
            if level == 0 && self.settings.energy.mode == Mode::Denoise && self.settings.aids != Aids::NONE {
                self.fill_blotches(&mut pictures)?;
            }
            self.picture_step(&mut pictures, None)?;
            // The last motion changes no picture, so it is only worth finding for an observer.
            if level >= self.settings.finest_motion_level(&self.sizes)
                && (level > 0 || self.observer.wants_levels())
            {
                self.motion_step(level, &pictures)?;
            }
            self.report(level, &pictures);
            coarser = pictures;
        }
        Ok(coarser)
    }

    /// With damage kept out of the motion, the motion needs no picture. So it comes first on each
    /// level, and the coarse pictures are only worth solving for an observer.
    pub(crate) fn motion_first(&mut self) -> Result<Vec<LevelPicture<'a>>, Cancelled> {
        let mut finest = self.unsolved(0);
        let mut holes = all_holes(&finest);
        self.focus_on(&finest, &holes);
        let first = self.take_guesses();
        for level in (0..self.sizes.len()).rev() {
            if self.aim == Aim::Specks && level == 1 {
                // What the halo's holes hide counts for little, and the motion that they have will do for that.
                let wanted = holes.iter().copied().filter(|(frame, _)| self.window.wanted.contains(frame));
                self.focus_on(&finest, &Vec::from_iter(wanted));
            }
            if (self.settings.finest_motion_level(&self.sizes)..=first).contains(&level) {
                self.motion_step(level, &self.known(level))?;
            }
            if level == finest_level_within(&self.sizes, self.dense) {
                holes = needed_holes(
                    &finest,
                    &self.window.wanted,
                    &self.motion,
                    self.sizes[level],
                    self.settings.reach(),
                );
                self.focus_on(&finest, &holes);
            }
            if level > 0 && self.observer.wants_levels() {
                let mut pictures = self.known(level);
                if self.observer.wants_pictures() {
                    pictures = self.unsolved(level);
                    self.picture_step(&mut pictures, None)?;
                }
                self.report(level, &pictures);
            }
        }
        if self.settings.energy.mode == Mode::Denoise {
            self.fill_blotches(&mut finest)?;
        }
        self.picture_step(&mut finest, Some(&holes))?;
        if self.settings.second_round() {
            self.motion_step(0, &finest)?;
            self.picture_step(&mut finest, Some(&holes))?;
        }
        self.report(0, &finest);
        Ok(finest)
    }

    /// Starts from the window's guesses, if it has any, and returns the coarsest level that is left to do.
    fn take_guesses(&mut self) -> usize {
        let (SolveWindow { frames, guesses, .. }, whole) = (self.window, self.sizes[0]);
        let fields: Vec<_> = guesses.par_iter().map(|guess| guess.unbent(frames)).collect();
        let Some(pixels) = fields.first().map(|field| field.size().area()) else { return self.coarsest() };
        guesses
            .iter()
            .zip(fields)
            .for_each(|(guess, field)| self.motion.start_from(guess.from, guess.to, field));
        self.aim = if whole.area() > LARGE_SCAN { Aim::Specks } else { Aim::Holes };
        finest_level_within(&self.sizes, 2 * pixels)
    }

    /// Matches across each wanted hole that has a pin, or in which the estimated motion has failed.
    pub(crate) fn second_opinions(&self, pictures: &mut [LevelPicture]) -> Result<(), Cancelled> {
        let method = self.settings.picture_method(Mode::Inpaint, self.window.frame_width());
        let all_pins = self.window.part.map_or(&[][..], |part| &part.pins);
        let pins = |(frame, hole): HoleId| -> Vec<_> {
            all_pins
                .iter()
                .copied()
                .filter(|pin| pin.bears_on(pictures[frame].holes[hole].fill.blob.rect))
                .collect()
        };
        let mut holes = all_holes(pictures);
        holes.retain(|&id @ (frame, hole)| {
            let hole = &pictures[frame].holes[hole];
            let is_in_doubt = (hole.is_disputed && self.window.supplied.is_empty()) || !pins(id).is_empty();
            self.window.wanted.contains(&frame) && hole.is_wanted && is_in_doubt
        });
        let again = |&id: &HoleId| {
            self.observer.go_on().map(|()| rematch(pictures, &self.motion, id, &pins(id), &method))
        };
        let found: Vec<_> = holes.par_iter().with_max_len(1).map(again).collect::<Result<_, _>>()?;
        for ((frame, index), hole) in holes.into_iter().zip(found) {
            hole.into_iter().for_each(|hole| pictures[frame].holes[index] = hole);
        }
        Ok(())
    }

    /// The motion alone, everywhere, on these levels from the coarsest on.
    pub(crate) fn motion_only(&mut self, levels: RangeInclusive<usize>) -> Result<(), Cancelled> {
        self.aim = Aim::Itself;
        levels.rev().try_for_each(|level| self.motion_step(level, &self.known(level)))
    }

    /// Fills the blotches as inpaint mode would, and has that stand for the scan there. Otherwise nothing
    /// but E₂ would hold what no other frame shows, and it would be smoothed away.
    fn fill_blotches(&self, pictures: &mut [LevelPicture<'a>]) -> Result<(), Cancelled> {
        let method = self.settings.picture_method(Mode::Inpaint, self.window.frame_width());
        let mut filled: Vec<_> =
            self.window.frames.iter().map(|frame| LevelPicture::unsolved(frame, 0, Mode::Inpaint)).collect();
        let holes = all_holes(&filled);
        inpaint(&mut filled, &self.motion, holes, &method, self.observer)?;
        self.second_opinions(&mut filled)?;
        if self.settings.aids.continue_texture {
            filled
                .par_iter_mut()
                .try_for_each(|picture| continue_texture(picture, &method, self.observer))?;
        }
        pictures.par_iter_mut().zip(filled).for_each(|(picture, filled)| picture.adopt(filled));
        Ok(())
    }

    /// The index of the last level.
    pub(crate) fn coarsest(&self) -> usize {
        self.sizes.len() - 1
    }

    pub(crate) fn known(&self, level: usize) -> Vec<LevelPicture<'a>> {
        self.window.frames.iter().map(|frame| LevelPicture::known(frame, level)).collect()
    }

    fn unsolved(&self, level: usize) -> Vec<LevelPicture<'a>> {
        let unsolved = |frame| LevelPicture::unsolved(frame, level, self.settings.energy.mode);
        let mut pictures: Vec<_> = self.window.frames.par_iter().map(|frame| unsolved(frame)).collect();
        if let Some(part) = self.window.part.filter(|_| level == 0) {
            let holes =
                pictures[self.window.wanted.clone()].iter_mut().flat_map(|picture| &mut picture.holes);
            holes.for_each(|hole| hole.is_wanted = hole.fill.blob.meets(&part.blob));
        }
        pictures
    }

    /// Keeps fine motion to `holes`. E₄³ also reads the motion at the same place in the frames beside them.
    fn focus_on(&mut self, finest: &[LevelPicture], holes: &[HoleId]) {
        let beside = usize::from(
            self.settings.energy.e4 == MotionTerm::SpatioTemporal
                && self.settings.energy.mode == Mode::Inpaint,
        );
        let mut focus = vec![Vec::new(); finest.len()];
        for &(frame, hole) in holes {
            for rects in focus.iter_mut().take(frame + beside + 1).skip(frame.saturating_sub(beside)) {
                rects.push(finest[frame].holes[hole].fill.blob.rect);
            }
        }
        self.focus = Some(focus);
    }

    fn motion_step(&mut self, level: usize, pictures: &[LevelPicture]) -> Result<(), Cancelled> {
        let (size, dense) = (self.sizes[level], finest_level_within(&self.sizes, self.dense));
        let is_guessed = !self.window.guesses.is_empty();
        let areas: Vec<Vec<Rect>> =
            match self.focus.as_ref().filter(|_| is_guessed || size.area() > self.dense) {
                Some(focus) => focus
                    .iter()
                    .map(|rects| rects.iter().map(|rect| rect.rescaled(self.sizes[0], size)).collect())
                    .collect(),
                None => vec![size.rect().tiles(TILE); pictures.len()],
            };
        // A far track starts from its single steps, joined. Joined from the dense level, they are
        // good to a pixel on a level four times as wide.
        let last = self.settings.finest_motion_level(&self.sizes);
        let far = level <= last || size.width > 3 * self.sizes[dense].width;
        let aim = self.aim;
        let method =
            &self.settings.motion_params().method(self.window.frames[0].frame().layout(), level, size, aim);
        let observer = self.observer;
        let step = MotionStep {
            pictures: &pictures.iter().map(|picture| picture as &dyn FlowPicture).collect::<Vec<_>>(),
            areas: &areas,
            far,
            method,
            stop: Stop(&|| observer.cancelled()),
        };
        if level == self.coarsest() && !is_guessed {
            self.motion.begin(&step)
        } else {
            self.motion.advance(&step)
        }
    }

    /// Solves the given holes, or all.
    fn picture_step(&self, pictures: &mut [LevelPicture], holes: Option<&[HoleId]>) -> Result<(), Cancelled> {
        let holes = holes.map_or_else(|| all_holes(pictures), <[_]>::to_vec);
        inpaint(
            pictures,
            &self.motion,
            holes,
            &self.settings.picture_method(self.settings.energy.mode, self.window.frame_width()),
            self.observer,
        )
    }

    /// For each wanted frame, the energy of each hole, if the observer wants such figures.
    pub(crate) fn energies(&self, pictures: &[LevelPicture]) -> Vec<Vec<Terms>> {
        let (level, wanted) = (self.level(0, pictures), self.window.wanted.clone().into_par_iter());
        wanted
            .map(|frame| if self.observer.wants_levels() { level.energies(frame) } else { Vec::new() })
            .collect()
    }

    fn level<'s>(&'s self, index: usize, pictures: &'s [LevelPicture<'s>]) -> LevelState<'s> {
        LevelState {
            index,
            count: self.sizes.len(),
            pictures,
            motion: &self.motion,
            energy: self.settings.energy,
        }
    }

    fn report(&self, index: usize, pictures: &[LevelPicture]) {
        if self.observer.wants_levels() {
            self.observer.level(&self.level(index, pictures));
        }
    }
}

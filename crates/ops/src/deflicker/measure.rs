//! Compares two frames along the motion between them.

use std::sync::Arc;

use super::change::LightChange;
use super::check::SKETCH;
use super::fit::{LightSample, fit};
use super::stops;
use crate::{ShotFrames, Stopped};
use motion::{Cancelled, Effort, FirstGuess, FlowCache, FlowParams, FlowSearch, FramePyramid, Pyramid};
use raster::stats::{mean, median};
use raster::{CUBIC, Frame, Grid, Layout, Rect, Texel, Transfer};
use store::Store;

const SEARCH: FlowSearch =
    FlowSearch { params: FlowParams { effort: Effort::Quick, ..FlowParams::FILM }, pixels: 12_000 };
/// About so many squares of the picture are compared.
const SQUARES: usize = 1500;
/// A value beyond these may be clipped, and says nothing of the exposure.
pub(crate) const BLACK: f32 = 0.012;
const WHITE: f32 = 0.98;
const GREY: Texel = Texel([1.0 / 3.0; 4]);

/// A frame made ready to be compared.
pub(crate) struct LightReading {
    /// Red, green and blue, as working values and in stops.
    colours: Grid<Texel>,
    levels: Grid<Texel>,
    /// Its detail, which flicker leaves nearly alone, for finding the motion.
    detail: FramePyramid,
    /// The colours, much shrunk.
    pub sketch: Grid<Texel>,
    /// The mean of the levels.
    pub pivot: Texel,
    /// Whether some of it is pure white.
    pub has_white: bool,
}

impl LightReading {
    pub(crate) fn of(shot: &ShotFrames, at: usize) -> Result<Self, Stopped> {
        shot.stop.check()?;
        let picture = &shot.frames.picture(at)?.0;
        let (size, colours) = (picture.size(), picture.map(|&texel| shot.layout.rgb(texel)));
        let mut levels = Grid::filled(size, Texel::ZERO);
        let (from, to) =
            (bytemuck::cast_slice(colours.values()), bytemuck::cast_slice_mut(levels.values_mut()));
        stops::encode(shot.transfer, from, to);
        let blurred = levels.smoothed(12);
        let detail =
            Grid::from_fn(size, |x, y| Texel([0.5 + 0.3 * (levels[(x, y)] - blurred[(x, y)]).dot(GREY); 4]));
        let detail = Arc::new(Frame::from_working(&detail, Layout::Grey, Transfer::Display));
        let whites =
            colours.values().iter().filter(|it| it.0[..3].iter().any(|&value| value > 0.995)).count();
        Ok(Self {
            sketch: colours.resized(SKETCH),
            pivot: Texel([0, 1, 2, 3].map(|lane| mean(levels.values().iter().map(|it| it.0[lane])))),
            has_white: shot.transfer == Transfer::Display && whites * 1000 > size.area(),
            detail: FramePyramid::new(detail, None, Pyramid::HALVES),
            colours,
            levels,
        })
    }

    /// The mean working value.
    pub(crate) fn brightness(&self) -> f32 {
        mean(self.colours.values().iter().map(|texel| texel.dot(GREY)))
    }

    /// What the exposure does from this frame to another.
    pub(crate) fn change_to(&self, next: &Self, shot: &ShotFrames) -> Result<LightChange, Cancelled> {
        let size = self.levels.size();
        let pair = FlowCache(Store::new(0)).find(
            [&self.detail, &next.detail],
            SEARCH,
            FirstGuess::Rest,
            shot.stop,
        )?;
        let motion = pair.field(size);
        let usual = [0, 1].map(|axis| median(size.rect().lattice(500).map(|at| motion[at][axis])));
        let (width, height) = (size.width as f32, size.height as f32);
        let white = if shot.transfer == Transfer::Linear { f32::MAX } else { WHITE };
        let sample = |square: Rect| {
            let (mut change, mut tone, mut is_sound) = (Texel::ZERO, Texel::ZERO, Texel([1.0; 4]));
            let (mut squares, mut slopes, mut value) = (0.0, 0.0, 0.0);
            for (x, y) in square.lattice(usize::MAX) {
                let (to_x, to_y) = (x as f32 + motion[(x, y)][0], y as f32 + motion[(x, y)][1]);
                if !(-0.3..width - 0.7).contains(&to_x) || !(-0.3..height - 0.7).contains(&to_y) {
                    return None;
                }
                let (here, there) = (self.levels[(x, y)], CUBIC.sample(&next.levels, to_x, to_y));
                for colour in
                    [self.colours[(x, y)], next.colours[((to_x + 0.5) as usize, (to_y + 0.5) as usize)]]
                {
                    is_sound =
                        is_sound.zip(colour, |is, it| if (BLACK..white).contains(&it) { is } else { 0.0 });
                    value += 0.5 * colour.dot(GREY);
                }
                let beside = [((x + 1).min(size.width - 1), y), (x, (y + 1).min(size.height - 1))];
                slopes += beside.map(|at| (self.levels[at] - here).dot(GREY).powi(2)).iter().sum::<f32>();
                squares += (there - here).dot(GREY).powi(2);
                change += there - here;
                tone += here + there;
            }
            let share = (square.area() as f32).recip();
            let (change, [u, v]) = (change * share, motion[(square.x, square.y)]);
            let unlike = (squares * share - change.dot(GREY).powi(2)).max(0.0);
            let grain = 0.005 / (value * share).clamp(0.02, 0.5);
            let variance = grain * grain + unlike + 0.02 * slopes * share;
            // What moves on its own also turns in the light.
            let own = ((u - usual[0]).powi(2) + (v - usual[1]).powi(2)) * (300.0 / width).powi(2);
            Some(LightSample {
                at: [
                    (square.x as f32 + 0.5 * (square.width as f32 + u)) / width,
                    (square.y as f32 + 0.5 * (square.height as f32 + v)) / height,
                ],
                tone: (tone * share - self.pivot - next.pivot) * 0.5,
                change,
                weight: is_sound * ((0.05 + 1.0 / (1.0 + own)) / variance),
            })
        };
        let squares = size.rect().tiles((size.area() / SQUARES).isqrt().max(2));
        Ok(fit(&Vec::from_iter(squares.into_iter().filter_map(sample))))
    }
}

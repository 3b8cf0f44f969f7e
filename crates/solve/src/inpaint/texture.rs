//! Continues edges and texture into pixels that no other frame shows.
//!
//! From the rim inwards, each small square is matched to a sound one elsewhere in the frame.
//! The squares overlap and are averaged, and the result is joined to its surroundings by its
//! steps and not its values, which leaves no seam.

use super::problem::{InpaintProblem, PixelTarget};
use super::site::Site;
use super::{InpaintMethod, Limits};
use crate::picture::{Hole, LevelPicture};
use crate::{Cancelled, Observer};
use energy::Mode;
use motion::FlowPicture;
use raster::{Blob, Doubted, Fill, Grid, Mask, Matched, Rect, Texel, Weighted, crop_filled};

/// A pixel more doubtful than this has had no answer from the other frames.
const UNANSWERED: f32 = 0.75;

/// A square reaches this far from its centre.
const RADIUS: usize = 4;

/// How far from the hole squares are sought.
const SEARCH: u8 = 40;

/// The random places tried for each square, besides those that suited earlier ones.
const TRIES: usize = 160;

/// How much a pixel counts in a match while it is a smooth guess, and once it has been copied.
const GUESS_WEIGHT: f32 = 0.03;
const COPY_WEIGHT: f32 = 0.4;

/// The share of the grain's variance that survives the averaging of squares.
const GRAIN_KEPT: f32 = 0.4;

/// Fills the unanswered pixels of each hole.
pub(crate) fn continue_texture(
    picture: &mut LevelPicture,
    method: &InpaintMethod,
    observer: &dyn Observer,
) -> Result<(), Cancelled> {
    for index in 0..picture.holes.len() {
        observer.go_on()?;
        if let Some(hole) = textured(picture, &picture.holes[index], method) {
            picture.holes[index] = hole;
        }
    }
    Ok(())
}

/// None if the hole has no unanswered pixels, or there is nothing to copy.
fn textured(picture: &LevelPicture, hole: &Hole, method: &InpaintMethod) -> Option<Hole> {
    let Fill { blob, values } = &hole.fill;
    let unanswered = |texel: &Doubted| texel.doubt() > UNANSWERED;
    if !hole.is_wanted || !values.iter().any(unanswered) {
        return None;
    }
    let mut wanted = Mask::clear(blob.rect.size());
    for ((x, y), value) in blob.pixels().zip(values) {
        wanted[(x - blob.rect.x, y - blob.rect.y)] = unanswered(value);
    }
    let part = Blob::from_runs(wanted.runs())?.moved_by(blob.rect.x, blob.rect.y);
    let mut site = Site::around(picture, &part, SEARCH);
    let copied = copy_squares(&site)?;

    let mut problem = InpaintProblem::new(&site, picture, Mode::Inpaint);
    problem.targets =
        vec![problem.terms.iter().map(|term| PixelTarget::from_picture(&copied, term, |_| 2.0)).collect()];
    problem.minimise(&mut site.picture, &method.energy, Limits { reweights: 1, ..method.limits }, true);

    let textured = Fill::taken_from(&site.picture, site.rect, part);
    let whole = crop_filled(picture.crop(blob.rect), blob.rect, [&textured]);
    let kept = |(index, value)| {
        if unanswered(value) { GRAIN_KEPT } else { hole.grain.get(index).copied().unwrap_or(0.0) }
    };
    Some(Hole {
        fill: Fill::taken_from(&whole, blob.rect, blob.clone()),
        grain: values.iter().enumerate().map(kept).collect(),
        read: hole.read.clone(),
        ..*hole
    })
}

/// What the matched squares say of the unknown pixels and those around them.
fn copy_squares(site: &Site) -> Option<Grid<Doubted>> {
    let size = site.rect.size();
    let square = |x: usize, y: usize| Rect::new(x, y, 1, 1).grown(RADIUS, size);
    let mut canvas = site.picture.map(|texel| {
        texel.colour().with_say(if texel.doubt() > UNANSWERED { GUESS_WEIGHT } else { 1.0 - texel.doubt() })
    });
    let usable = usable_centres(&site.picture);
    let places: Vec<_> =
        usable.runs().into_iter().flat_map(|run| run.columns.map(move |x| (x, run.y))).collect();
    if places.is_empty() {
        return None;
    }
    let mut votes = Grid::filled(size, Weighted::default());
    let mut covered = Mask::clear(size);
    let mut shifts: Vec<(isize, isize)> = Vec::new();
    let mut random = fastrand::Rng::with_seed((site.rect.y as u64) << 32 | site.rect.x as u64);
    for (x, y) in rim_inwards(site) {
        if covered[(x, y)] {
            continue;
        }
        let towards = |(to_x, to_y): (usize, usize)| (to_x as isize - x as isize, to_y as isize - y as isize);
        let allowed = |&(dx, dy): &(isize, isize)| {
            let (to_x, to_y) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            size.rect().contains(to_x, to_y) && usable[(to_x, to_y)]
        };
        let mut tried: Vec<(isize, isize)> = shifts.iter().rev().take(32).copied().collect();
        tried.push(towards(places[random.u32(..places.len() as u32) as usize]));
        let reach = |n: usize| (2 * RADIUS + usize::from(SEARCH) * n / TRIES) as i32;
        let mut wander = |n: usize| random.i32(-reach(n)..=reach(n)) as isize;
        tried.extend((0..TRIES).map(|n| (wander(n), wander(n))));
        let shift = best_shift(&canvas, square(x, y), tried, allowed);
        shifts.push(shift);
        for (px, py) in Blob::solid(square(x, y)).pixels() {
            let remoteness = px.abs_diff(x).max(py.abs_diff(y));
            let found = site.picture[(px.wrapping_add_signed(shift.0), py.wrapping_add_signed(shift.1))];
            votes[(px, py)] += found.colour().with_weight(1.0) * (RADIUS + 1 - remoteness) as f32;
            covered[(px, py)] |= remoteness <= 2;
            if site.distance[(px, py)] == 0 {
                let vote = votes[(px, py)];
                canvas[(px, py)] = (vote.colour() * vote.weight().recip()).with_say(COPY_WEIGHT);
            }
        }
    }
    Some(votes.map(|vote| (vote.colour() * vote.weight().max(1.0).recip()).with_doubt(0.0)))
}

/// The centres of the squares that lie inside the picture and hold no unanswered pixel.
fn usable_centres(picture: &Grid<Doubted>) -> Mask {
    let size = picture.size();
    let inner =
        Rect::spanning(RADIUS..size.width.saturating_sub(RADIUS), RADIUS..size.height.saturating_sub(RADIUS));
    let mut usable = Mask::from_fn(size, |x, y| inner.contains(x, y));
    for run in picture.map(|texel| texel.doubt() > UNANSWERED).runs() {
        usable.paint(
            &Blob::solid(Rect::spanning(run.columns, run.y..run.y + 1).grown(RADIUS, size)).runs,
            false,
        );
    }
    usable
}

/// The unknown pixels, those nearest to a known one first.
fn rim_inwards(site: &Site) -> Vec<(usize, usize)> {
    let depth = site.depth();
    let mut pixels: Vec<_> =
        Blob::solid(site.rect.size().rect()).pixels().filter(|&at| depth[at] > 0).collect();
    pixels.sort_by_key(|&at| depth[at]);
    pixels
}

/// The best of the shifts `tried`, improved by single steps. One of them must be `allowed`.
fn best_shift(
    canvas: &Grid<Matched>,
    square: Rect,
    mut tried: Vec<(isize, isize)>,
    allowed: impl Fn(&(isize, isize)) -> bool,
) -> (isize, isize) {
    let (mut best, mut least) = ((0, 0), f32::INFINITY);
    while !tried.is_empty() {
        let before = best;
        for shift in tried.drain(..).filter(&allowed) {
            let mut sum = Texel::ZERO;
            for y in square.rows() {
                let there =
                    &canvas.row(y.wrapping_add_signed(shift.1))[square.x.wrapping_add_signed(shift.0)..];
                for (&here, &there) in canvas.row(y)[square.columns()].iter().zip(there) {
                    sum += (here - there).colour().map(|difference| difference * difference) * here.say();
                }
                if sum.dot(Texel([1.0; 4])) >= least {
                    break;
                }
            }
            let cost = sum.dot(Texel([1.0; 4]));
            (best, least) = if cost < least { (shift, cost) } else { (best, least) };
        }
        if best != before {
            tried.extend((0..9).map(|n| (best.0 + n % 3 - 1, best.1 + n / 3 - 1)));
        }
    }
    best
}

//! Tells the highlight on a post from a scratch by what lies beside it. A post's sides go where it goes, but a scratch
//! sways over the picture.

use super::lines::ScratchLine;
use super::strip::{BandStrip, NeighbourStrip};
use super::tracks::ScratchTrack;
use raster::stats::{mean, quantile};

/// So many columns are compared on each side.
const COLUMNS: usize = 12;
/// A misfit below this, as a variance in working values, is grain.
const GRAIN: f32 = 2e-5;
/// The [`attachment`] of a scratch is 1, or less.
const ATTACHED: f32 = 1.4;

type Flank = [f32; COLUMNS];

/// The brightness of a band from a column on, between the pixels.
fn flank(strip: &BandStrip, band: usize, first: f32) -> Flank {
    let row = strip.bands.row(band);
    std::array::from_fn(|at| {
        let x = (first + at as f32).clamp(0.0, (row.len() - 1) as f32);
        let [left, right] = [x as usize, (x as usize + 1).min(row.len() - 1)].map(|x| row[x].0[3]);
        left + (right - left) * x.fract()
    })
}

/// Flicker does not count.
fn misfit(own: &Flank, theirs: &Flank) -> f32 {
    let differences = || own.iter().zip(theirs).map(|(own, theirs)| own - theirs);
    let level = mean(differences());
    mean(differences().map(|difference| (difference - level).powi(2))) + GRAIN
}

/// One frame's line.
struct SightedLine<'a> {
    frame: &'a NeighbourStrip,
    line: &'a ScratchLine,
}

/// How far from its course a line shows.
fn gap(line: &ScratchLine) -> f32 {
    2.5 + 2.5 * line.width
}

/// Where the columns on the left and on the right of a line begin, from its course. Scratches that run side by side
/// sway together, so the columns lie beyond the `companions`.
fn asides(line: &ScratchLine, companions: &[&ScratchLine]) -> [f32; 2] {
    let [left, right] = [-1.0, 1.0].map(|side: f32| {
        let away =
            |other: &ScratchLine| side * mean(other.course.iter().zip(&line.course).map(|(a, b)| a - b));
        let mut beside = Vec::from_iter(companions.iter().map(|other| (away(other), gap(other))));
        beside.sort_by(|a, b| a.0.total_cmp(&b.0));
        beside.into_iter().fold(gap(line), |clear, (away, gap)| {
            if away - gap < clear + COLUMNS as f32 { clear.max(away + gap) } else { clear }
        })
    });
    [-left - (COLUMNS - 1) as f32, right]
}

/// How many times better one of its sides follows a line to the `others` than it follows the picture or stays in its
/// place, over a good part of its length.
fn attachment(SightedLine { frame, line }: &SightedLine, others: &[SightedLine], asides: [f32; 2]) -> f32 {
    let (gap, count) = (gap(line), frame.strip.count());
    let near = others.iter().filter(|it| it.frame.index != frame.index);
    let near = Vec::from_iter(near.map(|it| {
        (NeighbourStrip { way: frame.way.inverse().then(it.frame.way), ..it.frame.clone() }, it.line)
    }));
    let in_band = |aside: f32, band: usize| {
        let first = (line.course[band] + aside).round();
        let (own, mut sums) = (flank(&frame.strip, band, first), [GRAIN; 3]);
        for (neighbour, theirs) in &near {
            let Some([carried, their_band]) = neighbour.place(first as usize, band) else { continue };
            let attached = first + theirs.course[band] - line.course[band];
            let places =
                [(band, attached), (((their_band + 0.5) as usize).min(count - 1), carried), (band, first)];
            // A scratch that has swayed into the columns would count against the picture.
            let is_clear = |&(band, first): &(usize, f32)| {
                !(1.0 - gap..COLUMNS as f32 + gap - 2.0).contains(&(theirs.course[band] - first))
            };
            for (sum, (band, first)) in sums.iter_mut().zip(places).filter(|_| places.iter().all(is_clear)) {
                *sum += misfit(&own, &flank(&neighbour.strip, band, first));
            }
        }
        sums[1].min(sums[2]) / sums[0]
    };
    let [left, right] =
        asides.map(|aside| quantile((0..count).step_by(2).map(|band| in_band(aside, band)), 0.6));
    left.max(right)
}

/// Whether a side of the `track` through a line goes with it in a good part of its `frames`.
pub(crate) fn is_part_of_a_thing(
    frames: &[NeighbourStrip],
    (line, track): (&ScratchLine, &ScratchTrack),
    companions: &[&ScratchLine],
) -> bool {
    let all = frames.iter().filter_map(|frame| Some(SightedLine { frame, line: track.get(&frame.index)? }));
    let (all, asides) = (Vec::from_iter(all), asides(line, companions));
    quantile(all.iter().map(|one| attachment(one, &all, asides)), 0.7) > ATTACHED
}

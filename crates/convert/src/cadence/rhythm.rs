//! Fits a rhythm to a run of fields or frames, with breaks where the evidence demands them.

/// What a break costs, against evidence that is about a log-likelihood.
const BREAK: f64 = 2.0;

/// How many units each frame of film lasts, over one period.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Rhythm(pub Vec<usize>);

/// A rhythm as it is found.
pub(crate) struct Fit {
    pub rhythm: Rhythm,
    /// How many units each frame of film lasts, over all.
    pub holds: Vec<usize>,
    pub score: f64,
}

impl Rhythm {
    /// So many frames of film spread as evenly as can be over so many units, over the shortest period.
    pub(crate) fn even(film: usize, units: usize) -> Self {
        let period = (1..=film).find(|period| (period * units).is_multiple_of(film)).unwrap_or(film);
        Self((0..period).map(|at| (at + 1) * units / film - at * units / film).collect())
    }

    pub(crate) fn units(&self) -> usize {
        self.0.iter().sum()
    }

    /// The best way to part `count` units. `merit` scores a frame of film by its first unit and its length, which is
    /// at most `longest`. The first and the last may be cut short at no cost.
    pub(crate) fn fit(self, count: usize, longest: usize, merit: &dyn Fn(usize, usize) -> f64) -> Fit {
        let (phases, usual) = (self.0.len(), self.0.iter().copied().max().unwrap_or(1));
        // For each end of a frame and phase of the next: the best score, and that frame's length and phase.
        let mut best = vec![(f64::MIN, 0_u8, 0_u8); (count + 1) * phases];
        best[..phases].fill((0.0, 0, 0));
        for start in 0..count {
            let scores = Vec::from_iter(best[start * phases..][..phases].iter().map(|it| it.0));
            let top = (0..phases).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b])).unwrap_or(0);
            for hold in 1..=longest.min(count - start) {
                let (gain, is_last) = (merit(start, hold), start + hold == count);
                let cost = if start == 0 && hold <= usual { 0.0 } else { BREAK };
                for (next, best) in best[(start + hold) * phases..][..phases].iter_mut().enumerate() {
                    let phase = (next + phases - 1) % phases;
                    let is_due = self.0[phase] == hold || (is_last && self.0[phase] > hold);
                    let (score, phase) = match is_due && scores[phase] >= scores[top] - cost {
                        true => (scores[phase], phase),
                        false => (scores[top] - cost, top),
                    };
                    if score + gain > best.0 {
                        *best = (score + gain, hold as u8, phase as u8);
                    }
                }
            }
        }
        let last =
            (0..phases).max_by(|&a, &b| best[count * phases + a].0.total_cmp(&best[count * phases + b].0));
        let (mut end, mut phase, mut holds) = (count, last.unwrap_or(0), Vec::new());
        let score = best[count * phases + phase].0;
        while end > 0 {
            let (_, hold, before) = best[end * phases + phase];
            holds.push(usize::from(hold));
            (end, phase) = (end - usize::from(hold), before.into());
        }
        holds.reverse();
        Fit { rhythm: self, holds, score }
    }
}

impl Fit {
    /// The first unit of each frame of film, and its length.
    pub(crate) fn frames(&self) -> impl Iterator<Item = (usize, usize)> {
        self.holds.iter().scan(0, |end, &hold| Some((std::mem::replace(end, *end + hold), hold)))
    }
}

/// The rhythms of film at the usual speeds on video of these rates, with so many `units` for a frame of film.
/// The simplest come first.
pub(crate) fn usual(rates: &[usize], units: std::ops::RangeInclusive<f32>) -> Vec<Rhythm> {
    let pairs = rates.iter().flat_map(|&rate| [24, 25, 18, 16, 20, 22, 15, 12].map(|film| (film, rate)));
    let mut all = Vec::new();
    for (film, rate) in pairs.filter(|&(film, rate)| units.contains(&(rate as f32 / film as f32))) {
        all.extend(Some(Rhythm::even(film, rate)).filter(|rhythm| !all.contains(rhythm)));
    }
    all.sort_by_key(|rhythm| rhythm.0.len());
    all
}

/// The best of some fits. One that comes later must be clearly better.
pub(crate) fn best(fits: impl IntoIterator<Item = Fit>) -> Option<Fit> {
    fits.into_iter().reduce(|best, fit| if fit.score > best.score + 0.5 { fit } else { best })
}

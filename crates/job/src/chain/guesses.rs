//! Hands the solver the coarse motion that the detector has found, where the damage is too slight to have bent it.

use super::Solver;
use super::solving::ReadableRun;
use crate::Job;
use detect::{DetectorSetup, Examiner};
use schedule::{Ask, Halt, all};
use solve::{LinkGuess, Transition};
use store::Key;

impl Solver<'_> {
    /// One for each link between neighbours of a piece, or none at all.
    pub(super) fn ask_guesses<'b>(
        self,
        job: &'b Job,
        piece: &ReadableRun,
        transitions: &[Transition],
        ask: &mut Ask<'b>,
    ) -> Result<Vec<LinkGuess>, Halt> {
        if job.motion.is_some() || !self.stretch.settings.takes_guesses(&piece.frames) {
            return Ok(Vec::new());
        }
        let setup = DetectorSetup { area: job.area, ..DetectorSetup::default() };
        let examiner = Examiner { footage: job, setup, store: &job.store, key: Key::default() };
        let links = (0..transitions.len()).flat_map(|from| {
            motion::links(from, transitions, 1).into_iter().map(move |link| (from, link.to))
        });
        all(links.map(|(from, to)| {
            let forward =
                examiner.coarse_motion(piece.start + from.min(to), piece.start + from.max(to), ask)?;
            Ok(LinkGuess { from, to, forward, area: job.picture_area() })
        }))
    }
}

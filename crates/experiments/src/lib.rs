//! Runs the five experiments of Lauze and Nielsen's report, and compares all nine energies.

mod damage;
mod footage;
mod report;
mod trials;

use std::path::{Path, PathBuf};

pub use footage::Excerpt;
use footage::TestFootage;
use report::Report;
pub use trials::Experiment;
use trials::Lab;

use job::JobError;
use media::Existing;
use solve::SolverPreset;

/// Which experiments to run, and on what.
pub struct Experiments {
    /// Undamaged reels. If there are neither these nor `films`, the demo reel stands in for both.
    pub footage: Vec<PathBuf>,
    /// Really damaged reels, for [`Experiment::Film`].
    pub films: Vec<PathBuf>,
    pub chosen: Vec<Experiment>,
    /// The settings that the experiments vary.
    pub preset: SolverPreset,
    pub excerpt: Excerpt,
}

impl Experiments {
    /// Writes the pictures and `report.md` into `folder`, and returns the report's path.
    /// `starting` is told of each experiment as it begins, and of those that are left out.
    pub fn run(
        &self,
        folder: &Path,
        existing: Existing,
        starting: &dyn Fn(&str),
    ) -> Result<PathBuf, JobError> {
        let load = |paths: &[PathBuf]| -> Result<Vec<_>, _> {
            paths.iter().map(|path| TestFootage::load(path, self.excerpt)).collect()
        };
        let (mut clean, mut damaged) = (load(&self.footage)?, load(&self.films)?);
        if clean.is_empty() && damaged.is_empty() {
            (clean, damaged) = TestFootage::demo(self.excerpt).map(|footage| vec![footage]).into();
        }
        let sources = clean.iter().chain(&damaged).flat_map(|footage| footage.folders.iter().cloned());
        let mut report = Report::create(folder, existing, sources.collect(), self.preset)?;
        let all = clean.iter().map(|footage| (footage, false)).chain(damaged.iter().map(|film| (film, true)));
        for (footage, is_damaged) in all {
            let suits = |experiment: &Experiment| (*experiment == Experiment::Film) == is_damaged;
            let experiments =
                Experiment::ALL.into_iter().filter(suits).filter(|one| self.chosen.contains(one));
            for (position, experiment) in experiments.enumerate() {
                if position == 0 {
                    report.begin_footage(footage);
                }
                starting(&format!("{}: {}", footage.name, experiment.title()));
                report.begin_experiment(experiment)?;
                Lab { footage, preset: self.preset, report: &mut report }.run(experiment)?;
            }
        }
        let left_out = |experiment: &&Experiment| match experiment {
            Experiment::Film => damaged.is_empty(),
            _ => clean.is_empty(),
        };
        for experiment in self.chosen.iter().filter(left_out) {
            let lack = if damaged.is_empty() { "damaged film (--film)" } else { "undamaged footage" };
            let note = format!("Left out, for lack of {lack}: {}", experiment.title());
            starting(&note);
            report.say(&note);
        }
        report.finish()
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use raster::Size;

    #[test]
    fn the_demo_reel_gives_a_whole_report_which_is_not_replaced_unasked() {
        let experiments = Experiments {
            footage: Vec::new(),
            films: Vec::new(),
            chosen: Experiment::ALL.to_vec(),
            preset: SolverPreset::Draft,
            excerpt: Excerpt { frames: 4, size: Size::new(64, 36) },
        };
        let folder = tempfile::tempdir().unwrap();
        let report =
            fs::read_to_string(experiments.run(folder.path(), Existing::Refuse, &|_| ()).unwrap()).unwrap();
        assert!(Experiment::ALL.iter().all(|experiment| report.contains(experiment.title())));
        let pictures: Vec<_> = report.split("](").skip(1).filter_map(|rest| rest.split(')').next()).collect();
        assert!(pictures.len() > 15 && pictures.iter().all(|path| folder.path().join(path).is_file()));
        let pairs = report.lines().filter(|line| line.starts_with("| E₃") && line.contains("| E₄")).skip(1);
        let scores: Vec<f64> =
            pairs.map(|line| line.split('|').nth(3).unwrap().trim().parse().unwrap()).collect();
        assert!(scores.len() == 9 && scores.iter().all(|&score| score > 18.0), "{scores:?}");
        assert!(scores.iter().any(|&score| score != scores[0]));
        assert!(experiments.run(folder.path(), Existing::Refuse, &|_| ()).is_err());
    }
}

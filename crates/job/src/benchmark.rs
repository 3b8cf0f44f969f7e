//! Measures how well confidence predicts error, on footage whose truth is known.

use std::path::Path;
use std::sync::Arc;

use super::Job;
use super::chain::{PlanWindow, Solver};
use media::{MaskOptions, Masks};

/// Each repair's confidence and root-mean-square error, the least confident first.
fn repairs(case: &Path) -> Vec<(f32, f32)> {
    let mut job = Job::open(&case.join("clean")).unwrap();
    job.masks = Some(Arc::new(Masks::open(&case.join("masks"), &job.reel, MaskOptions::default()).unwrap()));
    job.recipes.settings.reel.grain = 0.0;
    let mut found = Vec::new();
    for stretch in
        PlanWindow::covering(&job, 0..job.reel.len()).flat_map(|window| window.plan(&job).unwrap().stretches)
    {
        for (index, outcome) in Solver::new(&job, &stretch, &()).outcomes().unwrap() {
            let Some(repair) = outcome.repair() else { continue };
            let clean = job.reel.read(index).unwrap();
            let [ours, truth] =
                [&repair.applied_to(&clean), &clean].map(|frame| frame.working(clean.size().rect()));
            for spot in repair.spots() {
                let squares: f32 = spot.blob.pixels().map(|at| (ours[at] - truth[at]).norm2()).sum();
                found.push((
                    spot.confidence,
                    (squares / (spot.blob.area() * clean.layout().colours()) as f32).sqrt(),
                ));
            }
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    found
}

#[test]
#[ignore = "a benchmark; REELMEND_CASES lists folders that hold clean/ and masks/"]
fn benchmark_confidence() {
    for case in std::env::split_paths(&std::env::var_os("REELMEND_CASES").expect("REELMEND_CASES is set")) {
        let mut errors: Vec<f32> = repairs(&case).iter().map(|repair| 255.0 * repair.1).collect();
        let mean = |errors: &[f32]| errors.iter().sum::<f32>() / errors.len() as f32;
        let (count, tenth) = (errors.len(), errors.len().div_ceil(10));
        let (doubtful, all, sure) = (mean(&errors[..tenth]), mean(&errors), mean(&errors[count - tenth..]));
        let first_fifth = errors[..count / 5].to_vec();
        errors.sort_by(|a, b| b.total_cmp(a));
        let worst = count.div_ceil(20);
        let caught = first_fifth.iter().filter(|&&error| error >= errors[worst - 1]).count();
        println!(
            "{}: {count} repairs; mean error {doubtful:.1} in the least confident tenth, {all:.1} in all, {sure:.1} in \
             the most confident tenth; {caught} of the worst {worst} are in the least confident fifth",
            case.display()
        );
    }
}

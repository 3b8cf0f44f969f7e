//! Projects, and how options act on them.

use std::fs;

use crate::studio::*;

/// Writes `p.ron`, a project on `scan` that has these `fields`.
fn project(studio: &Studio, fields: &str) {
    fs::write(studio.path("p.ron"), format!("(reelmend_project: 1, source: \"scan\", {fields})")).unwrap();
}

#[test]
fn denoising_a_project_or_with_a_preset_file_takes_the_weights_for_denoising() {
    let studio = Studio::with_reel(3);
    project(&studio, r#"imported: (path: "masks")"#);
    let standard = "(energy: (mode: Inpaint, e3: Separate, e4: Coupled, lambda1: 20.0, lambda2: 0.5, lambda3: 1.0, \
        lambda4: 0.03, gamma: 2.0, epsilon: 0.05, low_order: false), levels: None, scale: 0.5, effort: Normal, \
        aids: (robust_motion: true, match_brightness: true, weigh_sources: true, far_frames: true, \
        continue_texture: true), grain: 1.0)";
    fs::write(studio.path("mine.ron"), format!("(reelmend_preset: 1, settings: {standard})")).unwrap();
    studio.restore("--mode denoise -o reel");
    studio.restore("--mode denoise --preset mine.ron -o preset");
    studio.run("restore p.ron --mode denoise -o project");
    for output in ["preset", "project"] {
        assert_eq!(studio.record(output)["settings"], studio.record("reel")["settings"]);
    }
}

#[test]
fn protection_holds_over_masks_from_anywhere() {
    let studio = Studio::with_reel(5);
    // Frame 102 has its blotch in columns 44 to 50.
    project(&studio, "marks: [(frames: (100, 104), effect: Protect, shape: Box((0.0, 0.0), (47.0, 48.0)))]");
    let library = reelmend::Restoration::new(studio.path("p.ron")).masks(studio.path("masks"));
    library.write(studio.path("library")).unwrap();
    for (options, output) in
        [("--mask masks", "files"), ("--mask-from auto", "auto"), ("--mask masks --mode denoise", "denoise")]
    {
        studio.fails(0, &format!("restore p.ron {options} -o {output}"), "its protection still holds");
    }
    for output in ["library", "files", "auto", "denoise"] {
        let (source, result) = (damaged(2, 255), studio.picture(output, 2));
        let changed = result.enumerate_pixels().filter(|&(x, y, pixel)| *pixel != source[(x, y)]);
        assert_eq!(changed.map(|(x, ..)| x).min(), Some(47), "{output}");
        let open = result.enumerate_pixels().filter(|&(x, y, _)| in_blotch(2, x, y) && x >= 47);
        for (x, y, pixel) in open {
            assert!(pixel[0].abs_diff(clean(2)[(x, y)][0]) < 40, "{output}: dirt is left at {x}, {y}");
        }
    }
    studio.run("detect p.ron -o found");
    assert_eq!([46, 47].map(|x| studio.picture("found", 2)[(x, 32)][0]), [0, 255]);
    studio.restore("-o unprotected");
    studio.fails(1, "verify p.ron unprotected --mask masks", "changed outside the masks");
}

#[test]
fn a_projects_masks_are_not_overwritten_when_others_take_their_place() {
    let studio = Studio::with_reel(3);
    project(&studio, r#"imported: (path: "masks")"#);
    for command in ["restore p.ron --mask-from auto", "detect p.ron"] {
        studio.fails(1, &format!("{command} --overwrite -o masks"), "never overwritten");
    }
}

#[test]
fn work_on_frames_that_the_reel_lacks_draws_a_warning() {
    let studio = Studio::with_reel(3);
    let mark =
        |frames| format!("marks: [(frames: {frames}, effect: Paint, shape: Box((1.0, 1.0), (5.0, 5.0)))]");
    let verdict = r#"verdicts: {7: [(decision: Accept, after: 0, spot: "20 40 2: 0 2 0 2")]}"#;
    for fields in
        [&mark("(7, 99)"), "lost: [7]", "cuts: {7: true}", r#"proposals: {7: ["5 5 2: 0 2 0 2"]}"#, verdict]
    {
        project(&studio, fields);
        studio.fails(0, "restore p.ron --overwrite -o out", "not here, the first being 7");
    }
    project(&studio, &mark("(7, 100)"));
    assert_eq!(studio.exits(0, "restore p.ron --overwrite -o out").1, "");

    fs::copy(studio.frame("masks", 0), studio.frame("masks", 9)).unwrap();
    project(&studio, r#"imported: (path: "masks")"#);
    studio.fails(0, "info p.ron", "f0109.png matches no frame");
}

#[test]
fn a_project_stands_for_its_reel_and_never_for_masks() {
    let studio = Studio::with_reel(3);
    project(&studio, r#"imported: (path: "masks")"#);
    studio.fails(1, "verify scan clean --mask p.ron", "reelmend verify p.ron RESULT");
    assert_eq!(studio.run("compare clean p.ron"), studio.run("compare clean scan"));
}

#[test]
fn a_missing_source_names_its_project() {
    let studio = Studio::empty();
    project(&studio, "");
    studio.fails(
        1,
        "restore p.ron -o out",
        "scan: there is no such file or folder; it is named by the project p.ron",
    );
}

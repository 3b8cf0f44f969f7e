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

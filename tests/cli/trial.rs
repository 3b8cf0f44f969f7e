//! `trial` and `tune`.

use std::fs;

use crate::studio::Studio;

#[test]
fn a_trial_ranks_versions_and_says_when_they_do_not_differ() {
    let studio = Studio::with_reel(6);
    let line = "trial scan --mask masks --lambda2 300 --against standard";
    let versions = studio.run(line)["versions"].clone();
    assert_eq!([&versions[0]["name"], &versions[1]["name"]], ["--preset standard", "as given"]);
    assert_eq!([&versions[1]["behind"]["real"], &versions[1]["behind"]["equal"]], [true, false]);
    let frame = &versions[1]["differs_most"][0]["frame"];
    assert!(studio.exits(0, line).0.contains(&format!("see frame {frame} at")));

    let (text, _) = studio.exits(0, "trial scan --mask masks --grain 0 --against standard");
    assert!(text.contains("no real difference"), "{text}");
    for (option, count) in [("", 3), ("--vary pairs", 9), ("--vary gamma", 5)] {
        let result = studio.run(&format!("trial scan --mask masks {option}"));
        assert_eq!(result["versions"].as_array().unwrap().len(), count);
    }
    studio.fails(2, "trial scan --mask masks --e3 1 --vary gamma", "does not use");
    studio.fails(1, "trial scan --mask masks --mode denoise", "cannot judge denoising");
}

#[test]
fn tune_writes_a_preset_that_restore_reads() {
    let studio = Studio::with_reel(6);
    let tuned = studio.run("tune scan --mask masks --lambda2 100 -o tuned.ron");
    assert!(tuned["gain"]["db"].as_f64().unwrap() > 1.0);
    studio.restore("--preset tuned.ron -o by-preset");
    studio.restore(&format!("{} -o by-options", tuned["changes"].as_str().unwrap()));
    assert_eq!(studio.files("by-preset"), studio.files("by-options"));
}

#[test]
fn tune_finds_the_dirt_itself_and_replaces_only_a_preset_with_leave() {
    let studio = Studio::with_reel(4);
    let (_, said) = studio.exits(0, "tune scan -o tuned.ron");
    assert!(said.contains("--mask-from auto"));
    studio.fails(1, "tune scan -o tuned.ron", "--overwrite");
    studio.run("tune scan --mask masks -o tuned.ron --overwrite");
    studio.run("detect scan -o project.ron");
    let project = fs::read(studio.path("project.ron")).unwrap();
    studio.fails(1, "tune project.ron -o project.ron --overwrite", "no preset");
    assert_eq!(fs::read(studio.path("project.ron")).unwrap(), project);
    studio.fails(2, "tune scan -o tuned.txt", ".ron");
    studio.fails(1, "tune scan -o nowhere/tuned.ron", "folder");
}

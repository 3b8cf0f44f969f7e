//! The record, the report and `verify`.

use std::fs;

use serde_json::json;

use crate::studio::*;

#[test]
fn the_record_has_the_settings_and_each_frames_changes_and_checksums() {
    let studio = Studio::with_reel(5);
    studio.restore("--lambda2 0.1 -o out");
    let (record, sources, results) = (studio.record("out"), studio.files("scan"), studio.files("out"));
    assert_eq!(record["version"], env!("CARGO_PKG_VERSION"));
    assert_eq!(record["settings"]["energy"]["lambda2"], 0.1);
    assert_eq!(record["totals"]["pixels_changed"], 4 * BLOTCH);
    for index in 0..5 {
        let entry = &record["frames"][index as usize];
        assert_eq!(entry["number"], FIRST + index);
        assert_eq!(entry["status"], if index == 3 { "untouched" } else { "repaired" });
        assert_eq!(entry["pixels_changed"], if index == 3 { 0 } else { BLOTCH });
        assert_eq!(entry["source_sha256"], sha256(&sources[&name(index)]));
        assert_eq!(entry["result_sha256"], sha256(&results[&name(index)]));
    }
}

#[test]
fn the_record_says_which_frames_had_other_settings() {
    let studio = Studio::with_reel(3);
    studio.restore("--frames 100 --lambda2 7 -o out");
    studio.restore("--frames 101- -o out");
    let frames = &studio.record("out")["frames"];
    assert_eq!(frames[0]["made_with"]["settings"]["energy"]["lambda2"], 7.0);
    assert_eq!((&frames[1]["number"], &frames[1]["made_with"]), (&json!(101), &json!(null)));
}

#[test]
fn the_record_says_where_the_masks_came_from_and_with_which_options() {
    let studio = Studio::with_reel(3);
    let masks = |input: &str| {
        studio.run(&format!("restore {input} --overwrite -o out"));
        studio.record("out")["masks"].take()
    };
    assert_eq!(
        masks("scan --mask masks/ --grow 2"),
        json!({ "from": "files", "path": "masks", "channel": "Brightness", "invert": false, "threshold": null, "grow": 2 })
    );
    let report = fs::read_to_string(studio.path("out/reelmend-report.html")).unwrap();
    assert!(report.contains("<th>path</th><td>masks</td>") && report.contains("<th>grow</th><td>2</td>"));
    assert_eq!(
        masks("scan --mask-from auto --sensitivity 0.7 --only bright --largest 40 --grow 1"),
        json!({ "from": "detector", "method": "Learned", "sensitivity": 0.7, "dark": false, "bright": true,
            "largest": 40, "scratches": false, "transport": "Vertical", "animation": false, "grow": 1 })
    );
    let own = masks("scan --mask-from red");
    assert_eq!([&own["from"], &own["channel"]], ["frames", "Red"]);
    assert_eq!(masks("scan --rebuild 101"), json!({ "from": "none" }));

    let project = r#"(reelmend_project: 1, source: "scan", imported: (path: "masks", options: (grow: 3)))"#;
    fs::write(studio.path("p.ron"), project).unwrap();
    let own = masks("p.ron");
    assert_eq!(json!([own["from"], own["project"], own["imported"]["grow"]]), json!(["project", "p.ron", 3]));
    let others = masks("p.ron --mask masks");
    assert_eq!([&others["from"], &others["project"]], ["files", "p.ron"]);
}

#[test]
fn the_record_says_which_frames_had_other_masks_and_their_path_alone_redoes_nothing() {
    let studio = Studio::with_reel(3);
    studio.restore("--frames 100 -o out");
    fs::rename(studio.path("masks"), studio.path("moved")).unwrap();
    assert_eq!(studio.run("restore scan --mask moved --resume -o out")["kept"], 1);
    let record = studio.record("out");
    assert_eq!([&record["masks"]["path"], &record["frames"][0]["masks"]["path"]], ["moved", "masks"]);
    assert_eq!(record["frames"][1]["masks"], json!(null));
}

#[test]
fn the_report_stands_alone_and_keeps_file_names_as_text() {
    let studio = Studio::with_reel(3);
    let (odd, escaped) =
        if cfg!(windows) { ("a&b'", "a&amp;b'") } else { ("<script>&\"", "&lt;script&gt;&amp;&quot;") };
    fs::create_dir(studio.path(odd)).unwrap();
    for index in 0..3 {
        fs::copy(studio.frame("scan", index), studio.path(odd).join(format!("{odd}{}", name(index))))
            .unwrap();
    }
    studio.run(&format!("restore {odd} --mask masks -o out"));
    let report = fs::read_to_string(studio.path("out/reelmend-report.html")).unwrap();
    assert!(report.contains(&format!("{escaped}f0101.png")) && !report.contains(odd));
    assert_eq!(report.matches("src=\"data:image/png;base64,").count(), 6);
    assert_eq!(report.matches("src=").count(), 6);
}

/// Old shares have such names. The file systems of macOS refuse them.
#[cfg(target_os = "linux")]
#[test]
fn frames_with_names_in_latin_1_are_recorded() {
    use std::os::unix::ffi::OsStrExt;

    let studio = Studio::with_reel(3);
    for index in 0..3 {
        let (frame, latin) = (studio.frame("scan", index), [b"\xe9t\xe9", name(index).as_bytes()].concat());
        fs::rename(&frame, frame.with_file_name(std::ffi::OsStr::from_bytes(&latin))).unwrap();
    }
    studio.restore("-o out");
    let record = studio.record("out");
    assert_eq!(json!([record["totals"]["repaired"], record["frames"][0]["reel"]]), json!([3, null]));
}

#[test]
fn verify_passes_a_restoration_and_finds_one_wrong_sample() {
    let studio = Studio::with_reel(5);
    studio.restore("-o out");
    assert_eq!(studio.run("verify scan out --mask masks")["changed_inside"], 4 * BLOTCH);
    studio.exits(1, "verify scan out");

    let mut frame = studio.picture("out", 4);
    frame[(63, 2)][2] ^= 1;
    frame.save(studio.frame("out", 4)).unwrap();
    let (stdout, _) = studio.exits(1, "verify scan out --mask masks");
    assert!(stdout.contains("Frame 104: 1 pixel changed outside the mask, the first at 63, 2"), "{stdout}");
}

#[test]
fn verify_accounts_for_every_frame() {
    let studio = Studio::with_reel(5);
    studio.restore("--frames 101-103 -o part");
    studio.fails(1, "verify scan part --mask masks", "lacks 2 of the frames");
    assert_eq!(studio.run("verify scan part --mask masks --frames 101-103")["frames"], 3);
    studio.restore("-o more");
    fs::copy(studio.frame("more", 4), studio.frame("more", 5)).unwrap();
    studio.fails(1, "verify scan more --mask masks", "105");
}

#[test]
fn verify_needs_the_growth_that_restore_was_given() {
    let studio = Studio::with_reel(3);
    studio.restore("--grow 2 --lambda3 0 --plain -o out");
    studio.exits(1, "verify scan out --mask masks");
    studio.run("verify scan out --mask masks --grow 2");
}

#[test]
fn the_record_says_which_frames_came_from_another_reel() {
    let studio = Studio::with_reel(2);
    fs::create_dir(studio.path("second")).unwrap();
    for index in 0..2 {
        fs::copy(studio.frame("scan", index), studio.path("second").join(format!("g{}", name(index))))
            .unwrap();
    }
    studio.restore("-o out");
    studio.run("restore second --mask masks -o out");
    let record = studio.record("out");
    let reels: Vec<_> = (0..4).map(|at| record["frames"][at]["reel"].as_str()).collect();
    assert_eq!(reels, [Some("scan"), None, Some("scan"), None]);
    assert!(
        fs::read_to_string(studio.path("out/reelmend-report.html")).unwrap().contains("repaired, from scan")
    );
}

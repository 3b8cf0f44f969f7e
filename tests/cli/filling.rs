//! Detection into a project, and past frames that cannot be read.

use std::fs;
use std::process::Stdio;

use serde_json::json;

use crate::studio::*;

#[test]
fn a_filled_project_restores_as_detecting_on_the_way_does() {
    let studio = Studio::with_reel(8);
    let found = studio.run("detect scan -o p.ron --sensitivity 0.9 --grow 1 --rate 18");
    assert!(found["spots"].as_u64() >= Some(6) && found["frames"] == 8, "{found}");
    studio.run("restore p.ron -o project");
    studio.run("restore scan --mask-from auto --sensitivity 0.9 --grow 1 -o auto");
    assert!(studio.files("project") == studio.files("auto") && studio.files("auto") != studio.files("scan"));
    assert_eq!(studio.run("info p.ron")["fps"], 18.0);
}

#[test]
fn ranges_fill_one_project_at_once_and_leave_its_marks() {
    let studio = Studio::with_reel(12);
    let mark = "marks: [(frames: (103, 103), effect: Paint, shape: Box((1.0, 1.0), (5.0, 5.0)))]";
    for name in ["whole.ron", "parts.ron"] {
        fs::write(studio.path(name), format!("(reelmend_project: 1, source: \"scan\", {mark})")).unwrap();
    }
    studio.run("detect whole.ron -o whole.ron");
    let start = |range| {
        studio.command(&format!("detect scan --frames {range} -o parts.ron")).stdout(Stdio::null()).spawn()
    };
    for child in ["-102", "103-105", "106-108", "109-"].map(start) {
        assert!(child.unwrap().wait().unwrap().success());
    }
    studio.run("restore whole.ron -o whole");
    studio.run("restore parts.ron -o parts");
    assert!(studio.files("parts") == studio.files("whole"));
    assert_eq!([2, 3].map(|index| studio.record("parts")["frames"][index]["repairs"].clone()), [1, 1]);
    studio.fails(1, "detect clean -o parts.ron", "this is a project on");
}

#[test]
fn detection_reports_an_unreadable_frame_and_goes_on() {
    let studio = Studio::with_reel(11);
    fs::write(studio.frame("scan", 3), "not a picture").unwrap();
    for output in ["masks-found", "p.ron"] {
        let (stdout, stderr) = studio.exits(0, &format!("detect scan -o {output} --json"));
        assert!(stderr.contains(&name(3)), "{stderr}");
        assert_eq!(serde_json::from_str::<serde_json::Value>(&stdout).unwrap()["unreadable"], json!([103]));
    }
    assert_eq!(studio.files("masks-found").len(), 11);
    assert!(studio.picture("masks-found", 6).pixels().any(|pixel| pixel[0] == 255));
}

#[test]
fn a_filled_project_lists_its_shots() {
    let studio = Studio::with_reel(4);
    let mut random = fastrand::Rng::with_seed(1);
    let other = image::RgbImage::from_fn(WIDTH, HEIGHT, |_, _| image::Rgb([random.u8(..); 3]));
    (4..7).for_each(|index| other.save(studio.frame("scan", index)).unwrap());
    studio.run("detect scan -o p.ron");
    let shots = studio.run("info p.ron")["shots"].as_array().unwrap().clone();
    let ends: Vec<_> = shots.iter().map(|shot| json!([shot["first"], shot["last"]])).collect();
    assert_eq!(ends, [json!([100, 103]), json!([104, 106])]);
}

#[cfg(unix)]
#[test]
fn what_is_found_while_a_window_has_the_project_waits_on_disk_and_counts_at_once() {
    let studio = Studio::with_reel(5);
    studio.run("detect scan -o alone.ron");
    studio.run("restore alone.ron -o wanted");
    studio.run("detect scan --frames 100 -o p.ron");
    let (before, window) =
        (fs::read(studio.path("p.ron")).unwrap(), fs::File::create(studio.path(".p.ron.lock")).unwrap());
    window.lock().unwrap();
    assert!(studio.exits(0, "detect scan --frames 101- -o p.ron").1.contains("a window has it open"));
    assert_eq!(fs::read(studio.path("p.ron")).unwrap(), before);
    studio.run("restore p.ron -o beside");
    studio.run("detect p.ron --frames 104 --rate 18 -o p.ron");
    assert_eq!(studio.run("info p.ron")["fps"], 18.0);
    let saved_later = String::from_utf8(before).unwrap().replace("source:", "facts: (rate: \"30\"), source:");
    fs::write(studio.path("p.ron"), saved_later).unwrap();
    assert_eq!(studio.run("info p.ron")["fps"], 30.0);

    drop(window);
    studio.run("relink p.ron");
    assert!(!studio.path("p.ron.found").exists());
    studio.run("restore p.ron -o taken");
    assert!(
        studio.files("beside") == studio.files("wanted") && studio.files("taken") == studio.files("wanted")
    );
}

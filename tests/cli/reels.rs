//! Long jobs: ranges, several processes, interruptions and resuming.

use std::fs;
use std::process::{Child, Stdio};

use crate::studio::*;

/// Long enough for three windows.
const LENGTH: u32 = 70;

fn start(studio: &Studio, options: &str) -> Child {
    let mut command = studio.command(&format!("restore scan --mask masks {options}"));
    command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

#[test]
fn ranges_run_at_once_give_the_frames_and_the_record_of_one_whole_run() {
    let studio = Studio::with_reel(LENGTH);
    studio.restore("-o whole");
    let ranges = ["-104", "105", "106-131", "132-140", "141-163", "164-999"];
    for mut child in ranges.map(|range| start(&studio, &format!("--frames {range} -o parts"))) {
        assert!(child.wait().unwrap().success());
    }
    assert!(studio.files("parts") == studio.files("whole"));
    for name in ["reelmend-record.json", "reelmend-report.html"] {
        let [whole, parts] =
            ["whole", "parts"].map(|folder| fs::read(studio.path(folder).join(name)).unwrap());
        assert!(whole == parts, "{name}");
    }
}

#[test]
fn a_range_writes_its_own_frames_and_no_others() {
    let studio = Studio::with_reel(9);
    studio.restore("--frames 102-104 -o out");
    assert!(studio.files("out").into_keys().eq([2, 3, 4].map(name)));
}

#[test]
fn resume_finishes_a_killed_run_to_the_same_bytes() {
    let studio = Studio::with_reel(LENGTH);
    studio.restore("-o whole");
    let mut child = start(&studio, "--threads 1 -o out");
    while !studio.path("out").join(name(5)).exists() && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let whole = studio.files("whole");
    let mut left = studio.files("out").into_iter().filter(|(name, _)| !name.starts_with('.'));
    assert!(left.all(|(name, bytes)| whole[&name] == bytes));

    fs::write(studio.path("out/.f0160.png.abcdefgh.reelmend-part"), "half a frame").unwrap();
    assert!(studio.restore("--resume -o out")["kept"].as_u64() >= Some(5));
    assert!(studio.files("out") == whole);
    assert_eq!(studio.record("out"), studio.record("whole"));
}

/// A limit on file size makes writes fail part of the way through, as a full disk does.
#[cfg(unix)]
#[test]
fn a_failed_write_leaves_no_partial_frame() {
    let studio = Studio::with_reel(5);
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" restore scan --mask masks -o out";
    let mut shell = std::process::Command::new("sh");
    let done = shell
        .args(["-c", script, env!("CARGO_BIN_EXE_reelmend")])
        .current_dir(studio.path(""))
        .output()
        .unwrap();
    assert_eq!(done.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&done.stderr).contains("out/f010"));
    assert!(studio.files("out").is_empty());
    studio.restore("--resume -o out");
    studio.restore("-o whole");
    assert!(studio.files("out") == studio.files("whole"));
}

#[test]
fn resume_redoes_what_has_changed_and_keeps_the_rest() {
    let studio = Studio::with_reel(LENGTH);
    let resume = |options: &str| {
        let written =
            studio.restore(&format!("--preset draft {options} --resume -o out"))["written"].as_u64().unwrap();
        studio.restore(&format!("--preset draft {options} --overwrite -o fresh"));
        assert!(studio.files("out") == studio.files("fresh"));
        assert_eq!(studio.record("out"), studio.record("fresh"));
        written
    };
    assert_eq!(resume(""), 70);
    assert_eq!(resume(""), 0);

    fs::remove_file(studio.frame("out", 3)).unwrap();
    fs::write(studio.frame("out", 40), "spoilt").unwrap();
    assert_eq!(resume(""), 2);

    // Frames 31 and 63 have no damage of their own, but lend their pictures across a window's edge.
    let some = 2..53;
    clean(2).save(studio.frame("scan", 63)).unwrap();
    assert!(some.contains(&resume("")));
    mask(|x, _| x < 50).save(studio.frame("masks", 31)).unwrap();
    assert!(some.contains(&resume("")));
    fs::remove_file(studio.frame("masks", 31)).unwrap();
    assert!(some.contains(&resume("")));

    assert_eq!(resume("--lambda2 3"), 53, "the frames with damage");
}

#[test]
fn resume_survives_a_journal_that_was_cut_short() {
    let studio = Studio::with_reel(5);
    studio.restore("-o out");
    let (journal, record) = (studio.path("out/.reelmend/0.1.jsonl"), studio.record("out"));
    let bytes = fs::read(&journal).unwrap();
    fs::write(&journal, &bytes[..bytes.len() - 20]).unwrap();
    assert_eq!(studio.restore("--resume -o out")["written"], 1);
    assert_eq!(studio.record("out"), record);
}

#[test]
fn resume_replaces_no_motion_but_its_own() {
    let studio = Studio::with_reel(3);
    let line = "restore scan --mask masks --flow-out motion --resume -o out";
    studio.run(line);
    studio.run(line);
    fs::write(studio.path("motion/f0101.flo"), "someone's work").unwrap();
    studio.fails(1, line, "--overwrite");
    assert_eq!(studio.files("motion")["f0101.flo"], b"someone's work");
    assert!(!studio.exits(1, "flow scan -o motion").1.contains("--resume"));
}

#[test]
fn a_frame_whose_source_has_gone_is_set_aside_and_reported() {
    for (gone, again) in [(4, "--resume"), (0, "--resume"), (8, "--overwrite")] {
        let studio = Studio::with_reel(9);
        studio.restore("-o out");
        let old = fs::read(studio.frame("out", gone)).unwrap();
        fs::remove_file(studio.frame("scan", gone)).unwrap();
        let words = format!("no longer has frame {}", FIRST + gone);
        studio.fails(0, &format!("restore scan --mask masks {again} -o out"), &words);
        studio.restore("-o fresh");
        assert!(studio.files("out") == studio.files("fresh"));
        assert_eq!(studio.record("out"), studio.record("fresh"));
        assert_eq!(studio.files("out/reelmend-set-aside")[&name(gone)], old);
    }
}

#[test]
fn resume_keeps_nothing_that_another_engine_made() {
    let studio = Studio::with_reel(3);
    studio.restore("-o out");
    // An entry for frame 100 in the first release's form, which names no engine.
    let journal = studio.path("out/.reelmend/0.1.jsonl");
    let mut entry = studio.record("out")["frames"][0].clone();
    entry["inputs_sha256"] = sha256(b"another engine").into();
    entry["made_with"] =
        serde_json::json!({ "version": "0.1.0", "settings": studio.record("out")["settings"] });
    fs::write(&journal, format!("{}\n{entry}", fs::read_to_string(&journal).unwrap())).unwrap();
    assert_eq!(studio.restore("--resume -o out")["written"], 1);
    assert!(studio.record("out")["engine"].is_u64());
}

#[cfg(unix)]
#[test]
fn sigterm_stops_a_run_as_ctrl_c_does() {
    let studio = Studio::with_reel(4 * LENGTH);
    for signal in ["INT", "TERM"] {
        let line = format!("restore scan --mask masks --preset best --threads 1 -o {signal}");
        let mut child = studio.command(&line).stderr(Stdio::piped()).spawn().unwrap();
        while !studio.path(signal).join(name(0)).exists() && child.try_wait().unwrap().is_none() {
            std::thread::yield_now();
        }
        let kill = format!("kill -{signal} {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let done = child.wait_with_output().unwrap();
        assert_eq!(done.status.code(), Some(1));
        assert!(String::from_utf8_lossy(&done.stderr).contains("interrupted"));
        assert_eq!(studio.record(signal)["totals"]["frames"], studio.files(signal).len());
    }
}

//! Runs each `reelmend` command in the manual's `sh` blocks. A page's commands run in order, in a folder of their own
//! that holds a tiny reel under each name that the manual uses.
//!
//! Two kinds only have their options checked, by adding `--help`: one that opens the window, and the [`SLOW`] ones.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use super::{manual, passages};

/// These draw the whole demo reel.
const SLOW: [&str; 2] = ["demo", "experiments"];

/// Eight frames of a pan with a speck on each, and the same as masks, videos, sound and a project.
const FOOTAGE: &str = r#"
    pan='testsrc2=s=128x72:r=24,trim=end_frame=8,crop=96:64:n:4,format=gbrp'
    speck='lt(hypot(X-12-mod(N*29,72),Y-12-mod(N*17,40)),2.5)'
    draw() { ffmpeg -v error -nostdin "$@"; }
    mkdir scan masks
    draw -f lavfi -i "$pan,geq=r='if($speck,0,p(X,Y))':g='if($speck,0,p(X,Y))':b='if($speck,0,p(X,Y))'" \
        -start_number 86400 scan/%06d.png
    draw -f lavfi -i "$pan,format=gray,geq=lum='255*$speck'" -start_number 86400 masks/%06d.png
    draw -f lavfi -i sine=r=48000,atrim=end_sample=16000 track.wav
    film='-framerate 24 -start_number 86400 -i scan/%06d.png -pix_fmt yuv420p'
    draw $film old-film.mp4
    draw $film -vf fps=48 -c:v ffv1 tape.mkv
    draw $film -vf interlace -field_order tt -c:v ffv1 video.mkv
    reelmend detect scan --area 2,2,92,60 -o reel.ron
"#;

const CUT_LIST: &str = "TITLE: REEL
FCM: NON-DROP FRAME

001  AX       V     C        00:00:00:00 00:00:00:04 01:00:00:00 01:00:00:04
002  AX       V     C        00:00:00:04 00:00:00:08 01:00:00:04 01:00:00:08
";

/// Runs a script as the first task of a farm would. The error is what it said.
fn shell(script: &str, folder: &Path) -> Result<(), String> {
    let output = Command::new("bash")
        .args(["-euc", &format!("reelmend() {{ \"$PROGRAM\" \"$@\"; }}\n{script}")])
        .env("PROGRAM", env!("CARGO_BIN_EXE_reelmend"))
        .env("REELMEND_HOME", folder.join("home"))
        .envs([("SLURM_ARRAY_TASK_ID", "0"), ("SLURM_CPUS_PER_TASK", "1")])
        .current_dir(folder)
        .stdin(Stdio::null())
        .output()
        .unwrap();
    output.status.success().then_some(()).ok_or_else(|| String::from_utf8_lossy(&output.stderr).into())
}

/// The words after the program's name, if a line calls the program.
fn arguments(line: &str) -> Option<Vec<&str>> {
    let mut words = line.split_whitespace().skip_while(|word| word.contains('='));
    (words.next()? == "reelmend").then(|| words.collect())
}

/// The commands of a block, without their comments. A block that begins with `#!` is one command.
fn commands_in(block: &str) -> Vec<String> {
    if block.starts_with("#!") {
        return vec![block.into()];
    }
    let joined = block.replace("\\\n", " ");
    let lines = joined.lines().map(|line| line.split(" #").next().unwrap().trim());
    let lines = lines.map(|line| match line.strip_prefix("cargo run --release") {
        Some(rest) => format!("reelmend{}", rest.strip_prefix(" --").unwrap_or(rest)),
        None => line.into(),
    });
    lines.filter(|line| arguments(line).is_some()).collect()
}

fn run(command: &str, folder: &Path) -> Result<(), String> {
    let check = || shell(&format!("{command} --help"), folder);
    match arguments(command).as_deref() {
        Some([]) => check(),
        Some([first, ..]) if SLOW.contains(first) || folder.join(first).exists() => check(),
        // Any other name must be a command's, or it would open the window and wait there.
        Some([first, ..]) if !first.starts_with('-') => {
            shell(&format!("reelmend help {first}"), folder).and_then(|()| shell(command, folder))
        }
        _ => shell(command, folder),
    }
}

#[test]
fn every_command_of_the_manual_succeeds() {
    let footage = tempfile::tempdir().unwrap();
    shell(FOOTAGE, footage.path()).unwrap();
    fs::write(footage.path().join("shots.edl"), CUT_LIST).unwrap();

    let (mut count, mut failures) = (0, Vec::new());
    for page in manual() {
        let blocks = passages(&page).into_iter().filter(|it| it.language.as_deref() == Some("sh"));
        let commands = Vec::from_iter(blocks.flat_map(|block| commands_in(&block.text)));
        let folder = tempfile::tempdir().unwrap();
        shell(&format!("cp -Rp '{}/.' .", footage.path().display()), folder.path()).unwrap();
        // A page that makes the project begins without one.
        if commands.iter().any(|command| command.contains("-o reel.ron")) {
            shell("rm reel.ron*", folder.path()).unwrap();
        }
        for command in commands {
            count += 1;
            let failure = run(&command, folder.path()).err();
            failures.extend(failure.map(|said| format!("{}: {command}\n{said}", page.display())));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
    assert!(count > 40, "only {count} commands were found");
}

#[test]
fn no_command_stands_where_it_would_not_be_run() {
    for page in manual() {
        for passage in passages(&page).into_iter().filter(|it| it.language.as_deref() != Some("sh")) {
            let stray = passage.text.lines().find(|line| arguments(line).is_some());
            assert_eq!(stray, None, "in {}, outside an sh block", page.display());
        }
    }
}

#[test]
fn a_wrong_command_is_noticed_even_if_it_is_only_checked() {
    let folder = tempfile::tempdir().unwrap();
    for wrong in ["reelmend demo -o demo --torn", "reelmend nowhere.ron", "reelmend info nowhere"] {
        assert!(run(wrong, folder.path()).is_err(), "{wrong}");
    }
    let block = "cargo run --release -- demo -o x  # draws\npip install x\nA=b reelmend info \\\nscan\n";
    assert_eq!(commands_in(block), ["reelmend demo -o x", "A=b reelmend info  scan"]);
}

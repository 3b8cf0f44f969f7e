//! What the record says of whole-frame operations, and records of earlier versions.

use std::fs;

use super::*;
use crate::{Export, Product};
use ops::Operation;
use ops::deflicker::Deflicker;
use project::{Effect, Mark, Project, Shape};
use raster::{Layout, Samples, Size};

#[test]
fn frames_that_an_operation_changed_are_told_as_changed_whole() {
    let (folder, size) = (tempfile::tempdir().unwrap(), Size::new(32, 24));
    for index in 0..3 {
        let samples = Samples::U8((0..size.area()).map(|at| (60 + 4 * index + at % 32 * 3) as u8).collect());
        let png = media::encode_png(&Frame::new(size, Layout::Grey, samples));
        fs::write(folder.path().join(format!("{index}.png")), png).unwrap();
    }
    let mark = Mark::new((1, 1), Effect::Paint, Shape::Box((8.0, 8.0), (12.0, 12.0)));
    let project = Project { marks: [mark].into_iter().collect(), ..Project::new(folder.path()) };
    let (mut job, output) = (Job::from_project(&project).unwrap(), folder.path().join("out"));
    job.recipes.operations.reel.set(Deflicker::ABOUT, Some(Default::default()));
    let summary = Export::new(&job, output.clone(), Product::Frames(None)).run(&job, &()).unwrap();
    assert_eq!(Vec::from_iter(summary.totals.whole_changes()), ["3 frames changed whole by deflicker"]);

    let record = read_record(&output).unwrap().unwrap();
    let statuses = Vec::from_iter(record.frames.iter().map(|entry| entry.status));
    assert_eq!(statuses, [Status::Processed, Status::Repaired, Status::Processed]);
    assert!(
        record
            .frames
            .iter()
            .all(|it| it.changed_by == ["deflicker"] && record.recipe_of(it).operations.is_some())
    );
    let report = fs::read_to_string(summary.report.unwrap()).unwrap();
    assert!(report.contains("3 frames changed whole by deflicker.") && report.contains("<td>1 by hand"));
    assert!(!report.contains("repaired") && !report.contains("denoised"));
}

#[test]
fn the_first_records_still_open() {
    let (folder, sum) = (tempfile::tempdir().unwrap(), Checksum::of_bytes(b""));
    assert!(read_record(folder.path()).unwrap().is_none());
    let record = format!(
        r#"{{ "format": 1, "program": "reelmend", "version": "0.1.0", "masks": {{ "from": "none" }}, "settings": {{}},
        "frames": [{{ "number": 7, "source": "7.png", "result": "7.png", "status": "repaired", "pixels_changed": 9,
        "repairs": 2, "source_sha256": "{sum}", "result_sha256": "{sum}" }}], "synthesised": [], "totals": {{}} }}"#
    );
    let [path, _] = files_in(folder.path());
    fs::write(&path, &record).unwrap();
    let read = read_record(folder.path()).unwrap().unwrap();
    assert_eq!((read.frames[0].repairs, read.frames[0].repairs_by), (2, None));
    assert!(read.finish_of(&read.frames[0]).is_plain());
    fs::write(&path, &record[..90]).unwrap();
    assert!(read_record(folder.path()).unwrap_err().to_string().contains("reelmend-record.json"));
}

//! The record as one web page that needs no other file.

use std::fmt::{self, Display};
use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::Deserialize;
use serde_json::Value;

use super::totals::changed_whole_by;
use super::{Entries, Entry, Gallery, Made, Overview, Recipe, Status, Totals, as_json};
use crate::job::Job;
use crate::job::handwork::Listed;
use crate::job::origin::NamedProject;
use crate::media::{self, Finish};
use crate::project::{Effect, Lender, Reveal};

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { background: #262626; color: #ddd; font: 15px/1.5 system-ui, sans-serif; max-width: 78em; margin: 2em auto; padding: 0 1em }
h1, h2 { font-weight: 500 } h2 { margin-top: 1.6em; color: #e8b45a }
table { border-collapse: collapse } th { color: #aaa; font-weight: 400 }
td, th { text-align: left; vertical-align: top; padding: .15em 1.2em .15em 0; overflow-wrap: anywhere }
.frames tr { border-top: 1px solid #3a3a3a } code { font-size: 12px }
figure { display: inline-block; margin: 0 1em 1em 0 } figcaption { color: #aaa; font-size: 13px }
img { width: 180px; height: 180px; margin-right: 2px; object-fit: contain; image-rendering: pixelated }
</style>
"#;

pub(super) fn write(
    out: &mut dyn Write,
    job: &Job,
    made: Made,
    overview: &Overview,
    entries: &Entries,
) -> io::Result<()> {
    let (reel, recipe) = (&job.reel, Recipe::of(job, None));
    let source = reel.location().to_string_lossy();
    writeln!(out, "{HEAD}<title>Restoration report: {}</title>\n<h1>Restoration report</h1>", Text(&source))?;
    write_table(out, &summary(job, made, &overview.totals))?;
    for sentence in overview.totals.whole_changes().map(|text| text + ".").chain(overview.totals.doubts()) {
        writeln!(out, "<p><b>{}</b>", Text(&sentence))?;
    }
    if let Some(checksum) = overview.video {
        writeln!(
            out,
            "<p>SHA-256 of the video: <code>{checksum}</code>. Those below are of each frame's samples."
        )?;
    }
    if !overview.synthesised.is_empty() {
        let numbers: Vec<_> = overview.synthesised.iter().map(u64::to_string).collect();
        writeln!(out, "<h2>Synthesised frames</h2>")?;
        writeln!(
            out,
            "<p>Nothing in these frames is original. They were made from their neighbours: {}.",
            numbers.join(", ")
        )?;
    }
    write_gallery(out, &overview.gallery)?;
    writeln!(out, "<h2>Masks</h2>")?;
    write_table(out, &leaves("", &as_json(&job.origin)))?;
    writeln!(out, "<h2>Settings</h2>")?;
    write_table(out, &leaves("", &recipe.settings))?;
    let facts = (!reel.facts().is_empty()).then(|| as_json(&reel.facts()));
    for (title, values) in [
        ("Whole-frame operations", recipe.operations),
        ("The picture area", job.stored_area().as_ref().map(as_json)),
        ("The reel, as relabelled", facts),
    ] {
        if let Some(values) = values {
            writeln!(out, "<h2>{title}</h2>")?;
            write_table(out, &leaves("", &values))?;
        }
    }
    writeln!(out, "<h2>Frames</h2>\n<table class=frames>")?;
    writeln!(
        out,
        "<tr><th>Frame<th>File<th>Status<th>Repairs<th>Pixels changed<th>SHA-256 of source and result"
    )?;
    entries(&mut |entry| write_row(out, &entry))?;
    writeln!(out, "</table>\n</html>")
}

fn summary(
    job: &Job,
    Made { reel: written, conversion, finish }: Made,
    totals: &Totals,
) -> Vec<(String, String)> {
    let (reel, by) = (&job.reel.as_stored(), totals.repairs_by);
    let share =
        100.0 * totals.pixels_changed as f64 / (totals.frames.max(1) as f64 * written.size().area() as f64);
    let project = job.origin.named_project().map(|NamedProject { path, unsaved }| match path {
        Some(path) if unsaved => format!("{path}, with changes that were not saved"),
        path => path.unwrap_or("not saved").into(),
    });
    let count = |count: u64| Some(count.to_string());
    let rows = [
        ("Source", Some(reel.location().to_string_lossy().into_owned())),
        ("Project", project),
        ("Format", Some(format!("{}, {}", reel.size(), reel.describe()))),
        ("Read as", Some(job.reel.reading()).filter(|it| !it.is_plain()).map(|it| it.in_words())),
        ("Converted", (!conversion.is_plain()).then(|| conversion.in_words().join("; "))),
        ("Delivered", (!finish.is_plain()).then(|| delivered(finish))),
        ("Frames in the source", count(reel.len() as u64)),
        ("Frames written", count(totals.frames)),
        ("Frames with repairs", count(totals.repaired)),
        ("Frames synthesised", count(totals.synthesised)),
        ("Repairs", count(totals.repairs)),
        ("… by hand", count(by.hand)),
        ("… automatic", count(by.automatic)),
        ("… from masks", count(by.imported).filter(|_| by.imported > 0)),
        ("… reviewed and accepted", count(by.reviewed)),
        ("Doubtful and unchecked", count(totals.unchecked)),
        ("Pixels changed", Some(format!("{} ({share:.3}%)", totals.pixels_changed))),
        ("Program", Some(concat!("Reelmend ", env!("CARGO_PKG_VERSION")).into())),
    ];
    rows.into_iter().filter_map(|(name, value)| Some((name.into(), value?))).collect()
}

fn delivered(finish: Finish) -> String {
    if finish.is_plain() { "whole and unconverted".into() } else { finish.in_words().join("; ") }
}

fn write_table(out: &mut dyn Write, rows: &[(String, String)]) -> io::Result<()> {
    writeln!(out, "<table>")?;
    rows.iter().try_for_each(|(name, value)| writeln!(out, "<tr><th>{}<td>{}", Text(name), Text(value)))?;
    writeln!(out, "</table>")
}

/// The name and value of each setting, however deep it lies.
fn leaves(name: &str, value: &Value) -> Vec<(String, String)> {
    let text = match value {
        Value::Object(fields) => {
            return fields
                .iter()
                .flat_map(|(field, value)| leaves(&format!("{name} {field}"), value))
                .collect();
        }
        Value::Null => "default".into(),
        Value::Bool(on) => if *on { "on" } else { "off" }.into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    vec![(name.trim_start().replace('_', " "), text)]
}

fn write_gallery(out: &mut dyn Write, gallery: &Gallery) -> io::Result<()> {
    if !gallery.0.is_empty() {
        writeln!(out, "<h2>The largest repairs, before and after</h2>")?;
    }
    for (entry, crops) in &gallery.0 {
        let (Some(crops), Some(extent)) = (crops, entry.largest_repair) else { continue };
        write!(out, "<figure>")?;
        for (crop, when) in crops.iter().zip(["before", "after"]) {
            let picture = STANDARD.encode(media::encode_png(crop));
            write!(out, "<img alt=\"{when}\" src=\"data:image/png;base64,{picture}\">")?;
        }
        let (number, pixels, x, y) = (entry.number, extent.pixels, extent.rect.x, extent.rect.y);
        writeln!(out, "<figcaption>Frame {number}: {pixels} pixels at {x}, {y}</figcaption></figure>")?;
    }
    Ok(())
}

fn write_row(out: &mut dyn Write, entry: &Entry) -> io::Result<()> {
    let Entry { number, result, repairs, pixels_changed, result_sha256, .. } = entry;
    let whole = Text(&changed_whole_by(&entry.changed_by)).to_string();
    let status = match entry.status {
        Status::Synthesised if entry.changed_by == ["retime"] => "<b>synthesised</b>".into(),
        Status::Synthesised if entry.is_changed_whole() => format!("<b>synthesised</b>, then {whole}"),
        Status::Synthesised => "<b>synthesised</b>".into(),
        _ if entry.is_changed_whole() => whole,
        Status::Untouched => "untouched".into(),
        Status::Repaired | Status::Processed => "repaired".into(),
    };
    let mut repairs =
        entry.repairs_by.filter(|_| *repairs > 0).map_or(repairs.to_string(), |by| by.in_words());
    if entry.unchecked > 0 {
        repairs += &format!("<br><b>{} doubtful and unchecked</b>", entry.unchecked);
    }
    let mut note = String::from(if entry.made_with.is_some() { ", with other settings" } else { "" });
    note.extend(entry.made_as.map(|made_as| format!("; {}", made_as.in_words())));
    note.extend(
        entry
            .made_from
            .iter()
            .map(u64::to_string)
            .reduce(|all, it| all + ", " + &it)
            .map(|all| format!("<br>from {all}")),
    );
    note.extend(entry.to_review.then_some("<br><b>the motion is doubtful: look at it</b>"));
    note.extend(entry.masks.iter().map(|_| ", with masks given differently"));
    note.extend(entry.reel.iter().map(|reel| format!(", from {}", Text(reel))));
    note.extend(entry.delivery.map(|finish| format!(", delivered {}", delivered(finish))));
    for Listed { effect, rect, tracked, .. } in &entry.marks {
        let what = Effect::deserialize(effect).map_or_else(|_| effect.to_string(), in_words);
        let tracked = if *tracked { ", tracked" } else { "" };
        note += &format!("<br>{}: {} at {}, {}{tracked}", Text(&what), rect.size(), rect.x, rect.y);
    }
    let source_sha256 = entry.source_sha256.map_or("missing".into(), |checksum| checksum.to_string());
    write!(out, "<tr><td>{number}<td>{}<td>{status}{note}<td>{repairs}<td>{pixels_changed}", Text(result))?;
    writeln!(out, "<td><code>{source_sha256}<br>{result_sha256}</code>")
}

fn in_words(effect: Effect) -> String {
    match effect {
        Effect::Paint => "Marked".into(),
        Effect::Dirt => "Marked, dirt only".into(),
        Effect::Erase => "Erased".into(),
        Effect::Unpaint => "Erased, strokes only".into(),
        Effect::Protect => "Protected".into(),
        Effect::Unprotect => "Protection taken away".into(),
        Effect::Reveal(Reveal { from, nudge, .. }) => {
            let source = match from {
                Lender::Beside(0) => "this frame".into(),
                Lender::Beside(-1) => "the frame before".into(),
                Lender::Beside(1) => "the frame after".into(),
                Lender::Beside(away) => format!("{away:+} frames away"),
                Lender::Frame(number) => format!("frame {number}"),
                Lender::Original => "the original".into(),
            };
            let moved = if nudge == (0, 0) {
                String::new()
            } else {
                format!(", moved by {:+}, {:+}", nudge.0, nudge.1)
            };
            format!("Painted from {source}{moved}")
        }
        Effect::Method(choice) => format!("Alternative “{}”", choice.name()),
        Effect::Pin => "Motion pinned".into(),
        Effect::Sensitivity(_) => "Sensitivity painted".into(),
        Effect::Removed => "Deleted".into(),
    }
}

/// Text that cannot be taken for markup.
struct Text<'a>(&'a str);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' | '<' | '>' | '"' | '\'' => write!(f, "&#{};", u32::from(letter)),
            _ => letter.fmt(f),
        })
    }
}

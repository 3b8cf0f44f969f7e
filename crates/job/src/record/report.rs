//! The record as one web page that needs no other file.

use std::io::{self, Write};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde::Deserialize;
use serde_json::Value;

use super::entry::BlotchExtent;
use super::totals::changed_whole_by;
use super::{
    DeliveredReel, Entries, Gallery, Overview, RecordEntry, RecordedRecipe, Status, Totals, as_json,
};
use crate::Job;
use crate::handwork::ListedMark;
use crate::origin::{NamedProject, spelling};
use media::Finish;
use ops::MovedPiece;
use project::{Effect, Reveal, RevealSource};

/// The rows of the frames are written one by one, since a reel has too many to hold.
pub(super) fn write(
    out: &mut dyn Write,
    job: &Job,
    made: DeliveredReel,
    overview: &Overview,
    entries: &Entries,
) -> io::Result<()> {
    let columns = ["Frame", "File", "Status", "Repairs", "Pixels changed", "SHA-256 of source and result"];
    let (top, headings) =
        (top(job, made, overview).0, html! { tr { @for name in columns { th { (name) } } } }.0);
    writeln!(out, "{}\n<html lang=en>\n{top}\n<h2>Frames</h2>\n<table class=frames>\n{headings}", DOCTYPE.0)?;
    entries(&mut |entry| writeln!(out, "{}", row(&entry).0))?;
    writeln!(out, "</table>\n</html>")
}

/// All that comes before the list of frames.
fn top(job: &Job, made: DeliveredReel, overview: &Overview) -> Markup {
    let (reel, recipe, totals) = (&job.reel, RecordedRecipe::of(job, None), &overview.totals);
    let sections = [
        ("Masks", Some(as_json(&job.origin))),
        ("Settings", Some(recipe.settings)),
        ("Whole-frame operations", recipe.operations),
        ("The picture area", job.stored_area().as_ref().map(as_json)),
        ("The sound that was attached", super::attached_sound(reel)),
        ("The reel, as relabelled", (!reel.facts().is_empty()).then(|| as_json(&reel.facts()))),
    ];
    html! {
        meta charset="utf-8";
        meta name="viewport" content="width=device-width, initial-scale=1";
        meta http-equiv="Content-Security-Policy"
            content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
        style { (PreEscaped(include_str!("report.css"))) }
        title { "Restoration report: " (spelling(reel.location())) }
        h1 { "Restoration report" }
        (table(&summary(job, made, totals)))
        @for sentence in totals.whole_changes().map(|text| text + ".").chain(totals.doubts()) {
            p { b { (sentence) } }
        }
        @if !overview.warnings.is_empty() {
            h2 { "Warnings" }
            ul { @for warning in &overview.warnings { li { (warning) } } }
        }
        @if let Some(checksum) = overview.video {
            p { "SHA-256 of the video: " code { (checksum) } ". Those below are of each frame's samples." }
        }
        @if !overview.synthesised.is_empty() {
            h2 { "Synthesised frames" }
            p {
                "Nothing in these frames is original. They were made from their neighbours: "
                (listed(&overview.synthesised)) "."
            }
        }
        (gallery(&overview.gallery))
        @for (title, values) in sections {
            @if let Some(values) = values { h2 { (title) } (table(&leaves("", &values))) }
        }
    }
}

fn listed(numbers: &[u64]) -> String {
    Vec::from_iter(numbers.iter().map(u64::to_string)).join(", ")
}

fn summary(
    job: &Job,
    DeliveredReel { reel: written, conversion, finish }: DeliveredReel,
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
        ("Source", Some(spelling(reel.location()))),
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

fn table(rows: &[(String, String)]) -> Markup {
    html! { table { @for (name, value) in rows { tr { th { (name) } td { (value) } } "\n" } } }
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

fn gallery(Gallery(largest): &Gallery) -> Markup {
    html! {
        @if !largest.is_empty() { h2 { "The largest repairs, before and after" } }
        @for (entry, crops) in largest {
            @if let (Some(crops), Some(BlotchExtent { rect, pixels })) = (crops, entry.largest_repair) {
                figure {
                    @for (crop, when) in crops.iter().zip(["before", "after"]) {
                        img alt=(when) src={ "data:image/png;base64," (STANDARD.encode(media::encode_png(crop))) };
                    }
                    figcaption { "Frame " (entry.number) ": " (pixels) " pixels at " (rect.x) ", " (rect.y) }
                }
            }
        }
    }
}

fn row(entry: &RecordEntry) -> Markup {
    let by = entry.repairs_by.filter(|_| entry.repairs > 0);
    html! {
        tr {
            td { (entry.number) }
            td { (entry.result) }
            td { (status(entry)) (notes(entry)) }
            td {
                @if let Some(by) = by { (by.in_words()) } @else { (entry.repairs) }
                @if entry.unchecked > 0 { br; b { (entry.unchecked) " doubtful and unchecked" } }
            }
            td { (entry.pixels_changed) }
            td { code {
                @if let Some(checksum) = entry.source_sha256 { (checksum) } @else { "missing" }
                br; (entry.result_sha256)
            } }
        }
    }
}

fn status(entry: &RecordEntry) -> Markup {
    let whole = entry.is_changed_whole().then(|| changed_whole_by(&entry.changed_by));
    html! {
        @match (entry.status, whole) {
            (Status::Synthesised, Some(whole)) if entry.changed_by != ["retime"] => {
                b { "synthesised" } ", then " (whole)
            },
            (Status::Synthesised, _) => b { "synthesised" },
            (_, Some(whole)) => (whole),
            (Status::Untouched, None) => "untouched",
            (Status::Repaired | Status::Processed, None) => "repaired",
        }
    }
}

fn notes(entry: &RecordEntry) -> Markup {
    html! {
        @if entry.made_with.is_some() { ", with other settings" }
        @if let Some(made_as) = entry.made_as { "; " (made_as.in_words()) }
        @if !entry.made_from.is_empty() { br; "from " (listed(&entry.made_from)) }
        @if entry.to_review { br; b { "the motion is doubtful: look at it" } }
        @if entry.masks.is_some() { ", with masks given differently" }
        @if let Some(reel) = &entry.reel { ", from " (reel) }
        @if let Some(finish) = entry.delivery { ", delivered " (delivered(finish)) }
        @for MovedPiece { rect, right, down, turn, .. } in &entry.moved {
            br; "Piece of " (rect.size()) " at " (rect.x) ", " (rect.y) (format!(": moved by {right:+}, {down:+}, and turned by {turn}°"))
        }
        @for ListedMark { effect, rect, tracked, .. } in &entry.marks {
            br; (Effect::deserialize(effect).map_or_else(|_| effect.to_string(), in_words))
            ": " (rect.size()) " at " (rect.x) ", " (rect.y) @if *tracked { ", tracked" }
        }
    }
}

fn in_words(effect: Effect) -> String {
    match effect {
        Effect::Paint => "Marked".into(),
        Effect::Dirt => "Marked, dirt only".into(),
        Effect::Erase => "Erased".into(),
        Effect::Unpaint => "Erased, strokes only".into(),
        Effect::Spare => "Protected from repairs".into(),
        Effect::Protect => "Protected from all work".into(),
        Effect::Unprotect => "Protection taken away".into(),
        Effect::Reveal(Reveal { from, nudge, pose, .. }) => {
            let source = match from {
                RevealSource::Beside(0) => "this frame".into(),
                RevealSource::Beside(-1) => "the frame before".into(),
                RevealSource::Beside(1) => "the frame after".into(),
                RevealSource::Beside(away) => format!("{away:+} frames away"),
                RevealSource::Frame(number) => format!("frame {number}"),
                RevealSource::Original => "the original".into(),
                RevealSource::Stain => return "Stain taken out".into(),
            };
            let mut moved = if nudge == (0, 0) {
                String::new()
            } else {
                format!(", moved by {:+}, {:+}", nudge.0, nudge.1)
            };
            if !pose.is_plain() {
                moved += &format!(
                    ", turned by {}°, at {}% of its size and {}% opacity",
                    pose.turn, pose.scale, pose.opacity
                );
            }
            format!("Painted from {source}{moved}")
        }
        Effect::Method(choice) => format!("Alternative “{}”", choice.name()),
        Effect::Pin => "Motion pinned".into(),
        Effect::Sensitivity(_) => "Sensitivity painted".into(),
        Effect::Removed => "Deleted".into(),
    }
}

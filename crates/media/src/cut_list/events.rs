//! Reads the events of the picture out of a list's text.

use std::ops::Range;

use codec::facts::Rate;
use codec::timecode::Timecode;

pub(super) struct PictureEvent {
    /// Counted from 1.
    line: usize,
    /// Its first frame on the record side, and the one after its last.
    pub record: [Timecode; 2],
    /// The frames of the dissolve or wipe that it begins with.
    pub transition: u64,
}

impl PictureEvent {
    /// In frames since midnight.
    pub(super) fn span(&self, rate: Rate) -> Result<Range<u64>, String> {
        match self.record.into_iter().find(|timecode| timecode.misfit(rate).is_some()) {
            Some(timecode) => Err(format!(
                "line {}: there is no timecode {timecode} at the reel's {rate} frames a second; if the reel runs at \
                 another rate, describe it so (--rate)",
                self.line
            )),
            None => Ok(self.record[0].count(rate)..self.record[1].count(rate)),
        }
    }
}

/// The sign before the frames may tell the field too: `.` and `,` are the second field's `:` and `;`.
fn timecode(word: &str) -> Option<Timecode> {
    Timecode::parse(&word.replace('.', ":").replace(',', ";"))
}

fn is_number(word: &str) -> bool {
    word.bytes().all(|byte| byte.is_ascii_digit())
}

/// An error names the line at fault.
pub(super) fn parse(text: &str) -> Result<Vec<PictureEvent>, String> {
    let (mut events, mut drops_frames, mut has_begun) = (Vec::new(), false, false);
    // A file from DOS may end with its mark for that.
    let text = text.trim_end_matches('\u{1a}').replace("\r\n", "\n").to_uppercase();
    for (line, own) in (1..).zip(text.split(['\n', '\r'])) {
        let words = Vec::from_iter(own.split_whitespace().take_while(|word| !word.starts_with(['*', '#'])));
        let Some(&first) = words.first() else { continue };
        let has_four_timecodes = words.iter().filter_map(|word| timecode(word)).count() == 4;
        if first.starts_with("FCM") {
            // Once the events have begun, it speaks of their sources only.
            drops_frames =
                if has_begun { drops_frames } else { own.contains("DROP") && !own.contains("NON") };
        } else if is_number(first) || (has_four_timecodes && first.chars().all(char::is_alphanumeric)) {
            events.extend(event(line, &words).map_err(|fault| format!("line {line}: {fault}"))?);
            has_begun = true;
        }
    }
    drops_frames |= events.iter().any(|event| event.record.iter().any(|it| it.drops_frames()));
    events.iter_mut().for_each(|event| event.record = event.record.map(|it| it.dropping(drops_frames)));
    match events.is_empty() {
        true => {
            Err("it has no event of the picture, so it is not a CMX 3600 edit decision list of this reel"
                .into())
        }
        false => Ok(events),
    }
}

/// None for one that cuts no picture: of sound alone, a title keyed over the picture, or the empty half of a dissolve.
fn event(line: usize, words: &[&str]) -> Result<Option<PictureEvent>, String> {
    const FORM: &str = "an event has a number, a reel, a track, a transition and four timecodes";
    let (head, times) = words.split_last_chunk::<4>().filter(|(head, _)| head.len() >= 4).ok_or(FORM)?;
    let [first, last, record @ ..] = times.map(|word| {
        let shown = String::from_iter(word.chars().take(20));
        timecode(word).ok_or_else(|| format!("“{}” is not a timecode; {FORM}", shown.escape_debug()))
    });
    let [start, end] = record;
    let record = first.and(last).and(start).and_then(|start| Ok([start, end?]))?;
    if record[1].fields() < record[0].fields() {
        return Err(format!("the event ends at {}, before it begins at {}", record[1], record[0]));
    }
    let (head, frames) = match head {
        [rest @ .., frames] if is_number(frames) => (rest, frames.parse::<u16>().ok()),
        _ => (head, Some(0)),
    };
    let (track, transition) = match head {
        [_, _, .., track, "C"] | [_, _, .., track, "KB"] | [_, _, .., track, "K", "B"] => (track, Some(0)),
        [_, _, .., track, "D"] => (track, frames),
        [_, _, .., track, wipe] if wipe.strip_prefix('W').is_some_and(is_number) => (track, frames),
        [.., "K" | "KO" | "(F)"] | [.., "K", "O"] => return Ok(None),
        _ => return Err(format!("its transition is none of C, D, W and K; {FORM}")),
    };
    let transition = transition.ok_or("its transition is too long")?.into();
    let has_picture = track.contains('V') || *track == "B";
    if !has_picture && !track.starts_with('A') && *track != "NONE" {
        return Err(format!("its track is none of V, A, B and NONE; {FORM}"));
    }
    Ok((has_picture && record[0].fields() != record[1].fields()).then_some(PictureEvent {
        line,
        record,
        transition,
    }))
}

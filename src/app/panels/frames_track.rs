//! The timeline's track of frames that are not simply the next picture, and of what the user has done with them.

use std::ops::Range;

use egui::{Align2, Color32, Painter, Rangef};

use super::scale::Scale;
use crate::app::session::Session;
use crate::app::{theme, wording};
use job::indices;
use media::{FrameEdit, Pick, Reading};
use project::OddFrame;

/// With more frames than this in view, a cadence's own doings are too close together to be told apart.
const DETAILED: usize = 600;
/// The narrowest cell that has a letter, and the narrowest that is drawn, in points.
const LETTERED: f32 = 9.0;
const NARROWEST: f32 = 2.0;

/// Something to know of one frame.
pub struct FrameNote {
    index: usize,
    letter: &'static str,
    colour: Color32,
    pub words: String,
}

/// Those of some frames. What the user has done comes last.
pub fn notes(session: &Session, frames: Range<usize>) -> Vec<FrameNote> {
    let (reel, found, mut all) = (&session.reel, session.shots.found_here(&session.reel), Vec::new());
    let mut note = |index: usize, letter, colour, words: String| {
        all.extend(frames.contains(&index).then_some(FrameNote { index, letter, colour, words }))
    };
    if let Reading::Film(cadence) = reel.reading()
        && frames.len() <= DETAILED
    {
        for index in frames.clone() {
            match cadence.pick(index) {
                Pick::Whole(_) => {}
                Pick::Woven(_) => note(
                    index,
                    "W",
                    theme::LINE,
                    "It is woven from the fields of two frames of video.".into(),
                ),
                Pick::Lone(..) => note(index, "L", theme::STALE, "Only one of its fields is left.".into()),
                Pick::Unmixed(..) => note(index, "U", theme::SENSITIVE, "It is taken out of a blend.".into()),
            }
            if let count @ 1.. = cadence.dropped_after(index).len() {
                let count = wording::counted(count, "frame");
                note(
                    index,
                    "›",
                    theme::LINE,
                    format!("The cadence drops {count} after it. Keep brings the first back."),
                );
            }
        }
    }
    for (&index, odd) in found.iter().flat_map(|found| found.odd.range(frames.clone())) {
        match odd {
            OddFrame::Copy => note(index, "C", theme::FAINT, "It is a copy of the frame before.".into()),
            OddFrame::Blend => {
                note(index, "B", theme::SENSITIVE, "It is a blend of two frames of film.".into())
            }
            OddFrame::Flash => note(index, "F", theme::HAND, "It is a flash.".into()),
        }
    }
    for &index in found.iter().flat_map(|found| found.dissolves.range(frames.clone())) {
        note(index, "D", theme::PROTECTED, "It is the middle of a dissolve.".into());
    }
    for gap in &session.gaps {
        let (before, count) =
            (indices(reel, gap.start..=gap.start).start.wrapping_sub(1), gap.end - gap.start);
        let count = wording::counted(count as usize, "frame");
        note(
            before,
            "G",
            theme::STALE,
            format!("The reel lacks {count} after it, so a video holds it to keep time."),
        );
    }
    let snapshot = &session.repairs.snapshot;
    for (&number, edit) in &session.project().delivery.conversion.edits.0 {
        let index = reel.index_of(number).unwrap_or(usize::MAX);
        match *edit {
            FrameEdit::Drop => {
                note(index, "×", theme::FAULT, "You have dropped it from the delivery.".into())
            }
            FrameEdit::Hold(more) => note(
                index,
                "H",
                theme::ACCENT,
                format!("You have held it for {} frames.", usize::from(more) + 1),
            ),
            FrameEdit::Insert(count) => note(
                index,
                "+",
                theme::ACCENT,
                format!("You have inserted {} after it.", wording::counted(usize::from(count), "frame")),
            ),
        }
    }
    if let Ok(order) = snapshot.delivered().map(media::Reel::order) {
        for (delivered, _) in snapshot.doubtful_new_frames() {
            note(
                order.place(delivered).0,
                "!",
                theme::STALE,
                "A new frame after it may have lost something.".into(),
            );
        }
    }
    all
}

pub fn draw(painter: &Painter, scale: Scale, row: Rangef, session: &Session) {
    let mut last = None;
    for FrameNote { index, letter, colour, .. } in notes(session, scale.visible()) {
        let cell = scale.cell(&(index..index + 1), row);
        // A feature has thousands to each column.
        if last.replace((cell.left() as i32, letter)) == Some((cell.left() as i32, letter)) {
            continue;
        }
        painter.rect_filled(
            cell.with_max_x(cell.right().max(cell.left() + NARROWEST)),
            0.0,
            theme::WELL.lerp_to_gamma(colour, 0.55),
        );
        if cell.width() >= LETTERED {
            painter.text(cell.center(), Align2::CENTER_CENTER, letter, theme::text(10.0), theme::BRIGHT);
        }
    }
}

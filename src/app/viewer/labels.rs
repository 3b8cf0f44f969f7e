//! The words and buttons on a pane.

use egui::{Align2, Painter, Rect, Sense, Ui, vec2};

use super::overlay;
use super::panes::Pane;
use crate::app::command::{Commands, ShotCommand};
use crate::app::session::{Session, Subject};
use crate::app::view::{Ink, View};
use crate::app::{figures, theme, widgets};
use job::live::Standing;

/// A pane of less than this width has room for one label in a row.
const NARROW: f32 = 250.0;

pub fn message(painter: &Painter, text: &str) {
    let pane = painter.clip_rect();
    let words =
        painter.layout(text.into(), theme::text(13.0), theme::STALE, (pane.width() - 40.0).min(520.0));
    painter.galley(pane.center() - words.size() / 2.0, words, theme::STALE);
}

/// A standing is only stated of a picture that is on the screen.
pub fn caption(
    painter: &Painter,
    pane: &Pane,
    shown: bool,
    right: bool,
    index: usize,
    session: &Session,
    view: &View,
) {
    let flicked = format!("Frame {}", session.reel.number(index));
    let standing_in = view.screen.stand_in.as_ref().map(|&(of, _)| {
        if of == index { "Stand-in".into() } else { format!("Stand-in: frame {}", session.reel.number(of)) }
    });
    let mut parts = vec![(pane.caption.as_str(), theme::BRIGHT)];
    parts.extend(pane.standing.filter(|_| shown).map(widgets::standing));
    let is_current = matches!(pane.standing, Some(Standing::Provisional | Standing::Done));
    let edit = session.project().delivery.conversion.edits.0.get(&session.reel.number(index));
    let is_dropped = edit == Some(&media::FrameEdit::Drop) && pane.subject.is_some();
    let notes = [
        (is_current && session.repairs.snapshot.is_lost(index), "Rebuilt whole"),
        (is_dropped, "Dropped"),
        (index != session.transport.playhead(), flicked.as_str()),
        (standing_in.is_some(), standing_in.as_deref().unwrap_or_default()),
        (view.display.onion && pane.subject.is_some(), "Onion skin"),
        (view.screen.tried().is_some(), "Detection preview"),
        (view.tools.ink == Ink::Protection, "Painting protection"),
        (view.tools.ink == Ink::Sensitivity, "Painting sensitivity"),
        (view.display.look != Default::default(), "View adjusted"),
    ];
    parts.extend(notes.into_iter().filter(|(holds, _)| *holds).map(|(_, note)| (note, theme::STALE)));
    let (area, anchor) =
        (painter.clip_rect().shrink(8.0), if right { Align2::RIGHT_TOP } else { Align2::LEFT_TOP });
    overlay::chip(painter, anchor.pos_in_rect(&area), anchor, &parts);
}

pub fn variant_controls(
    ui: &mut Ui,
    pane: Rect,
    subject: Subject,
    session: &Session,
    view: &View,
    commands: &mut Commands,
) {
    let (painter, area) = (ui.painter_at(pane), pane.shrink(8.0));
    let is_narrow = pane.width() < NARROW;
    // The trial speaks for the whole shot, and so comes before the figures of one frame.
    let (figures, colour) = match figures::judged(session, subject) {
        Some(judged) => (judged.standing, judged.colour),
        None => (figures::summary(session, subject, if is_narrow { 1 } else { usize::MAX }), theme::TEXT),
    };
    if !figures.is_empty() {
        overlay::chip(&painter, area.left_bottom(), Align2::LEFT_BOTTOM, &[(&figures, colour)]);
    }
    let (corner, anchor) = match is_narrow {
        true => (area.left_top() + vec2(0.0, 26.0), Align2::LEFT_TOP),
        false => (area.right_top(), Align2::RIGHT_TOP),
    };
    match session.subjects().settings_of(subject) {
        Some(_) if session.subjects().is_in_use(subject) => {
            overlay::chip(&painter, corner, anchor, &[("In use", theme::ACCENT)]);
        }
        Some(settings) if view.screen.saving.is_none() => {
            let place = anchor.anchor_size(corner, vec2(56.0, 22.0));
            let name = format!("Adopt {}", session.subjects().name_of(subject));
            // It takes drags too, or a press on it would begin a stroke on the picture beneath.
            let button = egui::Button::new("Adopt").sense(Sense::click_and_drag());
            if ui.place(place, button).accessible_name(name).clicked() {
                commands.push(ShotCommand::Tune(settings).into());
            }
        }
        _ => {}
    }
}
